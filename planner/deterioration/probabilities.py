"""Probabilities by state: lists, distributions and matrices, as an instance gives them."""

import math
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Annotated, Any, TypeVar

import numpy as np
from pydantic import ValidationError

from planner.arrays import Floats
from planner.errors import shown
from planner.values import Fault, Quantity, read_by, refusal

MAX_STATES = 2000
MOST_STATES_BY_AGE = 25_000
_TABLE_NAME = re.compile(r"(?i).*\.(csv|tsv|txt|xls[xm](#.+)?)|#.+")
UNREAD_TABLE = "names a table, which only `planner.load` reads, and only for `model: markov`. Give the numbers."

_MOST_FAULTS = 5
_EXACT = 1e-7
_MOST_ROUNDING = 0.002
_read_share = Quantity(0, 1, "0.05 or 5%", kind="a probability")
_read_percentage = Quantity(0, 1, "0.05 or 5%", percent=True, kind="a probability")
T = TypeVar("T")


class Shares(tuple[Any, ...]):
    """Probabilities as written: a row of them, or rows."""

    @cached_property
    def array(self) -> Floats:
        return np.array(self, dtype=np.float64)

    @cached_property
    def scaled(self) -> Floats:
        """With each row's rounding taken out."""
        scaled: Floats = self.array / self.array.sum(axis=-1, keepdims=True)
        return scaled


def shares(values: Sequence[Any]) -> Shares:
    return values if isinstance(values, Shares) else Shares(values)


def read_probability(value: object) -> float:
    return (_read_percentage if isinstance(value, str) and "%" in value else _read_share)(value)


def read_chances(value: object) -> Shares:
    # Most cells of a large matrix are 0.
    return _each(value, lambda cell: 0.0 if cell == "0" else read_probability(cell), "[0, 0.5, 1]")


def read_distribution(value: object) -> Shares:
    row = read_chances(value)
    error = abs(math.fsum(row) - 1)
    if error > _EXACT and error >= min(_MOST_ROUNDING, _rounding(row)) * (1 - 1e-6):
        raise ValueError(f"sums to {math.fsum(row):.10g}, not 1. Correct it: the shares of all the states make 1.")
    return row


def read_matrix(value: object) -> Shares:
    rows = _each(value, read_distribution, "[[0.9, 0.1], [0, 1]]")
    wrong = [(index, len(row)) for index, row in enumerate(rows) if len(row) != len(rows)]
    if len(wrong) == len(rows) and len({size for _, size in wrong}) == 1:
        raise ValueError(f"has {len(rows)} rows of {wrong[0][1]} numbers. Give a row and a column for each state.")
    if wrong:
        remedy = f"but there are {len(rows)} rows. Give one for each state."
        raise refusal([((index,), f"has {size} numbers, {remedy}") for index, size in wrong[:_MOST_FAULTS]])
    return rows


def read_matrices(value: object) -> Shares:
    matrices = _each(value, read_matrix, "[[[0.9, 0.1], [0, 1]], [[0.8, 0.2], [0, 1]]]")
    if other := next((age for age, matrix in enumerate(matrices) if len(matrix) != len(matrices[0])), None):
        raise ValueError(f"has {len(matrices[other])} states at age {other}, and {len(matrices[0])} at age 0.")
    if len(matrices) * len(matrices[0]) > MOST_STATES_BY_AGE:
        raise ValueError(f"has over {MOST_STATES_BY_AGE:,} ages times states, which is the limit. Use fewer ages.")
    return matrices


def read_distribution_or_matrix(value: Any) -> Shares:
    is_matrix = _is_list(value) and any(map(_is_list, value))
    return read_matrix(value) if is_matrix else read_distribution(value)


def names_a_table(value: object) -> bool:
    return isinstance(value, str) and bool(_TABLE_NAME.fullmatch(value.strip()))


def _rounding(row: Sequence[float]) -> float:
    """How far rounding can have moved the sum. Numbers of one or two decimals are taken as exact."""
    decimals = (-int(Decimal(repr(share)).as_tuple().exponent) for share in row)
    return math.fsum(0.5 * 10.0**-count for count in decimals if count > 2)


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _each(value: Any, read: Callable[[object], T], example: str) -> Shares:
    if names_a_table(value):
        raise ValueError(UNREAD_TABLE)
    if not _is_list(value) or not len(value):
        fault = "is empty" if _is_list(value) or value in ("", None) else f"{shown(value)} is not a list"
        raise ValueError(f"{fault}. Write one such as {example}, or name a CSV file.")
    if len(value) > MAX_STATES:
        raise ValueError(f"has more than the limit of {MAX_STATES:,} states. Use a coarser chain.")
    items: list[T] = []
    faults: list[Fault] = []
    for index, item in enumerate(value.tolist() if isinstance(value, np.ndarray) else value):
        try:
            items.append(read(item))
        except ValidationError as error:
            faults += [((index, *fault["loc"]), fault["msg"]) for fault in error.errors()]
        except ValueError as error:
            faults.append(((index,), str(error)))
    if faults:
        raise refusal(faults[:_MOST_FAULTS])
    return Shares(items)


def _schema(kind: str, *items: str) -> dict[str, Any]:
    return {"type": ["array", "string"], "items": {"type": list(items)}, "x-kind": f"{kind}, or a CSV file"}


Chances = Annotated[Sequence[float], read_by(read_chances, _schema("probabilities", "number", "string"))]
Distribution = Annotated[Sequence[float], read_by(read_distribution, _schema("distribution", "number", "string"))]
Matrix = Annotated[Sequence[Sequence[float]], read_by(read_matrix, _schema("matrix", "array"))]
Matrices = Annotated[Sequence[Sequence[Sequence[float]]], read_by(read_matrices, _schema("matrices", "array"))]
DistributionOrMatrix = Annotated[
    Sequence[float] | Sequence[Sequence[float]],
    read_by(read_distribution_or_matrix, _schema("distribution, matrix", "number", "string", "array")),
]
