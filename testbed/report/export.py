"""Saves the figures of a run or a plan as files."""

from collections.abc import Sequence
from pathlib import Path

from slotcast.planner.checker import require_valid
from slotcast.planner.common.errors import InputError
from slotcast.planner.common.outputs import OutputFolder
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.deployment.settings import Settings
from slotcast.planner.model.plan_file import read_plan
from slotcast.testbed.report.drawing import UNITS_PER_INCH, Drawing
from slotcast.testbed.report.figures import FIGURES
from slotcast.testbed.report.subject import Subject
from slotcast.testbed.report.svg import to_svg
from slotcast.testbed.verdict.results import Results, read_results

FORMATS = ("svg", "pdf", "png")
WIDTHS = (3, 20)
DPIS = (50, 1200)
MOST_PIXELS = 100_000_000
LARGEST_VALUE = 1e30


def read_subject(source: Path, settings: Settings | None = None, plan_file: Path | None = None) -> Subject:
    """`source` is a plan, or a folder with results.json. That folder's plan is its plan.json, or `plan_file`."""
    if not source.is_dir():
        if plan_file is not None:
            raise InputError(f"--plan goes with a run's folder, and {source} is none; leave it out")
        return Subject(_deploy(source, settings))
    results_file, plan_file = source / "results.json", plan_file or source / "plan.json"
    if not results_file.exists():
        raise InputError(f"{source} holds no results.json; give the folder of a finished run, or a plan file")
    if not plan_file.exists():
        raise InputError(f"{plan_file} is missing; name the plan of {results_file} with --plan")
    if settings is not None:
        raise InputError(
            f"{results_file} has its own platform, packets, interval and battery; "
            "leave those options out, or draw the plan file instead"
        )
    deployment, results = _deploy(plan_file, None), read_results(results_file)
    if problem := _mismatch(deployment, results):
        raise InputError(f"{results_file} does not fit {plan_file}: {problem}; name its plan with --plan, or run again")
    return Subject(deployment, results)


def _deploy(plan_file: Path, settings: Settings | None) -> Deployment:
    plan = read_plan(plan_file)
    require_valid(plan, str(plan_file))
    return Deployment(plan, settings)


def _mismatch(deployment: Deployment, results: Results) -> str | None:
    if results.fingerprint != f"{deployment.fingerprint:08x}":
        return f"its fingerprint is {results.fingerprint!r:.20}, not '{deployment.fingerprint:08x}'"
    known, listed = set(deployment.topology.ids), [node.id for node in results.nodes]
    blamed = {node for finding in results.findings for node in (*finding.nodes, finding.parent) if node is not None}
    if set(listed) != known or len(listed) != len(known) or blamed - known:
        return "they name different nodes"
    if results.packets < 1:
        return f"no run can give {results.packets} packets"
    for node in results.nodes:
        if not _is_drawable(node.model_dump(include={"predicted", "measured"})):
            return f"node {node.id} has a figure that no run can give"
    return None


def _is_drawable(value: object) -> bool:
    if isinstance(value, dict | tuple):
        return all(map(_is_drawable, value.values() if isinstance(value, dict) else value))
    return not isinstance(value, int | float) or -1 < value < LARGEST_VALUE


def save_figures(
    subject: Subject, folder: OutputFolder, file_format: str, names: Sequence[str], width: float, dpi: int
) -> dict[Path, str]:
    """Writes the named figures, or all, `width` inches wide. Returns the caption of each file."""
    if file_format not in FORMATS:
        raise InputError(f"--format {file_format}: choose one of {', '.join(FORMATS)}")
    for name in names:
        if name not in FIGURES:
            raise InputError(f"--only {name}: no such figure; choose from {', '.join(FIGURES)}")
    for option, value, (least, most) in (("width", width, WIDTHS), ("dpi", dpi, DPIS)):
        if not least <= value <= most:
            raise InputError(f"--{option} {value:g}: give a number from {least} to {most}")
    files, captions = {}, {}
    for name in names or FIGURES:
        drawing, file_name = FIGURES[name].draw(subject, width * UNITS_PER_INCH), f"{name}.{file_format}"
        files[file_name] = _encode(drawing, FIGURES[name].title, file_format, dpi)
        captions[folder.path / file_name] = drawing.caption
    folder.write_all(files)
    return captions


def _encode(drawing: Drawing, title: str, file_format: str, dpi: int) -> bytes:
    if file_format == "svg":
        return to_svg(drawing, title).encode()
    if file_format == "png" and drawing.width * drawing.height * (dpi / UNITS_PER_INCH) ** 2 > MOST_PIXELS:
        raise InputError(f"--dpi {dpi} makes a picture of over {MOST_PIXELS:,} pixels; lower it, or use --format pdf")
    from slotcast.testbed.report.printing import to_bytes

    return to_bytes(drawing, file_format, dpi)
