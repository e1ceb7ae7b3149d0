"""Firmware with a key and no intruder. With -s it prints how far radio time is from the prediction."""

import subprocess
from pathlib import Path

import pytest

import slotcast
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.deployment.keys import read_key
from slotcast.planner.deployment.settings import Settings
from slotcast.templates.contiki_ng import EXAMPLE_SIMULATION_FILE, project_files
from slotcast.templates.cooja_motes import BOARDS
from slotcast.templates.render import Renderer
from support.board_builds import make, tree_for
from support.contiki import real_cooja, write_tree
from support.cooja_staging import edit, line, run_for

pytestmark = pytest.mark.cooja

OBJECT = "build/cooja/obj/slotcast_security.o"


@pytest.fixture
def key(tmp_path):
    return slotcast.make_key(tmp_path / "network.key")


def emulated(*values):
    return pytest.param(*values, marks=pytest.mark.msp430)


@pytest.mark.parametrize(
    ("platform", "payload", "planning"),
    [
        ("cooja", 94, {"algorithm": "spt"}),
        ("cooja", 16, {"deadline": 1, "interval": 2}),
        emulated("sky", 16, {"algorithm": "spt"}),
        emulated("sky", 94, {"algorithm": "spt"}),
    ],
)
def test_counts_are_exact_and_radio_time_is_within_3_percent(tmp_path, key, platform, payload, planning):
    real_cooja()
    if platform in BOARDS:
        tree_for(platform)
    where = {"on": "mspsim", "join_time": 8} if platform in BOARDS else {"on": "cooja"}
    results = slotcast.run(line(4), tmp_path / "out", key=key, platform=platform, payload=payload, **where, **planning)
    pairs = [(node.measured, node.predicted) for node in results.nodes]
    errors = [found.radio_on_ms / due.radio_on_ms - 1 for found, due in pairs]
    print(f"\n{platform}, {payload} bytes: {min(errors):+.1%} to {max(errors):+.1%}")
    assert results.passed and results.secured and max(map(abs, errors)) < 0.03
    assert all((found.tx, found.rx, found.delivered) == (due.tx, due.rx, due.delivered) for found, due in pairs)
    assert any("does not emulate" in note for note in results.notes) == (platform in BOARDS)
    assert slotcast.compare(tmp_path / "out/plan.json", tmp_path / "out/serial.log").nodes == results.nodes

    spellings = (read_key(key).hex().encode(), ", ".join(f"0x{byte:02x}" for byte in read_key(key)).encode())
    files = [path for path in (tmp_path / "out").rglob("*") if path.is_file()]
    assert [path.name for path in files if any(map(path.read_bytes().count, spellings))] == ["slotcast_key.h"]


@pytest.mark.parametrize("platform", [emulated("sky"), emulated("z1")])
def test_a_board_without_noise_still_draws_new_nonces_at_each_boot(key, platform):
    tree_for(platform)
    deployment = Deployment(slotcast.plan(line(2), algorithm="spt"), Settings(platform=platform, key=key))
    files = project_files(deployment, Renderer())
    files["slotcast-example.c"] = (Path(__file__).with_name("keys") / "rebooter.c").read_text()
    # MSPSim lacks the CC2420's AES.
    settings = "#define SLOTCAST_CONF_NOISE no_noise\n#define AES_128_CONF aes_128_driver\n"
    edit(files, "project-conf.h", "#define ENERGEST", f"{settings}#define ENERGEST")
    lines = run_for(files, 12 * BOARDS[platform].boot_s, EXAMPLE_SIMULATION_FILE, mote_type=BOARDS[platform])
    nonces = [each.text for each in lines if each.text.startswith("nonce")]
    # Two motes, and more boots than one byte of the tally holds.
    assert len({nonce[-8:] for nonce in nonces}) == len(nonces) > 2 * 8


class TestBuilding:
    def project(self, folder, key):
        real_cooja()
        plan = slotcast.plan(line(2), algorithm="spt")
        return write_tree(folder, project_files(Deployment(plan, Settings(key=key), "cooja"), Renderer()))

    def complaint(self, project):
        built = subprocess.run(["make", "TARGET=cooja", OBJECT], cwd=project, capture_output=True, timeout=300)
        assert built.returncode != 0
        return built.stderr.decode()

    def test_images_are_kept_from_other_users_and_from_git(self, tmp_path, key):
        make(self.project(tmp_path, key), "TARGET=cooja", OBJECT)
        assert (tmp_path / "build").stat().st_mode & 0o077 == 0 and (tmp_path / "build/.gitignore").read_text() == "*\n"

    def test_a_checkout_without_the_key_does_not_build_open_firmware(self, tmp_path, key):
        (self.project(tmp_path, key) / "slotcast/slotcast_key.h").unlink()
        assert "slotcast_key.h" in self.complaint(tmp_path)

    def test_contiki_ng_s_default_keys_do_not_build(self, tmp_path):
        settings = self.project(tmp_path, None) / "project-conf.h"
        settings.write_text(f"#define LLSEC802154_CONF_ENABLED 1\n{settings.read_text()}")
        assert "default keys are public" in self.complaint(tmp_path)
