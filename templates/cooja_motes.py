"""The kinds of mote that Cooja runs: its native one, and the boards that MSPSim emulates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from random import Random

from slotcast.planner.common.decoding import read_toml
from slotcast.planner.common.errors import InputError
from slotcast.planner.deployment.profiles import platform_names
from slotcast.planner.deployment.settings import Settings
from slotcast.planner.model.plan import Requirements


@dataclass(frozen=True)
class MoteType:
    target: str
    """What make builds."""
    java_class: str
    boot_s: float = 0
    """At most this long from power-on until the application starts."""
    system: str = "contiki-ng"

    @property
    def is_emulated(self) -> bool:
        return self.target != "cooja"


NATIVE = MoteType("cooja", "org.contikios.cooja.contikimote.ContikiMoteType")
BOARDS = {
    "sky": MoteType("sky", "org.contikios.cooja.mspmote.SkyMoteType", boot_s=1),
    "z1": MoteType("z1", "org.contikios.cooja.mspmote.Z1MoteType", boot_s=2),
    "telosb": MoteType("telosb", "org.contikios.cooja.mspmote.SkyMoteType", boot_s=5, system="tinyos"),
}
USUAL_BOARD = "sky"


def emulated_board(platform: str | None) -> MoteType | None:
    """A user's profile stands for the board that it is based on."""
    if platform is not None and platform not in platform_names() and Path(platform).is_file():
        platform = str(read_toml(Path(platform), "correct the profile").get("based_on"))
    return BOARDS.get(platform or "")


def require_board(platform: str | None) -> MoteType:
    board = emulated_board(platform or USUAL_BOARD)
    if board is None:
        raise InputError(
            f"--on mspsim cannot emulate {platform}; give --platform {'|'.join(BOARDS)}, or a profile based on one"
        )
    return board


def with_a_board(settings: Settings, backend: str | None, needs: Requirements | None = None) -> Settings:
    """MSPSim cannot emulate the usual platform, so it has one of its own where neither user nor plan names any."""
    is_open = backend == "mspsim" and settings.completed_by(needs).platform is None
    return replace(settings, platform=USUAL_BOARD) if is_open else settings


def clock_rates(addresses: Sequence[int], drift_ppm: float, seed: int) -> dict[int, float]:
    """Each clock's rate, as a share of the fastest's, since MSPSim can only slow a clock.

    The errors are drawn evenly, then stretched so that two clocks lie at the limits, +drift and -drift.
    """
    generator = Random(seed)
    draws = [generator.random() for _ in addresses]
    least, spread = min(draws), max(draws) - min(draws) or 1
    return {
        address: round(1 - 2e-6 * drift_ppm * (draw - least) / spread, 9)
        for address, draw in zip(addresses, draws, strict=True)
    }
