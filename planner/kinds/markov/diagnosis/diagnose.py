"""Condition states from symptoms, for elements and for the groups that they form."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any
from warnings import warn

import numpy as np

from planner.kinds.markov.diagnosis.bayes import UNOBSERVED, entropy, expected_gains, smoothed
from planner.kinds.markov.diagnosis.element_tree import groups_of
from planner.kinds.markov.diagnosis.findings import read_findings
from planner.kinds.markov.diagnosis.matrix_table import PRIOR, read_diagnostic_matrix
from planner.kinds.markov.diagnosis.past_surveys import count_surveys
from planner.options import read_options
from planner.tables.files.sources import GivenTable, source_of
from planner.tables.output.table import Table

if TYPE_CHECKING:
    import pandas as pd

_ELEMENT_COLUMNS = ("id", "group", "reliability", "entropy", "observed", "next_symptom", "next_gain", "action_now")
_GROUP_COLUMNS = ("id", "reliability", "entropy", "elements", "series_bound", "parallel_bound")


@dataclass(frozen=True, kw_only=True, eq=False)
class Diagnosis:
    """Reliability is the probability of any state but the last. Entropy is in bits."""

    states: tuple[str, ...]
    warnings: tuple[str, ...] = field(repr=False)
    _tables: dict[str, Table] = field(repr=False)

    @property
    def elements(self) -> "pd.DataFrame":
        """The last columns are the states' probabilities."""
        return self._tables["elements"].frame()

    @property
    def groups(self) -> "pd.DataFrame":
        """A row for each group at each depth, named by its path."""
        return self._tables["groups"].frame()

    @property
    def whole(self) -> "pd.DataFrame":
        """One such row for all the elements."""
        return self._tables["whole"].frame()

    def to_dict(self) -> dict[str, Any]:
        """What `planner diagnose --json` prints."""
        last = -len(self.states)
        elements, groups, (whole,) = (
            [dict(zip(table.columns[:last], row, strict=False), states=list(row[last:])) for row in table.rows]
            for table in self._tables.values()
        )
        document = {"states": list(self.states), "elements": elements, "groups": groups, "whole": whole}
        return document | {"warnings": list(self.warnings)}


def diagnose(
    matrix: GivenTable, findings: GivenTable, *, min_reliability: float | None = None, decimal_mark: str | None = None
) -> Diagnosis:
    """Each element's state probabilities by Bayes' rule. One under `min_reliability` is flagged for action now."""
    floor = read_options(min_reliability=min_reliability).min_reliability
    known, warnings = read_diagnostic_matrix(source_of(matrix, decimal_mark, "matrix"))
    found = read_findings(source_of(findings, name="findings"), known)
    shares = found.posteriors
    symptoms = list(known.symptoms)
    gains = expected_gains(known, found.levels, shares)
    reliability = (1 - shares[:, -1]).tolist()
    best = gains.max(axis=1).tolist()
    columns = (
        found.ids,
        ["/".join(path) or None for path in found.group_paths],
        reliability,
        entropy(shares).tolist(),
        (found.levels != UNOBSERVED).sum(axis=1).tolist(),
        [symptoms[index] if gain > 1e-12 else None for index, gain in zip(gains.argmax(axis=1), best, strict=True)],
        [gain if gain > 1e-12 else None for gain in best],
        [None if floor is None else one < floor - 1e-12 for one in reliability],
        *shares.T.tolist(),
    )
    groups = {
        path: (
            *("/".join(path) or None, 1 - float(one.states[-1]), float(entropy(one.states))),
            *(one.elements, one.series, one.parallel, *one.states.tolist()),
        )
        for path, one in groups_of(known.prior, shares, found.group_paths).items()
    }
    whole = groups.pop(())
    return Diagnosis(
        states=tuple(known.states),
        warnings=(*warnings, *found.warnings),
        _tables={
            "elements": Table((*_ELEMENT_COLUMNS, *known.states), list(zip(*columns, strict=True))),
            "groups": Table((*_GROUP_COLUMNS, *known.states), list(groups.values())),
            "whole": Table((*_GROUP_COLUMNS, *known.states), [whole]),
        },
    )


def learn_matrix(surveys: GivenTable, *, states: Sequence[str] | None = None, smoothing: float = 1.0) -> "pd.DataFrame":
    """A diagnostic matrix from past surveys: a row for each, with its findings and its `state`.

    `states` puts them in order, with failure last. `smoothing` is added to every count.
    """
    table, warnings = learnt_table(surveys, states, smoothing)
    for warning in warnings:
        warn(warning, stacklevel=2)
    return table.frame()


def learnt_table(surveys: GivenTable, states: Sequence[str] | None, smoothing: object) -> tuple[Table, list[str]]:
    """The matrix, and warnings."""
    added = read_options(smoothing=smoothing).smoothing or 1.0
    counts = count_surveys(source_of(surveys, name="surveys"), states and list(map(str, states)))
    table = Table(("symptom", "level", *counts.states), [])
    table.rows.append((PRIOR, None, *smoothed(counts.surveys[:, None], added)[:, 0].tolist()))
    for symptom, by_level in counts.symptoms.items():
        likelihoods = smoothed(np.array(list(by_level.values())), added).tolist()
        table.rows.extend((symptom, level, *row) for level, row in zip(by_level, likelihoods, strict=True))
    unseen = [state for state, count in zip(counts.states, counts.surveys, strict=True) if not count]
    about_unseen = [f"no survey is of {state}, so its column is nothing but smoothing." for state in unseen]
    return table, [*counts.warnings, *about_unseen]
