"""Runs trials on a Dask cluster."""

import logging
from collections.abc import Generator, Iterable
from typing import Any

from slotcast.planner.common.errors import InputError, ToolError
from slotcast.planner.common.progress import Progress
from slotcast.testbed.sweep.trial import CaseResult, Trial, attempt, failure

CONNECT_TIMEOUT_S = 10
SPARE_TASKS = 16
"""Submitted beyond two for each thread. An adaptive cluster grows only if it sees work waiting."""


def run_on_cluster(
    work: Iterable[Trial | CaseResult], scheduler: str, progress: Progress
) -> Generator[CaseResult, None, None]:
    """Outcomes as they come. Closing the generator cancels what has not started."""
    with _connect(scheduler) as client:
        from distributed import as_completed

        if not client.nthreads():
            progress(f"The scheduler at {scheduler} has no workers yet; waiting for some.", None)
        finished = as_completed(loop=client.loop)
        pending: dict[Any, Trial] = {}

        def next_outcome() -> CaseResult:
            future = next(finished)
            return _outcome(future, pending.pop(future), scheduler)

        room = SPARE_TASKS
        for item in work:
            if isinstance(item, CaseResult):
                yield item
                continue
            future = _ask(client.submit, scheduler, attempt, item, pure=False)
            pending[future] = item
            finished.add(future)
            if len(pending) >= room:
                yield next_outcome()
                room = SPARE_TASKS + 2 * sum(_ask(client.nthreads, scheduler).values())
        while pending:
            yield next_outcome()


def _connect(scheduler: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise ToolError("--scheduler needs Dask; install it with: pip install 'slotcast[dask]'") from None
    # The client logs a traceback when it loses the scheduler. We report that ourselves.
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    if not scheduler.strip():
        raise InputError("--scheduler is empty; give an address such as tcp://127.0.0.1:8786")
    try:
        return Client(scheduler, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise ToolError(
            f"cannot reach a Dask scheduler at {scheduler} ({error}); "
            "give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786"
        ) from None


def _ask(call: Any, scheduler: str, *arguments: Any, **options: Any) -> Any:
    try:
        return call(*arguments, **options)
    except Exception as error:  # Dask reports a closed client with several types, plain Exception among them.
        raise _lost(scheduler, error) from None


def _outcome(future: Any, trial: Trial, scheduler: str) -> CaseResult:
    if future.cancelled():
        raise _lost(scheduler, "it cancelled the work")
    try:
        outcome: CaseResult = future.result()
    except Exception as error:  # The worker died, or lacks slotcast.
        return failure(trial.case, error)
    return outcome


def _lost(scheduler: str, cause: object) -> ToolError:
    return ToolError(f"lost the Dask scheduler at {scheduler} ({cause}); run the same command to resume")
