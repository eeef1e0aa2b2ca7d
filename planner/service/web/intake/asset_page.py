"""The form of a new chimney, of any asset of an estate, and of an estate's settings."""

import datetime
import json
import re
from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from planner.files.editing import Data, overlaid
from planner.files.register.writing import value_at
from planner.service.estates import Estate, Estates
from planner.service.limits import Refusal
from planner.service.tasks import Files, Operation, form_file
from planner.service.web import forms
from planner.service.web.intake.parts import ROOT, form_of
from planner.service.web.intake.posted import is_unfinished, typed_in, values_of
from planner.service.web.rendering import TheEstate, TheEstates, TheForm, go_to, page

# It has names, and no figure that could pass for the owner's.
_NEW_CHIMNEY = {
    "degradation": {"model": "chimney", "sections": [{"id": "S1"}]},
    "repairs": [{"id": "new section", "components": "all", "renew": True}, {"id": "new chimney", "renew": True}],
}
_MOST_CHANGES_NAMED = 12
router = APIRouter(include_in_schema=False)


@router.get("/chimney")
def new_chimney(estates: TheEstates) -> Response:
    return _page(estates, None, None, {"start_year": datetime.date.today().year, "asset": _NEW_CHIMNEY})


@router.post("/chimney")
def create(estates: TheEstates, form: TheForm) -> Response:
    return _answer(estates, None, None, form)


@router.get("/estates/{estate_id}/edit")
def edit(estates: TheEstates, estate: TheEstate, asset: str | None = None, new: bool = False) -> Response:
    """With no asset, and no new chimney, it is the form of the settings."""
    if new:
        return _page(estates, estate, None, {"asset": _NEW_CHIMNEY})
    return _page(estates, estate, asset, _shown(estates, estate, asset))


@router.post("/estates/{estate_id}/edit")
def save(estates: TheEstates, estate: TheEstate, form: TheForm, asset: str | None = None) -> Response:
    return _answer(estates, estate, asset, form)


@router.post("/chimney/drawing")
def drawing(estates: TheEstates, form: TheForm) -> Response:
    typed = typed_in(form)
    return page("intake/drawing.html", root=form_of(typed), sketch=_sketch(estates, typed))


def _answer(estates: Estates, estate: Estate | None, asset: str | None, form: FormData) -> Response:
    values = values_of(typed_in(form))
    survey = forms.text_of(form, "kept")
    uploads = {}
    refusal = None
    try:
        # A browser forgets a chosen file when the page is shown again, so the store keeps it.
        if files := forms.files_in(form, "survey"):
            survey = estates.runs.upload(files).id
        uploads = estates.store.upload(survey) if survey else {}
        # A form that is shown again carries the current revision, so even adding a row must notice a change.
        if estate:
            estates.require_current(estate.id, forms.seen_in(form))
        if not is_unfinished(form):
            return go_to(estates.plan(_saved(estates, estate, asset, values, form, uploads)))
    except Refusal as error:
        refusal = error
    kept = (survey, ", ".join(name.partition("/")[2] for name in uploads)) if uploads else None
    typed = typed_in(form)
    current = estate and estates.get(estate.id)
    if current and refusal and refusal.status == 409 and (asset or "asset" not in values):
        with suppress(Refusal):  # The asset may be gone.
            seen = _shown(estates, current._replace(revision=estates.revision(current.id, forms.seen_in(form))), asset)
            before, after = ({part.name: part.text for _, part in form_of(one).walk()} for one in (seen, typed))
            own = [name for name in after if before.get(name) != after[name]]
            own += [name for name in before if re.search(r"\.\d+$", name) and name not in after]
            typed = _with_own_changes(_shown(estates, current, asset), typed, own)
    return _page(estates, current, asset, typed, refusal, form=form, kept=kept)


def _with_own_changes(current: Any, typed: Any, own: list[str], at: str = ROOT) -> Any:
    """The current values, with what was typed in the fields that `own` names. A list is taken as a whole."""
    if not any(f"{name}.".startswith(f"{at}.") for name in own):
        return current
    if not isinstance(current, dict) or not isinstance(typed, dict):
        return typed
    merged = {key: _with_own_changes(current.get(key), typed.get(key), own, f"{at}.{key}") for key in current | typed}
    return {key: one for key, one in merged.items() if one is not None}


def _saved(
    estates: Estates, estate: Estate | None, asset: str | None, values: Data, form: FormData, uploads: Files
) -> Estate:
    name = values.get("asset", {}).get("id")
    parameters = {"asset": asset, "values": values, "sentence": f"Described the chimney {name}."}
    if not estate:
        values["name"] = values.get("name") or name
        return estates.create(Operation("intake.edit", parameters, uploads))
    if asset or "asset" not in values:
        old = _shown(estates, estate, asset)
        parameters["sentence"] = f"Edited {asset or 'the settings'}. {_changes(old, overlaid(old, values))}"
    return estates.revise(estate, forms.seen_in(form), Operation("intake.edit", parameters, uploads))


def _shown(estates: Estates, estate: Estate, asset: str | None) -> Any:
    """The settings, and one asset. If the store lacks them, reading the input gives them or says what is wrong."""
    files = (estates.store.output(estate.revision.id, form_file(one)) for one in (None, asset))
    settings, assets = (json.loads(file or "{}") for file in files)
    if settings and (not asset or asset in assets):
        return settings | ({"asset": assets[asset]} if asset else {})
    return estates.ask(Operation("intake.shown", {"asset": asset}), estate.revision)


def _changes(old: Data, new: Data) -> str:
    before, after = ({at: part.text for at, part in form_of(one).walk() if part.text} for one in (old, new))
    changes = [
        f"{', '.join(at[-2:])}: from {before.get(at, 'empty')} to {after.get(at, 'empty')}."
        for at in before | after
        if before.get(at) != after.get(at)
    ]
    if not changes:
        raise Refusal(422, "Nothing was changed, so nothing was saved.")
    more = len(changes) - _MOST_CHANGES_NAMED
    return " ".join(changes[:_MOST_CHANGES_NAMED]) + f" And {more} more." * (more > 0)


def _sketch(estates: Estates, data: Data) -> Any:
    if value_at(values_of(data), ("asset", "degradation", "model")) != "chimney":
        return None
    return estates.ask(Operation("intake.drawing", {"chimney": values_of(data)["asset"]["degradation"]}))


def _page(
    estates: Estates, estate: Estate | None, asset: str | None, data: Data, refusal: Refusal | None = None, **rest: Any
) -> Response:
    return page(
        "intake/asset.html",
        refusal and Refusal(refusal.status),
        estate=estate,
        asset=asset,
        has_asset="asset" in data,
        is_stale=bool(refusal and refusal.status == 409),
        root=form_of(data, refusal.problems if refusal else ()),
        sketch=_sketch(estates, data),
        **rest,
    )
