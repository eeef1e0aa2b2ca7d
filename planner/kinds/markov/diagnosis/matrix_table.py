"""A diagnostic matrix: a row for the prior, a row for each level of each symptom, and a column for each state."""

import re
import unicodedata
from collections import defaultdict

import numpy as np

from planner.arrays import Floats
from planner.deterioration.probabilities import read_probability
from planner.errors import InputError, shown
from planner.kinds.markov.diagnosis.bayes import DiagnosticMatrix, Symptom
from planner.tables.columns import Column, key_of, split_unit
from planner.tables.files.sources import Source
from planner.tables.records import Records, TableRow, read_records, records_of

PRIOR = "prior"
_KEYS = (Column("symptom", required=True), Column("level", required=True))
_ROUNDING = 0.005  # Each entry may be rounded by this much.
_BY_THE_WAY = re.compile(r"no|nr|lp|#|id|total|sum|notes?|comments?|remarks?|uwagi")


def level_key(level: str) -> str:
    """A spreadsheet turns yes into TRUE as readily as it changes a letter's case."""
    key = re.sub(r"(?<=\d),(?=\d)", ".", "".join(unicodedata.normalize("NFC", level).casefold().split()))
    return {"true": "yes", "false": "no"}.get(key, key)


def read_diagnostic_matrix(source: Source) -> tuple[DiagnosticMatrix, list[str]]:
    """The matrix, and warnings."""
    table, states = _with_states(source)
    levels: dict[str, dict[str, tuple[TableRow, Floats]]] = defaultdict(dict)
    names: dict[str, str] = {}
    symptom = ""
    for record in table:
        symptom = record.values.get("symptom", symptom)  # A merged cell stands for the rows under it.
        name = PRIOR if key_of(symptom) == PRIOR else names.setdefault(key_of(symptom), symptom)
        level = "" if name == PRIOR else table.read(record, "level", str) or ""
        shares = np.array([table.read(record, state, read_probability) or 0.0 for state in states])
        if not symptom:
            table.refuse("has no symptom. Fill it in.", record.line, "symptom")
        if levels[name].setdefault(level_key(level), (record, shares))[0] is not record:
            table.refuse(f"{shown(f'{name} {level}'.strip())} is given twice. Keep one row.", record.line, "symptom")
    table.check()
    record, prior = levels.pop(PRIOR)[""]
    if abs(prior.sum() - 1) > _ROUNDING * len(states):
        table.refuse(f"the prior sums to {prior.sum():.6g}, not 1. Correct it.", record.line)
    if not levels:
        table.refuse("has no symptoms. Add a row for each level of each.")
    symptoms = {}
    warnings = []
    for name, rows in levels.items():
        records, likelihoods = zip(*rows.values(), strict=True)
        symptoms[name] = Symptom([record.values["level"] for record in records], np.array(likelihoods))
        for state, total in zip(states, np.sum(likelihoods, axis=0).tolist(), strict=True):
            fault = f"the levels of {name} sum to {total:.6g} in {state}, not 1."
            if total > 1 + _ROUNDING * len(rows) + 1e-9:
                table.refuse(f"{fault} Give each level's probability in that state.", records[0].line, state)
            elif total < 1 - _ROUNDING * len(rows) - 1e-9:
                warnings.append(str(table.problem(f"{fault} Is a level missing?", records[0].line, state)))
    table.check()
    return DiagnosticMatrix(states, prior / prior.sum(), symptoms), [*table.sheet.warnings, *warnings]


def _with_states(source: Source) -> tuple[Records, list[str]]:
    """The states are the other columns in which the prior's row has a number."""
    first = read_records(source, _KEYS)
    sheet = first.sheet
    prior = next((cells for _, cells in sheet.rows if key_of(cells[first.indices["symptom"]]) == PRIOR), None)
    if prior is None:
        raise InputError(first.problem(f'has no row "{PRIOR}". Add one, with the share of each state.'))
    states = [
        re.sub(r"\s*[\[(]%[\])]$", "", sheet.header[index])
        for index in first.unknown_indices
        if not _BY_THE_WAY.fullmatch(split_unit(sheet.header[index])[0])
        and (re.match(r"[\d.,=]", prior[index]) or all(re.match(r"[\d.,]", row[index]) for _, row in sheet.rows[1:]))
    ]
    if len(states) < 2:
        raise InputError(first.problem("has fewer than two states. Give each a column, with failure last."))
    numbers = [int(match[1]) for state in states if (match := re.fullmatch(r"\D*(\d{1,4})", state))]
    if len(numbers) == len(states) and numbers != sorted(numbers):
        message = f"has its states out of order, so {states[-1]} would be failure. Reorder them, or rename them."
        raise InputError(first.problem(message))
    return records_of(source, sheet, [*_KEYS, *(Column(state, "share") for state in states)]), states
