"""The outcome of a comparison: the `slotcast-results/1` format, and its table as CSV."""

import csv
import io
import os
from typing import Any, Literal

from pydantic import Field

from slotcast.planner.common.documents import NodeId, Record
from slotcast.planner.model.plan_file import read_document
from slotcast.planner.prediction.predictor import Predicted

Status = Literal[
    "ok", "differs", "starved", "missing", "incomplete", "late", "rebooted", "other firmware", "out of reach"
]
GOOD_STATUSES = ("ok", "out of reach")
COMPARED = ("tx", "rx", "delivered", "latency_ms", "radio_on_ms", "energy_mj")


class Measured(Record):
    """From a node's serial records. `energy_mj` is its measured radio time at the platform's currents."""

    tx: int
    rx: int
    delivered: int
    from_parent: int = 0
    accepted: int = 0
    refused: int = 0
    sync_losses: int = 0
    periods: int = Field(default=0, description="How long the node counted.")
    latency_ms: float | None = None
    radio_on_ms: float | None = None
    energy_mj: float | None = None


class NodeResult(Record):
    id: NodeId
    status: Status = "ok"
    predicted: Predicted
    measured: Measured | None = Field(description="null for a node that never reported.")


class Finding(Record):
    """A reason why the comparison failed."""

    kind: str = Field(description='"link", "counts", or the status of the nodes.')
    message: str
    nodes: tuple[NodeId, ...]
    parent: NodeId | None = Field(default=None, description="A failed link leads from here to the one node.")
    starved: tuple[NodeId, ...] = Field(default=(), description="The subtree below that link, its head included.")


class Results(Record):
    """Predicted against measured, node by node."""

    format: Literal["slotcast-results/1"] = "slotcast-results/1"
    passed: bool
    packets: int
    fingerprint: str
    platform: str
    backend: str | None = Field(default=None, description="Where `run` ran it. Absent for logs captured elsewhere.")
    simulator: str | None = Field(default=None, description="The simulator whose radio timing was assumed.")
    payload: int
    statistical: bool = Field(description="True where lossy links make the verdict a statistical test.")
    duration_s: float
    latency_ms: float = Field(description="Predicted, to the last destination.")
    interval_s: float
    battery_mah: float
    corrupt_records: int = 0
    findings: tuple[Finding, ...] = ()
    notes: tuple[str, ...] = ()
    nodes: tuple[NodeResult, ...]

    def summary(self) -> str:
        judged = [node for node in self.nodes if node.status != "out of reach"]
        if self.passed:
            how = "agree with the prediction within chance" if self.statistical else "match the prediction"
            return f"PASS: the counts of all {len(judged)} nodes {how} over {self.packets} packets"
        bad = sum(node.status != "ok" for node in judged)
        return f"FAIL: {bad} of {len(judged)} nodes do not confirm the prediction over {self.packets} packets"

    def to_dict(self) -> dict[str, Any]:
        data = super().to_dict()
        for node in data["nodes"]:
            node.setdefault("measured", None)
        return data

    def to_csv(self) -> str:
        text = io.StringIO()
        table = csv.writer(text, lineterminator="\n")
        sides = [f"{side}_{name}" for name in COMPARED for side in ("predicted", "measured")]
        table.writerow(["id", "status", *sides, "paper_cost", "power_mw", "lifetime_days"])
        for node in self.nodes:
            predicted, measured = node.predicted, node.measured
            values = [getattr(side, name, None) for name in COMPARED for side in (predicted, measured)]
            modelled = [predicted.paper_cost, predicted.power_mw, predicted.lifetime_days]
            table.writerow([spreadsheet_text(node.id), node.status, *values, *modelled])
        return text.getvalue()


def spreadsheet_text(value: object) -> object:
    """Keeps a spreadsheet from running a user's text as a formula."""
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value


def read_results(path: str | os.PathLike[str]) -> Results:
    return Results.from_dict(read_document(path, "slotcast-results/1", "`slotcast run` writes one"), str(path))
