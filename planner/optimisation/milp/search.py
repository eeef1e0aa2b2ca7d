"""The cheapest plan of an instance: bound it by shortest paths, then let HiGHS choose among the moves that remain."""

import math
from collections.abc import Sequence

from planner.deterioration.history import AssetYear
from planner.evaluation.nearest import nearer
from planner.evaluation.replay import Replay, replay
from planner.evaluation.rules import is_of_a_budget
from planner.optimisation.asset_data import budget_left_for_work, with_multipliers
from planner.optimisation.deadline import Deadline
from planner.optimisation.duals import Duals
from planner.optimisation.graphs.parts import AssetGraph
from planner.optimisation.graphs.state_graph import StateGraph
from planner.optimisation.graphs.unrolling import Among, unroll_all, widen, without_campaign_shares
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.milp.checked_solve import solve_checked
from planner.optimisation.milp.least_spending import drop_idle_work, loss_ceiling, spend_least
from planner.optimisation.milp.model import formulate, require_no_systems, warm_start
from planner.optimisation.milp.pruning import select_moves
from planner.optimisation.solver.highs import run_highs
from planner.problem.instance import Instance, has_components, with_assets
from planner.problem.limits import is_plain, limits_of, total_as_a_limit, without_limits
from planner.problem.money import counts_only_loss
from planner.problem.schedule import Action
from planner.reliability.index import BETA_TOLERANCE

ANY_PLAN = math.inf  # the gap that the first valid plan meets
MOST_MOVES = 400_000  # in one model

_MOVES_TO_SPEND_LESS = 20_000
_WIDENINGS = 10
# "Is there any plan?" is asked dozens of times in a row, so it gets less effort than a plan does.
_WIDENINGS_FOR_ANY_PLAN = 3
_GREEDY_ATTEMPTS = 20
# Rules that shortest paths may not see, or may round differently. A path that breaks any other is a fault.
_LEFT_TO_THE_MILP = {"min_spacing", "min_uses", "max_uses"}


def by_one_milp(incumbent: Incumbent, gap: float, deadline: Deadline, among: Among | None = None) -> Incumbent:
    """Improves the incumbent until the gap is proved, the deadline comes, or the model can grow no more.

    1. Each asset is unrolled into a graph. The sum of their cheapest paths is a lower bound, because it only leaves
       out rules, such as the budgets that the assets share.
    2. A greedy heuristic gives a first plan. While a gap is left, graphs that a beam cut short are widened.
    3. Moves that cannot be in a cheaper plan are pruned, and HiGHS solves the MILP over the rest.

    `among` is passed to `unroll_all`.
    """
    instance = incumbent.instance
    require_no_systems(instance)
    widenings = _WIDENINGS_FOR_ANY_PLAN if gap == ANY_PLAN else _WIDENINGS
    with incumbent.kept_if_cut_short():
        graphs = unroll_all(instance, deadline, incumbent.level, among=among)
        _update_from_paths(graphs, incumbent, deadline)
        for _ in range(widenings):
            if incumbent.settled(gap) or not widen(graphs, None, deadline):
                break
            _update_from_paths(graphs, incumbent, deadline)
        if not incumbent.settled(gap):
            _solve_ever_larger_models(graphs, incumbent, gap, deadline)

        # A budget or a campaign may call for a path that is dearer than an asset's best, so the graphs need those.
        holds_its_budget = len(graphs) == 1 and is_plain(instance) and not graphs[0].data.job_usage
        shares_campaigns = instance.campaigns and len(graphs) > 1
        if (limits_of(instance) and not holds_its_budget) or total_as_a_limit(instance) or shares_campaigns:
            for _ in range(widenings):
                if incumbent.settled(gap):
                    break
                slack = incumbent.cost - _sum_of_bounds(graphs, deadline)
                if not widen(graphs, slack, deadline):
                    break
                _update_from_paths(graphs, incumbent, deadline)
                _solve_ever_larger_models(graphs, incumbent, gap, deadline)
        if incumbent.plan and counts_only_loss(instance):
            selection = select_moves(graphs, _MOVES_TO_SPEND_LESS, deadline, loss_ceiling(incumbent), incumbent.plan)
            spend_least(formulate(instance, graphs, selection, deadline), incumbent, deadline)
    if incumbent.plan and counts_only_loss(instance):
        drop_idle_work(incumbent)
    return incumbent


def confirm(incumbent: Incumbent, deadline: Deadline) -> None:
    """Has HiGHS solve the MILP over the moves of the best plan alone. The rows must accept it, at the same cost."""
    if plan := incumbent.plan:
        with incumbent.kept_if_cut_short():
            graphs = unroll_all(incumbent.instance, deadline, incumbent.level, along=plan)
            model = formulate(incumbent.instance, graphs, select_moves(graphs, 0, deadline, plan=plan), deadline)
            answer = run_highs(model, 0.0, deadline, incumbent.cost, warm_start(model, plan.schedule))
            if math.isfinite(answer.cost) or answer.bound == math.inf:
                incumbent.check_cost(plan, answer.cost)


def _update_from_paths(graphs: list[AssetGraph], incumbent: Incumbent, deadline: Deadline) -> None:
    """Gives the incumbent the bound and the plan that can be had with no MILP."""
    incumbent.raise_bound(_sum_of_bounds(graphs, deadline))
    plan = None if incumbent.infeasible else one_asset_at_a_time(incumbent.instance, graphs, deadline)
    if plan and not _is_left_to_the_milp(plan, incumbent.level):
        incumbent.offer(plan)
    elif not (incumbent.plan or incumbent.infeasible):
        instance = incumbent.instance
        if not (plan or incumbent.nearest) and (own := one_asset_at_a_time(without_limits(instance), graphs, deadline)):
            plan = replay(instance, own.schedule)
        incumbent.nearest = nearer(incumbent.nearest, plan)


def one_asset_at_a_time(instance: Instance, graphs: Sequence[AssetGraph], deadline: Deadline) -> Replay | None:
    """A greedy plan: each asset in turn takes its cheapest path within the annual budget that is left.

    An asset that finds no path goes first in the next attempt. The plan may break a rule that the paths do not see.
    """
    queue = list(graphs)
    for _ in range(min(_GREEDY_ATTEMPTS, len(graphs))):
        budget_left = budget_left_for_work(instance)
        histories: dict[str, list[AssetYear]] = {}
        for index, graph in enumerate(queue):
            deadline.check()
            asset = graph.data.asset
            if (work := graph.cheapest_work(budget_left[graph.data.service])) is None:
                queue.insert(0, queue.pop(index))
                break
            schedule = [Action(asset.id, instance.start_year + t, one) for t, one in work]
            histories |= replay(with_assets(instance, [asset]), schedule).histories
            budget_left = budget_left - [year.inspection + year.repair for year in histories[asset.id]]
        else:
            return Replay(instance, {asset.id: histories[asset.id] for asset in instance.assets})
    return None


def _is_left_to_the_milp(plan: Replay, level: float) -> bool:
    """Whether the plan breaks a rule that only the MILP holds. Such a plan is dropped, and is no fault."""
    if has_components(plan.instance):
        # The components' graphs count no uses, and their sum of loads may be rounded otherwise.
        return bool(plan.violations) or plan.least_beta < level - BETA_TOLERANCE
    return any(broken.rule in _LEFT_TO_THE_MILP or is_of_a_budget(broken) for broken in plan.violations)


def _sum_of_bounds(graphs: list[AssetGraph], deadline: Deadline) -> float:
    bounds = []
    for graph in graphs:
        deadline.check()
        bounds.append(graph.bound)
    return math.fsum(bounds)


def _solve_ever_larger_models(graphs: list[AssetGraph], incumbent: Incumbent, gap: float, deadline: Deadline) -> None:
    """Solves the MILP over the most promising moves, and again over four times as many while a gap is left."""
    count = min(MOST_MOVES, sum(graph.first_moves for graph in graphs))
    priced_graphs, collected = _at_dual_prices(incumbent.instance, graphs, incumbent.duals, deadline)
    while True:
        # Only a plan under both the incumbent's cost and the total budget is of interest.
        ceiling = min(incumbent.cost, incumbent.cap + incumbent.noise(abs(incumbent.cap)))
        selection = select_moves(priced_graphs, count, deadline, ceiling, incumbent.plan, collected)
        model = formulate(incumbent.instance, graphs, selection, deadline)
        solve_checked(model, incumbent, gap, deadline)
        del model  # Its memory is needed for the next one.
        if incumbent.settled(gap) or not selection.size_limited or count == MOST_MOVES:
            return
        count = min(MOST_MOVES, 4 * count)


def _at_dual_prices(
    instance: Instance, graphs: list[AssetGraph], duals: Duals | None, deadline: Deadline
) -> tuple[list[AssetGraph], float]:
    """The graphs with the budgets' Lagrange multipliers in their costs, and the most that those add to a valid plan.

    They give a higher bound, so more moves can be pruned. If they do not, the plain graphs are returned.
    """
    # The multipliers share out the campaigns in their own way. Other graphs, and a beam's cut, hold equal shares.
    keeps_shares = instance.campaigns and any(type(one) is not StateGraph or one.cut < math.inf for one in graphs)
    if duals is None or keeps_shares:
        return graphs, 0.0
    priced = list(graphs)
    for index, data in enumerate(without_campaign_shares(instance, graphs)):
        if type(graph := graphs[index]) is StateGraph:
            on_visits = None if duals.on_visits is None else duals.on_visits[index, data.service]
            charged = with_multipliers(data, duals.weights[duals.zones[index], :, data.service], on_visits)
            priced[index] = StateGraph(charged, graph.layers, graph.cut)
    if _sum_of_bounds(priced, deadline) - duals.collected > _sum_of_bounds(graphs, deadline):
        return priced, duals.collected
    return graphs, 0.0
