"""Walks over a tree that is given as each node's parent."""

from collections import deque
from collections.abc import Mapping, Sequence


def top_down(root: int, parent: Mapping[int, int]) -> list[int]:
    """The nodes that hang from `root`, each after its parent."""
    children = children_of(parent)
    order, waiting = [], deque([root])
    while waiting:
        order.append(waiting.popleft())
        waiting.extend(children.get(order[-1], ()))
    return order


def children_of(parent: Mapping[int, int]) -> dict[int, list[int]]:
    children: dict[int, list[int]] = {}
    for node in sorted(parent):
        children.setdefault(parent[node], []).append(node)
    return children


def senders_first(root: int, senders: Mapping[int, Sequence[int]]) -> list[int]:
    """Like `top_down`, where a node may have several senders: it comes after them all."""
    followers: dict[int, list[int]] = {}
    for node in sorted(senders):
        for sender in senders[node]:
            followers.setdefault(sender, []).append(node)
    waiting, order = {node: len(own) for node, own in senders.items()}, [root]
    for node in order:
        for follower in followers.get(node, ()):
            waiting[follower] -= 1
            if not waiting[follower]:
                order.append(follower)
    return order
