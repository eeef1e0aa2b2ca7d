"""Joint policies, against the whole tree of results. All the cases are synthetic."""

import json
import random
from statistics import NormalDist

import jsonschema
import numpy as np
import pytest

import planner
from planner.evaluation.joint.following import followed_jointly
from planner.evaluation.joint.graphs import Graphs
from planner.evaluation.joint.lookahead import with_own_costs
from planner.evaluation.results import replay_of
from planner.optimisation.adaptive import joint_search
from planner.report.wording.verdicts import plan_verdict
from planner.report.writers.plan_schema import plan_schema
from tests.helpers.cases import asset
from tests.helpers.commands import run
from tests.helpers.files import written
from tests.helpers.policies.joint_oracle import Tree, joint_case

PHI = NormalDist().cdf


@pytest.fixture(autouse=True)
def _fewer_lives(monkeypatch):
    monkeypatch.setattr(joint_search, "MOST_LIVES", 20_000)


def planned(made, **options):
    return planner.solve(planner.Instance(**made), adaptive=True, **options)


def is_near(plan, exact):
    """Within four standard errors."""
    low, high = plan.cost_interval or (0, 0)
    return plan.total_cost == pytest.approx(exact, rel=1e-9, abs=high - low)


def welds(count=2, horizon=4, lead_time=1, **changes):
    """Each weld is sound, cracked or failed. One of them may fail."""
    transition = [[0.9, 0.1, 0], [0, 0.8, 0.2], [0, 0, 1]]
    weld = {
        "degradation": {"model": "markov", "initial": [0.8, 0.2, 0], "transition": transition, "failure": [0, 0, 1]},
        "inspection": {"methods": [{"id": "look", "cost": 20, "outcomes": {"found": [0, 1, 1], "clear": [1, 0, 0]}}]},
        "repairs": [{"id": "fix", "cost": 500, "to": [1, 0, 0], "lead_time": lead_time}],
        "failure_cost": 0,
        "access_cost": 0,
    }
    ids = [f"W{number}" for number in range(count)]
    system = {"id": "frame", "assets": ids, "needed": count - 1, "failure_cost": 5e4} | changes
    made = {"format": 1, "start_year": 2027, "horizon": horizon, "discount_rate": 0.05, "escalation": 0}
    return made | {"assets": [weld | {"id": name} for name in ids], "systems": [system], "campaigns": []}


@pytest.mark.parametrize("chooser", ["either", "lookahead"])
@pytest.mark.parametrize("seed", range(12))
def test_a_tiny_policy_is_nearly_the_best_and_is_costed_rightly(seed, chooser, monkeypatch):
    if chooser == "lookahead":
        monkeypatch.setattr(joint_search, "fits_a_grid", lambda group: False)
    made = joint_case(seed, *[(2, 3), (1, 5), (3, 2)][seed % 3])
    plan = planned(made)
    exact = Tree(made, plan).cost
    best = Tree(made).cost
    assert plan.status == "feasible" and is_near(plan, exact)
    assert best * (1 - 1e-9) <= exact <= best * 1.03


def test_the_control_variate_brings_a_small_sample_nearer_to_the_exact_cost(monkeypatch):
    monkeypatch.setattr(joint_search, "fits_a_grid", lambda group: False)
    made = welds(3, horizon=3)
    plan = planned(made)
    (jointly,) = replay_of(plan).joint
    (alike,) = jointly.chooser.group.sets
    prices = with_own_costs(np.array(jointly.policy.prices[0][:1]), jointly.chooser.costs.own[0])
    controls = [Graphs(alike.moves, alike.sampled, prices)]
    policies = (jointly.policy._replace(lives=300, seed=seed) for seed in range(20))
    samples = [followed_jointly(policy, jointly.chooser, controls=controls) for policy in policies]
    errors = np.array([(one.cost, one.controlled_cost) for one in samples]) - Tree(made, plan).cost
    plain, controlled = np.sqrt((errors**2).mean(axis=0))
    assert controlled < 0.7 * plain


@pytest.mark.filterwarnings("ignore:On these results")
def test_a_floor_holds_over_the_whole_tree_and_costs_more():
    free = welds(failure_cost=100)
    made = welds(failure_cost=100, beta_min=2.4)
    plan = planned(made)
    tree = Tree(made, plan)
    assert Tree(free, planned(free)).before.max() > PHI(-2.4) >= tree.before.max()
    assert is_near(plan, tree.cost) and tree.cost < planner.solve(planner.Instance(**made)).total_cost
    assert "margin of 3 standard errors" in " ".join(plan_verdict(plan))


def test_a_members_own_floor_holds():
    made = welds(failure_cost=100)
    made["assets"][1] = made["assets"][1] | {"beta_min": 1.6}
    plan = planned(made)
    own = plan.beta[plan.beta.asset == "W1"]
    assert own.beta_before.min() >= 1.6 > plan.beta.beta_before.min()
    sampled = planner.simulate(plan, samples=50_000).failures
    assert sampled[sampled.asset == "W1"].low.max() <= PHI(-1.6)


def test_a_rare_result_is_not_lost_from_the_floor():
    """One weld in a million has failed, and the first inspection shows it. No plain sample would meet such a life."""
    made = welds(1, horizon=2, lead_time=2, needed=1, failure_cost=0, beta_min=4)
    model = made["assets"][0]["degradation"] | {"initial": [1 - 1e-6, 0, 1e-6], "transition": np.eye(3).tolist()}
    made["assets"][0] |= {"degradation": model, "committed": [{"year": 2027, "action": "look"}]}
    assert PHI(-planned(made).systems.beta_before[1]) == pytest.approx(1e-6, rel=0.3)


def test_a_floor_out_of_reach_is_proved_so_and_the_years_work_is_still_given(tmp_path):
    """No repair can be made before 2028. By then each weld has failed with the chance 0.2 * 0.2."""
    plan = planned(welds(beta_min=3.5))
    (reason,) = plan.reasons
    assert (plan.status, reason.asset, reason.year) == ("infeasible", "frame", 2028)
    assert f"{-NormalDist().inv_cdf(0.04**2):.3f}" in reason.message
    assert plan.total_cost is None and plan.least_bad.violations and plan.least_bad.programme.empty
    assert "This year, 2027: " in " ".join(plan_verdict(plan)) and len(plan.decide(2027))
    again = planner.load_plan(written(tmp_path, json.dumps(plan.to_dict()), "plan.json"))
    assert again.least_bad.total_cost == pytest.approx(plan.least_bad.total_cost)


def test_the_expected_spending_keeps_a_budget():
    free = welds(3, horizon=3)
    cap = 0.7 * Tree(free, planned(free)).spending.max()
    made = free | {"budget": {"annual": cap}}
    plan = planned(made)
    assert "joint_policies" in plan.to_dict() and Tree(made, plan).spending.max() <= cap * 1.02


def test_the_policy_joins_a_campaign_that_another_asset_pays_for():
    """The crew is too dear to call for the welds alone."""
    made = welds(lead_time=0) | {"campaigns": [{"id": "crew", "cost": 1e5}]}
    made["assets"].append(asset(committed=[{"year": 2028, "action": "inspection"}]))
    plan = planned(made)
    assert plan.campaigns[["year", "probability"]].values.tolist() == [[2028, 1]]
    assert set(plan.actions[plan.actions.year == 2028].asset) == {"W0", "W1", "K1"}
    assert plan.costs["campaign"] == pytest.approx(1e5 / 1.05) and planner.simulate(plan, samples=20_000).agrees


def test_a_system_with_another_kind_keeps_fixed_dates():
    made = welds()
    made["assets"].append(asset())
    made["systems"][0] |= {"assets": ["W0", "W1", "K1"], "needed": 2}
    plan = planned(made)
    assert plan.total_cost == pytest.approx(planner.solve(planner.Instance(**made)).total_cost)
    assert "asset W0: it can have no policy, so it has fixed dates." in plan.warnings


@pytest.mark.parametrize("seed", range(4))
def test_each_life_keeps_the_rules_of_a_schedule(seed):
    made = welds(4, horizon=8, lead_time=seed % 3) | {"campaigns": [{"id": "crew", "cost": 100}]}
    unsure = {"id": "look", "cost": 20, "outcomes": {"found": [0.1, 0.9, 0.9], "clear": [0.9, 0.1, 0.1]}}
    for one in made["assets"]:
        one["inspection"] = {"methods": [unsure], "max_interval": 3, "first_by": 2028}
        one["forbidden"] = [{"years": 2030}, {"years": [2031, 2032], "actions": ["fix"]}]
    made["assets"][0]["committed"] = [{"year": 2034, "action": "fix"}]
    plan = planned(made)
    rng = random.Random(seed)
    done = []
    for year in range(2027, 2036):
        asked = [row for row in plan.decide(year, done).values.tolist() if row not in done]
        done += [[*row, rng.choice(["found", "clear"])] if row[2] == "look" else row for row in asked]
        done += [row for row in plan.decide(year, done).values.tolist() if row not in done]
    assert planner.evaluate(plan.instance, [row[:3] for row in done]).violations == ()


@pytest.mark.parametrize("seed", range(4))
def test_sampled_true_states_agree_with_the_estimate(seed):
    simulation = planner.simulate(planned(joint_case(seed, 4, 6)), samples=40_000)
    assert simulation.agrees and "frame" in set(simulation.failures.asset)


def test_a_fixed_plans_system_and_campaign_are_simulated():
    made = welds(3, lead_time=0) | {"campaigns": [{"id": "crew", "cost": 100}]}
    evaluation = planner.evaluate(planner.Instance(**made), [("W0", 2029, "look"), ("W0", 2029, "fix")])
    simulation = planner.simulate(evaluation)
    assert simulation.agrees and simulation.mean.value == pytest.approx(evaluation.total_cost, rel=0.03)


@pytest.mark.parametrize("time_limit", [0.5, 3])
def test_a_short_time_limit_gives_a_policy_or_says_that_there_is_none(time_limit):
    made = welds(3, horizon=3)
    plan = planned(made, time_limit=time_limit)
    assert plan.status == "unknown" or is_near(plan, Tree(made, plan).cost)


def test_the_reserve_counts_a_repair_on_finding_at_its_whole_price():
    """Each of the two committed inspections finds a crack with the chance 0.2. So both do in 4 years of 100."""
    made = welds(horizon=1, lead_time=0, failure_cost=0)
    for one in made["assets"]:
        one["inspection"] = {"methods": [{"id": "look", "cost": 20, "detect": [0, 1, 1]}]}
        one["repairs"] = [{"id": "fix", "cost": 500, "to": [1, 0, 0], "when": "found"}]
        one["committed"] = [{"year": 2027, "action": "look"}]
    first = planned(made).reserve.iloc[0]
    assert [first.spending, first.one_year_in_20, first.one_year_in_100] == pytest.approx([240, 540, 1040], abs=10)


@pytest.mark.parametrize(
    ("outcomes", "message"), [(["failed", "failed"], "frame has probably failed"), (["failed", "sound"], "W0 is under")]
)
def test_results_that_the_policy_may_give_up_on_are_warned_of(outcomes, message):
    made = welds(beta_min=0)
    results = {"sound": [1, 0, 0], "cracked": [0, 1, 0], "failed": [0, 0, 1]}
    made["assets"] = [
        one | {"inspection": {"methods": [{"id": "look", "cost": 20, "outcomes": results}]}} for one in made["assets"]
    ]
    made["assets"][0]["beta_min"] = 0.5
    plan = planned(made)
    with pytest.warns(UserWarning) as caught:
        plan.decide(2028, [(f"W{number}", 2028, "look", one) for number, one in enumerate(outcomes)])
    assert any(message in str(one.message) for one in caught)


def test_fixed_dates_replace_a_dearer_policy(monkeypatch):
    """Multipliers that are far too high make a safe and dear policy."""
    monkeypatch.setattr(joint_search, "_ROUNDS", 1)
    monkeypatch.setattr(joint_search.JointSearch, "_first_price", lambda self, name: 1e6)
    made = welds(failure_cost=100, beta_min=2.0)
    for one in made["assets"]:
        one["inspection"] = {"methods": [one["inspection"]["methods"][0] | {"cost": 2000}]}
    plan = planned(made)
    assert plan.total_cost == pytest.approx(planner.solve(planner.Instance(**made)).total_cost)
    assert "no cheaper joint policy was found" in " ".join(plan.warnings)


def test_a_search_that_ends_with_no_policy_asks_for_no_more_time():
    verdict = " ".join(plan_verdict(planned(welds() | {"budget": {"total": 1}})))
    assert "Unknown: no valid policy was found." in verdict and "more time" not in verdict


def test_a_saved_policy_decides_as_it_did(tmp_path):
    plan = planned(welds(4) | {"campaigns": [{"id": "crew", "cost": 100}]})
    plan.save(tmp_path)
    saved = json.loads((tmp_path / "plan.json").read_text("utf-8"))
    jsonschema.validate(saved, plan_schema())
    assert [one["policy"] for one in saved["baselines"] if one["saving"] > 0] == ["regular_inspections", "fixed_dates"]
    assert "This year, 2027" in (tmp_path / "report.html").read_text("utf-8")
    again = planner.load_plan(tmp_path / "plan.json")
    assert again.total_cost == pytest.approx(plan.total_cost) and again.decide(2027).equals(plan.decide(2027))

    earlier = saved | {"planner_version": "0.2.0"}
    earlier["joint_policies"][0]["prices"] = [[]]
    stored = planner.load_plan(written(tmp_path, json.dumps(earlier), "earlier.json"))
    assert stored.total_cost == plan.total_cost and stored.cost_interval == pytest.approx(plan.cost_interval)
    with pytest.raises(planner.InputError, match="another instance"):
        planner.load_plan(
            written(tmp_path, json.dumps(earlier | {"planner_version": saved["planner_version"]}), "a.json")
        )


def test_the_yearly_round_leads_from_a_finding_to_an_order_and_a_repair(tmp_path):
    """The inspection is perfect, and every weld is needed. So just the cracked weld is worth repairing."""
    file = written(tmp_path, json.dumps(welds(needed=2, failure_cost=5000)), "welds.json")
    seen = written(tmp_path, "asset,year,action,outcome\nW0,2027,look,found\nW1,2027,look,clear\n", "seen.csv")
    run("update", file, "--to", "2027", "--observed", seen, "--out", tmp_path / "seen.json")
    actions = run("plan", tmp_path / "seen.json", "--adaptive", "--no-compare")["actions"]
    assert [(one["asset"], one["year"]) for one in actions if one["action"] == "fix"] == [("W0", 2028)]

    order = written(tmp_path, "asset,year,action,done\nW0,2028,fix,ordered\n", "order.csv")
    run("update", tmp_path / "seen.json", "--to", "2028", "--done", order, "--out", tmp_path / "next.json")
    plan = planner.solve(planner.load(tmp_path / "next.json"), adaptive=True)
    assert ["W0", 2028, "fix"] in plan.decide(2028).values.tolist()


@pytest.mark.parametrize(
    ("year", "done", "message"),
    [
        (2040, [], "from 2027 to 2031"),
        (2028, [("W0", 2027, "look", "crack")], "is no outcome of look"),
        (2028, [("W0", 2027, "look")], "is no outcome of look"),
        (2027, [("W0", 2028, "look", "clear")], "after 2027"),
        (2028, [("W0", 2027, "fix")], "do not allow"),
        (2028, [("W9", 2027, "look", "clear")], "W9"),
        (2029, [("W0", 2027, "look", "found"), ("W0", 2028, "look", "clear")], "no chance"),
    ],
)
def test_faulty_records_are_refused(year, done, message):
    with pytest.raises(planner.InputError, match=message):
        planned(welds()).decide(year, done)


@pytest.mark.parametrize(
    "changes", [{"conditional_beta_min": 1}, {"beta_end": 1}, {"residual": {"value": 100, "beta": 3}}]
)
def test_a_key_that_no_joint_policy_can_keep_is_refused(changes):
    made = welds()
    made["assets"][0] = made["assets"][0] | changes
    with pytest.raises(planner.InputError, match=f"{next(iter(changes))}: cannot be kept by the joint policy"):
        planned(made)
