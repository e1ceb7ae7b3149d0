import pytest

import slotcast
from support.readings import arcs, ids, notes

RING = "a,b\n1,2\n2,3\n3,4\n4,5\n5,1\n"


@pytest.mark.parametrize("without", ["2,3", "2-3", [2, 3], iter([3, 2])])
def test_nodes_that_are_gone_lose_their_links(read, without):
    reading = read(RING, without=without, to="2-5")
    assert ids(reading) == [1, 4, 5]
    assert reading.network.destinations == (4, 5)
    assert set(arcs(reading)) == {(4, 5), (5, 4), (5, 1), (1, 5)}
    assert "named by --without" in notes(reading)


def test_a_plan_goes_around_them_and_the_others_keep_their_slots(save):
    before = slotcast.plan(save(RING), to="3", algorithm="tcs")
    for network in (before.network, save(before.to_json(), "plan.json")):
        after = slotcast.plan(network, without="2", algorithm="tcs")
        assert after.network.nodes == tuple(node for node in before.network.nodes if node.id != 2)
        assert len(after.tree) == 3
        assert slotcast.check(after) == []


def test_the_default_source_is_the_first_that_remains(read):
    assert read(RING, without="1").network.source == 2


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"without": "9"}, "--without: unknown id '9'"),
        ({"without": "2", "source": 2}, "the source, node 2, is named by --without"),
        ({"without": "3", "to": "3"}, "every destination is left out"),
        ({"without": "all"}, "the source"),
    ],
)
def test_what_cannot_be_left_out(refusal, options, message):
    assert message in refusal(RING, **options)
