"""Concrete members: a row for each with its resistance's moments, or a row for each of its measured parameters."""

import inspect
import math
import re
from collections import defaultdict
from collections.abc import Mapping

from planner.errors import shown, suggest
from planner.kinds.concrete.indices import MemberAsBuilt, Moments, Resistance, at_values, by_one_sigma
from planner.structures.concrete_sections import STRONGEST_MPA, in_bending, in_compression
from planner.tables.columns import ANY_UNIT, Column
from planner.tables.files.sources import Source
from planner.tables.records import Records, TableRow, read_records
from planner.tables.sheets import plain
from planner.values import Quantity, read_id

KINDS: dict[str, Resistance] = {
    "slab": in_bending,
    "beam": in_bending,
    "column": in_compression,
    "wall": in_compression,
}

_MOMENTS = ("design_mean", "design_sd", "built_mean", "built_sd")
_COLUMNS = (
    Column("id", required=True, also=("member",)),
    Column("building"),
    Column("kind"),
    Column("parameter"),
    Column("unit"),
    *(Column(name, "number", name in _MOMENTS, units=ANY_UNIT) for name in ("load", "code_value", *_MOMENTS)),
)
# Each parameter has its unit, and the means outside which it has surely been given in another.
_PARAMETERS = {
    "concrete": ("MPa", 2, STRONGEST_MPA),
    "steel": ("MPa", 150, 2000),
    "b": ("mm", 50, 50_000),
    "h": ("mm", 50, 10_000),
    "reinforcement": ("mm2", 20, 1e7),
    "cover": ("mm", 8, 500),
    "eccentricity": ("mm", 0, 50_000),
}
_read_force = Quantity(1e-9, 1e15, "114.6")
_read_sd = Quantity(0, 1e15, "8.75")
_read_value = Quantity(-1e15, 1e15, "30")


def read_members(source: Source, resistances: Mapping[str, Resistance]) -> tuple[list[MemberAsBuilt], list[str]]:
    """The members, and warnings."""
    table = read_records(source, _COLUMNS)
    stated = {name: unit.text for name, unit in table.units.items() if unit.text}
    if len(set(map(plain, stated.values()))) > 1:
        listed = ", ".join(f"{name} in {unit}" for name, unit in stated.items())
        table.refuse(f"has {listed}. Give the load and the resistances in one unit.")
    if "load" not in table.indices and "parameter" not in table.indices:
        table.refuse("has no column load. Add it; or, for measured parameters, add kind and parameter.")
    table.check()
    rows: dict[tuple[str | None, str], list[TableRow]] = defaultdict(list)
    building = None
    for record in table:
        building = record.values.get("building", building)  # A merged cell stands for the rows under it.
        if building is None and "building" in table.indices and any("building" in one.values for one in table):
            table.refuse("has no building, though later rows have. Fill it in.", record.line, "building")
        if name := table.read(record, "id", read_id):
            rows[building, name].append(record)
    members = []
    for (building, name), own in rows.items():
        before = len(table.problems)
        if any("parameter" in record.values for record in own):
            member = _from_parameters(table, name, building, own, {**KINDS, **resistances})
        else:
            member = _from_moments(table, name, building, own)
        if member and len(table.problems) == before:
            _check(table, member, own[0].line)
            members.append(member)
    table.check()
    return members, table.sheet.warnings


def _from_moments(table: Records, name: str, building: str | None, rows: list[TableRow]) -> MemberAsBuilt:
    for again in rows[1:]:
        table.refuse(f"duplicate id {shown(name)}. Give each member its own.", again.line, "id")
    load = table.read(rows[0], "load", _read_force) or 0.0
    design, built = _moments(table, rows[0], _read_force)
    return MemberAsBuilt(name, building, load, design, built)


def _moments(table: Records, record: TableRow, read_mean: Quantity) -> tuple[Moments, Moments]:
    values = [table.read(record, key, _read_sd if key.endswith("sd") else read_mean) or 0.0 for key in _MOMENTS]
    return Moments(*values[:2]), Moments(*values[2:])


def _from_parameters(
    table: Records, name: str, building: str | None, rows: list[TableRow], kinds: Mapping[str, Resistance]
) -> MemberAsBuilt | None:
    """A member from a row for each measured parameter. It is None if those rows have a problem."""
    kind_row = _stating(table, rows, "kind") or rows[0]
    before = len(table.problems)
    kind = kind_row.values.get("kind", "")
    if not (resistance := kinds.get(kind) or kinds.get(kind.lower())):
        fault = f"{shown(kind)} is no kind of member" if kind else f"{name} has no kind"
        table.refuse(f"{fault}. {suggest(kind, kinds)}", kind_row.line, "kind")
        return None
    given = _rows_by_parameter(table, name, rows, resistance)
    moments = {key: _moments(table, record, _read_value) for key, record in given.items()}
    if resistance in KINDS.values() and len(table.problems) == before:
        _check_section(table, given, moments)
        unit = "kNm" if resistance is in_bending else "kN"
        for column, stated in table.units.items():
            if stated.text and (column != "load" or unit.lower() not in _units_listed(stated.text)):
                message = f"{name} is read with its load in {unit}, and each parameter in its own unit. Convert it."
                table.refuse(message, None, column)
    load_row = _stating(table, rows, "load")
    if load_row is None and not all("code_value" in record.values for record in rows):
        table.refuse(f"{name} has no load. Give one, or a code_value for every parameter.", rows[0].line, "load")
    if len(table.problems) > before:
        return None
    design = {key: pair[0] for key, pair in moments.items()}
    built = {key: pair[1] for key, pair in moments.items()}
    if load_row:
        load = table.read(load_row, "load", _read_force) or 0.0
    else:
        load = at_values(
            resistance, {key: table.read(one, "code_value", _read_value) or 0.0 for key, one in given.items()}
        )
    return MemberAsBuilt(
        name,
        building,
        load,
        by_one_sigma(resistance, design),
        by_one_sigma(resistance, built),
        resistance,
        (design, built),
    )


def _units_listed(text: str) -> list[str]:
    """The units of a header such as `load [kN or kN·m]`, in lower case."""
    text = re.sub("[·*]", "", text.lower()).replace("kn m", "knm").replace(", ", ",")
    return re.split("[,/|]| or ", text)


def _stating(table: Records, rows: list[TableRow], column: str) -> TableRow | None:
    """The first row that fills a column. What holds for the whole member may stand in one of its rows, or in all."""
    stating = [record for record in rows if column in record.values]
    for record in stating[1:]:
        if record.values[column].lower() != stating[0].values[column].lower():
            table.refuse(f"differs from the {column} in line {stating[0].line}. Give one.", record.line, column)
    return stating[0] if stating else None


def _rows_by_parameter(table: Records, name: str, rows: list[TableRow], resistance: Resistance) -> dict[str, TableRow]:
    signature = inspect.signature(resistance).parameters
    known = {key: one for key, one in signature.items() if one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL)}
    takes_any = any(one.kind == one.VAR_KEYWORD for one in signature.values())
    given: dict[str, TableRow] = {}
    for record in rows:
        key = record.values.get("parameter", "")
        key = key.lower() if key not in known and key.lower() in known else key
        if not key or (key not in known and not takes_any):
            table.refuse(f"{shown(key)} is no parameter of this kind. {suggest(key, known)}", record.line, "parameter")
        elif given.setdefault(key, record) is not record:
            table.refuse(f"{name} has {key} twice. Keep one.", record.line, "parameter")
    if missing := [key for key, one in known.items() if key not in given and one.default is one.empty]:
        table.refuse(f"{name} lacks {', '.join(missing)}. Add a row for each.", rows[0].line, "parameter")
    return given


def _check_section(
    table: Records, rows: Mapping[str, TableRow], moments: Mapping[str, tuple[Moments, Moments]]
) -> None:
    for key, record in rows.items():
        unit, low, high = _PARAMETERS[key]
        if plain(stated := record.values.get("unit", unit)).replace("n/mm2", "mpa") != unit.lower():
            table.refuse(f"{key} is read in {unit}, not {shown(stated)}. Convert it.", record.line, "unit")
        for side, (mean, sd) in zip(("design", "built"), moments[key], strict=True):
            if not low <= mean <= high:
                message = (
                    f"{mean:g} is outside what the formulas cover. Give {key} in {unit}, from {low:g} to {high:g}."
                )
                table.refuse(message, record.line, f"{side}_mean")
            elif sd > mean / 2 and key != "eccentricity":
                table.refuse(f"{sd:g} is over half of the mean. Give it in {unit}.", record.line, f"{side}_sd")
    for side, cover, depth in zip(("design", "built"), moments["cover"], moments["h"], strict=True):
        if cover.mean > depth.mean / 2:
            table.refuse("the cover is over half of h. Correct one of the two.", rows["cover"].line, f"{side}_mean")


def _check(table: Records, member: MemberAsBuilt, line: int) -> None:
    for side, moments in (("design", member.design), ("built", member.built)):
        if not all(map(math.isfinite, (*moments, member.load))):
            table.refuse(f"the resistance of {member.id} is not a finite number. Check its parameters.", line)
        elif moments.sd <= 1e-9 * abs(moments.mean):
            message = f"{member.id} has a zero deviation, which would make its index infinite. Give the measured one."
            table.refuse(message, line, f"{side}_sd")
    if member.resistance in KINDS.values() and member.load < member.design.mean / 100:
        table.refuse(f"the load of {member.id} is under 1% of its resistance. Give it in kN or kNm.", line, "load")
    if member.design.mean <= member.load:
        message = (
            f"{member.id} has a load of {member.load:g}, not under its design resistance of {member.design.mean:g}, "
            "so the ratio has no meaning. Check the two, and their units."
        )
        table.refuse(message, line, "load")
