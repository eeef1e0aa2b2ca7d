"""What is valid in an instance, and yet should be pointed out."""

import re
from collections.abc import Collection, Iterator, Mapping
from itertools import groupby, islice

from planner.deterioration.chain import Chain
from planner.deterioration.limits import fatigue_rules, keeps_limits
from planner.deterioration.protocol import measure
from planner.errors import near_twins, shown
from planner.grouping import listed
from planner.kinds.registry import kind_of
from planner.options import CONDITION_OBJECTIVES
from planner.problem.asset import (
    Asset,
    asset_beta,
    end_floor_of,
    has_a_floor,
    inputs_of,
    is_in_service,
    is_rated,
    measure_of,
    models_of,
    priced_repairs,
    rating_index_of,
    residual_level_of,
    shape_of,
    watch_level_of,
)
from planner.problem.checks.unused_history import unused_history
from planner.problem.instance import Instance, members_of, years_of
from planner.problem.limits import limits_of
from planner.problem.links import System
from planner.problem.measures import under_in_words
from planner.problem.service_years import system_betas_left_alone
from planner.problem.soft_floors import shortfall_weight
from planner.reliability.index import BETA_TOLERANCE, NO_BETA_MIN
from planner.reliability.wear import past_durability_in_words
from planner.stages import counted

INDEPENDENCE = (
    "The members of a system are taken to fail independently. That is unsafe where they share a load or a flaw."
)


def instance_warnings(instance: Instance) -> tuple[str, ...]:
    budget = instance.budget
    caps = {"annual": budget.annual, "max_jobs": budget.max_jobs}
    caps |= {f"{key}.{name}": cap for key in ("groups", "categories") for name, cap in getattr(budget, key).items()}
    caps |= {f"limits.{one.id}.at_most": one.at_most for one in budget.limits}
    found = [late for key, cap in caps.items() for late in _late_years(f"budget.{key}", cap, instance)]
    for one in budget.limits:
        found += _late_years(f"budget.limits.{one.id}.at_least", one.at_least, instance)
    if target := instance.network_target:
        found += _late_years("network_target.max_share", target.max_share, instance)
    found += [gap for key, cap in caps.items() for gap in _years_with_no_cap(f"budget.{key}", cap, instance)]
    found += _about_groups(dict.fromkeys(group for asset in instance.assets for group in asset.groups))
    found += near_twins((asset.id for asset in instance.assets), "assets")
    found += like_a_share(instance, budget.annual)
    found += _mixed_weights(instance)
    usages = (usage for asset in instance.assets for one in asset.repairs for usage in (one.usage, one.unit_usage))
    if budget.limits and (free := set().union(*filter(None, usages)) - {one.of for one in budget.limits}):
        found.append(f"no limit counts the usage {listed(sorted(free))}. If one should, spell it as that limit's `of`.")
    found += _missing_steps(instance)
    found += _constant_scatters(instance)
    for asset in counted(instance.assets, "looking for warnings"):
        found += [f"asset {asset.id}: {warning}" for warning in _about_asset(instance, asset)]
    found += [INDEPENDENCE] * bool(instance.systems)
    found += [f"system {one.id}: {warning}" for one in instance.systems for warning in _about_system(instance, one)]
    found += unused_history(instance.assets, instance.start_year)
    if has_a_backlog(instance):
        found.append(
            f"if the budget of {instance.start_year} cannot repair all that starts under its floor, no plan is safe. "
            "`planner plan` then shows how fast that backlog can be cleared."
        )
    return (*instance.notes, *found)


def has_a_backlog(instance: Instance) -> bool:
    """Whether several assets that start under their floors share a budget. Their owner may need years to clear them."""
    under_floor = (asset for asset in instance.assets if starts_under_floor(asset, instance.start_year))
    return any(limit.is_money for limit in limits_of(instance)) and len(list(islice(under_floor, 2))) == 2


def initial_beta(asset: Asset, start_year: int) -> float:
    models = models_of(asset, start_year).values()
    return asset_beta(asset, [measure(model, model.initial_state(), asset.id)[0] for model in models])


def starts_under_floor(asset: Asset, start_year: int) -> bool:
    return initial_beta(asset, start_year) < asset.beta_min - BETA_TOLERANCE


def starts_unsafe(asset: Asset, start_year: int) -> bool:
    """Whether it is under its floor today, or breaks a rule of its own model."""
    models = models_of(asset, start_year)
    limited = [*models.values(), *fatigue_rules(models).values()]
    return starts_under_floor(asset, start_year) or not all(keeps_limits(one, one.initial_state()) for one in limited)


def systems_unsafe_today(instance: Instance) -> dict[str, str]:
    """By id: the breach of each system that is under its floor before the first year's work."""
    return {one.id: breach for one in instance.systems if (breach := _breach_today(instance, one))}


def _breach_today(instance: Instance, system: System) -> str | None:
    if system.beta_min is None:
        return None
    beta = next(system_betas_left_alone(instance, system))
    is_under = beta < system.beta_min - BETA_TOLERANCE
    return under_in_words("the system's beta", beta, "the floor", system.beta_min) if is_under else None


def members_with_no_floor(instance: Instance, system: System) -> list[str]:
    return [asset.id for asset in members_of(instance, system) if not has_a_floor(asset)]


def _about_system(instance: Instance, system: System) -> Iterator[str]:
    members = members_of(instance, system)
    if breach := _breach_today(instance, system):
        yield f"{breach} It is unsafe now, and must be repaired in {instance.start_year}."
    if system.beta_min is None and not system.failure_cost:
        floorless = members_with_no_floor(instance, system)
        effect = f"nothing checks the safety of {listed(floorless)}" if floorless else "it changes no plan"
        yield f"it has no `beta_min` and no `failure_cost`, so {effect}. Give it a floor."
    annual = [asset.id for asset in members if asset.failure_risk == "annual"]
    if annual and system.failure_risk == "increment":
        yield (
            f"it has `failure_risk: increment`, but the betas of {listed(annual)} are for one year. That understates "
            "its expected cost of failure, and the floor of an EN 1990 class. Write `failure_risk: annual`."
        )
    if checked := [asset.id for asset in members if kind_of(asset.degradation).safety]:
        yield (
            f"the checks, triggers and remaining lives of {listed(checked)} take no account of the system. "
            "Plan again after each survey."
        )


def like_a_share(instance: Instance, budget: object) -> Iterator[str]:
    """A budget up to 200 may be a percentage that lacks its sign."""
    prices = (repair.cost for asset in instance.assets for repair in priced_repairs(asset) if repair.cost)
    if isinstance(budget, float) and 0 < budget <= 200 and 10 * budget < min(prices, default=0.0):
        remedy = f"For a share of the need, write `--budget {budget * 100 if budget < 1 else budget:g}%`."
        yield f"the annual budget of {budget:g} is an amount of money, far under the price of any repair. {remedy}"


def _mixed_weights(instance: Instance) -> Iterator[str]:
    is_of_condition = instance.objective in CONDITION_OBJECTIVES
    ids: dict[str, list[str]] = {}
    for asset in filter(is_rated, instance.assets) if is_of_condition else instance.assets:
        key, _ = shortfall_weight(asset)
        if is_of_condition and key == "failure_cost":  # These objectives never weigh by the failure cost.
            key = "quantity" if asset.quantity else "none"
        ids.setdefault("as 1" if key == "none" else f"by `{key}`", []).append(asset.id)
    if len(ids) > 1 and (is_of_condition or "by `weight`" in ids):
        ways = "; ".join(f"{listed(names)} {way}" for way, names in ids.items())
        yield f"the assets are weighed in different units: {ways}. Give every asset a `weight`, on one scale."


def _missing_steps(instance: Instance) -> Iterator[str]:
    """One warning serves a whole register. A single rating with decimals shows that the scale has no steps."""
    scales = ((asset, kind_of(asset.degradation).ratings) for asset in instance.assets)
    ratings = ((asset, scale.with_no_step(asset.degradation)) for asset, scale in scales if scale)
    rated = [(asset, rating) for asset, rating in ratings if rating is not None]
    if any(rating % 1 for _, rating in rated):
        return
    target = instance.network_target.worse_than if instance.network_target else None
    limits = [(asset, "min_condition", asset.min_condition) for asset, _ in rated]
    limits += [(asset, "worse_than", target) for asset, _ in rated]
    limits += [(asset, "poor", instance.poor) for asset, _ in rated]
    whole = [(asset, key, limit) for asset, key, limit in limits if isinstance(limit, float | int) and not limit % 1]
    if not whole:
        return
    asset, key, limit = whole[0]
    others = len({one.id for one, _, _ in whole}) - 1
    whose = f"asset {asset.id} and {others:,} more" if others else f"asset {asset.id}"
    edge = limit + (0.5 if measure_of(asset).is_rising else -0.5)
    yield (
        f"{whose}: the ratings are whole numbers, but there is no `step`. So an asset rated {limit:g} misses "
        f"`{key}: {limit:g}` as soon as it ages. If {limit:g} stands for all that rounds to it, write `step: 1` in "
        f"`degradation`, or in a column step of Types or Assets. That is the same as a limit of {edge:g}."
    )


def _constant_scatters(instance: Instance) -> Iterator[str]:
    """One warning serves a whole register."""
    if instance.network_target is None and instance.poor is None:
        return
    indices = ((asset.id, rating_index_of(asset)) for asset in instance.assets)
    if names := [name for name, index in indices if index and index.scatter and index.dispersion is None]:
        yield (
            f"the poor share of {listed(names)} comes from `scatter`, which applies in full from the day of a rating. "
            "So it is too high in the first years. For a chance that starts at nil and grows, add `dispersion`. "
            "`planner fit condition` gives its value."
        )


def _about_groups(groups: Collection[str]) -> Iterator[str]:
    yield from near_twins(groups, "groups")
    for group in groups:
        if other := next((part for part in re.split(r"\s*[,;]\s*", group) if part != group and part in groups), None):
            yield f"{shown(group)} is one group, apart from {shown(other)}. For several, give `groups` a list: a; b."


def _about_asset(instance: Instance, asset: Asset) -> Iterator[str]:
    if starts_under_floor(asset, instance.start_year):
        floor = measure_of(asset)
        yield (
            f"{floor.start_in_words(initial_beta(asset, instance.start_year))}, "
            f"{floor.unsafe_side} {floor.level_in_words()}. "
            f"It is unsafe now, and must be repaired in {instance.start_year}."
        )
    yield from _late_years("upkeep", asset.upkeep, instance)
    yield from near_twins((repair.id for repair in asset.repairs), "repairs")
    yield from _idle_levels(asset)
    rules = asset.inspection
    if rules.cost is None and not rules.methods and (rules.max_interval or rules.watch or rules.first_by is not None):
        yield "inspections fall due but have no cost, so they count as free."
    yield from _rules_past_the_end(instance, asset)
    if asset.residual and asset.beta_min <= NO_BETA_MIN and residual_level_of(asset).is_beta:
        yield "it has no floor, so it keeps most of its `residual` at any age. Give the floor at which it is worthless."
    if asset.residual and (cut := next((one.id for one in asset.repairs if one.shorten_to_m), None)):
        yield f"a section that {cut} takes down keeps its whole part of the `residual`, which may favour that repair."
    yield from kind_of(asset.degradation).warnings(inputs_of(asset, instance.start_year))
    if shape_of(asset) == "distribution" and (learning := kind_of(asset.degradation).learning):
        yield from _idle_repairs(asset, instance.start_year, learning.method_keys[0])


def _idle_levels(asset: Asset) -> Iterator[str]:
    if asset.max_wear is not None and asset.max_wear > 1:
        remark = past_durability_in_words(asset.max_wear, "It has no effect until the wear is that high")
        yield f"`max_wear` of {remark}"
    if asset.inspection.watch and asset.inspection.watch.beta <= asset.beta_min:
        level = watch_level_of(asset)
        side = "better than" if level.is_rising else "above"
        yield f"the watch level {level.level_shown()} is not {side} the floor, so a safe plan never reaches it."
    if asset.beta_end is not None and asset.beta_end <= asset.beta_min and (end := end_floor_of(asset)):
        floor = measure_of(asset).level_in_words()
        yield f"`{end.end_key()}` of {end.level_shown()} is no stricter than {floor}, so it adds no margin."


def _idle_repairs(asset: Asset, start_year: int, key: str) -> Iterator[str]:
    chains = [model for model in models_of(asset, start_year).values() if isinstance(model, Chain)]
    wanted = {finding.repair.id for chain in chains for finding in chain.findings.values()}
    for repair in asset.repairs:
        if repair.when == "found" and repair.id not in wanted:
            yield f"no inspection can call for {repair.id}, so it is never made. Give a method its `{key}`."


def _rules_past_the_end(instance: Instance, asset: Asset) -> Iterator[str]:
    end = years_of(instance)[-1]
    first_by = asset.inspection.first_by
    late = f"after the plan ends, in {end}"
    if first_by is not None and first_by > end:
        yield f"first_by {first_by} is {late}, so no inspection is due until one is made. Check it, and start_year."
    if (asset.commission_year or 0) >= end:
        yield f"its service begins in {asset.commission_year}, and the plan ends in {end}. So it needs no work."
    if asset.residual and not is_in_service(asset, end):
        yield "it is not in service at the horizon, so its `residual` is not counted."
    for ban in asset.forbidden:
        if ban.years[0] > end:
            yield f"the ban from {ban.years[0]} begins {late}, so it has no effect."
    for repair in asset.repairs:
        if repair.only_in and repair.only_in[0] > end:
            yield f"{repair.id} can be done only {late}, so it is never used."


def _years_with_no_cap(field: str, caps: object, instance: Instance) -> Iterator[str]:
    """Work that a cap pushes out of its years lands in those that have none."""
    if not isinstance(caps, Mapping) or not caps or "default" in caps:
        return
    spans = []
    for is_capped, run in groupby(years_of(instance), caps.__contains__):
        if not is_capped:
            first, *later = run
            spans.append(f"{first}-{later[-1]}" if later else str(first))
    if spans:
        yield (
            f"{field} has no cap in {', '.join(spans)}, so any amount of work can go there. "
            "To cap every year, add `default`, or a row of Budgets with no year."
        )


def _late_years(field: str, amounts: object, instance: Instance) -> Iterator[str]:
    end = years_of(instance)[-1]
    if isinstance(amounts, Mapping) and (late := [year for year in amounts if year != "default" and year > end]):
        yield f"{field} from {min(late)} on is not used: the plan ends in {end}."
