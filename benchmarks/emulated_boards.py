"""Runs real images in MSPSim: are the counts exact, and is every mote's radio time within 3% of the prediction?

Twelve motes stand in a line, so that each relay forwards in the slot after it receives. Clocks are 80 ppm apart.
"""

import argparse
import sys
from itertools import product
from pathlib import Path

import slotcast
from slotcast.planner.model.network import Network
from slotcast.testbed.verdict.results import Results

MOTES = 12
TOLERANCE = 0.03
COUNTS = ("tx", "rx", "delivered")


def line(motes: int) -> Network:
    """Each mote's second awake slot is one of idle listening, which `choose` drops."""
    nodes = [{"id": node + 1, "x": 8 * node, "y": 0, "awake": [node, motes]} for node in range(motes)]
    fields = {"period": motes + 1, "range": 10, "source": 1, "destinations": list(range(2, motes + 1)), "nodes": nodes}
    return Network.from_dict(fields)


def inexact_motes(results: Results) -> int:
    return sum(
        node.measured is None or any(getattr(node.measured, name) != getattr(node.predicted, name) for name in COUNTS)
        for node in results.nodes
    )


def radio_time_errors(results: Results) -> list[float]:
    """Measured against predicted, for each mote that timed the whole run."""
    return [
        measured.radio_on_ms / node.predicted.radio_on_ms - 1
        for node, measured in results.whole_reports()
        if measured.radio_on_ms is not None and node.predicted.radio_on_ms
    ]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--platform", nargs="+", default=["sky", "z1", "telosb"])
    parser.add_argument("--payload", nargs="+", type=int, default=[1, 16, 96])
    parser.add_argument("--awake", nargs="+", default=["keep", "choose"])
    parser.add_argument("--packets", type=int, default=200)
    parser.add_argument("--join-time", type=float, help="seconds; the default waits out an earlier run")
    parser.add_argument("--key", help="a file from `slotcast key`; not for telosb, or a payload above 94")
    parser.add_argument("-o", "--output", type=Path, help="keep each run in a folder under this one")
    asked = parser.parse_args()

    print("| platform | awake | payload | counts | radio time against the prediction |\n" + "| --- " * 5 + "|")
    failures = 0
    for platform, awake, payload in product(asked.platform, asked.awake, asked.payload):
        folder = asked.output and asked.output / f"{platform}-{awake}-{payload}"
        options = {"platform": platform, "awake": awake, "payload": payload, "join_time": asked.join_time}
        options["key"] = asked.key
        results = slotcast.run(line(MOTES), folder, on="mspsim", algorithm="spt", packets=asked.packets, **options)
        inexact, errors = inexact_motes(results), radio_time_errors(results)
        failures += not results.passed or inexact > 0 or any(abs(error) > TOLERANCE for error in errors)
        counts = f"{inexact} motes differ" if inexact else "exact" if results.passed else results.summary()
        spread = f"{min(errors):+.1%} to {max(errors):+.1%}" if errors else "not timed"
        print(f"| {platform} | {awake} | {payload} | {counts} | {spread} |", flush=True)
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
