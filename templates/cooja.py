"""Cooja's simulation file for a network: its motes, its radio medium, and the script that logs."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import ceil, cos, sin, tau

from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.model.topology import Topology, row
from slotcast.templates.render import Renderer

BOOT_SPREAD_S = 1
"""Motes start at random within this time."""
RANGE_MARGIN = 1 + 1e-12
"""Cooja leaves out a pair exactly at the range, and the plan does not."""
RING_SPACING = 10
"""Between motes without positions. They are drawn in a ring."""


@dataclass(frozen=True)
class Mote:
    address: int
    x: float
    y: float
    z: float


def duration_s(deployment: Deployment) -> float:
    """Simulated time until every mote has repeated its final records."""
    return BOOT_SPREAD_S + deployment.timing.stop_period * deployment.timing.period_s


def simulation_file(deployment: Deployment, renderer: Renderer, program: str) -> str:
    return network_simulation(
        deployment.topology,
        deployment.addresses,
        renderer,
        program=program,
        fingerprint=deployment.fingerprint,
        seconds=duration_s(deployment),
    )


def network_simulation(
    topology: Topology,
    addresses: Mapping[int | str, int],
    renderer: Renderer,
    *,
    program: str,
    fingerprint: int,
    seconds: float,
    boot_spread_s: float = BOOT_SPREAD_S,
) -> str:
    """Of users' data, only numbers go into it."""
    network, address = topology.network, [addresses[node] for node in topology.ids]
    reach = (network.range or 0.0) * RANGE_MARGIN
    return renderer.render(
        "contiki-ng/simulation.csc.j2",
        program=program,
        fingerprint=fingerprint,
        motes=_motes(topology, address),
        links=None if network.links is None else _links(topology, address),
        range=reach,
        interference_range=max(reach, (network.interference_range or 0.0) * RANGE_MARGIN),
        boot_spread_us=round(boot_spread_s * 1e6),
        duration_ms=ceil(1000 * seconds),
    )


def _motes(topology: Topology, addresses: list[int]) -> list[Mote]:
    if topology.positions is not None:
        places = topology.positions.tolist()
    else:
        radius = RING_SPACING * topology.size / tau
        angles = (tau * node / topology.size for node in range(topology.size))
        places = [(round(radius * cos(angle), 2), round(radius * sin(angle), 2), 0.0) for angle in angles]
    return [Mote(address, *place) for address, place in zip(addresses, places, strict=True)]


def _links(topology: Topology, address: list[int]) -> dict[int, list[tuple[int, float]]]:
    """By sender: each receiver's address and ratio. A ratio of 0 only interferes."""
    return {
        address[sender]: [(address[receiver], topology.pdr(sender, receiver)) for receiver in receivers]
        for sender in range(topology.size)
        if (receivers := row(topology.disturbed, sender))
    }
