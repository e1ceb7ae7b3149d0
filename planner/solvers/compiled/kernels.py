"""Numba's compiler and cache, as the search uses them."""

import inspect
import time
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, event
from numpy.typing import NDArray

Flags: TypeAlias = NDArray[np.bool_]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]
Indices: TypeAlias = NDArray[np.uint32]
"""Unsigned, which spares the compiled code a test for negative indices."""

Function = TypeVar("Function", bound=Callable[..., Any])

NONE = -1

signed = cast(Callable[[int], int], np.int64)
"""Gives a constant or an unsigned index the usual type. Numba compiles a routine anew for each other one."""

# Compiled code only fills arrays that its caller made. Without reference counts it compiles and runs faster.
_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code for the next run.

    Numba tries the package's folder, then the user's cache. It renews the code only when the kernel's own
    file changes, and its cache outlives an upgrade, so the cached name also covers the routines in other files.
    """
    function.__qualname__ += "_" + _digest_of_sources(Path(inspect.getfile(function)).parent)
    compiled = numba.njit(nogil=True, **_OPTIONS)(function)
    with suppress(RuntimeError):  # No folder is writable.
        compiled._cache = _Cache(function)
    return cast(Function, compiled)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Numba's cache, except that a full disk does not stop the planner."""

    written = False

    def save_overload(self, signature: object, code: object) -> None:
        self.written = False
        with suppress(OSError):
            super().save_overload(signature, code)
            self.written = True


def is_cached(compiled: Any) -> bool:
    """Whether a kernel that this process compiled was written to the cache."""
    return isinstance(compiled._cache, _Cache) and compiled._cache.written


@cache
def _digest_of_sources(folder: Path) -> str:
    files = sorted({*folder.glob("*.py"), *Path(__file__).parent.glob("*.py")})
    return f"{zlib.crc32(b''.join(file.read_bytes() for file in files)):08x}"


def routine(function: Function) -> Function:
    """Compile a function that only compiled code calls."""
    return cast(Function, numba.njit(no_cpython_wrapper=True, **_OPTIONS)(function))


@contextmanager
def watch_compiler(before: Callable[[], None], after: Callable[[Any, float], None]) -> Iterator[None]:
    """Call back around each kernel that is not in the cache. `after` is given it and the seconds that it took."""

    class Watcher(event.Listener):  # type: ignore[misc]
        def __init__(self) -> None:
            self.began: list[float] = []

        def on_start(self, _: object) -> None:
            before()
            self.began.append(time.monotonic())

        def on_end(self, ended: Any) -> None:
            if len(self.began) == 1:
                after(ended.data["dispatcher"], time.monotonic() - self.began[0])
            del self.began[-1:]

    with event.install_listener("numba:compile", Watcher()):
        yield


def new_dice(seed: int) -> Integers:
    """The state of `roll`. Any integer is a seed."""
    return np.random.default_rng([abs(seed), seed < 0]).integers(2**62, size=1, dtype=np.int64)


@routine
def roll(dice: Integers, sides: int) -> int:
    """A number from 0 to `sides` - 1, from the top bits of Knuth's 64-bit linear congruential generator."""
    dice[0] = np.uint64(dice[0]) * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
    number: int = (((dice[0] >> 33) & 0x7FFFFFFF) * sides) >> 31
    return number


@routine
def fraction(dice: Integers) -> float:
    """A number between 0 and 1, and neither."""
    return (roll(dice, 1 << 30) + 0.5) / (1 << 30)


def inlined(function: Function) -> Function:
    """Compile a one-line function into its callers. Only such a one may return a slice."""
    return cast(Function, numba.njit(inline="always", **_OPTIONS)(function))
