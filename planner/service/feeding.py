"""Chooses each node's senders among those that come before it, last node first, so that many share a transmission."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import NamedTuple

from slotcast.planner.service.spreading import FAVOURED_SHARE, Place, Task, cut_through

REUSE = 0.75
"""A relay that is taken on for one listener is likely to serve later ones too."""


@dataclass
class Feeds:
    senders: dict[int, tuple[int, ...]] = field(default_factory=dict)
    """The first, and perhaps a spare."""
    transmissions: dict[tuple[int, int], float] = field(default_factory=dict)
    """For a sender and a slot, the most effort that a listener needs."""
    due: dict[int, int] = field(default_factory=dict)
    """When each node must have the packet."""


class _Choice(NamedTuple):
    price: float
    ready: int
    sender: int
    slot: int


def feed(
    task: Task, places: Mapping[int, Place], wanted: Collection[int], horizon: int, open_senders: Collection[int] = ()
) -> Feeds:
    """Feeds the `wanted` nodes by the `horizon`, or else as soon as their places have it.

    `open_senders` transmit anyway. Nodes of rank 0 are fed already.
    """
    return _Feeding(task, places, wanted, horizon, open_senders).run()


class _Feeding:
    def __init__(
        self,
        task: Task,
        places: Mapping[int, Place],
        wanted: Collection[int],
        horizon: int,
        open_senders: Collection[int],
    ) -> None:
        self.task, self.places, self.feeds = task, places, Feeds()
        self.due = self.feeds.due = {node: max(horizon, places[node].time) for node in wanted}
        self.lacking = {node: len(places[node].senders) for node in wanted}
        self.load = {node: place.load for node, place in places.items()}
        self.opened: set[int] = set()
        self.approach: dict[int, float] = {}
        """The price of bringing the packet to a node that is not wanted."""
        for node, place in places.items():
            if place.rank and node not in self.due:
                steps = (self.approach.get(sender, 0.0) + self._opening(sender, 1) for sender in place.senders)
                self.approach[node] = task.prices.added(node, 0, place.load) + REUSE * max(steps)
        for sender in open_senders:
            self._open(sender, 0, 1)

    def run(self) -> Feeds:
        for node, place in reversed(list(self.places.items())):
            if not place.rank or not any(member in self.due for member in place.chain or (node,)):
                continue
            self.lacking.pop(node, None)
            chosen = self._along_chain(node) if place.chain else self._cheapest(node)
            self.feeds.senders[node] = tuple(choice.sender for choice in chosen)
            for _, ready, sender, slot in chosen:
                if sender not in self.due and sender not in self.feeds.senders:
                    self.lacking[sender] = len(self.places[sender].senders)
                self.due[sender] = min(ready, self.due.get(sender, ready))
                self._open(sender, slot, self.task.arcs.into[node][sender].effort)
        return self.feeds

    def _along_chain(self, node: int) -> list[_Choice]:
        chosen = []
        for sender in self.places[node].senders:
            ready = self.places[sender].time
            slots = self.task.chances.soonest(node, ready, self.task.arcs.into[node][sender].tries)
            slot = min(slots, key=lambda each: ((sender, each[0]) not in self.feeds.transmissions, each[1]))[0]
            chosen.append(_Choice(0, ready, sender, slot))
        return chosen

    def _cheapest(self, node: int) -> Sequence[_Choice]:
        """One sender, or the pair that leaves the node no larger a cut than its place has."""
        choices = sorted(self._choices(node))
        if not self.task.has_two_ways:
            return choices[:1]
        best: tuple[float, Sequence[_Choice]] = inf, ()
        allowed = self.places[node].cut
        for index, one in enumerate(choices):
            beyond = cut_through(self.places, one.sender) & ~allowed
            if not beyond:
                best = min(best, (one.price, (one,)))
            for other in choices[index + 1 :] if beyond and 2 * one.price <= best[0] else ():
                if not beyond & cut_through(self.places, other.sender):
                    best = min(best, (one.price + other.price, (one, other)))
                    break
        arcs = self.task.arcs.into[node]
        return sorted(best[1], key=lambda choice: (arcs[choice.sender].tries, self.places[choice.sender].time))

    def _choices(self, node: int) -> Iterator[_Choice]:
        task, place, prices = self.task, self.places[node], self.task.prices
        others = max(0.0, self.load[node] - prices.work.listening * task.arcs.least_effort(node))
        options = []
        for sender, arc in task.arcs.into[node].items():
            if (own := self.places.get(sender)) is None or own.rank >= place.rank:
                continue
            listening = prices.added(node, others, prices.work.listening * arc.effort)
            for slot, ready in task.chances.latest(node, self.due[node], arc.tries):
                if ready >= own.time:
                    more = arc.effort - self.feeds.transmissions.get((sender, slot), 0.0)
                    options.append((listening, more > 0, -ready, sender, slot, more))
        free: set[int] = set()
        for listening, is_new, negated_ready, sender, slot, more in sorted(options):
            # No option is cheaper than its listening. The senders that the place names are known to be enough.
            if len(free) > 2 * task.has_two_ways and sender not in place.senders:
                continue
            price = listening + prices.haste * 1e-3 * self.places[sender].time
            if is_new:
                price += self._shared_price(sender, slot, more)
            else:
                free.add(sender)
            yield _Choice(price, -negated_ready, sender, slot)

    def _shared_price(self, sender: int, slot: int, effort: float) -> float:
        price = self._opening(sender, effort) + (0.0 if sender in self.due else self.approach.get(sender, 0.0))
        if (sender, slot) in self.feeds.transmissions:
            return price
        if (sender, slot) in self.task.favoured:
            price *= FAVOURED_SHARE
        return price / (1 + len(self._served(sender, slot)))

    def _opening(self, sender: int, effort: float) -> float:
        work = self.task.prices.work
        more = work.sending * effort + (0 if sender in self.opened else work.opening)
        return self.task.prices.added(sender, self.load[sender], more)

    def _served(self, sender: int, slot: int) -> list[int]:
        place, is_awake = self.places[sender], self.task.chances.is_awake
        return [
            node
            for node in self.task.arcs.well_served[sender]
            if self.lacking.get(node)
            and self.places[node].rank > place.rank
            and self.due[node] > place.time
            and is_awake(node, slot)
        ]

    def _open(self, sender: int, slot: int, effort: float) -> None:
        work, before = self.task.prices.work, self.feeds.transmissions.get((sender, slot), 0.0)
        if not before:
            for node in self._served(sender, slot):
                self.lacking[node] -= 1
        if effort > before:
            self.load[sender] += work.sending * (effort - before) + (0 if sender in self.opened else work.opening)
            self.feeds.transmissions[sender, slot] = effort
            self.opened.add(sender)
