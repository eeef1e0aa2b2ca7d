"""What is said about an instance that has no plan."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from planner.evaluation.replay import Replay
from planner.evaluation.results import TopUp
from planner.evaluation.rules import Violation
from planner.evaluation.top_ups import top_ups_for
from planner.grouping import spans
from planner.problem import money
from planner.problem.asset import Asset, repairs_of
from planner.problem.instance import Instance
from planner.problem.limits import Limit, limits_of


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


def minimum_out_of_reach(instance: Instance, limits: Sequence[Limit], years: Sequence[int] = ()) -> Violation | None:
    """The reason where a least amount is among the limits that clash. No asset is then to blame for what it uses."""
    if not (least := [limit for limit in limits if limit.sign < 0]):
        return None
    caps = [limit.name for limit in limits if limit.sign > 0]
    within = f" within {' and '.join(caps)}" if caps else ""
    when = f" in {spans(years)}" if years and not any(limit.is_overall for limit in limits) else ""
    names = " and ".join(limit.name for limit in least)
    message = (
        f"no plan that keeps the floors and other rules reaches {names}{within}{when}. Lower it, or allow more work."
    )
    return Violation(sole_id(instance), years[0] if years else None, least[0].key, message)


def advice_on_dear_jobs(instance: Instance, asset: Asset) -> str:
    """A sentence with a space before it, if a repair costs more than some year's whole budget. Otherwise nothing."""
    budgets = [one for one in limits_of(instance) if one.is_money and "repair" in one.kinds and one.covers(asset)]
    for repair in repairs_of(asset):
        instalments = money.prices(instance, repair) / repair.paid_over
        if any((instalments > budget.caps).any() for budget in budgets):
            remedy = "Raise its `paid_over`" if repair.paid_over > 1 else "Pay it over several years with `paid_over`"
            saving_up = "" if instance.budget.carry_over else ", or save up for it with `budget.carry_over`"
            return f" {repair.id} costs more than a year's budget. {remedy}{saving_up}."
    return ""


def sole_id(instance: Instance) -> str | None:
    """The asset to name in a reason that concerns the whole instance: its only one, or none."""
    return instance.assets[0].id if len(instance.assets) == 1 else None
