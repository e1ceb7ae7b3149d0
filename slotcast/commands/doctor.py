from dataclasses import asdict

import typer

from slotcast.commands.console import say, say_json, table
from slotcast.commands.options import AsJson, Given, with_options
from slotcast.keywords import TOOLS
from slotcast.planner.options.declaration import build


@with_options(TOOLS)
def command(*, options: Given, as_json: AsJson = False) -> None:
    """Show which outside tools were found, and how to get the rest."""
    from slotcast.testbed.toolchains.doctor import C_COMPILER, examine
    from slotcast.testbed.toolchains.tools import Tools

    findings = examine(build(Tools, options))
    if as_json:
        say_json({"tools": [asdict(finding) | {"ready": finding.is_ready} for finding in findings]})
    else:
        rows = [(f.tool, "ok" if f.is_ready else "unusable" if f.found else "missing", f.found or "") for f in findings]
        say(*table(("tool", "state", "version and place"), rows, left=(0, 1, 2)))
        for finding in findings:
            if not finding.is_ready:
                say("", f"{finding.tool}, for {finding.needed_for}:", f"  {finding.cure}")
    # Every other tool is optional.
    if any(finding.tool == C_COMPILER and not finding.is_ready for finding in findings):
        raise typer.Exit(2)
