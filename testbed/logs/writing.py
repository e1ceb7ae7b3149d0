"""Writes a run's `serial.log`: seconds, node id and line, separated by tabs, as the lines arrive."""

import threading
from collections.abc import Callable, Sequence
from contextlib import ExitStack
from typing import BinaryIO, NamedTuple, Self

from slotcast.planner.common.errors import ToolError
from slotcast.planner.common.outputs import OutputFolder


class LogLine(NamedTuple):
    """A mote's line in any log, with what the wrapper around it said."""

    seconds: float | None
    origin: str | None
    """The log's own name for the node. Records are matched to nodes by the address in them, not by this."""
    text: str


class SerialLog:
    """Each line goes to the operating system at once and whole, from whichever thread.

    An earlier log is replaced only when the first line comes, so a run that cannot start loses nothing.
    """

    def __init__(self, folder: OutputFolder, name: str, on_first_line: Callable[[], None] | None = None) -> None:
        folder.check([name])
        self._folder, self._name, self._on_first_line = folder, name, on_first_line
        self.port_troubles: dict[int | str, str] = {}
        """Why a node's lines may be lacking, where the capture knows."""
        self._file: BinaryIO | None = None
        self._closing = ExitStack()
        self._lock = threading.Lock()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        with self._lock:
            self._closing.close()

    @property
    def is_started(self) -> bool:
        return self._file is not None

    def write(self, seconds: float, node: int | str, line: str | bytes) -> None:
        text = line.encode() if isinstance(line, str) else line
        self.write_lines(seconds, node, [text.rstrip(b"\r\n").replace(b"\n", b" ")])

    def write_lines(self, seconds: float, node: int | str, lines: Sequence[bytes]) -> None:
        """Takes one line or more, without their newlines."""
        start = f"{seconds:.6f}\t{node}\t".encode()
        text = (start + (b"\n" + start).join(lines) + b"\n").replace(b"\r\n", b"\n")
        with self._lock:
            if self._file is None:
                if self._on_first_line:
                    self._on_first_line()
                self._file = self._closing.enter_context(self._folder.stream(self._name))
            try:
                self._file.write(text)
            except OSError as error:
                raise ToolError(f"cannot write {self._file.name}: {error.strerror}; free some space") from None
