"""Local search for the cheapest sends that give every destination its chance.

The search holds sends that cost less than the best plan so far. Each step adds sends for one node that is
short of the target, then takes away those that are missed least. Nodes that stay short gain weight, which
drives the search out of local optima. When no node is short, there is a new best plan.
"""

from typing import Any

import numpy as np

from slotcast.planner.solvers.compiled.kernels import NONE, Floats, Integers, fraction, kernel, roll, routine, signed
from slotcast.planner.solvers.reliability.state import State, change, cost, lack, try_change

FINALISTS = 2
"""Additions that are evaluated exactly in one step, of all that are estimated."""
_NEARBY_REMOVALS = 5
_REMOVALS = 13
_TOURNAMENT = 4
_STEPS_KEPT = 2
_STEPS_BANNED = 3
_SHARE_WHOLE_GROUP = 0.6
_SHARE_UPSTREAM = 0.7
_SHARE_SPECULATIVE = 0.5
_SHARE_RANDOM = 0.02


@kernel
def search(state: State, dice: Integers, work: float, gains: Floats, offers: Any) -> None:
    """Runs until `totals.work` reaches `work`. After `totals.patience` vain steps it goes back to the best plan."""
    totals = state.totals[0]
    sender = slot = signed(NONE)
    while totals.work < work:
        if totals.step - totals.last_gain > totals.patience:
            _restore_best(state)
            sender = NONE
        elif cost(state) >= totals.best_cost:
            _remove(state, dice, sender, slot)
        elif totals.short == 0:
            _keep_as_best(state)
        else:
            totals.step += 1
            totals.work += 20 + totals.short
            for place in range(totals.short):
                state.nodes[state.lists[place].short].weight += 1
            sender, slot = _add(state, dice, gains, offers)


@routine
def _restore_best(state: State) -> None:
    """Additions go first, so that no subtree is cut off meanwhile."""
    cells, totals = state.cells, state.totals[0]
    for sign in (1, -1):
        for node in range(cells.shape[0]):
            state.nodes[node].weight = 1
            for slot in range(cells.shape[1]):
                cells[node, slot].missed = 0
                extra = signed(cells[node, slot].best - cells[node, slot].repeats)
                if extra * sign > 0:
                    change(state, node, slot, extra)
    totals.work += cells.size
    totals.last_gain = totals.step


@routine
def _keep_as_best(state: State) -> None:
    cells, totals = state.cells, state.totals[0]
    for node in range(cells.shape[0]):
        for slot in range(cells.shape[1]):
            cells[node, slot].best = cells[node, slot].repeats
    totals.work += cells.size / 4
    totals.best_cost, totals.last_gain = cost(state), totals.step


@routine
def _price(totals: Any, node: Any, sends: int, other_sends: int) -> float:
    """The cost of some of a node's sends, with its reception if it is in the tree only for them."""
    relay = other_sends == 0 and not node.destination
    return float(sends * totals.send_cost + relay * totals.receive_cost)


@routine
def _remove(state: State, dice: Integers, added: int, added_slot: int) -> None:
    """Takes away the sends that are missed least for their cost, of a sample."""
    totals = state.totals[0]
    least, choice = np.inf, (0, 0, 0)
    for draw in range(_REMOVALS):
        sender = slot = signed(NONE)
        if draw < _NEARBY_REMOVALS and added != NONE:
            sender, slot = _rival(state, dice, added, added_slot)
        if sender == NONE:
            sender, slot = _little_missed(state, dice)
        cell, node = state.cells[sender, slot], state.nodes[sender]
        sends = signed(cell.repeats) if fraction(dice) < _SHARE_WHOLE_GROUP else 1
        rise = try_change(state, sender, slot, -sends)
        score = cell.missed = rise / _price(totals, node, sends, node.sends - sends)
        if totals.step - cell.changed < _STEPS_KEPT and rise > 0:
            score = 1e300
        if score < least:
            least, choice = score, (sender, slot, sends)
        if rise <= 0:
            break
    change(state, choice[0], choice[1], -choice[2])


@routine
def _little_missed(state: State, dice: Integers) -> tuple[int, int]:
    choice = state.groups[roll(dice, signed(state.totals[0].groups))]
    for _ in range(_TOURNAMENT):
        group = state.groups[roll(dice, signed(state.totals[0].groups))]
        if state.cells[group.node, group.slot].missed < state.cells[choice.node, choice.slot].missed:
            choice = group
    return signed(choice.node), signed(choice.slot)


@routine
def _rival(state: State, dice: Integers, sender: int, slot: int) -> tuple[int, int]:
    """Another send that a listener to the given one hears, or a send further up the path to it."""
    nodes, links = state.nodes, state.links
    first, end = nodes[sender].first_out, nodes[sender + 1].first_out
    for _ in range(12):
        listener = links[first + roll(dice, end - first)].receiver
        node = nodes[listener]
        if not state.cells[listener, slot].awake or node.live_count == 0:
            continue
        link = links[state.live[node.first_in + roll(dice, signed(node.live_count))]]
        while fraction(dice) < 0.25 and nodes[link.sender].link != NONE:
            link = links[nodes[link.sender].link]
        start = nodes[link.receiver].first_slot
        count = nodes[link.receiver + 1].first_slot - start
        offset = roll(dice, count)
        for place in range(count):
            other = state.slots[start + (place + offset) % count]
            if state.cells[link.sender, other].repeats and (link.sender != sender or other != slot):
                return signed(link.sender), signed(other)
    return NONE, NONE


@routine
def _add(state: State, dice: Integers, gains: Floats, offers: Any) -> tuple[int, int]:
    """Adds the sends that help most for their cost, of those that help one random short node."""
    nodes, totals = state.nodes, state.totals[0]
    short = helped = state.lists[roll(dice, signed(totals.short))].short
    need = totals.target
    if nodes[short].chance > 0 and fraction(dice) < _SHARE_UPSTREAM:
        helped = _weak_point(state, dice, short)
        need *= nodes[helped].chance / nodes[short].chance
    for place in range(FINALISTS):
        offers[place].score = -1.0
    for place in range(nodes[helped].first_in, nodes[helped + 1].first_in):
        link = state.links[state.incoming[place]]
        if link.delivery < 1 and link.tries < totals.most_repeats and not nodes[link.sender].hopeless:
            _make_offer(state, dice, link, need, nodes[short].weight, gains, offers)

    most, choice = -np.inf, (NONE, NONE, 0)
    at_random = fraction(dice) < _SHARE_RANDOM
    for place in range(FINALISTS):
        offer = offers[place]
        if offer.score < 0:
            continue
        sender, slot, sends = signed(offer.node), signed(offer.slot), signed(offer.sends)
        price = _price(totals, nodes[sender], sends, signed(nodes[sender].sends))
        score = fraction(dice) if at_random else -try_change(state, sender, slot, sends) / price
        if score > most:
            most, choice = score, (sender, slot, sends)
    if choice[0] != NONE:
        change(state, choice[0], choice[1], choice[2])
    return choice[0], choice[1]


@routine
def _weak_point(state: State, dice: Integers, number: int) -> int:
    """A node on the path to this one, drawn in proportion to what is lost on the link into it."""
    point, lost = number, 0.0
    while state.nodes[number].link != NONE:
        link = state.links[state.nodes[number].link]
        lost += 1 - link.delivery
        if fraction(dice) * lost < 1 - link.delivery:
            point = number
        number = link.sender
    return point


@routine
def _make_offer(
    state: State, dice: Integers, link: Any, need: float, weight: float, gains: Floats, offers: Any
) -> None:
    """Picks repeats and a slot for one link, and files them among `offers` if a quick estimate is good."""
    totals, sender, receiver = state.totals[0], state.nodes[link.sender], state.nodes[link.receiver]
    totals.work += 10
    # A speculative offer counts on later steps to mend the rest of the path.
    speculative = sender.chance < need or fraction(dice) < _SHARE_SPECULATIVE
    allowed = (1 - totals.target) * fraction(dice) if speculative else 1 - need / sender.chance
    sends, miss = 1, (1 - link.delivery) * link.miss
    while miss > allowed and link.tries + sends < totals.most_repeats and not (speculative and link.tries):
        sends, miss = sends + 1, miss * link.miss

    first, end = receiver.first_slot, state.nodes[link.receiver + 1].first_slot
    helps = sender.chance * (1 - miss) > receiver.chance
    downstream = 0.4 if helps and not receiver.lack else 0.0
    for place in range(first, end):
        gains[state.slots[place]] = weight * (downstream + 1e-3 * fraction(dice))
    if helps:
        _estimate_gains(state, link.sender, sends, gains)

    worst = offers[0]
    for place in range(1, FINALISTS):
        if offers[place].score < worst.score:
            worst = offers[place]
    price = _price(totals, sender, sends, signed(sender.sends))
    for place in range(first, end):
        slot = state.slots[place]
        cell = state.cells[link.sender, slot]
        banned = cell.changed > 0 and totals.step - cell.changed < _STEPS_BANNED
        if gains[slot] / price > worst.score and not banned:
            worst.score, worst.node, worst.slot, worst.sends = gains[slot] / price, link.sender, slot, sends


@routine
def _estimate_gains(state: State, sender: int, sends: int, gains: Floats) -> None:
    """Adds to each slot what these sends would do for the sender's short neighbours, but not their subtrees."""
    nodes, totals = state.nodes, state.totals[0]
    totals.work += nodes[sender + 1].first_out - nodes[sender].first_out
    for out in range(nodes[sender].first_out, nodes[sender + 1].first_out):
        link = state.links[out]
        node = nodes[link.receiver]
        if node.lack == 0:
            continue
        totals.work += 15
        chance = nodes[sender].chance * (1 - (1 - link.delivery) * link.miss**sends)
        if chance > node.chance:
            gain = node.weight * (node.lack - lack(chance, totals.target))
            for place in range(node.first_slot, nodes[link.receiver + 1].first_slot):
                gains[state.slots[place]] += gain
