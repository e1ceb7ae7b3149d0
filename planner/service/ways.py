"""The ways by which a packet reaches each node, and the motes whose failure would cut them all."""

from collections.abc import Collection
from graphlib import TopologicalSorter
from heapq import heappop, heappush
from typing import NamedTuple

from slotcast.planner.model.feeds import Senders

EVERYONE = -1


class Holding(NamedTuple):
    """A node's copy of the packet, counting only what it has from these senders."""

    node: int
    senders: tuple[int, ...]


class Ways:
    """`order` has each holding after its `inputs`. A neighbour gains nothing from its own copy, passed back to it."""

    def __init__(self, source: int, senders: Senders) -> None:
        self.source = source
        self.whole = {node: Holding(node, tuple(own)) for node, own in senders.items()}
        self.inputs: dict[Holding, list[Holding]] = {}
        waiting = list(self.whole.values())
        for holding in waiting:
            if holding not in self.inputs:
                self.inputs[holding] = [
                    Holding(sender, tuple(other for other in senders.get(sender, ()) if other != holding.node))
                    for sender in holding.senders
                ]
                waiting += self.inputs[holding]
        self.order = list(TopologicalSorter(self.inputs).static_order())

    def cuts(self) -> dict[Holding, int]:
        """As bits."""
        cuts: dict[Holding, int] = {}
        for holding in self.order:
            cuts[holding] = self.cut(holding, cuts, ())
        return cuts

    def cut(self, holding: Holding, cuts: dict[Holding, int], unused: Collection[tuple[int, int]]) -> int:
        cut = 0 if holding.node == self.source else EVERYONE
        for above in self.inputs[holding]:
            if (above.node, holding.node) not in unused:
                cut &= 0 if above.node == self.source else cuts[above] | 1 << above.node
        return cut


def needed_for(destinations: Collection[int], senders: Senders) -> dict[int, tuple[int, ...]]:
    """The senders of the destinations, of their senders, and so on."""
    needed: dict[int, tuple[int, ...]] = {}
    waiting = list(destinations)
    for node in waiting:
        if node in senders and node not in needed:
            needed[node] = tuple(senders[node])
            waiting += needed[node]
    return needed


def without_idle_spares(source: int, destinations: Collection[int], senders: Senders) -> dict[int, tuple[int, ...]]:
    """A relay need not listen to its spare where each destination has another way that does not pass it."""
    ways = Ways(source, senders)
    cuts, position = ways.cuts(), {holding: index for index, holding in enumerate(ways.order)}
    fed: dict[Holding, list[int]] = {holding: [] for holding in ways.order}
    held: dict[int, list[int]] = {}
    for holding, index in position.items():
        held.setdefault(holding.node, []).append(index)
        for above in ways.inputs[holding]:
            fed[above].append(index)
    guarded = {ways.whole[node] for node in destinations}
    unused: set[tuple[int, int]] = set()
    for node, own in senders.items():
        if len(own) == 1 or ways.whole[node] in guarded:
            continue
        unused.add((own[1], node))
        before: dict[Holding, int] = {}
        waiting = sorted(held[node])
        while waiting:
            holding = ways.order[heappop(waiting)]
            if (cut := ways.cut(holding, cuts, unused)) == cuts[holding]:
                continue
            if holding in guarded:
                cuts.update(before)
                unused.remove((own[1], node))
                break
            before[holding], cuts[holding] = cuts[holding], cut
            for index in fed[holding]:
                heappush(waiting, index)
    kept = {node: [sender for sender in own if (sender, node) not in unused] for node, own in senders.items()}
    return needed_for(destinations, kept)
