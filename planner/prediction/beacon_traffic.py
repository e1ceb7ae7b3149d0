"""Follows time through one beacon interval: the beacons that each node sends, hears and awaits in vain."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from slotcast.planner.deployment.deployment import Deployment


@dataclass
class BeaconTraffic:
    """Expected values for one beacon interval."""

    sent: float = 0.0
    heard: float = 0.0
    in_vain: float = 0.0


def follow_sweep(
    deployment: Deployment, timed_by_data: Sequence[float] | None = None, dead: Collection[int] = ()
) -> list[BeaconTraffic]:
    """`timed_by_data` is each node's chance of a packet that spares it listening for this interval's beacon."""
    sweep, topology, position = deployment.sweep, deployment.topology, deployment.timing.turns
    traffic = [BeaconTraffic() for _ in range(topology.size)]
    waiting = [1 - chance for chance in timed_by_data or [0.0] * topology.size]
    waiting[topology.source] = 0.0
    for turn in sorted(position, key=position.__getitem__):
        is_sent = 0.0 if turn.node in dead else 1 - waiting[turn.node] if sweep.only_when_fresh else 1.0
        copies = sweep.copies[turn]
        traffic[turn.node].sent += is_sent * copies
        for node in sweep.turns.listeners[turn]:
            pdr = topology.pdr(turn.node, node)
            heard = waiting[node] * is_sent * (1 - (1 - pdr) ** copies)
            traffic[node].heard += heard
            traffic[node].in_vain += heard / pdr - heard + waiting[node] * (1 - is_sent) * copies
            waiting[node] -= heard
    return traffic
