"""The best policy of a small problem, by a MILP over its whole tree of histories (the sequence form).

A *choice* is what one history does next: a repair or none, and then a wait and an inspection, or no more. Each outcome
of that inspection is a history again. A history that is reached makes exactly one choice. Cost, risk and spending are
linear in those decisions, so the floors and the budget are linear rows, and the MILP is exact.

Dynamic programming at the Lagrangian prices first gives each choice its regret. A policy that makes it costs at least
the Lagrangian bound plus that regret, so the choices with too much regret are left out.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pyomo.core as pyo

from planner.arrays import Floats
from planner.deterioration.policy_flow import LEAST_CHANCE
from planner.optimisation.adaptive.backups import PolicyNode
from planner.optimisation.adaptive.situations import LagrangianCosts, Option, Situation, Situations
from planner.optimisation.deadline import Deadline
from planner.optimisation.solver.highs import run_highs
from planner.optimisation.solver.linear_sums import total, weighted

MOST_CHOICES = 60_000
_MOST_CELLS = 30_000_000  # choices times states squared
_MOST_IN_THE_MILP = 20_000


@dataclass(eq=False)
class _Choice:
    option: Option
    due: int
    method: str | None
    cost: float
    use: Floats  # (3, year): the failure probability before and after each year's work, and the spending
    outcomes: list[list["_Choice"]] = field(default_factory=list)  # each with its own choices
    least: float = 0.0  # the Lagrangian cost from here on


def is_small(situations: Situations, prices: LagrangianCosts) -> bool:
    """Whether the whole tree is small. Choices are counted with no regard to the state, which can only overcount."""
    assert situations.by_year
    waiting: dict[Situation, float] = {}
    for t in range(situations.horizon, -1, -1):
        later = waiting
        waiting = {}
        for situation in situations.by_year[t]:
            options = list(situations.options(t, situation, prices))
            counts = np.array([later.get(situations.a_year_after(option), 1) for option in options])
            methods = situations.method_costs(t, prices)
            inspecting = sum(1 + (situations.is_open(method, options) @ counts).sum() for method in methods)
            waiting[situation] = min(inspecting + later.get(situations.left_alone(situation), 1), MOST_CHOICES + 1)
    count = waiting[situations.start]
    return count <= MOST_CHOICES and count * len(situations.chain.initial) ** 2 <= _MOST_CELLS


class WholeTree:
    """`prices` have no multipliers. `limits` and `multipliers` have the shape of a choice's `use`."""

    def __init__(
        self, situations: Situations, prices: LagrangianCosts, limits: Floats, multipliers: Floats, deadline: Deadline
    ) -> None:
        self._situations = situations
        self._prices = prices
        self._limits = limits
        self._multipliers = multipliers
        self._deadline = deadline
        self._collected = float(multipliers[multipliers > 0] @ limits[multipliers > 0])
        start = situations.idle(situations.start)
        self._root = list(self._choices(0, start, situations.chain.initial, 0.0, is_start=True))
        self.bound = min((choice.least for choice in self._root), default=np.inf) - self._collected

    def _choices(self, t: int, option: Option, mass: Floats, spent: float, *, is_start: bool) -> Iterator[_Choice]:
        """The mass is that just after the option. Only at the start can the inspection be in the same year."""
        situations = self._situations
        chain = situations.chain
        chance = float(mass.sum())
        safe_due = situations.last_safe_due(t, situations.safe_years(option.age, mass))
        last = min(situations.latest[0 if is_start else t + 1], safe_due)
        use = np.zeros(self._limits.shape)
        use[2, t] = spent
        cost = option.cost * chance
        situation = situations.start
        for due in range(t, last + 1):
            if due > situations.horizon:
                if situations.may_end[situation[1]]:
                    yield self._completed(_Choice(option, due, None, cost, use))
                return
            if due > t or is_start:
                use[0, due] = mass @ chain.failure
                for method, price in situations.method_costs(due, self._prices).items():
                    choice = _Choice(option, due, method, cost + price * chance, use.copy())
                    choice.use[2, due] += situations.data.method_price[due, situations.methods.index(method)] * chance
                    if self._add_outcomes(choice, method, situation, mass):
                        yield self._completed(choice)
            now = option if due == t else situations.idle(situation)
            use[1, due] = mass @ chain.failure
            cost += float(mass @ situations.year_vector(due, now.age, self._prices))
            mass = mass @ chain.transitions[now.age]
            situation = situations.a_year_after(now)

    def _add_outcomes(self, choice: _Choice, method: str, situation: Situation, mass: Floats) -> bool:
        """False if some outcome has no way on. An impossible outcome has no mass, so any way on will do for it."""
        self._deadline.check()
        situations = self._situations
        t = choice.due
        options = list(situations.options(t, situation, self._prices))
        at_face_value = self._prices._replace(weights=np.outer([0, 1, 0], np.ones(situations.horizon + 1)))
        paid = [option.cost for option in situations.options(t, situation, at_face_value)]
        masses = situations.chain.outcomes[method].chances * mass
        for seen, is_open in zip(masses, situations.is_open(method, options), strict=True):
            seen = seen * (seen.sum() >= LEAST_CHANCE * mass.sum())
            own = [
                one
                for option, price, is_own in zip(options, paid, is_open, strict=True)
                if is_own
                for one in self._choices(
                    t, option, situations.after_work(option, seen), price * seen.sum(), is_start=False
                )
            ]
            if not own:
                return False
            choice.outcomes.append(own if seen.any() else own[-1:])
        return True

    def _completed(self, choice: _Choice) -> _Choice:
        later = sum(min(one.least for one in own) for own in choice.outcomes)
        choice.least = choice.cost + float((choice.use * self._multipliers).sum()) + later
        return choice

    def solve(self, ceiling: float, margin: float = 0.0) -> tuple[bool, PolicyNode | None, float]:
        """Whether it finds a policy under the ceiling, that policy's first inspection, and a bound on all policies.

        `margin` is the share by which the limits are tightened. The bound is valid only with no margin.
        """
        groups: list[tuple[_Choice | None, list[_Choice]]] = []

        def keep(parent: _Choice | None, choices: list[_Choice], slack: float) -> None:
            least = min(choice.least for choice in choices)
            groups.append((parent, kept := [choice for choice in choices if choice.least - least <= slack]))
            for choice in kept:
                for own in choice.outcomes:
                    keep(choice, own, slack - (choice.least - least))

        if not self._root or self.bound >= ceiling:
            return False, None, min(self.bound, ceiling)
        keep(None, self._root, (ceiling - self.bound) * (1 + 1e-9))
        choices = [choice for _, own in groups for choice in own]
        if len(choices) > _MOST_IN_THE_MILP:
            return False, None, self.bound
        model = pyo.ConcreteModel("policy")
        model.take = pyo.Var(range(len(choices)), domain=pyo.Binary, initialize=0)
        take = dict(zip(choices, model.take.values(), strict=True))
        model.rows = pyo.ConstraintList()
        for parent, own in groups:
            model.rows.add(total(take[choice] for choice in own) == (take[parent] if parent else 1))
        use = np.array([choice.use for choice in choices])
        for row, t in np.argwhere(np.isfinite(self._limits) & use.any(axis=0)).tolist():
            unit = max(self._limits[row, t], 1e-12) / 1000
            terms = [
                (amount / unit, take[one])
                for amount, one in zip(use[:, row, t].tolist(), choices, strict=True)
                if amount
            ]
            model.rows.add(weighted(terms) <= self._limits[row, t] * (1 - margin) / unit)
        # An increment of risk can be negative in some states, and the solver's costs may not be.
        shifts = {choice: min(one.cost for one in own) for _, own in groups for choice in own if choice.cost < 0}
        model.cost = pyo.Objective(expr=weighted((max(0.0, choice.cost), take[choice]) for choice in choices))
        answer = run_highs(model, 0.0, self._deadline, max(0.0, self.bound))
        bound = self.bound if shifts else min(ceiling, max(self.bound, answer.bound))

        def first_of(choices: list[_Choice]) -> tuple[Option, PolicyNode | None]:
            taken = next(choice for choice in choices if choice in take and take[choice].value > 0.5)
            then = tuple(map(first_of, taken.outcomes))
            return taken.option, PolicyNode(taken.due, taken.method, then) if taken.method else None

        return (True, first_of(self._root)[1], bound) if answer.cost < np.inf else (False, None, bound)
