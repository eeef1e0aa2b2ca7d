"""The wear kind: its checks, and where its tables and reports come from."""

from collections.abc import Iterator
from typing import Any

from planner.kinds.descriptions import JsonRecord
from planner.kinds.protocol import AssetInputs, Kind, Reports, ResultTable
from planner.kinds.wear import forecasts
from planner.kinds.wear.linked_tables import with_components_read
from planner.kinds.wear.model import Wear
from planner.options import Options
from planner.reliability.wear import past_durability_in_words
from planner.tables.files.sources import LinkedTables
from planner.values import Fault, scaled_copy


def _add_to_assessment(asset: AssetInputs[Wear], record: JsonRecord, horizon: int, options: Options) -> list[str]:
    for own, fields in zip((record, *record["components"]), forecasts.with_no_work(asset, horizon), strict=True):
        own |= fields
    return []


class WearKind(Kind[Wear]):
    name = "wear"
    keys = Wear
    dated_by = "as_of"
    observed_keys = ("wear",)
    repair_keys = ("renew", "removes")
    floor_keys = ("max_wear",)
    refuses_idle_repairs = True
    alternative_keys = {"Wear": {"components": ["table"]}, "WearingPart": {"durability": ["records"]}}
    reports = Reports(
        tables={"wear": ResultTable(forecasts.SCHEDULE_COLUMNS, forecasts.under_schedule)},
        add_to_assessment=_add_to_assessment,
        describe=forecasts.description,
    )

    def with_tables_read(self, asset: dict[str, Any], linked: LinkedTables) -> dict[str, Any]:
        return {**asset, "degradation": with_components_read(asset["degradation"], linked)}

    def faults(self, asset: AssetInputs[Wear]) -> Iterator[Fault]:
        at = ("degradation", "components")
        if ageless := [
            part.id
            for part in asset.model.components
            if part.age is None and part.wear is None and asset.model.age is None
        ]:
            yield at, f"{', '.join(ageless[:10])}: no `age` or `wear`. Give one to each, or an `age` to the building."
        unweighted = [part.id for part in asset.model.components if part.weight is None]
        if 0 < len(unweighted) < len(asset.model.components):
            yield at, f"{', '.join(unweighted[:10])}: no `weight`, though others have one. Give all or none."
        elif all(part.weight == 0 for part in asset.model.components):
            yield at, "every `weight` is 0. Give some component a share of the building."

    def warnings(self, asset: AssetInputs[Wear]) -> Iterator[str]:
        models = asset.model.models(asset.start_year, asset.repairs, asset.past_repairs, asset.observations)
        for part, model in zip(asset.model.components, models.values(), strict=True):
            if part.max_wear > 1:
                remark = past_durability_in_words(part.max_wear, "It has no effect until the wear is that high")
                yield f"{part.id}: `max_wear` of {remark}"
            if (wear := model.wear(model.age)) > part.max_wear * (1 + 1e-8):
                yield (
                    f"{part.id} starts at {wear:.1%} wear, over its limit of {part.max_wear:.1%}, "
                    f"and must be repaired in {asset.start_year}."
                )

    def dearer(self, model: Wear, factor: float) -> Wear:
        parts = [scaled_copy(part, factor, "renewal_cost", "repair_cost") for part in model.components]
        return model.replace(components=parts)


KIND = WearKind()
