"""Measures the memory and the time that `slotcast compare` takes on a small log and on large ones.

    python benchmarks/large_log.py [MEGABYTES]

The logs come from a real run of 30 nodes, and go through a pipe, so no disk space is needed.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

BLOCK_BYTES = 10**6
CHATTER = b"1730679144.012425;m3-322;[INFO: App       ] temperature 21.5 C, battery 3012 mV\n"


def compare(folder: Path, name: str, block: bytes, size: int) -> None:
    """`size` bytes of the block follow the run's own log."""
    command = [sys.executable, "-m", "slotcast", "compare", "plan.json", "/dev/stdin"]
    process = subprocess.Popen(command, cwd=folder, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL)
    assert process.stdin is not None
    with process.stdin as pipe:
        pipe.write((folder / "serial.log").read_bytes())
        for _ in range(0, size, len(block)):
            pipe.write(block)
    _, status, usage = os.wait4(process.pid, 0)
    verdict, cpu_s = "PASS" if status == 0 else "FAIL", usage.ru_utime + usage.ru_stime
    print(f"{name}: {verdict}, {usage.ru_maxrss / 1024:.0f} MiB at the peak, {cpu_s:.1f} s of CPU time", flush=True)


def main(megabytes: int = 1000) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder, size = Path(scratch), megabytes * 10**6
        for words in (["network", "--random", "30"], ["run", "network.json", "--algorithm", "spt", "-o", "."]):
            subprocess.run(
                [sys.executable, "-m", "slotcast", *words], cwd=folder, check=True, stdout=subprocess.DEVNULL
            )
        log = (folder / "serial.log").read_bytes()
        compare(folder, "the run alone", log, 0)
        compare(folder, f"{megabytes} MB in one line", b"x" * BLOCK_BYTES, size)
        # Motes repeat their final records for ever.
        finals = b"".join({line.split(b"\t")[1]: line for line in log.splitlines(True) if b" F " in line}.values())
        mixed = finals + CHATTER * (9 * len(finals) // len(CHATTER))
        compare(folder, f"{megabytes} MB, a tenth of it records", mixed, size)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
