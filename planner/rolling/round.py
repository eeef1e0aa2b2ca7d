"""One yearly round: the owner's tables are read, the instance moves on, and the findings are gathered."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from planner.deterioration.hidden_chain import UNKNOWN
from planner.deterioration.repair import Repair
from planner.errors import InputError, Problem
from planner.evaluation.previous.plan import PreviousPlan, by_asset
from planner.evaluation.replay import checks_today
from planner.evaluation.tables import checks_table
from planner.grouping import listed
from planner.problem import money
from planner.problem.asset import assembly_of, asset_beta, catalogue, has_a_floor, measure_of
from planner.problem.asset_sections import observed_in
from planner.problem.due_dates import starts_too_early
from planner.problem.instance import Instance, years_of
from planner.problem.limits import TARGET, limits_of
from planner.problem.schedule import Action
from planner.problem.service_years import betas_left_alone
from planner.problem.warnings import instance_warnings, systems_unsafe_today
from planner.reliability.index import BETA_TOLERANCE
from planner.rolling.arrivals import Arrivals
from planner.rolling.done import prices_of, read_done
from planner.rolling.forecast_against_fact import Fact, compared
from planner.rolling.moving import Moved, Overdue, moved_on
from planner.rolling.observed import read_observed
from planner.rolling.paces import with_fits_left_open, with_paces
from planner.rolling.surveys import OneSurvey, complete, read_surveys
from planner.tables.files.sources import Source
from planner.tables.output.table import Table

UNDER_WAY = "These jobs are ordered or have started, so they are now committed"
_FORECAST = ("asset", "component", "year", "measure", "expected", "value", "result", "chance", "surprise", "remark")


class Round(NamedTuple):
    old: Instance
    new: Instance
    tables: dict[str, Table]  # by their names in the JSON
    assets: dict[str, list[str]]  # the ids that are `surveyed`, `added`, `missing` and `retired`
    comparison: list[str]  # the verdict on the forecast
    notes: list[str]
    warnings: tuple[str, ...]
    has_a_fit: bool = False  # It is true if `refit` would change a pace, or has.


def yearly_round(
    old: Instance,
    year: int,
    *,
    done: Sequence[Source] = (),
    observed: Sequence[Source | OneSurvey] = (),
    previous: PreviousPlan | None = None,
    horizon: int | None = None,
    budget: float | None = None,
    refit: bool = False,
    columns: Mapping[str, str] | None = None,
    only: Mapping[str, str] | None = None,
) -> Round:
    """`columns` and `only` describe the observed tables. An `InputError` has the faults of all the tables."""
    arrivals = Arrivals(planned=list(previous.actions if previous else ()), budget=budget)
    problems: list[Problem] = []
    if (columns or only) and not observed:
        problems.append(Problem("is missing. The choice of columns and rows is for its tables.", field="observed"))
    # The observed tables come first, since they may add assets on which work was done.
    for number, source in enumerate((*observed, *done)):
        try:
            if isinstance(source, OneSurvey):
                read_surveys(source, old, year, arrivals)
            elif number < len(observed):
                read_observed(source, old, year, arrivals, columns, only)
            else:
                read_done(source, old, year, arrivals)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    complete(old, year, arrivals)
    moved = moved_on(old, year, arrivals, horizon)
    comparison = compared(old, moved, arrivals, previous)
    new = with_paces(moved.instance, comparison.offered) if refit else moved.instance
    new = with_fits_left_open(new, comparison.paces, is_refitted=refit)
    tables = {
        "recorded": Table(("asset", "year", "action", "component", "result"), list(_recorded(moved))),
        "overdue": Table(Overdue._fields, list(moved.overdue)),
        "unsafe": Table(("asset", "why"), list(_unsafe(new))),
        "costs": Table(("asset", "year", "action", "planned", "actual"), list(_costs(old, arrivals, moved, previous))),
        "forecast": Table(_FORECAST, list(map(_beside_the_forecast, comparison.facts))),
        "crossings": Table(("asset", "year", "level", "foreseen"), list(comparison.crossings)),
    }
    assets = {
        "surveyed": [one.id for one in old.assets if arrivals.models.get(one.id, one.degradation) != one.degradation],
        "added": [one.id for one in arrivals.added],
        "missing": arrivals.missing,
        "retired": moved.retired,
    }
    notes = [*arrivals.notes, *moved.notes, *_assumptions(moved, arrivals), *_years_with_no_cap(old, new)]
    if refit:
        notes.append("The new fit is applied." if comparison.offered else "There is no new fit to apply.")
    warnings = tuple(instance_warnings(new))
    return Round(old, new, tables, assets, comparison.verdict, notes, warnings, bool(comparison.offered))


def _beside_the_forecast(fact: Fact) -> tuple[object, ...]:
    """A column holds either numbers or words, so what was observed has one of each."""
    observed = (None, fact.observed) if isinstance(fact.observed, str) else (fact.observed, None)
    return *fact[:5], *observed, fact.chance, bool(fact.surprise), fact.remark or None


def _recorded(moved: Moved) -> Iterator[tuple[object, ...]]:
    for asset, record, *_ in moved.recorded:
        seen = ", ".join(f"{key} {value}".removesuffix(" True") for key, value in observed_in(record).items())
        yield asset, record.year, record.action or None, record.component or record.location, seen or None


def _unsafe(instance: Instance) -> Iterator[tuple[str, str]]:
    """The systems and assets that are past a floor before this year's work, and the checks that fail with no work."""
    yield from systems_unsafe_today(instance).items()
    for asset in (one for one in instance.assets if has_a_floor(one) or assembly_of(one).own_floors()):
        betas = next(betas_left_alone(instance, asset))
        assembly = assembly_of(asset)
        if (beta := asset_beta(asset, betas)) < asset.beta_min - BETA_TOLERANCE:
            yield asset.id, measure_of(asset).breach_in_words(beta, asset.beta_min)
        for index, floor in assembly.own_floors().items():
            if betas[index] < floor - BETA_TOLERANCE:
                yield asset.id, f"{assembly.component_ids()[index]} is past its own limit"
    for name, check, status, _, _, message, *_ in checks_table(checks_today(instance)).rows:
        if status == "failed":
            yield name, f"with no work, it fails the check {check}: {message}"


def _costs(
    old: Instance, arrivals: Arrivals, moved: Moved, previous: PreviousPlan | None
) -> Iterator[tuple[object, ...]]:
    assets = {asset.id: asset for asset in (*old.assets, *arrivals.added)}
    real: dict[Action, list[float]] = defaultdict(list)
    for name, record, *_ in (entry for entry in moved.recorded if entry.record.action):
        real[Action(name, record.year, record.action)] += [] if record.cost is None else [record.cost]
    works = {job: work for job in real if (work := catalogue(assets[job.asset]).get(job.action))}
    visits = Counter(job[:2] for job, work in works.items() if isinstance(work, Repair))
    in_the_plan = previous.costs if previous else {}
    planned = by_asset(list(in_the_plan))
    for job, work in works.items():
        price = prices_of(old, work, job.year)[-1]
        if same := [one for one in planned.get(job.asset, ()) if one.action == job.action]:
            price = in_the_plan[min(same, key=lambda one: abs(one.year - job.year))]
        elif isinstance(work, Repair):
            price += money.access(old, assets[job.asset], job.year - old.start_year) / visits[job[:2]]
        yield *job, price, math.fsum(real[job]) if real[job] else None


def _assumptions(moved: Moved, arrivals: Arrivals) -> Iterator[str]:
    year = moved.instance.start_year
    recorded = {(entry.asset, entry.record.year, entry.record.action) for entry in moved.recorded}
    planned = by_asset([job for job in arrivals.planned if job.year >= year])
    unknown = []
    unpaid: list[str] = []
    unordered: list[str] = []
    for asset in moved.instance.assets:
        records = (one for one in asset.history if (asset.id, one.year, one.action) in recorded)
        unknown += [f"{asset.id} in {one.year}" for one in records if one.outcome == UNKNOWN]
        works = catalogue(asset) if asset.id in planned else {}
        for _, when, action in planned.get(asset.id, ()):
            is_left = action in works and (asset.id, when, action) not in recorded
            if is_left and starts_too_early(asset, works[action], when, year):
                jobs = unordered if works[action].lead_time >= works[action].paid_over else unpaid
                jobs.append(f"{action} on {asset.id} in {when}")
    if jobs := [f"{action} on {asset} in {max(when, year)}" for asset, when, action in arrivals.under_way]:
        yield f"{UNDER_WAY}: {listed(jobs)}."
    if unknown:
        yield (
            f"These inspections have no result, so each result is ASSUMED with its probability: {listed(unknown)}. "
            "Give the results in a column `found` or `outcome`."
        )
    if unpaid:
        yield (
            f"These jobs had an instalment before {year}, and are taken as not started: {listed(unpaid)}. "
            "If one has started, write `started` in its column `done`."
        )
    if unordered:
        yield (
            f"These jobs had to be ordered before {year}, and are taken as not ordered: {listed(unordered)}. "
            "If one is ordered, write `ordered` in its column `done`."
        )


def _years_with_no_cap(old: Instance, new: Instance) -> Iterator[str]:
    later = [year for year in years_of(new) if year > years_of(old)[-1]]
    caps = {limit.key: dict(zip(years_of(new), limit.caps, strict=True)) for limit in limits_of(new)} if later else {}
    for limit in (one for one in limits_of(old) if later and one.key != TARGET):
        free = [str(year) for year in later if math.isinf(caps.get(limit.key, {}).get(year, math.inf))]
        if limit.is_overall:
            yield f"The plan now ends in {later[-1]}, but nothing was added to {limit.name}."
        elif free:
            yield f"There is NO CAP on {limit.name} in {listed(free)}. Add these years to it in the new file."
    if later and old.budget.total is not None:
        yield f"The plan now ends in {later[-1]}, but nothing was added to the total budget."
