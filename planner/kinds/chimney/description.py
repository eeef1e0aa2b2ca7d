"""A chimney's record in `assess`, for people to read."""

from collections.abc import Callable, Iterator, Sequence

from planner.kinds.descriptions import Description, JsonRecord, beta_forecast, what_governs
from planner.tables.output.text_table import TextTable, format_interval, format_number

# By header: the field that a section must have, and its cell.
_COLUMNS: dict[str, tuple[str, Callable[[JsonRecord], str]]] = {
    "Component": ("id", lambda part: part["id"]),
    "Matters most": (
        "importance",
        lambda part: ", ".join(f"{name} {share:.0%}" for name, share in list(part["importance"].items())[:2]),
    ),
    "Beta": ("beta", lambda part: "taken down" if part.get("taken_down") else f"{part['beta']:.2f}"),
    "Sampled (95%)": ("monte_carlo", lambda part: "{beta:.2f} ({low:.2f}-{high:.2f})".format(**part["monte_carlo"])),
    "At floor: beta, sampled": (
        "monte_carlo_at_floor",
        lambda part: "{integrated:.2f}, {beta:.2f}".format(**part["monte_carlo_at_floor"]),
    ),
    "Years to floor": ("years_to_floor", lambda part: format_number(part["years_to_floor"], "d")),
    "Wall mm": ("wall_mm", lambda part: f"{max(0.0, part['wall_mm']):.1f}"),
    "mm a year (90%)": (
        "rate_mm",
        lambda part: format_interval(part["rate_mm"], part["rate_low_mm"], part["rate_high_mm"], ".2f"),
    ),
}


def description(record: JsonRecord, years: range) -> Description:
    return Description(
        tables=[_sections(record, years[0]), beta_forecast(record, years)],
        remarks=[what_governs(record), *_other_limits(record, years[0])],
        notes=list(_vortices(record)),
    )


def _sections(record: JsonRecord, year: int) -> TextTable:
    parts = record["components"]
    columns = {header: column for header, column in _COLUMNS.items() if any(column[0] in part for part in parts)}
    rows: list[Sequence[str]] = [
        [cell(part) if field in part else "" for field, cell in columns.values()] for part in parts
    ]
    return TextTable(f"{record['id']} in {year}", list(columns), rows, list(columns).index("Beta"))


def _other_limits(record: JsonRecord, start_year: int) -> Iterator[str]:
    """A chimney's other limits can call for work before its floor does."""
    parts = [part for part in record["components"] if part.get("remaining_life_by")]
    if parts:
        first = min(parts, key=lambda part: part["remaining_life_years"])
        years = first["remaining_life_years"]
        if record["years_to_floor"] is None or years < record["years_to_floor"]:
            check = first["remaining_life_by"].replace("_", " ")
            yield f"But {first['id']} needs work by {start_year + years}, for the check of {check}."


def _vortices(record: JsonRecord) -> Iterator[str]:
    if (vortex := record["vortex"]) and vortex["can_resonate"]:
        yield (
            f"{record['id']}: vortices resonate at {vortex['critical_speed_ms']:.1f} m/s, and the Scruton number is "
            f"{vortex['scruton']:.1f}. The top's sway is {vortex['amplitude_1']:.3f} diameters by approach 1, "
            f"and {vortex['amplitude_2']:.3f} by approach 2."
        )
