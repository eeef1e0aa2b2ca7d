"""All that has come in since the last plan, as the readers of the owner's tables gather it."""

from dataclasses import dataclass, field
from typing import Any

from planner.problem.asset import Asset
from planner.problem.schedule import Action
from planner.rolling.records import Entry


@dataclass
class Arrivals:
    entries: list[Entry] = field(default_factory=list)
    # The work that was meant to be done. It is never taken as done, and serves only to list what is overdue.
    planned: list[Action] = field(default_factory=list)
    # Later jobs that are ordered, or whose first instalments have been paid. They become commitments.
    under_way: list[Action] = field(default_factory=list)
    models: dict[str, Any] = field(default_factory=dict)  # by asset: its `degradation`, with new survey readings
    added: list[Asset] = field(default_factory=list)  # new assets, each with a date on its state
    missing: list[str] = field(default_factory=list)  # the assets that a register no longer lists. They stay
    rebuilt: dict[str, set[int]] = field(default_factory=dict)  # by asset: the years of building in a register
    budget: float | None = None  # a new annual budget
    notes: list[str] = field(default_factory=list)  # what was left out or assumed. The verdict shows each
