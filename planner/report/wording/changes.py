"""What a report says about the changes to the previous plan."""

from collections import Counter
from collections.abc import Sequence

from planner.evaluation.details import details_of
from planner.evaluation.previous.changes import NOT_FROZEN
from planner.evaluation.results import Solution
from planner.problem.asset import DEFAULT_METHOD, methods_of
from planner.report.wording.text import amount_in, label_of, plural
from planner.tables.output.text_table import TextTable

_MOST_SHOWN = 30


def changed_jobs(plan: Solution) -> list[tuple[str, str, int | None, int | None, str]]:
    """The changes without those of inspections."""
    changes = details_of(plan).changes
    rows = changes.rows if changes else []
    changed = {row[0] for row in rows}
    methods = {asset.id: {one.id for one in methods_of(asset)} for asset in plan.instance.assets if asset.id in changed}
    every_method = {DEFAULT_METHOD}.union(*methods.values())
    return [row for row in rows if row[1] not in methods.get(row[0], every_method)]


def changes_lines(plan: Solution) -> list[str]:
    if (changes := details_of(plan).changes) is None:
        return []
    jobs = changed_jobs(plan)
    kinds = Counter("added" if old is None else "dropped" if new is None else "moved" for _, _, old, new, _ in jobs)
    counts = [f"{plural(count, 'job')} {kind}" for kind, count in kinds.items()] or ["no job moves"]
    if inspections := len(changes.rows) - len(jobs):
        counts.append(f"{plural(inspections, 'inspection')} changed")
    line = f"Against the previous plan: {', '.join(counts)}."
    if plan.gap and plan.total_cost is not None and plan.lower_bound is not None:
        most = amount_in(plan.instance, plan.total_cost - plan.lower_bound)
        line += f" Keeping to it costs at most {most}, since the lower bound is for a free plan."
    elif plan.gap:
        line += " The bound is for a free plan, so the gap includes all that keeping to it loses."
    return [line, *(warning for warning in plan.warnings if warning.startswith(NOT_FROZEN))]


def changes_tables(plan: Solution, most: int | None = _MOST_SHOWN) -> list[TextTable]:
    """The jobs alone, unless only inspections have changed."""
    changes = details_of(plan).changes
    if not (changes and changes.rows):
        return []
    shown = changed_jobs(plan) or changes.rows
    labels = {asset.id: label_of(asset) for asset in plan.instance.assets}
    rows: list[Sequence[str]] = [
        (
            labels.get(asset, asset),
            action,
            "new" if old is None else str(old),
            "dropped" if new is None else str(new),
            why,
        )
        for asset, action, old, new, why in shown[:most]
    ]
    title = "Changes to the previous plan" + f": the first {len(rows)} of {len(shown):,}" * (len(rows) < len(shown))
    return [TextTable(title, ("Asset", "Work", "From", "To", "Why"), rows, 5)]
