"""What every draft has: the assets with their types, sizes and weights, and the list of what is left out."""

import datetime
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from planner.files.drafts.checks import unify_units
from planner.files.register.layout import TO_FILL_IN
from planner.grouping import listed
from planner.kinds.condition import bridge_inventory
from planner.kinds.condition.asset_rows import rows_by_asset
from planner.kinds.condition.fitting import ConditionFit
from planner.kinds.condition.owners_tables import SkippedRow, skipped_rows
from planner.kinds.condition.rating_table import Ratings
from planner.kinds.condition.statuses import out_of_service, with_reasons
from planner.kinds.lifetime.fitting import LifetimeFit
from planner.tables.columns import YEARS
from planner.tables.records import GAPS, TableRow, marks_of
from planner.tables.roles import OwnersTable
from planner.values import FLAGS, Quantity

_ROLES_OF_ANY_DRAFT = ("asset", "owner", "type", "quantity", "traffic", "description", "closed")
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
    ratings: Ratings | None = None  # These are the ratings that the curve was fitted to.
    left_out: dict[str, str] = field(default_factory=dict)  # by id: why
    skipped: list[SkippedRow] = field(default_factory=list)
    owners: list[tuple[str, str, int]] = field(default_factory=list)  # Each has its code, its name and its rows.
    remarks: list[str] = field(default_factory=list)  # These explain the draft.
    assumptions: list[str] = field(default_factory=list)  # The instance keeps these, so that its results show them.
    warnings: list[str] = field(default_factory=list)


class Drafter:
    """The steps that every draft shares. A subclass adds those of its model."""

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

    def _single_rows(self) -> dict[str, TableRow]:
        rows, warnings = rows_by_asset(self._table, may_repeat=False)
        self.draft.warnings += [*self._records.sheet.warnings, *warnings]
        return {name: row for name, (row,) in rows.items()}

    def _leave_out_the_gone(self, rows: Mapping[str, Sequence[TableRow]], advice: str = "") -> None:
        self._gone, doubts = out_of_service(self._table, rows)
        self.draft.warnings += [doubt + advice for doubt in doubts]

    def _asset(self, name: str, row: TableRow) -> Data:
        self._lines[name] = row.line
        if FLAGS.get(row.values.get("closed", "").lower()):
            self._closed.append(name)
        kind = row.values.get("type", _NO_TYPE) if "type" in self._table.headers else "all"
        size = self._number(row, "quantity") or None
        return {
            "id": name,
            "type": kind,
            "quantity": size,
            "description": row.values.get("description"),
            "note": self._number(row, "traffic"),
        }

    def _weigh(self, assets: Sequence[Data]) -> None:
        """An asset whose size is not known keeps the default weight, which is the size that the owner fills in."""
        has_sizes = "quantity" in self.draft.columns
        for asset in assets:
            if size := (asset["quantity"] if has_sizes else 1):
                asset["weight"] = float(f"{size * (1 + (asset['note'] or 0) / self._doubling_traffic):.6g}")
        formula = "quantity * " * has_sizes + f"(1 + daily traffic / {self._doubling_traffic:,.0f})"
        self.draft.assumptions.append(f"Each weight is {formula}.")
        self.draft.remarks.append(
            f"Each weight is {formula}. That formula is ASSUMED. "
            "Change it with --doubling-traffic N or --column traffic=none, or edit the weights in Assets."
        )
        if unknown := [asset["id"] for asset in assets if asset["note"] is None]:
            self.draft.warnings.append(f"no traffic: {listed(unknown)}. Each is weighted as if it had none.")

    def _number(self, row: TableRow, column: str) -> float | None:
        if column in self._unread or row.values.get(column, "").lower() in GAPS:
            return None
        cell = row.values[column]
        if column == "life" and (in_years := re.fullmatch(rf"(?i)(.*\d) ?(?:{YEARS})", cell)):
            cell = in_years[1]
        # Traffic is like money, in that 18.940 is more likely to have thousands than three decimals.
        is_money = column == "traffic"
        return self._records.read(row, column, lambda _: _read_number(self._marks.plain(cell, is_money=is_money)))

    def _finish(
        self, assets: list[Data], of_type: Callable[[str], Data], start_year: int | None, roles: Sequence[str]
    ) -> Draft:
        draft = self.draft
        for name, header in self._table.headers.items():
            if name.partition(" ")[0] in (*_ROLES_OF_ANY_DRAFT, *roles) and name not in self._unread:
                draft.columns[name] = header
            else:
                draft.unused.append(header)
        unused = self._table.headers.keys() - roles
        if gone := [self._table.headers[name] for name in ("failed", "removed") if name in unused]:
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
            "assumptions": draft.assumptions,
            "types": list(types.values()),
            "assets": assets,
        }
        return draft


def marked_if_lacking(values: Sequence[float | None]) -> str | None:
    return TO_FILL_IN if None in values else None
