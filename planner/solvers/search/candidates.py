"""Lists the sends that are worth considering, in memory proportional to links times awake slots."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.compiled.kernels import NONE, Flags, Indices, Integers, kernel, routine, signed
from slotcast.planner.solvers.compiled.problem import Problem, assemble, starts

MAX_ENTRIES = 16_000_000
"""Pairs of a send and a node that hears it. Past this, each node keeps only its fullest slots."""
MAX_SLOTS_PER_LINK = 256
LEAST_PRICE = 1e-3
"""A send never looks free to the search, so that it prefers fewer of them."""


@dataclass(frozen=True)
class Candidates:
    problem: Problem
    slot: Integers
    complete: bool
    """False if sends were left out that an optimal plan might need."""


class _Links(NamedTuple):
    start: Integers
    receiver: Integers
    awake_start: Integers
    awake: Integers


class _Slots(NamedTuple):
    """One node's slots, each with the set of neighbours that are awake in it."""

    members: NDArray[np.int64]
    size: Integers
    used: Integers
    first_of_size: Integers
    next_of_size: Integers
    covered: Integers


class _Sends(NamedTuple):
    sender: Indices
    slot: Integers
    start: Integers
    hearer: Indices


def list_candidates(topology: Topology, *, ignore_slots: bool = False) -> Candidates:
    """Every send but those that another of the same node's sends makes needless.

    With `ignore_slots` all nodes are awake at once, which can only make plans cheaper.
    """
    links = _useful_links(topology, [(0,)] * topology.size if ignore_slots else topology.awake)
    per_link = min(MAX_SLOTS_PER_LINK, max(2, MAX_ENTRIES // len(links.receiver)))
    room = min(int(np.diff(links.awake_start)[links.receiver].sum()), (per_link + 1) * len(links.receiver))
    most = min(room, topology.size * topology.period)
    sends = _Sends(
        np.empty(most, np.uint32), np.empty(most, np.int64), np.zeros(most + 1, np.int64), np.empty(room, np.uint32)
    )
    count, complete = _list_sends(links, _new_slots(topology.period, links), per_link, sends)

    wanted = np.zeros(topology.size, np.bool_)
    wanted[topology.destinations] = True
    price, toll = scaled_costs(topology)
    tolls = np.where(wanted, 0.0, toll)
    tolls[topology.source] = 0
    problem = assemble(
        topology.source,
        wanted,
        tolls,
        sends.sender[:count].copy(),
        np.full(count, max(price, LEAST_PRICE)),
        sends.start[: count + 1].copy(),
        sends.hearer[: sends.start[count]].copy(),
    )
    return Candidates(problem, sends.slot[:count].copy(), complete)


def scaled_costs(topology: Topology) -> tuple[float, float]:
    """The costs of a send and of a reception, in a unit that makes the larger 1."""
    unit = max(topology.costs.send, topology.costs.receive)
    return (topology.costs.send / unit, topology.costs.receive / unit) if unit else (0.0, 0.0)


def _useful_links(topology: Topology, awake: list[tuple[int, ...]]) -> _Links:
    """The links on some way from the source to a destination."""
    usable = topology.usable
    reached: Flags = np.zeros(topology.size, np.bool_)
    reached[breadth_first_order(usable, topology.source, return_predecessors=False)] = True
    leads_on = np.isfinite(dijkstra(usable.T, indices=topology.destinations, unweighted=True, min_only=True))
    leads_on[topology.source] = False
    senders = np.repeat(np.arange(topology.size), np.diff(usable.indptr))
    useful = reached[senders] & leads_on[usable.indices]
    return _Links(
        starts(np.bincount(senders[useful], minlength=topology.size)),
        usable.indices[useful].astype(np.int64),
        starts(np.array([len(slots) for slots in awake])),
        np.fromiter((slot for slots in awake for slot in slots), np.int64),
    )


def _new_slots(period: int, links: _Links) -> _Slots:
    degree = int(np.diff(links.start).max())
    words = degree // 64 + 1
    return _Slots(
        members=np.zeros((period, words), np.int64),
        size=np.zeros(period, np.int64),
        used=np.zeros(period, np.int64),
        first_of_size=np.full(degree + 1, NONE),
        next_of_size=np.zeros(period, np.int64),
        covered=np.zeros(words, np.int64),
    )


@kernel
def _list_sends(links: _Links, slots: _Slots, per_link: int, sends: _Sends) -> tuple[int, bool]:
    count = signed(0)
    complete = True
    for node in range(len(links.start) - 1):
        neighbours = links.receiver[links.start[node] : links.start[node + 1]]
        words = len(neighbours) // 64 + 1
        used = _sort_slots(links, neighbours, slots)
        first = count
        for size in range(len(neighbours), 0, -1):
            while slots.first_of_size[size] != NONE:
                slot = slots.first_of_size[size]
                slots.first_of_size[size] = slots.next_of_size[slot]
                end = sends.start[count]
                full = end - sends.start[first] + size > per_link * len(neighbours)
                if full:
                    complete = False
                elif _is_dominated(slots, slot, sends.slot[first:count], words):
                    continue
                for place in range(len(neighbours)):
                    word, bit = place >> 6, 1 << (place & 63)
                    if slots.members[slot, word] & bit and not (full and slots.covered[word] & bit):
                        slots.covered[word] |= bit
                        sends.hearer[end] = neighbours[place]
                        end += 1
                if end > sends.start[count]:
                    sends.sender[count] = node
                    sends.slot[count] = slot
                    count += 1
                    sends.start[count] = end
        for slot in slots.used[:used]:
            slots.size[slot] = 0
            for word in range(words):
                slots.members[slot, word] = slots.covered[word] = 0
    return count, complete


@routine
def _sort_slots(links: _Links, neighbours: Integers, slots: _Slots) -> int:
    """File the slots in which any neighbour is awake by how many are. Returns the number of such slots."""
    used = 0
    for place in range(len(neighbours)):
        neighbour = neighbours[place]
        for slot in links.awake[links.awake_start[neighbour] : links.awake_start[neighbour + 1]]:
            if slots.size[slot] == 0:
                slots.used[used] = slot
                used += 1
            slots.size[slot] += 1
            slots.members[slot, place >> 6] |= 1 << (place & 63)
    for place in range(used - 1, -1, -1):
        slot = slots.used[place]
        slots.next_of_size[slot] = slots.first_of_size[slots.size[slot]]
        slots.first_of_size[slots.size[slot]] = slot
    return used


@routine
def _is_dominated(slots: _Slots, slot: int, kept: Integers, words: int) -> bool:
    for other in kept:
        word = 0
        while word < words and not slots.members[slot, word] & ~slots.members[other, word]:
            word += 1
        if word == words:
            return True
    return False
