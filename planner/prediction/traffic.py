"""Follows one packet through the schedule: who sends it, who hears it, and how likely each is.

A node's senders are taken to get or lose a packet together, as far as their chances allow. That is exact where a node
has one sender, and on perfect links. Otherwise it is the worst case, so a node's chance is never overstated.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import dataclass, field
from math import isclose, prod
from typing import NamedTuple

from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.model.topology import row

Time = tuple[int, int]
"""Round and slot."""


@dataclass
class Hearing:
    """The transmissions of one neighbour that fall in a node's awake slots."""

    pdr: float
    sure: int = 0
    """Undisturbed, listened to, and made whenever the neighbour gets the packet."""
    possible: int = 0
    tries: int = 0
    """Like `sure`, but listened to only while the node lacks the packet."""
    clear: int = 0
    """Like `tries`, with those that are left out when the neighbour's packet comes late."""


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
    """Or from a spare sender."""
    overheard: float = 0.0
    collisions: float = 0.0
    open_collisions: int = 0
    """Slots with several senders in which a frame may or may not get through."""
    spared_listens: float = 0.0
    """Awake slots of the cycle in which it does not listen, since it sends or has the packet."""

    @property
    def tx(self) -> float:
        return sum(self.sends.values())

    @property
    def sure_sends(self) -> int:
        return sum(isclose(chance, self.gets_packet) for chance in self.sends.values())


class _Offer(NamedTuple):
    """An undisturbed transmission from a node's own sender."""

    sent: float
    pdr: float
    sender: int


def _chance_of_any(offers: Iterable[_Offer]) -> float:
    """Whenever a surer transmission is not made, neither is any that is less sure."""
    chance, all_lost = 0.0, 1.0
    for offer in sorted(offers, reverse=True):
        chance += offer.sent * all_lost * offer.pdr
        all_lost *= 1 - offer.pdr
    return min(1.0, chance)


def follow_packet(deployment: Deployment, dead: Collection[int] = ()) -> list[NodeTraffic]:
    """The traffic of each node, in the network's order. Nodes that are `dead` neither hear nor send."""
    return _Follower(deployment, dead).run()


class _Follower:
    def __init__(self, deployment: Deployment, dead: Collection[int]) -> None:
        self.deployment, self.topology = deployment, deployment.topology
        self.on_demand = bool(deployment.plan.listens_on_demand)
        self.traffic = [NodeTraffic() for _ in range(self.topology.size)]
        self.traffic[self.topology.source].gets_packet = float(self.topology.source not in dead)
        self.deaf = {*dead, *(self.topology.index[node] for node in deployment.out_of_reach)}
        if self.on_demand:
            self.deaf.update(node for node in range(self.topology.size) if node not in deployment.parent)
        self.offers: dict[int, list[_Offer]] = defaultdict(list)
        self.undisturbed: list[tuple[Hearing, int, Time, bool]] = []

    def run(self) -> list[NodeTraffic]:
        planned: dict[Time, list[int]] = defaultdict(list)
        for send in self.deployment.plan.sends:
            planned[send.round, send.slot].append(self.topology.index[send.node])
        for time in sorted(planned):
            in_the_air: dict[int, list[int]] = defaultdict(list)
            for sender in planned[time]:
                own = self.traffic[sender]
                own.sends[time] = own.gets_packet
                if not self.on_demand and self.topology.awake_mask[sender, time[1]]:
                    own.spared_listens += own.gets_packet
                for listener in row(self.topology.disturbed, sender) if own.gets_packet else ():
                    if self.topology.awake_mask[listener, time[1]] and listener not in self.deaf:
                        in_the_air[listener].append(sender)
            for listener, senders in in_the_air.items():
                self._listen(listener, time, senders)
        for hearing, sender, time, is_listening in self.undisturbed:
            is_made = isclose(self.traffic[sender].sends[time], self.traffic[sender].gets_packet)
            hearing.clear += 1
            hearing.tries += is_made
            hearing.sure += is_made and is_listening
        return self.traffic

    def _listen(self, listener: int, time: Time, senders: list[int]) -> None:
        own, wanted = self.traffic[listener], self.deployment.senders_of(listener)
        listening = 1 - (own.gets_packet if self.on_demand else own.sends.get(time, 0.0))
        sending = {sender: self.traffic[sender].sends[time] for sender in senders}
        ratios = {sender: pdr for sender in senders if (pdr := self.topology.pdr(sender, listener)) > 0}
        is_clean = len(senders) == 1 and time not in own.sends
        received = 0.0
        for sender, pdr in ratios.items():
            # Rivals are taken as independent. The verdict does not lean on that: it uses `sure` and `possible`.
            chance = listening * sending[sender] * pdr * prod(1 - p for other, p in sending.items() if other != sender)
            hearing = own.hears.setdefault(sender, Hearing(pdr))
            hearing.possible += listening > 0 or not self.on_demand
            if is_clean:
                self.undisturbed.append((hearing, sender, time, listening == 1))
            if sender in wanted and is_clean:
                first = self._take(listener, time, sender, pdr)
                chance = first if self.on_demand else chance
            received += chance
            if sender in wanted:
                own.from_parent += chance
            else:
                own.overheard += chance
        if ratios and not is_clean and listening > 0:
            own.collisions += listening * (1 - prod(1 - sending[s] * pdr for s, pdr in ratios.items())) - received
            certain = all(chance == 1 for chance in (*sending.values(), *ratios.values(), listening))
            own.open_collisions += self.deployment.profile.radio.capture or not certain

    def _take(self, listener: int, time: Time, sender: int, pdr: float) -> float:
        """The chance that this frame is the first to bring the packet."""
        sent = self.traffic[sender].sends[time]
        if listener in self.deployment.senders_of(sender):
            # What the sender has from the listener itself is of no use to it.
            sent = _chance_of_any(offer for offer in self.offers[sender] if offer.sender != listener)
        self.offers[listener].append(_Offer(sent, pdr, sender))
        own, awake = self.traffic[listener], self.topology.awake[listener]
        first = max(0.0, _chance_of_any(self.offers[listener]) - own.gets_packet)
        if first > 0:
            own.gets_packet, own.arrival = own.gets_packet + first, time
        if self.on_demand:
            later = (self.deployment.timing.cycle_periods - time[0]) * len(awake) - bisect_right(awake, time[1])
            own.spared_listens += first * later
        return first
