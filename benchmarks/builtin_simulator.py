"""Times the whole `slotcast run` command on 300 motes and 1,000 packets, from a finished plan."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import slotcast

NETWORKS = {"dense": {"range": 300}, "sparse": {"range": 100}}
ALGORITHMS = ("search", "tcs")
REPEATS = 3


def run_seconds(plan_file: Path) -> float:
    command = [sys.executable, "-m", "slotcast", "run", plan_file, "--packets", "1000", "-o", plan_file.parent / "out"]
    started = time.perf_counter()
    subprocess.run(command, check=True, capture_output=True, timeout=600)
    return time.perf_counter() - started


def main() -> None:
    for name, options in NETWORKS.items():
        network = slotcast.random_network(300, **options)
        for algorithm in ALGORITHMS:
            plan = slotcast.plan(network, algorithm=algorithm)
            with tempfile.TemporaryDirectory() as folder:
                plan_file = slotcast.save(plan, Path(folder) / "plan.json")
                seconds = statistics.median(run_seconds(plan_file) for _ in range(REPEATS))
            print(f"{name:6}  {algorithm:6}  {len(plan.sends):3} sends  {plan.rounds:2} rounds  {seconds:.1f} s")


if __name__ == "__main__":
    main()
