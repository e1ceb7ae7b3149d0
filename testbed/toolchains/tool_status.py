"""What `slotcast doctor` found out about one tool."""

import re
import shutil
from collections.abc import Sequence
from dataclasses import dataclass

from slotcast.planner.common.errors import ToolError
from slotcast.testbed.toolchains.processes import run_program

VERSION_LIMIT_S = 30


@dataclass(frozen=True, kw_only=True)
class ToolStatus:
    tool: str
    needed_for: str
    found: str | None = None
    """Its version and place."""
    cure: str | None = None
    """What is wrong and what to do about it. None where the tool is ready."""

    @property
    def is_ready(self) -> bool:
        return self.cure is None


def program_finding(name: str, needed_for: str, cure: str, version_args: Sequence[str] = ("--version",)) -> ToolStatus:
    """Looks for a program on the PATH, and asks it for its version."""
    path = shutil.which(name)
    if path is None:
        return ToolStatus(tool=name, needed_for=needed_for, cure=cure)
    try:
        finished = run_program([path, *version_args], time_limit=VERSION_LIMIT_S)
    except ToolError as error:
        return ToolStatus(tool=name, needed_for=needed_for, found=path, cure=f"{error}; {cure}")
    # What stands in brackets is the packager's version, not the program's.
    version = re.search(r"\d+\.\d+(?:\.\d+)?", re.sub(r"\(.*?\)", "", "\n".join(finished.lines[:3])))
    return ToolStatus(tool=name, needed_for=needed_for, found=f"{version[0] if version else 'unknown version'}, {path}")
