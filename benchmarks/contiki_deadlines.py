"""Runs plans with a deadline on the Contiki-NG firmware. Every figure is from the motes' serial records."""

import argparse
from collections import Counter
from pathlib import Path
from statistics import fmean
from typing import Any

from emulated_boards import line, radio_time_errors

import slotcast
from slotcast.planner.model.plan import Plan
from slotcast.testbed.verdict.results import Measured, Results

INTEL = {"range": 8, "source": 1, "to": "10-40", "interval": 30}
PARTS = ("intel", "grenoble", "sky", "failures")
FAILURE_AT_S = 95
"""Between two packets, early in the run."""


def reports(results: Results) -> dict[int | str, Measured]:
    return {node.id: node.measured for node in results.nodes if node.measured is not None}


def duty_cycle(results: Results) -> float:
    return fmean(report.radio_on_ms or 0 for report in reports(results).values()) / 1000 / results.duration_s


def run(name: str, plan: Plan, output: Path | None, **options: Any) -> Results:
    results = slotcast.run(plan, output and output / name.replace(" ", "-"), **{"on": "cooja"} | options)
    found, errors = reports(results), radio_time_errors(results)
    delivered = [found[node].delivered for node in plan.network.destinations if node in found]
    slowest_ms = max(report.end_to_end_ms or 0 for report in found.values())
    print(
        f"{name}: radio on {duty_cycle(results):.4%}, each mote {min(errors):+.1%} to {max(errors):+.1%} of the "
        f"prediction; {min(delivered)} to {max(delivered)} of {results.packets} packets, the slowest in "
        f"{slowest_ms:.0f} ms; {sum(report.sync_losses for report in found.values())} losses of sync\n"
        f"  {results.summary()}",
        flush=True,
    )
    return results


def busiest_relays(plan: Plan, count: int) -> list[int | str]:
    """Those with the most destinations behind them."""
    parent, load = {edge.node: edge.parent for edge in plan.tree}, Counter[int | str]()
    for node in plan.network.destinations:
        while (node := parent[node]) != plan.network.source:
            load[node] += 1
    return [node for node, _ in load.most_common(count)]


def failures(network: Path, output: Path | None) -> None:
    plan = slotcast.plan(network, **INTEL, deadline=2, tolerate=1)
    sound = reports(run("intel tolerate 1", plan, output))
    for relay in busiest_relays(plan, 3):
        options = {"on": "cooja", "fail": {relay: FAILURE_AT_S}}
        results = slotcast.run(plan, output and output / f"intel-without-{relay}", **options)
        others = {node: report for node, report in reports(results).items() if node != relay}
        missed = max(results.packets - others[node].delivered for node in plan.network.destinations if node != relay)
        growth = max((report.radio_on_ms or 0) / (sound[node].radio_on_ms or 1) for node, report in others.items())
        print(f"relay {relay} killed: at most {missed} packets missed, radio time at most {growth:.2f} times")
        print(f"  {results.summary()}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("intel", type=Path, help="the Intel lab's mote_locs.txt")
    parser.add_argument("grenoble", type=Path, help="the 6TiSCH simulator's grenoble.k7.gz")
    parser.add_argument("--only", nargs="+", choices=PARTS, default=PARTS)
    parser.add_argument("-o", "--output", type=Path, help="keep each run in a folder under this one")
    asked = parser.parse_args()

    if "intel" in asked.only:
        for deadline in (2, 26):
            plan = slotcast.plan(asked.intel, **INTEL, deadline=deadline)
            run(f"intel {deadline} s", plan, asked.output, packets=120)
    if "grenoble" in asked.only:
        plan = slotcast.plan(asked.grenoble, deadline=5, reliability=0.99, interval=60)
        run("grenoble 5 s", plan, asked.output, packets=300)
    if "sky" in asked.only:
        plan = slotcast.plan(line(6), deadline=26, interval=30, platform="sky")
        run("sky 26 s", plan, asked.output, on="mspsim", packets=120)
    if "failures" in asked.only:
        failures(asked.intel, asked.output)


if __name__ == "__main__":
    main()
