"""The replay: the one source of every cost and beta that a user sees.

A replay takes each asset through a schedule, year by year, with the asset's own deterioration model. It uses no
solver and none of the optimiser's graphs. So it is an independent check on every schedule that the optimiser finds.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import chain
from operator import attrgetter, mul
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import numpy as np

from planner.arrays import Floats
from planner.deterioration.history import AssetYear, Work
from planner.deterioration.policy import JointPolicy, Policy
from planner.evaluation.adaptive.followed import ON_RECORD, Followed
from planner.evaluation.adaptive.joint_policies import by_member, doubtful_floors, followed_together
from planner.evaluation.adaptive.policies import followed, on_a_schedule
from planner.evaluation.history import live_through, user_costs
from planner.evaluation.joint.following import FollowedJointly
from planner.evaluation.links import SystemChances, broken_system_floor, campaign_years, system_chances, system_losses
from planner.evaluation.objective import losses_of, total_losses
from planner.evaluation.rules import Violation, broken_floors, broken_rules
from planner.kinds.protocol import Checks
from planner.kinds.registry import kind_of
from planner.memory import never_scanned
from planner.options import CONDITION_OBJECTIVES
from planner.problem import money
from planner.problem.asset import Asset, catalogue, has_a_beta, inputs_of
from planner.problem.instance import Instance, assets_of_shape, years_of
from planner.problem.limits import ANNUAL, JOB_COST, SPENDING, TARGET, Limit, amount_used, limits_of
from planner.problem.money import format_money
from planner.problem.objectives import Losses
from planner.problem.schedule import Action
from planner.problem.service_years import history_to_check, years_in_service
from planner.problem.user_costs import has_user_cost
from planner.stages import counted

Found = TypeVar("Found")

_NO_POLICIES: Mapping[str, Policy] = MappingProxyType({})
_CHECKING = "checking the schedule"
_SAFETY_CHECKS = "making the safety checks"


class LimitUse(NamedTuple):
    """One limit in one capped year. Where money is carried over, `used` and `cap` are sums up to that year."""

    limit: Limit
    t: int
    used: float
    cap: float


@dataclass(frozen=True)
class Replay:
    """A schedule and all that follows from it. `histories` has, by asset id, one entry for each t up to the horizon.

    Each total is worked out from the histories when it is first used.
    """

    instance: Instance
    histories: dict[str, list[AssetYear]]
    policies: dict[str, Followed] = field(default_factory=dict)  # by asset id, for those that follow one
    # These keep, by asset id, what has been worked out from that asset's history alone.
    _broken_rules: dict[str, tuple[Violation, ...]] = field(default_factory=dict, repr=False, compare=False)
    _least_betas: dict[str, float] = field(default_factory=dict, repr=False, compare=False)
    _checks: dict[str, Checks | None] = field(default_factory=dict, repr=False, compare=False)
    _losses: dict[str, Losses] = field(default_factory=dict, repr=False, compare=False)

    def with_changes(
        self, schedule: Iterable[Action], asset_ids: Iterable[str], policies: Mapping[str, Policy] = _NO_POLICIES
    ) -> "Replay":
        """The replay in which `schedule` is all the work on these assets. The other assets keep their work.

        Only these assets are replayed and checked again, since an asset's history does not depend on the others.
        The budgets are checked for all. So the result equals a replay of the whole new schedule.
        """
        changed = set(asset_ids)
        if unknown := changed.difference(self.histories):
            raise KeyError(min(unknown))
        assets = [asset for asset in self.instance.assets if asset.id in changed]

        def of_the_others(found: dict[str, Found]) -> dict[str, Found]:
            return {asset: one for asset, one in found.items() if asset not in changed}

        histories, by_policy = _histories(self.instance, assets, schedule, policies)
        return Replay(
            self.instance,
            self.histories | histories,
            of_the_others(self.policies) | by_policy,
            of_the_others(self._broken_rules),
            of_the_others(self._least_betas),
            of_the_others(self._checks),
            of_the_others(self._losses),
        )

    def with_joint(self, joint: Iterable[FollowedJointly], instance: Instance) -> "Replay":
        """The replay of `instance` in which these policies plan their members. The other assets keep their work."""
        policies = dict(self.policies)
        histories = dict(self.histories)
        for jointly in joint:
            policies |= by_member(jointly)
            histories |= jointly.histories
        return Replay(instance, {asset.id: histories[asset.id] for asset in instance.assets}, policies)

    def stored_rows(self, table: str, columns: Sequence[str]) -> list[tuple[Any, ...]] | None:
        """The rows of a table that is shown as it was saved. Only a `StoredReplay` has any."""
        return None

    @cached_property
    def schedule(self) -> list[Action]:
        return [
            Action(asset, year, work.id)
            for t, year in enumerate(years_of(self.instance))
            for asset, history in self.histories.items()
            for work in history[t].work
        ]

    @cached_property
    def yearly(self) -> dict[str, list[float]]:
        """Undiscounted money by kind of cost and year, over all the assets."""
        kinds = [*SPENDING, "failure"]
        if any(asset.residual for asset in self.instance.assets):
            kinds.append("residual")
        amounts = {"initial": money.initial_costs(self.instance)}
        amounts |= {kind: self._summed(self.histories.values(), [kind]) for kind in kinds}
        if self.instance.campaigns:
            amounts["campaign"] = sum(self.campaign_spending.values(), np.zeros(1)).tolist()
        for system in self.instance.systems:
            losses = system_losses(self.instance, system, self.system_chances[system.id])
            amounts["failure"] = (amounts["failure"] + losses).tolist()
        if with_users := list(filter(has_user_cost, self.instance.assets)):
            by_asset = [user_costs(self.instance, asset, self.histories[asset.id]) for asset in with_users]
            amounts["user"] = list(map(math.fsum, np.transpose(by_asset).tolist()))
        return amounts

    @cached_property
    def campaign_years(self) -> dict[str, Floats]:
        """By campaign and t: the probability that it is held. With fixed dates that is 1 or 0."""
        held = {one.id: campaign_years(self.instance, one, self.histories) for one in self.instance.campaigns}
        for name, chances in chain.from_iterable(one.campaigns.items() for one in self.joint):
            held[name] = np.maximum(held[name], chances)
        return held

    @cached_property
    def joint(self) -> list[FollowedJointly]:
        """One for each joint policy."""
        return list({id(one.jointly): one.jointly for one in self.policies.values() if one.jointly}.values())

    @cached_property
    def campaign_spending(self) -> dict[str, Floats]:
        """By campaign and t."""
        instance = self.instance
        return {
            one.id: self.campaign_years[one.id] * money.campaign_prices(instance, one) for one in instance.campaigns
        }

    @cached_property
    def system_chances(self) -> dict[str, SystemChances]:
        """Under a joint policy the members' work depends on each other's results, so the sample gives them."""
        sampled = {name: SystemChances(*own.chances) for one in self.joint for name, own in one.failures.items()}
        return {one.id: sampled.get(one.id) or system_chances(one, self.histories) for one in self.instance.systems}

    def _summed(self, histories: Collection[Sequence[AssetYear]], kinds: Sequence[str]) -> list[float]:
        """By year: the sum of these fields over these histories."""
        years = self.instance.horizon + 1
        fields = [np.fromiter(map(attrgetter(kind), chain.from_iterable(histories)), float) for kind in kinds]
        by_year = np.concatenate(fields).reshape(-1, years).T
        return [math.fsum(amounts[amounts != 0].tolist()) for amounts in by_year]

    @cached_property
    def spending(self) -> list[float]:
        """What the annual budget caps."""
        by_kind = [*(self.yearly[kind] for kind in SPENDING), *self.campaign_spending.values()]
        return [math.fsum(amounts) for amounts in zip(*by_kind, strict=True)]

    def used(self, limit: Limit) -> list[float]:
        """By year: what the limit counts."""
        if limit.key not in self._used:
            covered = [self.histories[asset.id] for asset in self.instance.assets if limit.covers(asset)]
            amounts = self._of_jobs(covered, limit.usage) if limit.usage else self._summed(covered, limit.kinds)
            shared = [self.campaign_spending[one.id] for one in self.instance.campaigns if limit.pays_for(one)]
            self._used[limit.key] = [limit.sign * math.fsum(parts) for parts in zip(amounts, *shared, strict=True)]
        return self._used[limit.key]

    def _of_jobs(self, histories: Iterable[Sequence[AssetYear]], usage: str) -> list[float]:
        """By year: what the planned repairs of these histories use."""
        amounts: list[list[float]] = [[] for _ in years_of(self.instance)]
        jobs = ((t, repair) for history in histories for t, now in enumerate(history) for repair in now.repairs)
        for t, repair in jobs:
            if usage == JOB_COST:
                for paid, amount in money.instalments(self.instance, repair, t):
                    amounts[paid].append(amount)
            else:
                amounts[t].append(amount_used(repair, usage))
        return list(map(math.fsum, amounts))

    @cached_property
    def _used(self) -> dict[str, list[float]]:
        return {ANNUAL: self.spending}

    @cached_property
    def against_limits(self) -> list[LimitUse]:
        """The limits that the schedule must keep."""
        return [use for use in self._limit_uses if not use.limit.excess_costs]

    @property
    def excess_cost(self) -> float:
        """The decided cost of passing the soft limits. It is no money, so `total_cost` leaves it out."""
        uses = (use for use in self._limit_uses if use.limit.excess_costs)
        return math.fsum(limit.excess_costs[t] * max(0.0, used - money.allowance(cap)) for limit, t, used, cap in uses)

    @cached_property
    def _limit_uses(self) -> list[LimitUse]:
        return [
            LimitUse(limit, years[-1], math.fsum(self.used(limit)[t] for t in years), cap)
            for limit in limits_of(self.instance)
            for years, cap in limit.windows()
        ]

    @cached_property
    def spending_if_found(self) -> list[float]:
        """Each year's spending, if every inspection of that year calls for its repair."""
        histories = [self.histories[asset.id] for asset in assets_of_shape(self.instance, "distribution")]
        return [
            spent + math.fsum(history[t].if_found - history[t].on_finding for history in histories)
            for t, spent in enumerate(self.spending)
        ]

    @cached_property
    def present_values(self) -> list[float]:
        years = zip(*self.yearly.values(), strict=True)
        return [math.fsum(amounts) * money.discount_factor(self.instance, t) for t, amounts in enumerate(years)]

    @cached_property
    def costs(self) -> dict[str, float]:
        """Discounted money by kind of cost."""
        factors = money.discount_factors(self.instance)
        return {kind: math.fsum(map(mul, amounts, factors)) for kind, amounts in self.yearly.items()}

    @cached_property
    def state_upkeep(self) -> float:
        """Discounted: the part of the upkeep that depends on the schedule."""
        if not any(self.yearly["upkeep"]):
            return 0.0
        amounts = self._summed(self.histories.values(), ["state_upkeep"])
        return math.fsum(map(mul, amounts, money.discount_factors(self.instance)))

    @property
    def decided_spending(self) -> float:
        """Discounted: the part of the spending that depends on the schedule."""
        return math.fsum(
            [self.costs["inspection"], self.costs["repair"], self.costs.get("campaign", 0.0), self.state_upkeep]
        )

    @cached_property
    def losses(self) -> Losses:
        """For an instance whose objective is `best_condition` or `least_poor`."""
        self._by_asset(self._losses, partial(losses_of, self.instance), _CHECKING)
        return total_losses(self._losses)

    @property
    def objective_value(self) -> float | None:
        """None unless the objective is one of condition, and some asset counts in it."""
        return self.losses.value if self.instance.objective in CONDITION_OBJECTIVES and self.losses.weight else None

    @property
    def total_cost(self) -> float:
        return math.fsum(self.costs.values())

    @cached_property
    def least_beta(self) -> float:
        """The least beta of any asset at the instants where the floor applies."""
        return min(self.least_betas)

    @cached_property
    def shown_least_beta(self) -> float | None:
        """The same without the rated assets that have no floor. None if there are no others."""
        pairs = zip(self.instance.assets, self.least_betas, strict=True)
        return min((beta for asset, beta in pairs if has_a_beta(asset)), default=None)

    @cached_property
    def least_betas(self) -> list[float]:
        """The least beta of each asset, in their order."""
        return self._by_asset(self._least_betas, lambda _, history: least_beta_of(history), _CHECKING)

    @property
    def standard_error(self) -> float:
        """The standard error of `total_cost`. It is 0 unless some policy is costed on sampled lifetimes."""
        of_groups = [one.standard_error for one in self.joint]
        return math.hypot(*of_groups, *(one.standard_error for one in self.policies.values()))

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        found = self._by_asset(self._broken_rules, lambda *given: tuple(self._broken_by(*given)), _CHECKING)
        of_systems = (
            broken_system_floor(self.instance, one, self.system_chances[one.id]) for one in self.instance.systems
        )
        return tuple(
            sorted(
                chain(*found, *of_systems, *map(doubtful_floors, self.joint), self._overspending()),
                key=lambda broken: broken.year or 0,
            )
        )

    @cached_property
    def checks(self) -> dict[str, Checks]:
        """By asset, for those whose kind has checks."""
        found = self._by_asset(self._checks, self._checks_of, _SAFETY_CHECKS)
        return {asset.id: checks for asset, checks in zip(self.instance.assets, found, strict=True) if checks}

    def _broken_by(self, asset: Asset, history: Sequence[AssetYear]) -> Iterator[Violation]:
        if policy := self.policies.get(asset.id):
            yield from broken_floors(asset, history)
            yield from (Violation(asset.id, *breach) for breach in policy.breaches)
            return
        yield from broken_rules(asset, history)
        if asset.conditional_beta_min is not None:
            yield from (Violation(asset.id, *one) for one in on_a_schedule(self.instance, asset, history))

    def _checks_of(self, asset: Asset, history: Sequence[AssetYear]) -> Checks | None:
        """Under a policy only the years up to the first inspection are certain, so only those are checked.

        If that inspection is today, the year after it is checked, with the repairs that most often follow.
        """
        if not (policy := self.policies.get(asset.id)):
            return _checks_of(self.instance, asset, history)
        unread = (step.t for step in policy.steps if step.result != ON_RECORD)
        first = next(unread, self.instance.horizon)
        years = [now._replace(inspections=()) for now in history[: max(1, first) + 1]]
        if first == 0:
            years[0] = years[0]._replace(repairs=policy.usual_first_jobs)
        floor = max(asset.beta_min, asset.conditional_beta_min or -math.inf)
        certain = self.instance.model_copy(update={"horizon": len(years) - 1})
        return _checks_of(certain, asset.model_copy(update={"beta_min": floor}), years)

    def _by_asset(
        self, known: dict[str, Found], work_out: Callable[[Asset, Sequence[AssetYear]], Found], stage: str
    ) -> list[Found]:
        """A result for each asset, in their order. Those that `known` lacks are worked out, and added to it."""
        assets = self.instance.assets
        for asset in counted([asset for asset in assets if asset.id not in known], stage):
            known[asset.id] = work_out(asset, self.histories[asset.id])
        return [known[asset.id] for asset in assets]

    def _overspending(self) -> Iterator[Violation]:
        instance = self.instance
        asset = instance.assets[0].id if len(instance.assets) == 1 else None
        for limit, t, used, cap in self.against_limits:
            if used > money.allowance(cap):
                if limit.is_money:
                    spending = "spending so far" if limit.carries else "spending"
                    message = f"{spending} is {format_money(used)}, over {limit.name} of {format_money(cap)}."
                elif limit.is_own:
                    subject = f"{limit.usage or 'spending'}{' over the whole plan' * limit.is_overall}"
                    side = "over" if limit.sign > 0 else "under"
                    message = f"{subject} is {limit.shown(used, t)}, {side} {limit.name} of {limit.shown(cap, t)}."
                elif limit.key == TARGET:
                    message = f"{limit.shown(used, t)} is poor, over the target of {limit.shown(cap, t)}."
                else:
                    message = f"{used:.4g} jobs are over the cap of {cap:.0f}."
                yield Violation(asset, instance.start_year + t, limit.key, message)
        if self.total_cost > money.allowance(cap := money.total_cap(instance)):
            message = (
                f"the total cost is {format_money(self.total_cost)}, over the total budget of {format_money(cap)}."
            )
            yield Violation(asset, self.year_passing(cap), "budget.total", message)

    def fixed_with_findings(self) -> list[Asset]:
        """The assets whose inspections can find damage, and which follow a fixed plan."""
        return [asset for asset in assets_of_shape(self.instance, "distribution") if asset.id not in self.policies]

    def year_passing(self, amount: float) -> int:
        """The year in which the discounted cost so far passes the amount."""
        years = years_of(self.instance)
        return next((year for t, year in enumerate(years) if sum(self.present_values[: t + 1]) > amount), years[-1])


def checks_today(instance: Instance) -> dict[str, Checks]:
    """The checks of the assets as they stand today, for those whose kind has any."""
    found = {asset.id: _checks_of(instance, asset, ()) for asset in counted(instance.assets, _SAFETY_CHECKS)}
    return {asset: checks for asset, checks in found.items() if checks}


def _checks_of(instance: Instance, asset: Asset, history: Sequence[AssetYear]) -> Checks | None:
    if not (safety := kind_of(asset.degradation).safety):
        return None
    years = years_in_service(instance, asset)
    return safety.checks(inputs_of(asset, instance.start_year), years, history_to_check(asset, history))


def least_beta_of(history: Sequence[AssetYear]) -> float:
    """The floor applies from just after the first year's work to just before the last year's."""
    after_work = [now.beta_after for now in history[:-1]]
    before_work = [now.beta_before for now in history[1:]]
    return min(after_work + before_work, default=math.inf)


def replay(instance: Instance, schedule: Iterable[Action], policies: Mapping[str, Policy] = _NO_POLICIES) -> Replay:
    """Takes every asset through the schedule, or through its policy if it has one.

    A plan that breaks rules is replayed too: see `violations`.
    """
    return Replay(instance, *_histories(instance, instance.assets, schedule, policies))


def _histories(
    instance: Instance, assets: Sequence[Asset], schedule: Iterable[Action], policies: Mapping[str, Policy]
) -> tuple[dict[str, list[AssetYear]], dict[str, Followed]]:
    histories = {}
    by_policy: dict[str, Followed] = {}
    with never_scanned(len(assets)):
        actions: dict[str, list[Action]] = {asset.id: [] for asset in assets}
        for action in schedule:
            actions[action[0]].append(action)
        for asset in counted(assets, "replaying the schedule"):
            if policy := policies.get(asset.id):
                if not isinstance(policy, JointPolicy):
                    by_policy[asset.id] = followed(instance, asset, policy)
                elif asset.id not in by_policy:
                    by_policy |= followed_together(instance, policy)
                histories[asset.id] = by_policy[asset.id].history
                continue
            works = catalogue(asset)
            work_by_year: dict[int, list[Work]] = defaultdict(list)
            for _, year, name in actions.pop(asset.id):
                work_by_year[year].append(works[name])
            histories[asset.id] = live_through(instance, asset, work_by_year)
    return histories, by_policy
