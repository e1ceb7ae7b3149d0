"""The published algorithms as a floor under the search's plan.

They run wherever that takes a small part of the search's time. On larger networks the search's first plan is
already far cheaper than theirs.
"""

from contextlib import suppress

from slotcast.planner.common.errors import InputError
from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers import find_solver
from slotcast.planner.solvers.solution import Solution, SolverOptions

_RIVALS = (
    # The algorithm, its Steiner tree, and the most links times awake slots at which it runs.
    ("spt", "kou", 200_000),
    ("amst", "kou", 200_000),
    ("mnt", "kou", 200_000),
    ("tcs", "kou", 20_000),
    ("tcs", "mehlhorn", 20_000),
    ("distributed", "kou", 2_000),
)


def best_published(topology: Topology, seed: int, solution: Solution) -> Solution:
    """`solution`, unless a published algorithm finds a cheaper one."""
    size = topology.usable.nnz * sum(map(len, topology.awake)) / topology.size
    solutions = [solution]
    for algorithm, steiner, most in _RIVALS:
        if size <= most:
            with suppress(InputError):  # Most need links that work both ways.
                solutions.append(find_solver(algorithm)(topology, SolverOptions(seed=seed, steiner=steiner)))
    return min(solutions, key=lambda each: each.energy(topology))
