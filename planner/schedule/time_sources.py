"""Gives each node of a plan its radio address and its time source."""

from collections.abc import Mapping, Sequence
from heapq import heapify, heappop, heappush

from slotcast.planner.model.plan import Mote
from slotcast.planner.model.topology import Topology, ratios_from

LARGEST_ADDRESS = 0xFFFE
BEACON_LINK_QUALITIES = (0.9, 0.7, 0.5, 0.0)
"""A node outside the tree follows a weak link only where no better one reaches it."""


def assign_motes(topology: Topology, parent: Mapping[int, int]) -> tuple[Mote, ...]:
    ids, time_source = topology.ids, _time_sources(topology, parent)
    return tuple(
        Mote(node=ids[node], address=address, time_source=ids[time_source[node]] if node in time_source else None)
        for node, address in enumerate(addresses_of(ids))
    )


def addresses_of(ids: Sequence[int | str]) -> list[int]:
    """The ids themselves where all can be addresses, and otherwise 1, 2, 3, ... in the file's order."""
    own = [node for node in ids if isinstance(node, int) and 1 <= node <= LARGEST_ADDRESS]
    return own if len(own) == len(ids) else list(range(1, len(ids) + 1))


def _time_sources(topology: Topology, parent: Mapping[int, int]) -> dict[int, int]:
    """Tree nodes follow their parent, whose frames they must catch. The rest follow as few senders as can be."""
    time_source = dict(parent)
    synced = {topology.source, *parent}
    links = topology.dependable
    for quality in BEACON_LINK_QUALITIES:
        if len(synced) == topology.size:
            break

        def unsynced_neighbours(node: int, quality: float = quality) -> list[int]:
            return [v for v, pdr in ratios_from(links, node).items() if pdr >= quality and v not in synced]

        # Nodes that send beacons anyway come first, then those that gain the most followers.
        beaconing = set(time_source.values())
        waiting = [(node not in beaconing, -len(unsynced_neighbours(node)), node) for node in synced]
        heapify(waiting)
        while waiting:
            is_new, promised, node = heappop(waiting)
            followers = unsynced_neighbours(node)
            if len(followers) < -promised and is_new:
                heappush(waiting, (is_new, -len(followers), node))
                continue
            time_source.update(dict.fromkeys(followers, node))
            synced.update(followers)
            for follower in followers:
                heappush(waiting, (True, -len(unsynced_neighbours(follower)), follower))
    return time_source
