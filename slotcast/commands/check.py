from dataclasses import asdict

import typer

from slotcast.commands.console import say, say_json
from slotcast.commands.options import AsJson, PlanFile


def command(plan: PlanFile, as_json: AsJson = False) -> None:
    """Verify a plan, whoever wrote it."""
    from slotcast.planner.checker import check_plan
    from slotcast.planner.model.plan_file import read_plan

    loaded = read_plan(plan)
    faults = check_plan(loaded)
    if as_json:
        say_json({"passed": not faults, "energy": loaded.cost, "faults": [asdict(fault) for fault in faults]})
    elif faults:
        say(*(f"{plan}: {fault}" for fault in faults), f"FAIL: {len(faults)} fault(s)")
    else:
        say(loaded.summary(), "PASS: every destination is reached, in order and undisturbed")
    if faults:
        raise typer.Exit(1)
