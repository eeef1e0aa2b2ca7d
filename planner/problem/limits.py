"""Every limit that the assets share, in one form: what it counts, for which assets, and how much it allows.

A least amount is a cap on the negative of what is used. So every limit is kept where `used <= cap`.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from planner.deterioration.repair import Repair
from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.instance import Instance, NetworkTarget, SharedLimit
from planner.problem.links import Campaign
from planner.problem.state_amounts import rated_quantities

ANNUAL = "budget.annual"
JOBS = "budget.max_jobs"
TOTAL = "budget.total"
TARGET = "network_target"
OWN = "budget.limits."  # The key of each of the owner's own limits begins with this.
JOB_COST = "job_cost"
SPENDING = ("upkeep", "inspection", "repair")


class Window(NamedTuple):
    """What is counted in these years must not pass the cap."""

    years: list[int]  # each a t; the last is the one that it is for
    cap: float


class SoftTarget(NetworkTarget):
    """A target that a plan may pass at a price."""

    excess_price: float  # of one unit of quantity over the target for a year, in `base_year` money


@dataclass(frozen=True)
class Limit:
    key: str
    name: str
    kinds: tuple[str, ...]  # some of SPENDING, or "jobs", or "poor"
    caps: Sequence[float]  # by t
    carries: bool = False
    group: str | None = None
    wholes: Sequence[float] = ()  # by t, for the network target: the quantity of which its cap is a share
    usage: str | None = None  # in place of `kinds`: what it counts of the planned repairs
    sign: int = 1  # -1 for a least amount
    is_overall: bool = False  # True if only the sum over the whole plan is limited. Its cap then stands at t = 0
    excess_costs: Sequence[float] = ()  # by t, for a *soft* limit: the decided cost of one unit over its cap

    @property
    def is_own(self) -> bool:
        return self.key.startswith(OWN)

    @property
    def is_money(self) -> bool:
        """Whether it is a yearly budget, to which money can be added."""
        return self.key not in (JOBS, TOTAL, TARGET) and not self.is_own

    def shown(self, amount: float, t: int) -> str:
        """An amount that it counts in the year t, or its cap."""
        if self.key == TARGET:
            return f"{amount / self.wholes[t]:.2%}"
        if self.is_own:
            return f"{round(abs(amount), 4):,.15g}"
        return money.format_money(amount) if self.is_money else f"{amount:.0f}"

    def covers(self, asset: Asset) -> bool:
        return self.group is None or self.group in asset.groups

    def pays_for(self, campaign: Campaign) -> bool:
        """A limit on all spending counts a campaign, unless the limit is that of another group."""
        return self.kinds == SPENDING and self.group in (None, campaign.group)

    def windows(self) -> Iterator[Window]:
        """A year with no cap neither adds to the money that is carried over, nor uses it."""
        capped = [t for t, cap in enumerate(self.caps) if math.isfinite(cap)]
        for count, t in enumerate(capped, 1):
            years = capped[:count] if self.carries else [t]
            if t == capped[-1] or not self.is_overall:
                yield Window(years, math.fsum(self.caps[u] for u in years))

    def upkeep(self, instance: Instance) -> list[float]:
        """By t: what it counts whatever the schedule."""
        return money.total_upkeep(instance, filter(self.covers, instance.assets) if "upkeep" in self.kinds else ())


class _Lifted(SharedLimit):
    """A limit that does not hold, but whose usage is still counted."""


def limits_of(instance: Instance) -> list[Limit]:
    budget = instance.budget
    steps = range(instance.horizon + 1)
    given = [
        (ANNUAL, "the annual budget", SPENDING, budget.annual, None),
        *(
            (f"budget.groups.{name}", f"the budget of {name}", SPENDING, cap, name)
            for name, cap in budget.groups.items()
        ),
        *(
            (f"budget.categories.{kind}", f"the {kind} budget", (kind,), cap, None)
            for kind, cap in budget.categories.items()
        ),
        (JOBS, "the cap on jobs", ("jobs",), budget.max_jobs, None),
    ]
    limits = [
        Limit(
            key, name, kinds, [money.cap_in(instance, cap, t) for t in steps], budget.carry_over and key != JOBS, group
        )
        for key, name, kinds, cap, group in given
        if cap is not None
    ]
    if (target := instance.network_target) and (shares := target.max_share) is not None:
        wholes = rated_quantities(instance).tolist()
        # The margin covers the rounding of a sum of quantities.
        caps = [
            money.cap_in(instance, shares, t) * whole * (1 + 1e-12) if whole else math.inf
            for t, whole in enumerate(wholes)
        ]
        _, worth = money.search_factors(instance)
        costs = (target.excess_price * worth).tolist() if isinstance(target, SoftTarget) else ()
        limits.append(Limit(TARGET, "the network target", ("poor",), caps, wholes=wholes, excess_costs=costs))
    in_force = (own for own in budget.limits if type(own) is not _Lifted)
    return limits + [limit for own in in_force for limit in _own_limits(instance, own)]


def _own_limits(instance: Instance, own: SharedLimit) -> Iterator[Limit]:
    kinds, usage = (SPENDING, None) if own.of == "spending" else ((), own.of)
    is_overall = own.per == "plan"
    for key, name, sign in (("at_most", "cap", 1), ("at_least", "minimum", -1)):
        if (given := getattr(own, key)) is None:
            continue
        amounts = [money.cap_in(instance, given, t) for t in range(instance.horizon + 1)]
        caps = [sign * amount if math.isfinite(amount) else amount for amount in amounts]
        if is_overall:
            caps[1:] = [0.0] * instance.horizon
        name = f'the {name} "{own.id}"'
        yield Limit(f"{OWN}{own.id}.{key}", name, kinds, caps, is_overall, own.group, (), usage, sign, is_overall)


def with_no_money_cap(instance: Instance) -> list[str]:
    """The ids of the assets on whose repairs a plan may spend any amount, in every year."""
    on_repairs = (limit for limit in limits_of(instance) if "repair" in limit.kinds or limit.usage == JOB_COST)
    caps = [limit for limit in on_repairs if limit.sign > 0 and min(limit.caps) < math.inf]
    assets = instance.assets if instance.budget.total is None else ()
    return [asset.id for asset in assets if asset.repairs and not any(cap.covers(asset) for cap in caps)]


def total_as_a_limit(instance: Instance) -> Limit | None:
    """The total budget as a cap on the discounted spending, for a search that does not minimise the cost.

    It is not among `limits_of`, because the replay checks `total_cost` itself.
    """
    if instance.budget.total is None or not money.loss_price(instance):
        return None
    caps = [instance.budget.total - money.present_initial_cost(instance)] + [0.0] * instance.horizon
    return Limit(TOTAL, "the total budget", SPENDING, caps, carries=True, is_overall=True)


def own_usages(instance: Instance) -> list[tuple[str, int]]:
    """What the owner's own limits count of the planned repairs, as pairs of a `Limit.usage` and a `Limit.sign`."""
    limits = (limit for own in instance.budget.limits for limit in _own_limits(instance, own))
    return list(dict.fromkeys((limit.usage, limit.sign) for limit in limits if limit.usage))


def highest_minimum(instance: Instance, asset: Asset, usage: str) -> float:
    """The highest least amount of this usage that the asset can help to meet."""
    amounts = [0.0]
    for own in instance.budget.limits:
        if own.of == usage and own.at_least and own.group in (None, *asset.groups):
            amounts += own.at_least.values() if isinstance(own.at_least, Mapping) else [own.at_least]
    return max(amounts)


def amount_used(repair: Repair, usage: str) -> float:
    """What one job uses in its own year. `job_cost` is counted by the instalments instead."""
    return 1.0 if usage == "jobs" else (repair.usage or {}).get(usage, 0.0)


def without_limits(instance: Instance) -> Instance:
    """With no limit of any kind. The usages are still counted, so that the same tables can serve with the limits."""
    uncapped = tuple(_Lifted.model_construct(**dict(own)) for own in instance.budget.limits)
    return without_a_target(instance).model_copy(update={"budget": type(instance.budget)(limits=uncapped)})


def without_a_target(instance: Instance) -> Instance:
    """What is poor is still counted, so that the same tables can serve an instance that caps it."""
    target = instance.network_target
    return instance.model_copy(update={"network_target": target and target.model_copy(update={"max_share": None})})


def with_a_soft_target(instance: Instance, price: float) -> Instance:
    assert instance.network_target
    soft = SoftTarget.model_construct(**dict(instance.network_target), excess_price=price)
    return instance.model_copy(update={"network_target": soft})


def is_plain(instance: Instance) -> bool:
    """Whether its only yearly limit, if any, is an annual budget that carries nothing over."""
    return all(limit.key == ANNUAL and not limit.carries for limit in limits_of(instance))


def without(instance: Instance, limit: Limit) -> Instance:
    return without_a_target(instance) if limit.key == TARGET else with_stated(instance, limit, None)


def stated(instance: Instance, limit: Limit) -> Any:
    """The amount, or the amounts by year, that the instance states for a limit of its `budget`."""
    if limit.is_own:
        name, _, side = limit.key.removeprefix(OWN).rpartition(".")
        return next(getattr(one, side) for one in instance.budget.limits if one.id == name)
    _, key, *names = limit.key.split(".", 2)
    return getattr(instance.budget, key)[names[0]] if names else getattr(instance.budget, key)


def with_stated(instance: Instance, limit: Limit, amounts: Any) -> Instance:
    """With these in place of the limit's `stated` amounts. None lifts the limit."""
    if limit.is_own:
        name, _, side = limit.key.removeprefix(OWN).rpartition(".")
        key = "limits"
        amounts = tuple(
            one.model_copy(update={side: amounts}) if one.id == name else one for one in instance.budget.limits
        )
    else:
        _, key, *names = limit.key.split(".", 2)
        if names:
            by_name = {**getattr(instance.budget, key), names[0]: amounts}
            amounts = {name: cap for name, cap in by_name.items() if cap is not None}
    return instance.model_copy(update={"budget": instance.budget.model_copy(update={key: amounts})})
