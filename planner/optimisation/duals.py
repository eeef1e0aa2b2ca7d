"""The Lagrange multipliers of the yearly limits, as the decomposition hands them to the MILP and to the reports."""

from collections.abc import Sequence
from dataclasses import dataclass

from planner.arrays import Floats, Ints
from planner.problem.schedule import Action


@dataclass(frozen=True)
class Duals:
    """A *zone* is a set of assets that the same limits cover. They all meet the same multipliers."""

    # Shape (zone, 3, year): what one unit of inspection spending, of repair spending and one job each cost in the
    # Lagrangian. That is the multipliers of the limits that count it, plus the discount factor for spending.
    weights: Floats
    zones: Ints  # each asset's zone
    collected: float  # the most that the multipliers add to the cost of a plan that keeps the limits
    # (limit, t, shadow price): the saving from one more unit of that cap. Empty if the multipliers had not converged.
    values: Sequence[tuple[str, int, float]]
    unbudgeted: Sequence[Action] | None  # each asset's best schedule with no budget
    # Shape (asset, year), with campaigns: each visit's share of their prices. A bound that leaves it out stays valid.
    on_visits: Floats | None = None
