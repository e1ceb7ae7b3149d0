"""Solves a network as a directed Steiner tree with SteinerPy, for compare_algorithms.py.

Usage: python benchmarks/steinerpy_plan.py NETWORK OUTPUT SECONDS
"""

import json
import sys
from pathlib import Path

import networkx as nx
from steinerpy import DirectedSteinerProblem

from slotcast.planner.model.topology import Topology
from slotcast.planner.readers import read_network


def steiner_graph(topology: Topology) -> nx.DiGraph:
    """Nodes keep their numbers, and each pair of a node and a slot gets one past them."""
    graph = nx.DiGraph()
    for node in range(topology.size):
        for neighbour in set(topology.neighbours(node)) - {topology.source}:
            for slot in topology.awake[neighbour]:
                send = topology.size + node * topology.period + slot
                graph.add_edge(node, send, weight=topology.costs.send)
                graph.add_edge(send, neighbour, weight=topology.costs.receive)
    return graph


def main(network: str, output: str, seconds: str) -> None:
    topology = Topology(read_network(network).network)
    problem = DirectedSteinerProblem(steiner_graph(topology), topology.source, topology.destinations)
    try:
        solution = problem.get_solution(time_limit=float(seconds))
    except RuntimeError as error:
        sys.exit(f"SteinerPy: {error}")
    tree = nx.DiGraph(list(solution.edges))
    tree.add_node(topology.source)
    reached = nx.descendants(tree, topology.source)
    # At its time limit SteinerPy may hold arcs that are not yet a tree.
    if reached >= set(topology.destinations):
        sends = [vertex for vertex in reached if vertex >= topology.size]
        energy = topology.costs.total(len(sends), len(reached) - len(sends))
        bound = energy if solution.gap == 0 else None
        Path(output).write_text(json.dumps({"energy": energy, "sends": sends, "lower_bound": bound}))


if __name__ == "__main__":
    main(*sys.argv[1:])
