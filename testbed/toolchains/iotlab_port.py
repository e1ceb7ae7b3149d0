"""Finds IoT-LAB's port of Contiki-NG to the M3. It has the older tree that it was made for as a submodule."""

import os
from pathlib import Path

from slotcast.planner.common.errors import ToolError
from slotcast.testbed.toolchains.tools import Tools

VARIABLE = "IOTLAB_CONTIKI_NG"
CURE = f"run `git clone --recursive https://github.com/iot-lab/iot-lab-contiki-ng`, and set {VARIABLE} to that folder"


def find_iotlab_port(tools: Tools) -> Path:
    """Where --contiki-ng, IOTLAB_CONTIKI_NG or CONTIKI_NG points, to the checkout or to the tree inside it."""
    usual, own = tools.locate("contiki-ng"), os.environ.get(VARIABLE)
    places = ([usual.path] if usual else []) + ([Path(own).expanduser().absolute()] if own else [])
    for place in places if tools.contiki_ng else places[::-1]:
        for port in (place, place.parent):
            if (port / "arch/platform/iotlab/Makefile.iotlab").is_file():
                if not (port / "contiki-ng/Makefile.include").is_file():
                    raise ToolError(f"{port} lacks its Contiki-NG tree; run `git submodule update --init` there")
                return port
    raise ToolError(f"IoT-LAB's port for the M3 was not found{f' in {own}' if own else ''}; {CURE}")
