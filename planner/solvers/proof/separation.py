"""Finds the cuts that a fractional plan uses less than once, by maximum flows to the destinations."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from slotcast.planner.solvers.compiled.kernels import NONE, Floats, Indices, Integers, kernel, routine, signed
from slotcast.planner.solvers.proof.cuts import CutList, new_cut_list
from slotcast.planner.solvers.proof.wiring import Wiring

UNLIMITED = 1e6
ENOUGH = 0.995
TRACE = 1e-6
"""Less flow than this counts as none."""


class _Graph(NamedTuple):
    tail: Integers
    """By column."""
    out_start: Integers
    joint: Indices
    """The joints that each column leads to,"""
    in_start: Integers
    column: Indices
    """and by vertex the columns that lead to it."""
    destinations: Integers
    source: int


class _Flow(NamedTuple):
    """Only the arcs that the plan uses, which are few. Arc a ^ 1 is the reverse of arc a."""

    spare: Floats
    tail: Indices
    following: Integers
    """The next arc into the same vertex."""
    # By vertex:
    first: Integers
    supplied: Integers
    seen: Integers
    toward: Integers
    """The arc by which a vertex leads to the destination. Below 0, a mark of `_close`."""
    queue: Integers


class Separator:
    def __init__(self, wiring: Wiring) -> None:
        self._columns = columns = len(wiring.tail)
        self._vertices = vertices = wiring.vertices
        self._free = wiring.free
        onward = csr_array((np.ones(len(wiring.joint)), (wiring.column, wiring.joint)), shape=(vertices, vertices))
        entering = csr_array((np.ones(columns), (wiring.tail, np.arange(columns))), shape=onward.shape)
        outward = breadth_first_order(onward + entering, wiring.source, return_predecessors=False).astype(np.int64)
        back = onward.tocsc()
        self._graph = _Graph(
            wiring.tail,
            onward.indptr.astype(np.int64),
            onward.indices.astype(np.uint32),
            back.indptr.astype(np.int64),
            back.indices.astype(np.uint32),
            outward[np.isin(outward, wiring.destinations)],
            wiring.source,
        )

    def violated(self, use: Floats, grains: int, work: float, room: int) -> tuple[CutList, int]:
        """Cuts that `use` crosses less than once, with at most `room` entries; and the work done.

        Each use is first rounded up to a whole number of `grains` to the unit. Few grains make the flows quick,
        and find only cuts that are short and much violated, which are the ones that raise a bound.
        """
        capacity = np.ceil(use * grains - 1e-3) / grains
        capacity[self._free] = UNLIMITED
        arcs = 2 * len(self._graph.joint) + 4 * self._columns
        by_arc = np.empty(arcs), np.empty(arcs, np.uint32), np.empty(arcs, np.int64)
        flow = _Flow(*by_arc, np.full(self._vertices, NONE), *np.zeros((4, self._vertices), np.int64))
        cuts = new_cut_list(self._columns, room)
        count, left = _separate(self._graph, capacity, flow, cuts, int(work))
        found = CutList(cuts.start[: count + 1], cuts.column[: cuts.start[count]])
        return found, int(work) - left + 30_000 + 6 * self._vertices


@kernel
def _separate(graph: _Graph, capacity: Floats, flow: _Flow, cuts: CutList, work: int) -> tuple[int, int]:
    """After a cut is found its arcs are opened, so that the next lies behind it.

    A destination that is done supplies the later ones, so each search stays near its destination, and the flow
    that was sent to it can stay: it runs from one supply to another.
    """
    columns = len(cuts.start) - 1
    count = stamp = 0
    arcs = signed(0)
    for column in range(columns):
        if capacity[column] > TRACE:
            arcs = _open(graph, flow, column, capacity[column], arcs, capacity[column] > 0)  # Not `True`: see `signed`.
    work -= 4 * arcs
    flow.supplied[graph.source] = True
    for destination in graph.destinations:
        arrived = 0.0
        while arrived < ENOUGH:
            stamp += 1
            flow.queue[0], flow.seen[destination] = destination, stamp
            walked, queued, supply = 0, 1, NONE
            while walked < queued and supply == NONE:
                arc = flow.first[flow.queue[walked]]
                walked += 1
                while arc != NONE and supply == NONE:
                    tail = flow.tail[arc]
                    if flow.spare[arc] > TRACE and flow.seen[tail] != stamp:
                        flow.seen[tail], flow.toward[tail], flow.queue[queued] = stamp, arc, tail
                        queued += 1
                        if flow.supplied[tail]:
                            supply = tail
                    arc = flow.following[arc]
                    work -= 4
            work -= 20 + 10 * walked
            if work < 0:
                return count, work
            if supply != NONE:
                arrived += _augment(flow, supply, destination, 1 - arrived)
                continue
            queued = _close(graph, flow, queued, stamp, capacity)
            work -= 15 * queued
            end = cuts.start[count]
            for column in flow.queue[:queued]:
                if column < columns and flow.seen[graph.tail[column]] != stamp:
                    if end == len(cuts.column) or count == columns:
                        return count, work
                    cuts.column[end] = column
                    end += 1
                    before, arcs = arcs, _open(graph, flow, column, UNLIMITED, arcs, capacity[column] <= TRACE)
                    capacity[column] = UNLIMITED
                    work -= 4 * (arcs - before)
            count += 1
            cuts.start[count] = end
        flow.supplied[destination] = True
    return count, work


@routine
def _close(graph: _Graph, flow: _Flow, queued: int, stamp: int, capacity: Floats) -> int:
    """Add the unused columns that lead to the joints that were seen. Returns the length of the queue."""
    for vertex in flow.queue[:queued]:
        for column in graph.column[graph.in_start[vertex] : graph.in_start[vertex + 1]]:
            if flow.seen[column] != stamp:
                flow.seen[column], flow.queue[queued] = stamp, column
                queued += 1
    # A node joins its antenna behind the cut. An unused toll stands for two or more of its node's sends.
    for column in flow.queue[:queued]:
        node = graph.tail[column] if column < len(graph.tail) else graph.source
        if node < len(graph.tail) and node != graph.source and flow.seen[node] != stamp:
            if flow.seen[graph.tail[node]] == stamp:
                flow.seen[node], flow.queue[queued] = stamp, node
                queued += 1
            elif capacity[node] <= TRACE:
                if flow.toward[node] == -stamp:
                    flow.seen[node], flow.queue[queued] = stamp, node
                    queued += 1
                flow.toward[node] = -stamp
    return queued


@routine
def _open(graph: _Graph, flow: _Flow, column: int, capacity: float, arcs: int, is_new: bool) -> int:
    """Add a column's arc, and the free arcs that follow a new one. Returns the number of arcs."""
    arcs = _join(flow, graph.tail[column], column, capacity, arcs)
    if is_new:
        for joint in graph.joint[graph.out_start[column] : graph.out_start[column + 1]]:
            arcs = _join(flow, column, signed(joint), UNLIMITED, arcs)
    return arcs


@routine
def _join(flow: _Flow, tail: int, head: int, capacity: float, arc: int) -> int:
    flow.spare[arc], flow.tail[arc], flow.following[arc] = capacity, tail, flow.first[head]
    flow.spare[arc + 1], flow.tail[arc + 1], flow.following[arc + 1] = 0.0, head, flow.first[tail]
    flow.first[head], flow.first[tail] = arc, arc + 1
    return arc + 2


@routine
def _augment(flow: _Flow, supply: int, destination: int, amount: float) -> float:
    vertex = supply
    while vertex != destination:
        amount = min(amount, flow.spare[flow.toward[vertex]])
        vertex = flow.tail[flow.toward[vertex] ^ 1]
    vertex = supply
    while vertex != destination:
        arc = flow.toward[vertex]
        flow.spare[arc] -= amount
        flow.spare[arc ^ 1] += amount
        vertex = flow.tail[arc ^ 1]
    return amount
