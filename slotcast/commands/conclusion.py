"""What `run` and `compare` print about a comparison."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import typer

from slotcast.commands.console import say, say_json, table
from slotcast.commands.summaries import service_lines
from slotcast.testbed.verdict.results import GOOD_STATUSES, NodeResult, Results

MOST_ROWS = 400
MOST_FINDINGS = 12
COUNTS = ("tx", "rx", "delivered")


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
    yield from service_lines(predicted, results.platform, results.interval_s, results.battery_mah)
    yield from results.notes
    yield from (f"Fault: {finding.message}." for finding in results.findings[:MOST_FINDINGS])
    if len(results.findings) > MOST_FINDINGS:
        yield f"{len(results.findings) - MOST_FINDINGS} more faults are in results.json."
