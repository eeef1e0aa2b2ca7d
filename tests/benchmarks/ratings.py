"""A register of rated bridges: from the owner's table to a plan."""

import math
from collections import defaultdict
from statistics import fmean

import planner
from planner.problem.plain import plain_data
from tests.benchmarks.fleets import saved
from tests.benchmarks.measuring import linear_command, python, table_head, table_row, timed, whole_command
from tests.helpers.ratings import fill_in, rating_history, true_age


def ratings(folder):
    table = rating_history(0, assets=2800)
    table["area"] = 100 + table.asset.str[1:].astype(int) * 7919 % 900
    table.to_csv(folder / "own.csv", index=False)
    linear = linear_command()
    book = folder / "bridges.xlsx"
    seconds, _ = timed(lambda: python("-m", "planner", "init", book, "--from", folder / "own.csv"), 1)
    print(f"`init --from` on {len(table):,} ratings: {seconds:.1f} s, which is {seconds / linear:.1f} times that.")
    fill_in(book, discount_rate=0.04, min_condition=55, unit_cost=1000, amount=1e9)
    made = plain_data(planner.load(book))
    spending = planner.solve(planner.Instance(**made)).cash_flow.spending
    cut = {"annual": {made["start_year"]: spending[0], "default": round(0.7 * spending[1:].max())}}
    target = {"worse_than": 60, "max_share": 0.05}
    upkeep = {"upkeep_by_condition": [[80, 0], [55, 40]]}
    with_upkeep = [asset | {"degradation": asset["degradation"] | upkeep} for asset in made["assets"]]
    cases = {
        "a budget that does not bind": made,
        "a budget of 70% of the peak": made | {"budget": cut},
        "a network target": made | {"network_target": target},
        "upkeep by condition": made | {"assets": with_upkeep},
    }
    table_head("case", "status", "gap", "time", "over linear", "memory")
    for name, case in cases.items():
        seconds, memory, plan = whole_command(saved(folder, case), "--gap", 0.005)
        times = f"{seconds:.1f} s", f"{seconds / linear:.1f}", f"{memory:.0f} MB"
        table_row(name, plan["status"], f"{plan['gap']:.2%}", *times)
    coverage()


def coverage():
    table_head("assets", "noise", "intervals that hold the true age", "largest mean error of an age")
    for assets, noise in ((60, 1), (150, 2), (150, 4), (1000, 2)):
        covered, errors = [], defaultdict(list)
        for seed in range(50):
            fit = planner.fit_condition(rating_history(seed, assets, noise))
            for (age, rating), (low, high) in zip(fit.curve[1:-1], fit.age_intervals[1:-1], strict=True):
                truth = true_age(rating) - true_age(fit.curve[0][1])
                covered.append(low <= truth <= (high or math.inf))
                errors[rating].append(age - truth)
        worst = max((fmean(own) for own in errors.values() if len(own) >= 10), key=abs)
        table_row(assets, noise, f"{fmean(covered):.0%}", f"{worst:+.1f} years")
