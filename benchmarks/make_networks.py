"""Makes the benchmark's networks from seeds. Run by itself, it writes them as files.

Usage: python benchmarks/make_networks.py small|dense|sparse FOLDER [SEED]

In the paper's square, a name gives nodes, terminals, period and awake slots. In a field, it gives nodes, terminals,
awake slots, the mean degree and how many times longer than wide the field is. reference.csv is for seed 0.
"""

import math
import sys
from pathlib import Path

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from slotcast.planner.model.network import Network
from slotcast.planner.readers import NetworkOptions, random_network

RANGE = 300
PERIOD = 20
SHARES = 0.2, 0.5, 0.9
"""Of the nodes that are terminals."""
SMALL_FIELDS = [
    (size, round(size * share), awake, 6, 1) for size in (40, 60) for share in (0.5, 0.9) for awake in (2, 5)
]
SPARSE_FIELDS = [
    # Nodes, terminals, awake slots, mean degree, length over width.
    (100, 20, 2, 7, 1),
    (100, 50, 5, 7, 1),
    (100, 90, 2, 10, 10),
    (200, 20, 2, 7, 1),
    (200, 15, 5, 12, 20),
    (300, 14, 5, 8, 1),
    (300, 40, 2, 8, 1),
    (300, 150, 2, 8, 1),
]


def field(size: int, terminals: int, awake: int, degree: float, length: float = 1, seed: int = 0) -> Network:
    """Nodes spread evenly over a rectangle. Those outside its largest connected part are placed anew."""
    random = np.random.default_rng(seed)
    width = RANGE * math.sqrt(math.pi * size / degree / length)
    points = np.empty((size, 2))
    astray = np.ones(size, np.bool_)
    while astray.any():
        points[astray] = (random.random((astray.sum(), 2)) * [width * length, width]).round(1)
        a, b = KDTree(points).query_pairs(RANGE - 1e-6, output_type="ndarray").T
        _, part = connected_components(coo_array((np.ones(len(a)), (a, b)), shape=(size, size)), directed=False)
        astray = part != np.bincount(part).argmax()
    nodes = [
        {"id": number, "x": x, "y": y, "awake": random.permutation(PERIOD)[:awake].tolist()}
        for number, (x, y) in enumerate(points.tolist(), start=1)
    ]
    wanted = list(range(2, terminals + 1))
    return Network.from_dict({"period": PERIOD, "range": RANGE, "source": 1, "destinations": wanted, "nodes": nodes})


def squares(sizes: tuple[int, ...], seed: int) -> dict[str, Network]:
    shapes = [(size, round(size * share), awake) for size in sizes for share in SHARES for awake in (2, 5)]
    return {
        f"n{size}-m{terminals}-k{PERIOD}-a{awake}": random_network(
            size, NetworkOptions(period=PERIOD, duty=awake / PERIOD, terminals=terminals / size, seed=seed + number)
        ).network
        for number, (size, terminals, awake) in enumerate(shapes)
    }


def fields(shapes: list[tuple[int, int, int, int, int]], seed: int) -> dict[str, Network]:
    return {
        "n{}-m{}-a{}-d{}-l{}".format(*shape): field(*shape, seed=seed + number) for number, shape in enumerate(shapes)
    }


SETS = {
    "small": lambda seed: squares((30, 60), seed) | fields(SMALL_FIELDS, seed),
    "dense": lambda seed: squares((100, 300), seed),
    "sparse": lambda seed: fields(SPARSE_FIELDS, seed),
}


def main() -> None:
    if len(sys.argv) not in (3, 4) or sys.argv[1] not in SETS:
        sys.exit(__doc__)
    folder, seed = Path(sys.argv[2]), int(sys.argv[3]) if len(sys.argv) == 4 else 0
    folder.mkdir(parents=True, exist_ok=True)
    for name, network in SETS[sys.argv[1]](seed).items():
        (folder / f"{name}.json").write_text(network.to_json(), encoding="utf-8")


if __name__ == "__main__":
    main()
