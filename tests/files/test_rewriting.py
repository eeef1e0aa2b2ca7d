"""A changed instance, written in the form of the file that it came from."""

import datetime
import json

import pytest

import planner
from planner.files.converting import write_instance
from planner.files.rewriting import write_in_the_form_of
from planner.problem.plain import plain_data
from planner.rolling.arrivals import Arrivals
from planner.rolling.moving import moved_on
from planner.rolling.records import Entry
from tests.helpers.files import EXAMPLES, SAVED

FILES = [one for one in sorted(EXAMPLES.glob("*.yaml")) if "scenarios" not in one.name]
FILES += [EXAMPLES / "fleet.xlsx", *sorted(SAVED.rglob("*.xlsx"))]
FORMS = [".yaml", ".json", ".xlsx", ""]


def done(asset, year, action, **keys):
    return Entry(asset, planner.Record(year=year, action=action, **keys), "done")


def in_any_order(instance):
    data = plain_data(instance)
    for asset in data["assets"]:
        for holder, key in (
            (asset, "history"),
            (asset, "committed"),
            (asset["degradation"].get("survey", {}), "readings"),
        ):
            holder.get(key, []).sort(key=lambda item: json.dumps(item, sort_keys=True))
    return data


def next_year(path, new_path, *entries, horizon=None, **arrivals):
    """Moves on by one year, and requires that the new file reads as the new instance. Returns the notes."""
    old = planner.load(path)
    new = moved_on(old, old.start_year + 1, Arrivals(list(entries), **arrivals), horizon).instance
    notes = write_in_the_form_of(path, old, new, new_path)
    assert in_any_order(planner.load(new_path)) == in_any_order(new)
    return notes


def with_a_reading(path, year):
    """Each chimney's model, with one more reading."""
    models = {}
    for asset in planner.load(path).assets:
        if survey := getattr(asset.degradation, "survey", None):
            known = [one for one in survey.readings if not one.qualifier]
            more = [one.replace(date=datetime.date(year, 5, 4)) for one in known[-1:]]
            models[asset.id] = asset.degradation.replace(survey=survey.replace(readings=[*survey.readings, *more]))
    return models


def a_round(path, new_path):
    old = planner.load(path)
    first = old.assets[0]
    work = [
        done(
            first.id,
            old.start_year + 1,
            first.inspection.methods[0].id if first.inspection.methods else "inspection",
            cost=1234.5,
        )
    ]
    return next_year(path, new_path, *work, horizon=old.horizon, models=with_a_reading(path, old.start_year))


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_every_example_moves_on_into_another_folder(file, tmp_path):
    new = tmp_path / file.name
    a_round(file, new)
    if file.suffix == ".yaml":
        text = new.read_text("utf-8")
        old = file.read_text("utf-8")
        assert all(line.partition("#")[2] in text for line in old.splitlines())
        assert text.count(".csv") == old.count(".csv")


@pytest.mark.slow
@pytest.mark.parametrize("ending", FORMS)
@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_every_kind_in_every_form_for_two_rounds(file, ending, tmp_path):
    write_instance(planner.load(file), tmp_path / f"0{ending}")
    for number in range(2):
        assert a_round(tmp_path / f"{number}{ending}", tmp_path / f"{number + 1}{ending}") == []
