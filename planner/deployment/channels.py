"""Keeps the firmware on the channels, and at the power, at which the network's links were measured."""

from dataclasses import replace

from slotcast.planner.common.wording import name_some
from slotcast.planner.deployment.profiles import load_profile
from slotcast.planner.deployment.settings import DEFAULT_PLATFORM, Settings
from slotcast.planner.model.network import Network


def hops(platform: str | None) -> bool:
    """Whether its firmware can use more than one channel."""
    return bool(load_profile(platform or DEFAULT_PLATFORM).radio.channels)


def on_measured_channels(settings: Settings, network: Network) -> tuple[Settings, list[str]]:
    """The settings to plan with, and a note if the firmware is to use other channels than were measured."""
    measured = sorted(set(network.channels or ()))
    if not measured:
        return settings, []
    usual = load_profile(settings.platform or DEFAULT_PLATFORM).radio.channels
    if sorted(settings.channel_list or usual) == measured:
        return settings, []
    if settings.channels is None and (usual or len(measured) == 1):
        return replace(settings, channels=",".join(map(str, measured))), []
    used = f"channel {name_some(settings.channel_list, 16)}" if settings.channels else "a platform that does not hop"
    return settings, [f"The links were measured on channel {name_some(measured, 16)}, and may differ on {used}."]


def at_measured_power(settings: Settings, network: Network) -> tuple[Settings, list[str]]:
    """Likewise for the transmit power. One that the board lacks is refused here, before any planning."""
    measured, notes = network.tx_power, []
    if settings.tx_power is None:
        settings = replace(settings, tx_power=measured or None)
    elif measured not in (None, settings.tx_power):
        notes.append(f"The links were measured at {measured:g} dBm, and will differ at {settings.tx_power:g}.")
    if settings.tx_power is not None:
        load_profile(settings.platform or DEFAULT_PLATFORM).at_power(settings.tx_power)
    return settings, notes
