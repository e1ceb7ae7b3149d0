import json
import subprocess
import sys
from pathlib import Path

import pytest

from slotcast.cli import COMMANDS

ORCHARD = Path(__file__).parents[2] / "examples" / "orchard.json"
QUICK = ("--algorithm", "mnt")


def test_the_main_job_on_the_intel_lab(slotcast_command, shared):
    positions = shared / "field" / "intel" / "mote_locs.txt"
    outcome = slotcast_command("run", positions, "--range", 8, "--to", "10-40", "--packets", 20, "-o", "out")
    assert outcome.status == 0
    assert "PASS: the counts of all 54 nodes match" in outcome.out
    nodes = json.loads(Path("out/results.json").read_text())["nodes"]
    assert [node["id"] for node in nodes if node["measured"]["delivered"] == 20] == list(range(10, 41))
    assert {"plan.json", "serial.log", "results.csv", "report.html", "firmware"} < {
        p.name for p in Path("out").iterdir()
    }


def test_step_by_step_with_json_summaries(slotcast_command):
    def summary(*words):
        outcome = slotcast_command(*words, "--json")
        assert outcome.status == 0, outcome.err
        return json.loads(outcome.out)

    assert summary("network", "--random", 25, "--seed", 3)["nodes"] == 25
    energy = summary("plan", "network.json", *QUICK)["energy"]
    assert summary("check", "plan.json") == {"passed": True, "energy": energy, "faults": []}
    ran = summary("run", "plan.json", "--packets", 4)
    assert summary("compare", "plan.json", "out/serial.log", "-o", "again")["nodes"] == ran["nodes"]


def test_a_faulty_plan_and_a_silent_node_exit_with_1(slotcast_command):
    slotcast_command("run", ORCHARD, *QUICK)
    Path("cut.log").write_text(
        "".join(line for line in Path("out/serial.log").read_text().splitlines(True) if "\t40\t" not in line)
    )
    outcome = slotcast_command("compare", "out/plan.json", "cut.log")
    assert (outcome.status, "node 40: missing" in outcome.out) == (1, True)

    plan = json.loads(Path("out/plan.json").read_text())
    plan["sends"][0]["round"] = 50
    Path("late.json").write_text(json.dumps(plan))
    outcome = slotcast_command("check", "late.json")
    assert (outcome.status, "sends before it has the packet" in outcome.out) == (1, True)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (["run", "nowhere.json"], "nowhere.json"),
        (["run", ORCHARD, "--range", 5], "use --range"),
        (["run", ORCHARD, "--range", "nan"], "--range"),
        (["run", ORCHARD, "--to", "99"], "99"),
        (["run", ORCHARD, "--packets", 0], "--packets 0"),
        (["run", ORCHARD, "--payload", 97], "--payload 97"),
        (["run", ORCHARD, "--on", "mars"], "builtin, cooja"),
        (["run", ORCHARD, "--on", "testbed"], "--testbed FILE"),
        (["run", ORCHARD, "--platform", "toaster"], "zoul"),
        (["run", ORCHARD, *QUICK, "--cycle", 1], "--cycle 1"),
        (["plan", ORCHARD, "--algorithm", "magic"], "choose one of"),
        (["plan", ORCHARD, "--reliability", 99], "0.99"),
        (["plan", ORCHARD, "--time-limit", -1], "--time-limit"),
        (["check", ORCHARD], "not a plan"),
        (["network"], "--random"),
    ],
)
def test_bad_input_exits_with_2_and_names_the_cause(slotcast_command, words, expected):
    outcome = slotcast_command(*words)
    assert (outcome.status, expected in outcome.err) == (2, True), outcome.err


def test_a_run_without_a_compiler_leaves_the_last_run_whole(slotcast_command, monkeypatch):
    slotcast_command("run", ORCHARD, *QUICK)
    before = {path: path.read_bytes() for path in Path("out").rglob("*") if path.is_file()}
    monkeypatch.setenv("PATH", "")
    monkeypatch.delenv("CC", raising=False)
    outcome = slotcast_command("run", ORCHARD, "--algorithm", "spt")
    assert (outcome.status, "no C compiler" in outcome.err) == (2, True)
    assert before == {path: path.read_bytes() for path in before}


def test_an_edited_header_survives_the_next_run(slotcast_command):
    assert (
        slotcast_command("run", ORCHARD, *QUICK).status
        == slotcast_command("run", ORCHARD, *QUICK, "--to", 3).status
        == 0
    )
    header = Path("out/firmware/slotcast_plan.h")
    header.write_text("/* mine */")
    assert "slotcast_plan.h" in slotcast_command("run", ORCHARD, *QUICK).err
    assert header.read_text() == "/* mine */"
    assert slotcast_command("run", ORCHARD, *QUICK, "--force").status == 0


def test_a_period_too_long_for_real_clocks_fails_a_run_and_is_not_generated(slotcast_command):
    outcome = slotcast_command("run", ORCHARD, *QUICK, "--period", 8000)
    assert (outcome.status, "real motes cannot run this plan" in outcome.out) == (1, True)
    outcome = slotcast_command("generate", "out/plan.json")
    assert (outcome.status, "--drift" in outcome.err) == (2, True)


def test_a_plans_report_goes_beside_it_or_where_it_is_named(slotcast_command):
    assert slotcast_command("plan", ORCHARD, *QUICK, "--report", "-o", "a/plan.json").status == 0
    assert slotcast_command("plan", ORCHARD, *QUICK, "--report", "b/mine.html").status == 0
    assert Path("a/report.html").read_text() == Path("b/mine.html").read_text()
    assert slotcast_command("plan", ORCHARD, "second.json").status == 2


def test_planning_options_are_not_silently_ignored_for_a_plan(slotcast_command):
    slotcast_command("plan", ORCHARD, *QUICK)
    assert "--to cannot change a finished plan" in slotcast_command("run", "plan.json", "--to", 3).err


@pytest.mark.parametrize("name", COMMANDS)
def test_every_command_has_help(slotcast_command, name):
    outcome = slotcast_command(name, "--help")
    assert (outcome.status, f"slotcast {name}" in outcome.out) == (0, True)


def test_help_loads_no_heavy_library():
    script = "import sys, slotcast.cli; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=60, check=True)
    assert {"numpy", "pydantic", "jinja2", "rich", "serial"}.isdisjoint(loaded.stdout.split())
