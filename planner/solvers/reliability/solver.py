"""Plans links, slots and repeats together, so that every destination gets a packet with a given probability."""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray
from scipy.sparse.csgraph import dijkstra

from slotcast.planner.common.errors import InputError
from slotcast.planner.common.wording import name_some
from slotcast.planner.model.reachability import unreachable
from slotcast.planner.model.topology import Matrix, Topology, restricted
from slotcast.planner.solvers import find_solver
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.graph_steps import covering_slots
from slotcast.planner.solvers.reliability.bound import lower_bound
from slotcast.planner.solvers.reliability.run import improve
from slotcast.planner.solvers.reliability.uniform import (
    MAX_REPEATS,
    TOLERANCE,
    etx_tree,
    loss_lengths,
    repeat_uniformly,
    shortest_path_tree,
)
from slotcast.planner.solvers.solution import Solution, SolverOptions

_SECONDS_FOR_A_FULL_BOUND = 20
"""A shorter time limit cuts the effort on the lower bound in proportion."""


def solve(topology: Topology, options: SolverOptions, target: float) -> Solution:
    """Raises InputError, with the probability that can be reached, if `target` cannot."""
    ceiling = _require_attainable(topology, target)
    if target == 1 or (topology.planning_pdr.data == 1).all():
        return find_solver("search")(_with_links_from(topology, 1.0), options)

    starts = [_once(topology, tree) for tree in (etx_tree(topology), _surest_tree(topology))]
    strong = _with_links_from(topology, math.sqrt(target))
    if not unreachable(strong):
        # On links this good the task is nearly the paper's, for which `search` is the better tool.
        options = replace(options, time_limit=options.time_limit and options.time_limit / 2)
        starts.append(find_solver("search")(strong, replace(options, prove=False)))
    repeated = (repeat_uniformly(topology, start, target) for start in starts)
    best = min(filter(None, repeated), key=lambda plan: (plan.energy(topology), plan.send_count))

    interrupted = bool(starts[-1].statistics.get("interrupted"))
    if not interrupted:
        with Clock(options.time_limit, options.progress).running() as clock:
            best = improve(topology, best, target, ceiling, options.seed, clock)
        interrupted = clock.interrupted
    if options.prove and not interrupted:
        effort = min(1, (options.time_limit or math.inf) / _SECONDS_FOR_A_FULL_BOUND)
        try:
            best = replace(best, lower_bound=lower_bound(topology, target, best.send_count, effort))
        except KeyboardInterrupt:
            interrupted = True
    if interrupted:
        notes = ("Interrupted: this is the best plan so far.", _note(best))
        return replace(best, statistics={"interrupted": 1}, notes=notes)
    return replace(best, notes=(_note(best),))


def _require_attainable(topology: Topology, target: float) -> NDArray[np.float64]:
    """Returns the highest chance that each node can be given."""
    ceiling: NDArray[np.float64] = np.exp(-dijkstra(_least_losses(topology), indices=[topology.source])[0])
    if target == 1:
        short = unreachable(_with_links_from(topology, 1.0))
    else:
        short = [node for node in topology.destinations if ceiling[node] < target * (1 - TOLERANCE / 2)]
    if not short:
        return ceiling
    short.sort(key=lambda node: ceiling[node])
    links = f" of ratio {topology.min_pdr:g} or more" if (topology.audible.data < topology.min_pdr).any() else ""
    if topology.planning_pdr is not topology.usable:
        links += ", and the margin for few probes and bad spells"
    raise InputError(
        f"--reliability {target:.15g} is out of reach for destination {name_some([topology.ids[n] for n in short])}: "
        f"with up to {MAX_REPEATS} repeats on each link{links}, the reachable probability is "
        f"{_round_down(float(ceiling[short[0]]))}; ask for that or less, add a relay, or leave them out with --to"
    )


def _round_down(chance: float) -> str:
    """With enough digits to tell it from 0 and from 1."""
    chance = min(chance, 1 - 1e-9)
    digits = 2 - math.floor(math.log10(max(min(chance, 1 - chance), 1e-300)))
    return f"{math.floor(chance * 10**digits) / 10**digits:.15g}"


def _least_losses(topology: Topology) -> Matrix:
    losses = topology.planning_pdr.copy()
    losses.data = loss_lengths((1 - losses.data) ** MAX_REPEATS)
    return losses


def _surest_tree(topology: Topology) -> dict[int, int]:
    return shortest_path_tree(topology, _least_losses(topology).data)


def _once(topology: Topology, tree: dict[int, int]) -> Solution:
    return Solution(tree, covering_slots(topology, tree))


def _with_links_from(topology: Topology, min_pdr: float) -> Topology:
    other = Topology(topology.network, max(min_pdr, topology.min_pdr))
    other.audible = topology.audible
    other.usable = restricted(topology.usable, topology.planning_pdr.data >= min_pdr)
    return other


def _note(solution: Solution) -> str:
    repeats = solution.send_count - sum(len(set(slots)) for slots in solution.slots.values())
    return f"Retransmissions: {repeats} of the {solution.send_count} transmissions."
