"""The one place where the prediction and the measurement meet."""

from collections import defaultdict
from collections.abc import Iterator

from slotcast.planner.common.errors import InputError
from slotcast.planner.common.wording import name_nodes, name_some
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.prediction.energy import RadioTime
from slotcast.planner.prediction.predictor import Predicted, predict
from slotcast.testbed.logs.measurement import Measurement
from slotcast.testbed.logs.records import FINISHED, SEARCHING, Build, Counts
from slotcast.testbed.verdict.diagnosis import Diagnosis
from slotcast.testbed.verdict.results import GOOD_STATUSES, Finding, Measured, NodeResult, Results, Status

ENERGY_TOLERANCE = 0.05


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


def compare(deployment: Deployment, measurement: Measurement) -> Results:
    ids, prediction = deployment.topology.ids, predict(deployment)
    measured, status, findings = _attendance(deployment, measurement)
    whole = {number: m for number, node in enumerate(ids) if (m := measured[node]) and status[node] == "ok"}
    diagnosis = Diagnosis(deployment, prediction.traffic, whole)
    causes = list(diagnosis.findings())
    findings = sorted([*findings, *causes], key=lambda finding: finding.kind != "link")

    statistical = any(hearing.pdr < 1 for node in prediction.traffic for hearing in node.hears.values())
    off = [] if statistical else [ids[n] for n in whole if not _within_range(prediction.nodes[ids[n]], whole[n])]
    blamed = dict.fromkeys(off, "differs") | {node: "starved" for cause in causes for node in cause.starved}
    blamed |= {node: "differs" for cause in causes for node in cause.nodes}
    status |= {n: "starved" if why == "starved" else "differs" for n, why in blamed.items() if status[n] == "ok"}
    named = {node for cause in causes for node in (*cause.nodes, *cause.starved)}
    unnamed = [node for node in off if node not in named]
    if unnamed:
        message = f"the counts of {name_nodes(unnamed)} {'also ' * bool(findings)}differ from the prediction"
        findings.append(Finding(kind="counts", message=message, nodes=tuple(unnamed)))

    nodes = tuple(NodeResult(id=n, status=status[n], predicted=prediction.nodes[n], measured=measured[n]) for n in ids)
    first_loss = None if any(cause.starved for cause in causes) else diagnosis.first_loss()
    return Results(
        passed=all(node.status in GOOD_STATUSES for node in nodes),
        packets=deployment.settings.packets,
        fingerprint=f"{deployment.fingerprint:08x}",
        platform=deployment.profile.name,
        simulator=deployment.simulator,
        payload=deployment.settings.payload,
        statistical=statistical,
        duration_s=round(deployment.timing.run_periods * deployment.timing.period_s, 6),
        latency_ms=prediction.latency_ms,
        interval_s=prediction.interval_s,
        battery_mah=deployment.settings.battery,
        corrupt_records=measurement.corrupt,
        findings=tuple(findings),
        notes=(*filter(None, [first_loss]), *_log_notes(deployment, measurement), *_node_notes(nodes)),
        nodes=nodes,
    )


def _within_range(predicted: Predicted, measured: Measured) -> bool:
    intervals = {count: predicted.interval(count) for count in ("tx", "rx", "delivered")}
    return all(low <= getattr(measured, count) <= high for count, (low, high) in intervals.items())


def _attendance(
    deployment: Deployment, measurement: Measurement
) -> tuple[dict[int | str, Measured | None], dict[int | str, Status], list[Finding]]:
    """What each node reported, and whether that covers the whole run."""
    measured: dict[int | str, Measured | None] = {}
    statuses: dict[int | str, Status] = {}
    absent: dict[tuple[Status, str], list[int | str]] = defaultdict(list)
    for node in deployment.topology.ids:
        report = measurement.motes.get(deployment.addresses[node])
        counts = report.counts(deployment.timing.start_period) if report else None
        measured[node] = _measured(deployment, counts) if counts else None
        statuses[node], reason = _status(deployment, measurement, node, counts)
        if statuses[node] not in GOOD_STATUSES:
            absent[statuses[node], reason].append(node)
    findings = [
        Finding(kind=status, message=f"{name_nodes(nodes)}: {reason}", nodes=tuple(nodes))
        for (status, reason), nodes in absent.items()
    ]
    return measured, statuses, findings


def _status(
    deployment: Deployment, measurement: Measurement, node: int | str, counts: Counts | None
) -> tuple[Status, str]:
    settings, timing, address = deployment.settings, deployment.timing, deployment.addresses[node]
    report = measurement.motes.get(address)
    if node in deployment.out_of_reach:
        return "out of reach", ""
    if report is None and address in measurement.other_plans:
        return "other firmware", f"firmware from another plan ({measurement.other_plans[address]:08x}); flash it again"
    if report is None:
        return "missing", "missing: no record came; check power, cable and baud rate"
    build = Build.of(deployment)
    if report.identity and report.identity.build != build:
        changed = report.identity.build.differences(build)
        return "other firmware", f"firmware generated with other settings ({changed}); flash it again"
    if counts is None and report.left_behind:
        return "incomplete", "its only counts are of an earlier run; reset it with the source, or capture for longer"
    if counts is None and report.idle_state == SEARCHING:
        return "incomplete", "never joined the network; check the link from its time source"
    if counts is None:
        return "incomplete", "the log ends before the first counts; capture for longer"
    if counts.state == FINISHED and counts.first_period == timing.start_period:
        return "ok", ""
    if report.rebooted:
        return "rebooted", "rebooted during the run, and lost its counts; check its power"
    if counts.first_period != timing.start_period:
        return "late", "joined late, after the run had begun; allow a longer --join-time"
    done = counts.periods // timing.cycle_periods
    return "incomplete", f"records end after {done} of {settings.packets} packets; it stopped, or the capture did"


def _measured(deployment: Deployment, counts: Counts) -> Measured:
    totals, rate = counts.totals, counts.ticks_per_second
    radio = RadioTime(totals.send_ticks / rate, totals.listen_ticks / rate) if rate else None
    return Measured(
        tx=totals.tx,
        rx=totals.rx,
        delivered=totals.delivered,
        from_parent=totals.from_parent,
        accepted=totals.accepted,
        refused=totals.refused,
        sync_losses=totals.sync_losses,
        periods=counts.periods,
        latency_ms=round(counts.worst_latency_slots * deployment.timing.slot_us / 1000, 6) or None,
        radio_on_ms=round(radio.on_s * 1000, 6) if radio else None,
        energy_mj=round(radio.millijoules(deployment.profile.currents), 6) if radio else None,
    )


def _log_notes(deployment: Deployment, measurement: Measurement) -> Iterator[str]:
    names = {address: node for node, address in deployment.addresses.items()}
    if deployment.timing.drift_problem:
        yield f"Real motes cannot run this plan: {deployment.timing.drift_problem}."
    if measurement.corrupt:
        yield f"{measurement.corrupt} corrupt record(s) were left out."
    if strangers := sorted(measurement.motes.keys() - names.keys()):
        yield f"Motes that are not in the plan reported, with address {name_some(strangers)}."
    known = {names[address]: report for address, report in measurement.motes.items() if address in names}
    if shared := [node for node, report in known.items() if len(report.origins) > 1]:
        yield f"Records of {name_nodes(shared)} came under more than one name: two motes may share an address."
    last_counts = (report.counts(deployment.timing.start_period) for report in known.values())
    if measurement.source_restarted or any(counts and counts.restarts for counts in last_counts):
        yield "The source rebooted, so the run began again; its last start is the one compared."


def _node_notes(nodes: tuple[NodeResult, ...]) -> Iterator[str]:
    reported = [(node, node.measured) for node in nodes if node.measured]
    if cut_off := [node.id for node in nodes if node.status == "out of reach"]:
        yield f"No link leads from the source to {name_nodes(cut_off)}: not compared."
    if unsynced := [node.id for node, measured in reported if measured.sync_losses]:
        yield f"Sync was lost during the run by {name_nodes(unsynced)}."
    if refusing := [node.id for node, measured in reported if measured.refused]:
        yield f"Frames that were foreign or of another plan were refused by {name_nodes(refusing)}."
    energies = [(n.id, m.energy_mj, n.predicted.energy_mj) for n, m in reported if m.energy_mj and n.status == "ok"]
    if off := [node for node, found, expected in energies if abs(expected / found - 1) > ENERGY_TOLERANCE]:
        yield f"Radio energy is more than {ENERGY_TOLERANCE:.0%} from the prediction at {name_nodes(off)}."
