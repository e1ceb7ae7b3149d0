"""A checked plan together with a platform and settings: all that firmware and the prediction are made from."""

from functools import cached_property

from slotcast.planner.deployment.profiles import load_profile
from slotcast.planner.deployment.settings import DEFAULT_PLATFORM, Settings
from slotcast.planner.deployment.sync import derive_timing
from slotcast.planner.model.plan import Plan, fingerprint
from slotcast.planner.model.topology import Topology
from slotcast.planner.schedule.time_sources import assign_motes


class Deployment:
    """With a `simulator` ("cooja", "tossim"), the currents are the platform's and the radio timing is its own."""

    def __init__(self, plan: Plan, settings: Settings | None = None, simulator: str | None = None) -> None:
        self.plan = plan
        self.settings = settings or Settings()
        self.simulator = simulator
        board = load_profile(self.settings.platform or simulator or DEFAULT_PLATFORM)
        host = board if simulator is None else load_profile(simulator)
        self.profile = board.model_copy(update={"os": host.os, "radio": host.radio.for_payload(self.settings.payload)})

        self.topology = Topology(plan.network)
        index = self.topology.index
        self.parent = {index[edge.node]: index[edge.parent] for edge in plan.tree}
        self.motes = plan.motes or assign_motes(self.topology, self.parent)
        self.time_source = {index[m.node]: index[m.time_source] for m in self.motes if m.time_source is not None}
        self.addresses = {mote.node: mote.address for mote in self.motes}
        self.timing = derive_timing(self.topology, self.time_source, plan.rounds, self.profile.radio, self.settings)

    @cached_property
    def fingerprint(self) -> int:
        return fingerprint(self.plan, self.motes)

    @cached_property
    def out_of_reach(self) -> frozenset[int | str]:
        """Nodes that no beacon reaches. They never join, and nothing is predicted of them."""
        source = self.plan.network.source
        return frozenset(mote.node for mote in self.motes if mote.time_source is None and mote.node != source)
