"""The relay whose death would cost most."""

from collections import Counter
from collections.abc import Mapping
from typing import NamedTuple

from slotcast.planner.common.wording import counted
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.model.trees import dominator_tree, top_down


class CostliestRelay(NamedTuple):
    node: int | str
    cut_off: int
    """Other destinations that would get no packets."""
    below: int
    """Other destinations that its branch of the tree leads to."""

    def loss(self) -> str:
        """What its death would cost, as the end of a sentence."""
        destinations = counted(self.cut_off or self.below, "destination")
        return f"cut off {destinations}" if self.cut_off else f"cut off no one: {destinations} would use a spare way"


def costliest_relay(deployment: Deployment) -> CostliestRelay | None:
    """None where the source itself serves every destination."""
    topology = deployment.topology
    below = cut_off = _destinations_below(deployment, deployment.parent)
    if deployment.spares:
        slots: dict[int, set[int]] = {}
        for send in deployment.plan.sends:
            slots.setdefault(topology.index[send.node], set()).add(send.slot)
        heard = {
            node: [each for each in deployment.senders_of(node) if slots.get(each, set()) & {*topology.awake[node]}]
            for node in deployment.parent
        }
        cut_off = _destinations_below(deployment, dominator_tree(topology.source, heard))
    node = max(sorted(below), key=lambda node: (cut_off[node], below[node]), default=None)
    return None if node is None else CostliestRelay(topology.ids[node], cut_off[node], below[node])


def _destinations_below(deployment: Deployment, above: Mapping[int, int]) -> Counter[int]:
    """For the nodes but the source that have any."""
    source, destinations = deployment.topology.source, set(deployment.topology.destinations)
    below: Counter[int] = Counter()
    for node in reversed(top_down(source, above)[1:]):
        if above[node] != source:
            below[above[node]] += below[node] + (node in destinations)
    return +below
