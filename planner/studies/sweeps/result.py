"""The result of a sweep, as plain data."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from planner.errors import InputError, Problem, shown, suggest
from planner.evaluation.evaluate import least_bad_evaluation
from planner.evaluation.replay import replay
from planner.evaluation.results import Solution, Status
from planner.evaluation.warnings import warnings_on
from planner.problem.instance import Instance
from planner.problem.need import Need
from planner.problem.scenario import Scenario, applied
from planner.problem.warnings import instance_warnings
from planner.studies.sweeps.outcome import Outcome
from planner.tables.output.table import Table

if TYPE_CHECKING:
    import pandas as pd


class SweepDetails(NamedTuple):
    scenarios: dict[str, Scenario]  # by name
    outcomes: dict[str, Outcome]  # by the scenario's name
    tables: dict[str, Table]  # by the name of the DataFrame


@dataclass(frozen=True, kw_only=True, eq=False)
class SweepResult:
    """A sweep as plain data. Callers get it as a `Sweep`, which can also give each scenario's `Plan`."""

    instance: Instance = field(repr=False)
    reference: str | None
    interrupted: bool
    need: Need | None = field(default=None, repr=False)  # if some budget is a share of it
    warnings: tuple[str, ...] = field(repr=False)
    _scenarios: dict[str, Scenario] = field(repr=False)
    _outcomes: dict[str, Outcome] = field(repr=False)
    _tables: dict[str, Table] = field(repr=False)
    _has_previous: bool = field(default=False, repr=False)  # If so, the moves count from the previous plan.

    @property
    def scenarios(self) -> "pd.DataFrame":
        """One row per scenario: its status and figures, and how it differs from the reference."""
        return self._tables["scenarios"].frame()

    @property
    def moves(self) -> "pd.DataFrame":
        """The repairs that each scenario moves, adds or drops."""
        return self._tables["moves"].frame()

    @property
    def frontier(self) -> "pd.DataFrame":
        """The plans that no other beats in both cost and least beta."""
        return self._tables["frontier"].frame()

    @property
    def sensitivity(self) -> "pd.DataFrame":
        """One row per assumption: the cost with less and with more of it. The widest swing comes first."""
        return self._tables["sensitivity"].frame()

    @property
    def _details(self) -> SweepDetails:
        return SweepDetails(self._scenarios, self._outcomes, self._tables)

    def to_dict(self) -> dict[str, Any]:
        """What `planner sweep --json` prints."""
        tables = {name: table.records() for name, table in self._tables.items()}
        head = {"reference": self.reference} | ({"need": self.need.to_dict()} if self.need else {})
        return {**head, **tables, "interrupted": self.interrupted, "warnings": list(self.warnings)}


def solution_of(sweep: SweepResult, name: str) -> Solution:
    """One scenario's plan, replayed from its outcome."""
    if name not in sweep._outcomes:
        raise InputError(Problem(f"{shown(name)} is not a scenario. {suggest(name, sweep._outcomes)}", field="name"))
    if (outcome := sweep._outcomes[name]).status == "failed":
        raise InputError(Problem(f"{shown(name)} failed, and has no plan: {outcome.message}", field="name"))
    instance = applied(sweep.instance, sweep._scenarios[name])
    result = None if outcome.total_cost is None else replay(instance, outcome.schedule)
    return Solution(
        instance=instance,
        status=cast(Status, outcome.status),
        objective=instance.objective,
        total_cost=outcome.total_cost,
        lower_bound=outcome.lower_bound,
        gap=outcome.gap,
        objective_value=outcome.objective_value if result else None,
        objective_bound=outcome.objective_bound,
        objective_no_work=outcome.objective_no_work if result else None,
        least_bad=least_bad_evaluation(replay(instance, outcome.schedule)) if outcome.breaks_rules else None,
        need=sweep.need if sweep._scenarios[name].model_fields_set <= {"name", "budget"} else None,
        costs=dict(result.costs) if result else None,
        least_beta=outcome.least_beta,
        min_annual_budget=outcome.min_annual_budget,
        min_annual_budget_bound=outcome.min_annual_budget_bound,
        warnings=warnings_on(result) if result else instance_warnings(instance),
        _replay=result,
        _unbudgeted=outcome.unbudgeted,
        _budget_values=outcome.values,
    )


def open_checks(outcomes: Mapping[str, Outcome]) -> Iterator[str]:
    """A warning for the checks that fail in any scenario, and one for those that were not made."""
    for status, words in (("failed", "FAIL"), ("not_checked", "were not made")):
        pairs = [
            (name, check)
            for name, outcome in outcomes.items()
            for check, check_status in outcome.checks.items()
            if check_status == status
        ]
        if pairs:
            count = len({name for name, _ in pairs})
            checks = ", ".join(dict.fromkeys(check for _, check in pairs))
            scenarios = f"{count} of {len(outcomes)} scenarios"
            yield f"In {scenarios}, the plan is not shown to be safe. Checks that {words}: {checks}."
