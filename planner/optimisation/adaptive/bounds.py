"""A lower bound on the Lagrangian cost of every policy: a search of the belief tree, with the fast informed bound at
its leaves.

The fast informed bound (Hauskrecht, 2000) lets each decision know the true state at the inspection before. More
knowledge cannot cost more, so it is a lower bound. The search replaces it, where that matters most, with the exact
first step and the bounds of its outcomes. So the bound holds wherever the search stops. A sweep only steers it.

The bound after a full renewal does not depend on the past. It is found once for each year, from the last backwards, and
then tightens the fast informed bound of the earlier years. The search allows no wait that breaks the conditional floor.
"""

from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.deterioration.policy_flow import LEAST_CHANCE
from planner.optimisation.adaptive.backups import ValueIteration
from planner.optimisation.adaptive.situations import Option, Situation
from planner.optimisation.deadline import Deadline

_BLOCKED = 1e200  # A cost for what is not allowed, which a chance of 0 can still cancel.


class _Steps(NamedTuple):
    """The next inspections that are possible, in the order of their years, with a vector under the cost of each."""

    vectors: Floats  # (step, state)
    dues: Ints
    methods: list[str | None]


class _Pending(NamedTuple):
    """For each step, the parts of its vector, carried back to the present year."""

    until_then: Floats  # (step, state): the cost up to the inspection, with its price
    by_outcome: list[Floats]  # by step, shape (outcome, way on, state)
    dues: list[int]
    methods: list[str | None]


class TreeBound:
    """A lower bound that aims at the sweep's cost less the share `gap`, and stops deepening after `most` steps."""

    def __init__(self, sweep: ValueIteration, upper: float, gap: float, most: int, deadline: Deadline) -> None:
        self._sweep = sweep
        self._situations = situations = sweep.situations
        self._prices = sweep.prices
        self._deadline = deadline
        self._steps: dict[tuple[int, int, int], _Steps] = {}
        self._renewed: dict[tuple[int, Option], Floats] = {}
        # The conditional floor makes the true costs higher than the sweep's, by about this factor.
        self._scale = max(1.0, upper / sweep.cost) if sweep.cost > 0 else 1.0
        self._gap = gap
        self._most = most
        self.was_cut_short = False
        assert situations.by_year
        pending: dict[Situation, _Pending] = {}
        for t in range(situations.horizon, -1, -1):
            deadline.check()
            self._later = pending
            self._waiting: dict[tuple[int, int], _Pending] = {}
            pending = {situation: self._from_year(t, situation) for situation in situations.by_year[t]}
        self._left = most
        start = _steps_of(pending[situations.start], situations.latest[0])
        self.value = self._searched(start, 0, situations.start, situations.chain.initial, upper * (1 - gap), None)
        self.value = np.inf if self.value > _BLOCKED * 1e-50 else self.value

    def _from_year(self, t: int, situation: Situation) -> _Pending:
        situations = self._situations
        options = list(situations.options(t, situation, self._prices))
        ways = [self._before_work(t, option) for option in options]
        owners = np.repeat(np.arange(len(options)), [len(one) for one in ways])
        costs = situations.method_costs(t, self._prices) if len(owners) else {}
        by_outcome = []
        for method in costs:
            vectors = np.where(situations.is_open(method, options)[:, owners, None], np.concatenate(ways), _BLOCKED)
            by_outcome.append(situations.chain.outcomes[method].chances[:, None, :] * vectors)
        later = self._waited(t, situations.idle(situation))
        count = 0 if situations.data.must_inspect[t] else len(later.dues)
        return _Pending(
            np.vstack(
                [np.outer(list(costs.values()), np.ones_like(situations.chain.initial)), later.until_then[:count]]
            ),
            by_outcome + later.by_outcome[:count],
            [t] * len(costs) + later.dues[:count],
            [*costs, *later.methods[:count]],
        )

    def _waited(self, t: int, option: Option) -> _Pending:
        """From just after the year's work."""
        situations = self._situations
        if (key := (option.age, option.uses)) not in self._waiting:
            vector = situations.year_vector(t, option.age, self._prices)
            if t == situations.horizon:
                count = int(situations.may_end[option.uses])
                nothing = [np.zeros((0, 1, len(vector)))] * count
                later = _Pending(vector[None][:count], nothing, [t + 1] * count, [None] * count)
            else:
                later = self._later[situations.a_year_after(option)]
                back = situations.chain.transitions[option.age].T
                carried = [(one.reshape(-1, len(vector)) @ back).reshape(one.shape) for one in later.by_outcome]
                later = later._replace(until_then=later.until_then @ back + vector, by_outcome=carried)
            self._waiting[key] = later
            self._steps[t, *key] = _steps_of(later, situations.latest[t + 1])
        return self._waiting[key]

    def _before_work(self, t: int, option: Option) -> Floats:
        """Vectors of which the least is under the cost of the option and of all that follows, for any mass."""
        situations = self._situations
        self._waited(t, option)
        steps = self._steps[t, option.age, option.uses].vectors
        renewed = situations.renewed(option)
        is_alive = situations.chain.is_alive
        # Under a one-year index, what has failed for good still counts in the conditional risk.
        if renewed is None or (situations.is_annual and not is_alive.all()):
            return situations.before_work(option, steps)
        if (t, option) not in self._renewed:
            self._left = self._most // situations.horizon
            target = self._upper(t, option, renewed[None])[0] * (1 - self._gap)
            if_renewed = min(_BLOCKED, self._after_work(t, option, renewed, target))
            self._renewed[t, option] = np.where(is_alive, if_renewed, steps.min(axis=0, initial=_BLOCKED))
        return self._renewed[t, option][None] + option.cost

    def _upper(self, t: int, option: Option, masses: Floats) -> Floats:
        costs = masses @ self._sweep.after_work(t, option).vectors.T
        return np.asarray(self._scale * costs.min(axis=1, initial=_BLOCKED))

    def _after_work(self, t: int, option: Option, mass: Floats, target: float) -> float:
        return self._searched(self._steps[t, option.age, option.uses], t, (option.age, 0), mass, target, option)

    def _searched(
        self, steps: _Steps, t: int, situation: Situation, mass: Floats, target: float, option: Option | None
    ) -> float:
        """A lower bound, raised towards the target. With an option, the mass is that just after it."""
        situations = self._situations
        costs = steps.vectors @ mass
        if situations.conditional_limit is not None:
            costs[steps.dues > situations.last_safe_due(t, situations.safe_years(situation[0], mass))] = _BLOCKED
        for step in np.argsort(costs).tolist():
            method = steps.methods[step]
            if costs[step] >= target or method is None:
                break
            if self._left <= 0:
                self.was_cut_short = True
                break
            spent, then, later = self._until(t, int(steps.dues[step]), situation, mass, option)
            costs[step] = max(
                costs[step], spent + self._inspected(int(steps.dues[step]), method, then, later, target - spent)
            )
            # No other step has to be raised over this one.
            target = min(target, costs[step])
        return float(costs.min(initial=_BLOCKED))

    def _until(
        self, t: int, due: int, situation: Situation, mass: Floats, option: Option | None
    ) -> tuple[float, Situation, Floats]:
        """The cost of the wait, and the situation and the mass at its end."""
        situations = self._situations
        spent = 0.0
        for year in range(t, due):
            spent += float(mass @ situations.year_vector(year, situation[0], self._prices))
            mass = mass @ situations.chain.transitions[situation[0]]
            situation = situations.a_year_after(option) if option and year == t else situations.left_alone(situation)
        return spent, situation, mass

    def _inspected(self, t: int, method: str, situation: Situation, mass: Floats, target: float) -> float:
        """Each outcome may keep the same gap under its upper estimate, so the widest gaps are closed first."""
        self._left -= 1
        self._deadline.check()
        situations = self._situations
        options = list(situations.options(t, situation, self._prices))
        masses = situations.chain.outcomes[method].chances * mass
        chances = masses.sum(axis=1)
        after = [situations.after_work(option, masses) for option in options]
        lower = np.zeros((len(masses), len(options)))
        upper = np.zeros_like(lower)
        for index, option in enumerate(options):
            if (t, option) in self._renewed:
                lower[:, index] = upper[:, index] = masses @ self._renewed[t, option]
            else:
                vectors = self._steps[t, option.age, option.uses].vectors
                lower[:, index] = (after[index] @ vectors.T).min(axis=1, initial=_BLOCKED)
                upper[:, index] = self._upper(t, option, after[index])
        prices = np.where(
            situations.is_open(method, options), np.outer(chances, [one.cost for one in options]), _BLOCKED
        )
        is_possible = chances >= 2 * LEAST_CHANCE * chances.sum()
        least = np.where(is_possible, (lower + prices).min(axis=1), 0.0)
        gaps = np.where(is_possible, np.maximum(0.0, (upper + prices).min(axis=1) - least), 0.0)
        spent = situations.method_costs(t, self._prices)[method] * float(chances.sum())
        order = np.argsort(-gaps)
        for place, outcome in enumerate(order.tolist()):
            if (need := target - spent - least.sum()) <= 0 or not gaps[outcome]:
                break
            rest = gaps[order[place:]]
            kept_gap = max(0.0, float(((rest.cumsum() - need) / np.arange(1, len(rest) + 1)).max()))
            wanted = least[outcome] + gaps[outcome] - kept_gap
            for index, option in enumerate(options):
                price = prices[outcome, index]
                if price + lower[outcome, index] < wanted and (t, option) not in self._renewed:
                    lower[outcome, index] = self._after_work(t, option, after[index][outcome], wanted - price)
                    wanted = min(wanted, price + lower[outcome, index])
            least[outcome] = (lower[outcome] + prices[outcome]).min()
        return spent + float(least.sum())


def _steps_of(pending: _Pending, latest: int) -> _Steps:
    count = int(np.searchsorted(pending.dues, latest, "right"))
    vectors = pending.until_then[:count].copy()
    for vector, by_outcome in zip(vectors, pending.by_outcome, strict=False):
        vector += by_outcome.min(axis=1).sum(axis=0)
    return _Steps(vectors, np.array(pending.dues[:count]), pending.methods[:count])
