"""Assets of several components, each with a linear model or a model of the caller's own."""

from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal

from pydantic import Field, GetPydanticSchema
from pydantic_core import core_schema

from planner.deterioration.assembly import MAX_COMPONENTS, Past, SeriesOrWeakest
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair
from planner.kinds import linear
from planner.kinds.protocol import Kind
from planner.values import AsTuple, Id, Section

LinearOrPluggedIn = Annotated[
    linear.Linear | Deterioration[Any],
    GetPydanticSchema(
        lambda _type, handler: core_schema.no_info_wrap_validator_function(
            lambda value, read: value if isinstance(value, Deterioration) else read(value),
            handler.generate_schema(linear.Linear),
        )
    ),
]


class Component(Section):
    """A part of an asset."""

    id: Id = Field(description="Unique in the asset.")
    degradation: LinearOrPluggedIn = Field(description="How its beta falls: the linear model.")


class Components(SeriesOrWeakest):
    """Components with a model each."""

    model: Literal["components"] = Field(description="The kind of degradation.")
    components: Annotated[Sequence[Component], AsTuple] = Field(
        min_length=1, max_length=MAX_COMPONENTS, description="The parts."
    )

    def component_ids(self) -> list[str]:
        return [component.id for component in self.components]

    def models(self, start_year: int, repairs: Sequence[Repair], past: Past) -> Mapping[str, Deterioration[Any]]:
        return {component.id: component.degradation for component in self.components}


class ComponentsKind(Kind[Components]):
    name = "components"
    keys = Components
    repair_keys = linear.KIND.repair_keys

    def faster(self, model: Components, factor: float, asset_id: str) -> Components:
        parts = [
            part.replace(degradation=linear.KIND.faster(part.degradation, factor, asset_id))
            for part in model.components
        ]
        return model.replace(components=parts)


KIND = ComponentsKind()
