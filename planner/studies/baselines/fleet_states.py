"""The states of a fleet's assets as the years go by. Assets and repairs are named by their index in `FleetArrays`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from copy import copy
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.condition_dependent import ConditionDependent, declines_in, upkeep_in
from planner.deterioration.protocol import measure
from planner.deterioration.repair import Repair, effects_of
from planner.kinds.linear import Linear, is_linear
from planner.optimisation.deadline import Deadline
from planner.problem.asset import only_model
from planner.reliability.index import BETA_TOLERANCE
from planner.reliability.variables import failure_probabilities
from planner.studies.baselines.fleet import FleetArrays, column

_DECIMALS = 13  # as `Linear` rounds


class FleetStates(ABC):
    """An asset's safe years are those that it stays at or above its floor with no work, up to the horizon's length.

    They are -1 if it is under its floor now.
    """

    @abstractmethod
    def measured(self, assets: Ints) -> Floats:
        """Their betas, and their failure probabilities. Shape (2, asset)."""

    def upkeeps(self) -> Floats:
        """By asset: what its present state adds to a year's upkeep, for one unit. Empty if no state adds any."""
        return np.zeros(0)

    def chances_poor(self) -> Floats:
        """By asset: the chance that it counts against the network target. Empty if no state adds anything."""
        return np.zeros(0)

    def allows(self, repairs: Ints) -> Flags:
        """For each repair: whether its `when_condition` holds now."""
        return np.ones(len(repairs), dtype=bool)

    @abstractmethod
    def pass_year(self, has_served: Flags) -> None:
        """Ages the assets that are flagged."""

    @abstractmethod
    def repair(self, repairs: Ints) -> None:
        """No two of the repairs are on one asset."""

    @abstractmethod
    def safe_years(self, assets: Ints) -> Ints: ...

    @abstractmethod
    def safe_years_after(self, repairs: Ints) -> Ints:
        """For each repair: its asset's safe years, if it were made now."""

    @abstractmethod
    def betas_after(self, repairs: Ints) -> Floats:
        """For each repair: its asset's beta, if it were made now."""


def states_today(fleet: FleetArrays, deadline: Deadline) -> Callable[[], FleetStates]:
    """Gives a function that makes a new set of today's states."""
    deadline.check()
    if all(is_linear(asset.degradation) for asset in fleet.assets):
        return partial(copy, _LinearStates(fleet))
    return partial(copy, ModelStates(fleet, deadline))


class Answers:
    """A table of the answers to one question about each number. The question is asked when it is first needed."""

    def __init__(self, ask: Callable[[int], object], kind: DTypeLike, deadline: Deadline) -> None:
        self._ask = ask
        self._deadline = deadline
        self._answers = np.empty(0, kind)
        self._is_known = np.zeros(0, dtype=bool)

    def __call__(self, numbers: Ints) -> NDArray[Any]:
        if (greatest := numbers.max(initial=-1)) >= len(self._is_known):
            self._answers = np.resize(self._answers, (2 * greatest + 1, *self._answers.shape[1:]))
            self._is_known = np.pad(self._is_known, (0, len(self._answers) - len(self._is_known)))
        for number in np.unique(numbers[~self._is_known[numbers]]).tolist():
            self._deadline.check()
            self._answers[number] = self._ask(number)
            self._is_known[number] = True
        return self._answers[numbers]


class ModelStates(FleetStates):
    """The states by number, with the answers of the assets' own models in tables that all the copies share.

    Assets with equal models and repairs share their states too. The first of these assets stands for them all.
    """

    def __init__(self, fleet: FleetArrays, deadline: Deadline) -> None:
        self._fleet = fleet
        self._models = [only_model(asset, fleet.instance.start_year) for asset in fleet.assets]
        self._numbers: dict[tuple[int, Hashable], int] = {}
        self.listed: list[tuple[int, Hashable]] = []  # by number: the asset that stands for the others, and the state
        firsts: dict[Hashable, int] = {}
        today = []
        for index, (asset, model) in enumerate(zip(fleet.assets, self._models, strict=True)):
            # Any other model may be unhashable, or may read more of a repair than its effects.
            key = (model, *map(effects_of, asset.repairs)) if isinstance(model, ConditionDependent) else index
            today.append(self._number(firsts.setdefault(key, index), model.initial_state()))
        self.now: Ints = np.array(today, dtype=np.intp)  # by asset
        self._most_repairs = max(1, *(len(asset.repairs) for asset in fleet.assets))
        self.aged = Answers(self._after_a_year, np.intp, deadline)
        self._repaired = Answers(self._after_a_repair, np.intp, deadline)
        self._allowed = Answers(self._is_allowed, bool, deadline)
        self._measured = Answers(self._measure, (float, 2), deadline)
        self._amounts = Answers(self._amounts_in, (float, 2), deadline)

    def _number(self, asset: int, state: Hashable) -> int:
        number = self._numbers.setdefault((asset, state), len(self.listed))
        if number == len(self.listed):
            self.listed.append((asset, state))
        return number

    def _after_a_year(self, number: int) -> int:
        asset, state = self.listed[number]
        return self._number(asset, self._models[asset].after_year(state))

    def _measure(self, number: int) -> tuple[float, float]:
        asset, state = self.listed[number]
        return measure(self._models[asset], state, self._fleet.assets[asset].id)

    def _moves(self, repairs: Ints) -> Ints:
        """A move is one number for a present state and the place of a repair in its asset's list."""
        assets = self._fleet.owner[repairs]
        moves: Ints = self.now[assets] * self._most_repairs + repairs - self._fleet.first_repair[assets]
        return moves

    def _parts_of(self, move: int) -> tuple[int, Hashable, Repair]:
        number, place = divmod(move, self._most_repairs)
        asset, state = self.listed[number]
        return asset, state, self._fleet.repairs[self._fleet.first_repair[asset] + place]

    def _after_a_repair(self, move: int) -> int:
        asset, state, repair = self._parts_of(move)
        return self._number(asset, self._models[asset].after_repair(state, repair))

    def _is_allowed(self, move: int) -> bool:
        asset, state, repair = self._parts_of(move)
        return self._models[asset].allows_repair(state, repair)

    def after(self, repairs: Ints) -> Ints:
        """For each repair: its asset's state, if it were made now."""
        return self._repaired(self._moves(repairs))

    def betas(self, numbers: Ints) -> Floats:
        return self._measured(numbers)[:, 0]

    def measured(self, assets: Ints) -> Floats:
        return self._measured(self.now[assets]).T

    def declines(self, number: int) -> Floats | None:
        asset, state = self.listed[number]
        return declines_in(self._models[asset], [state])

    def _amounts_in(self, number: int) -> tuple[float, float]:
        asset, state = self.listed[number]
        if not (amounts := self._fleet.state_amounts.get(asset)):
            return 0.0, 0.0
        upkeep = upkeep_in(self._models[asset], [state])
        poor = amounts.poor(self.betas(np.array([number])), self.declines(number))
        return 0.0 if upkeep is None else upkeep[0], poor[0]

    def upkeeps(self) -> Floats:
        return self._amounts(self.now)[:, 0]

    def chances_poor(self) -> Floats:
        return self._amounts(self.now)[:, 1]

    def allows(self, repairs: Ints) -> Flags:
        return self._allowed(self._moves(repairs))

    def pass_year(self, has_served: Flags) -> None:
        self.now = self.now.copy()
        self.now[has_served] = self.aged(self.now[has_served])

    def repair(self, repairs: Ints) -> None:
        self.now = self.now.copy()
        self.now[self._fleet.owner[repairs]] = self.after(repairs)

    def safe_years(self, assets: Ints) -> Ints:
        return self._lasts(assets, self.now[assets])

    def safe_years_after(self, repairs: Ints) -> Ints:
        return self._lasts(self._fleet.owner[repairs], self.after(repairs))

    def betas_after(self, repairs: Ints) -> Floats:
        return self.betas(self.after(repairs))

    def _lasts(self, assets: Ints, numbers: Ints) -> Ints:
        floors = self._fleet.floor[assets] - BETA_TOLERANCE
        years = np.full(len(assets), -1)
        safe = np.arange(len(assets))
        for later in range(self._fleet.horizon + 1):
            numbers = self.aged(numbers) if later else numbers
            is_safe = self.betas(numbers) >= floors[safe]
            safe = safe[is_safe]
            numbers = numbers[is_safe]
            years[safe] = later
        return years


class _LinearStates(FleetStates):
    """The steps of `Linear`, for all the assets at once. No array is changed in place, so a shallow copy will do."""

    def __init__(self, fleet: FleetArrays) -> None:
        self._fleet = fleet
        standing = (only_model(asset, fleet.instance.start_year) for asset in fleet.assets)
        models = [model for model in standing if isinstance(model, Linear)]
        self._beta, self._hold, self._rate = np.array([model.initial_state() for model in models], dtype=float).T
        self._ceiling = column(models, lambda model: model.beta if model.beta_max is None else model.beta_max)
        # By repair. NaN stands for a key that is not given.
        self._new_beta = column(fleet.repairs, lambda repair: repair.beta)
        self._gain = column(fleet.repairs, lambda repair: repair.gain)
        self._new_hold = column(fleet.repairs, lambda repair: repair.hold)
        own_rate = column(fleet.repairs, lambda repair: repair.rate)
        self._new_rate = np.where(np.isnan(own_rate), column(models, lambda model: model.rate)[fleet.owner], own_rate)

    def measured(self, assets: Ints) -> Floats:
        return np.array([self._beta[assets], failure_probabilities(self._beta[assets])])

    def pass_year(self, has_served: Flags) -> None:
        self._beta = np.where(has_served & (self._hold == 0), np.round(self._beta - self._rate, _DECIMALS), self._beta)
        self._hold = np.maximum(0, self._hold - has_served)

    def repair(self, repairs: Ints) -> None:
        states = np.array([self._beta, self._hold, self._rate])
        states[:, self._fleet.owner[repairs]] = self._after(repairs)
        self._beta, self._hold, self._rate = states

    def safe_years(self, assets: Ints) -> Ints:
        return self._lasts(assets, self._beta[assets], self._hold[assets], self._rate[assets])

    def safe_years_after(self, repairs: Ints) -> Ints:
        return self._lasts(self._fleet.owner[repairs], *self._after(repairs))

    def betas_after(self, repairs: Ints) -> Floats:
        return self._after(repairs)[0]

    def _after(self, repairs: Ints) -> tuple[Floats, Floats, Floats]:
        assets = self._fleet.owner[repairs]
        raised = np.minimum(np.round(self._beta[assets] + self._gain[repairs], _DECIMALS), self._ceiling[assets])
        # `fmax` passes over the NaN of a repair with no gain.
        kept_or_raised = np.fmax(self._beta[assets], raised)
        beta = np.where(np.isnan(self._new_beta[repairs]), kept_or_raised, self._new_beta[repairs])
        return beta, self._new_hold[repairs], self._new_rate[repairs]

    def _lasts(self, assets: Ints, beta: Floats, hold: Floats, rate: Floats) -> Ints:
        horizon = self._fleet.horizon
        margin = beta - (self._fleet.floor[assets] - BETA_TOLERANCE)
        reaches_the_floor = (margin >= 0) & (margin < rate * horizon)
        falling = np.divide(margin, rate, out=np.full(len(assets), float(horizon)), where=reaches_the_floor)
        return np.where(margin < 0, -1, np.minimum(horizon, hold + falling)).astype(np.intp)
