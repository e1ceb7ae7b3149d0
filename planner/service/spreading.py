"""Puts the nodes in an order in which each can be fed by earlier ones: Dijkstra's method, for one way or two.

A node's `cut` is the set of motes whose failure would cut it off. With two ways, a node joins once two senders leave it
no cut but the unavoidable one. Where no node can, a chain of nodes joins together, fed from both of its ends.
"""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from heapq import heappop, heappush
from itertools import accumulate, pairwise
from math import inf
from typing import NamedTuple

from slotcast.planner.service.arcs import Arcs
from slotcast.planner.service.chances import Chances
from slotcast.planner.service.prices import Prices

SENDER_SHARE = 0.4
"""A transmission serves several listeners, so each is charged only this part of it."""
FAVOURED_SHARE = 0.05
CHAIN = -1


@dataclass(frozen=True)
class Task:
    arcs: Arcs
    chances: Chances
    prices: Prices
    has_two_ways: bool
    patience: float
    """How long a node waits for a second sender before it looks for a chain, in the prices of its first."""
    favoured: Collection[tuple[int, int]] = ()
    """Senders, with their slots, that have done well before."""


class Place(NamedTuple):
    senders: tuple[int, ...]
    rank: int
    price: float
    """Of the whole way."""
    time: int
    cut: int
    load: float
    chain: tuple[int, ...] = ()


class _Offer(NamedTuple):
    price: float
    time: int
    sender: int


def spread(task: Task, placed: Mapping[int, Place]) -> dict[int, Place]:
    """Every node that can be reached from those that are `placed`, in order."""
    return _Spreading(task, dict(placed)).run()


def cut_through(places: Mapping[int, Place], sender: int) -> int:
    return places[sender].cut | 1 << sender if places[sender].senders else 0


@dataclass
class _Spreading:
    task: Task
    places: dict[int, Place]
    events: list[tuple[float, int, int, int]] = field(default_factory=list)
    """Price, time, listener and sender."""
    offers: dict[int, list[_Offer]] = field(default_factory=dict)
    enough_at: dict[int, float] = field(default_factory=dict)
    conceded: int = 0
    """Motes that nodes may depend on though they are avoidable, by one-way links that no chain can use."""

    def run(self) -> dict[int, Place]:
        for node, place in self.places.items() if self.task.has_two_ways else ():
            self.conceded |= place.cut & ~self.task.arcs.unavoidable.get(node, 0)
        for node in self.places:
            self._offer_from(node)
        while self.events or self._unblock():
            if not self.events:
                continue
            price, time, node, sender = heappop(self.events)
            if node in self.places:
                continue
            if sender != CHAIN:
                self._take(node, _Offer(price, time, sender))
            elif self._join_chain(node, waited := price - self.offers[node][0].price) is None:
                heappush(self.events, (price + max(waited, price * 1e-9), time, node, CHAIN))
        return self.places

    def _step(self, sender: int, node: int, ready: int, load: float) -> tuple[float, int]:
        """The price of one hop, and when it is over."""
        task, arc = self.task, self.task.arcs.out[sender][node]
        prices, work = task.prices, task.prices.work
        listening = prices.added(node, 0, work.joining + work.listening * arc.effort * (1 + task.has_two_ways))
        sending = prices.added(sender, load, work.opening + work.sending * arc.effort)
        best = inf, 0
        for slot, time in task.chances.soonest(node, ready, arc.tries):
            share = FAVOURED_SHARE if (sender, slot) in task.favoured else SENDER_SHARE
            best = min(best, (listening + share * sending + prices.haste * (time - ready), time))
        return best

    def _offer_from(self, sender: int) -> None:
        place = self.places[sender]
        for node in self.task.arcs.out[sender]:
            if node not in self.places and place.price < self.enough_at.get(node, inf):
                price, time = self._step(sender, node, place.time, place.load)
                if (price := price + place.price) < self.enough_at.get(node, inf):
                    heappush(self.events, (price, time, node, sender))
                    if self._is_enough(node, sender, sender):
                        self.enough_at[node] = price

    def _cut(self, sender: int, other: int) -> int:
        return cut_through(self.places, sender) & cut_through(self.places, other) if self.task.has_two_ways else 0

    def _is_enough(self, node: int, sender: int, other: int) -> bool:
        cut = self._cut(sender, other)
        return not cut or not cut & ~(self.task.arcs.unavoidable.get(node, 0) | self.conceded)

    def _take(self, node: int, offer: _Offer) -> None:
        earlier = self.offers.setdefault(node, [])
        partner = next((o for o in (offer, *earlier) if self._is_enough(node, offer.sender, o.sender)), None)
        if partner is not None:
            self._place(node, [partner, offer][partner is offer :], self._cut(offer.sender, partner.sender))
            self._offer_from(node)
            return
        if not earlier:
            wait = self.task.patience * (offer.price - self.places[offer.sender].price)
            heappush(self.events, (offer.price + wait, offer.time, node, CHAIN))
        earlier.append(offer)

    def _place(self, node: int, offers: list[_Offer], cut: int, chain: tuple[int, ...] = ()) -> None:
        work, senders = self.task.prices.work, tuple(offer.sender for offer in offers)
        load = work.joining + work.listening * sum(self.task.arcs.into[node][sender].effort for sender in senders)
        rank = len(self.places) - (chain.index(node) if chain else 0)
        price, time = max(offer.price for offer in offers), max(offer.time for offer in offers)
        self.places[node] = Place(senders, rank, price, time, cut, load, chain)
        self.offers.pop(node, None)

    def _join_chain(self, start: int, budget: float) -> bool | None:
        """Whether a chain from `start` has joined. None if one may still be found with a larger budget."""
        arcs, before = self.task.arcs, dict[int, int]()
        waiting = [(0.0, start, start)]
        while waiting:
            spent, node, previous = heappop(waiting)
            if spent > budget:
                return None
            if node in before:
                continue
            before[node] = previous
            pairs = ((near, far) for far in self.offers.get(node, ()) for near in self.offers[start])
            ends = next((pair for pair in pairs if self._is_enough(start, pair[0].sender, pair[1].sender)), None)
            if ends is not None:
                chain = [node]
                while chain[-1] != start:
                    chain.append(before[chain[-1]])
                self._place_chain(tuple(reversed(chain)), *ends)
                return True
            for other in arcs.out[node].keys() & arcs.into[node].keys():
                if other not in self.places and other not in before:
                    step = max(self._step(node, other, 0, 0)[0], self._step(other, node, 0, 0)[0])
                    heappush(waiting, (spent + step, other, node))
        return False

    def _place_chain(self, chain: tuple[int, ...], near: _Offer, far: _Offer) -> None:
        """Each node's first sender is the one from which the packet comes sooner."""

        def onward(offer: _Offer, hop: tuple[int, int]) -> _Offer:
            price, time = self._step(*hop, offer.time, 0)
            return _Offer(offer.price + price, time, hop[0])

        there = accumulate(pairwise(chain), onward, initial=near)
        back = list(accumulate(pairwise(reversed(chain)), onward, initial=far))
        cut = self._cut(near.sender, far.sender)
        for node, one, other in zip(chain, there, reversed(back), strict=True):
            offers = [one, other] if one.time <= other.time else [other, one]
            self._place(node, offers if len(chain) > 1 or near != far else [near], cut, chain)
        for node in chain:
            self._offer_from(node)

    def _unblock(self) -> bool:
        """Lets one of the waiting nodes join, if need be with a cut that is larger than it must be."""
        waiting = sorted(self.offers, key=lambda node: self.offers[node][0])
        if waiting and not any(self._join_chain(node, inf) for node in waiting):
            offers = self.offers[waiting[0]]
            cuts = (self._cut(one.sender, other.sender) for one in offers for other in offers)
            self.conceded |= min(cuts, key=int.bit_count) & ~self.task.arcs.unavoidable.get(waiting[0], 0)
        return bool(waiting)
