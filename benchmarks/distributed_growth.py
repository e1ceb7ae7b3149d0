"""How the rounds and messages of `distributed` grow, beside the bounds of the paper's Corollary 2.

Usage: python benchmarks/distributed_growth.py [SEEDS]
"""

import math
import sys

import numpy as np
from scipy.sparse.csgraph import shortest_path

from slotcast.planner.model.topology import Topology
from slotcast.planner.readers import NetworkOptions, random_network
from slotcast.planner.solvers import distributed
from slotcast.planner.solvers.solution import SolverOptions

SIZES = (50, 100, 200, 400, 800)
MEAN_DEGREE = 20
RANGE = 300


def measure(size: int, terminals: int, seed: int) -> tuple[float, float, float]:
    """The diameter, rounds and messages of one random network. The square grows with the nodes."""
    side = RANGE * math.sqrt(math.pi * size / MEAN_DEGREE)
    options = NetworkOptions(side=side, range=RANGE, terminals=terminals / size, seed=seed)
    topology = Topology(random_network(size, options).network)
    figures = distributed.solve(topology, SolverOptions()).statistics
    return shortest_path(topology.usable, unweighted=True).max(), figures["rounds"], figures["messages"]


def report(terminal_counts: list[int], seeds: int) -> None:
    print("| V | M | D | rounds | rounds / (D V) | messages | messages / (M V) |")
    print("| ---: " * 7 + "|")
    rows = []
    for size, terminals in zip(SIZES, terminal_counts, strict=True):
        diameter, rounds, messages = np.mean([measure(size, terminals, seed) for seed in range(seeds)], axis=0)
        rows.append((rounds, diameter * size, messages, terminals * size))
        print(
            f"| {size} | {terminals} | {diameter:.1f} | {rounds:,.0f} | {rounds / (diameter * size):.2f} "
            f"| {messages:,.0f} | {messages / (terminals * size):.2f} |",
            flush=True,
        )
    powers = np.polyfit(np.log(SIZES), np.log(rows), 1)[0]
    print("\nAs powers of V: rounds {:.2f}, D V {:.2f}; messages {:.2f}, M V {:.2f}\n".format(*powers))


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 5
    report([size // 2 for size in SIZES], seeds)
    report([20] * len(SIZES), seeds)
