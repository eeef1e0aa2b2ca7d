"""The cheapest inspections around given years of work, by dynamic programming over the year of the last one.

A *since* is the year after an inspection, or 0 before the first. `latest` is that of `latest_inspections`, and `costs`
has the cost of an inspection in each year.
"""

import numpy as np

from planner.arrays import Flags, Floats, Ints


def paid_between(latest: Ints, costs: Floats) -> Floats:
    """Shape (since, later since): the least cost of the inspections that lead from the one to the other."""
    paid = np.where(np.eye(len(latest), dtype=bool), 0.0, np.inf)
    for t, cost in enumerate(costs.tolist()):
        in_time = np.flatnonzero(latest[: t + 1] >= t)
        paid[: t + 1, t + 1] = paid[: t + 1, in_time].min(axis=1) + cost
    return paid


def paid_ahead(latest: Ints, paid: Floats, costs: Floats) -> Floats:
    """Shape (since, t): the least cost of all inspections from the since on.

    Those before t cost what `paid` says, and those from t on cost `costs`.
    """
    years = len(costs)
    # (since,): the cost from there on, given that the next inspection is at t or later.
    onward = np.where(latest >= years, 0.0, np.inf)
    ahead = np.empty((years + 1, years + 1))
    for t in range(years, -1, -1):
        if t < years:
            onward[: t + 1] = np.where(
                latest[: t + 1] >= t, np.minimum(onward[: t + 1], costs[t] + onward[t + 1]), np.inf
            )
        ahead[:, t] = (paid[:, : t + 1] + onward[: t + 1]).min(axis=1)
    return ahead


def cheapest_years(latest: Ints, costs: Floats) -> tuple[float, Flags]:
    """The least cost of the inspections that are due with no work, and True in their years."""
    years = len(costs)
    to_go = [0.0] * (years + 1)
    through = costs.tolist()  # by year: the cost to go with an inspection in that year
    following = [years] * (years + 1)
    for since, last in reversed(list(enumerate(latest[:years].tolist()))):
        through[since] += to_go[since + 1]
        if last < years:
            to_go[since] = min(through[since : last + 1])
            following[since] = through.index(to_go[since], since)
    inspects = np.zeros(years, dtype=bool)
    t = following[0]
    while t < years:
        inspects[t] = True
        t = following[t + 1]
    return to_go[0], inspects


def cheapest_inspections(costs: Floats, is_due: Flags) -> Flags:
    """Shape (schedule, year): True in the years to inspect. `is_due` has shape (schedule, since, year).

    A tie goes to the later inspection, or to none.
    """
    schedules, _, years = is_due.shape
    to_go = np.zeros((schedules, years + 1))
    inspects = np.empty_like(is_due)
    for t in reversed(range(years)):
        visit = costs[t] + to_go[:, t + 1, None]
        inspects[:, :, t] = is_due[:, :, t] | (visit < to_go)
        to_go = np.where(inspects[:, :, t], visit, to_go)
    chosen = np.empty((schedules, years), dtype=bool)
    since = np.zeros(schedules, dtype=np.intp)
    for t in range(years):
        chosen[:, t] = inspects[np.arange(schedules), since, t]
        since[chosen[:, t]] = t + 1
    return chosen
