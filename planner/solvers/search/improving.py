"""Shares the work between the local searches, on a whole problem or region by region."""

from collections.abc import Callable

import numpy as np

from slotcast.planner.model.topology import Matrix
from slotcast.planner.solvers.compiled.kernels import Flags, Floats, Integers
from slotcast.planner.solvers.compiled.problem import SAVING, Problem
from slotcast.planner.solvers.search.recombining import recombine
from slotcast.planner.solvers.search.regions import Region, cut_out, surroundings
from slotcast.planner.solvers.search.rerouting import reroute
from slotcast.planner.solvers.search.swapping import swap

# The sends in a region, on average. Cutting one out takes time in proportion to the whole, so in a large plan
# a district is cut out first, and many regions from that.
SWAP_REGION = 12
BREED_REGION = 80
DISTRICT = 120
FEW_DESTINATIONS = 60
"""So few are bred as a whole however far apart they are: a region would hold too few forks to move."""

# The work of a turn, for each send of the plan.
REGION_WORK = 4e5
WHOLE_WORK = 1e6
LEAST_TURN = 5e7

HEAT = 0.35
"""Where annealing starts, as a share of the larger of the two costs."""
RIVALS = 3
"""New plans that the best one is recombined with."""
CORE = 4
"""Promising sends for each node, on average."""
STRICT_SHARE = 0.3

_SWAP_REGIONS, _SWAP_WHOLE, _BREED = range(3)
_Method = Callable[[Problem, Flags, float], tuple[Flags, float]]
"""From a plan and an amount of work to a plan that is no worse, and the work done."""


class Improver:
    """Holds the best plan. One of equal cost replaces it, so that the search drifts."""

    def __init__(self, problem: Problem, links: Matrix, dice: Integers, plan: Flags | None = None) -> None:
        self.problem = problem
        self._links = links
        self._dice = dice
        self._random = np.random.default_rng(abs(int(dice[0])))
        self._visits = np.zeros(len(problem.wanted))
        self._spent = np.zeros(3)
        nothing = np.zeros(len(problem.sender), np.bool_)
        self.best = reroute(problem, nothing, dice, 0, 0) if plan is None else plan
        self.cost = problem.cost(self.best)

    def offer(self, plan: Flags) -> None:
        cost = self.problem.cost(plan)
        if cost < self.cost + SAVING:
            self.best, self.cost = plan, cost

    def repair(self, chosen: Flags) -> None:
        """Offer the plan that comes of joining up any choice of sends."""
        self.offer(reroute(self.problem, chosen, self._dice, 1e6, 0))

    def take_turn(self, most: float, regret: Floats | None) -> float:
        """Search for a short while, with about `most` work at most. Returns the work done."""
        sends = int(np.count_nonzero(self.best))
        way = self._next_way(sends)
        if way == _SWAP_REGIONS and sends > 2 * DISTRICT:
            work = self._improve_district(most)
        elif way == _SWAP_REGIONS:
            work = self._improve_region(self._swap, SWAP_REGION, most)
        elif way == _BREED and sends > 2 * BREED_REGION and self.problem.wanted.sum() > FEW_DESTINATIONS:
            work = self._improve_region(self._breed, BREED_REGION, most)
        else:
            method, guided = (self._breed, 0.5) if way == _BREED else (self._swap, 0.9)
            core = self._core(regret if self._random.random() < guided else None)
            work = self._improve_core(method, core, min(most, max(LEAST_TURN, WHOLE_WORK * sends)))
        self._spent[way] += work
        return work

    def _next_way(self, sends: int) -> int:
        """The one that is furthest behind its share of the work."""
        wanted = int(self.problem.wanted.sum())
        # Breeding wins where a send serves two destinations or fewer, and swapping where it serves four.
        breeding = np.clip(1.6 - 0.45 * wanted / sends, 0, 0.8)
        regional = np.clip((sends - 35) / 35, 0, 1)
        shares = np.array([(1 - breeding) * regional, (1 - breeding) * (1 - regional), breeding])
        behind = shares * (self._spent.sum() + 1) - self._spent
        # A turn of breeding is long, so it waits until it has been saved up for.
        behind[_BREED] -= 5e5 * min(wanted, 200)
        return int(np.argmax(np.where(shares > 0, behind, -np.inf)))

    def _core(self, regret: Floats | None) -> Flags:
        """The promising sends, a different number each time, and those of the best plan."""
        size = int(len(self.problem.wanted) * CORE * 2 ** self._random.uniform(-1, 1))
        if regret is None or size >= len(regret):
            return np.ones_like(self.best)
        blurred = regret + 0.1 * self._random.random(len(regret))
        core: Flags = self.best | (blurred <= np.partition(blurred, size)[size])
        return core

    def _improve_core(self, method: _Method, core: Flags, work: float) -> float:
        plan = np.zeros_like(self.best)
        plan[core], work = method(self.problem.only(core), self.best[core], work)
        self.offer(plan)
        return work + 5e5 + 20 * len(self.problem.hearer)

    def _improve_region(self, method: _Method, size: int, most: float) -> float:
        # Once every place has been tried several times, only larger regions and longer searches gain more.
        effort = float(np.clip(self._visits.mean() / 8, 1, 5))
        region, work = self._next_region(size * effort**0.5)
        plan, spent = method(region.problem, region.start, min(most, effort * REGION_WORK * region.sends))
        self.offer(region.merged(plan, self.best))
        return work + spent

    def _improve_district(self, most: float) -> float:
        district, work = self._next_region(DISTRICT)
        inner = Improver(district.problem, district.links(self._links), self._dice, district.start)
        end = work + min(most, WHOLE_WORK * district.sends)
        while work < end and district.problem.price[inner.best].any():
            work += inner._improve_region(inner._swap, SWAP_REGION, end - work)
        self.offer(district.merged(inner.best, self.best))
        return work

    def _next_region(self, size: float) -> tuple[Region, float]:
        """A region around a forwarder that has been in the fewest, and the work of cutting it out."""
        sends = np.flatnonzero(self.best)
        senders = self.problem.sender[sends[self.problem.price[sends] > 0]]
        centre = senders[np.argmin(self._visits[senders] + self._random.random(len(senders)))]
        sends_at = np.bincount(senders, minlength=len(self._visits))
        nodes = surroundings(self._links, centre, sends_at, int(size * self._random.uniform(0.5, 1.5)))
        self._visits[nodes] += 1
        region = cut_out(self.problem, self.best, nodes)
        return region, 4e6 + 400 * len(self._visits) + 100 * len(region.problem.hearer)

    def _swap(self, problem: Problem, plan: Flags, work: float) -> tuple[Flags, float]:
        plan = reroute(problem, plan, self._dice, 0.15 * work, HEAT)
        return swap(problem, plan, self._dice, 0.85 * work, self._random.random() < STRICT_SHARE), work

    def _breed(self, problem: Problem, plan: Flags, work: float) -> tuple[Flags, float]:
        """Annealing from the best plan keeps its main routes. Plans made from nothing bring other ones."""
        share = work / (RIVALS + 1)
        rivals = [reroute(problem, np.zeros_like(plan), self._dice, share, HEAT) for _ in range(RIVALS)]
        child, spent = recombine(problem, [plan, *rivals], self._random)
        best = min(child, *rivals, plan, key=problem.cost)
        return reroute(problem, best, self._dice, share, HEAT), work + spent
