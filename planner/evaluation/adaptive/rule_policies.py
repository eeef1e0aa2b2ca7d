"""The survey rule of a chimney, costed on sampled lifetimes.

The cost is an estimate. Its failure cost is that of the true walls. The betas are those that the owner would see, which
err on the safe side.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import compress, groupby

import numpy as np

from planner.arrays import Flags, Floats
from planner.deterioration.history import AssetYear
from planner.deterioration.policy import SurveyRule
from planner.deterioration.repair import Repair
from planner.deterioration.surveyed import Surveyed, SurveyedYear, Terms
from planner.evaluation.adaptive.followed import ON_RECORD, Breach, Followed, Step
from planner.evaluation.history import residual_value
from planner.kinds.registry import kind_of
from planner.problem import money
from planner.problem.asset import Asset, assembly_of, inputs_of, inspection_done, jobs_of, methods_of
from planner.problem.due_dates import first_inspection_due, is_forbidden, last_done, watched_since
from planner.problem.instance import Instance, years_of
from planner.problem.service_years import serves_throughout
from planner.reliability.index import BETA_LIMIT, BETA_TOLERANCE, failure_probability, reliability_index
from planner.reliability.variables import reliability_indices

LIFETIMES = 10_000
SEED = 20_271  # No search may choose a rule on these draws.
_LEAST_SHOWN = 0.005


def terms_of(instance: Instance, asset: Asset) -> Terms:
    years = years_of(instance)
    start = instance.start_year
    jobs = jobs_of(asset)
    rules = asset.inspection
    committed = {
        (item.year, item.action.partition("@")[0] if _is_a_method(asset, item.action) else item.action)
        for item in asset.committed
    }
    methods = {}
    for method in rules.methods or methods_of(asset):
        rivals = {year for year, action in committed if action != method.id and _is_a_method(asset, action)}
        is_barred = [year in rivals or is_forbidden(asset, method, year) for year in years]
        methods[method.id] = np.where(is_barred, np.inf, money.prices_on(instance, asset, method))
    prices = [
        np.where([is_forbidden(asset, job, year) for year in years], np.inf, money.prices(instance, job))
        for job in jobs
    ]
    floors = np.full(len(years), max(asset.beta_min, asset.conditional_beta_min or -BETA_LIMIT))
    # The floor at the horizon is met before that year's work, like any other.
    floors[-1] = max(floors[-1], asset.beta_end or -BETA_LIMIT)
    first_due = first_inspection_due(asset, start)
    return Terms(
        methods,
        jobs,
        job_prices=np.reshape(prices, (len(jobs), len(years))).T,
        access=np.array([money.access(instance, asset, t) for t in range(len(years))]),
        discount=np.array(money.discount_factors(instance)),
        committed=np.array([[(year, job.id) in committed for job in jobs] for year in years], dtype=bool),
        must_inspect=np.isin(years, [year for year, _ in committed]),
        floors=floors,
        first_due=math.inf if first_due is None else first_due - start,
        max_interval=rules.max_interval or math.inf,
        watch_beta=rules.watch.beta if rules.watch else -BETA_LIMIT,
        watch_interval=rules.watch.max_interval if rules.watch else math.inf,
        watched_since=watched_since(asset, start) - start,
        last_done=np.array([-math.inf if (year := last_done(asset, job.id)) is None else year - start for job in jobs]),
        surveyed_by=done.id if (done := inspection_done(asset, start)) else None,
    )


def _is_a_method(asset: Asset, action: str) -> bool:
    return any(method.id == action for method in methods_of(asset))


def surveyed_of(instance: Instance, asset: Asset) -> Surveyed | None:
    learning = kind_of(asset.degradation).learning
    if not (learning and learning.surveyed and serves_throughout(instance, asset)):
        return None
    return learning.surveyed(inputs_of(asset, instance.start_year), terms_of(instance, asset))


def _spending_in(year: SurveyedYear, t: int, terms: Terms, rule: SurveyRule) -> tuple[Floats, Floats]:
    """By lifetime: on the survey, and on the repairs with their access. Work that a rule bars counts as free."""
    survey, jobs = (np.nan_to_num(price, posinf=0.0) for price in (terms.methods[rule.method][t], terms.job_prices[t]))
    return year.is_surveyed * survey, year.jobs @ jobs + year.jobs.any(axis=1) * terms.access[t]


def followed_rule(
    instance: Instance,
    asset: Asset,
    surveyed: Surveyed,
    rule: SurveyRule,
    count: int = LIFETIMES,
    seed: int = SEED,
    each_year: Callable[[], None] = lambda: None,
) -> Followed:
    """`each_year` is called once for each simulated year, so that a search can stop the work at its time limit."""
    terms = terms_of(instance, asset)
    method = next(one for one in asset.inspection.methods or methods_of(asset) if one.id == rule.method)
    of_the_stack = np.sum if assembly_of(asset).adds_up else np.max
    components = assembly_of(asset).component_ids()
    dates = _DateChecker(instance, components, terms, rule, count)
    usual: tuple[Repair, ...] = ()
    unread = rule.first  # t of the first survey whose readings are not known yet
    costs = np.zeros(count)
    worst = 0.0
    history = []
    spending = []
    steps: list[Step] = []
    for t, year in enumerate(surveyed.lifetimes(rule, count, np.random.default_rng(seed))):
        each_year()
        before, after = (of_the_stack(one, axis=1) for one in (year.believed_before, year.believed_after))
        worst = max(worst, before.max() if t else 0.0, after.max() if t < instance.horizon else 0.0)
        dates.check(t, year, before)
        surveys, repairs = _spending_in(year, t, terms, rule)
        failures = money.escalated(instance, asset.failure_cost, t) * year.true_before.sum(axis=1) * (t > 0)
        costs += (surveys + repairs + failures) * terms.discount[t]
        history.append(
            AssetYear(
                instance.start_year + t,
                reliability_index(float(before.mean()) * (1 - 1e-6)),
                reliability_index(float(after.mean()) * (1 - 1e-6)),
                tuple(reliability_indices(year.believed_before.mean(axis=0)).tolist()),
                tuple(reliability_indices(year.believed_after.mean(axis=0)).tolist()),
                upkeep=money.upkeep(instance, asset, t),
                failure=float(failures.mean()),
                residual=0.0,
                inspections=(method,) if t == rule.first else (),
                repairs=(),
                inspection=float(surveys.mean()),
                repair=float(repairs.mean()),
                access=0.0,
                repair_probability=float(year.jobs.any(axis=1).mean()),
                on_finding=float(repairs.mean()),
                listed_in_vain=(),
                likely_jobs=float(year.jobs.sum(axis=1).mean()),
            )
        )
        amounts, counts = np.unique(surveys + repairs, return_counts=True)
        spending.append((amounts, counts / count))
        if t == rule.first:
            usual = _usual_jobs(terms, year.jobs)
        if t == unread == 0 and rule.method == terms.surveyed_by:
            # Every lifetime knows the same readings, so this year's work and the next survey's year are certain.
            unread = int(year.next_survey[0])
            access = float(terms.access[0]) * bool(usual)
            history[0] = history[0]._replace(
                repairs=usual, access=access, repair_probability=0.0, on_finding=0.0, likely_jobs=0.0
            )
            following = str(instance.start_year + unread) if unread <= instance.horizon else ""
            names = " + ".join(job.id for job in usual)
            steps.append(Step(str(instance.start_year), 0, rule.method, ON_RECORD, 1.0, names, following))
        elif t == unread:
            history[t] = history[t]._replace(inspections=(method,))
            steps += _steps(instance, components, terms, rule.method, t, year, repairs)
    if asset.residual:
        history[-1] = history[-1]._replace(residual=-residual_value(instance, asset, history[-1].components_after))
    error = float(costs.std(ddof=1)) / math.sqrt(count)
    least = reliability_index(worst * (1 - 1e-6))
    return Followed(rule, history, dates.breaches, least, spending, steps, error, usual)


def _usual_jobs(terms: Terms, jobs: Flags) -> tuple[Repair, ...]:
    """The most frequent bundle among these lifetimes."""
    bundles, counts = np.unique(jobs, axis=0, return_counts=True)
    return tuple(compress(terms.jobs, bundles[counts.argmax()]))


class _DateChecker:
    """Checks each lifetime against the owner's rules, apart from the code that follows the rule."""

    def __init__(
        self, instance: Instance, components: Sequence[str], terms: Terms, rule: SurveyRule, count: int
    ) -> None:
        self._components = components
        self._start = instance.start_year
        self._terms = terms
        self._survey_prices = terms.methods[rule.method]
        self._due = np.full(count, terms.first_due, dtype=float)
        self._last_survey = np.full(count, terms.watched_since)
        self._last_done = np.tile(terms.last_done, (count, 1))
        self._uses = np.zeros(self._last_done.shape)
        self.breaches: list[Breach] = []

    def check(self, t: int, year: SurveyedYear, chances: Floats) -> None:
        terms = self._terms
        is_missed = ~year.is_surveyed
        self._uses += year.jobs
        is_watched = chances > (1 + 1e-6) * failure_probability(terms.watch_beta - BETA_TOLERANCE)
        is_barred = (year.jobs & np.isinf(terms.job_prices[t])).any(axis=1)
        is_early = year.jobs & (t - self._last_done < [job.min_spacing or 0 for job in terms.jobs])
        most_uses = [np.inf if job.max_uses is None else job.max_uses for job in terms.jobs]
        is_overused = year.jobs & (self._uses > most_uses)
        weakest = self._components[int(np.bincount(year.limiting[year.is_unsafe], minlength=1).argmax())]
        faults: dict[str, tuple[Flags, str]] = {
            "beta_min": (year.is_unsafe, f"the policy does not keep section {weakest} safe for another year"),
            "max_interval": (is_missed & (self._due == t), "a survey is due, and is missing"),
            "watch": (is_missed & is_watched & (t - self._last_survey >= terms.watch_interval), "a survey is missing"),
            "committed": (is_missed & terms.must_inspect[t], "committed work is missing"),
            "forbidden": (is_barred | (year.is_surveyed & np.isinf(self._survey_prices[t])), "the work is forbidden"),
            "min_spacing": (np.asarray(is_early.any(axis=1)), "a repair comes too soon after its last use"),
            "max_uses": (np.asarray(is_overused.any(axis=1)), "a repair is over its limit of uses"),
        }
        for rule, (is_broken, fault) in faults.items():
            if is_broken.any():
                message = f"in {is_broken.sum():,} of {len(is_broken):,} sampled lifetimes, {fault}."
                self.breaches.append((self._start + t, rule, message))
        self._due[year.is_surveyed] = t + terms.max_interval
        self._last_survey[year.is_surveyed] = t
        self._last_done[year.jobs] = t


def _steps(
    instance: Instance,
    components: Sequence[str],
    terms: Terms,
    method: str,
    t: int,
    year: SurveyedYear,
    repairs: Floats,
) -> Iterator[Step]:
    """What usually follows the survey at t, by the reading of the component that decides the most.

    That is the reading which is most correlated with the spending on `repairs`, and with the wait.
    """
    outcomes = [one for one in (repairs, np.where(repairs > 0, t, year.next_survey)) if np.ptp(one)]
    links = [sum(np.corrcoef(own, one)[0, 1] ** 2 for one in outcomes) for own in year.readings.T]
    deciding = int(np.argmax(links))
    tenths = np.floor(10 * year.readings[:, deciding]).astype(int)
    low, high = np.quantile(tenths, [_LEAST_SHOWN, 1 - _LEAST_SHOWN]).astype(int)
    tenths = np.clip(tenths, low, high)

    def usual(tenth: int) -> tuple[str, str]:
        rows = np.flatnonzero(tenths == tenth)
        names = " + ".join(job.id for job in _usual_jobs(terms, year.jobs[rows]))
        following = int(np.quantile(year.next_survey[rows], 0.5, method="lower"))
        return names, str(instance.start_year + following) if following <= instance.horizon else ""

    for (repair, following), alike in groupby(np.unique(tenths).tolist(), key=usual):
        first, *others = alike
        last = max([first, *others])
        result = f"{first / 10:g} to {(last + 1) / 10:g} mm"
        if first == low or last == high:
            result = f"under {(last + 1) / 10:g} mm" if first == low else f"{first / 10:g} mm or more"
        result = "any" if (first, last) == (low, high) else f"{components[deciding]}: {result}"
        chance = float(((tenths >= first) & (tenths <= last)).mean())
        yield Step(str(instance.start_year + t), t, method, result, chance, repair, following)
