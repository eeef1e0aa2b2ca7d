"""What `planner fit condition` shows and writes."""

import json
from collections.abc import Iterator, Sequence

from planner import charts
from planner.charts import Chart
from planner.deterioration.ratings import rating_in_words
from planner.kinds.condition.fitting import ConditionFit
from planner.report.writers.summary import MOST_ASSETS_DRAWN, Summary
from planner.tables.output.table import Table
from planner.tables.output.text_table import TextTable


def condition_summary(fit: ConditionFit, heading: str) -> Summary:
    fits = {"All assets": fit} | {f"Type {name}": own for name, own in fit.types.items()}
    tables = [table for name, own in fits.items() for table in _tables(name, own)]
    points = [
        (name, *point, *interval)
        for name, own in {"": fit, **fit.types}.items()
        for point, interval in zip(own.curve, own.age_intervals, strict=True)
    ]
    data = {"curve": Table(("type", "age", "condition", "age_low", "age_high"), points)}
    keys = {"curve": fit.curve, "step": fit.step, "dispersion": fit.dispersion}
    written = [f"{key}: {json.dumps(value)}" for key, value in keys.items() if value is not None]
    lines = [*fit_lines(fit), f"For a plan: {', '.join(written)}"]
    drawn = list(fits.items())[:MOST_ASSETS_DRAWN]
    return Summary(
        "fit", heading, fit.to_dict(), tables, lines, fit.warnings, data, lambda: [curve_chart(*one) for one in drawn]
    )


def fit_lines(fit: ConditionFit) -> Iterator[str]:
    if fit.words:
        yield f"The words count as {', '.join(f'{word} = {number}' for number, word in enumerate(fit.words, 1))}."
    else:
        yield f"A {'higher' if fit.curve[0][1] > fit.curve[-1][1] else 'lower'} rating is taken as better."
    yield (f"{fit.pairs:,} pairs of ratings, with a repair in {fit.repairs:,}. The other rises are taken as noise.")
    yield (
        f"The mean loss is {fit.mean_loss:.3g} a year. To drop every rise would give {fit.mean_loss_without_rises:.3g}."
    )
    yield f"Over {fit.scatter_years:.1f} years, the ratings have a scatter of {fit.scatter:.3g} about the curve."
    yield f"The dispersion is {fit.dispersion:g}. With it, a plan forecasts each asset's chance of being poor."
    if test := fit.backtest:
        verdict = "better" if test.rmse < test.rmse_no_change else "NO BETTER"
        yield (
            f"Back-test after {test.trained_to}: the curve's error is {test.rmse:.3g}, "
            f'against {test.rmse_no_change:.3g} for "no change". The curve does {verdict}.'
        )
        limit = rating_in_words(test.poor)
        yield (
            f"In that test, the share rated worse than {limit} went from {test.poor_share_before:.1%} "
            f"to {test.poor_share:.1%}. The forecast was {test.poor_share_forecast:.1%}."
        )


def _tables(name: str, fit: ConditionFit) -> Iterator[TextTable]:
    rows: list[Sequence[str]] = [
        (f"{rating:g}", f"{age:.1f}", f"{low:.1f} or more" if high is None else f"{low:.1f} to {high:.1f}")
        for (age, rating), (low, high) in zip(fit.curve, fit.age_intervals, strict=True)
    ]
    yield TextTable(f"{name}: the curve", ("Rating", "Age", "95% interval"), rows)
    if fit.states and fit.transition:
        rows = [
            (state, *(f"{chance:.4f}" for chance in row)) for state, row in zip(fit.states, fit.transition, strict=True)
        ]
        yield TextTable(f"{name}: the transitions in one year", ("From", *fit.states), rows)


def curve_chart(name: str, fit: ConditionFit) -> Chart:
    ages, ratings = zip(*fit.curve, strict=True)
    lows = [low for low, _ in fit.age_intervals]
    highs = [3 * ages[-1] if high is None else high for _, high in fit.age_intervals]
    band = charts.band("95% interval", ratings, lows, highs)
    band["x"], band["y"] = band["y"], band["x"]
    traces = [band, charts.line("Curve", ages, ratings, charts.BLUE) | {"mode": "lines+markers"}]
    return Chart(f"{name}: rating with age", traces, charts.axis("Age on the curve, years"), charts.axis("Rating"))
