from collections.abc import Iterator
from dataclasses import asdict
from typing import TYPE_CHECKING

import typer

from slotcast.commands.console import say, say_json
from slotcast.commands.options import AsJson, PlanFile
from slotcast.planner.common.wording import name_some

if TYPE_CHECKING:
    from slotcast.planner.model.plan import Plan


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
        say(loaded.summary(), f"PASS: {'; '.join(_verified(loaded))}")
    if faults:
        raise typer.Exit(1)


def _verified(plan: "Plan") -> Iterator[str]:
    yield "every destination is reached, in order and undisturbed"
    if plan.deadline is not None:
        yield f"within {plan.deadline:g} s"
    if plan.reliability is not None:
        yield f"with probability {plan.reliability:g} or more"
    if plan.requirements and plan.requirements.tolerate:
        unless = f", unless its only way passes node {name_some(plan.depends_on)}" if plan.depends_on else ""
        yield f"whichever other mote fails{unless}"
