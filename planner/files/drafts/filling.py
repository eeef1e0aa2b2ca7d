"""A draft with the values that only its owner knows."""

from dataclasses import replace
from typing import Any

from planner.files.drafts.drafter import Data, Draft
from planner.files.editing import overlaid, validated
from planner.files.register.layout import TO_FILL_IN


def filled_in(draft: Draft, values: Data) -> Draft:
    """`values` has settings, and `types` in the draft's order. An `InputError` names each value that is wrong."""
    types = [overlaid(*both) for both in zip(_unmarked(draft.data["types"]), values.get("types") or (), strict=False)]
    types += _unmarked(draft.data["types"][len(types) :])
    for old, new in zip(draft.data["types"], types, strict=True):
        if old.get("failure_cost") == TO_FILL_IN:
            # Left out, it would count as 0, and no renewal would ever pay. Left empty, it is refused.
            new.setdefault("failure_cost", "")
    data = overlaid(_unmarked(draft.data), {**values, "types": types, "assets": draft.data["assets"]})
    places = {one["type"]: index for index, one in enumerate(types)}
    owners = [places[asset["type"]] for asset in data["assets"]]
    assets = [
        overlaid(_joined(types[owner], asset), {"type": None, "note": None})
        for owner, asset in zip(owners, data["assets"], strict=True)
    ]
    whole = {key: one for key, one in data.items() if key != "types"} | {"assets": assets}
    validated(whole, {index: f"types.{owner}" for index, owner in enumerate(owners)}, [])
    return replace(draft, data=data)


def _unmarked(data: Any) -> Any:
    if isinstance(data, dict):
        return {key: _unmarked(one) for key, one in data.items() if one not in (TO_FILL_IN, None)}
    return list(map(_unmarked, data)) if isinstance(data, list) else data


def _joined(shared: Any, own: Any) -> Any:
    """As in a register, an asset's own item changes only its own keys in the item of its type that has its id."""
    if isinstance(shared, dict) and isinstance(own, dict):
        return shared | {key: _joined(shared.get(key), one) for key, one in own.items()}
    if isinstance(shared, list) and isinstance(own, list):
        by_id = {one["id"]: one for one in own}
        return [*(_joined(one, by_id.pop(one.get("id"), {})) for one in shared), *by_id.values()]
    return own
