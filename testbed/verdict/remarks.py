"""The notes of a comparison: what a user should know, though it fails nothing."""

from collections.abc import Iterator

from slotcast.planner.common.wording import name_nodes, name_some
from slotcast.planner.deployment.deployment import Deployment
from slotcast.testbed.logs.measurement import Measurement
from slotcast.testbed.verdict.expectation import Expectation
from slotcast.testbed.verdict.results import NodeResult
from slotcast.testbed.verdict.tolerance import NOTABLE_ERROR, error_size, factor_between

NO_EMULATED_AES = (
    "MSPSim does not emulate the CC2420's AES: these motes spend the time that the key takes, but their frames are "
    "not protected as a real board's are. --on cooja runs the security itself."
)


def staging_notes(expectation: Expectation) -> Iterator[str]:
    deployment, failures, replay = expectation.deployment, expectation.staging.failures, expectation.staging.replay
    timing, ids = deployment.timing, deployment.topology.ids
    if replay:
        trace, speed = replay.trace, f"{replay.speed:.3g} times as fast as it happened"
        pace = "" if abs(replay.speed - 1) < NOTABLE_ERROR else f", {speed}"
        yield f"The links are those of {trace.origin} from {trace.when(0)} to {trace.when(trace.duration_s)}{pace}."
    if not failures:
        return
    start_s = timing.start_s
    killed = name_some([f"node {node} at {seconds - start_s:.6g} s" for node, seconds in failures.items()])
    yield f"Killed, counting from the first packet: {killed}. The others are held to the prediction for that."
    share = deployment.plan.reliability or 1
    living = (ids[node] for node in deployment.topology.destinations if ids[node] not in failures)
    if losing := [node for node in living if not expectation.keeps(node, share)]:
        yield f"The plan does not protect {name_nodes(losing)} against it: packets to them are lost, as predicted."
    if expectation.last.timeless:
        yield (
            f"No time reaches {name_nodes([ids[node] for node in sorted(expectation.last.timeless)])} any more. "
            f"Such a mote backs off, and is back at most {timing.search.longest_return_s} s after its time source."
        )


def log_notes(deployment: Deployment, measurement: Measurement) -> Iterator[str]:
    names = {address: node for node, address in deployment.addresses.items()}
    if deployment.settings.secured and measurement.is_from_builtin_simulator:
        yield (
            "The built-in simulator does not use the key: it encrypts and checks nothing, and only counts the longer "
            "frames and slots. --on cooja runs the security itself."
        )
    elif deployment.settings.secured:
        yield "The firmware was built with a key."
    if measurement.cut:
        yield f"{measurement.cut} record(s) on a cut line were left out: the line broke off before its checksum."
    if damaged := measurement.corrupt - measurement.cut:
        yield f"{damaged} corrupt record(s) were left out."
    if strangers := sorted(measurement.motes.keys() - names.keys()):
        yield f"Motes that are not in the plan reported, with address {name_some(strangers)}."
    known = {names[address]: report for address, report in measurement.motes.items() if address in names}
    if reflashed := [node for node in known if deployment.addresses[node] in measurement.other_plans]:
        yield f"Records of another plan came from {name_nodes(reflashed)} as well, and were left out."
    if shared := [node for node, report in known.items() if len(report.origins) > 1 and not report.is_mixed]:
        yield f"Records of {name_nodes(shared)} came under more than one name: two motes may share an address."
    last_counts = (report.counts(deployment.timing.start_period) for report in known.values())
    if measurement.source_restarted or any(counts and counts.restarts for counts in last_counts):
        yield "The source rebooted, so the run began again; the counts are from that start on."


def node_notes(nodes: tuple[NodeResult, ...], wrapped: list[int | str], judges_energy: bool) -> Iterator[str]:
    reported = [(node, node.measured) for node in nodes if node.measured]
    if cut_off := [node.id for node in nodes if node.status == "out of reach"]:
        yield f"No link leads from the source to {name_nodes(cut_off)}, or none to keep time by: not compared."
    if unsynced := [node.id for node, measured in reported if measured.sync_losses and node.status != "cut off"]:
        yield f"Sync was lost during the run by {name_nodes(unsynced)}."
    if refusing := [node.id for node, measured in reported if measured.refused]:
        yield f"Frames that were foreign or of another plan were refused by {name_nodes(refusing)}."
    if wrapped:
        yield (
            f"No energy figure for {name_nodes(wrapped)}: the counter of radio time may have wrapped where the log "
            "has no records. Capture from the run's start to its end."
        )
    if untimed := [n.id for n, measured in reported if measured.energy_mj is None and n.id not in wrapped]:
        yield f"No energy figure for {name_nodes(untimed)}: the firmware does not time the radio."
    energies = {n.id: (m.energy_mj, n.predicted.energy_mj) for n, m in reported if m.energy_mj and n.status == "ok"}
    off = [node for node, (found, due) in energies.items() if abs(found - due) > NOTABLE_ERROR * due]
    if off and judges_energy:
        worst = max(off, key=lambda node: factor_between(*energies[node]))
        others = f"; {len(off) - 1} more node(s) are over {NOTABLE_ERROR:.0%} off" if len(off) > 1 else ""
        yield f"Radio energy at node {worst} is {error_size(*energies[worst])} the prediction{others}."
