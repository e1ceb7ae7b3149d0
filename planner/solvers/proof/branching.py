"""Branch and cut, depth first: proves that no plan costs less than a cutoff, or finds one that does."""

from collections.abc import Generator
from typing import TypeAlias, TypeVar

import numpy as np

from slotcast.planner.solvers.compiled.kernels import Flags, Floats, Integers
from slotcast.planner.solvers.compiled.problem import spans
from slotcast.planner.solvers.proof.formulation import Formulation
from slotcast.planner.solvers.proof.relaxation import Relaxation
from slotcast.planner.solvers.proof.simplex import NO_ROWS, Program, Rows, rows_of
from slotcast.planner.solvers.proof.sums import WHOLE, Sums

Result = TypeVar("Result")
Steps: TypeAlias = Generator[float, None, Result]
"""A task that can pause after each small step, and yields the work that the step took."""

GRAINS, FINE_GRAINS = 16, 128
"""Of the search for cuts. The fine ones serve the root, once the others find none."""
TOP, BRANCH = (10, 0.01), (2, 0.1)
"""The most searches for cuts before branching, and the share of the way to the cutoff that each must close."""
TRIALS = 4
"""The most sums that are tried out for one branching."""
LONGEST_STEP = 2e7


def first_program(relaxation: Relaxation) -> Program:
    """The rows that a relaxation has priced, not yet solved."""
    formulation = relaxation.formulation
    needed = np.ones(len(formulation.costs), np.bool_)
    needed[formulation.sends : formulation.sends + formulation.nodes] = formulation.relay
    program = Program.without_rows(formulation.costs, np.flatnonzero(needed))
    program = program.extended(rows_of(formulation.last_hops()[formulation.problem.wanted], 1), lasting=True)
    program = program.extended(rows_of(relaxation.priced_cuts(), 1))
    return program.extended(rows_of(relaxation.priced_balances(), 0), patience=1)


class Brancher:
    def __init__(self, formulation: Formulation, slot: Integers, root: Program, cutoff: float) -> None:
        """`slot` is by send. No later cutoff may be higher than this one. Branchers can share a solved `root`."""
        self._formulation, self.root = formulation, root
        self._sums = Sums(formulation, slot)
        self._balances = formulation.balances(whole=True)
        self._balance_rows = rows_of(self._balances, 0)
        self.cutoff = cutoff
        """Branches whose bound reaches it are closed. It may be lowered at any time."""
        self.plans: list[Flags] = []
        """Those that have turned up below the cutoff."""

    @property
    def bound(self) -> float:
        """What is proven without branching."""
        return min(self.root.bound, self.cutoff)

    def solve_root(self) -> Steps[None]:
        yield from self._solve(self.root)

    def cut_root(self) -> Steps[bool]:
        """Add cuts once. False if there are none."""
        if self.root.bound >= self.cutoff or not self.root.is_solved:
            return False
        rows = yield from self._violated(self.root.use())
        if not len(rows.least):
            rows = yield from self._violated(self.root.use(), FINE_GRAINS)
        self.root = yield from self._solve(self.root.extended(rows, self._affordable(self.root), patience=3))
        return len(rows.least) > 0

    def refute(self, cutoff: float) -> Steps[None]:
        """At its end, no plan costs less than `self.cutoff`."""
        self.cutoff, top = cutoff, self.root
        if top.bound < cutoff and top.is_solved:
            top = yield from self._solve(top.extended(NO_ROWS, self._affordable(top), patience=3))
        waiting = yield from self._expand(top, is_top=True)
        while waiting:
            waiting += yield from self._expand(waiting.pop(), is_top=False)

    def _expand(self, program: Program, is_top: bool) -> Steps[list[Program]]:
        """Cut, then branch. Returns the branches that are still open, the most promising last."""
        rounds, least_gain = TOP if is_top else BRANCH
        while program.bound < self.cutoff and program.is_solved:
            use = program.use()
            sends = use[: self._formulation.sends]
            is_whole = np.abs(sends - sends.round()).max() <= WHOLE
            rows = (yield from self._violated(use)) if rounds > 0 or is_whole else NO_ROWS
            if not len(rows.least):
                if is_whole:
                    self.plans.append(sends > 0.5)
                elif branches := (yield from self._branch(program, use)):
                    return sorted((each for each in branches if each.bound < self.cutoff), key=lambda each: -each.bound)
                break
            before, patience = program.bound, 3 if is_top or is_whole else 1
            program = yield from self._solve(program.extended(rows, self._affordable(program), patience=patience))
            tails_off = program.bound - before < least_gain * (self.cutoff - before)
            rounds = 0 if tails_off else rounds - 1
        # A branch that ends in a plan, or in rounding trouble, proves no more than its own bound.
        self.cutoff = min(self.cutoff, program.bound)
        return []

    def _branch(self, program: Program, use: Floats) -> Steps[list[Program]]:
        """Two branches. Tries the sums that promise most, until one is known well enough or closes a branch."""
        sums, room, kept = self._sums, self.cutoff - program.bound, self._affordable(program)
        fractional, values = sums.fractional(use)
        promise = _merit(sums.expected_gains(fractional, values), room)
        best: list[Program] = []
        best_merit, failures = -1.0, 0
        for place in np.argsort(-promise, kind="stable")[:TRIALS]:
            which, value = int(fractional[place]), float(values[place])
            is_known = sums.trials[which] > 0
            if is_known and promise[place] <= best_merit:
                continue
            at_most, at_least = sums.limit(which, -1, int(value)), sums.limit(which, 1, int(value) + 1)
            fewer = kept.copy()
            fewer[at_most.column] &= value > 1
            down = yield from self._solve(program.extended(at_most, fewer, lasting=True, patience=1))
            up = yield from self._solve(program.extended(at_least, kept, lasting=True, patience=1))
            gains = np.minimum(np.array([down.bound, up.bound]) - program.bound, room)
            sums.learn(which, value, gains)
            merit = float(_merit(gains, room))
            if merit > best_merit or gains.max() >= room:
                best, best_merit, failures = [down, up], merit, 0
            else:
                failures += 1
            if is_known or failures == 2 or gains.max() >= room:
                break
        yield 150_000 + 10 * len(sums.trials)
        return best

    def _solve(self, program: Program) -> Steps[Program]:
        yield program.work
        is_over = False
        while not is_over:
            is_over, work = program.solve(self.cutoff, LONGEST_STEP)
            yield work
        return program

    def _affordable(self, program: Program) -> Flags:
        """The columns that a plan below the cutoff can use."""
        return self._formulation.with_tolls(program.regret()) < self.cutoff - program.proven

    def _violated(self, use: Floats, grains: int = GRAINS) -> Steps[Rows]:
        balances, broken = self._balance_rows, np.flatnonzero(np.asarray(self._balances @ use) < -0.01)
        entries, sizes = spans(balances.start, broken)
        cuts, work = self._formulation.separator.violated(use, grains, LONGEST_STEP, 20_000)
        yield work + 100_000 + 2 * self._balances.nnz
        return Rows(
            np.concatenate((cuts.start, cuts.start[-1] + sizes.cumsum())),
            np.concatenate((cuts.column, balances.column[entries])),
            np.concatenate((np.ones(len(cuts.column), np.int8), balances.sign[entries])),
            np.concatenate((np.ones(len(cuts.start) - 1), np.zeros(len(broken)))),
        )


def _merit(gains: Floats, room: float) -> Floats:
    """Of a branching whose two bounds rise by `gains`, where a rise of `room` closes a branch."""
    down, up = np.minimum(gains, room) + 0.01 * room
    merit: Floats = down * up
    return merit
