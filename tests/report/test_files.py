import errno
import json
from pathlib import Path
from statistics import NormalDist

import icalendar
import jsonschema
import openpyxl
import pytest

import planner
from planner.report.writers import plan_page
from planner.report.writers.outputs import NAMES
from tests.helpers.cases import AWKWARD, asset, case, instance, random_case, rows
from tests.helpers.commands import run
from tests.helpers.files import EXAMPLES, SAVED, written
from tests.helpers.marks import slow


@pytest.fixture(scope="module")
def awkward():
    return planner.solve(instance(*(asset(id=name) for name in AWKWARD), name="=HYPERLINK(1)", budget={"annual": 2e5}))


def contents(folder):
    return {file.name: file.read_bytes() for file in folder.iterdir() if "rescued" not in file.name}


def test_awkward_ids_survive_every_file(tmp_path, awkward):
    awkward.save(tmp_path)
    for name in ("plan.json", "schedule.csv", "plan.xlsx"):
        assert rows(planner.evaluate(awkward.instance, tmp_path / name)) == rows(awkward)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert not [cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.data_type == "f"]
    assert "\n=" not in (tmp_path / "schedule.csv").read_text("utf-8")
    events = icalendar.Calendar.from_ical((tmp_path / "schedule.ics").read_bytes()).walk("VEVENT")
    visits = {(f"{name}: inspection + renew", year) for name, year, _ in rows(awkward)}
    assert {(str(event["summary"]), event["dtstart"].dt.year) for event in events} == visits
    assert len({event["uid"] for event in events}) == len(AWKWARD)


def calendar_of(problem, folder, **options):
    planner.solve(problem, **options).save(folder, compare=False)
    return icalendar.Calendar.from_ical((folder / "schedule.ics").read_bytes())


def test_a_backslash_in_the_calendar_is_no_line_break(tmp_path):
    calendar_of(instance(asset(id=r"Plant\North;1,2")), tmp_path)
    assert rb"SUMMARY:Plant\\North\;1\,2: " in (tmp_path / "schedule.ics").read_bytes()


def test_a_calendar_with_no_visits_has_the_component_that_rfc_5545_asks_for(tmp_path):
    (zone,) = calendar_of(instance(horizon=2), tmp_path).subcomponents
    (rule,) = zone.subcomponents
    assert (zone.name, zone["tzid"], rule.name) == ("VTIMEZONE", "UTC", "STANDARD")
    assert set(rule) == {"DTSTART", "TZOFFSETFROM", "TZOFFSETTO"}


class OwnModel(planner.Deterioration):
    def __init__(self, beta):
        self.beta = beta

    def initial_state(self):
        return self.beta

    def after_year(self, state):
        return round(state - 0.02, 9)

    def after_repair(self, state, repair):
        return 4.0

    def failure_probability(self, state):
        return NormalDist().cdf(-state)


@pytest.mark.parametrize("model", [lambda beta: {"beta": beta, "rate": 0.02}, OwnModel])
def test_uids_differ_between_fleets_and_not_between_budgets(tmp_path, model):
    def visit(beta, **options):
        (event,) = calendar_of(instance(asset(degradation=model(beta))), tmp_path, **options).walk("VEVENT")
        assert event["dtstart"].dt.year == 2032
        return event["uid"]

    assert visit(3.805) == visit(3.805, budget=70000) != visit(3.81)


def test_a_schedule_edited_in_a_spreadsheet_goes_back(tmp_path):
    problem = instance(asset(id="007"))
    planner.solve(problem).save(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    sheet = book["Schedule"]
    assert (sheet["D3"].value, sheet["D3"].number_format, sheet["B3"].value) == (60000, "#,##0.00", 2032)
    sheet["B2"] = sheet["B3"] = 2030
    book.save(tmp_path / "plan.xlsx")
    # As Excel saves a CSV file that it has opened: semicolons, and the id as a number.
    for file in (tmp_path / "plan.xlsx", written(tmp_path, "asset;year;action\n7;2030;inspection\n7;2030;renew\n;;\n")):
        assert planner.evaluate(problem, file).total_cost == pytest.approx(63000 / 1.05**3)


@pytest.mark.parametrize("source", [0, 1, 2, *slow(*range(3, 12), "estate.yaml"), "flue-weld.yaml"])
def test_a_plan_keeps_its_schema_and_loads_back(tmp_path, source):
    file = (
        EXAMPLES / source if isinstance(source, str) else written(tmp_path, json.dumps(random_case(source)), "c.json")
    )
    saved = planner.solve(planner.load(file), gap=0.02, least_bad=True).to_dict()
    jsonschema.validate(saved, run("schema", "--plan"))
    assert planner.load_plan(written(tmp_path, json.dumps(saved), "plan.json")).to_dict() == saved


def test_a_plan_saved_in_format_1_opens():
    plan = planner.load_plan(SAVED / "linear" / "plan.json")
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(63000 / 1.05**4 + 63000 / 1.05**5))
    assert plan.jobs.why.tolist() == ["budget", "floor"] and len(plan.baselines) == 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda saved: saved["actions"].pop(), "breaks a rule"),
        (lambda saved: saved.update(total_cost=1), "has another cost"),
        (lambda saved: saved["instance"]["assets"][0].update(beta_min=3), "does not match its hash"),
        (lambda saved: saved.update(format=2), "Use a newer checkout"),
        (lambda saved: saved.pop("jobs"), "is not a whole plan.json"),
    ],
)
def test_a_changed_plan_is_not_shown_as_safe(tmp_path, change, message):
    change(saved := planner.solve(instance()).to_dict())
    assert message in run("report", written(tmp_path, json.dumps(saved), "p.json"), "--out", tmp_path / "out", status=2)


def full_disk(*_):
    raise OSError(errno.ENOSPC, "No space left on device")


def ctrl_c(*_):
    raise KeyboardInterrupt


@pytest.mark.parametrize("fault", [full_disk, ctrl_c, "locked"])
def test_a_failed_write_leaves_the_earlier_files_and_saves_the_plan(tmp_path, monkeypatch, awkward, fault):
    planner.solve(instance()).save(tmp_path)
    earlier, replace = contents(tmp_path), Path.replace

    def unless_locked(draft, target):
        if target.name == "plan.xlsx":
            raise PermissionError(errno.EACCES, "Permission denied")
        return replace(draft, target)

    with monkeypatch.context() as patch, pytest.raises((planner.InputError, KeyboardInterrupt)):
        patch.setattr(Path, "replace", unless_locked) if fault == "locked" else patch.setattr(
            plan_page, "write_page", lambda *_, **__: fault()
        )
        awkward.save(tmp_path, compare=False)
    assert contents(tmp_path) == earlier and sorted(earlier) == sorted(NAMES)
    (rescued,) = tmp_path.glob("plan-rescued-*.json")
    run("report", rescued, "--out", tmp_path)
    assert rows(planner.load_plan(tmp_path / "plan.json")) == rows(awkward)


def test_no_input_is_overwritten(tmp_path):
    run("convert", written(tmp_path, str(case()), "c.yaml"), tmp_path / "plan.xlsx")
    table = written(tmp_path, "age,wear\n10,0.1\n20,0.2\n30,0.4\n", "fit-records.csv")
    earlier = contents(tmp_path)
    assert "is the input" in run("plan", tmp_path / "plan.xlsx", "--out", tmp_path, status=2)
    assert "is the input" in run("convert", tmp_path / "c.yaml", tmp_path / "c.yaml", "--replace", status=2)
    assert "is the input" in run("fit", "wear", table, "--out", tmp_path, status=2)
    assert contents(tmp_path) == earlier


def test_a_plan_draws_itself_in_a_notebook():
    plan = planner.solve(instance(asset(), asset(id="<b>")))
    figures = plan.charts("<b>")
    assert list(figures) == ["beta", "timeline", "spending", "costs"]
    assert list(figures["beta"].data[1].y[:2]) == pytest.approx([3.8, 3.78])
    assert figures["beta"].layout.title.text.startswith("&lt;b&gt;")
    assert plan._repr_html_().count('class="plotly-graph-div"') == 4
