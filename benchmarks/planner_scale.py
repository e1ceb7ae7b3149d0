"""Times the whole `slotcast plan` command: in the paper's square at 300 nodes, and on fields of mean degree 20.

Usage: python benchmarks/planner_scale.py [square] [NODES ...]
"""

import sys

from make_networks import SETS, field
from planning_runs import print_heading, print_row, run_planner

from slotcast.planner.model.network import Network

USUAL = "square", "1000", "10000", "100000"


def networks(size: str) -> dict[str, Network]:
    if size == "square":
        return {name: network for name, network in SETS["dense"](0).items() if name.startswith("n300")}
    return {f"{int(size):,} nodes": field(int(size), int(size) // 2 + 1, awake=5, degree=20)}


def main() -> None:
    if not all(size == "square" or size.isdigit() for size in sys.argv[1:]):
        sys.exit(__doc__)
    run_planner(networks("square").popitem()[1], "search")  # Fills Numba's cache.
    print_heading("network", "seconds", "CPU, s", "memory, MB", "cost", "gap")
    for size in sys.argv[1:] or USUAL:
        for name, network in networks(size).items():
            run = run_planner(network, "search")
            if run.cost is None:
                sys.exit(f"no plan for {name}")
            usage = f"{run.seconds:.1f}", f"{run.cpu_seconds:.1f}", f"{run.megabytes:.0f}"
            print_row(name, *usage, f"{run.cost:,.0f}", f"{run.gap:.1%}")


if __name__ == "__main__":
    main()
