"""A draft from years of building, with either years of failure or useful lives."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np

from planner.errors import shown
from planner.files.drafts.checks import Known, work_since
from planner.files.drafts.drafter import Data, Draft, Drafter, marked_if_lacking
from planner.files.register.layout import TO_FILL_IN
from planner.grouping import listed
from planner.kinds.condition.asset_rows import year_in_cell
from planner.kinds.lifetime.fitting import LifetimeFit, fit_weibull
from planner.kinds.lifetime.records import Lifetimes, read_count_of_units
from planner.kinds.stand_ins import EMPTY_YEARS, crowded_years, cut_off_years
from planner.tables.records import TableRow
from planner.values import MAX_ASSETS


class AgesDrafter(Drafter):
    def drafted(self) -> Draft:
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
            return self._of_useful_lives(in_service)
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
        return self._finish(assets, lambda _: of_a_type, None, ("built", "failed", "removed", "count"))

    def _of_useful_lives(self, in_service: Mapping[str, tuple[int, TableRow]]) -> Draft:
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
                "min_condition": marked_if_lacking([asset["min_condition"] for asset in own]),
                "degradation": {"model": "condition", "condition": 0, "curve": [[0, 0], [oldest, oldest]]},
                "repairs": [{"id": "renew", self._price: price, "condition": 0}],
            }

        self.draft.remarks.append(
            "An asset's condition is its age in years. In Assets, as_of is the year when it was new, "
            "and min_condition is its useful life."
        )
        return self._finish(assets, of_type, None, ("built", "failed", "removed", "count", "life", "cost"))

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


def _are_whole_and_not_all_one(cells: Collection[str]) -> bool:
    return all(cell.isdecimal() for cell in cells) and any(int(cell) > 1 for cell in cells)
