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
    sweep, topology, position = deployment.sweep, deployment.topology, deployment.timing.beacons
    traffic = [BeaconTraffic() for _ in range(topology.size)]
    sends: dict[int, float] = {}
    for node in sweep.order:
        own, waiting = traffic[node], 1 - (timed_by_data[node] if timed_by_data else 0.0)
        for sender in sorted(sweep.time_sources.get(node, ()), key=lambda sender: position[topology.ids[sender]]):
            pdr, copies = topology.pdr(sender, node), sweep.copies[sender]
            heard = waiting * sends[sender] * (1 - (1 - pdr) ** copies)
            own.heard += heard
            own.in_vain += heard / pdr - heard + waiting * (1 - sends[sender]) * copies
            waiting -= heard
        sends[node] = 0.0 if node in dead else 1 - waiting if node in sweep.replaceable else 1.0
        own.sent = sends[node] * sweep.copies.get(node, 0)
    return traffic
