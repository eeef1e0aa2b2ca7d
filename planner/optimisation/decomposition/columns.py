"""Columns, and the protocol between the master and the pricers.

A *column* is one asset's schedule, with its cost and its usage, as optimisation/usage.py defines that.
rows.py turns usage into the *use* of each row.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.typing import NDArray

from planner.arrays import Flags, Floats, Ints
from planner.optimisation.deadline import Deadline
from planner.optimisation.usage import OF_STATES, OF_WORK, OWN
from planner.optimisation.workers.local import Call
from planner.problem.instance import Instance
from planner.problem.limits import own_usages
from planner.problem.state_amounts import has_state_amounts

# A schedule as one small number for each year. Only the pricer that wrote the codes can read them.
Codes = NDArray[np.int16]
# A schedule as pairs of t and the id of a method or a repair.
Worklist = Collection[tuple[int, str]]
# Adding or dropping an inspection counts as this share of adding or dropping a job. The share is assumed.
INSPECTION_SHARE = 0.1


def usage_count(instance: Instance) -> int:
    if own := own_usages(instance):
        return OWN + len(own)
    return OF_STATES.stop if has_state_amounts(instance) else OF_WORK


class ZoneMultipliers(NamedTuple):
    """The rows' multipliers as an asset sees them. Assets that the same limits cover are in one *zone*.

    A column's Lagrangian cost is the sum of its usage times the `weights` of its zone, plus its risk if that counts.
    Only the weights on the owner's usages can be negative, and only under a least amount. Each year with any work on
    the asset, a *visit*, may have a price too.
    """

    weights: Floats  # (zone, usage, year): the multipliers on that usage, plus the discount factor if cost counts
    budget_left: Floats  # (zone, year): a visit that costs more breaks a cap by itself
    counts_risk: bool
    on_visits: Floats | None = None  # (zone, year): not negative, and infinite where no visit is allowed


@dataclass(frozen=True)
class Columns:
    owners: Ints  # (column,): the index of its asset in the `Pricing`
    codes: Codes  # (column, year)
    costs: Floats  # (column,): the decided cost
    usage: Floats  # (column, usage, year)

    def __len__(self) -> int:
        return len(self.owners)

    def __getitem__(self, chosen: Ints | Flags | slice) -> "Columns":
        return Columns(self.owners[chosen], self.codes[chosen], self.costs[chosen], self.usage[chosen])

    def copy(self) -> "Columns":
        return self[np.arange(len(self))]

    def put(self, indices: Ints, others: "Columns") -> None:
        """Overwrite the columns at these indices. Their owners stay."""
        self.codes[indices] = others.codes
        self.costs[indices] = others.costs
        self.usage[indices] = others.usage

    @staticmethod
    def joined(parts: Sequence["Columns"]) -> "Columns":
        return Columns(*(np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])))

    def distinct(self) -> "Columns":
        """The first of each set of columns with the same owner and codes, in the same order."""
        # An owner may not fit in 16 bits, so it is written as two codes.
        rows = np.column_stack([self.owners.astype(np.int32)[:, None].view(np.int16), self.codes])
        _, firsts = np.unique([row.tobytes() for row in rows], return_index=True)
        return self[np.sort(firsts)]


class PricingResult(NamedTuple):
    """The cheapest schedule that a pricer found for each of its assets."""

    codes: Codes  # (asset, year)
    risks: Floats  # (asset,): the decided cost, less the discounted spending
    lagrangian_costs: Floats  # (asset,): infinite if no schedule was found


class Pricer(Protocol):
    """Solves the pricing problem for some assets, its *members*: each one's schedule of least Lagrangian cost."""

    @property
    def is_exact(self) -> bool:
        """Whether its pricing sees every schedule, so that its costs are lower bounds."""

    @property
    def dearest_visit(self) -> float:
        """A cap on a year's spending that is over this rules out no schedule."""

    def subset(self, members: Ints) -> Self:
        """A pricer for only these members. What either of the two learns serves both."""

    def near(self, worklists: Sequence[Worklist], by_year: Floats) -> Self:
        """A pricer that has a *surcharge* on departing from these schedules, one for each member.

        `by_year` has the surcharge on a job that is added to that year, or dropped from it. It may be infinite.
        """

    def surcharges_of(self, members: Ints, codes: Codes) -> Floats:
        """Shape (column,), for columns of these members with these codes."""

    def fresh(self) -> Self:
        """A pricer with the same tables, which has learnt nothing."""

    def pricing_call(self, multipliers: ZoneMultipliers, zones: Ints, deadline: Deadline) -> Call[PricingResult]:
        """The call that finds the best of the schedules that the pricer sees. `zones` has shape (member,)."""

    def usage(self, members: Ints, codes: Codes) -> Floats:
        """Shape (column, usage, year), for columns of these members with these codes. It may end at OF_WORK."""

    def visits(self, members: Ints, codes: Codes) -> Flags:
        """Shape (column, year): True in the years with any work."""

    def work(self, member: int, codes: Codes) -> Iterator[tuple[int, str]]:
        """One column's schedule, as pairs of t and the id of a method or a repair."""
