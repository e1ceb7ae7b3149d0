"""The optimum with its proof, or at the time limit the best plan and bound.

The search gives the first plan, bound and cuts. HiGHS then solves the covering model over those cuts. Any
solution of it that falls apart gives new cuts, and HiGHS starts again.
"""

from dataclasses import replace

from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.exact_model import CoveringModel, ModelAnswer
from slotcast.planner.solvers.proof.relaxation import Relaxation
from slotcast.planner.solvers.search.run import USUAL_WORK, Search
from slotcast.planner.solvers.solution import Solution, SolverOptions

DEFAULT_TIME_LIMIT = 60.0
MAX_ENTRIES = 500_000
"""Pairs of a send and a hearer. On more, HiGHS does not get past its first relaxation."""
FEW_RELAYS = 1.0
"""While a plan's relays cost no more than this many sends, the number of sends decides the bound."""


def solve(topology: Topology, options: SolverOptions) -> Solution:
    limit = options.time_limit or DEFAULT_TIME_LIMIT
    with Clock(limit, options.progress).running() as clock:
        search = Search(topology, options.seed, clock)
        search.run_budget()
        if len(search.bounds.problem.hearer) > MAX_ENTRIES:
            search.run_to_limit()
            solution = search.solution()
            note = "The network is too large for HiGHS, so the time went to the search and its bound."
            return solution if search.is_optimal else replace(solution, notes=(*solution.notes, note))
        if not search.is_optimal and not clock.stopped:
            search.solve_by_subsets(min(limit / 20 * USUAL_WORK, 6e9))
        if not search.is_optimal and not clock.stopped and search.team.plain.relaxation is not None:
            _Proof(search, search.team.plain.relaxation, limit).run()
        return search.solution()


class _Proof:
    def __init__(self, search: Search, relaxation: Relaxation, limit: float) -> None:
        self._search, self._bounds, self._clock = search, search.bounds, search.clock
        self._limit = limit
        self._model = CoveringModel(relaxation.formulation, relaxation.cuts)

    def run(self) -> None:
        problem, best = self._search.candidates.problem, self._search.improver.best
        tolls = problem.cost(best) - problem.price[best].sum()
        if tolls <= FEW_RELAYS * problem.price[0]:
            self._count_sends(until=self._limit - (self._limit - self._clock.elapsed) / 4)
        self._model.require_sends(self._bounds.sends)
        self._minimize_cost()

    def _count_sends(self, until: float) -> None:
        """Rule out one number of sends after another. Whole numbers let HiGHS prune far more than costs do."""
        while self._bounds.sends < self._search.improver.best.sum() and not self._is_over(until):
            most = self._bounds.sends
            outcome = self._model.fewest_sends(most, until - self._clock.elapsed, lambda _: self._is_over(until))
            self._bounds.raise_sends(outcome.bound)
            if not self._learn(outcome) and self._bounds.sends == most:
                return

    def _minimize_cost(self) -> None:
        def should_stop(bound: float) -> bool:
            self._bounds.raise_cost(bound)
            return self._is_over(self._limit)

        while not self._is_over(self._limit):
            plan = self._search.improver.best if self._search.candidates.complete else None
            outcome = self._model.least_cost(plan, self._limit - self._clock.elapsed, should_stop)
            self._bounds.raise_cost(outcome.bound)
            if not self._learn(outcome):
                return

    def _learn(self, outcome: ModelAnswer) -> bool:
        """Take cuts and plans from HiGHS's solutions. True if its last, and best, fell apart."""
        fell_apart = False
        for chosen in outcome.solutions:
            fell_apart = self._model.cut_off(chosen)
            # Where sends were left out, the model's are not the search's, and it gives only a bound.
            if self._search.candidates.complete:
                self._search.improver.repair(chosen)
        return fell_apart

    def _is_over(self, until: float) -> bool:
        self._search.report("Proving")
        return self._clock.interrupted or self._clock.elapsed >= until or self._search.is_optimal
