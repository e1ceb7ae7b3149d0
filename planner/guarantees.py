"""The checker's test of what a plan promises: its reliability after each failure, and its deadline."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from slotcast.planner.common.errors import InputError
from slotcast.planner.common.wording import name_some
from slotcast.planner.deployment.deployment import profile_for
from slotcast.planner.deployment.settings import Settings
from slotcast.planner.model.plan import Plan

Id = int | str
Problem = tuple[str, Id | None]
"""A message, and the node that it is about."""
Chances = NDArray[np.float64]
"""One for each failure that is tried."""
ROUNDING = 1e-9
FAILURES_AT_ONCE = 512


class Feed(NamedTuple):
    """How likely a node is to miss all that one sender transmits."""

    sender: Id
    loss: float
    loss_before_forwarding: float


def failure_problems(
    plan: Plan, order: Sequence[Id], feeds: Mapping[Id, list[Feed]], time_sources: Mapping[Id, list[Id]]
) -> Iterator[Problem]:
    """With no failure, then with each that is to be tolerated. `order` has every node after its senders."""
    source = plan.network.source
    senders = {feed.sender for own in feeds.values() for feed in own}.union(*time_sources.values())
    tolerated = senders - {source, *(plan.depends_on or ())} if plan.requirements and plan.requirements.tolerate else ()
    failures: list[Id | None] = [None, *(node for node in order if node in tolerated)]
    wanted, destinations = max((plan.reliability or 0) - ROUNDING, ROUNDING**4), set(plan.network.destinations)
    for first in range(0, len(failures), FAILURES_AT_ONCE):
        failed = failures[first : first + FAILURES_AT_ONCE]
        forwards, has_time = {source: np.ones(len(failed))}, {source: np.ones(len(failed), dtype=bool)}
        for node in order[1:]:
            alive = np.array([other != node for other in failed]) if node in tolerated else np.True_
            own = [feed for feed in feeds.get(node, ()) if feed.sender in forwards]
            timed = np.any([has_time[sender] for sender in time_sources[node]], axis=0)
            has_time[node] = timed & alive
            if not own:
                continue
            held = np.array([forwards[feed.sender] for feed in own])
            forwards[node] = _least_chance(held, [feed.loss_before_forwarding for feed in own]) * has_time[node]
            if node in destinations:
                chance = _least_chance(held, [feed.loss for feed in own])
                yield from _shortfalls(plan, node, failed, np.where(alive, chance, 1), timed | ~alive, wanted)


def _least_chance(held: Chances, losses: Sequence[float]) -> Chances:
    """At worst, senders lack the packet together: whenever a surer one lacks it, so do all that are less sure."""
    by_chance = np.argsort(-held, axis=0)
    held, loss = np.take_along_axis(held, by_chance, axis=0), np.asarray(losses)[by_chance]
    earlier_lost = np.cumprod(np.vstack([np.ones_like(loss[:1]), loss[:-1]]), axis=0)
    chance: Chances = (held * earlier_lost * (1 - loss)).sum(axis=0)
    return chance


def _shortfalls(
    plan: Plan, node: Id, failed: Sequence[Id | None], chance: Chances, timed: NDArray[np.bool_], wanted: float
) -> Iterator[Problem]:
    if failed[0] is None and chance[0] < wanted:
        yield f"gets the packet with probability {chance[0]:.4f}, not {plan.reliability or 1:g}", node
    elif short := np.flatnonzero(chance < wanted).tolist():
        without = name_some([failed[index] for index in short])
        yield f"gets the packet with probability {chance.min():.4f} if node {without} fails", node
    if cut_off := np.flatnonzero(~timed).tolist():
        yield (
            f"loses its time if node {name_some([failed[index] for index in cut_off])} fails",
            node,
        )


def timing_problems(plan: Plan) -> Iterator[Problem]:
    needs, timing = plan.requirements, plan.timing
    if needs is None:
        return
    try:
        settings = Settings().completed_by(needs)
        profile = profile_for(needs, settings)
    except InputError as error:
        yield f"requirements: {error}", None
        return
    if timing is None:
        if needs.deadline is not None:
            yield 'has a deadline, but no "timing" to meet it with', None
        return
    if timing.slot_us < profile.radio.slot_us:
        yield (
            f"slots of {timing.slot_us / 1000:g} ms leave a relay too little time to turn round: with "
            f"{settings.payload} bytes, {profile.name} needs {profile.radio.slot_us / 1000:g} ms",
            None,
        )
    period = plan.network.period + timing.sync_slots + timing.sleep_slots
    # A packet may just miss a cycle, which its port begins up to a slot early.
    slots = 1 + plan.rounds * period + max((send.round * period + send.slot + 1 for send in plan.sends), default=0)
    seconds = slots * timing.slot_us / 1e6 * (1 + settings.drift / 1e6)
    if needs.deadline is not None and seconds > needs.deadline * (1 + ROUNDING):
        yield f"a packet takes up to {seconds:.4g} s, past the deadline of {needs.deadline:g} s", None
