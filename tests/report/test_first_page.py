"""What the verdict and the report's first page say that a result rests on, and how they name things."""

import html
import json

import openpyxl
import pytest

import planner
from planner.report.wording.verdicts import plan_verdict
from tests.helpers.commands import invoke
from tests.helpers.short_money import bridge, bridges, two_bridges

ASSUMED = ["Prices are of 2020; they are guesses.", "Traffic stays as it is."]


def verdict(data):
    return "\n".join(plan_verdict(planner.solve(planner.Instance(**data))))


def written(folder, data):
    (folder / "in.json").write_text(json.dumps(data))
    return folder / "in.json"


def first_page(folder):
    page = (folder / "report.html").read_text()
    return html.unescape(page.partition('<section id="meeting">')[2].partition("</section>")[0])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A goes from 5 to 8, 7 and 6. B goes from 6 to 4, since its repair costs more than the budget."""
    folder = tmp_path_factory.mktemp("meeting")
    data = two_bridges() | {"assumptions": ASSUMED, "budget": {"annual": 100}}
    first, second = data["assets"]
    first["description"] = "Mill Lane"
    second |= {"description": "High <b>Street", "repairs": [{"id": "rehab", "cost": 150, "condition": 8}]}
    first["repairs"][0]["max_uses"] = 1
    invoke("convert", written(folder, data), folder / "in.xlsx")
    (folder / "plan.txt").write_text(invoke("plan", folder / "in.xlsx", "--out", folder).stdout)
    return folder


def test_assumptions_go_through_a_workbook_to_every_verdict(folder):
    line = f"Assumed: {' '.join(ASSUMED)}"
    book = folder / "in.xlsx"
    assert line in (folder / "plan.txt").read_text()
    assert line in first_page(folder)
    assert line in plan_verdict(planner.load_plan(folder / "plan.json"))
    assert line in invoke("need", book).stdout
    assert line in invoke("evaluate", book, folder / "plan.xlsx").stdout
    assert line in invoke("sweep", book, "--budget", "0,100", "--workers", 1).stdout


def test_descriptions_stand_beside_the_ids(folder):
    assert "<td>A, Mill Lane</td>" in first_page(folder)
    assert "in asset B, High <b>Street; no floor" in first_page(folder)
    assert "High <b>" not in (folder / "report.html").read_text()
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    for title, cells in (("Schedule", "A Mill Lane"), ("Programme", "A Mill Lane"), ("Unfunded", "B High <b>Street")):
        assert cells in " ".join(str(cell.value) for cell in book[title][2])


def test_a_description_that_is_an_error_refuses_no_workbook(folder, tmp_path):
    book = openpyxl.load_workbook(folder / "in.xlsx")
    next(cell for cell in book["Assets"][2] if cell.value == "Mill Lane").value = "#REF!"
    book.save(tmp_path / "in.xlsx")
    assert [asset.description for asset in planner.load(tmp_path / "in.xlsx").assets] == ["", "High <b>Street"]


def test_the_first_page_labels_its_figures(folder):
    page = first_page(folder)
    assert "Over all the years: mean rating 5.5000 from 2031 to 2032" in page
    assert "2030: 0.0% good, 100.0% fair, 0.0% poor. 2032: 0.0% good, 50.0% fair, 50.0% poor." in page
    assert "Against ranking by benefit/cost" in page
    assert 'the plan at the line "Need" can miss that target' in page
    assert "<td>rehab *</td>" in page
    assert "`paid_over`" in page


def test_a_job_whose_instalments_fit_the_budget_is_not_marked(tmp_path):
    """Each repair takes 75 of the 100 in both of the first two years, so one stays unfunded."""
    data = two_bridges() | {"budget": {"annual": 100}}
    for asset in data["assets"]:
        asset["repairs"][0] |= {"cost": 150, "paid_over": 2}
    text = invoke("plan", written(tmp_path, data), "--no-compare").stdout
    assert "Unfunded jobs: all 1" in text
    assert "*" not in text


def test_the_start_is_called_a_forecast_if_the_ratings_are_older(tmp_path):
    """In six years A falls from 5 to 4.4, and becomes poor. B is poor already, and C is not."""
    assets = [bridge("A", 5, quantity=1, weight=2), bridge("B", 4, quantity=1), bridge("C", 8, quantity=2)]
    assets[0]["degradation"]["as_of"] = 2021
    data = bridges(*assets)
    assert "Mean rating: 5.76 forecast for 2027 (6.00 as recorded)" in verdict(data)
    assert "Poor share: 60.0% forecast for 2027 (20.0% as recorded)" in verdict(data)
    need = invoke("need", written(tmp_path, data)).stdout
    assert "50.00% (by size, rated worse than 4.5; a forecast for 2027, against 25.00% as recorded)" in need


@pytest.mark.parametrize(
    ("curve", "is_extrapolated"),
    [([[0, 9], [5, 4]], True), ([[0, 9], [6, 3]], False), ([[0, 9], [5, 4], [6, 4]], False)],
)
def test_the_verdict_says_that_a_rating_is_extrapolated(curve, is_extrapolated):
    """With no work, A falls from 5 to 3, and B from 6 to 4."""
    data = two_bridges()
    for asset in data["assets"]:
        asset["degradation"]["curve"] = curve
    assert ("EXTRAPOLATED: forecasts pass the curve's last point for 1 asset: A." in verdict(data)) == is_extrapolated


@pytest.mark.parametrize(("floor", "is_extrapolated"), [(2, True), (4, False)])
def test_a_part_is_held_against_its_own_curve(floor, is_extrapolated):
    """The deck falls from 5 to 3, unless the floor calls for its repair. The pier's curve goes on to 0."""
    curves = {"deck": [[0, 9], [5, 4]], "pier": [[0, 9], [90, 0]]}
    parts = [
        {"id": name, "degradation": {"model": "condition", "condition": 5, "curve": curves[name]}} for name in curves
    ]
    asset = bridge("A", 5, min_condition=floor, degradation={"model": "components", "components": parts})
    asset["repairs"][0]["components"] = ["deck"]
    assert ("EXTRAPOLATED" in verdict(bridges(asset, objective="cheapest", poor=None, horizon=2))) == is_extrapolated


def test_the_verdict_names_the_pinned_and_the_forbidden_work():
    pinned = bridge("A", 6, committed=[{"year": 2028, "action": "rehab"}])
    bans = [{"years": [2027, 2028, 2030, 2035], "actions": ["rehab"]}, {"years": [2029]}, {"years": [2040]}]
    lines = verdict(bridges(pinned, bridge("B", 6, forbidden=bans))).splitlines()
    assert "Pinned: rehab on A in 2028." in lines
    assert "Forbidden: rehab on B (2027-2028, 2030), any work on B (2029)." in lines
    assert "Pinned" not in verdict(bridges(bridge("A", 6)))
