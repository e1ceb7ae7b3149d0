"""Follows one packet through the timetable: who sends it, who hears it, and how likely each is."""

from collections import defaultdict
from dataclasses import dataclass, field
from math import isclose, prod

from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.model.topology import row
from slotcast.planner.model.trees import top_down

Time = tuple[int, int]
"""Round and slot."""


@dataclass
class Hearing:
    """The sends of one neighbour that fall in a node's awake slots."""

    pdr: float
    sure: int = 0
    """Undisturbed, and made whenever the neighbour gets the packet."""
    possible: int = 0


@dataclass
class NodeTraffic:
    """Expected values for one packet, unless they are whole numbers."""

    gets_packet: float = 0.0
    arrival: Time | None = None
    """The latest time at which the packet can first arrive."""
    sends: dict[Time, float] = field(default_factory=dict)
    """The probability of each."""
    hears: dict[int, Hearing] = field(default_factory=dict)
    from_parent: float = 0.0
    overheard: float = 0.0
    collisions: float = 0.0
    open_collisions: int = 0
    """Slots with several senders in which a frame may or may not get through."""

    @property
    def tx(self) -> float:
        return sum(self.sends.values())

    @property
    def sure_sends(self) -> int:
        return sum(isclose(chance, self.gets_packet) for chance in self.sends.values())


def follow_packet(deployment: Deployment) -> list[NodeTraffic]:
    """The traffic of each node, in the network's order."""
    topology = deployment.topology
    traffic = [NodeTraffic() for _ in range(topology.size)]
    in_the_air: dict[tuple[int, Time], list[int]] = defaultdict(list)
    for send in sorted(deployment.plan.sends, key=lambda send: (send.round, send.slot)):
        sender, time = topology.index[send.node], (send.round, send.slot)
        traffic[sender].sends[time] = 0.0
        for listener in row(topology.disturbed, sender):
            if topology.awake_mask[listener, send.slot]:
                in_the_air[listener, time].append(sender)

    _spread(deployment, traffic, in_the_air)
    for (listener, time), senders in in_the_air.items():
        if topology.ids[listener] not in deployment.out_of_reach:
            _listen(deployment, traffic, listener, time, senders)
    return traffic


def _spread(deployment: Deployment, traffic: list[NodeTraffic], in_the_air: dict[tuple[int, Time], list[int]]) -> None:
    """Down the tree, the distribution of the time at which each node first has the packet."""
    source = deployment.topology.source
    arrivals: dict[int, dict[Time, float]] = {source: {(-1, 0): 1.0}}
    for node in top_down(source, deployment.parent):
        own = traffic[node]
        if node != source:
            parent = deployment.parent[node]
            chances = [t for t in traffic[parent].sends if in_the_air.get((node, t)) == [parent] and t not in own.sends]
            arrivals[node] = _first_success(arrivals[parent], chances, deployment.topology.pdr(parent, node))
            own.arrival = max(arrivals[node], default=None)
        own.gets_packet = min(1.0, sum(arrivals[node].values()))
        for time in own.sends:
            own.sends[time] = min(1.0, sum(chance for at, chance in arrivals[node].items() if at < time))


def _first_success(parent_arrivals: dict[Time, float], chances: list[Time], pdr: float) -> dict[Time, float]:
    pending = sorted(parent_arrivals, reverse=True)
    parent_alone_has_it, arrivals = 0.0, {}
    for time in chances:
        while pending and pending[-1] < time:
            parent_alone_has_it += parent_arrivals[pending.pop()]
        if parent_alone_has_it > 0:
            arrivals[time] = parent_alone_has_it * pdr
            parent_alone_has_it *= 1 - pdr
    return arrivals


def _listen(deployment: Deployment, traffic: list[NodeTraffic], listener: int, time: Time, senders: list[int]) -> None:
    own = traffic[listener]
    listening = 1 - own.sends.get(time, 0.0)
    sending = {sender: traffic[sender].sends[time] for sender in senders}
    ratios = {sender: pdr for sender in senders if (pdr := deployment.topology.pdr(sender, listener)) > 0}
    undisturbed = len(senders) == 1 and time not in own.sends
    received = 0.0
    for sender, pdr in ratios.items():
        # Rivals are taken as independent. The verdict does not lean on that: it uses `sure` and `possible`.
        chance = listening * sending[sender] * pdr * prod(1 - p for other, p in sending.items() if other != sender)
        received += chance
        if sender == deployment.parent.get(listener):
            own.from_parent += chance
        else:
            own.overheard += chance
        hearing = own.hears.setdefault(sender, Hearing(pdr))
        hearing.possible += 1
        hearing.sure += undisturbed and isclose(sending[sender], traffic[sender].gets_packet)
    if ratios and not undisturbed and listening > 0:
        own.collisions += listening * (1 - prod(1 - sending[s] * pdr for s, pdr in ratios.items())) - received
        certain = all(chance == 1 for chance in (*sending.values(), *ratios.values(), listening))
        own.open_collisions += deployment.profile.radio.capture or not certain
