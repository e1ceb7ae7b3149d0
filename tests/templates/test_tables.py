import pytest

from slotcast.planner.common.errors import InputError, ToolError
from slotcast.templates.render import Renderer
from slotcast.templates.tables import core_files
from support.networks import chain, linked, scattered
from support.simulation import Simulation, deploy


def test_the_same_plan_gives_the_same_bytes():
    first, second = (core_files(deploy(scattered(3, 20)), Renderer()) for _ in range(2))
    assert first == second


def test_the_fingerprint_follows_the_plan_and_not_the_settings():
    assert deploy(chain(4)).fingerprint == deploy(chain(4), packets=5, platform="zoul").fingerprint
    assert deploy(chain(4)).fingerprint != deploy(chain(4, period=5)).fingerprint


def test_hostile_ids_stay_inside_comments(tmp_path):
    ids = ["*/ int x; /*", "back\\", "??/", "{{ 7*7 }}", 'é"%s']
    network = linked({node: [0] for node in ids}, [(ids[0], node) for node in ids[1:]], source=ids[0])
    assert Simulation(deploy(network), tmp_path).results().passed


def test_a_table_of_the_wrong_size_does_not_compile(tmp_path):
    def drop_a_row(files):
        lines = files["slotcast_tables.h"].splitlines(keepends=True)
        files["slotcast_tables.h"] = "".join(line for line in lines if not line.endswith("}, /* node 3 */\n"))

    with pytest.raises(ToolError, match="one_row_for_each_node"):
        Simulation(deploy(chain(3)), tmp_path, drop_a_row)


@pytest.mark.parametrize("name", ["slotcast_plan.h.j2", "core/slotcast_plan.h.j2"])
def test_a_template_can_be_overridden(tmp_path, name):
    (tmp_path / "core").mkdir()
    (tmp_path / name).write_text("#define NODES {{ rows | length }}\n")
    assert core_files(deploy(chain(3)), Renderer(tmp_path))["slotcast_plan.h"] == "#define NODES 3\n"


@pytest.mark.parametrize(
    ("text", "expected"),
    [("\n{% if %}", "line 2"), ("{{ nonesuch }}", "nonesuch"), ("{{ plan.__class__.__mro__ }}", "unsafe")],
)
def test_a_faulty_override_is_named(tmp_path, text, expected):
    (tmp_path / "slotcast_plan.h.j2").write_text(text)
    with pytest.raises(InputError, match=rf"slotcast_plan\.h\.j2.*{expected}"):
        core_files(deploy(chain(3)), Renderer(tmp_path))


def test_a_folder_that_overrides_nothing_is_refused(tmp_path):
    with pytest.raises(InputError, match="no template"):
        Renderer(tmp_path)
