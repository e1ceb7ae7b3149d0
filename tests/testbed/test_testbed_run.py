"""`run --on testbed` against host-built firmware, with the faults of a real desk."""

import os
import random
import signal
import subprocess
import sys
import time

import pytest

import slotcast
from slotcast.planner.common.errors import InputError, ToolError
from slotcast.testbed.hardware import watch
from support.cables import Rfc2217Cable, SocketCable
from support.desk import Desk, built
from support.networks import chain
from support.simulation import deploy

PACKETS = 200
WHOLE_RUN = 700
"""Periods, with room to spare."""


@pytest.fixture(scope="module")
def deployment():
    deployment = deploy(chain(4), platform="zoul", packets=PACKETS, cycle=3, join_time=1)
    assert deployment.timing.stop_period < WHOLE_RUN
    return deployment


@pytest.fixture(autouse=True)
def no_real_tree(monkeypatch, tmp_path):
    monkeypatch.delenv("CONTIKI_NG", raising=False)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path))
    monkeypatch.setattr(watch, "SLACK_S", 0)


class Screen:
    """Starts the desk's time once the ports are open."""

    def __init__(self, desk):
        self.desk, self.notices, self.views = desk, [], []

    def __call__(self, message, done):
        (self.notices if done is None else self.views).append(message)
        if "Capturing" in message:
            self.desk.start()

    def said(self, words):
        return any(words in notice for notice in self.notices)


def run(desk, testbed=None, screen=None, **options):
    screen = screen or Screen(desk)
    options = {"testbed": testbed or desk.testbed(), "timeout": 120} | options
    return slotcast.run(desk.deployment.plan, desk.folder / "out", on="testbed", progress=screen, **options), screen


def statuses(results):
    return {node.id: node.status for node in results.nodes if node.status != "ok"}


@pytest.mark.filterwarnings("ignore::DeprecationWarning:serial")
def test_a_run_over_every_kind_of_port_matches_the_prediction(deployment, tmp_path):
    with Desk(deployment, tmp_path, {2: SocketCable(), 3: Rfc2217Cable()}) as desk:
        results, screen = run(desk)
    assert results.passed
    assert (results.packets, results.platform, results.corrupt_records) == (PACKETS, "zoul", 0)
    assert [node.measured.delivered for node in results.nodes] == [0, PACKETS, PACKETS, PACKETS]
    assert any("running" in view for view in screen.views)
    assert screen.views[-2].endswith("4 of 4 nodes have finished")
    assert screen.said(f"flashed for {PACKETS} packets")
    assert slotcast.compare(deployment.plan, tmp_path / "out/serial.log").nodes == results.nodes


def test_noise_other_output_and_cut_records_change_no_count(deployment, tmp_path):
    rng = random.Random(1)
    with Desk(deployment, tmp_path) as desk:
        desk.motes[1].garble = lambda text: rng.randbytes(200) + text.replace(b"\n", b"\r\n")
        desk.motes[2].garble = lambda text: b"[INFO: App] battery 3012 mV\n[WARN: " + text
        desk.motes[3].garble = lambda text: text[:40] + text.replace(b" 200 200 ", b" 199 199 ") + text
        desk.motes[4].garble = lambda text: text.replace(b"\n", b"x" * 1500)  # One line without end.
        desk.at(WHOLE_RUN, lambda: setattr(desk.motes[4], "garble", lambda text: text))
        results, _ = run(desk)
    assert results.passed
    assert results.corrupt_records >= 8


def test_ports_that_are_unplugged_or_come_late_are_picked_up(deployment, tmp_path):
    with Desk(deployment, tmp_path, {3: SocketCable()}) as desk:
        desk.motes[4].cable.unplug()
        for node in (2, 3):
            desk.at(120, lambda node=node: desk.motes[node].cable.send(b"SC1 C 2 cut sho"))
            desk.at(120, desk.motes[node].cable.unplug)
        for node in (2, 3, 4):
            desk.at(400, desk.motes[node].cable.plug)
        results, screen = run(desk)
    assert results.passed
    assert screen.said("Waiting for node 4: nothing is at")
    assert any(view.count("unplugged") == 3 for view in screen.views)
    assert b"\t3\tSC1 C 2 cut sho\n" in (tmp_path / "out/serial.log").read_bytes()


def test_a_silent_node_is_missing_and_a_rebooted_one_is_named(deployment, tmp_path):
    with Desk(deployment, tmp_path) as desk:
        desk.motes[2].garble = lambda text: b""
        desk.at(300, desk.motes[4].boot)
        results, screen = run(desk)
    assert statuses(results) == {2: "missing", 4: "rebooted"}
    assert results.nodes[1].measured is None
    assert screen.said("without the final counts of node 2: the run is over")


def test_radio_time_that_wraps_twice_is_measured_whole(deployment, tmp_path):
    with Desk(deployment, tmp_path, ticks_a_period=20_000_000) as desk:
        results, _ = run(desk)
    assert deployment.timing.run_periods * 20_000_000 > 2 * 2**32
    assert {node.measured.radio_on_ms for node in results.nodes} == {deployment.timing.run_periods * 20_000}


def test_a_reboot_of_the_source_begins_the_run_again(deployment, tmp_path):
    with Desk(deployment, tmp_path) as desk:
        desk.at(250, desk.motes[1].boot)
        results, _ = run(desk)
    assert results.passed
    assert any("source rebooted" in note for note in results.notes)


def test_a_finished_run_is_restarted_where_the_boards_can_be_reset(deployment, tmp_path):
    with Desk(deployment, tmp_path) as desk:
        desk.step(WHOLE_RUN)
        desk.motes[4].is_deaf = True  # So only the older run could make it pass.
        results, screen = run(desk, contiki_ng=desk.tree())
    assert screen.said("restarting them")
    assert sorted(desk.events) == [("reset", node) for node in (1, 2, 3, 4)]
    assert statuses(results) == {4: "incomplete"}
    assert "never joined" in results.findings[0].message


def test_a_finished_run_that_cannot_be_restarted_is_reported_as_such(deployment, tmp_path):
    with Desk(deployment, tmp_path) as desk:
        desk.step(WHOLE_RUN)
        results, screen = run(desk)
    assert results.passed
    assert screen.said("had finished before the capture began; these are its final counts")


def test_a_mote_that_stays_in_an_older_run_is_not_believed(deployment, tmp_path):
    with Desk(deployment, tmp_path) as desk:
        desk.step(WHOLE_RUN)
        desk.motes[4].is_deaf = True
        desk.motes[1].boot()
        results, screen = run(desk)
    assert statuses(results) == {4: "incomplete"}
    assert results.nodes[3].measured is None
    assert any("older run" in view for view in screen.views)


def test_swapped_cables_are_pointed_out_and_do_not_mix_the_counts(deployment, tmp_path):
    with Desk(deployment, tmp_path) as desk:
        desk.step(100)
        results, screen = run(desk, desk.testbed({1: desk.motes[4].cable.port, 4: desk.motes[1].cable.port}))
    assert results.passed
    assert screen.said("Node 4 answers on the port of node 1")
    assert screen.said("under way")


def test_motes_with_another_plan_are_refused_with_that_reason(deployment, tmp_path):
    other = deploy(chain(5), platform="zoul")
    with Desk(deployment, tmp_path) as desk:
        for mote in desk.motes.values():
            mote.boot(built(other))
        with pytest.raises(InputError, match="another plan"):
            run(desk)


def test_ctrl_c_compares_what_was_captured(deployment, tmp_path):
    class Impatient(Screen):
        def __call__(self, message, done):
            super().__call__(message, done)
            if message.count("running") == 4:
                raise KeyboardInterrupt

    with Desk(deployment, tmp_path) as desk:
        desk.at(200, desk.pause)
        results, screen = run(desk, screen=Impatient(desk))
    assert set(statuses(results).values()) == {"incomplete"}
    assert screen.said("interrupted")


def test_a_run_that_cannot_open_its_ports_leaves_the_earlier_one_whole(deployment, tmp_path):
    with Desk(deployment, tmp_path) as desk:
        desk.step(WHOLE_RUN)
        run(desk)
        before = {path: path.read_bytes() for path in (tmp_path / "out").glob("*.*") if path.is_file()}
        with pytest.raises(ToolError, match=r"node 2: cannot use .* as a serial port"):
            run(desk, desk.testbed({2: str(tmp_path / "out/plan.json")}))
    assert before == {path: path.read_bytes() for path in before}


def test_compare_works_on_what_was_captured_before_kill_9(deployment, tmp_path):
    slotcast.save(deployment.plan, tmp_path / "plan.json")
    log = tmp_path / "out/serial.log"
    with Desk(deployment, tmp_path) as desk:
        desk.at(200, desk.pause)
        command = [sys.executable, "-m", "slotcast", "run", "plan.json", "--on", "testbed", "--testbed", desk.testbed()]
        with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.DEVNULL) as process:
            deadline = time.monotonic() + 120
            while time.monotonic() < deadline and process.poll() is None:
                desk.motes[1].cable.send(b"hello\n")
                if log.exists():
                    desk.start()
                    if log.read_bytes().count(b" R 0 ") >= 8:
                        break
                time.sleep(0.05)
            process.kill()
    assert process.returncode == -signal.SIGKILL
    results = slotcast.compare(tmp_path / "out/plan.json", log, tmp_path / "out")
    assert set(statuses(results).values()) == {"incomplete"}
    assert all(0 < node.measured.rx < node.predicted.rx for node in results.nodes[1:])
    with Desk(deployment, tmp_path / "out") as desk:
        captured = log.read_bytes()
        desk.step(WHOLE_RUN)
        assert slotcast.run(
            deployment.plan, log.parent, on="testbed", testbed=desk.testbed(), progress=Screen(desk)
        ).passed
    assert (tmp_path / "out/serial-killed-1.log").read_bytes() == captured


def test_another_reader_of_a_port_is_blamed_and_not_the_cable(deployment, tmp_path):
    with Desk(deployment, tmp_path) as desk:
        desk.motes[4].garble = lambda text: b""  # As if the other reader were always quicker.
        port = os.open(desk.motes[4].cable.port, os.O_RDONLY | os.O_NOCTTY)
        with subprocess.Popen(["sleep", "600"], stdin=port) as rival:
            os.close(port)
            try:
                results, _ = run(desk)
            finally:
                rival.kill()
    assert f"sleep (process {rival.pid}) also has" in results.findings[0].message
    assert "cable" not in results.findings[0].message.replace(str(tmp_path), "")
