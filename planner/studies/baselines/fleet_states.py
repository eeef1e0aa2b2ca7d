"""The states of a fleet's assets as the years go by. Assets and repairs are named by their index in `FleetArrays`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable
from copy import copy
from functools import partial

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.condition_dependent import declines_in, upkeep_in
from planner.deterioration.protocol import measure
from planner.kinds.linear import Linear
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

    def upkeep(self, asset: int) -> float:
        """What its present state adds to a year's upkeep, for one unit of its quantity."""
        return 0.0

    def declines(self) -> dict[int, Floats]:
        """For each asset whose rating has a dispersion: its present decline, as an array of one."""
        return {}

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
    # A caller's subclass may age in another way.
    if all(type(asset.degradation) is Linear for asset in fleet.assets):
        return partial(copy, _LinearStates(fleet))
    return partial(_ModelStates, fleet, deadline)


class _ModelStates(FleetStates):
    """Asks each asset's own model."""

    def __init__(self, fleet: FleetArrays, deadline: Deadline) -> None:
        self._fleet = fleet
        self._deadline = deadline
        self._models = [only_model(asset, fleet.instance.start_year) for asset in fleet.assets]
        self._states = [model.initial_state() for model in self._models]
        self._safe_years: dict[tuple[int, Hashable], int] = {}

    def measured(self, assets: Ints) -> Floats:
        pairs = [measure(self._models[one], self._states[one], self._fleet.assets[one].id) for one in assets.tolist()]
        return np.array(pairs).reshape(-1, 2).T

    def upkeep(self, asset: int) -> float:
        amounts = upkeep_in(self._models[asset], [self._states[asset]])
        return 0.0 if amounts is None else float(amounts[0])

    def declines(self) -> dict[int, Floats]:
        found = (declines_in(model, [state]) for model, state in zip(self._models, self._states, strict=True))
        return {asset: own for asset, own in enumerate(found) if own is not None}

    def allows(self, repairs: Ints) -> Flags:
        pairs = zip(self._fleet.owner[repairs].tolist(), repairs.tolist(), strict=True)
        answers = [self._models[one].allows_repair(self._states[one], self._fleet.repairs[own]) for one, own in pairs]
        return np.array(answers, dtype=bool)

    def pass_year(self, has_served: Flags) -> None:
        for asset in np.flatnonzero(has_served).tolist():
            self._states[asset] = self._models[asset].after_year(self._states[asset])

    def repair(self, repairs: Ints) -> None:
        for asset, state in map(self._after, repairs.tolist()):
            self._states[asset] = state

    def safe_years(self, assets: Ints) -> Ints:
        return np.array([self._lasts(asset, self._states[asset]) for asset in assets.tolist()], dtype=np.intp)

    def safe_years_after(self, repairs: Ints) -> Ints:
        return np.array([self._lasts(*self._after(repair)) for repair in repairs.tolist()], dtype=np.intp)

    def betas_after(self, repairs: Ints) -> Floats:
        after = map(self._after, repairs.tolist())
        return np.array([self._models[asset].reliability_index(state) for asset, state in after], dtype=float)

    def _after(self, repair: int) -> tuple[int, Hashable]:
        asset = int(self._fleet.owner[repair])
        return asset, self._models[asset].after_repair(self._states[asset], self._fleet.repairs[repair])

    def _lasts(self, asset: int, state: Hashable) -> int:
        if (asset, state) not in self._safe_years:
            self._deadline.check()
            model = self._models[asset]
            floor = self._fleet.assets[asset].beta_min - BETA_TOLERANCE
            years = -1
            later = state
            while years < self._fleet.horizon and model.reliability_index(later) >= floor:
                years += 1
                later = model.after_year(later)
            self._safe_years[asset, state] = years
        return self._safe_years[asset, state]


class _LinearStates(FleetStates):
    """The steps of `Linear`, for all the assets at once. No array is changed in place, so a shallow copy will do."""

    def __init__(self, fleet: FleetArrays) -> None:
        self._fleet = fleet
        models = [asset.degradation for asset in fleet.assets if isinstance(asset.degradation, Linear)]
        self._beta = column(models, lambda model: model.beta)
        self._hold = column(models, lambda model: model.hold)
        self._rate = column(models, lambda model: model.rate)
        self._ceiling = column(models, lambda model: model.beta if model.beta_max is None else model.beta_max)
        # By repair. NaN stands for a key that is not given.
        self._new_beta = column(fleet.repairs, lambda repair: repair.beta)
        self._gain = column(fleet.repairs, lambda repair: repair.gain)
        self._new_hold = column(fleet.repairs, lambda repair: repair.hold)
        own_rate = column(fleet.repairs, lambda repair: repair.rate)
        self._new_rate = np.where(np.isnan(own_rate), self._rate[fleet.owner], own_rate)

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
