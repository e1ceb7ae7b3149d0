import re
import subprocess
from pathlib import Path

import pytest

from slotcast import firmware
from slotcast.planner.common import limits
from slotcast.planner.prediction.energy import HEADER_BYTES
from slotcast.testbed.toolchains.tools import c_compiler
from support.simulation import SANITIZED

TESTS = Path(__file__).with_name("core_test.c")
CORE = firmware.FIRMWARE_DIR / "core"


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    program = tmp_path_factory.mktemp("core") / "core_test"
    command = [*c_compiler(), "-std=c99", *SANITIZED, "-I", CORE, TESTS, CORE / "slotcast.c", "-o", program]
    subprocess.run(command, check=True, timeout=120)
    return program


@pytest.mark.parametrize("name", re.findall(r"^  RUN_IF_NAMED\((\w+)\)", TESTS.read_text(), re.MULTILINE))
def test_core(program, name):
    finished = subprocess.run([program, name], capture_output=True, text=True, timeout=60)
    assert finished.returncode == 0, finished.stderr


def test_python_knows_the_frame_sizes():
    header = (CORE / "slotcast.h").read_text()
    assert f"#define SLOTCAST_HEADER_LENGTH {HEADER_BYTES}\n" in header
    assert f"#define SLOTCAST_MAX_PAYLOAD {limits.MAX_PAYLOAD}\n" in header
