"""The covering model in HiGHS: a 0-1 variable for each send and each relay, and a row for each cut."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import highspy
import numpy as np
from scipy.sparse import csr_array

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.kernels import Flags, Floats
from slotcast.planner.solvers.proof.cuts import cut_matrix
from slotcast.planner.solvers.proof.formulation import Formulation

SCALE = 100
"""HiGHS's tolerances are absolute, and suit costs of about this size."""
TOLERANCE = 1e-6
"""The share of HiGHS's bound that is given up, to cover those tolerances."""

# The search supplies the plans, and on these models many quick nodes prove more than a few careful ones.
_OPTIONS = {
    "output_flag": False,
    "mip_rel_gap": 0.0,
    "mip_improving_solution_save": True,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_allow_cut_separation_at_nodes": False,
    "mip_allow_restart": False,
    "mip_pool_soft_limit": 1,
    "mip_pscost_minreliable": 0,
}

StopTest = Callable[[float], bool]
"""Asked often, with the bound so far."""


@dataclass(frozen=True)
class ModelAnswer:
    bound: float
    solutions: list[Flags]
    """Choices of sends that meet all rows. They need not be plans."""


class CoveringModel:
    def __init__(self, formulation: Formulation, cuts: Matrix) -> None:
        self._formulation = formulation
        self._problem = problem = formulation.problem
        self._sends = sends = len(problem.sender)
        self._columns = np.arange(sends + len(problem.wanted), dtype=np.int32)
        self._highs = highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        count = len(self._columns)
        highs.addVars(count, np.append(np.zeros(sends), ~formulation.relay), np.ones(count))
        highs.changeColsIntegrality(count, self._columns, np.ones(count, np.uint8))
        self._require(cuts, 1)
        self._require(formulation.balances(whole=True), 0)

    def require_sends(self, least: int) -> None:
        self._require(csr_array([self._columns < self._sends], dtype=np.float64), least)

    def fewest_sends(self, most: int, seconds: float, should_stop: StopTest) -> ModelAnswer:
        """Look only for choices of at most `most` sends. A bound above `most` says that there is none."""
        self._aim((self._columns < self._sends).astype(np.float64), cutoff=most + 0.01)
        outcome = self._run(most + 0.01, seconds, should_stop)
        return ModelAnswer(outcome.bound, [chosen for chosen in outcome.solutions if chosen.sum() <= most + 1])

    def least_cost(self, plan: Flags | None, seconds: float, should_stop: StopTest) -> ModelAnswer:
        self._aim(np.concatenate([self._problem.price, self._problem.toll]), cutoff=np.inf)
        if plan is not None:
            self._highs.setSolution(len(self._columns), self._columns, self._use(plan))
        return self._run(np.inf, seconds, should_stop)

    def cut_off(self, chosen: Flags) -> bool:
        """Add rows that `chosen` violates. False if there are none, because it is a plan."""
        cuts, _ = self._formulation.separator.violated(self._use(chosen), grains=1, work=1e9, room=1_000_000)
        count = len(cuts.start) - 1
        self._require(cut_matrix(cuts, count, len(self._columns)), 1)
        return count > 0

    def _aim(self, costs: Floats, cutoff: float) -> None:
        self._highs.changeColsCost(len(costs), self._columns, SCALE * costs)
        self._highs.setOptionValue("objective_bound", SCALE * cutoff)
        self._highs.clearSolver()

    def _run(self, cutoff: float, seconds: float, should_stop: StopTest) -> ModelAnswer:
        highs, statuses = self._highs, highspy.HighsModelStatus

        def proven(bound: float) -> float:
            # HiGHS never looks past the cutoff, so what it reports there is no proof.
            bound = min(bound / SCALE, cutoff)
            return max(0.0, bound * (1 - TOLERANCE)) if np.isfinite(bound) else 0.0

        def ask(event: Any) -> None:
            event.interrupt(should_stop(proven(event.data_out.mip_dual_bound)))

        highs.setOptionValue("time_limit", max(seconds, 0.0))
        highs.cbMipInterrupt.subscribe(ask)
        highs.run()
        highs.cbMipInterrupt.unsubscribe(ask)
        status = highs.getModelStatus()
        if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
            return ModelAnswer(proven(np.inf) if status == statuses.kInfeasible else 0.0, [])
        solutions = [np.array(each.col_value[: self._sends]) > 0.5 for each in highs.getSavedMipSolutions()]
        return ModelAnswer(proven(highs.getInfo().mip_dual_bound), solutions)

    def _use(self, chosen: Flags) -> Floats:
        receives = ~self._formulation.relay
        receives[self._problem.sender[chosen]] = True
        return np.concatenate([chosen, receives], dtype=np.float64)

    def _require(self, rows: Matrix, least: float) -> None:
        count = rows.shape[0]
        self._highs.addRows(
            count,
            np.full(count, float(least)),
            np.full(count, highspy.kHighsInf),
            rows.nnz,
            rows.indptr[:-1],
            rows.indices,
            rows.data,
        )
