"""Gives every try its time: list scheduling, where the turn with the longer way still to go sends first."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from heapq import heappop, heappush
from random import Random
from typing import NamedTuple

from slotcast.planner.model.feeds import Turn, Turns
from slotcast.planner.model.topology import Topology, row
from slotcast.planner.service.chances import Chances

NextTime = Callable[[int, int, Mapping[int, int]], int]
"""For a sender, a time, and the tries that each listener still lacks: when it can send next."""


class Transmission(NamedTuple):
    time: int
    sender: int
    listeners: list[int]


class Slotting:
    def __init__(
        self,
        topology: Topology,
        turns: Turns,
        tries: Mapping[tuple[int, int], int],
        chances: Chances,
        next_time: NextTime,
    ) -> None:
        self.turns, self.tries, self.chances, self.next_time = turns, tries, chances, next_time
        self.period = topology.period
        self.deafens = {turn.node: {turn.node, *row(topology.disturbed, turn.node)} for turn in turns.order}
        self.unblocks: dict[tuple[Turn, int], list[Turn]] = defaultdict(list)
        for turn in turns.order:
            for awaited in turns.awaits[turn]:
                self.unblocks[awaited, turn.node].append(turn)

    def attempt(self, dice: Random, disorder: float) -> list[Transmission]:
        """With `disorder`, turns are taken as up to so many slots more urgent than they are."""
        lacking = {turn: {n: self.tries[turn.node, n] for n in nodes} for turn, nodes in self.turns.listeners.items()}
        way_on: dict[Turn, float] = {}
        after: dict[Turn, dict[int, float]] = {}
        for turn in reversed(self.turns.order):
            luck = dice.random() * disorder
            after[turn] = {
                n: luck + max(map(way_on.__getitem__, self.unblocks[turn, n]), default=0) for n in lacking[turn]
            }
            way_on[turn] = max(tries + after[turn][node] for node, tries in lacking[turn].items())
        awaited = {turn: len(self.turns.awaits[turn]) for turn in self.turns.order}
        ready: list[tuple[int, float, Turn]] = []

        def queue(turn: Turn, earliest: int) -> None:
            urgency = max(tries + after[turn][node] for node, tries in lacking[turn].items())
            heappush(ready, (self.next_time(turn.node, earliest, lacking[turn]), -urgency, turn))

        queue(self.turns.order[0], 0)
        placed: list[Transmission] = []
        now, receiving, deafened = 0, set[int](), set[int]()
        while ready:
            time, _, turn = heappop(ready)
            if time > now:
                now, receiving, deafened = time, set(), set()
            listeners = [node for node in lacking[turn] if self.chances.is_awake(node, time % self.period)]
            if deafened.isdisjoint(listeners) and receiving.isdisjoint(self.deafens[turn.node]):
                placed.append(Transmission(time, turn.node, listeners))
                receiving.update(listeners)
                deafened.update(self.deafens[turn.node])
                for node in listeners:
                    lacking[turn][node] -= 1
                    if not lacking[turn][node]:
                        del lacking[turn][node]
                        for onward in self.unblocks[turn, node]:
                            awaited[onward] -= 1
                            if not awaited[onward]:
                                queue(onward, time + 1)
            if lacking[turn]:
                queue(turn, time + 1)
        return placed
