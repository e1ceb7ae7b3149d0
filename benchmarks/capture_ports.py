"""Captures many pseudo-terminals that all print at full speed, and counts the lines that reach the log.

    python benchmarks/capture_ports.py [PORTS [SECONDS]]

Another process writes each port's bytes at the pace of a 115200 baud line. Like a UART, it never waits:
what a port's buffer does not take is lost. Exits with 1 if a line is lost.
"""

import multiprocessing
import os
import sys
import tempfile
import time
import tty
from contextlib import suppress
from multiprocessing.connection import Connection
from pathlib import Path

import slotcast
from slotcast.planner.common.outputs import OutputFolder
from slotcast.planner.deployment.deployment import Deployment
from slotcast.testbed.backends import testbed
from slotcast.testbed.backends.job import PlanJob
from slotcast.testbed.logs.records import checksum
from slotcast.testbed.logs.writing import SerialLog
from slotcast.testbed.run_setup import RunSetup

BYTES_A_SECOND = 115200 // 10
USB_LATENCY_S = 0.016


def stream(address: int, fingerprint: int, seconds: float) -> bytes:
    """A record for every period, the last of them final."""

    def record(state: str, period: int) -> bytes:
        body = f"SC1 C {address} {fingerprint:08x} {state} 0 0 {period} 40 80 40 20 20 0 0 31250 9876543 32768 17"
        return f"{body}*{checksum(body)}\n".encode()

    lines, size = [], 0
    while size < seconds * BYTES_A_SECOND:
        lines.append(record("R", len(lines)))
        size += len(lines[-1])
    return b"".join([*lines, record("F", len(lines))])


def motes(count: int, fingerprint: int, seconds: float, parent: Connection) -> None:
    pairs = [os.openpty() for _ in range(count)]
    for master, slave in pairs:
        tty.setraw(slave)
        os.set_blocking(master, False)
    streams = [stream(address, fingerprint, seconds) for address in range(1, count + 1)]
    parent.send([os.ttyname(slave) for _, slave in pairs])
    parent.recv()
    started, sent = time.monotonic(), 0
    while sent < max(map(len, streams)):
        time.sleep(USB_LATENCY_S)
        due = int((time.monotonic() - started) * BYTES_A_SECOND)
        for (master, _), data in zip(pairs, streams, strict=True):
            with suppress(BlockingIOError):
                os.write(master, data[sent:due])
        sent = due
    parent.recv()


def main(count: int = 200, seconds: int = 30) -> int:
    deployment = Deployment(slotcast.plan(slotcast.random_network(count), algorithm="spt"))
    ours, theirs = multiprocessing.Pipe()
    writer = multiprocessing.Process(target=motes, args=(count, deployment.fingerprint, seconds, theirs), daemon=True)
    writer.start()
    with tempfile.TemporaryDirectory() as scratch:
        folder, file = OutputFolder(scratch), Path(scratch, "testbed.toml")
        nodes = (f'[[nodes]]\nid = {node}\nport = "{port}"\n' for node, port in enumerate(ours.recv(), start=1))
        file.write_text('platform = "zoul"\n' + "".join(nodes))
        started: list[float] = []

        def start_once(message: str, done: float | None) -> None:
            if done is not None and not started:
                started.append(time.process_time())
                ours.send("start")

        with SerialLog(folder, "serial.log") as log:
            testbed.run(
                PlanJob(
                    deployment=deployment,
                    folder=folder,
                    log=log,
                    setup=RunSetup(on="testbed", testbed=file),
                    progress=start_once,
                )
            )
        cpu_s = time.process_time() - started[0]
        ours.send("stop")
        logged = {line.split(b"\t", 1)[1] for line in Path(scratch, "serial.log").read_bytes().splitlines()}
    printed = {
        b"%d\t%s" % (node, line)
        for node in range(1, count + 1)
        for line in stream(node, deployment.fingerprint, seconds).splitlines()
    }
    print(f"{count} ports for {seconds} s: {len(printed)} lines printed, {len(printed - logged)} lost")
    print(f"{cpu_s:.1f} s of CPU time")
    return int(printed != logged)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
