"""What a back end is given. It builds and runs the firmware, and passes every serial line to the log."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from slotcast.planner.common.outputs import FIRMWARE_FOLDER, OutputFolder
from slotcast.planner.common.progress import Progress, silent
from slotcast.planner.deployment.deployment import Deployment
from slotcast.testbed.failures import Failures
from slotcast.testbed.logs.writing import SerialLog
from slotcast.testbed.replay import Replay
from slotcast.testbed.run_setup import RunSetup


@dataclass(frozen=True, kw_only=True)
class Job:
    folder: OutputFolder
    setup: RunSetup = field(default_factory=RunSetup)
    progress: Progress = silent

    def write_firmware(self, files: Mapping[str, str]) -> Path:
        """Writes a project into the run's folder, and returns where."""
        return self.folder.write_project(files, FIRMWARE_FOLDER)


@dataclass(frozen=True, kw_only=True)
class PlanJob(Job):
    deployment: Deployment
    log: SerialLog
    failures: Failures = field(default_factory=dict)
    """The back end kills each of these nodes, so many seconds after the source's start."""
    replay: Replay | None = None
