"""What is installed is what is in the checkout."""

import dataclasses
import inspect
import tomllib
from pathlib import Path

import slotcast
from slotcast import keywords
from slotcast.testbed.sweep.file import Options

ROOT = Path(__file__).parents[1]
FOLDERS = ("firmware", "planner", "templates", "testbed")


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    found = [marker.parent.relative_to(ROOT) for folder in FOLDERS for marker in (ROOT / folder).rglob("__init__.py")]
    assert sorted(listed) == sorted(
        ["slotcast", "slotcast.commands", *(".".join(("slotcast", *f.parts)) for f in found)]
    )


def test_a_declared_option_reaches_the_command_the_api_and_sweeps(slotcast_command):
    declared = keywords.READING | keywords.PLANNING | keywords.SETTINGS | keywords.RUNNING
    shown = slotcast_command("run", "--help").out
    for name, option in declared.items():
        assert f"--{name.replace('_', '-')}" in shown.partition(f"\n{option.group}:\n")[2].partition("\n\n")[0]
        assert name in inspect.signature(slotcast.run).parameters
        assert (name in Options.model_fields) == option.in_sweeps
    assert dataclasses.replace(declared["packets"], default=7).help.endswith("Default: 7.")


def test_generate_leaves_our_own_sources_alone(slotcast_command):
    slotcast.save(slotcast.plan(ROOT / "examples/orchard.json", algorithm="spt"), "plan.json")
    for name in ("__init__.py", "core/slotcast.h"):
        Path("firmware", name).parent.mkdir(parents=True, exist_ok=True)
        Path("firmware", name).touch()
    outcome = slotcast_command("generate", "plan.json", "--force")
    assert (outcome.status, "slotcast's own sources" in outcome.err) == (2, True)
    assert not Path("firmware/Makefile").exists()
