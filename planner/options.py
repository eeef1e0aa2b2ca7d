"""The options of the commands, read alike from a command line and from Python."""

import datetime
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Literal, get_args

from planner.errors import InputError, Problem, shown, suggest
from planner.values import MAX_HORIZON, Quantity, read_date, read_horizon, read_money, read_share, read_year

Objective = Literal["cheapest", "safest", "best_condition", "least_poor"]
CONDITION_OBJECTIVES = ("best_condition", "least_poor")
SolutionMethod = Literal["auto", "milp", "decomposition"]


@dataclass(frozen=True)
class Options:
    budget: float | None = None
    objective: Objective | None = None
    method: SolutionMethod | None = None
    gap: float | None = None
    time_limit: float | None = None
    monte_carlo: int | None = None
    samples: int | None = None
    seed: int | None = None
    workers: int | None = None
    nominal: float | None = None
    installed: datetime.date | None = None
    required: float | None = None
    height: float | None = None
    error: float | None = None
    design_life: float | None = None
    limit_ratio: float | None = None
    durability: float | None = None
    unit: str | None = None
    min_reliability: float | None = None
    smoothing: float | None = None
    best: str | None = None
    bands: tuple[float, ...] | None = None
    repair_rise: float | None = None
    poor_share: float | None = None
    by: int | None = None
    freeze: int | None = None
    move_cost: float | None = None
    to: int | None = None
    horizon: int | None = None
    doubling_traffic: float | None = None


def _one_of(words: tuple[str, ...], kind: str) -> Callable[[object], object]:
    def read(value: object) -> object:
        if value not in words:
            raise ValueError(f"{shown(value)} is not {kind}. {suggest(str(value), words)}")
        return value

    return read


_READERS: dict[str, Callable[[Any], Any]] = {
    "budget": read_money,
    "objective": _one_of(get_args(Objective), "an objective"),
    "method": _one_of(get_args(SolutionMethod), "a method"),
    "gap": Quantity(0, 1, "0.001 or 0.1%", percent=True),
    "time_limit": Quantity(0, 1e9, "60"),
    "monte_carlo": Quantity(1000, 1e8, "100000", whole=True),
    "samples": Quantity(100, 2e7, "200000", whole=True),
    "seed": Quantity(0, 1e15, "1", whole=True),
    "workers": Quantity(1, 1000, "4", whole=True),
    "nominal": Quantity(1, 500, "12"),
    "installed": read_date,
    "required": Quantity(0, 500, "5"),
    "height": Quantity(1, 500, "70"),
    "error": Quantity(0.001, 10, "0.2"),
    "design_life": Quantity(1, 1000, "50"),
    "limit_ratio": Quantity(0, 0.99, "0.7"),
    "durability": Quantity(0.5, 1e5, "130"),
    "unit": _one_of(("fraction", "percent"), "a unit of wear"),
    "min_reliability": read_share,
    "smoothing": Quantity(1e-6, 1e6, "1"),
    "best": _one_of(("high", "low"), "an end of the scale"),
    "bands": lambda ratings: tuple(map(Quantity(-1e6, 1e6, "70"), ratings)),
    "doubling_traffic": Quantity(1, 1e9, "50000"),
    "poor_share": read_share,
    "by": read_year,
    "freeze": Quantity(0, MAX_HORIZON + 1, "2", whole=True, kind="a count of years (not a calendar year)"),
    "move_cost": read_money,
    "to": read_year,
    "horizon": read_horizon,
    "repair_rise": Quantity(1e-6, 1e6, "5"),
}


def share_of_the_need(budget: object) -> float | None:
    """The share that a budget such as "60%" stands for. An amount has none."""
    if not (isinstance(budget, str) and budget.strip().endswith("%")):
        return None
    try:
        return Quantity(0, 100, "60%", percent=True)(budget)
    except ValueError:
        message = f"{shown(budget)} is not a share of the need. Write one from 0% to 10000%, such as 60%."
        raise InputError(Problem(message, field="budget")) from None


def read_options(**given: object) -> Options:
    values = {}
    problems = []
    for name, value in given.items():
        try:
            values[name] = None if value is None else _READERS[name](value)
        except ValueError as error:
            problems.append(Problem(str(error), field=name))
    if problems:
        raise InputError(*problems)
    return Options(**values)
