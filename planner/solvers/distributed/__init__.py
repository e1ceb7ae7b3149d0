"""Section IV of the paper: `tcs` worked out by nodes that know only their neighbours, in simulated rounds."""

from slotcast.planner.common.errors import InputError
from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.distributed.node import NodeProgram
from slotcast.planner.solvers.distributed.radio import Air
from slotcast.planner.solvers.extended import satellite_to_node_edges
from slotcast.planner.solvers.graph_steps import neighbour_lists, two_way_links
from slotcast.planner.solvers.solution import Solution, SolverOptions

MAX_PAIRS = 2_000_000
"""Terminals times nodes, which bounds the messages."""
MAX_EDGES = 1_500_000
"""Of `satellite_to_node_edges`."""
STAGES = ("backbone", "election", "steiner", "dfs")


def solve(topology: Topology, options: SolverOptions) -> Solution:
    air, nodes = deploy(topology)
    next_report = 0
    for number in air.run():
        if air.messages.total() >= next_report:
            next_report += 2 * topology.size
            options.progress(f"distributed: round {number}", _share_joined(nodes))
    messages = air.messages.total()
    return Solution(
        parent={number: node.parent for number, node in enumerate(nodes) if node.parent is not None},
        slots={number: node.send_slots for number, node in enumerate(nodes) if node.send_slots},
        statistics={"rounds": air.round, "messages": messages}
        | {f"{stage}_messages": air.messages[stage] for stage in STAGES},
        notes=(f"The nodes agreed on this tree in {air.round} rounds of messages, with {messages} messages.",),
    )


def deploy(topology: Topology) -> tuple[Air, list[NodeProgram]]:
    """Starts the program on every node. Running the air does the rest."""
    links = two_way_links(topology, "distributed")
    terminals = {topology.source, *topology.destinations}
    for what, size, limit in [
        ("terminals times nodes make", len(terminals) * topology.size, MAX_PAIRS),
        ("each node's neighbours times its awake slots add up to", satellite_to_node_edges(topology, links), MAX_EDGES),
    ]:
        if size > limit:
            raise InputError(
                f"the network is too large to simulate every message of distributed: {what} {size}, over the "
                f"limit of {limit}; use --algorithm search, or tcs for the same method worked out centrally"
            )
    air = Air(neighbour_lists(links), topology.awake)
    return air, [NodeProgram(r, r.node == topology.source, r.node in terminals) for r in air.radios]


def _share_joined(nodes: list[NodeProgram]) -> float:
    joined = [slot in node.bridge_slots for node in nodes for slot in node.blue]
    return sum(joined) / max(1, len(joined))
