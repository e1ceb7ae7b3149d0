"""What is proven about the cost of any plan."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from slotcast.planner.model.topology import Topology
from slotcast.planner.solvers.compiled.kernels import Floats
from slotcast.planner.solvers.search.candidates import Candidates, list_candidates, scaled_costs

ROUNDING = 1e-9
"""The share of a bound that is given up, to cover the rounding of sums."""


class Bounds:
    """Costs are in the unit of `Problem`; `energy` is the paper's. Plans have whole numbers of sends and relays."""

    def __init__(self, topology: Topology, candidates: Candidates) -> None:
        self.topology = topology
        relaxed = candidates if candidates.complete else list_candidates(topology, ignore_slots=True)
        problem, self.slot = relaxed.problem, relaxed.slot
        self._price, self._toll = scaled_costs(topology)
        if self._price != problem.price[0]:
            problem = problem._replace(price=np.full(len(problem.price), self._price))
        self.problem = problem
        """No plan is cheaper here than in the network. Mostly it is the search's own problem."""
        self.is_faithful = problem is candidates.problem
        self._relays = np.arange(topology.size - len(topology.destinations))
        # By the number of relays. In an optimal plan the source and each relay send, and no send is without a
        # receiver of its own.
        self._fewest_sends = np.maximum(self._relays + 1, self.hops_from(topology.source)[topology.destinations].max())
        self._most_sends = self._relays + len(topology.destinations)
        self.cost = self.energy = 0.0
        """No plan costs less."""
        self.best = np.inf
        """The cost of the best plan that is known."""
        self._round_up(0.0)

    def raise_cost(self, cost: float) -> None:
        if self.cost < cost < np.inf:
            self._round_up(cost)

    def note_plan(self, sends: int, relays: int) -> None:
        self.best = min(self.best, sends * self._price + relays * self._toll)

    def cutoff(self, cost: float) -> float:
        """The least bound that rounds up to `cost` or more."""
        sends = np.minimum(self._sends_to_reach(cost) - 1, self._most_sends)
        possible = sends >= self._fewest_sends
        below = self._price * sends[possible] + self._toll * self._relays[possible]
        return float(below.max(initial=0.0)) * (1 + 10 * ROUNDING) + ROUNDING

    def hops_from(self, node: int) -> Floats:
        return dijkstra(self.topology.usable, indices=[node], unweighted=True, min_only=True)

    def _round_up(self, cost: float) -> None:
        wanted, costs = len(self.topology.destinations), self.topology.costs
        sends = np.maximum(self._sends_to_reach(cost), self._fewest_sends)
        possible = sends <= self._most_sends
        sends, relays = sends[possible], self._relays[possible]
        least = int(np.argmin(sends * float(costs.send) + (wanted + relays) * float(costs.receive)))
        self.cost = max(cost, float(sends[least] * self._price + relays[least] * self._toll))
        self.energy = costs.total(int(sends[least]), wanted + int(relays[least]))

    def _sends_to_reach(self, cost: float) -> Floats:
        """For each number of relays, the fewest sends with which a plan costs at least so much."""
        rest = np.maximum(cost * (1 - ROUNDING) - self._toll * self._relays, 0)
        with np.errstate(over="ignore"):
            return np.ceil(rest / self._price) if self._price else np.where(rest > 0, np.inf, 0)
