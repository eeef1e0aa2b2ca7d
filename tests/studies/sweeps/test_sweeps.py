import os
import re
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster

import planner
from planner.studies.sweeps import outcome, running
from planner.studies.sweeps.outcome import Outcome
from tests.helpers import oracle
from tests.helpers.cases import asset, case, instance, synthetic_fleet
from tests.helpers.chains import cracked, measured_chimney
from tests.helpers.commands import messages, run
from tests.helpers.files import EXAMPLES, written

PAIR = case(asset(groups="north"), asset(id="K2", failure_cost=2e7), horizon=7)
BUDGETS = [240_000, 260_000, 280_000, 300_000, 340_000, 380_000]


def costs(result):
    return result.scenarios.set_index("name").total_cost


def test_the_command_gives_a_plan_for_each_budget(tmp_path):
    found = run("sweep", written(tmp_path, str(PAIR), "pair.yaml"), "--budget", "126000,50000,63000")["scenarios"]
    assert [(one["annual_budget"], one["status"]) for one in found] == [
        (126000, "optimal"),
        (50000, "infeasible"),
        (63000, "optimal"),
    ]
    assert found[2]["total_cost"] > found[0]["total_cost"] and found[2]["jobs_moved"] == 1


@pytest.mark.parametrize(
    ("changes", "by_hand"),
    [
        ({"beta_min": 3.75}, case(asset(beta_min=3.75), horizon=6)),
        ({"discount_rate": "10%"}, case(horizon=6, discount_rate=0.1)),
        ({"degradation_factor": 1.5}, case(asset(degradation={"beta": 3.8, "rate": 0.03}), horizon=6)),
        (
            {"cost_factor": 2},
            case(asset(inspection={"cost": 6000}, repairs=[{"id": "renew", "cost": 120000, "beta": 4}]), horizon=6),
        ),
        (
            {"budget": 70000, "budget_factor": 0.8, "years": "2031-2033"},
            case(horizon=6, budget={"annual": {2031: 56000, 2032: 56000, 2033: 56000, "default": 70000}}),
        ),
    ],
)
def test_a_scenario_against_brute_force_on_the_instance_changed_by_hand(changes, by_hand):
    result = planner.sweep(instance(horizon=6), [{"name": "it", **changes}], workers=1)
    assert costs(result)["it"] == pytest.approx(min(plan.cost for plan in oracle.valid_plans(by_hand)))


def test_retiring_and_changing_some_assets():
    scenarios = [{"name": "gone", "retire": "K2"}, {"name": "fast", "degradation_factor": 2, "only": "north"}]
    result = planner.sweep(planner.Instance(**PAIR), scenarios, workers=1)
    assert costs(result)["gone"] == pytest.approx(63000 / 1.05**5)
    assert result.moves.query("scenario == 'fast'").values.tolist() == [["fast", "K1", "renew", 2032, 2029]]
    assert result.plan("gone").actions.asset.unique().tolist() == ["K1"]


@pytest.mark.parametrize("name", ["chimney-70m", "concrete-frame", "masonry-house"])
def test_twice_the_pace_is_two_years_in_one(name):
    problem = planner.load(EXAMPLES / f"{name}.yaml")
    fast = problem.replace(assets=[one.replace(degradation=one.degradation.replace(pace=2)) for one in problem.assets])
    usual, doubled = (planner.assess(one).to_dict()["assets"][0]["forecast"] for one in (problem, fast))
    assert doubled[:4] == pytest.approx(usual[:8:2])


def test_the_pace_of_chains():
    slow = planner.Instance(
        **case(asset(degradation={"model": "markov", "initial": [1, 0], "years_in_state": [10], "pace": 2}, repairs=[]))
    )
    assert planner.assess(slow).beta.beta[1] == pytest.approx(0.8416, abs=1e-4)  # P = 2 / 10
    usual, doubled = (planner.assess(planner.Instance(**measured_chimney(pace=pace))).beta.beta for pace in (1, 2))
    assert list(doubled[:5]) == pytest.approx(list(usual[:10:2]), abs=0.05)
    assert costs(planner.sweep(instance(cracked(), horizon=3), degradation_factor=[1.1], workers=1)).size == 1


def test_more_money_never_costs_more_even_with_a_wide_gap():
    fleet = planner.Instance(**synthetic_fleet(40, 2, horizon=20))
    result = planner.sweep(fleet, budget=range(200_000, 260_000, 5000), gap=0.05, workers=1)
    assert costs(result).notna().all() and costs(result).is_monotonic_decreasing
    assert (result.scenarios.lower_bound <= result.scenarios.total_cost).all()
    for name in result.scenarios.name[::4]:
        plan = result.plan(name)
        again = planner.evaluate(plan.instance, plan.actions)
        assert (again.violations, again.total_cost) == ((), pytest.approx(plan.total_cost))


def test_the_frontier_and_the_ranking():
    result = planner.sweep(instance(asset(failure_cost=1e5), horizon=7), frontier=True, sensitivity=True, workers=1)
    assert result.frontier.total_cost.is_monotonic_increasing and result.frontier.least_beta.is_monotonic_increasing
    assert len(result.frontier) > 2 and result.sensitivity.factor.iloc[[0, -1]].tolist() == ["floor", "failure cost"]
    assert result.sensitivity.set_index("factor").swing["work's cost"] == pytest.approx(0.2 * 63000 / 1.05**5)


class Fragile(planner.Linear):
    """A model that ends its process once it is worn beyond what the usual floor allows."""

    def after_year(self, state):
        if state[0] < 3.6:
            os._exit(1)
        return super().after_year(state)


@pytest.mark.slow
def test_a_scenario_that_fails_or_dies_does_not_lose_the_rest():
    problem = instance(asset(degradation=Fragile(beta=3.8, rate=0.02)), horizon=15)
    scenarios = [{"name": "dies", "beta_min": 3}, {"name": "fails", "degradation_factor": 2}]
    result = planner.sweep(problem, scenarios, workers=2)
    assert result.scenarios.status.tolist() == ["optimal", "failed", "failed"]
    assert "process died" in result.warnings[0] and "cannot speed up" in result.warnings[1]


@pytest.mark.parametrize(
    ("error", "message"), [(MemoryError(), "out of memory"), (planner.SolverError("HiGHS failed."), "HiGHS failed")]
)
def test_a_failure_is_not_shown_as_infeasible_and_is_planned_again(tmp_path, monkeypatch, error, message):
    plan = outcome._plan

    def fail_on_a_higher_floor(task, deadline):
        if task.scenario.name == "floor +0.1":
            raise error
        return plan(task, deadline)

    arguments = "sweep", written(tmp_path, str(case(horizon=6)), "one.yaml"), "--sensitivity", "--workers", 1
    with monkeypatch.context() as patch:
        patch.setattr(outcome, "_plan", fail_on_a_higher_floor)
        found = run(*arguments, "--out", tmp_path)
    statuses = {one["name"]: one["status"] for one in found["scenarios"]}
    assert statuses.pop("floor +0.1") == "failed" and set(statuses.values()) == {"optimal"}
    assert message in found["warnings"][0]
    words = " ".join(re.sub("<[^>]*>", " ", (tmp_path / "report.html").read_text("utf-8")).split())
    assert "Failed: 1 of 9. A safe plan may exist" in words and "floor 0.00 failed -" in words
    assert messages(*arguments, "--out", tmp_path) == "floor +0.1: optimal\n"


def test_a_sweep_in_which_every_scenario_fails_is_no_success(tmp_path, monkeypatch):
    monkeypatch.setattr(running, "run", lambda *_: Outcome("failed", message="HiGHS failed."))
    run("sweep", written(tmp_path, str(PAIR), "pair.yaml"), "--budget", 70000, "--out", tmp_path / "out", status=4)
    assert not (tmp_path / "out").exists()


def test_an_interrupted_sweep_resumes(tmp_path, monkeypatch):
    problem, budgets, told = planner.Instance(**PAIR), [63000, 70000, 126000], []

    def interrupt(name, _status):
        os.kill(os.getpid(), signal.SIGINT)

    if threading.current_thread() is not threading.main_thread():
        pytest.skip("only the main thread takes signals")
    first = planner.sweep(problem, budget=budgets, workers=1, folder=tmp_path, progress=interrupt)
    second = planner.sweep(
        problem, budget=budgets, workers=1, folder=tmp_path, progress=lambda name, _: told.append(name)
    )
    assert (first.interrupted, second.interrupted, told) == (True, False, ["budget 70000", "budget 126000"])
    assert second.to_dict() == planner.sweep(problem, budget=budgets, workers=1).to_dict()
    # What was saved is for that instance alone, and a damaged file is not believed.
    monkeypatch.setattr(running, "run", lambda *_: Outcome("failed", message="planned again"))
    assert set(
        planner.sweep(problem.replace(horizon=8), budget=budgets, workers=1, folder=tmp_path).scenarios.status
    ) == {"failed"}
    file = next((tmp_path / "scenarios").iterdir())
    file.write_text(file.read_text().replace("203", "202"))
    assert (
        planner.sweep(problem, budget=budgets, workers=1, folder=tmp_path).scenarios.status.tolist().count("failed")
        == 1
    )


@pytest.mark.slow
def test_dask_gives_the_same_results_with_a_worker_killed(tmp_path):
    fleet = planner.Instance(**(made := synthetic_fleet(40, 2, horizon=20)))
    with ThreadPoolExecutor(2) as threads:
        expected = planner.sweep(fleet, budget=BUDGETS, gap=0.01, executor=threads).to_dict()
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with LocalCluster(**settings, local_directory=tmp_path) as cluster, Client(cluster) as client:
        living = list(client.run(os.getpid).values())

        def kill_one(_name, _status):
            if len(living) == 2:
                os.kill(living.pop(), signal.SIGKILL)

        result = planner.sweep(fleet, budget=BUDGETS, gap=0.01, executor=client.get_executor(), progress=kill_one)
        assert len(living) == 1 and result.to_dict() == expected
        options = "--budget", ",".join(map(str, BUDGETS)), "--gap", 0.01, "--scheduler", cluster.scheduler_address
        assert run("sweep", written(tmp_path, str(made), "fleet.yaml"), *options) == expected


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("scenarios:\n- {name: a, retire: K3}", "s.yaml", 'scenario "a", retire: "K3" is no asset or group'),
        (
            "scenarios:\n- name: a\n  budget_facter: 1",
            "s.yaml",
            "s.yaml:3: scenarios[0].budget_facter: unknown key. Did you",
        ),
        ("- {name: a, budget_factor: 0.8}", "s.yaml", "has no yearly budget to act on"),
        ("name;cost factor\na;1,1\na;1,2", "s.csv", 'two are named "a"'),
        ("name,corrosion\na,1.3", "s.csv", "is nothing that a scenario can change"),
    ],
)
def test_bad_scenarios_are_named(tmp_path, text, name, message):
    file = written(tmp_path, str(PAIR), "pair.yaml")
    assert message in run("sweep", file, "--scenarios", written(tmp_path, text, name), status=2)


@pytest.mark.parametrize(
    ("given", "message"), [("1,000,000", "a comma inside"), ("5,x", '--budget: "x" is not a number')]
)
def test_bad_lists_are_named(given, message):
    assert message in run("sweep", EXAMPLES / "fleet.yaml", "--budget", given, status=2)
