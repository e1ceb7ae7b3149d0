"""Verifies a plan, whoever wrote it.

It shares no code with the solvers, the timetable or their array view of the network: it works on the
file's own ids, positions and links, so that one mistake cannot both make a plan and pass it.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import product

from slotcast.planner.common import limits
from slotcast.planner.common.errors import InputError
from slotcast.planner.guarantees import Offer, failure_problems, timing_problems
from slotcast.planner.model.network import Network
from slotcast.planner.model.plan import Plan, Send

Id = int | str
Time = tuple[int, int]
"""Round and slot."""
ROUNDING = 1e-9
MOST_FAULTS_IN_AN_ERROR = 10


@dataclass(frozen=True)
class Fault:
    message: str
    node: Id | None = None
    slot: int | None = None
    round: int | None = None

    def __str__(self) -> str:
        place = ", ".join(f"{k} {getattr(self, k)}" for k in ("node", "slot", "round") if getattr(self, k) is not None)
        return f"{place}: {self.message}" if place else self.message


def check_plan(plan: Plan) -> list[Fault]:
    """Every fault of a plan. One with none delivers to every destination, at the cost that it states."""
    faults = list(_unknown_nodes(plan))
    if faults:
        return faults
    air = _Air(plan.network)
    faults = [*_tree_faults(plan, air), *_send_faults(plan), *_mote_faults(plan, air)]
    offers: list[Offer] = []
    faults += [*_spare_faults(plan, air), *_delivery_faults(plan, air, offers)]
    if not faults and (plan.spares or (plan.requirements and plan.requirements.tolerate)):
        faults += (Fault(*problem) for problem in failure_problems(plan, offers))
    return [*faults, *(Fault(*problem) for problem in timing_problems(plan)), *_cost_faults(plan)]


def require_valid(plan: Plan, origin: str = "the plan") -> None:
    faults = check_plan(plan)
    if faults:
        listed = "".join(f"\n  {fault}" for fault in faults[:MOST_FAULTS_IN_AN_ERROR])
        raise InputError(f"{origin} has {len(faults)} fault(s); plan it again, or see `slotcast check`:{listed}")


class _Air:
    """Who hears whom, and who disturbs whom."""

    def __init__(self, network: Network) -> None:
        self.nodes = {node.id: node for node in network.nodes}
        self.position = {n.id: (n.x, n.y, n.z or 0.0) for n in network.nodes if n.x is not None and n.y is not None}
        self.range = network.range if network.links is None else None
        self.reach = max(self.range or 0, network.interference_range or 0) if network.has_positions else 0
        self.heard_by: dict[Id, dict[Id, float]] = defaultdict(dict)
        for link in network.links or ():
            if link.pdr > 0:
                self.heard_by[link.b][link.a] = link.pdr
                if not link.directed:
                    self.heard_by[link.a][link.b] = link.pdr

    def pdr(self, sender: Id, receiver: Id) -> float:
        if self.range is None:
            return self.heard_by[receiver].get(sender, 0.0)
        return float(sender != receiver and self._distance(sender, receiver) <= self.range)

    def _distance(self, a: Id, b: Id) -> float:
        return math.sqrt(sum((p - q) * (p - q) for p, q in zip(self.position[a], self.position[b], strict=True)))

    def square(self, node: Id) -> tuple[int, int]:
        """Senders in squares that do not touch a node's own are too far away to disturb it."""
        if not self.reach:
            return 0, 0
        x, y, _ = self.position[node]
        side = max(self.reach, ROUNDING) * 1.001
        return int(x // side), int(y // side)

    def disturbers(self, receiver: Id, senders: Mapping[tuple[int, int], set[Id]]) -> set[Id]:
        found = {other for other in self.heard_by.get(receiver, ()) if other in senders.get(self.square(other), ())}
        if self.reach:
            x, y = self.square(receiver)
            nearby = (s for square in product((x - 1, x, x + 1), (y - 1, y, y + 1)) for s in senders.get(square, ()))
            found.update(other for other in nearby if self._distance(other, receiver) <= self.reach)
        return found


def _unknown_nodes(plan: Plan) -> Iterator[Fault]:
    known = {node.id for node in plan.network.nodes}
    named = [node for edge in (*plan.tree, *(plan.spares or ())) for node in (edge.node, edge.parent)]
    named += plan.depends_on or ()
    named += [node for mote in plan.motes or () for node in (mote.node, mote.time_source) if node is not None]
    for node in dict.fromkeys(named):
        if node not in known:
            yield Fault("is not in the network", node)
    for send in plan.sends:
        if send.node not in known:
            yield _at(send, "sends, but is not in the network")


def _at(send: Send, message: str) -> Fault:
    return Fault(message, send.node, send.slot, send.round)


def _descendants(root: Id, parent: Mapping[Id, Id]) -> list[Id]:
    """`root` and the nodes whose parents lead to it, each after its parent."""
    children = defaultdict(list)
    for node, above in parent.items():
        if node != root:
            children[above].append(node)
    found = [root]
    for node in found:
        found.extend(children[node])
    return found


def _tree_faults(plan: Plan, air: _Air) -> Iterator[Fault]:
    source = plan.network.source
    parent = {edge.node: edge.parent for edge in plan.tree}
    attached = set(_descendants(source, parent))
    for node, count in Counter(edge.node for edge in plan.tree).items():
        if node == source:
            yield Fault("is the source, and can have no parent", node)
        elif count > 1:
            yield Fault(f"stands {count} times in the tree", node)
        elif node not in attached:
            yield Fault("its parents do not lead to the source", node)
    for edge in plan.tree:
        pdr = air.pdr(edge.parent, edge.node)
        if pdr == 0:
            yield Fault(f"has no link from its parent {edge.parent}", edge.node)
        elif pdr < (plan.min_pdr or 0):
            yield Fault(f"the link from {edge.parent} has ratio {pdr:g}, below min_pdr {plan.min_pdr:g}", edge.node)
    for node in dict.fromkeys(plan.network.destinations):
        if node != source and node not in parent:
            yield Fault("is a destination, but is not in the tree", node)


def _send_faults(plan: Plan) -> Iterator[Fault]:
    in_tree = {plan.network.source, *(edge.node for edge in plan.tree)}
    seen = set()
    for send in plan.sends:
        if not 0 <= send.slot < plan.network.period:
            yield _at(send, f"the slot is outside the period (0 to {plan.network.period - 1})")
        if not 0 <= send.round < limits.MAX_ROUNDS:
            yield _at(send, f"the round is outside 0 to {limits.MAX_ROUNDS - 1}")
        if send.node not in in_tree:
            yield _at(send, "sends, but is not in the tree")
        if (send.node, send.round, send.slot) in seen:
            yield _at(send, "sends twice at once")
        seen.add((send.node, send.round, send.slot))


def _delivery_faults(plan: Plan, air: _Air, offers: list[Offer]) -> Iterator[Fault]:
    """Fills `offers` on the way."""
    spares = defaultdict(list)
    for edge in plan.spares or ():
        spares[edge.node].append(edge.parent)
    parent = {edge.node: edge.parent for edge in plan.tree}
    times: dict[Id, list[Time]] = defaultdict(list)
    senders: dict[Time, dict[tuple[int, int], set[Id]]] = defaultdict(lambda: defaultdict(set))
    for send in sorted(plan.sends, key=lambda send: (send.round, send.slot)):
        times[send.node].append((send.round, send.slot))
        senders[send.round, send.slot][air.square(send.node)].add(send.node)

    destinations = set(plan.network.destinations)
    ready_to_forward = {plan.network.source: 1.0}
    for node in _descendants(plan.network.source, parent)[1:]:
        above, awake = parent[node], air.nodes[node].awake
        chances = [time for time in times[above] if time[1] in awake]
        rivals = {time: air.disturbers(node, senders[time]) - {above, node} for time in chances}
        clean = [time for time in chances if not rivals[time] and time not in times[node]]
        if not chances:
            slots = ", ".join(str(slot) for slot in sorted({slot for _, slot in times[above]}))
            heard = f"sends in slot {slots}" if slots else "never sends"
            own = ", ".join(map(str, awake))
            yield Fault(f"never gets the packet: it is awake in slot {own}, and its parent {above} {heard}", node)
        for time in [] if clean else chances:
            others = ", ".join(sorted(map(str, rivals[time])))
            cause = f"collides with node {others}" if others else "comes while it is itself sending"
            yield Fault(f"the frame from its parent {above} {cause}", node, time[1], time[0])
        for time in times[node]:
            if clean and time <= clean[0]:
                arrival = f"slot {clean[0][1]} of round {clean[0][0]}"
                yield Fault(f"sends before it has the packet, which arrives in {arrival}", node, time[1], time[0])

        loss = 1 - air.pdr(above, node)
        in_time = sum(time < times[node][0] for time in clean) if times[node] else 0
        ready_to_forward[node] = ready_to_forward[above] * (1 - loss**in_time)
        reliability = ready_to_forward[above] * (1 - loss ** len(clean))
        offers += (Offer(time, above, node, loss) for time in clean)
        for spare in spares.get(node, ()):
            heard_at = [t for t in times[spare] if t[1] in awake and t not in times[node]]
            undisturbed = (t for t in heard_at if not air.disturbers(node, senders[t]) - {spare, node})
            offers += (Offer(time, spare, node, 1 - air.pdr(spare, node)) for time in undisturbed)
        if clean and not spares and node in destinations and reliability < (plan.reliability or 0) - ROUNDING:
            yield Fault(f"gets the packet with probability {reliability:.4f}, not {plan.reliability:g}", node)


def _spare_faults(plan: Plan, air: _Air) -> Iterator[Fault]:
    if plan.spares and (plan.motes is None or not plan.listens_on_demand):
        yield Fault('a plan with "spares" needs "motes" and "listens_on_demand"')
        return
    time_source = {mote.node: mote.time_source for mote in plan.motes or ()}
    for node, count in Counter(edge.node for edge in plan.spares or ()).items():
        if count >= limits.MAX_SENDERS or time_source.get(node) is None:
            yield Fault(f"has {count} spare senders; beside a time source, {limits.MAX_SENDERS - 1} fit", node)
    for (node, spare), count in Counter((edge.node, edge.parent) for edge in plan.spares or ()).items():
        if air.pdr(spare, node) == 0 or (time_source.get(spare) is None and spare != plan.network.source):
            yield Fault(f"cannot hear its spare sender {spare}, or that has no time source", node)
        elif count > 1 or spare == time_source.get(node):
            yield Fault(f"has sender {spare} twice", node)


def _mote_faults(plan: Plan, air: _Air) -> Iterator[Fault]:
    if plan.motes is None:
        return
    listed = Counter(mote.node for mote in plan.motes)
    addresses = Counter(mote.address for mote in plan.motes)
    time_source = {mote.node: mote.time_source for mote in plan.motes if mote.time_source is not None}
    synced = set(_descendants(plan.network.source, time_source))
    in_tree = {edge.node for edge in plan.tree}
    for node in air.nodes:
        if listed[node] != 1:
            yield Fault(f'stands {listed[node]} times in "motes"; remove that field to have it derived', node)
    for mote in plan.motes:
        if addresses[mote.address] > 1 or not 1 <= mote.address <= max(0xFFFE, len(air.nodes)):
            yield Fault(f"its address {mote.address} is taken, or outside 1 to 65534", mote.node)
        if mote.time_source is not None and mote.node == plan.network.source:
            yield Fault("is the source, and can have no time source", mote.node)
        elif mote.time_source is not None and air.pdr(mote.time_source, mote.node) == 0:
            yield Fault(f"cannot hear its time source {mote.time_source}", mote.node)
        elif mote.node not in synced and (mote.time_source is not None or mote.node in in_tree):
            yield Fault("its time sources do not lead to the source", mote.node)


def _cost_faults(plan: Plan) -> Iterator[Fault]:
    costs = plan.network.energy
    cost = len(plan.sends) * costs.send + len(plan.tree) * costs.receive
    if plan.energy is not None and not math.isclose(plan.energy, cost, rel_tol=ROUNDING):
        yield Fault(f"energy is given as {plan.energy:.10g}, but the sends and the tree cost {cost:.10g}")
    if plan.lower_bound is not None and plan.lower_bound > cost * (1 + ROUNDING):
        yield Fault(f"lower_bound {plan.lower_bound:.10g} is above this plan's own cost, {cost:.10g}")
