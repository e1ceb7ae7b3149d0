"""Tries plans on links that the planner has not seen, in the built-in simulator.

`trace` plans from the start of a trace, and replays the rest. `survey` surveys a network whose links are known, plans
from what the survey found, and runs that plan on the true links.
"""

import argparse
import tempfile
from pathlib import Path
from statistics import fmean

import slotcast
from slotcast.planner.readers.traces import read_trace
from slotcast.testbed.run_setup import RunSetup
from slotcast.testbed.survey.procedure import SurveySetup, run_survey


def delivery(plan: slotcast.Plan, packets: int, **options: object) -> dict[int | str, float]:
    """Each destination's share, from the motes' own records."""
    results, wanted = slotcast.run(plan, packets=packets, **options), set(plan.network.destinations)
    return {
        node.id: node.measured.delivered / packets if node.measured else 0
        for node in results.nodes
        if node.id in wanted
    }


def replay(arguments: argparse.Namespace) -> None:
    split = arguments.split or f"{read_trace(arguments.file).duration_s / 2:.0f}s"
    network = slotcast.read_network(arguments.file, span=f"..{split}")
    deaf = [node.id for node in network.nodes if node.deaf == 1]
    print(f"{arguments.file.name}: planned from the first {split}; channels {network.channels}; gone deaf: {deaf}")
    wishes = {"reliability": arguments.reliability, "tolerate": arguments.tolerate, "deadline": arguments.deadline}
    for seed in range(arguments.seeds):
        plan = slotcast.plan(network, seed=seed, **wishes)
        shares = delivery(plan, arguments.packets, seed=seed, trace=arguments.file, trace_span=f"{split}..")
        met = sum(share >= arguments.reliability for share in shares.values())
        print(
            f"seed {seed}: {len(plan.sends)} transmissions; {met} of {len(shares)} destinations meet the target; "
            f"worst {min(shares.values()):.4f}, mean {fmean(shares.values()):.4f}",
            flush=True,
        )


def survey(arguments: argparse.Namespace) -> None:
    truth, target = slotcast.read_network(arguments.file), arguments.reliability
    met, transmissions = 0, []
    for seed in range(arguments.seeds):
        with tempfile.TemporaryDirectory() as folder:
            found = run_survey(SurveySetup(network=arguments.file, run=RunSetup(seed=seed), output=Path(folder)))
        plan = slotcast.plan(found.network, reliability=target, seed=seed)
        # Without its promise, a plan that falls short on the true links still runs.
        real = plan.model_copy(update={"network": truth, "reliability": None})
        worst = min(delivery(real, arguments.packets, seed=seed).values())
        met += worst >= target
        transmissions.append(len(plan.sends))
        print(f"seed {seed}: {len(plan.sends)} transmissions; worst destination {worst:.4f}", flush=True)
    knowing = len(slotcast.plan(truth, reliability=target).sends)
    print(f"Met in {met} of {arguments.seeds} seeds, with {fmean(transmissions):.1f} transmissions.")
    print(f"A plan made from the true links has {knowing}.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    trials = parser.add_subparsers(required=True)
    for name, function, seeds in (("trace", replay, 1), ("survey", survey, 20)):
        trial = trials.add_parser(name)
        trial.set_defaults(function=function)
        trial.add_argument("file", type=Path)
        trial.add_argument("--reliability", type=float, default=0.99)
        trial.add_argument("--packets", type=int, default=10_000)
        trial.add_argument("--seeds", type=int, default=seeds)
        if function is replay:
            trial.add_argument("--split", help="where planning ends, such as 24h; by default, half way")
            trial.add_argument("--tolerate", type=int, default=1)
            trial.add_argument("--deadline", type=float)
    arguments = parser.parse_args()
    arguments.function(arguments)


if __name__ == "__main__":
    main()
