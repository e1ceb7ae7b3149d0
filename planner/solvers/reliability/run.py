"""Drives the compiled search: first for the least energy, then for more reliability at that energy."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from slotcast.planner.model.topology import Topology
from slotcast.planner.model.trees import children_of
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import new_dice
from slotcast.planner.solvers.reliability.search import FINALISTS, search
from slotcast.planner.solvers.reliability.state import State, empty_state, records
from slotcast.planner.solvers.reliability.uniform import (
    MAX_REPEATS,
    TOLERANCE,
    loss_lengths,
    shortest_path_tree,
    worst_chance,
)
from slotcast.planner.solvers.solution import Solution

WORK_PER_SECOND = 8e7
"""Effort is counted in links and nodes visited, so that a seed gives the same plan on any machine."""
_WORK_AT_A_TIME = 2e6
_SHARE_FOR_MARGIN = 0.15
_MARGIN_STEP = 0.97
"""Each attempt asks for this share of the worst destination's loss."""
_MOST_SENDS_TO_THIN_OUT = 1500


def improve(
    topology: Topology, start: Solution, target: float, ceiling: NDArray[np.float64], seed: int, clock: Clock
) -> Solution:
    """`start` meets the target. `ceiling` is the highest chance that each node can be given."""
    seconds = clock.limit or min(3 + topology.size / 100, 60)
    work = seconds * WORK_PER_SECOND * min(1, topology.size / 40) ** 3 + 1e6
    run = _Run(topology, ceiling, seed, clock, work)
    return run.widen_margin(run.cheapen(start, target))


class _Run:
    def __init__(self, topology: Topology, ceiling: NDArray[np.float64], seed: int, clock: Clock, work: float) -> None:
        self.topology, self.ceiling, self.clock = topology, ceiling, clock
        self.dice, self.work, self.done = new_dice(seed), work, 0.0

    def cheapen(self, start: Solution, target: float) -> Solution:
        state = self._state(start, target * (1 - TOLERANCE))
        if start.send_count > _MOST_SENDS_TO_THIN_OUT:
            state.totals["last_gain"] = 0  # A large plan is quicker built from nothing.
        for _ in self._search(state, 1 - _SHARE_FOR_MARGIN):
            pass
        return self._best(state)

    def widen_margin(self, best: Solution) -> Solution:
        while (worst := worst_chance(self.topology, best)) < 1 - 1e-9:
            state = self._state(best, 1 - _MARGIN_STEP * (1 - worst))
            state.totals["best_cost"] *= 1 + 1e-12  # An equal cost counts as a gain.
            allowed = float(state.totals["best_cost"][0])
            if not any(cost < allowed for cost in self._search(state, 1)):
                break
            best = self._best(state)
        return best

    def _state(self, best: Solution, target: float) -> State:
        """Its patience is spent, so that the search begins by going to `best`."""
        topology = self.topology
        state = empty_state(topology, target, MAX_REPEATS)
        state.nodes["hopeless"][:-1] = self.ceiling < target
        for node, slots in best.slots.items():
            np.add.at(state.cells["best"][node], list(slots), 1)
        totals, relays = state.totals[0], len(best.parent) - len(topology.destinations)
        totals["best_cost"] = best.send_count * totals["send_cost"] + relays * totals["receive_cost"]
        totals["patience"] = min(100 * topology.size, 1500 + 5 * topology.size)
        totals["last_gain"] = -1 - totals["patience"]
        totals["work"] = self.done + 10 * len(state.links)
        return state

    def _search(self, state: State, until_share: float) -> Iterator[float]:
        """Yields the best cost now and then."""
        gains, offers = np.zeros(self.topology.period), records(FINALISTS, "score", "node slot sends")
        totals, at_a_time = state.totals[0], min(_WORK_AT_A_TIME, self.work / 100)
        while totals["work"] < until_share * self.work and not self.clock.stopped:
            search(state, self.dice, totals["work"] + at_a_time, gains, offers)
            self.done, self.clock.has_plan = float(totals["work"]), True
            self.clock.report("Planning links, slots and repeats", self.done / self.work)
            yield float(totals["best_cost"])

    def _best(self, state: State) -> Solution:
        """The best sends, with the tree that gives each node its best chance, less those that no child hears."""
        topology, repeats, links = self.topology, state.cells["best"].astype(np.int64), state.links
        tries = np.zeros(len(links), dtype=np.int64)
        for node in np.flatnonzero(repeats.any(axis=1)).tolist():
            out = slice(*topology.usable.indptr[node : node + 2])
            tries[out] = topology.awake_mask[links["receiver"][out]] @ repeats[node]
        parent = shortest_path_tree(topology, loss_lengths(links["miss"] ** tries))
        slots = {}
        for node, children in children_of(parent).items():
            heard = repeats[node] * topology.awake_mask[children].any(axis=0)
            slots[node] = tuple(np.repeat(np.arange(topology.period), heard).tolist())
        return Solution(parent, slots)
