"""The one place where the prediction and the measurement meet."""

from collections.abc import Iterator, Mapping

from slotcast.planner.common.errors import InputError
from slotcast.planner.common.wording import name_nodes, name_some
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.prediction.predictor import Predicted, predict
from slotcast.testbed.logs.measurement import Measurement
from slotcast.testbed.run_setup import DEFAULT_TOLERANCE
from slotcast.testbed.verdict.attendance import Attendance
from slotcast.testbed.verdict.diagnosis import Diagnosis
from slotcast.testbed.verdict.promises import broken, judge_promises, unserved
from slotcast.testbed.verdict.remarks import log_notes, node_notes
from slotcast.testbed.verdict.results import Finding, Measured, NodeResult, Results, Status
from slotcast.testbed.verdict.tolerance import energy_findings, latency_findings

_FIRST_KINDS = {"neighbours": 0, "link": 1}
"""Causes stand before what follows from them."""

Pairs = Mapping[int | str, tuple[Predicted, Measured]]


def require_records(measurement: Measurement, origin: str) -> None:
    """Refuses a log that says nothing about this plan."""
    if measurement.records:
        return
    if measurement.other_plans:
        others = name_some(sorted({f"{fingerprint:08x}" for fingerprint in measurement.other_plans.values()}))
        raise InputError(
            f"{origin}: the records are from another plan (fingerprint {others}, not {measurement.fingerprint:08x}); "
            "compare with the plan that the firmware was generated from, or flash the motes again"
        )
    damaged = f" but {measurement.corrupt} corrupt ones" if measurement.corrupt else ""
    raise InputError(
        f"{origin}: no slotcast records{damaged}; check that the motes run slotcast's firmware, and the baud rate"
    )


def compare(
    deployment: Deployment,
    measurement: Measurement,
    tolerance: float = DEFAULT_TOLERANCE,
    port_troubles: Mapping[int | str, str] | None = None,
) -> Results:
    """The verdict on one run.

    Args:
        deployment: The plan, with the settings that the motes were built with.
        measurement: What they reported.
        tolerance: The factor by which radio energy and latency may differ from the prediction.
        port_troubles: For a node whose port could not be read throughout, why not.
    """
    topology, timing, prediction = deployment.topology, deployment.timing, predict(deployment)
    attendance = Attendance(deployment, measurement, port_troubles or {})
    measured = attendance.measured
    whole = {node: report for node, report in measured.items() if report and attendance.status[node] == "ok"}
    pairs = {node: (prediction.nodes[node], report) for node, report in whole.items()}
    statistical = any(hearing.pdr < 1 for node in prediction.traffic for hearing in node.hears.values())

    diagnosis = Diagnosis(deployment, prediction.traffic, {topology.index[node]: whole[node] for node in whole})
    findings = sorted([*attendance.findings, *diagnosis.findings()], key=lambda f: _FIRST_KINDS.get(f.kind, 2))
    first_loss = None if any(finding.starved for finding in findings) else diagnosis.first_loss()
    if not statistical:
        findings += list(_unexplained_counts(pairs, findings))
    served = {node: whole[node] for number in topology.destinations if (node := topology.ids[number]) in whole}
    promises = tuple(judge_promises(deployment, served))
    findings += unserved(deployment, served, {node: prediction.nodes[node].delivered for node in served})
    findings += broken(promises)
    findings += energy_findings(deployment, pairs, tolerance)
    findings += latency_findings(pairs, tolerance, statistical)

    status = attendance.status | {node: blame for node, blame in _blame(findings).items() if node in whole}
    nodes = tuple(
        NodeResult(id=node, status=status[node], predicted=prediction.nodes[node], measured=measured[node])
        for node in topology.ids
    )
    periods = min(max((report.periods for report in measured.values() if report), default=0), timing.run_periods)
    return Results(
        passed=not findings,
        packets=deployment.settings.packets,
        fingerprint=f"{deployment.fingerprint:08x}",
        platform=deployment.profile.name,
        simulator=deployment.simulator,
        simulated_by=deployment.simulator or ("builtin" if measurement.is_from_builtin_simulator else None),
        payload=deployment.settings.payload,
        statistical=statistical,
        tolerance=tolerance,
        duration_s=round(periods * timing.period_s, 6),
        planned_duration_s=round(timing.run_periods * timing.period_s, 6),
        latency_ms=prediction.latency_ms,
        interval_s=prediction.interval_s,
        battery_mah=deployment.settings.battery,
        corrupt_records=measurement.corrupt,
        promises=promises or None,
        findings=tuple(findings),
        notes=(
            *filter(None, [first_loss]),
            *(f"{p.message[0].upper()}{p.message[1:]}." for p in promises if p.outcome != "missed"),
            *log_notes(deployment, measurement),
            *node_notes(nodes, attendance.wrapped),
        ),
        nodes=nodes,
    )


def _unexplained_counts(pairs: Pairs, findings: list[Finding]) -> Iterator[Finding]:
    """On perfect links every count is exact. But a node overhears less when another fails, and is not to blame."""
    named = {node for finding in findings for node in (*finding.nodes, *finding.starved)}
    counts = ("tx", "delivered") if findings else ("tx", "rx", "delivered")

    def agrees(predicted: Predicted, measured: Measured, count: str) -> bool:
        low, high = predicted.interval(count)
        return bool(low <= getattr(measured, count) <= high)

    off = [node for node in pairs if node not in named and not all(agrees(*pairs[node], count) for count in counts)]
    if off:
        message = f"the counts of {name_nodes(off)} {'also ' * bool(findings)}differ from the prediction"
        yield Finding(kind="counts", message=message, nodes=tuple(off))


def _blame(findings: list[Finding]) -> dict[int | str, Status]:
    """A node that only lacks packets is starved. One with a fault of its own differs."""
    blame: dict[int | str, Status] = {node: "starved" for finding in findings for node in finding.starved}
    for finding in findings:
        for node in finding.nodes:
            if finding.kind == "delivery":
                blame.setdefault(node, "starved")
            elif finding.kind != "reliability" or node not in blame:
                blame[node] = "differs"
    return blame
