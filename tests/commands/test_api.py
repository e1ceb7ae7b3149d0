import networkx as nx
import pytest

import slotcast
from support.networks import chain, linked


def test_from_a_graph_to_a_comparison(tmp_path):
    graph = nx.path_graph(4)
    nx.set_node_attributes(graph, {node: [node] for node in graph}, "awake")
    plan = slotcast.plan(graph, source=0, to=[3], period=4, algorithm="tcs")
    assert slotcast.check(plan) == []
    assert slotcast.read_plan(slotcast.save(plan, tmp_path / "plan.json")) == plan
    assert slotcast.predict(plan, packets=3).nodes[3].delivered == 3

    results = slotcast.run(plan, tmp_path / "out", packets=3, payload=40, cycle=5, drift=20, join_time=9)
    assert (results.passed, results.nodes[3].measured.delivered) == (True, 3)
    assert slotcast.compare(plan, tmp_path / "out" / "serial.log") == results.model_copy(update={"backend": None})
    assert slotcast.read_results(tmp_path / "out" / "results.json") == results


def test_a_run_without_a_folder_leaves_nothing(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert slotcast.run(chain(3), algorithm="spt").passed
    assert list(tmp_path.iterdir()) == []


def test_a_faulty_plan_is_neither_saved_nor_run(tmp_path):
    plan = slotcast.plan(chain(3), algorithm="spt")
    faulty = plan.model_copy(update={"sends": plan.sends[:1]})
    for step in (slotcast.save, slotcast.run, slotcast.generate):
        with pytest.raises(slotcast.InputError, match="node 3"):
            step(faulty, tmp_path / "out")


def test_a_formula_in_an_id_stays_text_in_the_csv():
    results = slotcast.run(linked({1: [0], "=1+1": [1]}, [(1, "=1+1")]), algorithm="spt")
    assert "\n'=1+1,ok," in results.to_csv()


def test_a_misspelt_keyword_is_refused():
    with pytest.raises(TypeError, match="algoritm"):
        slotcast.plan(chain(3), algoritm="spt")


def test_every_public_name_exists():
    assert all(callable(getattr(slotcast, name)) for name in slotcast.__all__)
