"""The linear relaxation over a pool of cuts, solved roughly and quickly.

The bound is the Lagrangian value of the rows' prices. Any prices that are not negative give a valid one, so it
does not rest on how well they were found.
"""

import numpy as np
from scipy.sparse import csr_array, vstack

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.kernels import Floats
from slotcast.planner.solvers.proof.ascent import ascend
from slotcast.planner.solvers.proof.cuts import cut_matrix
from slotcast.planner.solvers.proof.formulation import Formulation
from slotcast.planner.solvers.proof.pricing import Balances, Cuts, sweep

STIFFNESS = 0.7
"""How strongly, as a share of the largest cost, the fractional plan is held near the one before."""
SWEEPS = 20
"""Over the pool, between two searches for cuts."""
IDLE_ROUNDS = 4
"""A cut leaves the pool when it has had no price for so long."""
FEWEST_GRAINS, MOST_GRAINS = 8, 256
"""Of the search for cuts. They double whenever it finds few."""
STALL = 12, 3e-4
"""The relaxation is solved when so many searches for cuts have raised the bound by less than this share."""
SEPARATE_UP_TO = 2_000_000
"""Pairs of a send and a hearer. The flow network of a larger problem takes too much memory."""


class Relaxation:
    def __init__(self, formulation: Formulation, work: float, cuts: "Matrix | None" = None) -> None:
        """Begin with dual ascent, within `work`; or with the `cuts` of another relaxation."""
        self.formulation = formulation
        problem, costs = formulation.problem, formulation.costs
        self._room = min(100_000 + len(problem.hearer), 3_000_000)
        self.bound, self.first_work = 0.0, 0
        if cuts is None:
            ascent = ascend(problem, np.concatenate([problem.price, problem.toll]), int(work), self._room)
            cuts, prices, self.bound, self.first_work = ascent.cuts, ascent.paid, ascent.total, ascent.work
        else:
            prices = np.zeros(cuts.shape[0])
        cuts = csr_array((cuts.data, cuts.indices, cuts.indptr), shape=(len(prices), len(costs)))
        hops = formulation.last_hops()[problem.wanted]
        self._permanent = hops.shape[0]
        self.cuts: Matrix = vstack([hops, cuts], format="csr")
        self.prices = np.concatenate([np.zeros(self._permanent), prices])
        self._balances = balances = formulation.balances(whole=False)
        row = np.repeat(np.arange(balances.shape[0]), np.diff(balances.indptr))
        self._split = Balances(
            balances.indptr.astype(np.int64),
            balances.indptr[:-1] + np.bincount(row[balances.data > 0], minlength=balances.shape[0]),
            balances.indices[np.argsort(2 * row + (balances.data < 0), kind="stable")].astype(np.uint32),
            np.zeros(balances.shape[0]),
        )
        self.use = np.zeros(len(costs))
        """The fractional plan, by column."""
        self._idle = np.zeros(len(self.prices), np.int64)
        self._centre = np.zeros(len(costs))
        self._grains = FEWEST_GRAINS
        self._history: list[float] = []
        self._unpriced = costs - self.cuts.T @ self.prices
        """The costs, less the prices of the cuts."""

    @property
    def is_solved(self) -> bool:
        turns, gain = STALL
        return len(self._history) > turns and self.bound <= self._history[-turns] * (1 + gain)

    @property
    def height(self) -> int:
        """The rows on which the bound rests."""
        return self._permanent + int((self.prices[self._permanent :] > 0).sum() + (self._split.price > 0).sum())

    def priced_cuts(self) -> Matrix:
        """The cuts on which the bound rests, but for the destinations' last hops."""
        return self.cuts[self._permanent + np.flatnonzero(self.prices[self._permanent :] > 0)]

    def priced_balances(self) -> Matrix:
        return self._balances[np.flatnonzero(self._split.price > 0)]

    def regret(self) -> Floats:
        """By send: about how much more than the bound a plan costs that uses it."""
        formulation = self.formulation
        regret: Floats = np.maximum(self._unpriced[: formulation.sends], 0)
        return regret + np.maximum(self._opening(self._unpriced), 0)[formulation.sender]

    def improve(self) -> float:
        """Renew the cuts and tune their prices, once. Returns the work done."""
        tuning = 6e5 + SWEEPS * (2 * self.cuts.nnz + 2 * len(self.use) + 4 * self._balances.nnz)
        can_separate = self._history and len(self.formulation.problem.hearer) <= SEPARATE_UP_TO
        separating = self._renew_cuts(4 * tuning + 2e7) if can_separate else 0
        self._tune()
        self._history.append(self.bound)
        return separating + tuning

    def _renew_cuts(self, work: float) -> int:
        # Cuts through a running mean of the fractional plans last longer than cuts through the latest one.
        self._centre = (self._centre + self.use) / 2
        listed, spent = self.formulation.separator.violated(self._centre, self._grains, work, self._room)
        count = len(listed.start) - 1
        if count <= 0.02 * len(self.prices):
            self._grains = min(2 * self._grains, MOST_GRAINS)
        self._idle = np.where(self.prices > 0, 0, self._idle + 1)
        self._idle[: self._permanent] = 0
        kept = self._idle < IDLE_ROUNDS
        self.cuts = vstack([self.cuts[kept], cut_matrix(listed, count, len(self.use))], format="csr")
        self.prices = np.append(self.prices[kept], np.zeros(count))
        self._idle = np.append(self._idle[kept], np.zeros(count, np.int64))
        return spent

    def _tune(self) -> None:
        formulation, shares = self.formulation, self._split.price
        stiffness = STIFFNESS * formulation.costs.max()
        cuts = Cuts(self.cuts.indptr.astype(np.int64), self.cuts.indices.astype(np.uint32), self.prices / stiffness)
        level = self.use - (self._unpriced - self._balances.T @ shares) / stiffness
        shares /= stiffness
        sweep(cuts, self._split, self.use, level, SWEEPS)
        shares *= stiffness
        self.prices = cuts.price * stiffness
        self._unpriced = formulation.costs - self.cuts.T @ self.prices
        # `_opening` keeps the tolls' balances exactly, which is worth more than their prices.
        reduced = self._unpriced - self._balances.T @ (shares * (np.arange(len(shares)) >= len(formulation.relayed)))
        links = reduced[formulation.sends + formulation.nodes :]
        value = self.prices.sum() + np.minimum(self._opening(reduced), 0).sum() + np.minimum(links, 0).sum()
        self.bound = max(self.bound, float(value))

    def _opening(self, reduced: Floats) -> Floats:
        """By node: its toll, less what its sends gain. A node sends only if it pays its toll."""
        sends, nodes = self.formulation.sends, self.formulation.nodes
        gains = np.bincount(self.formulation.sender, np.minimum(reduced[:sends], 0), nodes)
        return reduced[sends : sends + nodes] + gains
