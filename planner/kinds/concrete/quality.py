"""As-built concrete members: their indices and their safe life."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np

from planner.errors import InputError, Problem
from planner.kinds.concrete.indices import (
    DESIGN_LIFE,
    LIMIT_RATIO,
    MemberAsBuilt,
    Moments,
    Resistance,
    index_of,
    safe_life,
    sampled,
)
from planner.kinds.concrete.members import read_members
from planner.options import read_options
from planner.tables.files.sources import GivenTable, source_of
from planner.tables.output.table import Table

if TYPE_CHECKING:
    import pandas as pd

DEFAULT_SAMPLES = 20_000
_NOTABLE_ERROR = 0.1  # This is a share of the index.
_MEMBER_COLUMNS = (
    *("id", "building", "design_index", "built_index", "ratio", "safe_life", "load"),
    *("design_mean", "design_sd", "built_mean", "built_sd", "sampled_design_index", "sampled_built_index"),
)


@dataclass(frozen=True, kw_only=True, eq=False)
class Quality:
    """`safe_life` is the shortest of any member, in years from when it was built."""

    safe_life: float
    warnings: tuple[str, ...] = field(repr=False)
    _tables: dict[str, Table] = field(repr=False)

    @property
    def members(self) -> "pd.DataFrame":
        """The sampled indices are Monte Carlo's check, where the parameters are given."""
        return self._tables["members"].frame()

    @property
    def buildings(self) -> "pd.DataFrame":
        """Each with the safe life of the member that governs it."""
        return self._tables["buildings"].frame()

    def to_dict(self) -> dict[str, Any]:
        """What `planner quality --json` prints."""
        tables = {name: table.records() for name, table in self._tables.items()}
        return {**tables, "safe_life": self.safe_life, "warnings": list(self.warnings)}


def quality(
    table: GivenTable,
    *,
    resistances: Mapping[str, Resistance] | None = None,
    design_life: float = DESIGN_LIFE,
    limit_ratio: float = LIMIT_RATIO,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    decimal_mark: str | None = None,
) -> Quality:
    """Compare concrete members as built with their design.

    `resistances` adds kinds of member. Each is a function that takes the table's parameters by name.
    """
    options = read_options(design_life=design_life, limit_ratio=limit_ratio, samples=samples, seed=seed)
    life = options.design_life or DESIGN_LIFE
    limit = options.limit_ratio or 0.0
    members = Table(_MEMBER_COLUMNS, [])
    read, warnings = read_members(source_of(table, decimal_mark), resistances or {})
    for one in read:
        design = index_of(one.design, one.load)
        built = index_of(one.built, one.load)
        indices = design, built, built / design, safe_life(built / design, life, limit)
        checks = _sampled_indices(one, options.samples or DEFAULT_SAMPLES, options.seed or 0)
        members.rows.append((one.id, one.building, *indices, one.load, *one.design, *one.built, *checks))
    records = members.records()
    shortest = dict[str, tuple[float, str]]()
    for row in records:
        if building := row["building"]:
            own = row["safe_life"], row["id"]
            shortest[building] = min(shortest.get(building, own), own)
    buildings = Table(("id", "safe_life", "governing"), [(name, *pair) for name, pair in shortest.items()])
    return Quality(
        safe_life=min(row["safe_life"] for row in records),
        warnings=(*warnings, *(warning for row in records for warning in _warnings_about(row, limit))),
        _tables={"members": members, "buildings": buildings},
    )


def _sampled_indices(member: MemberAsBuilt, count: int, seed: int) -> Iterator[float | None]:
    for parameters in member.parameters:
        if not member.resistance:
            yield None
            continue
        values = sampled(member.resistance, parameters, count, seed)
        if not np.isfinite(values).all() or not values.std():
            message = f"the resistance of {member.id} is not finite for some sampled parameters. Check the deviations."
            raise InputError(Problem(message, field="resistances"))
        yield index_of(Moments(float(values.mean()), float(values.std(ddof=1))), member.load)


def _warnings_about(row: dict[str, Any], limit: float) -> Iterator[str]:
    name = row["id"]
    built = row["built_index"]
    check = row["sampled_built_index"]
    if row["ratio"] <= limit:
        yield f"{name} has no safe life: as built its index is {built:.2f}, {row['ratio']:.0%} of the design's."
    if check is not None and built - check > _NOTABLE_ERROR * abs(built):
        yield f"{name}: the one-sigma index is {built:.2f}, but Monte Carlo gives {check:.2f}. Trust the lower."
    if row["built_sd"] < 0.02 * row["built_mean"]:
        yield f"{name}: its deviation is under 2% of its mean, which is seldom so. Check that it is in the mean's unit."
