"""One search, from the first plan to the last."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial

import numpy as np

from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import Flags, Floats, new_dice
from slotcast.planner.solvers.proof.bounds import Bounds
from slotcast.planner.solvers.proof.team import Team
from slotcast.planner.solvers.search.candidates import list_candidates
from slotcast.planner.solvers.search.improving import Improver
from slotcast.planner.solvers.search.published import best_published
from slotcast.planner.solvers.search.subsets import Subsets, affordable_destinations
from slotcast.planner.solvers.search.tree import earliest_tree
from slotcast.planner.solvers.solution import Solution

# Work is counted in steps of the compiled loops. One takes a nanosecond or two.
USUAL_WORK = 1.6e9
"""For finding plans."""
USUAL_NODES = 300
GROWTH = 0.41
"""Past the usual number of nodes, the work grows as this power of it."""
AT_ONCE = 2e7
"""A proven optimum for so little is taken without making any other plan first."""
SUBSET_WORK = 8e8
FIRST_SHARE, GUIDE_SHARE = 0.025, 0.06
"""Of the budget: for a first good plan, and for the relaxation whose prices guide the rest of the search."""
PROOF_WORK = 1.6e9
"""For each prover, or half of the budget if that is more."""
TEAM_WORK = 1.4
"""All provers together get so many times the work of one."""
LANES = 2
"""Tasks that run side by side. It does not depend on the cores, so neither does the result."""
FIRST_TURN, LONGEST_TURN = 1e7, 1e8
"""The work of each task between two exchanges of results."""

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
        small = 5e3 * sends * len(self.candidates.problem.hearer)
        self.budget = min(small, USUAL_WORK * max(1, topology.size / USUAL_NODES) ** GROWTH)
        self.team = Team(self.bounds, clock, max(GUIDE_SHARE * self.budget, FIRST_TURN))
        self._spent, self._turn = 0.0, FIRST_TURN
        self._allowed = self.budget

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
        team, each = self.team, max(PROOF_WORK, self.budget / 2) if prove else 0.0
        self._allowed = self.budget + TEAM_WORK * each
        self.report("Searching")
        self._improve(FIRST_SHARE * self.budget, None)
        while self._goes_on() and not team.can_guide(GUIDE_SHARE * self.budget):
            self._take_turn([prover.advance for prover in (team.next_up() if prove else [team.plain])])
        while self._goes_on() and not self.solve_by_subsets(min(team.work, SUBSET_WORK)):
            tasks = [self._searcher(self.budget - self._spent)] if self._spent < self.budget - 1 else []
            if team.work < TEAM_WORK * each:
                tasks += [prover.advance for prover in team.next_up() if prover.work < each]
            if not tasks:
                return
            self._take_turn(tasks)

    def run_to_limit(self, share: float = 1.0) -> None:
        """Go on until the plan is proven optimal, or that `share` of the time limit is over."""
        while self._goes_on() and self.clock.elapsed < share * (self.clock.limit or 0):
            provers = self.team.next_up()
            tasks: list[Callable[[float], None]] = [prover.advance for prover in provers]
            tasks.insert(sum(prover.work < self._spent for prover in provers), self._searcher(np.inf))
            self._take_turn(tasks)

    def _goes_on(self) -> bool:
        return not self.is_optimal and not self.clock.stopped

    def _take_turn(self, tasks: list[Callable[[float], None]]) -> None:
        """Run the first few tasks side by side. None sees what another finds until all have paused."""
        self.report("Searching")
        self.bounds.note_plan(*self._count())
        with ThreadPoolExecutor(LANES - 1) as pool:
            others = [pool.submit(task, self._turn) for task in tasks[1:LANES]]
            tasks[0](self._turn)
            for other in others:
                other.result()
        self._turn = min(2 * self._turn, max(LONGEST_TURN, self.budget / 32))
        for plan in self.team.confer():
            if self.candidates.complete:
                self.improver.repair(plan)

    def _searcher(self, most: float) -> Callable[[float], None]:
        return partial(self._improve, regret=self.team.regret(), most=most)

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

    def _improve(self, work: float, regret: Floats | None, most: float | None = None) -> None:
        """Search for `work`. The last of the improver's turns may run over, up to `most` in all."""
        end, latest = self._spent + min(work, most or work), self._spent + (most or work)
        while self._spent < end - 1 and self._goes_on():
            self._spent += self.improver.take_turn(min(latest - self._spent, self.budget / 12 + 1e6), regret)

    def report(self, doing: str) -> None:
        text = f"{doing}: cost {self.energy:.10g}, bound {self.bounds.energy:.10g}"
        self.clock.report(text, (self._spent + self.team.work) / self._allowed)

    def solution(self) -> Solution:
        solution = earliest_tree(self.topology, self.candidates, self.improver.best)
        bound = self.bounds.energy
        if solution.energy(self.topology) > bound:
            solution = best_published(self.topology, self._seed, solution)
        solution = Solution(solution.parent, solution.slots, min(bound, solution.energy(self.topology)))
        if self.clock.interrupted:
            return replace(solution, statistics={"interrupted": 1}, notes=(INTERRUPTED,))
        return solution
