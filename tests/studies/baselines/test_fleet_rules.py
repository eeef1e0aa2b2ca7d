import pytest

import planner
from planner.evaluation.replay import replay
from planner.kinds.linear import Linear
from planner.optimisation.deadline import Deadline
from planner.problem.instance import with_assets
from planner.report.wording.tables import savings_table
from planner.stages import listening
from planner.studies.baselines.compare import with_baselines
from planner.studies.baselines.fleet import FleetArrays
from planner.studies.baselines.fleet_rules import follow
from planner.studies.baselines.fleet_states import states_today
from planner.studies.baselines.fleet_totals import FollowedSchedule
from planner.studies.baselines.totals import status_of, totals_of
from tests.helpers.cases import asset, case, instance, random_case, with_years_of_service
from tests.helpers.commands import run
from tests.helpers.files import written

TO_CHOOSE_FROM = [("patch", 1000, 3.8), ("renew", 60000, 4.0), ("strengthen", 20000, 3.9)]


def test_each_rule_by_hand(tmp_path):
    # Six assets fall due in 2032, and the money is for two renewals a year.
    made = case(*(asset(id=n) for n in range(6)), budget={"annual": 126000})
    plan = run("plan", written(tmp_path, str(made), "fleet.yaml"))
    fixed, at_floor, worst_first = plan["baselines"]

    def cost(*years):
        return sum(126000 / 1.05**t for t in years)

    assert plan["total_cost"] == pytest.approx(cost(3, 4, 5))
    assert (fixed["status"], fixed["total_cost"]) == ("over_budget", pytest.approx(cost(5, 5, 5)))
    assert (at_floor["status"], at_floor["total_cost"]) == ("unsafe", pytest.approx(cost(5, 6, 7)))
    assert (at_floor["years_under_floor"], at_floor["least_beta"]) == (4 + 2, pytest.approx(3.66))
    assert (worst_first["status"], worst_first["saving"]) == ("valid", pytest.approx(cost(0, 1, 2) - cost(3, 4, 5)))


def baselines_of(*assets, **changes):
    plan = planner.solve(instance(*assets, **changes))
    return {one.policy: (one.status, one.total_cost) for one in with_baselines(plan).baselines}


def test_each_rule_meets_a_floor_at_the_horizon_with_the_cheapest_repair_that_does():
    # Beta ends at 3.76. The patch would give 3.8, which is too little.
    repairs = [{"id": name, "cost": cost, "beta": beta} for name, cost, beta in TO_CHOOSE_FROM]
    found = baselines_of(*(asset(id=n, beta_end=3.85, repairs=repairs) for n in range(6)), horizon=2)
    expected = ("valid", pytest.approx(6 * 23000 / 1.05**2))
    assert found == {"fixed_interval": expected, "at_floor": expected}


def test_each_rule_counts_from_the_first_year_of_service_and_stops_at_the_last():
    # The first three enter service in 2029 and last to 2034. The others retire just as they reach their floors.
    late = [asset(id=n, commission_year=2029) for n in range(3)]
    found = baselines_of(*late, *(asset(id=n, retire_year=2032) for n in range(3, 6)))
    expected = ("valid", pytest.approx(3 * 63000 / 1.05**7))
    assert found == {"fixed_interval": expected, "at_floor": expected}


def test_a_fleet_of_chains_has_baselines():
    """Each chain's one-year failure probability is 0, 1%, 1.9% and 2.71% after a renewal. The floor allows 2%."""
    model = {"model": "markov", "initial": [1, 0], "transition": [[0.9, 0.1], [0, 1]], "failure": [0, 0.1]}
    chain = {"min_reliability": 0.98, "failure_risk": "annual", "degradation": model, "inspection": {"cost": 10}}
    chain["repairs"] = [{"id": "renew", "cost": 90, "to": [1, 0]}]
    found = baselines_of(*(chain | {"id": n} for n in range(6)), horizon=5)
    expected = ("valid", pytest.approx(6 * 100 * (1.05**-2 + 1.05**-4)))
    assert found == {"fixed_interval": expected, "at_floor": expected}


class AskedOneByOne(Linear):
    """A subclass is not stepped as an array."""


def random_fleet(seed):
    """Every other fleet has sound assets and a strong repair, so that the lesser faults come up too."""
    made = random_case(seed, horizon=3 + seed % 9, assets=3)
    for number, one in enumerate(made["assets"]):
        one |= {"groups": ["north", "south"][number % 2], "access_cost": 350 * number}
        if one.get("forbidden"):
            one.pop("committed", None)
        if seed % 2:
            one["degradation"]["beta"] += 0.3
            one["repairs"].append({"id": "strong", "cost": 9000, "beta": 4.4})
    made["budget"] |= [{}, {"max_jobs": 1}, {"groups": {"north": 9000}, "carry_over": True}][seed % 3]
    if seed % 5 < 2:
        made = with_years_of_service(made, seed, made["assets"][-1]["degradation"]["beta"] >= 3.7)
    return planner.Instance(**made)


def followed(problem, rule):
    """The rule's schedule, and its totals."""
    fleet = FleetArrays(problem, Deadline())
    years = follow(rule, fleet, states_today(fleet, Deadline())(), fleet.upkeep_by_limit, Deadline())
    schedule = FollowedSchedule(fleet, years)
    actions = [action for index in range(len(problem.assets)) for action in schedule.actions(index)]
    return actions, schedule.totals_with(totals_of(replay(problem, []), []), Deadline())


def gravest_fault(rules):
    if rules & {"beta_min", "beta_end"}:
        return "unsafe"
    if any(rule.startswith("budget.") for rule in rules):
        return "over_budget"
    return "breaks_rules" if rules else "valid"


@pytest.mark.parametrize("rule", ["fixed_interval", "at_floor", "worst_first"])
def test_the_figures_of_a_rule_are_those_of_a_replay_of_its_schedule(rule):
    statuses = set()
    for seed in range(60):
        problem = random_fleet(seed)
        actions, totals = followed(problem, rule)
        result = replay(problem, actions)
        unsafe = {(one.asset, one.year) for one in result.violations if one.rule in ("beta_min", "beta_end")}
        status = gravest_fault({one.rule for one in result.violations})
        assert (status_of(problem, totals), totals.unsafe_years) == (status, len(unsafe)), seed
        assert (totals.cost, totals.least_beta) == pytest.approx((result.total_cost, result.least_beta), rel=1e-12)
        statuses.add(status)
    assert statuses >= {"unsafe", "breaks_rules", "valid"}
    assert "over_budget" in statuses or rule != "fixed_interval"


@pytest.mark.parametrize("rule", ["fixed_interval", "at_floor", "worst_first"])
def test_the_arrays_give_the_schedule_that_the_assets_own_models_give(rule):
    for seed in range(20):
        problem = random_fleet(seed)
        models = [AskedOneByOne.model_construct(**dict(one.degradation)) for one in problem.assets]
        assets = [
            one.model_copy(update={"degradation": model}) for one, model in zip(problem.assets, models, strict=True)
        ]
        assert followed(problem, rule)[0] == followed(with_assets(problem, assets), rule)[0], seed


def test_the_baselines_that_had_no_time_are_left_out_and_the_table_says_so():
    plan = planner.solve(instance(*(asset(id=n) for n in range(6)), budget={"annual": 10**6}))
    deadline = Deadline()

    def stop_in_the_second_rule(stage, done, *_):
        if stage.endswith("at_floor") and done == 3:
            deadline.interrupt.set()

    with listening(stop_in_the_second_rule):
        found = with_baselines(plan, deadline).baselines
    assert [one.status for one in found] == ["valid", "unknown", "unknown"]
    assert [row[2:] for row in savings_table(plan.instance, found).rows[1:]] == [("", "left out: no time")] * 2
