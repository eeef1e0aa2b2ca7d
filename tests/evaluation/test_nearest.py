"""A search with neither a plan nor a proof gives the nearest schedule, which never looks like a plan."""

import itertools
import json
from pathlib import Path
from types import SimpleNamespace

import jsonschema
import openpyxl
import pytest

import planner
from planner.evaluation import nearest, timing
from planner.evaluation.replay import replay
from planner.evaluation.results import TopUp
from planner.evaluation.top_ups import lacks_of
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition import neighbourhood_search, search
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.solve import ensure_a_nearest
from planner.problem.schedule import Action
from planner.service.running.viewing import view_of_a_plan
from tests.helpers import oracle
from tests.helpers.cases import asset, case, rows
from tests.helpers.commands import as_json, invoke
from tests.helpers.files import written

RENEWAL = 63_000


def renewals(count, **budget):
    """Each asset needs one renewal within six years."""
    return case(*(asset(id=f"K{n}") for n in range(count)), budget=budget)


# Split jobs would fit, at 61/6 a year. Whole jobs need 11 in some year, and those cost 33,000 more than there is.
UNPROVABLE = renewals(61, annual=660_000)


@pytest.fixture(scope="module", autouse=True)
def giving_up_soon():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(neighbourhood_search, "PATIENCE", 1)
        yield


@pytest.fixture(scope="module")
def unknown():
    return planner.solve(planner.Instance(**UNPROVABLE))


def test_a_search_that_ends_by_itself_gives_the_nearest_schedule(unknown):
    assert (unknown.status, unknown.total_cost, unknown.actions.empty) == ("unknown", None, True)
    ((budget, year, amount),) = [tuple(vars(one).values()) for one in unknown.top_ups]
    assert (budget, amount) == ("budget.annual", 11 * RENEWAL - 660_000)
    assert [(one.year, one.rule) for one in unknown.nearest.violations] == [(year, budget)]
    assert not oracle.replay(UNPROVABLE, rows(unknown.nearest)).valid
    topped_up = UNPROVABLE | {"budget": {"annual": {"default": 660_000, year: 660_000 + amount}}}
    assert oracle.replay(topped_up, rows(unknown.nearest)).valid


@pytest.mark.parametrize("options", [{}, {"method": "milp"}, {"method": "decomposition"}, {"objective": "safest"}])
def test_a_stop_at_any_moment_gives_a_plan_or_the_nearest_schedule(monkeypatch, options):
    made = renewals(3, annual=RENEWAL)
    interrupted = []
    due = Deadline.due.fget
    statuses = set()
    for moment in [*range(0, 60, 3), 10**9]:
        checks = itertools.count()
        interrupted.clear()

        def is_due(deadline, checks=checks, moment=moment):
            interrupted.append(deadline.interrupt)
            if next(checks) >= moment:
                interrupted[0].set()
            return due(deadline)

        monkeypatch.setattr(Deadline, "due", property(is_due))
        plan = planner.solve(planner.Instance(**made), **options)
        statuses.add(plan.status)
        if plan.status != "unknown":
            assert plan.nearest is None and not plan.top_ups
            continue
        assert plan.total_cost is None and plan.actions.empty
        assert not oracle.replay(made, rows(plan.nearest)).valid
        caps = {"default": RENEWAL} | {one.year: RENEWAL + one.amount for one in plan.top_ups}
        assert oracle.replay(made | {"budget": {"annual": caps}}, rows(plan.nearest)).valid
    assert {"unknown", "optimal"} <= statuses


def test_the_assets_own_best_schedules_are_the_plan_if_they_keep_the_limits():
    made = renewals(3, annual=3 * RENEWAL)
    stopped = Incumbent(planner.Instance(**made))
    ensure_a_nearest(stopped, Deadline())
    assert stopped.nearest is None
    assert oracle.replay(made, list(map(tuple, stopped.plan.schedule))).valid


def all_at_once(made, years):
    actions = [Action(f"K{n}", year, work) for n, year in enumerate(years) for work in ("inspection", "renew")]
    return replay(planner.Instance(**made), actions)


def test_jobs_and_the_total_budget_are_counted():
    schedule = all_at_once(renewals(3, annual=150_000, max_jobs=1, total=100_000), [2030] * 3)
    assert lacks_of(schedule) == (
        TopUp("budget.annual", 2030, 3 * RENEWAL - 150_000),
        TopUp("budget.max_jobs", 2030, 2),
        TopUp("budget.total", 2030, pytest.approx(3 * RENEWAL / 1.05**3 - 100_000, abs=0.01)),
    )


def test_the_network_target_lacks_a_share():
    def rated(name, condition, quantity):
        curve = {"model": "condition", "condition": condition, "curve": [[0, 100], [100, 0]]}
        return {"id": name, "min_condition": 10, "quantity": quantity, "degradation": curve}

    made = case(rated("A", 50, 1), rated("B", 90, 3), horizon=1, network_target={"worse_than": 60, "max_share": 0.1})
    lacking = lacks_of(replay(planner.Instance(**made), ()))
    assert lacking[-1] == TopUp("network_target", 2028, pytest.approx(1 / 4 - 0.1))


def test_an_unsafe_schedule_is_never_the_nearest():
    made = renewals(3, annual=RENEWAL)
    unsafe, far, near = (all_at_once(made, years) for years in ([2030] * 2, [2030] * 3, [2030, 2030, 2031]))
    assert nearest.nearer(unsafe) is None and nearest.nearer(unsafe, far, near, None) is near


def test_the_command_shows_it_and_writes_no_file_that_looks_like_a_plan(tmp_path):
    file = written(tmp_path, json.dumps(UNPROVABLE), "fleet.json")
    out = tmp_path / "out"
    shown = invoke("plan", file, "--out", out, status=4).stdout
    assert "NOT VALID" in shown and "Under the annual budget it lacks 33,000.00" in shown
    ends = ("-schedule.csv", ".html", ".json", ".xlsx")
    assert sorted(one.name for one in out.iterdir()) == [f"nearest-not-valid{end}" for end in ends]
    schedule, page, _, workbook = (out / f"nearest-not-valid{end}" for end in ends)
    assert all(line.endswith("NOT VALID") for line in schedule.read_text().splitlines()[1:])
    assert "NOT VALID" in page.read_text() and "33,000.00" in page.read_text()
    assert openpyxl.load_workbook(workbook)["Lacking"]["C2"].value == 33_000
    for table in (schedule, workbook):
        assert [one["rule"] for one in as_json("evaluate", file, table, status=3)["violations"]] == ["budget.annual"]


def test_it_is_saved_and_opened_and_a_change_is_refused(unknown, tmp_path):
    unknown.save(tmp_path)
    file = Path(tmp_path, "nearest-not-valid.json")
    saved = json.loads(file.read_text())
    jsonschema.validate(saved, as_json("schema", "--plan"))
    assert saved == unknown.to_dict() == planner.load_plan(file).to_dict()
    del saved["nearest"]["actions"][-1]
    file.write_text(json.dumps(saved))
    with pytest.raises(planner.InputError, match="has been changed"):
        planner.load_plan(file)


def test_the_page_of_the_service_says_what_is_lacking(unknown):
    view = view_of_a_plan(unknown)
    assert view.tone == "danger" and "NOT VALID" in view.lines[1] and view.tables[0].rows[0][2] == "33,000.00"


def test_a_sweep_says_what_is_lacking():
    found = planner.sweep(planner.Instance(**UNPROVABLE), budget=[660_000, 11 * RENEWAL], workers=1).scenarios
    lacking, enough = (found[found.annual_budget == budget].iloc[0] for budget in (660_000, 11 * RENEWAL))
    assert (lacking.status, enough.status) == ("unknown", "optimal") and "lacks 33,000.00" in lacking.message


def test_time_is_kept_back_for_the_replay(monkeypatch):
    monkeypatch.setattr(search, "seconds_to_replay", lambda _: 1000)
    plan = planner.solve(planner.Instance(**UNPROVABLE), time_limit=900)
    assert "the time limit was reached" in plan.warnings[-1] and plan.nearest.violations


def test_the_time_for_a_replay_is_scaled_up_from_a_sample(monkeypatch):
    monkeypatch.setattr(timing, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    assert timing.seconds_to_replay(planner.Instance(**renewals(100))) == 2 * 100 / 10
