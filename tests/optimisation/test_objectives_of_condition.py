"""The objectives `best_condition` and `least_poor`."""

import pytest

import planner
from tests.helpers.short_money import best_by_brute_force, lives_under, network, value_of

OBJECTIVES = ["best_condition", "least_poor"]
ONE_JOB = {"annual": {2027: 100, "default": 0}}


def bridge(name, rating, **keys):
    degradation = {"model": "condition", "condition": rating, "curve": [[0, 9], [90, 0]]}
    repairs = [{"id": "rehab", "cost": 100, "condition": 8}]
    return {"id": name, "degradation": degradation, "repairs": repairs, **keys}


def instance(*assets, **keys):
    usual = {"start_year": 2027, "horizon": 2, "discount_rate": 0.05, "objective": "best_condition"}
    return planner.Instance.model_validate(usual | {"assets": assets, **keys})


@pytest.mark.parametrize("method", ["auto", "decomposition"])
@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(40))
@pytest.mark.quick_seeds(4)
def test_against_brute_force(seed, objective, method):
    data = network(seed, objective)
    expected = best_by_brute_force(data)
    plan = planner.solve(planner.Instance.model_validate(data), gap=0, method=method)
    if expected is None:
        assert plan.status in (["infeasible"] if method == "auto" else ["infeasible", "unknown"])
        return
    best, least_spending = expected
    sign = 1 if objective == "best_condition" else -1
    lives = lives_under(data, plan.to_dict()["actions"])
    assert plan.objective_value == pytest.approx(value_of(data, [ratings for ratings, _ in lives]), abs=1e-9)
    assert sign * plan.objective_value <= sign * best + 1e-9 <= sign * plan.objective_bound + 1e-8
    assert plan.lower_bound is None
    if method == "auto":
        assert plan.status == "optimal"
        assert plan.total_cost == pytest.approx(least_spending)
    if plan.status == "optimal":
        assert plan.objective_value == pytest.approx(best, abs=1e-8)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(4))
def test_a_fleet_has_no_job_that_can_be_left_out(seed, objective):
    data = network(seed, objective, assets=90, horizon=8) | {"budget": {"annual": 160_000}}
    for asset in data["assets"]:
        asset.pop("min_condition", None)
    plan = planner.solve(planner.Instance.model_validate(data), gap=0.01)
    actions = plan.to_dict()["actions"]
    lives = lives_under(data, actions)
    assert plan.status == "optimal"
    assert plan.objective_value == pytest.approx(value_of(data, [ratings for ratings, _ in lives]))
    assert max(map(sum, zip(*(spending for _, spending in lives), strict=True))) <= 160_000
    for job in (row for row in actions if row["action"] != "inspection"):
        alone = data | {"assets": [asset for asset in data["assets"] if asset["id"] == job["asset"]]}
        (with_it,) = lives_under(alone, actions)
        (without,) = lives_under(alone, [row for row in actions if row is not job])
        assert not without or value_of(alone, [without[0]]) != pytest.approx(value_of(alone, [with_it[0]]), abs=1e-12)


def test_with_no_time_the_plan_is_no_work():
    data = network(0, "best_condition", assets=80) | {"budget": {"annual": 20_000}}
    for asset in data["assets"]:
        asset.pop("min_condition", None)
    plan = planner.solve(planner.Instance.model_validate(data), time_limit=0)
    assert (plan.status, plan.gap, plan.total_cost) == ("feasible", 1, 0)
    assert plan.objective_bound == pytest.approx(9)


def test_the_weight_decides_who_gets_the_money():
    plan = planner.solve(instance(bridge("busy", 6, weight=9), bridge("quiet", 3, quantity=1), budget=ONE_JOB))
    # The busy bridge is at 7.9 and 7.8, and the quiet one at 2.9 and 2.8.
    assert plan.objective_value == pytest.approx((9 * 7.85 + 2.85) / 10)
    assert plan.objective_no_work == pytest.approx((9 * 5.85 + 2.85) / 10)
    assert (plan.status, plan.gap, plan.total_cost) == ("optimal", 0, 100)


def test_a_floor_holds_where_it_is_given():
    assets = bridge("busy", 6, weight=9), bridge("quiet", 3, min_condition=2.95)
    plan = planner.solve(instance(*assets, budget=ONE_JOB))
    assert plan.objective_value == pytest.approx((9 * 5.85 + 7.85) / 10)


def test_a_scale_on_which_lower_is_better():
    degradation = {"model": "condition", "condition": 3, "curve": [[0, 1], [40, 5]]}
    asset = {"id": "P", "degradation": degradation, "repairs": [{"id": "reline", "cost": 10, "condition": 1}]}
    plan = planner.solve(instance(asset, budget={"annual": {2027: 10, "default": 0}}))
    assert (plan.objective_value, plan.objective_bound) == pytest.approx((1.15, 1.15))
    assert plan.objective_no_work == pytest.approx(3.15)


def test_only_the_years_of_service_count():
    plan = planner.solve(instance(bridge("old", 4, retire_year=2028), bridge("kept", 7), budget={"annual": 0}))
    assert plan.objective_value == pytest.approx((3.9 + 6.9 + 6.8) / 3)


@pytest.mark.parametrize("count", [2, 70])
def test_money_that_gains_nothing_is_not_spent(count):
    repairs = [{"id": "dear", "cost": 900, "condition": 9}, {"id": "cheap", "cost": 100, "condition": 6}]
    assets = [bridge(f"B{n}", 4.65 if n % 2 else 8, repairs=repairs, inspection={"cost": 5}) for n in range(count)]
    plan = planner.solve(instance(*assets, objective="least_poor", poor=4.5, horizon=5, budget={"annual": 1e6}))
    # A bridge at 4.65 would be poor in 2029, so the cheap repair in 2028 is all that it needs.
    assert (plan.status, plan.objective_value) == ("optimal", 0)
    assert plan.total_cost == pytest.approx(count / 2 * 105 / 1.05)


@pytest.mark.parametrize("jobs", [2, 7])
def test_a_least_amount_gets_no_more_idle_jobs_than_it_needs(jobs):
    limit = {"id": "crew", "of": "jobs", "per": "plan", "at_least": jobs}
    keys = {"objective": "least_poor", "poor": 4.5, "horizon": 4, "discount_rate": 0, "budget": {"limits": [limit]}}
    plan = planner.solve(instance(*(bridge(f"B{n}", 8) for n in range(6)), **keys))
    assert (plan.status, plan.objective_value, plan.total_cost) == ("optimal", 0, 100 * jobs)


def test_an_asset_with_a_beta_keeps_its_floor_from_the_same_budget():
    stack = {
        "id": "K",
        "beta_min": 3.75,
        "failure_cost": 1e9,
        "degradation": {"model": "linear", "beta": 3.8, "rate": 0.1},
        "repairs": [{"id": "plate", "cost": 60, "beta": 4.2}],
    }
    plan = planner.solve(instance(bridge("B", 5), stack, budget={"annual": 100}))
    repairs = plan.actions[plan.actions.action != "inspection"]
    assert list(zip(repairs.asset, repairs.year, strict=True)) == [("K", 2027), ("B", 2028)]
    assert plan.objective_value == pytest.approx((4.9 + 7.9) / 2)


def test_a_constraint_of_ones_own():
    given = instance(bridge("busy", 6, weight=9), bridge("quiet", 3), budget=ONE_JOB)
    model = planner.build_model(given)
    model.repair["busy", 2027, "rehab"].fix(0)
    assert planner.solve(given, model=model).objective_value == pytest.approx((9 * 5.85 + 7.85) / 10)
    with pytest.raises(planner.InputError, match="not built from this instance"):
        planner.solve(given.replace(poor=4), model=model, objective="least_poor")


def test_a_saved_plan_keeps_its_figures(tmp_path):
    plan = planner.solve(instance(bridge("B", 6), budget={"annual": 100}))
    plan.save(tmp_path, compare=False)
    opened = planner.load_plan(tmp_path / "plan.json")
    assert (opened.objective_value, opened.objective_no_work) == pytest.approx((7.9, 5.85))


@pytest.mark.parametrize(
    ("asset", "keys", "words"),
    [
        (bridge("B", 6), {"objective": "cheapest"}, "min_condition"),
        (bridge("B", 6, beta_min=3), {}, "min_condition"),
        (bridge("B", 6), {"objective": "least_poor"}, "least_poor needs it"),
        (bridge("B", 6), {"poor": 60}, "not on the curve"),
        (bridge("B", 6), {"poor": 5, "good": 4}, "worse than `poor`"),
        (bridge("B", 6, weight=0), {}, "every weight is 0"),
        ({"id": "K", "beta_min": 3, "degradation": {"model": "linear", "beta": 4, "rate": 0}}, {}, "--least-bad"),
    ],
)
def test_refusals(asset, keys, words):
    with pytest.raises(ValueError, match=words):
        instance(asset, **keys)


def test_an_objective_given_as_an_option_is_checked_too():
    with pytest.raises(planner.InputError, match="min_condition"):
        planner.solve(instance(bridge("B", 6)), objective="cheapest")
