"""The kind of an asset whose components each have a beta."""

from planner.kinds import linear
from planner.kinds.components.model import Components
from planner.kinds.components.rated_parts import RatedPartsKind
from planner.kinds.protocol import Kind


class ComponentsKind(Kind[Components]):
    name = "components"
    keys = Components
    repair_keys = linear.KIND.repair_keys
    dated_by = linear.KIND.dated_by
    counts_todays_work = linear.KIND.counts_todays_work
    observed_keys = linear.KIND.observed_keys
    variant = RatedPartsKind()

    def date_of(self, model: Components, component: str | None) -> int | None:
        return model.date_of(component)

    def dated(self, model: Components, year: int) -> Components:
        return model.with_models(lambda own: linear.KIND.dated(own, year))

    def faster(self, model: Components, factor: float, asset_id: str) -> Components:
        return model.with_models(lambda own: linear.KIND.faster(own, factor, asset_id))


KIND = ComponentsKind()
