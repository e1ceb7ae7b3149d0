"""The slot keeper on the host: ten hops of motes whose clocks are wrong and wrap."""

import subprocess
from pathlib import Path

import pytest

import slotcast
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.deployment.settings import Settings
from slotcast.templates.render import Renderer
from slotcast.templates.tinyos import keeper_files
from slotcast.testbed.logs.measurement import Measurement
from slotcast.testbed.logs.writing import LogLine
from slotcast.testbed.toolchains.tools import c_compiler
from slotcast.testbed.verdict.comparison import compare
from support.networks import linked
from support.simulation import SANITIZED, STRICT

MOTES = 11
DAY_S = 86400
CLOCKS = {
    "alternating": [(-1) ** place for place in range(MOTES)],
    "fast source": [1] + [-1] * (MOTES - 1),
    "slow source": [-1] + [1] * (MOTES - 1),
}


class Chain:
    def __init__(self, folder, seconds, flags, **settings):
        awake = {node: [3 * node % 20, (3 * node + 1) % 20] for node in range(1, MOTES + 1)}
        network = linked(awake, [(node, node + 1) for node in range(1, MOTES)], period=20)
        plan = slotcast.plan(network, algorithm="spt")
        timing = Deployment(plan, Settings(platform="micaz", **settings)).timing
        packets = int(seconds / timing.period_s / timing.cycle_periods) + 1
        self.deployment = Deployment(plan, Settings(platform="micaz", packets=packets, **settings))
        self.timing = self.deployment.timing
        self.start_s = self.timing.start_period * self.timing.period_s
        self.packets, self.program = packets, folder / "chain"
        for name, text in keeper_files(self.deployment, Renderer()).items():
            (folder / name).write_text(text)
        sources = [Path(__file__).with_name("slotkeeper_chain.c"), *folder.glob("*.c")]
        command = [*c_compiler(), "-std=c99", *STRICT, *flags, "-I", folder, *sources, "-lm", "-o", self.program]
        subprocess.run(command, check=True, timeout=120)

    def run(self, ppm=40, clocks="alternating", heard_every=1, outage=(0, 0, 0), seconds=None):
        """The comparison of the motes' records, and each mote's share of the time with its radio on."""
        seconds = seconds or outage[2] + 30 + self.timing.stop_period * self.timing.period_s * (1 + ppm / 1e6)
        arguments = [seconds, heard_every, *outage, *(sign * ppm for sign in CLOCKS[clocks])]
        output = subprocess.check_output([self.program, *map(str, arguments)], text=True, timeout=300)
        lines = [LogLine(float(t), node, text) for t, node, text in (x.split("\t") for x in output.splitlines())]
        endings = [line.text.split() for line in lines[-MOTES:]]
        assert [wrapped for _, wrapped, _ in endings] == ["1"] * MOTES
        results = compare(self.deployment, Measurement(self.deployment.fingerprint, lines))
        return results, [float(on_s) / seconds for _, _, on_s in endings]

    def assert_flawless(self, results):
        assert results.passed, results.findings
        assert [node.measured.delivered for node in results.nodes[1:]] == [self.packets] * (MOTES - 1)
        assert not any(node.measured.sync_losses for node in results.nodes)


@pytest.fixture(scope="module")
def chain(tmp_path_factory):
    return Chain(tmp_path_factory.mktemp("chain"), 600, SANITIZED, join_time=150)


def test_ten_hops_lose_no_packet_in_a_day_with_clocks_40_ppm_off(tmp_path):
    day = Chain(tmp_path, DAY_S, ["-O2"])
    results, duty = day.run()

    assert day.timing.sync_depth == 10
    assert results.duration_s >= DAY_S
    day.assert_flawless(results)
    errors = [abs(node.measured.radio_on_ms / node.predicted.radio_on_ms - 1) for node in results.nodes]
    print(f"{day.packets} packets; radio on {min(duty):.2%} to {max(duty):.2%}, within {max(errors):.2%}")
    assert max(errors) < 0.01


@pytest.mark.parametrize("clocks", CLOCKS)
@pytest.mark.parametrize("heard_every", [1, 3])
def test_the_guard_time_covers_the_stated_drift_and_two_lost_beacons(chain, clocks, heard_every):
    chain.assert_flawless(chain.run(clocks=clocks, heard_every=heard_every)[0])


def test_clocks_far_worse_than_stated_do_lose_packets(chain):
    results, _ = chain.run(ppm=600)
    assert results.nodes[1].measured.delivered < chain.packets


def test_stating_a_larger_drift_covers_them(tmp_path):
    chain = Chain(tmp_path, 300, ["-O1"], drift=600, payload=58)
    chain.assert_flawless(chain.run(ppm=600)[0])


def test_a_node_holds_its_time_through_more_lost_beacons_than_the_guard_covers(chain):
    results, _ = chain.run(heard_every=8)
    assert results.nodes[1].measured.sync_losses == 0


def test_motes_below_a_dead_relay_rejoin_when_it_is_back(chain):
    results, _ = chain.run(outage=(4, chain.start_s + 100, chain.start_s + 200))
    cycle_s = chain.timing.cycle_periods * chain.timing.period_s

    assert [node.status for node in results.nodes[:2]] == ["ok", "ok"]
    for node in results.nodes[4:]:
        assert node.measured.sync_losses == 1
        assert 100 <= (chain.packets - node.measured.delivered) * cycle_s < 120


def test_motes_follow_a_restarted_source_within_the_usual_join_time(tmp_path):
    chain = Chain(tmp_path, 100, ["-O1"])
    results, _ = chain.run(outage=(1, chain.start_s + 30, chain.start_s + 31.234))

    chain.assert_flawless(results)
    assert any("source rebooted" in note for note in results.notes)


def test_motes_whose_source_has_died_search_only_now_and_then(chain):
    hours = 10 * 3600
    _, duty = chain.run(outage=(1, 60, hours), seconds=hours + 1)
    assert all(0.12 < share < 0.15 for share in duty[1:])
