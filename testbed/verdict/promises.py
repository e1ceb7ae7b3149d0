"""What a plan owes its destinations, whatever the prediction: some packets, and the reliability that it promised.

A run can agree with a prediction that is itself poor, so these checks look at deliveries alone.
"""

from collections.abc import Iterator, Mapping
from math import ceil, log

from scipy.special import bdtr, bdtrc

from slotcast.planner.common.wording import name_some
from slotcast.planner.deployment.deployment import Deployment
from slotcast.testbed.verdict.diagnosis import FALSE_ALARM_RATE
from slotcast.testbed.verdict.results import Finding, Measured, Promise

CONFIDENCE = 0.95
"""With which a promise is called kept."""

Reports = Mapping[int | str, Measured]
"""The destinations that counted the whole run."""


def unserved(deployment: Deployment, reports: Reports, expected: Mapping[int | str, float]) -> Iterator[Finding]:
    """The destinations that got nothing. `expected` holds the deliveries that were predicted for each."""
    nodes = [node for node, report in reports.items() if not report.delivered]
    if not nodes:
        return
    packets, least = deployment.settings.packets, min(expected[node] for node in nodes)
    message = f"{_destinations(nodes)} got none of the {packets} packets"
    if least < packets / 2:
        message += (
            f", and the plan itself expects as few as {least:.2g}; plan retransmissions with --reliability, "
            "or leave weak links out with --min-pdr"
        )
    yield Finding(kind="delivery", message=message, nodes=tuple(nodes))


def judge_promises(deployment: Deployment, reports: Reports) -> Iterator[Promise]:
    """One entry for each promise of the plan. One that is "missed" fails the run."""
    if deployment.plan.reliability is not None and reports:
        delivered = {node: report.delivered for node, report in reports.items()}
        yield judge_share("reliability", deployment.plan.reliability, delivered, deployment.settings.packets)


def judge_share(name: str, share: float, successes: Mapping[int | str, int], packets: int) -> Promise:
    """Tests the promise that each destination succeeds with at least this `share` of the packets."""
    counts = {node: min(count, packets) for node, count in successes.items()}
    worst = min(counts, key=counts.__getitem__)
    missed = [node for node, count in counts.items() if bdtr(count, packets, share) < FALSE_ALARM_RATE / len(counts)]
    needed = packets_to_confirm(share)
    promised, found = f"the promised {name} of {share:g}", f"node {worst}, got {counts[worst]} of {packets} packets"

    def promise(outcome: str, message: str) -> Promise:
        figures = {"promised": share, "worst": counts[worst] / packets, "packets_needed": needed}
        return Promise.from_dict({"name": name, "outcome": outcome, "message": message, "nodes": missed} | figures)

    if missed:
        return promise("missed", f"{promised} is missed at {_destinations(missed)}: the worst, {found}")
    found = f"the worst destination, {found}"
    if packets < needed:
        cure = f"it takes at least {needed} (--packets {needed})"
        return promise("too few packets", f"too few packets to judge {promised}: {cure}; {found}")
    if share == 1 or (counts[worst] and bdtrc(counts[worst] - 1, packets, share) <= 1 - CONFIDENCE):
        return promise("kept", f"{promised} is kept: {found}")
    return promise("within chance", f"{promised} is met within chance, but not proved: {found}")


def packets_to_confirm(share: float) -> int:
    """The shortest run that shows a share to be reached, if it loses nothing. Certainty is tested by any packet."""
    return 1 if share == 1 else max(1, ceil(log(1 - CONFIDENCE) / log(share)))


def broken(promises: tuple[Promise, ...]) -> Iterator[Finding]:
    for promise in promises:
        if promise.outcome == "missed":
            yield Finding(kind=promise.name, message=promise.message, nodes=promise.nodes)


def _destinations(nodes: list[int | str]) -> str:
    return f"destination{'s' * (len(nodes) > 1)} {name_some(nodes, most=12)}"
