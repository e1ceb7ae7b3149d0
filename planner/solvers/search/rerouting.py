"""Local search that replaces whole branches. It is the stronger one where destinations are far apart.

Each step cuts a piece out of the tree, joins the lost nodes again by shortest paths under noisy costs, and
prunes. Simulated annealing decides whether the result stays. The same joining builds the first plan.
"""

import math
from typing import NamedTuple

import numpy as np

from slotcast.planner.solvers.compiled.heap import Heap, new_heap, pop, push
from slotcast.planner.solvers.compiled.kernels import (
    NONE,
    Flags,
    Floats,
    Integers,
    fraction,
    kernel,
    roll,
    routine,
    signed,
)
from slotcast.planner.solvers.compiled.problem import SAVING, Problem, feeders, hearers
from slotcast.planner.solvers.search.choice import Choice, choose, copy_sends, discard, empty_choice

LARGEST_CUT = 40
STEP = 2
"""The work of a step here, which branches more than one of the other loops."""
_WORK, _REACHED, _ORDERED, _PATH = range(4)


class _State(NamedTuple):
    counters: Integers
    distance: Floats
    # By node:
    reached: Integers
    """Equal to the counter for the nodes that the source reaches."""
    visited: Integers
    onward: Integers
    """The send by which a node leads toward the one that is being joined,"""
    onward_node: Integers
    """and the node that takes the packet from it."""
    heard: Integers
    early: Integers
    """How many sends reach a forwarder before its own turn."""
    turn: Integers
    queue: Integers
    lost: Integers
    # By send:
    order: Integers
    """The chosen sends that the source reaches, each after one that reaches its sender."""
    accepted: Integers


def reroute(problem: Problem, start: Flags, dice: Integers, work: float, heat: float) -> Flags:
    """The cheapest plan found. `start` may be incomplete, or empty. `heat` is the first temperature, as a cost."""
    nodes, sends = len(problem.wanted), len(problem.sender)
    state = _State(
        np.zeros(4, np.int64), np.zeros(nodes), *np.zeros((9, nodes), np.int64), *np.zeros((2, sends), np.int64)
    )
    best = np.empty(sends, np.int64)
    heap = new_heap(len(problem.feeder))
    count = _anneal(
        problem, empty_choice(problem), state, heap, dice, np.flatnonzero(start), int(work / STEP), float(heat), best
    )
    return problem.flags(best[:count])


@kernel
def _anneal(
    problem: Problem,
    choice: Choice,
    state: _State,
    heap: Heap,
    dice: Integers,
    start: Integers,
    work: int,
    heat: float,
    best: Integers,
) -> int:
    for send in start:
        choose(problem, choice, send)
    found = accepted = 0
    least = current = np.inf
    while True:
        _join_lost(problem, choice, state, heap, dice)
        _prune(problem, choice, state)
        temperature = heat * max(0.0, 1 - state.counters[_WORK] / (work + 1))
        if choice.cost[0] < current + SAVING - temperature * math.log(fraction(dice)):
            current, accepted = choice.cost[0], copy_sends(choice, state.accepted)
            if current < least + SAVING:
                least, found = current, copy_sends(choice, best)
        else:
            while choice.size[0]:
                discard(problem, choice, choice.sends[choice.size[0] - 1])
            for send in state.accepted[:accepted]:
                choose(problem, choice, send)
        if state.counters[_WORK] >= work or choice.size[0] == 0:
            return found
        _cut_piece(problem, choice, state, dice)


@routine
def _cut_piece(problem: Problem, choice: Choice, state: _State, dice: Integers) -> None:
    """Drop the sends of forwarders near a random one."""
    state.counters[_PATH] += 1
    stamp = state.counters[_PATH]
    left = 1 + roll(dice, 2 + roll(dice, min(choice.size[0], LARGEST_CUT)))
    along_tree = roll(dice, 4) > 0
    node = problem.sender[choice.sends[roll(dice, choice.size[0])]]
    state.queue[0], state.visited[node] = node, stamp
    waiting = 1
    while waiting and left > 0:
        place = roll(dice, waiting)
        node = state.queue[place]
        waiting -= 1
        state.queue[place] = state.queue[waiting]
        state.counters[_WORK] += 3 * len(feeders(problem, node))
        for send in feeders(problem, node):
            other = problem.sender[send]
            near = choice.place[send] != NONE if along_tree else choice.first[other] != NONE
            if near and state.visited[other] != stamp:
                state.queue[waiting], state.visited[other] = other, stamp
                waiting += 1
        while choice.first[node] != NONE and left > 0:
            send = choice.first[node]
            discard(problem, choice, send)
            left -= 1
            for other in hearers(problem, send):
                if choice.first[other] != NONE and state.visited[other] != stamp:
                    state.queue[waiting], state.visited[other] = other, stamp
                    waiting += 1


@routine
def _spread(problem: Problem, choice: Choice, state: _State, top: int) -> None:
    """Mark what the chosen sends reach from `top`, and append them to the order."""
    stamp = state.counters[_REACHED]
    state.queue[0], state.reached[top] = top, stamp
    walked, queued = 0, 1
    while walked < queued:
        send = choice.first[state.queue[walked]]
        state.turn[state.queue[walked]] = state.counters[_ORDERED]
        walked += 1
        while send != NONE:
            state.order[state.counters[_ORDERED]] = send
            state.counters[_ORDERED] += 1
            state.counters[_WORK] += 60 + 8 * len(hearers(problem, send))
            for node in hearers(problem, send):
                if choice.first[node] != NONE and state.reached[node] != stamp:
                    state.queue[queued] = node
                    queued += 1
                state.reached[node] = stamp
            send = choice.following[send]


@routine
def _spread_from_source(problem: Problem, choice: Choice, state: _State) -> None:
    state.counters[_REACHED] += 1
    state.counters[_ORDERED] = 0
    _spread(problem, choice, state, problem.source)


@routine
def _join_lost(problem: Problem, choice: Choice, state: _State, heap: Heap, dice: Integers) -> None:
    _spread_from_source(problem, choice, state)
    stamp = state.counters[_REACHED]
    lost = 0
    for node in range(len(problem.wanted)):
        if problem.wanted[node] and state.reached[node] != stamp:
            place = roll(dice, lost + 1)
            state.lost[lost] = state.lost[place]
            state.lost[place] = node
            lost += 1
    state.counters[_WORK] += 200 + 2 * len(problem.wanted)
    noise, greed = 0.6 * fraction(dice), fraction(dice)
    for node in state.lost[:lost]:
        if state.reached[node] == stamp:
            continue
        top = forwarder = _nearest_reached(problem, choice, state, heap, dice, node, noise, greed)
        while forwarder != node:
            if choice.place[state.onward[forwarder]] == NONE:
                choose(problem, choice, state.onward[forwarder])
            forwarder = state.onward_node[forwarder]
        state.counters[_ORDERED] = 0
        _spread(problem, choice, state, top)


@routine
def _nearest_reached(
    problem: Problem,
    choice: Choice,
    state: _State,
    heap: Heap,
    dice: Integers,
    target: int,
    noise: float,
    greed: float,
) -> int:
    """Dijkstra's algorithm, backward. Chosen sends are free, and those that serve other lost nodes cheap."""
    state.counters[_PATH] += 1
    stamp, reached = state.counters[_PATH], state.counters[_REACHED]
    state.visited[target], state.distance[target] = stamp, 0.0
    heap.size[0] = 0
    node, distance, limit = target, 0.0, np.inf
    while state.reached[node] != reached:
        work = 40
        for send in feeders(problem, node):
            other = problem.sender[send]
            known = min(limit, state.distance[other]) if state.visited[other] == stamp else limit
            total = distance + (choice.first[other] == NONE) * problem.toll[other]
            work += 6
            if total >= known:
                continue
            if choice.place[send] == NONE:
                served = 0
                for hearer in hearers(problem, send):
                    served += problem.wanted[hearer] & (state.reached[hearer] != reached) & (hearer != node)
                total += problem.price[send] * (1 + noise * fraction(dice)) / (1 + greed * served)
                work += 12 + 2 * len(hearers(problem, send))
            if total < known:
                state.visited[other], state.distance[other] = stamp, total
                state.onward[other], state.onward_node[other] = send, node
                push(heap, total, signed(other))
                work += 60
                if state.reached[other] == reached:
                    limit = total
        state.counters[_WORK] += work
        while True:
            distance = heap.keys[0]
            node = pop(heap)
            if distance == state.distance[node]:
                break
    return node


@routine
def _prune(problem: Problem, choice: Choice, state: _State) -> None:
    """Drop the sends that the source does not reach, then, last first, those that nobody depends on."""
    _spread_from_source(problem, choice, state)
    for place in range(choice.size[0] - 1, -1, -1):
        send = choice.sends[place]
        if state.reached[problem.sender[send]] != state.counters[_REACHED]:
            discard(problem, choice, send)
    count = state.counters[_ORDERED]
    for send in state.order[:count]:
        for node in hearers(problem, send):
            state.heard[node] = state.early[node] = 0
    for turn in range(count):
        for node in hearers(problem, state.order[turn]):
            state.heard[node] += 1
            state.early[node] += turn < state.turn[node]
    for turn in range(count - 1, -1, -1):
        send = state.order[turn]
        needed = False
        for node in hearers(problem, send):
            if choice.first[node] != NONE:
                needed |= turn < state.turn[node] and state.early[node] == 1
            else:
                needed |= problem.wanted[node] and state.heard[node] == 1
        if not needed:
            discard(problem, choice, send)
            for node in hearers(problem, send):
                state.heard[node] -= 1
                state.early[node] -= turn < state.turn[node]
