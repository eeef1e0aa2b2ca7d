"""What a person can say about their table, and the choices that they have, even if no draft can be made yet."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

from planner.errors import InputError
from planner.files.drafts.drafter import Draft
from planner.files.drafts.drafting import ROLES, draft_from
from planner.kinds.condition import bridge_inventory
from planner.options import read_options
from planner.tables.files.sources import Source, source_of
from planner.tables.records import GAPS
from planner.tables.roles import candidates
from planner.tables.sheets import Sheet, read_sheet

_MOST_WORDS = 20  # A column with more different values than this has no scale of words.


class OwnersAnswers(NamedTuple):
    """These are the options of `planner init --from`."""

    columns: dict[str, str]
    only: dict[str, str]
    words: list[str]
    sheet: str = ""
    best: str | None = None
    doubling_traffic: str | None = None
    decimal_mark: str | None = None


def drafted(files: Sequence[str], answers: OwnersAnswers) -> Draft:
    options = read_options(best=answers.best, doubling_traffic=answers.doubling_traffic)
    sources = [_source(file, answers) for file in files]
    return draft_from(sources, answers.columns, answers.only, answers.words, options)


def choices_in(file: str, answers: OwnersAnswers) -> dict[str, Any]:
    """The table's sheets and headers, the header that each role seems to have, and the words among its ratings."""
    found: dict[str, Any] = {"sheets": [], "headers": [], "columns": {}, "words": []}
    with suppress(InputError):
        found["sheets"] = [name.removeprefix(f"{file}#") for name in source_of(file).sheets or ()]
        sheet = _any_table(replace(_source(file, answers), read_text=bridge_inventory.read_text))
        headers = [" ".join(header.split()) for header in sheet.header]
        roles = candidates(sheet.header, ROLES, answers.columns)
        rated = [indices[0] for role, indices in roles.items() if role.startswith("condition")]
        cells = {cells[index].casefold(): cells[index] for _, cells in sheet.rows for index in rated}
        words = sorted(word for key, word in cells.items() if word[:1].isalpha() and key not in GAPS)
        found["headers"] = list(filter(None, headers))
        found["columns"] = {role: headers[indices[0]] for role, indices in roles.items() if len(indices) == 1}
        found["words"] = words if len(cells) / 2 < len(words) <= _MOST_WORDS else []
    return found


def _source(file: str, answers: OwnersAnswers) -> Source:
    is_a_book = answers.sheet and file.lower().endswith((".xlsx", ".xlsm"))
    return source_of(f"{file}#{answers.sheet}" if is_a_book else file, answers.decimal_mark)


def _any_table(source: Source) -> Sheet:
    """The header is the first row with several cells. A title has fewer, so three are tried before two."""
    with suppress(InputError):
        return read_sheet(source, lambda cells: ["any"] * (sum(map(bool, cells)) < 3), "")
    return read_sheet(source, lambda cells: ["any"] * (sum(map(bool, cells)) < 2), "")
