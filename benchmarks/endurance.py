"""What plans withstand in the built-in simulator: wandering clocks, a dead relay, and a lost network.

python benchmarks/endurance.py MOTE_LOCS [clocks] [relays] [back-off]

MOTE_LOCS is the Intel lab's mote_locs.txt. Every figure comes from the simulated motes' records.
"""

import sys
from functools import partial
from typing import Any

import networkx as nx

import slotcast
from slotcast.planner.model.plan import Plan
from slotcast.testbed.verdict.results import Measured, Results

DAY_S = 86400
INTERVAL_S = 30
HOPS = 10
SEEDS = 3
PACKETS = 200
PLATFORMS = ("zoul", "sky", "micaz")
KILLED_AT_S = 0.035
"""While the first packet is on its way."""


def reports(results: Results) -> dict[int | str, Measured]:
    return {node.id: report for node, report in results.whole_reports()}


def lost(plan: Plan, results: Results, dead: object = None) -> list[int]:
    """For each living destination. One without a whole report has lost everything."""
    whole, living = reports(results), set(plan.network.destinations) - {plan.network.source, dead}
    return [results.packets - (whole[node].delivered if node in whole else 0) for node in living]


def verdict(results: Results) -> str:
    return "PASS" if results.passed else "FAIL"


def intel_lab(path: str, **options: Any) -> Plan:
    return slotcast.plan(path, range=8, source=1, to="10-40", interval=INTERVAL_S, **options)


def clocks(_: str) -> None:
    print(f"7 days, {HOPS} hops, clocks wandering within 40 ppm")
    for platform in PLATFORMS:
        for deadline in (2, 26):
            line = nx.path_graph(range(1, HOPS + 2))
            plan = slotcast.plan(line, source=1, deadline=deadline, interval=INTERVAL_S, platform=platform)
            runs = [slotcast.run(plan, packets=7 * DAY_S // INTERVAL_S, seed=seed) for seed in range(SEEDS)]
            overall = [results.measured for results in runs if results.measured]
            print(
                f"  {platform:6} --deadline {deadline:<2}  {' '.join(map(verdict, runs))}"
                f"  lost {sum(sum(lost(plan, results)) for results in runs)} of {SEEDS * HOPS * runs[0].packets}"
                f"  sync lost {sum(report.sync_losses for results in runs for report in reports(results).values())}"
                f"  end to end {max(each.end_to_end_ms or 0 for each in overall):.0f} ms"
                f"  duty cycle {max(each.duty_cycle or 0 for each in overall):.4%}"
            )


def relays(path: str) -> None:
    plain, plan = intel_lab(path, deadline=2), intel_lab(path, deadline=2, tolerate=1)
    run = partial(slotcast.run, packets=PACKETS)
    intact = reports(run(plan))
    on_ms = [sum(report.radio_on_ms or 0 for report in each.values()) for each in (intact, reports(run(plain)))]
    print(f"Intel lab, --deadline 2 --tolerate 1: {on_ms[0] / on_ms[1]:.2f} times the radio time without --tolerate")
    print(f"  depends on: {', '.join(map(str, plan.depends_on or ())) or 'no mote'}")
    senders = {edge.parent for edge in (*plan.tree, *(plan.spares or ()))}
    senders |= {mote.time_source for mote in plan.motes or () if mote.time_source is not None}
    for relay in sorted(senders - {plan.network.source}, key=str):
        results = run(plan, fail={relay: KILLED_AT_S})
        growth = {
            node: (own.radio_on_ms or 0) / (intact[node].radio_on_ms or 1) for node, own in reports(results).items()
        }
        worst = max(growth, key=growth.__getitem__)
        print(
            f"  relay {relay:<3} {verdict(results)}  most missed {max(lost(plan, results, relay))} of {PACKETS}"
            f"  radio time at most {growth[worst]:.2f} times (node {worst})"
        )


def back_off(path: str) -> None:
    print("Intel lab, the day after the source dies")
    for platform in PLATFORMS:
        for tolerate in (None, 1):
            plan = intel_lab(path, deadline=2, tolerate=tolerate, platform=platform)
            results = slotcast.run(plan, packets=DAY_S // INTERVAL_S, fail={plan.network.source: 1})
            duty_cycles = [report.duty_cycle or 0 for report in reports(results).values()]
            print(
                f"  {platform:6} --deadline 2{' --tolerate 1' * bool(tolerate):13}  {verdict(results)}"
                f"  radio on for at most {max(duty_cycles):.2%}, of {len(duty_cycles)} motes"
            )


if __name__ == "__main__":
    parts = {"clocks": clocks, "relays": relays, "back-off": back_off}
    if len(sys.argv) < 2 or not set(sys.argv[2:]) <= set(parts):
        sys.exit(__doc__)
    for name in sys.argv[2:] or parts:
        parts[name](sys.argv[1])
