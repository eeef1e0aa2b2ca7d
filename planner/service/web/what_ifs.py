"""A question on a run's page, as the run that answers it."""

import json
import re
from contextlib import suppress
from typing import Any

from starlette.datastructures import FormData

from planner.errors import Problem
from planner.service.changes import changes_in_words, one_by_one
from planner.service.estates import Estate, Estates
from planner.service.limits import Refusal
from planner.service.schemas import Changes, Job, Run, RunOptions, SweepValues
from planner.service.tasks import Operation, Recipe
from planner.service.view import View
from planner.service.web.forms import given_in, text_of
from planner.values import Quantity, read_money

_read_count = Quantity(2, 50, "6", whole=True)
_MOST_LIKE_A_SHARE = 200
_SHARE = re.compile(r"([-+\u2212\u2013]?) *(\d{1,4}(?:[.,]\d{1,2})?) *%( of the need)?")


def asked(form: FormData, estates: Estates, estate: Estate, base: Run, view: View) -> Run:
    """The new run keeps the changes and the options of `base`."""
    revision, recipe = estates.starting_point(base.id)
    question = text_of(form, "question")
    changes: dict[str, Any] = {}
    remark = ""
    if question not in ("again", "current"):
        recipe = Recipe(upload="", changes=recipe.changes, options=recipe.options, origin=recipe.origin)
    match question:
        case "current":
            revision = estate.revision
        case "take back":
            _take_back(recipe, text_of(form, "change"))
        case "job":
            changes = _about_a_job(form, estates, base)
        case "point":
            recipe.point = (base.id, text_of(form, "point"))
            if opened := _opened(estates, recipe.point):
                return opened
            if not (point := view.points.get(recipe.point[1])):
                raise Refusal(422, "The curve has no such point. Choose one from its table.")
            changes = point.changes.model_dump(exclude_defaults=True)
        case "sweep":
            recipe.command = "sweep"
            recipe.sweep = SweepValues()
            recipe.budgets = _budgets(form, view.basis.flat_budget if view.basis else None)
            recipe.options.adaptive = False
            remark = "Cost against budget"
        case _:
            recipe.options = _options(form, recipe.options, view)
            changes = given_in(form, "budget_factor", "beta_min", "min_condition", "discount_rate")
            budget, remark = _budget(text_of(form, "budget"), estates, base, view)
            changes |= budget
    recipe.changes = one_by_one([*recipe.changes, Changes.model_validate(changes)])
    words = [re.sub(r"^The (job )?|\.$", "", one) for one in changes_in_words(recipe)]
    name = "; ".join(filter(None, [remark, *words, "adaptive plan" * recipe.options.adaptive]))
    return estates.what_if(
        revision, base.id, recipe, text_of(form, "name") or name[:1].upper() + name[1:] or estate.name
    )


def _opened(estates: Estates, point: tuple[str, str]) -> Run | None:
    """The run that an earlier click on this point made, unless it ended with no result."""
    query = (
        "SELECT id FROM runs WHERE base = ?1 AND json_extract(recipe, '$.point[0]') = ?1 "
        "AND json_extract(recipe, '$.point[1]') = ?2 AND state != 'failed' AND status IS NOT 'unknown' ORDER BY number"
    )
    return next((estates.runs.status(row[0]) for row in estates.store.rows(query, *point)), None)


def _take_back(recipe: Recipe, sentence: str) -> None:
    """The change is named by its sentence, so a page that is out of date cannot take back another one."""
    if sentence not in (words := changes_in_words(recipe)):
        raise Refusal(
            409, "That change is now part of the input. To undo it, go back to an earlier version in the history."
        )
    recipe.changes = one_by_one(recipe.changes)
    if (index := words.index(sentence)) < len(recipe.changes):
        del recipe.changes[index]
    else:
        recipe.options.objective = None


def _options(form: FormData, old: RunOptions, view: View) -> RunOptions:
    options = old.model_dump()
    if "time_limit" in form:
        options |= {key: text_of(form, key) or None for key in ("gap", "time_limit")} | {"adaptive": "adaptive" in form}
    if text_of(form, "objective") not in ("", view.objective):
        options["objective"] = text_of(form, "objective")
    return RunOptions.model_validate(options)


def _budget(text: str, estates: Estates, base: Run, view: View) -> tuple[dict[str, Any], str]:
    """The changes for an amount, a cut or a share of the need, and a remark for the run's name."""
    if share := _SHARE.fullmatch(text):
        part = _factor(share)
        if share[1]:
            return {"budget_factor": part}, ""
        found = estates.ask(Operation("inputs.share_of_the_need", {"share": part}), base)
        return {
            "budget": found["budget"]
        }, f"{share[2]}% of the need{'' if found['is_proved'] else ', as far as it was found'}"
    if not text:
        return {}, ""
    currency = view.basis.currency if view.basis else ""
    amount = amount_in(text.removesuffix(currency), "budget")
    usual = (view.basis and view.basis.flat_budget) or view.peak_spending or view.min_annual_budget or float("inf")
    if 0 < amount <= min(_MOST_LIKE_A_SHARE, usual / 50) and not (currency and text.endswith(currency)):
        ways = "Write -20% for a cut of a fifth, or 80% for that share of the need."
        as_money = f" If you mean the amount, write {text} {currency}." if currency else ""
        raise Refusal(422, f"A budget of {text} a year is very little. Do you mean a share? {ways}{as_money}")
    return {"budget": amount}, ""


def _factor(share: re.Match[str]) -> float:
    """With a sign, it is the factor on the present budget. With none, it is the share of the need."""
    part = float(share[2].replace(",", ".")) / 100
    if share[1] not in ("", "+") and part > 1:
        raise Refusal(422, "A budget cannot be cut by more than 100%. Write a cut such as -20%.")
    return round({"": part, "+": 1 + part}.get(share[1], 1 - part), 6)


def amount_in(text: str, key: str) -> float:
    """The pages write thousands with commas, so they read them so too."""
    text = text.strip()
    try:
        return read_money(text.replace(",", "") if re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+(\.\d+)?", text) else text)
    except ValueError as error:
        raise Refusal(422, Problem(str(error), field=key)) from None


def job_in_words(text: object) -> str:
    """It is empty if the text names no job."""
    with suppress(Refusal, ValueError):
        job = job_in(text)
        return f"{job.action} on {job.asset} in {job.year}"
    return ""


def job_in(text: object) -> Job:
    try:
        asset, year, action = json.loads(str(text))
    except (ValueError, TypeError, RecursionError):
        raise Refusal(422, "No job is chosen. Choose one from the table of jobs.") from None
    return Job(asset=asset, year=year, action=action)


def _about_a_job(form: FormData, estates: Estates, base: Run) -> dict[str, Any]:
    job = job_in(form.get("job"))
    work = {"asset": job.asset, "action": job.action}
    if "@" in job.action and (job.asset, job.year, job.action) in estates.store.schedule(base.id, "inspection"):
        # To forbid only this threshold would leave the same visit in the plan, with another threshold.
        work["action"] = job.action.rpartition("@")[0]
    not_then = [work | {"years": [job.year]}]
    match text_of(form, "do"):
        case "pin":
            return {"pin": [job]}
        case "move":
            if not (year := text_of(form, "year")).isdecimal():
                raise Refusal(422, "The new year is missing or wrong. Write the year to move the job to.")
            return {"forbid": not_then, "pin": [job.model_dump() | {"year": year}]}
        case "forbid":
            return {"forbid": not_then}
    return {"forbid": [work]}


def _budgets(form: FormData, own: float | None) -> list[float | str]:
    """Even steps between two ends. The run's own budget is left out, since the sweep has the run's own case."""
    ends = []
    of_the_need = set()
    for key in ("lowest", "highest"):
        share = _SHARE.fullmatch(text_of(form, key))
        of_the_need.add(bool(share and not share[1]))
        if not share:
            ends.append(amount_in(text_of(form, key), f"{key} budget"))
        elif share[1] and not own:
            raise Refusal(422, "This plan has no flat budget to cut or raise. Write amounts, or shares of the need.")
        else:
            ends.append(_factor(share) * (own if share[1] and own else 100))
    if len(of_the_need) > 1:
        raise Refusal(422, "Only one end is a share of the need. Write both so, such as 60% and 140%, or neither.")
    try:
        count = _read_count(text_of(form, "count"))
    except ValueError as error:
        raise Refusal(422, Problem(str(error), field="number of budgets")) from None
    steps = sorted({round(ends[0] + (ends[1] - ends[0]) * step / (count - 1), 2) for step in range(int(count))})
    if len(steps) < 2:
        raise Refusal(422, "The lowest and the highest budget are the same. Change one of them.")
    return [f"{step:g}%" for step in steps] if any(of_the_need) else [step for step in steps if step != own]
