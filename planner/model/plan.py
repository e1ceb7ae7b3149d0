"""The plan: the `slotcast-plan/1` format. Only its shape is validated here; the checker judges the rest."""

import json
import zlib
from typing import Literal

from pydantic import Field, StrictInt

from slotcast.planner.common.documents import NodeId, Record
from slotcast.planner.model.network import Network, Number


class TreeEdge(Record):
    node: NodeId
    parent: NodeId


class Send(Record):
    node: NodeId
    slot: StrictInt
    round: StrictInt = Field(description="Whole periods since the packet's cycle began.")


class Mote(Record):
    node: NodeId
    address: StrictInt = Field(description="The node's number in frames, tables and serial records.")
    time_source: NodeId | None = Field(
        default=None, description="Whose beacons it follows. None for the source and for nodes out of reach."
    )


class Plan(Record):
    """A multicast tree and the time of every send, with the network that they are for."""

    format: Literal["slotcast-plan/1"] = "slotcast-plan/1"
    algorithm: str = "unknown"
    energy: Number | None = Field(default=None, description="The paper's cost.")
    lower_bound: Number | None = Field(default=None, description="No plan for this network costs less.")
    min_pdr: float | None = Field(default=None, ge=0, le=1, description="No tree link is weaker.")
    reliability: float | None = Field(
        default=None, gt=0, le=1, description="Each destination gets a packet with at least this probability."
    )
    statistics: dict[str, Number] | None = None
    notes: tuple[str, ...] | None = None
    network: Network
    tree: tuple[TreeEdge, ...]
    sends: tuple[Send, ...]
    motes: tuple[Mote, ...] | None = Field(default=None, description="Derived from the rest where absent.")

    @property
    def cost(self) -> float:
        """The paper's cost, worked out from the tree and the sends."""
        return self.network.energy.total(len(self.sends), len(self.tree))

    @property
    def rounds(self) -> int:
        """The periods that one packet needs."""
        return max((send.round for send in self.sends), default=0) + 1

    @property
    def gap(self) -> float | None:
        """At most this share above the optimum, where a bound is known."""
        if self.lower_bound is None or self.lower_bound <= 0:
            return 0.0 if self.lower_bound == self.cost else None
        return self.cost / self.lower_bound - 1

    def summary(self) -> str:
        """One line: the plan's size, its cost, and how far that can be from the optimum."""
        network = self.network
        sends, wanted = len(self.sends), len(set(network.destinations) - {network.source})
        text = (
            f"{self.algorithm}: {sends} {'transmission reaches' if sends == 1 else 'transmissions reach'}"
            f" {wanted} destination{'' if wanted == 1 else 's'} among {len(network.nodes)} nodes, cost {self.cost:.10g}"
        )
        if self.gap is None:
            return text
        if self.gap < 1e-9:
            return f"{text}, optimal"
        return f"{text}, at most {-(-self.gap * 1000 // 1) / 10:g}% above optimal"


def fingerprint(plan: Plan, motes: tuple[Mote, ...]) -> int:
    """A CRC-32 of all that the motes must agree on. Stored logs carry it, so this recipe never changes."""
    network = plan.network
    address = {mote.node: mote.address for mote in motes}
    agreed = [
        network.period,
        address[network.source],
        sorted({address[node] for node in network.destinations}),
        sorted([address[node.id], list(node.awake)] for node in network.nodes),
        sorted([address[edge.node], address[edge.parent]] for edge in plan.tree),
        sorted([address[send.node], send.round, send.slot] for send in plan.sends),
        sorted([m.address, address[m.time_source]] for m in motes if m.time_source is not None),
    ]
    return zlib.crc32(json.dumps(agreed, separators=(",", ":")).encode())
