import pytest

from slotcast.planner.common import limits
from slotcast.planner.common.errors import InputError
from slotcast.planner.model.network import Network
from slotcast.planner.model.topology import Topology

FIRST, SECOND = {"id": 1, "x": 0, "y": 0, "awake": [0]}, {"id": 2, "x": 3, "y": 4, "awake": [1]}
GOOD = {"period": 4, "range": 5, "source": 1, "destinations": [2], "nodes": [FIRST, SECOND]}


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"nodes": [FIRST, SECOND | {"awake": []}]}, "nodes[1] (id 2).awake: the awake set is empty"),
        ({"nodes": [FIRST, SECOND | {"awake": [4]}]}, "node 2: awake slot 4 is outside the period"),
        ({"nodes": [FIRST, SECOND | {"awake": [-1]}]}, "node 2: awake slot -1 is outside the period"),
        ({"nodes": [FIRST, SECOND | {"x": float("nan")}]}, "nodes[1] (id 2).x: input should be a finite number"),
        ({"nodes": [FIRST, SECOND, SECOND | {"id": "2"}]}, "duplicate id 2"),
        ({"nodes": [FIRST, SECOND | {"id": True}]}, "an id is an integer"),
        ({"nodes": [FIRST, {"id": 2, "awake": [0]}]}, "node 2 has no position"),
        ({"destinations": [7]}, "destinations: unknown id 7"),
        ({"source": "1"}, "source: unknown id '1'"),
        ({"links": [{"a": 1, "b": 9}]}, "links[0]: unknown id 9"),
        ({"links": [{"a": 1, "b": 2, "pdr": 90}]}, "links[0].pdr"),
        ({"links": [{"a": 1, "b": 2}, {"a": 2, "b": 1, "pdr": 0.5}]}, "listed with two ratios"),
        ({"range": None}, "give --range"),
        ({"period": limits.MAX_PERIOD + 1}, "period"),
    ],
)
def test_each_problem_names_its_place(change, expected):
    with pytest.raises(InputError, match=r"^net\.json: ") as error:
        Network.from_dict(GOOD | change, "net.json")
    assert expected in str(error.value)


def test_fields_of_the_users_own_are_kept():
    data = Network.from_dict(GOOD | {"site": "barn", "nodes": [FIRST | {"room": 4}, SECOND]}).to_dict()
    assert (data["site"], data["nodes"][0]["room"]) == ("barn", 4)


def test_a_node_exactly_at_the_range_is_linked():
    assert Topology(Network.from_dict(GOOD)).neighbours(0) == [1]


def test_links_replace_the_range():
    topology = Topology(Network.from_dict(GOOD | {"links": [{"a": 2, "b": 1, "pdr": 0.5, "directed": True}]}))
    assert (topology.pdr(0, 1), topology.pdr(1, 0), topology.disturbed.nnz) == (0, 0.5, 1)


def test_too_many_links_are_refused_before_they_are_built():
    nodes = [{"id": n, "x": n, "y": 0, "awake": [0]} for n in range(4000)]
    with pytest.raises(InputError, match="over the limit"):
        Topology(Network.from_dict(GOOD | {"range": 5000, "nodes": nodes})).neighbours(0)
