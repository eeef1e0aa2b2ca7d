"""A draft from ratings, with the curve that their history gives."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np

from planner.deterioration.ratings import rating_in_words
from planner.errors import shown
from planner.files.drafts import bridges
from planner.files.drafts.checks import Known, work_since
from planner.files.drafts.drafter import Data, Draft, Drafter
from planner.files.register.layout import TO_FILL_IN
from planner.grouping import listed
from planner.kinds.condition.asset_rows import WHOLE, columns_of_years, id_of, matched_ids
from planner.kinds.condition.fitting import ConditionFit, fit_ratings
from planner.kinds.condition.rating_table import RatedAsset, Ratings, ratings_in, step_of

_LEAST_REPAIRS = 5  # With fewer in its history, a type's repair is left to the owner.


class RatingsDrafter(Drafter):
    _fit: ConditionFit | None = None

    def drafted(self, words: Sequence[str], best: str | None) -> Draft:
        draft = self.draft
        draft.ratings = ratings = ratings_in(self._tables, words, best, until=self._this_year)
        try:
            draft.fit = self._fit = fit_ratings(ratings, bands=None)
            draft.warnings += self._fit.warnings
            draft.assumptions += self._about_the_ageing(self._fit)
        except ValueError as error:
            draft.warnings += [*ratings.warnings, f"the table {error} Until then, give the curve yourself."]
        return self.drafted_from(ratings)

    def drafted_from(self, ratings: Ratings) -> Draft:
        """Called alone, it fits no curve."""
        draft = self.draft
        self._scale = ratings.scale
        self._step = 1.0 if self._table.is_an_inventory else step_of(ratings)
        rated = self._to_be_planned(ratings)
        self._question_the_dates(rated, ratings)
        if "element" in self._table.headers:
            assets, of_type = self._with_parts(rated)
        else:
            assets = [self._asset(one.id, one.row) | {"degradation": self._state(one)} for one in rated]
            of_type = self._of_one_piece
        years = [year for one in rated if (year := one.latest[0]) is not None]
        roles = ("year", "condition", "element", "rebuilt", *["built"] * bool(self._fit))
        self._finish(assets, of_type, max(years) + 1 if years else None, roles)
        if self._table.is_an_inventory:
            draft.data |= bridges.SETTINGS
            draft.remarks += bridges.REMARKS
            draft.assumptions.append(bridges.ASSUMPTION)
        elif self._fit and self._fit.repairs >= _LEAST_REPAIRS:
            draft.remarks.append("The repair restores the median rating that was seen after past repairs.")
        if self._step:
            draft.remarks.insert(
                0, f"The ratings go in steps of {self._step:g}, so a floor allows all that rounds to it."
            )
        return draft

    def _about_the_ageing(self, fit: ConditionFit) -> Iterator[str]:
        yield f"Ageing goes on as in {fit.pairs:,} past pairs of ratings{'' if fit.backtest else ', untested'}."
        if test := fit.backtest:
            poor = f"{test.poor_share:.1%} of the ratings ended worse than {rating_in_words(test.poor)}"
            yield f"In a back-test, {poor}, against a forecast of {test.poor_share_forecast:.1%}."
            if test.rmse >= test.rmse_no_change:
                yield 'The curve forecasts NO BETTER than "no change". Do not rely on it for any one asset.'
        if self._table.is_an_inventory and (worst := fit.curve[-1][1]):
            yield f"No rating was under {worst:g}, so the curve's last line is extended to 0."

    def _to_be_planned(self, ratings: Ratings) -> list[RatedAsset]:
        self._leave_out_the_gone({one.id: one.rows for one in ratings.assets})
        self._leave_out_the_former([one.id for one in ratings.assets if not one.rows])
        present = [one for one in ratings.assets if one.rows and one.id not in self._gone]
        for one in present:
            if one.is_unrated_now or not one.ratings:
                self.draft.left_out[one.id] = "Its latest rating is 0." if one.is_unrated_now else "It has no rating."
        return [one for one in present if one.id not in self.draft.left_out]

    def _leave_out_the_former(self, names: Sequence[str]) -> None:
        """These assets are only in earlier tables, or `--only` skips their rows in the latest."""
        latest = self._table.source.name
        skipped = [row.id for row in self.draft.skipped if row.file == latest]
        moved = matched_ids(names, skipped)
        for name in names:
            self._former[name] = f"Its row in {latest} is skipped." if name in moved else f"It is not in {latest}."

    def _question_the_dates(self, rated: Sequence[RatedAsset], ratings: Ratings) -> None:
        middle = np.median([self._scale.score(one.latest[1]) for one in ratings.assets if one.ratings] or [0])
        known = {}
        for one in rated:
            as_of, rating = one.latest
            if as_of is not None:
                known[one.id] = Known(as_of, [row.line for row in one.rows], self._scale.score(rating) < middle)
        self.draft.warnings += work_since(self._table, known, self._this_year, are_rated=True)
        if undated := [one.id for one in rated if one.id not in known]:
            remedy = "Each is taken to hold when the plan starts. Give an older one its year, in the column as_of."
            if "year" not in self._table.headers and (dated := dict(columns_of_years(self._table))):
                remedy += f" If {listed(list(map(shown, dated)))} has that year, add --column year=HEADER."
            self.draft.warnings.append(f"ratings with no date: {listed(undated)}. {remedy}")

    def _of_one_piece(self, name: str) -> Data:
        model = self._model(name)
        if self._table.is_an_inventory:
            best = self._fit.curve[0][1] if self._fit else None
            return {"degradation": model, "repairs": bridges.typical_repairs(self._price, best)}
        return {"min_condition": TO_FILL_IN, "degradation": model, "repairs": [self._repair(name)]}

    def _with_parts(self, elements: Sequence[RatedAsset]) -> tuple[list[Data], Callable[[str], Data]]:
        """The assets whose parts these elements are, and the function that gives the data of a type."""
        wholes: dict[str, dict[str, RatedAsset]] = {}
        for one in elements:
            whole = id_of(one.row, WHOLE)
            wholes.setdefault(whole, {})[one.id.removeprefix(f"{whole} ")] = one
        if any(len({self._number(one.row, "quantity") for one in own.values()}) > 1 for own in wholes.values()):
            self._unread.append("quantity")
            self._price = "cost"
            self.draft.warnings.append("the elements of an asset have different sizes, so each repair has one price.")
        assets: list[Data] = []
        for whole, own in wholes.items():
            parts = [{"id": part, "degradation": self._state(one)} for part, one in own.items()]
            assets.append(self._asset(whole, next(iter(own.values())).row) | {"degradation": {"components": parts}})
        # Every asset of a type has all the parts of that type. So assets with other parts need a type of their own.
        variants = Counter(name for name, _ in {(asset["type"], frozenset(wholes[asset["id"]])) for asset in assets})
        parts_of_types = {}
        for asset in assets:
            own = wholes[asset["id"]]
            if variants[asset["type"]] > 1:
                asset["type"] += f" with {' + '.join(sorted(own))}"
            parts_of_types[asset["type"]] = {part: one.element for part, one in own.items()}
        return assets, lambda name: self._of_parts(parts_of_types[name])

    def _of_parts(self, elements: Mapping[str, str]) -> Data:
        """`elements` gives the element of each part, by the part's id."""
        parts = [{"id": part, "degradation": self._model(element)} for part, element in elements.items()]
        repairs = [
            self._repair(element) | {"id": f"rehab {part}", "components": [part]} for part, element in elements.items()
        ]
        model = {"model": "components", "components": parts}
        return {"min_condition": TO_FILL_IN, "degradation": model, "repairs": repairs}

    def _state(self, rated: RatedAsset) -> Data:
        as_of, rating = rated.latest
        return {"condition": self._scale.word(-rating) or rating, "as_of": as_of}

    def _model(self, name: str) -> Data:
        """`name` is that of a type, or of an element."""
        model: Data = {"model": "condition", "words": list(self._scale.words) or None, "step": self._step}
        if not self._fit:
            return model | {"curve": TO_FILL_IN}
        own = self._fit.types.get(name, self._fit)
        curve = bridges.ending_level(own.curve) if self._table.is_an_inventory else own.curve
        return model | {"curve": list(map(list, curve)), "dispersion": own.dispersion}

    def _repair(self, name: str) -> Data:
        own = self._fit.types.get(name, self._fit) if self._fit else None
        restored = own.condition_after_repair if own and own.repairs >= _LEAST_REPAIRS else None
        condition = TO_FILL_IN if restored is None else self._scale.word(-restored) or restored
        return {"id": "rehab", self._price: TO_FILL_IN, "condition": condition}
