"""Reads what Cooja writes while it runs: the motes' lines from its test log, and failures from its console."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

from slotcast.testbed.toolchains.tinyos_tools import NESCC_CRASH, NESCC_CURE

LINES_SHOWN = 12
_MOTE_LINE = re.compile(rb"(\d{1,19}) (\d{1,5}) (.*)")
_LOG_PREFIX = re.compile(r"^(?:INFO|WARN|ERROR) +\[[^]]*\] \[[^]]*\] - ")
_COMPILER_FAULT = re.compile(r"\berror\b:|\*\*\* |undefined reference|overflowed|No such file or directory|not found")
_JAVA_FAULT = re.compile(
    r"^(?:Error|Exception|Caused by|Unrecognized|Unknown option|Missing|Failed to)|\w(?:Error|Exception)\b"
)

_CAUSES = (
    (
        r"Got COOJA_VERSION",
        "this Cooja belongs to another Contiki-NG release; use the one in that tree's tools/cooja, built afresh",
    ),
    (
        r"UnsupportedClassVersionError|jdk\.incubator\.foreign not found|[Pp]review features are not enabled",
        "Cooja was started with the wrong Java; Contiki-NG 5.0 needs Java 21, and 4.9 needs 17",
    ),
    (NESCC_CRASH, f"nescc crashed; {NESCC_CURE}"),
    (r"will not fit in region|region .* overflowed", "the firmware does not fit this board's memory"),
    (r"OutOfMemoryError", "Java ran out of memory; allow it more, as in JAVA_TOOL_OPTIONS=-Xmx8g"),
    (r'Cannot run program "(\w+)"', "Cooja could not start a build tool; `slotcast doctor` says which is missing"),
    (r"A fatal error has been detected by the Java Runtime", "Java crashed"),
)


class MoteLines:
    """Follows the growing test log."""

    def __init__(self, path: Path) -> None:
        self._path, self._read = path, 0
        self.is_complete = False
        """Whether the script reached the end of the simulated time."""

    def take_new(self) -> Iterator[tuple[float, int, bytes]]:
        """The seconds, address and text of each whole line since the last call."""
        if not self._path.is_file():
            return
        with self._path.open("rb") as file:
            file.seek(self._read)
            for line in file:
                if not line.endswith(b"\n"):
                    return
                self._read += len(line)
                self.is_complete |= line.rstrip() == b"TEST OK"
                if match := _MOTE_LINE.match(line):
                    yield int(match[1]) / 1e6, int(match[2]), match[3]


def has_hung(console_line: str) -> bool:
    """After an exception that nothing caught, Cooja's other threads wait for ever."""
    return console_line.startswith("Exception in thread")


def explain_failure(console: Sequence[str]) -> str:
    """The cause as far as it is known, then the lines that show it."""
    lines = [_LOG_PREFIX.sub("", line) for line in console if line.strip() and not line.startswith("\tat ")]
    text = "\n".join(lines)
    is_build = re.search(r"Compilation (?:failed|process returned)", text) is not None
    usual = "the firmware did not build" if is_build else "Cooja failed"
    cause = next((cause for pattern, cause in _CAUSES if re.search(pattern, text)), usual)
    telling = [line for line in lines if (_COMPILER_FAULT if is_build else _JAVA_FAULT).search(line)]
    shown = list(dict.fromkeys(telling))[:LINES_SHOWN] or lines[-LINES_SHOWN:]
    return "\n  ".join([cause, *shown])
