"""A draft as plain data for a page: what was taken, what was left out, and the fitted curves on their data."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from planner import charts
from planner.charts import Chart
from planner.files.drafts import bridges
from planner.files.drafts.drafter import Draft
from planner.kinds.condition.fitting import ConditionFit
from planner.kinds.condition.model import Curve
from planner.kinds.condition.rating_table import Ratings
from planner.report.summaries.condition_fit import curve_chart, fit_lines
from planner.report.summaries.lifetime_fit import lifetime_summary, survival_chart

_MOST_CHARTS = 6
_MOST_POINTS = 1000  # in a chart
_MOST_IDS = 200  # for each reason
_OF_TYPICAL_REPAIRS = ["types.repairs.condition", "types.repairs.when_condition"]


def draft_page(draft: Draft) -> dict[str, Any]:
    reasons: dict[str, list[str]] = {}
    for name, why in [*draft.left_out.items(), *((f"{row.id} ({row.file})", row.why) for row in draft.skipped)]:
        reasons.setdefault(why, []).append(name)
    lines: list[str] = []
    drawn: list[Chart] = []
    if isinstance(draft.fit, ConditionFit):
        lines = list(fit_lines(draft.fit))
        drawn = list(_curves(draft.fit, draft.ratings)) if draft.ratings else []
    elif draft.fit:
        lines = list(lifetime_summary(draft.fit, "").lines[:-1])
        drawn = [survival_chart(draft.fit)]
    return {
        "columns": draft.columns,
        "owners": draft.owners,
        "count": len(draft.data["assets"]),
        "left_out": [(why, len(ids), ids[:_MOST_IDS]) for why, ids in reasons.items()],
        "is_rated": bool(draft.ratings),
        "words": draft.ratings.scale.words if draft.ratings else (),
        "fit": lines,
        "charts": [{"title": one.title, "note": one.note, "figure": one.figure} for one in drawn],
        "remarks": draft.remarks,
        "warnings": draft.warnings,
        "assumed": ["horizon", *_OF_TYPICAL_REPAIRS * (bridges.ASSUMPTION in draft.assumptions)],
        "data": {**draft.data, "assets": []},
    }


def _curves(whole: ConditionFit, ratings: Ratings) -> Iterator[Chart]:
    """A rating is placed at the age that the curve gives the one before it, plus the years between the two."""
    scale = ratings.scale
    most_pairs_first = sorted(whole.types.items(), key=lambda one: -one[1].pairs)
    for name, fit in [("", whole), *most_pairs_first * (len(whole.types) > 1)][:_MOST_CHARTS]:
        ages, levels = zip(*fit.curve, strict=True)
        curve = Curve(scale, ages, tuple(map(scale.score, levels)))
        own = [one for one in ratings.assets if name in ("", one.element or one.row.values.get("type"))]
        pairs = [pair for one in own for pair in one.pairs]
        shown = pairs[:: -(-len(pairs) // _MOST_POINTS)]
        across = [round(curve.age_at(scale.score(old)) + end - start, 2) for (start, old), (end, _) in shown]
        dots = charts.points("Your ratings", across, [new for _, (_, new) in shown], charts.GREY, size=5, opacity=0.35)
        chart = curve_chart(name or "All assets", fit)
        note = f"{len(shown):,} of {len(pairs):,} pairs of ratings are drawn."
        yield replace(chart, traces=[dots, *chart.traces], note=note)
