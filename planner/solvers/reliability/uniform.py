"""The usual way to meet a target: a shortest-path tree on which every send is repeated equally often."""

from bisect import bisect_left

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from slotcast.planner.model.topology import Topology, entry
from slotcast.planner.model.trees import top_down
from slotcast.planner.solvers.graph_steps import pruned
from slotcast.planner.solvers.solution import Solution

MAX_REPEATS = 32
"""The most sends of one packet that are planned for one link, and that one node makes in one slot."""
TOLERANCE = 1e-12
"""Rounding must not cost a repeat: two sends at 0.9 meet 0.99."""


def chances(topology: Topology, solution: Solution) -> dict[int, float]:
    """The probability with which each tree node gets a packet, on the links as they are counted on."""
    chance = {topology.source: 1.0}
    for node in top_down(topology.source, solution.parent)[1:]:
        parent = solution.parent[node]
        tries = sum(slot in topology.awake[node] for slot in solution.slots[parent])
        chance[node] = chance[parent] * (1 - (1 - entry(topology.planning_pdr, parent, node)) ** tries)
    return chance


def worst_chance(topology: Topology, solution: Solution) -> float:
    chance = chances(topology, solution)
    return min(chance[node] for node in topology.destinations)


def meets(topology: Topology, solution: Solution, target: float) -> bool:
    return worst_chance(topology, solution) >= target * (1 - TOLERANCE)


def loss_lengths(losses: NDArray[np.float64]) -> NDArray[np.float64]:
    """Lengths that add up along a path as its chances multiply. Among perfect paths, the shortest wins."""
    with np.errstate(divide="ignore"):
        return np.asarray(1e-20 - np.log1p(-losses))


def shortest_path_tree(topology: Topology, lengths: NDArray[np.float64]) -> dict[int, int]:
    """`lengths` are in the order of the usable links."""
    graph = topology.usable.copy()
    graph.data = lengths
    above = dijkstra(graph, indices=[topology.source], return_predecessors=True)[1][0].tolist()
    return pruned({node: parent for node, parent in enumerate(above) if parent >= 0}, topology.destinations)


def etx_tree(topology: Topology) -> dict[int, int]:
    """Nothing is acknowledged, so a link's expected number of transmissions is 1 / pdr."""
    return shortest_path_tree(topology, 1 / np.maximum(topology.planning_pdr.data, 1e-100))


def repeat_uniformly(topology: Topology, once: Solution, target: float) -> Solution | None:
    """The plan with every send repeated the least number of times that meets the target, if any does."""

    def repeated(times: int) -> Solution:
        return Solution(once.parent, {node: tuple(sorted(slots * times)) for node, slots in once.slots.items()})

    times = 1 + bisect_left(range(1, MAX_REPEATS + 1), True, key=lambda k: meets(topology, repeated(k), target))
    return repeated(times) if times <= MAX_REPEATS else None
