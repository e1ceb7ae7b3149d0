"""Runs a plan on a back end, or reads logs captured elsewhere, and writes the comparison into a folder."""

import os
from collections.abc import Sequence
from dataclasses import replace

from slotcast.planner.common.errors import InputError
from slotcast.planner.common.outputs import OutputFolder
from slotcast.planner.common.progress import Progress, silent
from slotcast.planner.common.wording import name_some
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.deployment.profiles import SIMULATORS, platform_names
from slotcast.planner.deployment.settings import Settings
from slotcast.planner.model.plan import Plan
from slotcast.testbed.backends import find_backend
from slotcast.testbed.backends.job import PlanJob
from slotcast.testbed.logs.measurement import Measurement
from slotcast.testbed.logs.reading import read_logs
from slotcast.testbed.logs.writing import SerialLog
from slotcast.testbed.report import render_report
from slotcast.testbed.run_setup import RunSetup
from slotcast.testbed.verdict.comparison import compare, require_records
from slotcast.testbed.verdict.results import Results

PLAN_FILE = "plan.json"
LOG_FILE = "serial.log"
RESULT_FILES = ("results.json", "results.csv", "report.html")


def run_plan(plan: Plan, folder: OutputFolder, setup: RunSetup, progress: Progress = silent) -> Results:
    deployment = Deployment(plan, setup.settings, setup.on if setup.on in SIMULATORS else None)
    folder.check(RESULT_FILES)
    folder.check_replacing(PLAN_FILE, plan.to_json())
    with SerialLog(folder, LOG_FILE, on_first_line=lambda: _begin_run(plan, folder)) as log:
        find_backend(setup.on)(PlanJob(deployment=deployment, folder=folder, log=log, setup=setup, progress=progress))
    progress("Comparing", 1.0)
    if not log.is_started:
        raise InputError("the motes printed nothing; check that they run slotcast's firmware, and their ports")
    measurement = _measure(deployment, [folder.path / LOG_FILE])
    if setup.on == "testbed":  # Real motes run whatever was flashed, so their records say which settings hold.
        deployment = _as_built(deployment, measurement)
    return _conclude(deployment, measurement, folder, setup.on)


def _begin_run(plan: Plan, folder: OutputFolder) -> None:
    """Only now does an earlier run in the folder give way: one that fails to start leaves it whole."""
    folder.discard(RESULT_FILES)
    folder.write(PLAN_FILE, plan.to_json())


def compare_logs(
    plan: Plan, logs: Sequence[str | os.PathLike[str]], folder: OutputFolder | None, settings: Settings | None = None
) -> Results:
    """Packets, payload, cycle and drift are the ones that the motes announce. So is the platform, unless given."""
    if folder is not None:
        folder.check(RESULT_FILES)
    deployment = Deployment(plan, replace(settings or Settings(), cycle=None))
    measurement = _measure(deployment, logs)
    if folder is not None and not (folder.path / PLAN_FILE).exists():
        folder.write(PLAN_FILE, plan.to_json())
    return _conclude(_as_built(deployment, measurement), measurement, folder)


def _measure(deployment: Deployment, logs: Sequence[str | os.PathLike[str]]) -> Measurement:
    source = deployment.addresses[deployment.plan.network.source]
    measurement = Measurement(deployment.fingerprint, read_logs(logs), source)
    require_records(measurement, name_some(logs))
    return measurement


def _as_built(deployment: Deployment, measurement: Measurement) -> Deployment:
    announced = measurement.usual_build()
    if announced is None:
        return deployment
    platform, build = announced
    board = deployment.settings.platform or (platform if platform in platform_names() else None)
    settings = replace(build.applied_to(deployment.settings), platform=board)
    built = Deployment(deployment.plan, settings, platform if platform in SIMULATORS else None)
    built.timing = replace(built.timing, start_period=build.start_period)
    return built


def _conclude(
    deployment: Deployment, measurement: Measurement, folder: OutputFolder | None, backend: str | None = None
) -> Results:
    results = compare(deployment, measurement).model_copy(update={"backend": backend})
    if folder is not None:
        contents = (results.to_json(), results.to_csv(), render_report(deployment, results))
        folder.write_all(dict(zip(RESULT_FILES, contents, strict=True)))
    return results
