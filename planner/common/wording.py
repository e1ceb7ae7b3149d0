"""Lists and options as messages spell them."""

from collections.abc import Sequence


def name_some(ids: Sequence[object], most: int = 8) -> str:
    """A list for a message, cut short where it is long."""
    shown = ", ".join(str(item) for item in ids[:most])
    return shown if len(ids) <= most else f"{shown} and {len(ids) - most} more"


def name_nodes(ids: Sequence[int | str]) -> str:
    return f"node{'s' * (len(ids) > 1)} {name_some(ids, most=12)}"


def flag(name: str) -> str:
    """An option as the command line spells it."""
    return "--" + name.replace("_", "-")


def counted(number: int, noun: str) -> str:
    return f"{number} {noun}" + ("" if number == 1 else "s")
