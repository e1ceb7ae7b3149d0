"""The commands that build a generated TinyOS project and put it on one mote. Run them in its folder."""

import os
import re

from slotcast.planner.common.errors import InputError

BAUD = {"micaz": 57600, "iris": 57600, "telosb": 115200}

_MICA_PROGRAMMERS = ("mib520", "mib510", "avrisp")
PROGRAMMERS = {"micaz": _MICA_PROGRAMMERS, "iris": _MICA_PROGRAMMERS, "telosb": ("bsl",)}
"""The first of each is the default."""

# TinyOS hands the port to make, Perl and a shell without quotes.
_PLAIN_PORT = re.compile(r"/[A-Za-z0-9_./-]+")


def build_command(board: str, framed: bool = False) -> list[str]:
    """Builds the one image that all motes of this kind share. `framed` prints through `PrintfC`."""
    _check_board(board)
    return ["make", board, *(["SLOTCAST_SERIAL=framed"] if framed else [])]


def flash_command(board: str, address: int, port: str, programmer: str | None = None) -> list[str]:
    """Sets the address in a copy of the built image and writes that to the mote on `port`.

    Each address has its own copy, so motes can be flashed side by side. A MIB520 has two ports: the first
    programs and the second is the console.
    """
    _check_board(board)
    programmers = PROGRAMMERS[board]
    if programmer is not None and programmer not in programmers:
        raise InputError(f"a {board} has no programmer {programmer!r}; use {' or '.join(programmers)}")
    # `bsl` looks the port up in motelist, which knows /dev/ttyUSB0 but not a link to it.
    device = os.path.realpath(port)
    if not _PLAIN_PORT.fullmatch(device):
        raise InputError(
            f"TinyOS cannot flash through the port {device!r}; "
            "use a device whose path has only letters, digits and _ . / -"
        )
    return ["make", board, f"reinstall,{address:d}", f"{programmer or programmers[0]},{device}"]


def _check_board(board: str) -> None:
    if board not in BAUD:
        raise InputError(f"the TinyOS firmware has no board {board!r}; use one of {', '.join(BAUD)}")
