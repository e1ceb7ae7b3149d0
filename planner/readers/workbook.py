"""Excel workbooks (.xlsx): each sheet as the lines of a table. Formulas give their saved values, and never run."""

import csv
import io
import warnings
import zipfile
from typing import Any

from slotcast.planner.common import limits
from slotcast.planner.common.errors import InputError
from slotcast.planner.common.wording import name_some
from slotcast.planner.options.network_options import NetworkOptions
from slotcast.planner.readers.draft import Draft
from slotcast.planner.readers.tables import delimited
from slotcast.planner.readers.tables.columns import describes_nodes

MAX_CELLS = 30_000_000


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04") and b"xl/workbook.xml" in data


def sheets(data: bytes, draft: Draft) -> dict[str, str]:
    """The text of each sheet that holds anything, with a line for each row."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MAX_FILE_BYTES:
                raise draft.error(f"over the limit of {limits.MAX_FILE_BYTES / 2**20:g} MiB once unpacked; split it")
        with warnings.catch_warnings(action="ignore"):  # They are about styles and extensions.
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            texts = {sheet.title: _text(sheet, draft) for sheet in book.worksheets}
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zip, zlib and its XML parser raise.
        raise draft.error(f"the workbook is damaged ({error!s:.100}); save it again, or as CSV") from None
    return {name: text for name, text in texts.items() if text.strip('\n,"')}


def _text(sheet: Any, draft: Draft) -> str:
    sheet.reset_dimensions()  # Some programs state a wrong size.
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    cells = 0
    for row in sheet.iter_rows(values_only=True):
        cells += len(row) + 1
        if cells > MAX_CELLS or text.tell() > limits.MAX_FILE_BYTES:
            raise draft.error(f"sheet {sheet.title!r} is over the limit of {MAX_CELLS} cells; split it")
        writer.writerow(["" if cell is None else " ".join(str(cell).split()) for cell in row])
    return text.getvalue()


def choose(texts: dict[str, str], draft: Draft, options: NetworkOptions, links_expected: bool) -> list[str]:
    """The sheet to read, or that of the nodes and that of their links."""
    if not texts:
        raise draft.error("the workbook is empty; give one that lists nodes or links")
    listing = name_some([repr(name) for name in texts], 20)
    if options.sheet is not None and not links_expected:
        draft.used.add("sheet")
        named = [name for name in texts if name.strip().lower() == options.sheet.strip().lower()]
        if not named:
            raise draft.error(f"--sheet {options.sheet}: no such sheet with content; there are {listing}")
        return named[:1]
    if len(texts) == 1:
        return list(texts)
    headers = {name: delimited.find_header(delimited.filled_lines(text, draft)) for name, text in texts.items()}
    nodes = [name for name, header in headers.items() if header and describes_nodes(header.roles)]
    links = [name for name, header in headers.items() if header and name not in nodes]
    if links_expected:
        chosen, clear = links, len(links) == 1
    else:
        chosen = nodes + links if options.links is None else nodes
        clear = len(nodes) <= 1 and len(chosen) - len(nodes) <= 1 and bool(chosen)
    if not clear:
        cure = "save the links' sheet as a file of its own" if links_expected else "choose one with --sheet"
        raise draft.error(f"the workbook has the sheets {listing}; {cure}")
    draft.note_ignored("sheet", [repr(name) for name in texts if name not in chosen])
    return chosen
