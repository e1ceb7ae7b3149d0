"""The text that shows every node during a capture."""

from collections import defaultdict
from collections.abc import Collection

from slotcast.planner.common.wording import name_some
from slotcast.testbed.hardware.watch import RunWatch
from slotcast.testbed.logs.records import FINISHED, RUNNING, SEARCHING, WAITING

MOST_ROWS = 18
"""With more nodes than fit a terminal, each state gets one line."""

_STATE_NAMES = {SEARCHING: "searching", WAITING: "joined", RUNNING: "running"}


def live_view(
    watch: RunWatch, nodes: Collection[int | str], unplugged: Collection[int | str], refused: Collection[int | str] = ()
) -> str:
    closed = dict.fromkeys(unplugged, "unplugged") | dict.fromkeys(refused, "port busy")
    states = {node: closed.get(node) or _state(watch, node) for node in nodes}
    rows = _rows(watch, states) if len(states) <= MOST_ROWS else _groups(states)
    finished = sum(state == "finished" for state in states.values())
    return "\n".join([*rows, f"Capturing: {finished} of {len(states)} nodes have finished"])


def _state(watch: RunWatch, node: int | str) -> str:
    news = watch.nodes[node]
    if news.state == FINISHED:
        return "finished" if watch.has_finished(node) else "older run"
    if news.state in _STATE_NAMES:
        return _STATE_NAMES[news.state]
    return "other plan" if news.other_plan else "no records" if news.printed else "silent"


def _rows(watch: RunWatch, states: dict[int | str, str]) -> list[str]:
    width = max(len(str(node)) for node in [*states, "node"])
    rows = [f"{'node':<{width}}  {'state':<10} {'tx':>6} {'rx':>6} {'delivered':>9}"]
    for node, state in states.items():
        counts = watch.nodes[node].counts
        tx, rx, delivered = (counts.totals.tx, counts.totals.rx, counts.totals.delivered) if counts else ("-",) * 3
        rows.append(f"{node!s:<{width}}  {state:<10} {tx:>6} {rx:>6} {delivered:>9}")
    return rows


def _groups(states: dict[int | str, str]) -> list[str]:
    groups = defaultdict(list)
    for node, state in states.items():
        groups[state].append(node)
    return [f"{state:<10} {len(nodes):>4}: {name_some(nodes, most=6)}" for state, nodes in sorted(groups.items())]
