"""What every solver is given, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

from slotcast.planner.common.progress import Progress, silent
from slotcast.planner.model.topology import Topology


@dataclass(frozen=True)
class SolverOptions:
    seed: int = 0
    time_limit: float | None = None
    """Seconds. None gives the solver's own budget."""
    steiner: str = "kou"
    """The Steiner tree inside `tcs`: "kou" or "mehlhorn"."""
    progress: Progress = silent
    prove: bool = True
    """False skips the effort that serves only the lower bound. The bound is then weak, but still valid."""


@dataclass(frozen=True)
class Solution:
    """A tree and its slots, in the topology's node numbers. The schedule adds the rounds."""

    parent: dict[int, int]
    """Every tree node but the source."""
    slots: dict[int, tuple[int, ...]]
    """The slots in which each forwarder sends. A slot that stands twice is a repeat."""
    lower_bound: float | None = None
    statistics: dict[str, float] = field(default_factory=dict)
    """Figures that are stored with the plan. They must not depend on the clock."""
    notes: tuple[str, ...] = ()
    """Sentences for the plan's summary."""

    @property
    def send_count(self) -> int:
        return sum(len(slots) for slots in self.slots.values())

    def energy(self, topology: Topology) -> float:
        """The paper's cost."""
        return topology.costs.total(self.send_count, len(self.parent))


Solver = Callable[[Topology, SolverOptions], Solution]
"""May assume that there is a destination, and that usable links lead from the source to each."""
