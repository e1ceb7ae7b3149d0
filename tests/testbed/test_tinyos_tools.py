"""ToolStatus, checking and calling the TinyOS tools. Small scripts stand in for the programs."""

import pytest

from slotcast.planner.common.errors import InputError, ToolError
from slotcast.testbed.toolchains import tinyos_doctor
from slotcast.testbed.toolchains.tinyos_flash import build_command, flash_command
from slotcast.testbed.toolchains.tinyos_tools import find_tinyos, make
from slotcast.testbed.toolchains.tools import Tools

# What Debian's amd64 nescc prints.
CRASH = 'echo "nesC: Internal error."; exit 1'


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Puts a script on a PATH that has nothing else."""
    folder = tmp_path / "bin"
    folder.mkdir()
    monkeypatch.setenv("PATH", str(folder))

    def install(name, body):
        (folder / name).write_text(f"#!/bin/sh\n{body}\n")
        (folder / name).chmod(0o755)

    return install


def tree(folder):
    (folder / "tos").mkdir(parents=True)
    (folder / "Makefile.include").touch()
    return Tools(tinyos=folder)


def findings(tools):
    return {finding.tool: finding for finding in tinyos_doctor.checks(tools)}


@pytest.mark.parametrize(
    ("compiling", "cure"), [(CRASH, "it crashes; build nesC 1.4"), ("echo no gcc; exit 1", "(no gcc)"), ("", None)]
)
def test_doctor_tries_nescc_out(install, tmp_path, compiling, cure):
    install("nescc", f'if [ "$1" = --version ]; then echo "nescc: 1.3.5"; exit; fi\n{compiling}')
    nescc = findings(tree(tmp_path / "tinyos"))["nescc"]

    assert "1.3.5" in nescc.found
    assert cure in nescc.cure if cure else nescc.cure is None


def test_doctor_has_a_cure_for_all_that_is_missing(install, tmp_path):
    install("tos-sub-tosdir", "")
    found = findings(Tools(tinyos=tmp_path))

    assert all(finding.cure for finding in found.values())
    assert found["TinyOS tools"].cure.startswith("tos-ident-flags, ")
    assert "no Makefile.include" in found["TinyOS"].cure


def test_a_tree_that_its_own_makefiles_would_misread_is_refused(tmp_path):
    with pytest.raises(ToolError, match="move or link it"):
        find_tinyos(tree(tmp_path / "tiny os"))


def test_a_failed_build_shows_the_error_and_not_the_warnings_after_it(install, tmp_path):
    install("make", 'echo "A.nc:3: syntax error"' + '\necho "B.nc:1: warning: unused"' * 30 + "\nexit 2")
    with pytest.raises(ToolError, match=r":\nA.nc:3: syntax error$"):
        make(["make", "micaz"], tmp_path, tmp_path)


def test_a_build_names_the_nescc_that_crashes(install, tmp_path):
    install("make", CRASH)
    with pytest.raises(ToolError, match="nescc crashed; build nesC"):
        make(["make", "micaz"], tmp_path, tmp_path)


def test_each_board_is_flashed_on_its_own_port(tmp_path):
    (tmp_path / "usb-Mote:0").symlink_to("/dev/ttyUSB3")

    assert build_command("iris", framed=True) == ["make", "iris", "SLOTCAST_SERIAL=framed"]
    assert flash_command("micaz", 7, "/dev/ttyS0", "mib510")[1:] == ["micaz", "reinstall,7", "mib510,/dev/ttyS0"]
    assert flash_command("telosb", 9, str(tmp_path / "usb-Mote:0"))[2:] == ["reinstall,9", "bsl,/dev/ttyUSB3"]


@pytest.mark.parametrize(
    "arguments", [("sky", 1, "/dev/ttyUSB0"), ("micaz", 1, "/dev/tty USB0"), ("telosb", 1, "/dev/ttyUSB0", "mib520")]
)
def test_what_tinyos_cannot_flash_is_refused(arguments):
    with pytest.raises(InputError, match="; use "):
        flash_command(*arguments)
