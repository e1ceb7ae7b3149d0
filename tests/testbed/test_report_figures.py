from itertools import combinations
from math import dist

import numpy as np
import pytest

from slotcast.planner.model.network import Network
from slotcast.testbed.report import counts, network_map, schedule
from slotcast.testbed.report.charts import ROLES
from slotcast.testbed.report.drawing import Inset, Marks, Paths, Text
from slotcast.testbed.report.figures import FIGURES
from slotcast.testbed.report.labels import number, percent, short_labels, slot_ranges
from slotcast.testbed.report.layout import lay_out
from slotcast.testbed.report.subject import Subject
from support.networks import chain, linked
from support.reports import broken_run, forked, grid
from support.simulation import deploy


@pytest.fixture(scope="module")
def broken(tmp_path_factory):
    return Subject(*broken_run(tmp_path_factory.mktemp("broken")))


def places(drawing):
    return {node: (box.x + box.width / 2, box.y + box.height / 2) for node, box in drawing.spots}


def points_of(item):
    if isinstance(item, Inset):
        return [(x + item.x, y + item.y) for inner in item.drawing.items for x, y in points_of(inner)]
    if isinstance(item, Paths):
        return [point for run in item.runs for point in run]
    return item.centres if isinstance(item, Marks) else [(item.x, item.y)]


@pytest.mark.parametrize("width", [300, 860])
@pytest.mark.parametrize("name", FIGURES)
def test_a_figure_stays_inside_its_frame(broken, name, width):
    drawing = FIGURES[name].draw(broken, width)
    points = np.array([point for item in drawing.items for point in points_of(item)])
    assert (points >= 0).all()
    assert (points <= (width, drawing.height)).all()


def test_marks_differ_without_their_colours():
    for family in (ROLES | network_map.FAULTS, counts.OUTCOMES):
        looks = {(s.shape, s.pen.fill in (None, "#ffffff"), s.radius > 7) for s in family.values()}
        assert len(looks) == len(family)


def test_the_failed_link_is_drawn_between_its_nodes(broken):
    drawing = network_map.draw_network(broken, 860)
    pen, at = network_map.LINKS["failed link"], places(drawing)
    _in_the_legend, (link,) = (item.runs for item in drawing.items if isinstance(item, Paths) and item.pen == pen)
    assert np.allclose(link, [at[1], at[2]])


def test_the_schedule_marks_the_right_cells():
    drawing = schedule.draw_schedule(Subject(deploy(forked())), 860)
    rows = {y: node + 1 for node, (_, y) in places(drawing).items()}
    top = min(box.y for _, box in drawing.spots)
    heads = (item for item in drawing.items if isinstance(item, Text) and item.y < top and item.text.isdigit())
    slots = {head.x: int(head.text) for head in heads}

    def cells(symbol):
        marks = (item for item in drawing.items if isinstance(item, Marks) and item.symbol == symbol)
        return {(rows[y], slots[x]) for item in marks for x, y in item.centres if y > top}

    assert cells(schedule.RECEIVE) == {(2, 1), (3, 2), (4, 3), (5, 0)}
    assert cells(schedule.OVERHEAR) == {(6, 2)}


def test_each_reading_gets_the_mark_of_its_outcome(broken):
    outcomes = [counts.reading(broken, node, "delivered").outcome for node in range(6)]
    assert outcomes == [counts.AGREES, counts.AGREES, counts.FAILS, counts.FAILS, counts.SILENT, counts.AGREES]


def test_the_map_is_to_scale_with_north_up():
    at = places(network_map.draw_network(Subject(deploy(grid(3))), 860))
    assert at[1][0] - at[0][0] == pytest.approx(at[0][1] - at[3][1], abs=0.2)
    assert at[1][0] > at[0][0]


@pytest.mark.parametrize("spread", [0, 5])
def test_nodes_above_each_other_are_moved_apart(spread):
    nodes = [{"id": n, "x": spread * (n % 2), "y": 0, "z": n, "awake": [0]} for n in range(1, 9)]
    network = Network.from_dict({"period": 2, "range": 9, "source": 1, "destinations": [8], "nodes": nodes})
    at = places(network_map.draw_network(Subject(deploy(network)), 860))
    assert min(dist(a, b) for a, b in combinations(at.values(), 2)) > 10


@pytest.mark.parametrize("side", [8, 24])
def test_a_layout_from_links_recovers_a_grid(side):
    deployment = deploy(grid(side))
    found, true = lay_out(deployment.topology, deployment.parent), deployment.topology.positions
    pairs = np.random.default_rng(0).integers(side * side, size=(2, 500))
    lengths = [np.linalg.norm(points[pairs[0]] - points[pairs[1]], axis=1) for points in (found, true)]
    assert np.corrcoef(*lengths)[0, 1] > 0.9


@pytest.mark.parametrize(
    "network",
    [
        chain(120),
        linked({n: [0] for n in range(1, 31)}, combinations(range(1, 31), 2)),
        linked({n: [0] for n in range(1, 21)}, [(1, 2)], destinations=[2]),
    ],
    ids=["chain", "all hear all", "strays"],
)
def test_every_node_has_room_without_positions(network):
    at = places(network_map.draw_network(Subject(deploy(network)), 860))
    assert min(dist(a, b) for a, b in combinations(at.values(), 2)) > 9


def test_long_ids_keep_what_tells_them_apart():
    assert short_labels(["m3-1.grenoble.iot-lab.info", "m3-21.grenoble.iot-lab.info"]) == ["m3-1", "m3-21"]
    assert short_labels(["05-43-32-ff-02-d9-21-56", "05-43-32-ff-03-d9-98-81"]) == ["02-d9-21-56", "03-d9-98-81"]
    assert short_labels(["x" * 200, 7]) == ["xxxxxx…xxxxx", "7"]


def test_numbers_are_short_and_never_rounded_to_all_or_none():
    assert [number(value) for value in (0, 0.0012345, 9.996, 100, 12345.6)] == ["0", "0.00123", "10", "100", "12,346"]
    assert [percent(share) for share in (0, 1e-5, 0.25, 0.99999, 1)] == ["0%", "<0.1%", "25%", ">99.9%", "100%"]
    assert slot_ranges([0, 1, 2, 5, 7, 8], most=2) == "0\N{EN DASH}2, 5 and 2 more"
