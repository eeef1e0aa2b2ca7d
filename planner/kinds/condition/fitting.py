"""How fast ratings get worse, from an owner's history of them: a curve, a transition matrix and a back-test."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import pairwise
from typing import Any

import numpy as np

from planner.arrays import Flags, Floats
from planner.deterioration.ratings import TOLERANCE, Scale, read_rating
from planner.errors import InputError, Problem, shown
from planner.grouping import listed
from planner.kinds.condition.curve_fit import FittedCurve, NoLoss, band_edges, fit_curve, forecasts, is_a_short_scale
from planner.kinds.condition.dispersion_fit import chances_of_poor, fit_dispersion
from planner.kinds.condition.owners_tables import read_tables, skipped_rows
from planner.kinds.condition.rating_changes import Pairs, repairs_among
from planner.kinds.condition.rating_table import ROLES, Ratings, lacks_ratings, ratings_in, step_of
from planner.kinds.condition.statuses import out_of_service, with_reasons
from planner.kinds.condition.transition_fit import fit_transitions
from planner.options import read_options
from planner.tables.files.sources import GivenTable, sources_of

_TESTED_SHARE = 0.3  # of the pairs, the latest
_LEAST_FOR_A_TYPE = 30  # pairs
_POOR_SHARE = 0.1  # of all the ratings: the worst, which a back-test takes as poor by default


@dataclass(frozen=True)
class Backtest:
    """A curve that was fitted to the ratings up to `trained_to`, tried on the later pairs with no repair."""

    trained_to: int
    pairs: int
    rmse: float
    rmse_no_change: float
    bias: float  # It is positive if the ratings turned out better than the forecasts.
    poor: float | str  # A rating worse than this is poor.
    # The shares of the tested pairs that begin poor, that end poor, and that were forecast to end poor.
    poor_share_before: float
    poor_share: float
    poor_share_forecast: float


@dataclass(frozen=True, kw_only=True, eq=False)
class ConditionFit:
    """`curve`, `words`, `step` and `dispersion` are keys of `model: condition`. `transition` is for `model: markov`."""

    curve: list[tuple[float, float]]
    age_intervals: list[tuple[float, float | None]]  # 95%, for each point of the curve
    words: tuple[str, ...]
    step: float | None
    dispersion: float
    pairs: int
    repairs: int
    mean_loss: float  # a year
    mean_loss_without_rises: float
    noise: float  # the standard deviation of one rating
    scatter: float  # the root mean square error of a forecast over `scatter_years`
    scatter_years: float
    condition_after_repair: float | None  # the median
    backtest: Backtest | None
    states: list[str] | None
    transition: list[list[float]] | None
    types: dict[str, "ConditionFit"] = field(default_factory=dict, repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)

    def to_dict(self) -> dict[str, Any]:
        """What `planner fit condition --json` prints."""
        lists = {name: list(map(list, getattr(self, name))) for name in ("curve", "age_intervals")}
        lists |= {name: list(getattr(self, name)) for name in ("words", "warnings")}
        types = {name: fit.to_dict() for name, fit in self.types.items()}
        return vars(self) | lists | {"backtest": self.backtest and asdict(self.backtest), "types": types}


def fit_condition(
    table: "GivenTable | Sequence[GivenTable]",
    *,
    words: Sequence[str] = (),
    best: str | None = None,
    bands: Sequence[float] = (),
    repair_rise: float | None = None,
    poor: float | str | None = None,
    columns: Mapping[str, str] | None = None,
    decimal_mark: str | None = None,
    only: Mapping[str, str] | None = None,
) -> ConditionFit:
    """Fit a curve to a table of `asset`, `year` and `condition`, or to one with a column for each year.

    `words` are the ratings from the best to the worst. `best` says whether `high` or `low` numbers are the best.
    `bands` are the ratings that part the states of the matrix. With `repair_rise`, every rise of that size or more is a
    repair, and no other is. `columns` gives your header for `asset`, `year`, `condition` or `type`, and for
    `owner` where ids repeat between owners. The back-test takes a rating worse than `poor` as poor.

    A list of tables is one history. `only` keeps the rows with the given value in a column, as in `{"owner": "1"}`.
    """
    options = read_options(best=best, repair_rise=repair_rise, bands=bands)
    tables = read_tables(sources_of(table, decimal_mark), ROLES, columns or {}, lacks_ratings, only or {})
    ratings = ratings_in(tables, words, options.best)
    for why, count in Counter(row.why for row in skipped_rows(tables)).items():
        ratings.warnings.append(f"rows that are skipped: {count:,}. {why}")
    gone, doubts = out_of_service(tables[-1], {asset.id: asset.rows for asset in ratings.assets})
    ratings.warnings.extend(doubts)
    if gone:
        ratings.warnings.append(
            f"not in service: {with_reasons(gone)}. Their ratings count in the fit. Remove any that are not real."
        )
    try:
        return fit_ratings(ratings, options.bands or (), options.repair_rise, poor)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(Problem(str(error), tables[-1].source.name)) from None


def fit_ratings(
    ratings: Ratings, bands: Sequence[float] | None, repair_rise: float | None = None, poor: float | str | None = None
) -> ConditionFit:
    """With None for `bands`, no matrix is fitted. Raises ValueError if no curve can be fitted."""
    scale = replace(ratings.scale, step=step_of(ratings))
    pairs = Pairs.of(ratings.assets, scale)
    if not len(pairs):
        raise ValueError("has no asset with ratings from two different years. Add earlier ratings.")
    scores = np.array([scale.score(rating) for asset in ratings.assets for rating in asset.ratings.values()])
    if poor is None and ratings.poor is not None and scores.min() < scale.score(ratings.poor) < scores.max():
        poor = ratings.poor
    fitter = _Fitter(scale, scores, bands, repair_rise, _limit_of_poor(scale, scores, poor))
    try:
        whole = fitter.fit(pairs)
    except NoLoss:
        remedy = "Check which way the scale runs (--best), and which rises are repairs (--repair-rise)."
        raise ValueError(f"shows no loss of condition, so no curve follows. {remedy}") from None
    kinds = np.array([asset.element or asset.row.values.get("type", "") for asset in ratings.assets])
    # A deck and a pier age too differently to share a curve, however short their histories are.
    least = 1 if any(asset.element for asset in ratings.assets) else _LEAST_FOR_A_TYPE
    types = {}
    without_a_fit = []
    for name in filter(None, dict.fromkeys(kinds.tolist())):
        own = pairs[kinds[pairs.asset] == name]
        try:
            if len(own) < least:
                raise NoLoss
            types[name] = fitter.fit(own)
        except NoLoss:
            without_a_fit.append(name)
    warnings = [*ratings.warnings, *whole.warnings]
    warnings += [f"type {shown(name)}: {warning}" for name, fit in types.items() for warning in fit.warnings]
    if without_a_fit:
        warnings.append(f"too little history for a curve of their own: {listed(without_a_fit)}. Use that of all types.")
    return replace(whole, types=types, warnings=tuple(warnings))


def _limit_of_poor(scale: Scale, scores: Floats, given: float | str | None) -> float | str:
    """By default the words from Poor on are poor, or else about the worst tenth of the ratings."""
    if given is not None:
        try:
            given = read_rating(given)
            is_within = scores.min() < scale.least_score(given) <= scores.max()
        except ValueError as error:
            raise InputError(Problem(str(error), field="poor")) from None
        if not is_within:
            message = "leaves every rating of the table on one side. Give the worst rating that is not yet poor."
            raise InputError(Problem(message, field="poor"))
        return given
    known = [word.casefold() for word in scale.words]
    if "poor" in known[1:]:
        return scale.words[known.index("poor") - 1]
    second_worst = scores[scores > scores.min()].min(initial=scores.max())
    score = float(max(second_worst, np.quantile(scores, _POOR_SHARE, method="lower")))
    return scale.word(score) or scale.sign * score + 0.0


class _Fitter:
    """Every curve spans all the scores of the table, so that any of its assets can follow any of them."""

    def __init__(
        self, scale: Scale, scores: Floats, bands: Sequence[float] | None, repair_rise: float | None, poor: float | str
    ) -> None:
        self._scale = scale
        self._edges = band_edges(scores)
        self._levels = np.unique(scores) if is_a_short_scale(scores) else None
        self._repair_rise = repair_rise
        self._poor = poor
        self._boundaries = np.unique([scale.score(one) for one in bands or ()])[::-1]
        self._states = _band_names(scale, self._boundaries) if bands else None
        if bands == () and self._levels is not None:
            self._boundaries = self._edges[1:-1]
            self._states = [scale.word(level) or f"{scale.sign * level:g}" for level in self._levels[::-1].tolist()]

    def fit(self, pairs: Pairs) -> ConditionFit:
        fitted, is_repair = self._curve_and_repairs(pairs)
        curve = fitted.curve
        ageing = pairs[~is_repair]
        spells = ageing.spells()
        falling = pairs[pairs.losses >= 0]
        sign = self._scale.sign
        backtest = self._backtest(pairs, is_repair)
        transition = fit_transitions(ageing, self._boundaries) if self._states else None
        intervals = zip(fitted.ages_low.tolist(), fitted.ages_high.tolist(), strict=True)
        return ConditionFit(
            curve=[(_short(age), sign * score + 0.0) for age, score in zip(curve.ages, curve.scores, strict=True)],
            age_intervals=[
                (_short(min(low, 9999)), _short(high) if high < math.inf else None) for low, high in intervals
            ],
            words=self._scale.words,
            step=self._scale.step,
            dispersion=float(f"{fit_dispersion(curve, ageing):.3g}"),
            pairs=len(pairs),
            repairs=int(is_repair.sum()),
            mean_loss=float(ageing.losses.sum() / ageing.years.sum()),
            mean_loss_without_rises=float(falling.losses.sum() / falling.years.sum()),
            noise=fitted.noise,
            scatter=_rms(spells.last - forecasts(curve, spells)),
            scatter_years=float(spells.years.mean()),
            condition_after_repair=sign * float(np.quantile(pairs.last[is_repair], 0.5, method="lower"))
            if is_repair.any()
            else None,
            backtest=backtest,
            states=self._states,
            transition=None if transition is None else transition.tolist(),
            warnings=(*_about_the_curve(fitted, backtest), *self._about_the_matrix(transition)),
        )

    def _curve_and_repairs(self, pairs: Pairs) -> tuple[FittedCurve, Flags]:
        """A first curve says what loss to expect. With that, repairs are told from noise more sharply."""
        if self._repair_rise is not None:
            is_repair = -pairs.losses >= self._repair_rise - 1e-9
        else:
            step = self._scale.width
            first = fit_curve(pairs[~repairs_among(pairs, -pairs.losses, step)], self._edges, self._scale, self._levels)
            is_repair = repairs_among(pairs, pairs.last - forecasts(first.curve, pairs), step)
        return fit_curve(pairs[~is_repair], self._edges, self._scale, self._levels), is_repair

    def _backtest(self, pairs: Pairs, is_repair: Flags) -> Backtest | None:
        """The training sees no later rating. The repairs among the tested pairs are those of the whole history."""
        if len(years := np.unique(pairs.last_year)) < 2:
            return None
        cut = min(years[-2], np.quantile(pairs.last_year, 1 - _TESTED_SHARE, method="lower"))
        tested = pairs[(pairs.last_year > cut) & ~is_repair]
        trained = pairs[pairs.last_year <= cut]
        try:
            fitted, was_repair = self._curve_and_repairs(trained)
        except NoLoss:
            return None
        if not len(tested):
            return None
        curve = fitted.curve
        errors = tested.last - forecasts(curve, tested)
        least_fair = self._scale.least_score(self._poor)
        chances = chances_of_poor(curve, fit_dispersion(curve, trained[~was_repair]), least_fair, tested)
        return Backtest(
            trained_to=int(cut),
            pairs=len(tested),
            rmse=_rms(errors),
            rmse_no_change=_rms(tested.losses),
            bias=float(errors.mean()),
            poor=self._poor,
            poor_share_before=float(np.mean(tested.first < least_fair - TOLERANCE)),
            poor_share=float(np.mean(tested.last < least_fair - TOLERANCE)),
            poor_share_forecast=float(chances.mean()),
        )

    def _about_the_matrix(self, transition: Floats | None) -> Iterator[str]:
        staying = () if transition is None else transition.diagonal()[:-1]
        if stuck := [name for name, share in zip(self._states or (), staying, strict=False) if share == 1]:
            yield f"no asset was seen to get worse from {listed(stuck)}, so the matrix never leaves it. Set --bands."


def _about_the_curve(fitted: FittedCurve, backtest: Backtest | None) -> Iterator[str]:
    if not fitted.is_well_known:
        yield "the history is too short or too noisy to fix the rate of loss. See the intervals of the ages."
    if backtest is None:
        yield "the history is too short for a back-test, so the curve has not been tested."
    elif backtest.rmse >= backtest.rmse_no_change:
        yield (
            f'the curve forecasts NO BETTER than "no change": its error after {backtest.trained_to} is '
            f"{backtest.rmse:.3g}, against {backtest.rmse_no_change:.3g}. Do not rely on it for any one asset."
        )


def _band_names(scale: Scale, boundaries: Floats) -> list[str]:
    ratings = [f"{scale.sign * score:g}" for score in boundaries.tolist()]
    return [f"{ratings[0]} or better", *map(" to ".join, pairwise(ratings)), f"worse than {ratings[-1]}"]


def _rms(errors: Floats) -> float:
    return float(np.sqrt(np.mean(errors**2)))


def _short(age: float) -> float:
    return float(f"{age:.5g}")
