"""Decides how many tries each link gets, so that every destination keeps its reliability after any one failure.

Each destination bids for less loss. A link takes tries while the highest bid below it pays for the next, and bids rise
until all are met. The chances are the checker's: senders are taken to lack the packet together.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from slotcast.planner.model.feeds import Senders
from slotcast.planner.service.arcs import MOST_EFFORT, Arcs
from slotcast.planner.service.prices import EVEN, HIGHEST_SHARE, Floats, Integers, Prices
from slotcast.planner.service.ways import Holding, Ways

MOST_TRIES = 2 * MOST_EFFORT
SETTLING_PASSES = 5
RAISING_PASSES = 60
MOST_CELLS = 4_000_000
"""Of the table of holdings by failures that is worked on at once."""
TRIMMING_CELLS = 3_000_000
CELLS_FOR_A_LAYER = 4000


def plan_tries(
    arcs: Arcs, senders: Senders, destinations: Sequence[int], prices: Prices, reliability: float, has_two_ways: bool
) -> dict[tuple[int, int], int] | None:
    """By sender and listener. None if no number of tries is enough."""
    links = [(sender, node) for node, own in senders.items() for sender in own]
    miss = np.array([1 - arcs.into[node][sender].pdr for sender, node in links])
    if not miss.any():
        return dict.fromkeys(links, 1)
    losses = _Losses(Ways(arcs.source, senders), links, destinations, has_two_ways)
    tries = _Bidding(losses, np.array(links).T, miss, prices, (1 - reliability) * (1 - 1e-6)).run()
    return None if tries is None else dict(zip(links, tries.tolist(), strict=True))


class _Losses:
    """The ways as arrays. A holding without a second input has a link that loses everything."""

    def __init__(
        self, ways: Ways, links: list[tuple[int, int]], destinations: Sequence[int], has_two_ways: bool
    ) -> None:
        row, number = {holding: i for i, holding in enumerate(ways.order)}, {link: i for i, link in enumerate(links)}
        self.node = np.array([holding.node for holding in ways.order])
        self.above = np.zeros((2, len(row)), dtype=np.int64)
        self.link = np.full((2, len(row)), len(links))
        depth: dict[Holding, int] = {}
        for holding, inputs in ((holding, ways.inputs[holding]) for holding in ways.order):
            depth[holding] = 1 + max((depth[above] for above in inputs), default=-(holding.node == ways.source))
            for side, above in enumerate(inputs):
                self.above[side, row[holding]] = row[above]
                self.link[side, row[holding]] = number[above.node, holding.node]
        depths = np.array(list(depth.values()))
        self.layers = [np.flatnonzero(depths == each) for each in range(1, depths.max() + 1)]
        self.destinations = np.array(destinations)
        self.ends = np.array([row[ways.whole[node]] for node in destinations])
        failures = np.array([-1, *sorted({sender for sender, _ in links if has_two_ways} - {ways.source})])
        self.failures = np.array_split(failures, 1 + len(row) * len(failures) // MOST_CELLS)
        self.cells = len(row) * len(failures) + CELLS_FOR_A_LAYER * len(self.layers)
        self.is_served = [self._chances(np.zeros(len(links)), part) > 0 for part in self.failures]

    def worst(self, loss: Floats) -> Floats:
        """Each destination's, over the failures that do not cut it off, if each link has this `loss`."""
        parts = zip(self.failures, self.is_served, strict=True)
        worst: Floats = np.max([((1 - self._chances(loss, part)) * served).max(axis=1) for part, served in parts], 0)
        return worst

    def _chances(self, loss: Floats, failures: Integers) -> Floats:
        held, loss = np.ones((len(self.node), len(failures))), np.append(loss, 1.0)
        for rows in self.layers:
            (one, other), (lost, other_lost) = held[self.above[:, rows]], loss[self.link[:, rows], None]
            both_get_through = np.minimum(one, other) * ((1 - lost) * (1 - other_lost))
            chance = one * (1 - lost) + other * (1 - other_lost) - both_get_through
            held[rows] = chance * (self.node[rows, None] != failures)
        chances: Floats = held[self.ends]
        return chances

    def highest_below(self, bids: Floats, links: int) -> Floats:
        """For each link, the highest bid of the destinations that it leads to."""
        of_holding, of_link = np.zeros(len(self.node)), np.zeros(links + 1)
        of_holding[self.ends] = bids
        for rows in reversed(self.layers):
            for link, above in zip(self.link[:, rows], self.above[:, rows], strict=True):
                np.maximum.at(of_link, link, of_holding[rows])
                np.maximum.at(of_holding, above, of_holding[rows] * (link < links))
        return of_link[:-1]


class _Bidding:
    def __init__(self, losses: _Losses, links: Integers, miss: Floats, prices: Prices, allowed: float) -> None:
        self.losses, self.miss, self.prices, self.allowed = losses, miss, prices, allowed
        self.sender, self.listener = links
        self.allowance, self.weight = np.array(prices.allowance), np.array(prices.weight)
        self.log_miss = np.log(np.maximum(miss, 1e-300))

    def run(self) -> Integers | None:
        wanted = np.clip(np.log(self.allowed / len(self.losses.layers)) / self.log_miss, 1, MOST_TRIES)
        bids = np.full(
            len(self.losses.ends), np.median(self._marginal(wanted)) * len(self.losses.layers) / self.allowed
        )
        for _ in range(SETTLING_PASSES):
            wanted = (wanted + self._wanted(bids, self._marginal(wanted))) / 2
            bids *= np.clip(self._excess(wanted), 0.05, 20) ** 0.7
        marginal = self._marginal(wanted)
        for raised in range(RAISING_PASSES):
            tries = np.round(self._wanted(bids, marginal)).astype(np.int64)
            excess = self._excess(tries)
            if excess.max() <= 1:
                return self._trimmed(tries)
            bids *= np.where(excess > 1, excess * 1.15 ** (1 + raised), 1)
        return None

    def _excess(self, tries: Floats | Integers) -> Floats:
        return self.losses.worst(self.miss**tries) / self.allowed

    def _wanted(self, bids: Floats, marginal: Floats) -> Floats:
        bid = np.maximum(self.losses.highest_below(bids, len(self.miss)), 1e-100)
        tries: Floats = np.clip(np.log(marginal / (bid * -self.log_miss)) / self.log_miss, 1, MOST_TRIES)
        return tries

    def _marginal(self, tries: Floats | Integers) -> Floats:
        """The price of one more try on each link."""
        work, size = self.prices.work, len(self.allowance)
        load, sent = work.loads(self.sender, self.listener, tries, size)
        share = np.minimum(load / self.allowance, HIGHEST_SHARE)
        slope = self.weight * share ** (self.prices.sharpness - 1) / self.allowance + EVEN
        # Only a sender's neediest listeners make it send longer.
        need = (tries / sent[self.sender]) ** 4
        longer = need / np.bincount(self.sender, need, size)[self.sender]
        sending = slope[self.sender] * work.sending + self.prices.haste
        marginal: Floats = slope[self.listener] * work.listening + longer * sending + 1e-9
        return marginal

    def _trimmed(self, tries: Integers) -> Integers:
        """Takes back the tries that rounding added: those of relays, dearest first, then all leaves at once."""
        is_leaf = ~np.isin(self.listener, self.sender)
        waiting = [link for link in np.argsort(-self._marginal(tries), kind="stable") if not is_leaf[link]]
        self._trim_leaves(tries, is_leaf)
        for link in [link for link in waiting if tries[link] > 1][: TRIMMING_CELLS // self.losses.cells]:
            tries[link] -= 1
            tries[link] += self._excess(tries).max() > 1
        return tries

    def _trim_leaves(self, tries: Integers, is_leaf: NDArray[np.bool_]) -> None:
        is_first = np.append(True, self.listener[1:] != self.listener[:-1])
        for trying in (is_leaf & is_first, is_leaf & ~is_first):
            while (trying := trying & (tries > 1)).any():
                short = self.losses.destinations[self._excess(tries - trying) > 1]
                trying &= ~np.isin(self.listener, short)
                tries -= trying
