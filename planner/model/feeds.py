"""Who feeds whom with time and packets, where a node may have spare senders beside its first.

Round a ring the two ways lead in opposite directions, so neighbours feed each other. A node then has two turns to send:
an early one, as soon as it has heard its first sender, and the usual one, after it has heard them all.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

Senders = Mapping[int, Sequence[int]]
"""For each node but the source: its first sender, then the spare ones."""


class Turn(NamedTuple):
    node: int
    is_early: bool = False


def turn_heard(senders: Senders, sender: int, listener: int) -> Turn:
    """A node's spare sender listens to its early turn, since the usual one waits for that spare."""
    return Turn(sender, listener in senders.get(sender, ())[1:])


class Turns:
    """`order` has the turns that anyone listens to, each after those that it `awaits`."""

    def __init__(self, source: int, senders: Senders) -> None:
        self.heard = {node: [turn_heard(senders, sender, node) for sender in own] for node, own in senders.items()}
        self.listeners: dict[Turn, list[int]] = {}
        for node in sorted(senders):
            for turn in self.heard[node]:
                self.listeners.setdefault(turn, []).append(node)
        self.awaits = {turn: self.heard.get(turn.node, [])[: 1 if turn.is_early else None] for turn in self.listeners}
        waiting = {turn: len(awaited) for turn, awaited in self.awaits.items()}
        self.order = [Turn(source)] if self.listeners else []
        for turn in self.order:
            for listener in self.listeners[turn]:
                for own in (Turn(listener, True), Turn(listener)):
                    if turn in self.awaits.get(own, ()):
                        waiting[own] -= 1
                        if not waiting[own]:
                            self.order.append(own)
