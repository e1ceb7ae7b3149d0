"""Lower bounds on the energy of any plan."""

import math
from functools import cached_property

import numpy as np
from scipy.sparse import vstack
from scipy.sparse.csgraph import dijkstra

from slotcast.planner.model.topology import Matrix, Topology
from slotcast.planner.solvers.compiled.clock import Clock
from slotcast.planner.solvers.compiled.kernels import Floats, Integers
from slotcast.planner.solvers.search.candidates import Candidates, list_candidates, scaled_costs
from slotcast.planner.solvers.search.cuts import distinct
from slotcast.planner.solvers.search.relaxation import Relaxation
from slotcast.planner.solvers.search.subsets import Subsets, affordable_destinations

ROUNDING = 1e-9
"""The share of a bound that is given up, to cover the rounding of sums."""


class Bounds:
    """What is proven so far. `cost` is in the unit of `Problem`; `energy` is the paper's."""

    def __init__(self, topology: Topology, candidates: Candidates) -> None:
        self.topology = topology
        problem = candidates.problem
        if not candidates.complete:
            problem = list_candidates(topology, ignore_slots=True).problem
        price, _ = scaled_costs(topology)
        if price != problem.price[0]:
            problem = problem._replace(price=np.full(len(problem.price), price))
        self.problem = problem
        """No plan is cheaper here than in the network. Mostly it is the search's own problem."""
        self.is_faithful = problem is candidates.problem
        self._hops = self._hops_from(topology.source)
        self.sends = int(self._hops[topology.destinations].max())
        self.cost = 0.0
        self.relaxation: Relaxation | None = None
        self._counting: Relaxation | None = None
        self._widest_subset = 0

    @cached_property
    def energy(self) -> float:
        """The least energy that whole numbers of sends and relays can have within the bounds."""
        wanted = len(self.topology.destinations)
        price, toll = scaled_costs(self.topology)
        relays = np.arange(self.topology.size - wanted)
        rest = np.maximum(self.cost * (1 - ROUNDING) - toll * relays, 0)
        with np.errstate(over="ignore"):
            sends = np.ceil(rest / price) if price else np.where(rest > 0, np.inf, 0)
        # In an optimal plan the source and each relay send, and no send is without a receiver of its own.
        sends = np.maximum(sends, np.maximum(relays + 1, self.sends))
        possible = sends <= wanted + relays
        sends, relays = sends[possible], relays[possible]
        costs = self.topology.costs
        best = int(np.argmin(sends * float(costs.send) + (wanted + relays) * float(costs.receive)))
        return costs.total(int(sends[best]), wanted + int(relays[best]))

    def raise_cost(self, cost: float) -> None:
        if self.cost < cost < np.inf:
            self.cost = cost
            vars(self).pop("energy", None)

    def raise_sends(self, sends: float) -> None:
        self.sends = max(self.sends, math.ceil(sends * (1 - ROUNDING)))
        vars(self).pop("energy", None)

    def regret(self) -> Floats | None:
        """By send of the search's problem: how unpromising it is."""
        return self.relaxation.regret() if self.relaxation and self.is_faithful else None

    def cuts(self) -> Matrix:
        """The cuts on which the bounds rest."""
        pools = [each.cuts for each in (self.relaxation, self._counting) if each]
        return distinct(vstack(pools, format="csr"))

    def tighten(self, work: float, clock: Clock) -> None:
        """Spend about `work` on the cost, and on the number of sends, which is a whole number by itself."""
        if not (self.problem.price.any() or self.problem.toll.any()):
            return
        self.relaxation = self.relaxation or Relaxation(self.problem, work / 2)
        self.relaxation.improve(work / 2, clock)
        self.raise_cost(self.relaxation.bound)
        if self.problem.price.any() and self.problem.toll.any() and not clock.stopped:
            counted = self.problem._replace(
                price=np.ones_like(self.problem.price), toll=np.zeros_like(self.problem.toll)
            )
            self._counting = self._counting or Relaxation(counted, work / 4)
            self._counting.improve(work / 4, clock)
            self.raise_sends(self._counting.bound)
        count = min(affordable_destinations(self.problem, work / 4), len(self.topology.destinations))
        # A few destinations say little about very many.
        if count > self._widest_subset and 5 * count >= len(self.topology.destinations) and not clock.stopped:
            self._widest_subset = count
            self.raise_cost(Subsets(self.problem, self._far_apart(count), clock=clock).cost)

    def _hops_from(self, node: int) -> Floats:
        return dijkstra(self.topology.usable, indices=[node], unweighted=True, min_only=True)

    def _far_apart(self, count: int) -> Integers:
        """Destinations, each as far as can be from the source and from those before it."""
        left = np.array(self.topology.destinations)
        hops, picked = self._hops, []
        for _ in range(count):
            node = left[hops[left].argmax()]
            picked.append(node)
            left = left[left != node]
            hops = np.minimum(hops, self._hops_from(node))
        return np.array(picked)
