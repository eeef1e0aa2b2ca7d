"""The public `update`: an instance as it stands in a later year, with what was done and seen."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.evaluation.previous.plan import read_previous
from planner.files.converting import write_instance
from planner.files.instances import load
from planner.files.rewriting import write_in_the_form_of
from planner.files.schedules import rows_in
from planner.options import read_options
from planner.problem.instance import Instance, require_instance
from planner.report.summaries.update import update_summary
from planner.rolling.round import Round, yearly_round
from planner.tables.files.sources import Source, source_of

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False)
class Update:
    """The instance in its new first year, and what the yearly round found."""

    instance: Instance = field(repr=False)
    warnings: tuple[str, ...]
    _round: Round = field(repr=False)
    _file: Path | None = field(repr=False)

    @property
    def recorded(self) -> "pd.DataFrame":
        """One row for each record that `history` did not have."""
        return self._round.tables["recorded"].frame()

    @property
    def overdue(self) -> "pd.DataFrame":
        """The work that was due, and is not recorded."""
        return self._round.tables["overdue"].frame()

    @property
    def unsafe(self) -> "pd.DataFrame":
        """The assets and systems that are now past a floor, or that fail a check if no work is done."""
        return self._round.tables["unsafe"].frame()

    @property
    def costs(self) -> "pd.DataFrame":
        """The planned and the actual cost of the new work. `actual` is empty unless it differs from the price."""
        return self._round.tables["costs"].frame()

    @property
    def forecast(self) -> "pd.DataFrame":
        """Each new observation beside what was expected."""
        return self._round.tables["forecast"].frame()

    def to_dict(self) -> dict[str, Any]:
        """What `planner update --json` prints."""
        return update_summary(self._round).document

    def save(self, path: str | PathLike[str]) -> list[str]:
        """Write a new file, in the form of the old one if there was one. Returns notes on what it could not keep."""
        if self._file:
            return write_in_the_form_of(self._file, self._round.old, self.instance, Path(path))
        write_instance(self.instance, Path(path))
        return []


def update(
    instance: Instance | str | PathLike[str],
    *,
    to: int | str,
    done: Any = None,
    observed: Any = None,
    previous: Any = None,
    horizon: int | str | None = None,
    budget: float | str | None = None,
    refit: bool = False,
    columns: Mapping[str, str] | None = None,
    only: Mapping[str, str] | None = None,
    decimal_mark: str | None = None,
) -> Update:
    """Record what was done and seen, and move on to the year `to`. The end year stays, unless `horizon` is given.

    `done` and `observed` are each a file, a DataFrame or rows, or a list of files and DataFrames.
    `previous` is a `Plan`, a `plan.json` or a schedule. `columns` and `only` describe the observed tables.
    `budget` is the annual budget from `to` on.
    """
    options = read_options(to=str(to), horizon=horizon, budget=budget)
    assert options.to is not None
    file = None
    if isinstance(instance, str | PathLike):
        instance = load(file := Path(instance))
    require_instance(instance)
    if previous is not None:
        previous = read_previous(previous, instance)
    result = yearly_round(
        instance,
        options.to,
        done=_sources(done, "done", decimal_mark),
        observed=_sources(observed, "observed", decimal_mark),
        previous=previous,
        horizon=options.horizon,
        budget=options.budget,
        refit=refit,
        columns=columns,
        only=only,
    )
    return Update(result.new, result.warnings, result, file)


def _sources(given: Any, name: str, decimal_mark: str | None) -> list[Source]:
    def is_a_table(one: object) -> bool:
        return isinstance(one, str | PathLike) or hasattr(one, "itertuples")

    if given is None:
        return []
    if is_a_table(given):
        given = [given]
    elif not (isinstance(given, list | tuple) and all(map(is_a_table, given))):
        import pandas as pd

        given = [pd.DataFrame([row.cells for row in rows_in(given)], dtype=object)]
    filled = [(number, one) for number, one in enumerate(given, 1) if not getattr(one, "empty", False)]
    return [source_of(one, decimal_mark, f"{name} {number}" if len(given) > 1 else name) for number, one in filled]
