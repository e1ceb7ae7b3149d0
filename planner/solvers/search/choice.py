"""A choice of sends that compiled code can change one send at a time."""

from typing import NamedTuple

import numpy as np

from slotcast.planner.solvers.compiled.kernels import NONE, Floats, Integers, routine
from slotcast.planner.solvers.compiled.problem import Problem


class Choice(NamedTuple):
    sends: Integers
    """The first `size[0]` are chosen."""
    size: Integers
    cost: Floats
    place: Integers
    """Where a send stands in `sends`, or NONE."""
    first: Integers
    """A node's first chosen send, or NONE."""
    following: Integers
    """The same node's next chosen send, or NONE."""


def empty_choice(problem: Problem) -> Choice:
    sends = len(problem.sender)
    return Choice(
        sends=np.empty(sends, np.int64),
        size=np.zeros(1, np.int64),
        cost=np.zeros(1),
        place=np.full(sends, NONE),
        first=np.full(len(problem.wanted), NONE),
        following=np.empty(sends, np.int64),
    )


@routine
def choose(problem: Problem, choice: Choice, send: int) -> None:
    node = problem.sender[send]
    choice.cost[0] += problem.price[send]
    if choice.first[node] == NONE:
        choice.cost[0] += problem.toll[node]
    choice.following[send] = choice.first[node]
    choice.first[node] = send
    choice.place[send] = choice.size[0]
    choice.sends[choice.size[0]] = send
    choice.size[0] += 1


@routine
def discard(problem: Problem, choice: Choice, send: int) -> None:
    node = problem.sender[send]
    before = choice.first[node]
    if before == send:
        choice.first[node] = choice.following[send]
    else:
        while choice.following[before] != send:
            before = choice.following[before]
        choice.following[before] = choice.following[send]
    choice.cost[0] -= problem.price[send]
    if choice.first[node] == NONE:
        choice.cost[0] -= problem.toll[node]
    choice.size[0] -= 1
    last = choice.sends[choice.size[0]]
    choice.sends[choice.place[send]] = last
    choice.place[last] = choice.place[send]
    choice.place[send] = NONE


@routine
def copy_sends(choice: Choice, into: Integers) -> int:
    count: int = choice.size[0]
    for place in range(count):
        into[place] = choice.sends[place]
    return count
