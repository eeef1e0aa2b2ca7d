"""A Weibull lifetime by maximum likelihood, with right censoring and left truncation.

A unit that was watched from age e to age t adds d ln h(t) - H(t) + H(e) to the log-likelihood, where d is 1 if it
failed, h is the hazard and H its integral. For a given shape the best scale has a closed form, so only the shape is
sought. SciPy's own fit has no left truncation.
"""

import math
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.arrays import Floats
from planner.errors import InputError, Problem
from planner.kinds.lifetime.records import Lifetimes, read_lifetimes
from planner.reliability.intervals import Z_95
from planner.tables.files.sources import GivenTable, source_of
from planner.tables.output.table import Table

if TYPE_CHECKING:
    import pandas as pd

_SHAPES = (0.1, 30.0)  # as `model: lifetime` allows
_LEAST_FAILURES = 2
_FEW_FAILURES = 20


@dataclass(frozen=True, kw_only=True, eq=False)
class LifetimeFit:
    """`shape` and `scale` are as `model: lifetime` takes them. The intervals are at 95%."""

    shape: float
    scale: float
    shape_interval: tuple[float, float]
    scale_interval: tuple[float, float]
    units: int
    failures: int
    late_entries: int
    warnings: tuple[str, ...] = field(repr=False)
    _survival: Table = field(repr=False)

    @property
    def survival(self) -> "pd.DataFrame":
        """One row per age with a failure: the units at risk, and the share surviving by Kaplan-Meier and by the fit."""
        return self._survival.frame()

    def to_dict(self) -> dict[str, Any]:
        """What `planner fit lifetime --json` prints."""
        fields = {name: value for name, value in asdict(self).items() if not name.startswith("_")}
        lists = {name: list(value) for name, value in fields.items() if isinstance(value, tuple)}
        return fields | lists | {"survival": self._survival.records()}


def fit_lifetime(table: GivenTable, *, decimal_mark: str | None = None) -> LifetimeFit:
    """Fit a Weibull lifetime to a table of `time` and `event`, and optionally `entry`.

    `time` is a unit's age at its failure (`event` 1), or when it was last seen in service (`event` 0). `entry` is its
    age when the records began. With a column `count`, a row stands for that many units.
    """
    source = source_of(table, decimal_mark)
    lifetimes, warnings = read_lifetimes(source)
    try:
        return fit_weibull(lifetimes, warnings)
    except ValueError as error:
        raise InputError(Problem(str(error), source.name)) from None


def fit_weibull(lifetimes: Lifetimes, warnings: list[str]) -> LifetimeFit:
    """The intervals are Wald's, on the logarithms. Raises ValueError if the records fix no shape."""
    from scipy.optimize import minimize_scalar  # It is slow to import.

    times, has_failed, entries, counts = lifetimes
    failures = int(counts[has_failed].sum())
    if len(np.unique(times[has_failed])) < _LEAST_FAILURES:
        raise ValueError(f"has too few failures: {_LEAST_FAILURES} at different ages are needed. Add records.")
    # Each entry counts as a time with the opposite sign. Ages are shares of the greatest, so no power overflows.
    ages = np.concatenate([times, entries])
    signs = np.concatenate([counts, -counts])[ages > 0]
    logs = np.log(ages[ages > 0] / times.max())
    log_failures = float(counts[has_failed] @ np.log(times[has_failed] / times.max()))

    def exposure(shape: float) -> float:
        return float(signs @ np.exp(shape * logs))

    def misfit(shape: float) -> float:
        return -failures * math.log(shape / exposure(shape)) - shape * log_failures

    shape = float(minimize_scalar(misfit, bounds=_SHAPES, method="bounded", options={"xatol": 1e-9}).x)
    if not 1.001 * _SHAPES[0] < shape < 0.999 * _SHAPES[1]:
        raise ValueError(
            f"fits no Weibull shape from {_SHAPES[0]:g} to {_SHAPES[1]:g}. Check the ages, or add records."
        )
    log_scale = math.log(exposure(shape) / failures) / shape
    scale = float(times.max()) * math.exp(log_scale)

    # The observed information, in the logarithms of the shape and of the scale.
    powers = shape * (logs - log_scale)
    first, second = (float(signs @ (np.exp(powers) * powers**order)) for order in (1, 2))
    information = [[failures + second, -shape * first], [-shape * first, failures * shape**2]]
    of_shape, of_scale = np.exp(
        np.minimum(50.0, Z_95 * np.sqrt(np.abs(np.linalg.inv(information).diagonal())))
    ).tolist()

    if failures < _FEW_FAILURES:
        warnings = [*warnings, f"there are only {failures} failures, so the intervals are rough."]
    if shape / of_shape <= 1:
        warnings = [*warnings, "the records do not show that failures grow with age, so renewing early may not pay."]
    if scale > times.max():
        warnings = [*warnings, f"no unit is older than {times.max():.4g} years, so the fit is a guess past that age."]
    return LifetimeFit(
        shape=shape,
        scale=scale,
        shape_interval=(shape / of_shape, shape * of_shape),
        scale_interval=(scale / of_scale, scale * of_scale),
        units=int(counts.sum()),
        failures=failures,
        late_entries=int(counts[entries > 0].sum()),
        warnings=tuple(warnings),
        _survival=_survival(lifetimes, shape, scale),
    )


def _survival(lifetimes: Lifetimes, shape: float, scale: float) -> Table:
    """Kaplan and Meier's estimate knows nothing before the earliest entry, so it starts from the fit's value there."""
    times, has_failed, entries, counts = lifetimes
    ages, at_age = np.unique(times[has_failed], return_inverse=True)
    failures = np.bincount(at_age, counts[has_failed])

    def units_before(moments: Floats) -> Floats:
        order = np.argsort(moments)
        return np.asarray(np.append(0.0, np.cumsum(counts[order]))[np.searchsorted(moments[order], ages)])

    at_risk = (units_before(entries) - units_before(times)).astype(int)
    seen = math.exp(-((entries.min() / scale) ** shape)) * np.cumprod(1 - failures / at_risk)
    columns = (ages, at_risk, seen, np.exp(-((ages / scale) ** shape)))
    return Table(
        ("age", "at_risk", "kaplan_meier", "weibull"), list(zip(*(one.tolist() for one in columns), strict=True))
    )
