"""Keeps a promise of reliability off links and relays that are known to fail at times, or says where it cannot."""

from collections.abc import Iterator

import numpy as np

from slotcast.planner.common.wording import name_some
from slotcast.planner.model.margins import OUTAGE_WORTH
from slotcast.planner.model.plan import Plan
from slotcast.planner.model.topology import Matrix, Topology, entry, restricted, row
from slotcast.planner.model.trees import dominator_tree

_WEAKEST_STEADY_PDR = 0.25
"""A weaker link needs so many tries that it is no sure substitute."""


def without_needless_outages(topology: Topology, has_two_ways: bool) -> Matrix:
    """The usable links, less those with outages into nodes to which steady links lead, by two ways if need be."""
    usable = topology.usable
    if topology.dependable is topology.audible or not usable.nnz:
        return usable
    low = np.asarray(topology.dependable[usable.nonzero()])
    has_outages = low <= OUTAGE_WORTH * usable.data
    into = restricted(usable, ~has_outages & (low >= _WEAKEST_STEADY_PDR)).T.tocsr()
    above = dominator_tree(topology.source, {node: row(into, node) for node in range(topology.size)})
    served = [node for node, passed in above.items() if passed == topology.source or not has_two_ways]
    return restricted(usable, ~(has_outages & np.isin(usable.indices, served)))


def outage_notes(plan: Plan, topology: Topology) -> Iterator[str]:
    """`topology` is that of the links which the plan was made for."""
    if plan.reliability is None:
        return
    if deaf := [topology.ids[node] for node in topology.destinations if plan.network.nodes[node].deaf]:
        yield f"The reliability holds for node {name_some(deaf)} only while it hears, and it has been deaf."
    weak = []
    for edge in (*plan.tree, *(plan.spares or ())):
        ends = topology.index[edge.parent], topology.index[edge.node]
        if entry(topology.dependable, *ends) <= OUTAGE_WORTH * topology.pdr(*ends):
            weak.append(f"{edge.parent} to {edge.node}")
    if weak:
        cure = "add a relay" if plan.spares else "add a relay, or a spare way with --tolerate 1"
        yield f"The plan needs link {name_some(weak, 4)}, which had outages that no retransmission bridges; {cure}."
