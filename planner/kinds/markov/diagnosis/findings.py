"""Findings: a row for each element, and a column for each symptom. An empty cell was not observed."""

import re
from dataclasses import dataclass

import numpy as np

from planner.arrays import Floats, Ints
from planner.errors import shown
from planner.kinds.markov.diagnosis.bayes import UNOBSERVED, DiagnosticMatrix, posteriors
from planner.kinds.markov.diagnosis.element_tree import GroupPath
from planner.kinds.markov.diagnosis.matrix_table import level_key
from planner.tables.columns import Column, key_of, meant_for
from planner.tables.files.sources import Source
from planner.tables.records import GAPS, Records, read_records, records_of
from planner.values import FLAGS, read_id

TREE = ("site", "building", "floor", "group")
ID = Column("id", required=True, also=("element",))
NOT_A_SYMPTOM = re.compile(r"no|nr|lp|#|date|data|year|inspector|photo|notes?|comments?|remarks?|uwagi|state")
NOT_OBSERVED = {level_key(gap) for gap in (*GAPS, "?", "unknown", "not observed", "not checked")}


@dataclass(frozen=True)
class Findings:
    ids: list[str]
    group_paths: list[GroupPath]
    levels: Ints  # by element and symptom
    posteriors: Floats
    warnings: list[str]


def read_findings(source: Source, matrix: DiagnosticMatrix) -> Findings:
    first = read_records(source, [ID])
    symptoms = [Column(name) for name in matrix.symptoms]
    warnings = _unknown_columns(first, matrix, symptoms)
    table = records_of(source, first.sheet, [*symptoms, ID, *map(Column, TREE)])
    ids = [table.read(record, "id", read_id) or "" for record in table]
    tree = [name for name in TREE if name not in matrix.symptoms]
    group_paths = [
        tuple(part.strip() for name in tree for part in record.values.get(name, "").split("/") if part.strip())
        for record in table
    ]
    seen: dict[tuple[GroupPath, str], int] = {}
    for record, path, name in zip(table, group_paths, ids, strict=True):
        if name and seen.setdefault((path, name), record.line) != record.line:
            table.refuse(f"duplicate id {shown(name)}. Give each element of a group its own.", record.line, "id")
    levels = np.column_stack([_levels(table, name, matrix) for name in matrix.symptoms])
    table.check()
    shares = posteriors(matrix, levels)
    for number in np.flatnonzero(~shares.any(axis=1)).tolist():
        table.refuse(_impossible(ids[number], matrix, levels[number]), table.rows[number].line)
    table.check()
    return Findings(ids, group_paths, levels, shares, [*table.sheet.warnings, *warnings])


def _unknown_columns(table: Records, matrix: DiagnosticMatrix, symptoms: list[Column]) -> list[str]:
    """One that reads like a symptom is refused, since leaving a finding out could hide damage."""
    known = {*map(key_of, matrix.symptoms), *TREE}
    levels = {level_key(level) for symptom in matrix.symptoms.values() for level in symptom.levels} | {"yes", "no"}
    valid = f"The valid symptoms are: {', '.join(matrix.symptoms)}."
    warnings = []
    for index in table.unknown_indices:
        header = table.sheet.header[index]
        if key_of(header) in known or NOT_A_SYMPTOM.fullmatch(key_of(header)):
            continue
        cells = {level_key(cell) for cell in {cells[index] for _, cells in table.sheet.rows}} - NOT_OBSERVED
        if cells & levels or meant_for(header, symptoms):
            table.problems.append(table.sheet.problem(f"{shown(header)} is an unknown symptom. {valid}", None, index))
        elif cells:
            warnings.append(str(table.sheet.problem(f"is no symptom, and is passed over. {valid}", None, index)))
    table.check()
    return warnings


def _levels(table: Records, name: str, matrix: DiagnosticMatrix) -> Ints:
    levels = matrix.symptoms[name].levels
    numbers = dict.fromkeys(NOT_OBSERVED, UNOBSERVED) | {level_key(level): n for n, level in enumerate(levels)}
    cells = [record.values.get(name, "") for record in table]
    if set(map(level_key, levels)) == {"yes", "no"}:
        numbers = {word: numbers["yes" if flag else "no"] for word, flag in FLAGS.items()} | numbers
    by_cell = {cell: numbers.get(level_key(cell)) for cell in set(cells)}
    if None in by_cell.values():
        for record, cell in zip(table, cells, strict=True):
            if by_cell[cell] is None:
                remedy = f"Use one of: {', '.join(levels)}; or leave it empty if it was not observed."
                table.refuse(f"{shown(cell)} is an unknown level of {name}. {remedy}", record.line, name)
    return np.array([by_cell[cell] or 0 for cell in cells], dtype=np.intp)


def _impossible(element: str, matrix: DiagnosticMatrix, levels: Ints) -> str:
    alive = matrix.prior > 0
    causes = []
    for (name, symptom), level in zip(matrix.symptoms.items(), levels.tolist(), strict=True):
        if level != UNOBSERVED and (out := alive & (symptom.likelihoods[level] == 0)).any():
            states = ", ".join(state for state, is_out in zip(matrix.states, out, strict=True) if is_out)
            causes.append(f"{name} {shown(symptom.levels[level])} rules out {states}")
            alive &= ~out
    return (
        f"the findings of {element} are impossible in every state: {'; '.join(causes)}. "
        "Check them, or give the matrix small probabilities in place of its zeros."
    )
