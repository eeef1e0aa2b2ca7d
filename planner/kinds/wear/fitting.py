"""Durability from records of age and wear."""

from dataclasses import asdict, astuple, dataclass, field, fields
from typing import TYPE_CHECKING, Any

from planner.kinds.wear.least_squares import Fit, PairedTest, best_of, fit_all, paired_test, warnings_about
from planner.kinds.wear.records import read_wear_records
from planner.options import read_options
from planner.tables.files.sources import GivenTable, source_of
from planner.tables.output.table import Table

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, kw_only=True, eq=False)
class WearFit:
    """`models` has `exponential`, `rayleigh` and `weibull`. `test` is of the `best`."""

    models: dict[str, Fit]
    best: str
    test: PairedTest
    warnings: tuple[str, ...] = field(repr=False)
    _tables: dict[str, Table] = field(repr=False)

    @property
    def records(self) -> "pd.DataFrame":
        """Each age and its wear as read, as a fraction, beside that of each curve."""
        return self._tables["records"].frame()

    def to_dict(self) -> dict[str, Any]:
        """What `planner fit wear --json` prints."""
        return {
            "models": {name: asdict(fit) for name, fit in self.models.items()},
            "best": self.best,
            "test": asdict(self.test),
            "records": self._tables["records"].records(),
            "warnings": list(self.warnings),
        }


def fit_wear(
    table: GivenTable, *, durability: float | None = None, unit: str | None = None, decimal_mark: str | None = None
) -> WearFit:
    """Fit exponential, Rayleigh and Weibull wear to a table of `age` and `wear`.

    `durability` is tested in place of the fitted one. `unit`, fraction or percent, settles what the table leaves open.
    """
    options = read_options(durability=durability, unit=unit)
    ages, wear, warnings = read_wear_records(source_of(table, decimal_mark), options.unit)
    fits = fit_all(ages, wear)
    best = best_of(fits)
    fit = fits[best]
    curves = [((ages / one.durability) ** one.shape).tolist() for one in fits.values()]
    tables = {
        "models": Table(("model", *(one.name for one in fields(Fit))), [(n, *astuple(f)) for n, f in fits.items()]),
        "records": Table(("age", "wear", *fits), list(zip(ages.tolist(), wear.tolist(), *curves, strict=True))),
    }
    return WearFit(
        models=fits,
        best=best,
        test=paired_test(ages, wear, best, options.durability or fit.durability, fit.shape),
        warnings=(*warnings, *warnings_about(fit, ages)),
        _tables=tables,
    )
