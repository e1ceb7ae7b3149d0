"""Finds the cuts that a fractional plan uses less than once, by maximum flows to the destinations.

Each column is an arc, and the vertex that it enters has the column's number: a send leads from its sender to
that vertex, and from there, at no cost, to the antennas that hear it; a toll leads from a node's antenna to
the node.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.kernels import NONE, Flags, Floats, Indices, Integers, kernel, routine
from slotcast.planner.solvers.search.cuts import CutList, cut_matrix, new_cut_list
from slotcast.planner.solvers.search.problem import Problem, starts

UNLIMITED = 1e6
TRACE = 1e-4
"""Less flow than this counts as none."""


class _Graph(NamedTuple):
    """Arcs are numbered with the columns first. Arc a ^ 1 is the reverse of arc a, so column c is arc 2c."""

    start: Integers
    entering: Indices
    tail: Indices


class _Flow(NamedTuple):
    spare: Floats
    supplied: Flags
    seen: Integers
    toward: Integers
    """The arc by which a vertex leads to the destination."""
    queue: Integers


class Separator:
    def __init__(self, problem: Problem) -> None:
        sends, nodes = len(problem.sender), len(problem.wanted)
        self._columns = columns = sends + nodes
        self._vertices = vertices = columns + nodes
        self._free = sends + np.flatnonzero(problem.toll == 0)
        self._source = sends + problem.source
        heard = np.repeat(np.arange(sends), np.diff(problem.hearer_start))
        tails = np.concatenate([sends + problem.sender, columns + np.arange(nodes), heard]).astype(np.uint32)
        heads = np.concatenate([np.arange(columns), columns + problem.hearer]).astype(np.uint32)
        ends = np.column_stack([heads, tails]).ravel()
        self._graph = _Graph(
            starts(np.bincount(ends, minlength=vertices)),
            np.argsort(ends, kind="stable").astype(np.uint32),
            np.column_stack([tails, heads]).ravel(),
        )
        arcs = csr_array((np.ones(len(tails)), (tails, heads)), shape=(vertices, vertices))
        outward = breadth_first_order(arcs, self._source, return_predecessors=False).astype(np.int64)
        antennas = outward[outward >= columns]
        self._destinations = antennas[problem.wanted[antennas - columns]]

    def violated(self, use: Floats, enough: float, work: float, room: int) -> tuple[Matrix, int]:
        """Cuts whose columns have less than `enough` use together, with at most `room` entries; and the work done."""
        spare = np.zeros(len(self._graph.tail))
        spare[::2] = UNLIMITED
        spare[: 2 * self._columns : 2] = use
        spare[2 * self._free] = UNLIMITED
        flow = _Flow(spare, np.zeros(self._vertices, np.bool_), *np.zeros((3, self._vertices), np.int64))
        flow.supplied[self._source] = True
        cuts = new_cut_list(self._columns, room)
        count, left = _separate(self._graph, flow, self._destinations, cuts, enough, int(work))
        return cut_matrix(cuts, count, self._columns), int(work) - left + 4 * len(spare)


@kernel
def _separate(
    graph: _Graph, flow: _Flow, destinations: Integers, cuts: CutList, enough: float, work: int
) -> tuple[int, int]:
    """After a cut is found its arcs are opened, so that the next lies behind it.

    A destination that is done supplies the later ones, so each search stays near its destination, and the flow
    that was sent to it can stay: it runs from one supply to another.
    """
    columns = len(cuts.start) - 1
    count = stamp = 0
    for destination in destinations:
        arrived = 0.0
        while arrived < enough:
            stamp += 1
            flow.queue[0], flow.seen[destination] = destination, stamp
            walked, queued, supply = 0, 1, NONE
            while walked < queued and supply == NONE:
                vertex = flow.queue[walked]
                walked += 1
                work -= 15 + 4 * (graph.start[vertex + 1] - graph.start[vertex])
                for arc in graph.entering[graph.start[vertex] : graph.start[vertex + 1]]:
                    tail = graph.tail[arc]
                    if flow.spare[arc] > TRACE and flow.seen[tail] != stamp:
                        flow.seen[tail], flow.toward[tail], flow.queue[queued] = stamp, arc, tail
                        queued += 1
                        if flow.supplied[tail]:
                            supply = tail
            if work < 0:
                return count, work
            if supply != NONE:
                arrived += _augment(graph, flow, supply, destination, 1 - arrived)
                continue
            end = cuts.start[count]
            for column in flow.queue[:queued]:
                if column < columns and flow.seen[graph.tail[2 * column]] != stamp:
                    if end == len(cuts.column) or count == columns:
                        return count, work
                    cuts.column[end] = column
                    flow.spare[2 * column] = UNLIMITED
                    end += 1
            count += 1
            cuts.start[count] = end
        flow.supplied[destination] = True
    return count, work


@routine
def _augment(graph: _Graph, flow: _Flow, supply: int, destination: int, amount: float) -> float:
    vertex = supply
    while vertex != destination:
        amount = min(amount, flow.spare[flow.toward[vertex]])
        vertex = graph.tail[flow.toward[vertex] ^ 1]
    vertex = supply
    while vertex != destination:
        arc = flow.toward[vertex]
        flow.spare[arc] -= amount
        flow.spare[arc ^ 1] += amount
        vertex = graph.tail[arc ^ 1]
    return amount
