"""Cuts a region out of a large plan, as a small problem whose every plan fits the rest."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.kernels import NONE, Flags, Indices, Integers
from slotcast.planner.solvers.compiled.problem import Problem, assemble, spans, starts


@dataclass(frozen=True)
class Region:
    problem: Problem
    start: Flags
    """The present plan, in the region's sends."""
    origin: Integers
    """Each send's number in the whole problem. NONE for the free ones, which stand for the plan outside."""
    freed: Integers
    """All sends of the freed nodes, with those that reach nobody who matters and so are not in `origin`."""
    nodes: Integers
    """Each node's number in the whole problem, but for the last, which is the new source."""

    @property
    def sends(self) -> int:
        return int(np.count_nonzero(self.problem.price[self.start]))

    def links(self, whole: Matrix) -> Matrix:
        links: Matrix = whole[self.nodes][:, self.nodes]
        return links

    def merged(self, plan: Flags, whole: Flags) -> Flags:
        """The plan of the whole problem, with `plan` in this region."""
        real, whole = self.origin != NONE, whole.copy()
        whole[self.freed] = False
        whole[self.origin[real]] = plan[real]
        return whole


def surroundings(links: Matrix, centre: int, sends_at: Integers, sends: int) -> Integers:
    """The nodes within as many hops of `centre` as it takes to hold that many sends."""
    inside = np.zeros(len(sends_at), np.bool_)
    ring = np.array([centre])
    while len(ring) and sends > 0:
        inside[ring] = True
        sends -= int(sends_at[ring].sum())
        beyond = links.indices[spans(links.indptr, ring)[0]]
        ring = np.unique(beyond[~inside[beyond]])
    return np.flatnonzero(inside)


def cut_out(problem: Problem, chosen: Flags, nodes: Integers) -> Region:
    """Free the sends of `nodes`, and keep all others.

    The kept sends that the source reaches without the region become one free send of a new source. Every other
    kept send hangs below a forwarder that hears the region: that one must be reached, and has a free send.
    """
    size = len(problem.wanted)
    inside = np.zeros(size, np.bool_)
    inside[nodes] = True
    freed, _ = spans(problem.send_start, nodes)
    entries, sizes = spans(problem.hearer_start, freed)
    heard = problem.hearer[entries].astype(np.int64)

    plan = np.flatnonzero(chosen)
    entries, plan_sizes = spans(problem.hearer_start, plan)
    tails, heads = np.repeat(problem.sender[plan], plan_sizes), problem.hearer[entries]
    top = _tops(problem.source, tails, heads, inside, heard)
    tails, heads = tails[~inside[tails]], heads[~inside[tails]]

    wanted = problem.wanted.copy()
    wanted[heads] = False
    wanted[top[(top != NONE) & (top != size)]] = True
    present = np.append(inside | wanted, True)
    present[:size] &= inside | (np.bincount(heard, minlength=size) > 0)
    members = np.flatnonzero(present)
    number = np.cumsum(present) - 1

    # A free send is numbered by its sender, a freed one past all nodes.
    send = np.concatenate([size + 1 + np.repeat(np.arange(len(freed)), sizes), top[tails], [size]])
    hearer = np.concatenate([heard, heads, [problem.source]])
    useful = present[hearer] & (hearer != send)
    pairs, _ = np.unique(send[useful] * size + hearer[useful], return_counts=True)  # Quicker with counts.
    names, counts = np.unique(pairs // size, return_counts=True)
    is_freed = names > size
    origin = np.full(len(names), NONE)
    origin[is_freed] = freed[names[is_freed] - size - 1]
    sender = number[np.where(is_freed, problem.sender[origin], names)]

    order = np.argsort(sender, kind="stable")
    entries, counts = spans(starts(counts), order)
    origin = origin[order]
    small = assemble(
        len(members) - 1,
        np.append(wanted[members[:-1]], False),
        np.append((problem.toll * inside)[members[:-1]], 0.0),
        sender[order].astype(np.uint32),
        np.where(origin == NONE, 0.0, problem.price[origin]),
        starts(counts),
        number[pairs[entries] % size].astype(np.uint32),
    )
    return Region(small, (origin == NONE) | chosen[origin], origin, freed, members[:-1])


def _tops(source: int, tails: Indices, heads: Indices, inside: Flags, heard: Integers) -> Integers:
    """By kept forwarder: the one at the region's edge that it hangs below, or the number past the last node."""
    size = len(inside)
    kept = np.zeros(size, np.bool_)
    kept[tails] = True
    tails, heads = tails[kept[heads]], heads[kept[heads]]
    kept &= ~inside
    top = np.full(size, NONE)
    outside = kept[tails] & kept[heads]
    top[_walk(source, tails[outside], heads[outside], size)[0]] = size
    # Ancestors in a tree of the present plan keep that plan possible in the region. Nearer nodes might not.
    order, parent = _walk(source, tails, heads, size)
    below = order[kept[order] & (top[order] == NONE)]
    top[below] = parent[below]
    edge = heard[kept[heard] & (top[heard] != size)]
    top[edge] = edge
    while not np.array_equal(higher := top[top[below]], top[below]):
        top[below] = higher
    return top


def _walk(source: int, tails: Indices, heads: Indices, size: int) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    return breadth_first_order(csr_array((np.ones(len(tails)), (tails, heads)), shape=(size, size)), source)
