"""The adapter from Pyomo to HiGHS, and the master problem that the decompositions share.

The adapter uses `highspy` directly, and not one of Pyomo's interfaces. It must inspect and scale every coefficient, and
it must be able to cancel a solve. docs/internals/milp.md lists the pitfalls that it guards against.
"""

import sys
from importlib import import_module


def _import_scipy_alone() -> None:
    """Imports SciPy's top module past Pyomo's import hook, which would load `scipy.stats` too and take a second.

    Pyomo still loads what it needs when it first uses SciPy.
    """
    pyomo = import_module("pyomo.common.dependencies")
    finders = sys.meta_path[:]
    sys.meta_path[:] = [finder for finder in finders if type(finder).__module__ != pyomo.__name__]
    try:
        import_module("scipy")
    finally:
        sys.meta_path[:] = finders


_import_scipy_alone()
