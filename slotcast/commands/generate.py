from pathlib import Path
from typing import Annotated

import typer

from slotcast.commands.console import say, say_json
from slotcast.commands.options import AsJson, Force, Given, OutputDir, PlanFile, with_options
from slotcast.keywords import RUNNING, SETTINGS
from slotcast.planner.options.declaration import only, without


@with_options(without(SETTINGS, "interval", "battery") | only(RUNNING, "templates"))
def command(
    *,
    plan: PlanFile,
    output: OutputDir = Path("firmware"),
    system: Annotated[
        str | None, typer.Option("--os", metavar="contiki-ng|tinyos", help="Default: the platform's, or contiki-ng.")
    ] = None,
    force: Force = False,
    as_json: AsJson = False,
    options: Given,
) -> None:
    """Write a plan's C tables, in a firmware project that builds."""
    from slotcast import api

    files = api.generate(plan, output, os=system, force=force, **options)
    if as_json:
        say_json({"folder": output, "files": files})
    else:
        say(f"Wrote {len(files)} files in {output}; its Makefile says how to build them")
