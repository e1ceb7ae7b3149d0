"""The built-in back end: the real firmware core, compiled for this machine, on a simulated radio."""

import tempfile
from collections.abc import Collection, Iterable
from pathlib import Path

from slotcast import firmware
from slotcast.planner.common.errors import ToolError
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.deployment.profiles import platform_names
from slotcast.planner.model.topology import Topology, ratios_from, row
from slotcast.templates.render import Renderer
from slotcast.templates.tables import core_files
from slotcast.testbed.backends.job import PlanJob
from slotcast.testbed.backends.simulator import LineSink, logging_sink, run_simulator
from slotcast.testbed.toolchains.processes import run_program
from slotcast.testbed.toolchains.tools import c_compiler

COMPILE_LIMIT_S = 300
DEFAULT_TIMEOUT_S = 3600
LEAST_LINK_ROOM = 100_000
RADIO_FILE = "radio.txt"


def run(job: PlanJob) -> None:
    c_compiler()
    deployment = job.deployment
    sources = job.write_firmware(project_files(deployment, job.setup.renderer))
    with tempfile.TemporaryDirectory(prefix="slotcast-") as scratch:
        job.progress("Compiling the firmware", 0.0)
        program = build(deployment, sources, Path(scratch))
        simulate(
            deployment,
            program,
            sources / RADIO_FILE,
            job.setup.seed,
            logging_sink(job),
            job.setup.timeout or DEFAULT_TIMEOUT_S,
        )


def project_files(deployment: Deployment, renderer: Renderer) -> dict[str, str]:
    return (
        core_files(deployment, renderer, perfect_clocks=True)
        | firmware.sources("host")
        | {RADIO_FILE: radio_file(deployment)}
    )


def radio_file(deployment: Deployment, air: Topology | None = None, dead: Collection[int | str] = ()) -> str:
    """The platform's timing, then each mote's address and links. `air` and `dead` stage faults."""
    air = air or deployment.topology
    profile, timing = deployment.profile, deployment.timing
    radio = profile.radio.for_guard(timing.guard_us)
    alive = {node: place for place, node in enumerate(n for n in range(air.size) if air.ids[n] not in dead)}
    header = [
        profile.name if profile.name in platform_names() else "custom",
        *(radio.byte_us, radio.frame_overhead_bytes, radio.beacon_bytes, radio.send_extra_us, radio.send_listen_us),
        *(timing.guard_us, radio.idle_extra_us, radio.receive_extra_us, int(radio.fixed_window)),
        *(timing.stop_period, len(alive)),
    ]
    lines = [" ".join(map(str, header))]
    for node in alive:
        ratios = ratios_from(air.audible, node)
        links = [f"{alive[other]} {ratios.get(other, 0)}" for other in row(air.disturbed, node) if other in alive]
        lines.append("  ".join([f"{deployment.addresses[air.ids[node]]} {len(links)}", *links]))
    return "\n".join(lines) + "\n"


def build(deployment: Deployment, sources: Path, scratch: Path, flags: Iterable[str] = ("-O2",)) -> Path:
    """Compiles the simulator anew into `scratch`, so that stale firmware cannot run."""
    # As one unit, so that the compiler can inline the core into the loop over slots.
    names = [name for folder in ("core", "host") for name in firmware.sources(folder) if name.endswith(".c")]
    unit, program = scratch / "all.c", scratch / "slotcast_sim"
    unit.write_text("".join(f'#include "{name}"\n' for name in names))
    links = f"-DSIM_MAX_LINKS={max(deployment.topology.disturbed.nnz, LEAST_LINK_ROOM)}ul"
    return compile_program(program, [*flags, links, "-I", str(sources), str(unit)], f"the firmware in {sources}")


def compile_program(program: Path, arguments: Iterable[str], what: str) -> Path:
    command = [*c_compiler(), "-std=c99", *arguments, "-o", str(program)]
    finished = run_program(command, time_limit=COMPILE_LIMIT_S)
    if finished.status != 0 or not program.exists():
        raise ToolError(f"the C compiler {command[0]} could not build {what}:\n{finished.tail()}")
    return program


def simulate(
    deployment: Deployment, program: Path, radio: Path, seed: int, sink: LineSink, timeout: float = DEFAULT_TIMEOUT_S
) -> None:
    run_simulator("the built-in simulator", [program, radio, str(seed)], deployment.addresses, sink, timeout)
