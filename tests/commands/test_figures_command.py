import json
import shutil
from pathlib import Path
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.image import imread

from slotcast.testbed.report.figures import FIGURES
from support.reports import HOSTILE, broken_run

SAMPLES = Path(__file__).parents[1] / "samples" / "v1"


@pytest.fixture(scope="module")
def finished_run(tmp_path_factory):
    return broken_run(tmp_path_factory.mktemp("firmware"), HOSTILE)


@pytest.fixture
def out(finished_run, tmp_path):
    (deployment, results), folder = finished_run, tmp_path / "out"
    folder.mkdir()
    (folder / "plan.json").write_text(deployment.plan.to_json(), encoding="utf-8")
    (folder / "results.json").write_text(results.to_json(), encoding="utf-8")
    return folder


def words_in(svg):
    return list(ElementTree.parse(svg).getroot().itertext())


def test_a_run_gives_every_figure_with_its_caption(slotcast_command, out):
    summary = json.loads(slotcast_command("figures", out, "--json").out)
    assert [Path(figure["file"]) for figure in summary["figures"]] == [out / f"figures/{n}.svg" for n in FIGURES]
    assert all(figure["caption"] in words_in(figure["file"]) for figure in summary["figures"])
    assert {"failed link", *HOSTILE} <= set(words_in(out / "figures/network.svg"))
    assert all(name in slotcast_command("figures", "--help").out for name in FIGURES)


def test_a_plan_is_drawn_with_the_settings_given(slotcast_command, out):
    assert slotcast_command("figures", out / "plan.json", "--only", "lifetime,counts", "--battery", 220).status == 0
    assert {path.name for path in out.glob("figures/*.svg")} == {"lifetime.svg", "counts.svg"}
    assert "modelled, 220 mAh" in words_in(out / "figures/lifetime.svg")
    assert "measured" not in words_in(out / "figures/counts.svg")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("kind", "start"), [("svg", b"<svg "), ("pdf", b"%PDF"), ("png", b"\x89PNG")])
def test_bytes_depend_on_neither_the_time_nor_matplotlibs_settings(slotcast_command, out, monkeypatch, kind, start):
    def saved(folder):
        assert slotcast_command("figures", out, "--format", kind, "--only", "network", "-o", out / folder).status == 0
        return (out / folder / f"network.{kind}").read_bytes()

    first = saved("first")
    monkeypatch.setenv("SOURCE_DATE_EPOCH", "86400")
    with matplotlib.rc_context({"font.family": "serif", "savefig.bbox": "tight"}):
        assert saved("second") == first
    assert first.startswith(start)
    assert b"/Type3" not in first, "publishers refuse such fonts"


def test_width_and_resolution(slotcast_command, out):
    slotcast_command("figures", out, "--only", "overview", "--width", 3.4, "--format", "png", "--dpi", 200)
    picture = (imread(out / "figures/overview.png")[..., :3] * 255).round()
    assert picture.shape[1] == 680
    assert (picture[:100] == (0xC8, 0x41, 0x0B)).all(axis=2).any(), "FAIL stands in red at the top"
    slotcast_command("figures", out, "--only", "energy", "--width", 3.4)
    assert ElementTree.parse(out / "figures/energy.svg").getroot().get("width") == "3.4in"


def test_an_edited_figure_is_kept(slotcast_command, out):
    slotcast_command("figures", out)
    (out / "figures/energy.svg").write_text("mine")
    assert "will not overwrite" in slotcast_command("figures", out).err
    assert (out / "figures/energy.svg").read_text() == "mine"
    assert slotcast_command("figures", out, "--force").status == 0


def test_a_comparison_of_stored_results_takes_its_plan_from_elsewhere(slotcast_command, tmp_path):
    shutil.copy(SAMPLES / "results.json", tmp_path)
    assert "with --plan" in slotcast_command("figures", ".").err
    assert slotcast_command("figures", ".", "--plan", SAMPLES / "plan.json").status == 0


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        (["out", "--format", "gif"], "choose one of svg, pdf, png"),
        (["out", "--only", "pie"], "no such figure"),
        (["out", "--width", "nan"], "--width nan: give a number from 3 to 20"),
        (["out", "--only", "counts", "--format", "png", "--width", 20, "--dpi", 1200], "lower it"),
        (["out", "--battery", 100], "has its own platform"),
        (["out", "--plan", SAMPLES / "plan.json"], "its fingerprint is"),
        (["out/plan.json", "--plan", "out/plan.json"], "goes with a run's folder"),
        (["out/results.json"], "is not a plan file"),
        (["."], "holds no results.json"),
        (["nowhere"], "nowhere"),
    ],
)
def test_bad_input_is_explained(slotcast_command, out, words, complaint):
    outcome = slotcast_command("figures", *words)
    assert outcome.status == 2
    assert complaint in outcome.err
    assert not (out / "figures").exists()


@pytest.mark.parametrize(
    ("damage", "complaint"),
    [
        (lambda data: data["nodes"].pop(), "different nodes"),
        (lambda data: data["findings"][0].update(parent="stranger"), "different nodes"),
        (lambda data: data["nodes"][0]["measured"].update(tx=10**400), "no run can give"),
        (lambda data: data.update(packets=0), "no run can give"),
    ],
)
def test_damaged_results_are_refused(slotcast_command, out, finished_run, damage, complaint):
    data = finished_run[1].to_dict()
    damage(data)
    (out / "results.json").write_text(json.dumps(data))
    assert complaint in slotcast_command("figures", out).err
