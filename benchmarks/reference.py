"""reference.csv: for each network of make_networks.py, the lowest cost and the highest bound that any run has found."""

import csv
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock
from planning_runs import Run

from slotcast.planner.model.network import Network

FILE = Path(__file__).with_name("reference.csv")


@dataclass(frozen=True)
class Known:
    checksum: str = ""
    cost: float = float("inf")
    bound: float = 0.0

    def with_runs(self, runs: list[Run]) -> "Known":
        cost = min([self.cost, *(run.cost for run in runs if run.cost)])
        return Known(self.checksum, cost, max([self.bound, *(run.bound for run in runs if run.bound)]))


def checksum(network: Network) -> str:
    """Tells whether a seed still gives the same network; NumPy does not promise that."""
    nodes = [(node.id, node.x, node.y, node.awake) for node in network.nodes]
    return f"{zlib.crc32(repr((nodes, network.range, network.source, network.destinations)).encode()):08x}"


def read(file: Path = FILE) -> dict[str, Known]:
    """By the name of a network's file. The column `checksum` may be missing."""
    if not file.exists():
        return {}
    with file.open(encoding="utf-8-sig", newline="") as lines:
        return {
            row["file"]: Known(row.get("checksum", ""), float(row["best_energy"]), float(row["lower_bound"]))
            for row in csv.DictReader(lines)
        }


def record(name: str, network: Network, runs: list[Run]) -> None:
    """Keep what the runs have improved on."""
    with FileLock(Path(tempfile.gettempdir(), "slotcast-reference.lock")):
        known, fresh = read(), Known(checksum(network))
        before = known[name] if name in known and known[name].checksum == fresh.checksum else fresh
        known[name] = before.with_runs(runs)
        rows = [f"{file},{each.checksum},{each.cost:g},{each.bound:g}\n" for file, each in sorted(known.items())]
        FILE.write_text("file,checksum,best_energy,lower_bound\n" + "".join(rows), encoding="utf-8")
