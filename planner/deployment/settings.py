"""How a plan is put on motes and run. None of this changes the plan or its fingerprint."""

from dataclasses import dataclass
from math import isfinite

from slotcast.planner.common import limits
from slotcast.planner.common.errors import InputError
from slotcast.planner.options.declaration import FIRMWARE, SERVICE, option

DEFAULT_PLATFORM = "zoul"
SYSTEMS = {"contiki-ng": DEFAULT_PLATFORM, "tinyos": "micaz"}
"""Each operating system, with the platform that is assumed for it."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    platform: str | None = option(
        SERVICE, "NAME|FILE", f"The board, such as sky or micaz, or a TOML profile. Default: {DEFAULT_PLATFORM}."
    )
    packets: int = option(FIRMWARE, "N", "Packets in a measurement run.", 20)
    payload: int = option(FIRMWARE, "BYTES", "Payload of each packet.", 16)
    drift: int = option(FIRMWARE, "PPM", "How far a clock may be off; sets beacons and guard time.", 40)
    cycle: int | None = option(
        FIRMWARE, "PERIODS", "From one packet of a run to the next. Default: as few as the plan needs."
    )
    join_time: float | None = option(
        FIRMWARE, "SECONDS", "Wait this long for motes to join. Default: from the network's depth."
    )
    interval: float = option(SERVICE, "SECONDS", "Time between packets in service, for power and lifetime.", 60.0)
    battery: float = option(SERVICE, "MAH", "Battery capacity, for lifetime.", 2500.0)

    def __post_init__(self) -> None:
        _require("packets", self.packets, 1, limits.MAX_PACKETS, whole=True)
        _require("payload", self.payload, 1, limits.MAX_PAYLOAD, whole=True)
        _require("drift", self.drift, 1, 1000, whole=True)
        _require("interval", self.interval, 0.001, 10**9)
        _require("battery", self.battery, 0.001, 10**9)
        if self.cycle is not None:
            _require("cycle", self.cycle, 1, limits.MAX_ROUNDS, whole=True)
        if self.join_time is not None:
            _require("join-time", self.join_time, 0, 10**6)


def _require(option: str, value: float, least: float, most: float, whole: bool = False) -> None:
    kind = int if whole else int | float
    if not (isinstance(value, kind) and isfinite(value) and least <= value <= most):
        raise InputError(f"--{option} {value}: give a {'whole ' * whole}number from {least} to {most}")
