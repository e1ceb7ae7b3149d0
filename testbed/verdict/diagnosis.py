"""Finds where a run went wrong, by testing each node's counts against what its neighbours really sent.

Given those, every count is a sum of independent trials, one for each frame and link. On perfect links the
tests are plain equalities. A fault then shows at its cause alone, and not again all down the tree.
"""

from collections.abc import Iterator, Mapping, Sequence

from scipy.special import bdtr, bdtrc

from slotcast.planner.common.wording import name_nodes
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.model.topology import row
from slotcast.planner.model.trees import top_down
from slotcast.planner.prediction.traffic import NodeTraffic
from slotcast.testbed.verdict.results import Finding, Measured

FALSE_ALARM_RATE = 0.01
"""For the whole run. It is divided evenly among all tests (Bonferroni), so it holds for any number of nodes."""
TAILS_FOR_A_NODE = 6

Trials = Sequence[tuple[int, float]]
"""Groups of trials: how many, and the chance of each."""


class Diagnosis:
    """`measured` holds the nodes, by number, that counted the whole run."""

    def __init__(self, deployment: Deployment, traffic: list[NodeTraffic], measured: Mapping[int, Measured]) -> None:
        self.deployment, self.traffic, self.measured = deployment, traffic, measured
        self.ids, self.packets = deployment.topology.ids, deployment.settings.packets
        self.destinations = set(deployment.topology.destinations)
        self.threshold = FALSE_ALARM_RATE / (TAILS_FOR_A_NODE * len(traffic))
        self.tree_order = top_down(deployment.topology.source, deployment.parent)

    def findings(self) -> Iterator[Finding]:
        """Failed links come nearest the source first."""
        yield from self._surplus()
        for node in self.tree_order[1:]:
            if node in self.measured:
                yield from self._link(node)
        for node in self.measured:
            for message in (*self._own_counts(node), *self._unheard(node)):
                yield Finding(kind="counts", message=f"node {self.ids[node]} {message}", nodes=(self.ids[node],))

    def first_loss(self) -> str | None:
        """Where packets were first lost, even if no more than the links allow."""
        for node in self.tree_order[1:]:
            parent = self.deployment.parent[node]
            if node in self.measured and parent in self.measured:
                lost = self._held(parent) - self._held(node)
                if lost > 0:
                    link = f"{self.ids[parent]} -> {self.ids[node]}"
                    return f"The first tree link that lost packets is {link}: {lost} did not reach {self._named(node)}."
        return None

    def _held(self, node: int) -> int:
        return self.packets if node == self.deployment.topology.source else self.measured[node].accepted

    def _packets_sent(self, node: int) -> tuple[int, int]:
        """The fewest and the most packets that a node can have sent on."""
        if node not in self.measured:
            return 0, self.packets
        sure, tx = self.traffic[node].sure_sends, self.measured[node].tx
        return min(self._held(node), tx // sure if sure else 0), max(
            self._held(node), tx // len(self.traffic[node].sends)
        )

    def _link(self, node: int) -> Iterator[Finding]:
        parent, own = self.deployment.parent[node], self.measured[node]
        hearing = self.traffic[node].hears[parent]
        fewest, most = self._packets_sent(parent)
        link = f"link {self.ids[parent]} -> {self.ids[node]}"
        if parent not in self.measured:
            if self._too_few(own.accepted, [(self.packets, self.traffic[node].gets_packet)]):
                cause = (
                    f"node {self.ids[parent]} has no whole report, and {own.accepted} of {self.packets} packets came"
                )
                yield self._failed_link(node, f"{link} lost packets: {cause}")
            return
        frames = (
            f"{own.from_parent} of {fewest * hearing.sure} frames arrived where the network gives {hearing.pdr:.0%}"
        )
        if self._too_few(own.accepted, [(fewest, 1 - (1 - hearing.pdr) ** hearing.sure)]) or self._too_few(
            own.from_parent, [(fewest * hearing.sure, hearing.pdr)]
        ):
            lost = fewest - own.accepted
            yield self._failed_link(node, f"{link} lost {lost} of {fewest} packets: {frames}", starving=lost > 0)
        elif fewest < self._held(parent) and own.accepted < self._held(parent) and hearing.pdr == 1:
            cause = f"node {self.ids[parent]} sent on only {fewest} of its {self._held(parent)}"
            yield self._failed_link(node, f"{link} lost packets: {cause}")
        elif self._too_many(own.from_parent, [(most * hearing.possible, hearing.pdr)]):
            yield self._failed_link(node, f"{link} carried more than predicted: {frames}", starving=False)

    def _failed_link(self, node: int, message: str, starving: bool = True) -> Finding:
        return Finding(
            kind="link",
            message=f"{message}; this starved {self._named(node)}" if starving else message,
            nodes=(self.ids[node],),
            parent=self.ids[self.deployment.parent[node]],
            starved=self._subtree(node) if starving else (),
        )

    def _subtree(self, node: int) -> tuple[int | str, ...]:
        return tuple(self.ids[below] for below in top_down(node, self.deployment.parent))

    def _named(self, node: int) -> str:
        return name_nodes(self._subtree(node))

    def _own_counts(self, node: int) -> Iterator[str]:
        own, traffic, held = self.measured[node], self.traffic[node], self._held(node)
        if not held * traffic.sure_sends <= own.tx <= held * len(traffic.sends):
            yield f"sent {own.tx} frames, where its {held} packets call for {held * len(traffic.sends)}"
        due = own.accepted if node in self.destinations else 0
        if own.delivered != due:
            yield f"delivered {own.delivered} intact packets to its application, where {due} were due"

    def _overhearing(self, node: int) -> tuple[int, Trials, Trials]:
        """The frames that a node overheard, and the fewest and the most that it had the chance to."""
        own, parent = self.measured[node], self.deployment.parent.get(node)
        others = [(self._packets_sent(u), hearing) for u, hearing in self.traffic[node].hears.items() if u != parent]
        return (
            own.rx - own.from_parent,
            [(fewest * hearing.sure, hearing.pdr) for (fewest, _), hearing in others],
            [(most * hearing.possible, hearing.pdr) for (_, most), hearing in others],
        )

    def _unheard(self, node: int) -> Iterator[str]:
        overheard, least, _ = self._overhearing(node)
        if self._too_few(overheard, least):
            cause = "a link is weaker than given, or a slot is wrong"
            yield f"overheard {overheard} frames, not {_mean(least):.0f}: {cause}"

    def _surplus(self) -> Iterator[Finding]:
        """A declared neighbour that sends in a wrong slot is overheard too, but no more often than it sends."""
        surplus = {}
        for node in self.measured:
            overheard, _, most = self._overhearing(node)
            if self._too_many(overheard, most):
                surplus[node] = overheard, _mean(most)
        if not surplus:
            return
        worst = max(surplus, key=lambda node: surplus[node][0] - surplus[node][1])
        others = [self.ids[node] for node in surplus if node != worst]
        evidence = f"node {self.ids[worst]} overheard {surplus[worst][0]} frames, not {surplus[worst][1]:.0f}"
        evidence += f", and {name_nodes(others)} too many as well" if others else ""
        senders = self.deployment.topology.audible.T.tocsr()
        is_sure = any(
            self.measured[node].rx > sum(self._frames_sent(sender) for sender in row(senders, node)) for node in surplus
        )
        yield Finding(
            kind="neighbours" if is_sure else "counts",
            message=(
                f"motes hear more neighbours than the network declares{'' if is_sure else ', or a slot is wrong'}: "
                f"{evidence}. Such frames can collide with planned ones; run `slotcast survey` first and plan on the "
                "network that it finds, or lower --tx-power"
            ),
            nodes=(self.ids[worst], *others),
        )

    def _frames_sent(self, node: int) -> int:
        return self.measured[node].tx if node in self.measured else self.packets * len(self.traffic[node].sends)

    def _too_few(self, count: int, trials: Trials) -> bool:
        certain, open_trials, chance = _pool(trials)
        if count - certain >= open_trials * chance - 1 and count >= certain:
            return False
        return count < certain or bool(bdtr(count - certain, open_trials, chance) < self.threshold)

    def _too_many(self, count: int, trials: Trials) -> bool:
        certain, open_trials, chance = _pool(trials)
        if count - certain > open_trials:
            return True
        if count - certain <= open_trials * chance + 1:
            return False
        return bool(bdtrc(count - certain - 1, open_trials, chance) < self.threshold)


def _mean(trials: Trials) -> float:
    return sum(count * chance for count, chance in trials)


def _pool(trials: Trials) -> tuple[int, int, float]:
    """The certain successes, and the other trials as one binomial with the same mean.

    Beyond one count from the mean, that binomial's tails are no lighter than the true ones (Hoeffding, 1956).
    """
    uncertain = [(count, chance) for count, chance in trials if chance < 1]
    total = sum(count for count, _ in uncertain)
    mean = sum(count * chance for count, chance in uncertain) / total if total else 0.0
    return sum(count for count, chance in trials if chance >= 1), total, mean
