"""An asset's record in `assess` as tables and sentences. A kind may use these, or give its own."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from planner.charts import Trace
from planner.reliability.index import BETA_LIMIT
from planner.tables.output.text_table import TextTable, format_number

JsonRecord = dict[str, Any]

_FORECAST_COLUMNS = 7


class Description(NamedTuple):
    tables: Sequence[TextTable] = ()
    remarks: Sequence[str] = ()  # sentences that follow the asset's beta, on the same line
    notes: Sequence[str] = ()  # lines that follow those of all the assets
    traces: Sequence[Trace] = ()  # drawn behind its forecast


def usual_description(record: JsonRecord, years: range) -> Description:
    if not record["components"]:
        return Description()
    rows: list[Sequence[str]] = [
        (part["id"], f"{part['beta']:.2f}", format_number(part["years_to_floor"], "d")) for part in record["components"]
    ]
    today = TextTable(f"{record['id']} in {years[0]}", ("Component", "Beta", "Years to floor"), rows)
    return Description([today, beta_forecast(record, years)], [what_governs(record)])


def what_governs(record: JsonRecord) -> str:
    if record["first_to_floor"] in (None, record["governing"]):
        return f"{record['governing']} governs today."
    return f"{record['governing']} governs today, and {record['first_to_floor']} reaches the floor first."


def beta_forecast(record: JsonRecord, years: range) -> TextTable:
    steps = steps_shown(years)
    rows: list[Sequence[str]] = [
        [one["id"], *("failed" if (beta := one["forecast"][t]) <= -BETA_LIMIT else f"{beta:.2f}" for t in steps)]
        for one in (*record["components"], record)
    ]
    return TextTable(f"{record['id']}: beta with no work", ("", *(str(years[t]) for t in steps)), rows)


def steps_shown(years: range) -> range:
    """A few evenly spaced t, for the columns of a forecast."""
    return range(0, len(years), max(1, round((len(years) - 1) / (_FORECAST_COLUMNS - 1))))
