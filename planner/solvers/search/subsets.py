"""Dreyfus and Wagner's dynamic program: the optimum for a few destinations, on a network of any depth.

`table[subset, column]` is the least cost of reaching a subset of the destinations from a column that is paid for.
"""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.heap import Heap, new_heap, pop, push
from slotcast.planner.solvers.compiled.kernels import NONE, Flags, Floats, Integers, kernel, signed
from slotcast.planner.solvers.compiled.problem import Problem, feeders

MAX_CELLS = 25_000_000
DETOUR = 2.0
"""How far past the nearest other destination a search goes on within a family, whose sets may not allow
the branch to start there."""


def affordable_destinations(problem: Problem, work: float) -> int:
    """How many destinations the program can take within `work`."""
    columns = len(problem.sender) + len(problem.wanted)
    per_subset = 30_000 + 5 * columns + 2 * len(problem.hearer) + 100 * len(problem.wanted)
    count = 1
    while 2**count * columns <= MAX_CELLS and 3**count * (columns + 20) / 3 + 2**count * per_subset <= work:
        count += 1
    return count - 1


class Subsets:
    """The table, for all subsets of some destinations or for a family of them. Subsets are bit masks."""

    def __init__(
        self, problem: Problem, destinations: Integers, family: Iterable[int] | None = None, clock: Clock | None = None
    ) -> None:
        """A `family` holds each destination alone and all together, and each larger set splits into two."""
        self.problem = problem
        self._sends = sends = len(problem.sender)
        self._sets = range(1 << len(destinations)) if family is None else sorted(family)
        self._row = {subset: row for row, subset in enumerate(self._sets)}
        self._by_lowest = defaultdict(list)
        self._table = table = np.full((len(self._sets), sends + len(problem.wanted)), np.inf)
        table[[self._row[1 << bit] for bit in range(len(destinations))], sends + destinations] = 0
        heap = new_heap(len(problem.feeder) + len(problem.wanted))
        bit_of = np.full(len(problem.wanted), NONE)
        bit_of[destinations] = np.arange(len(destinations))
        detour = 1e-9 if family is None else DETOUR
        self.work = 0
        for row, subset in enumerate(self._sets):
            if clock and clock.stopped:
                break
            if family is None:
                _join_all_parts(table, subset)
                self.work += 2 ** subset.bit_count() * table.shape[1] // 3
            else:
                for one, other in self._splits(subset):
                    np.minimum(table[row], table[one] + table[other], out=table[row])
            members = np.frombuffer(subset.to_bytes(len(destinations) // 8 + 1, "little"), np.uint8)
            self.work += 60_000 + 20 * table.shape[1] + _extend(problem, table[row], heap, bit_of, members, detour)
            self._by_lowest[subset & -subset].append(subset)
        self.cost = float(table[-1, sends + problem.source])
        """Infinite if the clock stopped the program, or the family allows no tree."""

    def plan(self) -> Flags:
        """The sends of the best plan. Their prices must be above 0."""
        chosen, table = np.zeros(self._sends, np.bool_), self._table
        waiting = [(len(table) - 1, self._sends + self.problem.source)]
        while waiting:
            row, column = waiting.pop()
            if column < self._sends:
                chosen[column] = True
            elif table[row, column] == 0:
                continue
            columns, costs = self._steps(column)
            onward = table[row, columns] + costs
            if onward.min() <= table[row, column]:
                waiting.append((row, int(columns[onward.argmin()])))
            else:
                splits = np.array(self._splits(self._sets[row]))
                waiting += [(part, column) for part in splits[table[splits, column].sum(axis=1).argmin()]]
        return chosen

    def _splits(self, subset: int) -> list[tuple[int, int]]:
        """The pairs of rows that make up a subset."""
        parts = (part for part in self._by_lowest[subset & -subset] if part & subset == part != subset)
        return [(self._row[part], self._row[subset ^ part]) for part in parts if subset ^ part in self._row]

    def _steps(self, column: int) -> tuple[Integers, Floats]:
        """The columns that can follow one, and their costs."""
        problem = self.problem
        if column < self._sends:
            nodes = problem.hearer[problem.hearer_start[column] : problem.hearer_start[column + 1]]
            return self._sends + nodes.astype(np.int64), problem.toll[nodes]
        node = column - self._sends
        sends = np.arange(problem.send_start[node], problem.send_start[node + 1])
        return sends, problem.price[sends]


@kernel
def _join_all_parts(table: Floats, subset: int) -> None:
    row = table[subset]
    part = (subset - 1) & subset
    while part > subset ^ part:
        one, other = table[part], table[subset ^ part]
        for column in range(len(row)):
            both = one[column] + other[column]
            row[column] = both if both < row[column] else row[column]
        part = (part - 1) & subset


@kernel
def _extend(
    problem: Problem, row: Floats, heap: Heap, bit_of: Integers, members: NDArray[np.uint8], detour: float
) -> int:
    """Dijkstra's algorithm, backward: let a path come before the place where the subset splits.

    It ends at the source or at a destination outside the subset. Those are in every tree, so no optimal one
    starts the branch farther away. Returns the work done.
    """
    sends = len(problem.sender)
    at_node = row[sends:]
    for send in range(sends):
        sender = problem.sender[send]
        at_node[sender] = min(at_node[sender], row[send] + problem.price[send])
    for node in range(len(at_node)):
        if at_node[node] < np.inf:
            push(heap, at_node[node] + problem.toll[node], node)
    limit, work = np.inf, 60 * heap.size[0]
    while heap.size[0] and heap.keys[0] <= limit:
        cost = heap.keys[0]
        node = pop(heap)
        if cost > at_node[node] + problem.toll[node]:
            continue
        bit = bit_of[node]
        if node == problem.source or (bit != NONE and not members[bit >> 3] >> (bit & 7) & 1):
            limit = min(limit, cost + detour)
        work += 400 + 8 * (problem.feeder_start[node + 1] - problem.feeder_start[node])
        for feeder in feeders(problem, node):
            if cost < row[feeder]:
                row[feeder] = cost
                sender = problem.sender[feeder]
                if cost + problem.price[feeder] < at_node[sender]:
                    at_node[sender] = cost + problem.price[feeder]
                    push(heap, at_node[sender] + problem.toll[sender], signed(sender))
    heap.size[0] = 0
    return int(work)
