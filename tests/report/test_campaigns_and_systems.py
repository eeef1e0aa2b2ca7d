"""What the results say of campaigns and systems."""

import json
from statistics import NormalDist

import icalendar
import jsonschema
import openpyxl
import pytest

import planner
from planner.evaluation.previous.changes import changes_table
from planner.evaluation.previous.plan import PreviousPlan
from planner.evaluation.reasons.job_reasons import jobs_table
from planner.evaluation.replay import replay
from planner.problem.schedule import Action
from planner.report.wording.verdicts import evaluation_verdict
from planner.report.writers.plan_schema import plan_schema
from tests.helpers.cases import instance
from tests.helpers.commands import as_json, invoke
from tests.helpers.features.flues import FLUES, INDEPENDENCE, flue, flues, instance_of_flues, relined, two_of_three
from tests.helpers.features.samples import SAMPLES
from tests.helpers.files import written

SCHEDULE = [*relined(2029, "A"), ("B", 2029, "inspection"), ("C", 2030, "inspection")]


def test_the_tables_have_each_campaign_with_its_work_and_each_system_by_year():
    result = planner.evaluate(instance_of_flues(escalation=0.1), SCHEDULE)
    held = ("crane", 2029, 1, pytest.approx(605), "A: inspection + reline; B: inspection")
    assert list(result.campaigns.itertuples(index=False)) == [held]
    assert result.costs["campaign"] == pytest.approx(500)
    assert list(result.cash_flow.campaign) == pytest.approx([0, 0, 605, 0, 0])
    assert result.cash_flow.spending[2] == pytest.approx(1.21 * 620)
    before = [two_of_three(a, b, b) for a, b in ((2, 2), (1.9, 1.9), (1.8, 1.8), (2.9, 1.7), (2.8, 1.6))]
    assert list(result.systems.beta_before) == pytest.approx(before)
    assert list(result.systems.iloc[2]) == pytest.approx(["flues", 2029, before[2], two_of_three(3, 1.8, 1.8), 2.5])
    assert {row["beta_min"] for row in result.to_dict()["beta"]} == {None}


def test_the_verdict_sets_a_floor_against_an_asset_that_has_it():
    members = instance_of_flues()
    other = planner.Asset(id="D", beta_min=3.3, degradation=planner.Linear(beta=4.0, rate=0.1))
    result = planner.evaluate(members.replace(assets=[*members.assets, other]), SCHEDULE)
    assert "Least beta 3.600 (floor 3.3; no floor on 3 assets" in " ".join(evaluation_verdict(result))


def test_a_result_without_them_has_no_such_fields():
    result = planner.evaluate(instance(), [])
    assert not result.to_dict().keys() & {"campaigns", "systems"} and "campaign" not in result.cash_flow
    assert result.campaigns.empty and result.systems.empty and "systems" not in planner.assess(instance()).to_dict()


def test_a_broken_floor_of_a_system_is_marked_everywhere(tmp_path):
    file = written(tmp_path, json.dumps(flues()), "flues.json")
    idle = written(tmp_path, "asset,year,action\n")
    shown = invoke("evaluate", file, idle, "--out", tmp_path / "out", status=3).stdout
    page = (tmp_path / "out" / "evaluation.html").read_text("utf-8")
    for text in (shown, page):
        assert "UNSAFE flues" in text and INDEPENDENCE in text and "Least beta 1.600 (no floor of its own" in text
        assert f"least beta of {two_of_three(1.6, 1.6, 1.6):.3f} (floor 2.5; it needs 2 of its 3 assets)" in text
    assert "System flues: beta over time" in page
    assert any(INDEPENDENCE in warning for warning in as_json("evaluate", file, idle, status=3)["warnings"])


def test_members_that_no_floor_covers_are_named_in_the_first_line():
    unchecked = instance_of_flues(flue("A", beta_min=1), flue("B"), flue("C"), systems=[FLUES | {"beta_min": None}])
    first, second, *_ = evaluation_verdict(planner.evaluate(unchecked, []))
    assert first.endswith("2 assets have no floor, so their safety was not checked.")
    assert "(floor 1; no floor on 2 assets" in second
    assert "not checked" not in evaluation_verdict(planner.evaluate(instance_of_flues(), SCHEDULE))[0]


def test_an_assessment_has_the_systems_beta_and_its_years_to_the_floor(tmp_path):
    assert two_of_three(1.7, 1.7, 1.7) > 2.5 > two_of_three(1.6, 1.6, 1.6)
    result = planner.assess(instance_of_flues(horizon=1))
    assert list(result.systems.iloc[0]) == pytest.approx(["flues", two_of_three(2, 2, 2), 2.5, 3])
    assert result.assets.beta_min.isna().all()
    shown = invoke("assess", written(tmp_path, json.dumps(flues()), "flues.json"), "--out", tmp_path / "out").stdout
    assert "with no work it keeps the floor of 2.5 through 2030" in shown and INDEPENDENCE in shown
    late = written(tmp_path, json.dumps(flues(systems=[FLUES | {"beta_min": 3}])), "late.json")
    assert "UNDER the floor of 3 now" in invoke("assess", late).stdout


def test_members_with_no_floor_show_no_stand_in_for_it():
    members = [
        {"id": name, **SAMPLES[kind].keys} for name, kind in zip("ABC", ("chimney", "wear", "linear"), strict=True)
    ]
    result = planner.assess(instance_of_flues(*members, campaigns=[])).to_dict()
    (buckling,) = (one for one in result["checks"] if one["check"] == "buckling")
    assert buckling["status"] == "not_checked" and "no floor of its own" in buckling["message"]
    assert result["assets"][1]["max_wear"] is None
    assert any("triggers and remaining lives of A take no account of the system" in one for one in result["warnings"])


@pytest.mark.parametrize(
    ("schedule", "reasons"),
    [
        (relined(2030, "A"), ["system floor"]),
        (relined(2029, "A"), ["risk"]),
        ([*relined(2029, "A"), ("B", 2029, "inspection")], ["campaign"]),
        ([*relined(2029, "A"), ("C", 2029, "inspection")], ["risk"]),
        (relined(2030, "A", "B"), ["campaign", "campaign"]),
    ],
)
def test_a_job_may_be_there_for_its_system_or_its_campaign(schedule, reasons):
    """Left alone the system passes its floor in 2031, and any one repair prevents that."""
    jobs = jobs_table(replay(instance_of_flues(), list(map(Action._make, schedule))), None)
    assert [job["why"] for job in jobs.records()] == reasons


def weld(name):
    """A tenth of the sound welds crack in a year, and every crack fails in the next, unless it is found."""
    chain = {"initial": [0.8, 0.2, 0], "transition": [[0.9, 0.1, 0], [0, 0, 1], [0, 0, 1]], "failure": [0, 0, 1]}
    return {
        "id": name,
        "degradation": {"model": "markov", **chain},
        "inspection": {"methods": [{"id": "look", "cost": 10, "detect": [0, 0.5, 0]}]},
        "repairs": [{"id": "reweld", "cost": 100, "when": "found", "to": [1, 0, 0]}],
    }


@pytest.mark.parametrize(("others", "crane", "chance_of_b"), [([], 500, 0.2), ([("B", 2027, "look")], 0, 0.1)])
def test_an_inspections_worth_counts_its_campaign_and_its_system(others, crane, chance_of_b):
    """The inspection halves the chance of 0.2 that A fails. The pair fails if both do."""
    floor = -NormalDist().inv_cdf(0.15 * chance_of_b)
    pair = {"id": "pair", "assets": ["A", "B"], "needed": 1, "beta_min": floor, "failure_cost": 11000}
    welds = instance_of_flues(weld("A"), weld("B"), horizon=1, systems=[pair], campaigns=[{"id": "crane", "cost": 500}])
    worth = planner.evaluate(welds, [("A", 2027, "look"), *others]).inspections.iloc[0]
    assert worth.cost_if_dropped == pytest.approx(11000 / 1.1 * 0.1 * chance_of_b - 10 - 0.1 * 100 - crane)
    assert worth.breaks == "systems.beta_min in 2028"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """The files of a plan whose only work is committed."""
    pinned = flue("A", committed=[{"year": 2029, "action": "reline"}])
    planner.solve(instance_of_flues(pinned, flue("B"), flue("C"))).save(
        folder := tmp_path_factory.mktemp("plan"), compare=False
    )
    return folder


def test_every_file_of_a_plan_has_them(folder):
    jsonschema.validate(json.loads((folder / "plan.json").read_text("utf-8")), plan_schema())
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    assert list(book["Campaigns"].values)[1:] == [("crane", 2029, 1, 500, "A: inspection + reline")]
    assert list(book["Systems"].values)[1][:3] == ("flues", 2027, pytest.approx(two_of_three(2, 2, 2)))
    assert any(INDEPENDENCE in line for (line, *_) in book["Summary"].values if line)
    page = (folder / "report.html").read_text("utf-8")
    for words in ("A: inspection + reline", "System flues: beta over time", INDEPENDENCE, '"Campaign"'):
        assert words in page
    events = icalendar.Calendar.from_ical((folder / "schedule.ics").read_bytes()).walk("VEVENT")
    assert [str(one["SUMMARY"]) for one in events] == ["A: inspection + reline", "Campaign: crane"]


def reopened(folder, tmp_path, change):
    """The plan as a later release would read it, from its stored tables."""
    saved = json.loads((folder / "plan.json").read_text("utf-8")) | {"planner_version": "0.0.1", "today": {}}
    change(saved)
    return planner.load_plan(written(tmp_path, json.dumps(saved), "plan.json"))


def test_a_saved_plan_opens_again_now_and_in_a_later_release(folder, tmp_path):
    saved = json.loads((folder / "plan.json").read_text("utf-8"))
    assert planner.load_plan(folder / "plan.json").to_dict() == saved
    stored = reopened(folder, tmp_path, lambda _: None)
    assert "today" in stored.to_dict() and stored.total_cost == pytest.approx(610 / 1.21)
    assert all(stored.to_dict()[table] == saved[table] for table in ("campaigns", "systems", "cash_flow"))
    stored.save(tmp_path / "again", compare=False)
    assert "System flues: beta over time" in (tmp_path / "again" / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "change",
    [
        lambda saved: saved["campaigns"].clear(),
        lambda saved: saved["campaigns"][0].update(cost=1),
        lambda saved: saved["systems"][1].update(beta_before=4),
    ],
)
def test_a_stored_table_that_was_changed_is_refused(folder, tmp_path, change):
    with pytest.raises(planner.InputError, match="has been changed"):
        reopened(folder, tmp_path, change)


def changes_from(old, new):
    plan = replay(instance_of_flues(), list(map(Action._make, new)))
    table = changes_table(plan, PreviousPlan(list(map(Action._make, old))))
    return [row["why"] for row in table.records() if row["action"] == "reline"]


def test_a_move_is_explained_by_its_campaign_or_its_system():
    visit = [("B", 2029, "inspection")]
    saving = 610 / 1.1**3 - 110 / 1.1**2
    moved = changes_from([*visit, *relined(2030, "A")], [*visit, *relined(2029, "A")])
    assert moved == [f"the asset's new schedule saves {saving:.2f}"]
    (why,) = changes_from(relined(2031, "A"), relined(2030, "A"))
    assert why.startswith(f"with the old schedule, in 2031, the system's beta is {two_of_three(1.6, 1.6, 1.6):.3f}")


def test_an_unfunded_job_counts_the_campaign_that_it_would_open():
    """The repair can be made only in 2028, and costs 1,000 with an inspection of 10."""
    sample = SAMPLES["condition"]
    rated = [sample.asset(id=name, repairs=[sample.keys["repairs"][0] | {"only_in": 2028}]) for name in "AB"]
    decks = instance(*rated, horizon=3, objective="best_condition", campaigns=[{"id": "closure", "cost": 500}])
    assert list(planner.evaluate(decks, []).unfunded.spending) == [1510, 1510]
    assert list(planner.evaluate(decks, [("A", 2028, "inspection")]).unfunded.spending) == [1000, 1010]
