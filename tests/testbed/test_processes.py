import sys
import time

import pytest

from slotcast.planner.common.errors import ToolError
from slotcast.testbed.toolchains import tools
from slotcast.testbed.toolchains.processes import run_program


def is_running(pid):
    for _ in range(100):
        state = run_program(["ps", "-o", "stat=", "-p", str(pid)], time_limit=10).tail()
        if not state or state.startswith("Z"):
            return False
        time.sleep(0.05)
    return True


def test_output_and_status_come_back():
    finished = run_program(
        [sys.executable, "-c", "import sys; print(sys.argv[1]); sys.exit(3)", "$(a); b"], time_limit=60
    )
    assert (finished.status, finished.lines) == (3, ("$(a); b",))


def test_the_time_limit_ends_the_whole_tree():
    lines = []
    with pytest.raises(ToolError, match="time limit"):
        run_program(["sh", "-c", "sleep 100 & echo $!; wait"], time_limit=1, on_line=lines.append)
    assert not is_running(int(lines[0]))


def test_a_child_left_behind_does_not_hold_the_run():
    finished = run_program(["sh", "-c", "sleep 100 & echo $!"], time_limit=60)
    assert not is_running(int(finished.lines[0]))


def test_tools_are_found_by_option_then_environment_then_config(tmp_path, monkeypatch):
    for name in ("option", "environment", "config"):
        (tmp_path / name).mkdir()
    (tmp_path / "config.toml").write_text(f"cooja = '{tmp_path / 'config'}'")
    monkeypatch.setattr(tools, "config_file", lambda: tmp_path / "config.toml")
    monkeypatch.setenv("COOJA", str(tmp_path / "environment"))
    assert tools.Tools(cooja=tmp_path / "option").require("cooja").path.name == "option"
    assert tools.Tools().require("cooja").path.name == "environment"
    monkeypatch.delenv("COOJA")
    assert tools.Tools().require("cooja").path.name == "config"
    monkeypatch.delenv("CONTIKI_NG", raising=False)
    with pytest.raises(ToolError, match="set CONTIKI_NG"):
        tools.Tools().require("contiki-ng")
