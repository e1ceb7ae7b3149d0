"""How a plan is put on motes and run. None of this changes the plan or its fingerprint."""

from dataclasses import dataclass, fields, replace
from math import isfinite
from types import NoneType
from typing import TYPE_CHECKING, Any

from slotcast.planner.common import limits
from slotcast.planner.common.errors import InputError
from slotcast.planner.deployment.keys import require_path
from slotcast.planner.options.channels import parse_channels
from slotcast.planner.options.declaration import FIRMWARE, SERVICE, FilePath, option

if TYPE_CHECKING:
    from slotcast.planner.model.plan import Requirements

DEFAULT_PLATFORM = "zoul"
SYSTEMS = {"contiki-ng": DEFAULT_PLATFORM, "tinyos": "micaz"}
"""Each operating system, with the platform that is assumed for it."""


class _UsualInt(int):
    """A default that gives way to what a plan stores. The same number from the user does not."""


class _UsualFloat(float):
    """Likewise."""


@dataclass(frozen=True, kw_only=True)
class Settings:
    platform: str | None = option(
        SERVICE, "NAME|FILE", f"The board, such as sky or micaz, or a TOML profile. Default: {DEFAULT_PLATFORM}."
    )
    packets: int = option(FIRMWARE, "N", "Packets in a measurement run.", _UsualInt(20))
    payload: int = option(FIRMWARE, "BYTES", "Payload of each packet.", _UsualInt(16))
    drift: int = option(FIRMWARE, "PPM", "How far a clock may be off; sets beacons and guard time.", _UsualInt(40))
    cycle: int | None = option(
        FIRMWARE, "PERIODS", "From one packet of a run to the next. Default: as few as the plan needs."
    )
    join_time: float | None = option(
        FIRMWARE, "SECONDS", "Wait this long for motes to join. Default: from the network's depth."
    )
    interval: float = option(SERVICE, "SECONDS", "Time between packets in service.", _UsualFloat(60))
    battery: float = option(SERVICE, "MAH", "Battery capacity of nodes without one of their own.", _UsualFloat(2500))
    self_discharge: float = option(SERVICE, "PERCENT", "What a battery loses by itself in a year.", _UsualFloat(2))
    channels: str | None = option(
        FIRMWARE, "LIST", "The channels to hop over, such as 15,20, or all. Default: a trace's best, or the platform's."
    )
    tx_power: float | None = option(
        FIRMWARE, "DBM", "Transmit power, rounded up to a level of the radio. Default: the network's, or 0."
    )
    key: FilePath | None = option(
        FIRMWARE, "FILE", "Encrypt and authenticate frames with this file from `slotcast key`. Contiki-NG only."
    )
    is_paced: bool = False
    """A run sends one packet an interval, even where the plan has no deadline."""
    secured: bool = False
    """Whether frames carry link-layer security. `key` implies it, and motes announce it."""

    def __post_init__(self) -> None:
        _require("packets", self.packets, 1, limits.MAX_PACKETS, whole=True)
        _require("payload", self.payload, 1, limits.MAX_PAYLOAD, whole=True)
        if self.key is not None:
            require_path(self.key)
            object.__setattr__(self, "secured", True)
        if self.secured and self.payload > limits.MAX_SECURED_PAYLOAD:
            raise InputError(
                f"a payload of {self.payload} bytes leaves a frame no room for --key; "
                f"give --payload {limits.MAX_SECURED_PAYLOAD} or less"
            )
        _require("drift", self.drift, 1, 1000, whole=True)
        _require("interval", self.interval, 0.001, 10**9)
        _require("battery", self.battery, 0.001, 10**9)
        if self.cycle is not None:
            _require("cycle", self.cycle, 1, limits.MAX_ROUNDS, whole=True)
        if self.join_time is not None:
            _require("join-time", self.join_time, 0, 10**6)
        if self.tx_power is not None:
            _require("tx-power", self.tx_power, -50, 30)
        _require("self-discharge", self.self_discharge, 0, 100)
        if self.channels is not None:
            object.__setattr__(self, "channels", ",".join(map(str, sorted(parse_channels(self.channels)))))

    @property
    def channel_list(self) -> tuple[int, ...]:
        return () if self.channels is None else parse_channels(self.channels)

    def is_given(self, name: str) -> bool:
        """Whether the user set it, even if to the default."""
        return not isinstance(getattr(self, name), _UsualInt | _UsualFloat | NoneType)

    def completed_by(self, needs: "Requirements | None") -> "Settings":
        """With what a plan stores in place of each setting that was not given."""
        changes: dict[str, Any] = {}
        for each in fields(self):
            value, stored = getattr(self, each.name), getattr(needs, each.name, None)
            if isinstance(value, _UsualInt | _UsualFloat):
                changes[each.name] = type(value).__bases__[0](value) if stored is None else stored
            elif value is None:
                changes[each.name] = stored
        return replace(self, **changes)


def _require(option: str, value: float, least: float, most: float, whole: bool = False) -> None:
    kind = int if whole else int | float
    if not (isinstance(value, kind) and isfinite(value) and least <= value <= most):
        raise InputError(f"--{option} {value}: give a {'whole ' * whole}number from {least} to {most}")
