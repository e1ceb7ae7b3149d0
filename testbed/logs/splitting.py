"""Cuts a stream of bytes into lines, in bounded memory even if a line never ends."""

from slotcast.testbed.logs.records import LONGEST_RECORD, MARK

LONGEST_LINE = 8192

_MARK = MARK.encode()


class LineSplitter:
    """An overlong line comes out in pieces, and never breaks inside a record."""

    def __init__(self) -> None:
        self._rest = b""

    def feed(self, data: bytes) -> list[bytes]:
        """The lines that these bytes complete, without their newlines."""
        *lines, rest = (self._rest + data).split(b"\n")
        if len(rest) > LONGEST_LINE:
            cut = rest.rfind(_MARK, len(rest) - LONGEST_RECORD)
            if cut < 0:
                cut = len(rest) - len(_MARK) + 1  # The last bytes may begin a mark.
            lines.append(rest[:cut])
            rest = rest[cut:]
        self._rest = rest
        return lines

    def finish(self) -> list[bytes]:
        """The line that the stream ended in, if any."""
        rest, self._rest = self._rest, b""
        return [rest] if rest else []
