"""A table of the yearly chances of moving between states, by age."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from planner.deterioration.probabilities import MAX_STATES, MOST_STATES_BY_AGE, read_probability
from planner.errors import InputError, shown, suggest
from planner.tables.columns import YEARS, Column
from planner.tables.files.sources import Source
from planner.tables.records import read_records
from planner.values import Quantity, read_count

COLUMNS = (
    Column("age", "number", required=True, units=YEARS),
    Column("from", required=True, also=("from state",)),
    Column("to", required=True, also=("to state",)),
    Column("chance", "share", required=True, also=("probability",)),
)
_MOST_ROUNDING = 0.002
_MOST_CELLS = 5_000_000
_read_number = Quantity(1, MAX_STATES, "2", whole=True, kind="a state's number, counted")


def read_transitions_by_age(
    source: Source, states: Sequence[str] | None, warnings: list[str]
) -> list[list[list[float]]]:
    """A matrix for each age. A state is given by its name or by its number from 1. What no row gives has no chance.

    A state with no row at some age stays as it is.
    """
    table = read_records(source, COLUMNS)
    warnings += table.passed_over()
    read_state = partial(_index_of, states)
    readers: dict[str, Callable[[object], int]] = {
        "age": lambda cell: int(read_count(cell)),
        "from": read_state,
        "to": read_state,
    }
    chances: dict[tuple[int, ...], float] = {}
    first_lines: dict[tuple[int, ...], int] = {}
    for row in table:
        cells = [table.read(row, column, read) for column, read in readers.items()]
        chance = table.read(row, "chance", read_probability)
        key = tuple(cell for cell in cells if cell is not None)
        if key in chances:
            table.refuse("repeats the age and the states of an earlier row. Keep one.", row.line)
        elif chance is not None and len(key) == len(cells):
            chances[key] = chance
            first_lines.setdefault(key[:2], row.line)
    table.check()

    ages = 1 + max(age for age, _, _ in chances)
    size = len(states) if states else 1 + max(max(key[1:]) for key in chances)
    if ages * size > MOST_STATES_BY_AGE or ages * size**2 > _MOST_CELLS:
        raise InputError(table.problem(f"has {ages:,} ages of {size:,} states, which is too many. Use fewer."))
    if missing := sorted(set(range(ages)).difference(age for age, _, _ in chances)):
        table.refuse(f"has no row for the age {missing[0]}. Give every age from 0 to {ages - 1}.")
    matrices = np.zeros((ages, size, size))
    matrices[tuple(np.transpose(list(chances)))] = list(chances.values())
    sums = matrices.sum(axis=2)
    for (age, state), line in first_lines.items():
        if abs(sums[age, state] - 1) > _MOST_ROUNDING:
            remedy = "Correct them: with the chance of staying, they make 1."
            table.refuse(f"the chances from this state at age {age} sum to {sums[age, state]:.6g}. {remedy}", line)
    table.check()
    matrices += np.eye(size) * (sums == 0)[:, :, None]
    # Sums that are already 1 are left alone, so that a table that planner has written reads back unchanged.
    return list((matrices / np.where((sums == 0) | (abs(sums - 1) < 1e-9), 1.0, sums)[:, :, None]).tolist())


def _index_of(states: Sequence[str] | None, cell: object) -> int:
    if states and cell in states:
        return states.index(str(cell))
    if states and not (str(cell).isdecimal() and 1 <= int(str(cell)) <= len(states)):
        raise ValueError(f"{shown(cell)} is no state. {suggest(str(cell), states)}")
    return int(_read_number(cell)) - 1
