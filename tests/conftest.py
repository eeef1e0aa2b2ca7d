import math
import os
import signal
import threading
from collections import defaultdict

import pytest

# The tests run in a process for each core already, and BLAS's own threads would only compete with them.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# A background job starts with Ctrl-C ignored, and some tests send it.
if threading.current_thread() is threading.main_thread():
    signal.signal(signal.SIGINT, signal.default_int_handler)

# Failed assertions in the helpers then show their values, as those in tests do.
pytest.register_assert_rewrite("tests.helpers")

SLOW_FIXTURES = {"server", "cluster"}


# The marks must be in place before pytest applies `-m`.
@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Mark as slow each test that uses a slow fixture, and the later seeds of each test that takes a `seed`."""
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker("slow")
    for family in seed_families(items):
        marker = family[0].get_closest_marker("quick_seeds")
        count = marker.args[0] if marker else math.ceil(len(family) / 4)
        for item in family[count:]:
            item.add_marker("slow")


def seed_families(items):
    """Lists of the cases that differ only in their parameter `seed`."""
    families = defaultdict(list)
    for item in items:
        parameters = item.callspec.params if hasattr(item, "callspec") else {}
        if "seed" in parameters:
            others = {name: value for name, value in parameters.items() if name != "seed"}
            families[item.function, repr(others)].append(item)
    return families.values()
