"""One search, from the first plan to the last."""

from dataclasses import replace

import numpy as np

from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import Flags, new_dice
from slotcast.planner.solvers.search.bounds import Bounds
from slotcast.planner.solvers.search.candidates import list_candidates
from slotcast.planner.solvers.search.improving import Improver
from slotcast.planner.solvers.search.published import best_published
from slotcast.planner.solvers.search.subsets import Subsets, affordable_destinations
from slotcast.planner.solvers.search.tree import earliest_tree
from slotcast.planner.solvers.solution import Solution

# Work is counted in steps of the compiled loops. One takes a nanosecond or two.
USUAL_WORK = 8e8
USUAL_NODES = 300
GROWTH = 0.56
"""Past the usual number of nodes, the work grows as this power of it."""
AT_ONCE = 2e7
"""A proven optimum for so little is taken without making any other plan first."""
BOUND_SHARE = 0.2

INTERRUPTED = "The search was interrupted; this is the best plan that it had found."


class Search:
    def __init__(self, topology: Topology, seed: int, clock: Clock) -> None:
        self.topology = topology
        self.clock = clock
        self._seed = seed
        self.candidates = list_candidates(topology)
        self.bounds = Bounds(topology, self.candidates)
        optimum = self._by_subsets(AT_ONCE)
        self.improver = Improver(self.candidates.problem, topology.usable, new_dice(seed), optimum)
        clock.has_plan = True
        sends = int(np.count_nonzero(self.improver.best))
        small = 4e3 * sends * len(self.candidates.problem.hearer)
        self.budget = min(small, USUAL_WORK * max(1, topology.size / USUAL_NODES) ** GROWTH)
        self._spent = 0.0

    @property
    def energy(self) -> float:
        """Of the best plan."""
        problem, chosen = self.candidates.problem, self.improver.best
        receives = problem.wanted.copy()
        receives[problem.sender[chosen]] = True
        receives[problem.source] = False
        return self.topology.costs.total(int(np.count_nonzero(chosen)), int(np.count_nonzero(receives)))

    @property
    def is_optimal(self) -> bool:
        return self.energy <= self.bounds.energy

    def run_budget(self) -> None:
        """Do the work that the size of the problem calls for. The clock can only cut it short."""
        if self.is_optimal or self.solve_by_subsets(self.budget):
            return
        self.improve(0.05 * self.budget)
        if not self.is_optimal and not self.clock.stopped:
            self.report("Bounding")
            self.bounds.tighten(BOUND_SHARE * self.budget, self.clock)
            self._spent += BOUND_SHARE * self.budget
        self.improve(self.budget - self._spent)

    def run_to_limit(self) -> None:
        """Go on until the clock stops or the plan is proven optimal."""
        while not self.is_optimal and not self.clock.stopped:
            work = min(self._spent + 1e7, 4 * USUAL_WORK)
            if self.solve_by_subsets(min(work, USUAL_WORK)):
                return
            self.improve(work)
            if not self.is_optimal and not self.clock.stopped:
                self.bounds.tighten(BOUND_SHARE / 2 * work, self.clock)

    def solve_by_subsets(self, work: float) -> bool:
        """Find and prove the optimum, if the destinations are few enough for `work`."""
        optimum = self._by_subsets(work)
        if optimum is not None:
            self.improver.offer(optimum)
        return optimum is not None

    def _by_subsets(self, work: float) -> Flags | None:
        problem, destinations = self.candidates.problem, np.array(self.topology.destinations)
        if self.clock.stopped or affordable_destinations(problem, work) < len(destinations):
            return None
        subsets = Subsets(problem, destinations, clock=self.clock)
        if subsets.cost == np.inf:
            return None
        proof = subsets if self.bounds.is_faithful else Subsets(self.bounds.problem, destinations, clock=self.clock)
        self.bounds.raise_cost(proof.cost)
        return subsets.plan()

    def improve(self, work: float) -> None:
        regret, end = self.bounds.regret(), self._spent + work
        while self._spent < end - 1 and not self.is_optimal and not self.clock.stopped:
            self.report("Searching")
            self._spent += self.improver.take_turn(min(end - self._spent, self.budget / 8 + 1e6), regret)

    def report(self, doing: str) -> None:
        text = f"{doing}: cost {self.energy:.10g}, bound {self.bounds.energy:.10g}"
        self.clock.report(text, self._spent / self.budget)

    def solution(self) -> Solution:
        solution = earliest_tree(self.topology, self.candidates, self.improver.best)
        bound = self.bounds.energy
        if solution.energy(self.topology) > bound:
            solution = best_published(self.topology, self._seed, solution)
        solution = Solution(solution.parent, solution.slots, min(bound, solution.energy(self.topology)))
        if self.clock.interrupted:
            return replace(solution, statistics={"interrupted": 1}, notes=(INTERRUPTED,))
        return solution
