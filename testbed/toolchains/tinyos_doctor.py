"""The TinyOS part of `slotcast doctor`."""

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from slotcast.planner.common.errors import ToolError
from slotcast.testbed.toolchains.processes import run_program
from slotcast.testbed.toolchains.tinyos_tools import NESCC_CRASH, NESCC_CURE, find_tinyos
from slotcast.testbed.toolchains.tool_status import VERSION_LIMIT_S, ToolStatus, program_finding
from slotcast.testbed.toolchains.tools import Tools

EVERYTHING = "--on tossim, TinyOS boards"
SCRIPTS = ("tos-sub-tosdir", "tos-ident-flags", "tos-set-symbols", "tos-write-image", "tos-write-buildinfo")
TOOLS_CURE = "in tinyos-main/tools, run ./Bootstrap, ./configure and make install"
PROBE = "module ProbeC {} implementation { int main() @C() @spontaneous() { return 0; } }\n"


def checks(tools: Tools) -> Iterator[ToolStatus]:
    try:
        yield ToolStatus(tool="TinyOS", needed_for=EVERYTHING, found=str(find_tinyos(tools)))
    except ToolError as error:
        cure = f"{error}. To get it: git clone https://github.com/tinyos/tinyos-main"
        yield ToolStatus(tool="TinyOS", needed_for=EVERYTHING, cure=cure)
    yield _nescc()
    yield _on_path("TinyOS tools", SCRIPTS, EVERYTHING, TOOLS_CURE)
    yield program_finding("avr-gcc", "micaz, iris", "install it (Debian: apt install gcc-avr avr-libc)")
    yield _on_path("avrdude", ["avrdude"], "flashing micaz, iris", "install it (Debian: apt install avrdude)")
    yield _on_path("tos-bsl", ["tos-bsl", "motelist"], "flashing telosb", TOOLS_CURE)


def _on_path(tool: str, names: Sequence[str], needed_for: str, cure: str) -> ToolStatus:
    """For programs that have no option to give their version."""
    if missing := [name for name in names if not shutil.which(name)]:
        return ToolStatus(tool=tool, needed_for=needed_for, cure=f"{', '.join(missing)} not on the PATH; {cure}")
    return ToolStatus(tool=tool, needed_for=needed_for, found=shutil.which(names[0]))


def _nescc() -> ToolStatus:
    """The nescc that crashes gives its version like any other, so it has to compile something."""
    finding = program_finding("nescc", EVERYTHING, NESCC_CURE)
    if finding.cure is not None:
        return finding
    with tempfile.TemporaryDirectory(prefix="slotcast-") as scratch:
        Path(scratch, "ProbeC.nc").write_text(PROBE)
        try:
            probe = run_program(["nescc", "-c", "ProbeC.nc"], cwd=Path(scratch), time_limit=VERSION_LIMIT_S)
        except ToolError as error:
            return replace(finding, cure=f"{error}; {NESCC_CURE}")
    if probe.status == 0:
        return finding
    fault = "it crashes" if NESCC_CRASH in probe.tail() else f"it compiles nothing ({probe.tail(1)})"
    return replace(finding, cure=f"{fault}; {NESCC_CURE}")
