"""The places where firmware runs. Each is a module with `run(job)`, imported only when it is used."""

from collections.abc import Callable
from importlib import import_module

from slotcast.testbed.backends.job import PlanJob


def find_backend(name: str) -> Callable[[PlanJob], None]:
    run: Callable[[PlanJob], None] = import_module(f"{__name__}.{name}").run
    return run
