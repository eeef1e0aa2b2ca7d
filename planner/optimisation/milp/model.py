"""The Pyomo model of an instance: an arc-flow formulation, with a path through a state graph for each asset.

    minimise    fixed cost + sum(discount[t] * spending on work[t]) + sum(risk[a] * f[a])
    subject to  the families in `constraints/`, which also explains the symbols

Deterioration is not linear, but it is all worked out before the model is built. Each arc carries its own beta and its
own expected cost of failure as constants. So the model is linear, and has no error of approximation.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import chain, count, islice
from typing import Any

import numpy as np
import pyomo.core as pyo
from pyomo.common.gc_manager import PauseGC

from planner.deterioration.assembly import Assembly
from planner.deterioration.limits import MOST_DAMAGE
from planner.errors import InputError, Problem
from planner.optimisation.asset_data import AssetData, fixed_cost, upkeep_by_year
from planner.optimisation.deadline import Deadline
from planner.optimisation.graphs.parts import AssetGraph
from planner.optimisation.graphs.unrolling import without_campaign_shares
from planner.optimisation.milp.constraints import Rows, budgets, campaigns, fatigue, flow, safety, work
from planner.optimisation.milp.network import Arc, arcs_of
from planner.optimisation.milp.pruning import Selection
from planner.optimisation.milp.variables import AssetVariables, Flows
from planner.optimisation.solver.linear_sums import LinearTerms, weighted
from planner.problem import money
from planner.problem.asset import methods_of
from planner.problem.instance import Instance, years_of
from planner.problem.limits import Limit, limits_of
from planner.problem.links import Campaign, is_covered
from planner.problem.schedule import Action
from planner.reliability.index import BETA_TOLERANCE

# Each function's name becomes the name of a Pyomo component. Callers rely on those names.
ASSET_FAMILIES = (
    flow.flow_balance,
    flow.repair_follows_arcs,
    flow.inspection_follows_arcs,
    safety.beta_floor,
    safety.beta_floor_after,
    safety.beta_end_floor,
    fatigue.fatigue_damage,
    work.one_inspection,
    work.repair_needs_inspection,
    work.repair_needs_access,
    work.access_needs_repair,
    work.first_inspection,
    work.inspection_interval,
    work.watch_interval,
    work.committed,
    work.ruled_out,
    work.min_spacing,
    work.min_uses,
    work.max_uses,
)
FLEET_FAMILIES = (
    campaigns.work_needs_campaign,
    campaigns.campaign_needs_work,
    budgets.annual_budget,
    budgets.group_budget,
    budgets.category_budget,
    budgets.max_jobs,
    budgets.network_target,
    budgets.shared_limit,
)
_EXPRESSIONS = ("beta", "beta_after", "probability", "probability_after", "wear", "wear_after", "spending")


@dataclass(frozen=True)
class Origin:
    """What a model was built from. It travels on the model as `model.origin`, and is shared by its clones."""

    instance: Instance
    arcs: dict[str, list[Arc]]  # by asset, in the order of `model.arc`
    bound: float  # no plan has a lower decided cost
    pruned_bound: float  # no plan that the arcs cannot express has a lower decided cost

    def __deepcopy__(self, _memo: object) -> "Origin":
        return self


def formulate(
    instance: Instance,
    graphs: Sequence[AssetGraph],
    selection: Selection,
    deadline: Deadline,
    elastic: Sequence[Limit] = (),
) -> Any:
    """The model over the selected moves of these graphs, of which there is one for each asset.

    `elastic` are limits to use in place of the instance's. Money can be added to their caps, in `model.top_up`.
    """
    with PauseGC():
        networks = [
            [arcs_of(part.layers, kept, deadline) for part, kept in zip(graph.parts, moves, strict=True)]
            for graph, moves in zip(graphs, selection.moves, strict=True)
        ]
        arcs = {graph.data.asset.id: list(chain(*network)) for graph, network in zip(graphs, networks, strict=True)}
        years = years_of(instance)

        model = pyo.ConcreteModel("planner")
        model.origin = Origin(instance, arcs, math.fsum(graph.bound for graph in graphs), selection.pruned_bound)
        _declare_variables(model, [graph.data for graph in graphs], years)
        for name in _EXPRESSIONS:
            model.add_component(name, pyo.Expression(pyo.Any))
        for family in (*ASSET_FAMILIES, *FLEET_FAMILIES):
            model.add_component(family.__name__, pyo.Constraint(pyo.Any))
        model.tolerance_cuts = pyo.ConstraintList()  # see tolerance_cuts.py
        model.worst_part = pyo.ConstraintList()  # see rated_parts.py

        assets = []
        for graph, data, network in zip(graphs, without_campaign_shares(instance, graphs), networks, strict=True):
            deadline.check()
            asset = _variables_of(model, graph, data, network, years[data.service])
            if not asset.data.has_components:
                _define_beta(asset)
            elif asset.data.adds_up:
                _define_load_sums(asset)
            _define_years_out_of_service(asset, years)
            for asset_family in ASSET_FAMILIES:
                _add_rows(model, asset_family.__name__, asset_family(asset))
            assets.append(asset)

        _define_objective(model, instance, assets)
        _add_fleet_rows(model, instance, assets, elastic)
    return model


def require_no_systems(instance: Instance) -> None:
    if instance.systems:
        message = (
            "cannot be in one linear model, as a system's probability is no sum. Plan the instance, or remove them."
        )
        raise InputError(Problem(message, field="systems"))


def _campaign_terms(model: Any, instance: Instance) -> list[tuple[Campaign, LinearTerms]]:
    def terms(campaign: Campaign) -> LinearTerms:
        prices = enumerate(money.campaign_prices(instance, campaign).tolist(), instance.start_year)
        return [(price, model.campaign[campaign.id, year]) for year, price in prices]

    return [(campaign, terms(campaign)) for campaign in instance.campaigns]


def _declare_variables(model: Any, assets: Sequence[AssetData], years: range) -> None:
    model.inspect = _binaries(
        (data.asset.id, year, method.id) for data in assets for method in methods_of(data.asset) for year in years
    )
    model.repair = _binaries(
        (data.asset.id, year, repair.id) for data in assets for repair in data.repairs for year in years
    )
    model.access = _binaries((data.asset.id, year) for data in assets if data.has_components for year in years)
    model.campaign = _binaries((campaign.id, year) for campaign in model.origin.instance.campaigns for year in years)
    model.overload = pyo.Var(pyo.Any, domain=pyo.NonNegativeReals, dense=False, initialize=0)  # over a soft floor
    model.excess = pyo.Var(pyo.Any, domain=pyo.NonNegativeReals, dense=False, initialize=0)  # over a soft limit
    # The work fixes the path, so the flows come out whole without being declared so.
    arc_keys = [(asset, number) for asset, arcs in model.origin.arcs.items() for number in range(len(arcs))]
    model.arc = pyo.Var(arc_keys, bounds=(0, 1), initialize=0)
    model.arc.comes_out_whole = True
    # `fatigue_damage` creates only the entries that it needs.
    model.damage = pyo.Var(pyo.Any, bounds=(0, MOST_DAMAGE), dense=False, initialize=0)
    model.filled = pyo.VarList(bounds=(0, 1), initialize=0)  # These two are for rated_parts.py.
    model.sound = pyo.VarList(bounds=(0, 1), initialize=0)


def _binaries(keys: Iterable[tuple[str | int, ...]]) -> Any:
    return pyo.Var(list(keys), domain=pyo.Binary, initialize=0)


def _variables_of(
    model: Any, graph: AssetGraph, data: AssetData, network: Sequence[Sequence[Arc]], years: range
) -> AssetVariables:
    # An asset's arcs are numbered straight through its parts.
    variables = (model.arc[graph.data.asset.id, number] for number in count())
    parts = [Flows(part, arcs, islice(variables, len(arcs))) for part, arcs in zip(graph.parts, network, strict=True)]
    return AssetVariables(model, data, parts, years)


def _add_rows(model: Any, name: str, rows: Rows) -> None:
    family = getattr(model, name)
    for key, row in rows:
        family[key] = row


def _define_beta(asset: AssetVariables) -> None:
    """The expressions `beta` and `beta_after`, for an asset of one piece."""
    (part,) = asset.parts
    floor = asset.data.terms.floor
    beta_end = asset.data.asset.beta_end
    for t, year in enumerate(asset.years):
        if t == 0:
            asset.model.beta[asset.id, year] = weighted([], part.initial_beta)
        else:
            asset.model.beta[asset.id, year] = _floor_plus_margins(part.beta_before[t], floor)
        floor_after = beta_end if year == asset.years[-1] and beta_end is not None else floor
        asset.model.beta_after[asset.id, year] = _floor_plus_margins(part.beta_after[t], floor_after)


def _floor_plus_margins(betas: LinearTerms, floor: float) -> Any:
    """sum(beta[a] f[a]), written as floor + sum((beta[a] - floor) f[a]). The two agree, as a year's flows sum to 1.

    In this form the solver sees at once that the floor holds on every arc. A beta that is under the floor by no more
    than the tolerance has a margin of 0.
    """
    margins = ((0.0 if -2 * BETA_TOLERANCE < beta - floor < 0 else beta - floor, arc) for beta, arc in betas)
    return weighted(margins, floor)


def _define_load_sums(asset: AssetVariables) -> None:
    """The expressions `probability` or `wear`, and the same after the work, for components whose loads add up."""
    assembly = asset.data.assembly
    sums_before, sums_after = load_sums(asset.model, assembly)
    initial = sum(
        float(assembly.loads(component, np.array([part.initial_beta]))[0]) for component, part in enumerate(asset.parts)
    )
    for t, year in enumerate(asset.years):
        sums_before[asset.id, year] = weighted(asset.loads_before[t], initial if t == 0 else 0.0)
        sums_after[asset.id, year] = weighted(asset.loads_after[t])


def _define_years_out_of_service(asset: AssetVariables, years: range) -> None:
    """No work can be done in them, and the state stands still."""
    model = asset.model
    for year in set(years) - set(asset.years):
        for family, works in ((model.inspect, methods_of(asset.data.asset)), (model.repair, asset.data.repairs)):
            for one in works:
                family[asset.id, year, one.id].setub(0)
        for name in ("beta", "probability", "wear"):
            before, after = model.component(name), model.component(f"{name}_after")
            still, then = (before, asset.years[0]) if year < asset.years[0] else (after, asset.years[-1])
            if (asset.id, then) in still:
                before[asset.id, year] = after[asset.id, year] = still[asset.id, then].expr


def load_sums(model: Any, assembly: Assembly) -> tuple[Any, Any]:
    """The expressions that hold the sum of this assembly's loads, before and after each year's work."""
    return model.component(assembly.load_name), model.component(f"{assembly.load_name}_after")


def _define_objective(model: Any, instance: Instance, assets: Sequence[AssetVariables]) -> None:
    """The expressions `spending` and `total_cost`. An arc's risk is already discounted, and holds its upkeep.

    Under an objective of condition, the arcs hold the loss in place of the risks. So `total_cost` then has no risks.
    """
    costs: LinearTerms = [
        (arc.risk, variable) for asset in assets for part in asset.parts for arc, variable in part.arcs if arc.risk
    ]
    costs += [term for asset in assets for term in (*asset.overload_costs, *asset.loss_of_parts)]
    costs += excess_costs(model)
    upkeep = upkeep_by_year(instance).tolist()
    on_money, _ = money.search_factors(instance)
    # The tiny weight on spending is near the tolerance of HiGHS, where it can only mislead the solver.
    counts_spending = not money.counts_only_loss(instance)
    all_spending: LinearTerms = []
    of_campaigns = _campaign_terms(model, instance)
    for t, year in enumerate(years_of(instance)):
        spending = [term for asset in assets for kind in ("inspection", "repair") for term in asset.usage[kind][t]]
        spending += [held[t] for _, held in of_campaigns]
        state_upkeep = [term for asset in assets for term in asset.usage["upkeep"][t]]
        model.spending[year] = weighted([*spending, *state_upkeep], upkeep[t])
        if counts_spending:
            costs += [(price * float(on_money[t]), variable) for price, variable in spending]
        if money.loss_price(instance):
            discount = money.discount_factor(instance, t)
            all_spending += [(price * discount, variable) for price, variable in (*spending, *state_upkeep)]
    if money.loss_price(instance):
        model.loss = pyo.Expression(expr=weighted(costs))
        costs = all_spending
    model.total_cost = pyo.Expression(expr=weighted(costs, fixed_cost(instance)))
    model.objective = pyo.Objective(expr=minimised(model))


def excess_costs(model: Any) -> LinearTerms:
    return [
        (limit.excess_costs[years[-1]], model.excess[limit.key, years[-1]])
        for limit in limits_of(model.origin.instance)
        if limit.excess_costs
        for years, _ in limit.windows()
    ]


def minimised(model: Any) -> Any:
    """The expression of the objective. Only a model with an objective of condition has `loss`."""
    return model.loss if money.loss_price(model.origin.instance) else model.total_cost


def _add_fleet_rows(model: Any, instance: Instance, assets: Sequence[AssetVariables], elastic: Sequence[Limit]) -> None:
    if math.isfinite(money.total_cap(instance)):
        model.total_budget = pyo.Constraint(expr=budgets.total_budget(model, instance))
    held = _campaign_terms(model, instance)
    if elastic:
        keys = [(limit.key, window.years[-1]) for limit in elastic if limit.is_money for window in limit.windows()]
        model.top_up = pyo.Var(keys, domain=pyo.NonNegativeReals, initialize=0)
        fleet = budgets.Fleet(instance, assets, held, elastic, model.top_up)
    else:
        fleet = budgets.Fleet(instance, assets, held, limits_of(instance), excess=model.excess)
    for family in FLEET_FAMILIES:
        _add_rows(model, family.__name__, family(fleet))


def schedule_in(model: Any) -> list[Action]:
    """The work that the variables' present values choose."""
    variables = chain(model.inspect.items(), model.repair.items())
    return [Action(*key) for key, variable in variables if variable.value > 0.5]


def warm_start(model: Any, schedule: Sequence[Action]) -> list[tuple[Any, float]]:
    """Each binary variable with its value in this schedule. The solver works out the flows."""
    accesses = [(action.asset, action.year) for action in schedule if tuple(action) in model.repair]
    chosen = {*schedule, *accesses}
    variables = chain(model.inspect.items(), model.repair.items(), model.access.items())
    instance = model.origin.instance
    assets = {asset.id: asset for asset in instance.assets}
    held = {(one.id, year) for one in instance.campaigns for name, year, _ in schedule if is_covered(assets[name], one)}
    start = [(variable, float(key in chosen)) for key, variable in variables]
    return start + [(variable, float(key in held)) for key, variable in model.campaign.items()]
