"""Years of service and residual values in the replay, for every kind."""

import itertools
import random

import pandas as pd
import pytest

import planner
from planner.evaluation.details import details_of
from planner.optimisation.deadline import Deadline
from planner.report.charts.asset_charts import kind_charts
from planner.report.summaries.assessment import assessment_summary
from planner.report.writers.calculation import write_for_an_assessment
from planner.studies.baselines.last_safe_moment import at_the_last_safe_moment
from tests.helpers import components, oracle
from tests.helpers.chains import random_chain_in_service
from tests.helpers.features.samples import END, SAMPLES, START, instance_of

FIRST, LAST = START + 1, END - 1


def in_a_longer_plan_and_alone(kind, **changes):
    sample = SAMPLES[kind]
    asset = sample.asset(sample.level, failure_cost=1e6, upkeep=7, inspection={"max_interval": 2}, **changes)
    longer = instance_of(asset | {"commission_year": FIRST, "retire_year": LAST}, discount_rate=0)
    return longer, instance_of(asset, start_year=FIRST, horizon=LAST - FIRST, discount_rate=0)


@pytest.mark.parametrize("year", [FIRST + 1, LAST])
@pytest.mark.parametrize("kind", SAMPLES)
def test_an_asset_in_service_is_the_same_asset_in_a_shorter_plan(kind, year):
    sample = SAMPLES[kind]
    rows = [("A", FIRST, sample.method), ("A", year, sample.method), ("A", year, sample.job)]
    longer, alone = (planner.evaluate(one, rows) for one in in_a_longer_plan_and_alone(kind))
    assert longer.costs == pytest.approx(alone.costs)
    assert longer.violations == alone.violations
    # A job in the year of retirement has the reason `rule`, since it cannot wait.
    for table in ("checks", "inspections", "triggers", *["jobs"] * (year < LAST)):
        assert getattr(details_of(longer), table).rows == getattr(details_of(alone), table).rows
    betas = longer.beta.set_index("year")
    pd.testing.assert_frame_equal(betas.loc[FIRST:LAST], alone.beta.set_index("year"))
    assert betas.beta_after[START] == betas.beta_before[FIRST] and betas.beta_before[END] == betas.beta_after[LAST]
    assert list(longer.cash_flow.set_index("year").present_value[[START, END]]) == [0, 0]
    assert planner.simulate(longer, samples=2000).agrees


@pytest.mark.parametrize("kind", SAMPLES)
def test_assess_counts_the_years_of_service_alone(kind):
    results = list(map(planner.assess, in_a_longer_plan_and_alone(kind)))
    longer, alone = (result.to_dict() for result in results)
    assert longer["checks"] == alone["checks"]
    forecast = alone["assets"][0]["forecast"]
    assert longer["assets"][0]["forecast"] == [forecast[0], *forecast, forecast[-1]]
    left = alone["assets"][0]["years_to_floor"]
    assert longer["assets"][0]["years_to_floor"] == (left + 1 if FIRST + left < LAST else None)
    assert assessment_summary(results[0]).lines


@pytest.mark.parametrize("first", [END, END + 3])
@pytest.mark.parametrize("kind", ["markov", "wear", "chimney", "chimney with findings"])
def test_an_asset_that_serves_no_whole_year_costs_nothing(kind, first):
    instance = instance_of(SAMPLES[kind].asset(-5 if "chimney" in kind else None, commission_year=first, upkeep=7))
    result = planner.evaluate(instance, [])
    assert (result.total_cost, result.violations) == (0, ())
    assert len(set(planner.assess(instance).to_dict()["assets"][0]["forecast"])) == 1


@pytest.mark.parametrize(("first", "last"), [(FIRST, LAST), (END, None)])
def test_a_chimneys_sheet_and_charts_are_of_its_years_of_service(first, last, tmp_path):
    instance = instance_of(SAMPLES["chimney"].asset(commission_year=first, retire_year=last))
    write_for_an_assessment(planner.assess(instance), tmp_path / "sheet.html")
    assert f"as it stands in {first}" in (tmp_path / "sheet.html").read_text("utf-8")
    history = details_of(planner.evaluate(instance, [])).replay.histories["A"]
    years = kind_charts(instance, instance.assets[0], history)["walls"].traces[0]["x"]
    assert (years[0], years[-1]) == (first, last or first)


def test_work_outside_the_years_of_service_breaks_a_rule():
    longer, _ = in_a_longer_plan_and_alone("chimney")
    rows = [("A", year, action) for year in (START, END) for action in ("inspection", "mend@a")]
    found = [one.year for one in planner.evaluate(longer, rows).violations if "outside the years" in one.message]
    assert found == [START, START, END, END]


def test_components_may_not_enter_service_under_their_floor():
    # Their betas are 4.0 and 4.6, which give 3.985 in series.
    with pytest.raises(ValueError, match="into service under its floor"):
        instance_of(SAMPLES["components"].asset(3.99, commission_year=FIRST))


def test_a_conditional_floor_is_refused_beside_years_of_service():
    with pytest.raises(ValueError, match="years of service has fixed dates"):
        instance_of(SAMPLES["markov"].asset(retire_year=LAST, conditional_beta_min=2))


@pytest.mark.parametrize(
    ("kind", "level", "share"),
    [
        # The betas end at 3.4 and 4.48. The floor is 3, and each component carries a half.
        ("components", {"beta": 4}, (0.4 + 1) / 2),
        # The wears end at 50% and 16%. The limit is 60%, and the weights are 3 to 1.
        ("wear", {"wear": 0}, 0.75 * (0.1 / 0.6) + 0.25 * (0.44 / 0.6)),
        # After 8 years, exp(0.16) = 1.1735109. So the betas are 10 - 5.5 x that = 3.54569, and 10 - 4 x that = 5.30596.
        ("concrete", {"beta": 6}, (0.54569 + 2.30596) / 3 / 2),
    ],
)
def test_each_component_keeps_its_share_of_the_residual_value(kind, level, share):
    result = planner.evaluate(instance_of(SAMPLES[kind].asset(residual={"value": 1000, **level})), [])
    assert result.costs["residual"] == pytest.approx(-1000 * share / 1.05**6, rel=1e-5)


@pytest.mark.parametrize("kind", ["chimney", "chimney with findings"])
def test_a_chimneys_sections_carry_equal_shares_of_the_residual_value(kind):
    sample = SAMPLES[kind]
    instance = instance_of(sample.asset(residual={"value": 1000, "beta": 20}), discount_rate=0)
    result = planner.evaluate(instance, [("A", END, sample.method), ("A", END, sample.job)])
    betas = result.component_beta.query("year == @END").beta_after
    assert result.costs["residual"] == pytest.approx(-1000 * ((betas.clip(upper=20) - 2) / 18).mean())


def test_a_residual_value_beside_a_shortening_draws_a_warning():
    cut = {"id": "cut", "cost": 1, "shorten_to_m": 15}
    instance = instance_of(SAMPLES["chimney"].asset(residual={"value": 1000, "beta": 9}, repairs=[cut]))
    assert any("cut takes down keeps its whole part" in one for one in planner.assess(instance).warnings)


@pytest.mark.parametrize("kind", ["components", "concrete", "wear", "chimney"])
def test_the_engineers_rule_counts_the_years_of_service_alone(kind):
    longer, alone = (
        at_the_last_safe_moment(one, one.assets[0], Deadline(), thorough=True)
        for one in in_a_longer_plan_and_alone(kind)
    )
    assert longer.schedule == alone.schedule and not longer.violations
    assert {action for *_, action in longer.schedule} == {"inspection", "mend@a"}
    too_late = instance_of(SAMPLES[kind].asset(0.9, commission_year=END + 3))
    assert at_the_last_safe_moment(too_late, too_late.assets[0], Deadline(), thorough=True).schedule == []


@pytest.mark.parametrize("seed", range(24))
def test_the_replay_of_components_agrees_with_the_oracle(seed):
    made = components.random_assembly_in_service(seed)
    instance = planner.Instance(**made)
    lives = [(choices, components.walk(made, choices)) for choices in components.every_schedule(made)]
    valid = [pair for pair in lives if pair[1]]
    for choices, life in random.Random(seed).sample(lives, 15) + valid[:: 1 + len(valid) // 15]:
        rows = [("K1", t, one) for t, jobs in enumerate(choices) if jobs is not None for one in ("inspection", *jobs)]
        result = planner.evaluate(instance, rows)
        assert bool(result.violations) == (life is None)
        assert not life or (result.total_cost, result.least_beta) == pytest.approx(life)


@pytest.mark.parametrize("seed", range(24))
def test_the_replay_of_a_chain_agrees_with_the_oracle(seed):
    made = random_chain_in_service(seed)
    one = made["assets"][-1]
    made |= {"assets": [one], "budget": {}}
    instance = planner.Instance(**made)
    first, last = oracle.service(made, one)
    moves = [(None, None), *itertools.product(oracle.methods(one), [None, *oracle.planned(one)])]
    rng = random.Random(seed)
    for _ in range(20):
        choices = [rng.choice(moves) if first <= t <= last else moves[0] for t in range(made["horizon"] + 1)]
        life = oracle.live(made, one, choices)
        result = planner.evaluate(instance, life.rows)
        assert (not result.violations, result.total_cost) == (life.valid, pytest.approx(life.cost))


@pytest.mark.slow
@pytest.mark.parametrize("retire_year", [LAST, None])
@pytest.mark.parametrize("kind", [kind for kind in SAMPLES if kind != "your own model"])
def test_a_plan_with_both_is_saved_and_opens_again(kind, retire_year, tmp_path):
    sample = SAMPLES[kind]
    residual = {"value": 1e5, sample.measure: sample.as_new}
    asset = sample.asset(sample.level, commission_year=FIRST, retire_year=retire_year, residual=residual)
    plan = planner.solve(instance_of(asset))
    plan.save(tmp_path)
    assert (plan.costs["residual"] < 0) == (retire_year is None)
    assert planner.load_plan(tmp_path / "plan.json").costs == pytest.approx(plan.costs)


@pytest.mark.slow
def test_a_survey_rule_is_credited_with_the_residual_value():
    sample = SAMPLES["chimney"]
    instance = instance_of(sample.asset(sample.level, residual={"value": 1000, "beta": 9}), discount_rate=0)
    plan = planner.solve(instance, adaptive=True)
    shares = (plan.component_beta.query("year == @END").beta_after.clip(upper=9) - 2.85) / (9 - 2.85)
    assert plan.to_dict()["survey_rules"] and plan.costs["residual"] == pytest.approx(-1000 * shares.mean())


@pytest.mark.parametrize("kind", ["markov", "chimney"])
def test_an_adaptive_plan_keeps_fixed_dates_for_an_asset_with_years_of_service(kind):
    instance, _ = in_a_longer_plan_and_alone(kind)
    plan = planner.solve(instance, adaptive=True)
    assert "asset A: it can have no policy, so it has fixed dates." in plan.warnings
    assert plan.total_cost == pytest.approx(planner.solve(instance).total_cost, rel=1e-3)
