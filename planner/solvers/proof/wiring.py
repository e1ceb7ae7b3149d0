"""The problem as a flow network, in which every plan carries one unit from the source to each destination.

Each column is an arc, and the vertex that it enters has the column's number. The other vertices are joints, which
columns lead to at no cost.
"""

from typing import NamedTuple

import numpy as np

from slotcast.planner.solvers.compiled.kernels import Integers
from slotcast.planner.solvers.compiled.problem import Problem


class Wiring(NamedTuple):
    vertices: int
    source: int
    destinations: Integers
    tail: Integers
    """By column: the vertex that its arc leaves."""
    free: Integers
    """The columns that need not be used to carry a flow."""
    column: Integers
    joint: Integers
    """The arcs that lead from a column to a joint."""


def plain_wiring(problem: Problem) -> Wiring:
    """A send leads from its sender to the antennas that hear it, and a toll from a node's antenna to the node."""
    sends, nodes = len(problem.sender), len(problem.wanted)
    antennas = sends + nodes + np.arange(nodes)
    return Wiring(
        vertices=sends + 2 * nodes,
        source=sends + problem.source,
        destinations=antennas[problem.wanted],
        tail=np.concatenate([sends + problem.sender.astype(np.int64), antennas]),
        free=sends + np.flatnonzero(problem.toll == 0),
        column=np.repeat(np.arange(sends), np.diff(problem.hearer_start)),
        joint=antennas[problem.hearer],
    )


def linked_wiring(problem: Problem) -> tuple[Wiring, Integers]:
    """With a column for each link, after the tolls, by which a forwarder hears its parent; and the links' receivers.

    Flows that pass a node in opposite directions then use different columns, and cannot share its send.
    """
    plain, sends, nodes = plain_wiring(problem), len(problem.sender), len(problem.wanted)
    hearer = problem.hearer.astype(np.int64)
    forwards, wanted = np.diff(problem.send_start)[hearer] > 0, problem.wanted[hearer]
    pairs, link = np.unique((problem.sender[plain.column] * np.int64(nodes) + hearer)[forwards], return_inverse=True)
    receiver, columns = pairs % nodes, sends + nodes + len(pairs)
    antennas, leaves, entries = columns + np.arange(nodes), columns + nodes + np.arange(nodes), columns + 2 * nodes
    wiring = plain._replace(
        vertices=entries + len(pairs),
        destinations=leaves[problem.wanted],
        tail=np.concatenate([plain.tail[:sends], antennas, entries + np.arange(len(pairs))]),
        column=np.concatenate([plain.column[forwards], np.arange(sends + nodes, columns), plain.column[wanted]]),
        joint=np.concatenate([entries + link, antennas[receiver], leaves[hearer[wanted]]]),
    )
    return wiring, receiver
