import json
from collections import Counter

import pytest

from slotcast.planner.common.errors import InputError
from slotcast.planner.model.topology import Topology
from slotcast.planner.readers import NetworkOptions, random_network, slots, with_options
from support.networks import chain
from support.readings import ids, notes


def row_of(*names):
    return "id,x,y\n" + "".join(f"{name},{at},0\n" for at, name in enumerate(names))


def document(**changes):
    nodes = [{"id": n, "x": 5 * n, "y": 0, "awake": [n]} for n in (1, 2, 3)]
    fields = {"format": "slotcast-network/1", "period": 4, "range": 6, "source": 1, "destinations": [3]}
    return json.dumps(fields | {"nodes": nodes} | changes)


def test_defaults_are_used_and_shown(read):
    reading = read(row_of(4, 2, 9), range=2)
    network = reading.network
    assert (network.source, network.destinations, network.period) == (4, (2, 9), 20)
    assert {len(node.awake) for node in network.nodes} == {5}
    assert reading.notes[-1] == "Defaults used: --source 4 (the first node), --to all, --period 20, --duty 0.25."


def test_a_whole_file_needs_no_default_and_round_trips(read):
    reading = read(document(remark="kept"))
    assert "Defaults" not in notes(reading)
    assert reading.network.to_dict()["remark"] == "kept"
    assert read(reading.network.to_json()).network == reading.network


def test_options_override_the_file(read):
    reading = read(document(), source="2", to="1,3", period=9, range=11, interference_range=20, duty=0.9)
    network = reading.network
    assert (network.source, network.destinations, network.period) == (2, (1, 3), 9)
    assert (network.range, network.interference_range) == (11, 20)
    assert [node.awake for node in network.nodes] == [(1,), (2,), (3,)]
    assert "--range 11 replaces the file's 6" in notes(reading)
    assert "Ignored --duty" in notes(reading)


def test_a_new_source_keeps_a_broadcast_a_broadcast(read):
    assert read(document(destinations=[2, 3]), source=3).network.destinations == (1, 2)
    assert read(document(), source=2).network.destinations == (3,)


def test_range_replaces_links_only_where_there_are_positions(read):
    assert read(document(links=[{"a": 1, "b": 2}]), range=7).network.links is None
    reading = read("a,b\n1,2\n", range=7)
    assert len(reading.network.links) == 1
    assert "Ignored --range" in notes(reading)


def test_a_plan_gives_its_network(read):
    plan = {"format": "slotcast-plan/1", "network": json.loads(document()), "tree": [], "sends": []}
    assert read(json.dumps(plan)).network == read(document()).network


def test_other_letter_case_is_read_and_a_misspelt_field_is_named(read):
    assert read(document().replace('"awake"', '"Awake"')).network == read(document()).network
    assert "'destination' (meant as 'destinations'?)" in notes(read(document().replace("ations", "ation")))


@pytest.mark.parametrize(
    ("names", "to", "expected"),
    [
        (range(1, 13), "3, 5,10-12,5", (3, 5, 10, 11, 12)),
        (range(1, 5), "ALL", (2, 3, 4)),
        (range(1, 5), iter([4, "2"]), (4, 2)),
        ([1, 2, 5, 6], "2-6", (2, 5, 6)),
        ([1, -3, 2], "-3", (-3,)),
        ([1, 10, 20, 40, "10-40"], "10-40", ("10-40",)),
        (["m3-1", "m3-6", "m3-7", "m3-10"], "m3-6", ("m3-6",)),
        (["m3-1", "m3-6", "m3-7", "m3-10", "a8-8"], "m3-6-m3-10", ("m3-6", "m3-7", "m3-10")),
        (["m3-1", "m3-6", "m3-7", "m3-10"], "m3-6-7", ("m3-6", "m3-7")),
        (["m3-1", "m3-6", "m3-7", "m3-10"], "7-10", ("m3-7", "m3-10")),
        (["001", "007", "008", 7], "007", ("007",)),
        (["001", "007", "008"], "7-8", ("007", "008")),
    ],
)
def test_to(read, names, to, expected):
    assert read(row_of(*names), range=2, to=to).network.destinations == expected


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"to": "99"}, "unknown id '99'"),
        ({"to": "2-99999999999"}, "unknown id 99999999999"),
        ({"to": "3-2"}, "backwards"),
        ({"to": " "}, "names no node"),
        ({"source": "gw"}, "--source: unknown id 'gw'"),
        ({"period": 2}, "awake slot 2 is outside the period"),
        ({"period": 0}, "--period 0"),
        ({"duty": 25}, "--duty 25"),
        ({"range": float("nan")}, "--range nan"),
        ({"range": -1}, "--range -1"),
        ({"coordinates": "feet"}, "--coordinates 'feet'"),
    ],
)
def test_bad_option(refusal, options, message):
    assert message in refusal(document(), **options)


def test_a_number_that_ends_two_ids_is_refused(refusal):
    assert "could be m3-6, a8-6" in refusal(row_of("m3-1", "m3-6", "a8-6"), range=2, to="6")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (document().replace("[2]", "[]"), "nodes[1] (id 2).awake: the awake set is empty"),
        (document().replace("[2]", "[4]"), "node 2: awake slot 4 is outside the period"),
        (document().replace('"id": 2', '"id": 1'), "duplicate id 1"),
        (document().replace('"id": 2, ', ""), "nodes[1].id: this field is missing"),
        (document().replace('"x": 10', '"x": NaN'), "nodes[1] (id 2).x: input should be a finite number"),
        (document(destinations=[8]), "destinations: unknown id 8"),
        (document(links=[{"a": 1, "b": 8}]), "links[0]: unknown id 8"),
        (document(range=None), "give --range"),
        (document(nodes=[]), "no nodes"),
        (document(nodes=[1]), "nodes[0]: give an object"),
        (document(format="slotcast-network/2"), "upgrade slotcast"),
    ],
)
def test_bad_network(refusal, content, message):
    assert message in refusal(content)


def test_drawn_slots_are_the_same_everywhere_and_depend_only_on_seed_and_id(read):
    def awake(*names, **options):
        return {node.id: node.awake for node in read(row_of(*names), range=2, **options).network.nodes}

    assert awake(1, 2)[1] == awake(7, 1)[1] == (1, 3, 4, 10, 16)
    assert awake(1, 2, seed=1)[1] != (1, 3, 4, 10, 16)
    assert len(awake(1, duty=0.001)[1]) == 1
    assert awake(1, duty=1, period=3)[1] == (0, 1, 2)


def test_every_slot_is_drawn_equally_often():
    counts = Counter(slot for node in range(4000) for slot in slots.draw(0, node, 8, 2))
    assert all(880 < counts[slot] < 1120 for slot in range(8))


def test_with_options():
    network = chain(4)
    assert with_options(network).network is network
    changed = with_options(network, NetworkOptions(to="3-4")).network
    assert (changed.destinations, changed.nodes, changed.links) == ((3, 4), network.nodes, network.links)


@pytest.mark.parametrize("size", [2, 12, 100])
def test_random_network_is_connected_in_the_papers_square(size):
    network = random_network(size, NetworkOptions(seed=size)).network
    topology, reached = Topology(network), [0]
    for node in reached:
        reached += [other for other in topology.neighbours(node) if other not in reached]
    assert len(reached) == len(network.nodes) == size
    assert network.range == 300
    assert all(0 <= node.x < 1000 and 0 <= node.y < 1000 for node in network.nodes)


def test_random_network_follows_its_seed_and_options():
    first = random_network(20).network
    assert (first.nodes[0].x, first.nodes[0].y) == (342.8, 728.2)
    assert random_network(20, NetworkOptions(seed=1)).network != first
    reading = random_network(20, NetworkOptions(side=50, range=25, terminals=0.5, source=7))
    assert ids(reading) == list(range(1, 21))
    assert max(node.x for node in reading.network.nodes) < 50
    assert len({7, *reading.network.destinations}) == 10


@pytest.mark.parametrize(("size", "options", "message"), [(1, {}, "from 2"), (3, {"range": 0.01}, "connected")])
def test_impossible_random_network(size, options, message):
    with pytest.raises(InputError, match=message):
        random_network(size, NetworkOptions(**options))
