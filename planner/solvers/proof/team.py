"""Decides which provers work on a problem, and whose turn it is."""

from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import Flags, Floats
from slotcast.planner.solvers.proof.bounds import Bounds
from slotcast.planner.solvers.proof.formulation import Formulation
from slotcast.planner.solvers.proof.provers import CutProver, Prover, SubsetProver

LINKED_UP_TO = 12_000
"""Pairs of a send and a hearer. With more, a column for each link makes the relaxation too slow."""
LINKS_PAY = 0.25
"""The share of the plain relaxation's gap that the links must close to be worth branching with."""


class Team:
    def __init__(self, bounds: Bounds, clock: Clock, ascent: float) -> None:
        """`ascent` is the most work for a dual ascent."""
        self._bounds, self._clock = bounds, clock
        self.plain = CutProver(bounds, clock, Formulation(bounds.problem), ascent)
        self._linked: CutProver | None = None
        self.provers: list[Prover] = [self.plain, SubsetProver(bounds, clock)]

    @property
    def work(self) -> float:
        return sum(prover.work for prover in self.provers)

    def next_up(self) -> list[Prover]:
        """The provers that have more to do, those that have worked least first."""
        return sorted((prover for prover in self.provers if not prover.is_done), key=lambda prover: prover.work)

    def confer(self) -> list[Flags]:
        """Pool what the provers have found, while none of them runs. Returns the plans that have turned up."""
        bounds, plain, linked = self._bounds, self.plain, self._linked
        bounds.raise_cost(max(prover.bound for prover in self.provers))
        plans = [plan for prover in self.provers for plan in prover.take_plans()]
        if plain.relaxed is None or plain.relaxation is None:
            return plans
        if linked is None and len(bounds.problem.hearer) <= LINKED_UP_TO:
            formulation = Formulation(bounds.problem, linked=True)
            self._linked = CutProver(bounds, self._clock, formulation, 0, plain.relaxation.priced_cuts())
            self.provers.append(self._linked)
        elif linked and linked.relaxed is not None:
            linked.is_done |= linked.relaxed - plain.relaxed < LINKS_PAY * (bounds.best - plain.relaxed)
        return plans

    def can_guide(self, work: float) -> bool:
        """Whether the relaxation has had so much work, or needs no more."""
        return self.plain.work >= work or self.plain.relaxed is not None or self.plain.is_done

    def regret(self) -> Floats | None:
        """By send of the search's problem: how unpromising it is."""
        return self.plain.relaxation.regret() if self.plain.relaxation and self._bounds.is_faithful else None
