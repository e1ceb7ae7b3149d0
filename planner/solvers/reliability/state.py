"""A set of sends, and the chance that it gives each node, kept up to date as sends come and go.

The tree is implied: every node takes the parent that gives it the best chance. A destination or a sender
whose chance is below the target is *short*.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.compiled.kernels import NONE, routine

_LEAST_LACK = 0.3
"""A node that misses the target by a hair lacks this much, where one that gets nothing lacks 1."""


def records(count: int, reals: str, integers: str) -> Any:
    fields = [(name, "f8") for name in reals.split()] + [(name, "i4") for name in integers.split()]
    return np.zeros(count, dtype=np.dtype(fields, align=True))


class State(NamedTuple):
    nodes: Any
    """`link` leads to the node from its parent. `first_*` index `links`, `incoming`, `live` and `slots`."""
    links: Any
    """By sender. `tries` is the sender's sends in the receiver's slots; `delivery` is what they achieve."""
    incoming: Any
    """Link numbers by receiver."""
    live: Any
    """Laid out like `incoming`: first come each node's `live_count` links that have tries."""
    slots: Any
    cells: Any
    """At [node, slot]: `repeats` now and in the `best` plan, the step at which they last `changed`, and how
    much they were `missed` when their removal was last tried."""
    lists: Any
    """Columns of node numbers: those `short` of the target, those `touched` by a change, and a `queue`."""
    groups: Any
    """The cells that have repeats."""
    totals: Any


def empty_state(topology: Topology, target: float, most_repeats: int) -> State:
    """The state in which nobody sends."""
    usable, size = topology.planning_pdr, topology.size
    links = records(usable.nnz, "miss delivery", "sender receiver tries")
    links["sender"] = np.repeat(np.arange(size), np.diff(usable.indptr))
    links["receiver"] = usable.indices
    links["miss"] = 1 - usable.data
    nodes = records(
        size + 1,
        "chance old_chance lack weight",
        "link old_link sends destination hopeless live_count short_at touched queued first_out first_in first_slot",
    )
    nodes["first_out"] = usable.indptr
    nodes["first_in"][1:] = np.cumsum(np.bincount(usable.indices, minlength=size))
    nodes["first_slot"][1:] = np.cumsum([len(slots) for slots in topology.awake])
    nodes["link"] = nodes["short_at"] = NONE
    nodes["weight"] = nodes["chance"][topology.source] = 1
    wanted = topology.destinations
    nodes["destination"][wanted] = nodes["lack"][wanted] = 1
    nodes["short_at"][wanted] = np.arange(len(wanted))
    lists = records(size + 1, "", "short touched queue")
    lists["short"][: len(wanted)] = wanted
    fields = [("missed", "f4"), ("changed", "i4"), ("awake", "?"), ("repeats", "i1"), ("best", "i1")]
    cells = np.zeros((size, topology.period), dtype=np.dtype(fields, align=True))
    cells["awake"] = topology.awake_mask
    totals = records(
        1,
        "target send_cost receive_cost best_cost work",
        "source most_repeats sends relays short touched groups step last_gain patience",
    )
    totals["target"], totals["source"], totals["short"] = target, topology.source, len(wanted)
    totals["most_repeats"], totals["best_cost"] = most_repeats, np.inf
    # Free sends would leave the search nothing to tell a plan from the same plan with needless repeats.
    totals["send_cost"] = max(topology.costs.send, topology.costs.receive * 1e-6) or 1
    totals["receive_cost"] = topology.costs.receive
    incoming = np.argsort(usable.indices, kind="stable").astype(np.int32)
    slots = np.nonzero(topology.awake_mask)[1].astype(np.int32)
    groups = records(cells.size, "", "node slot")
    return State(nodes, links, incoming, np.zeros_like(incoming), slots, cells, lists, groups, totals)


@routine
def cost(state: State) -> float:
    """The paper's cost, less the destinations' receptions, which every plan pays."""
    totals = state.totals[0]
    return float(totals.sends * totals.send_cost + totals.relays * totals.receive_cost)


@routine
def lack(chance: float, target: float) -> float:
    """From 0 to 1. It is logarithmic in the loss, so that each missing repeat counts about the same."""
    if chance >= target:
        return 0.0
    if chance <= 0:
        return 1.0
    return 1 - (1 - _LEAST_LACK) * math.log1p(-chance) / math.log1p(-target)


@routine
def change(state: State, sender: int, slot: int, extra: int) -> None:
    """Adds `extra` sends, or takes some away."""
    totals = state.totals[0]
    _propagate(state, sender, slot, extra)
    for place in range(totals.touched):
        _update_lack(state, state.lists[place].touched)
    _list_group(state, sender, slot, extra)


@routine
def try_change(state: State, sender: int, slot: int, extra: int) -> float:
    """By how much that change would raise the weighted lack."""
    totals = state.totals[0]
    _propagate(state, sender, slot, extra)
    rise = 0.0
    for place in range(totals.touched):
        node = state.nodes[state.lists[place].touched]
        now = lack(node.chance, totals.target) if node.destination or node.sends else 0.0
        rise += node.weight * (now - node.lack)
        node.chance, node.link, node.touched = node.old_chance, node.old_link, 0
    _count(state, sender, slot, -extra)
    return rise


@routine
def _count(state: State, sender: int, slot: int, extra: int) -> None:
    nodes, totals = state.nodes, state.totals[0]
    node = nodes[sender]
    if not node.destination and sender != totals.source:
        totals.relays += int(node.sends + extra > 0) - int(node.sends > 0)
    node.sends += extra
    totals.sends += extra
    state.cells[sender, slot].repeats += extra
    totals.work += nodes[sender + 1].first_out - node.first_out
    for number in range(node.first_out, nodes[sender + 1].first_out):
        link = state.links[number]
        if not state.cells[link.receiver, slot].awake:
            continue
        receiver = nodes[link.receiver]
        if link.tries == 0:
            state.live[receiver.first_in + receiver.live_count] = number
            receiver.live_count += 1
        link.tries += extra
        link.delivery = 1 - link.miss**link.tries
        if link.tries == 0:
            receiver.live_count -= 1
            place = receiver.first_in
            while state.live[place] != number:
                place += 1
            state.live[place] = state.live[receiver.first_in + receiver.live_count]


@routine
def _propagate(state: State, sender: int, slot: int, extra: int) -> None:
    """Corrects the chances by Bellman and Ford's method, from the nodes that the change can affect."""
    nodes, links, lists, totals = state.nodes, state.links, state.lists, state.totals[0]
    _count(state, sender, slot, extra)
    totals.touched = 0
    _touch(nodes, lists, totals, np.int32(sender))
    if extra < 0:
        _cut_off(state, sender, slot)
    head = tail = 0
    for place in range(1 if extra < 0 else 0, totals.touched):
        if nodes[lists[place].touched].sends:
            lists[tail].queue = lists[place].touched
            nodes[lists[tail].queue].queued = 1
            tail += 1
    while head != tail:
        number = lists[head].queue
        head = (head + 1) % len(lists)
        node = nodes[number]
        node.queued = 0
        totals.work += nodes[number + 1].first_out - node.first_out
        for out in range(node.first_out, nodes[number + 1].first_out):
            link = links[out]
            if link.tries and node.chance * link.delivery > nodes[link.receiver].chance:
                _touch(nodes, lists, totals, link.receiver)
                receiver = nodes[link.receiver]
                receiver.chance, receiver.link = node.chance * link.delivery, out
                if receiver.sends and not receiver.queued:
                    receiver.queued = 1
                    lists[tail].queue = link.receiver
                    tail = (tail + 1) % len(lists)
    totals.work += 20 + 8 * totals.touched


@routine
def _cut_off(state: State, sender: int, slot: int) -> None:
    """Forgets the chances of all who depend on the sender's slot, then gives each its best offer."""
    nodes, links, lists, totals = state.nodes, state.links, state.lists, state.totals[0]
    place = 0
    while place < totals.touched:
        number = lists[place].touched
        if place == 0 or nodes[number].sends:
            totals.work += nodes[number + 1].first_out - nodes[number].first_out
            for out in range(nodes[number].first_out, nodes[number + 1].first_out):
                child = links[out].receiver
                if nodes[child].link == out and (number != sender or state.cells[child, slot].awake):
                    _touch(nodes, lists, totals, child)
                    nodes[child].chance, nodes[child].link = 0.0, NONE
        place += 1
    for place in range(1, totals.touched):
        node = nodes[lists[place].touched]
        for at in range(node.first_in, node.first_in + node.live_count):
            link = links[state.live[at]]
            if nodes[link.sender].chance * link.delivery > node.chance:
                node.chance, node.link = nodes[link.sender].chance * link.delivery, state.live[at]


@routine
def _touch(nodes: Any, lists: Any, totals: Any, number: Any) -> None:
    node = nodes[number]
    if not node.touched:
        node.touched, node.old_chance, node.old_link = 1, node.chance, node.link
        lists[totals.touched].touched = number
        totals.touched += 1


@routine
def _update_lack(state: State, number: int) -> None:
    node, totals = state.nodes[number], state.totals[0]
    now = lack(node.chance, totals.target) if node.destination or node.sends else 0.0
    node.lack, node.touched = now, 0
    if now > 0 and node.short_at == NONE:
        node.short_at = totals.short
        state.lists[totals.short].short = number
        totals.short += 1
    elif now == 0 and node.short_at != NONE:
        totals.short -= 1
        last = state.lists[totals.short].short
        state.lists[node.short_at].short = last
        state.nodes[last].short_at = node.short_at
        node.short_at = NONE


@routine
def _list_group(state: State, sender: int, slot: int, extra: int) -> None:
    groups, totals, cell = state.groups, state.totals[0], state.cells[sender, slot]
    cell.changed, cell.missed = totals.step, 0
    if cell.repeats == extra:
        groups[totals.groups].node, groups[totals.groups].slot = sender, slot
        totals.groups += 1
    elif cell.repeats == 0:
        totals.groups -= 1
        place = totals.groups
        while groups[place].node != sender or groups[place].slot != slot:
            place -= 1
        groups[place].node, groups[place].slot = groups[totals.groups].node, groups[totals.groups].slot
