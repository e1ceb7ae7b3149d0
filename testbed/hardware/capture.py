"""Listens to all motes at once, and reopens a port that was unplugged.

One thread reads all ports in turn, so the further it falls behind, the more lines it handles in one go.
Opening and closing can block for seconds, so each port has a thread for that alone.
"""

import os
import threading
import time
from collections.abc import Callable, Sequence
from typing import Self

from slotcast.planner.common.errors import ToolError
from slotcast.planner.common.progress import Progress, silent
from slotcast.planner.common.wording import name_some
from slotcast.testbed.hardware.devices import PortAbsentError
from slotcast.testbed.hardware.ports import Port, allow_ports, other_users
from slotcast.testbed.hardware.testbed_file import Station
from slotcast.testbed.logs.splitting import LineSplitter
from slotcast.testbed.logs.tinyos_frames import SerialDecoder

REOPEN_EVERY_S = 0.5
GATHER_S = 0.03
"""Between rounds of reading. At 115200 baud that is 350 bytes, of the 4096 that a port buffers at least."""
MOST_PROBLEMS_SHOWN = 5

BatchSink = Callable[[float, int | str, list[bytes]], None]
"""Takes the Unix time, a node, and the lines that have just come from it. Calls come from one other thread."""
LineSink = Callable[[float, int | str, bytes], None]


class BatchCapture:
    """A context in which every line goes to `sink`. Call `check` from time to time.

    Entering raises ToolError if a port is busy or forbidden, or if none opens. Absent ports are waited for.
    A `patient` capture waits for every port: boards that were just flashed may still be coming back.
    """

    def __init__(
        self, stations: Sequence[Station], sink: BatchSink, progress: Progress = silent, patient: bool = False
    ) -> None:
        self._sink, self._progress, self._patient = sink, progress, patient
        self._links = [_Link(station) for station in stations]
        self._reader = threading.Thread(target=self._read, name="reader of all ports", daemon=True)
        self._stopping = threading.Event()
        self._epoch = time.time() - time.monotonic()
        self._failure: Exception | None = None
        self._rivals: dict[int | str, str] = {}

    def __enter__(self) -> Self:
        allow_ports(len(self._links))
        try:
            for link in self._links:
                link.start()
            for link in self._links:
                link.tried.wait()
            if not self._patient:
                self._judge_ports()
        except BaseException:
            self.__exit__()
            raise
        # Only now, since the first line replaces an earlier run's log.
        self._reader.start()
        return self

    def __exit__(self, *error: object) -> None:
        self._stopping.set()
        if self._reader.is_alive():
            self._reader.join()
        for link in self._links:
            link.stop()
        for link in filter(_Link.is_alive, self._links):
            link.join()

    @property
    def absent(self) -> dict[int | str, str]:
        """The nodes whose port is not open now, and why."""
        return {link.station.id: str(problem) for link in self._links if (problem := link.problem)}

    @property
    def refused(self) -> set[int | str]:
        """Of those nodes, the ones whose port is there, but busy or forbidden."""
        return {link.station.id for link in self._links if not isinstance(link.problem, PortAbsentError | None)}

    def troubles(self) -> dict[int | str, str]:
        """The nodes whose lines may not all have come, each with the cause and its cure."""
        self._find_rivals()
        return self.absent | self._rivals

    def _find_rivals(self) -> None:
        users = other_users()
        for link in self._links:
            if (port := link.port) and (user := users.get(os.path.realpath(port.path))):
                self._rivals[link.station.id] = f"{user} also has {port.path} open, and may steal its lines: close it"

    def check(self) -> None:
        """Raises what the sink raised, such as a full disk."""
        if self._failure:
            raise self._failure

    def _read(self) -> None:
        try:
            is_last = False
            while not is_last:
                is_last = self._stopping.wait(GATHER_S)
                for link in self._links:
                    if lines := link.take_lines(is_last):
                        self._sink(self._epoch + time.monotonic(), link.station.id, lines)
        except Exception as error:
            self._failure = error

    def _judge_ports(self) -> None:
        problems = {link.station.id: problem for link in self._links if (problem := link.problem)}
        unusable = {node: error for node, error in problems.items() if not isinstance(error, PortAbsentError)}
        if unusable or len(problems) == len(self._links):
            raise ToolError("\n  ".join(_listed(unusable or problems)))
        for line in _listed(problems):
            self._progress(f"Waiting for {line}.", None)
        self._find_rivals()
        for rival in self._rivals.values():
            self._progress(f"{rival}.", None)


class Capture(BatchCapture):
    """The same, for a sink that takes one line at a time."""

    def __init__(
        self, stations: Sequence[Station], sink: LineSink, progress: Progress = silent, patient: bool = False
    ) -> None:
        def each(seconds: float, node: int | str, lines: list[bytes]) -> None:
            for line in lines:
                sink(seconds, node, line)

        super().__init__(stations, each, progress, patient)


def _listed(problems: dict[int | str, ToolError]) -> list[str]:
    nodes = list(problems)
    lines = [f"node {node}: {problems[node]}" for node in nodes[:MOST_PROBLEMS_SHOWN]]
    if rest := nodes[MOST_PROBLEMS_SHOWN:]:
        lines.append(f"node {name_some(rest)} as well")
    return lines


class _Link(threading.Thread):
    """Keeps one port open. While `port` is set, only the reader uses it."""

    def __init__(self, station: Station) -> None:
        super().__init__(name=f"port of node {station.id}", daemon=True)
        self.station = station
        self.port: Port | None = None
        self.problem: ToolError | None = None
        self.tried = threading.Event()
        self._stopping, self._released = threading.Event(), threading.Semaphore(0)
        self._splitter = LineSplitter()
        self._decoder = SerialDecoder() if station.profile.os == "tinyos" else None

    def run(self) -> None:
        try:
            self._hold_port()
            while not self._stopping.wait(REOPEN_EVERY_S):
                self._hold_port()
        finally:
            self.tried.set()

    def stop(self) -> None:
        self._stopping.set()
        self._released.release()

    def _hold_port(self) -> None:
        try:
            port = Port(self.station)
        except ToolError as error:
            # Even a refusal may pass: a new device node gets its permissions a moment later.
            self.problem = error
            self.tried.set()
            return
        self.problem, self.port = None, port
        self.tried.set()
        self._released.acquire()
        port.close()

    def take_lines(self, is_last: bool) -> list[bytes]:
        """A line that the port's loss or the capture's end cuts short is given as it is."""
        if (port := self.port) is None:
            return []
        try:
            data = port.read()
        except OSError:
            self.port, self.problem = None, PortAbsentError(f"{port.path} went away; plug the mote in again")
            self._released.release()
            return self._splitter.finish()
        lines = self._splitter.feed(self._decoder.feed(data) if self._decoder else data) if data else []
        return lines + self._splitter.finish() if is_last else lines
