"""The tables that an instance file names, read into it. Nothing is changed in place, since YAML aliases share parts."""

from dataclasses import replace
from typing import Any

from planner.errors import InputError, Problem
from planner.kinds.registry import kind_named_in
from planner.stages import counted
from planner.tables.files.sources import LinkedTables
from planner.values import attempt, read_id


def with_tables_read(data: dict[str, Any], linked: LinkedTables) -> tuple[dict[str, Any], dict[int, list[Problem]]]:
    """The data, and the problems of the tables by the index of their asset."""
    if not isinstance(data.get("assets"), list):
        return data, {}
    assets = list(data["assets"])
    linked.asset_ids = {attempt(read_id, asset.get("id")) for asset in assets if isinstance(asset, dict)}
    problems = {}
    for index, asset in enumerate(counted(assets, "reading the linked tables")):
        model = asset.get("degradation") if isinstance(asset, dict) else None
        if isinstance(model, dict) and "model" in model and (kind := kind_named_in(model)):
            try:
                assets[index] = kind.with_tables_read(asset, linked)
            except InputError as error:
                problems[index] = [replace(one, asset=attempt(read_id, asset.get("id"))) for one in error.problems]
    return {**data, "assets": assets}, problems
