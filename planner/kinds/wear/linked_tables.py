"""The tables of components and of wear records that a building names, read into it."""

from typing import Any

from pydantic import ValidationError

from planner.errors import InputError, Problem
from planner.kinds.wear.model import WearingPart
from planner.tables.columns import YEARS, Column
from planner.tables.files.sources import LinkedTables, with_rows_added, without_key
from planner.tables.records import read_records
from planner.validation import MISSING, faults_in

Model = dict[str, Any]

COMPONENT_COLUMNS = (
    Column("id", required=True, also=("component",)),
    Column("durability", "number", units=YEARS),
    Column("durability_min", "number", units=YEARS),
    Column("durability_max", "number", units=YEARS),
    Column("records"),
    Column("shape", "number"),
    Column("weight", "number", units="%"),
    Column("age", "number", units=YEARS),
    Column("wear", "share", also=("observed wear", "zuzycie", "stopien zuzycia")),
    Column("max_wear", "share", also=("wear limit", "limit")),
    Column("repair_removes", "share"),
    *(Column(name, "money") for name in ("renewal_cost", "repair_cost")),
)


def with_components_read(model: Model, linked: LinkedTables) -> Model:
    if isinstance(listed := model.get("components"), list):
        model = {**model, "components": [_fitted(part, linked) for part in listed]}
    if not isinstance(model.get("table"), str):
        return model
    table = read_records(linked.source(model["table"]), COMPONENT_COLUMNS)
    rows = []
    linked.warnings += table.passed_over()
    for record in table:
        part: Model = dict(record.values)
        ends = [part.pop(key) for key in ("durability_min", "durability_max") if key in part]
        if ends and (part.setdefault("durability", ends) is not ends or len(ends) < 2):
            table.refuse("needs `durability`, or else both ends of its range. Correct it.", record.line)
        if "weight" in part:  # Weights are on any scale, so 12% is 12.
            part["weight"] = part["weight"].rstrip("%")
        rows.append(_fitted(part, linked))
        try:
            WearingPart.model_validate(rows[-1])
        except ValidationError as error:
            for at, message in faults_in(error, WearingPart):
                if at[0] in table.indices:
                    table.refuse(message, record.line, str(at[0]))
                else:
                    table.refuse(f"{at[0]} {message}", None if message.startswith(MISSING) else record.line)
    table.check()
    return with_rows_added(model, "components", rows)


def _fitted(part: Any, linked: LinkedTables) -> Any:
    """A component with its `records` replaced by the durability and the shape that fit them."""
    if not isinstance(part, dict) or not isinstance(part.get("records"), str):
        return part
    # SciPy is slow to import, so these are imported only for a building that has records.
    from planner.kinds.wear.least_squares import best_of, fit_all, warnings_about
    from planner.kinds.wear.records import read_wear_records

    source = linked.source(part["records"])
    if rivals := [key for key in ("durability", "shape") if key in part]:
        raise InputError(Problem(f"gives {part.get('id')} its `{rivals[0]}`. Remove that key.", source.name))
    ages, wear, warnings = read_wear_records(source)
    fits = fit_all(ages, wear)
    fit = fits[best_of(fits)]
    linked.warnings += [*warnings, *(f"{source.name}: {warning}" for warning in warnings_about(fit, ages))]
    return without_key(part, "records") | {"durability": [fit.durability_low, fit.durability_high], "shape": fit.shape}
