"""Collects the survey's serial records, in any order. firmware/survey/core/slotcast_survey.h describes them."""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from slotcast.testbed.logs.records import RawRecord, raw_records

LARGEST_COUNT = 255


class Heard(NamedTuple):
    """One record: what a mote sent in one round, and what it heard of the senders from `low` to `high`."""

    channel: int
    sent: int
    low: int
    high: int
    counts: dict[int, int]


Rounds = dict[int, list[Heard]]


@dataclass
class Tally:
    """The records of one firmware. Motes are named by address."""

    motes: int | None = None
    leader: int | None = None
    macs: dict[int, str | None] = field(default_factory=dict)
    """Of every mote that gave its identity."""
    clocks: dict[int, dict[int, Rounds]] = field(default_factory=dict)
    """By mote, then by the founder of the clock that it was on."""
    records: int = 0

    def founder(self, address: int) -> int:
        """Of the best clock that a mote has been on. What it counted on others does not matter."""
        return min(self.clocks[address], key=lambda founder: (founder != self.leader, founder))

    def rounds(self, address: int) -> Rounds:
        return self.clocks[address][self.founder(address)] if address in self.clocks else {}

    def add_counts(self, address: int, founder: int, round_: int, heard: Heard) -> None:
        """A line that was logged twice counts once."""
        known = self.clocks.setdefault(address, {}).setdefault(founder, {}).setdefault(round_, [])
        if all(heard.high < other.low or other.high < heard.low for other in known):
            known.append(heard)
            self.records += 1


class Tallies:
    """A log may begin with the lines of whatever ran before, so each fingerprint has its own tally."""

    def __init__(self) -> None:
        self.by_fingerprint: dict[int, Tally] = defaultdict(Tally)
        self.corrupt = 0

    def add(self, line: str) -> list[RawRecord]:
        """Returns the line's sound records."""
        records = list(raw_records(line))
        sound = [record for record in records if record is not None and self._take(record)]
        self.corrupt += len(records) - len(sound)
        return sound

    def _take(self, record: RawRecord) -> bool:
        if record.kind == "I" and len(record.fields) == 4:
            return _take_identity(self.by_fingerprint[record.fingerprint], record)
        return record.kind != "L" or _take_counts(self.by_fingerprint[record.fingerprint], record)


def _take_identity(tally: Tally, record: RawRecord) -> bool:
    _, mac, motes, leader = record.fields
    if not (motes + leader).isdigit():
        return False
    tally.motes, tally.leader = int(motes), int(leader)
    tally.macs[record.address] = None if mac == "-" else mac
    return True


def _take_counts(tally: Tally, record: RawRecord) -> bool:
    if len(record.fields) < 6 or len(record.fields) % 2 or not "".join(record.fields).isdigit():
        return False
    founder, round_, channel, sent, low, high, *pairs = map(int, record.fields)
    counts = dict(zip(pairs[::2], pairs[1::2], strict=True))
    in_range = all(low <= address <= high for address in counts) and low <= high <= 0xFFFF
    if not in_range or max([sent, *counts.values()]) > LARGEST_COUNT:
        return False
    tally.add_counts(record.address, founder, round_, Heard(channel, sent, low, high, counts))
    return True
