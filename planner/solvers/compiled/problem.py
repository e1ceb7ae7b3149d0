"""The problem as the search sees it: choose sends so that a chain of them reaches every wanted node."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from slotcast.planner.solvers.compiled.kernels import Flags, Floats, Indices, Integers, inlined

SAVING = 1e-7
"""Less than this is rounding, not a saving."""


class Problem(NamedTuple):
    """Sends are numbered in the order of their senders. A choice of sends is an array of flags.

    A choice costs the prices of its sends and the tolls of their senders. The destinations' receptions are
    the same in every plan, and are left out.
    """

    source: int
    wanted: Flags
    toll: Floats
    """What a node costs if it forwards: one reception for a relay, else nothing."""
    sender: Indices
    price: Floats
    send_start: Integers
    hearer_start: Integers
    hearer: Indices
    feeder_start: Integers
    feeder: Indices

    def cost(self, chosen: Flags) -> float:
        forwards = np.zeros(len(self.toll), np.bool_)
        forwards[self.sender[chosen]] = True
        return float(self.price[chosen].sum() + self.toll[forwards].sum())

    def flags(self, sends: Integers) -> Flags:
        chosen = np.zeros(len(self.sender), np.bool_)
        chosen[sends] = True
        return chosen

    def only(self, kept: Flags) -> "Problem":
        """The same problem with fewer sends."""
        sizes = np.diff(self.hearer_start)
        return assemble(
            self.source,
            self.wanted,
            self.toll,
            self.sender[kept],
            self.price[kept],
            starts(sizes[kept]),
            self.hearer[np.repeat(kept, sizes)],
        )


def starts(sizes: Integers) -> Integers:
    """Where each of several lists begins when they are stored end to end, and where the last one ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=offsets[1:])
    return offsets


def spans(start: NDArray[np.integer], lists: Integers) -> tuple[Integers, Integers]:
    """The places of the entries of some lists that are stored end to end, and those lists' sizes."""
    sizes = (start[lists + 1] - start[lists]).astype(np.int64)
    offsets = starts(sizes)
    return np.arange(offsets[-1]) + np.repeat(start[lists] - offsets[:-1], sizes), sizes


def assemble(
    source: int,
    wanted: Flags,
    toll: Floats,
    sender: Indices,
    price: Floats,
    hearer_start: Integers,
    hearer: Indices,
) -> Problem:
    """Add the look-ups by node to a list of sends."""
    shape = (len(sender), len(wanted))
    by_hearer = csr_array((np.ones(len(hearer), np.bool_), hearer.view(np.int32), hearer_start), shape).tocsc()
    return Problem(
        source,
        wanted,
        toll,
        sender,
        price,
        starts(np.bincount(sender, minlength=len(wanted))),
        hearer_start,
        hearer,
        by_hearer.indptr.astype(np.int64),
        by_hearer.indices.astype(np.uint32),
    )


@inlined
def hearers(problem: Problem, send: int) -> Indices:
    """The nodes that a send reaches."""
    return problem.hearer[problem.hearer_start[send] : problem.hearer_start[send + 1]]


@inlined
def feeders(problem: Problem, node: int) -> Indices:
    """The sends that reach a node."""
    return problem.feeder[problem.feeder_start[node] : problem.feeder_start[node + 1]]
