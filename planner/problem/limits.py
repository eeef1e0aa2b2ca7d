"""Every yearly cap of an instance in one form: what it counts, for which assets, and how much it allows."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from planner.problem import money
from planner.problem.asset import Asset
from planner.problem.instance import Instance
from planner.problem.state_amounts import rated_quantities

ANNUAL = "budget.annual"
JOBS = "budget.max_jobs"
TARGET = "network_target"
SPENDING = ("upkeep", "inspection", "repair")


class Window(NamedTuple):
    """What is counted in these years must not pass the cap."""

    years: list[int]  # each a t; the last is the one that it is for
    cap: float


@dataclass(frozen=True)
class Limit:
    key: str
    name: str
    kinds: tuple[str, ...]  # some of SPENDING, or "jobs", or "poor"
    caps: Sequence[float]  # by t
    carries: bool = False
    group: str | None = None
    wholes: Sequence[float] = ()  # by t, for the network target: the quantity of which its cap is a share

    @property
    def is_money(self) -> bool:
        return self.key not in (JOBS, TARGET)

    def shown(self, amount: float, t: int) -> str:
        """An amount that it counts in the year t, or its cap."""
        if self.key == TARGET:
            return f"{amount / self.wholes[t]:.2%}"
        return money.format_money(amount) if self.is_money else f"{amount:.0f}"

    def covers(self, asset: Asset) -> bool:
        return self.group is None or self.group in asset.groups

    def windows(self) -> Iterator[Window]:
        """A year with no cap neither adds to the money that is carried over, nor uses it."""
        capped = [t for t, cap in enumerate(self.caps) if math.isfinite(cap)]
        for count, t in enumerate(capped, 1):
            years = capped[:count] if self.carries else [t]
            yield Window(years, math.fsum(self.caps[u] for u in years))

    def upkeep(self, instance: Instance) -> list[float]:
        """By t: what it counts whatever the schedule."""
        return money.total_upkeep(instance, filter(self.covers, instance.assets) if "upkeep" in self.kinds else ())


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
    if instance.network_target and (shares := instance.network_target.max_share) is not None:
        wholes = rated_quantities(instance).tolist()
        # The margin covers the rounding of a sum of quantities.
        caps = [
            money.cap_in(instance, shares, t) * whole * (1 + 1e-12) if whole else math.inf
            for t, whole in enumerate(wholes)
        ]
        limits.append(Limit(TARGET, "the network target", ("poor",), caps, wholes=wholes))
    return limits


def without_limits(instance: Instance) -> Instance:
    """With no budget of any kind, and no network target."""
    return without_a_target(instance).model_copy(update={"budget": type(instance.budget)()})


def without_a_target(instance: Instance) -> Instance:
    """What is poor is still counted, so that the same tables can serve an instance that caps it."""
    target = instance.network_target
    return instance.model_copy(update={"network_target": target and target.model_copy(update={"max_share": None})})


def is_plain(instance: Instance) -> bool:
    """Whether its only yearly limit, if any, is an annual budget that carries nothing over."""
    return all(limit.key == ANNUAL and not limit.carries for limit in limits_of(instance))


def without(instance: Instance, limit: Limit) -> Instance:
    if limit.key == TARGET:
        return without_a_target(instance)
    _, key, *name = limit.key.split(".", 2)
    others = {one: cap for one, cap in getattr(instance.budget, key).items() if [one] != name} if name else None
    return instance.model_copy(update={"budget": instance.budget.model_copy(update={key: others})})
