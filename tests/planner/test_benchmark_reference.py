"""benchmarks/reference.csv belongs to the networks that the seeds give, and the planner agrees with it."""

import importlib
from pathlib import Path

import pytest

from slotcast.planner.planning import make_plan


@pytest.fixture
def benchmark(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    sets = importlib.import_module("make_networks").SETS
    networks = {f"{name}.json": network for make in sets.values() for name, network in make(0).items()}
    return networks, importlib.import_module("reference")


def test_each_network_has_its_row_and_small_ones_are_proven_at_that_cost(benchmark):
    networks, reference = benchmark
    known = reference.read()
    assert {name: reference.checksum(each) for name, each in networks.items()} == {
        name: each.checksum for name, each in known.items()
    }
    assert all(0 < each.bound <= each.cost for each in known.values())
    for name in ("n30-m15-k20-a5.json", "n30-m27-k20-a2.json"):
        plan = make_plan(networks[name])
        assert plan.lower_bound == plan.cost == known[name].cost
