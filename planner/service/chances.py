"""When a node can be sent to: at any time if the planner chooses its awake slots, and otherwise in those that it has.

Times are slots from the cycle's start. Transmissions of one node in the same `slot` can serve several listeners.
"""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import Protocol


class Chances(Protocol):
    def is_awake(self, node: int, slot: int) -> bool: ...

    def soonest(self, node: int, ready: int, tries: int) -> Iterable[tuple[int, int]]:
        """For a sender that is `ready`: each slot in which it can start, and when its tries are over."""

    def latest(self, node: int, due: int, tries: int) -> Iterable[tuple[int, int]]:
        """For tries that must be over when they are `due`: each slot, and when the sender must be ready."""


class AnyTime:
    def is_awake(self, node: int, slot: int) -> bool:
        return True

    def soonest(self, node: int, ready: int, tries: int) -> Iterable[tuple[int, int]]:
        return ((0, ready + tries),)

    def latest(self, node: int, due: int, tries: int) -> Iterable[tuple[int, int]]:
        return ((0, due - tries),)


class AwakeSlots:
    def __init__(self, period: int, awake: Sequence[Sequence[int]]) -> None:
        self.period, self.awake = period, awake
        self._sets = [set(slots) for slots in awake]

    def is_awake(self, node: int, slot: int) -> bool:
        return slot in self._sets[node]

    def soonest(self, node: int, ready: int, tries: int) -> Iterable[tuple[int, int]]:
        first = self._number(node, ready)
        starts = range(first, first + (len(self.awake[node]) if tries == 1 else 1))
        return [(self._time(node, start) % self.period, self._time(node, start + tries - 1) + 1) for start in starts]

    def latest(self, node: int, due: int, tries: int) -> Iterable[tuple[int, int]]:
        last = self._number(node, due) - tries
        times = (self._time(node, last - back) for back in range(len(self.awake[node]) if tries == 1 else 1))
        return [(time % self.period, time) for time in times]

    def _number(self, node: int, time: int) -> int:
        """How many of the node's awake slots lie before this time."""
        periods, slot = divmod(time, self.period)
        return periods * len(self.awake[node]) + bisect_left(self.awake[node], slot)

    def _time(self, node: int, number: int) -> int:
        periods, index = divmod(number, len(self.awake[node]))
        return periods * self.period + self.awake[node][index]
