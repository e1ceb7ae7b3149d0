"""Builds the generated project for real boards. With -s it prints the sizes in docs/contiki-ng.md."""

import os
import shutil
import subprocess

import pytest

from slotcast.planner.model.network import Network
from slotcast.templates.contiki_ng import EXAMPLE, PROGRAM, project_files
from slotcast.templates.render import Renderer
from support.contiki import real_contiki, write_tree
from support.networks import scattered
from support.simulation import deploy

pytestmark = pytest.mark.arm

CORE = ("slotcast", "slotcast_beacons", "slotcast_clock")
MODULE = (*CORE, "slotcast_board", "slotcast_frames", "slotcast_radio", "slotcast_schedule", "slotcast_tsch")
MEASUREMENT = (PROGRAM, "slotcast_measure", "slotcast_record")


def flash_and_ram(*paths):
    table = subprocess.check_output(["arm-none-eabi-size", "--totals", *paths], text=True, timeout=60)
    text, data, bss = map(int, table.splitlines()[-1].split()[:3])
    return text + data, data + bss


def functions(*paths):
    table = subprocess.check_output(["arm-none-eabi-nm", "--print-size", *paths], text=True, timeout=60)
    rows = (line.split() for line in table.splitlines())
    return {row[3]: int(row[1], 16) for row in rows if len(row) == 4 and row[2] == "T"}


@pytest.mark.parametrize("target", ["zoul", "openmote", "nrf52840", "cc26x0-cc13x0"])
def test_it_builds_without_warnings_and_stays_small(tmp_path, target):
    tree = real_contiki()
    if not shutil.which("arm-none-eabi-gcc"):
        pytest.skip("no arm-none-eabi-gcc")
    fields = scattered(1, 100, period=20, awake=5).to_dict()
    fields["nodes"][0]["mac"] = "00:12:4b:00:06:0d:ab:cd"
    deployment = deploy(Network.from_dict(fields), platform=target)
    write_tree(tmp_path, project_files(deployment, Renderer(), tree.path))

    command = ["make", f"TARGET={target}", f"-j{os.cpu_count()}"]
    built = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=900)
    assert built.returncode == 0, built.stderr
    assert [line for line in built.stderr.splitlines() if "warning" in line and "slotcast" in line] == []

    def linked(program, *names):
        """What these objects put into the program's image."""
        objects = [next(tmp_path.rglob(f"{name}.o")) for name in names]
        kept = functions(image_of(program))
        flash, ram = flash_and_ram(*objects)
        return flash - sum(size for name, size in functions(*objects).items() if name not in kept), ram

    def image_of(program):
        return next((tmp_path / "build").rglob(f"{program}.{target}"))

    flash, ram = linked(PROGRAM, *MODULE, *MEASUREMENT)
    sizes = {
        "image": flash_and_ram(image_of(PROGRAM)),
        "with the measurement": (flash, ram),
        "with the example": linked(EXAMPLE, *MODULE, EXAMPLE),
        "tables": linked(PROGRAM, "slotcast_plan"),
    }
    print(f"\n{target}, flash and RAM: {sizes}")
    assert flash <= 8192 and ram <= 1024
