"""A trial of each feature. It returns whether the feature changes the result as it should, or raises a refusal.

Each trial plans `count` copies of a sample. With no work, a sample passes its level between 2030 and 2031.
"""

import math

import pyomo.environ as pyo

import planner
from planner.studies.baselines.compare import with_baselines
from tests.helpers.features.samples import END, FLOOR_KEYS, START, instance_of

LAST_SAFE_YEAR = START + 3
AMPLE = 1e6


def _copies(asset, count, **changes):
    return instance_of(*(asset | {"id": f"A{number}"} for number in range(count)), **changes)


def _years_of(action, result):
    """The year of each such job, on whichever asset."""
    actions = result.actions
    return (
        sorted(actions.year[actions.action.str.partition("@")[0] == action.partition("@")[0]]) if len(actions) else []
    )


def _plan(asset, count, **changes):
    return planner.solve(_copies(asset, count, **changes), gap=1e-6)


def _idle(asset, count):
    """What follows from no work."""
    return planner.evaluate(_copies(asset, count), [])


def _broken(asset, count, measure):
    """The years and the rules that no work breaks, where the message speaks in this measure."""
    return {(one.year, one.rule) for one in _idle(asset, count).violations if one.message.startswith(measure)}


def _end_floor(sample):
    return {f"{sample.measure}_end": sample.level}


def _watch(sample):
    return {"inspection": {"watch": {sample.measure: sample.level, "max_interval": 1}}}


def _residual(sample):
    return {"residual": {"value": 1e5, sample.measure: sample.as_new}}


def floor(sample, count):
    asset = sample.asset(sample.level)
    is_reported = min(_broken(asset, count, sample.measure)) == (LAST_SAFE_YEAR + 1, FLOOR_KEYS[sample.measure])
    return is_reported and _years_of(sample.job, _plan(asset, count)) == [LAST_SAFE_YEAR] * count


def end_floor(sample, count):
    asset = sample.asset(**_end_floor(sample))
    is_reported = _broken(asset, count, sample.measure) == {(END, *_end_floor(sample))}
    return is_reported and _years_of(sample.job, _plan(asset, count)) == [END] * count


def watch_level(sample, count):
    asset = sample.asset(**_watch(sample))
    years = range(LAST_SAFE_YEAR + 1, END + 1)
    is_reported = _broken(asset, count, sample.measure) == {(year, "watch") for year in years}
    return is_reported and _years_of(sample.method, _plan(asset, count)) == sorted([*years] * count)


def residual_value(sample, count):
    """The value pays for a repair in the last year, which nothing else calls for."""
    asset = sample.asset(**_residual(sample))
    plan = _plan(asset, count)
    is_credited = plan.total_cost < _idle(asset, count).total_cost < 0
    return plan.status == "optimal" and is_credited and _years_of(sample.job, plan) == [END] * count


def years_of_service(sample, count):
    """It costs what it would in a plan of those years alone. With an earlier retirement it needs no repair."""
    asset = sample.asset(sample.level, failure_cost=1e4, upkeep=5, inspection={"max_interval": 2})
    plan = _plan(asset | {"commission_year": START + 1, "retire_year": END - 1}, count)
    alone = _plan(asset, count, start_year=START + 1, horizon=END - START - 2)
    is_the_same = plan.status == "optimal" and math.isclose(plan.total_cost, alone.total_cost / 1.05, rel_tol=1e-5)
    return is_the_same and not _years_of(sample.job, _plan(asset | {"retire_year": START + 2}, count))


def history_sets_dates(sample, count):
    history = [{"year": START - 3, "action": sample.method}]
    asset = sample.asset(inspection={"max_interval": 5}, history=history)
    return _years_of(sample.method, _plan(asset, count)) == [START + 2] * count


def history_sets_the_state(sample, count):
    asset = sample.asset()
    if sample.dated:
        asset["degradation"] = asset["degradation"] | sample.dated
    repaired = asset | {"history": [{"year": START - 1, "action": sample.job}]}
    return _plan(repaired, count).least_beta > _plan(asset, count).least_beta


def yearly_round(sample, count):
    """Two years pass. The repair that the old plan had is still needed, in its old year."""
    old = _plan(sample.asset(sample.level), count)
    moved = planner.update(old.instance, to=START + 2, done=old.actions[old.actions.year < START + 2])
    plan = planner.solve(moved.instance, previous=old, gap=0.001)
    return plan.changes.empty and _years_of(sample.job, plan) == _years_of(sample.job, old) != []


def campaigns(sample, count):
    """One more asset is inspected in 2028. Each repair comes two years early, to share that year's campaign."""
    visited = sample.asset(id="B", committed=[{"year": START + 1, "action": sample.method}])
    assets = [sample.asset(sample.level, id=f"A{number}") for number in range(count)]
    plan = planner.solve(instance_of(*assets, visited, horizon=4, campaigns=[{"id": "crane", "cost": 1e4}]), gap=1e-3)
    is_paid_once = list(plan.campaigns.year) == [START + 1]
    return plan.status == "optimal" and is_paid_once and _years_of(sample.job, plan) == [START + 1] * count


def _with_scatter(model):
    """A rating with no scatter is certain, so it would leave nothing to its system."""
    if isinstance(model, dict) and model.get("model") == "components":
        parts = [part | {"degradation": _with_scatter(part["degradation"])} for part in model["components"]]
        return model | {"components": parts}
    return model | {"scatter": 10, "confidence": 0.6} if isinstance(model, dict) and "curve" in model else model


def systems(sample, count):
    """One member is spare. The system's floor lies between its betas of 2030 and 2031 with no work."""
    member = sample.asset(degradation=_with_scatter(sample.keys["degradation"]))
    if sample.measure != "condition":
        del member[FLOOR_KEYS[sample.measure]]
    count = max(2, count)
    system = {"id": "all", "assets": [f"A{number}" for number in range(count)], "needed": count - 1}
    idle = planner.evaluate(_copies(member, count, horizon=4, systems=[system]), [])
    floor = idle.systems.beta_before[-2:].mean()
    plan = _plan(member, count, horizon=4, systems=[system | {"beta_min": floor}])
    # Six members whose inspections find damage have too many schedules for a proof.
    is_proved = plan.status == "optimal" or (count > 2 and not plan.inspections.empty)
    return (
        is_proved and plan.systems.beta_before.min() >= floor and set(_years_of(sample.job, plan)) == {LAST_SAFE_YEAR}
    )


def safest(sample, count):
    plan = _plan(sample.asset(), count, objective="safest")
    is_safer = plan.least_beta > _idle(sample.asset(), count).least_beta
    return plan.status == "optimal" and is_safer and len(_years_of(sample.job, plan)) >= count


def least_bad(sample, count):
    """The money comes a year too late."""
    late = LAST_SAFE_YEAR + 1
    instance = _copies(sample.asset(sample.level), count, budget={"annual": {"default": 0, late: AMPLE}})
    plan = planner.solve(instance, least_bad=True)
    if plan.status != "infeasible" or not plan.least_bad:
        return False
    is_unsafe_once = {one.year for one in plan.least_bad.violations} == {late}
    return is_unsafe_once and _years_of(sample.job, plan.least_bad) == [late] * count


def least_budget(sample, count):
    instance = _copies(sample.asset(sample.level), count)
    least = planner.solve(instance, budget=100).min_annual_budget
    if least is None or planner.solve(instance, budget=least).total_cost is None:
        return False
    return planner.solve(instance, budget=0.9 * least).status == "infeasible"


def own_constraints(sample, count):
    instance = _copies(sample.asset(sample.level), count)
    model = planner.build_model(instance)
    model.no_spending = pyo.Constraint(expr=model.spending[LAST_SAFE_YEAR] <= 100)
    plan = planner.solve(instance, model=model)
    years = _years_of(sample.job, plan)
    return plan.status == "optimal" and len(years) >= count and LAST_SAFE_YEAR not in years


def sweep_of_budgets(sample, count):
    result = planner.sweep(_copies(sample.asset(sample.level), count), budget=[100, AMPLE], workers=1)
    return list(result.scenarios.status)[-2:] == ["infeasible", "optimal"]


def sweep_of_ageing(sample, count):
    result = planner.sweep(_copies(sample.asset(sample.level), count), degradation_factor=[0.25, 1.5], workers=1)
    slower, faster = list(result.scenarios.total_cost)[-2:]
    return slower == 0 < faster


def _has_sound_baselines(asset, count):
    """Each keeps every rule, and none is cheaper than the plan."""
    plan = with_baselines(_plan(asset, count))
    are_valid = all(one.status in ("valid", "optimal") and one.saving >= -1e-3 for one in plan.baselines)
    return bool(plan.baselines) and are_valid and bool(_years_of("mend", plan))


def baselines(sample, count):
    return _has_sound_baselines(sample.asset(sample.level), count)


def baselines_with_levels(sample, count):
    return _has_sound_baselines(sample.asset(**_end_floor(sample), **_watch(sample), **_residual(sample)), count)


def baselines_in_service(sample, count):
    service = {"commission_year": START + 1, "retire_year": END - 1, "inspection": {"max_interval": 3}}
    return _has_sound_baselines(sample.asset(sample.level, **service), count)


TRIALS = {
    "floor": floor,
    "floor at the horizon": end_floor,
    "watch level": watch_level,
    "residual value": residual_value,
    "years of service": years_of_service,
    "`history` sets the due dates": history_sets_dates,
    "`history` sets today's state": history_sets_the_state,
    "moving on, and keeping to the previous plan": yearly_round,
    "campaigns": campaigns,
    "systems": systems,
    "objective `safest`": safest,
    "least-bad schedule": least_bad,
    "least budget": least_budget,
    "constraints of your own": own_constraints,
    "sweep of budgets": sweep_of_budgets,
    "sweep of the speed of ageing": sweep_of_ageing,
    "baselines": baselines,
    "baselines with a floor at the horizon, a watch level and a residual value": baselines_with_levels,
    "baselines with years of service": baselines_in_service,
}
