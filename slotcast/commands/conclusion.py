"""What `run` and `compare` print about a comparison."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from statistics import fmean

import typer

from slotcast.commands.console import say, say_json, table
from slotcast.commands.summaries import service_lines
from slotcast.testbed.verdict.results import GOOD_STATUSES, NodeResult, Overall, Results
from slotcast.testbed.verdict.tolerance import error_size

MOST_ROWS = 20
"""A network of up to so many nodes is listed whole. Of a larger one, so many of the wrong nodes are."""
MOST_FINDINGS = 12
COUNTS = ("tx", "rx", "delivered")


def conclude(results: Results, folder: Path, as_json: bool, full_table: bool = False) -> None:
    """Prints a comparison, and exits with 1 if it failed."""
    if as_json:
        say_json(results.to_dict() | {"summary": results.summary(), "folder": folder})
    else:
        say(*_node_lines(results, full_table), "", *_headlines(results), *results.notes, *_fault_lines(results))
        say(f"Wrote results.json, results.csv and report.html in {folder}", results.summary())
    if not results.passed:
        raise typer.Exit(1)


def _node_lines(results: Results, full_table: bool) -> Iterator[str]:
    nodes = results.nodes
    wrong = sorted((n for n in nodes if n.status not in GOOD_STATUSES), key=lambda node: node.status == "starved")
    shown = nodes if full_table or len(nodes) <= MOST_ROWS else wrong[:MOST_ROWS]
    if not shown:
        return
    sides = ("pred", "sim" if results.simulation else "meas")
    header = ["node", *(f"{name} {side}" for name in (*COUNTS, "mJ") for side in sides), ""]
    rows = [[str(node.id), *_cells(node), node.status] for node in shown]
    if len(shown) == len(nodes):
        names = (*COUNTS, "energy_mj")
        rows.append(
            ["all", *(_number(_total(nodes, s, name)) for name in names for s in ("predicted", "measured")), ""]
        )
    yield ""
    yield from table(header, rows, left=(0, len(header) - 1))
    if len(shown) < len(nodes):
        yield f"These are {len(shown)} of the {len(wrong)} nodes that are wrong; --table lists all {len(nodes)} nodes."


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


def _headlines(results: Results) -> Iterator[str]:
    basis, whole = results.basis, results.whole_reports()
    where = f"Simulation, in {results.simulation}," if results.simulation else "Measured"
    cut = f" of the planned {results.planned_duration_s:.6g} s: the log ends early" if results.is_cut_short else ""
    yield f"{where} over {results.duration_s:.6g} s{cut}."

    yield from _delay_lines(results)
    destinations = [node for node in results.nodes if node.predicted.delivered and node.status != "killed"]
    if served := [(node, report) for node, report in whole if node.predicted.delivered]:
        found, due = sum(r.delivered for _, r in served), sum(node.predicted.delivered for node, _ in served)
        yield (
            f"Delivered: {found} of {results.packets * len(served)} {basis}, {round(due, 1):.10g} predicted"
            f"{_share(len(served), len(destinations), 'destinations')}."
        )
    yield from _duty_cycle_lines(results)
    if energy := results.energy_totals():
        found_mj, due_mj, timed = energy
        compared = sum(node.status not in ("out of reach", "killed") for node in results.nodes)
        yield (
            f"Radio energy: {found_mj:.1f} mJ from {basis} radio time at the currents of {results.platform}, "
            f"{error_size(found_mj, due_mj)} the predicted {due_mj:.1f} mJ{_share(timed, compared, 'nodes')}."
        )
        if results.simulated_by == "builtin":
            yield "This simulator times the radio by the prediction's formula: it checks the schedule, not the energy."
    predicted = {node.id: node.predicted for node in results.nodes}
    yield from service_lines(predicted, results.platform, results.interval_s, results.battery_mah)


def _delay_lines(results: Results) -> Iterator[str]:
    found = results.measured or Overall()

    def both(found_ms: float | None, due_ms: float) -> str:
        return f"{f'{found_ms:.0f} ms {results.basis}, ' if found_ms else ''}{due_ms:.0f} ms predicted"

    yield (
        f"End to end, at worst: {both(found.end_to_end_ms, results.end_to_end_ms or 0)}. "
        f"Latency within a cycle: {both(found.latency_ms, results.latency_ms)}."
    )


def _duty_cycle_lines(results: Results) -> Iterator[str]:
    timed = [(node, report.duty_cycle) for node, report in results.whole_reports() if report.duty_cycle is not None]
    if not timed or not results.measured or not results.planned_duration_s:
        return
    due = fmean(node.predicted.radio_on_ms for node, _ in timed) / 1000 / results.planned_duration_s
    busiest, most = max(timed, key=lambda pair: pair[1])
    join_mj = results.measured.join_energy_mj
    yield (
        f"Duty cycle after joining: {100 * (results.measured.duty_cycle or 0):.3g}% {results.basis}, {100 * due:.3g}% "
        f"predicted; {100 * most:.3g}% at node {busiest.id}, the busiest."
        + (f" Joining took a mote up to {join_mj:.0f} mJ." if join_mj else "")
    )


def _share(part: int, whole: int, noun: str) -> str:
    return f", at the {part} of {whole} {noun} with a figure for the whole run" if part < whole else ""


def _fault_lines(results: Results) -> Iterator[str]:
    """The first faults, and the first of every further kind: a flood of links must not hide a missed promise."""
    kinds: set[str] = set()
    left = 0
    for place, finding in enumerate(results.findings):
        if place < MOST_FINDINGS or finding.kind not in kinds:
            yield f"Fault: {finding.message}."
        else:
            left += 1
        kinds.add(finding.kind)
    if left:
        yield f"{left} more faults are in results.json."
