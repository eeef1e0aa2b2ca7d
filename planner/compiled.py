"""Inner loops that Numba compiles, once there is enough work to repay its start-up.

A *kernel* is a function of plain loops over numpy arrays. Python can run it as it stands, with the same result. So a
small problem never imports Numba. A compiled kernel releases the interpreter's lock, and threads can run it side by
side. Numba keeps the machine code on disk, under a name that changes with any of the package's source.
"""

import os
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import FunctionType
from typing import Any, Generic, ParamSpec, TypeVar, cast

import numpy as np

from planner.source_digest import SOURCE_DIGEST

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Function = TypeVar("Function", bound=Callable[..., Any])

# Python takes about as long for this many steps as Numba takes to start.
MOST_INTERPRETED_STEPS = 400_000

_compiling = threading.Lock()
_unregistered_helpers: list[Callable[..., Any]] = []


def helper(function: Function) -> Function:
    """Marks a function that kernels call."""
    _unregistered_helpers.append(function)
    return function


class Kernel(Generic[Arguments, Result]):
    """A decorator. Call the kernel as `kernel.for_steps(steps)(arguments)`."""

    def __init__(self, function: Callable[Arguments, Result]) -> None:
        self._function = function
        self._compiled: Callable[Arguments, Result] | None = None
        self._is_on_disk = False
        self._steps = 0.0

    def for_steps(self, steps: float) -> Callable[Arguments, Result]:
        """The function to call for about this many passes of its innermost loop."""
        self._steps += steps
        is_worth_compiling = self._steps > MOST_INTERPRETED_STEPS
        with _compiling:
            # Once Numba has started, code that is on the disk costs almost nothing to load.
            if not self._compiled and (is_worth_compiling or "numba" in sys.modules):
                self._compiled, self._is_on_disk = _compile(self._function)
        if self._compiled and (is_worth_compiling or self._is_on_disk):
            return self._compiled
        # Compiled code gives no warnings about infinities, so the same code must give none here.
        return np.errstate(all="ignore")(self._function)


def _compile(function: Function) -> tuple[Function, bool]:
    """The function that Numba compiles at its first call, and whether an earlier run has saved that code."""
    import numba
    from numba.extending import register_jitable

    while _unregistered_helpers:
        register_jitable(error_model="numpy")(_unregistered_helpers.pop())
    compiled: Any = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    is_on_disk = False
    with suppress(RuntimeError, OSError):  # No folder for the cache can be written to.
        compiled._cache, is_on_disk = _cache_for(function)
    return cast(Function, compiled), is_on_disk


def _cache_for(function: Callable[..., Any]) -> tuple[object, bool]:
    """Numba's own cache watches only the kernel's file, though the code holds helpers and constants of other files.

    It also raises if a file is damaged or the disk is full. A plan needs no cache, so this one never does.
    It also returns whether the cache has this function.
    """
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    class Cache(FunctionCache):  # type: ignore[misc]
        def load_overload(self, signature: Any, context: Any) -> Any:
            try:
                # Numba's own method first loads all that compiling needs, which takes half of its start-up.
                rtsys.initialize(context)
                return self._load_overload(signature, context)
            except Exception:
                # An empty index lets the damaged file be replaced.
                with suppress(OSError):
                    self.flush()
                return None

        def save_overload(self, *arguments: Any) -> None:
            with suppress(Exception):
                super().save_overload(*arguments)

    # The cache names its files after the function.
    renamed = FunctionType(function.__code__, function.__globals__, closure=function.__closure__)
    renamed.__qualname__ = f"{function.__qualname__}@{SOURCE_DIGEST}"
    cache = Cache(renamed)
    module = Path(function.__code__.co_filename).stem
    files = list(Path(cache.cache_path).glob(f"{module}.{function.__qualname__}[@-]*.nb[ic]"))
    for file in files:
        if SOURCE_DIGEST not in file.name:
            with suppress(OSError):
                file.unlink()
    return cache, any(SOURCE_DIGEST in file.name for file in files)


@cache
def thread_count() -> int:
    """`NUMBA_NUM_THREADS` if it is set, and otherwise the cores that this process or its container may use."""
    if (wanted := os.environ.get("NUMBA_NUM_THREADS", "")).isdecimal():
        return max(1, int(wanted))
    from loky import cpu_count

    return int(cpu_count())
