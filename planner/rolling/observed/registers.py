"""Next year's register of ratings, read as `planner init` reads the first one."""

import math
from collections.abc import Collection, Iterator, Mapping

from planner.errors import InputError, Problem
from planner.files.drafts.drafter import Data
from planner.files.drafts.drafting import DOUBLING_TRAFFIC, ROLES, options_in
from planner.files.drafts.from_ratings import RatingsDrafter
from planner.kinds.condition.asset_rows import WHOLE, id_of, matched_ids, year_of
from planner.kinds.condition.owners_tables import read_tables, skipped_rows
from planner.kinds.condition.rating_table import RatedAsset, ratings_in
from planner.kinds.condition.statuses import out_of_service
from planner.options import read_options
from planner.problem.asset import rating_index_of
from planner.problem.asset_sections import Record
from planner.problem.instance import Instance
from planner.rolling.arrivals import Arrivals
from planner.rolling.observed.new_assets import add_new_assets
from planner.rolling.observed.new_entries import add_entries, missing_from, note_on
from planner.rolling.records import Entry
from planner.tables.files.sources import Source
from planner.tables.records import GAPS, TableRow
from planner.tables.roles import OwnersTable
from planner.tables.selection import columns_named
from planner.tables.sheets import Sheet
from planner.values import FLAGS

# These two limits are assumed.
_SAME_QUANTITY = 0.01  # A smaller change is taken for rounding.
_MOST_NEW = 0.25  # of the known assets. With more new ones, a table of several owners needs a filter.


def read_register(
    source: Source,
    sheet: Sheet,
    instance: Instance,
    year: int,
    arrivals: Arrivals,
    mapping: Mapping[str, str],
    only: Mapping[str, str],
) -> bool:
    """Returns False, and reads nothing, if the table's assets are rated on several scales."""
    drafted_with = options_in(instance.drafted_with)
    lacking = [] if only else [name for name in drafted_with["--only"] if not columns_named(sheet, name)]
    only = only or {name: values for name, values in drafted_with["--only"].items() if name not in lacking}
    (table,) = read_tables([source], ROLES, mapping, _lacks, only)
    assets = {asset.id: asset for asset in (*instance.assets, *arrivals.added)}
    ids = matched_ids({id_of(row, WHOLE) for row in table.records}, assets)
    indices = filter(None, (rating_index_of(assets[name]) for name in ids.values()))
    scales = {(index.scale.words, index.scale.sign) for index in indices}
    if len(scales) != 1:
        if not table.is_an_inventory:
            return False
        raise InputError(Problem("lists no rated asset of the instance. Check the file and --only.", source.name))
    ((words, sign),) = scales
    ratings = ratings_in([table], words, "high" if sign > 0 else "low")
    traffic = read_options(doubling_traffic=drafted_with["--doubling-traffic"].get("")).doubling_traffic
    draft = RatingsDrafter([table], traffic or DOUBLING_TRAFFIC).drafted_from(ratings)
    missing = missing_from(set(ids.values()), instance, year)
    # In a bare list of ratings, an unknown id is more likely a slip than a new asset.
    describes_assets = bool(table.headers.keys() & {"type", "quantity", "built", "rebuilt"}) or (
        missing is not None and "all" in instance.asset_types.data
    )
    entries = []
    for one in ratings.assets:
        name = id_of(one.row, WHOLE)
        part: Data = {"component": one.id.removeprefix(f"{name} ")} if one.element else {}
        for when, rating, line in _rated(one, table, year, allows_rivals=describes_assets):
            if name in ids or not describes_assets:
                record = Record(year=when, condition=ratings.scale.word(-rating) or rating, **part)
                entries.append(Entry(ids.get(name, name), record, sheet.name, line))
        if name in ids:
            arrivals.rebuilt.setdefault(ids[name], set()).update(one.rebuilt)
    table.records.check()

    gone, doubts = out_of_service(table, {one.id: one.rows for one in ratings.assets})
    removed = {id_of(one.row, WHOLE) for one in ratings.assets if one.id in gone or _is_removed(one, year)}
    notes = [*ratings.warnings, *doubts]
    staying = sorted(ids[name] for name in removed & ids.keys() if assets[ids[name]].retire_year is None)
    notes += note_on(
        "Marked as removed or failed, and still in the plan", staying, "Give each a `retire_year`.", in_full=True
    )
    unrated = {id_of(one.row, WHOLE) for one in ratings.assets if one.is_unrated_now or not one.ratings} - removed
    notes += note_on("With no rating", sorted(unrated), "Each keeps any state that it had. A new one is NOT added.")
    known = {ids[one["id"]]: one for one in draft.data["assets"] if one["id"] in ids}
    resized = [
        f"{name} ({old:g} to {one['quantity']:g})"
        for name, one in known.items()
        if (old := assets[name].quantity) and one["quantity"] and abs(one["quantity"] / old - 1) > _SAME_QUANTITY
    ]
    notes += note_on("With another quantity", resized, "Each keeps its old one. Correct its `quantity` and `weight`.")
    new = [one for one in draft.data["assets"] if describes_assets and not (one["id"] in ids or one["id"] in removed)]
    if lacking:
        remedy = f"The draft chose its rows by {lacking[0]}. Add that column, or change `drafted_with`."
    elif not only and len(table.owners) > 1 and len(new) > _MOST_NEW * len(ids):
        remedy = "The table has several owners. Choose yours with --only owner=CODE."
    else:
        remedy = ""
        notes += add_new_assets(new, known, instance, year, arrivals)
    notes += note_on("New, and NOT added", [one["id"] for one in new if remedy], remedy)
    skipped = matched_ids([row.id for row in skipped_rows([table])], missing or ())
    notes += note_on("Skipped by --only, so their ratings are not read", sorted(skipped.values()), "Check their rows.")
    arrivals.missing += [name for name in missing or () if name not in arrivals.missing]
    undated = sum(None in one.ratings for one in ratings.assets)
    add_entries(entries, undated, notes, table, instance, year, arrivals)
    return True


def _lacks(found: Collection[str]) -> list[str]:
    return [role for role in ("asset", "condition") if not any(name.startswith(role) for name in found)]


def _rated(one: RatedAsset, table: OwnersTable, year: int, *, allows_rivals: bool) -> Iterator[tuple[int, float, int]]:
    """Each rating with its year and its line."""
    rows: dict[int | None, TableRow] = {}
    for row in (row for row in one.rows if row.values.get("condition", "").lower() not in GAPS):
        first = rows.setdefault(year_of(row.values.get("year", "")), row)
        if not allows_rivals and first.values["condition"].casefold() != row.values["condition"].casefold():
            message = f"contradicts line {first.line}, which rates {one.id} in the same year. Correct one of the two."
            table.records.refuse(message, row.line, "condition")
    for when, rating in one.ratings.items():
        line = rows.get(when, one.row).line
        if (when or year) > year:
            message = f"has a rating of {when}, in the future, after {year}. Correct the year, or remove the rating."
            table.records.refuse(message, line)
        yield when or year, rating, line


def _is_removed(one: RatedAsset, year: int) -> bool:
    cells = (one.row.values.get(role, "") for role in ("removed", "failed"))
    return any(FLAGS.get(cell.lower()) or (year_of(cell) or math.inf) <= year for cell in cells)
