import networkx as nx
import pytest
from hypothesis import given

from slotcast.planner.common.errors import InputError
from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers import find_solver
from slotcast.planner.solvers.graph_steps import greedy_hitting_set
from slotcast.planner.solvers.solution import SolverOptions
from support.definitions import assert_feasible, link_graph
from support.networks import chain, linked, networks

TWO_WAY = ["amst", "mnt", "tcs", "distributed"]


def solved(algorithm, network, min_pdr=0.0):
    """The feasible solution's tree, by node id."""
    topology = Topology(network, min_pdr)
    solution = find_solver(algorithm)(topology, SolverOptions())
    assert_feasible(topology, solution)
    return {topology.ids[node]: topology.ids[above] for node, above in solution.parent.items()}


def always_awake(links, **fields):
    nodes = sorted({node for link in links for node in link[:2]})
    return linked({node: [0] for node in nodes}, links, period=1, **fields)


@pytest.mark.parametrize("algorithm", ["spt", *TWO_WAY])
class TestEveryPublishedAlgorithm:
    @given(networks())
    def test_is_feasible_and_repeatable(self, algorithm, network):
        assert solved(algorithm, network) == solved(algorithm, network)

    @pytest.mark.parametrize("period", [1, 4])
    def test_two_nodes(self, algorithm, period):
        assert solved(algorithm, chain(2, period=period)) == {2: 1}

    def test_one_distant_destination(self, algorithm):
        network = always_awake([(1, 2), (2, 3), (3, 4)], destinations=[4])
        assert solved(algorithm, network) == {2: 1, 3: 2, 4: 3}

    def test_ignores_nodes_out_of_reach(self, algorithm):
        network = linked({n: [n % 4] for n in range(1, 6)}, [(1, 2), (3, 4)], destinations=[2])
        assert solved(algorithm, network) == {2: 1}

    def test_avoids_weak_links_and_links_that_lead_the_wrong_way(self, algorithm):
        network = always_awake([(1, 2), (2, 3), (3, 4), (1, 3, 0.2), (4, 1, 1.0, True)], destinations=[4])
        assert solved(algorithm, network, min_pdr=0.5) == {2: 1, 3: 2, 4: 3}


@pytest.mark.parametrize("algorithm", TWO_WAY)
def test_a_destination_behind_a_one_way_link_is_named_with_the_alternative(algorithm):
    network = always_awake([(1, 2), (2, 3, 1.0, True)])
    with pytest.raises(InputError, match=f"{algorithm} needs .* destination 3; use --algorithm search or spt"):
        solved(algorithm, network)
    assert solved("spt", network) == {2: 1, 3: 2}


@given(networks())
def test_spt_reaches_each_node_in_the_fewest_hops(network):
    topology = Topology(network)
    hops = nx.shortest_path_length(link_graph(topology), topology.source)
    parent = find_solver("spt")(topology, SolverOptions()).parent
    assert all(hops[node] == hops[above] + 1 for node, above in parent.items())


def test_amst_shares_links_where_spt_does_not():
    network = always_awake([(1, 2), (2, 4), (1, 3), (3, 5), (4, 5)], destinations=[4, 5])
    assert (len(solved("amst", network)), len(solved("spt", network))) == (3, 4)


def test_mnt_takes_one_more_link_to_save_forwarders():
    row = [(1, 2), (2, 3), (3, 4), (4, 5), (5, 6)]
    network = always_awake(row + [(7, node) for node in range(2, 7)], destinations=[2, 3, 4, 5, 6])
    assert solved("mnt", network) == {2: 1, 7: 2, 3: 7, 4: 7, 5: 7, 6: 7}
    assert len(set(solved("amst", network).values())) == 5


def test_the_hitting_set_is_greedy_even_where_two_slots_would_do():
    sets = [(0, 1), (0, 1), (0, 2), (0, 2), (1,), (2,)]
    assert greedy_hitting_set(sets) == (0, 1, 2)
    assert greedy_hitting_set([(3, 5), (1, 5), (5,)]) == (5,)
