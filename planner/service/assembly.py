"""Writes a draft down as a plan."""

from collections import defaultdict

from slotcast.planner.common import limits
from slotcast.planner.common.errors import InputError
from slotcast.planner.model.network import Network
from slotcast.planner.model.plan import Mote, Plan, Requirements, TreeEdge
from slotcast.planner.model.topology import Topology
from slotcast.planner.schedule.rounds import as_sends
from slotcast.planner.schedule.time_sources import addresses_of
from slotcast.planner.service.drafting import Draft
from slotcast.planner.service.ways import Ways

ALGORITHM = "service"


def plan_of(draft: Draft, topology: Topology, needs: Requirements, reliability: float | None) -> Plan:
    """Without its timing."""
    ids, network = topology.ids, _network(draft, topology, needs)
    schedule = sorted((*divmod(time, network.period), sender) for time, sender, _ in draft.transmissions)
    spares = [(node, spare) for node, own in sorted(draft.time_sources.items()) for spare in own[1:]]
    first = {node: ids[own[0]] for node, own in draft.time_sources.items()}
    return Plan(
        format="slotcast-plan/2",
        algorithm=ALGORITHM,
        energy=topology.costs.total(len(schedule), len(draft.senders)),
        min_pdr=topology.min_pdr or None,
        reliability=reliability,
        requirements=needs,
        listens_on_demand=True,
        depends_on=tuple(ids[node] for node in _unprotected(draft, topology)) if needs.tolerate else None,
        network=network,
        tree=tuple(TreeEdge(node=ids[node], parent=ids[own[0]]) for node, own in sorted(draft.senders.items())),
        spares=tuple(TreeEdge(node=ids[node], parent=ids[spare]) for node, spare in spares) or None,
        sends=as_sends(topology, schedule),
        motes=tuple(
            Mote(node=ids[node], address=address, time_source=first.get(node))
            for node, address in enumerate(addresses_of(ids))
        ),
    )


def _network(draft: Draft, topology: Topology, needs: Requirements) -> Network:
    """With only the awake slots in which a node is sent to, unless they are kept. Nodes outside the tree use none."""
    network, period = topology.network, topology.period
    if needs.awake == "keep":
        return network
    if needs.awake == "choose":
        slots = draft.transmissions[-1].time + 1 if draft.transmissions else 1
        period = slots if needs.deadline else max(slots, period)
        if period > limits.MAX_PERIOD or period * topology.size > limits.MAX_NODE_SLOTS:
            raise InputError(f"one packet would take {period} slots, too many for a period; split the network")
    awake = defaultdict(set)
    for time, _, listeners in draft.transmissions:
        for listener in listeners:
            awake[listener].add(time % period)
    nodes = []
    for number, node in enumerate(network.nodes):
        unused = (0,) if needs.awake == "choose" else node.awake[:1]
        nodes.append(node.model_copy(update={"awake": tuple(sorted(awake[number])) or unused}))
    return network.model_copy(update={"period": period, "nodes": tuple(nodes)})


def _unprotected(draft: Draft, topology: Topology) -> list[int]:
    """The motes whose failure cuts a destination off."""
    ways, cut = Ways(topology.source, draft.senders), 0
    cuts = ways.cuts()
    for node in set(topology.destinations) & draft.senders.keys():
        cut |= cuts[ways.whole[node]]
    return [node for node in range(topology.size) if cut >> node & 1]
