"""The covering model in HiGHS: a 0-1 variable for each send and each relay, and a row for each cut."""

from collections.abc import Callable
from queue import SimpleQueue
from typing import Any

import highspy
import numpy as np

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


class CoveringModel:
    """Another thread may read `bound` and take plans while it is being solved."""

    def __init__(self, formulation: Formulation, cuts: Matrix) -> None:
        self._formulation = formulation
        self.bound = 0.0
        self._found: SimpleQueue[Flags] = SimpleQueue()
        self._columns = np.arange(len(formulation.costs), dtype=np.int32)
        self._highs = highs = highspy.Highs()
        for name, value in _OPTIONS.items():
            highs.setOptionValue(name, value)
        count = len(self._columns)
        highs.addVars(count, np.append(np.zeros(formulation.sends), ~formulation.relay), np.ones(count))
        highs.changeColsIntegrality(count, self._columns, np.ones(count, np.uint8))
        highs.changeColsCost(count, self._columns, SCALE * formulation.costs)
        self._require(cuts, 1)
        self._require(formulation.balances(whole=True), 0)

    def take_plans(self) -> list[Flags]:
        """Choices of sends that have met all rows since the last call. They may need joining up."""
        return [self._found.get() for _ in range(self._found.qsize())]

    def solve(self, best_plan: Callable[[], Flags | None], seconds_left: Callable[[], float]) -> bool:
        """Start again, with more cuts, while the solution falls apart. True if that ends in the optimum."""
        highs, statuses = self._highs, highspy.HighsModelStatus

        def ask(event: Any) -> None:
            self._raise_bound(event.data_out.mip_dual_bound)
            event.interrupt(seconds_left() <= 0)

        highs.cbMipInterrupt.subscribe(ask)
        try:
            while (seconds := seconds_left()) > 0:
                highs.clearSolver()
                if (plan := best_plan()) is not None:
                    highs.setSolution(len(self._columns), self._columns, self._use(plan))
                highs.setOptionValue("time_limit", seconds)
                highs.run()
                status = highs.getModelStatus()
                if status not in (statuses.kOptimal, statuses.kTimeLimit, statuses.kInterrupt):
                    break
                self._raise_bound(highs.getInfo().mip_dual_bound)
                if self._learn() and status == statuses.kOptimal:
                    return True
            return False
        finally:
            highs.cbMipInterrupt.unsubscribe(ask)
            highs.resetGlobalScheduler(False)  # On Windows, a thread that ends with one can hang.

    def _raise_bound(self, scaled: float) -> None:
        if np.isfinite(scaled):
            self.bound = max(self.bound, scaled / SCALE * (1 - TOLERANCE))

    def _learn(self) -> bool:
        """Add the cuts that HiGHS's solutions violate. True if the last, which is the best, is a plan."""
        count = 0
        for values in [each.col_value for each in self._highs.getSavedMipSolutions()]:
            chosen = np.array(values[: self._formulation.sends]) > 0.5
            self._found.put(chosen)
            cuts, _ = self._formulation.separator.violated(self._use(chosen), grains=1, work=1e9, room=1_000_000)
            count = len(cuts.start) - 1
            self._require(cut_matrix(cuts, count, len(self._columns)), 1)
        return count == 0

    def _use(self, chosen: Flags) -> Floats:
        receives = ~self._formulation.relay
        receives[self._formulation.sender[chosen]] = True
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
