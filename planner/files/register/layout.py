"""The sheets and their columns. They come from the instance's schema, so every key has its place."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_args, get_origin

from planner.files.register import usual_names
from planner.kinds.registry import KINDS
from planner.problem.instance import json_schema
from planner.tables.columns import SIZES, YEARS, Column, Kind, key_of
from planner.values import Section

SETTINGS = "Settings"
ASSETS = "Assets"
TYPES = "Types"
BUDGETS = "Budgets"
SURVEYS = "Surveys"
ADDED_READINGS = "Added readings"  # It is read like Surveys, for readings that do not fit the layout there.
REPAIRS = "Repairs"
LEFT_OUT = "Left out"  # It is not read.
SKIPPED = "Skipped rows"  # It is not read either.
RETIRED = "Retired rows"  # Nor is this.
TO_FILL_IN = "FILL IN"  # in a cell whose value only the owner knows


def _lists_of_the_kinds() -> dict[str, tuple[tuple[str, ...], list[str]]]:
    """Each key of a kind that lists sections, such as a chimney's `openings`, has a sheet of that name."""
    lists: dict[str, tuple[tuple[str, ...], list[str]]] = {}
    for kind in KINDS.values():
        for key, field in kind.keys.model_fields.items():
            item = get_args(field.annotation)[0] if get_origin(field.annotation) is Sequence else None
            if isinstance(item, type) and issubclass(item, Section):
                _, sections = lists.setdefault(key.replace("_", " ").capitalize(), (("degradation", key), []))
                sections.insert(0, item.__name__)
    return lists


# The sheets that hold an asset's lists: where each list goes, and the sections that its rows can be.
LISTS: dict[str, tuple[tuple[str, ...], list[str]]] = {
    REPAIRS: (("repairs",), ["Repair"]),
    "Methods": (("inspection", "methods"), ["Method"]),
    **_lists_of_the_kinds(),
    "Confirmed findings": (("degradation", "survey", "confirmed"), ["Confirmation"]),
    "Withdrawn findings": (("degradation", "survey", "withdrawn"), ["Withdrawal"]),
    "History": (("history",), ["Record"]),
    "Committed": (("committed",), ["Commitment"]),
    "Forbidden": (("forbidden",), ["Ban"]),
}
# The sheets that hold the instance's own lists: where each list goes, and the section that its rows are.
SHARED_LISTS: dict[str, tuple[tuple[str, ...], str]] = {
    "Shared limits": (("budget", "limits"), "SharedLimit"),
    "Campaigns": (("campaigns",), "Campaign"),
    "Systems": (("systems",), "System"),
}
SHEETS = (SETTINGS, ASSETS, TYPES, REPAIRS, BUDGETS, *SHARED_LISTS, SURVEYS, *list(LISTS)[1:])

_NAMES: dict[tuple[str, ...], str] = {
    ("inspection", "cost"): "inspection_cost",
    ("budget", "total"): "total_budget",
    ("budget", "annual"): "annual_budget",
}
_ALSO = {"groups": ("group",), "beta_min": ("floor",), "degradation beta": ("beta today",)}
_IN_BUDGETS = [("budget", key) for key in ("groups", "categories", "max_jobs")]
_LEFT_OUT = {("description",), ("degradation", "survey", "columns"), *_IN_BUDGETS}
_A_YEAR = "(beta|β|1)? ?(/|per |a |na ) ?(year|yr|y|a|rok)"
# By the schema's kind of value: the column's kind, the unit that its header shows, and those that it may show.
_KINDS: dict[str, tuple[Kind, str, str]] = {
    "money": ("money", "money", ""),
    "money, or a map by year": ("money", "money", ""),
    "rate": ("share", "", _A_YEAR),
    "rate, or a map by year": ("share", "", _A_YEAR),
    "share": ("share", "", ""),
    "share, or a map by year": ("share", "", ""),
    "size": ("number", "", SIZES),
    "wear": ("share", "", ""),
    "year": ("year", "calendar year", YEARS),
    "whole number": ("number", "", f"{YEARS}|count"),
    "years": ("number", "years", YEARS),
    "years, or a range": ("number", "years", YEARS),
    "beta": ("number", "", "beta|β"),
    "number": ("number", "", f"beta|β|{_A_YEAR}"),
    "a year": ("number", "per year", _A_YEAR),
}
_IN_YEARS = ("hold", "max_interval", "min_spacing", "horizon", "lead_time")
_UNITS = {"rate": "beta per year", **dict.fromkeys(_IN_YEARS, "years")}
_TEXT = ("map of amounts", "id", "text", "file", "date", "true or false", "word", "list of pairs", "two ratings")
_LISTS_OF_IDS = ("id, or a list", "`all`, or a list of ids")


@dataclass(frozen=True)
class Field:
    """A key of the instance, as a column."""

    column: Column
    path: tuple[str, ...]
    form: str  # This is the schema's kind of value.
    is_list: bool
    unit: str
    note: str
    choices: tuple[str, ...] = ()
    models: frozenset[str] = frozenset()  # Only these models have it. It is empty for a key of every model.

    @property
    def header(self) -> str:
        return f"{self.column.name} [{self.unit}]" if self.unit else self.column.name


def _own(
    name: str, note: str, kind: Kind = "text", unit: str = "", choices: tuple[str, ...] = (), units: str = ""
) -> Field:
    """A column of the register's own, which is no key of the instance."""
    usual = usual_names.ASSET if name == "asset" else usual_names.COLUMNS.get(name, ())
    column = Column(name, kind, units=units, usual=usual, is_key=name == "year", dash_is_zero=name == "amount")
    return Field(column, (), kind, False, unit, note, choices)


TYPE = _own("type", "The row of Types whose values stand where this one has none.")
OWNERS = (
    _own("asset", "The asset that this row is for. Give this, or a type."),
    _own("type", "Makes this row one of every asset of that type."),
)
# A draft writes these for people. Their headers mark them as notes, so no cell of theirs is refused.
NOTES = (
    _own("description", "A note for people. Reports show an asset's beside its id."),
    _own("note", "The traffic from which the weight was worked out. It is not read.", "number", "daily traffic"),
)
GROUPINGS = (_own("site", "A group that it is in."), _own("department", "A group that it is in."))
DATE_ORDER = _own("date_order", "Where the dates leave it open: day first, or month first.", choices=("dmy", "mdy"))
COLUMNS = _own("columns", "What your own headers mean, as in id=ASSETNUM; beta=Index today; Repairs.id=Code.")
BUDGET_FIELDS = (
    _own(
        "year",
        "A year, or a range such as 2031-2033. Empty: every year that has no row of its own.",
        "year",
        units=YEARS,
    ),
    _own("amount", "The most that may be spent in such a year.", "money", "money"),
    _own("group", "Caps this group's assets alone. Empty: all the assets."),
    _own("category", "Caps this kind of work alone. Empty: all spending.", choices=("inspection", "repair")),
    _own("max_jobs", "The most repairs in such a year, over all the assets.", "number"),
)
SURVEY_FIELDS = (
    _own("asset", "The chimney that was read."),
    _own("location", "Where on the shell. A section's id places it on that section."),
    Field(Column("date"), (), "date", False, "", "When it was read."),
    _own("thickness", "The wall that was read. Or Holed, or a bound such as <1.5.", "number", "mm"),
    _own("height", "Above the base. It places the location on a section.", "number", "m"),
    _own("angle", "Round the shell. Each angle is a point of its own.", "number", "deg"),
    _own("remark", "What the surveyor saw. It is a finding, and needs no thickness."),
)


@cache
def fields_of(sheet: str) -> dict[str, Field]:
    """A sheet's fields by column name, without the columns that say whose a row is."""
    schema = instance_schema()
    if sheet == SETTINGS:
        sections = [schema]
    elif sheet in (ASSETS, TYPES):
        sections = [schema["$defs"]["Asset"]]
    elif sheet in SHARED_LISTS:
        sections = [schema["$defs"][SHARED_LISTS[sheet][1]]]
    else:
        sections = [schema["$defs"][name] for name in LISTS[sheet][1]]
    fields: dict[str, Field] = {}
    for section in sections:
        for field in _flattened(section, (), frozenset()):
            name = field.column.name
            known = fields.setdefault(name, field)
            assert known.path == field.path, name
            choices = tuple(dict.fromkeys(known.choices + field.choices))
            fields[name] = replace(known, models=known.models | field.models, choices=choices)
    return {name: _with_usual_names(sheet, field) for name, field in fields.items()}


def _with_usual_names(sheet: str, field: Field) -> Field:
    name = field.column.name
    usual = (usual_names.SETTINGS if sheet == SETTINGS else usual_names.COLUMNS).get(name, ())
    if name == "id":
        own = {ASSETS: ("asset", *usual_names.ASSET), REPAIRS: usual_names.REPAIR}
        usual = (*own.get(sheet, ()), *usual_names.ID)
    if name == "year":
        usual += usual_names.DATE
    return replace(
        field, column=replace(field.column, usual=usual, dash_is_zero=name == "cost", is_per_unit=name == "unit_cost")
    )


def all_fields_of(sheet: str) -> Sequence[Field]:
    if sheet in (BUDGETS, SURVEYS, ADDED_READINGS):
        return BUDGET_FIELDS if sheet == BUDGETS else SURVEY_FIELDS
    return [*fields_of(sheet).values(), *((TYPE, *GROUPINGS) if sheet in (ASSETS, TYPES) else OWNERS)]


@cache
def columns_of(sheet: str) -> frozenset[str]:
    return frozenset(field.column.name for field in all_fields_of(sheet))


@cache
def instance_schema() -> dict[str, Any]:
    return json_schema()


def _flattened(section: dict[str, Any], prefix: tuple[str, ...], models: frozenset[str]) -> Iterator[Field]:
    for key, value in section["properties"].items():
        path = (*prefix, key)
        choices = value.get("anyOf", [value])
        nested = [instance_schema()["$defs"][one["$ref"].rpartition("/")[2]] for one in choices if "$ref" in one]
        for inner in nested:
            model = inner["properties"].get("model", {}).get("const")
            yield from _flattened(inner, path, frozenset([model]) if model else models)
        if not nested and path not in _LEFT_OUT and "$ref" not in choices[0].get("items", {}):
            yield field_of(path, choices[0], value.get("description", ""), models)


def field_of(path: tuple[str, ...], value: dict[str, Any], note: str, models: frozenset[str]) -> Field:
    is_array = value.get("type") == "array"
    form = (value["items"] if is_array else value).get("x-kind", "word")
    name = _NAMES.get(path) or "_".join(path[1:] if path[0] in ("degradation", "inspection", "budget") else path)
    kind, unit, units = _KINDS.get(form) or ("text" if form in (*_TEXT, *_LISTS_OF_IDS) else "number", "", "")
    is_list = is_array or form in _LISTS_OF_IDS or "array" in value.get("type", ())
    also = [key_of(" ".join(path)), *_ALSO.get(key_of(" ".join(path)), _ALSO.get(name, ()))]
    stem, _, ending = name.rpartition("_")
    if ending in ("m", "mm", "kg", "kn", "knm", "mpa", "hz") and "per" not in name:
        also.append(key_of(stem))
        units = ending
    if form == "true or false":
        choices = ["yes", "no"]
    elif form == "word" and "const" in value:
        choices = value.get("enum", [value["const"]])
    else:
        choices = value.get("enum", [])
    unit = "" if is_list and not is_array and form == "years" else _UNITS.get(path[-1], unit)
    return Field(
        Column(name, kind, also=tuple(also), units=units), path, form, is_list, unit, note, tuple(choices), models
    )
