"""Small pieces of text that several reports use."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from planner.deterioration.history import AssetYear
from planner.evaluation.rules import SAFETY_RULES, Violation
from planner.grouping import listed, spans
from planner.problem.asset import Asset
from planner.problem.instance import Instance, years_of
from planner.problem.money import discount_steps, format_money
from planner.problem.warnings import INDEPENDENCE

_MOST_YEARS_LISTED = 3


def plural(count: int, noun: str) -> str:
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def first_few(names: Sequence[str], most: int, joint: str = ", ") -> str:
    shown = joint.join(names[:most])
    return f"{shown}{joint}..." if len(names) > most else shown


def heading(instance: Instance) -> str:
    years = years_of(instance)
    return f"{instance.name or 'Plan'}: {plural(len(instance.assets), 'asset')}, years {years[0]} to {years[-1]}"


def label_of(asset: Asset) -> str:
    return f"{asset.id}, {asset.description}" if asset.description else asset.id


def assumption_lines(instance: Instance) -> list[str]:
    own = [f"Assumed: {' '.join(instance.assumptions)}"] if instance.assumptions else []
    return [*independence_lines(instance), *own]


def independence_lines(instance: Instance) -> list[str]:
    return [INDEPENDENCE] if instance.systems else []


def fixed_work_lines(instance: Instance) -> list[str]:
    """The pinned and the forbidden work. A plan without them may be cheaper, so the verdict must name them."""
    pinned = [f"{job.action} on {asset.id} in {job.year}" for asset in instance.assets for job in asset.committed]
    forbidden = [
        f"{' or '.join(ban.actions or ['any work'])} on {asset.id} ({spans(sorted(years))})"
        for asset in instance.assets
        for ban in asset.forbidden
        if (years := set(ban.years).intersection(years_of(instance)))
    ]
    return [f"{name}: {listed(jobs)}." for name, jobs in (("Pinned", pinned), ("Forbidden", forbidden)) if jobs]


def extrapolation_lines(past: Sequence[str]) -> list[str]:
    """`past` has the ids of the assets whose forecasts pass the end of their curves."""
    line = f"EXTRAPOLATED: forecasts pass the curve's last point for {plural(len(past), 'asset')}: {listed(past)}."
    return [f"{line} Extend the curve, or end it level."] * bool(past)


def reason_lines(reasons: Sequence[Violation]) -> list[str]:
    """Why there is no plan. Assets that have the same reason share a line."""
    alike = defaultdict(list)
    for reason in reasons:
        alike[reason.rule, reason.message].append(reason)
    merged = []
    for *others, last in alike.values():
        places = "; ".join([*map(_place, others), last.asset or ""])
        merged.append(replace(last, asset=places) if others else last)
    return violation_lines(merged)


def _place(violation: Violation) -> str:
    return ", ".join(str(part) for part in (violation.asset, violation.year) if part is not None)


def violation_lines(violations: Sequence[Violation], most: int = 50) -> list[str]:
    """A rule that one asset breaks in many years is shown once. If the list is cut short, safety comes first."""
    by_rule: dict[tuple[str | None, str], list[Violation]] = {}
    for violation in violations:
        by_rule.setdefault((violation.asset, violation.rule), []).append(violation)
    lines = [(own[0].rule, line) for own in by_rule.values() for line in _lines_of_one_rule(own)]
    if len(lines) <= most:
        return [line for _, line in lines]
    lines.sort(key=lambda pair: pair[0] not in SAFETY_RULES)
    return [*(line for _, line in lines[:most]), f"  ... and {len(lines) - most:,} more. --json gives them all."]


def _lines_of_one_rule(violations: Sequence[Violation]) -> list[str]:
    lines = []
    for violation in violations[:_MOST_YEARS_LISTED]:
        place = _place(violation)
        lines.append(f"  {place}: {violation.message}" if place else f"  {violation.message}")
    if len(violations) <= _MOST_YEARS_LISTED:
        return lines
    last = violations[-1]
    return [f"{lines[0]} The rule is broken {len(violations) - 1:,} more times. Last in {last.year}: {last.message}"]


def work_in_words(actions: Sequence[str]) -> str:
    """Jobs of one repair on several components are named together."""
    components: dict[str, list[str]] = {}
    for action in actions:
        repair, at_sign, component = action.partition("@")
        components.setdefault(repair + at_sign, []).append(component)
    return " + ".join(repair + ", ".join(names) for repair, names in components.items())


def names_of_work(now: AssetYear) -> list[str]:
    """An inspection that has a price and costs nothing is the one in `history`."""
    methods = [f"{one.id} (done)" if one.cost and not now.inspection else one.id for one in now.inspections]
    return [*methods, *(repair.id for repair in now.repairs)]


def visit_in_words(now: AssetYear) -> str:
    words = work_in_words(names_of_work(now))
    return f"{words} + access" if now.access else words


def rates_in_words(instance: Instance) -> str:
    """Such as "3.5%, and 3% from 2057"."""
    steps = discount_steps(instance)
    return ", and ".join(f"{rate * 100:g}%" + (f" from {instance.start_year + t}" if t else "") for t, rate in steps)


def amount_in(instance: Instance, amount: float) -> str:
    return f"{format_money(amount)} {instance.currency}".strip()
