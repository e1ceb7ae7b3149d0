"""How long the first battery would last at other deadlines, with the same tree and schedule."""

from dataclasses import replace
from typing import NamedTuple

from slotcast.planner.deployment.clocks import longest_interval_s
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.deployment.periods import NO_TIME
from slotcast.planner.model.plan import Requirements
from slotcast.planner.prediction.predictor import predict

MOST_POINTS, FEWEST_POINTS = 10, 3
MOST_NODE_POINTS = 9000
"""Each point takes a prediction of its own, so a larger network gets fewer."""


class CurvePoint(NamedTuple):
    deadline_s: float
    lifetime_days: float


def deadline_curve(deployment: Deployment) -> list[CurvePoint]:
    """From no sleep between periods until more would be of no use. Empty for a network that is too large."""
    points = min(MOST_POINTS, MOST_NODE_POINTS // deployment.topology.size)
    if points < FEWEST_POINTS:
        return []
    shortest = _with_deadline(deployment, NO_TIME).shortest_deadline_s
    period_s = min(
        deployment.settings.interval, longest_interval_s(deployment.profile.radio, deployment.settings.drift)
    )
    longest = max(2 * shortest, 1.1 * period_s + shortest, deployment.plan.deadline or 0)
    deadlines = (shortest * (longest / shortest) ** (step / (points - 1)) for step in range(points))
    return [CurvePoint(each, predict(_with_deadline(deployment, each)).first_to_die[1]) for each in deadlines]


def _with_deadline(deployment: Deployment, deadline_s: float) -> Deployment:
    plan, settings = deployment.plan, replace(deployment.settings, cycle=None)
    changes = {"deadline": deadline_s, "awake": "choose", "interval": settings.interval}
    needs = (plan.requirements or Requirements()).model_copy(update=changes)
    asleep = {"requirements": needs, "timing": None, "listens_on_demand": True, "motes": deployment.motes}
    return Deployment(plan.model_copy(update=asleep), settings, deployment.simulator, topology=deployment.topology)
