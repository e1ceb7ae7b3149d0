"""Turns a TinyOS mote's serial bytes into text, whether it prints plainly or through `PrintfC`.

`PrintfC` sends its characters in serial active messages (TEP 113): between two flag bytes, and escaped,
stand a protocol byte, a dispatch byte, a header, 28 characters padded with NULs, and a CRC.
"""

import binascii
import re
import struct

FLAG = b"\x7e"
FRAME_START = FLAG + b"\x45\x00"  # No acknowledgement wanted; an active message. Text has no NUL.
PRINTF_TYPE = 100
LONGEST_FRAME = 600  # 255 bytes of payload and the rest, all escaped.
GAP = "\N{REPLACEMENT CHARACTER}\n".encode()
"""Stands for a damaged frame, so that the text before it and the text after it never make one line."""

_HEADER = struct.Struct(">2s4xBxB")  # protocol and dispatch, (addresses), length, (group), type
_ESCAPED = re.compile(rb"\x7d(.)", re.DOTALL)


class SerialDecoder:
    """Use one for each port. It tells the two kinds apart by itself; `damaged` counts the frames lost."""

    def __init__(self) -> None:
        self.damaged = 0
        self._framed = False
        self._mid_line = False
        self._pending = b""

    def feed(self, data: bytes) -> bytes:
        """The text that these bytes complete. A stream may be cut into pieces anywhere."""
        self._pending += data
        pieces = []
        while (piece := self._take_frame() if self._framed else self._take_plain()) is not None:
            pieces.append(piece)
            if piece:
                self._mid_line = not piece.endswith(b"\n")
        return b"".join(pieces)

    def _take(self, count: int) -> bytes:
        taken, self._pending = self._pending[:count], self._pending[count:]
        return taken

    def _take_plain(self) -> bytes | None:
        if not self._pending.startswith(FLAG):
            return self._take(len(self._pending.partition(FLAG)[0])) or None
        if FRAME_START.startswith(self._pending):
            return None
        if self._pending.startswith(FRAME_START):
            end = self._pending.find(FLAG, 1, LONGEST_FRAME)
            if end < 0 and len(self._pending) < LONGEST_FRAME:
                return None
            if end > 0 and _text_of(self._pending[1:end]) is not None:
                self._framed = True
                return GAP if self._mid_line else b""  # The port was opened in the middle of a frame.
        return self._take(1)

    def _take_frame(self) -> bytes | None:
        end = self._pending.find(FLAG, 0, LONGEST_FRAME)
        if end < 0:
            if len(self._pending) < LONGEST_FRAME:
                return None
            self._framed = False  # The mote was given firmware that prints plainly.
            return b""
        frame = self._take(end + 1)[:-1]
        text = _text_of(frame) if frame else b""
        if text is None:
            self.damaged += 1
            return GAP
        return text


def _text_of(frame: bytes) -> bytes | None:
    """A frame's characters: none if it is some other message, and None if it is damaged."""
    plain = _ESCAPED.sub(lambda escape: bytes([escape[1][0] ^ 0x20]), frame)
    body, check = plain[:-2], plain[-2:]
    if not body or binascii.crc_hqx(body, 0) != int.from_bytes(check, "little"):
        return None
    if len(body) < _HEADER.size:
        return b""
    kind, length, message_type = _HEADER.unpack_from(body)
    if kind != FRAME_START[1:] or message_type != PRINTF_TYPE:
        return b""
    payload = body[_HEADER.size :]
    return payload.rstrip(b"\0") if len(payload) == length else None
