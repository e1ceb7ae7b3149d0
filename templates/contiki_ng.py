"""The Contiki-NG project: the applications at the top, and in slotcast/ all that another project needs."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil
from pathlib import Path

from slotcast import firmware
from slotcast.planner.common.errors import InputError
from slotcast.planner.deployment.clocks import BEACONS_MISSED
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.deployment.hopping import Hopping, tries_needed
from slotcast.planner.model.network import Network
from slotcast.templates.cooja import simulation_file
from slotcast.templates.render import Renderer
from slotcast.templates.tables import core_files, template_values

PROGRAM = "slotcast-measure"
EXAMPLE = "slotcast-example"
LIBRARY = "slotcast/"
SIMULATION_FILE = "simulation.csc"
EXAMPLE_SIMULATION_FILE = "example.csc"

SLOT_LENGTHS_US = (10_000, 15_000)
LONGEST_SLOTFRAME = 0xFFFF
OTHER_LINKS = 3
FEWEST_INTERVALS_TO_LEAVE = 8
LONGEST_SILENCE_S = 600
"""TSCH's drift estimate counts the slots between beacons in 16 bits."""


@dataclass(frozen=True)
class TschPlan:
    """What TSCH needs besides the core's tables. The header's template says what each is."""

    hopping: Hopping
    pan_id: int
    max_links: int
    join_phase_slots: int
    scan_channel_s: int
    silent_after_s: int
    leave_after_s: int
    boards: list[tuple[int, bytes]]


def project_files(deployment: Deployment, renderer: Renderer, contiki: Path | None = None) -> dict[str, str]:
    values = template_values(deployment)
    library = core_files(deployment, renderer)
    library["slotcast_tsch_plan.h"] = renderer.render(
        "contiki-ng/slotcast_tsch_plan.h.j2", **values, tsch=tsch_plan(deployment)
    )
    return {
        **firmware.sources("contiki-ng"),
        **{LIBRARY + name: text for name, text in library.items()},
        "Makefile": renderer.render("contiki-ng/Makefile.j2", **values, contiki=remembered_tree(contiki)),
        SIMULATION_FILE: simulation_file(deployment, renderer, PROGRAM),
        EXAMPLE_SIMULATION_FILE: simulation_file(deployment, renderer, EXAMPLE),
    }


def remembered_tree(contiki: Path | None) -> str | None:
    """Cooja hides its environment from make, so the Makefile remembers `contiki`, or else $CONTIKI_NG."""
    tree = contiki or os.environ.get("CONTIKI_NG")
    return os.path.abspath(tree) if tree and suits_make(os.path.abspath(tree)) else None


def suits_make(path: str | os.PathLike[str]) -> bool:
    """Contiki-NG's makefiles quote no path, for make or for the shell."""
    return re.fullmatch(r"[\w./+@-]+", os.fspath(path), re.ASCII) is not None


def tsch_plan(deployment: Deployment) -> TschPlan:
    timing, hopping = deployment.timing, _checked_hopping(deployment)
    interval_s = timing.beacon_periods * timing.period_s
    ratios = [deployment.topology.pdr(sender, node) for node, sender in deployment.time_source.items()]
    weakest = min(ratios, default=1.0)

    def seconds(intervals: float) -> int:
        return min(ceil(intervals * interval_s), LONGEST_SILENCE_S)

    busy_slots = {node.id: set(node.awake) for node in deployment.plan.network.nodes}
    for send in deployment.plan.sends:
        busy_slots[send.node].add(send.slot)
    return TschPlan(
        hopping=hopping,
        pan_id=deployment.fingerprint % 0xFFFE + 1,
        max_links=max(map(len, busy_slots.values())) + OTHER_LINKS,
        join_phase_slots=timing.join_slots,
        scan_channel_s=seconds(hopping.intervals_per_channel),
        silent_after_s=seconds(max(BEACONS_MISSED, tries_needed(weakest, 1e-3))),
        leave_after_s=seconds(max(FEWEST_INTERVALS_TO_LEAVE, tries_needed(weakest, 1e-7))),
        boards=board_table(deployment.plan.network, deployment.addresses),
    )


def _checked_hopping(deployment: Deployment) -> Hopping:
    timing, name = deployment.timing, deployment.profile.name
    if not deployment.profile.radio.channels or timing.slot_us not in SLOT_LENGTHS_US:
        raise InputError(
            f"platform {name}: Contiki-NG needs channels, and TSCH's slot_us of 10000 or 15000; "
            'start the profile from based_on = "zoul"'
        )
    interval_slots = timing.beacon_periods * timing.period_slots
    if max(interval_slots, timing.hopping.join_frame) > LONGEST_SLOTFRAME:
        raise InputError(
            f"platform {name}: a beacon interval of {interval_slots} slots is longer than a TSCH slotframe; "
            "shorten beacon_interval_s"
        )
    return timing.hopping


def board_table(network: Network, addresses: Mapping[int | str, int]) -> list[tuple[int, bytes]]:
    """Longest first, so that a whole address wins over another node's short ending."""
    owners: dict[bytes, int | str] = {}
    for node in network.nodes:
        if node.mac is not None:
            owner = owners.setdefault(bytes.fromhex(re.sub("[:-]", "", node.mac)), node.id)
            if owner != node.id:
                raise InputError(f"nodes {owner} and {node.id} have the same mac, {node.mac}; correct one")
    boards = [(addresses[node], mac) for mac, node in owners.items()]
    return sorted(boards, key=lambda board: (-len(board[1]), board[0]))
