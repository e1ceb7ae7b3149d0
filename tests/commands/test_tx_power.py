"""--tx-power, from the survey through the plan to the firmware and its price."""

from pathlib import Path

import pytest

import slotcast
from slotcast.planner.common.errors import InputError
from slotcast.planner.deployment.profiles import load_profile, platform_names
from slotcast.templates.cooja import simulation_file
from slotcast.templates.render import Renderer
from slotcast.templates.survey_project import Design
from support.networks import chain
from support.simulation import deploy


def compiled_power(project):
    header = (Path(project) / "slotcast/slotcast_board_plan.h").read_text()
    return int(header.split("SLOTCAST_BOARD_TX_POWER_DBM (")[1].split(")")[0])


@pytest.mark.parametrize(
    ("platform", "asked", "level", "send_ma"),
    [
        ("sky", -15, -15, 9.9),
        ("sky", -9, -7, 12.5),
        ("telosb", -25, -25, 8.5),
        ("zoul", 7, 7, 34),
        ("zoul", -24, -24, 24),
        ("cc26x0-cc13x0", 4.5, 5, 9.1),
        ("nrf52840", -30, -20, 4.8),
        ("iotlab-m3", 1, 3, 14.1),
        ("cooja", 5, 5, 17.4),
    ],
)
def test_the_price_is_that_of_the_next_level_up(platform, asked, level, send_ma):
    currents = deploy(chain(2), platform=platform, tx_power=asked).profile.currents
    assert (currents.tx_power_dbm, currents.send_ma) == (level, pytest.approx(send_ma))


@pytest.mark.parametrize("platform", platform_names())
def test_every_board_runs_at_0_dbm_by_default(platform):
    assert load_profile(platform).at_power(None) == load_profile(platform)
    assert load_profile(platform).currents.tx_power_dbm == 0


def test_a_users_own_current_follows_the_chips_curve(tmp_path):
    (tmp_path / "mine.toml").write_text('based_on = "sky"\n[currents]\nsend_ma = 34.8\n')
    profile = load_profile(str(tmp_path / "mine.toml"))
    assert [profile.at_power(dbm).currents.send_ma for dbm in (None, -25)] == pytest.approx([34.8, 17])


@pytest.mark.parametrize("dbm", [1, -26])
def test_a_power_that_the_radio_lacks_is_refused_with_those_it_has(dbm):
    with pytest.raises(InputError, match=r"sky transmits at -25, -15, .*, 0 dBm"):
        deploy(chain(2), platform="sky", tx_power=dbm)
    with pytest.raises(InputError, match=rf"^--tx-power {dbm}: sky transmits at"):
        slotcast.plan(chain(2), algorithm="spt", platform="sky", tx_power=dbm)


def test_a_plan_keeps_its_power_and_board_and_the_motes_announce_them(tmp_path):
    plan = slotcast.plan(chain(3), algorithm="spt", platform="sky", tx_power=-25)
    slotcast.generate(plan, tmp_path / "firmware")
    assert compiled_power(tmp_path / "firmware") == -25

    usual = slotcast.plan(chain(3), algorithm="spt")
    quiet, loud = slotcast.run(plan, tmp_path / "quiet"), slotcast.run(usual, tmp_path / "loud", platform="sky")
    assert quiet.passed and loud.passed
    energy = [results.nodes[0].measured.energy_mj for results in (quiet, loud)]
    assert energy[0] < energy[1]

    slotcast.run(usual, tmp_path / "told", platform="sky", tx_power=-25)
    later = slotcast.compare(usual, tmp_path / "told/serial.log", platform="sky")
    assert later.nodes[0].measured.energy_mj == energy[0]


def test_a_plan_keeps_the_power_at_which_its_network_was_surveyed(slotcast_command):
    slotcast.save(chain(3), "truth.json")
    assert slotcast_command("survey", "truth.json", "--tx-power", "-14", "-o", "found.json").status == 0
    assert slotcast.read_network("found.json").tx_power == -13

    slotcast.generate(slotcast.plan("found.json", algorithm="spt"), "firmware")
    assert compiled_power("firmware") == -13
    assert "measured at -13 dBm" in " ".join(slotcast.plan("found.json", algorithm="spt", tx_power=0).notes)

    words = ("survey", "truth.json", "--log", "found-survey/serial.log", "--tx-power", "-13", "-o", "again.json")
    assert slotcast_command(*words).status == 0
    assert slotcast.read_network("again.json").tx_power == -13


def test_the_surveys_firmware_has_the_power_and_the_board(slotcast_command):
    slotcast.save(chain(3), "nodes.json")
    words = ("survey", "nodes.json", "--firmware-only", "--platform", "iotlab-m3", "--tx-power", "-17")
    assert slotcast_command(*words).status == 0
    assert compiled_power("survey/firmware") == -17
    assert "TARGET ?= iotlab\n" in Path("survey/firmware/Makefile").read_text()


def test_motes_that_survey_at_another_power_are_told_apart():
    fingerprints = [Design({1: 1, 2: 2}, 1, (26,), 16, dbm).fingerprint for dbm in (0, -7, -7.0)]
    assert fingerprints[0] != fingerprints[1] == fingerprints[2]


def test_cooja_does_not_shrink_the_range_of_quiet_emulated_motes():
    network = slotcast.read_network(Path(__file__).parents[2] / "examples/greenhouse.csv", range=9)
    assert network.links is None
    texts = [simulation_file(deploy(network, platform="sky", tx_power=dbm), Renderer(), "x") for dbm in (0, -15)]
    assert ["UDGM" in text for text in texts] == [True, False]
