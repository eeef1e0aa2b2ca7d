"""Each asset's checks in short, for the schedule and the calendar."""

from collections import defaultdict
from typing import NamedTuple

from planner.tables.output.table import Table

_FAULTS = {"failed": "FAILED", "not_checked": "NOT CHECKED"}  # The gravest is first.


class Status(NamedTuple):
    status: str  # It is the gravest of the asset's checks.
    words: str


def statuses_of(checks: Table) -> dict[str, Status]:
    """By asset, for those that have checks."""
    names: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for record in checks.records():
        names[record["asset"]][record["status"]].append(record["check"].replace("_", " "))
    found = {}
    for asset, own in names.items():
        faults = [status for status in _FAULTS if status in own]
        words = "; ".join(f"{_FAULTS[status]} ({', '.join(own[status])})" for status in faults)
        found[asset] = Status(faults[0], words) if faults else Status("passed", f"all {len(own['passed'])} passed")
    return found
