import re

import pytest

from slotcast.planner.common.errors import InputError
from slotcast.templates.render import Renderer
from slotcast.templates.tinyos import SlotTicks, project_files, slot_ticks
from support.networks import chain
from support.simulation import deploy


@pytest.mark.parametrize(
    ("settings", "guard", "mica", "telosb"),
    [
        ({}, 4, (16, 4), (16, 5)),
        ({"drift": 10}, 3, (16, 4), (16, 5)),
        ({"drift": 100}, 7, (16, 4), (16, 5)),
        ({"payload": 96}, 4, (18, 8), (23, 13)),
        ({"payload": 96, "drift": 100}, 7, (18, 8), (23, 13)),
    ],
)
@pytest.mark.parametrize("platform", ["micaz", "iris", "telosb", "tossim"])
def test_the_guard_follows_the_drift_and_the_slot_and_tail_the_payload(platform, settings, guard, mica, telosb):
    slot, tail = telosb if platform == "telosb" else mica
    assert slot_ticks(deploy(chain(3), platform=platform, **settings)) == SlotTicks(slot, 3, guard, tail)


def test_a_window_longer_than_the_slot_is_refused(tmp_path):
    profile = tmp_path / "slow.toml"
    profile.write_text('based_on = "micaz"\n[radio]\nwindow_byte_us = 500\n')
    with pytest.raises(InputError, match="need a slot of 19 ticks"):
        slot_ticks(deploy(chain(3), platform=str(profile)))


def macros(name, **settings):
    text = project_files(deploy(chain(3), **settings), Renderer())[f"slotcast/{name}"]
    return [(macro, int(value)) for macro, value in re.findall(r"#define (\w+) (\d+)", text)]


@pytest.mark.parametrize("platform", ["micaz", "telosb"])
def test_each_board_keeps_its_own_tail_in_any_project(platform):
    assert [value for macro, value in macros("slotcast_timing.h", platform=platform) if "TAIL" in macro] == [5, 4]


@pytest.mark.parametrize(
    ("settings", "channel", "cc2420", "rf230"), [({}, 26, 31, 6), ({"channels": "15", "tx_power": -7}, 15, 15, 12)]
)
def test_both_radio_chips_get_the_channel_and_the_power(settings, channel, cc2420, rf230):
    assert dict(macros("slotcast_radio_settings.h", platform="micaz", **settings)) == {
        "CC2420_DEF_CHANNEL": channel,
        "CC2420_DEF_RFPOWER": cc2420,
        "RF230_DEF_CHANNEL": channel,
        "RF230_DEF_RFPOWER": rf230,
    }


@pytest.mark.parametrize(
    ("settings", "reason"), [({"secured": True}, "has no TSCH"), ({"channels": "15,20"}, "not hop")]
)
def test_what_needs_tsch_is_refused_with_the_reason(settings, reason):
    with pytest.raises(InputError, match=reason):
        project_files(deploy(chain(3), platform="micaz", **settings), Renderer())


def test_a_profile_that_is_not_in_whole_ticks_is_refused(tmp_path):
    profile = tmp_path / "odd.toml"
    profile.write_text('based_on = "micaz"\n[radio]\nslot_us = 20000\n')
    with pytest.raises(InputError, match="platform odd: slot_us is 20000"):
        slot_ticks(deploy(chain(3), platform=str(profile)))


def test_the_library_folder_holds_all_but_the_applications():
    files = project_files(deploy(chain(3), platform="micaz", payload=40), Renderer())
    outside = {name for name in files if not name.startswith("slotcast/")}

    assert outside == {"Makefile"} | {f"Slotcast{a}{b}.nc" for a in ("Measure", "Example") for b in ("AppC", "P")}
    assert "SLOTCAST_MAX_PAYLOAD = 40\n" in files["Makefile"]
