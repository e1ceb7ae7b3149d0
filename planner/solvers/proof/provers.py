"""The ways to raise a bound. Each reads `Bounds`, changes only itself, and can pause after any small step."""

from abc import ABC, abstractmethod

import numpy as np

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import Flags, Integers
from slotcast.planner.solvers.proof.bounds import Bounds
from slotcast.planner.solvers.proof.branching import Brancher, Steps
from slotcast.planner.solvers.proof.formulation import Formulation
from slotcast.planner.solvers.proof.relaxation import Relaxation
from slotcast.planner.solvers.search.subsets import Subsets, affordable_destinations

RELAXING_WORK = 2e8
"""After so much work the simplex method takes over, if the program is small enough."""
MOST_ROWS, MOST_CELLS = 800, 10_000_000
"""Of a program for the simplex method, which keeps dense matrices."""
ROOT_STALL = 8, 0.02
"""Branching begins when so many searches for cuts have closed less than this share of the gap."""
FIRST_STRIDE = 0.15
"""How far the first cutoff lies above the bound, as a share of the larger of the two costs."""
QUICK = 3e7
"""After a refutation that took less work, the stride doubles."""
SUBSET_WORK = 3e7, 5e8
"""For the first few destinations, and for the most."""


class Prover(ABC):
    def __init__(self, bounds: Bounds, clock: Clock) -> None:
        self._bounds, self._clock = bounds, clock
        self.bound = self.work = 0.0
        self.is_done = False
        self._goal = np.inf
        """The bound that proves the best plan optimal."""
        self._steps = self._prove()

    def advance(self, work: float) -> None:
        """Go on for about so much work, or until the best plan is proven optimal."""
        end, self._goal = self.work + work, self._bounds.cutoff(self._bounds.best)
        while self.work < end and self.bound < self._goal and not self.is_done and not self._clock.stopped:
            try:
                self.work += next(self._steps)
            except StopIteration:
                self.is_done = True
        self.is_done |= self.bound >= self._goal

    def take_plans(self) -> list[Flags]:
        """Those that have turned up since the last call."""
        return []

    @abstractmethod
    def _prove(self) -> Steps[None]: ...


class SubsetProver(Prover):
    """The optimum for a few far-apart destinations is a bound for all. It takes more of them while that leads."""

    def _prove(self) -> Steps[None]:
        bounds, wanted = self._bounds, len(self._bounds.topology.destinations)
        fewest, most = (min(affordable_destinations(bounds.problem, work), wanted) for work in SUBSET_WORK)
        # A few destinations say little about very many.
        for count in range(max(fewest, 1), most + 1) if 5 * most >= wanted else ():
            subsets = Subsets(bounds.problem, self._far_apart(count), clock=self._clock)
            cost, work = subsets.cost, subsets.work
            del subsets  # Its table is large.
            self.bound = max(self.bound, cost if cost < np.inf else 0.0)
            yield work
            if self.bound < 0.95 * bounds.cost:
                return

    def _far_apart(self, count: int) -> Integers:
        """Destinations, each as far as can be from the source and from those before it."""
        left = np.array(self._bounds.topology.destinations)
        hops, picked = self._bounds.hops_from(self._bounds.topology.source), []
        for _ in range(count):
            node = left[hops[left].argmax()]
            picked.append(node)
            left = left[left != node]
            hops = np.minimum(hops, self._bounds.hops_from(node))
        return np.array(picked)


class CutProver(Prover):
    """Solves the linear relaxation roughly, then exactly, and then refutes one cutoff after another."""

    def __init__(
        self, bounds: Bounds, clock: Clock, formulation: Formulation, ascent: float, cuts: "Matrix | None" = None
    ) -> None:
        """It begins with `ascent` work of dual ascent, or with `cuts`."""
        super().__init__(bounds, clock)
        self.formulation = formulation
        self._start = ascent, cuts
        self.relaxation: Relaxation | None = None
        self.relaxed: float | None = None
        """The bound without branching, once it has stopped rising."""
        self._brancher: Brancher | None = None
        self._taken = 0

    def take_plans(self) -> list[Flags]:
        plans = self._brancher.plans[self._taken :] if self._brancher else []
        self._taken += len(plans)
        return plans

    def _prove(self) -> Steps[None]:
        self.relaxation = relaxation = Relaxation(self.formulation, *self._start)
        self.bound = relaxation.bound
        yield relaxation.first_work
        while not relaxation.is_solved and not (self.work >= RELAXING_WORK and _is_small(relaxation)):
            work = relaxation.improve()
            self.bound = relaxation.bound
            yield work
        if _is_small(relaxation):
            self._brancher = Brancher(relaxation, self._bounds.slot)
            yield 5e6 + 200 * len(self.formulation.problem.hearer)
            yield from self._cut(self._brancher)
        self.relaxed = self.bound
        if self._brancher:
            yield from self._climb(self._brancher)

    def _cut(self, brancher: Brancher) -> Steps[None]:
        yield from brancher.solve_root(self._goal)
        (rounds, share), history, has_cuts = ROOT_STALL, [], True
        while True:
            self.bound = max(self.bound, brancher.bound)
            history.append(brancher.bound)
            stalls = len(history) > rounds and history[-1] - history[-rounds] < share * (brancher.cutoff - self.bound)
            if stalls or not has_cuts or brancher.root.height > 2 * MOST_ROWS:
                return
            has_cuts = yield from brancher.cut_root()

    def _climb(self, brancher: Brancher) -> Steps[None]:
        """Each refutation should take a few times the work of the one before. One that finds a plan is the last."""
        stride, last = FIRST_STRIDE, np.inf
        while self._known() < self._goal and brancher.root.is_solved and not brancher.plans:
            began, cutoff = self.work, self._cutoff(stride)
            for work in brancher.refute(cutoff):
                yield work
                brancher.cutoff = min(brancher.cutoff, self._goal)
                if cutoff <= self._known():
                    break  # Another prover got there first.
            else:
                self.bound = max(self.bound, brancher.cutoff)
                work = self.work - began
                stride *= 2 if work < QUICK else 1.5 if work < 2 * last else 0.6 if work > 5 * last else 1
                last = work

    def _known(self) -> float:
        return max(self.bound, self._bounds.cost)

    def _cutoff(self, stride: float) -> float:
        """One that takes the bound about `stride` further, and at least to the next cost that a plan can have."""
        known = self._known()
        while known + 1.5 * stride < self._bounds.best:
            if (cutoff := self._bounds.cutoff(known + stride)) > known:
                return cutoff
            stride *= 1.3
        return self._goal


def _is_small(relaxation: Relaxation) -> bool:
    return relaxation.height <= min(MOST_ROWS, MOST_CELLS / len(relaxation.use))
