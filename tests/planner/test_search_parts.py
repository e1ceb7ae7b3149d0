"""What the search's parts promise each other."""

import numpy as np
import pytest

from slotcast.planner.common.progress import silent
from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import new_dice
from slotcast.planner.solvers.search.bounds import Bounds
from slotcast.planner.solvers.search.candidates import list_candidates
from slotcast.planner.solvers.search.recombining import recombine
from slotcast.planner.solvers.search.regions import cut_out, surroundings
from slotcast.planner.solvers.search.relaxation import Relaxation
from slotcast.planner.solvers.search.rerouting import reroute
from slotcast.planner.solvers.search.subsets import Subsets
from slotcast.planner.solvers.search.swapping import swap
from support.networks import linked, scattered
from support.optimum import tangled


def heard(problem, send):
    return set(problem.hearer[problem.hearer_start[send] : problem.hearer_start[send + 1]].tolist())


def is_plan(problem, chosen):
    reached, before = {problem.source}, None
    while reached != before:
        before = set(reached)
        for send in np.flatnonzero(chosen):
            if problem.sender[send] in reached:
                reached |= heard(problem, send)
    return reached >= set(np.flatnonzero(problem.wanted))


def any_plan(problem, seed):
    return reroute(problem, np.random.default_rng(seed).random(len(problem.sender)) < 0.3, new_dice(seed), 0, 0)


def test_candidates_leave_out_needless_slots_and_dead_ends():
    awake = {1: [3], 2: [0, 1], 3: [1, 2], 4: [3]}
    network = linked(awake, [(1, 2), (1, 3), (1, 4, 1.0, True)], destinations=[2, 3])
    candidates = list_candidates(Topology(network))
    assert candidates.complete
    assert candidates.slot.tolist() == [1]
    assert heard(candidates.problem, 0) == {1, 2}


@pytest.mark.parametrize("seed", range(30))
def test_any_plan_of_a_region_fits_the_rest(seed):
    network = tangled(seed, size=60, costs=(100, 15)) if seed % 2 else scattered(seed, size=60)
    topology = Topology(network)
    problem = list_candidates(topology).problem
    plan = any_plan(problem, seed)
    for turn in range(5):
        centre = np.random.default_rng([seed, turn]).choice(problem.sender[plan])
        sends_at = np.bincount(problem.sender[plan], minlength=60)
        region = cut_out(problem, plan, surroundings(topology.usable, centre, sends_at, 4))
        assert is_plan(region.problem, region.start)
        other = swap(region.problem, any_plan(region.problem, seed), new_dice(seed), 1e4, strict=False)
        expected = problem.cost(plan) + region.problem.cost(other) - region.problem.cost(region.start)
        plan = region.merged(other, plan)
        assert is_plan(problem, plan)
        assert problem.cost(plan) <= expected + 1e-9


def test_recombining_beats_its_parents():
    problem = list_candidates(Topology(scattered(4, size=200, period=20, share=0.15))).problem
    plans = [any_plan(problem, seed) for seed in range(3)]
    child, _ = recombine(problem, plans, np.random.default_rng(0))
    assert is_plan(problem, child)
    assert problem.cost(child) < min(map(problem.cost, plans))


@pytest.mark.parametrize("seed", range(10))
def test_every_plan_crosses_every_cut_and_the_bound_is_below_the_optimum(seed):
    topology = Topology(scattered(seed, size=50, period=10, awake=3, share=0.2))
    problem = list_candidates(topology).problem
    relaxation = Relaxation(problem, 1e7)
    relaxation.improve(3e7, Clock(None, silent))
    optimum = Subsets(problem, np.array(topology.destinations))
    assert 0.75 * optimum.cost < relaxation.bound <= optimum.cost + 1e-9
    for plan in (optimum.plan(), *(any_plan(problem, other) for other in range(10))):
        use = np.append(plan, np.bincount(problem.sender[plan], minlength=topology.size) > 0)
        assert (relaxation.cuts @ use >= 1).all()


@pytest.mark.parametrize(
    ("cost", "sends", "energy"),
    [(2.0, 0, 200), (2 + 1e-12, 0, 200), (2.01, 0, 215), (2.15, 0, 215), (2.16, 0, 300), (2.01, 2.1, 300)],
)
def test_a_bound_rises_to_the_next_energy_that_a_plan_can_have(cost, sends, energy):
    star = [(1, node) for node in range(2, 9)]
    topology = Topology(linked({node: [node % 4] for node in range(1, 9)}, star, destinations=[2, 3, 4, 5]))
    bounds = Bounds(topology, list_candidates(topology))
    bounds.raise_cost(cost)
    bounds.raise_sends(sends)
    assert bounds.energy == energy + 4 * 15
