"""From one recipe to one draft: who feeds whom, how many tries each link gets, and when they are sent."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from random import Random

import numpy as np

from slotcast.planner.model.feeds import Senders, Turns
from slotcast.planner.model.topology import Topology
from slotcast.planner.service.arcs import Arcs
from slotcast.planner.service.chances import AnyTime, AwakeSlots, Chances
from slotcast.planner.service.feeding import Feeds, feed
from slotcast.planner.service.prices import Prices, Work
from slotcast.planner.service.slotting import NextTime, Slotting, Transmission
from slotcast.planner.service.spreading import Place, Task, spread
from slotcast.planner.service.tries import plan_tries
from slotcast.planner.service.ways import Ways, needed_for, without_idle_spares

GOOD_BEACON_EFFORT = 11
"""A node outside the tree follows a link that needs more tries, below a PDR of 0.2, only if it has no other."""
SLOTTING_ATTEMPTS = 3
DISORDER = 3.0


@dataclass(frozen=True)
class Recipe:
    prices: Prices
    slack: float
    """How late the packet may come: from 0, as soon as the cheapest ways bring it, to 1, the latest allowed."""
    patience: float = 1.0
    is_thinned: bool = True
    """Whether relays take only time from a spare sender whose packets no destination needs."""
    favoured: frozenset[tuple[int, int]] = frozenset()
    seed: int = 0


@dataclass(frozen=True)
class Draft:
    senders: Senders
    time_sources: Senders
    transmissions: Sequence[Transmission]
    loads: Sequence[float]
    chosen: frozenset[tuple[int, int]]
    """The senders, with their slots, as a recipe can favour them."""


class Drafter:
    def __init__(self, topology: Topology, reliability: float | None, has_two_ways: bool, is_free: bool) -> None:
        """If it `is_free`, it may wake a node at any time."""
        self.topology, self.reliability, self.has_two_ways = topology, reliability, has_two_ways
        self.arcs = Arcs.for_packets(topology, reliability)
        self.beacon_arcs = Arcs.for_beacons(topology, GOOD_BEACON_EFFORT)
        self.any_beacon_arcs = self.beacon_arcs
        if self.beacon_arcs.count < topology.dependable.nnz and len(self.beacon_arcs.reached()) < topology.size:
            self.any_beacon_arcs = Arcs.for_beacons(topology, float("inf"))
        self.chances: Chances = AnyTime() if is_free else AwakeSlots(topology.period, topology.awake)

    def draft(self, recipe: Recipe, beacon_work: Work, latest: int) -> Draft | None:
        """None if the ways that this recipe picks cannot be made reliable enough."""
        source, destinations, prices = self.topology.source, self.topology.destinations, recipe.prices
        task = Task(self.arcs, self.chances, prices, self.has_two_ways, recipe.patience, recipe.favoured)
        places = spread(task, {source: Place((), 0, 0.0, 0, 0, 0.0)})
        soonest = max(places[node].time for node in destinations)
        if isinstance(self.chances, AnyTime):
            latest = min(latest, 3 * soonest)
        feeds = feed(task, places, destinations, min(latest, round(soonest + recipe.slack * (latest - soonest))))
        time_sources = senders = needed_for(destinations, feeds.senders)
        if self.has_two_ways and recipe.is_thinned:
            senders = without_idle_spares(source, destinations, senders)
        tries = self._tries(senders, prices)
        if tries is None:
            return None
        sending, listening = np.array(list(tries)).T
        loads = prices.work.loads(sending, listening, np.array(list(tries.values())), self.topology.size)[0].tolist()
        slotting = Slotting(self.topology, Turns(source, senders), tries, self.chances, self._next_time(feeds, tries))
        dice = Random(recipe.seed)
        attempts = [slotting.attempt(dice, DISORDER * number) for number in range(SLOTTING_ATTEMPTS)]
        return Draft(
            senders=senders,
            time_sources=self._with_time_for_all(time_sources, replace(prices, work=beacon_work, haste=0), loads),
            transmissions=min(attempts, key=lambda sent: (sent[-1].time, len(sent))),
            loads=loads,
            chosen=frozenset(feeds.transmissions),
        )

    def _tries(self, senders: Senders, prices: Prices) -> dict[tuple[int, int], int] | None:
        if self.reliability is None:
            return {(sender, node): 1 for node, own in senders.items() for sender in own}
        return plan_tries(self.arcs, senders, self.topology.destinations, prices, self.reliability, self.has_two_ways)

    def _next_time(self, feeds: Feeds, tries: Mapping[tuple[int, int], int]) -> NextTime:
        """A sender waits for the slots that its listeners share, unless that would make one of them late."""
        if isinstance(self.chances, AnyTime):
            return lambda sender, time, lacking: time
        period, awake, shared = self.topology.period, self.topology.awake, defaultdict(set)
        for sender, slot in feeds.transmissions:
            shared[sender].add(slot)

        def for_listener(sender: int, time: int, node: int) -> int:
            waits = {slot: (slot - time) % period for slot in awake[node]}
            if tries[sender, node] == 1:
                wait = min((waits[slot] for slot in shared[sender] & waits.keys()), default=None)
                if wait is not None and time + wait < feeds.due[node]:
                    return time + wait
            return time + min(waits.values())

        return lambda sender, time, lacking: min(for_listener(sender, time, node) for node in lacking)

    def _with_time_for_all(self, senders: Senders, prices: Prices, loads: Sequence[float]) -> Senders:
        """Nodes that no packet needs keep time too, so that they are not left searching."""
        source, found = self.topology.source, dict(senders)
        for arcs, has_two_ways in dict.fromkeys([(self.beacon_arcs, self.has_two_ways), (self.any_beacon_arcs, False)]):
            if len(found) + 1 == self.topology.size:
                break
            ways = Ways(source, found)
            cuts = ways.cuts() if has_two_ways else {}
            placed = {source: Place((), 0, 0.0, 0, 0, loads[source])}
            for node, own in found.items():
                placed[node] = Place(tuple(own), 0, 0.0, 0, cuts.get(ways.whole[node], 0), loads[node])
            task = Task(arcs, AnyTime(), prices, has_two_ways, patience=4)
            places = spread(task, placed)
            sending = sorted({sender for own in found.values() for sender in own})
            horizon = 2 * max(place.time for place in places.values())
            found |= feed(task, places, sorted(places.keys() - placed.keys()), horizon, sending).senders
        return found
