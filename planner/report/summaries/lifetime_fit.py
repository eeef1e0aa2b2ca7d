"""What `planner fit lifetime` shows and writes."""

from collections.abc import Sequence

import numpy as np

from planner import charts
from planner.charts import Chart
from planner.kinds.lifetime.fitting import LifetimeFit
from planner.report.writers.summary import Summary
from planner.tables.output.text_table import TextTable

_LEAST_AT_RISK = 10  # With fewer units, Kaplan-Meier is too rough to judge a fit by.


def lifetime_summary(fit: LifetimeFit, heading: str) -> Summary:
    rows: list[Sequence[str]] = [
        ("Shape", f"{fit.shape:.3f}", "{:.3f} to {:.3f}".format(*fit.shape_interval)),
        ("Scale, years", f"{fit.scale:.2f}", "{:.2f} to {:.2f}".format(*fit.scale_interval)),
    ]
    well_seen = [row for row in fit._survival.rows if row[1] >= _LEAST_AT_RISK] or fit._survival.rows
    age, _, seen, fitted = max(well_seen, key=lambda row: abs(row[2] - row[3]))
    lines = [
        f"{fit.units:,} units: {fit.failures:,} failed, and {fit.late_entries:,} entered the records late.",
        f"The fit is furthest from Kaplan-Meier at age {age:g}, with {fitted:.1%} surviving against {seen:.1%}.",
        f"For a plan: degradation: {{model: lifetime, shape: {fit.shape:.4g}, scale: {fit.scale:.4g}, age: AGE}}",
    ]
    table = TextTable("Weibull lifetime", ("", "Estimate", "95% interval"), rows)
    data = {"survival": fit._survival}
    return Summary("fit", heading, fit.to_dict(), [table], lines, fit.warnings, data, lambda: [survival_chart(fit)])


def survival_chart(fit: LifetimeFit) -> Chart:
    failed_at, _, seen, _ = zip(*fit._survival.rows, strict=True)
    ages = np.linspace(0, max(failed_at[-1], 1.2 * min(fit.scale, 2 * failed_at[-1])), 100)
    steps = charts.line("Kaplan-Meier", failed_at, seen, "#222")
    steps["line"]["shape"] = "hv"
    fitted = charts.line("Weibull", ages.tolist(), np.exp(-((ages / fit.scale) ** fit.shape)).tolist(), charts.BLUE)
    upright = charts.axis("Still in service", tickformat=".0%", range=[0, 1.02])
    return Chart("Survival with age", [steps, fitted], charts.axis("Age, years"), upright, {"height": 440})
