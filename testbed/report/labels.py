"""Numbers, ids and lists as short text."""

import re
from collections.abc import Sequence
from itertools import takewhile
from math import floor, log10

LONGEST_LABEL = 12
ABSENT = "\N{EN DASH}"


def number(value: float | None, digits: int = 3) -> str:
    """All whole digits, and decimals up to so many significant ones."""
    if value is None:
        return ABSENT
    if not 1e-6 <= abs(value) < 1e15:
        return f"{value + 0:.{digits}g}"
    text = f"{value:,.{max(0, digits - 1 - floor(log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def percent(share: float) -> str:
    """Never rounded to none or to all."""
    if 0 < share < 0.001:
        return "<0.1%"
    return ">99.9%" if 0.999 < share < 1 else f"{share:.1%}".replace(".0%", "%")


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def plain(text: str, most: int) -> str:
    """A user's text without control characters, and cut in the middle if it is long."""
    if len(text) > most:
        text = f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"
    return text if text.isprintable() else "".join(c if c.isprintable() else "\ufffd" for c in text)


def short_labels(ids: Sequence[int | str]) -> list[str]:
    """Long ids, such as host names and MAC addresses, lose the whole words that all begin and end with."""
    names = [str(node) for node in ids]
    if len(names) > 1 and max(map(len, names)) > LONGEST_LABEL:
        tail = _shared_words([name[::-1] for name in names])
        names = [name[: len(name) - tail] for name in names]
    if len(names) > 1 and max(map(len, names)) > LONGEST_LABEL:
        head = _shared_words(names)
        names = [name[head:] for name in names]
    return [plain(name, LONGEST_LABEL) for name in names]


def _shared_words(names: list[str]) -> int:
    """The length of the common start, up to its last separator. Every name keeps a character."""
    stems = [name[:-1] for name in names]
    alike = takewhile(lambda pair: pair[0] == pair[1], zip(min(stems), max(stems), strict=False))
    shared = re.match(r".*[\W_]", "".join(letter for letter, _ in alike))
    return shared.end() if shared else 0


def slot_ranges(slots: Sequence[int], most: int = 20) -> str:
    """Ascending slots, such as "0-3, 7". After `most` ranges it says how many slots are left."""
    ranges: list[list[int]] = []
    left = 0
    for position, slot in enumerate(slots):
        if ranges and ranges[-1][1] == slot - 1:
            ranges[-1][1] = slot
        elif len(ranges) < most:
            ranges.append([slot, slot])
        else:
            left = len(slots) - position
            break
    text = ", ".join(str(first) if first == last else f"{first}{ABSENT}{last}" for first, last in ranges)
    return f"{text} and {left} more" if left else text
