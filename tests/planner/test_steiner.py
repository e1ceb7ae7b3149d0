from itertools import combinations

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.extended import ExtendedGraph
from slotcast.planner.solvers.graph_steps import neighbour_lists
from slotcast.planner.solvers.steiner import PlainGraph, steiner_tree
from support.definitions import link_graph, satellite_graph
from support.networks import networks


def assert_within_the_spanning_tree_of_distances(graph, parent, terminals):
    """That tree is at most twice the optimum, which is how both methods get their ratio."""
    tree = nx.Graph(parent.items())
    assert nx.is_tree(tree)
    assert all(graph.has_edge(a, b) for a, b in tree.edges)
    assert {vertex for vertex, degree in tree.degree if degree == 1} <= set(terminals) <= set(tree)
    distances = nx.Graph(
        (a, b, {"weight": nx.shortest_path_length(graph, a, b)}) for a, b in combinations(terminals, 2)
    )
    assert len(parent) <= nx.minimum_spanning_tree(distances).size("weight")


@pytest.mark.parametrize("method", ["kou", "mehlhorn"])
class TestEachMethod:
    @given(networks(60))
    def test_on_links(self, method, network):
        topology = Topology(network)
        terminals = [topology.source, *topology.destinations[::3]]
        parent = steiner_tree(PlainGraph(neighbour_lists(topology.usable)), terminals, method)
        assert_within_the_spanning_tree_of_distances(link_graph(topology), parent, terminals)

    @given(networks(12), st.randoms(use_true_random=False))
    def test_on_satellites(self, method, network, rng):
        topology = Topology(network)
        satellites = satellite_graph(topology)
        terminals = rng.sample(sorted(satellites), min(len(satellites), 6))
        parent = steiner_tree(ExtendedGraph(topology, topology.usable), terminals, method)
        assert_within_the_spanning_tree_of_distances(satellites, parent, terminals)

    def test_one_terminal_needs_no_edge(self, method):
        assert steiner_tree(PlainGraph([[1], [0]]), [1], method) == {}
