"""Finds the user's Contiki-NG tree, and tells which release it is."""

import re
from dataclasses import dataclass
from pathlib import Path

from slotcast.planner.common.errors import ToolError
from slotcast.testbed.toolchains.tools import Tools, how_to_set

RELEASES = {"2022071901": "4.9", "2023090701": "5.0"}
"""By the version of the interface between Contiki-NG's build and Cooja. A tree has no other version mark."""
SUBMODULE_CURE = "run `git submodule update --init {}` in the Contiki-NG tree"


@dataclass(frozen=True)
class ContikiTree:
    path: Path
    cooja_interface: str | None

    @property
    def release(self) -> str | None:
        """None for one that slotcast has not been tried with."""
        return RELEASES.get(self.cooja_interface or "")


def find_contiki(tools: Tools) -> ContikiTree:
    located = tools.require("contiki-ng")
    tree = located.path
    if not ((tree / "Makefile.include").is_file() and (tree / "os/net/mac/tsch/tsch.c").is_file()):
        raise ToolError(
            f"{located.origin} points to {tree}, which is not a Contiki-NG tree: it lacks Makefile.include or "
            f"os/net/mac/tsch. For a checkout of release 4.9 or 5.0, {how_to_set('contiki-ng')}"
        )
    makefile = tree / "arch/platform/cooja/Makefile.cooja"
    text = makefile.read_text(errors="replace") if makefile.is_file() else ""
    interface = re.search(r"^EXPECTED_COOJA_VERSION\s*=\s*(\d+)", text, re.MULTILINE)
    return ContikiTree(tree, interface[1] if interface else None)
