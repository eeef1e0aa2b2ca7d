"""State tables for the pricers, and what a year costs in each state."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.chain import Chain
from planner.deterioration.condition_dependent import ConditionDependent, WithGains
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair, effects_of
from planner.deterioration.state_table import NO_STATE, StateTable, table_of_curves
from planner.kinds.registry import kind_of
from planner.optimisation.asset_data import AssetData
from planner.optimisation.graphs.states import States
from planner.optimisation.rules import UseTable
from planner.reliability.variables import reliability_indices

MOST_STATES = 100_000


class Explored(NamedTuple):
    table: StateTable
    # (year + 1,): the states are numbered as they are reached, and those of the year have numbers under this.
    reached: Ints


class Explorer:
    """Makes state tables. Assets or components with the same model, repairs and floor share one."""

    def __init__(self, horizon: int) -> None:
        self._horizon = horizon
        self._known: dict[Any, Explored | None] = {}
        self._own_tables: dict[Any, StateTable | None] = {}

    def table_of(self, data: AssetData, most_with_gains: int = MOST_STATES) -> StateTable | None:
        """For an asset of one piece. None if it has too many states. The limit that is given is for gains of rating."""
        with_gains = model_with_gains(data)
        model = with_gains or data.model
        floor = data.terms.least_safe_beta
        if isinstance(model, Chain):
            return _table_of_a_chain(model, data.repairs, floor, self._horizon)
        if isinstance(model, ConditionDependent):
            key = model, tuple(map(effects_of, data.repairs)), floor
            if key not in self._own_tables:
                most = most_with_gains if with_gains else MOST_STATES
                self._own_tables[key] = model.state_table(data.repairs, floor, self._horizon, most)
            return self._own_tables[key]
        if list_states := kind_of(model).state_table(model):
            return list_states(data.repairs, floor, self._horizon, MOST_STATES)
        # The repairs are taken without their prices by unit, so that assets of different sizes share a table.
        explored = self.explored(data.asset.id, model, (), data.asset.repairs, floor)
        return explored.table if explored else None

    def explored(
        self, asset_id: str, model: Deterioration[Any], first: Sequence[Repair], second: Sequence[Repair], floor: float
    ) -> Explored | None:
        """`first` and `second` are as for `States`."""
        key: Any = (model, tuple(first), tuple(second), floor)
        try:
            is_known = key in self._known
        except TypeError:  # A model need not be hashable.
            key = None
            is_known = False
        if not is_known:
            states = States(model, first, second, asset_id)
            states.number(model.initial_state())
            self._known[key] = _breadth_first(states, (1 + len(first)) * (1 + len(second)), floor, self._horizon)
        return self._known[key]


def model_with_gains(data: AssetData) -> WithGains | None:
    """The model of an asset of one piece, if it has a rating that a repair adds to."""
    if not any(repair.gain for repair in data.repairs) or data.assembly.component_ids():
        return None
    if not isinstance(data.model, WithGains):
        return None
    counts_poor = any(one and one.least_fair_score is not None for one in (data.state_amounts, data.terms.loss))
    return data.model if counts_poor else data.model.without_declines()


def _breadth_first(states: States, moves: int, floor: float, horizon: int) -> Explored | None:
    after_move = np.full((64, moves), NO_STATE, dtype=np.int32)
    after_year = np.full(64, NO_STATE, dtype=np.int32)
    reached = np.ones(horizon + 2, dtype=np.intp)
    new = np.zeros(1, dtype=np.intp)
    for t in range(horizon + 1):
        moved = states.after_moves(new)
        after = np.unique(moved[moved != NO_STATE])
        aged = states.after_year(after) if t < horizon else after
        is_safe = (np.minimum(states.beta[after], states.beta[aged]) >= floor) & (t < horizon)
        is_safe &= states.keeps_limits[after] & states.keeps_limits[aged]
        reached[t + 1 :] = len(states.listed)
        if reached[-1] > MOST_STATES:
            return None
        if (missing := len(states.beta) - len(after_year)) > 0:
            after_move = np.pad(after_move, ((0, missing), (0, 0)), constant_values=NO_STATE)
            after_year = np.pad(after_year, (0, missing), constant_values=NO_STATE)
        after_move[new] = moved
        aged = aged[is_safe]
        after_year[after[is_safe]] = aged
        new = np.unique(aged[after_move[aged, 0] == NO_STATE])
        if not len(new):
            break
    arrays = (after_move, after_year, states.beta, states.probability)
    numbers = np.arange(reached[-1])
    amounts = states.upkeep(numbers), states.declines(numbers)
    return Explored(StateTable._make([*(array[: reached[-1]] for array in arrays), *amounts]), reached)


def _table_of_a_chain(chain: Chain, repairs: Sequence[Repair], floor: float, horizon: int) -> StateTable | None:
    """A state is the years since the start, or since one of the repairs.

    That is enough only if no inspection finds anything, and no repair's result depends on the past. Otherwise None.
    """
    restores = [chain.restores[repair.id] for repair in repairs]
    if chain.findings or any(restore.gather.shape[1] > 1 for restore in restores):
        return None
    distributions = np.vstack([chain.initial, *(restore.spread for restore in restores)])
    by_age = []
    for _ in range(horizon + 1):
        by_age.append(distributions @ chain.failure)
        distributions = distributions @ chain.transition
    probability = np.clip(np.concatenate(by_age), 0.0, 1.0)
    return table_of_curves(reliability_indices(probability), probability, None, range(1, 1 + len(repairs)), floor)


def with_uses(table: StateTable, uses: UseTable) -> tuple[StateTable, Flags]:
    """The table of each state with each value of the uses, and by its state whether every `min_uses` is met."""
    count, moves = uses.following.shape
    after = table.after_move[:, None]
    after_move = np.where((after >= 0) & (uses.following >= 0), after * count + uses.following, NO_STATE)
    aged = table.after_year[:, None]
    after_year = np.where(aged >= 0, aged * count + np.arange(count), NO_STATE)
    following = after_move.reshape(-1, moves).astype(np.int32), after_year.ravel().astype(np.int32)
    values = (None if by_state is None else by_state.repeat(count) for by_state in table[2:])
    return StateTable._make([*following, *values]), np.tile(uses.may_end, len(table.beta))


def yearly_risks(data: AssetData, table: StateTable) -> Floats:
    """Shape (state,): the expected cost of a year that starts in the state, in the start year's prices."""
    aged = table.after_year
    declines = None if table.declines is None else table.declines[aged]
    return data.terms.cost_of_a_year(table.probability, table.probability[aged], table.beta[aged], declines)
