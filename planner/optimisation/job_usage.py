"""What a planned repair uses of the shared limits, where that is more than its price in its own year.

A job may be paid in instalments, in the years up to its own. It may also count in the owner's own limits. Both are
linear in the jobs. So at given multipliers each job has one *charge*, and no search needs to know more than that.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats, Ints
from planner.optimisation.usage import JOBS, OF_WORK, OWN, REPAIR
from planner.problem import money
from planner.problem.asset import Asset, repairs_of
from planner.problem.instance import Instance
from planner.problem.limits import JOB_COST, amount_used, highest_minimum


class JobUsage(NamedTuple):
    """The arrays of one asset, over its years of service. Those of several assets have one more axis in front."""

    instalment: Floats  # (year, repair): what is paid in that year for a job that is under way
    paid_over: Ints  # (repair,)
    access: Floats  # (year,)
    amounts: Floats  # (own usage, repair): what the job uses in its own year
    most_paid: Floats  # (own usage,): the most that it counts of an instalment. It is 0 for any but `job_cost`

    @staticmethod
    def of(instance: Instance, asset: Asset, usages: Sequence[tuple[str, int]], served: slice) -> "JobUsage":
        """Towards a least amount, a job counts for no more than that amount.

        The same plans meet it. But the relaxation can no longer meet it with a small share of a large job.
        """
        repairs = repairs_of(asset)
        years = instance.horizon + 1
        instalments = [money.prices(instance, repair) / repair.paid_over for repair in repairs]
        most = [(usage, np.inf if sign > 0 else highest_minimum(instance, asset, usage)) for usage, sign in usages]
        amounts = [[min(amount, amount_used(repair, usage)) for repair in repairs] for usage, amount in most]
        return JobUsage(
            np.reshape(instalments, (len(repairs), years)).T[served],
            np.array([repair.paid_over for repair in repairs], dtype=np.intp),
            asset.access_cost * money.growth(instance)[served],
            np.reshape(amounts, (len(usages), len(repairs))),
            np.array([amount if usage == JOB_COST else 0.0 for usage, amount in most]),
        )

    @staticmethod
    def stacked(assets: Sequence["JobUsage"], years: int, repairs: int) -> "JobUsage":
        """Several assets, with zeros for the years and the repairs that each lacks."""
        usages = len(assets[0].most_paid)
        shapes = (years, repairs), (repairs,), (years,), (usages, repairs), (usages,)
        arrays = [np.zeros((len(assets), *shape), own.dtype) for shape, own in zip(shapes, assets[0], strict=True)]
        for row, asset in enumerate(assets):
            for array, own in zip(arrays, asset, strict=True):
                array[row][tuple(map(slice, np.shape(own)))] = own
        return JobUsage._make(arrays)

    def of_assets(self, rows: Ints) -> "JobUsage":
        return JobUsage._make(array[rows] for array in self)

    @property
    def usage_count(self) -> int:
        own = self.most_paid.shape[-1]
        return OWN + own if own else OF_WORK

    def charges(self, weights: Floats) -> Floats:
        """Shape (year, repair): a job's Lagrangian cost, without its access. A least amount can make it negative.

        `weights` has shape (usage, year). It may end before the owner's usages.
        """
        on_own = weights[..., OWN:, :]
        count = on_own.shape[-2]
        on_money = self.instalment * weights[..., REPAIR, :, None]
        on_money += (self._counted_instalments()[..., :count, :, :] * on_own[..., None]).sum(axis=-3)
        on_amounts = on_own.swapaxes(-1, -2) @ self.amounts[..., :count, :]
        return self.summed(on_money) + weights[..., JOBS, :, None] + on_amounts

    def usage(self, done: Flags) -> Floats:
        """Shape (schedule, usage, year), with no inspections. `done` has shape (schedule, year, repair)."""
        under_way = done.astype(float)
        for years_before, is_paid in self._earlier_instalments():
            under_way[:, :-years_before] += done[:, years_before:] & is_paid
        usage = np.zeros((len(done), self.usage_count, done.shape[1]))
        usage[:, REPAIR] = (under_way * self.instalment).sum(axis=2) + done.any(axis=2) * self.access
        usage[:, JOBS] = done.sum(axis=2)
        of_instalments = (under_way[:, None] * self._counted_instalments()).sum(axis=3)
        usage[:, OWN:] = self.amounts @ done.swapaxes(1, 2) + of_instalments
        return usage

    def is_too_dear(self, budget_left: Floats, inspection_price: Floats) -> Flags:
        """Shape (year, repair): True where one of the job's instalments breaks its year's budget by itself."""
        left = budget_left[..., None]
        visit = self.instalment + (self.access + inspection_price)[..., None]
        return (visit > left) | (self.summed((self.instalment > left).astype(float)) > 0)

    def summed(self, by_payment: Floats) -> Floats:
        """Shape (year, repair): for the job of each year, the sum of these amounts over its years of payment."""
        total = by_payment.copy()
        for years_before, is_paid in self._earlier_instalments():
            total[..., years_before:, :] += by_payment[..., :-years_before, :] * is_paid
        return total

    def _counted_instalments(self) -> Floats:
        """Shape (own usage, year, repair)."""
        return np.minimum(self.instalment[..., None, :, :], self.most_paid[..., None, None])

    def _earlier_instalments(self) -> Iterator[tuple[int, Flags]]:
        """Each count of years before a job, with True for the repairs that have an instalment then."""
        for years_before in range(1, min(self.instalment.shape[-2], self.paid_over.max(initial=1))):
            yield years_before, self.paid_over[..., None, :] > years_before
