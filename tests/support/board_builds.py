"""Builds generated projects for real boards, and reads their images."""

import os
import re
import shutil
import subprocess
from collections import Counter

import pytest

from slotcast.planner.common.errors import ToolError
from slotcast.testbed.toolchains.iotlab_port import find_iotlab_port
from slotcast.testbed.toolchains.tools import Tools
from support.contiki import real_contiki

LINK_MAP = "link.map"
MSP430_BOARDS = ("sky", "z1")
ARM_BOARDS = ("zoul", "openmote", "nrf52840", "cc26x0-cc13x0", "iotlab-m3")
EVERY_BOARD = [
    *(pytest.param(name, marks=pytest.mark.arm) for name in ARM_BOARDS),
    *(pytest.param(name, marks=pytest.mark.msp430) for name in MSP430_BOARDS),
]


def tree_for(platform):
    """Skips the test unless this board can be built for."""
    compiler = "msp430-gcc" if platform in MSP430_BOARDS else "arm-none-eabi-gcc"
    if not shutil.which(compiler):
        pytest.skip(f"no {compiler}")
    if platform != "iotlab-m3":
        return real_contiki().path
    try:
        return find_iotlab_port(Tools())
    except ToolError as error:
        pytest.skip(str(error))


def make(project, *words):
    """It leaves the last link's map in LINK_MAP."""
    environment = os.environ | {"LDFLAGS": f"-Wl,-Map={LINK_MAP}"}
    built = subprocess.run(["make", *words], cwd=project, env=environment, capture_output=True, text=True, timeout=900)
    assert built.returncode == 0, built.stderr
    assert re.findall(r"^(?:\./)?slotcast\S*: warning: .*", built.stderr, re.MULTILINE) == []


def image_of(project, program):
    files = (project / "build").rglob(f"{program}.*")
    return next(path for path in files if path.suffix not in (".o", ".elf") and path.read_bytes()[:4] == b"\x7fELF")


def binutil(name, path, *options):
    is_arm = path.read_bytes()[18] == 40
    tool = f"{'arm-none-eabi' if is_arm else 'msp430'}-{name}"
    return subprocess.check_output([tool, *options, path], text=True, timeout=60)


def flash_and_ram(image):
    text, data, bss = map(int, binutil("size", image).splitlines()[-1].split()[:3])
    return text + data, data + bss


def linked_sizes(link_map):
    """What GNU ld kept of each of our object files: bytes of flash, and bytes of RAM. An archive cuts names short."""
    flash, ram = Counter(), Counter()
    kept = link_map.read_text().split("Linker script and memory map")[1]
    rows = re.findall(r"^ (\S+)\s+0x\w+ +0x(\w+) \S*?\b(slotcast[\w-]*)\.?o?\)?$", kept, re.MULTILINE)
    for section, size, name in rows:
        flash[name] += int(size, 16) * section.startswith((".text", ".rodata", ".data"))
        ram[name] += int(size, 16) * section.startswith((".data", ".bss", "COMMON"))
    return flash, ram
