"""Small networks for tests."""

import random

from hypothesis import strategies as st

from slotcast.planner.model.network import Network


def linked(awake, links, source=1, destinations=None, period=4, **fields):
    """A network from {id: slots} and (a, b[, pdr[, directed]]) tuples. All are destinations by default."""
    return Network.from_dict(
        {
            "period": period,
            "source": source,
            "destinations": [n for n in awake if n != source] if destinations is None else destinations,
            "nodes": [{"id": node, "awake": slots} for node, slots in awake.items()],
            "links": [dict(zip(("a", "b", "pdr", "directed"), link, strict=False)) for link in links],
            **fields,
        }
    )


def chain(size, pdr=1.0, period=4):
    """Nodes 1 to `size` in a row, each awake in one slot."""
    awake = {node: [node % period] for node in range(1, size + 1)}
    return linked(awake, [(node, node + 1, pdr) for node in range(1, size)], period=period)


def scattered(seed, size, period=8, awake=2, share=0.6, **fields):
    """A connected network with range 10: each node lies within range of an earlier one."""
    rng = random.Random(seed)
    points = [(0.0, 0.0)]
    while len(points) < size:
        x, y = rng.choice(points)
        points.append((round(x + rng.uniform(-7, 7), 2), round(y + rng.uniform(-7, 7), 2)))
    nodes = [
        {"id": number, "x": x, "y": y, "awake": rng.sample(range(period), min(awake, period))}
        for number, (x, y) in enumerate(points, start=1)
    ]
    source, *destinations = rng.sample(range(1, size + 1), max(2, round(share * size)))
    return Network.from_dict(
        {"period": period, "range": 10, "source": source, "destinations": destinations, "nodes": nodes} | fields
    )


def networks(max_size=25):
    """A Hypothesis strategy for connected networks with perfect links."""
    return st.builds(
        scattered,
        seed=st.integers(0, 10**6),
        size=st.integers(2, max_size),
        period=st.integers(1, 10),
        awake=st.integers(1, 4),
        share=st.floats(0.1, 1),
        interference_range=st.sampled_from([None, 14, 20]),
    )
