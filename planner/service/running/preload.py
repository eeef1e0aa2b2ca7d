"""Importing this module does the slow start of a run once, in the process that each run is forked from.

It must not solve anything, since a solver's threads do not survive a fork.
"""

import gc
import warnings
from importlib import import_module
from importlib.resources import as_file, files
from pkgutil import iter_modules

from planner.files.instances import load
from planner.memory import scan_for_garbage_seldom
from planner.service.running.workbench import OPERATIONS

for _module in (
    "service.running.work",
    "report.writers.plan_page",
    "report.writers.workbook",
    "report.writers.calendar",
):
    import_module(f"planner.{_module}")
for _found in iter_modules(import_module(OPERATIONS).__path__):
    import_module(f"{OPERATIONS}.{_found.name}")
# Pydantic builds its validators when it first reads an instance.
with as_file(files("planner.files") / "starter.yaml") as _starter:
    load(_starter)
# Numpy's warnings name lines of code, which mean nothing in a server's log.
warnings.filterwarnings("ignore", category=RuntimeWarning)
scan_for_garbage_seldom()
gc.freeze()
