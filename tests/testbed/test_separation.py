"""Logs that hold several runs never pass as one."""

import random

import pytest

import slotcast
from slotcast.planner.common.errors import InputError
from support.networks import linked
from support.simulation import Simulation, deploy


def network(last_pdr=0.9):
    return linked({1: [0], 2: [1], 3: [2]}, [(1, 2, 1.0), (2, 3, last_pdr)])


@pytest.fixture(scope="module")
def simulation(tmp_path_factory):
    return Simulation(deploy(network(), packets=300), tmp_path_factory.mktemp("firmware"))


@pytest.fixture(scope="module")
def good(simulation):
    return simulation.lines(seed=1)


@pytest.fixture(scope="module")
def bad(simulation):
    return simulation.lines(actual=network(0.2))


@pytest.fixture
def compare(simulation, tmp_path):
    def compare(*logs, timed=True, order=1, **options):
        paths = [tmp_path / f"{number}.log" for number in range(len(logs))]
        for path, lines in zip(paths, logs, strict=True):
            path.write_text("".join(f"{at:.6f}\t{node}\t" * timed + f"{text}\n" for at, node, text in lines))
        return slotcast.compare(simulation.deployment.plan, paths[::order], **options)

    return compare


def later(lines, seconds=1000):
    return [line._replace(seconds=line.seconds + seconds) for line in lines]


def finals(lines):
    end = next(line.seconds for line in lines if " F " in line.text)
    return [line for line in lines if line.seconds >= end]


def of(lines, *nodes):
    return [line for line in lines if int(line.origin) in nodes]


ARRANGEMENTS = {
    "two files": lambda a, b: [a, b],
    "two files, one clock": lambda a, b: [a, later(b)],
    "two files, clocks 3 s apart": lambda a, b: [a, later(b, 3)],
    "appended": lambda a, b: [a + b],
    "appended, one clock": lambda a, b: [a + later(b)],
    "late captures": lambda a, b: [finals(a), later(finals(b))],
    "late captures, appended": lambda a, b: [finals(a) + finals(b)],
    "late captures, appended, one clock": lambda a, b: [finals(a) + later(finals(b))],
    "a file for each mote and run": lambda a, b: [of(run, node) for run in (a, b) for node in (1, 2, 3)],
    "a file for each mote": lambda a, b: [of(a + later(b), node) for node in (1, 2, 3)],
}


@pytest.mark.parametrize("timed", [True, False])
@pytest.mark.parametrize("arrangement", ARRANGEMENTS)
def test_a_failed_run_is_never_hidden_by_a_good_one(compare, good, bad, arrangement, timed):
    for runs in ((good, bad), (bad, good)):
        logs = ARRANGEMENTS[arrangement](*runs)
        results = compare(*logs, timed=timed)
        assert (results.passed, results.nodes[2].status) == (False, "differs")
        assert results == compare(*logs, timed=timed, order=-1)
        if timed or "late captures" not in arrangement:
            assert sorted(run.passed for run in results.runs) == [False, True]
            assert "of 2 in the logs" in results.summary()


def test_one_run_can_be_picked(compare, good, bad):
    assert [compare(bad, later(good), run=number).passed for number in (1, 2)] == [False, True]
    assert compare(bad, later(good), run=2).nodes == compare(good).nodes
    with pytest.raises(InputError, match=r"--run 3: .* 2 run"):
        compare(bad, good, run=3)


def test_two_good_runs_pass_but_not_plainly(compare, simulation, good):
    summary = compare(good, simulation.lines(seed=2)).summary()
    assert summary.startswith("PASS")
    assert "run 2 of 2" in summary


def test_another_run_does_not_fill_in_for_a_mote_that_stopped(compare, good):
    stopped = [line for line in good if line.origin != "3" or " F " not in line.text]
    for logs in ([stopped, good], [good, stopped], [stopped + good], [stopped + later(good)]):
        assert compare(*logs).nodes[2].status == "incomplete"


def test_records_that_cannot_be_sorted_into_runs_fail_their_mote(compare, good, bad):
    mixed = random.Random(0).sample(good + bad, len(good + bad))
    for logs in ([mixed], [bad + later(of(finals(good), 3))], [bad, of(good, 3)]):
        results = compare(*logs)
        assert (results.passed, results.nodes[2].measured) == (False, None)
        assert "two runs" in results.findings[0].message


@pytest.mark.parametrize("timed", [True, False])
def test_the_parts_of_one_run_are_one_run(compare, good, timed):
    half = len(good) // 2
    for logs in ([good[:half], good[half:]], [good[half:] + good[:half]], [of(good, 3), of(good, 1, 2)]):
        results = compare(*logs, timed=timed)
        assert (results.passed, results.runs) == (True, None)


def test_an_older_runs_last_words_before_a_restart_fail_nothing(compare, good):
    results = compare(of(finals(good), 1) + later(good))
    assert results.passed
    assert "is partial" in results.notes[0]


def test_without_identity_records_the_settings_are_unknown(compare, good):
    counts = [line for line in good if "SC1 I" not in line.text]
    with pytest.raises(InputError, match=r"settings are unknown.*--packets"):
        compare(counts)
    results = compare(counts, packets=300)
    assert results.passed
    assert "assumed: 300 packets" in results.notes[0]
