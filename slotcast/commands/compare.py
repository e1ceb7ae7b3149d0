from pathlib import Path
from typing import Annotated

import typer

from slotcast.commands.options import AsJson, Force, Given, OutputDir, PlanFile, with_options
from slotcast.keywords import SETTINGS
from slotcast.planner.options.declaration import SERVICE, only


@with_options(only(SETTINGS, SERVICE))
def command(
    *,
    plan: PlanFile,
    logs: Annotated[
        list[Path], typer.Argument(metavar="LOG...", help="From slotcast, IoT-LAB, FlockLab, Cooja or `make login`.")
    ],
    output: OutputDir = Path("out"),
    force: Force = False,
    as_json: AsJson = False,
    options: Given,
) -> None:
    """Compare serial logs captured elsewhere with a plan's prediction."""
    from slotcast import api
    from slotcast.commands import conclusion

    conclusion.conclude(api.compare(plan, logs, output, force=force, **options), output, as_json)
