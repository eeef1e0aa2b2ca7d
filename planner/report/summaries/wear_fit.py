"""What `planner fit wear` shows and writes."""

from collections.abc import Sequence

import numpy as np

from planner import charts
from planner.charts import Chart
from planner.kinds.wear.fitting import WearFit
from planner.kinds.wear.least_squares import Fit
from planner.report.writers.summary import Summary
from planner.tables.output.text_table import TextTable


def fit_summary(result: WearFit, heading: str) -> Summary:
    rows = [_row(name, fit) for name, fit in result.models.items()]
    document = result.to_dict()
    test = result.test
    best = result.models[result.best]
    table = TextTable(
        f"Wear = (age / durability)^shape, from {len(document['records']):,} records",
        ("Model", "Durability", "95% interval", "Shape", "RMSE"),
        rows,
    )
    side = "above" if test.t > 0 else "under"
    reading = f"rejects the curve: it lies {side} the records" if test.rejected else "shows no bias in the curve"
    lines = [
        f"Best: {result.best}, with a durability of {best.durability:.1f} years.",
        f"At {test.durability:.5g} years, t = {test.t:z.3f} on {test.degrees_of_freedom} degrees of freedom "
        f"(critical {test.critical:.3f}, p = {test.p_value:.2g}). The test {reading}.",
    ]
    return Summary("fit", heading, document, [table], lines, result.warnings, result._tables, lambda: _curves(result))


def _row(name: str, fit: Fit) -> Sequence[str]:
    high = format(fit.durability_high, ".1f" if fit.durability_high < 1e6 else ".0e")
    shape = f"{fit.shape:.3f}"
    if name == "weibull":  # The other models have a fixed shape.
        shape += f" ({fit.shape_low:.2f} to {fit.shape_high:.2f})"
    return name, f"{fit.durability:.2f}", f"{fit.durability_low:.1f} to {high}", shape, f"{fit.rmse:.4f}"


def _curves(result: WearFit) -> list[Chart]:
    seen, wear, *_ = zip(*result._tables["records"].rows, strict=True)
    best = result.models[result.best]
    ages = np.linspace(0, max(*seen, min(best.durability, 2 * max(seen))), 80)
    low = ((ages / best.durability_high) ** best.shape).tolist()
    high = ((ages / best.durability_low) ** best.shape).tolist()
    traces = [charts.band("Best, over its durability's 95% interval", ages.tolist(), low, high)]
    for (name, fit), colour in zip(result.models.items(), (charts.ORANGE, charts.BLUE, charts.GREEN), strict=True):
        curve = (ages / fit.durability) ** fit.shape
        dash = "solid" if name == result.best else "dash"
        traces.append(charts.line(f"{name}, {fit.durability:.0f} years", ages.tolist(), curve.tolist(), colour, dash))
    traces.append(charts.points("Records", seen, wear, "#222"))
    upright = charts.axis("Wear", tickformat=".0%", range=[0, 1.05 * max(1.0, *wear)])
    return [Chart("Wear with age", traces, charts.axis("Age, years"), upright, {"height": 440})]
