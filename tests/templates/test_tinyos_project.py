import pytest

from slotcast.planner.common.errors import InputError
from slotcast.templates.render import Renderer
from slotcast.templates.tinyos import SlotTicks, project_files, slot_ticks
from support.networks import chain
from support.simulation import deploy


@pytest.mark.parametrize(
    ("settings", "guard", "tail"),
    [({}, 4, 4), ({"drift": 10}, 3, 4), ({"drift": 100}, 7, 4), ({"payload": 19}, 4, 4), ({"payload": 96}, 4, 8)],
)
@pytest.mark.parametrize("platform", ["micaz", "iris", "telosb", "tossim"])
def test_the_guard_follows_the_drift_and_the_tail_the_payload(platform, settings, guard, tail):
    assert slot_ticks(deploy(chain(3), platform=platform, **settings)) == SlotTicks(16, 3, guard, tail)


def test_a_window_longer_than_the_slot_is_refused():
    with pytest.raises(InputError, match="need a slot of 18 ticks"):
        slot_ticks(deploy(chain(3), platform="micaz", payload=96, drift=100))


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
