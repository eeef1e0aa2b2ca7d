"""The rules that a schedule can break, one function for each."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from planner.deterioration.condition_dependent import ConditionDependent
from planner.deterioration.history import AssetYear
from planner.deterioration.ratings import range_in_words
from planner.deterioration.repair import component_of
from planner.deterioration.restricted import innermost
from planner.kinds.registry import KINDS, kind_of
from planner.problem.asset import (
    Asset,
    assembly_of,
    end_floor_of,
    inputs_of,
    is_in_service,
    measure_of,
    models_of,
    repairs_of,
    watch_level_of,
)
from planner.problem.due_dates import (
    first_inspection_due,
    has_closed_years,
    is_forbidden,
    last_done,
    starts_too_early,
    watched_since,
    years_ahead,
)
from planner.problem.limits import TARGET
from planner.problem.measures import OTHER_END_KEYS, OTHER_FLOOR_KEYS
from planner.problem.service_years import while_in_service
from planner.reliability.index import BETA_TOLERANCE

History = Sequence[AssetYear]
CONDITIONAL_FLOOR = "conditional_beta_min"
SYSTEM_FLOOR = "systems.beta_min"
SAFETY_RULES = (
    "beta_min",
    SYSTEM_FLOOR,
    CONDITIONAL_FLOOR,
    *OTHER_FLOOR_KEYS,
    "beta_end",
    *OTHER_END_KEYS,
    *(rule for kind in KINDS.values() if kind.safety for rule in kind.safety.rules),
)


@dataclass(frozen=True)
class Violation:
    """A rule that is broken, or that no plan can keep. `rule` is its key in the instance."""

    asset: str | None
    year: int | None
    rule: str
    message: str


def is_of_a_budget(broken: Violation) -> bool:
    """The network target counts too, as it is another limit that the assets share."""
    return broken.rule.startswith("budget.") or broken.rule == TARGET


def broken_rules(asset: Asset, history: History) -> Iterator[Violation]:
    """The rules of one asset. The replay checks the budgets, which the assets share."""
    checks = (_floor, _of_its_kind, _inspections_due, _watch, _yearly_work, _commitments, _repair_limits, _ranges)
    for check in checks:
        for year, rule, message in check(asset, history):
            yield Violation(asset.id, year, rule, message)


def broken_floors(asset: Asset, history: History) -> Iterator[Violation]:
    return (Violation(asset.id, *breach) for breach in _floor(asset, history))


_Breaches = Iterator[tuple[int, str, str]]  # the year, the rule and a message


def _floor(asset: Asset, history: History) -> _Breaches:
    """The floors apply before and after each year's work, except before the first year's and after the last year's."""
    history = while_in_service(asset, history)
    first = history[0]
    last = history[-1]
    model = assembly_of(asset)
    own_floors = model.own_floors()
    # For speed, a year above the asset's floor is skipped. If components have floors of their own, none is.
    surely_safe = math.inf if own_floors else asset.beta_min
    for now in history:
        if now.beta_before >= surely_safe and now.beta_after >= surely_safe:
            continue
        instants = []
        if now is not first:
            instants.append((now.beta_before, now.components_before))
        if now is not last:
            instants.append((now.beta_after, now.components_after))
        if not instants:
            continue
        least = min(beta for beta, _ in instants)
        if least < asset.beta_min - BETA_TOLERANCE:
            yield now.year, measure_of(asset).key, measure_of(asset).breach_in_words(least, asset.beta_min)
        for index, floor in own_floors.items():
            least = min(betas[index] for _, betas in instants)
            if least < floor - BETA_TOLERANCE:
                measure = OTHER_FLOOR_KEYS[kind_of(model).floor_keys[0]](floor)
                subject = f"the {measure.name} of {model.component_ids()[index]}"
                yield now.year, measure.key, measure.breach_in_words(least, floor, subject)
    if asset.beta_end is not None and last.beta_after < asset.beta_end - BETA_TOLERANCE:
        end_floor = end_floor_of(asset)
        assert end_floor
        called = f"the {end_floor.level_name} at the horizon"
        yield last.year, end_floor.end_key(), end_floor.breach_in_words(last.beta_after, asset.beta_end, called=called)


def _of_its_kind(asset: Asset, history: History) -> _Breaches:
    if safety := kind_of(asset.degradation).safety:
        yield from safety.broken_rules(inputs_of(asset, history[0].year), while_in_service(asset, history))


def _until_retired(asset: Asset, history: History) -> History:
    return history if asset.retire_year is None else history[: asset.retire_year - history[0].year + 1]


def _inspections_due(asset: Asset, history: History) -> _Breaches:
    interval = asset.inspection.max_interval
    due = first_inspection_due(asset, history[0].year)
    last = None
    for now in _until_retired(asset, history):
        if now.inspections:
            last = now.year
            due = None if interval is None else now.year + interval
        elif now.year == due and last is None:
            yield due, "first_by", f"the first inspection is due by {due}, and is missing."
        elif now.year == due:
            message = f"an inspection is due, {interval} years after the one in {last}, and is missing."
            yield due, "max_interval", message


def _watch(asset: Asset, history: History) -> _Breaches:
    """Under the watch level, inspections are due more often."""
    watch = asset.inspection.watch
    if not watch:
        return
    last = watched_since(asset, history[0].year)
    for now in _until_retired(asset, history):
        if now.inspections:
            last = now.year
        elif now.beta_before < watch.beta - BETA_TOLERANCE and now.year - last >= watch.max_interval:
            low = watch_level_of(asset).breach_in_words(now.beta_before, watch.beta, called="the watch level")
            message = f"{low} An inspection is then due every {watch.max_interval} years, and is missing."
            yield now.year, "watch", message


def _yearly_work(asset: Asset, history: History) -> _Breaches:
    may_be_forbidden = has_closed_years(asset)
    for now in history:
        if not (now.inspections or now.repairs or now.listed_in_vain):
            continue
        if len(now.inspections) > 1 or len(now.repairs) > 1:
            counts = Counter(f"repairs of {part}" if (part := component_of(one)) else "repairs" for one in now.repairs)
            for kind, count in {"inspections": len(now.inspections), **counts}.items():
                if count > 1:
                    yield now.year, "one_a_year", f"{count} {kind} in one year, where at most one is allowed."
        if not now.inspections:
            repair = (now.repairs or now.listed_in_vain)[0]
            yield now.year, "repair_needs_inspection", f"{repair.id} needs an inspection in the same year."
        for work in now.work if may_be_forbidden else ():
            if is_forbidden(asset, work, now.year):
                fault = "forbidden in this year" if is_in_service(asset, now.year) else "outside the years of service"
                yield now.year, "forbidden", f"{work.id} is {fault}."


def _commitments(asset: Asset, history: History) -> _Breaches:
    for commitment in asset.committed:
        if all(work.id != commitment.action for work in history[commitment.year - history[0].year].work):
            yield commitment.year, "committed", f"{commitment.action} is committed for this year, and is missing."


def _repair_limits(asset: Asset, history: History) -> _Breaches:
    uses: dict[str, list[int]] = {}
    for now in history:
        for repair in now.repairs:
            earlier = uses.setdefault(repair.id, [])
            last = earlier[-1] if earlier else last_done(asset, repair.id)
            if last is not None and repair.min_spacing and now.year - last < repair.min_spacing:
                message = f"{repair.id} was last done in {last}, under {repair.min_spacing} years before."
                yield now.year, "min_spacing", message
            if repair.max_uses is not None and len(earlier) >= repair.max_uses:
                message = f"use {len(earlier) + 1} of {repair.id} is over its limit of {repair.max_uses}."
                yield now.year, "max_uses", message
            if years_ahead(repair) and starts_too_early(asset, repair, now.year, history[0].year):
                if repair.lead_time >= repair.paid_over:
                    message = f"has a `lead_time` of {repair.lead_time}, so it cannot be ordered in time."
                    yield now.year, "lead_time", f"{repair.id} {message} If it is ordered, add it to `committed`."
                else:
                    message = f"is paid over {repair.paid_over} years, and fewer years have been planned so far."
                    yield now.year, "paid_over", f"{repair.id} {message}"
            earlier.append(now.year)
    if any(repair.min_uses for repair in asset.repairs):
        for repair in repairs_of(asset):
            count = len(uses.get(repair.id, ()))
            if count < (repair.min_uses or 0):
                message = f"{repair.id} has {count} of the {repair.min_uses} uses that it must have."
                yield history[-1].year, "min_uses", message


def _ranges(asset: Asset, history: History) -> _Breaches:
    """The ratings come from the replay's betas, and not from `allows_repair`, on which the searches rely."""
    limited = [(now, repair) for now in history for repair in now.repairs if repair.when_condition]
    models = models_of(asset, history[0].year) if limited else {}
    for position, (name, model) in enumerate(models.items()):
        own = innermost(model)
        if not (isinstance(own, ConditionDependent) and (index := own.rating_index)):
            continue
        for now, repair in limited:
            ends = repair.when_condition or ()
            least, greatest = index.scale.scores_between(ends)
            score = float(index.scores(now.components_before[position]))
            if component_of(repair) in (None, name) and not least <= score <= greatest:
                rating = index.scale.word(score) or f"{index.scale.sign * score:.10g}"
                subject = "the rating" if name == asset.id else f"the rating of {name}"
                message = f"{repair.id} is only for {range_in_words(ends)}, and {subject} is {rating}."
                yield now.year, "when_condition", message
