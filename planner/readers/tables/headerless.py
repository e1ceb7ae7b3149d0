"""Tables without a header: `id x y [z]`, `src dst dB` and `a b ratio`, told apart by what they hold."""

from collections import Counter

from slotcast.planner.common import limits
from slotcast.planner.readers.draft import Draft
from slotcast.planner.readers.tables import delimited
from slotcast.planner.readers.tables.cells import is_blank
from slotcast.planner.readers.tables.columns import meaning
from slotcast.planner.readers.tables.delimited import Line, Row
from slotcast.planner.readers.tables.numerals import loose_number
from slotcast.planner.readers.tables.table import Table

ADD_HEADER = "add a header such as `id,x,y` for nodes, or `a,b,pdr` for links"
_STRONGEST_USUAL_GAIN = -20


def read(lines: list[Line], draft: Draft, has_range: bool, links_expected: bool) -> Table:
    delimiter = delimited.guess_delimiter(lines)
    _check_size(lines, delimiter, draft)
    skipped: list[int] = []
    rows = _without_titles(list(delimited.rows_of(lines, delimiter, draft, skipped)), delimiter, draft, skipped)
    if not rows or not (links_expected or any(_holds_numbers(cells) for _, cells in rows[:20])):
        raise draft.error(
            "this is no network format that slotcast knows (its JSON, Cooja .csc, GraphML, k7, an IoT-LAB "
            f"list, TOSSIM gains, or a table); if it is a table, {ADD_HEADER}"
        )
    delimited.note_skipped(skipped, draft)
    columns = _columns(rows, delimiter, draft, links_expected)
    names = _link_names(columns, has_range, links_expected) or _position_names(columns, has_range, draft)
    draft.notes.append(f"There is no header: took the columns for {', '.join(names)}.")
    table = Table(draft.origin, len(rows), lambda row: f"line {rows[row][0]}", delimiter=delimiter)
    for name, cells in zip(names, columns, strict=True):
        table.add(name, cells)
    return table


def _check_size(lines: list[Line], delimiter: str, draft: Draft) -> None:
    """Every row starts with a node, so too many show before the whole file is split."""
    if len(lines) > limits.MAX_NODES:
        rows = (line.strip() for _, line in lines if not delimited.is_comment(line))
        draft.check_size(nodes=len({row.partition(delimiter)[0].partition("\t")[0] for row in rows}))


def _holds_numbers(cells: list[str]) -> bool:
    return any(cell.lower() == "nan" or loose_number(cell) is not None for cell in cells[1:20])


def _without_titles(rows: list[Row], delimiter: str, draft: Draft, skipped: list[int]) -> list[Row]:
    """A first row with a typing mistake must not pass for a title, so a title has to differ in shape."""
    if not any(_holds_numbers(cells) for _, cells in rows[:50]):
        return [row for row in rows if len(row[1]) > 1]
    width = Counter(len(cells) for _, cells in rows[:200] if _holds_numbers(cells)).most_common(1)[0][0]
    numbered = loose_number(next(cell for cell in [*rows[-1][1], "x"] if cell)) is not None
    for at, (number, cells) in enumerate(rows):
        filled = [cell for cell in cells[:20] if cell] or [""]
        if loose_number(filled[0]) is not None and len(filled) > 1:
            return rows[at:]
        numbers = sum(loose_number(cell) is not None for cell in filled[1:])
        if numbers and (numbers == len(filled) - 1 > 1 or (len(cells) == width and not numbered)):
            return rows[at:]
        if not numbers and len(cells) == width and (delimiter != " " or any(map(meaning, cells[1:]))):
            raise draft.error(f"line {number}: unknown columns {', '.join(cells):.100}; {ADD_HEADER}")
        skipped.append(number)
    return []


def _columns(rows: list[Row], delimiter: str, draft: Draft, links_expected: bool) -> list[list[str]]:
    if delimiter == "\t":  # Several tabs in a row only line the columns up.
        rows = [(number, [cell for cell in cells if cell]) for number, cells in rows]
    while all(cells and not cells[0] for _, cells in rows):
        rows = [(number, cells[1:]) for number, cells in rows]
    widths = (2, 3) if links_expected else (3, 4)
    usual = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    for number, cells in rows:
        if usual not in widths and len(cells) == usual:
            raise draft.error(f"line {number}: {usual} columns without a header are ambiguous; {ADD_HEADER}")
        # Between commas, one cell more may be the half of a number with a decimal comma.
        if len(cells) not in widths or (delimiter == "," and len(cells) != usual):
            raise draft.error(
                f"line {number}: {len(cells)} cells where other rows have {usual}; complete or remove the row"
            )
    width = max(len(cells) for _, cells in rows)
    return [[cells[at] if at < len(cells) else "" for _, cells in rows] for at in range(width)]


def _link_names(columns: list[list[str]], has_range: bool, links_expected: bool) -> list[str] | None:
    if len(columns) != 3:
        return ["a", "b"] if links_expected else None
    first, second, third = columns
    starts, ends = set(first), set(second)
    repeats = len(starts) < len(first)
    if not links_expected:
        named = all(loose_number(cell) is None and not is_blank(cell) for cell in ends)
        if not named and not all(cell.isdecimal() for cell in starts | ends):
            return None
        if 2 * sum(map(str.__eq__, first, second)) > len(first):
            return None
        # Nodes appear at both ends of links. Coordinates equal ids only by chance.
        if not named and (2 * len(starts & ends) < len(ends) or (has_range and not repeats)):
            return ["src", "dst", "gain"] if repeats and not has_range and _are_gains(third) else None
    if _are_gains(third):
        return ["src", "dst", "gain"]
    values = [loose_number(cell) for cell in set(third)]
    are_ratios = any(values) and all(value is not None and 0 <= value <= 1 for value in values)
    if links_expected or any("%" in cell for cell in third) or (are_ratios and not has_range):
        return ["a", "b", "pdr"]
    return None


def _are_gains(cells: list[str]) -> bool:
    values = [value for value in map(loose_number, set(cells)) if value is not None]
    return bool(values) and max(values) <= 0 and min(values) <= _STRONGEST_USUAL_GAIN


def _position_names(columns: list[list[str]], has_range: bool, draft: Draft) -> list[str]:
    name, count = Counter(columns[0]).most_common(1)[0]
    if count > 1 and not has_range:
        raise draft.error(f"duplicate id {name:.60} in the first column; correct it, or {ADD_HEADER}")
    numbers = [loose_number(cell) for cell in columns[0][:200]]
    if None not in numbers and any(number and number % 1 for number in numbers):
        raise draft.error(f"the first column holds fractions, so it is ambiguous: ids or x? {ADD_HEADER}")
    return ["id", "x", "y", "z"][: len(columns)]
