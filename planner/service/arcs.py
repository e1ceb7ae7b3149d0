"""The links over which a node may be fed, each with the tries that it is expected to need."""

from functools import cached_property
from math import log
from typing import NamedTuple, Self

import numpy as np
from scipy.sparse.csgraph import shortest_path

from slotcast.planner.deployment.beacons import LOST_BEACON_RISK
from slotcast.planner.model.topology import Matrix, Topology
from slotcast.planner.model.trees import dominator_tree, top_down

MOST_EFFORT = 48
"""A link that needs more tries than this is taken for no link."""
NEARLY_AS_GOOD = 1.5


class Arc(NamedTuple):
    pdr: float
    effort: float
    """Tries, as a fraction, so that the better of two links is always the cheaper."""
    tries: int


class Arcs:
    def __init__(self, source: int, pdr: Matrix, risk: float | None, most_effort: float = MOST_EFFORT) -> None:
        """Tries are repeated until all are lost with no more than this `risk`. Without one, a frame is sent once."""
        self.source, self.size = source, pdr.shape[0]
        self.out: list[dict[int, Arc]] = [{} for _ in range(self.size)]
        self.into: list[dict[int, Arc]] = [{} for _ in range(self.size)]
        kinds = {ratio: _arc(ratio, risk) for ratio in np.unique(pdr.data).tolist() if ratio > 0}
        entries = pdr.tocoo()
        for sender, listener, ratio in zip(
            entries.row.tolist(), entries.col.tolist(), entries.data.tolist(), strict=True
        ):
            if ratio > 0 and listener != source and (risk is None or kinds[ratio].effort <= most_effort):
                self.out[sender][listener] = self.into[listener][sender] = kinds[ratio]
        self.count = sum(map(len, self.out))

    @classmethod
    def for_packets(cls, topology: Topology, reliability: float | None) -> Self:
        if reliability is None:
            return cls(topology.source, topology.usable, None)
        hops = shortest_path(topology.usable, unweighted=True, indices=[topology.source])[0][topology.destinations]
        return cls(topology.source, topology.planning_pdr, (1 - reliability) / (hops.max() + 1))

    @classmethod
    def for_beacons(cls, topology: Topology, most_effort: float) -> Self:
        return cls(topology.source, topology.dependable, LOST_BEACON_RISK, most_effort)

    @cached_property
    def unavoidable(self) -> dict[int, int]:
        """For each node in reach, the nodes other than the source that every way to it passes, as bits."""
        above = dominator_tree(self.source, dict(enumerate(self.into)))
        passed = {self.source: 0}
        for node in top_down(self.source, above)[1:]:
            passed[node] = 0 if above[node] == self.source else passed[above[node]] | 1 << above[node]
        return passed

    @cached_property
    def well_served(self) -> list[set[int]]:
        """For each sender, the listeners to which it is nearly as good as their second best."""
        served: list[set[int]] = [set() for _ in range(self.size)]
        for listener, arcs in enumerate(self.into):
            limit = NEARLY_AS_GOOD * max(sorted(arc.effort for arc in arcs.values())[:2], default=0)
            for sender, arc in arcs.items():
                if arc.effort <= limit:
                    served[sender].add(listener)
        return served

    def least_effort(self, listener: int) -> float:
        return min((arc.effort for arc in self.into[listener].values()), default=1.0)

    def reached(self) -> set[int]:
        found, order = {self.source}, [self.source]
        for node in order:
            order += (fresh := self.out[node].keys() - found)
            found |= fresh
        return found


def _arc(pdr: float, risk: float | None) -> Arc:
    if risk is None or pdr == 1:
        return Arc(pdr, 1 / pdr**2, 1)
    if risk == 0:
        return Arc(pdr, np.inf, 1)
    effort = max(1 / pdr, log(risk) / np.log1p(-pdr))
    return Arc(pdr, effort, round(effort))
