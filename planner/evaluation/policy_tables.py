"""The tables of what follows from each result: a policy's steps, a fixed plan's triggers, and the reserve."""

import math

import numpy as np

from planner.arrays import Floats
from planner.evaluation.replay import Replay
from planner.kinds.registry import kind_of
from planner.problem import money
from planner.problem.asset import inputs_of, inspection_done
from planner.problem.instance import years_of
from planner.problem.service_years import while_in_service
from planner.stages import counted
from planner.tables.output.table import Table

_CHANCES = (0.05, 0.01)  # of a year that costs more
_STEPS = 4096


def steps_table(plan: Replay | None) -> Table:
    table = Table(("asset", "inspection_id", "year", "method", "result", "probability", "repair_id", "next_id"), [])
    for asset, followed in plan.policies.items() if plan else ():
        assert plan
        for name, t, method, result, chance, repair, following in followed.steps:
            year = plan.instance.start_year + t
            table.rows.append((asset, name, year, method, result, chance, repair or None, following or None))
    return table


def triggers_table(plan: Replay | None) -> Table:
    columns = ("expected_mm", "trigger_mm", "trigger_probability", "act_by", "urgent_mm", "urgent_probability")
    table = Table(("asset", "year", "component", *columns), [])
    if not plan:
        return table
    fixed = [asset for asset in plan.instance.assets if asset.id not in plan.policies]
    learners = [(asset, learning) for asset in fixed if (learning := kind_of(asset.degradation).learning)]
    for asset, learning in counted(learners, "finding the triggers"):
        history = while_in_service(asset, plan.histories[asset.id])
        start = history[0].year
        triggers = learning.triggers(inputs_of(asset, plan.instance.start_year), history)
        # The readings of an inspection that is done are known, so it needs no triggers.
        is_done = inspection_done(asset, plan.instance.start_year) in history[0].inspections
        for one in sorted((one for one in triggers if one.t or not is_done), key=lambda one: one.t):
            act_by = None if one.act_by is None else start + one.act_by
            table.rows.append((asset.id, start + one.t, *one._replace(act_by=act_by)[1:]))
    return table


def reserve_table(plan: Replay | None) -> Table:
    """For an adaptive plan. The reserve is what a year in a hundred needs over the budget, or else over the mean."""
    table = Table(("year", "spending", "one_year_in_20", "one_year_in_100", "budget", "reserve"), [])
    if not (plan and plan.policies):
        return table
    fixed = [plan.histories[one.id] for one in plan.fixed_with_findings()]
    for t, year in enumerate(years_of(plan.instance)):
        parts = [followed.spending[t] for followed in plan.policies.values() if followed.spending]
        parts += [jointly.spending[t] for jointly in plan.joint]
        for now in (history[t] for history in fixed if history[t].repair_probability):
            parts.append(
                (np.array([0.0, now.if_found]), np.array([1 - now.repair_probability, now.repair_probability]))
            )
        certain = plan.spending[t] - math.fsum(amounts @ chances for amounts, chances in parts)
        bad_years = [certain + amount for amount in _fractiles(parts)]
        cap = money.annual_cap(plan.instance, t)
        reserve = max(0.0, bad_years[-1] - (cap if math.isfinite(cap) else plan.spending[t]))
        table.rows.append((year, plan.spending[t], *bad_years, cap if math.isfinite(cap) else None, reserve))
    return table


def _fractiles(parts: list[tuple[Floats, Floats]]) -> list[float]:
    """The fractiles of a sum of independent amounts, by convolution. Sums that are close are pooled at their mean."""
    sums = np.zeros(1)
    chances = np.ones(1)
    for amounts, own_chances in map(_pooled, parts):
        sums = (sums[:, None] + amounts).ravel()
        chances = np.outer(chances, own_chances).ravel()
        sums, chances = _pooled((sums, chances))
    over = chances.sum() - np.cumsum(chances)
    return [float(sums[np.argmax(over <= chance + 1e-12)]) for chance in _CHANCES]


def _pooled(distribution: tuple[Floats, Floats]) -> tuple[Floats, Floats]:
    amounts, chances = (one[distribution[1] > 1e-12] for one in distribution)
    pools = np.rint((amounts - amounts.min()) / (np.ptp(amounts) or 1.0) * _STEPS).astype(np.intp)
    totals = np.bincount(pools, chances)
    return np.bincount(pools, chances * amounts)[totals > 0] / totals[totals > 0], totals[totals > 0].astype(np.float64)
