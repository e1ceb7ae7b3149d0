"""The linear relaxation over a pool of cuts, solved roughly and quickly.

The bound is the Lagrangian value of the cuts' prices. Any prices that are not negative give a valid one, so it
does not rest on how well they were found.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import vstack

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import Floats, Indices, Integers, kernel
from slotcast.planner.solvers.search.ascent import ascend
from slotcast.planner.solvers.search.cuts import last_hops
from slotcast.planner.solvers.search.problem import Problem
from slotcast.planner.solvers.search.separation import Separator

STIFFNESS = 0.7
"""How strongly, as a share of the largest cost, the fractional plan is held near the one before."""
SWEEPS = 20
"""Over the pool, between two searches for cuts."""
IDLE_ROUNDS = 4
"""A cut leaves the pool when it has had no price for so long."""
SEPARATE_UP_TO = 2_000_000
"""Pairs of a send and a hearer. The flow network of a larger problem takes too much memory."""


class _Rows(NamedTuple):
    start: Integers
    column: Indices
    price: Floats
    relayed: Integers
    """The relays' sends. Each is used no more than its sender's toll,"""
    toll: Integers
    share: Floats
    """and bears a share of that toll."""


class Relaxation:
    def __init__(self, problem: Problem, work: float) -> None:
        """Begin with dual ascent, within `work`."""
        self.problem = problem
        self._room = min(100_000 + len(problem.hearer), 3_000_000)
        self.costs = np.concatenate([problem.price, problem.toll])
        self._sender = problem.sender.astype(np.int64)
        self._relayed = np.flatnonzero(problem.toll[problem.sender] > 0)
        self._shares = np.zeros(len(self._relayed))
        ascent = ascend(problem, self.costs.copy(), int(work), self._room)
        hops = last_hops(problem)[problem.wanted]
        self._permanent = hops.shape[0]
        self.cuts: Matrix = vstack([hops, ascent.cuts], format="csr")
        self.prices = np.concatenate([np.zeros(self._permanent), ascent.paid])
        self.use = np.zeros(len(self.costs))
        """The fractional plan, by column."""
        self.bound = ascent.total
        self._idle = np.zeros(len(self.prices), np.int64)
        self._centre = np.full(len(self.costs), 0.02)
        self._reduced = self.costs - self.cuts.T @ self.prices

    @cached_property
    def separator(self) -> Separator:
        return Separator(self.problem)

    def regret(self) -> Floats:
        """By send: about how much more than the bound a plan costs that uses it."""
        opening = self._opening(self._reduced)
        regret: Floats = np.maximum(self._reduced[: len(self._sender)], 0)
        return regret + np.maximum(opening, 0)[self._sender]

    def improve(self, work: float, clock: Clock) -> None:
        """Tune the prices and renew the cuts in turn, until the work is spent or no cut is violated."""
        quiet = 0
        while quiet < 4 and not clock.stopped:
            self._tune()
            work -= 6e5 + SWEEPS * (3 * self.cuts.nnz + 6 * len(self.costs))
            if work <= 0:
                return
            found = 0
            if len(self.problem.hearer) <= SEPARATE_UP_TO:
                found, spent = self._renew_cuts(min(work / 2, 2e8))
                work -= spent
            quiet = 0 if found else quiet + 1

    def _renew_cuts(self, work: float) -> tuple[int, float]:
        # Cuts through a running mean of the fractional plans last longer than cuts through the latest one.
        self._centre = (self._centre + self.use) / 2
        found, spent = self.separator.violated(self._centre, 0.97, work, self._room)
        self._idle = np.where(self.prices > 0, 0, self._idle + 1)
        self._idle[: self._permanent] = 0
        kept, count = self._idle < IDLE_ROUNDS, int(found.shape[0])
        self.cuts = vstack([self.cuts[kept], found], format="csr")
        self.prices = np.append(self.prices[kept], np.zeros(count))
        self._idle = np.append(self._idle[kept], np.zeros(count, np.int64))
        return count, spent

    def _tune(self) -> None:
        stiffness = STIFFNESS * self.costs.max()
        tolls = len(self._sender) + self._sender[self._relayed]
        rows = _Rows(
            self.cuts.indptr.astype(np.int64),
            self.cuts.indices.astype(np.uint32),
            self.prices / stiffness,
            self._relayed,
            tolls,
            self._shares / stiffness,
        )
        reduced = self._reduced - np.bincount(tolls, self._shares, len(self.costs))
        reduced[self._relayed] += self._shares
        _sweep(rows, self.use, self.use - reduced / stiffness)
        self.prices, self._shares = rows.price * stiffness, rows.share * stiffness
        self._reduced = self.costs - self.cuts.T @ self.prices
        value = self.prices.sum() + np.minimum(self._opening(self._reduced), 0).sum()
        self.bound = max(self.bound, float(value))

    def _opening(self, reduced: Floats) -> Floats:
        """By node: its toll, less what its sends gain. A node sends only if it pays its toll."""
        sends = len(self._sender)
        return reduced[sends:] + np.bincount(self._sender, np.minimum(reduced[:sends], 0), len(reduced) - sends)


@kernel
def _sweep(rows: _Rows, use: Floats, level: Floats) -> None:
    """The proximal method of multipliers, one row at a time.

    A column's next use is its `level` where that is positive. Each row's price moves the levels of its columns
    until the row just holds, or the price is 0.
    """
    for _ in range(SWEEPS):
        for row in range(len(rows.price)):
            columns = rows.column[rows.start[row] : rows.start[row + 1]]
            step = 0.0
            for _ in range(4):  # Newton's method
                total, count, highest = 0.0, 0, -np.inf
                for column in columns:
                    raised = level[column] + step
                    total += max(raised, 0.0)
                    count += raised > 0
                    highest = max(highest, raised)
                change = (1 - total) / count if count else 1 - highest
                step = max(step + change, -rows.price[row])
                if total >= 0.98 and (total < 1.3 or step == -rows.price[row]):
                    break
            if step != 0:
                rows.price[row] += step
                for column in columns:
                    level[column] += step
        for row in range(len(rows.share)):
            send, toll = level[rows.relayed[row]], level[rows.toll[row]]
            step = max(min(send, (send - toll) / 2), -rows.share[row])
            rows.share[row] += step
            level[rows.relayed[row]] -= step
            level[rows.toll[row]] += step
        for place in range(len(use)):
            latest = max(level[place], 0.0)
            level[place] += latest - use[place]
            use[place] = latest
