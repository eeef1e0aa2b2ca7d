"""Correcting or removing a record or a reading, and settling a finding. A sentence tells the old value."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from planner.errors import InputError, Problem
from planner.kinds.chimney.keys.survey import Confirmation, SurveyReading, Withdrawal
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.placed_survey import PlacedSurvey
from planner.kinds.chimney.surveys.findings import Finding, unmatched
from planner.kinds.chimney.surveys.readings import Reading
from planner.problem.asset import Asset, inputs_of
from planner.problem.asset_sections import Record
from planner.problem.instance import Instance
from planner.problem.limits import limits_of
from planner.problem.plain import plain_data
from planner.rolling.budgets import with_budgets_left
from planner.rolling.edits import asset_named, with_asset_changed


def as_typed(item: Record | SurveyReading) -> dict[str, str]:
    """Its keys, as a person would type them."""
    keys = {key: ("no", "yes")[one] if isinstance(one, bool) else str(one) for key, one in plain_data(item).items()}
    walls = {"holed": "Holed", "under": f"<{keys.get('thickness_mm')}", "unmeasured": ""}
    if qualifier := keys.pop("qualifier", None):
        keys["thickness_mm"] = walls[qualifier]
    return {key: text for key, text in keys.items() if text}


def corrected(
    instance: Instance, asset_id: str, old: Mapping[str, str], new: Mapping[str, str] | None
) -> tuple[Instance, str]:
    """`old` is a record or a reading, as `as_typed` gives it. With no `new`, it is removed."""
    asset = asset_named(instance, asset_id)
    is_a_reading = "date" in old and isinstance(asset.degradation, Chimney)
    model: Any = asset.degradation
    items: list[Any] = list(model.survey.readings if is_a_reading else asset.history)
    if (index := next((index for index, one in enumerate(items) if as_typed(one) == old), None)) is None:
        raise InputError(Problem("no longer has this record. Choose one from its page.", asset=asset_id))
    if new == old:
        raise InputError(Problem("Nothing is changed. Write the right value, or remove the record."))
    was = items[index]
    try:
        items[index : index + 1] = [] if new is None else [type(was).model_validate(dict(new))]
        if is_a_reading:
            changes, remark = _with_readings(asset, instance.start_year, items, was)
        else:
            changes = {"history": tuple(items)}
    except ValidationError as error:
        raise _refusal(error) from None
    result = with_asset_changed(instance, asset_id, lambda _: changes)
    if not is_a_reading:
        result, remark = _with_budgets_checked(instance, result, was)
    subject = f"the {'reading' if is_a_reading else 'record'} of {asset_id}"
    if new is None:
        return result, f"Removed {subject} with {_in_words(old)}.{remark}"
    now = {key: new.get(key, "empty") for key in {**old, **new} if old.get(key) != new.get(key)}
    return result, f"Corrected {subject} with {_in_words(old)}. It now has {_in_words(now)}.{remark}"


def findings_of(asset: Asset, start_year: int) -> dict[str, list[Finding]]:
    """By their point and date, in words. Those of one point and date can only be settled together."""
    grouped = defaultdict(list)
    if isinstance(model := asset.degradation, Chimney):
        for finding in model.placed_survey.findings(inputs_of(asset, start_year).past_repairs):
            location, date, angle = _point(finding.reading)
            grouped[f"{location}{'' if angle is None else f', {angle:g}°'}, on {date}"].append(finding)
    return grouped


def settled(instance: Instance, asset_id: str, place: str, is_true: bool, wall_mm: str = "") -> tuple[Instance, str]:
    """Confirms or withdraws the findings at a place of `findings_of`. `wall_mm` is the wall as measured again."""
    asset = asset_named(instance, asset_id)
    findings = findings_of(asset, instance.start_year)
    if not (own := [one for one in findings.get(place, ()) if one.status == "open"]):
        raise InputError(Problem("has no such open finding. Choose one from its page.", asset=asset_id))
    location, date, angle = _point(own[0].reading)
    ring = (one for group in findings.values() for one in group if _point(one.reading)[:2] == (location, date))
    # An item with no angle would settle the findings at every angle of the ring.
    if angle is None and any(one.status == "open" and one not in own for one in ring):
        raise InputError(Problem(f"Other findings at {location} have an angle and the same date. Settle those first."))
    if wall_mm and not is_true:
        raise InputError(Problem("A finding that is withdrawn takes no wall. Confirm it, or clear the wall."))
    keys = {"location": location, "date": date, "angle": angle, "thickness_mm": wall_mm or None}
    model: Any = asset.degradation
    name, kind = ("confirmed", Confirmation) if is_true else ("withdrawn", Withdrawal)
    try:
        item = kind.model_validate({key: one for key, one in keys.items() if one is not None})
        model = model.replace(survey=model.survey.replace(**{name: (*getattr(model.survey, name), item)}))
    except ValidationError as error:
        raise _refusal(error) from None
    again = f" Measured again, the wall is {wall_mm} mm." if wall_mm else ""
    what = "; ".join(one.what for one in own)
    sentence = f"{'Confirmed' if is_true else 'Withdrew'} the finding of {asset_id} at {place}: {what}.{again}"
    return with_asset_changed(instance, asset_id, lambda _: {"degradation": model}), sentence


def _with_readings(
    asset: Asset, start_year: int, readings: Sequence[SurveyReading], was: SurveyReading
) -> tuple[dict[str, Any], str]:
    """What was decided of the old reading must not hold for the new one. Nor may a decision name nothing."""
    model: Any = asset.degradation
    location, date, angle = _point(was)
    survey = model.survey.replace(readings=readings)
    lists = {
        key: [one for one in getattr(survey, key) if one.date != date or _point(one) != (location, date, angle)]
        for key in ("confirmed", "withdrawn")
    }
    placed = PlacedSurvey(survey.replace(**lists), model.sections)
    findings = placed.findings(inputs_of(asset, start_year).past_repairs)
    idle = {at for at, _ in unmatched(placed.readings, lists["confirmed"], lists["withdrawn"], findings)}
    lists = {key: [one for index, one in enumerate(own) if (key, index) not in idle] for key, own in lists.items()}
    has_fewer = any(len(own) < len(getattr(survey, key)) for key, own in lists.items())
    remark = " What was decided of its finding no longer holds." if has_fewer else ""
    return {"degradation": model.replace(survey=survey.replace(**lists))}, remark


def _with_budgets_checked(old: Instance, new: Instance, was: Record) -> tuple[Instance, str]:
    """A cap that was overspent stands at 0, so what a cheaper record would give back is not known."""
    left, notes = with_budgets_left(old, new.assets, old.start_year, None)
    caps = (zip(one.caps, other.caps, strict=True) for one, other in zip(limits_of(old), limits_of(left), strict=True))
    is_more = any(now > then for own in caps for then, now in own) or (left.budget.total or 0) > (old.budget.total or 0)
    if is_more or (was.action and was.year == old.start_year and limits_of(old) and not notes):
        return new, " The budgets were NOT changed, so check what is left of them."
    return new.model_copy(update={"budget": left.budget}), "".join(f" {note}" for note in notes)


def _point(item: Reading | SurveyReading | Withdrawal) -> tuple[Any, ...]:
    return item.location, item.date, item.angle


def _in_words(keys: Mapping[str, str]) -> str:
    units = {"thickness_mm": "wall {} mm", "height_m": "height {} m", "angle": "angle {}°"}
    words = (units[key].format(one) if key in units else f"{key} {one}" for key, one in keys.items())
    return ", ".join(words).replace("Holed mm", "holed")


def _refusal(error: ValidationError) -> InputError:
    return InputError(*(Problem(one["msg"], field=".".join(map(str, one["loc"])) or None) for one in error.errors()))
