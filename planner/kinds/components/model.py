"""The keys of an asset whose components each have a linear model, a rating or a model of the caller's own."""

from collections.abc import Callable, Mapping, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import Field, GetPydanticSchema, ValidationError, model_validator
from pydantic_core import core_schema

from planner.deterioration.assembly import MAX_COMPONENTS, SeriesOrWeakest
from planner.deterioration.past import Observation, Past
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair
from planner.errors import shown
from planner.kinds.condition.model import Condition
from planner.kinds.linear import Linear, as_it_stands_in
from planner.validation import faults_in
from planner.values import AsTuple, Id, Section, refusal, with_derived

_MODELS: dict[str, type[Section]] = {"linear": Linear, "condition": Condition}


def _keys_of(section: object) -> Mapping[str, Any]:
    return section if isinstance(section, dict) else getattr(section, "__dict__", {})


def models_in(keys: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """The keys of each component's `degradation`. The data need not have been validated."""
    parts = keys.get("components")
    return [_keys_of(_keys_of(part).get("degradation")) for part in parts] if isinstance(parts, list | tuple) else []


def has_ratings(keys: Mapping[str, Any]) -> bool:
    return any(model.get("model") == "condition" for model in models_in(keys))


def _read_model(value: object, _read_any: object) -> object:
    if isinstance(value, Deterioration | Condition):
        return value
    name = _keys_of(value).get("model", "linear")
    if not (section := _MODELS.get(str(name))):
        raise refusal([(("model",), f"{shown(name)} is not a choice for a component. Write linear or condition.")])
    try:
        return section.model_validate(value)
    except ValidationError as error:
        raise refusal(list(faults_in(error, section))) from None


_ComponentModel = Annotated[
    Any,
    GetPydanticSchema(
        lambda _type, handler: core_schema.no_info_wrap_validator_function(
            _read_model, core_schema.union_schema([handler.generate_schema(section) for section in _MODELS.values()])
        )
    ),
]


class Component(Section):
    """A part of an asset."""

    id: Id = Field(description="Unique in the asset.")
    degradation: _ComponentModel = Field(description="How it ages: the linear model, or `model: condition`.")


class Components(SeriesOrWeakest):
    """Components with a model each."""

    model: Literal["components"] = Field(description="The kind of degradation.")
    components: Annotated[Sequence[Component], AsTuple] = Field(
        min_length=1, max_length=MAX_COMPONENTS, description="The parts."
    )

    @model_validator(mode="wrap")
    @classmethod
    def _take_one_measure(cls, data: Any, read_fields: Callable[[Any], Self]) -> Self:
        if not (isinstance(data, dict) and has_ratings(data)):
            return read_fields(data)
        message = "is not `condition`, but another part has a rating. Give every part a rating, or every part a beta."
        others = [number for number, model in enumerate(models_in(data)) if model.get("model") != "condition"]
        if others:
            raise refusal([(("components", number, "degradation", "model"), message) for number in others])
        if data.get("system") == "series":
            message = "is `series`, but ratings do not add up. The asset has the rating of its worst part. Remove it."
            raise refusal([(("system",), message)])
        return read_fields(data) if "system" in data else with_derived(read_fields, data, {"system": "weakest"})

    def component_ids(self) -> list[str]:
        return [component.id for component in self.components]

    def models(
        self, start_year: int, repairs: Sequence[Repair], past: Past, observations: Sequence[Observation] = ()
    ) -> Mapping[str, Deterioration[Any]]:
        """For components with a beta. Rated parts get their models from their kind, which knows the floor."""
        return {
            one.id: as_it_stands_in(start_year, one.degradation, one.id, past, observations) for one in self.components
        }

    def date_of(self, component: str | None) -> int | None:
        """The `as_of` of one component, or the earliest of them all."""
        years = (getattr(part.degradation, "as_of", None) for part in self.components if component in (None, part.id))
        return min((year for year in years if year is not None), default=None)

    def with_models(self, changed: Callable[[Any], Any]) -> Self:
        """A copy in which each component's `degradation` is changed by this function."""
        parts = [part.replace(degradation=changed(part.degradation)) for part in self.components]
        return self.replace(components=parts)
