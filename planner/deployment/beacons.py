"""Who follows whose beacons, how many copies each time source sends, and in which sync slots."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import count

from slotcast.planner.deployment.hopping import tries_needed
from slotcast.planner.model.topology import Topology, row
from slotcast.planner.model.trees import senders_first

BEST_REAL_PDR = 0.95
"""No real link is perfect, whatever the network file says."""
LEAVING_RISK = 1e-7
"""That a node gives its time up in a beacon interval, though its links are as planned."""
LOST_BEACON_RISK = 0.1
MOST_COPIES = 6
MOST_MISSED = 250


class Sweep:
    """The way that time takes from the source. `time_sources` lists each node's, and has no loop."""

    def __init__(self, topology: Topology, time_sources: Mapping[int, Sequence[int]], with_copies: bool) -> None:
        self.topology, self.time_sources = topology, time_sources
        self.order = senders_first(topology.source, time_sources)
        self.followers: dict[int, list[int]] = defaultdict(list)
        self.depth = {topology.source: 0}
        for node in self.order[1:]:
            self.depth[node] = 1 + max(self.depth[sender] for sender in time_sources[node])
            for sender in time_sources[node]:
                self.followers[sender].append(node)
        self.followers = dict(self.followers)
        self.copies = {sender: self._copies_of(sender) if with_copies else 1 for sender in self.followers}

    def _copies_of(self, sender: int) -> int:
        weakest = min(self.topology.pdr(sender, node) for node in self.followers[sender])
        return min(MOST_COPIES, tries_needed(weakest, LOST_BEACON_RISK))

    @cached_property
    def replaceable(self) -> frozenset[int]:
        """Time sources that stay silent in an interval in which they heard nothing, since others stand in."""
        return frozenset(
            sender
            for sender, followers in self.followers.items()
            if sender != self.topology.source and all(len(self.time_sources[node]) > 1 for node in followers)
        )

    def most_missed(self) -> int:
        """The beacon intervals without a word after which a node gives up, even with one time source left."""
        sends, worst = {self.topology.source: 1.0}, BEST_REAL_PDR
        for node in self.order[1:]:
            chances = [
                sends[sender] * (1 - (1 - min(self.topology.pdr(sender, node), BEST_REAL_PDR)) ** self.copies[sender])
                for sender in self.time_sources[node]
            ]
            worst = min(worst, *chances)
            first, second = [*sorted(chances, reverse=True), 0.0][:2]
            sends[node] = first + (1 - first) * second if node in self.replaceable else 1.0
        return min(MOST_MISSED, tries_needed(worst, LEAVING_RISK))

    def place(self, positions: int | None = None) -> dict[int, int] | None:
        """Each time source's first sync slot, soon after those that it follows, so that time spreads in one sweep.

        With so many `positions` the sweep wraps round. None if they are too few for all to hear undisturbed.
        """
        noisy: dict[int, set[int]] = defaultdict(set)
        listens_at: dict[int, set[int]] = defaultdict(set)
        beacons: dict[int, int] = {}
        for node in self.order:
            if node not in self.followers:
                continue
            disturbed = [node, *row(self.topology.disturbed, node)]
            taken = set().union(*(listens_at[other] for other in disturbed if other in listens_at))
            taken.update(*(noisy[follower] for follower in self.followers[node]))
            after, copies = max(listens_at[node], default=-1) + 1, self.copies[node]
            starts = count(after) if positions is None else (at % positions for at in range(after, after + positions))
            first = next((at for at in starts if taken.isdisjoint(range(at, at + copies))), None)
            if first is None:
                return None
            beacons[node] = first
            for follower in self.followers[node]:
                listens_at[follower].update(range(first, first + copies))
            for other in disturbed:
                noisy[other].update(range(first, first + copies))
        return beacons

    def length(self, beacons: Mapping[int, int]) -> int:
        """The sync slots up to the last copy."""
        return max((first + self.copies[node] for node, first in beacons.items()), default=1)
