"""The restricted master problem of column generation: choose one column for each owner, within shared rows.

    minimise    sum of cost[c] * share[c]
    such that   sum of share[c] over an owner's columns = 1     for each owner
                sum of use[c, row] * share[c] <= cap[row]       for each row

An owner is a pool of assets, or a single asset. The caller scales the rows, so that their entries are
about 1.
"""

from typing import NamedTuple

import numpy as np

from planner.arrays import Floats, Ints
from planner.optimisation.deadline import Deadline
from planner.optimisation.solver.highs import GrowingLp


class MasterSolution(NamedTuple):
    cost: float  # with the penalties. It is no lower bound, because the master has only some of the columns
    multipliers: Floats  # (row,)
    shares: Floats  # (column,)
    excess: Floats  # (row,): the use over the cap, which pays the penalty
    added: Floats  # (way,): the money that is added in each way


class Master:
    """The LP, in which a row may pass its cap at a penalty for each unit. So it is feasible from the first columns on.

    It is written as its dual, in which a new column is a new constraint and a penalty is an upper bound:

        maximise    sum of worth[owner] - caps @ multipliers
        such that   worth[owner of c] <= cost[c] + use[c] @ multipliers     for each column c
                    0 <= multipliers <= penalties

    `caps` and `penalties` have shape (row,). `unit` is a typical cost, by which costs are divided for the solver.
    `ways` has shape (way, row). Each way raises the caps by its entries for each unit of money that is added.
    """

    def __init__(self, owners: int, caps: Floats, penalties: Floats, unit: float, ways: Floats | None = None) -> None:
        self._unit = unit
        self._owners = owners
        self._rows = len(caps)
        # The variables are the multipliers, then the worths. `GrowingLp` minimises, so the signs are turned.
        self._lp = GrowingLp(np.append(caps, np.full(owners, -1.0)))
        self._way_count = 0 if ways is None else len(ways)
        if ways is not None:
            self._lp.add_rows(ways * unit, np.ones(len(ways)))
        self.set_penalties(penalties)

    def set_penalties(self, penalties: Floats) -> None:
        self._lp.set_bounds(np.zeros_like(penalties), penalties / self._unit)

    def add(self, owners: Ints, costs: Floats, use: Floats) -> None:
        """Add columns. `owners` and `costs` have shape (column,), and `use` has shape (column, row)."""
        self._lp.add_rows(np.hstack([-use, owners[:, None] == np.arange(self._owners)]), costs / self._unit)

    def solve(self, deadline: Deadline) -> MasterSolution:
        """Every owner must have a column. The shares, the excess and the added money are the duals of the dual."""
        dual = self._lp.solve(deadline)
        rows = self._rows
        added, shares = np.split(np.maximum(0.0, -dual.duals), [self._way_count])
        return MasterSolution(
            cost=-dual.objective * self._unit,
            multipliers=np.maximum(0.0, dual.values[:rows]) * self._unit,
            shares=shares,
            excess=np.maximum(0.0, -dual.reduced_costs[:rows]),
            added=added * self._unit,
        )
