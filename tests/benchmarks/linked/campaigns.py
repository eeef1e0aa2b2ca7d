"""Fleets whose sites each share a crane: the time to a gap of 1%, and the saving against the baselines."""

from tests.benchmarks.fleets import saved
from tests.benchmarks.measuring import linear_command, table_head, table_row, whole_command
from tests.helpers.cases import synthetic_fleet
from tests.helpers.linked.cases import on_sites
from tests.helpers.typical_fleets import typical_fleet

SECONDS = 30
SEEDS = 1, 2, 3


def _cases():
    """By name, a function of the seed. Each has 200 assets on 20 sites."""

    def stacks(crane, budget_per_asset):
        return lambda seed: on_sites(synthetic_fleet(200, seed, budget_per_asset), 20, crane)

    def typical(kind):
        return lambda seed: on_sites(typical_fleet(kind, 200, seed) | {"budget": {}}, 20, 20_000)

    return {
        "linear, crane 5,000, no budget": stacks(5000, None),
        "linear, crane 20,000, no budget": stacks(20_000, None),
        "linear, crane 80,000, no budget": stacks(80_000, None),
        "linear, crane 20,000, 1.6 million a year": stacks(20_000, 8000),
        "linear, crane 20,000, 1.2 million a year": stacks(20_000, 6000),
        "chimneys with sections, crane 20,000, no budget": typical("chimneys"),
        "mixed kinds, crane 20,000, no budget": typical("mixed"),
    }


def _span(values, form):
    return " to ".join(dict.fromkeys(format(one, form) for one in (min(values), max(values))))


def campaigns(folder):
    linear = linear_command()
    table_head("200 assets on 20 sites", "gap proved", "time", "over linear", "regular campaigns", "planned alone")
    for name, make in _cases().items():
        runs = [
            whole_command(saved(folder, make(seed)), "--gap", "1%", "--no-compare", "--time-limit", SECONDS)
            for seed in SEEDS
        ]
        seconds = [one[0] for one in runs]
        gaps = [1.0 if plan["gap"] is None else plan["gap"] for *_, plan in runs]
        *_, plan = whole_command(saved(folder, make(SEEDS[0])), "--gap", "1%", "--time-limit", 2 * SECONDS)
        dearer = [
            f"{one['total_cost'] / plan['total_cost'] - 1:+.1%}, {one['status']}"
            if one["total_cost"]
            else one["status"]
            for one in plan["baselines"]
        ]
        table_row(name, _span(gaps, ".2%"), f"{_span(seconds, '.0f')} s", f"{max(seconds) / linear:.0f}", *dearer)
