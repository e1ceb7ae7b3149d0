"""Turns a choice of sends into a tree."""

import heapq
from collections import defaultdict

import numpy as np

from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.compiled.kernels import Flags
from slotcast.planner.solvers.graph_steps import pruned
from slotcast.planner.solvers.search.candidates import Candidates
from slotcast.planner.solvers.solution import Solution


def earliest_tree(topology: Topology, candidates: Candidates, chosen: Flags) -> Solution:
    """Each node takes the packet from the send that can bring it first, and on a tie over the fewest hops."""
    problem = candidates.problem
    sends_of = defaultdict(list)
    for send in np.flatnonzero(chosen).tolist():
        sends_of[int(problem.sender[send])].append((send, int(candidates.slot[send])))

    parent: dict[int, int] = {}
    slot_of: dict[int, int] = {}
    waiting = [(slot, 0, topology.source, send) for send, slot in sends_of[topology.source]]
    heapq.heapify(waiting)
    while waiting:
        time, hops, sender, send = heapq.heappop(waiting)
        for node in problem.hearer[problem.hearer_start[send] : problem.hearer_start[send + 1]].tolist():
            if node not in parent:
                parent[node], slot_of[node] = sender, time % topology.period
                for onward, slot in sends_of.get(node, ()):
                    wait = (slot - time - 1) % topology.period + 1
                    heapq.heappush(waiting, (time + wait, hops + 1, node, onward))

    parent = pruned(parent, topology.destinations)
    slots = defaultdict(set)
    for node, sender in parent.items():
        slots[sender].add(slot_of[node])
    return Solution(parent, {sender: tuple(sorted(used)) for sender, used in slots.items()})
