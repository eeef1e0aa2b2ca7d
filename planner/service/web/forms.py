"""A page's form as the request that a program would send."""

import csv
import io
import json
import re
from typing import Any

from starlette.datastructures import FormData, UploadFile

from planner.errors import Problem
from planner.service.limits import Refusal
from planner.service.runs import Runs
from planner.service.schemas import Job, Run, RunRequest
from planner.service.view import Basis, View
from planner.service.web.examples import example_files
from planner.values import Quantity, read_money

_ASSUMPTIONS = {
    "budget": "budget {}",
    "budget_factor": "budgets times {}",
    "beta_min": "floor {}",
    "min_condition": "floor {}",
    "discount_rate": "discount rate {}",
}
_read_count = Quantity(2, 50, "6", whole=True)


def first_request(form: FormData, runs: Runs) -> RunRequest:
    example = text_of(form, "example")
    upload = runs.upload(example_files(example) if example else _files_in(form, "files"))
    options = _given(form, "budget", "gap", "time_limit", "adaptive")
    return RunRequest.model_validate({"upload": upload.id, "name": text_of(form, "name"), "options": options})


def next_request(form: FormData, runs: Runs, base: Run, view: View) -> RunRequest:
    """The run that a form on the page of `base` asks for. It keeps the options of `base`."""
    options = runs.store.recipe(base.id).options.model_dump(exclude={"budget"})
    request: dict[str, Any] = {"run": base.id, "options": options}
    match text_of(form, "question"):
        case "job":
            request["changes"], words = _about_a_job(form, view)
        case "survey" if view.basis:
            request["changes"], words = _about_a_survey(form, runs, view.basis)
        case "sweep":
            request |= {
                "command": "sweep",
                "sweep": {"budget": _budgets(form, view.basis.flat_budget if view.basis else None)},
            }
            options["adaptive"] = False
            words = "cost against budget"
        case _:
            request["changes"] = _given(form, *_ASSUMPTIONS)
            words = ", ".join(_ASSUMPTIONS[key].format(text) for key, text in request["changes"].items()) or "again"
            if "time_limit" in form:
                options |= {key: text_of(form, key) or None for key in ("gap", "time_limit")}
                options["adaptive"] = "adaptive" in form
    name = text_of(form, "name") or f"{base.name[:120]}; {words}"[:200]
    return RunRequest.model_validate(request | {"name": name})


def text_of(form: FormData, key: str) -> str:
    value = form.get(key)
    return value.strip() if isinstance(value, str) else ""


def _given(form: FormData, *keys: str) -> dict[str, str]:
    return {key: text for key in keys if (text := text_of(form, key))}


def _files_in(form: FormData, key: str) -> list[tuple[str, bytes]]:
    """A browser sends an empty part, with no name, where no file was chosen."""
    files = (one for one in form.getlist(key) if isinstance(one, UploadFile))
    return [(one.filename, one.file.read()) for one in files if one.filename]


def _job_in(text: object) -> Job:
    try:
        asset, year, action = json.loads(str(text))
    except (ValueError, TypeError, RecursionError):
        raise Refusal(422, "No job is chosen. Choose one from the list.") from None
    return Job(asset=asset, year=year, action=action)


def _about_a_job(form: FormData, view: View) -> tuple[dict[str, Any], str]:
    """The changes, and their name."""
    job = _job_in(form.get("job"))
    work = {"asset": job.asset, "action": job.action}
    if (job.asset, job.year, job.action) in view.inspections and "@" in job.action:
        # To forbid only this threshold would leave the same visit in the plan, with another threshold.
        work["action"] = job.action.rpartition("@")[0]
    words = f"{job.action} on {job.asset}"
    not_then = [work | {"years": [job.year]}]
    match text_of(form, "do"):
        case "pin":
            return {"pin": [job]}, f"{words} pinned in {job.year}"
        case "move":
            if not (year := text_of(form, "year")):
                raise Refusal(422, "The new year is missing. Write the year to move the job to.")
            return {"forbid": not_then, "pin": [job.model_dump() | {"year": year}]}, f"{words} moved to {year}"
        case "forbid":
            return {"forbid": not_then}, f"no {words} in {job.year}"
    return {"forbid": [work]}, f"no {words}"


def _about_a_survey(form: FormData, runs: Runs, basis: Basis) -> tuple[dict[str, Any], str]:
    asset = text_of(form, "asset")
    date = text_of(form, "date")
    if not (re.fullmatch(r"\d{4}-\d\d-\d\d", date) and asset in basis.sections_by_chimney):
        raise Refusal(422, "The survey's date is missing or wrong. Write the day on which the walls were measured.")
    sections = enumerate(basis.sections_by_chimney[asset])
    typed = [(section, date, text) for number, section in sections if (text := text_of(form, f"wall-{number}"))]
    tables = _files_in(form, "table")
    if bool(typed) == bool(tables):
        raise Refusal(422, "Give the readings in one way: type them, or choose their table.")
    if typed:
        table = io.StringIO()
        csv.writer(table).writerows([("location", "date", "thickness_mm"), *typed])
        tables = [(f"typed-readings-{date}.csv", table.getvalue().encode())]
    done = [{"year": date[:4], "action": text_of(form, "method")}]
    for number, repair in enumerate(basis.repairs_by_chimney[asset]):
        if year := text_of(form, f"done-{number}"):
            done.append({"year": year, "action": repair})
    survey = {"asset": asset, "upload": runs.upload(tables).id, "done": done, "date": date}
    return {"survey": survey}, f"survey of {date}"


def _budgets(form: FormData, own: float | None) -> list[float]:
    """The run's own budget is added, so that the changes are counted from it."""
    values = []
    for key, read in (("lowest", read_money), ("highest", read_money), ("count", _read_count)):
        try:
            values.append(read(text_of(form, key)))
        except ValueError as error:
            raise Refusal(422, Problem(str(error), field=key)) from None
    lowest, highest, count = values
    steps = {round(lowest + (highest - lowest) * step / (count - 1), 2) for step in range(int(count))}
    return sorted(steps if own is None else {*steps, own})
