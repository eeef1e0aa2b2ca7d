"""The entries of a table that are news to the instance, and the assets that the table lacks."""

from collections.abc import Collection, Sequence
from typing import Any

from planner.errors import InputError, shown
from planner.grouping import listed
from planner.kinds.components.model import Components
from planner.kinds.condition.model import Condition
from planner.problem.asset import Asset, assembly_of, is_in_service, is_rated
from planner.problem.instance import Instance
from planner.rolling.arrivals import Arrivals
from planner.rolling.records import Entry
from planner.tables.columns import key_of
from planner.tables.roles import OwnersTable


def models_by_part(asset: Asset) -> dict[str | None, Any]:
    """The sections that hold the asset's states. The key is None where one section holds them all."""
    model = asset.degradation
    return {part.id: part.degradation for part in model.components} if isinstance(model, Components) else {None: model}


def missing_from(names: Collection[str], instance: Instance, year: int) -> list[str] | None:
    """The rated assets that are not among these. It is None if so few are that the table is no register."""
    rated = [asset.id for asset in instance.assets if is_rated(asset) and is_in_service(asset, year)]
    missing = [name for name in rated if name not in names]
    return missing if 2 * len(missing) < len(rated) else None


def add_entries(
    entries: Sequence[Entry],
    undated: int,
    notes: list[str],
    table: OwnersTable,
    instance: Instance,
    year: int,
    arrivals: Arrivals,
) -> None:
    """Passes over the ratings that the states already hold."""
    assets = {asset.id: asset for asset in (*instance.assets, *arrivals.added)}
    # A state with no date is that of the start of `start_year`, so a rating from that year is new.
    undated_as_of = instance.start_year - 1
    problems = []
    new = []
    for entry in entries:
        record = entry.record
        asset = assets.get(entry.asset)
        if asset and record.component and record.component not in (parts := assembly_of(asset).component_ids()):
            same = (part for part in parts if key_of(part) == key_of(str(record.component)))
            record = record.replace(component=next(same, record.component))
        by_part = models_by_part(asset) if asset and record.condition is not None else {}
        own = (one for part, one in by_part.items() if record.component in (None, part))
        rated = [one for one in own if isinstance(one, Condition)]
        if not rated or any(record.year > (undated_as_of if one.as_of is None else one.as_of) for one in rated):
            new.append(entry._replace(record=record))
        elif not (asset and record in asset.history):
            rivals = (one.condition for one in rated if one.as_of == record.year)
            for rival in (one for one in rivals if str(one).casefold() != str(record.condition).casefold()):
                message = f"contradicts the instance, which has the rating {shown(rival)} in {record.year}."
                problems.append(entry.problem(f"{message} Correct one of the two."))
    if problems:
        raise InputError(*problems)
    if known := len(entries) - len(new):
        notes.append(f"Ratings that are no newer than the instance's are passed over: {known:,}.")
    if undated:
        notes.append(f"Rows with no year are taken to be of {year}: {undated:,}.")
    arrivals.entries += new
    name = table.source.name
    arrivals.notes += [note if note.startswith(name) else f"{name}: {note}" for note in notes]


def note_on(what: str, names: Sequence[str], remedy: str, *, in_full: bool = False) -> list[str]:
    """With `in_full` it names every asset, for the owner to act on."""
    return [f"{what} ({len(names):,}): {', '.join(names) if in_full else listed(names)}. {remedy}"] if names else []
