"""CPU time and size of report.html. The prediction, which every run computes anyway, is not timed."""

import time
from collections.abc import Iterator

import slotcast
from slotcast.planner.deployment.deployment import Deployment
from slotcast.planner.model.network import Link, Network, Node
from slotcast.planner.model.topology import Topology
from slotcast.planner.prediction.predictor import predict
from slotcast.testbed.report import page

REPEATS = 5


def without_positions(network: Network) -> Network:
    topology = Topology(network)
    pairs = zip(*topology.audible.nonzero(), strict=True)
    links = tuple(Link(a=topology.ids[a], b=topology.ids[b]) for a, b in pairs if a < b)
    nodes = tuple(Node(id=node.id, awake=node.awake) for node in network.nodes)
    return network.model_copy(update={"nodes": nodes, "links": links})


def chain(size: int) -> Network:
    nodes = tuple(Node(id=number, x=number, y=0, awake=(0,)) for number in range(1, size + 1))
    return Network(period=1, range=1, source=1, destinations=(size,), nodes=nodes)


def cases() -> Iterator[tuple[str, Network, bool]]:
    """Each with whether it is run, or only planned."""
    yield "300 nodes, run", slotcast.random_network(300), True
    yield "300 nodes without positions, run", without_positions(slotcast.random_network(300)), True
    yield "300 nodes, period 10,000, plan", slotcast.random_network(300, period=10_000), False
    yield "1,000 nodes, 999 rounds, plan", chain(1000), False
    yield "10,000 nodes, plan", slotcast.random_network(10_000), False


def main() -> None:
    for name, network, is_run in cases():
        plan = slotcast.plan(network, algorithm="spt")
        results, deployment = slotcast.run(plan) if is_run else None, Deployment(plan)
        prediction = predict(deployment)
        seconds = []
        for _ in range(REPEATS):
            page._environment.cache_clear()  # Each command compiles the template anew.
            started = time.process_time()
            html = page.render_report(deployment, results, prediction)
            seconds.append(time.process_time() - started)
        print(f"| {name} | {min(seconds):.2f} s | {max(seconds):.2f} s | {len(html.encode()) / 1e6:.1f} MB |")


if __name__ == "__main__":
    main()
