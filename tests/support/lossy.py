"""Networks with lossy, one-way links."""

import math
import random
from itertools import permutations

import numpy as np
from scipy.stats import binom

from slotcast.planner.model.topology import Topology
from support.networks import linked, scattered


def lossy_network(seed, size, period=8, awake=2, share=0.8):
    """A connected network whose links weaken with distance, differently in each direction."""
    placed, rng = scattered(seed, size, period, awake, share), random.Random(seed)
    links = [
        (a.id, b.id, round(min(0.98, 1.1 - 0.06 * apart + rng.uniform(-0.1, 0.1)), 2), True)
        for a, b in permutations(placed.nodes, 2)
        if (apart := math.dist((a.x, a.y), (b.x, b.y))) <= 10
    ]
    slots = {node.id: list(node.awake) for node in placed.nodes}
    return linked(slots, links, placed.source, list(placed.destinations), period)


def ratios(network):
    topology = Topology(network)
    links = topology.audible.tocoo()
    return {
        (topology.ids[a], topology.ids[b]): pdr for a, b, pdr in zip(*links.coords, links.data.tolist(), strict=True)
    }


def assert_recovered(surveyed, truth, probes=200):
    """The same links, each within the sampling error that all of them keep to in 999 of 1,000 surveys."""
    expected = ratios(truth)
    assert ratios(surveyed).keys() == expected.keys()
    measured, sent, true = np.array([(link.pdr, link.probes, expected[link.a, link.b]) for link in surveyed.links]).T
    fewest, most = binom.interval(1 - 0.001 / len(expected), sent, true)
    heard = np.round(measured * sent)
    assert sent.min() >= probes
    assert ((fewest <= heard) & (heard <= most)).all()
