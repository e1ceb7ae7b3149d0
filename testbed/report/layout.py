"""Where nodes and their labels go on the map."""

from collections.abc import Iterable, Mapping
from math import pi

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from slotcast.planner.model.topology import Topology
from slotcast.testbed.report.drawing import Box, Point

Points = NDArray[np.float64]

MOST_REFINED = 500
"""Up to this many nodes, steps that look at every pair are quick enough."""
PIVOTS = 16
REFINEMENTS = 18
THINNEST = 16
OTHER_LINK_LENGTH = 1.5
"""Against 1 for a tree link, so that families stay together even where all nodes hear each other."""
GOLDEN_ANGLE = pi * (3 - 5**0.5)


def lay_out(topology: Topology, parent: Mapping[int, int]) -> Points:
    """Positions whose distances follow the hop counts, with the longer side lying flat.

    Classical scaling against a few pivot nodes gives the shape, and stress majorization evens it out.
    """
    size = topology.size
    tree = csr_array((np.ones(len(parent)), (list(parent.values()), list(parent))), shape=(size, size))
    one_way = topology.audible.ceil() + tree
    links = one_way.maximum(one_way.T).tocsr()
    links.data = np.where(links.data > 1, 1.0, OTHER_LINK_LENGTH)

    joined = np.isfinite(dijkstra(links, indices=[topology.source])[0])
    links = links[joined][:, joined]
    between_all = dijkstra(links) if links.shape[0] <= MOST_REFINED else None
    rows, pivot = [], 0
    for _ in range(min(PIVOTS, links.shape[0])):
        rows.append(dijkstra(links, indices=[pivot])[0] if between_all is None else between_all[pivot])
        pivot = int(np.argmax(np.min(rows, axis=0)))
    points = _scale_classically(np.array(rows).T)
    if between_all is not None:
        points = _reduce_stress(points, between_all)
    return _with_strays(_coiled(points), joined)


def _scale_classically(to_pivots: Points) -> Points:
    squares = to_pivots**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    points = np.zeros((len(centred), 2))
    spreads, axes = (part[..., :-3:-1] for part in np.linalg.eigh(centred.T @ centred))
    points[:, : len(spreads)] = centred @ axes / np.maximum(spreads, 1e-9) ** 0.25
    points *= np.where(points[0] > 0, -1, 1) * to_pivots.max() / (np.ptp(points[:, 0]) or 1)
    return points + 0.3 * _nudges(len(points))


def _reduce_stress(points: Points, wanted: Points) -> Points:
    if len(points) < 2:
        return points
    np.fill_diagonal(wanted, np.inf)
    pull, places = (1 / wanted).astype(np.float32), points.T.astype(np.float32, order="C")
    weights = pull * pull
    totals = weights.sum(axis=1)
    for _ in range(REFINEMENTS):
        push = pull / np.sqrt(_squared_distances(places) + np.float32(1e-6))
        # einsum, unlike the @ operator, sums in one order on any number of threads.
        moved = (np.einsum("ij,kj->ki", weights - push, places) + push.sum(axis=1) * places) / totals
        places = 0.2 * places + 0.8 * moved
    return places.T.astype(np.float64)


def _squared_distances(places: NDArray[np.float32]) -> NDArray[np.float32]:
    """`places` has a row of x and a row of y."""
    dx, dy = (axis[:, None] - axis for axis in places)
    dx *= dx
    dy *= dy
    dx += dy
    squares: NDArray[np.float32] = dx
    return squares


def _coiled(points: Points) -> Points:
    """Winds a long, thin network into a spiral, where its nodes have room."""
    along, across = (points - points.min(axis=0)).T
    pitch = across.max() + 2
    if along.max() < THINNEST * pitch:
        return points
    growth = pitch / (2 * pi)
    turned = np.sqrt(2 * along / growth + (2 * pi) ** 2)
    radii = growth * turned + across
    return np.column_stack([radii * np.cos(turned), radii * np.sin(turned)])


def _with_strays(points: Points, joined: NDArray[np.bool_]) -> Points:
    """Nodes that no link joins to the source stand in rows below the rest."""
    everyone = np.zeros((len(joined), 2))
    everyone[joined] = points
    strays = np.arange(len(joined) - len(points))
    across = max(12, int(2 * len(joined) ** 0.5))
    step = max(float(np.ptp(points[:, 0])), 1.0) / across
    everyone[~joined] = points.min(axis=0) + step * np.column_stack([strays % across, -2 - strays // across])
    return everyone


def _nudges(count: int) -> Points:
    """A different small step for each node, to part those that coincide."""
    turns = np.arange(count) * GOLDEN_ANGLE
    lengths = np.sqrt((np.arange(count) * 2**0.5) % 1 + 0.01)
    return np.column_stack([lengths * np.cos(turns), lengths * np.sin(turns)])


def parted(points: Points, gap: float, area: Box) -> Points:
    """Pushes apart the nodes that are nearer to each other than `gap`, as on the floors of one building."""
    if len(points) > MOST_REFINED:
        return points
    points = points + 0.01 * _nudges(len(points))
    for _ in range(12):
        a, b = np.nonzero(_squared_distances(points.T.astype(np.float32, order="C")) < (0.9 * gap) ** 2)
        a, b = a[a != b], b[a != b]
        if not len(a):
            break
        offsets = points[a] - points[b]
        lengths = np.linalg.norm(offsets, axis=1, keepdims=True) + 1e-9
        rivals = np.bincount(a)[a, None]
        np.add.at(points, a, offsets / lengths * (gap - lengths) / 2 / np.sqrt(rivals))
        points = points.clip((area.x, area.y), (area.x + area.width, area.y + area.height))
    return points


class LabelPlacer:
    """Finds each label the clearest place around its node, on a raster of what is drawn already."""

    _TAKEN = 1000
    _SIDES = ((1, -0.8), (1.2, 0), (-1, -0.8), (-1.2, 0), (1, 0.8), (-1, 0.8), (0, -1.2), (0, 1.2))

    def __init__(self, area: Box) -> None:
        self._area = area
        self._ink = np.zeros((int(area.y + area.height) + 2, int(area.x + area.width) + 2), dtype=np.int32)

    def avoid_lines(self, lines: Iterable[tuple[Point, Point]]) -> None:
        """A label crosses a line only where it has no better place."""
        ends = np.array(list(lines)).reshape(-1, 2, 2)
        along = np.linspace(0, 1, 60)[:, None, None]
        x, y = (ends[:, 0] * along + ends[:, 1] * (1 - along)).astype(int).T
        self._ink[y, x] = 1

    def reserve(self, box: Box) -> None:
        self._under(box)[:] = self._TAKEN

    def place(self, centre: Point, radius: float, width: float, height: float) -> tuple[Box, bool] | None:
        """The label's box and whether a line crosses it, or None if a node or a label is in the way on every side."""
        best, least, area = None, self._TAKEN, self._area
        for across, down in self._SIDES:
            x = centre[0] + across * (radius + 1) + ((across > 0) - (across < 0) - 1) * width / 2
            y = centre[1] + down * (radius + 1) + ((down > 0) - (down < 0) - 1) * height / 2
            box = Box(x, y, width, height)
            inside = area.x <= x <= area.x + area.width - width and area.y <= y <= area.y + area.height - height
            if inside and (cost := int(self._under(box).sum())) < least:
                best, least = box, cost
                if cost == 0:
                    break
        if best is None:
            return None
        self.reserve(Box(best.x - 1, best.y - 1, width + 2, height + 2))
        return best, least > 0

    def _under(self, box: Box) -> NDArray[np.int32]:
        left, top = max(0, round(box.x)), max(0, round(box.y))
        return self._ink[top : round(box.y + box.height), left : round(box.x + box.width)]
