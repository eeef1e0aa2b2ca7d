"""One asset's variables, sorted by year, with the coefficients that several families of constraints share."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain, zip_longest
from typing import Any

import numpy as np

from planner.optimisation.asset_data import AssetData
from planner.optimisation.components.state_costs import POINTS_LOST, POOR_IN_OBJECTIVE, POOR_IN_TARGET
from planner.optimisation.graphs.parts import Part
from planner.optimisation.milp.network import Arc
from planner.optimisation.milp.rated_parts import YearsArcs, amount_terms
from planner.optimisation.solver.linear_sums import LinearTerms
from planner.problem.asset import methods_of
from planner.problem.limits import JOB_COST, amount_used


class Flows:
    """The arcs of one part with their flow variables. A part is a component, or a whole asset that has none."""

    def __init__(self, part: Part, arcs: Sequence[Arc], variables: Iterable[Any]) -> None:
        self.arcs = list(zip(arcs, variables, strict=True))
        self.initial_beta = float(part.layers[0].beta_before[0])
        # The indices of the asset's repairs and methods that change this part's state.
        self.repairs = {repair for made in part.jobs for repair in made}
        self.methods = set(part.finders.values())
        # By t and the index of a repair or a method: the flows on the arcs that start with that work.
        self.with_repair: dict[tuple[int, int], list[Any]] = defaultdict(list)
        self.with_method: dict[tuple[int, int], list[Any]] = defaultdict(list)
        # By t: (beta, flow) for each arc that spans the year, before and after that year's work.
        self.beta_before: list[LinearTerms] = [[] for _ in part.layers]
        self.beta_after: list[LinearTerms] = [[] for _ in part.layers]
        # By t: (expected spending, flow) for the repairs of what an inspection finds.
        self.on_finding: list[LinearTerms] = [[] for _ in part.layers]
        # By t: (spending, flow) for the upkeep that depends on the state.
        self.upkeep: list[LinearTerms] = [[] for _ in part.layers]
        # By t: (quantity, flow) for what is poor before that year's work.
        self.poor: list[LinearTerms] = [[] for _ in part.layers]

        for arc, flow in self.arcs:
            for repair in part.jobs[arc.move]:
                self.with_repair[arc.start, repair].append(flow)
            if arc.move in part.finders:
                self.with_method[arc.start, part.finders[arc.move]].append(flow)
            for t, beta in enumerate(arc.beta_before, arc.start + 1):
                self.beta_before[t].append((beta, flow))
            for t, beta in enumerate(arc.beta_after, arc.start):
                self.beta_after[t].append((beta, flow))
            for t, upkeep in enumerate(arc.upkeep, arc.start):
                if upkeep:
                    self.upkeep[t].append((upkeep, flow))
            for t, poor in enumerate(arc.poor, arc.start + 1):
                if poor:
                    self.poor[t].append((poor, flow))
            if arc.on_finding:
                self.on_finding[arc.start].append((arc.on_finding, flow))

    @cached_property
    def ratings_before(self) -> Sequence[YearsArcs]:
        by_year: list[list[tuple[float, float, Any]]] = [[] for _ in self.beta_before]
        for arc, flow in self.arcs:
            for t, (beta, decline) in enumerate(zip_longest(arc.beta_before, arc.declines), arc.start + 1):
                by_year[t].append((beta, decline or 0.0, flow))
        return by_year


class AssetVariables:
    """What a family of constraints is given for one asset. Its t counts from the asset's first year of service.

    `inspect[t][m]` and `repair[t][r]` are the binary variables, in the order of the asset's methods and repairs.
    `inspection_terms[t]` and `repair_terms[t]` pair them with their prices. Impossible work has an infinite price.
    """

    def __init__(self, model: Any, data: AssetData, parts: Sequence[Flows], years: range) -> None:
        self.model = model
        self.data = data
        self.parts = parts
        self.years = years
        self.id = data.asset.id
        methods = methods_of(data.asset)
        self.inspect = [[model.inspect[self.id, year, method.id] for method in methods] for year in years]
        self.repair = [[model.repair[self.id, year, repair.id] for repair in data.repairs] for year in years]
        self.inspection_terms = [self._priced_inspections(t) for t in range(len(years))]
        self.repair_terms = [self._priced_repairs(t) for t in range(len(years))]

    def inspections(self, first: int, last: int) -> list[Any]:
        """The variables of every method from t = `first` to t = `last`, inclusive."""
        return [variable for variables in self.inspect[first : last + 1] for variable in variables]

    @cached_property
    def usage(self) -> dict[str, dict[int, LinearTerms]]:
        """What the limits count, by kind and the plan's t: the three kinds of spending, jobs, and what is poor."""
        usage: dict[str, list[LinearTerms]] = {"inspection": [], "repair": [], "jobs": []}
        for t, year in enumerate(self.years):
            jobs = _possible(self.repair_terms[t])
            on_finding = [term for part in self.parts for term in part.on_finding[t]]
            repairs = (self._payments(t) if self.data.job_usage else jobs) + on_finding
            if self.data.has_components:
                repairs.append((float(self.data.access_price[t]), self.model.access[self.id, year]))
            usage["inspection"].append(_possible(self.inspection_terms[t]))
            usage["repair"].append(repairs)
            usage["jobs"].append([(1.0, variable) for _, variable in jobs])
        usage["upkeep"] = [[] for _ in self.years]
        if self.data.state_amounts:
            usage["upkeep"] = [list(chain(*own)) for own in zip(*(part.upkeep for part in self.parts), strict=True)]
            usage["poor"] = self._of_rated_parts(POOR_IN_TARGET) if self.data.has_components else self.parts[0].poor
        return {kind: defaultdict(list, enumerate(own, self.data.service.start)) for kind, own in usage.items()}

    def own_usage(self, usage: str) -> dict[int, LinearTerms]:
        """By the plan's t: what a limit of the owner's own counts of the jobs."""
        amounts = [amount_used(repair, usage) for repair in self.data.repairs]
        by_year = (
            self._instalments(t) if usage == JOB_COST else self._of_possible_jobs(t, amounts)
            for t in range(len(self.years))
        )
        return defaultdict(list, enumerate(by_year, self.data.service.start))

    def _payments(self, t: int) -> LinearTerms:
        """The instalments, and the access of an asset that has no variable for it."""
        access = 0.0 if self.data.has_components else float(self.data.access_price[t])
        return self._instalments(t) + self._of_possible_jobs(t, [access] * len(self.data.repairs))

    def _instalments(self, t: int) -> LinearTerms:
        """What is paid in the year t, for the jobs of that year and of later years."""
        assert self.data.job_usage
        return [
            (instalment, self.repair[later][index])
            for index, instalment in enumerate(self.data.job_usage.instalment[t].tolist())
            for later in range(t, min(t + self.data.repairs[index].paid_over, len(self.years)))
            if self.repair_terms[later][index][0] < math.inf
        ]

    def _of_possible_jobs(self, t: int, amounts: Sequence[float]) -> LinearTerms:
        pairs = zip(amounts, self.repair_terms[t], strict=True)
        return [(amount, variable) for amount, (price, variable) in pairs if amount and price < math.inf]

    @cached_property
    def loss_of_parts(self) -> LinearTerms:
        """The priced loss of an asset with rated parts. Any other asset has its loss on its arcs."""
        loss = self.data.terms.loss
        if not (loss and self.data.has_components):
            return []
        return list(chain(*self._of_rated_parts(POINTS_LOST if loss.least_fair_score is None else POOR_IN_OBJECTIVE)))

    def _of_rated_parts(self, column: int) -> list[LinearTerms]:
        return amount_terms(self.model, self.data, [part.ratings_before for part in self.parts], column)

    @cached_property
    def overload_costs(self) -> LinearTerms:
        """From t = 1 on: the cost of the load over a soft limit, with its variable. Most assets have no such limit."""
        _, price = self.data.terms.soft_limit
        years = self.years[1:] if self.data.adds_up and math.isfinite(price) else ()
        return [(price * self.data.worth[t], self.model.overload[self.id, year]) for t, year in enumerate(years, 1)]

    @cached_property
    def loads_before(self) -> list[LinearTerms]:
        """By t: (load, flow) over all the components. A load is a failure probability, or a weighted wear."""
        return [self._loads([part.beta_before[t] for part in self.parts]) for t in range(len(self.years))]

    @cached_property
    def loads_after(self) -> list[LinearTerms]:
        """The same after each year's work."""
        return [self._loads([part.beta_after[t] for part in self.parts]) for t in range(len(self.years))]

    def _loads(self, betas_by_part: Sequence[LinearTerms]) -> LinearTerms:
        terms: LinearTerms = []
        for component, betas in enumerate(betas_by_part):
            loads = self.data.assembly.loads(component, np.array([beta for beta, _ in betas]))
            terms += zip(loads.tolist(), (flow for _, flow in betas), strict=True)
        return terms

    def _priced_inspections(self, t: int) -> LinearTerms:
        terms = []
        for method, price in enumerate(self.data.method_price[t].tolist()):
            has_arcs = all(part.with_method.get((t, method)) for part in self.parts if method in part.methods)
            is_possible = has_arcs and price <= self.data.budget_left[t]
            terms.append((price if is_possible else math.inf, self.inspect[t][method]))
        return terms

    def _priced_repairs(self, t: int) -> LinearTerms:
        # The repairs of several components share one access, which has a variable of its own.
        access = 0.0 if self.data.has_components else float(self.data.access_price[t])
        terms = []
        for repair, price in enumerate(self.data.repair_price[t].tolist()):
            has_arcs = all(part.with_repair.get((t, repair)) for part in self.parts if repair in part.repairs)
            terms.append((price + access if has_arcs else math.inf, self.repair[t][repair]))
        return terms


def _possible(terms: LinearTerms) -> LinearTerms:
    return [(price, variable) for price, variable in terms if price < math.inf]
