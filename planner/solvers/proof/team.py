"""Decides which provers work on a problem, and whose turn it is."""

import math
from typing import Protocol

from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import Flags, Floats
from slotcast.planner.solvers.proof.bounds import Bounds
from slotcast.planner.solvers.proof.formulation import Formulation
from slotcast.planner.solvers.proof.provers import Prover, RootProver, SubsetProver, TreeProver

LINKED_UP_TO = 12_000
"""Pairs of a send and a hearer. With more, a column for each link makes the relaxation too slow."""
LINKS_PAY = 0.25
"""The share of the plain relaxation's gap that the links must close to be worth branching with."""
# These two are in the unit of `Problem`: mostly sends.
FIRST_STRIDE = 0.15
"""One tree raises the bound in steps, and so has something to show whenever it is stopped."""
REACH = 2.0
"""Where the gap is no wider, a second tree goes straight for the proof, which takes about half the work."""


class Guest(Protocol):
    """A prover that runs by itself."""

    bound: float

    def take_plans(self) -> list[Flags]: ...


class Team:
    def __init__(self, bounds: Bounds, clock: Clock, ascent: float) -> None:
        """`ascent` is the most work for the dual ascent."""
        self._bounds, self._clock = bounds, clock
        self.plain = self._root = RootProver(bounds, clock, Formulation(bounds.problem), ascent)
        self._linked: RootProver | None = None
        self._trees: dict[float, TreeProver] = {}
        """Those that grow from `_root`, by their first stride."""
        self.provers: list[Prover] = [self.plain, SubsetProver(bounds, clock)]
        self.guests: list[Guest] = []

    def next_up(self) -> list[Prover]:
        """The provers that have more to do, those that have worked least first."""
        return sorted((prover for prover in self.provers if not prover.is_done), key=lambda prover: prover.rank)

    def confer(self) -> list[Flags]:
        """Pool what the provers have found, while none of them runs. Returns the plans that have turned up."""
        everyone: list[Guest] = [*self.provers, *self.guests]
        self._bounds.raise_cost(max(prover.bound for prover in everyone))
        if self.plain.is_done and self._bounds.cost < self._bounds.cutoff(self._bounds.best):
            self._try_links()
            self._plant_trees()
        return [plan for prover in everyone for plan in prover.take_plans()]

    def _try_links(self) -> None:
        bounds, plain, linked = self._bounds, self.plain, self._linked
        if linked is None and plain.relaxation and len(bounds.problem.hearer) <= LINKED_UP_TO:
            formulation = Formulation(bounds.problem, linked=True)
            self._linked = RootProver(bounds, self._clock, formulation, 0, plain.relaxation.priced_cuts())
            self.provers.append(self._linked)
        pays = linked and linked.bound - plain.bound >= LINKS_PAY * (bounds.best - plain.bound)
        if pays and linked and linked.program and self._root is plain:
            for tree in self._trees.values():
                tree.is_done = True
            self._root, self._trees = linked, {}

    def _plant_trees(self) -> None:
        root = self._root
        for stride in (math.inf, FIRST_STRIDE) if self._bounds.best - root.bound <= REACH else (FIRST_STRIDE,):
            if root.program and stride not in self._trees:
                self._trees[stride] = TreeProver(self._bounds, self._clock, root.formulation, root.program, stride)
                self.provers.append(self._trees[stride])

    def can_guide(self, work: float) -> bool:
        """Whether the relaxation has had so much work, or needs no more."""
        return self.plain.work >= work or self.plain.is_done

    def regret(self) -> Floats | None:
        """By send of the search's problem: how unpromising it is."""
        return self.plain.relaxation.regret() if self.plain.relaxation and self._bounds.is_faithful else None
