"""The firmware project for each operating system, by name."""

from dataclasses import replace
from importlib import import_module
from pathlib import Path

from slotcast.planner.common.errors import InputError
from slotcast.planner.common.outputs import OutputFolder
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.deployment.settings import SYSTEMS, Settings
from slotcast.planner.model.plan import Plan
from slotcast.templates.render import Renderer

_MODULES = {"contiki-ng": "contiki_ng", "tinyos": "tinyos"}


def project_files(system: str, deployment: Deployment, renderer: Renderer) -> dict[str, str]:
    """Every file of a project that builds, by its path in the project's folder."""
    files: dict[str, str] = import_module(f"{__package__}.{_MODULES[system]}").project_files(deployment, renderer)
    return files


def generate_project(
    plan: Plan, folder: OutputFolder, system: str | None, settings: Settings, renderer: Renderer
) -> list[Path]:
    """The system follows from the platform, or the platform from the system, where only one is given."""
    if system is not None and system not in SYSTEMS:
        raise InputError(f"--os {system}: choose {' or '.join(SYSTEMS)}")
    if system is not None and settings.platform is None:
        settings = replace(settings, platform=SYSTEMS[system])
    deployment = Deployment(plan, settings)
    profile = deployment.profile
    if system not in (None, profile.os):
        raise InputError(f"platform {profile.name} runs {profile.os}, not {system}; change --os or --platform")
    files = project_files(profile.os, deployment, renderer)
    folder.write_project(files)
    return [folder.path / name for name in files]
