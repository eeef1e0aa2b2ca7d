"""The charts of one asset or system: its beta over time, and those of an asset's kind."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from planner import charts
from planner.charts import Chart
from planner.deterioration.history import AssetYear
from planner.evaluation.replay import Replay
from planner.kinds.registry import kind_of
from planner.problem.asset import (
    Asset,
    asset_beta,
    has_a_floor,
    inputs_of,
    measure_of,
)
from planner.problem.instance import Instance, years_of
from planner.problem.measures import Measure
from planner.problem.service_years import betas_left_alone, history_to_check, padded, years_in_service
from planner.reliability.index import reliability_index
from planner.report.wording.links import worst_of_systems

_MOST_SYSTEMS = 12


@dataclass(frozen=True)
class Curves:
    """By year, in the measure that the asset's floor is given in."""

    measure: Measure
    floor: float | None
    before: Sequence[float]
    after: Sequence[float]
    with_no_work: Sequence[float]

    @property
    def span(self) -> list[float]:
        """The axis's range: the plan, the floor and a little of the fall past it. A beta that cannot fail is off it."""
        floor = self.before[0] if self.floor is None else self.floor
        shown = [floor, *self.before, *self.after]
        if self.measure.is_beta:
            shown = [one for one in shown if abs(one) < 10] or [floor]
        height = max(max(shown) - min(shown), 0.1 if self.measure.is_beta else 0.01 * abs(floor) or 1.0)
        under, over = (0.1, 0.4) if self.measure.is_rising else (0.4, 0.1)
        return [min(shown) - under * height, max(shown) + over * height]


def _with_no_work(instance: Instance, asset: Asset) -> list[float]:
    """Beta in each year of the plan."""
    served = islice(betas_left_alone(instance, asset), len(years_in_service(instance, asset)))
    return padded(instance, asset, [asset_beta(asset, betas) for betas in served])


def curves_of(instance: Instance, asset: Asset, history: Sequence[AssetYear], *, is_stored: bool = False) -> Curves:
    """A stored history has no curve for no work, since today's model would not start from the same beta."""
    measure = measure_of(asset)
    with_no_work = [] if is_stored else _with_no_work(instance, asset)
    curves = [[now.beta_before for now in history], [now.beta_after for now in history], with_no_work]
    if not measure.is_beta:
        curves = [list(map(measure.of, betas)) for betas in curves]
    return Curves(measure, measure.of(asset.beta_min) if has_a_floor(asset) else None, *curves)


def beta_chart(instance: Instance, asset: Asset, history: Sequence[AssetYear], *, is_stored: bool = False) -> Chart:
    """The page's script fills these traces, in this order, with any other asset's curves."""
    curves = curves_of(instance, asset, history, is_stored=is_stored)
    years = list(years_of(instance))
    inspected = [t for t, now in enumerate(history) if now.work and not now.repairs]
    repaired = [t for t, now in enumerate(history) if now.repairs]
    # Each year is drawn twice, before and after its work, so that a repair is an upright step.
    step_years = [one for year in years for one in (year, year)]
    steps = [one for pair in zip(curves.before, curves.after, strict=True) for one in pair]
    traces = [
        charts.line("With the plan", step_years, steps, charts.BLUE),
        charts.line("With no work", [] if is_stored else years, curves.with_no_work, charts.GREY, "dash"),
        charts.line(curves.measure.level_name.capitalize(), [years[0], years[-1]], [curves.floor] * 2, charts.RED),
        charts.points(
            "Inspection",
            [years[t] for t in inspected],
            [curves.after[t] for t in inspected],
            "#222",
            symbol="circle-open",
        ),
        charts.points(
            "Repair",
            [years[t] for t in repaired],
            [curves.after[t] for t in repaired],
            charts.GREEN,
            symbol="diamond",
            size=11,
        ),
    ]
    traces[2]["showlegend"] = curves.floor is not None
    traces[-1]["text"] = [charts.label(" + ".join(repair.id for repair in history[t].repairs)) for t in repaired]
    upright = charts.axis(curves.measure.name.capitalize(), range=curves.span, tickformat=curves.measure.tick_format)
    return Chart(f"{curves.measure.name.capitalize()} over time", traces, charts.year_axis(years), upright)


def system_charts(replay: Replay) -> dict[str, Chart]:
    """By id, for the systems that come nearest to their floors."""
    years = [one for year in years_of(replay.instance) for one in (year, year)]
    found = {}
    for system, *_ in worst_of_systems(replay)[:_MOST_SYSTEMS]:
        steps = [reliability_index(one) for pair in zip(*replay.system_chances[system.id], strict=True) for one in pair]
        found[system.id] = system_chart(system.id, system.beta_min, "With the plan", years, steps)
    return found


def system_chart(name: str, floor: float | None, label: str, years: Sequence[int], betas: Sequence[float]) -> Chart:
    traces = [charts.line(label, years, betas, charts.BLUE)]
    if floor is not None:
        traces.append(charts.line("Floor", [years[0], years[-1]], [floor] * 2, charts.RED))
    upright = charts.axis("Beta", range=Curves(Measure(0.0), floor, betas, (), ()).span)
    return Chart(f"System {name}: beta over time", traces, charts.year_axis(years), upright, {"showlegend": True})


def kind_charts(instance: Instance, asset: Asset, history: Sequence[AssetYear] = ()) -> dict[str, Chart]:
    """The charts that the asset's kind has of its own. With no history, they show what happens with no work."""
    reports = kind_of(asset.degradation).reports
    years = years_in_service(instance, asset)
    return reports.charts(inputs_of(asset, instance.start_year), years, history_to_check(asset, history))
