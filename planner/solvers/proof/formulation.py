"""The integer program: its columns, and the rows that every plan meets.

Only plans without waste need to meet them: each of their relays sends, and each sender is reached.
"""

from functools import cached_property

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.kernels import Flags, Floats, Integers
from slotcast.planner.solvers.compiled.problem import Problem
from slotcast.planner.solvers.proof.separation import Separator
from slotcast.planner.solvers.proof.wiring import Wiring, linked_wiring, plain_wiring


class Formulation:
    """The columns are the sends, each node's toll and, if `linked`, the links by which forwarders hear their parents.

    A cut is a set of columns of which every plan uses one. A balance is a row of 1 and -1 whose sum is not below 0.
    """

    def __init__(self, problem: Problem, linked: bool = False) -> None:
        self.problem, self.linked = problem, linked
        self.sends, self.nodes = len(problem.sender), len(problem.wanted)
        self.sender = problem.sender.astype(np.int64)
        self.relay: Flags = problem.toll > 0
        self.relayed = np.flatnonzero(self.relay[self.sender])
        """The relays' sends."""
        self._wiring: Wiring | None = None
        self._receiver: Integers = np.zeros(0, np.int64)
        if linked:
            self._wiring, self._receiver = linked_wiring(problem)
        self.costs = np.concatenate([problem.price, problem.toll, np.zeros(len(self._receiver))])

    @cached_property
    def separator(self) -> Separator:
        return Separator(self._wiring or plain_wiring(self.problem))

    def gathered(self, row: Integers, column: Integers, height: int) -> Matrix:
        """A matrix over the columns, with a 1 at each pair of a `row` and a `column`."""
        matrix: Matrix = csr_array((np.ones(len(row)), (row, column)), shape=(height, len(self.costs)))
        return matrix

    def last_hops(self) -> Matrix:
        """For each node, the sends that reach it. Those of a destination are a cut."""
        problem = self.problem
        entries = np.ones(len(problem.feeder)), problem.feeder.astype(np.int32), problem.feeder_start.astype(np.int32)
        matrix: Matrix = csr_array(entries, shape=(self.nodes, len(self.costs)))
        return matrix

    def balances(self, *, whole: bool) -> Matrix:
        """The first say, for each of `relayed`, that a relay sends only if it pays its toll.

        `whole` adds those that matter only once branching demands the use of a column.
        """
        sends, nodes = self.sends, self.nodes
        unit = eye_array(len(self.costs), format="csr")
        tolls, sent = unit[sends : sends + nodes], self.gathered(self.sender, np.arange(sends), nodes)
        rows = [tolls[self.sender[self.relayed]] - unit[self.relayed]]
        if self.linked:
            parents = self.gathered(self._receiver, np.arange(sends + nodes, len(self.costs)), nodes)
            rows += [sent - parents, (tolls - parents)[self.relay]]
        if whole:
            rows += [(sent - tolls)[self.relay], (self.last_hops() - tolls)[self.relay]]
        if whole and self.linked:
            onward = np.flatnonzero(self.sender != self.problem.source)
            rows += [parents[self.sender[onward]] - unit[onward]]
        matrix: Matrix = vstack(rows, format="csr")
        return matrix

    def with_tolls(self, regret: Floats) -> Floats:
        """Adds to what each column costs the toll that it entails."""
        tolls = np.where(self.relay, regret[self.sends : self.sends + self.nodes], 0)
        return regret + np.concatenate((tolls[self.sender], np.zeros(self.nodes), tolls[self._receiver]))
