"""Planner's workbooks, after a real LibreOffice has opened them and saved them again."""

import datetime
import json

import openpyxl
import pytest

import planner
from planner.problem.plain import plain_data
from tests.helpers.cases import AWKWARD, ONE_RENEWAL, asset, case, rows
from tests.helpers.commands import as_json, invoke
from tests.helpers.files import EXAMPLES
from tests.helpers.programs.finding import needed
from tests.helpers.programs.libreoffice import saved_by_libreoffice

pytestmark = pytest.mark.slow

TICKS = ["x", "✓", True, 2032, datetime.date(2032, 6, 14), '="y"&"es"', "no", None]
ROUNDS = EXAMPLES / "rounds"


def in_column(sheet, header):
    (column,) = (cells for cells in sheet.columns if cells[0].value.partition(" [")[0] == header)
    return column[1:]


def write_with_formulas(folder):
    """The formulas have no results, until LibreOffice calculates them."""
    book = openpyxl.load_workbook(folder / "converted.xlsx")
    for cell in in_column(book["Repairs"], "cost"):
        cell.value = cell.value and "=Notes!$A$1*1000"
    book.create_sheet("Notes")["A1"] = 60
    book.save(folder / "formulas.xlsx")


def write_ticked(folder):
    """Each asset has an inspection and a renewal in 2032, and its own kind of tick."""
    invoke("plan", folder / "converted.xlsx", "--out", folder / "plan", "--no-compare")
    book = openpyxl.load_workbook(folder / "plan" / "plan.xlsx")
    columns = (in_column(book["Schedule"], header) for header in ("action", "done", "actual cost"))
    for number, (action, done, cost) in enumerate(zip(*columns, strict=True)):
        done.value = TICKS[number // 2]
        if action.value == "renew" and number < 2:
            cost.value = "=61000+500"
    book.save(folder / "ticked.xlsx")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Its folder `saved` has LibreOffice's copy of each workbook."""
    needed("soffice", "libreoffice")
    folder = tmp_path_factory.mktemp("libreoffice")
    (folder / "estate.json").write_text(json.dumps(case(*(asset(id=one) for one in AWKWARD))))
    invoke("convert", folder / "estate.json", folder / "converted.xlsx")
    invoke("convert", ROUNDS / "plant.yaml", folder / "plant.xlsx")
    records = ["--done", ROUNDS / "plant-done-2027.csv", "--observed", ROUNDS / "plant-survey-2027.csv"]
    invoke("update", folder / "plant.xlsx", "--to", 2028, "--out", folder / "surveyed.xlsx", *records)
    write_with_formulas(folder)
    write_ticked(folder)
    saved_by_libreoffice(folder, *folder.glob("*.xlsx"))
    return folder


@pytest.mark.parametrize("name", ["converted.xlsx", "formulas.xlsx"])
def test_it_plans_to_the_same_result(folder, name):
    plan = planner.solve(planner.load(folder / "saved" / name))
    assert plan.total_cost == pytest.approx(len(AWKWARD) * ONE_RENEWAL)
    assert set(rows(plan)) == {(one, 2032, action) for one in AWKWARD for action in ("inspection", "renew")}


@pytest.mark.parametrize("name", ["plant.xlsx", "surveyed.xlsx"])
def test_chimneys_and_their_surveys_keep_every_value(folder, name):
    assert plain_data(planner.load(folder / "saved" / name)) == plain_data(planner.load(folder / name))


def test_formulas_outlast_an_update_between_two_saves(folder, tmp_path):
    updated = tmp_path / "2028.xlsx"
    invoke("update", folder / "saved" / "formulas.xlsx", "--to", 2028, "--out", updated)
    (saved,) = saved_by_libreoffice(folder, updated)
    assert in_column(openpyxl.load_workbook(saved)["Repairs"], "cost")[0].value == "=Notes!$A$1*1000"
    for file in (updated, saved):
        assert planner.solve(planner.load(file)).total_cost == pytest.approx(len(AWKWARD) * 63000 / 1.05**4)


def test_each_kind_of_tick_in_a_plans_workbook_is_read(folder, tmp_path):
    ticked = folder / "saved" / "ticked.xlsx"
    assert as_json("evaluate", folder / "estate.json", ticked)["total_cost"] == pytest.approx(
        len(AWKWARD) * ONE_RENEWAL
    )
    invoke("update", folder / "estate.json", "--to", 2033, "--done", ticked, "--out", tmp_path / "2033.json")
    renewals = [
        [(record.year, record.cost) for record in one.history if record.action == "renew"]
        for one in planner.load(tmp_path / "2033.json").assets
    ]
    assert renewals == [[(2032, 61_500)], *[[(2032, None)]] * 5, [], []]
