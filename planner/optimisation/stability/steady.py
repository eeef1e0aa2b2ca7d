"""Which plan to give, where there is a previous one. The bound is always that of the free problem.

The previous plan stays as it is if it keeps the rules, and no plan is found that saves more than the gap. Otherwise the
result is a plan within the gap of the bound, with as few moves as nearby.py finds.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from planner.arrays import Floats
from planner.evaluation.previous.plan import Stability, starting_schedule
from planner.evaluation.replay import Replay, replay
from planner.evaluation.rules import is_of_a_budget
from planner.optimisation.asset_data import decided_cost
from planner.optimisation.deadline import Deadline
from planner.optimisation.decomposition.column_generation import ColumnGeneration
from planner.optimisation.decomposition.columns import INSPECTION_SHARE, Columns
from planner.optimisation.decomposition.pricers.assignment import NoPricer
from planner.optimisation.decomposition.pricing import Pricing, worklist_of
from planner.optimisation.decomposition.search import bounded
from planner.optimisation.incumbent import Incumbent
from planner.optimisation.methods import MOST_FOR_THE_MILP, cheapest
from planner.optimisation.safest import safest
from planner.optimisation.stability.nearby import NearbySearch
from planner.optimisation.stability.splices import valid_splices
from planner.optimisation.usage import REPAIR
from planner.optimisation.workers.local import Workers
from planner.options import SolutionMethod
from planner.problem import money
from planner.problem.asset import Asset, methods_of, repairs_of
from planner.problem.asset_sections import Ban, Commitment
from planner.problem.instance import Instance, with_assets
from planner.reliability.index import BETA_TOLERANCE

KEPT = "it keeps jobs of the previous plan in their years"
_ALL_SPLICES = 3000  # for all the assets together
_LEAST_SPLICES = 12
_MOST_SPLICES = 200
_SEARCH_TIME = 0.6  # the share of a time limit for the free problem


@dataclass(frozen=True)
class SteadySearch:
    """`instance` is the one that the searches take. `level` is a floor on beta for all the assets."""

    instance: Instance
    stability: Stability
    gap: float
    method: SolutionMethod
    workers: Workers
    level: float = -math.inf

    def run(self, free: Incumbent, deadline: Deadline) -> Incumbent:
        """The incumbent `free` gives the watcher, and any plan and bound that are known."""
        start = replay(self.instance, starting_schedule(self.stability.previous, self.instance))
        for frozen in self._frozen_instances(start):
            held = replace(self, instance=frozen, stability=self.stability._replace(frozen_years=0))
            found = held.run(Incumbent(frozen, self.level), deadline.share(0.5))
            if found.plan:
                held_plan = replay(self.instance, found.plan.schedule)
                free.offer(held_plan)
                return _with_plan(self._free_problem(free, start, deadline)[0], held_plan)
        if self._is_valid(start):
            free.offer(start)
        free, fleet = self._free_problem(free, start, deadline.share(_SEARCH_TIME))
        if free.infeasible or self._stays(start, free.bound, free):
            return free if free.infeasible else _with_plan(free, start)
        plan = None
        with free.kept_if_cut_short(), suppress(NoPricer):
            fleet = fleet or self._bounded(Incumbent(self.instance, self.level), start, deadline)
            if math.isfinite(fleet.estimate):
                free, plan = self._nearest(free, fleet, start, deadline)
        if not plan and not free.plan:
            free = self._searched(free, deadline)
        if not plan and self._stays(start, free.cost, free):
            plan = start
        return _with_plan(free, plan) if plan else free

    def run_safest(self, free: Incumbent, deadline: Deadline) -> Incumbent:
        """`free` has the safest plan. The frozen years come before the objective, so they may lower its level."""
        start = replay(self.instance, starting_schedule(self.stability.previous, self.instance))
        for frozen in self._frozen_instances(start):
            search = partial(cheapest, frozen, method=self.method, workers=self.workers)
            held, _ = safest(search, self.gap, deadline.share(0.3))
            if held.plan and held.plan.least_beta < self.level - BETA_TOLERANCE:
                lower = Incumbent(self.instance, held.level)
                lower.offer(replay(self.instance, held.plan.schedule))
                return replace(replace(self, level=held.level).run(lower, deadline), held_back=KEPT)
            if held.plan:
                break
        return self.run(free, deadline)

    @property
    def _is_small(self) -> bool:
        """Such a problem needs the MILP for a close bound, so it is solved before the search for a plan nearby."""
        return self.method == "milp" or len(self.instance.assets) <= MOST_FOR_THE_MILP

    def _free_problem(
        self, free: Incumbent, start: Replay, deadline: Deadline
    ) -> tuple[Incumbent, ColumnGeneration | None]:
        """A large fleet gets only its bound, which takes a small part of the time that a plan would."""
        if free.settled(self.gap) and free.duals:
            return free, None
        if self._is_small:
            return self._searched(free, deadline), None
        with free.kept_if_cut_short():
            return free, self._bounded(free, start, deadline)
        return free, None

    def _bounded(self, free: Incumbent, start: Replay, deadline: Deadline) -> ColumnGeneration:
        """The previous plan's shadow prices are a good start. Under an objective of condition, they are gains."""
        instance = self.instance
        price = money.loss_price(instance)
        scale = price / abs(start.losses.change_by(1.0)) if price else 1.0
        shadow_prices = {key: value * scale for key, value in self.stability.previous.shadow_prices(instance).items()}
        return bounded(
            free, self.gap, deadline, Pricing.of(instance, deadline, self.level, self.workers), shadow_prices
        )

    def _searched(self, free: Incumbent, deadline: Deadline, pricing: Pricing | None = None) -> Incumbent:
        found = cheapest(
            self.instance,
            self.gap,
            deadline,
            level=self.level,
            known=free.plan,
            method=self.method,
            pricing=pricing,
            watcher=free.watcher,
            workers=self.workers,
        )
        found.raise_bound(free.bound)
        return found

    def _is_valid(self, plan: Replay) -> bool:
        return not plan.violations and plan.least_beta >= self.level - BETA_TOLERANCE

    def _stays(self, start: Replay, rival: float, free: Incumbent) -> bool:
        """Whether the old plan is valid, and a plan of this decided cost would save no more than the gap."""
        return self._is_valid(start) and decided_cost(start) <= free.highest_within(self.gap, rival)

    def _nearest(
        self, free: Incumbent, fleet: ColumnGeneration, start: Replay, deadline: Deadline
    ) -> tuple[Incumbent, Replay | None]:
        """The free problem's incumbent, which may have gained, and the plan to give."""
        self._fill_pools(fleet, start, free.plan, deadline)
        worklists = [worklist_of(start.histories[asset.id]) for asset in self.instance.assets]
        last_year = self.stability.previous.last_year
        years = self.instance.horizon + 1 if last_year is None else last_year - self.instance.start_year + 1
        search = NearbySearch(fleet, worklists, years, self._prices(fleet))
        least = max(free.bound, search.least_cost(deadline))
        enough = self._enough(start, least, free)
        found: list[Columns] = []
        with free.kept_if_cut_short():
            for columns in search.plans(least, enough, deadline):
                found.append(columns)
                if search.cost_of(columns) <= enough:
                    break
        if not found or search.cost_of(found[-1]) > enough:
            if found:
                self._offered(free, self._replayed(fleet, min(found, key=search.cost_of), start))
            if not self._is_small and not free.settled(self.gap):
                free = self._searched(free, deadline, fleet.pricing)
            if free.plan and (of_the_best := search.columns_of(free.plan, Deadline())):
                found.append(of_the_best)
            if not found:
                return free, None
            best = min(map(search.cost_of, found))
            if self._stays(start, best, free):
                return free, start
            enough = self._enough(start, max(least, free.bound), free)
            # If no plan is within the gap of the bound, the gap counts from the best plan that was found.
            enough = enough if best <= enough else max(best, self._enough(start, best, free))
        chosen = next(columns for columns in found if search.cost_of(columns) <= enough)
        return free, self._offered(free, self._replayed(fleet, search.with_moves_undone(chosen, enough), start))

    def _enough(self, start: Replay, least: float, free: Incumbent) -> float:
        """The most that a changed plan may cost: within the gap of `least`, and a gap under the start."""
        to_save = free.lowest_within(self.gap, decided_cost(start)) if self._is_valid(start) else math.inf
        return min(free.highest_within(self.gap, least), to_save, free.cap)

    def _offered(self, free: Incumbent, plan: Replay) -> Replay | None:
        """None if the plan is not valid. It may pass the total budget, which is no row."""
        if not self._is_valid(plan):
            return None
        free.offer(plan)
        return plan

    def _replayed(self, fleet: ColumnGeneration, columns: Columns, start: Replay) -> Replay:
        """Only the assets that differ from the start are replayed."""
        schedule = fleet.pricing.schedule(self.instance, columns)
        changed = {action.asset for action in set(schedule).symmetric_difference(start.schedule)}
        return start.with_changes([action for action in schedule if action.asset in changed], changed)

    def _prices(self, fleet: ColumnGeneration) -> Floats:
        """By year: a job's part of the price of a move, which drops a job and its inspection and adds them again."""
        worth = np.array(money.discount_factors(self.instance))
        if fleet.rows.minimises_loss:
            # Money counts only through the budgets, so it is valued at their shadow prices.
            worth = fleet.rows.zone_multipliers(fleet.multipliers, fleet.goal).weights[:, REPAIR].mean(axis=0)
        return np.asarray(worth * self.stability.move_cost / (2 + 2 * INSPECTION_SHARE))

    def _fill_pools(self, fleet: ColumnGeneration, start: Replay, best: Replay | None, deadline: Deadline) -> None:
        """Each pool gets its asset's old schedule, and the splices of that with a good new one."""
        pricing = fleet.pricing
        if not (pooled := pricing.in_pools):
            return
        multipliers = fleet.rows.zone_multipliers(fleet.multipliers, fleet.goal)
        columns, _ = pricing.price(multipliers, fleet.rows.zones, deadline)
        new: dict[str, set[tuple[int, str]]] = {self.instance.assets[index].id: set() for index in pooled}
        for asset_id, year, action in (
            best.schedule if best else pricing.schedule(self.instance, columns[np.array(pooled)])
        ):
            new.get(asset_id, set()).add((year - self.instance.start_year, action))
        broken = {violation.asset for violation in start.violations}
        most = min(
            _MOST_SPLICES, max(_LEAST_SPLICES, _ALL_SPLICES // max(1, len(pooled if self._is_small else broken)))
        )
        for index in pooled:
            deadline.check()
            asset = self.instance.assets[index]
            old = worklist_of(start.histories[asset.id])
            count = most if self._is_small or asset.id in broken else 1
            pricing.learn(index, valid_splices(self.instance, asset, old, new[asset.id], self.level, count))

    def _frozen_instances(self, start: Replay) -> Iterator[Instance]:
        """With the first years' work fixed, except for the assets whose own rules need a change."""
        if not (years := self.stability.frozen_years):
            return
        assets = self.instance.assets
        frozen = [_frozen(asset, start, years) for asset in assets]
        # A later breach can perhaps be mended in the years that are free. An earlier one cannot.
        own = [one for one in start.violations if not is_of_a_budget(one)]
        at_once = {one.asset for one in own if (one.year or 0) < self.instance.start_year + years}
        for broken in dict.fromkeys([frozenset(at_once), frozenset(one.asset for one in own)]):
            pairs = zip(assets, frozen, strict=True)
            yield with_assets(self.instance, (old if old.id in broken else new for old, new in pairs))


def _with_plan(free: Incumbent, plan: Replay) -> Incumbent:
    """The free problem's bound, with this plan in place of the best one."""
    if plan is not free.plan:
        free.held_back = KEPT
    free.plan = plan
    free.cost = decided_cost(plan)
    return free


def _frozen(asset: Asset, start: Replay, years: int) -> Asset:
    """The asset with the start's work committed in the first years, and all other work forbidden in them."""
    ids = [method.id for method in methods_of(asset)] + [repair.id for repair in repairs_of(asset)]
    committed = list(asset.committed)
    bans = list(asset.forbidden)
    for now in start.histories[asset.id][:years]:
        done = [work.id for work in now.work]
        committed += (Commitment(year=now.year, action=name) for name in done)
        if others := tuple(name for name in ids if name not in done):
            bans.append(Ban.model_construct(years=(now.year,), actions=others))
    return asset.model_copy(update={"committed": tuple(dict.fromkeys(committed)), "forbidden": tuple(bans)})
