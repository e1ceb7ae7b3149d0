"""Recombines plans: the best tree whose every branch serves a set of destinations that some plan's branch does.

All paths and branch points are placed anew at once, which no small step can do.
"""

import numpy as np

from slotcast.planner.solvers.compiled.kernels import Flags
from slotcast.planner.solvers.compiled.problem import Problem
from slotcast.planner.solvers.search.subsets import MAX_CELLS, Subsets


def recombine(problem: Problem, plans: list[Flags], random: np.random.Generator) -> tuple[Flags, int]:
    """The new plan, or the first of `plans` if there is none; and the work done."""
    destinations = np.flatnonzero(problem.wanted)
    bits = {node: 1 << bit for bit, node in enumerate(destinations.tolist())}
    family = set(bits.values())
    most = MAX_CELLS // (len(problem.sender) + len(problem.wanted))
    for plan in plans:
        if len(wider := family | _branches(problem, plan, bits, random)) <= most:
            family = wider
    if sum(bits.values()) not in family or len(family) > most:
        return plans[0], 0
    # The noise breaks ties anew each time, and gives free sends the price that `Subsets` needs.
    noise = 1e-6 * (1 + random.random(len(problem.price)))
    subsets = Subsets(problem._replace(price=problem.price + noise), destinations, family)
    return subsets.plan() if np.isfinite(subsets.cost) else plans[0], subsets.work


def _branches(problem: Problem, plan: Flags, bits: dict[int, int], random: np.random.Generator) -> set[int]:
    """The destinations below each fork of the plan, as a binary tree, and those of the trees one turn away."""
    sends = len(problem.sender)
    order, above = [sends + problem.source], {sends + problem.source: -1}
    for column in order:
        if column < sends:
            below = sends + problem.hearer[problem.hearer_start[column] : problem.hearer_start[column + 1]]
        else:
            first, end = problem.send_start[column - sends : column - sends + 2]
            below = first + np.flatnonzero(plan[first:end])
        for child in random.permutation(below).tolist():
            if child not in above:
                above[child] = column
                order.append(child)

    served = {sends + node: bit for node, bit in bits.items()}
    halves: dict[int, tuple[int, int]] = {}
    for column in reversed(order[1:]):
        mine, others = served.get(column, 0), served.get(above[column], 0)
        served[above[column]] = mine | others
        if mine and others:
            halves[mine | others] = mine, others
    turned = {whole ^ part for whole, two in halves.items() for half in two for part in halves.get(half, ())}
    return {*halves, *turned}
