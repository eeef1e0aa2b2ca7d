"""A table of plain values, which becomes a DataFrame, JSON records, a CSV file or a sheet."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

_TEXT = (
    "asset",
    "action",
    "component",
    "id",
    "reference_period",
    "governing",
    "method",
    "breaks",
    "building",
    "group",
    "next_symptom",
    "symptom",
    "level",
    "model",
    "why",
    "limit",
    "name",
    "status",
    "scenario",
    "factor",
    "message",
    "rule",
    "policy",
    "check",
    "checks",
    "checked_by",
    "place",
    "inspection_id",
    "result",
    "repair_id",
    "next_id",
    "word",
    "type",
    "description",
    "measure",
    "measured_as",
    "remark",
    "campaign_id",
    "system",
    "work",
)
_TYPES = dict.fromkeys(_TEXT, "string") | dict.fromkeys(
    ("year", "observed", "elements", "assets_before", "assets_after", "at_risk", "rank"), "int64"
)
_TYPES |= dict.fromkeys(("action_now", "breaks_rules", "surprise"), "boolean") | dict.fromkeys(
    ("year_without_budget", "act_by", "from", "to", "from_year", "to_year", "jobs_moved", "jobs_added", "jobs_dropped"),
    "Int64",
)


def json_type_of(column: str) -> str:
    """As JSON Schema names it."""
    return {"string": "string", "int64": "integer", "boolean": "boolean"}.get(_TYPES.get(column, "").lower(), "number")


@dataclass(frozen=True)
class Table:
    columns: tuple[str, ...]
    rows: list[tuple[Any, ...]]

    def records(self) -> list[dict[str, Any]]:
        return [dict(zip(self.columns, row, strict=True)) for row in self.rows]

    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        types = {name: _TYPES.get(name, "float64") for name in self.columns}
        # A check that was not made has no year.
        if "check" in types:
            types["year"] = "Int64"
        return pd.DataFrame(self.rows, columns=list(self.columns)).astype(types)
