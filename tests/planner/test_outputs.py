import subprocess
import sys

import pytest

from slotcast.planner.common.errors import InputError
from slotcast.planner.common.outputs import OutputFolder, write_file


def test_our_own_file_is_replaced(tmp_path):
    write_file(tmp_path / "deep" / "plan.json", "one")
    assert write_file(tmp_path / "deep" / "plan.json", "two").read_text() == "two"


@pytest.mark.parametrize("was_ours", [True, False])
def test_an_edited_or_foreign_file_is_kept_until_forced(tmp_path, was_ours):
    target = tmp_path / "plan.json"
    if was_ours:
        write_file(target, "ours")
    target.write_text("theirs")
    with pytest.raises(InputError, match=r"plan\.json.*--force"):
        write_file(target, "new")
    assert target.read_text() == "theirs"
    assert write_file(target, "new", force=True).read_text() == "new"


def test_one_obstacle_stops_the_whole_set(tmp_path):
    (tmp_path / "b").write_text("theirs")
    with pytest.raises(InputError):
        OutputFolder(tmp_path).write_all({"a": "new", "b": "new"})
    assert [path.name for path in tmp_path.iterdir()] == ["b"]


def killed_while(statement, folder):
    """Runs the statement in a process that `die()` ends as `kill -9` would."""
    start = "from slotcast.planner.common import outputs; import os, sys; die = lambda: os._exit(9)"
    script = f"{start}\nfolder = outputs.OutputFolder(sys.argv[1])\n{statement}"
    assert subprocess.run([sys.executable, "-c", script, folder], timeout=60, check=False).returncode == 9


def test_a_killed_run_frees_the_folder_and_its_log_is_set_aside(tmp_path):
    folder = OutputFolder(tmp_path)
    for _ in range(2):
        killed_while(
            "with folder.locked(), folder.stream('serial.log') as log: log.write(b'precious'); die()", tmp_path
        )
    with folder.locked(), folder.stream("serial.log") as log:
        log.write(b"new")
    logs = {path.name: path.read_text() for path in tmp_path.glob("*.log")}
    assert logs == {"serial.log": "new", "serial-killed-1.log": "precious", "serial-killed-2.log": "precious"}


def test_a_kill_between_a_file_and_its_stamp_disowns_nothing(tmp_path):
    write_file(tmp_path / "plan.json", "one")
    die_early = "real = outputs._replace; outputs._replace = lambda *words: (real(*words), die())"
    killed_while(f"{die_early}; folder.write('plan.json', 'two')", tmp_path)
    assert write_file(tmp_path / "plan.json", "three").read_text() == "three"


def test_a_locked_folder_refuses_another_run_even_by_force(tmp_path):
    with OutputFolder(tmp_path).locked(), pytest.raises(InputError, match="another slotcast command is writing"):
        OutputFolder(tmp_path, force=True).require_free()
    OutputFolder(tmp_path).require_free()
    OutputFolder(tmp_path / "new").require_free()
    assert not (tmp_path / "new").exists()


def test_discard_spares_an_edited_file(tmp_path):
    folder = OutputFolder(tmp_path)
    folder.write_all({"a": "ours", "b": "ours"})
    (tmp_path / "b").write_text("edited")
    folder.discard(["a", "b", "c"])
    assert ((tmp_path / "a").exists(), (tmp_path / "b").exists()) == (False, True)


def test_a_place_that_cannot_be_written_is_explained(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="-o"):
        write_file(tmp_path / "file" / "below" / "plan.json", "text")


def test_a_project_clears_away_the_sources_of_the_one_before(tmp_path):
    folder = OutputFolder(tmp_path)
    folder.write_all({"firmware/plan.json": "kept", "firmware/run/old.h": "another project's"})
    folder.write_project({"table.h": "old", "edited.c": "old"}, "firmware")
    (tmp_path / "firmware" / "edited.c").write_text("mine")
    project = OutputFolder(tmp_path / "firmware").write_project({"Makefile": "new", "lib/table.h": "new"})
    left = {path.relative_to(project).as_posix() for path in project.rglob("*") if path.is_file()}
    assert {name for name in left if ".slotcast" not in name} == {
        "Makefile",
        "lib/table.h",
        "edited.c",
        "plan.json",
        "run/old.h",
    }
