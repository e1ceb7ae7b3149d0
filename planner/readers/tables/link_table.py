"""Links from a table: their ends, directions and delivery ratios."""

from collections.abc import Iterable, Mapping

from slotcast.planner.options.network_options import NetworkOptions
from slotcast.planner.readers.draft import Draft, Id, counted
from slotcast.planner.readers.tables import cells
from slotcast.planner.readers.tables.numerals import Numerals
from slotcast.planner.readers.tables.table import Table

Pair = tuple[Id, Id]
_HARDLY_A_LINK = 0.1


def read(table: Table, draft: Draft, options: NetworkOptions) -> None:
    """A file of links alone. Its nodes are the ends of the links."""
    pairs = ends(table, draft)
    add_nodes_named(draft, (end for pair in pairs for end in pair))
    add_links(table, pairs, draft, options)


def ends(table: Table, draft: Draft) -> list[Pair]:
    draft.check_size(links=table.size)
    if "a" not in table and "id" in table:  # As in `node,neighbour`.
        table.columns["a"] = table.columns.pop("id")
    return list(zip(cells.ids(table, "a"), cells.ids(table, "b"), strict=True))


def add_nodes_named(draft: Draft, ids: Iterable[Id]) -> None:
    """Numbered nodes come in ascending order, and named ones in the order of the file."""
    distinct = list(dict.fromkeys(ids))
    draft.check_size(nodes=len(distinct))
    if all(isinstance(node, int) for node in distinct):
        distinct.sort()
    draft.nodes = [{"id": node} for node in distinct]


def add_links(table: Table, pairs: list[Pair], draft: Draft, options: NetworkOptions, keep_best: bool = False) -> None:
    """`keep_best` settles parallel links, which are otherwise an error."""
    ratios, used = _ratios(table, draft, options)
    one_way = _directions(table, pairs, ratios, draft, options)
    arcs: dict[Pair, float] = {}
    parallel = False
    for row, ((a, b), ratio) in enumerate(zip(pairs, ratios, strict=True)):
        for arc in [(a, b)] if one_way[row] else [(a, b), (b, a)]:
            if arcs.setdefault(arc, ratio) == ratio:
                continue
            if not keep_best:
                raise table.error(
                    row,
                    "pdr",
                    f"the link from {arc[0]} to {arc[1]} has two ratios, {arcs[arc]:g} and {ratio:g}; keep "
                    "one, or give --directed if each row is one direction",
                )
            arcs[arc], parallel = max(arcs[arc], ratio), True
    if parallel:
        draft.notes.append("Kept the best of each set of parallel links.")
    set_links(draft, arcs)
    draft.note_ignored("link field", table.unused(["a", "b", "directed", *used]))


def _ratios(table: Table, draft: Draft, options: NetworkOptions) -> tuple[list[float], list[str]]:
    """The ratio of each row, and the roles that gave it."""
    numerals = Numerals(table, options, draft)
    if "pdr" not in table and "sent" in table and "received" in table:
        counts = list(zip(numerals.required("received"), numerals.required("sent"), strict=True))
        for row, (received, sent) in enumerate(counts):
            if not 0 <= received <= sent > 0:
                raise table.error(row, "received", f"{received:g} of {sent:g} sent; correct the counts")
        draft.notes.append("Took each delivery ratio as received over sent.")
        return [received / sent for received, sent in counts], ["sent", "received"]
    ratios = numerals.ratios()
    if "pdr" in table and not table.typed and None in ratios:
        raise table.error(ratios.index(None), "pdr", "no value; give the delivery ratio, or remove the row")
    if unknown := ratios.count(None):
        draft.notes.append(f"Took {counted(unknown, 'link')} without a delivery ratio as perfect.")
    return [1.0 if ratio is None else ratio for ratio in ratios], ["pdr"]


def _directions(
    table: Table, pairs: list[Pair], ratios: list[float], draft: Draft, options: NetworkOptions
) -> list[bool]:
    if "directed" in table:
        return [bool(cells.flag(table, row, "directed")) for row in range(table.size)]
    draft.used.add("directed")
    directed = options.directed
    if directed is None:
        listed = {pair: ratio for pair, ratio in zip(pairs, ratios, strict=True) if pair[0] != pair[1]}
        mirrored = [(a, b) for a, b in listed if (b, a) in listed]
        differ = any(listed[a, b] != listed[b, a] for a, b in mirrored)
        directed = differ or len(mirrored) / 2 >= len(listed) - len(mirrored)
        if len(mirrored) < len(listed):
            draft.notes.append(
                "Took each row for one direction, since pairs are listed both ways."
                if directed
                else "Took each row for a two-way link; give --directed if it is one direction."
            )
    return [directed] * table.size


def set_links(draft: Draft, arcs: Mapping[Pair, float]) -> None:
    """Lists the links. Two directions with one ratio become one two-way link."""
    draft.links = []
    done: set[Pair] = set()
    loops = dead = 0
    for (a, b), ratio in arcs.items():
        if a == b:
            loops += 1
        elif ratio == 0:
            dead += 1
        elif (a, b) not in done:
            two_way = arcs.get((b, a)) == ratio
            if two_way:
                done.add((b, a))
            draft.links.append({"a": a, "b": b, "pdr": ratio, "directed": not two_way})
    if loops:
        draft.notes.append(f"Dropped {counted(loops, 'link')} from a node to itself.")
    if dead:
        draft.notes.append(f"Dropped {counted(dead, 'link direction')} on which nothing arrives.")
    best = max((link["pdr"] for link in draft.links), default=1)
    if best < _HARDLY_A_LINK:
        draft.notes.append(
            f"The best link delivers only {best:.2%} of its frames. The ratios were not rescaled: "
            "check how the file was made."
        )
