"""A first instance from an owner's own table. What the table cannot tell is marked, and never guessed."""

import datetime
import re
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from planner.errors import InputError, Problem, shown
from planner.files import draft_bridges
from planner.files.draft_checks import Known, unify_units, work_since
from planner.files.register.layout import TO_FILL_IN
from planner.grouping import listed
from planner.kinds.condition import bridge_inventory, rating_table
from planner.kinds.condition.asset_rows import OWNER, columns_of_years, matched_ids, rows_by_asset, year_in_cell
from planner.kinds.condition.fitting import ConditionFit, fit_ratings
from planner.kinds.condition.owners_tables import SkippedRow, read_tables, skipped_rows
from planner.kinds.condition.rating_table import ratings_in, step_of
from planner.kinds.condition.statuses import out_of_service, with_reasons
from planner.kinds.lifetime.fitting import LifetimeFit, fit_weibull
from planner.kinds.lifetime.records import COUNT_HEADERS, Lifetimes, read_count_of_units
from planner.kinds.stand_ins import EMPTY_YEARS, crowded_years, cut_off_years
from planner.options import Options
from planner.tables.columns import YEARS
from planner.tables.files.sources import Source
from planner.tables.records import GAPS, TableRow, marks_of
from planner.tables.roles import OwnersTable, Role
from planner.values import FLAGS, MAX_ASSETS, Quantity

_ROLES = (
    rating_table.ASSET,
    rating_table.BUILT,
    rating_table.REBUILT,
    Role("failed", (r"(year|date) (of )?fail(ed|ure)|fail(ed|ure) (year|date|in|on)|failed",)),
    Role("removed", (r"((year|date) )?(removed|retired|decommissioned|demolished)( (year|date|in|on))?",)),
    Role("beta_min", ("beta min|floor",)),
    Role("beta", ("beta|β|reliability index",)),
    Role("rate", ("rate",)),
    rating_table.YEAR,
    rating_table.CONDITION,
    rating_table.TYPE,
    Role(
        "quantity",
        (
            "quantity|qty|size",
            r"(\w+ )?(area|flache)( (m2|ft2|sq ?m|sq ?ft))?",
            r"(deck|total|overall) length|length|lange",
            r"shape ?(st ?)?leng(th)?",
        ),
    ),
    Role("count", (COUNT_HEADERS,)),
    Role(
        "life",
        (r"((expected|estimated|typical|standard) )?(useful|service) life|eul|nutzungsdauer", "(expected|design) life"),
        units=f"|{YEARS}",
    ),
    Role("cost", (r"(current |estimated )?(replacement|renewal) (cost|value)|crv",)),
    Role("traffic", ("aadt", "adt", "(annual )?(average )?daily traffic", "traffic( (volume|count))?")),
    Role("description", ()),
    Role("closed", ()),
    OWNER,
)
_ROLES_OF_ANY_DRAFT = ("asset", "owner", "type", "quantity", "traffic", "description", "closed")
_LEAST_REPAIRS = 5  # With fewer in its history, a type's repair is left to the owner.
DOUBLING_TRAFFIC = 50_000  # This daily traffic doubles an asset's weight. It is assumed.
_HORIZON = 20
_NO_TYPE = "other"
_read_number = Quantity(0, 1e9, "650")

Data = dict[str, Any]


@dataclass
class Draft:
    """`data` is that of an instance, with `types`."""

    columns: dict[str, str]  # by role: the header that was taken for it
    unused: list[str]
    data: Data = field(default_factory=dict)
    fit: ConditionFit | LifetimeFit | None = None
    left_out: dict[str, str] = field(default_factory=dict)  # by id: why
    skipped: list[SkippedRow] = field(default_factory=list)
    owners: list[tuple[str, str, int]] = field(default_factory=list)  # Each has its code, its name and its rows.
    remarks: list[str] = field(default_factory=list)  # These say what the draft assumes.
    warnings: list[str] = field(default_factory=list)


def draft_from(
    sources: Sequence[Source],
    mapping: Mapping[str, str],
    only: Mapping[str, str],
    words: Sequence[str],
    options: Options,
) -> Draft:
    """The model follows from the table: ratings give `condition`, betas `linear`, and years of building `lifetime`.

    Several tables are a history of ratings. The latest says which assets there are.
    """
    tables = read_tables(sources, _ROLES, mapping, _lacks, only)
    table = tables[-1]
    drafter = _Drafter(tables, options.doubling_traffic or DOUBLING_TRAFFIC)
    if "beta" in table.headers:
        drafter.of_betas()
    elif any(name.startswith("condition") for name in table.headers):
        drafter.of_ratings(words, options.best)
    else:
        drafter.of_ages()
    table.records.check()
    if not drafter.draft.data["assets"]:
        reasons = list(dict.fromkeys(drafter.draft.left_out.values()))[:3]
        remedy = "Check that its assets are in service, and that their ratings or years are filled in."
        raise InputError(Problem(" ".join(["has no asset that can be planned.", *reasons, remedy]), table.source.name))
    return drafter.draft


def _lacks(found: Collection[str]) -> list[str]:
    tells_a_state = any(name.startswith("condition") or name in ("beta", "built") for name in found)
    return ["asset"] * ("asset" not in found) + ["condition (or beta, or built)"] * (not tells_a_state)


class _Drafter:
    def __init__(self, tables: Sequence[OwnersTable], doubling_traffic: float) -> None:
        self._tables = tables
        self._table = table = tables[-1]
        self._doubling_traffic = doubling_traffic
        self._records = table.records
        numeric = (
            row.values.get(name, "")
            for row in table.records
            for name in ("quantity", "count", "beta", "rate", "beta_min", "traffic", "life")
        )
        self._marks = marks_of(table.source, filter(None, numeric))
        self._price = "unit_cost" if "quantity" in table.headers else "cost"
        self._this_year = datetime.date.today().year
        self.draft = Draft({}, list(table.unused), skipped=skipped_rows(tables))
        self._lines: dict[str, int] = {}  # by id: the line that the asset is drafted from
        self._gone: dict[str, str] = {}  # by id: why it is not in service
        self._former: dict[str, str] = {}  # by id: why only the earlier tables count
        self._closed: list[str] = []
        self._unread = [column for year, column in table.years_of("condition").items() if year > self._this_year]
        traffic = [cell for row in table.records if (cell := row.values.get("traffic", "")).lower() not in GAPS]
        # Traffic may be given in classes, such as Heavy and Light.
        if 2 * sum(cell[0].isdigit() for cell in traffic) <= len(traffic):
            self._unread.append("traffic")

    def of_ratings(self, words: Sequence[str], best: str | None) -> None:
        ratings = ratings_in(self._tables, words, best, until=self._this_year)
        fit = None
        try:
            self.draft.fit = fit = fit_ratings(ratings, bands=None)
            self.draft.warnings += fit.warnings
        except ValueError as error:
            self.draft.warnings += [*ratings.warnings, f"the table {error} Until then, give the curve yourself."]
        assets: list[Data] = []
        known = {}
        self._leave_out_the_gone({asset.id: asset.rows for asset in ratings.assets})
        self._leave_out_the_former([asset.id for asset in ratings.assets if not asset.rows])
        middle = np.median([ratings.scale.score(one.latest[1]) for one in ratings.assets if one.ratings] or [0])
        for asset in ratings.assets:
            if asset.id in self._gone or not asset.rows:
                continue
            if asset.is_unrated_now or not asset.ratings:
                self.draft.left_out[asset.id] = (
                    "Its latest rating is 0." if asset.is_unrated_now else "It has no rating."
                )
                continue
            as_of, rating = asset.latest
            model = {"condition": ratings.scale.word(-rating) or rating, "as_of": as_of}
            assets.append(self._asset(asset.id, asset.row) | {"degradation": model})
            if as_of is not None:
                known[asset.id] = Known(as_of, [row.line for row in asset.rows], ratings.scale.score(rating) < middle)
        self.draft.warnings += work_since(self._table, known, self._this_year, are_rated=True)

        step = 1.0 if self._table.is_an_inventory else step_of(ratings)

        def of_type(name: str) -> Data:
            own = fit.types.get(name, fit) if fit else None
            restored = own.condition_after_repair if own and own.repairs >= _LEAST_REPAIRS else None
            model: Data = {"model": "condition", "curve": list(map(list, own.curve)) if own else TO_FILL_IN}
            model |= {"dispersion": own.dispersion} if own else {}
            if self._table.is_an_inventory:
                repairs = draft_bridges.typical_repairs(self._price, own.curve[0][1] if own else None)
                return {"degradation": model | {"step": step}, "repairs": repairs}
            repair: Data = {"id": "rehab", self._price: TO_FILL_IN, "condition": TO_FILL_IN}
            if restored is not None:
                repair["condition"] = ratings.scale.word(-restored) or restored
            words = list(ratings.scale.words) or None
            return {
                "min_condition": TO_FILL_IN,
                "degradation": model | {"words": words, "step": step},
                "repairs": [repair],
            }

        years = [year for asset in assets if (year := asset["degradation"]["as_of"]) is not None]
        if undated := [asset["id"] for asset in assets if asset["degradation"]["as_of"] is None]:
            remedy = "Each is taken to hold when the plan starts. Give an older one its year, in the column as_of."
            if "year" not in self._table.headers and (dated := dict(columns_of_years(self._table))):
                remedy += f" If {listed(list(map(shown, dated)))} has that year, add --column year=HEADER."
            self.draft.warnings.append(f"ratings with no date: {listed(undated)}. {remedy}")
        roles = ("year", "condition", "rebuilt", *["built"] * bool(fit))
        self._finish(assets, of_type, max(years) + 1 if years else None, roles)
        if self._table.is_an_inventory:
            self.draft.data |= draft_bridges.SETTINGS
            self.draft.remarks += draft_bridges.REMARKS
        elif fit and fit.repairs >= _LEAST_REPAIRS:
            self.draft.remarks.append("The repair restores the median rating that was seen after past repairs.")

    def of_betas(self) -> None:
        assets: list[Data] = []
        rows = self._single_rows()
        self._leave_out_the_gone({name: [row] for name, row in rows.items()})
        for name, row in rows.items():
            if name in self._gone:
                continue
            beta, rate, floor = (self._number(row, key) for key in ("beta", "rate", "beta_min"))
            if beta is None:
                self.draft.left_out[name] = "It has no beta."
            else:
                assets.append(self._asset(name, row) | {"beta_min": floor, "degradation": {"beta": beta, "rate": rate}})

        def of_type(name: str) -> Data:
            own = [asset for asset in assets if asset["type"] == name]
            return {
                "beta_min": _marked_if_lacking([asset["beta_min"] for asset in own]),
                "degradation": {"rate": _marked_if_lacking([asset["degradation"]["rate"] for asset in own])},
                "repairs": [{"id": "repair", self._price: TO_FILL_IN, "beta": TO_FILL_IN}],
            }

        self._finish(assets, of_type, None, ("beta", "rate", "beta_min"))

    def of_ages(self) -> None:
        """A unit with a year of failure or removal has gone. It counts in the fit, and not in the plan."""
        rows = self._single_rows()
        in_service: dict[str, tuple[int, TableRow]] = {}  # by id: its year of building, and its row
        spans = []
        years = {name: year_in_cell(self._records, row, "built") for name, row in rows.items()}
        stand_ins = self._stand_ins({name: year for name, year in years.items() if year is not None})
        counts = self._counts(rows)
        ends = {
            name: [year_in_cell(self._records, row, key) for key in ("failed", "removed")] for name, row in rows.items()
        }
        self._leave_out_the_gone(
            {name: [row] for name, row in rows.items() if not any(ends[name])},
            " But if one has failed, give its year of failure, or the fitted life is too long.",
        )
        known = {}
        for name, row in rows.items():
            built = years[name]
            failed, removed = ends[name]
            end = failed or removed
            if name in self._gone or not counts[name]:
                continue
            if built is None:
                self.draft.left_out[name] = "It has no year of building."
            elif built in stand_ins:
                self.draft.left_out[name] = f"Its year of building, {built}, seems to stand for an unknown one."
            elif not built <= (end or self._this_year) <= self._this_year:
                message = f"has years that are out of order, or after {self._this_year}. Correct them."
                self._records.refuse(message, row.line, "built")
            else:
                spans.append((built, end or self._this_year - 0.5, failed is not None, counts[name]))
                if not end:
                    units = [f"{name} #{n}" for n in range(1, counts[name] + 1)] if counts[name] > 1 else [name]
                    in_service |= dict.fromkeys(units, (built, row))
                    known[name] = Known(built, [row.line])
        self.draft.warnings += work_since(self._table, known, self._this_year, are_rated=False)
        fit = self._fit_of(spans)
        if "life" in self._table.headers and not fit:
            self._of_useful_lives(in_service)
            return
        assets = [
            self._asset(name, row) | {"degradation": {"installed": f"{built}-01-01"}}
            for name, (built, row) in in_service.items()
        ]
        model = (
            {"shape": round(fit.shape, 3), "scale": round(fit.scale, 2)}
            if fit
            else dict.fromkeys(("shape", "scale"), TO_FILL_IN)
        )
        repairs = [{"id": "renew", self._price: TO_FILL_IN, "renew": True}]
        of_a_type = {"failure_cost": TO_FILL_IN, "degradation": {"model": "lifetime", **model}, "repairs": repairs}
        self._finish(assets, lambda _: of_a_type, None, ("built", "failed", "removed", "count"))

    def _of_useful_lives(self, in_service: Mapping[str, tuple[int, TableRow]]) -> None:
        """The age serves as a rating that rises by 1 a year. The useful life is then the floor of that rating."""
        costs = self._table.money("cost")
        if "cost" in self._table.headers:
            self._price = "cost"
        assets: list[Data] = []
        overdue = []
        for name, (built, row) in in_service.items():
            life = self._number(row, "life") or None
            repairs = [{"id": "renew", "cost": costs[row.line]}] if costs.get(row.line) else []
            own = {"min_condition": life, "degradation": {"as_of": built}, "repairs": repairs}
            assets.append(self._asset(name, row) | own)
            if life and (due := built + int(life)) < self._this_year:
                overdue.append(f"{name} (since {due})")
        if overdue:
            self.draft.warnings.append(f"OVERDUE for renewal: {listed(overdue)}. A plan renews each in its first year.")
        oldest = max([100, *(asset["min_condition"] or 0 for asset in assets)])

        def of_type(name: str) -> Data:
            own = [asset for asset in assets if asset["type"] == name]
            price = None if all(asset["repairs"] for asset in own) else TO_FILL_IN
            return {
                "min_condition": _marked_if_lacking([asset["min_condition"] for asset in own]),
                "degradation": {"model": "condition", "condition": 0, "curve": [[0, 0], [oldest, oldest]]},
                "repairs": [{"id": "renew", self._price: price, "condition": 0}],
            }

        self.draft.remarks.append(
            "An asset's condition is its age in years. In Assets, as_of is the year when it was new, "
            "and min_condition is its useful life."
        )
        self._finish(assets, of_type, None, ("built", "failed", "removed", "count", "life", "cost"))

    def _single_rows(self) -> dict[str, TableRow]:
        rows, warnings = rows_by_asset(self._table, may_repeat=False)
        self.draft.warnings += [*self._records.sheet.warnings, *warnings]
        return {name: row for name, (row,) in rows.items()}

    def _counts(self, rows: Mapping[str, TableRow]) -> dict[str, int]:
        """By id: the number of like units that the row stands for."""
        headers = self._table.headers
        if "count" not in headers:
            sizes = {row.values["quantity"] for row in rows.values() if "quantity" in row.values}
            if "failed" in headers and "count" not in self._table.declined and _are_whole_and_not_all_one(sizes):
                self.draft.warnings.append(
                    f"{shown(headers['quantity'])} is taken as a size, so the fit counts each row as one unit. "
                    "If it counts like units, add --column count=HEADER."
                )
            return dict.fromkeys(rows, 1)
        counts = {}
        for name, row in rows.items():
            try:
                counts[name] = read_count_of_units(self._marks.plain(row.values.get("count", "")))
            except ValueError as error:
                self._records.refuse(str(error), row.line, "count")
        if sum(counts.values()) > MAX_ASSETS:
            message = f"counts over {MAX_ASSETS:,} units. Part the table. If these are sizes, add --column count=none."
            self._records.refuse(message, next(iter(rows.values())).line, "count")
        self._records.check()
        return counts

    def _leave_out_the_gone(self, rows: Mapping[str, Sequence[TableRow]], advice: str = "") -> None:
        self._gone, doubts = out_of_service(self._table, rows)
        self.draft.warnings += [doubt + advice for doubt in doubts]

    def _leave_out_the_former(self, names: Sequence[str]) -> None:
        """These assets are only in earlier tables, or `--only` skips their rows in the latest."""
        latest = self._table.source.name
        skipped = [row.id for row in self.draft.skipped if row.file == latest]
        moved = matched_ids(names, skipped)
        for name in names:
            self._former[name] = f"Its row in {latest} is skipped." if name in moved else f"It is not in {latest}."

    def _stand_ins(self, built: Mapping[str, int]) -> set[int]:
        """The years of building that surely stand for an unknown one. Those that may are only warned of."""
        far, gap = cut_off_years(built.values())
        sure = far & EMPTY_YEARS
        for year in sorted(far | crowded_years(built.values())):
            names = [name for name, own in built.items() if own == year]
            why = (
                f"{gap + max(far) - year} years before the others"
                if year in far
                else "far more than in the years near it"
            )
            outcome = (
                "That is taken to stand for an unknown year, so the fit and the plan leave them out."
                if year in sure
                else "If that stands for an unknown year, clear those cells."
            )
            self.draft.warnings.append(f"{len(names):,} built in {year}, {why}: {listed(names)}. {outcome}")
        return sure

    def _fit_of(self, spans: Sequence[tuple[int, float, bool, int]]) -> LifetimeFit | None:
        """Each span is a row's first year, its last year, whether it failed, and its number of units.

        The table gives only years, so each event is placed in the middle of its year.
        """
        if not (failures := [end for _, end, has_failed, _ in spans if has_failed]):
            return None
        since = min(failures)
        built, ends, has_failed, counts = np.transpose([span for span in spans if span[1] >= since - 0.5])
        lifetimes = Lifetimes(
            np.maximum(0.25, ends - built), has_failed > 0, np.maximum(0.0, since - 0.5 - built), counts
        )
        note = f"the table is taken to list every failure since {since}. If it does not, the fitted life is too long."
        try:
            self.draft.fit = fit = fit_weibull(lifetimes, [note])
        except ValueError as error:
            self.draft.warnings.append(f"the table {error} Until then, give the shape and the scale yourself.")
            return None
        self.draft.warnings += fit.warnings
        return fit

    def _asset(self, name: str, row: TableRow) -> Data:
        self._lines[name] = row.line
        if FLAGS.get(row.values.get("closed", "").lower()):
            self._closed.append(name)
        kind = row.values.get("type", _NO_TYPE) if "type" in self._table.headers else "all"
        size = self._number(row, "quantity") or None
        traffic = None if "traffic" in self._unread else self._number(row, "traffic")
        return {
            "id": name,
            "type": kind,
            "quantity": size,
            "description": row.values.get("description"),
            "note": traffic,
        }

    def _weigh(self, assets: Sequence[Data]) -> None:
        """An asset whose size is not known keeps the default weight, which is the size that the owner fills in."""
        has_sizes = "quantity" in self._table.headers
        for asset in assets:
            if size := (asset["quantity"] if has_sizes else 1):
                asset["weight"] = float(f"{size * (1 + (asset['note'] or 0) / self._doubling_traffic):.6g}")
        formula = "quantity * " * has_sizes + f"(1 + daily traffic / {self._doubling_traffic:,.0f})"
        self.draft.remarks.append(
            f"Each weight is {formula}. That formula is ASSUMED. "
            "Change it with --doubling-traffic N or --column traffic=none, or edit the weights in Assets."
        )
        if unknown := [asset["id"] for asset in assets if asset["note"] is None]:
            self.draft.warnings.append(f"no traffic: {listed(unknown)}. Each is weighted as if it had none.")

    def _number(self, row: TableRow, column: str) -> float | None:
        if row.values.get(column, "").lower() in GAPS:
            return None
        cell = row.values[column]
        if column == "life" and (in_years := re.fullmatch(rf"(?i)(.*\d) ?(?:{YEARS})", cell)):
            cell = in_years[1]
        # Traffic is like money, in that 18.940 is more likely to have thousands than three decimals.
        is_money = column == "traffic"
        return self._records.read(row, column, lambda _: _read_number(self._marks.plain(cell, is_money=is_money)))

    def _finish(
        self, assets: list[Data], of_type: Callable[[str], Data], start_year: int | None, roles: Sequence[str]
    ) -> None:
        draft = self.draft
        for name, header in self._table.headers.items():
            if name.partition(" ")[0] in (*_ROLES_OF_ANY_DRAFT, *roles) and name not in self._unread:
                draft.columns[name] = header
            else:
                draft.unused.append(header)
        if gone := [
            self._table.headers[name] for name in ("failed", "removed") if name in self._table.headers.keys() - roles
        ]:
            draft.warnings.append(f"{listed(gone)} is not used. Remove from Assets whatever is no longer in service.")
        draft.warnings += unify_units(self._table, assets, self._lines)
        if "traffic" in draft.columns:
            self._weigh(assets)
        types = {name: {"type": name, **of_type(name)} for name in dict.fromkeys(asset["type"] for asset in assets)}
        if self._price == "unit_cost" and (unsized := [asset for asset in assets if asset["quantity"] is None]):
            for asset in unsized:
                types[asset["type"]]["quantity"] = TO_FILL_IN
            names = listed([asset["id"] for asset in unsized])
            draft.warnings.append(
                f"no size: {names}. Give each its quantity in Assets, or give their type one in Types."
            )
        if draft.left_out:
            names = listed(list(draft.left_out))
            draft.warnings.append(
                f"LEFT OUT of the plan, as their state is not known: {names}. Add each to Assets when it is."
            )
        if self._gone:
            draft.warnings.append(f"LEFT OUT of the plan, as they are not in service: {with_reasons(self._gone)}.")
            draft.left_out |= self._gone
        if self._closed:
            draft.warnings.append(f"closed to traffic: {listed(self._closed)}. They are planned like the others.")
        if self._former:
            draft.warnings.append(
                f"LEFT OUT of the plan, as only earlier tables have them: {listed(list(self._former))}."
            )
            draft.left_out |= self._former
        names_of_owners = bridge_inventory.OWNERS if self._table.is_an_inventory else {}
        draft.owners = [(code, names_of_owners.get(code.lstrip("0"), ""), rows) for code, rows in self._table.owners]
        path = self._table.source.path
        draft.data = {
            "format": 1,
            "name": path.stem if path else "",
            "start_year": start_year or self._this_year,
            "horizon": _HORIZON,
            "discount_rate": TO_FILL_IN,
            "budget": {"annual": TO_FILL_IN},
            "types": list(types.values()),
            "assets": assets,
        }


def _are_whole_and_not_all_one(cells: Collection[str]) -> bool:
    return all(cell.isdecimal() for cell in cells) and any(int(cell) > 1 for cell in cells)


def _marked_if_lacking(values: Sequence[float | None]) -> str | None:
    return TO_FILL_IN if None in values else None
