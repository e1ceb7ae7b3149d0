"""What the commands print about a plan and about a comparison."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import typer

from slotcast.commands.console import say, say_json, table
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.model.plan import Plan
from slotcast.planner.prediction.predictor import Predicted, Prediction
from slotcast.testbed.verdict.results import GOOD_STATUSES, NodeResult, Results

MOST_ROWS = 400
MOST_FINDINGS = 12
COUNTS = ("tx", "rx", "delivered")


def plan_lines(plan: Plan) -> list[str]:
    return [plan.summary(), *(plan.notes or ())]


def prediction_lines(deployment: Deployment, prediction: Prediction) -> Iterator[str]:
    timing, settings = deployment.timing, deployment.settings
    yield (
        f"Timetable: {deployment.plan.rounds} round(s); latency {prediction.latency_ms:.0f} ms "
        f"with {timing.slot_us / 1000:.3g} ms slots."
    )
    if prediction.worst_reliability < 1:
        cure = "" if deployment.plan.reliability else "; --reliability plans repeats"
        yield f"The worst-placed destination gets {prediction.worst_reliability:.2%} of packets{cure}."
    yield from _service_lines(prediction.nodes, deployment.profile.name, prediction.interval_s, settings.battery)
    if timing.drift_problem:
        yield f"Motes cannot run this plan: {timing.drift_problem}."


def _service_lines(
    nodes: Mapping[int | str, Predicted], platform: str, interval_s: float, battery: float
) -> Iterator[str]:
    living = {node: predicted for node, predicted in nodes.items() if predicted.lifetime_days is not None}
    total = sum(predicted.power_mw for predicted in living.values())
    first = min(living, key=lambda node: living[node].lifetime_days or 0)
    shares = {p: sum(n.power_split_mw[p] for n in living.values()) / total for p in living[first].power_split_mw}
    yield (
        f"Modelled for {platform} with a packet every {interval_s:g} s: {total / len(living):.3g} mW a node "
        f"({', '.join(f'{purpose} {share:.1%}' for purpose, share in shares.items())})."
    )
    yield f"Node {first} dies first, after {living[first].lifetime_days:.0f} days on {battery:g} mAh."


def plan_data(deployment: Deployment, prediction: Prediction) -> dict[str, Any]:
    plan, (first, days) = deployment.plan, prediction.first_to_die
    return {
        "algorithm": plan.algorithm,
        "nodes": len(plan.network.nodes),
        "destinations": len(deployment.topology.destinations),
        "sends": len(plan.sends),
        "energy": plan.cost,
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        "rounds": plan.rounds,
        "latency_ms": prediction.latency_ms,
        "reliability": prediction.worst_reliability,
        "platform": deployment.profile.name,
        "mean_power_mw": sum(node.power_mw for node in prediction.nodes.values()) / len(prediction.nodes),
        "first_to_die": first,
        "lifetime_days": days,
        "fingerprint": f"{deployment.fingerprint:08x}",
        "statistics": plan.statistics or {},
        "notes": plan.notes or (),
    }


def conclude(results: Results, folder: Path, as_json: bool) -> None:
    """Prints a comparison, and exits with 1 if it failed."""
    if as_json:
        say_json(results.to_dict() | {"summary": results.summary(), "folder": folder})
    else:
        say("", *_comparison_table(results.nodes), "", *_comparison_lines(results))
        say(f"Wrote results.json, results.csv and report.html in {folder}", results.summary())
    if not results.passed:
        raise typer.Exit(1)


def _comparison_table(nodes: tuple[NodeResult, ...]) -> list[str]:
    shown = nodes if len(nodes) <= MOST_ROWS else [n for n in nodes if n.status not in GOOD_STATUSES][:MOST_ROWS]
    header = ["node", *(f"{name} {side}" for name in ("tx", "rx", "delivered", "mJ") for side in ("pred", "meas")), ""]
    rows = [[str(node.id), *_cells(node), node.status] for node in shown]
    totals = []
    for name in (*COUNTS, "energy_mj"):
        totals += [_number(_total(nodes, side, name)) for side in ("predicted", "measured")]
    return table(header, [*rows, ["all", *totals, ""]], left=(0, len(header) - 1))


def _cells(node: NodeResult) -> Iterator[str]:
    for name in COUNTS:
        low, high = node.predicted.interval(name)
        yield str(low) if low == high else f"{low}..{high}"
        yield _number(getattr(node.measured, name, None))
    yield _number(node.predicted.energy_mj)
    yield _number(getattr(node.measured, "energy_mj", None))


def _total(nodes: Iterable[NodeResult], side: str, name: str) -> float | None:
    values = [value for node in nodes if (value := getattr(getattr(node, side), name, None)) is not None]
    return sum(values) if values else None


def _number(value: float | None) -> str:
    return "-" if value is None else str(value) if isinstance(value, int) else f"{value:.1f}"


def _comparison_lines(results: Results) -> Iterator[str]:
    predicted = {node.id: node.predicted for node in results.nodes}
    worst = max((n.measured.latency_ms or 0 for n in results.nodes if n.measured), default=0)
    yield f"Latency: {results.latency_ms:.0f} ms predicted" + (f", {worst:.0f} ms measured." if worst else ".")
    yield (
        f"Measured over {results.duration_s:.4g} s: counts and radio time; "
        f"mJ is that time at the currents of {results.platform}."
    )
    yield from _service_lines(predicted, results.platform, results.interval_s, results.battery_mah)
    yield from results.notes
    yield from (f"Fault: {finding.message}." for finding in results.findings[:MOST_FINDINGS])
    if len(results.findings) > MOST_FINDINGS:
        yield f"{len(results.findings) - MOST_FINDINGS} more faults are in results.json."
