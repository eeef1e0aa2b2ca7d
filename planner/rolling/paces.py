"""The pace of ageing that fits the observations, and the instance with that pace.

Each observation is paired with the one before it. The fitted pace makes the expected losses add up to the real ones.
A forecast starts from the earlier rating itself, since the true state may lie anywhere within its step.
"""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from planner.arrays import Floats
from planner.deterioration.ratings import TOLERANCE
from planner.kinds.components.model import Components
from planner.kinds.condition.rating_changes import Pairs, repairs_among
from planner.kinds.registry import kind_of
from planner.problem.asset import Asset
from planner.problem.instance import Instance, with_assets
from planner.rolling.observed.new_entries import models_by_part

FACTORS = np.linspace(0, 5, 51)  # on the present pace. The fit lies between them
_LEAST_ASSETS = 10  # It is assumed.
_RESAMPLES = 1000
_GREATEST_PACE = 10.0  # The key `pace` takes no more.
_NOT_APPLIED = "The model's ageing holds, though the observations show FASTER ageing."


class Spell(NamedTuple):
    """Two successive states with no recorded work between them. A higher score is better."""

    asset: str
    component: str
    first_year: int
    last_year: int
    first: float
    last: float
    expected: Floats  # the last score at each of the `FACTORS`
    step: float


class PaceFit(NamedTuple):
    measure: str
    curve: Hashable  # It is None for a measure that has no curve.
    present: float
    pace: float
    without_rises: float  # the pace if every rise was a repair
    low: float  # the ends of the 95% interval
    high: float
    assets: list[str]  # those that it rests on
    repairs: int  # the rises that are left out, as repairs that were not recorded

    @property
    def differs(self) -> bool:
        return not self.low <= self.present <= self.high

    @property
    def offer(self) -> float:
        """Of the two fits, the one that changes less."""
        return min(_GREATEST_PACE, self.pace if self.pace > self.present else self.without_rises)


def curve_and_pace(keys: Any) -> tuple[Hashable, float]:
    """The states of one measure that agree in these share a fit."""
    return getattr(keys, "curve", None), getattr(keys, "pace", 1.0)


def fitted_paces(groups: dict[tuple[str, Hashable, float], list[Spell]]) -> Iterator[PaceFit]:
    """`groups` are by the measure, the curve and the present pace.

    A large rise is a repair. A small one may be noise, and to leave it out would overstate the loss. It may also be a
    repair, so the upper end of the interval is that of the fit with no rise at all.
    """
    for (measure, curve, present), unsorted in groups.items():
        spells = sorted(unsorted, key=lambda one: one[:3])
        names = np.array([one.asset for one in spells])
        _, parts = np.unique([f"{one.asset}@{one.component}" for one in spells], return_inverse=True)
        pairs = Pairs(parts, *np.array([one[2:6] for one in spells], dtype=float).T)
        surprises = pairs.last[:, None] - np.array([one.expected for one in spells])
        step = spells[0].step
        factor = 1.0
        # Which rises are repairs depends a little on the pace, so they are sought twice.
        for _ in range(2):
            is_repair = repairs_among(pairs, surprises[:, np.abs(FACTORS - factor).argmin()], step)
            is_repair &= -pairs.losses > step
            factor = _root(surprises[~is_repair].sum(axis=0))
        has_not_risen = pairs.losses > -TOLERANCE
        if len(set(names[has_not_risen])) < _LEAST_ASSETS:
            continue
        lowest = _resampled(names[~is_repair], surprises[~is_repair], 0.025)
        highest = _resampled(names[has_not_risen], surprises[has_not_risen], 0.975)
        factors = factor, _root(surprises[has_not_risen].sum(axis=0)), lowest, highest
        pace, without_rises, low, high = (round(present * one, 2) for one in factors)
        # Where a resample may show no loss at all, too few states have changed to tell a pace.
        if low > 0:
            assets = np.unique(names[~is_repair]).tolist()
            yield PaceFit(measure, curve, present, pace, without_rises, low, high, assets, int(is_repair.sum()))


def _resampled(names: Any, surprises: Floats, share: float) -> float:
    """This quantile of the factor, by a bootstrap over the assets."""
    assets, numbers = np.unique(names, return_inverse=True)
    rng = np.random.default_rng(0)
    draws = (np.bincount(rng.integers(len(assets), size=len(assets)), minlength=len(assets)) for _ in range(_RESAMPLES))
    return float(np.quantile([_root(draw[numbers] @ surprises) for draw in draws], share))


def _root(surprises: Floats) -> float:
    return float(np.interp(0.0, surprises, FACTORS))


def offered_paces(instance: Instance, fits: Sequence[PaceFit]) -> dict[tuple[str, str | None], float]:
    """By asset and part, whether or not it was observed. A linear model has no `pace`."""
    paces = {fit[:3]: fit.offer for fit in fits if fit.differs and fit.measure != "beta"}
    return {
        (asset.id, part): paces[group]
        for asset in instance.assets
        for measure in kind_of(asset.degradation).observed_keys
        for part, keys in models_by_part(asset).items()
        if (group := (measure, *curve_and_pace(keys))) in paces
    }


def with_fits_left_open(instance: Instance, fits: Sequence[PaceFit], *, is_refitted: bool) -> Instance:
    """Each faster fit that is not applied becomes an assumption, in place of those of earlier rounds."""
    assumptions = [one for one in instance.assumptions if not one.startswith(_NOT_APPLIED)]
    for fit in (one for one in fits if one.low > one.present and (one.measure == "beta" or not is_refitted)):
        remedy = "multiply each `rate` by it" if fit.measure == "beta" else "run `planner update` with --refit"
        assumptions.append(
            f"{_NOT_APPLIED} By their {fit.measure}, assets such as {fit.assets[0]} have the pace {fit.offer:g}, "
            f"not {fit.present:g}. To apply it, {remedy}."
        )
    return instance.model_copy(update={"assumptions": tuple(assumptions)})


def with_paces(instance: Instance, paces: Mapping[tuple[str, str | None], float]) -> Instance:
    """Each new pace holds from `start_year` on, so today's states stay as they are."""
    year = instance.start_year

    def paced(keys: Any, pace: float | None) -> Any:
        if pace is None:
            return keys
        if keys.pace_from is not None and keys.pace_from < year:
            keys = keys.replace(earlier_paces=[*keys.earlier_paces, (keys.pace_from, keys.pace)])
        return keys.replace(pace=pace, pace_from=year)

    def refitted(asset: Asset) -> Asset:
        model = asset.degradation
        if not isinstance(model, Components):
            return asset.model_copy(update={"degradation": paced(model, paces.get((asset.id, None)))})
        parts = [
            one.replace(degradation=paced(one.degradation, paces.get((asset.id, one.id)))) for one in model.components
        ]
        return asset.model_copy(update={"degradation": model.replace(components=parts)})

    names = {name for name, _ in paces}
    return with_assets(instance, (refitted(asset) if asset.id in names else asset for asset in instance.assets))
