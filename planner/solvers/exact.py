"""The optimum with its proof, or at the time limit the best plan and bound.

The search and its provers go on past their usual work, and HiGHS joins them in a thread of its own. It is the
better one on large sparse networks, whose programs are too tall for the provers' dense simplex method.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.exact_model import CoveringModel
from slotcast.planner.solvers.search.run import Search
from slotcast.planner.solvers.solution import Solution, SolverOptions

DEFAULT_TIME_LIMIT = 60.0
MAX_ENTRIES = 500_000
"""Pairs of a send and a hearer. On more, HiGHS does not get past its first relaxation."""
SUBSET_WORK = 8e7, 6e9
"""For the dynamic program: for each second of the time limit, and at most."""
TOO_LARGE = "The network is too large for HiGHS, so the time went to the search and its bound."


def solve(topology: Topology, options: SolverOptions) -> Solution:
    limit = options.time_limit or DEFAULT_TIME_LIMIT
    with Clock(limit, options.progress).running() as clock:
        search = Search(topology, options.seed, clock)
        search.run_budget()
        if len(search.bounds.problem.hearer) > MAX_ENTRIES:
            search.run_to_limit()
            solution = search.solution()
            return solution if search.is_optimal else replace(solution, notes=(*solution.notes, TOO_LARGE))
        if search.goes_on and not search.solve_by_subsets(min(limit * SUBSET_WORK[0], SUBSET_WORK[1])):
            _run_with_highs(search, limit)
        return search.solution()


def _run_with_highs(search: Search, limit: float) -> None:
    relaxation, clock = search.team.plain.relaxation, search.clock
    if relaxation is None:
        return
    model = CoveringModel(relaxation.formulation, relaxation.cuts)
    search.team.guests.append(model)
    is_over = False
    with ThreadPoolExecutor(1) as pool:
        highs = pool.submit(
            model.solve,
            best_plan=lambda: search.improver.best if search.candidates.complete else None,
            seconds_left=lambda: 0 if is_over or clock.interrupted else limit - clock.elapsed,
        )
        try:
            search.run_to_limit(until=lambda: highs.done() and highs.result())
        finally:
            is_over = True
        highs.result()
    search.confer()
