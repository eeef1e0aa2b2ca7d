"""An instance with values that a person has typed. A problem's `field` is the dotted path of its value."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from planner.errors import InputError, Problem
from planner.files.links import with_tables_read
from planner.problem.instance import Instance
from planner.tables.files.sources import LinkedTables

Data = dict[str, Any]


def overlaid(old: Any, new: Any) -> Any:
    """`new` replaces the keys that it has, and None removes one. A list is replaced as a whole."""
    if isinstance(new, list):
        return [overlaid({}, one) for one in new]
    if not isinstance(new, Mapping):
        return new
    old = old if isinstance(old, Mapping) else {}
    joined = {key: overlaid(old.get(key), new[key]) if key in new else old[key] for key in {**old, **new}}
    return {key: one for key, one in joined.items() if one not in (None, {})}


def validated(data: Data, places: Mapping[int, str], notes: list[str]) -> Instance:
    """`places` gives, by an asset's index, the path that stands for it in the problems. Other assets are named."""
    try:
        return Instance.model_validate({**data, "notes": notes})
    except ValidationError as error:
        problems: dict[object, Problem] = {}
        for fault in error.errors():
            asset = None
            match path := fault["loc"]:
                case ("assets", int(index), *rest) if index in places:
                    path = (places[index], *rest)
                case ("assets", int(index), *rest):
                    asset = data["assets"][index]["id"]
                    path = tuple(key for key in rest if isinstance(key, str))
            # Many assets of one type may have the same fault, with other figures. It is told once.
            problems.setdefault((asset, path), Problem(fault["msg"], asset=asset, field=".".join(map(str, path))))
        raise InputError(*problems.values()) from None


def edited(old: Data, asset_id: str | None, values: Data, folder: Path) -> tuple[Data, Instance]:
    """The new data, and its instance. `values` has settings, and may have an `asset`.

    With no `asset_id`, that asset is a new one. The tables that it names are in `folder`.
    """
    assets = list(old.get("assets", ()))
    ids = [asset["id"] for asset in assets]
    place = ids.index(asset_id) if asset_id in ids else len(ids)
    if "asset" in values:
        assets[place : place + 1] = [overlaid(assets[place] if asset_id in ids else {}, values["asset"])]
    data = overlaid({"format": 1, **old}, {**values, "asset": None, "assets": None}) | {"assets": assets}
    linked = LinkedTables(folder, data.get("decimal_mark"))
    read, in_tables = with_tables_read(data, linked)
    if in_tables:
        raise InputError(*(one for problems in in_tables.values() for one in problems))
    return data, validated(read, {place: "asset"}, linked.warnings)
