"""Picks each forwarder's slot where the planner is free to: first for low latency, then for little overhearing."""

from collections import Counter
from collections.abc import Mapping
from heapq import heappop, heappush

from slotcast.planner.model.topology import Topology, row
from slotcast.planner.model.trees import children_of, top_down

QUIETING_PASSES = 3


def assign_slots(topology: Topology, parent: Mapping[int, int], repeats: Mapping[int, int]) -> dict[int, int]:
    """The slot of each forwarder, which is also the one awake slot of its children."""
    schedule = _Schedule(topology, parent, repeats)
    schedule.place_early()
    for _ in range(QUIETING_PASSES):
        schedule.move_to_quiet_slots()
    return {node: start % topology.period for node, start in schedule.start.items()}


class _Schedule:
    """The time of each forwarder's first send, in slots. Its repeats follow a period apart."""

    def __init__(self, topology: Topology, parent: Mapping[int, int], repeats: Mapping[int, int]) -> None:
        self.period, self.source, self.parent = topology.period, topology.source, parent
        self.span = {node: (count - 1) * self.period for node, count in repeats.items()}
        self.onward = children_of({node: above for node, above in parent.items() if node in repeats})
        # Over a lossy link a forwarder waits for its parent's last repeat.
        self.wait = {
            node: 1 + (self.span[parent[node]] if topology.pdr(parent[node], node) < 1 else 0)
            for node in repeats
            if node != self.source
        }
        self.start: dict[int, int] = {}
        self.rivals: dict[int, dict[int, float]] = {node: {} for node in repeats}
        """Forwarders that cannot send at once, and the frames overheard if they share a slot."""
        for node, count in repeats.items():
            for listener in [node, *row(topology.disturbed, node)]:
                rival = parent.get(listener, node)
                if rival != node:
                    overheard = self.rivals[node].get(rival, 0.0) + count * topology.pdr(node, listener)
                    self.rivals[node][rival] = self.rivals[rival][node] = overheard

    def place_early(self) -> None:
        """List scheduling: of two rivals, the one with the longer way still to go sends first."""
        remaining = dict(self.span)
        for node in reversed(top_down(self.source, self.parent)):
            for child in self.onward.get(node, ()):
                remaining[node] = max(remaining[node], self.wait[child] + remaining[child])
        ready = [(0, 0, self.source)]
        while ready:
            time, rank, node = heappop(ready)
            if self._collides(node, time):
                heappush(ready, (time + 1, rank, node))
                continue
            self.start[node] = time
            for child in self.onward.get(node, ()):
                heappush(ready, (time + self.wait[child], -remaining[child], child))

    def move_to_quiet_slots(self) -> None:
        """Moves forwarders that have time to spare, without delaying the last delivery."""
        end = max(start + self.span[node] for node, start in self.start.items())
        for node in sorted(self.start, key=self.start.__getitem__, reverse=True):
            overheard: Counter[int] = Counter()
            for rival, frames in self.rivals[node].items():
                overheard[self.start[rival] % self.period] += round(1000 * frames)
            if node == self.source or not overheard[self.start[node] % self.period]:
                continue
            earliest = self.start[self.parent[node]] + self.wait[node]
            needed_by = (self.start[child] - self.wait[child] for child in self.onward.get(node, ()))
            latest = min([end - self.span[node], self.start[node] + self.period, *needed_by])
            times = sorted(range(earliest, latest + 1), key=lambda time: overheard[time % self.period])
            self.start[node] = next(time for time in times if not self._collides(node, time))

    def _collides(self, node: int, time: int) -> bool:
        return any(
            (self.start[rival] - time) % self.period == 0
            and -self.span[rival] <= self.start[rival] - time <= self.span[node]
            for rival in self.rivals[node]
            if rival in self.start
        )
