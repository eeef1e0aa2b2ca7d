"""Which scenarios a sweep has."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import product
from typing import Any

from planner.deterioration.ratings import read_rating
from planner.errors import InputError, Problem, shown
from planner.optimisation.infeasibility.need import budget_at
from planner.options import CONDITION_OBJECTIVES, share_of_the_need
from planner.problem.instance import Instance, is_all_rated
from planner.problem.limits import limits_of
from planner.problem.need import Need
from planner.problem.scenario import Scenario, misfits_of, read_factor
from planner.values import read_beta, read_discount_rate, read_money

BASE = Scenario(name="base")
MOST_SCENARIOS = 1000
FRONTIER_SHIFTS = (-0.3, -0.2, -0.1, 0.1, 0.2, 0.3, 0.4, 0.5)


def _read_budget(value: object) -> float | str:
    share = share_of_the_need(value)
    return read_money(value) if share is None else f"{100 * share:.12g}%"


# By option: the scenario's key, and its reader.
_SWEPT: dict[str, tuple[str, Callable[[object], float | str]]] = {
    "budget": ("budget", _read_budget),
    "floor": ("beta_min", read_beta),
    "min_condition": ("min_condition", read_rating),
    "discount_rate": ("discount_rate", read_discount_rate),
    "cost_factor": ("cost_factor", read_factor),
    "degradation_factor": ("degradation_factor", read_factor),
}


def axes_of(options: Mapping[str, Any]) -> dict[str, list[float | str]]:
    """The values of each option that has any. A budget is an amount, or a share of the need as text."""
    axes = {}
    problems: list[Problem] = []
    for option, values in options.items():
        listed = values if isinstance(values, Iterable) and not isinstance(values, str) else [values]
        _, read = _SWEPT[option]
        try:
            axes[option] = list(dict.fromkeys(read(value) for value in listed if value is not None))
        except InputError as error:
            problems += error.problems
        except ValueError as error:
            problems.append(Problem(str(error), field=option))
    if problems:
        raise InputError(*problems)
    return {option: values for option, values in axes.items() if values}


def grid(axes: Mapping[str, Sequence[float | str]], need: Need | None = None) -> list[Scenario]:
    """Every combination of the values."""
    if not axes:
        return []
    return [_scenario_with(dict(zip(axes, values, strict=True)), need) for values in product(*axes.values())]


def _scenario_with(values: Mapping[str, float | str], need: Need | None) -> Scenario:
    """`values` are by option. The scenario is named after them."""
    name = ", ".join(
        f"{option.replace('_', ' ')} {value:{'' if isinstance(value, str) else '.15g'}}"
        for option, value in values.items()
    )
    changes = {_SWEPT[option][0]: value for option, value in values.items()}
    if need and (share := share_of_the_need(changes.get("budget"))) is not None:
        changes["budget"] = budget_at(need, share)
    return Scenario.model_validate({"name": name, **changes})


def frontier_scenarios() -> list[Scenario]:
    return [Scenario(name=f"floor {shift:+g}", beta_shift=shift) for shift in FRONTIER_SHIFTS]


def sensitivity_pairs(instance: Instance) -> dict[str, list[Scenario]]:
    """By factor: a tenth less and a tenth more; for the floor, 0.1 of beta."""
    keys = {"work's cost": "cost_factor", "degradation": "degradation_factor"}
    counts_cost = instance.objective not in CONDITION_OBJECTIVES
    if counts_cost and any(asset.failure_cost for asset in instance.assets):
        keys["failure cost"] = "failure_cost_factor"
    if any(limit.is_money for limit in limits_of(instance)):
        keys["budget"] = "budget_factor"
    rate = 0.0 if isinstance(instance.discount_rate, Mapping) else instance.discount_rate
    if counts_cost and rate:
        keys["discount rate"] = "discount_rate"
    pairs = {}
    if not is_all_rated(instance):
        pairs["floor"] = [Scenario(name=f"floor {shift:+g}", beta_shift=shift) for shift in (-0.1, 0.1)]
    for factor, key in keys.items():
        pairs[factor] = []
        for change, share in (("-10%", 0.9), ("+10%", 1.1)):
            value = min(0.99, share * rate) if key == "discount_rate" else share
            pairs[factor].append(Scenario.model_validate({"name": f"{factor} {change}", key: value}))
    return pairs


def checked(scenarios: Iterable[Scenario], instance: Instance) -> list[Scenario]:
    """The scenarios without repeats. Those that do not fit the instance are refused, all at once."""
    by_name: dict[str, Scenario] = {}
    problems = []
    for scenario in scenarios:
        if by_name.setdefault(scenario.name, scenario) != scenario:
            problems.append(
                Problem(f"two are named {shown(scenario.name)}. Give each its own name.", field="scenarios")
            )
        problems += misfits_of(scenario, instance)
    if not 0 < len(by_name) <= MOST_SCENARIOS:
        remedy = (
            f"Give from 1 to {MOST_SCENARIOS:,}: budgets, floors or the like to sweep over, or a file of scenarios."
        )
        problems.append(Problem(f"there are {len(by_name):,}. {remedy}", field="scenarios"))
    if problems:
        raise InputError(*problems)
    return list(by_name.values())
