"""Gathers what each mote reported. Lines may come in any order, and memory does not grow with their number."""

from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from math import inf
from typing import NamedTuple

from slotcast.testbed.logs.records import (
    FINISHED,
    RUNNING,
    SEARCHING,
    Build,
    Counts,
    Identity,
    Totals,
    parse_records,
)
from slotcast.testbed.logs.writing import LogLine

COUNTER_SPAN = 2**32
MOST_STARTS_KEPT = 16
MOST_ORIGINS_KEPT = 4
SERIAL_DELAY_S = 1.0
"""The most by which lines that were printed together may differ in a log."""


class _Sample(NamedTuple):
    periods: int
    seconds: float
    counts: Counts


@dataclass
class _Start:
    """A mote's records from one start of its counting. Runs with a reset between them look like one start."""

    samples: dict[int, _Sample] = field(default_factory=dict)
    """The last in each doubling of the elapsed time: enough to tell how often a counter wrapped."""
    newest: _Sample | None = None
    first_seen: float = inf
    first_finished: float = inf

    def add(self, counts: Counts, seconds: float | None) -> None:
        sample = _Sample(counts.periods, seconds or 0.0, counts)
        doubling = sample.periods.bit_length()
        if doubling not in self.samples or sample[:2] >= self.samples[doubling][:2]:
            self.samples[doubling] = sample
        if seconds is None:
            return
        if self.newest is None or (seconds, sample.periods) >= (self.newest.seconds, self.newest.periods):
            self.newest = sample
        self.first_seen = min(self.first_seen, seconds)
        if counts.state == FINISHED:
            self.first_finished = min(self.first_finished, seconds)

    def end_at(self, sample: _Sample) -> None:
        """Forgets what an earlier run counted beyond this record."""
        doubling = sample.periods.bit_length()
        self.samples = {other: kept for other, kept in self.samples.items() if other < doubling} | {doubling: sample}

    def unwrapped(self) -> Counts:
        """The last record. A counter grows steadily, so the one before says roughly where it should stand."""
        known, *later = (self.samples[doubling].counts for doubling in sorted(self.samples))
        for counts in later:
            growth = counts.periods / max(known.periods, 1)
            wraps = (
                round((old * growth - new) / COUNTER_SPAN) for old, new in zip(known.totals, counts.totals, strict=True)
            )
            totals = (new + max(0, wrap) * COUNTER_SPAN for new, wrap in zip(counts.totals, wraps, strict=True))
            known = replace(counts, totals=Totals(*totals))
        return known


class MoteReport:
    """All that is known of one address."""

    def __init__(self) -> None:
        self.identity: Identity | None = None
        self.idle_state: str | None = None
        """Its most advanced state, among records from before it counted."""
        self.origins: set[str] = set()
        self.left_behind = False
        """All its counts are of a run before the source's last start."""
        self.last_idle = -inf
        """When it last said that it was not yet counting."""
        self.last_unfinished = -inf
        self._identity_seen = self._last_searching = self._run_began = -inf
        self._starts: dict[tuple[int, int], _Start] = defaultdict(_Start)

    def add(self, record: Identity | Counts, line: LogLine) -> None:
        seconds = -inf if line.seconds is None else line.seconds
        if line.origin is not None and len(self.origins) < MOST_ORIGINS_KEPT:
            self.origins.add(line.origin)
        if isinstance(record, Identity):
            if seconds >= self._identity_seen:
                self.identity, self._identity_seen = record, seconds
            return
        if record.state != FINISHED:
            self.last_unfinished = max(self.last_unfinished, seconds)
        if record.state in (RUNNING, FINISHED):
            self._starts[record.restarts, record.first_period].add(record, line.seconds)
            if len(self._starts) > MOST_STARTS_KEPT:
                del self._starts[sorted(self._starts)[1]]
        else:
            self.idle_state = max(self.idle_state or "", record.state)
            self.last_idle = max(self.last_idle, seconds)
            if record.state == SEARCHING:
                self._last_searching = max(self._last_searching, seconds)

    @property
    def started_over(self) -> bool:
        starts = self._starts.values()
        return any(start.first_seen < self.last_idle or start.first_finished < self.last_unfinished for start in starts)

    def keep_run(self, began: float, unfinished: float) -> None:
        """Keeps only a run that had not begun, and had not ended, at these times. Records without a time stay."""
        for key, start in list(self._starts.items()):
            if (newest := start.newest) is None:
                continue
            # Final records are repeated for ever, so new ones are told from old ones by what came between.
            repeats_old = start.first_finished <= unfinished and newest.counts.state == FINISHED
            counted_anew = newest.seconds > unfinished and start.first_finished < self.last_unfinished <= newest.seconds
            if newest.seconds < began or (repeats_old and not counted_anew):
                del self._starts[key]
                self.left_behind = not self._starts and self.last_idle < newest.seconds
            else:
                start.end_at(newest)
        self._run_began = began
        if self.last_idle == self._last_searching > -inf:
            self.idle_state = SEARCHING

    def counts(self, start_period: int) -> Counts | None:
        """Its last whole run if it has one, and otherwise the last word from its last start."""
        reports = [self._starts[key].unwrapped() for key in sorted(self._starts)]
        latest = [counts for counts in reports if counts.restarts == reports[-1].restarts]
        whole = [counts for counts in latest if counts.state == FINISHED and counts.first_period == start_period]
        return (whole or latest)[-1] if reports else None

    @property
    def rebooted(self) -> bool:
        """It began counting twice in one run, or searched for the network as a fresh mote after it had counted."""
        if max(Counter(restarts for restarts, _ in self._starts).values(), default=0) > 1:
            return True
        return any(max(start.first_seen, self._run_began) < self._last_searching for start in self._starts.values())


class Measurement:
    """The records of one plan, by address. Given the `source`'s address, only those of its last run count."""

    def __init__(self, fingerprint: int, lines: Iterable[LogLine] = (), source: int | None = None) -> None:
        self.fingerprint = fingerprint
        self.motes: dict[int, MoteReport] = {}
        self.other_plans: dict[int, int] = {}
        """The fingerprint that each address with other firmware gave."""
        self.records = 0
        self.corrupt = 0
        for line in lines:
            self.add(line)
        self.source_restarted = source in self.motes and self.motes[source].started_over
        if source in self.motes:
            self._keep_last_run(self.motes[source])

    def _keep_last_run(self, source: MoteReport) -> None:
        for mote in self.motes.values():
            if self.source_restarted or mote.last_unfinished == -inf:
                mote.keep_run(source.last_idle, max(source.last_idle, source.last_unfinished - SERIAL_DELAY_S))

    def add(self, line: LogLine) -> None:
        for record in parse_records(line.text):
            if record is None:
                self.corrupt += 1
            elif record.fingerprint != self.fingerprint:
                self.other_plans[record.address] = record.fingerprint
            else:
                self.records += 1
                if record.address not in self.motes:
                    self.motes[record.address] = MoteReport()
                self.motes[record.address].add(record, line)

    def usual_build(self) -> tuple[str, Build] | None:
        """The platform and the settings that most motes announced."""
        identities = [mote.identity for _, mote in sorted(self.motes.items()) if mote.identity]
        votes = Counter((identity.platform, identity.build) for identity in identities)
        return votes.most_common(1)[0][0] if votes else None
