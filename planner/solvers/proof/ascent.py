"""Wong's dual ascent: a quick lower bound, and the first cuts for a better one.

Around each destination grows the set of nodes that reach it by columns that are paid for. The columns that
enter the set are a cut, and all pay what the cheapest of them has left.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.heap import Heap, new_heap, pop, push
from slotcast.planner.solvers.compiled.kernels import Flags, Floats, Indices, Integers, kernel, routine, signed
from slotcast.planner.solvers.compiled.problem import Problem, feeders
from slotcast.planner.solvers.proof.cuts import CutList, cut_matrix, new_cut_list

PAID = 1e-9
_STAMP, _WORK, _CUTS = range(3)


@dataclass(frozen=True)
class Ascent:
    cuts: Matrix
    """As many as there was room for."""
    paid: Floats
    """By cut."""
    total: float
    """What all cuts paid."""
    work: int


class _State(NamedTuple):
    counters: Integers
    slack: Floats
    active: Flags
    listed: Integers
    """Equal to the stamp for the columns that have been in the present cut."""
    cut: Indices
    paid: Floats


def ascend(problem: Problem, slack: Floats, work: int, room: int) -> Ascent:
    """Pay from `slack`, by column, until the source reaches every destination or the work is spent."""
    columns = len(slack)
    state = _State(
        np.zeros(3, np.int64),
        slack,
        problem.wanted.copy(),
        np.zeros(columns, np.int64),
        np.empty(columns, np.uint32),
        np.empty(columns),
    )
    cuts = new_cut_list(columns, room)
    total = _ascend(problem, state, new_heap(len(problem.wanted)), cuts, work)
    count = int(state.counters[_CUTS])
    return Ascent(cut_matrix(cuts, count, columns), state.paid[:count], total, int(state.counters[_WORK]))


@kernel
def _ascend(problem: Problem, state: _State, heap: Heap, cuts: CutList, work: int) -> float:
    """The destination with the smallest cut goes next, since it uses up the fewest columns."""
    counters, sends = state.counters, len(problem.sender)
    for node in range(len(state.active)):
        if state.active[node]:
            push(heap, 0.0, node)
    total = 0.0
    while heap.size[0] and counters[_WORK] < work:
        node = pop(heap)
        counters[_STAMP] += 1
        began = counters[_WORK]
        state.cut[0], state.listed[sends + node] = sends + node, counters[_STAMP]
        size = _grow(problem, state, node, signed(1))
        # Growing the set again costs work, so a destination keeps its turn for a share of that work.
        turn_ends = counters[_WORK] + (counters[_WORK] - began) // 2
        if heap.size[0] and size > 1.25 * heap.keys[0]:
            turn_ends = 0
        while size and counters[_WORK] < work:
            if heap.size[0] and size > 1.25 * heap.keys[0] and counters[_WORK] >= turn_ends:
                push(heap, float(size), node)
                break
            total += _pay(state, cuts, size)
            size = _grow(problem, state, node, size)
        state.active[node] = size > 0
    return total


@routine
def _grow(problem: Problem, state: _State, destination: int, size: int) -> int:
    """Move the cut past its paid columns. Returns its size, or 0 if the destination needs no more cuts."""
    sends, stamp = len(problem.sender), state.counters[_STAMP]
    place = 0
    while place < size:
        column = signed(state.cut[place])
        place += 1
        if state.slack[column] > PAID:
            continue
        if column < sends:
            toll = sends + problem.sender[column]
            if state.listed[toll] != stamp:
                state.listed[toll], state.cut[size] = stamp, toll
                size += 1
            continue
        node = column - sends
        if node == problem.source or (state.active[node] and node != destination):
            return 0
        for send in feeders(problem, node):
            if state.listed[send] != stamp:
                state.listed[send], state.cut[size] = stamp, send
                size += 1
        state.counters[_WORK] += 20 + 3 * (problem.feeder_start[node + 1] - problem.feeder_start[node])
    state.counters[_WORK] += 20 + 8 * size
    kept = 0
    for entry in state.cut[:size]:
        if state.slack[entry] > PAID and (entry >= sends or state.listed[sends + problem.sender[entry]] != stamp):
            state.cut[kept] = entry
            kept += 1
    return kept


@routine
def _pay(state: _State, cuts: CutList, size: int) -> float:
    least = np.inf
    for column in state.cut[:size]:
        least = min(least, state.slack[column])
    for column in state.cut[:size]:
        state.slack[column] -= least
    count = state.counters[_CUTS]
    start = cuts.start[count]
    if start + size <= len(cuts.column):
        for place in range(size):
            cuts.column[start + place] = state.cut[place]
        cuts.start[count + 1], state.paid[count] = start + size, least
        state.counters[_CUTS] += 1
    return least
