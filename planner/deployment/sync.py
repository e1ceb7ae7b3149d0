"""Turns slots into time: sync slots, beacons, guard time, and when a run starts and ends."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, floor

from slotcast.planner.common.errors import InputError
from slotcast.planner.deployment.hopping import Hopping, beacons_to_join, plan_hopping
from slotcast.planner.deployment.profiles import Radio
from slotcast.planner.deployment.settings import Settings
from slotcast.planner.model.topology import Topology, row
from slotcast.planner.model.trees import children_of, top_down

BEACONS_MISSED = 2
"""The guard time still holds after this many beacons in a row were lost."""
FINAL_REPORT_PERIODS = 4
REPORT_EVERY_S = (5.0, 600.0)
REPORTS_IN_A_RUN = 25


@dataclass(frozen=True)
class Timing:
    slot_us: float
    guard_us: float
    data_slots: int
    sync_slots: int
    cycle_periods: int
    beacon_periods: int
    beacons: dict[int | str, int]
    """For each time source, which sync slot of the beacon interval is its own."""
    sync_depth: int
    """The longest chain of time sources."""
    start_period: int
    run_periods: int
    report_periods: int
    hopping: Hopping | None
    """Where the platform runs TSCH."""
    drift_problem: str | None
    """Why no guard time can cover the drift, if none can. Such a plan can be studied, but not put on motes."""

    @property
    def period_slots(self) -> int:
        return self.data_slots + self.sync_slots

    @property
    def period_s(self) -> float:
        return self.period_slots * self.slot_us / 1e6

    @property
    def end_period(self) -> int:
        return self.start_period + self.run_periods

    @property
    def stop_period(self) -> int:
        """By this period every mote has repeated its final records."""
        return self.end_period + FINAL_REPORT_PERIODS


def derive_timing(
    topology: Topology, time_source: Mapping[int, int], rounds: int, radio: Radio, settings: Settings
) -> Timing:
    cycle = settings.cycle or rounds
    if cycle < rounds:
        raise InputError(f"--cycle {cycle}: this plan needs {rounds} periods for a packet; give at least that")
    order = top_down(topology.source, time_source)
    depth = {topology.source: 0}
    for node in order[1:]:
        depth[node] = depth[time_source[node]] + 1

    spread = 2 * settings.drift * (BEACONS_MISSED + 1)  # µs a second, with two clocks off in opposite ways
    longest_interval_s = (radio.max_guard_us / 2 - radio.sync_error_us) / spread
    sync_slots = 1
    while True:
        period_s = (topology.period + sync_slots) * radio.slot_us / 1e6
        beacon_periods = max(1, floor(min(radio.beacon_interval_s, longest_interval_s) / period_s))
        beacons = _place_beacons(topology, time_source, order, beacon_periods * sync_slots)
        if beacons is not None:
            break
        sync_slots += 1 + sync_slots // 4

    interval_s = beacon_periods * period_s
    guard_us = max(radio.min_guard_us, 2 * (radio.sync_error_us + spread * interval_s))
    join_s = radio.join_s + radio.join_intervals_per_hop * max(depth.values()) * interval_s
    hopping = None
    if radio.channels:
        period_slots, positions = topology.period + sync_slots, max(beacons.values(), default=0) + 1
        hopping = plan_hopping(radio.channels, period_slots, beacon_periods, cycle, positions)
        # The last frame and period are for changing over to the plan's own schedule.
        frames = beacons_to_join(topology, time_source, order) * hopping.join_frames_per_channel + 1
        join_s = max(join_s, radio.join_s + frames * hopping.join_frame * radio.slot_us / 1e6 + period_s)
    run_periods = settings.packets * cycle
    report_s = min(max(run_periods * period_s / REPORTS_IN_A_RUN, REPORT_EVERY_S[0]), REPORT_EVERY_S[1])
    return Timing(
        slot_us=radio.slot_us,
        guard_us=ceil(min(guard_us, radio.max_guard_us) / radio.tick_us - 1e-9) * radio.tick_us,
        data_slots=topology.period,
        sync_slots=sync_slots,
        cycle_periods=cycle,
        beacon_periods=beacon_periods,
        beacons={topology.ids[node]: position for node, position in beacons.items()},
        sync_depth=max(depth.values()),
        start_period=cycle
        * max(1, ceil((join_s if settings.join_time is None else settings.join_time) / period_s / cycle)),
        run_periods=run_periods,
        report_periods=ceil(report_s / period_s),
        hopping=hopping,
        drift_problem=_drift_problem(interval_s, longest_interval_s, settings.drift),
    )


def _drift_problem(interval_s: float, longest_interval_s: float, drift: int) -> str | None:
    if interval_s <= longest_interval_s * (1 + 1e-9):
        return None
    return (
        f"beacons can come only every {interval_s:.3g} s, and at {drift} ppm clocks drift out of the longest guard "
        f"time in {max(longest_interval_s, 0):.3g} s; shorten the period, or state a smaller --drift"
    )


def _place_beacons(
    topology: Topology, time_source: Mapping[int, int], order: list[int], positions: int
) -> dict[int, int] | None:
    """Places each beacon soon after the one that its sender follows, so that time spreads outwards in one sweep.

    Returns None if there are too few positions for every follower to hear its beacon undisturbed.
    """
    followers = children_of(time_source)
    noisy: dict[int, set[int]] = defaultdict(set)
    beacons: dict[int, int] = {}
    listens_at: dict[int, int] = {}
    for node in order:
        if node not in followers:
            continue
        disturbed = [node, *row(topology.disturbed, node)]
        taken = {listens_at[other] for other in disturbed if other in listens_at}
        taken = taken.union(*(noisy[follower] for follower in followers[node]))
        after = listens_at.get(node, -1) + 1
        candidates = (step % positions for step in range(after, after + positions))
        position = next((candidate for candidate in candidates if candidate not in taken), None)
        if position is None:
            return None
        beacons[node] = position
        listens_at.update(dict.fromkeys(followers[node], position))
        for other in disturbed:
            noisy[other].add(position)
    return beacons
