"""The kinds of asset, by the name that an instance gives as `model`."""

from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any

from planner.deterioration.past import DatedModel
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import EFFECT_KEYS
from planner.kinds.protocol import AssetInputs, Kind

# Each of these modules of `planner.kinds` has a `KIND`.
_MODULES = (
    "linear",
    "chimney.kind",
    "components.kind",
    "markov.kind",
    "concrete.kind",
    "wear.kind",
    "condition.kind",
    "lifetime.kind",
)
_BUILT_IN: list[Kind[Any]] = [import_module(f"planner.kinds.{module}").KIND for module in _MODULES]
KINDS = {kind.name: kind for kind in _BUILT_IN}
DEFAULT_KIND = "linear"


class _PluggedIn(Kind[Any]):
    """A caller's own subclass of `Deterioration`. It is handed each repair whole, so it may read any key."""

    name = "plugged-in"
    counts_todays_work = False
    repair_keys = tuple(key for key in EFFECT_KEYS if key != "when_condition")  # It has no rating to check.

    def date_of(self, model: Any, component: str | None) -> int | None:
        return model.as_of if isinstance(model, DatedModel) else None

    def dated(self, model: Any, year: int) -> Any:
        return KINDS[DEFAULT_KIND].dated(model, year)

    def models(self, asset: AssetInputs[Any]) -> Mapping[str, Deterioration[Any]]:
        return KINDS[DEFAULT_KIND].models(asset)


def kind_of(model: object) -> Kind[Any]:
    """The kind of an asset's `degradation`."""
    model_class: type = type(model)
    kind = _kind_of_class(model_class)
    return kind.variant if kind.variant and kind.variant.takes(vars(model)) else kind


@cache
def _kind_of_class(model_class: type) -> Kind[Any]:
    return next((kind for kind in _BUILT_IN if issubclass(model_class, kind.keys)), _PluggedIn())


def kind_named_in(keys: Mapping[str, Any]) -> Kind[Any] | None:
    """The kind of a `degradation` that has not been validated yet."""
    name = keys.get("model", DEFAULT_KIND)
    kind = KINDS.get(name) if isinstance(name, str) else None
    return kind.variant if kind and kind.variant and kind.variant.takes(keys) else kind
