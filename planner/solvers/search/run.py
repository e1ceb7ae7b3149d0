"""One search, from the first plan to the last."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import Flags, Floats, new_dice
from slotcast.planner.solvers.proof.bounds import Bounds
from slotcast.planner.solvers.proof.provers import Prover
from slotcast.planner.solvers.proof.team import Team
from slotcast.planner.solvers.search.candidates import list_candidates
from slotcast.planner.solvers.search.improving import Improver
from slotcast.planner.solvers.search.published import best_published
from slotcast.planner.solvers.search.subsets import Subsets, affordable_destinations
from slotcast.planner.solvers.search.tree import earliest_tree
from slotcast.planner.solvers.solution import Solution

# Work is counted in steps of the compiled loops. One takes a nanosecond or two.
USUAL_WORK = 2e9
"""For finding plans."""
USUAL_NODES = 300
GROWTH = 0.38
"""Past the usual number of nodes, the work grows as this power of it."""
AT_ONCE = 2e7
"""A proven optimum for so little is taken without making any other plan first."""
SUBSET_WORK = 1.2e9
"""The most for the dynamic program."""
FIRST_SHARE, GUIDE_SHARE = 0.02, 0.04
"""Of the budget: for a first good plan, and for the relaxation whose prices guide the rest of the search."""
PROOF_WORK = 1.6e9
"""In each lane, or a third of the budget if that is more."""
PACE = 1.5
"""The search does so many steps in the time that a prover takes for one."""
LANES = 2
"""Tasks that run side by side. It does not depend on the cores, so neither does the result."""
FIRST_TURN, LONGEST_TURN = 1e7, 1e8
"""The work of each task between two exchanges of results."""

INTERRUPTED = "The search was interrupted; this is the best plan that it had found."

_Task = Callable[[float], float]
"""Does about so much work, and returns how much it was."""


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
        small = 6e3 * sends * len(self.candidates.problem.hearer)
        self.budget = min(small, USUAL_WORK * max(1, topology.size / USUAL_NODES) ** GROWTH)
        self.team = Team(self.bounds, clock, max(GUIDE_SHARE * self.budget, FIRST_TURN))
        self._turn, self._allowed = FIRST_TURN, self.budget
        self._spent = 0.0
        """On finding plans."""
        self._waited = 0.0
        """The work of each turn's longest task, added up."""

    @property
    def energy(self) -> float:
        """Of the best plan."""
        sends, relays = self._count()
        return self.topology.costs.total(sends, len(self.topology.destinations) + relays)

    def _count(self) -> tuple[int, int]:
        """The best plan's sends and relays."""
        problem = self.candidates.problem
        senders = problem.sender[self.improver.best]
        return len(senders), len(np.unique(senders[~problem.wanted[senders]])) - 1

    @property
    def is_optimal(self) -> bool:
        return self.energy <= self.bounds.energy

    def run_budget(self, prove: bool = True) -> None:
        """Do the work that the size of the problem calls for. The clock can only cut it short.

        Without `prove`, the provers stop once they can guide the search.
        """
        if self.is_optimal or self.solve_by_subsets(min(self.budget, SUBSET_WORK)):
            return
        team, proving = self.team, max(PROOF_WORK, self.budget / 3) if prove else 0.0
        self._allowed = max(self.budget / PACE, proving)
        self.report("Searching")
        self._improve(FIRST_SHARE * self.budget, None, FIRST_SHARE * self.budget)
        while self.goes_on and not team.can_guide(GUIDE_SHARE * self.budget):
            self._take_turn([prover.advance for prover in (team.next_up() if prove else [team.plain])])
        while self.goes_on and not self.solve_by_subsets(min(self._waited, SUBSET_WORK)):
            provers = team.next_up() if self._waited < proving else []
            if self._spent < self.budget - 1:
                self._take_turn([self._searcher(self.budget - self._spent), *(each.advance for each in provers)])
            elif provers:
                self._take_turn(self._in_order(provers))
            else:
                return

    def run_to_limit(self, until: Callable[[], bool] = lambda: False) -> None:
        """Go on until the clock stops, the plan is proven optimal, or `until` says so."""
        while self.goes_on and not until():
            self._take_turn(self._in_order(self.team.next_up()))

    def _in_order(self, provers: list[Prover]) -> list[_Task]:
        """Past its budget, the search gets about half as much work as a prover, and any lane that is free."""
        tasks: list[_Task] = [prover.advance for prover in provers]
        tasks.insert(sum(prover.rank < 2 * self._spent / PACE for prover in provers), self._searcher(np.inf))
        return tasks

    @property
    def goes_on(self) -> bool:
        return not self.is_optimal and not self.clock.stopped

    def _take_turn(self, tasks: list[_Task]) -> None:
        """Run the first few tasks side by side. None sees what another finds until all have paused."""
        self.report("Searching" if self._spent < self.budget - 1 else "Proving")
        self.bounds.note_plan(*self._count())
        with ThreadPoolExecutor(LANES - 1) as pool:
            others = [pool.submit(task, self._turn) for task in tasks[1:LANES]]
            self._waited += max([tasks[0](self._turn), *(other.result() for other in others)])
        self._turn = min(2 * self._turn, max(LONGEST_TURN, self.budget / 32))
        self.confer()

    def confer(self) -> None:
        """Take over the provers' bounds and plans."""
        self.bounds.note_plan(*self._count())
        for plan in self.team.confer():
            if self.candidates.complete:
                self.improver.repair(plan)

    def _searcher(self, most: float) -> _Task:
        regret = self.team.regret()
        return lambda work: self._improve(PACE * work, regret, most) / PACE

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

    def _improve(self, work: float, regret: Floats | None, most: float) -> float:
        """Search for `work`, or a little longer, but not for more than `most`."""
        began = self._spent
        while (spent := self._spent - began) < min(work, most) - 1 and self.goes_on:
            self._spent += self.improver.take_turn(min(most - spent, max(self.budget, self._spent) / 20 + 1e6), regret)
        return spent

    def report(self, doing: str) -> None:
        text = f"{doing}: cost {self.energy:.10g}, bound {self.bounds.energy:.10g}"
        self.clock.report(text, self._waited / self._allowed)

    def solution(self) -> Solution:
        solution = earliest_tree(self.topology, self.candidates, self.improver.best)
        bound = self.bounds.energy
        if solution.energy(self.topology) > bound:
            solution = best_published(self.topology, self._seed, solution)
        solution = Solution(solution.parent, solution.slots, min(bound, solution.energy(self.topology)))
        if self.clock.interrupted:
            return replace(solution, statistics={"interrupted": 1}, notes=(INTERRUPTED,))
        return solution
