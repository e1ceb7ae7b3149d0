"""Gives every send a round: after its node has the packet, and with no intended reception spoiled.

A child is an intended receiver of each send of its parent that falls in one of its awake slots.
"""

import random
from collections import defaultdict
from dataclasses import dataclass, field
from heapq import heappop, heappush

from slotcast.planner.common import limits
from slotcast.planner.common.errors import InputError
from slotcast.planner.model.plan import Send
from slotcast.planner.model.topology import Topology, row
from slotcast.planner.model.trees import children_of, top_down
from slotcast.planner.solvers.solution import Solution

WORK_BUDGET = 6000
"""Sends placed over all attempts. Small plans get many attempts, large ones a single one."""
MOST_ATTEMPTS = 40


@dataclass
class _Send:
    node: int
    slot: int
    receivers: list[int]
    urgency: float = 0.0
    """Slots from this send to the last delivery that waits for it, if nothing got in the way."""


@dataclass
class _Instant:
    receiving: set[int] = field(default_factory=set)
    deafened: set[int] = field(default_factory=set)


def assign_rounds(topology: Topology, solution: Solution) -> list[tuple[int, int, int]]:
    """Returns (round, slot, node) for every send, in the order of time."""
    scheduler = _Scheduler(topology, solution)
    if not scheduler.sends:
        return []
    rng = random.Random(0)
    best = scheduler.attempt([send.urgency for send in scheduler.sends])
    for _ in range(min(MOST_ATTEMPTS, WORK_BUDGET // len(scheduler.sends))):
        shaken = [send.urgency + rng.random() * 1.5 * topology.period for send in scheduler.sends]
        best = min(best, scheduler.attempt(shaken), key=lambda times: (max(times), sum(times)))
    return sorted((*divmod(time, topology.period), s.node) for time, s in zip(best, scheduler.sends, strict=True))


class _Scheduler:
    """List scheduling: sends are placed in the order of time, and the more urgent of two rivals goes first."""

    def __init__(self, topology: Topology, solution: Solution) -> None:
        self.period, self.source = topology.period, topology.source
        children = children_of(solution.parent)
        self.sends: list[_Send] = []
        self.sends_of: dict[int, list[int]] = defaultdict(list)
        for node, slots in sorted(solution.slots.items()):
            for slot in sorted(slots):
                self.sends_of[node].append(len(self.sends))
                self.sends.append(
                    _Send(node, slot, [c for c in children.get(node, []) if topology.awake_mask[c, slot]])
                )
        self.deafens = {node: {node, *row(topology.disturbed, node)} for node in self.sends_of}

        # Over a lossy link any copy may be the one that arrives, so the child waits for them all.
        self.copies_awaited: dict[int, int] = defaultdict(int)
        for send in self.sends:
            for child in send.receivers:
                if not self.copies_awaited[child] or topology.pdr(send.node, child) < 1:
                    self.copies_awaited[child] += 1
        for node in reversed(top_down(self.source, solution.parent)):
            self._rate_urgency(node)

    def _rate_urgency(self, node: int) -> None:
        later_copies: dict[int, int] = defaultdict(int)
        for send in (self.sends[number] for number in reversed(self.sends_of.get(node, []))):
            onward = (self.sends[number] for child in send.receivers for number in self.sends_of.get(child, []))
            waits = ((s.slot - send.slot - 1) % self.period + 1 + s.urgency for s in onward)
            send.urgency = max(waits, default=0) + later_copies[send.slot] * self.period
            later_copies[send.slot] += 1

    def attempt(self, urgency: list[float]) -> list[int]:
        """The time of each send, in slots from the cycle's start."""
        times = [0] * len(self.sends)
        awaited = dict(self.copies_awaited)
        instants: dict[int, _Instant] = defaultdict(_Instant)
        ready: list[tuple[int, float, int]] = []

        def release(node: int, earliest: int) -> None:
            for number in self.sends_of.get(node, []):
                heappush(
                    ready, (earliest + (self.sends[number].slot - earliest) % self.period, -urgency[number], number)
                )

        release(self.source, 0)
        while ready:
            time, rank, number = heappop(ready)
            send, instant = self.sends[number], instants[time]
            deafens = self.deafens[send.node]
            if not (instant.deafened.isdisjoint(send.receivers) and instant.receiving.isdisjoint(deafens)):
                heappush(ready, (time + self.period, rank, number))
                continue
            times[number] = time
            instant.receiving.update(send.receivers or [send.node])  # Even a useless send takes its node's radio.
            instant.deafened.update(deafens)
            for child in send.receivers:
                awaited[child] -= 1
                if awaited[child] == 0:
                    release(child, time + 1)
        return times


def as_sends(topology: Topology, schedule: list[tuple[int, int, int]]) -> tuple[Send, ...]:
    """A plan's `sends`, from rounds, slots and nodes in the order of time."""
    if schedule and schedule[-1][0] >= limits.MAX_ROUNDS:
        raise InputError(f"one packet would take over {limits.MAX_ROUNDS} periods; split the network")
    return tuple(Send(node=topology.ids[node], slot=slot, round=round_) for round_, slot, node in schedule)
