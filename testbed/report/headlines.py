"""The verdict and the few figures that stand under it."""

from collections.abc import Iterator
from math import ceil
from typing import NamedTuple

from slotcast.testbed.report.labels import counted, number, percent, plain
from slotcast.testbed.report.subject import Subject
from slotcast.testbed.verdict.tolerance import error_size


class Headline(NamedTuple):
    title: str
    value: str
    unit: str
    basis: str
    """"measured", "simulated", "modelled" or "planned"."""
    remark: str


def verdict(subject: Subject) -> tuple[str, str]:
    """One word, and a sentence."""
    if subject.results is not None:
        word, _, sentence = subject.results.summary().partition(": ")
        return word, sentence
    sends, destinations = counted(len(subject.plan.sends), "send"), counted(len(subject.destinations), "destination")
    return "PLAN", f"{sends} for {destinations}; not run, so nothing here is measured"


def setting(subject: Subject) -> str:
    parts = [
        counted(subject.size, "node") + (f" {subject.place}" if subject.place else ""),
        counted(len(subject.destinations), "destination"),
        f"{counted(len(subject.plan.sends), 'send')} a packet, planned by {plain(subject.plan.algorithm, 40)}",
        f"period of {counted(subject.topology.period, 'slot')}",
    ]
    return " · ".join(parts)


def headlines(subject: Subject) -> Iterator[Headline]:
    yield from (_delivery(subject), _latency(subject), _energy(subject), _cost(subject))
    for node in subject.by_lifetime[:1]:
        remark = f"node {subject.labels[node]}, on {number(subject.conditions.battery_mah)} mAh"
        yield Headline("First battery empty", number(subject.predicted[node].lifetime_days), "days", "modelled", remark)


def _delivery(subject: Subject) -> Headline:
    packets, nodes = subject.conditions.packets, sorted(subject.destinations)
    expected = [subject.predicted[node].delivered for node in nodes]
    if subject.results is None:
        share = sum(expected) / packets / len(nodes) if nodes else 1
        worst = min(expected, default=packets) / packets
        return Headline("Delivered", percent(share), "", "modelled", f"{percent(worst)} at the worst destination")
    reports = [report for node in nodes if (report := subject.measured[node])]
    remark = f"{number(sum(expected))} predicted"
    if silent := len(nodes) - len(reports):
        remark += f"; {counted(silent, 'destination')} gave no report"
    if subject.results.is_cut_short:
        remark += "; the log ends early"
    delivered = sum(report.delivered for report in reports)
    return Headline("Delivered", number(delivered), f"of {packets * len(nodes):,}", subject.basis, remark)


def _latency(subject: Subject) -> Headline:
    predicted = number(subject.conditions.latency_ms)
    found = [report.latency_ms for n in subject.destinations if (report := subject.measured[n]) and report.latency_ms]
    if not found:
        return Headline("Worst latency", predicted, "ms", "modelled", f"in {counted(subject.plan.rounds, 'round')}")
    return Headline("Worst latency", number(max(found)), "ms", subject.basis, f"{predicted} ms predicted")


def _energy(subject: Subject) -> Headline:
    if energy := subject.results and subject.results.energy_totals():
        found, due, reporting = energy
        partial = f" for the {reporting:,} that reported" if reporting < len(subject.by_lifetime) else ""
        remark = f"{error_size(found, due)} the {number(due)} mJ predicted{partial}"
        return Headline("Radio energy", number(found), "mJ", subject.basis, remark)
    total = sum(own.energy_mj for own in subject.predicted)
    remark = f"all nodes, {counted(subject.conditions.packets, 'packet')}"
    return Headline("Radio energy", number(total), "mJ", "modelled", remark)


def _cost(subject: Subject) -> Headline:
    plan, gap = subject.plan, subject.plan.gap
    if gap is None:
        remark = f"{counted(len(plan.sends), 'send')}, {counted(len(plan.tree), 'reception')}"
    else:
        remark = "optimal" if gap < 1e-9 else f"at most {ceil(min(gap, 1e9) * 1000) / 10:g}% above optimal"
    return Headline("Cost of a packet", number(plan.cost, 6), "", "planned", remark)
