"""Minimum-energy multicast for duty-cycled sensor networks.

The names in `__all__` are the public API; everything in the sub-packages may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from slotcast.api import (
        Fault,
        InputError,
        Network,
        Plan,
        Prediction,
        Results,
        SlotcastError,
        ToolError,
        check,
        compare,
        from_graph,
        generate,
        make_key,
        plan,
        predict,
        random_network,
        read_network,
        read_plan,
        read_results,
        run,
        save,
        schema,
    )

__all__ = [
    "Fault",
    "InputError",
    "Network",
    "Plan",
    "Prediction",
    "Results",
    "SlotcastError",
    "ToolError",
    "check",
    "compare",
    "from_graph",
    "generate",
    "make_key",
    "plan",
    "predict",
    "random_network",
    "read_network",
    "read_plan",
    "read_results",
    "run",
    "save",
    "schema",
]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    # On first use, so that the command line starts without NumPy.
    if name in __all__:
        return getattr(import_module("slotcast.api"), name)
    raise AttributeError(f"module 'slotcast' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
