"""Motes on a desk: the real firmware core, built for this machine, behind cables that a test can pull.

Time runs in periods, much faster than real time. The radio is perfect. A Contiki-NG tree of a few lines
stands in for the real one, and passes uploads and resets on to the motes.
"""

import ctypes
import os
import re
import subprocess
import tempfile
import threading
from functools import cache
from pathlib import Path

from slotcast.templates.render import Renderer
from slotcast.templates.tables import core_files
from slotcast.testbed.toolchains.tools import c_compiler
from support.cables import PtyCable, write_testbed

PERIOD_S = 0.004
PERIODS_AT_ONCE = 10
ANNOUNCE_EVERY = 25

_TOOL = """#!/bin/sh
request="$(dirname "$0")/../../requests/$$"
echo "$PWD $*" > "$request.part" && mv "$request.part" "$request.new"
for try in $(seq 3000); do [ -e "$request.new" ] || break; sleep 0.02; done
[ ! -e "$request.failed" ] || { echo "ERROR: Timeout waiting for ACK"; exit 1; }
"""
_MAKEFILE = """
%.upload:
\t@$(CONTIKI)/tools/cc2538-bsl/upload upload $(PORT)$(MOTES) $(NODEID)
slotcast-measure:
\t@touch $@.$(TARGET)
"""


@cache
def _library(sources):
    with tempfile.TemporaryDirectory() as scratch:
        for name, text in sources:
            Path(scratch, name).write_text(text)
        units = [Path(__file__).with_name("desk_mote.c"), *(name for name, _ in sources if name.endswith(".c"))]
        Path(scratch, "all.c").write_text("".join(f'#include "{unit}"\n' for unit in units))
        subprocess.run([*c_compiler(), "-shared", "-fPIC", "-I.", "all.c", "-o", "mote.so"], cwd=scratch, check=True)
        library = ctypes.PyDLL(f"{scratch}/mote.so")
    library.mote_print.restype = ctypes.c_char_p
    return library


def built(deployment, project=None):
    """The firmware of a deployment, or that in a generated project."""
    files = core_files(deployment, Renderer())
    if project:
        files = {name: (project / "slotcast" / name).read_text() for name in files}
    return _library(tuple(files.items()))


class Mote:
    def __init__(self, cable, mac):
        self.cable, self.mac = cable, mac
        self.firmware = self.address = self.period = None
        self.is_deaf = False
        self.garble = lambda text: text

    def boot(self, firmware=None, address=None):
        self.firmware, self.address = firmware or self.firmware, address or self.address
        self.state = ctypes.create_string_buffer(ctypes.c_size_t.in_dll(self.firmware, "mote_size").value)
        self.in_plan = self.firmware.mote_boot(self.state, self.address, bytes.fromhex(self.mac))
        self.period = None
        self.cable.send(b"\xff\x00[INFO: Main      ] Starting Contiki-NG\n")


class Desk:
    """Node ids must be their addresses. Use it as a context; time runs from `start`."""

    def __init__(self, deployment, folder, cables=None, flashed=True, ticks_a_period=2600):
        self.deployment, self.folder, self.ticks_a_period = deployment, folder, ticks_a_period
        self.motes = {
            node: Mote((cables or {}).get(node) or PtyCable(folder / f"tty{node}"), f"00124b001932e4{node:02x}")
            for node in deployment.addresses
        }
        for node, mote in self.motes.items() if flashed else ():
            mote.boot(built(deployment), node)
        links = [{link.a, link.b} for link in deployment.plan.network.links]
        self._near = {node: set().union(*(ends for ends in links if node in ends)) - {node} for node in self.motes}
        self.events, self.failures_left, self.steps = [], {}, 0
        self._actions, self._stop, self._error = {}, threading.Event(), None
        self._thread = threading.Thread(target=self._run)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self._stop.set()
        if self._thread.is_alive():
            self._thread.join()
        for mote in self.motes.values():
            mote.cable.unplug()
        if self._error:
            raise self._error

    def testbed(self, ports=None, **shared):
        own = {node: mote.cable.port for node, mote in self.motes.items()}
        return write_testbed(self.folder / "testbed.toml", own | (ports or {}), **shared)

    def tree(self, resets=True):
        tree = self.folder / "contiki-ng"
        tools = ["cc2538-bsl/upload", *(["cc2538-bsl/cc2538-bsl.py", "sky/msp430-bsl-linux"] if resets else [])]
        files = {"Makefile.include": _MAKEFILE, "os/net/mac/tsch/tsch.c": "", "requests/.keep": ""}
        for name, text in (files | {f"tools/{tool}": _TOOL for tool in tools}).items():
            (tree / name).parent.mkdir(parents=True, exist_ok=True)
            (tree / name).write_text(text)
            (tree / name).chmod(0o755)
        return tree

    def at(self, step, action):
        self._actions.setdefault(step, []).append(action)

    def start(self):
        if self._thread.ident is None:
            self._thread.start()

    def pause(self):
        self._stop.set()

    def _run(self):
        try:
            while not self._stop.wait(PERIOD_S * PERIODS_AT_ONCE):
                self.step(PERIODS_AT_ONCE)
        except Exception as error:
            self._error = error

    def step(self, periods=1):
        for _ in range(periods):
            for action in self._actions.pop(self.steps, ()):
                action()
            for request in sorted(self.folder.glob("contiki-ng/requests/*.new")) if self.steps % 10 == 0 else ():
                self._serve(request)
            awake = self._keep_time()
            for slot in range(self.deployment.timing.data_slots):
                self._run_slot(awake, slot)
            for mote in self.motes.values():
                if mote.firmware and (text := mote.firmware.mote_print(mote.state)):
                    mote.cable.send(mote.garble(text))
            self.steps += 1

    def _keep_time(self):
        """The source counts periods from its boot, and each mote takes them from its time source."""
        by_address = {mote.address: mote for mote in self.motes.values() if mote.firmware and mote.in_plan}
        for row in self.deployment.motes:
            if mote := by_address.get(row.address):
                leader = by_address.get(row.time_source)
                if leader and leader.period is not None and not mote.is_deaf:
                    mote.period = leader.period
                elif mote.period is not None or row.time_source is None:
                    mote.period = 0 if mote.period is None else mote.period + 1
        for mote in self.motes.values():
            if mote.period is not None:
                mote.firmware.mote_begin_period(mote.state, mote.period, self.ticks_a_period)
            elif mote.firmware and self.steps % ANNOUNCE_EVERY == 0:
                mote.firmware.mote_announce(mote.state)
        return {node: mote for node, mote in self.motes.items() if mote.period is not None}

    def _run_slot(self, awake, slot):
        senders = {node for node, mote in awake.items() if mote.firmware.mote_sends(mote.state, slot)}
        for node, mote in awake.items() if senders else ():
            if len(heard := senders & self._near[node]) == 1 and not mote.is_deaf:
                mote.firmware.mote_hear(mote.state, awake[heard.pop()].state, slot)

    def _serve(self, request):
        project, *words = request.read_text().split()
        node, mote = next(item for item in self.motes.items() if os.path.realpath(item[1].cable.port) in words)
        self.events.append(("upload" if words[0] == "upload" else "reset", node))
        if words[0] != "upload":
            if mote.firmware:
                mote.boot()
        elif self.failures_left.get(node):
            self.failures_left[node] -= 1
            request.with_suffix(".failed").touch()
        else:
            address = int(words[2]) if words[2:] else _address_in_table(Path(project), mote.mac)
            mote.boot(built(self.deployment, Path(project)), address)
        request.unlink()


def _address_in_table(project, mac):
    for address, numbers in re.findall(
        r"\{ *(\d+)u?, *8, *\{([^}]*)\}", (project / "slotcast/slotcast_tsch_plan.h").read_text()
    ):
        if bytes(int(number, 16) for number in numbers.split(",")).hex() == mac:
            return int(address)
    return int(mac[-4:], 16)
