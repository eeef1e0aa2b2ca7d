"""What a report opens with, and the assumptions that it rests on."""

import math
import platform
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from importlib.metadata import version
from typing import Any, NamedTuple

from planner.evaluation.adaptive.joint_policies import jointly_planned
from planner.evaluation.details import details_of
from planner.evaluation.replay import Replay
from planner.evaluation.results import Solution
from planner.evaluation.worst_states import worst_states
from planner.options import CONDITION_OBJECTIVES
from planner.problem.instance import Instance, has_components, years_of
from planner.problem.limits import TARGET, Limit, limits_of
from planner.problem.money import format_money
from planner.problem.plain import digest
from planner.releases import VERSION
from planner.report.wording import checks, links, network, tables, terms, verdicts
from planner.report.wording.text import rates_in_words
from planner.tables.output.text_table import TextTable

FIRST_YEARS = 5
_MOST_ROWS = 40
_RIVALS = {
    "last_safe_moment": "last-moment repairs",
    "fixed_dates": "fixed dates",
    "regular_inspections": "regular inspections",
    "regular_campaigns": "regular campaigns",
    "planned_alone": "each asset planned alone",
    "common_floor": "one floor for all members",
}


class KeyFigure(NamedTuple):
    name: str
    value: str
    detail: str


@dataclass(frozen=True)
class Decision:
    """What the first screen of a page shows."""

    figures: list[KeyFigure]
    first_years: TextTable
    about_reasons: str | None  # explains the column "Why then" of `first_years`
    note: str


def decision_of(plan: Solution, replay: Replay) -> Decision:
    instance = plan.instance
    jobs = details_of(plan).jobs
    cost = _rounded(instance, replay.total_cost)
    figures = [
        KeyFigure("Total cost", cost, f"over {instance.horizon} years, discounted, with the expected cost of failure")
    ]
    if plan.objective_value is not None:
        figures = _outcome(plan, replay)
    if plan.baselines:
        figures.append(_saving(plan) if plan.objective_value is None else _margin(plan))
    figures += [*_safety(plan, replay), _proof(plan)]
    table = tables.schedule_table(replay, jobs, FIRST_YEARS)
    if len(table.rows) > _MOST_ROWS:
        table = tables.work_by_year(replay, FIRST_YEARS)
    years = min(FIRST_YEARS, instance.horizon + 1)
    note = f"Spending in these {years} years: {_rounded(instance, sum(replay.spending[:years]))}."
    if campaigns := sum(sum(own[:years]) for own in replay.campaign_spending.values()):
        note += f" That includes {_rounded(instance, campaigns)} for campaigns."
    if replay.policies:
        note = f"Expected s{note[1:]} The work after the first inspection depends on the results."
    elif jobs.rows:
        asset, year, repair, *_ = jobs.rows[0]
        if year >= instance.start_year + years:
            note += f" The first repair is {repair} on {asset}, in {year}."
    else:
        note += " No repair is planned."
    return Decision(figures, table, terms.about_reasons_in(table), note)


def _outcome(plan: Solution, replay: Replay) -> list[KeyFigure]:
    last = years_of(plan.instance)[-1]
    basis = f"; by {by}" if (by := network.weighting(plan.instance)) else ""
    figures = [
        KeyFigure(f"{name} in {last}", end, f"{start}; {no_work} with no work{basis}")
        for name, start, end, no_work in network.ends_of(plan.instance, details_of(plan).network)
    ]
    spent = sum(replay.spending)
    spending = _rounded(plan.instance, spent)
    if spent >= 1e7:
        spending = f"{spent / 1e6:,.1f} million {plan.instance.currency}".strip()
    return [*figures, KeyFigure("Spending", spending, f"from {plan.instance.start_year} to {last}, not discounted")]


def _safety(plan: Solution, replay: Replay) -> Iterator[KeyFigure]:
    for one in links.worst_of_systems(replay)[:1]:
        name = f"Least beta of the system {one.system.id}{', as stored' * bool(details_of(plan).earlier)}"
        yield KeyFigure(name, f"{one.beta:.3f}", one.rule)
    for worst in worst_states(replay):
        name, value, place, level = verdicts.worst_in_words(plan.instance, worst)
        detail = f"{place.strip()}; {level}" if place else level
        name += " of an asset" * bool(plan.instance.systems)
        yield KeyFigure(f"{name}, as stored" if details_of(plan).earlier else name, value, detail)


def _saving(plan: Solution) -> KeyFigure:
    baseline = plan.baselines[0]
    name = f"Saving against {_RIVALS.get(baseline.policy, 'fixed intervals')}"
    if baseline.saving is None or not baseline.total_cost:
        return KeyFigure(name, "none to show", f"that rule: {tables.NO_SAVING.get(baseline.status, 'costs nothing')}")
    flaw = tables.flaw_of(baseline)
    if len(plan.instance.assets) == 1 and has_components(plan.instance) and baseline.policy not in _RIVALS:
        flaw += ". That rule repairs every component at once"
    return KeyFigure(
        name,
        _rounded(plan.instance, baseline.saving),
        f"{baseline.saving / abs(baseline.total_cost):z.1%} of that rule's cost{flaw}",
    )


def _margin(plan: Solution) -> KeyFigure:
    """The first baseline is benefit/cost, which is the harder one to beat."""
    baseline = plan.baselines[0]
    name = "Against ranking by benefit/cost"
    if baseline.margin is None:
        return KeyFigure(name, "none to show", tables.margin_in_words(baseline))
    detail = f"in the {network.OBJECTIVE_NAMES[plan.objective]} of all the years, counted from no work"
    return KeyFigure(name, f"{tables.margin_in_words(baseline)} gain", detail + tables.flaw_of(baseline))


def _proof(plan: Solution) -> KeyFigure:
    rivals = "plan as safe" if plan.objective == "safest" else "safe plan"
    if checks.gravest_status(details_of(plan).checks) != "passed" or network.no_floor_line(plan.instance):
        rivals = "plan under the same rules"
    elif any(asset.forbidden or asset.committed for asset in plan.instance.assets):
        rivals += " with the same pinned and forbidden jobs"
    if jointly_planned(plan.instance):
        rivals = rivals.replace("plan", "fixed-date plan", 1)
    name = "Proved the cheapest?" if plan.objective_value is None else "Proved the best?"
    if details_of(plan).earlier:
        return KeyFigure(name, "Not today", "the proof was for the method of an earlier release")
    gap = f"{100 * (plan.gap or 0):{'.0f' if (plan.gap or 0) >= 0.1 else '.2g'}}%"
    bound = _rounded(plan.instance, math.floor(plan.lower_bound or 0.0))
    detail = f"no {rivals} costs under {bound}" if plan.gap else f"no {rivals} costs less"
    if plan.gap and not plan.lower_bound:
        detail = "no lower bound is proved"
    if plan.objective_value is not None:
        detail = f"at most {network.possible_gain(plan)} to gain" if plan.gap else "nothing more to gain"
    if plan.status != "optimal":
        return KeyFigure(name, f"No: gap {gap}", f"it keeps every rule; {detail}")
    return KeyFigure(name, f"To within {gap}" if plan.gap else "Yes", detail)


def _rounded(instance: Instance, amount: float) -> str:
    return f"{amount:z,.{0 if abs(amount) >= 1000 else 2}f} {instance.currency}".strip()


def assumptions(instance: Instance) -> list[tuple[str, str]]:
    horizon = f"{instance.horizon} years from {instance.start_year}."
    aim = f"the {instance.objective} plan"
    if instance.objective in CONDITION_OBJECTIVES:
        horizon += " Later years do not count, so work in the last years has little benefit."
        aim = f"the plan with the best {network.OBJECTIVE_NAMES[instance.objective]}"
    elif any(asset.beta_end is None and asset.residual is None for asset in instance.assets):
        horizon += " Later years do not count, so assets may be at their floors when the plan ends."
    models = Counter(getattr(asset.degradation, "model", type(asset.degradation).__name__) for asset in instance.assets)
    ageing = ", ".join(f"{count:,} {model}" for model, count in models.items())
    claim = "holds" if network.no_floor_line(instance) else "is safe"
    facts = [
        ("Horizon", horizon),
        ("Discount rate", f"{rates_in_words(instance)} a year; prices grow by {instance.escalation * 100:g}%"),
        ("Objective", f"{aim} that keeps every rule"),
        ("Ageing", f"{ageing}. The plan {claim} only if these inputs are right."),
    ]
    facts += [(limit.name[0].upper() + limit.name[1:], caps_in_words(limit)) for limit in limits_of(instance)]
    if instance.budget.total is not None:
        facts.append(("The total budget", format_money(instance.budget.total)))
    return facts


def caps_in_words(limit: Limit) -> str:
    if limit.key == TARGET:
        shares = [limit.shown(cap, t) for t, cap in enumerate(limit.caps) if cap < math.inf]
        return f"at most {' to '.join(dict.fromkeys(shares[:1] + shares[-1:])) or '100%'} poor"
    if limit.is_overall:
        return f"{limit.shown(limit.caps[0], 0)} over the whole plan"
    caps = [abs(cap) for cap in limit.caps if cap < math.inf]
    ends = (limit.shown(end(caps), 0) if limit.is_own else f"{end(caps):,.0f}" for end in (min, max))
    span = " to ".join(dict.fromkeys(ends)) if caps else "none"
    words = f"{span} a year"
    if len(caps) < len(limit.caps):
        words += f", in {len(caps)} of the years"
    if limit.carries:
        words += "; what is unspent is carried over"
    return words


def provenance(data: Any) -> list[tuple[str, str]]:
    """`data` is the instance's plain form, if it has one."""
    versions = ", ".join(f"{name} {version(name)}" for name in ("pyomo", "highspy"))
    return [
        ("Versions", f"planner {VERSION}, {versions}, Python {platform.python_version()}"),
        ("The input's SHA-256", digest(data) if data else "none: the input has a model that is written in Python"),
    ]
