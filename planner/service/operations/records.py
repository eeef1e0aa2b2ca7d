"""The operations on an estate's records: the yearly round, corrections, findings and one asset's sheet."""

import json
from collections.abc import Mapping, Sequence
from contextlib import chdir
from dataclasses import replace
from pathlib import Path
from typing import Any

from planner.api.plan import load_plan
from planner.errors import InputError, Problem
from planner.evaluation.assess import assess
from planner.evaluation.previous.plan import read_previous
from planner.options import read_options
from planner.report.summaries.update import round_in_words, update_summary
from planner.report.writers.calculation import write_for_a_plan, write_for_an_assessment
from planner.rolling import corrections
from planner.rolling.edits import asset_named
from planner.rolling.round import yearly_round
from planner.rolling.surveys import OneSurvey
from planner.service.running.viewing import view_of_a_round
from planner.service.running.workbench import OperationResult, Workbench
from planner.tables.cells import Worksheet
from planner.tables.files.sources import Source, source_of
from planner.values import attempt, read_date

_TYPED = "the form"
# Each item has the name by which the page knows a row, and its cells by their headers.
TypedRows = Sequence[tuple[str, Mapping[str, str]]]


def move_on(bench: Workbench, typed: Mapping[str, str], work: TypedRows, walls: TypedRows) -> OperationResult:
    """The uploads are in the folders work, seen and survey."""
    options = read_options(to=typed["to"], budget=typed.get("budget"))
    old = bench.instance
    year = options.to or old.start_year
    with chdir(bench.uploads):
        done, seen, tables = (
            [source_of(file, typed.get("decimal_mark")) for file in sorted(Path(folder).rglob("*")) if file.is_file()]
            for folder in ("work", "seen", "survey")
        )
        tables += _as_tables(walls, 2 + len(work), None)
        if not (date := attempt(read_date, typed.get("date"))) and tables:
            raise InputError(Problem("The survey's date is missing. Write the day on which the walls were measured."))
        try:
            result = yearly_round(
                old,
                year,
                done=[*_as_tables(work, 2, "point"), *done],
                observed=[*seen, *(OneSurvey(one, typed.get("chimney", ""), date) for one in tables)],
                # The certain work of an adaptive plan is due as any other.
                previous=read_previous(bench.plan | {"decisions": None}, old) if bench.plan else None,
                horizon=old.horizon if "rolls" in typed else None,
                budget=options.budget,
                refit="refit" in typed,
            )
        except InputError as error:
            names = dict(enumerate((name for name, _ in (*work, *walls)), 2))
            named = (
                replace(one, file=names.get(one.line or 0), line=None, field=None) if one.file == _TYPED else one
                for one in error.problems
            )
            raise InputError(*named) from None
    changes = [note for note in result.notes if note.startswith("The annual budget is")]
    changes += ["The fitted pace is applied."] * ("refit" in typed and result.has_a_fit)
    if not (sentence := " ".join([*round_in_words(result), *changes])):
        raise InputError(Problem("There is nothing new to record. Tick or add some work, or choose a later year."))
    view = view_of_a_round(result, update_summary(result))
    return OperationResult(sentence, result.new, {"view": view.model_dump(), "has_a_fit": result.has_a_fit})


def _as_tables(rows: TypedRows, first_line: int, decimal_mark: str | None) -> list[Source]:
    header = list(dict.fromkeys(key for _, cells in rows for key in cells))
    lines = enumerate(([cells.get(key, "") for key in header] for _, cells in rows), first_line)
    return [Source(_TYPED, None, {_TYPED: Worksheet([(1, header), *lines])}, decimal_mark)] if rows else []


def correct(bench: Workbench, asset: str, old: dict[str, str], new: dict[str, str] | None) -> OperationResult:
    instance, sentence = corrections.corrected(bench.instance, asset, old, new)
    return OperationResult(sentence, instance)


def settle(bench: Workbench, **decision: Any) -> OperationResult:
    instance, sentence = corrections.settled(bench.instance, **decision)
    return OperationResult(sentence, instance)


def sheet(bench: Workbench, asset: str) -> OperationResult:
    """With no plan, the sheet is that of the asset as it stands."""
    asset_named(bench.instance, asset)
    file = bench.scratch / "sheet.html"
    if bench.plan:
        (saved := bench.scratch / "plan.json").write_text(json.dumps(bench.plan), "utf-8")
        write_for_a_plan(load_plan(saved), file, only=asset)
    else:
        write_for_an_assessment(assess(bench.instance), file, only=asset)
    return OperationResult(data=file.read_bytes())
