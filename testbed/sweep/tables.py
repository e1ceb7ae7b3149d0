"""A sweep's two tables: a row for each case, and the means over the seeds."""

import csv
import io
import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from statistics import fmean, stdev
from typing import Any, NamedTuple

from scipy.special import stdtrit

from slotcast.testbed.sweep.grid import Grid
from slotcast.testbed.sweep.trial import PLAN_METRICS, RUN_METRICS, CaseResult
from slotcast.testbed.verdict.results import spreadsheet_text

CONFIDENCE = 0.95


class Estimate(NamedTuple):
    """A mean, and half the width of its Student's t interval. One seed gives no interval."""

    seeds: int
    mean: float
    margin: float | None


class Point(NamedTuple):
    values: dict[str, Any]
    """Of every axis but the seed."""
    estimates: dict[str, Estimate]


def metrics_of(grid: Grid) -> dict[str, str]:
    return PLAN_METRICS | (RUN_METRICS if "backend" in grid.axes else {})


def estimate(sample: list[float]) -> Estimate:
    count = len(sample)
    if count == 1:
        return Estimate(1, sample[0], None)
    spread = float(stdtrit(count - 1, (1 + CONFIDENCE) / 2))
    return Estimate(count, fmean(sample), spread * stdev(sample) / math.sqrt(count))


def summarise(grid: Grid, outcomes: Mapping[str, CaseResult]) -> list[Point]:
    """Failed cases are left out."""
    axes = [name for name in grid.axes if name != "seed"]
    samples: defaultdict[tuple[Any, ...], defaultdict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for case in grid.cases:
        outcome = outcomes.get(case.key)
        if outcome is not None and outcome.status != "failed":
            for metric, value in outcome.metrics.items():
                samples[tuple(case.values[name] for name in axes)][metric].append(value)
    return [
        Point(dict(zip(axes, values, strict=True)), {m: estimate(sample) for m, sample in by_metric.items()})
        for values, by_metric in samples.items()
    ]


def cases_csv(grid: Grid, outcomes: Mapping[str, CaseResult]) -> str:
    metrics = metrics_of(grid)
    rows = (
        [*case.values.values(), outcome.status, *map(outcome.metrics.get, metrics), outcome.message]
        for case in grid.cases
        if (outcome := outcomes.get(case.key))
    )
    return _csv([*grid.axes, "status", *metrics, "message"], rows)


def summary_csv(grid: Grid, points: list[Point]) -> str:
    rows = []
    for point in points:
        for metric in metrics_of(grid):
            if metric in point.estimates:
                seeds, mean, margin = point.estimates[metric]
                ends = [None, None] if margin is None else [round(mean - margin, 6), round(mean + margin, 6)]
                rows.append([*point.values.values(), metric, seeds, round(mean, 6), *ends])
    axes = [name for name in grid.axes if name != "seed"]
    return _csv([*axes, "metric", "seeds", "mean", "ci_low", "ci_high"], rows)


def _csv(header: list[str], rows: Iterable[list[Any]]) -> str:
    text = io.StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(header)
    table.writerows(map(spreadsheet_text, row) for row in rows)
    return text.getvalue()
