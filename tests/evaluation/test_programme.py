"""The tables `network`, `programme` and `unfunded`, against a plain forecast that shares no code with the planner."""

import dataclasses
import itertools
import json
import math

import numpy as np
import pytest

import planner
from planner.evaluation.replay import replay
from planner.problem.asset import methods_of, repairs_of
from planner.problem.soft_floors import weighted_shortfall
from tests.helpers import short_money
from tests.helpers.features import samples
from tests.helpers.short_money import POOR, life, value_of

OBJECTIVES = ("best_condition", "least_poor")
LINE = [[0, 9], [9, 0]]  # one point a year


def bridge(name, rating, **keys):
    repairs = [{"id": "rehab", "cost": 100, "condition": 8}]
    return {
        "id": name,
        "degradation": {"model": "condition", "condition": rating, "curve": LINE},
        "repairs": repairs,
    } | keys


def instance_of(*assets, **keys):
    given = {"start_year": 2030, "horizon": 2, "discount_rate": 0, "objective": "best_condition"} | keys
    return planner.Instance(format=1, assets=assets, **given)


def with_inspections(*repairs):
    return [row for asset, year, action in repairs for row in ((asset, year, "inspection"), (asset, year, action))]


def some_repairs(data, seed):
    """By asset and t: repairs that keep the asset's rules. None if no try kept them."""
    rng = np.random.default_rng(seed)
    chosen = []
    for asset in data["assets"]:
        options = [None, None, None, *asset["repairs"]]
        tries = ([options[pick] for pick in rng.integers(5, size=data["horizon"] + 1)] for _ in range(200))
        chosen.append(next(repairs for repairs in tries if life(asset, repairs)))
    return chosen


def gain_of(data, index, old, new):
    """What the objective gains if one asset has the repairs `new` in place of `old`. Floors do not count here."""
    asset = data["assets"][index] | {"min_condition": -99}

    def value(repairs):
        ratings = [[9.0] * len(repairs)] * len(data["assets"])
        ratings[index] = life(asset, repairs)[0]
        return value_of(data, ratings)

    return (value(new) - value(old)) * (1 if data["objective"] == "best_condition" else -1)


def random_case(seed, objective):
    data = short_money.network(seed, objective, assets=6, horizon=6)
    chosen = some_repairs(data, seed)
    pairs = zip(data["assets"], chosen, strict=True)
    rows = [(asset["id"], 2027 + t, one["id"]) for asset, own in pairs for t, one in enumerate(own) if one]
    return data, chosen, planner.evaluate(planner.Instance(**data), with_inspections(*rows)).to_dict()


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(12))
def test_each_benefit_is_the_gain_after_the_earlier_jobs(seed, objective):
    data, chosen, result = random_case(seed, objective)
    assert len(result["programme"]) == sum(map(bool, np.ravel(chosen)))
    for job in result["programme"]:
        index = int(job["asset"][1:])
        t = job["year"] - 2027
        own = chosen[index]
        before, after = (own[:count] + [None] * (7 - count) for count in (t, t + 1))
        assert job["benefit"] == pytest.approx(gain_of(data, index, before, after), abs=1e-10)
        assert job["spending"] == pytest.approx(life(data["assets"][index], own)[1][t])
    gain = (result["objective_value"] - result["objective_no_work"]) * (1 if objective == "best_condition" else -1)
    assert sum(job["benefit"] for job in result["programme"]) == pytest.approx(gain, abs=1e-12)
    column = "mean_condition" if objective == "best_condition" else "poor_share"
    assert np.mean([row[column] for row in result["network"][1:]]) == pytest.approx(result["objective_value"])


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("seed", range(12))
def test_the_unfunded_jobs_are_the_best_of_every_candidate(seed, objective):
    data, chosen, result = random_case(seed, objective)
    best = {}
    for index, (asset, own) in enumerate(zip(data["assets"], chosen, strict=True)):
        for repair in (one for one in asset["repairs"] if one not in own):
            for t in (t for t in range(7) if not own[t]):
                more = [*own[:t], repair, *own[t + 1 :]]
                if (lived := life(asset, more)) and (gain := gain_of(data, index, own, more)) > 1e-10:
                    best[asset["id"]] = max(best.get(asset["id"], 0), gain / lived[1][t])
    ratios = {job["asset"]: job["benefit"] / job["spending"] for job in result["unfunded"]}
    assert ratios == pytest.approx(best)
    assert list(ratios.values()) == pytest.approx(sorted(best.values(), reverse=True))


def test_the_network_by_hand():
    assets = bridge("A", 5, quantity=30, weight=1), bridge("B", 7, quantity=10, weight=3)
    result = planner.evaluate(instance_of(*assets, poor=POOR, good=6.5), with_inspections(("A", 2030, "rehab")))
    # A is rated 5, 7 and 6, or 5, 4 and 3 with no work. B is rated 7, 6 and 5.
    expected = {
        "mean_condition": [6.5, 6.25, 5.25],
        "mean_condition_no_work": [6.5, 5.5, 4.5],
        "poor_share": [0, 0, 0],
        "poor_share_no_work": [0, 0.25, 0.25],
        "good_share_by_count": [0.5, 0.5, 0],
        "good_share_by_size": [0.25, 0.75, 0],
        "fair_share_by_size_no_work": [0.75, 0.25, 0.25],
        "poor_share_by_count_no_work": [0, 0.5, 0.5],
        "poor_share_by_size_no_work": [0, 0.75, 0.75],
    }
    for column, values in expected.items():
        assert list(result.network[column]) == pytest.approx(values), column
    (job,) = result.programme.itertuples()
    assert (job.benefit, job.benefit_years) == pytest.approx((6 / 8, 6 / 2))


def test_what_is_not_known_of_the_network_is_null():
    def first_row(*assets, **keys):
        return planner.evaluate(instance_of(*assets, objective="cheapest", **keys), []).to_dict()["network"][0]

    floored = bridge("A", 4, min_condition=1)
    row = first_row(floored)
    assert {key: value for key, value in row.items() if value is not None}.keys() == {
        "year",
        "mean_condition",
        "mean_condition_no_work",
    }
    row = first_row(floored, network_target={"worse_than": POOR, "max_share": 1})
    assert (row["poor_share"], row["poor_share_by_size"], row["fair_share_by_count"]) == (1, None, None)
    rising = bridge("B", 2, min_condition=8, repairs=[])
    rising["degradation"]["curve"] = [[0, 1], [8, 9]]
    assert first_row(floored, rising)["mean_condition"] is None


def test_an_asset_counts_in_its_years_of_service_with_its_chance_of_being_poor():
    scattered = bridge("B", 5.5, commission_year=2031)
    scattered["degradation"] |= {"scatter": 1, "confidence": 0.5}
    network = planner.evaluate(instance_of(bridge("A", 8, retire_year=2031), scattered, poor=POOR), []).network
    assert list(network.mean_condition) == pytest.approx([8, 6.25, 4.5])
    assert list(network.poor_share) == pytest.approx([0, math.erfc(1 / math.sqrt(2)) / 4, 0.5])


def test_the_tables_agree_with_the_replay_under_a_dispersion():
    assets = [bridge(name, rating) for name, rating in (("A", 5), ("B", 6))]
    for asset in assets:
        asset["degradation"]["dispersion"] = 0.5
    instance = instance_of(*assets, objective="least_poor", poor=POOR, horizon=5)
    rows = with_inspections(("A", 2031, "rehab"))
    result = planner.evaluate(instance, rows)
    assert result.network.poor_share[1:].mean() == pytest.approx(result.objective_value)
    more = [planner.evaluate(instance, rows + with_inspections(("B", year, "rehab"))) for year in range(2030, 2035)]
    assert list(result.unfunded.benefit) == pytest.approx(
        [result.objective_value - min(one.objective_value for one in more)]
    )


def test_required_jobs_come_first_in_their_year():
    instance = instance_of(
        bridge("best", 2, weight=9),
        bridge("dear", 2, weight=9, inspection={"cost": 50}),
        bridge("floor", 5, min_condition=3.5),
        bridge("promised", 7, committed=[{"year": 2030, "action": "rehab"}]),
        bridge("later", 1, weight=99),
    )
    jobs = [(name, 2030, "rehab") for name in ("dear", "best", "promised", "floor")]
    programme = planner.evaluate(instance, with_inspections(("later", 2031, "rehab"), *jobs)).programme
    assert programme[["rank", "asset", "cost", "why"]].to_numpy().tolist() == [
        [1, "floor", 100, "keeps floor"],
        [2, "promised", 100, "rule"],
        [3, "best", 100, "benefit"],
        [4, "dear", 100, "benefit"],
        [5, "later", 100, "benefit"],
    ]


def test_an_unfunded_job_keeps_the_rules_of_its_asset():
    recent = bridge("recent", 3, history=[{"year": 2029, "action": "rehab"}])
    recent["repairs"][0]["min_spacing"] = 2
    instance = instance_of(recent, bridge("banned", 3, forbidden=[{"years": [2030, 2031]}]), bridge("free", 3))
    unfunded = planner.evaluate(instance, []).unfunded
    assert unfunded[["asset", "year"]].to_numpy().tolist() == [["free", 2030], ["recent", 2031]]


def test_a_least_bad_schedule_of_assets_with_betas():
    def beam(name, failure_cost):
        degradation = {"model": "linear", "beta": 3.0, "rate": 0.5}
        repairs = [{"id": "plate", "cost": 100, "beta": 5}]
        return {"id": name, "beta_min": 3, "failure_cost": failure_cost, "degradation": degradation, "repairs": repairs}

    budget = {"annual": {2030: 100, "default": 0}}
    instance = instance_of(beam("shed", 10), beam("hall", 1000), objective="cheapest", budget=budget)
    least_bad = planner.solve(instance, least_bad=True).least_bad
    # With no work, each is 0.5 and then 1 under its floor.
    (funded,) = least_bad.programme.itertuples()
    (unfunded,) = least_bad.unfunded.itertuples()
    assert {job.asset: job.benefit for job in (funded, unfunded)} == pytest.approx({"hall": 1500, "shed": 15})


@pytest.mark.parametrize("kind", samples.SAMPLES)
def test_the_benefits_of_every_kind_are_those_of_a_plain_replay(kind):
    sample = samples.SAMPLES[kind]
    instance = samples.instance_of(sample.asset(sample.level))
    (asset,) = instance.assets
    method = min(methods_of(asset), key=lambda one: one.cost).id

    def shortfall_under(rows):
        return weighted_shortfall(instance, asset, replay(instance, rows).histories[asset.id])

    def as_least_bad(rows):
        return dataclasses.replace(planner.evaluate(instance, rows), _is_least_bad=True)

    def visit(year, action):
        return [(asset.id, year, method), (asset.id, year, action)]

    ratios = []
    for year, repair in itertools.product(range(samples.START, samples.END), repairs_of(asset)):
        rows = visit(year, repair.id)
        actions = planner.evaluate(instance, rows).actions
        ratios.append((shortfall_under([]) - shortfall_under(rows)) / (actions.cost + actions.access).sum())
    (best,) = as_least_bad([]).unfunded.itertuples()
    assert best.benefit_per_spending == pytest.approx(max(ratios))
    rows = visit(best.year, best.action)
    assert list(as_least_bad(rows).programme.benefit) == pytest.approx(
        [shortfall_under(rows[:1]) - shortfall_under(rows)]
    )


@pytest.fixture(scope="module")
def saved():
    return planner.solve(
        instance_of(bridge("A", 5), bridge("B", 3), poor=POOR, budget={"annual": {2030: 100, "default": 0}})
    ).to_dict()


def reopened(document, folder):
    (folder / "plan.json").write_text(json.dumps(document))
    return planner.load_plan(folder / "plan.json")


def test_a_saved_plan_has_the_same_tables_and_no_stand_in_beta(saved, tmp_path):
    assert reopened(saved, tmp_path).to_dict() == saved
    assert (saved["least_beta"], saved["beta"]) == (None, [])
    assert {row["beta_after"] for row in saved["actions"]} == {None}
    assert [(job["asset"], job["why"]) for job in saved["jobs"]] == [("B", "benefit")]


@pytest.mark.parametrize("key", ["objective_value", "objective_no_work"])
def test_a_changed_value_is_refused(saved, tmp_path, key):
    with pytest.raises(planner.InputError, match=f"another {key}"):
        reopened(saved | {key: saved[key] + 1e-4}, tmp_path)


def test_a_later_release_shows_the_stored_tables(saved, tmp_path):
    plan = reopened(saved | {"planner_version": "0.2.9"}, tmp_path)
    plan.save(tmp_path / "out")
    again = plan.to_dict()
    assert "may not be the best" in again["warnings"][0]
    for key in ("network", "programme", "unfunded", "objective_value", "least_beta"):
        assert again[key] == saved[key]
