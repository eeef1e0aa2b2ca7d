"""A missing program skips a test, except where every test must run."""

import os
import shutil

import pytest


def needed(*names):
    """The path of the first of these programs that is on the PATH."""
    path = next(filter(None, map(shutil.which, names)), None)
    if not path:
        assert not os.environ.get("PLANNER_TESTS_NEED_PROGRAMS"), f"{names[0]} is not on the PATH"
        pytest.skip(f"{names[0]} is not on the PATH")
    return path
