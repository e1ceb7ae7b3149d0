"""What the commands print about a plan."""

from collections.abc import Iterator, Mapping
from math import floor, isfinite
from statistics import fmean
from typing import Any

from slotcast.planner.common.wording import name_some
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.model.plan import Plan
from slotcast.planner.prediction.costliest_relay import costliest_relay
from slotcast.planner.prediction.predictor import Predicted, Prediction

DAYS_IN_A_YEAR = 365.25


def plan_lines(plan: Plan) -> list[str]:
    lines = [plan.summary(), *(plan.notes or ())]
    if plan.depends_on:
        lines.append(f"Some destinations have no way but through node {name_some(plan.depends_on)}; add a relay there.")
    return lines


def prediction_lines(deployment: Deployment, prediction: Prediction) -> Iterator[str]:
    plan, timing = deployment.plan, deployment.timing
    deadline = f", within the deadline of {plan.deadline:g} s" if plan.deadline else ""
    yield (
        f"End to end: at most {prediction.end_to_end_ms:.0f} ms{deadline} "
        f"(latency {prediction.latency_ms:.0f} ms, after the wait for a cycle)."
    )
    if prediction.worst_reliability < 1:
        cure = "" if plan.reliability else "; --reliability plans retransmissions"
        share = floor(prediction.worst_reliability * 1e5 + 1e-6) / 1e3
        yield f"The worst-placed destination gets {share:g}% of packets{cure}."
    yield from service_lines(
        prediction.nodes, deployment.profile.name, prediction.interval_s, deployment.settings.battery
    )
    yield (
        f"Destinations have their radios on {prediction.above_floor:.3g} times as long as the floor: "
        "one shortest listen a deadline, plus the data."
    )
    cycle = f", {plan.rounds} to a cycle" if plan.rounds > 1 else ""
    yield (
        f"Schedule: periods of {timing.period_s:.4g} s{cycle}; slots of {timing.slot_us / 1000:.3g} ms; "
        f"beacons every {timing.beacon_interval_s:.3g} s; guard time {timing.guard_us:.0f} us."
    )
    yield (
        f"Joining takes {timing.start_s:.0f} s and up to {prediction.join_energy_mj / 1000:.3g} J a mote; "
        f"one that was lost for long returns within {timing.search.longest_return_s / 60:.0f} min."
    )
    yield from relay_lines(deployment)
    if timing.drift_problem:
        yield f"Motes cannot run this plan: {timing.drift_problem}."


def relay_lines(deployment: Deployment) -> Iterator[str]:
    if relay := costliest_relay(deployment):
        needs = deployment.plan.requirements
        cure = "" if needs and needs.tolerate else "; --tolerate 1 plans a second way"
        yield f"Costliest relay: the death of node {relay.node} would {relay.loss()}{cure}."


def service_lines(
    nodes: Mapping[int | str, Predicted], platform: str, interval_s: float, battery: float
) -> Iterator[str]:
    living = [predicted for predicted in nodes.values() if predicted.power_mw]
    days = {node: predicted.lifetime_days for node, predicted in nodes.items() if predicted.lifetime_days is not None}
    duties = [predicted.duty_cycle for predicted in living if predicted.duty_cycle is not None]
    duty = f" Duty cycle: {100 * fmean(duties):.3g}% mean, {100 * max(duties):.3g}% at most." if duties else ""
    if days:
        first = min(days, key=days.__getitem__)
        years = f" ({days[first] / DAYS_IN_A_YEAR:.1f} years)" if days[first] >= DAYS_IN_A_YEAR else ""
        capacity = nodes[first].battery_mah or battery
        yield f"Node {first} dies first, after {days[first]:.0f} days{years} on {capacity:g} mAh.{duty}"
    else:
        yield f"No node runs on a battery.{duty}"
    if living:
        total = sum(predicted.power_mw for predicted in living)
        shares = {part: sum(node.power_split_mw[part] for node in living) / total for part in living[0].power_split_mw}
        yield (
            f"Modelled for {platform} with a packet every {interval_s:g} s: {total / len(living):.3g} mW a node "
            f"({', '.join(f'{part} {share:.1%}' for part, share in shares.items())})."
        )


def plan_data(deployment: Deployment, prediction: Prediction) -> dict[str, Any]:
    plan, timing, (first, days) = deployment.plan, deployment.timing, prediction.first_to_die
    relay = costliest_relay(deployment)
    return {
        "algorithm": plan.algorithm,
        "nodes": len(plan.network.nodes),
        "destinations": len(deployment.topology.destinations),
        "sends": len(plan.sends),
        "energy": plan.cost,
        "lower_bound": plan.lower_bound,
        "gap": plan.gap,
        "rounds": plan.rounds,
        "deadline_s": plan.deadline,
        "end_to_end_ms": prediction.end_to_end_ms,
        "latency_ms": prediction.latency_ms,
        "reliability": prediction.worst_reliability,
        "platform": deployment.profile.name,
        "mean_power_mw": sum(node.power_mw for node in prediction.nodes.values()) / len(prediction.nodes),
        "duty_cycle": prediction.duty_cycle,
        "above_floor": prediction.above_floor,
        "first_to_die": first if isfinite(days) else None,
        "lifetime_days": days if isfinite(days) else None,
        "join_s": timing.start_s,
        "join_energy_mj": prediction.join_energy_mj,
        "longest_return_s": timing.search.longest_return_s,
        "costliest_relay": relay and relay._asdict(),
        "depends_on": plan.depends_on,
        "fingerprint": f"{deployment.fingerprint:08x}",
        "statistics": plan.statistics or {},
        "notes": plan.notes or (),
    }
