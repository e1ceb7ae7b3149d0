"""A lower bound on the cost of any tree that meets a reliability target, on the links as they are counted on.

A link needs so many tries that it alone meets the target, so each transmission that the child hears is worth one over
that number. Into every set of nodes that holds a destination and not the source, transmissions worth 1 must lead. The
linear program of these cuts bounds the transmissions. So does the cheapest path to any one destination, whose links
must share the loss that the target allows.
"""

import math
from collections.abc import Iterator
from typing import TypeAlias

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array, vstack
from scipy.sparse.csgraph import breadth_first_order, dijkstra, maximum_flow

from slotcast.planner.model.topology import Matrix, Topology

Floats: TypeAlias = NDArray[np.float64]
Flags: TypeAlias = NDArray[np.bool_]

_ROUNDING = 2e-9
"""More than the checker forgives."""
_ROUNDS = 30
_STALLED = 1.005
"""Three rounds that gain less than this end the search for cuts."""
_MOST_OFFERS = 5e6
_FLOW_WORK = 6e6
"""Arcs, summed over all flows. Effort is counted, not timed, so that the bound is the same on any machine."""
_ARCS_FOR_A_FLOW = 2000
_SIMPLEX_WORK = 6e8
"""Iterations times the entries of the program."""
_FLOW_UNIT = 10_000
_VIOLATED = 0.98
_LOSS_PRICES = (0, 0.5, 1, 2, 4, 8)
"""In transmissions, for all the loss that the target allows."""


def lower_bound(topology: Topology, target: float, known_transmissions: int, effort: float = 1.0) -> float:
    """It stops once it has proved the `known_transmissions` needed, or has spent this share of its usual effort."""
    allowed = -math.log(target * (1 - _ROUNDING))
    with np.errstate(divide="ignore"):
        log_miss = np.log1p(-topology.planning_pdr.data)
    tries = np.clip(np.ceil(math.log(-math.expm1(-allowed)) / log_miss - 1e-9), 1, 1e9)
    needed = _whole(_along_a_path(topology, tries, log_miss, allowed))
    offers = topology.awake_mask.sum(axis=1)[topology.usable.indices].sum()
    if needed < known_transmissions and offers <= _MOST_OFFERS:
        values = [0.0] * 3
        for value in _Cuts(topology, tries, effort).bounds():
            needed = max(needed, _whole(value))
            if needed >= known_transmissions or value < _STALLED * values[-3]:
                break
            values.append(value)
    return topology.costs.total(needed, len(topology.destinations) + _fewest_relays(topology))


def _whole(value: float) -> int:
    return math.ceil(value - 1e-6)


def _farthest(topology: Topology, lengths: Floats) -> float:
    graph = topology.usable.copy()
    graph.data = lengths
    return float(dijkstra(graph, indices=[topology.source])[0][topology.destinations].max())


def _fewest_relays(topology: Topology) -> int:
    """Nodes that receive though they are no destinations, on the path that needs most of them."""
    is_relay = ~np.isin(topology.usable.indices, topology.destinations)
    return math.floor(_farthest(topology, is_relay.astype(np.float64) + 0.5 / topology.size))


def _along_a_path(topology: Topology, least_tries: Floats, log_miss: Floats, allowed: float) -> float:
    """Lagrange's relaxation: a path pays for its loss, and gets the price of the `allowed` loss back."""

    def length(tries: Floats, price: float) -> Floats:
        return np.asarray(tries - price * np.log1p(-np.exp(tries * log_miss)))

    best = 0.0
    for price in (each / allowed for each in _LOSS_PRICES):
        # The length is convex in the tries, so its least is at a whole number beside the one where its slope is 0.
        steep = np.minimum(-log_miss, 1e3)
        below = np.maximum(np.floor(np.log1p(price * steep) / steep), least_tries)
        best = max(
            best, _farthest(topology, np.minimum(length(below, price), length(below + 1, price))) - price * allowed
        )
    return best


class _Cuts:
    """A cell is a sender in a slot. Its offers are the links that listen then, the best first."""

    def __init__(self, topology: Topology, tries: Floats, effort: float) -> None:
        self.topology, self.effort, links = topology, effort, topology.usable
        awake = csr_array(topology.awake_mask)[links.indices].tocoo()
        link, slot = awake.row, awake.col
        sender = np.repeat(np.arange(topology.size), np.diff(links.indptr))[link]
        cells, cell = np.unique(sender * topology.period + slot, return_inverse=True)
        order = np.lexsort((tries[link], cell))
        self.cell, self.sender, self.receiver = cell[order], sender[order], links.indices[link][order]
        self.worth, self.cells, self.flow_work = 1 / tries[link][order], len(cells), 0.0

    def bounds(self) -> Iterator[float]:
        """One for each round of new cuts."""
        shape = self.topology.size, self.cells
        rows: Matrix = csr_array((self.worth, (self.receiver, self.cell)), shape=shape)[self.topology.destinations]
        solver, new, simplex_work = highspy.Highs(), rows, 0.0
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("presolve", "off")  # With it, a solve that is cut short leaves no duals.
        solver.addVars(self.cells, np.zeros(self.cells), np.full(self.cells, np.inf))
        solver.changeColsCost(self.cells, np.arange(self.cells, dtype=np.int32), np.ones(self.cells))
        for _ in range(_ROUNDS):
            count = new.shape[0]
            solver.addRows(
                count, np.ones(count), np.full(count, np.inf), new.nnz, new.indptr[:-1], new.indices, new.data
            )
            iterations = (self.effort * _SIMPLEX_WORK - simplex_work) / rows.nnz
            solver.setOptionValue("simplex_iteration_limit", int(min(max(iterations, 1), 1e6)))
            solver.run()
            simplex_work += solver.getInfo().simplex_iteration_count * rows.nnz
            solution = solver.getSolution()
            yield _packed(rows, np.maximum(solution.row_dual, 0))
            is_solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
            found = [self._row(cut) for cut in self._violated(np.array(solution.col_value))] if is_solved else []
            if not found:
                return
            new = csr_array(vstack(found))
            rows = csr_array(vstack([rows, new]))

    def _row(self, inside: Flags) -> Matrix:
        entering = np.flatnonzero(inside[self.receiver] & ~inside[self.sender])
        cells, best = np.unique(self.cell[entering], return_index=True)
        self.flow_work += len(self.cell) / 20
        return csr_array((self.worth[entering[best]], cells, [0, len(cells)]), shape=(1, self.cells))

    def _violated(self, sent: Floats) -> Iterator[Flags]:
        """Minimum cuts. A cell's offers form a chain, which a cut severs at the best offer that enters it."""
        size, source = self.topology.size, self.topology.source
        used = np.flatnonzero(sent[self.cell] > 1e-6)
        offer = size + np.arange(len(used))
        before = np.where(np.diff(self.cell[used], prepend=-1) == 0, offer - 1, self.sender[used])
        carried = np.ceil(np.minimum(sent[self.cell[used]] * self.worth[used], 1) * _FLOW_UNIT)
        ends = np.concatenate([before, offer]), np.concatenate([offer, self.receiver[used]])
        capacities = np.concatenate([carried, np.full(len(used), _FLOW_UNIT)]).astype(np.int32)
        graph = csr_array((capacities, (ends[0].astype(np.int32), ends[1].astype(np.int32))), (size + len(used),) * 2)
        is_cut_off = np.zeros(size, dtype=np.bool_)
        for node in self.topology.destinations:
            if is_cut_off[node] or self.flow_work > self.effort * _FLOW_WORK:
                continue
            self.flow_work += graph.nnz + _ARCS_FOR_A_FLOW
            flow = maximum_flow(graph, source, node)
            if flow.flow_value < _VIOLATED * _FLOW_UNIT:
                spare = (graph - flow.flow) > 0
                near = np.isin(np.arange(size), breadth_first_order(spare.T, node, return_predecessors=False))
                far = ~np.isin(np.arange(size), breadth_first_order(spare, source, return_predecessors=False))
                is_cut_off |= near
                yield from (near, far) if (near != far).any() else (near,)


def _packed(rows: Matrix, prices: Floats) -> float:
    """What these prices of the cuts prove once no cell earns more than 1, however inexact the solver was."""
    earned = np.maximum(np.asarray(rows.T @ prices), 1)
    return float((prices / np.maximum.reduceat(earned[rows.indices], rows.indptr[:-1])).sum())
