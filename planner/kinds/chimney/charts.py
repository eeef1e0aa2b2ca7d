"""A chimney's charts: beta by section, and the walls over time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any

from planner import charts
from planner.charts import Chart
from planner.deterioration.assembly import after_repairs
from planner.deterioration.history import AssetYear, left_alone
from planner.kinds.chimney.checks.states import section_models
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.surveys.readings import Reading
from planner.kinds.protocol import AssetInputs
from planner.reliability.index import BETA_LIMIT, BETA_TOLERANCE, NO_BETA_MIN

# Up to each margin over the floor: the colours of a section and of its label.
_BY_MARGIN = {
    -BETA_TOLERANCE: ("#b2182b", "#fff"),
    0.3: ("#fddf8e", "#111"),
    1: ("#d1e5f0", "#111"),
    math.inf: ("#82b8dc", "#111"),
}


def chimney_charts(asset: AssetInputs[Chimney], years: range, history: Sequence[AssetYear]) -> dict[str, Chart]:
    neglected = [list(islice(left_alone(model, asset.id), len(years))) for model in section_models(asset).values()]
    views: dict[str, Sequence[float]] = {
        f"In {years[0]}": [betas[0] for betas in neglected],
        f"In {years[-1]},<br>with no work": [betas[-1] for betas in neglected],
    }
    if history:
        instants = [*(now.components_after for now in history[:-1]), *(now.components_before for now in history[1:])]
        views["The least,<br>with the plan"] = tuple(map(min, zip(*instants, strict=True)))
    return {"elevation": _elevation(asset.model, asset.floor, views), "walls": _walls(asset, years, history)}


def _elevation(model: Chimney, floor: float, views: Mapping[str, Sequence[float]]) -> Chart:
    widest = max(section.diameter_m for section in model.sections)
    traces = []
    feet = [math.fsum(one.height_m for one in model.sections[:index]) for index in range(len(model.sections))]
    for index, (name, betas) in enumerate(views.items()):
        standing = [
            (one, foot, beta) for one, foot, beta in zip(model.sections, feet, betas, strict=True) if beta < BETA_LIMIT
        ]
        colours = [next(pair for top, pair in _BY_MARGIN.items() if beta - floor < top) for _, _, beta in standing]
        heights = [one.height_m for one, _, _ in standing]
        bars = charts.bars(name.replace("<br>", " "), [index] * len(standing), heights)
        style = {
            "base": [foot for _, foot, _ in standing],
            "width": [0.6 * one.diameter_m / widest for one, _, _ in standing],
            "text": [_section_label(one.id, beta) for one, _, beta in standing],
            "marker": {"color": [fill for fill, _ in colours], "line": {"color": "#444", "width": 1}},
            "insidetextfont": {"color": [ink for _, ink in colours]},
            "hoverinfo": "text",
            "textposition": "inside",
            "insidetextanchor": "middle",
            "textangle": 0,
        }
        traces.append(bars | style)
    across = {"tickvals": list(range(len(views))), "ticktext": list(views), "tickangle": 0}
    note = f"Red is under the floor of {floor:g}, yellow within 0.3 over it, pale blue within 1, and blue more."
    if floor <= NO_BETA_MIN:
        note = "The chimney has no floor of its own, so the colour says nothing of its safety."
    layout = {"barmode": "overlay", "showlegend": False, "height": 440, "bargap": 0}
    return Chart("Beta by section", traces, across, charts.axis("Height, m", showgrid=False), layout, note)


def _section_label(name: str, beta: float) -> str:
    value = "failed" if beta < -10 else f"{beta:.2f}"
    return f"{charts.label(name)}: {value}"


def _walls(asset: AssetInputs[Chimney], years: range, history: Sequence[AssetYear]) -> Chart:
    sections = asset.model.models(asset.start_year, asset.repairs, asset.past_repairs)
    surveys = asset.model.placed_survey.by_section(asset.past_repairs)
    traces = []

    def walls(name: str, work: Sequence[Any]) -> Iterator[float | None]:
        section = sections[name]
        state = sections[name].initial_state()
        for repairs in work:
            repaired = after_repairs(section, state, name, repairs)
            for one in (state, repaired):
                yield None if one.is_gone else max(0.0, section.wall_mm(one))
            state = section.after_year(repaired)

    for index, name in enumerate(sections):
        colour = charts.COLOURS[index % len(charts.COLOURS)]
        twice = [year for year in years for _ in ("before the work", "after it")]
        own = []
        if history:
            own.append(charts.line(name, twice, list(walls(name, [now.repairs for now in history])), colour))
        own.append(charts.line(name, twice, list(walls(name, [()] * len(years))), colour, "dot"))
        own.append(reading_points(name, _lowest_readings(surveys[name].points), colour))
        traces += [trace | {"legendgroup": str(index), "showlegend": trace is own[0]} for trace in own]
    note = "Points are each survey's lowest readings. Dotted lines are the expected wall with no work"
    note += "; solid ones, with the planned repairs." if history else "."
    return Chart(
        "Wall thickness", traces, {"tickformat": "d"}, charts.axis("mm", rangemode="tozero"), {"height": 400}, note
    )


def _lowest_readings(points: Sequence[Sequence[Reading]]) -> list[Reading]:
    """The lowest reading of each location and date."""
    thickest_first = sorted((one for point in points for one in point), key=lambda one: -one.thickness_mm)
    return sorted({(one.location, one.date): one for one in thickest_first}.values(), key=lambda one: one.date)


def reading_points(name: str, readings: Sequence[Reading], colour: str) -> charts.Trace:
    """Zeros are failed readings or remarks, unless they are holes."""
    kept = [one for one in readings if one.thickness_mm or one.qualifier == "holed"]
    when = [round(one.date.year + (one.date.timetuple().tm_yday - 1) / 365.25, 2) for one in kept]
    return charts.points(name, when, [one.thickness_mm for one in kept], colour, size=7)
