"""Importing this module does the slow start of a run once, in the process that each run is forked from.

It must not solve anything, since a solver's threads do not survive a fork.
"""

import gc
import warnings
from importlib import import_module
from importlib.resources import as_file, files

from planner.files.instances import load
from planner.memory import scan_for_garbage_seldom

for _module in (
    "service.running.work",
    "report.writers.plan_page",
    "report.writers.workbook",
    "report.writers.calendar",
):
    import_module(f"planner.{_module}")
# Pydantic builds its validators when it first reads an instance.
with as_file(files("planner.files") / "starter.yaml") as _starter:
    load(_starter)
# Numpy's warnings name lines of code, which mean nothing in a server's log.
warnings.filterwarnings("ignore", category=RuntimeWarning)
scan_for_garbage_seldom()
gc.freeze()
