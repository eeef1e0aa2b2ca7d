"""The calculation sheet, read as its checker would. Every chimney here is made up."""

import csv
import json
import re
from xml.etree import ElementTree

import icalendar
import openpyxl
import pytest

import planner
from planner.kinds.chimney.checks.states import today_of
from planner.kinds.chimney.figures import wall_needs
from planner.problem.asset import inputs_of
from planner.report.writers import calculation
from tests.helpers.cases import asset, case, instance, rows
from tests.helpers.chimneys import BOLTS, sections_of
from tests.helpers.commands import invoke
from tests.helpers.files import SAVED, written

NOMINAL = {"S1": 12, "S2": 10, "S3": 8, "S4": 8, "S5": 8}
READ = {"S1": 10.9, "S2": 8.7, "S3": 6.2, "S4": 5.8, "S5": 4.8}
RENEW = {"id": "renew", "cost": 40_000, "components": "all", "renew": True}
INLET = {"id": "inlet", "height_m": 4, "width_m": 0.8, "framed": True, "stress_concentration": 1.5}


def reading(location, wall, **more):
    return {"location": location, "date": "2026-06-01", "thickness_mm": wall, **more}


def stack(name="K45", *, read=(), shell=(), survey=(), model=(), **changes):
    """45 m in five sections, which passes every check in 2026. `read` replaces the readings of its locations."""
    size = {"height_m": 9, "diameter_m": 1.6, "steel": "S235", "extra_kg_per_m": 40, "buckling_length_m": 9}
    others = [reading(at, wall) for at, wall in READ.items() if all(one["location"] != at for one in read)]
    degradation = {
        "model": "chimney",
        "installed": "2006-06-01",
        "sections": [{"id": at, "thickness_mm": wall, **size, **dict(shell)} for at, wall in NOMINAL.items()],
        "openings": [INLET],
        "anchor_bolts": {**BOLTS, "circle_m": 1.9},
        "fatigue": {"detail_category": 71},
        "wind": {
            "basic_speed_ms": 24,
            "terrain": "III",
            "roughness_mm": 0.2,
            "structural_factor": 1.05,
            "log_decrement": 0.4,
        },
        "survey": {"readings": [*others, *read], **dict(survey)},
        **dict(model),
    }
    return {"id": name, "beta_min": 3.3, "degradation": degradation, "repairs": [RENEW], **changes}


def made(*assets, horizon=10):
    return case(*assets, horizon=horizon, start_year=2026)


class Sheet:
    """The page's body is also XML, so reading it shows that every tag is closed and every text is escaped."""

    def __init__(self, folder):
        self.html = (folder / "calculation.html").read_text("utf-8")
        self.body = ElementTree.fromstring(re.search("<body>.*</body>", self.html, re.DOTALL)[0])
        self.text = words(self.body)
        self.verdicts = [words(one) for one in self.body.iterfind("article/div")]

    def table(self, title):
        table = next(one for one in self.body.iter("table") if one.findtext("caption", "").startswith(title))
        head, *body = ([words(cell) for cell in row] for row in table.iter("tr"))
        return [dict(zip(head, row, strict=True)) for row in body]


def words(element):
    return " ".join(" ".join(element.itertext()).split())


def assessed(folder, *assets, horizon=10):
    invoke("assess", written(folder, json.dumps(made(*assets, horizon=horizon)), "in.json"), "--out", folder)
    return Sheet(folder)


def saved(folder, *assets, **options):
    plan = planner.solve(planner.Instance(**made(*assets)), **options)
    plan.save(folder, compare=False)
    return plan


@pytest.mark.parametrize(
    ("name", "ratio", "for_buckling", "for_ring_bending"),
    [("S1", 0.443, 5.63, 2.70), ("S2", 0.388, 4.23, 3.06), ("S3", 0.347, 3.03, 3.25), ("S5", 0.064, 1.24, 3.51)],
)
def test_the_figures_agree_with_a_separate_calculation(name, ratio, for_buckling, for_ring_bending):
    problem = planner.Instance(**made(stack()))
    part = sections_of(problem)[name]
    now = next(one for one in today_of(inputs_of(problem.assets[0], 2026)) if one.name == name)
    needs = {cause: wall for wall, cause in wall_needs(now, 3.3)}
    assert part["load_ratio"] == pytest.approx(ratio, rel=0.02)
    assert needs["design buckling"] == pytest.approx(for_buckling, rel=0.02)
    assert needs["ring bending"] == pytest.approx(for_ring_bending, rel=0.02)
    assert part["least_allowable_wall_mm"] >= 0.98 * max(for_buckling, for_ring_bending)
    if name == "S5":
        assert part["least_allowable_wall_mm"] == pytest.approx(for_ring_bending, rel=0.02)
        assert (part["least_allowable_wall_by"], part["remaining_life_by"]) == ("ring bending", "least_wall")


def test_a_wall_that_is_known_to_be_the_least_allowable_has_the_floor_as_its_beta():
    least = sections_of(planner.Instance(**made(stack())))["S1"]
    assert least["least_allowable_wall_by"] == "the floor on beta"
    thin = stack(read=[reading("S1", least["least_allowable_wall_mm"])], survey={"error_mm": 0.001})
    assert sections_of(planner.Instance(**made(thin)))["S1"]["beta"] == pytest.approx(3.3, abs=0.02)


def test_the_printed_forces_agree_with_a_separate_calculation(tmp_path):
    foot = assessed(tmp_path, stack()).table("Forces")[0]
    assert (foot["Place"], foot["Level, m"]) == ("S1", "0")
    assert float(foot["N, kN"]) == pytest.approx(178.9, rel=0.02)
    assert float(foot["M, kNm"]) == pytest.approx(1167.9 * (1 + 0.0109 * 12 / 10.9), rel=0.02)


def test_fitness_ends_in_the_last_year_that_an_idle_schedule_passes(tmp_path):
    sheet = assessed(tmp_path, stack())
    year = int(re.match(r"Fit for service until (\d+)", sheet.verdicts[0])[1])
    for last, statuses in ((year, {"passed"}), (year + 1, {"passed", "failed"})):
        idle = planner.evaluate(planner.Instance(**made(stack(), horizon=last - 2026)), [])
        assert set(idle.checks["status"]) == statuses
    assert "Least wall (S5)" in sheet.verdicts[0] and f"only if the chimney is inspected by {year}" in sheet.verdicts[0]
    assert sections_of(planner.Instance(**made(stack())))["S5"]["remaining_life_years"] == year - 2026
    assert "<script" not in sheet.html and "No standard's own text was opened" in sheet.text
    assert 'href="calculation.html"' in (tmp_path / "assessment.html").read_text("utf-8")


def test_fitness_ends_at_the_horizon_and_with_an_external_check(tmp_path):
    assert assessed(tmp_path, stack(), horizon=2).verdicts[0].startswith("Fit for service until 2028")
    theirs = {"check": "foundation", "reference": "Report 7", "valid_until": 2027}
    sheet = assessed(tmp_path, stack(model={"external_checks": [theirs]}))
    assert sheet.verdicts[0].startswith("Fit for service until 2027")
    assert "passed, by the engineer" in sheet.text and "Report 7" in sheet.text


@pytest.mark.parametrize(
    ("rules", "year"),
    [({"max_interval": 2}, 2028), ({"first_by": 2027}, 2027), ({"watch": {"beta": 8, "max_interval": 1}}, 2027)],
)
def test_the_next_inspection_follows_the_rules(tmp_path, rules, year):
    assert f"Inspect by {year}." in assessed(tmp_path, stack(inspection={"cost": 1, **rules})).text


@pytest.mark.parametrize(
    "changes",
    [
        {"read": [reading("S3", 6.2, remark="crack at the weld")]},
        {"model": {"anchor_bolts": None}},
        {"model": {"wind": {"load_kn_per_m": 1.0}, "fatigue": None}},
        {"shell": {"forces": {"axial_kn": 50, "moment_knm": 100}}, "model": {"fatigue": None, "wind": None}},
        {"model": {"check": "paper", "openings": []}, "beta_min": 2},
    ],
)
def test_no_date_of_fitness_is_stated_while_anything_is_unsettled(tmp_path, changes):
    sheet = assessed(tmp_path, stack(**changes))
    assert sheet.verdicts[0].startswith("NOT SHOWN TO BE FIT")
    assert "This is not a date of fitness" in sheet.verdicts[0] and "Fit for service" not in sheet.html


def test_a_section_with_an_open_finding_has_no_remaining_life(tmp_path):
    sheet = assessed(tmp_path, stack(read=[reading("S3", 6.2, remark="crack at the weld")]))
    assert [row["Section"] for row in sheet.table("Least allowable") if "not known" in row.values()] == ["S3"]
    assert "OPEN S3" in sheet.text and "Settle the open finding at S3, 2026-06-01" in sheet.text


def test_a_load_ratio_over_one_fails_at_an_opening_under_given_forces(tmp_path):
    """At the foot, 1.4 M / (pi r^2 t) is 189 MPa, and the design buckling stress is about 176 MPa, or less."""
    given = stack(shell={"thickness_mm": 12, "forces": {"axial_kn": 0, "moment_knm": 3000}}, beta_min=1)
    given["degradation"] |= {"fatigue": None, "anchor_bolts": None, "sections": given["degradation"]["sections"][:1]}
    given["degradation"]["survey"] = {"readings": [reading("S1", 10.9)]}
    verdict = assessed(tmp_path, given).verdicts[0]
    assert verdict.startswith("NOT FIT") and "Shear (inlet): compression uses" in verdict
    assert "Buckling (" not in verdict


def ring(*walls):
    return [reading("S3", wall, angle=90 * number, height_m=20) for number, wall in enumerate(walls)]


def test_a_hole_is_not_fit_and_earns_no_thinner_allowable_wall(tmp_path):
    sheet = assessed(tmp_path, stack(read=ring(6.2, "Holed", 6.4, 6.0)))
    assert sheet.verdicts[0].startswith("NOT FIT") and "Inspect by 2026." in sheet.text
    assert next(row for row in sheet.table("Readings") if row["Location"] == "S3")["90°"] == "HOLE"
    assert "OPEN S3 20 90° 2026-06-01 The wall is holed" in sheet.text
    assert float(sheet.table("Least allowable")[2]["Design buckling needs"]) == pytest.approx(3.03, rel=0.03)
    assert "HOLE" in words(list(sheet.body.iter("svg"))[1])


def test_a_ring_has_its_mean_its_least_and_its_scatter(tmp_path):
    """6, 4, 6 and 8 have a mean of 6 and a standard deviation of 1.633."""
    pitted = stack(read=ring(6.0, 4.0, 6.0, 8.0))
    sheet = assessed(tmp_path, pitted)
    row = next(row for row in sheet.table("Readings") if row["Location"] == "S3")
    assert (row["Ring mean"], row["Least"], row["CoV"]) == ("6.00", "4.00 at 90°", "27.2%")
    assert "Scan a grid round the thin spot at S3, 90°" in sheet.text
    record = sections_of(planner.Instance(**made(pitted)))["S3"]["ring"]
    assert (record["mean_mm"], record["least_mm"], record["least_angle"]) == (6, 4, 90)


def test_left_out_and_patched_readings_are_marked(tmp_path):
    patch = {"id": "patch", "cost": 1, "components": "all", "patch": True}
    past = [{"year": 2026, "action": "patch", "location": "S3", "angle": 90}]
    sheet = assessed(tmp_path, stack(read=ring(6.2, 3.0, 62, 6.0), repairs=[patch], history=past))
    row = next(row for row in sheet.table("Readings") if row["Location"] == "S3")
    assert (row["90°"], row["180°"], row["Ring mean"]) == ("3.0 P", "(62.0)", "6.10")


def test_a_shaft_that_buckles_has_a_sheet(tmp_path):
    heavy = {"masses": [{"height_m": 45, "mass_kg": 250_000}], "fatigue": None}
    sheet = assessed(tmp_path, stack(read=[reading("S1", 2.0), reading("S2", 2.0)], model=heavy))
    assert sheet.verdicts[0].startswith("NOT FIT") and "the shaft buckles as a whole" in sheet.text
    assert not re.search(r"\b(inf|nan|None|\d{9,})\b", sheet.text.partition("SHA-256")[0])


def test_a_shortened_stack_with_no_survey_has_a_sheet(tmp_path):
    cut = {"id": "cut", "cost": 1, "shorten_to_m": 36}
    sheet = assessed(tmp_path, stack(survey={"readings": []}, repairs=[cut], history=[{"year": 2020, "action": "cut"}]))
    assert [row["Section"] for row in sheet.table("Walls")] == ["S1", "S2", "S3", "S4"]
    assert "S5 (taken down)" in sheet.text and "No reading supports it" in sheet.verdicts[0]


def test_flanges_and_guys_have_their_worked_values(tmp_path):
    """A bolt resists 0.9 * 800 * 245 / 1.25 N. The sag is 1.2 * 9.81 * 24 * 33.94 / (8 * 20,000) m."""
    flange = {"height_m": 9, "bolts": 36, "stress_area_mm2": 245, "grade": 8.8, "hole_mm": 22, "plate_mm": 20}
    flange |= {"shell_to_bolt_mm": 45, "bolt_to_edge_mm": 40}
    guys = {"height_m": 24, "count": 3, "anchor_radius_m": 24, "area_mm2": 150, "modulus_gpa": 160, "kg_per_m": 1.2}
    guys |= {"pretension_kn": 20, "breaking_kn": 210}
    sheet = assessed(tmp_path, stack(model={"flanges": [flange], "guys": [guys]}), horizon=2)
    assert sheet.table("Flanges")[0]["Mode A, kN"] == "141.1"
    row = sheet.table("Guys")[0]
    assert (row["Tension now, kN"], row["Sag, mm"], row["Limit, kN"]) == ("20.0 (assumed)", "60", "70.0")


def test_ids_are_text(tmp_path):
    name = '</style><script>"&'
    sheet = assessed(tmp_path, stack(name, read=[reading("<b>", 6.2, height_m=20, remark="<img src=x> crack")]))
    assert not re.search("<script|<b>|<img", sheet.html)
    assert f"Calculation sheet: {name}" in sheet.text


def test_a_fleet_shows_the_worst_first_and_says_what_it_leaves_out(tmp_path, monkeypatch):
    monkeypatch.setattr(calculation, "MOST_SHEETS", 2)
    sound = stack("sound", read=[reading("S5", 7.0)])
    sheet = assessed(tmp_path, sound, stack("worn"), stack("thin", read=[reading("S5", 3.0)]), asset())
    assert [words(one) for one in sheet.body.iterfind("article/h1")] == [
        "Calculation sheet: thin",
        "Calculation sheet: worn",
    ]
    assert "only 2 of 3 assets" in sheet.text


def test_a_plan_does_not_make_a_chimney_fit_today(tmp_path):
    saved(tmp_path, stack(read=[reading("S5", 3.0)]))
    sheet = Sheet(tmp_path)
    assert sheet.verdicts[0].startswith("NOT FIT")
    assert "renew@S5" in sheet.table("Planned work")[0]["Work"]
    assert {row["Status"] for row in sheet.table("Checks under the plan")} == {"passed"}
    assert 'href="calculation.html"' in (tmp_path / "report.html").read_text("utf-8")


def test_the_status_of_the_checks_is_in_every_schedule(tmp_path):
    plan = saved(tmp_path, stack(model={"anchor_bolts": None}), asset(id="beam", inspection={"max_interval": 5}))
    with (tmp_path / "schedule.csv").open(encoding="utf-8-sig") as file:
        statuses = {(row["asset"], row["checks"]) for row in csv.DictReader(file)}
    assert statuses == {("K45", "not_checked"), ("beam", "")}
    head, *body = openpyxl.load_workbook(tmp_path / "plan.xlsx")["Schedule"].values
    assert head[-3] == "checks" and {row[-3] for row in body} == {"not_checked", None}
    for name in ("schedule.csv", "plan.xlsx"):
        again = planner.evaluate(plan.instance, tmp_path / name)
        assert rows(again) == rows(plan) and not [one for one in again.warnings if name in one]
    assert "K45,anchor_bolts,not_checked" in (tmp_path / "checks.csv").read_text("utf-8")
    for event in icalendar.Calendar.from_ical((tmp_path / "schedule.ics").read_bytes()).walk("VEVENT"):
        assert ("NOT CHECKED (anchor bolts)" in event["description"]) == event["summary"].startswith("K45")


def test_a_plan_with_no_chimney_removes_stale_files_but_not_the_owners(tmp_path):
    saved(tmp_path, stack())
    plan = planner.solve(instance(asset()))
    plan.save(tmp_path, compare=False)
    assert not (tmp_path / "calculation.html").exists() and not (tmp_path / "checks.csv").exists()
    assert "checks" not in (tmp_path / "schedule.csv").read_text("utf-8")
    own = written(tmp_path, "my own list", "checks.csv")
    plan.save(tmp_path, compare=False)
    assert own.exists()


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("release-0.2.0/adaptive", "The plan is adaptive"),
        ("release-0.2.0/measured", "A low reading at an inspection also calls for"),
        ("chimney/chimney-70m", "FAILED: the plan breaks a rule"),
        ("chimney/paper-check", "Beta by two moments"),
    ],
)
def test_an_earlier_plan_has_a_sheet_by_todays_method(tmp_path, name, expected):
    planner.load_plan(SAVED / f"{name}.json").save(tmp_path, compare=False)
    text = Sheet(tmp_path).text
    assert "by today's method, and none is a stored one" in text and expected in text
