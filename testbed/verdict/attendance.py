"""What each node reported, and whether that covers the whole run."""

from collections import defaultdict
from collections.abc import Mapping

from slotcast.planner.common.wording import name_nodes
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.prediction.energy import RadioTime
from slotcast.testbed.logs.measurement import Measurement, MoteReport
from slotcast.testbed.logs.records import FINISHED, SEARCHING, Build, Counts
from slotcast.testbed.verdict.results import GOOD_STATUSES, Finding, Measured, Status


class Attendance:
    """`port_troubles` says, for a node whose port could not be read throughout, why not."""

    def __init__(
        self, deployment: Deployment, measurement: Measurement, port_troubles: Mapping[int | str, str]
    ) -> None:
        self._deployment, self._measurement, self._port_troubles = deployment, measurement, port_troubles
        self.measured: dict[int | str, Measured | None] = {}
        self.status: dict[int | str, Status] = {}
        self.wrapped: list[int | str] = []
        """The nodes whose radio time is unknown, since its counter may have wrapped."""
        absent: dict[tuple[Status, str], list[int | str]] = defaultdict(list)
        for node in deployment.topology.ids:
            report = measurement.motes.get(deployment.addresses[node])
            counts = report.counts(deployment.timing.start_period) if report and not report.is_mixed else None
            self.measured[node] = self._measured(node, report, counts) if report and counts else None
            self.status[node], reason = self._status(node, report, counts)
            if self.status[node] not in GOOD_STATUSES:
                absent[self.status[node], reason].append(node)
        self.findings = [
            Finding(kind=status, message=f"{name_nodes(nodes)}: {reason}", nodes=tuple(nodes))
            for (status, reason), nodes in absent.items()
        ]

    def _status(self, node: int | str, report: MoteReport | None, counts: Counts | None) -> tuple[Status, str]:
        deployment, other_plans = self._deployment, self._measurement.other_plans
        timing, address, trouble = deployment.timing, deployment.addresses[node], self._port_troubles.get(node)
        if node in deployment.out_of_reach:
            return "out of reach", ""
        if report is None and address in other_plans:
            return "other firmware", f"firmware from another plan ({other_plans[address]:08x}); flash it again"
        if report is None:
            return "missing", f"missing: no record came; {trouble or 'check power, cable and baud rate'}"
        build = Build.of(deployment)
        if report.identity and (changed := report.identity.build.differences(build)):
            return "other firmware", f"firmware generated with other settings ({changed}); flash it again"
        if report.is_mixed and len(report.origins) > 1:
            return "differs", "different final counts came under several names: two motes share this address"
        if report.is_mixed:
            return "differs", "its final counts are of two runs, which cannot be told apart; give one run's logs"
        if counts is None and report.left_behind:
            cure = trouble or "reset it with the source, or capture for longer"
            return "incomplete", f"its only counts are of an earlier run; {cure}"
        if counts is None and report.idle_state == SEARCHING:
            return "incomplete", f"never joined the network; {trouble or 'check the link from its time source'}"
        if counts is None:
            return "incomplete", f"the log ends before the first counts; {trouble or 'capture for longer'}"
        if counts.state == FINISHED and counts.first_period == timing.start_period:
            return "ok", ""
        if report.rebooted:
            return "rebooted", "rebooted during the run, and lost its counts; check its power"
        if counts.first_period != timing.start_period:
            return "late", "joined late, after the run had begun; allow a longer --join-time"
        done = f"{counts.periods // timing.cycle_periods} of {deployment.settings.packets} packets"
        return "incomplete", f"records end after {done}; {trouble or 'it stopped, or the capture did'}"

    def _measured(self, node: int | str, report: MoteReport, counts: Counts) -> Measured:
        timing, totals, rate = self._deployment.timing, counts.totals, counts.ticks_per_second
        ticks = report.radio_ticks(counts, timing.period_s)
        if ticks is None:
            self.wrapped.append(node)
        radio = RadioTime(ticks[0] / rate, ticks[1] / rate) if rate and ticks else None
        return Measured(
            tx=totals.tx,
            rx=totals.rx,
            delivered=totals.delivered,
            from_parent=totals.from_parent,
            accepted=totals.accepted,
            refused=totals.refused,
            sync_losses=totals.sync_losses,
            periods=counts.periods,
            latency_ms=round(counts.worst_latency_slots * timing.slot_us / 1000, 6) or None,
            radio_on_ms=round(radio.on_s * 1000, 6) if radio else None,
            energy_mj=round(radio.millijoules(self._deployment.profile.currents), 6) if radio else None,
        )
