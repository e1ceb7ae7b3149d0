"""Resets all motes together, so that no mote carries an older run's time into the new one."""

import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor

from slotcast.planner.common.errors import SlotcastError
from slotcast.planner.common.progress import Progress
from slotcast.planner.common.wording import name_some
from slotcast.testbed.hardware.devices import URL_PREFIXES
from slotcast.testbed.hardware.recipes import flash_device, recipes_for
from slotcast.testbed.hardware.testbed_file import Station
from slotcast.testbed.toolchains.processes import run_program
from slotcast.testbed.toolchains.tools import Tools

RESET_LIMIT_S = 30
MOST_AT_ONCE = 64
TRIES = 2


def reset_commands(stations: Sequence[Station], tools: Tools) -> dict[int | str, list[str]]:
    """A command for each attached mote, or none at all unless every one can be reset."""
    try:
        attached = [station for station in stations if _is_attached(station)]
        commands = {station.id: recipes_for(station, tools).reset(station) for station in attached}
    except SlotcastError:
        return {}
    return {node: command for node, command in commands.items() if command} if all(commands.values()) else {}


def _is_attached(station: Station) -> bool:
    try:
        device = flash_device(station)
    except SlotcastError:
        return False
    return device.startswith(URL_PREFIXES) or os.path.exists(device)


def restart(commands: dict[int | str, list[str]], progress: Progress) -> set[int | str]:
    """Returns the nodes that were reset. Close their ports first."""
    progress("Resetting the motes", 0.0)
    with ThreadPoolExecutor(MOST_AT_ONCE) as pool:
        problems = dict(zip(commands, pool.map(_problem_with, commands.values()), strict=True))
    if failed := [node for node, problem in problems.items() if problem]:
        progress(f"Could not reset node {name_some(failed)}: {problems[failed[0]]}", None)
    return commands.keys() - failed


def _problem_with(command: list[str]) -> str | None:
    try:
        for _ in range(TRIES):
            if (finished := run_program(command, time_limit=RESET_LIMIT_S)).status == 0:
                return None
    except SlotcastError as error:
        return str(error)
    return finished.tail(1) or f"{command[0]} ended with status {finished.status}"
