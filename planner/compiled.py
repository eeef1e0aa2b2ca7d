"""Inner loops that Numba compiles, once there is enough work to repay its start-up.

A *kernel* is a function of plain loops over numpy arrays. Python can run it as it stands, with the same result. So a
small problem never imports Numba. A compiled kernel releases the interpreter's lock, and threads can run it side by
side. Numba keeps the machine code on disk, and compiles again only when the kernel's own file changes. So after
changing a helper or a constant in another file, delete the kernel's `__pycache__`.
"""

import threading
from collections.abc import Callable
from typing import Any, Generic, ParamSpec, TypeVar

import numpy as np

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
        self._steps = 0.0

    def for_steps(self, steps: float) -> Callable[Arguments, Result]:
        """The function to call for about this many passes of its innermost loop."""
        self._steps += steps
        if self._steps <= MOST_INTERPRETED_STEPS:
            # Compiled code gives no warnings about infinities, so the same code must give none here.
            return np.errstate(all="ignore")(self._function)
        with _compiling:
            self._compiled = self._compiled or _compile(self._function)
        return self._compiled


def _compile(function: Function) -> Function:
    import numba
    from numba.extending import register_jitable

    while _unregistered_helpers:
        register_jitable(error_model="numpy")(_unregistered_helpers.pop())
    try:
        compiled: Function = numba.njit(nogil=True, error_model="numpy", cache=True)(function)
    except RuntimeError:  # No folder for the cache can be written to.
        compiled = numba.njit(nogil=True, error_model="numpy")(function)
    return compiled
