"""For tests that need a TinyOS tree and its tools."""

import os
import shutil
from pathlib import Path

import pytest

from slotcast.planner.common.outputs import OutputFolder
from slotcast.templates.render import Renderer
from slotcast.templates.tinyos import project_files
from slotcast.testbed.toolchains import tinyos_tools


def needs_tinyos(*programs):
    """Marks for a module's `pytestmark`."""
    missing = [name for name in ("nescc", "tos-sub-tosdir", *programs) if not shutil.which(name)]
    missing += [] if os.environ.get("TINYOS_ROOT_DIR") else ["TINYOS_ROOT_DIR"]
    return [pytest.mark.tinyos, pytest.mark.skipif(bool(missing), reason=f"needs {', '.join(missing)}")]


def make(project, *command):
    return tinyos_tools.make(command, project, Path(os.environ["TINYOS_ROOT_DIR"]))


def write_project(deployment, folder, **more_files):
    OutputFolder(folder).write_all(project_files(deployment, Renderer()) | more_files)
    return folder
