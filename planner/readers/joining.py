"""`--links`: takes the links from a second file."""

import re
from dataclasses import replace

from slotcast.planner.common.wording import name_some
from slotcast.planner.options.network_options import NetworkOptions
from slotcast.planner.readers.draft import Draft, Id, counted
from slotcast.planner.readers.formats import read_draft


def join_links(draft: Draft, options: NetworkOptions) -> None:
    assert options.links is not None
    other = read_draft(options.links, replace(options, links=None, range=None), links_expected=True)
    if other.links is None:
        raise other.error(f"--links needs a file that lists links, and this is a {other.kind}; swap the two?")
    names = _names(draft)
    links, unknown = [], {}
    for link in other.links:
        written = [str(link.get(end)) for end in "ab"]
        a, b = (names.get(name, names.get(_short(name))) for name in written)
        if a is not None and b is not None:
            links.append(link | {"a": a, "b": b})
        for name, node in zip(written, (a, b), strict=True):
            if node is None and name not in draft.dropped and _short(name) not in draft.dropped:
                unknown[name] = True
    if unknown:
        raise other.error(
            f"unknown id {name_some(list(unknown))}: not a node of {draft.origin}; add the node or drop its links"
        )
    draft.notes += [f"Took the links from {other.origin} ({other.kind}).", *other.notes]
    if len(links) < len(other.links):
        draft.notes.append(f"Dropped {counted(len(other.links) - len(links), 'link')} of dropped nodes.")
    if draft.links:
        draft.notes.append(f"They replace the {counted(len(draft.links), 'link')} of {draft.origin}.")
    draft.links = links
    draft.fields["channels"] = other.fields.get("channels")
    deaf = {
        names.get(str(node["id"]), names.get(_short(str(node["id"])))): node["deaf"]
        for node in other.nodes
        if "deaf" in node
    }
    draft.nodes = [
        node | {"deaf": deaf.get(node.get("id"))} if deaf or "deaf" in node else node for node in draft.nodes
    ]
    draft.used |= other.used - {"range"}


def _names(draft: Draft) -> dict[str, Id]:
    """A link may name a node by its id, or by its radio address."""
    nodes = [node for node in draft.nodes if "id" in node]
    by_address = {_short(node["mac"]): node["id"] for node in nodes if isinstance(node.get("mac"), str)}
    return by_address | {str(node["id"]): node["id"] for node in nodes}


def _short(name: str) -> str:
    """An address without regard to its separators, or an IoT-LAB host name without its site."""
    if name.endswith(".iot-lab.info"):
        return name.partition(".")[0]
    return "mac " + re.sub("[:-]", "", name.lower())
