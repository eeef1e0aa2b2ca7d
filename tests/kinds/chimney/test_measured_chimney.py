"""A chimney's chain, made from its surveys."""

import itertools
import math
from statistics import NormalDist

import pytest
from scipy import integrate, stats

import planner
from planner.evaluation.replay import replay
from planner.problem.asset import models_of
from tests.helpers.chains import measured_chimney

SURVEYS = [("K2", 2035, "survey@3mm"), ("K2", 2039, "survey@2.5mm"), ("K2", 2042, "survey@2.5mm")]


def evaluated(schedule=SURVEYS, **changes):
    return planner.evaluate(planner.Instance(**measured_chimney(**changes)), schedule)


def test_the_chance_of_a_first_finding_by_quadrature():
    posterior = models_of(planner.Instance(**measured_chimney()).assets[0], 2027)["upper"].wall.section.rate
    spread = 1 + (posterior.deviation / posterior.mean) ** 2
    rate = stats.lognorm(math.sqrt(math.log(spread)), scale=posterior.mean / math.sqrt(spread))
    # 6.9 mm in 2025, with the errors of that reading and of the one in 2035.
    expected, _ = integrate.quad(
        lambda r: rate.pdf(r) * NormalDist(6.9 - 10 * r, 0.2 * 2**0.5).cdf(3), 0, 2, points=[0.3]
    )
    assert evaluated().inspections.repair_probability[0] == pytest.approx(expected, rel=0.002)


@pytest.mark.slow
def test_it_converges_as_the_grid_is_refined_and_to_the_simulation_that_has_no_grid():
    *coarser, finest = (evaluated(grid_mm=step) for step in (0.5, 0.25, 0.125, 0.0625))
    errors = [
        (one.beta.beta_before - finest.beta.beta_before)[finest.beta.beta_before < 5.5].abs().max() for one in coarser
    ]
    assert errors[0] > errors[1] > errors[2] and errors[1] < 0.01
    assert [one.total_cost for one in coarser[1:]] == pytest.approx([finest.total_cost] * 2, rel=0.001)
    sampled = planner.simulate(finest, samples=300_000)
    assert sampled.mean.low < finest.total_cost < sampled.mean.high


@pytest.mark.parametrize(("forces", "error"), [({"axial_kn": 25, "moment_knm": 40}, 0.01), (None, 0.02)])
def test_left_alone_it_has_the_beta_of_an_unmeasured_section(forces, error):
    """Computed forces have a second-order part. The chain takes it from each wall, and not from the expected one."""
    made = measured_chimney()
    made["assets"][0]["degradation"]["sections"][1]["forces"] = forces
    chain = planner.evaluate(planner.Instance(**made), []).beta.beta_before[:13]
    made["assets"][0].update(inspection={}, repairs=[])
    integrated = planner.evaluate(planner.Instance(**made), []).beta.beta_before[:13]
    assert integrated.min() < 2.5 and (chain - integrated).abs().max() < error


@pytest.mark.parametrize("system", ["series", "weakest"])
def test_thresholds_and_a_new_stack_against_every_schedule(system):
    made = measured_chimney(grid_mm=0.5, system=system) | {"start_year": 2034, "horizon": 3}
    made["assets"][0]["inspection"]["methods"][0]["threshold_mm"] = [2.5, 4]
    made["assets"][0]["repairs"][0]["components"] = "all" if system == "series" else ["upper"]
    made["assets"][0]["repairs"].append({"id": "new-stack", "cost": 20000, "renew": True, "only_in": 2035})
    problem = planner.Instance(**made)
    yearly = [[], ["survey@2.5mm"], ["survey@4mm"]]
    choices = itertools.product(yearly, [*yearly, *([*one, "new-stack"] for one in yearly[1:])], yearly)
    schedules = ([("K2", 2034 + t, work) for t, works in enumerate(one) for work in works] for one in choices)
    results = [replay(problem, schedule) for schedule in schedules]
    plan = planner.solve(problem)
    assert (plan.status, len(plan.actions) > 0) == ("optimal", True)
    assert plan.total_cost == pytest.approx(min(one.total_cost for one in results if not one.violations))


@pytest.mark.parametrize(
    ("model", "binds"),
    [
        ({"least_wall_mm": 2.9}, "least_wall"),
        ({"fatigue": {"detail_category": 20, "damage_so_far": 0.9}}, "vortex_fatigue"),
    ],
)
def test_its_other_rules_against_every_schedule(model, binds):
    made = measured_chimney(grid_mm=0.5, **model) | {"start_year": 2032, "horizon": 4}
    made["assets"][0]["degradation"]["wind"]["log_decrement"] = 0.1
    made["assets"][0]["inspection"]["methods"][0]["threshold_mm"] = [4]
    made["assets"][0]["repairs"].append({"id": "new-stack", "cost": 90000, "renew": True})
    problem = planner.Instance(**made)
    choices = itertools.product([[], ["survey@4mm"], ["survey@4mm", "new-stack"]], repeat=4)
    schedules = ([("K2", 2032 + t, work) for t, works in enumerate(one) for work in works] for one in choices)
    results = sorted((replay(problem, schedule) for schedule in schedules), key=lambda one: one.total_cost)
    best = next(one for one in results if not one.violations)
    cheaper = results[results.index(best) - 1]
    assert {one.rule for one in cheaper.violations} == {binds}
    plan = planner.solve(problem)
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(best.total_cost))


def test_a_grid_that_flatters_a_system_draws_a_warning():
    """A system of one has its member's beta."""
    made = measured_chimney(grid_mm=0.5) | {"horizon": 8}
    del made["assets"][0]["beta_min"]
    system = {"id": "one", "assets": ["K2"], "needed": 1, "beta_min": 3.72}
    result = planner.evaluate(planner.Instance(**made, systems=[system]), [])
    assert not result.violations and "system one: on finer grids" in result.warnings[-1]


def test_a_grid_that_flatters_a_plan_draws_a_warning():
    def left_alone(step):
        made = measured_chimney(grid_mm=step) | {"horizon": 8}
        made["assets"][0]["beta_min"] = 3.72
        return planner.evaluate(planner.Instance(**made), [])

    coarse, fine = left_alone(0.5), left_alone(0.25)
    assert fine.violations and not coarse.violations
    assert "Set `grid_mm: 0.25`" in coarse.warnings[-1] and "finer grid" not in fine.warnings[-1]


def test_a_section_that_no_repair_reaches_is_named():
    made = measured_chimney() | {"horizon": 40}
    made["assets"][0] |= {
        "repairs": [{"id": "new", "cost": 1, "renew": True, "components": ["upper"]}],
        "inspection": {},
    }
    (reason,) = planner.solve(planner.Instance(**made)).reasons
    assert "lower falls under it" in reason.message
