"""What every page shares: its arguments, its templates, and how a refused form is shown again."""

import json
from collections.abc import AsyncIterator, Mapping
from functools import cache
from typing import Annotated, Any

from fastapi import Depends, Query, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse
from jinja2 import Environment
from pydantic import ValidationError
from starlette.datastructures import FormData

from planner.report.writers.pages import environment_for
from planner.service.changes import changes_line
from planner.service.estates import Estate, Estates
from planner.service.limits import HEADERS_BY_STATUS, Refusal, refusal_of
from planner.service.runs import Runs
from planner.service.schemas import Run
from planner.service.tasks import VIEW
from planner.service.view import View, as_seen_today, for_an_earlier_input
from planner.service.web.api import TheRuns
from planner.service.web.form_words import choice_in_words, reworded
from planner.service.web.guard import IS_SIGNED_IN
from planner.service.web.plain_words import in_plain_words, name_of, plain_problems

REFUSED = (Refusal, ValidationError)
_MOST_FIELDS = 20_000  # A chimney's form has about 20 for each section and each repair.


async def _form(request: Request) -> AsyncIterator[FormData]:
    async with request.form(max_fields=_MOST_FIELDS) as form:
        yield form


async def _estates(runs: TheRuns) -> Estates:
    return Estates(runs)


def _estate(runs: TheRuns, estate_id: str) -> Estate:
    return Estates(runs).opened(estate_id)


TheForm = Annotated[FormData, Depends(_form)]
TheEstates = Annotated[Estates, Depends(_estates)]
TheEstate = Annotated[Estate, Depends(_estate)]
Skip = Annotated[int, Query(ge=0, le=10**9)]


def page(
    template: str, refusal: Exception | None = None, form: Mapping[str, Any] | None = None, **content: Any
) -> Response:
    """A form that was refused is shown again, with what the user typed."""
    typed = {key: one.strip() for key, one in (form or {}).items() if isinstance(one, str)}
    refused = refusal_of(refusal) if refusal else None
    problems = plain_problems(refused.problems) if refused else []
    text = _templates().get_template(template).render({"estate": None, **content}, problems=problems, typed=typed)
    status = refused.status if refused else 200
    return HTMLResponse(text.encode("utf-8", "replace"), status, HEADERS_BY_STATUS.get(status))


def go_to(where: Run | Estate, below: str = "") -> Response:
    return RedirectResponse(f"/{'runs' if isinstance(where, Run) else 'estates'}/{where.id}{below}", 303)


def view_of(runs: Runs, run: Run) -> View:
    """Its verdict names the run's changes, whichever release made it."""
    if run.state == "done":
        view = View.model_validate_json(runs.output(run.id, VIEW))
    elif run.state == "failed":
        view = View(lines=[f"The run failed, so it says nothing about safety. {run.message}"], tone="danger")
    else:
        return View(lines=["The run has not ended yet."], tone="warning")
    if line := changes_line(runs.store.recipe(run.id)):
        view.lines.insert(1, line)
        view.warnings = [one for one in view.warnings if one != line]
        view.figures = [
            (*one[:2], one[2].replace("safe plan costs", "safe plan with these changes costs")) for one in view.figures
        ]
    view.warnings = list(map(in_plain_words, view.warnings))
    view = with_plain_tables(view)
    view.terms = list(map(in_plain_words, view.terms))
    view = as_seen_today(view) if run.state == "done" else view
    return for_an_earlier_input(view) if Estates(runs).is_of_an_earlier_input(run.id) else view


def with_plain_tables(view: View) -> View:
    """Only reasons and the cells that name a key are reworded, since any other cell may be an asset's name."""
    for table in view.tables:
        for number, row in enumerate(table.rows):
            cells = zip(table.headers, row, strict=False)
            table.rows[number] = tuple(in_plain_words(one) if key == "Why" or "`" in one else one for key, one in cells)
    return view


@cache
def _templates() -> Environment:
    templates = environment_for("planner.service.web")
    templates.filters |= {"as_json": json.dumps, "plain": in_plain_words, "name_of": name_of}
    templates.filters |= {"reworded": reworded, "choice": choice_in_words}
    templates.globals["is_signed_in"] = IS_SIGNED_IN.get
    return templates
