"""The warnings that go with a schedule."""

from collections.abc import Iterator, Mapping

import numpy as np

from planner.deterioration.history import AssetYear, chances_worse
from planner.evaluation.replay import Replay, replay
from planner.evaluation.worst_states import least_of_a_system
from planner.kinds.protocol import Checks
from planner.kinds.registry import kind_of
from planner.problem.asset import inspection_done, rating_index_of
from planner.problem.due_dates import last_inspected
from planner.problem.instance import with_assets
from planner.problem.objectives import counted_years
from planner.problem.warnings import instance_warnings

_NOTABLE_ERROR = 0.01


def warnings_on(plan: Replay) -> tuple[str, ...]:
    return (
        *instance_warnings(plan.instance),
        *on_checks(plan.checks),
        *_rows_in_vain(plan),
        *_second_inspections(plan),
        *_coarse_grids(plan),
        *_floors_on_expected_ratings(plan),
    )


def on_checks(checks: Mapping[str, Checks]) -> list[str]:
    return [f"asset {asset}: {warning}" for asset, own in checks.items() for warning in own.warnings()]


def _rows_in_vain(plan: Replay) -> Iterator[str]:
    for asset, history in plan.histories.items():
        for name in dict.fromkeys(repair.id for now in history for repair in now.listed_in_vain):
            yield f"asset {asset}: {name} is made only when an inspection calls for it, so its rows change nothing."


def _second_inspections(plan: Replay) -> Iterator[str]:
    """Another method, or one that can find damage, could be taken for the inspection that is already done."""
    year = plan.instance.start_year
    for asset in plan.instance.assets:
        is_named = any(one.year == year and one.action for one in asset.history)
        listed = plan.histories[asset.id][0].inspections
        if is_named and listed and last_inspected(asset) == year and listed[0] != inspection_done(asset, year):
            yield (
                f"asset {asset.id}: the inspection in {year} is a SECOND one, after that in `history`, and the plan "
                f"depends on it. To plan without it, add `forbidden: [{{years: {year}}}]`."
            )


def _coarse_grids(plan: Replay) -> Iterator[str]:
    """A grid can flatter a plan, so each is tried again at half its step."""
    finer_histories: dict[str, list[AssetYear]] = {}
    settings = {}
    for asset in plan.fixed_with_findings():
        if (learning := kind_of(asset.degradation).learning) and learning.on_a_finer_grid:
            model, setting = learning.on_a_finer_grid(asset.degradation)
            finer = asset.model_copy(update={"degradation": model})
            work = [action for action in plan.schedule if action.asset == asset.id]
            instances = (with_assets(plan.instance, [one]) for one in (asset, finer))
            try:
                coarse, fine = (replay(instance, work) for instance in instances)
            except MemoryError:
                yield f"asset {asset.id}: memory ran out, so the plan was not checked on a finer grid."
                continue
            finer_histories |= fine.histories
            settings[asset.id] = setting
            if fine.least_beta < min(coarse.least_beta, asset.beta_min) - _NOTABLE_ERROR:
                yield (
                    f"asset {asset.id}: on a finer grid its least beta is {fine.least_beta:.3f}, UNDER the floor. "
                    f"Set `{setting}`, and plan again."
                )
    on_finer_grids = Replay(plan.instance, plan.histories | finer_histories)
    for system in plan.instance.systems:
        if system.beta_min is not None and (own := [name for name in system.assets if name in settings]):
            before, beta = (least_of_a_system(one, system)[0] for one in (plan, on_finer_grids))
            if beta < min(before, system.beta_min) - _NOTABLE_ERROR:
                yield (
                    f"system {system.id}: on finer grids its least beta is {beta:.3f}, UNDER the floor. "
                    f"Set `{settings[own[0]]}` for {own[0]}, do the like for its other members, and plan again."
                )


def _floors_on_expected_ratings(plan: Replay) -> Iterator[str]:
    """A plan that keeps every floor must not hide that some of the true ratings will miss theirs."""
    instance = plan.instance
    chances = {}
    for asset in instance.assets:
        index = rating_index_of(asset)
        if index and index.dispersion is not None and asset.min_condition is not None:
            is_counted = np.isin(np.arange(instance.horizon + 1), counted_years(instance, asset))
            chances[asset.id] = chances_worse(index, asset.min_condition, plan.histories[asset.id]) * is_counted
    if not any(own.any() for own in chances.values()):
        return
    counts = np.sum(list(chances.values()), axis=0)
    name, own = max(chances.items(), key=lambda pair: pair[1].max())
    warning = (
        "`min_condition` is held on the expected rating, and the true rating can be worse. "
        f"By its `dispersion`, {name} is worse than its floor in {instance.start_year + own.argmax()} "
        f"with a chance of {own.max():.1%}."
    )
    if len(chances) > 1:
        year = instance.start_year + counts.argmax()
        warning += f" In {year}, about {counts.max():,.1f} of {len(chances):,} assets will be worse than their floors."
    yield f"{warning} To limit that, give a `network_target`."
