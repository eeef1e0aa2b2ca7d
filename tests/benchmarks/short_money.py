"""Bridge networks on short money: the plan against the rules of thumb, and its time against the size.

`python -m tests.benchmarks.short_money [SIZE or FILE ...]` takes synthetic networks of other sizes, or instance files.
"""

import random
import sys
import tempfile
from pathlib import Path

from tests.benchmarks.fleets import saved
from tests.benchmarks.measuring import table_head, table_row, whole_command

GAP = 0.005
_SECONDS = 900
# The curve, the repairs and the mix of bridges are made up, and are no advice.
_CURVE = [[0, 9], [6, 8], [30, 6], [46, 5], [56, 4], [64, 3], [94, 0]]
_REPAIRS = [
    {"id": "seal", "unit_cost": 100, "gain": 0.25, "when_condition": [6, 7]},
    {"id": "overlay", "unit_cost": 500, "condition": 7, "when_condition": [5, 6]},
    {"id": "rehabilitate", "unit_cost": 1400, "condition": 7.5, "when_condition": [3, 5.5]},
    {"id": "replace", "unit_cost": 3800, "condition": 9},
]
_SHARES_BY_RATING = {3: 1, 4: 4, 5: 25, 6: 35, 7: 27, 8: 8}
_BUDGET_PER_M2 = 20


def synthetic_network(bridges, seed=1):
    rng = random.Random(seed)

    def bridge(number):
        area = round(rng.lognormvariate(6.3, 1.0), 1)
        (rating,) = rng.choices(list(_SHARES_BY_RATING), list(_SHARES_BY_RATING.values()))
        return {
            "id": f"B{number}",
            "quantity": area,
            "weight": round(area * (1 + rng.expovariate(2)), 1),
            "access_cost": 20_000,
            "degradation": {"model": "condition", "condition": rating, "curve": _CURVE},
            "repairs": _REPAIRS,
        }

    assets = [bridge(number) for number in range(bridges)]
    return {
        "format": 1,
        "name": "Synthetic bridge network",
        "start_year": 2027,
        "horizon": 20,
        "discount_rate": 0.03,
        "objective": "best_condition",
        "poor": 4.5,
        "budget": {"annual": round(_BUDGET_PER_M2 * sum(asset["quantity"] for asset in assets), -3)},
        "assets": assets,
    }


def _rule(baseline):
    if baseline["objective_value"] is None:
        return baseline["status"]
    margin = "" if baseline["margin"] is None else f", plan {baseline['margin']:+.1%}"
    return f"{baseline['objective_value']:.4f}{margin}" + f", {baseline['status']}" * (baseline["status"] != "valid")


def _measured(name, file, *options):
    """Prints the network's row, and returns the seconds of the whole command, which include the rules."""
    seconds, memory, plan = whole_command(file, "--gap", GAP, "--time-limit", _SECONDS, *options)
    if "objective_value" not in plan:
        raise SystemExit(f"{name} has no plan under best_condition or least_poor. Its status is {plan['status']}.")
    no_work, value, bound = (f"{plan[f'objective_{key}']:.4f}" for key in ("no_work", "value", "bound"))
    rules = map(_rule, reversed(plan["baselines"]))
    figures = f"{plan['gap']:.2%}", f"{seconds:.1f} s", f"{memory:,.0f} MB"
    table_row(name, plan["objective"], no_work, *rules, value, bound, *figures)
    return seconds


def short_money(folder, sizes=(2000,), files=()):
    # The first run compiles the searches, and is not timed.
    whole_command(saved(folder, synthetic_network(80)), "--gap", 0.1)
    rules = "worst first", "benefit/cost"
    table_head("network", "objective", "no work", *rules, "plan", "bound", "gap", "time", "memory")
    for file in files:
        _measured(Path(file).name, file)
    ratios = []
    for size in sizes:
        file = saved(folder, synthetic_network(size))
        _measured(f"{size:,} bridges", file, "--objective", "least_poor")
        seconds = _measured(f"{size:,} bridges", file)
        ratio = _measured(f"{10 * size:,} bridges", saved(folder, synthetic_network(10 * size))) / seconds
        ratios.append(f"\n{10 * size:,} bridges take {ratio:.1f} times as long as {size:,}.")
    print(*ratios)


if __name__ == "__main__":
    sizes = [int(one) for one in sys.argv[1:] if one.isdigit()]
    files = [one for one in sys.argv[1:] if not one.isdigit()]
    with tempfile.TemporaryDirectory() as scratch:
        short_money(Path(scratch), *((sizes, files) if sys.argv[1:] else ()))
