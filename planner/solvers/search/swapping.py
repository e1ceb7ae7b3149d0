"""Local search that swaps one send at a time. It is the stronger one where destinations are dense.

The choice is kept cheaper than the best plan, so it has faults: wanted nodes that no send reaches, and
orphans, the forwarders at the top of a part that is cut off from the source. Each step drops the send that is
missed least and adds the best one for a random fault. Faults that stay grow heavier, until they are mended.
"""

from typing import NamedTuple

import numpy as np

from slotcast.planner.solvers.compiled.kernels import NONE, Flags, Integers, kernel, roll, routine
from slotcast.planner.solvers.compiled.problem import SAVING, Problem, feeders, hearers
from slotcast.planner.solvers.search.choice import Choice, choose, copy_sends, discard, empty_choice

_STEP, _UNREACHED, _ORPHANS, _LABEL, _WORK = range(5)


class _State(NamedTuple):
    counters: Integers
    # By node:
    weight: Integers
    orphan_weight: Integers
    heard: Integers
    """How many chosen sends reach the node."""
    heard_from: Integers
    """The sum of their numbers, which names the send when there is one."""
    unreached: Integers
    unreached_place: Integers
    orphans: Integers
    label: Integers
    """Equal for the nodes below one orphan, or below the source."""
    parent: Integers
    above: Integers
    """A bit for each send that all ways to the node pass. Sends share the 64 bits: it is an estimate."""
    queue: Integers
    # By send:
    loss: Integers
    """The weight of the wanted nodes that only this send reaches."""
    gain: Integers
    changed: Integers
    """The step at which the send was last added or dropped."""


class _Limits(NamedTuple):
    cost: float
    """Of the plan to beat."""
    price: float
    """Of every send that is not free."""
    work: int
    strict: bool


def swap(problem: Problem, plan: Flags, dice: Integers, work: float, strict: bool) -> Flags:
    """The cheapest plan found, or `plan` itself.

    A `strict` search never adds a relay that it cannot pay for. The other kind drops more sends instead.
    """
    nodes, sends = len(problem.wanted), len(problem.sender)
    state = _State(np.zeros(5, np.int64), *np.zeros((11, nodes), np.int64), *np.zeros((3, sends), np.int64))
    state.weight[:] = state.orphan_weight[:] = 1
    state.changed[:] = -10
    wanted = np.flatnonzero(problem.wanted)
    state.counters[_UNREACHED] = len(wanted)
    state.unreached[: len(wanted)] = wanted
    state.unreached_place[wanted] = np.arange(len(wanted))
    start = np.flatnonzero(plan | (problem.price == 0))
    best = np.empty(sends, np.int64)
    limits = _Limits(problem.cost(plan), float(problem.price.max(initial=0)), int(work), bool(strict))
    count = _swap(problem, empty_choice(problem), state, dice, start, limits, best)
    return plan if count == NONE else problem.flags(best[:count])


@kernel
def _swap(
    problem: Problem,
    choice: Choice,
    state: _State,
    dice: Integers,
    start: Integers,
    limits: _Limits,
    best: Integers,
) -> int:
    counters = state.counters
    for send in start:
        _add(problem, choice, state, send)
    found, ceiling, added = NONE, limits.cost - SAVING, False
    while counters[_WORK] < limits.work:
        _find_orphans(problem, choice, state)
        counters[_STEP] += 1
        sound = counters[_UNREACHED] + counters[_ORPHANS] == 0
        if sound and choice.cost[0] < ceiling:
            found, ceiling = copy_sends(choice, best), choice.cost[0] - SAVING
        if not sound and choice.cost[0] + limits.price < ceiling:
            send = _best_mend(problem, choice, state, dice, ceiling - choice.cost[0] if limits.strict else np.inf)
            added = True
            if send != NONE:
                _add(problem, choice, state, send)
                continue
        if added:
            added = False
            for node in state.unreached[: counters[_UNREACHED]]:
                state.weight[node] += 1
            for node in state.orphans[: counters[_ORPHANS]]:
                state.orphan_weight[node] += 1
        send = _least_missed(problem, choice, state)
        if send != NONE:
            _drop(problem, choice, state, send)
    return found


@routine
def _add(problem: Problem, choice: Choice, state: _State, send: int) -> None:
    choose(problem, choice, send)
    state.changed[send] = state.counters[_STEP]
    state.loss[send] = 0
    for node in hearers(problem, send):
        if problem.wanted[node]:
            if state.heard[node] == 0:
                state.loss[send] += state.weight[node]
                state.counters[_UNREACHED] -= 1
                last = state.unreached[state.counters[_UNREACHED]]
                state.unreached[state.unreached_place[node]] = last
                state.unreached_place[last] = state.unreached_place[node]
            elif state.heard[node] == 1:
                state.loss[state.heard_from[node]] -= state.weight[node]
        state.heard[node] += 1
        state.heard_from[node] += send


@routine
def _drop(problem: Problem, choice: Choice, state: _State, send: int) -> None:
    discard(problem, choice, send)
    state.changed[send] = state.counters[_STEP]
    for node in hearers(problem, send):
        state.heard[node] -= 1
        state.heard_from[node] -= send
        if problem.wanted[node]:
            if state.heard[node] == 0:
                state.unreached_place[node] = state.counters[_UNREACHED]
                state.unreached[state.counters[_UNREACHED]] = node
                state.counters[_UNREACHED] += 1
            elif state.heard[node] == 1:
                state.loss[state.heard_from[node]] += state.weight[node]


@routine
def _find_orphans(problem: Problem, choice: Choice, state: _State) -> None:
    """Walk down from the source, then from forwarders that hear nothing, then from those left in cycles."""
    count = choice.size[0]
    stale = state.counters[_LABEL]
    label = state.counters[_LABEL] = stale + count + 2
    orphans = walked = queued = work = 0
    for turn in range(-1, 2 * count):
        if turn < 0:
            top = problem.source
        else:
            top = problem.sender[choice.sends[turn if turn < count else turn - count]]
            if state.label[top] > stale or (turn < count and state.heard[top] > 0):
                continue
            state.orphans[orphans] = top
            orphans += 1
            label -= 1
        state.label[top], state.parent[top], state.above[top] = label, NONE, 0
        state.queue[queued] = top
        queued += 1
        while walked < queued:
            forwarder = state.queue[walked]
            walked += 1
            send = choice.first[forwarder]
            while send != NONE:
                above = state.above[forwarder] | 1 << (choice.place[send] & 63)
                for node in hearers(problem, send):
                    if choice.first[node] != NONE:
                        if state.label[node] <= stale:
                            state.parent[node], state.above[node] = send, above
                            state.queue[queued] = node
                            queued += 1
                        elif state.parent[node] == NONE and node != top:
                            state.parent[node], state.above[node] = send, above
                        else:
                            state.above[node] &= above
                    state.label[node] = max(state.label[node], label)
                work += 12 + problem.hearer_start[send + 1] - problem.hearer_start[send]
                send = choice.following[send]
    left = 0
    for node in state.orphans[:orphans]:
        if state.parent[node] == NONE:
            state.orphans[left] = node
            left += 1
    state.counters[_ORPHANS] = left
    state.counters[_WORK] += 150 + 4 * work


@routine
def _least_missed(problem: Problem, choice: Choice, state: _State) -> int:
    chosen = choice.sends[: choice.size[0]]
    loss = state.gain
    for send in chosen:
        loss[send] = state.loss[send]
    for send in chosen:
        node = problem.sender[send]
        if choice.first[node] != send or node == problem.source:
            continue
        parent = state.parent[node]
        if parent == NONE:
            if choice.following[send] == NONE:
                loss[send] -= state.orphan_weight[node]
        elif state.above[node] >> (choice.place[parent] & 63) & 1:
            loss[parent] += state.orphan_weight[node]
    best, least = NONE, np.inf
    for send in chosen:
        saved = problem.price[send]
        if saved == 0:
            continue
        node = problem.sender[send]
        if choice.first[node] == send and choice.following[send] == NONE:
            saved += problem.toll[node]
        missed = loss[send] / saved
        if state.counters[_STEP] - state.changed[send] <= 2:
            missed += 1e18
        if missed < least or (missed == least and state.changed[send] < state.changed[best]):
            best, least = send, missed
    return best


@routine
def _best_mend(problem: Problem, choice: Choice, state: _State, dice: Integers, allowance: float) -> int:
    """Of the sends that reach one random fault, the one that mends most for its cost."""
    unreached, orphans = state.counters[_UNREACHED], state.counters[_ORPHANS]
    pick = roll(dice, unreached + orphans)
    options = feeders(problem, state.unreached[pick] if pick < unreached else state.orphans[pick - unreached])
    gain = state.gain
    for send in options:
        gain[send] = 0
    work = 6 * len(options)
    for node in state.unreached[:unreached]:
        weight = state.weight[node]
        for send in feeders(problem, node):
            gain[send] += weight
        work += 10 + problem.feeder_start[node + 1] - problem.feeder_start[node]
    for node in state.orphans[:orphans]:
        weight, label = state.orphan_weight[node], state.label[node]
        for send in feeders(problem, node):
            gain[send] += weight * (state.label[problem.sender[send]] != label)
        work += 10 + 2 * (problem.feeder_start[node + 1] - problem.feeder_start[node])
    state.counters[_WORK] += work

    best, most = NONE, -np.inf
    barred = state.counters[_STEP] - 3 - roll(dice, 6)
    for send in options:
        node = problem.sender[send]
        idle = choice.first[node] == NONE
        cost = problem.price[send] + idle * problem.toll[node]
        orphaned = idle & (state.heard[node] == 0) & (node != problem.source)
        worth = (gain[send] - orphaned * state.orphan_weight[node]) / cost
        if worth < most or choice.place[send] != NONE or state.changed[send] > barred or cost > allowance:
            continue
        if worth > most or state.changed[send] < state.changed[best]:
            best, most = send, worth
    return best
