"""Leaves out the nodes that `--without` names."""

from slotcast.planner.common.wording import name_nodes
from slotcast.planner.options.network_options import NetworkOptions
from slotcast.planner.readers.draft import Draft, Id
from slotcast.planner.readers.selection import Selector

Absent = dict[Id, str]
"""Each node to leave out, and why."""


def find_absent(draft: Draft, options: NetworkOptions) -> Absent:
    ids = [node["id"] for node in draft.nodes if isinstance(node.get("id"), int | str)]
    absent: Absent = {}
    if options.without not in (None, "", ()) and len(ids) == len(draft.nodes):
        assert options.without is not None
        gone = Selector(ids, draft.origin, draft.notes, "--without").destinations(options.without)
        absent |= dict.fromkeys(gone, "named by --without")
    return absent


def leave_out(draft: Draft, absent: Absent) -> None:
    """Comes after the terminals are set, so that a range of `--to` may end on an absent node."""
    if not absent:
        return

    def is_absent(node: object) -> bool:
        return isinstance(node, int | str) and node in absent

    if is_absent(source := draft.fields["source"]):
        raise draft.error(f"the source, node {source}, is {absent[source]}; choose another with --source")
    for why in dict.fromkeys(absent.values()):
        draft.notes.append(f"Left out {name_nodes([node for node in absent if absent[node] == why])}: {why}.")
    draft.nodes = [node for node in draft.nodes if not is_absent(node["id"])]
    if draft.links is not None:
        draft.links = [link for link in draft.links if not is_absent(link.get("a")) and not is_absent(link.get("b"))]
    if isinstance(wanted := draft.fields["destinations"], list):
        draft.fields["destinations"] = [node for node in wanted if not is_absent(node)]
        if wanted and not draft.fields["destinations"]:
            raise draft.error("every destination is left out; name others with --to")
