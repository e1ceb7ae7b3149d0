"""Builds the survey for real boards. With -s it prints the sizes in docs/survey.md."""

import re

import pytest

from slotcast.planner.deployment.profiles import load_profile
from slotcast.templates.contiki_board import make_target
from slotcast.templates.render import Renderer
from slotcast.templates.survey_project import PROGRAM, Design, contiki_files
from slotcast.testbed.survey.roster import with_macs
from support.board_builds import EVERY_BOARD, binutil, flash_and_ram, image_of, make, tree_for
from support.contiki import write_tree
from support.networks import chain


@pytest.mark.parametrize("platform", EVERY_BOARD)
def test_the_survey_builds_without_warnings(tmp_path, platform):
    design = Design({node: node for node in range(1, 101)}, 1, (15, 25, 26, 20), 16, tx_power=-7)
    network, target = with_macs(chain(100), {7: "060dabcd"}), make_target(load_profile(platform))
    write_tree(tmp_path, contiki_files(design, network, Renderer(), tree_for(platform), target))

    make(tmp_path, *["BOARD=openmote-b"] * (platform == "openmote"))
    image = image_of(tmp_path, PROGRAM)
    assert b"SC1 " in image.read_bytes() and "slotcast_board_start" in binutil("nm", image)
    if platform == "openmote":
        assert min(re.findall(r"LOAD +\w+ \w+ (\w+)", binutil("readelf", image, "-lW"))) == "0x00200000"
    print(f"\n{platform}, flash and RAM: {flash_and_ram(image)}")
