import pytest

from slotcast.planner.checker import check_plan
from slotcast.planner.model.network import Network
from slotcast.planner.model.plan import Plan
from support.networks import linked

# 1 reaches 2 and 3 in slot 0; they reach 4 and 5 in slot 1. Node 4 also hears 3.
AWAKE = {1: [3], 2: [0], 3: [0], 4: [1], 5: [1]}
LINKS = [(1, 2), (1, 3), (2, 4), (3, 5), (3, 4)]
TREE = {2: 1, 3: 1, 4: 2, 5: 3}
SENDS = [(1, 0, 0), (2, 1, 0), (3, 1, 1)]


def faults(tree=TREE, sends=SENDS, network=None, **fields):
    plan = {
        "network": (network or linked(AWAKE, LINKS)).to_dict(),
        "tree": [{"node": node, "parent": parent} for node, parent in tree.items()],
        "sends": [{"node": node, "slot": slot, "round": round_} for node, slot, round_ in sends],
    }
    return "\n".join(map(str, check_plan(Plan.from_dict(plan | fields))))


def test_a_sound_plan_has_no_faults():
    assert faults(energy=360, lower_bound=260) == ""


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        (
            {"sends": [(1, 0, 0), (2, 1, 0), (3, 1, 0)]},
            "node 4, slot 1, round 0: the frame from its parent 2 collides with node 3",
        ),
        ({"sends": [(1, 0, 1), (2, 1, 0), (3, 1, 1)]}, "node 2, slot 1, round 0: sends before it has the packet"),
        (
            {"sends": [(1, 0, 0), (2, 2, 0), (3, 1, 1)]},
            "node 4: never gets the packet: it is awake in slot 1, and its parent 2 sends in slot 2",
        ),
        ({"sends": SENDS[:2]}, "its parent 3 never sends"),
        (
            {"sends": [*SENDS, (2, 0, 0)]},
            "node 2, slot 0, round 0: the frame from its parent 1 comes while it is itself sending",
        ),
        ({"sends": [*SENDS, (2, 4, 0)]}, "node 2, slot 4, round 0: the slot is outside the period"),
        ({"sends": [*SENDS, (1, 2, -1)]}, "node 1, slot 2, round -1: the round is outside"),
        ({"sends": [*SENDS, SENDS[0]]}, "node 1, slot 0, round 0: sends twice"),
        ({"sends": [*SENDS, (9, 0, 0)]}, "node 9, slot 0, round 0: sends, but is not in the network"),
        ({"tree": {2: 1, 4: 2}}, "node 3, slot 1, round 1: sends, but is not in the tree"),
        ({"tree": {2: 1, 3: 1, 4: 2}}, "node 5: is a destination, but is not in the tree"),
        ({"tree": TREE | {5: 2}}, "node 5: has no link from its parent 2"),
        ({"tree": TREE | {2: 4}}, "node 2: its parents do not lead to the source"),
        ({"tree": TREE | {1: 2}}, "node 1: is the source"),
        ({"energy": 300}, "energy is given as 300, but the sends and the tree cost 360"),
        ({"lower_bound": 400}, "lower_bound 400 is above"),
        ({"motes": [{"node": n, "address": 1} for n in AWAKE]}, "its address 1 is taken"),
        ({"motes": [{"node": n, "address": n} for n in AWAKE]}, "node 2: its time sources do not lead"),
    ],
)
def test_each_fault_is_named(change, expected):
    assert expected in faults(**change)


def test_a_one_way_link_carries_only_its_way():
    network = linked(AWAKE, [(2, 1, 1.0, True), *LINKS[1:]])
    assert "node 2: has no link from its parent 1" in faults(network=network)


def test_declared_reliability_and_link_quality_are_verified():
    network = linked(AWAKE, [*LINKS[:2], (2, 4, 0.9), *LINKS[3:]])
    assert "node 4: gets the packet with probability 0.9000" in faults(network=network, reliability=0.99)
    assert faults(network=network, reliability=0.99, sends=[*SENDS, (2, 1, 2)]) == ""
    assert "below min_pdr" in faults(network=network, min_pdr=0.95)


@pytest.mark.parametrize(("interference_range", "collides"), [(None, False), (25, False), (30, True)])
def test_interference_reaches_past_the_range(interference_range, collides):
    places = {1: 0, 2: -10, 3: 10, 4: -20, 5: 20}
    nodes = [{"id": node, "x": x, "y": 0, "awake": AWAKE[node]} for node, x in places.items()]
    network = Network.from_dict(
        {
            "period": 4,
            "range": 10,
            "interference_range": interference_range,
            "source": 1,
            "destinations": [4, 5],
            "nodes": nodes,
        }
    )
    assert ("collides" in faults(network=network, sends=[(1, 0, 0), (2, 1, 0), (3, 1, 0)])) == collides
