"""What to branch on: sums of columns, which are whole numbers in every plan, and what branching on each has gained."""

import numpy as np
from scipy.sparse import eye_array, vstack

from slotcast.planner.solvers.compiled.kernels import Floats, Integers
from slotcast.planner.solvers.compiled.problem import spans
from slotcast.planner.solvers.proof.formulation import Formulation
from slotcast.planner.solvers.proof.simplex import Rows, rows_of

WHOLE = 1e-4
"""A value so near a whole number counts as one."""
KINSHIP = 0.3
"""The mean gain of a sum's kind counts as so many trials of the sum itself."""


class Sums:
    """All sends, each relay, each send, and the sends that a destination hears in one slot.

    Sends of one slot from nearby nodes stand in for each other, so ruling out only one of them proves little.
    """

    def __init__(self, formulation: Formulation, slot: Integers) -> None:
        problem, sends, gathered = formulation.problem, np.arange(formulation.sends), formulation.gathered
        unit = eye_array(len(formulation.costs), format="csr")
        relays = formulation.sends + np.flatnonzero(formulation.relay)
        kinds = [gathered(np.zeros_like(sends), sends, 1), unit[relays], unit[sends]]
        if (slots := int(slot.max()) + 1) > 1:
            heard, wanted = np.repeat(sends, np.diff(problem.hearer_start)), problem.wanted[problem.hearer]
            pairs, pair = np.unique((problem.hearer * np.int64(slots) + slot[heard])[wanted], return_inverse=True)
            kinds.append(gathered(pair, heard[wanted], len(pairs)))
        self._kind = np.repeat(np.arange(len(kinds)), [each.shape[0] for each in kinds])
        matrix = vstack(kinds, format="csr")
        self._rows, self._by_column = rows_of(matrix, 0), matrix.tocsc()
        self.trials = np.zeros(len(self._kind))
        self._gain = np.zeros((2, len(self._kind)))
        self._kind_trials, self._kind_gain = np.ones(len(kinds)), np.ones((2, len(kinds)))

    def fractional(self, use: Floats) -> tuple[Integers, Floats]:
        """The sums that are not whole in a fractional plan, and their values."""
        used = np.flatnonzero(use)
        entries, sizes = spans(self._by_column.indptr, used)
        values = np.bincount(self._by_column.indices[entries], use[used].repeat(sizes), len(self._kind))
        which = np.flatnonzero(np.abs(values - values.round()) > WHOLE)
        return which, values[which].astype(np.float64)

    def expected_gains(self, which: Integers, values: Floats) -> Floats:
        """How far the bound may rise by rounding each sum down (first row) and up (second row)."""
        usual = (self._kind_gain / self._kind_trials)[:, self._kind[which]]
        rate = (self._gain[:, which] + KINSHIP * usual) / (self.trials[which] + KINSHIP)
        gains: Floats = rate * np.array([values % 1, 1 - values % 1])
        return gains

    def learn(self, which: int, value: float, gains: Floats) -> None:
        """Note how far the bound rose by rounding a sum down and up from its `value`."""
        rate = gains / np.maximum([value % 1, 1 - value % 1], 0.1)
        self._gain[:, which] += rate
        self.trials[which] += 1
        self._kind_gain[:, self._kind[which]] += rate
        self._kind_trials[self._kind[which]] += 1

    def limit(self, which: int, sign: int, value: int) -> Rows:
        """The row by which a sum is at least (sign 1) or at most (sign -1) the value."""
        column = self._rows.column[self._rows.start[which] : self._rows.start[which + 1]]
        signs = np.full(len(column), sign, np.int8)
        return Rows(np.array([0, len(column)]), column, signs, np.full(1, float(sign * value)))
