"""Tells where a promise of reliability rests on links or relays that are known to fail at times."""

from slotcast.planner.common.wording import name_some
from slotcast.planner.model.margins import OUTAGE_WORTH, RARE
from slotcast.planner.model.plan import Plan


def outage_notes(plan: Plan) -> list[str]:
    """The planner takes such a link only where it finds no better, so the user must decide."""
    if plan.reliability is None:
        return []
    network = plan.network
    deaf = {node.id for node in network.nodes if (node.deaf or 0) > RARE} - {network.source}
    failing = [
        link for link in network.links or () if link.low_pdr is not None and link.low_pdr < OUTAGE_WORTH * link.pdr
    ]
    pairs = {(link.a, link.b) for link in failing} | {(link.b, link.a) for link in failing if not link.directed}
    used = [(edge.parent, edge.node) for edge in (*plan.tree, *(plan.spares or ()))]
    weak = [f"{sender} to {node}" for sender, node in used if sender in deaf or (sender, node) in pairs]
    if not weak:
        return []
    cure = "add a relay" if plan.spares else "add a relay, or a spare way with --tolerate 1"
    return [f"The plan needs link {name_some(weak, 4)}, which had outages that no retransmission bridges; {cure}."]
