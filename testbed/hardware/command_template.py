"""A flash command of the user's own. It comes from the command line, never from a file, and no shell sees it."""

import os
import re
import shlex
from collections.abc import Callable, Mapping

from slotcast.planner.common.errors import InputError

FIELDS = ("port", "serial", "id", "number", "address", "platform", "board", "image")
NAMING_A_DEVICE = {"port", "serial", "id", "number", "address"}

_FIELD = re.compile(r"\{(\w+)\}")


class CommandTemplate:
    def __init__(self, text: str) -> None:
        try:
            self._words = shlex.split(text)
        except ValueError as error:
            raise InputError(f"--command: {str(error).lower()}; quote it as you would for a shell") from None
        self.fields = set(_FIELD.findall(" ".join(self._words)))
        if unknown := sorted(self.fields - set(FIELDS)):
            raise InputError(f"--command: unknown field {{{unknown[0]}}}; use {_listed(FIELDS)}")
        if not self.fields & NAMING_A_DEVICE:
            raise InputError("--command does not say which mote to flash; put {port}, {serial} or {id} in it")
        if os.sep in self._words[0] and not _FIELD.search(self._words[0]):
            # It runs in the project's folder, but was typed in this one.
            self._words[0] = os.path.abspath(os.path.expanduser(self._words[0]))

    def fill(self, values: Mapping[str, Callable[[], object]]) -> list[str]:
        """A value stays within its word, whatever it holds. Only those that are used are worked out."""
        return [_FIELD.sub(lambda field: str(values[field[1]]()), word) for word in self._words]


def _listed(fields: tuple[str, ...]) -> str:
    return ", ".join(f"{{{field}}}" for field in fields)
