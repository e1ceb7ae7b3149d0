"""What the commands print about a plan."""

from collections.abc import Iterator, Mapping
from typing import Any

from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.model.plan import Plan
from slotcast.planner.prediction.predictor import Predicted, Prediction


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
    yield from service_lines(prediction.nodes, deployment.profile.name, prediction.interval_s, settings.battery)
    if timing.drift_problem:
        yield f"Motes cannot run this plan: {timing.drift_problem}."


def service_lines(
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
