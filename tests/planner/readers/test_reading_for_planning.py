"""What reading owes to the planning and the run that follow it."""

import json

import pytest
from typer.testing import CliRunner

import slotcast
from slotcast import inputs
from slotcast.cli import app
from slotcast.planner.common.errors import InputError
from slotcast.planner.deployment import capacity
from slotcast.testbed.sweep import trial
from slotcast.testbed.sweep.grid import Case
from slotcast.testbed.toolchains.tools import Tools

LINE = "id,x,y,awake\n1,0,0,7\n2,5,0,12 19\n3,10,0,4\n4,15,0,0\n5,20,0,9\n"


def test_a_repeated_to_adds_up(save, tmp_path):
    output = tmp_path / "network.json"
    words = ["network", str(save(LINE)), "--range", "6", "--to", "2", "--to", "4-5", "--to", "2", "-o", str(output)]
    assert CliRunner().invoke(app, words).exit_code == 0
    assert json.loads(output.read_text())["destinations"] == [2, 4, 5]


def test_chosen_slots_need_not_fit_a_shorter_period(save):
    path = save(LINE)
    for network in (path, slotcast.read_network(path, range=6)):
        plan = slotcast.plan(network, range=6, period=3, awake="choose", algorithm="tcs")
        assert plan.network.period == 3
        assert slotcast.check(plan) == []
    with pytest.raises(InputError, match="awake slot 7 is outside the period"):
        slotcast.plan(path, range=6, period=3, awake="trim")


def test_a_network_too_large_to_run_is_refused_before_planning(save, monkeypatch):
    path = save(LINE)
    monkeypatch.setattr(capacity, "LARGEST_ADDRESS", 4)
    assert len(slotcast.plan(path, range=6, algorithm="tcs").tree) == 4
    for module in (inputs, trial):
        monkeypatch.setattr(module, "make_plan", lambda *_: pytest.fail("planning began"))
    with pytest.raises(InputError, match="hold 4 nodes, not 5"):
        slotcast.run(path, range=6)
    case = Case({"nodes": 5, "backend": "builtin"}, {}, "key")
    assert "hold 4 nodes, not 5" in trial.attempt(trial.Trial(case, Tools())).message
