"""The cheapest plan of a fleet: first a valid plan, then work on whichever is further off, the plan or the bound."""

import math
from collections.abc import Mapping
from contextlib import suppress

import numpy as np

from planner.evaluation.nearest import nearer
from planner.evaluation.replay import Replay
from planner.evaluation.rules import is_of_a_budget
from planner.evaluation.timing import seconds_to_replay, seconds_to_report
from planner.optimisation.deadline import Deadline, DeadlineReached
from planner.optimisation.decomposition.campaign_search import plans_for
from planner.optimisation.decomposition.column_generation import FULL_EFFORT, ColumnGeneration
from planner.optimisation.decomposition.columns import Codes
from planner.optimisation.decomposition.neighbourhood_search import NeighbourhoodSearch
from planner.optimisation.decomposition.pricing import Pricing
from planner.optimisation.decomposition.rows import Rows
from planner.optimisation.decomposition.shortage import MendingSearch, within_tight_budgets
from planner.optimisation.decomposition.team_generation import generation_for
from planner.optimisation.decomposition.warm_start import (
    are_pools_sampled,
    is_sampled,
    start_at,
    warm_start,
    warm_start_of_pools,
)
from planner.optimisation.decomposition.year_by_year import year_by_year
from planner.optimisation.duals import Duals
from planner.optimisation.incumbent import Incumbent
from planner.stages import announce

FLEET_GAP = 0.001
# For the column generation before the first plan. It is closer where the pricing is exact, since that is quick.
_FIRST_GAP = 0.2
_FIRST_EXACT_GAP = 0.02
_FIRST_SAMPLED_GAP = 0.05
_FIRST_TIME = 0.6  # its share of a time limit. Its columns so far are then rounded.
_SECONDS_FOR_SHADOW_PRICES = 1.0  # where the gap is loose, so that they are not needed for the proof
_LOOSEST_POLISHED_GAP = 0.02
_POLISHED_GAP = 0.0005
_POLISHED_SHARE = 0.2  # of the gap that was asked for, if that is more
_POLISHING_ROUNDS = 4
_ROUNDS_TO_MEND = 12  # a rounded plan, before another step is tried
_ROUNDS_TO_REACH_MINIMUMS = 48  # the same, where the rows limit the plan from both sides
_MENDING_TIME = 0.4  # their share of the time that is left. No round begins after it.
_MOST_POOLED_TO_CONVERGE = 20  # assets. The searches of more would use up the time before the plan is improved.
_SECONDS_LATE = 0.5  # by which the report may pass the time limit


def decompose(incumbent: Incumbent, gap: float, deadline: Deadline, pricing: Pricing) -> None:
    """Improve the incumbent's bound and plan. `pricing` may come from an instance that differs only in its budgets."""
    search = _FleetSearch(incumbent, pricing, deadline)
    with incumbent.kept_if_cut_short():
        search.run(gap, deadline)
    search.finish()


def shadow_priced(incumbent: Incumbent, deadline: Deadline, pricing: Pricing) -> Duals | None:
    """The duals of the incumbent's instance, by column generation alone."""
    search = _FleetSearch(Incumbent(incumbent.instance, incumbent.level), pricing, deadline)
    with search.incumbent.kept_if_cut_short():
        search.begin(FLEET_GAP, deadline)
        search.converge(FLEET_GAP, deadline, FULL_EFFORT)
    search.finish()
    return search.incumbent.duals


def bounded(
    incumbent: Incumbent,
    gap: float,
    deadline: Deadline,
    pricing: Pricing,
    shadow_prices: Mapping[tuple[str, int], float],
) -> ColumnGeneration:
    """Raises the incumbent's bound by column generation alone, and gives it the duals. No plan is sought.

    It starts from these `shadow_prices`, by limit and t, if there are any.
    """
    search = _FleetSearch(incumbent, pricing, deadline)
    try:
        search.begin(min(gap, FLEET_GAP), deadline)
        multipliers = search.generation.rows.multipliers_for(shadow_prices)
        if multipliers.any() and not (incumbent.infeasible or search.generation.rows.campaigns):
            start_at(search.generation, multipliers, deadline)
        elif not incumbent.infeasible:
            search.converge_roughly(deadline)
        search.converge(min(max(gap, FLEET_GAP), _FIRST_EXACT_GAP), deadline, 1)
    finally:
        search.finish()
    return search.generation


class _FleetSearch:
    """Every step may be cut short. `finish` then hands the incumbent all that was gained."""

    def __init__(self, incumbent: Incumbent, pricing: Pricing, deadline: Deadline) -> None:
        self.incumbent = incumbent
        self._deadline = deadline
        rows = Rows(incumbent.instance)
        self.generation = generation_for(pricing, rows, rows.goal)
        self._has_converged = False
        self._has_begun_a_replay = False
        # The search with campaigns goes year by year within each calendar.
        self._has_gone_year_by_year = rows.campaigns is not None
        self._plans: NeighbourhoodSearch | None = None
        self._estimate_when_rounded = math.inf
        self._replayed: tuple[Replay, Codes] | None = None

    def run(self, gap: float, deadline: Deadline) -> None:
        incumbent = self.incumbent
        generation = self.generation
        announce("finding a first plan")
        self.begin(min(gap, FLEET_GAP), deadline)
        if incumbent.infeasible:
            return
        if math.isfinite(deadline.moment):
            deadline = deadline.earlier_by(max(0.0, seconds_to_replay(incumbent.instance) - _SECONDS_LATE))
        with suppress(DeadlineReached):
            self.converge_roughly(deadline.share(_FIRST_TIME))
        self._tell()
        if not incumbent.infeasible and not incumbent.settled(gap):
            rounded = self._round(deadline)
            if math.isinf(self._value):
                # The rounded plan is replayed now, so that there is a nearest schedule if time runs out.
                self._offer(even_if_invalid=True)
                self._seek_any_plan(deadline)
                # That search ignores the cost, so the rounded plan would be cheaper if it could be made valid.
                if math.isfinite(self._value) and math.isfinite(gap):
                    self._mend(rounded, deadline)
            elif incumbent.plan and self._plans and not self._plans.is_valid:
                self._start_from(incumbent.plan, deadline)
                self._mend(rounded, deadline)
            self._offer()

        if incumbent.plan and math.isfinite(deadline.moment) and not incumbent.settled(gap):
            deadline = self._deadline.earlier_by(max(0.0, seconds_to_report(incumbent.plan) - _SECONDS_LATE))
        announce("improving and proving the plan")
        effort = 0
        while not self._is_settled(gap):
            assert self._plans
            can_prove = effort < generation.most_effort
            plan_gap = self._value - generation.estimate
            proof_gap = generation.estimate - generation.bound
            if can_prove and (not effort or proof_gap > plan_gap or self._plans.is_stuck):
                effort += 1
                self._prove(effort, gap, deadline)
            elif self._plans.is_stuck:
                break
            else:
                self._improve(self._good_enough_cost(gap), deadline)

        if incumbent.plan and gap <= _LOOSEST_POLISHED_GAP:
            self._polish(gap, deadline)
        if not self._has_converged and not incumbent.infeasible and math.isfinite(gap):
            self._offer()
            seconds = _SECONDS_FOR_SHADOW_PRICES if gap > FLEET_GAP else None
            self.converge(min(gap, FLEET_GAP), deadline.within(seconds), 1)

    def _start_from(self, known: Replay, deadline: Deadline) -> None:
        """The limits are so tight that the rounded plan is not valid. The plan in hand is improved instead."""
        generation = self.generation
        multipliers = generation.rows.zone_multipliers(generation.multipliers, generation.goal)
        columns, costs = generation.pricing.along(known).price(multipliers, generation.rows.zones, deadline)
        if np.isfinite(costs).all():
            self._keep(plans_for(NeighbourhoodSearch, generation, columns, deadline))

    def _seek_any_plan(self, deadline: Deadline) -> None:
        """The budgets are very tight. Where only they count, and not the cost, a plan or a proof is easier to find."""
        announce("looking for any plan within the budgets")
        found = within_tight_budgets(self.incumbent.instance, self.generation.pricing, deadline)
        if found.columns:
            self._keep(plans_for(NeighbourhoodSearch, self.generation, found.columns, deadline))
        elif found.is_infeasible:
            self.incumbent.raise_bound(math.inf)

    def _polish(self, gap: float, deadline: Deadline) -> None:
        """A plan that is only just within the gap can often be made much cheaper, in less time than its proof took."""
        enough = self.incumbent.within(max(_POLISHED_GAP, _POLISHED_SHARE * gap), self.generation.estimate)
        for _ in range(_POLISHING_ROUNDS):
            if self._plans and not self._plans.is_stuck and self._value > enough:
                self._improve(enough, deadline)

    def _improve(self, enough: float, deadline: Deadline) -> None:
        """One step towards a plan of this decided cost. Under a loss every cap is full, which suits `year_by_year`."""
        assert self._plans
        generation = self.generation
        if generation.rows.minimises_loss and not self._has_gone_year_by_year:
            self._has_gone_year_by_year = True
            if generation.pricing.pooled <= _MOST_POOLED_TO_CONVERGE:
                self.converge(FLEET_GAP, deadline, 1)
            self._mend(MendingSearch(generation, year_by_year(generation, generation.goal.caps, deadline)), deadline)
        else:
            self._plans.next_round(enough, deadline)
        self._tell()

    def converge_roughly(self, deadline: Deadline) -> None:
        generation = self.generation
        gap = _FIRST_EXACT_GAP if generation.pricing.is_exact else _FIRST_GAP
        if is_sampled(generation):
            warm_start(generation, deadline)
            gap = _FIRST_SAMPLED_GAP
        elif are_pools_sampled(generation):
            warm_start_of_pools(generation, deadline)
        generation.converge(gap, deadline, self._tell)
        # A large fleet's use changes smoothly with the multipliers, so these are near enough for shadow prices.
        self._has_converged = is_sampled(generation)

    def begin(self, gap: float, deadline: Deadline) -> None:
        self.generation.begin(gap, deadline)
        self._tell()

    def converge(self, gap: float, deadline: Deadline, effort: int) -> None:
        if not self.incumbent.infeasible:
            self.generation.converge(gap, deadline, self._tell, effort=effort)
            self._has_converged = True
            self._tell()

    def finish(self) -> None:
        incumbent = self.incumbent
        generation = self.generation
        incumbent.raise_bound(generation.bound)
        if self._replayed or not self._has_begun_a_replay:
            with incumbent.kept_if_cut_short():
                self._offer(even_if_invalid=not (incumbent.plan or incumbent.infeasible))
        if incumbent.infeasible or math.isinf(generation.estimate):
            return
        rows = generation.rows
        by_year = rows.by_year(generation.worth_of_caps)
        # The total budget is discounted to the start, so the price of a limit on the whole plan is read there.
        shadow_prices = [
            (limit.key, t, float(by_year[rows.limits.index(limit), 0 if limit.is_overall else t]))
            for limit, t in rows.labels
        ]
        has_reasons = rows.limits and (incumbent.plan or not self._deadline.due)
        # The MILP's pruning needs costs that are not negative. A bound is valid at any multipliers, also at these.
        on_caps = generation.multipliers * [limit.sign > 0 for limit, _ in rows.labels]
        incumbent.duals = Duals(
            rows.zone_multipliers(on_caps, generation.goal).weights,
            rows.zones,
            generation.collected(on_caps, generation.goal),
            shadow_prices if self._has_converged else [],
            generation.pricing.schedule(incumbent.instance, generation.unbudgeted(self._deadline))
            if has_reasons
            else None,
            generation.priced_at(on_caps, generation.goal).on_visits,
        )

    @property
    def _value(self) -> float:
        """The decided cost of the best valid plan, which may not be replayed yet."""
        return min(self.incumbent.cost, self._plans.value if self._plans and self._plans.is_valid else math.inf)

    def _tell(self) -> None:
        self.incumbent.raise_bound(self.generation.bound)
        if self.incumbent.plan:
            self.incumbent.tell(self._value)

    def _is_settled(self, gap: float) -> bool:
        if self._value <= self._good_enough_cost(gap) or not self.incumbent.plan:
            self._offer()
        return self.incumbent.settled(gap)

    def _good_enough_cost(self, gap: float) -> float:
        """The highest decided cost that is within the gap of the bound, and within the total budget."""
        incumbent = self.incumbent
        return min(incumbent.cap, incumbent.within(gap, incumbent.bound + incumbent.noise(incumbent.bound) / 2))

    def _prove(self, effort: int, gap: float, deadline: Deadline) -> None:
        generation = self.generation
        gap = min(self.incumbent.decided_gap(gap), _FIRST_GAP)
        if effort == 1:
            self.generation.converge(gap, deadline, self._tell, effort=1)
            self._has_converged |= gap <= FLEET_GAP
        else:
            generation.prove(effort, gap / 2, deadline, self._tell)
        self._tell()
        # Rounding afresh is quicker than rounds of the neighbourhood search, if the master has moved far enough.
        moved = abs(self._estimate_when_rounded - generation.estimate)
        if (
            moved
            and not generation.rows.campaigns
            and (effort == 1 or moved > (self._value - generation.estimate) / 2)
            and not self._is_settled(gap)
        ):
            self._round(deadline)

    def _round(self, deadline: Deadline) -> NeighbourhoodSearch:
        self._estimate_when_rounded = self.generation.estimate
        plans = plans_for(MendingSearch, self.generation, None, deadline)
        self._mend(plans, deadline)
        return plans

    def _mend(self, plans: NeighbourhoodSearch, deadline: Deadline) -> None:
        """Try to make the plan valid. The better of it and the plan in hand is kept."""
        # If even the master passes a cap, the time is better spent on the search for any plan, or for a proof.
        master = self.generation.solution
        mending = deadline.within(0) if master and master.excess.sum() > 1 else deadline.share(_MENDING_TIME)
        try:
            for _ in range(_ROUNDS_TO_REACH_MINIMUMS if self.generation.rows.has_minimums else _ROUNDS_TO_MEND):
                if not (mending.due or plans.is_valid or plans.is_stuck):
                    plans.next_round(math.inf, deadline)
        finally:
            self._keep(plans)

    def _keep(self, plans: NeighbourhoodSearch) -> None:
        if not self._plans or plans.standing < self._plans.standing:
            self._plans = plans

    def _offer(self, *, even_if_invalid: bool = False) -> None:
        """Replay the plan if it is better, check its cost against the columns', and offer it to the incumbent."""
        incumbent = self.incumbent
        is_better = self._value < incumbent.cost and self._value <= incumbent.cap
        if not self._plans or not (is_better or even_if_invalid):
            return
        if is_better and self.generation.rows.minimises_loss:
            self._plans.drop_idle_work(self._deadline)
        columns = self._plans.columns
        pricing = self.generation.pricing
        if self._replayed:
            earlier, earlier_codes = self._replayed
            changed = np.flatnonzero((columns.codes != earlier_codes).any(axis=1))
            if not len(changed):
                return
            ids = [incumbent.instance.assets[asset].id for asset in changed.tolist()]
            new = incumbent.instance, columns[changed]
            plan = earlier.with_changes(pricing.schedule(*new), ids, pricing.policies(*new))
        else:
            self._has_begun_a_replay = True
            with self._deadline.enforced():
                plan = pricing.replayed(incumbent.instance, columns)
        self._replayed = plan, columns.codes.copy()
        incumbent.check_cost(plan, self._plans.value)
        # The total budget may be no row, and a row's sum can differ from the replay's in its last digit.
        if not any(is_of_a_budget(broken) for broken in plan.violations):
            incumbent.offer(plan)
        elif not incumbent.plan:
            incumbent.nearest = nearer(incumbent.nearest, plan)
