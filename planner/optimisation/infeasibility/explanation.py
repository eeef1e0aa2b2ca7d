"""What is said about an instance that has no plan."""

import math
from dataclasses import dataclass, replace

from planner.evaluation.replay import Replay
from planner.evaluation.results import TopUp
from planner.evaluation.rules import Violation
from planner.evaluation.top_ups import top_ups_for
from planner.problem.instance import Instance


@dataclass(frozen=True)
class Explanation:
    """Its fields become the fields of the same names in the `Solution`."""

    reasons: tuple[Violation, ...]
    min_annual_budget: float | None = None
    min_annual_budget_bound: float | None = None
    min_total_budget: float | None = None
    top_ups: tuple[TopUp, ...] = ()
    top_up_bound: float | None = None

    def with_top_ups(self, plans: list[Replay | None], bound: float) -> "Explanation":
        """With the top-ups of whichever plan needs the least. `bound` is a lower bound on their sum."""
        choices = [(math.fsum(one.amount for one in found), found) for found in map(top_ups_for, plans) if found]
        if not choices:
            return self
        amount, top_ups = min(choices, key=lambda choice: choice[0])
        # Each top-up is rounded up to a cent.
        is_proved = amount - bound <= 0.01 * len(top_ups) + 1e-6 * amount
        return replace(self, top_ups=top_ups, top_up_bound=amount if is_proved else math.floor(bound * 100) / 100)


def unexplained(instance: Instance) -> Violation:
    message = "no plan keeps all the rules, but the cause was not found. Allow more time or memory."
    return Violation(sole_id(instance), None, "unknown", message)


def sole_id(instance: Instance) -> str | None:
    """The asset to name in a reason that concerns the whole instance: its only one, or none."""
    return instance.assets[0].id if len(instance.assets) == 1 else None
