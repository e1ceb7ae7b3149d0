"""The ways to raise a bound. Each reads `Bounds`, changes only itself, and can pause after any small step."""

from abc import ABC, abstractmethod

import numpy as np

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import Flags, Integers
from slotcast.planner.solvers.proof.bounds import Bounds
from slotcast.planner.solvers.proof.branching import Brancher, Steps, first_program
from slotcast.planner.solvers.proof.formulation import Formulation
from slotcast.planner.solvers.proof.relaxation import Relaxation
from slotcast.planner.solvers.proof.simplex import Program
from slotcast.planner.solvers.search.subsets import Subsets, affordable_destinations

RELAXING_WORK = 1e8, 2e3
"""The simplex method takes over after so much work: at least, and for each cell of its square matrix."""
MOST_ROWS, MOST_CELLS = 800, 10_000_000
"""Of a program for the simplex method, which keeps dense matrices."""
ROOT_STALL = 8, 0.02
"""Branching begins when so many searches for cuts have closed less than this share of the gap."""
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

    @property
    def rank(self) -> float:
        """The prover with the lowest has the next turn."""
        return self.work

    def advance(self, work: float) -> float:
        """Go on for about so much work, or until the best plan is proven optimal. Returns the work done."""
        began, self._goal = self.work, self._bounds.cutoff(self._bounds.best)
        while self.work < began + work and self.bound < self._goal and not self.is_done and not self._clock.stopped:
            try:
                self.work += next(self._steps)
            except StopIteration:
                self.is_done = True
        self.is_done |= self.bound >= self._goal
        return self.work - began

    def take_plans(self) -> list[Flags]:
        """Those that have turned up since the last call."""
        return []

    @abstractmethod
    def _prove(self) -> Steps[None]: ...


class SubsetProver(Prover):
    """The optimum for a few far-apart destinations is a bound for all. It takes more of them while that leads."""

    @property
    def rank(self) -> float:
        # Its next step cannot pause, and takes about twice as long as all before it.
        return 3 * self.work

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


class RootProver(Prover):
    """Solves the linear relaxation roughly and then, if it is small enough, exactly."""

    def __init__(
        self, bounds: Bounds, clock: Clock, formulation: Formulation, ascent: float, cuts: "Matrix | None" = None
    ) -> None:
        """It begins with `ascent` work of dual ascent, or with `cuts`."""
        super().__init__(bounds, clock)
        self.formulation = formulation
        self._start = ascent, cuts
        self.relaxation: Relaxation | None = None
        self.program: Program | None = None
        """The solved relaxation, from which branching can begin."""

    def _prove(self) -> Steps[None]:
        self.relaxation = relaxation = Relaxation(self.formulation, *self._start)
        self.bound = relaxation.bound
        yield relaxation.first_work
        while not relaxation.is_solved and not (_is_small(relaxation) and self.work >= _ripe_at(relaxation)):
            work = relaxation.improve()
            self.bound = relaxation.bound
            yield work
        if _is_small(relaxation):
            yield from self._cut(Brancher(self.formulation, self._bounds.slot, first_program(relaxation), self._goal))

    def _cut(self, brancher: Brancher) -> Steps[None]:
        yield from brancher.solve_root()
        (rounds, share), history, goes_on = ROOT_STALL, [], True
        while goes_on:
            self.bound = max(self.bound, brancher.bound)
            history.append(brancher.bound)
            stalls = len(history) > rounds and history[-1] - history[-rounds] < share * (self._goal - self.bound)
            goes_on = not stalls and brancher.root.height <= 2 * MOST_ROWS and (yield from brancher.cut_root())
        self.program = brancher.root if brancher.root.is_solved else None


class TreeProver(Prover):
    """Refutes one cutoff after another. Each should take a few times the work of the one before."""

    def __init__(self, bounds: Bounds, clock: Clock, formulation: Formulation, root: Program, stride: float) -> None:
        """The first cutoff lies `stride` above the bound. With an infinite one, it is the best plan's cost."""
        super().__init__(bounds, clock)
        self._brancher = Brancher(formulation, bounds.slot, root, bounds.cutoff(bounds.best))
        self._stride, self._taken = stride, 0

    def take_plans(self) -> list[Flags]:
        plans = self._brancher.plans[self._taken :]
        self._taken += len(plans)
        return plans

    def _prove(self) -> Steps[None]:
        brancher, stride, last = self._brancher, self._stride, np.inf
        # A refutation that meets a plan goes on to the optimum, so it is the last.
        while self._known() < self._goal and not brancher.plans:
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
            yield 100_000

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


def _ripe_at(relaxation: Relaxation) -> float:
    return max(RELAXING_WORK[0], RELAXING_WORK[1] * relaxation.height**2)
