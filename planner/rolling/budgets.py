"""The budgets that are left, after what the past years have used.

Most caps hold for one year, and need no change. Those that do are a cap that carries over, a limit on the whole plan,
the total budget, and any cap of the new first year if some of that year's work is already done.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from planner.deterioration.chain import called_for
from planner.deterioration.hidden_chain import FOUND, UNKNOWN
from planner.deterioration.history import Work
from planner.deterioration.method import Method
from planner.errors import InputError, Problem
from planner.evaluation.history import live_through
from planner.problem import money
from planner.problem.asset import Asset, catalogue, first_year_of, inspection_done, is_in_service, priced_repairs
from planner.problem.asset_sections import Record
from planner.problem.instance import Instance, with_budget
from planner.problem.limits import ANNUAL, JOB_COST, SPENDING, TARGET, Limit, limits_of, stated, with_stated
from planner.problem.links import Campaign, is_covered


class PastUse(NamedTuple):
    payer: Asset | Campaign
    t: int  # It is negative for a record that came late.
    name: str  # as in `Limit.kinds` or `Limit.usage`
    amount: float

    def counts_in(self, limit: Limit) -> bool:
        if isinstance(self.payer, Campaign):
            return limit.pays_for(self.payer)
        return self.name in (limit.kinds or (limit.usage,)) and limit.covers(self.payer)


def with_budgets_left(
    old: Instance, assets: Sequence[Asset], year: int, annual: float | None
) -> tuple[Instance, list[str]]:
    """The old instance with the caps that are left in this year, and a note on each that has changed.

    `assets` are the old instance's, in their order, with their new history and commitments.
    `annual` is a new annual budget, from this year on.
    """
    years = year - old.start_year
    notes = [] if annual is None else [f"The annual budget is {money.format_money(annual)} from {year} on."]
    is_replaced = annual is not None and not _is_set_with_a_carry_over(old, year, annual)
    new = with_budget(old, annual=_flat_from(year, annual, old.budget.annual)) if is_replaced else old
    limits = [limit for limit in limits_of(new) if limit.key != TARGET]
    counts_the_past = old.budget.total is not None or any(limit.carries for limit in limits)
    uses = list(_of_campaigns(old, assets, year))
    uses += (use._replace(amount=-use.amount) for use in _of_campaigns(old, old.assets, year))
    for before, now in zip(old.assets, assets, strict=True):
        has_news = now.history is not before.history
        has_work_today = has_news and any(one.year == year and one.action for one in now.history)
        if counts_the_past or has_work_today:
            uses += _of_the_years(old, before, now, years)
        if has_work_today or (has_news and counts_the_past):
            # The old caps are what was left after the inspection that was done, even if only its result was recorded.
            done = inspection_done(before, old.start_year)
            paid = done and Record(year=old.start_year, action=done.id)
            uses += _of_records(old, now, [one for one in now.history if one != paid or one in before.history])
            uses += (use._replace(amount=-use.amount) for use in _of_records(old, now, before.history))
    for limit in limits:
        used: dict[int, float] = defaultdict(float)
        recounted = []
        if is_replaced and limit.key == ANNUAL:
            # The past years keep their caps. This year's earlier records were taken off a cap that is now gone.
            past = [money.cap_in(old, old.budget.annual, t) for t in range(years)]
            limit = replace(limit, caps=[*past, *limit.caps[years:]])
            earlier = [use for one in old.assets for use in _of_records(old, one, one.history)]
            recounted = [use for use in (*earlier, *_of_campaigns(old, old.assets, year)) if use.t == years]
        for use in (*uses, *recounted):
            if use.counts_in(limit):
                used[use.t] += use.amount
        if changed := _caps_left(limit, used, years):
            new = with_stated(new, limit, _restated(stated(new, limit), limit, changed, old.start_year))
            notes += [_note(limit, t, cap, old.start_year) for t, cap in changed.items()]
    if old.budget.total is not None and (left := _total_left(old, uses, years)) != old.budget.total:
        new = with_budget(new, total=max(0.0, left))
        overspent = f" It is OVERSPENT by {money.format_money(-left)}." if left < 0 else ""
        notes.append(
            f"The total budget has {money.format_money(max(0.0, left))} left, discounted to {year}.{overspent}"
        )
    return new, notes


def _flat_from(year: int, annual: float | None, caps: object) -> Any:
    """A map keeps its years, so that the owner's rows change in place."""
    if not isinstance(caps, Mapping):
        return annual
    return {one: cap if one != "default" and one < year else annual for one, cap in caps.items()} | {"default": annual}


def _is_set_with_a_carry_over(old: Instance, year: int, annual: float) -> bool:
    """A cap that holds a carry-over cannot be taken apart. So its budget can be given again, but not changed."""
    caps = old.budget.annual
    has_moved_here = year == old.start_year and old.base_year not in (None, year)
    if not (old.budget.carry_over and has_moved_here and isinstance(caps, Mapping) and year in caps):
        return False
    # Only an overspend that has used up one year's cap changes the next one.
    later = (one for one in caps if one != "default" and one > year and caps.get(one - 1) != 0)
    if all(caps.get(one) == annual for one in ("default", *later)):
        return True
    remedy = f"Give it in the update that moves on to {year}, or edit the annual budget in the file."
    raise InputError(Problem(f"cannot be set, as the cap of {year} may hold a carry-over. {remedy}", field="budget"))


def _of_records(instance: Instance, asset: Asset, records: Sequence[Record]) -> Iterator[PastUse]:
    """A real cost is the whole cost of its work, with any access."""
    works = catalogue(asset)
    done: dict[tuple[int, str], tuple[Work, float | None]] = {}
    for record in records:
        if not (work := works.get(record.action)):
            continue
        if record.cost is not None or (record.year, work.id) not in done:
            done[record.year, work.id] = work, record.cost
        if isinstance(work, Method) and (record.found or record.outcome == FOUND):
            for repair in called_for(work, priced_repairs(asset)):
                done.setdefault((record.year, repair.id), (repair, None))
    with_access = {year for (year, _), (work, _) in done.items() if not isinstance(work, Method)}
    for (year, _), (work, cost) in done.items():
        t = year - instance.start_year
        payments = money.instalments(instance, work, t)
        if cost is not None:
            # The earlier instalments have been counted at their prices, so the last one takes the difference.
            payments = [*payments[:-1], (t, cost - money.price(instance, work, t) * (1 - 1 / work.paid_over))]
        if isinstance(work, Method):
            yield from (PastUse(asset, paid, "inspection", amount) for paid, amount in payments)
            continue
        yield from (PastUse(asset, paid, name, amount) for paid, amount in payments for name in ("repair", JOB_COST))
        if work.when == "planned":
            yield from (PastUse(asset, t, name, amount) for name, amount in {"jobs": 1.0, **(work.usage or {})}.items())
        if cost is not None:
            with_access.discard(year)
    for year in with_access:
        t = year - instance.start_year
        yield PastUse(asset, t, "repair", money.access(instance, asset, t))


def _of_campaigns(instance: Instance, assets: Sequence[Asset], year: int) -> Iterator[PastUse]:
    """Each campaign at its price, once for each year in which these assets have a record of work."""
    for campaign in instance.campaigns:
        # The new plan pays this year's campaign again if only an asset that now retires has had work.
        records = ((asset, one) for asset in assets if is_covered(asset, campaign) for one in asset.history)
        held = {
            one.year for asset, one in records if one.action and (one.year < year or is_in_service(asset, year + 1))
        }
        # The old caps are what was left after a campaign that the old plan took as paid.
        if not money.campaign_prices(instance, campaign)[0]:
            held.add(instance.start_year)
        for t in sorted(one - instance.start_year for one in held):
            yield PastUse(campaign, t, "campaign", money.escalated(instance, campaign.cost, t))


def _of_the_years(instance: Instance, before: Asset, now: Asset, years: int) -> Iterator[PastUse]:
    """What no record shows: the upkeep, the instalments of jobs under way, and repairs after unknown results."""
    works = catalogue(now)
    records = [one for one in now.history if one not in before.history and one.action in works]
    work_by_year: dict[int, list[Work]] = {}
    for record in records:
        work_by_year.setdefault(record.year, []).append(works[record.action])
    unknown = {record.year for record in records if record.outcome == UNKNOWN}
    for t, past in enumerate(live_through(instance, before, work_by_year)[: years + 1]):
        # The upkeep of the new first year is still to pay.
        yield PastUse(now, t, "upkeep", past.upkeep * (t < years))
        yield PastUse(now, t, "repair", past.on_finding * (past.year in unknown))
    for job in (one for one in now.committed if works[one.action].paid_over > 1):
        for paid, amount in money.instalments(instance, works[job.action], job.year - instance.start_year):
            yield from (PastUse(now, paid, name, amount) for name in ("repair", JOB_COST) if paid < years)


def _caps_left(limit: Limit, used: Mapping[int, float], years: int) -> dict[int, float]:
    """By t: each cap that changes, as an amount that is not negative."""
    caps = [limit.sign * cap for cap in limit.caps]
    if limit.is_overall:
        spent = math.fsum(used.values())
        return {0: _rounded(caps[0] - spent, limit)} if spent else {}
    balance = -used.get(years, 0.0) if years < len(caps) and math.isfinite(caps[years]) else 0.0
    if limit.carries:
        balance += math.fsum(cap - used.get(t, 0.0) for t, cap in enumerate(caps[:years]) if math.isfinite(cap))
        balance -= math.fsum(amount for t, amount in used.items() if t < 0)
    changed = {}
    for t in (t for t in range(years, len(caps)) if math.isfinite(caps[t])):
        if abs(balance) > 1e-6:
            changed[t] = _rounded(caps[t] + balance, limit)
        # Only a budget that carries over takes an overspend on to its next year.
        balance = min(0.0, caps[t] + balance) * limit.carries
    return changed


def _rounded(amount: float, limit: Limit) -> float:
    """The rounding must not make the rest of a plan pass a cap that it kept."""
    return max(0.0, money.round_up_to_cents(amount) if limit.is_money else round(amount, 9))


def _restated(amounts: object, limit: Limit, changed: Mapping[int, float], start_year: int) -> object:
    by_year = amounts if isinstance(amounts, Mapping) else {"default": amounts}
    return changed[0] if limit.is_overall else dict(by_year) | {start_year + t: cap for t, cap in changed.items()}


def _note(limit: Limit, t: int, cap: float, start_year: int) -> str:
    when = "" if limit.is_overall else f" in {start_year + t}"
    cause = "what was carried over" if limit.carries and not limit.is_overall else "the work that is done"
    return f"After {cause}, {limit.name} has {limit.shown(cap, t)} left{when}."


def _total_left(instance: Instance, uses: Iterable[PastUse], years: int) -> float:
    """The failures that were expected in the past years are not taken off, since no money was spent on them."""
    assert instance.budget.total is not None
    year = instance.start_year + years
    paid = (use for use in uses if use.name in (*SPENDING, "campaign"))
    spent = [use.amount * money.discount_factor(instance, max(0, use.t)) for use in paid]
    for asset in instance.assets:
        if (t := first_year_of(asset, instance.start_year) - instance.start_year) < years:
            spent.append(money.escalated(instance, asset.initial_cost, t) * money.discount_factor(instance, t))
    if year == instance.start_year and not math.fsum(spent):
        return instance.budget.total
    return money.round_up_to_cents((instance.budget.total - math.fsum(spent)) / money.discount_factor(instance, years))
