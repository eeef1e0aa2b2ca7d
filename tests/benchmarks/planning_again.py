"""A year on, with a surprise on one asset in twenty: planning from the previous plan against planning afresh."""

import random

import planner
from planner.problem.schedule import Action, moves_between
from tests.benchmarks.measuring import table_head, table_row, timed
from tests.benchmarks.short_money import synthetic_network
from tests.helpers.cases import synthetic_fleet

ASSETS = 2000


def _worse_ratings(plan, year, ids):
    rows = plan.condition.query("year == @year and asset in @ids")
    return [
        {"asset": row.asset, "year": year, "condition": max(1, row.condition_before - 1)} for row in rows.itertuples()
    ]


def _lower_betas(plan, year, ids):
    """Beta is 0.1 lower than expected, but still over the floor. Otherwise the first year's budget would not do."""
    floors = {asset.id: asset.beta_min + 0.01 for asset in plan.instance.assets}
    rows = plan.beta.query("year == @year and asset in @ids")
    seen = ((row.asset, max(floors[row.asset], row.beta_before - 0.1)) for row in rows.itertuples())
    return [{"asset": asset, "year": year, "beta": round(beta, 3)} for asset, beta in seen]


def _jobs(plan, year, left_out):
    rows = plan.actions.query("year >= @year and action != 'inspection' and asset not in @left_out")
    return [Action(row.asset, row.year, row.action) for row in rows.itertuples()]


def _compare(name, case, surprises, seed):
    old = planner.solve(planner.Instance(**case))
    year = old.instance.start_year + 1
    ids = random.Random(seed).sample([asset.id for asset in old.instance.assets], ASSETS // 20)
    done = old.actions[old.actions.year < year]
    instance = planner.update(old.instance, to=year, done=done, observed=surprises(old, year, ids)).instance
    saved = old.to_dict()
    fresh_seconds, fresh = timed(lambda: planner.solve(instance), 1)
    seconds, again = timed(lambda: planner.solve(instance, previous=saved), 1)
    if not (fresh.total_cost and again.total_cost):
        raise SystemExit(f"{name} has no plan: {fresh.status}, {again.status}.")
    moved = [len(list(moves_between(_jobs(old, year, ids), _jobs(plan, year, ids)))) for plan in (fresh, again)]
    times = f"{fresh_seconds:.1f} s", f"{seconds:.1f} s", f"{seconds / fresh_seconds:.2f}"
    table_row(name, *times, *moved, f"{moved[1] / moved[0]:.2f}", f"{fresh.gap:.3%}", f"{again.gap:.3%}")


def planning_again(_folder):
    # The first plans compile the searches, and are not timed.
    for case in (synthetic_network(80), synthetic_fleet(80)):
        planner.solve(planner.Instance(**case), gap=0.1)
    table_head("fleet", "fresh", "again", "ratio", "moved: fresh", "again", "ratio", "gap: fresh", "again")
    for seed in (1, 2):
        _compare(f"{ASSETS:,} bridges, seed {seed}", synthetic_network(ASSETS, seed), _worse_ratings, seed)
        _compare(f"{ASSETS:,} linear assets, seed {seed}", synthetic_fleet(ASSETS, seed), _lower_betas, seed)
