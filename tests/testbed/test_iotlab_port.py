import pytest

from slotcast.planner.common.errors import ToolError
from slotcast.testbed.toolchains.iotlab_port import VARIABLE, find_iotlab_port
from slotcast.testbed.toolchains.tools import Tools
from support.contiki import fake_contiki, write_tree


@pytest.fixture
def port(tmp_path, monkeypatch):
    monkeypatch.delenv(VARIABLE, raising=False)
    monkeypatch.setenv("CONTIKI_NG", str(fake_contiki(tmp_path / "usual")))
    return write_tree(tmp_path / "port", {"arch/platform/iotlab/Makefile.iotlab": ""})


@pytest.mark.parametrize("inside", ["", "contiki-ng"])
def test_the_port_is_found_beside_the_usual_tree(port, monkeypatch, inside):
    fake_contiki(port / "contiki-ng")
    assert find_iotlab_port(Tools(contiki_ng=port / inside)) == port
    monkeypatch.setenv(VARIABLE, str(port / inside))
    assert find_iotlab_port(Tools()) == port


def test_what_is_missing_is_named_with_its_cure(port):
    with pytest.raises(ToolError, match=f"git clone --recursive .* set {VARIABLE}"):
        find_iotlab_port(Tools())
    with pytest.raises(ToolError, match="git submodule update"):
        find_iotlab_port(Tools(contiki_ng=port))
