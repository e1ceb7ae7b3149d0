"""k7 connectivity traces, and any link table whose rows are samples over time or channels."""

import re
from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean
from typing import Any

from slotcast.planner.common.errors import InputError
from slotcast.planner.common.wording import name_some
from slotcast.planner.model.trace import Sample as TimedSample
from slotcast.planner.model.trace import Series, Trace
from slotcast.planner.options.network_options import NetworkOptions
from slotcast.planner.options.spans import parse_span
from slotcast.planner.readers.draft import Draft, Fields, Id, counted
from slotcast.planner.readers.silences import add_silences
from slotcast.planner.readers.tables import cells, link_table
from slotcast.planner.readers.tables.link_table import Pair
from slotcast.planner.readers.tables.numerals import Numerals, loose_number
from slotcast.planner.readers.tables.table import Table
from slotcast.planner.readers.tables.times import read_times

Sample = tuple[Pair, int | None, float]
"""One direction of a link, a channel (None for all), and a delivery ratio."""
ByChannel = dict[int | None, list[float]]

_CHANNEL = re.compile(r"([0-9]{1,4})(?:\.0*)?")


def read(table: Table, header: Fields, draft: Draft, options: NetworkOptions) -> None:
    if not all(role in table for role in ("a", "b", "pdr")):
        raise draft.error("a k7 trace needs the columns src, dst and pdr; add them")
    whole = [row for row, ends in enumerate(zip(table.cells("a"), table.cells("b"), strict=True)) if all(ends)]
    if len(whole) < table.size:
        draft.notes.append(f"Dropped {counted(table.size - len(whole), 'row')} without a src or a dst.")
        table = table.keep(whole)
    pairs = link_table.ends(table, draft)
    ids = list(dict.fromkeys(end for pair in pairs for end in pair))
    link_table.add_nodes_named(draft, ids + _silent_nodes(ids, header.get("node_count"), draft))
    ratios = Numerals(table, options, draft).ratios()
    if None in ratios:
        draft.notes.append(f"Dropped {counted(ratios.count(None), 'row')} without a pdr.")
    samples = [
        (pair, channel, ratio)
        for pair, channels, ratio in zip(pairs, _channels(table), ratios, strict=True)
        if ratio is not None
        for channel in channels
    ]
    listed = header.get("channels")
    declared = [int(c[1]) for c in map(_CHANNEL.fullmatch, map(str, listed)) if c] if isinstance(listed, list) else []
    draft.trace = _trace(table, pairs, ratios, declared, draft, options)
    link_table.set_links(draft, average(samples, declared, draft, options))


def _trace(
    table: Table,
    pairs: list[Pair],
    ratios: list[float | None],
    declared: list[int],
    draft: Draft,
    options: NetworkOptions,
) -> Trace | InputError:
    try:
        seconds, start = read_times(table) if "time" in table and table.size else ([0.0] * table.size, None)
    except InputError as error:
        return error
    links: dict[Pair, dict[int | None, Series]] = {}
    for pair, channels, at, ratio, probes in zip(pairs, _channels(table), seconds, ratios, _probes(table), strict=True):
        for channel in channels if ratio is not None and pair[0] != pair[1] else ():
            links.setdefault(pair, {}).setdefault(channel, []).append(TimedSample(at, ratio or 0.0, probes))
    for by_channel in links.values():
        for series in by_channel.values():
            series.sort(key=lambda sample: sample.seconds)
    add_silences(links)
    probed = {channel for by_channel in links.values() for channel in by_channel if channel is not None}
    times = {sample.seconds for by_channel in links.values() for series in by_channel.values() for sample in series}
    ids = tuple(node["id"] for node in draft.nodes)
    return Trace(draft.origin, ids, tuple(sorted(probed.union(declared))), links, max(times, default=0.0), start)


def _probes(table: Table) -> list[int | None]:
    counts = {cell: loose_number(str(cell)) for cell in set(table.cells("sent"))}
    known = {cell: round(count) for cell, count in counts.items() if count is not None and 1 <= count < 1e12}
    return [known.get(cell) for cell in table.cells("sent")]


def cut_to_span(trace: Trace, span: str, flag: str = "--span") -> Trace:
    """`flag` is the option that gave the span."""
    first, last = parse_span(span, flag)
    if first > 0 and first >= trace.duration_s:
        raise InputError(f"{trace.origin}: {flag} {span}: the trace ends after {trace.duration_s / 3600:.4g}h")
    return trace.during(first, last)


def _channels(table: Table) -> list[list[int | None]]:
    """A cell is empty, `11`, `11.0`, or a list such as `[11;12]`."""
    known: dict[Any, list[int | None]] = {}
    for row, cell in enumerate(table.cells("channel")):
        if cell in known:
            continue
        blank = cells.is_blank(cell) or cell.lower() == "nan"
        text = "" if blank else re.sub(r"^([0-9]+),0+$", r"\1", cell)
        found = [_CHANNEL.fullmatch(word) for word in re.findall(r"[^\s,;\[\]]+", text)]
        if not all(found):
            raise table.error(row, "channel", f"{cell!r:.40} is no channel; write a number such as 26")
        known[cell] = [int(channel[1]) for channel in found if channel] or [None]
    return [known[cell] for cell in table.cells("channel")]


def _silent_nodes(ids: list[Id], count: Any, draft: Draft) -> list[Id]:
    """The nodes that the header counts and no row names, where the numbering leaves no doubt about their ids."""
    if not isinstance(count, int) or count <= len(ids):
        return []
    draft.check_size(nodes=count)
    for first, proof in ((0, 0), (1, count)):
        numbers = range(first, first + count)
        if proof in ids and all(isinstance(node, int) and node in numbers for node in ids):
            silent: list[Id] = [*sorted(set(numbers).difference(ids))]
            draft.notes.append(f"Kept node {name_some(silent)}, which the header counts and no row names.")
            return silent
    draft.notes.append(f"The header counts {count} nodes, but the rows name only {len(ids)}.")
    return []


def average(samples: list[Sample], declared: Iterable[int], draft: Draft, options: NetworkOptions) -> dict[Pair, float]:
    """What a radio that hops over all channels gets: a channel without a sample counts as 0."""
    draft.used.add("channel")
    heard = {channel for _, channel, _ in samples if channel is not None}
    channels = heard.union(declared)
    if options.channel is not None:
        if channels and options.channel not in channels:
            raise draft.error(f"--channel {options.channel}: the file has {name_some(sorted(channels), 16)}")
        channels = {options.channel}
    by_link: dict[Pair, ByChannel] = defaultdict(lambda: defaultdict(list))
    for pair, channel, ratio in samples:
        by_link[pair][channel].append(ratio)
    if len(channels) > 1:
        draft.notes.append(
            f"Averaged {counted(len(samples), 'sample')} over time and {len(channels)} channels. A channel on "
            "which a link has no sample counts as 0; --channel picks one."
        )
    elif len(samples) > len(by_link):
        on = f" on channel {min(channels)}" if channels else ""
        draft.notes.append(f"Averaged each link's samples{on} over time.")
    if heard and (unheard := sorted(channels - heard)):
        draft.notes.append(f"No row at all is for channel {name_some(unheard)}, which lowers every ratio.")
    arcs = {pair: round(_over_channels(ratios, channels), 6) for pair, ratios in by_link.items()}
    _note_thin_evidence(by_link, arcs, draft)
    return arcs


def _note_thin_evidence(by_link: dict[Pair, ByChannel], arcs: dict[Pair, float], draft: Draft) -> None:
    """A trace cannot tell a link that died from a receiver that stopped logging, so the user must judge."""
    rounds = {pair: max(map(len, ratios.values())) for pair, ratios in by_link.items()}
    most = max(rounds.values(), default=0)
    thin = [f"{a} to {b}" for (a, b), count in rounds.items() if 2 * count < most and arcs[a, b] >= 0.5]
    if thin:
        draft.notes.append(
            f"Found {counted(len(thin), 'good link')} with under half as many samples as others: "
            f"{name_some(thin, 4)}. Times without a row are not counted as losses."
        )


def _over_channels(ratios: ByChannel, channels: set[int]) -> float:
    anywhere = fmean(ratios[None]) if None in ratios else 0.0
    own = [fmean(values) for channel, values in ratios.items() if channel in channels]
    return (sum(own) + anywhere * (len(channels) - len(own))) / len(channels) if channels else anywhere
