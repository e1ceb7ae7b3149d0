"""What it costs to give a node more work. The prices only guide the search: the predictor judges the plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.prediction.energy import RadioTime, SlotTimes

Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
EVEN = 0.03
"""Work has this price even where no battery is near its end."""
HIGHEST_SHARE = 20
LEAST_ALLOWANCE = 0.05


class Work(NamedTuple):
    """What each duty adds to a node's load."""

    joining: float
    listening: float
    """For each try."""
    opening: float
    """Becoming a sender, and so a time source."""
    sending: float
    """For each try."""

    def loads(
        self, senders: Integers, listeners: Integers, tries: Floats | Integers, size: int
    ) -> tuple[Floats, Floats]:
        """Each node's load, and how often it sends, if the links between these nodes get so many tries."""
        sent = np.zeros(size)
        np.maximum.at(sent, senders, tries)
        heard = np.bincount(listeners, tries, size)
        return self.joining * (heard > 0) + self.listening * heard + self.opening * (
            sent > 0
        ) + self.sending * sent, sent


@dataclass(frozen=True)
class Prices:
    work: Work
    allowance: Sequence[float]
    """The load at which each node's battery would be the first to run out."""
    weight: Sequence[float]
    sharpness: float
    """At 1 the sum of all loads counts. The higher it is, the more only the fullest nodes do."""
    haste: float
    """The price of a slot of delay."""

    def added(self, node: int, load: float, more: float) -> float:
        allowance, sharpness = self.allowance[node], self.sharpness
        before, after = load / allowance, (load + more) / allowance
        if after > HIGHEST_SHARE:  # Steeper still, and sums would lose all smaller prices.
            return float(self.weight[node] * HIGHEST_SHARE ** (sharpness - 1) * (after - before))
        return float(self.weight[node] * (after**sharpness - before**sharpness) / sharpness + EVEN * more)


class Batteries:
    """Loads are mean currents, in units of a relay's on the network's usual links."""

    def __init__(self, sample: Deployment, period_s: float, usual_tries: float) -> None:
        """`sample` is any deployment on the same boards."""
        times, settings, self._currents = SlotTimes(sample), sample.settings, sample.profile.currents
        packet_s, beacon_s = max(settings.interval, period_s), max(sample.timing.beacon_interval_s, period_s)
        beacon = self._milliamps(times.send_beacon) / beacon_s
        work = Work(
            joining=(self._milliamps(times.receive) - self._milliamps(times.idle)) / packet_s,
            listening=self._milliamps(times.idle) / period_s,
            opening=beacon,
            sending=self._milliamps(times.send) / packet_s,
        )
        self._unit = work.joining + work.opening + usual_tries * (work.listening + work.sending)
        self.packets = Work(*(max(0.0, part) / self._unit for part in work))
        in_vain = self._milliamps(times.idle) / beacon_s
        self.beacons = Work(0, in_vain / self._unit, 0, beacon / self._unit)
        self._idle = (self._currents.sleep_ma + self._milliamps(times.receive_beacon) / beacon_s) / self._unit
        nodes = sample.plan.network.nodes
        self._capacity = [float("inf") if node.mains else node.battery_mah or settings.battery for node in nodes]

    def _milliamps(self, time: RadioTime) -> float:
        return time.millijoules(self._currents) / self._currents.volts + time.cpu_s * self._currents.cpu_ma

    def allowances(self, loads: Sequence[float]) -> list[float]:
        """For the battery that runs out first under these loads."""
        drain = max((self._idle + load) / capacity for load, capacity in zip(loads, self._capacity, strict=True))
        if drain == 0:
            return [1.0] * len(loads)
        return [max(LEAST_ALLOWANCE, drain * capacity - self._idle) for capacity in self._capacity]
