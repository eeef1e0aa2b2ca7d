"""The concrete kind: its checks, and its table of members."""

from collections.abc import Iterator
from typing import Any

from planner.errors import InputError, Problem, shown
from planner.kinds.concrete.members import read_members
from planner.kinds.concrete.model import Concrete
from planner.kinds.protocol import AssetInputs, Kind
from planner.tables.files.sources import LinkedTables, with_rows_added
from planner.values import Fault, attempt, read_text


class ConcreteKind(Kind[Concrete]):
    name = "concrete"
    keys = Concrete
    dated_by = "built"
    observed_keys = ("strength",)
    repair_keys = ("hold", "slowed_to", "strength", "renew")
    refuses_idle_repairs = True
    alternative_keys = {"Concrete": {"members": ["table"]}}

    def with_tables_read(self, asset: dict[str, Any], linked: LinkedTables) -> dict[str, Any]:
        model = asset["degradation"]
        if not isinstance(model.get("table"), str):
            return asset
        source = linked.source(model["table"])
        members, warnings = read_members(source, {})
        linked.warnings += warnings
        wanted = attempt(read_text, model.get("building"))
        buildings = list(dict.fromkeys(member.building for member in members if member.building))
        is_unclear = (wanted not in buildings) if wanted else (len(buildings) > 1)
        if is_unclear:
            fault = f"has no building {shown(wanted)}" if wanted else "has several buildings"
            raise InputError(Problem(f"{fault}. Set `building` to one of: {', '.join(buildings)}.", source.name))
        rows = [
            {"id": member.id, "load": member.load, "mean": member.built.mean, "sd": member.built.sd}
            for member in members
            if wanted in (None, member.building)
        ]
        return {**asset, "degradation": with_rows_added(model, "members", rows)}

    def faults(self, asset: AssetInputs[Concrete]) -> Iterator[Fault]:
        if not asset.start_year - 500 <= asset.model.built <= asset.start_year:
            fault = "after" if asset.model.built > asset.start_year else "over 500 years before"
            yield ("degradation", "built"), f"is {fault} start_year {asset.start_year}. Write both as calendar years."

    def warnings(self, asset: AssetInputs[Concrete]) -> Iterator[str]:
        for member in asset.model.members:
            if member.sd < 0.02 * member.mean:
                yield f"the `sd` of {member.id} is under 2% of its mean. Give it in the mean's unit."


KIND = ConcreteKind()
