"""Assets of several components, against a brute force that shares no code with planner."""

import math
from statistics import NormalDist

import pytest

import planner
from planner.optimisation import methods
from planner.optimisation.asset_data import fixed_cost
from planner.optimisation.components.calendars import calendar_bound
from planner.optimisation.components.relaxation import Multipliers, relax
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs import assembly_graph, state_graph, unrolling
from planner.optimisation.milp import search
from tests.helpers.cases import asset, instance, rows
from tests.helpers.components import brute_force, random_assembly, random_assembly_in_service

NORMAL = NormalDist()


@pytest.mark.parametrize("seed", range(24))
@pytest.mark.parametrize("random_case", [random_assembly, random_assembly_in_service])
def test_against_brute_force(random_case, seed, monkeypatch):
    made = random_case(seed)
    lives, planned = brute_force(made), planner.Instance(**made)
    plans = [planner.solve(planned), planner.solve(planned, model=planner.build_model(planned))]
    with monkeypatch.context() as patch:
        patch.setattr("planner.optimisation.graphs.assembly_graph.FIRST_MOVES_PER_ASSET", 1)
        plans.append(planner.solve(planned, method="milp"))
    if not lives:
        assert [(plan.status, bool(plan.reasons)) for plan in plans] == [("infeasible", True)] * 3
        return
    least, highest = min(cost for cost, _ in lives), max(beta for _, beta in lives)
    for plan in plans:
        assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(least, abs=1e-3))
    safest = planner.solve(planned, objective="safest", model=planner.build_model(planned) if seed % 2 else None)
    assert safest.status == "optimal" and highest - 1e-4 <= safest.least_beta <= highest + 1e-9

    for module, name, value in [
        (state_graph, "MOST_CELLS", 0),
        (state_graph, "LEAST_BEAM", 2),
        (unrolling, "COMPONENT_CELL_FACTOR", 0),
    ]:
        monkeypatch.setattr(module, name, value)
    cut = planner.solve(planned, method="milp")
    assert cut.status != "infeasible" and cut.lower_bound <= least + 1e-3
    assert cut.status != "optimal" or cut.total_cost == pytest.approx(least, abs=1e-3)


@pytest.mark.parametrize("seed", range(40))
def test_the_bound_is_true_however_narrow_the_beam_and_tight_the_budget(seed, monkeypatch):
    made = random_assembly(seed) | {"budget": {"annual": 5000 + 1500 * (seed % 8)}}
    least = min((cost for cost, _ in brute_force(made)), default=math.inf)
    monkeypatch.setattr("planner.optimisation.components.search._EFFORTS", [(3, 1, 2), (30, 2, 64)])
    problem = planner.Instance(**made)
    (graph,) = unrolling.unroll_all(problem, Deadline())
    for bound in (graph.bound, (graph.widened(None, Deadline()) or graph).bound):
        assert bound <= least + 1e-6
    found = methods.cheapest(problem, 0.0, Deadline(), method="decomposition")
    assert found.bound <= least + 1e-6 <= found.cost + 2e-6


@pytest.mark.parametrize("seed", range(24))
def test_all_the_calendars_give_the_optimum_where_only_the_visits_tie_the_components(seed):
    made = random_assembly(seed) | {"budget": {}}
    (frame,) = made["assets"]
    frame["degradation"]["system"] = "weakest"
    frame["inspection"].pop("watch", None)
    for repair in frame["repairs"]:
        for key in ("min_spacing", "min_uses", "max_uses"):
            repair.pop(key, None)
    least = min((cost for cost, _ in brute_force(made)), default=math.inf)
    planned = planner.Instance(**made)
    (graph,) = unrolling.unroll_all(planned, Deadline())
    problem = graph.search.problem(assembly_graph._request(graph.data))
    relaxed = relax(problem, Multipliers.cold(problem), 1, Deadline())
    if math.isfinite(least):
        narrow, whole = (calendar_bound(problem, relaxed, width, Deadline()) for width in (1, 10**4))
        assert whole + fixed_cost(planned) == pytest.approx(least, abs=1e-3)
        assert relaxed.bound - 1e-6 <= narrow <= whole + 1e-6
    else:
        assert graph.bound == math.inf


def test_a_plan_is_found_before_the_milp_runs(monkeypatch):
    parts = [{"id": n, "degradation": {"beta": 4.3 + n / 50, "rate": 0.03}} for n in range(12)]
    repairs = [{"id": "renew", "cost": 3000, "beta": 5, "components": "all"}]
    frame = asset(id="F", beta_min=3.5, degradation={"model": "components", "components": parts}, repairs=repairs)
    fleet = instance({**frame, "access_cost": 20000}, asset(), horizon=15)
    exact = planner.solve(fleet, gap=0, model=planner.build_model(fleet))
    monkeypatch.setattr(search, "solve_checked", lambda *_: None)
    rough = planner.solve(fleet, gap=0, method="milp")
    assert exact.status == "optimal"
    assert rough.lower_bound - 1e-6 <= exact.total_cost <= rough.total_cost + 1e-6 < 1.02 * exact.total_cost


def pair(first, second, **changes):
    parts = [
        {"id": name, "degradation": {"beta": beta, "rate": 0.02}}
        for name, beta in zip("ab", (first, second), strict=True)
    ]
    repairs = [{"id": "renew", "cost": 10000, "beta": 5, "components": "all"}]
    system = changes.pop("system", "weakest")
    return asset(degradation={"model": "components", "components": parts, "system": system}, repairs=repairs, **changes)


@pytest.mark.parametrize(("access", "years"), [(0, [2029, 2035]), (20000, [2029, 2029])])
def test_access_is_paid_once_so_jobs_are_bundled(access, years):
    plan = planner.solve(instance(pair(3.74, 3.86, access_cost=access, inspection={})))
    assert [year for _, year, action in rows(plan) if "@" in action] == years
    assert plan.costs["repair"] == pytest.approx(
        access / 1.05**2 + sum(10000 / 1.05 ** (year - 2027) for year in years)
    )
    assert plan.actions.present_value.sum() == pytest.approx(plan.total_cost)


def test_the_series_floor_is_held_past_the_solvers_tolerance():
    # Two equal components reach this floor in the second year, but for 3e-9.
    floor = -NORMAL.inv_cdf(2 * NORMAL.cdf(-3.96)) + 3e-9
    plan = planner.solve(instance(pair(4, 4, system="series", beta_min=floor), horizon=2))
    assert (plan.status, plan.total_cost) == ("optimal", pytest.approx(13000 / 1.05))


def test_a_watch_level_far_above_the_floor():
    rules = {"cost": 10, "watch": {"beta": 6.1, "max_interval": 1}}
    plan = planner.solve(instance(pair(6.2, 6.2, system="series", beta_min=1, inspection=rules), horizon=3))
    assert list(plan.actions.year) == [2028, 2029, 2030]


def test_beside_an_asset_of_one_piece_under_one_budget():
    plan = planner.solve(instance(pair(3.8, 3.8, id="P"), asset()), budget=70000, gap=0)
    assert plan.total_cost == pytest.approx(23000 / 1.05**4 + 63000 / 1.05**5)


def test_history_sets_when_work_is_next_due_and_next_allowed():
    past = [{"year": 2024, "action": "inspection"}, {"year": 2024, "action": "renew"}]
    repairs = [{"id": "renew", "cost": 1, "beta": 4, "min_spacing": 9}]
    stack = instance(asset(history=past, repairs=repairs, inspection={"cost": 1, "max_interval": 5}), horizon=5)
    assert list(planner.solve(stack).actions.year) == [2029]
    early = planner.evaluate(stack, [("K1", 2029, "inspection"), ("K1", 2029, "renew")])
    assert [violation.rule for violation in early.violations] == ["min_spacing"]
    assert planner.solve(stack.replace(horizon=6)).status == "infeasible"
