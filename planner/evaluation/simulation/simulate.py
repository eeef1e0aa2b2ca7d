"""A plan run on sampled lifetimes: how far its cost can stray from the expected one, and how often it fails.

This is plain Monte Carlo simulation. The schedule, or the policy, is the same in every lifetime. Chance decides the
true damage, what each inspection finds, and failure. The replay works out the expected values of the same things. So
the two must agree within the sampling error, and `agrees` says whether they do.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field
from itertools import product
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, Problem
from planner.evaluation.details import details_of
from planner.evaluation.links import campaign_years, system_losses
from planner.evaluation.replay import Replay
from planner.evaluation.results import Evaluation, Solution
from planner.evaluation.rules import Violation
from planner.evaluation.simulation.joint_lifetimes import joint_years, system_failures
from planner.evaluation.simulation.lifetimes import SampledYear, sampled_years
from planner.evaluation.simulation.policy_lifetimes import policy_years
from planner.options import read_options
from planner.problem import money
from planner.problem.asset import has_a_beta
from planner.problem.instance import Instance, member_ids, members_of, years_of
from planner.problem.limits import ANNUAL, limits_of
from planner.problem.links import Campaign
from planner.problem.money import format_money
from planner.reliability import intervals
from planner.reliability.index import failure_probability
from planner.reliability.intervals import Estimate
from planner.tables.output.table import Table

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_SAMPLES = 200_000
PERCENTILES = (5, 25, 50, 75, 95, 99)

_BATCH_CELLS = 4_000_000  # lifetimes times years
_FEW_FAILURES = 10
_JOINT_SAMPLES = 3  # by default, as a multiple of the lives that a joint policy is costed on
_TOO_FAR = 4  # standard errors; chance alone gives this in one run of 16,000


class SimulationDetails(NamedTuple):
    failures: Table
    spending: Table


@dataclass(frozen=True, kw_only=True, eq=False)
class Simulation:
    """Costs are discounted totals. Each estimate has a `value`, and `low` and `high` of its 95% interval."""

    samples: int
    seed: int
    expected_cost: float
    mean: Estimate
    deviation: Estimate
    percentiles: dict[int, Estimate]
    failure_probability: Estimate
    agrees: bool
    violations: tuple[Violation, ...]
    warnings: tuple[str, ...] = field(repr=False)
    _failures: Table = field(repr=False)
    _spending: Table = field(repr=False)

    @property
    def failures(self) -> "pd.DataFrame":
        """One row per asset and year: the share of lifetimes failed before that year's work, beside the plan's."""
        return self._failures.frame()

    @property
    def spending(self) -> "pd.DataFrame":
        """One row per year: the mean and the highest spending, and the share of lifetimes over the budget."""
        return self._spending.frame()

    @property
    def _details(self) -> SimulationDetails:
        return SimulationDetails(self._failures, self._spending)

    def to_dict(self) -> dict[str, Any]:
        """What `planner simulate --json` prints."""
        document = {name: value for name, value in asdict(self).items() if not name.startswith("_")}
        return document | {
            "percentiles": {str(percent): asdict(estimate) for percent, estimate in self.percentiles.items()},
            "violations": list(document["violations"]),
            "warnings": list(self.warnings),
            "failures": self._failures.records(),
            "spending": self._spending.records(),
        }


def simulate(plan: Solution | Evaluation, *, samples: int = DEFAULT_SAMPLES, seed: int = 0) -> Simulation:
    """Run what `solve` or `evaluate` gave on sampled lifetimes. The same seed gives the same result."""
    options = read_options(samples=samples, seed=seed)
    if isinstance(plan, Solution | Evaluation) and (earlier := details_of(plan).earlier) and earlier.obstacle:
        raise InputError(Problem(f"cannot be simulated by today's method. {earlier.obstacle}", field="plan"))
    if not isinstance(plan, Solution | Evaluation) or not (replay := details_of(plan).todays_replay):
        fault = f"is {plan.status}" if isinstance(plan, Solution) else f"is a {type(plan).__name__}"
        message = f"{fault}, and has no schedule. Pass a plan that `solve` found, or what `evaluate` gave."
        raise InputError(Problem(message, field="plan"))
    _require_alike_periods(replay.instance)
    count = options.samples or DEFAULT_SAMPLES
    if count == DEFAULT_SAMPLES:
        # A joint policy decides afresh in each lifetime, which takes far longer than following a table.
        count = min([count, *(_JOINT_SAMPLES * one.policy.lives for one in replay.joint)])
    tally = _Tally(replay, count)
    rng = np.random.default_rng(options.seed or 0)
    members = sum(len(one.histories) for one in replay.joint)
    batch_size = max(1, _BATCH_CELLS // (replay.instance.horizon + 1) // max(1, members // 3))
    for first in range(0, tally.count, batch_size):
        tally.add(tally.costs[first : first + batch_size], rng)
    disagreements = list(tally.disagreements())
    ordered = np.sort(tally.costs)
    return Simulation(
        samples=tally.count,
        seed=options.seed or 0,
        expected_cost=replay.total_cost,
        mean=intervals.mean_of(ordered),
        deviation=intervals.deviation_of(ordered),
        percentiles={percent: intervals.percentile_of(ordered, percent) for percent in PERCENTILES},
        failure_probability=intervals.share_of(tally.any_failure, tally.count),
        agrees=not disagreements,
        violations=replay.violations,
        warnings=(*plan.warnings, *disagreements, *tally.too_few_failures()),
        _failures=tally.failures(),
        _spending=tally.spending(),
    )


def _require_alike_periods(instance: Instance) -> None:
    """A member with a one-year index has no lasting failure, so no lifetime can show a rise in the system's."""
    for system in instance.systems:
        has_one_year = any(asset.failure_risk == "annual" for asset in members_of(instance, system))
        if has_one_year and system.failure_cost and system.failure_risk == "increment":
            message = f"cannot be simulated: {system.id} has members with a one-year beta."
            raise InputError(Problem(f"{message} Give the system `failure_risk: annual`.", field="plan"))


class _Tally:
    """The counts and sums over all the lifetimes. They are drawn in batches, which keeps the memory small."""

    def __init__(self, plan: Replay, count: int) -> None:
        self._plan = plan
        self._instance = plan.instance
        self.count = count
        self._years = years_of(plan.instance)
        self.costs: Floats = np.zeros(count)
        self.any_failure = 0
        self._failed = {
            asset: np.zeros(len(self._years), dtype=np.intp) for asset in [*plan.histories, *plan.system_chances]
        }
        self._spent, self._highest, self._over = np.zeros((3, len(self._years)))

    def add(self, costs: Floats, rng: np.random.Generator) -> None:
        """Draws one batch of lifetimes, and adds each one's discounted total cost to its entry of `costs`."""
        instance = self._instance
        steps = range(len(self._years))
        discount = np.array([money.discount_factor(instance, t) for t in steps])
        spent = np.zeros((len(steps), len(costs)))
        has_failed = np.zeros(len(costs), dtype=bool)
        certain = np.zeros(len(steps))  # by t: the spending that is the same in every lifetime
        # These costs are the same in every lifetime too, and no yearly budget counts them.
        unbudgeted = money.present_initial_cost(instance) + self._plan.costs.get("user", 0.0)
        drawn = self._add_joint_policies(spent, rng)
        members = member_ids(instance)
        for asset in instance.assets:
            plan = self._plan.histories[asset.id]
            unbudgeted += plan[-1].residual * discount[-1]
            followed = self._plan.policies.get(asset.id)
            years_drawn: Iterable[SampledYear]
            if asset.id in drawn:
                years_drawn = drawn[asset.id]
            elif followed:
                years_drawn = policy_years(instance, asset, followed.policy, len(costs), rng)
            else:
                years_drawn = sampled_years(instance, asset, plan, len(costs), rng)
            if asset.id in members:
                drawn[asset.id] = years_drawn = list(years_drawn)
            for t, year in enumerate(years_drawn):
                certain[t] += money.upkeep(instance, asset, t) + plan[t].state_upkeep
                certain[t] += 0.0 if followed else plan[t].inspection + plan[t].access
                for work in () if followed else plan[t].repairs:
                    for paid, amount in money.instalments(instance, work, t):
                        certain[paid] += amount
                if isinstance(year.on_finding, np.ndarray):
                    spent[t] += year.on_finding
                loss = money.escalated(instance, asset.failure_cost, t) * discount[t]
                np.add.at(costs, year.failures, loss * year.stakes)
                has_failed[year.failures] |= asset.id not in members or asset.failure_cost > 0
                self._failed[asset.id][t] += len(set(year.failed.tolist()))
        for system, t in product(instance.systems, steps):
            is_down, is_new = system_failures(system, drawn, t, len(costs))
            costs += is_new * money.escalated(instance, system.failure_cost, t) * discount[t]
            has_failed |= is_new
            self._failed[system.id][t] += is_down.sum()
        spent += certain[:, None]
        costs += unbudgeted + discount @ spent
        self.any_failure += int(has_failed.sum())
        self._spent += spent.sum(axis=1)
        self._highest = np.maximum(self._highest, spent.max(axis=1))
        for limit in limits_of(instance):
            if limit.key == ANNUAL:
                for years, cap in limit.windows():
                    self._over[years[-1]] += (spent[years].sum(axis=0) > money.allowance(cap)).sum()

    def _add_joint_policies(self, spent: Floats, rng: np.random.Generator) -> dict[str, list[SampledYear]]:
        """Adds all the campaigns to `spent`, of shape (t, lifetime). Returns the years of the policies' members."""
        instance = self._instance
        fixed = {
            name: [now._replace(inspections=(), repairs=()) for now in own]
            for one in self._plan.joint
            for name, own in one.histories.items()
        }
        is_held = {
            one.id: campaign_years(instance, one, self._plan.histories | fixed)[:, None] > 0
            for one in instance.campaigns
        }
        drawn: dict[str, list[SampledYear]] = {}
        for jointly in self._plan.joint:
            years, is_visited = joint_years(jointly.chooser, spent.shape[1], rng)
            drawn |= years
            for section, members, _ in jointly.chooser.group.links:
                if isinstance(section, Campaign):
                    is_held[section.id] = is_held[section.id] | is_visited[:, :, members].any(axis=2)
        for campaign in instance.campaigns:
            spent += is_held[campaign.id] * money.campaign_prices(instance, campaign)[:, None]
        return drawn

    def failures(self) -> Table:
        table = Table(("asset", "year", "planned", "sampled", "low", "high"), [])
        assets = (one.id for one in self._instance.assets if has_a_beta(one))
        planned = {
            name: [failure_probability(now.beta_before) for now in self._plan.histories[name]] for name in assets
        }
        planned |= {name: chances.before.tolist() for name, chances in self._plan.system_chances.items()}
        for name, chances in planned.items():
            for year, chance, hits in zip(self._years, chances, self._failed[name].tolist(), strict=True):
                table.rows.append((name, year, chance, *vars(intervals.share_of(hits, self.count)).values()))
        return table

    def spending(self) -> Table:
        means = (self._spent / self.count).tolist()
        shares_over = (self._over / self.count).tolist()
        rows = zip(self._years, self._plan.spending, means, self._highest.tolist(), shares_over, strict=True)
        return Table(("year", "planned", "mean", "highest", "over_budget"), list(rows))

    def disagreements(self) -> Iterator[str]:
        """A warning wherever the sample is further from the replay than chance can explain."""
        expected = self._plan.total_cost
        mean = float(self.costs.mean())
        # Rare events that were not drawn are missing from the sample's spread, so the plan's own stand in for them.
        variance = max(float(self.costs.var()), self._variance_of_events())
        largest = max(asset.failure_cost for asset in self._instance.assets)
        largest = max([largest, *(system.failure_cost for system in self._instance.systems)])
        allowed = _TOO_FAR * (math.sqrt(variance / self.count) + largest / self.count) + 1e-9 * (abs(expected) + 1)
        allowed += _TOO_FAR * self._plan.standard_error
        remedy = "For a chimney, lower `grid_mm`. Otherwise, see the other warnings."
        if abs(mean - expected) > allowed:
            yield (
                f"the mean cost, {format_money(mean)}, is too far from the plan's {format_money(expected)} "
                f"to be explained by chance. {remedy}"
            )
        for noun, name, t, chance in self._worst_years():
            planned = self.count * min(1.0, chance)
            # Only the worst year of each is tested, and more widely where there are many.
            width = math.sqrt(_TOO_FAR**2 + 2 * math.log(len(self._failed)))
            # The square root of a Poisson count has a standard deviation of about a half.
            if math.sqrt(self._failed[name][t]) > math.sqrt(planned + 1) + width / 2:
                yield f"{noun} {name}: more lifetimes fail in {self._years[t]} than the plan expects. {remedy}"

    def _worst_years(self) -> Iterator[tuple[str, str, int, float]]:
        """For each asset and system: t of its worst year, and the plan's highest chance of failure then."""
        sampled = {name: own.highest(_TOO_FAR)[0] for one in self._plan.joint for name, own in one.failures.items()}
        for name, history in self._plan.histories.items():
            t = min(range(len(history)), key=lambda t: history[t].beta_before)
            exact = sum(map(failure_probability, history[t].components_before))
            yield "asset", name, t, sampled[name][t] if name in sampled else exact
        for name, (before, _) in self._plan.system_chances.items():
            yield "system", name, (t := int(before.argmax())), sampled.get(name, before)[t]

    def _variance_of_events(self) -> float:
        """The variance of the total cost, if all the failures and findings were independent of each other."""
        variance = 0.0
        for asset in self._instance.assets:
            for t, now in enumerate(self._plan.histories[asset.id]):
                loss = money.escalated(self._instance, asset.failure_cost, t)
                squares = now.failure * (loss - now.failure) + now.on_finding * (now.if_found - now.on_finding)
                variance += squares * money.discount_factor(self._instance, t) ** 2
        for system in self._instance.systems:
            losses = system_losses(self._instance, system, self._plan.system_chances[system.id])
            variance += system.failure_cost * float(losses @ np.square(money.discount_factors(self._instance)))
        return variance

    def too_few_failures(self) -> Iterator[str]:
        if self.any_failure < _FEW_FAILURES and self._plan.costs["failure"]:
            yield (
                f"only {self.any_failure} of the lifetimes failed, so the intervals of the mean and the deviation are "
                "too narrow. Take more samples."
            )
