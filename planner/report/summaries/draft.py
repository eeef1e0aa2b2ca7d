"""What `planner init --from` says: the columns that it took, what it fitted, and the cells that are left to fill in."""

from collections import Counter
from collections.abc import Iterator, Sequence

from planner.files.drafts.drafter import Draft
from planner.files.register.layout import LEFT_OUT, SKIPPED, TO_FILL_IN
from planner.kinds.condition.fitting import ConditionFit
from planner.report.summaries.condition_fit import fit_lines
from planner.report.wording.text import plural
from planner.report.writers.summary import Summary
from planner.tables.output.text_table import TextTable


def draft_summary(draft: Draft, marked: Sequence[tuple[str, str, str]], heading: str, file: str) -> Summary:
    """`marked` has the sheet, the column and the meaning of the cells that are left to fill in."""
    yearly = sorted(header for role, header in draft.columns.items() if role.startswith("condition of "))
    rows: list[Sequence[str]] = [(header, role) for role, header in draft.columns.items() if " of " not in role]
    if yearly:
        rows.append((" to ".join(dict.fromkeys([yearly[0], yearly[-1]])), "the rating of each year"))
    tables = [
        TextTable("Columns", ("Your column", "Taken as"), rows, 2),
        *_what_is_not_planned(draft),
        TextTable(f"Cells marked {TO_FILL_IN}", ("Sheet", "Column", "Meaning"), list(marked), 3),
    ]
    data = draft.data
    lines = [f"Not used: {', '.join(draft.unused)}."] if draft.unused else []
    lines.append("To choose another column, run this again with --column ROLE=HEADER, or ROLE=none.")
    if isinstance(draft.fit, ConditionFit) and "element" in draft.columns:
        lines.append(next(fit_lines(draft.fit)))
        for name, own in draft.fit.types.items():
            lines.append(f"{name} has its own curve, from {own.pairs:,} pairs. It loses {own.mean_loss:.3g} a year.")
    elif isinstance(draft.fit, ConditionFit):
        lines += fit_lines(draft.fit)
    elif fit := draft.fit:
        lines.append(f"{fit.failures:,} failures give a shape of {fit.shape:.3g} and a scale of {fit.scale:.3g} years.")
    lines += [
        *draft.remarks,
        f"The plan starts in {data['start_year']}, and lasts {data['horizon']} years. Settings has both.",
        f"Wrote {file}, with {plural(len(data['assets']), 'asset')}.",
        f"Fill in the marked cells, then run: planner plan {file}",
    ]
    document = {
        "file": file,
        "columns": draft.columns,
        "unused_columns": draft.unused,
        "assets": len(data["assets"]),
        "left_out": list(draft.left_out),
        "skipped_rows": len(draft.skipped),
        "owners": [{"owner": code, "name": name, "rows": count} for code, name, count in draft.owners],
        "to_fill_in": [{"sheet": sheet, "column": column} for sheet, column, _ in marked],
        "fit": draft.fit and draft.fit.to_dict(),
        "warnings": draft.warnings,
    }
    return Summary("draft", heading, document, tables, lines, draft.warnings)


def _what_is_not_planned(draft: Draft) -> Iterator[TextTable]:
    """The owners whose rows could be skipped, and the counts of what is left out."""
    if len(draft.owners) > 1:
        rows: list[Sequence[str]] = [(code, name, f"{count:,}") for code, name, count in draft.owners]
        title = f"Owners. To keep one, add --only owner={draft.owners[0][0]}"
        yield TextTable(title, ("Owner", "Name", "Rows"), rows, 2)
    reasons = Counter((why, LEFT_OUT) for why in draft.left_out.values())
    reasons.update((row.why, SKIPPED) for row in draft.skipped)
    if reasons:
        rows = [(why, sheet, f"{count:,}") for (why, sheet), count in reasons.items()]
        yield TextTable("Not in the plan", ("Why", "Listed in", "Count"), rows, 2)
