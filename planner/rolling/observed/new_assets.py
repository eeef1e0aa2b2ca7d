"""A register's new assets, each with the values of its type. No value is guessed."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from pydantic import ValidationError

from planner.errors import shown
from planner.files.drafts.drafter import Data
from planner.problem.asset import Asset, is_rated
from planner.problem.checks.faults import faults_of_assets
from planner.problem.instance import Instance
from planner.problem.plain import plain_data
from planner.rolling.arrivals import Arrivals
from planner.rolling.observed.new_entries import note_on

# Each asset has its own value of these keys, so they say nothing of a type.
_OWN_KEYS = {"id", "quantity", "weight", "commission_year", "retire_year", "initial_cost", "committed", "history"}
_OWN_KEYS |= {"counted_from", "groups", "forbidden", "description"}
_OWN_STATE = ("condition", "as_of", "pace_from", "earlier_paces")


def add_new_assets(
    new: Sequence[Data], known: Mapping[str, Data], instance: Instance, year: int, arrivals: Arrivals
) -> list[str]:
    """`new` and `known` are the register's assets as a draft has them. Returns the notes."""
    types = dict(instance.asset_types.data)
    for name in {one["type"] for one in new} - types.keys():
        peers = [one for one in instance.assets if name in (known.get(one.id, {}).get("type"), *one.groups)]
        types[name] = _agreed_by(list(filter(is_rated, peers)))
    refused = defaultdict(list)
    for one in new:
        try:
            arrivals.added.append(_asset(one, types[one["type"]], year))
        except ValueError as error:
            refused[f"{error} Correct that, or add each yourself."].append(one["id"])
    return [note for why, names in refused.items() for note in note_on("New, and NOT added", names, why, in_full=True)]


def _agreed_by(peers: Sequence[Asset]) -> Data:
    """Their values, if they all have the same. Of their groups and bans, it has those that all share."""
    each = [{key: value for key, value in plain_data(one).items() if key not in _OWN_KEYS} for one in peers]
    for data in each:
        for holder in data["degradation"].get("components", [data]):
            holder["degradation"] = {key: one for key, one in holder["degradation"].items() if key not in _OWN_STATE}
    if not each or any(data != each[0] for data in each):
        return {}
    return each[0] | {
        key: [item for item in getattr(peers[0], key) if all(item in getattr(one, key) for one in peers)]
        for key in ("groups", "forbidden")
    }


def _asset(drafted: Data, of_its_type: Mapping[str, Any], year: int) -> Asset:
    """Raises ValueError with the reason if the asset cannot be made."""
    name = shown(drafted["type"])
    if not of_its_type:
        raise ValueError(f"Their type {name} is not in Types, and has no assets that all agree on its values.")
    model = of_its_type["degradation"]
    states = {part["id"]: part["degradation"] for part in drafted["degradation"].get("components", ())}
    if states.keys() != {part["id"] for part in model.get("components", ())}:
        raise ValueError(f"Their elements are not those of their type {name}.")

    def rated(keys: Data, state: Data) -> Data:
        return keys | state | {"as_of": state["as_of"] or year}

    parts = [
        part | {"degradation": rated(part.get("degradation", {}), states[part["id"]])}
        for part in model.get("components", ())
    ]
    own = {key: drafted[key] for key in ("id", "description", "quantity", "weight") if drafted.get(key) is not None}
    own["degradation"] = model | {"components": parts} if parts else rated(model, drafted["degradation"])
    try:
        asset = Asset.model_validate({**of_its_type, **own})
        faults = [(at[2:], message) for at, message in faults_of_assets([asset], year)]
    except ValidationError as error:
        faults = [(fault["loc"], fault["msg"]) for fault in error.errors()]
    for at, message in faults:
        raise ValueError(f"As assets of type {name}, `{'.'.join(map(str, at))}` {message}")
    return asset
