"""Nodes from a table: ids, positions, awake slots and radio addresses."""

from slotcast.planner.options.network_options import NetworkOptions
from slotcast.planner.readers.draft import Draft, Fields, Id
from slotcast.planner.readers.tables import cells, degrees
from slotcast.planner.readers.tables.columns import DEGREE_UNITS, METRES_PER_UNIT
from slotcast.planner.readers.tables.numerals import Numerals
from slotcast.planner.readers.tables.table import Table


def add_nodes(table: Table, draft: Draft, options: NetworkOptions, also_used: tuple[str, ...] = ()) -> None:
    draft.check_size(nodes=table.size)
    draft.nodes = [{"id": node} for node in _distinct_ids(table, draft)]
    used = ["id", "awake", "mac", *also_used, *_add_positions(table, draft, options)]
    if "awake" in table:
        for row, node in enumerate(draft.nodes):
            node["awake"] = cells.awake_slots(table, row)
    if "mac" in table:
        _add_addresses(table, draft.nodes)
    draft.note_ignored("node field", table.unused(used))


def _distinct_ids(table: Table, draft: Draft) -> list[Id]:
    if "id" not in table:
        stand_in = table.columns.get("address") or table.columns.get("mac")
        spare = [c for c in table.others if len(set(map(str, c.cells))) == table.size and all(c.cells)]
        if stand_in is None and not spare:
            draft.notes.append("There is no id column: numbered the nodes from 1.")
            return list(range(1, table.size + 1))
        if stand_in is None:
            stand_in = spare[0]
            table.others.remove(stand_in)
            draft.notes.append(f"Took the column {stand_in.name!r:.40} for the ids.")
        table.columns["id"] = stand_in
    ids = cells.ids(table, "id")
    first_row: dict[str, int] = {}
    for row, node in enumerate(ids):
        if (first := first_row.setdefault(str(node), row)) != row:
            raise table.error(
                row, "id", f"duplicate id {node}, as at {table.place(first)}; give each node an id of its own"
            )
    return ids


def _add_positions(table: Table, draft: Draft, options: NetworkOptions) -> list[str]:
    """Returns the roles that it used."""
    in_degrees = "x" not in table and "y" not in table
    across, along = ("longitude", "latitude") if in_degrees else ("x", "y")
    if across not in table and along not in table:
        return []
    numerals = Numerals(table, options, draft)
    if not in_degrees and {table.columns[r].unit for r in "xy" if r in table} <= DEGREE_UNITS:
        if options.coordinates not in ("lat-lon", "lon-lat"):
            raise draft.error("x and y are in degrees; say which is latitude: --coordinates lat-lon or lon-lat")
        xs, ys = numerals.column("x"), numerals.column("y")
    elif in_degrees:
        xs, ys = numerals.column(across), numerals.column(along)
    else:
        xs, ys = _metres(table, numerals, "x", draft), _metres(table, numerals, "y", draft)
    zs = _metres(table, numerals, "z", draft)
    for row, (node, x, y, z) in enumerate(zip(draft.nodes, xs, ys, zs, strict=True)):
        if (x is None) != (y is None):
            raise table.error(row, across if x is None else along, f"no value for node {node['id']}; give one")
        if x is not None:
            node.update(x=x, y=y, z=z)
    placed = [node for node in draft.nodes if "x" in node]
    if not in_degrees:
        degrees.settle_coordinates(draft, options)
    elif placed:
        degrees.project(draft, placed, [node["y"] for node in placed], [node["x"] for node in placed])
    if 0 < (flat := sum(node["z"] is None for node in placed)) < len(placed):
        draft.notes.append(f"Took z = 0 for the {flat} of {len(placed)} nodes that have no height.")
    return [across, along, "z"]


def _metres(table: Table, numerals: Numerals, role: str, draft: Draft) -> list[float | None]:
    values = numerals.column(role)
    column = table.columns.get(role)
    if column is None or METRES_PER_UNIT.get(column.unit) == 1:
        return values
    if column.unit not in METRES_PER_UNIT:
        raise draft.error(f"column {column.name!r}: unknown unit; use m, cm, mm, km or ft")
    draft.notes.append(f"Converted {role} from {column.unit} to metres.")
    return [None if value is None else round(value * METRES_PER_UNIT[column.unit], 9) for value in values]


def _add_addresses(table: Table, nodes: list[Fields]) -> None:
    for row, (node, cell) in enumerate(zip(nodes, table.cells("mac"), strict=True)):
        node["mac"] = None if cells.is_blank(cell) else cells.mac(cell)
        if node["mac"] is None and not cells.is_blank(cell) and str(cell) != str(node["id"]):
            raise table.error(
                row, "mac", f"{cell!r:.60} is no radio address; write one such as 00:12:4b:00:06:0d:b5:f0"
            )
