"""What `solve` and `evaluate` return."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

from planner.evaluation.adaptive.policies import policy_fields
from planner.evaluation.details import ScheduleDetails
from planner.evaluation.earlier_plans import Earlier, todays_fields
from planner.evaluation.previous.changes import CHANGE_COLUMNS
from planner.evaluation.reasons.inspection_worth import inspections_table
from planner.evaluation.reasons.job_reasons import jobs_table
from planner.evaluation.replay import Replay, replay
from planner.evaluation.rules import Violation
from planner.evaluation.tables import (
    LazyTable,
    action_rows,
    actions_table,
    beta_rows,
    beta_table,
    budgets_table,
    cash_flow_table,
    component_rows,
    component_table,
    kind_tables,
)
from planner.options import Objective
from planner.problem.instance import Instance
from planner.problem.need import Need
from planner.problem.schedule import Action
from planner.releases import VERSION
from planner.reliability.intervals import Z_95
from planner.tables.output.table import Table

if TYPE_CHECKING:
    import pandas as pd

PLAN_FORMAT = 1
# The outcome for the rated assets, in a sweep's scenarios and in a plan's budget curve.
OUTCOME_COLUMNS = (
    "objective_value",
    "objective_bound",
    "objective_no_work",
    "mean_condition",
    "final_poor_share",
    "highest_poor_share",
    "breaks_rules",
)
CURVE_COLUMNS = ("name", "annual_budget", "status", *OUTCOME_COLUMNS)

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, kw_only=True, eq=False)
class _Result:
    """What a plan and an evaluation share. Their tables all come from one replay of the schedule."""

    instance: Instance = field(repr=False)
    warnings: tuple[str, ...] = field(default=(), repr=False)
    _replay: Replay | None = field(default=None, repr=False)
    # It was opened from a file of an earlier release, so `_replay` has the stored figures.
    _earlier: Earlier | None = field(default=None, repr=False)
    _is_least_bad: bool = field(default=False, repr=False)

    @property
    def actions(self) -> "pd.DataFrame":
        """One row per inspection and per repair. `cost` is as spent in that year."""
        return actions_table(self._replay).frame()

    @property
    def inspections(self) -> "pd.DataFrame":
        """One row per inspection of an asset on which it can find damage: what it may lead to, and what it is worth."""
        return self._details.inspections.frame()

    @property
    def triggers(self) -> "pd.DataFrame":
        """One row per planned survey and section of a chimney: the readings under which to plan again."""
        return self._details.triggers.frame()

    @property
    def decisions(self) -> "pd.DataFrame":
        """For an adaptive plan, one row per inspection and result: the repair and the next inspection that follow."""
        return self._details.steps.frame()

    @property
    def reserve(self) -> "pd.DataFrame":
        """For an adaptive plan, one row per year: what a bad year would cost."""
        return self._details.reserve.frame()

    @property
    def cost_interval(self) -> tuple[float, float] | None:
        """The 95% interval of `total_cost`, where that is estimated from sampled lifetimes."""
        if not self._replay:
            return None
        half = Z_95 * self._replay.standard_error
        return (self._replay.total_cost - half, self._replay.total_cost + half) if half else None

    @property
    def beta(self) -> "pd.DataFrame":
        """One row per asset and year: beta just before and just after that year's work."""
        return beta_table(self._replay).frame()

    @property
    def component_beta(self) -> "pd.DataFrame":
        """The same for each component of the assets that have any."""
        return component_table(self._replay).frame()

    @property
    def wear(self) -> "pd.DataFrame":
        """For buildings with `model: wear`: their wear and reliability by year, and each component's."""
        return kind_tables(self._replay)["wear"].frame()

    @property
    def condition(self) -> "pd.DataFrame":
        """For assets with `model: condition`: the rating just before and just after each year's work."""
        return kind_tables(self._replay)["condition"].frame()

    @property
    def component_condition(self) -> "pd.DataFrame":
        """The same for each part of the assets that have rated parts."""
        return kind_tables(self._replay)["component_condition"].frame()

    @property
    def network(self) -> "pd.DataFrame":
        """One row per year: the rated assets' mean rating and their good, fair and poor shares, beside no work."""
        return self._details.network.frame()

    @property
    def programme(self) -> "pd.DataFrame":
        """One row per repair, ranked, with its benefit. It is for objectives of condition and least-bad schedules."""
        return self._details.programme.frame()

    @property
    def unfunded(self) -> "pd.DataFrame":
        """Beside a `programme`, each asset's further job with the most benefit for the money. The best comes first."""
        return self._details.unfunded.frame()

    @property
    def campaigns(self) -> "pd.DataFrame":
        """One row per campaign and year in which it is held: its probability, its expected cost and its work."""
        return self._details.campaigns.frame()

    @property
    def systems(self) -> "pd.DataFrame":
        """One row per system and year: its beta just before and just after that year's work, and its floor."""
        return self._details.systems.frame()

    @property
    def cash_flow(self) -> "pd.DataFrame":
        """One row per year. Only `present_value` is discounted, and it sums to `total_cost`."""
        return cash_flow_table(self._replay).frame()

    @property
    def checks(self) -> "pd.DataFrame":
        """One row per chimney and check: `passed`, `failed` or `not_checked`, with the place and year that govern.

        With no schedule, they are of the chimneys as they stand today.
        """
        return self._details.checks.frame()

    @cached_property
    def _details(self) -> ScheduleDetails:
        return ScheduleDetails(self.instance, self._replay, self._earlier, is_least_bad=self._is_least_bad)

    def _adaptive_fields(self) -> dict[str, Any]:
        if not (self._replay and self._replay.policies):
            return {}
        return {
            **(self._earlier.policy_fields if self._earlier else policy_fields(self.instance, self._replay.policies)),
            "decisions": _rows_of(self._details.steps),
            "reserve": _rows_of(self._details.reserve),
            "cost_interval": self.cost_interval and list(self.cost_interval),
        }

    def _shared_fields(self) -> dict[str, Any]:
        return {
            "name": self.instance.name,
            "currency": self.instance.currency,
            **_replay_tables(self._replay, self._details.inspections),
            **{name: _rows_of(table) for name, table in self._details.outcome_tables.items()},
            "triggers": _rows_of(self._details.triggers),
            **self._adaptive_fields(),
            "checks": _rows_of(self._details.checks),
            "stack_beta": _rows_of(self._details.stack_betas),
            **({"today": todays_fields(self._earlier)} if self._earlier else {}),
            "warnings": list(self.warnings),
        }


@dataclass(frozen=True, kw_only=True, eq=False)
class Evaluation(_Result):
    """A given schedule, costed and checked. It keeps every rule only if `violations` is empty."""

    total_cost: float
    costs: dict[str, float]
    least_beta: float | None  # It is None if every asset is rated and has no floor.
    violations: tuple[Violation, ...]
    objective_value: float | None = None  # under `best_condition` and `least_poor`
    # For a least-bad schedule: how many assets' shortfalls it weighed by each key.
    weighed_by: dict[str, int] | None = None

    @cached_property
    def objective_no_work(self) -> float | None:
        """The `objective_value` of a schedule with no work."""
        return None if self.objective_value is None or self._earlier else replay(self.instance, []).objective_value

    @property
    def backlog(self) -> "pd.DataFrame":
        """One row per year: how many assets are under their floors. It is empty if the first year clears them."""
        return self._details.backlog.frame()

    def to_dict(self) -> dict[str, Any]:
        """What `planner evaluate --json` prints."""
        return _as_dict(self)

    def _fields(self) -> dict[str, Any]:
        values = {
            "objective_value": self.objective_value,
            "objective_no_work": self.objective_no_work,
            "weighed_by": self.weighed_by,
        }
        return {
            **{name: value for name, value in values.items() if value is not None},
            "total_cost": self.total_cost,
            "costs": dict(self.costs),
            "least_beta": self.least_beta,
            "violations": [asdict(violation) for violation in self.violations],
            "backlog": _rows_of(self._details.backlog),
            **self._shared_fields(),
        }


@dataclass(frozen=True)
class Baseline:
    """The best plan that follows a rule of thumb. `status` is as for a plan, or says what it breaks."""

    policy: str
    status: str
    total_cost: float | None = None
    saving: float | None = None
    least_beta: float | None = None
    actions: tuple[Action, ...] = ()
    years_under_floor: int = 0  # summed over the assets
    # Under `best_condition` and `least_poor`: the rule's value, and the plan's lead as a share of the rule's gain.
    objective_value: float | None = None
    margin: float | None = None


@dataclass(frozen=True)
class TopUp:
    """An amount to add to a limit, which is named by its key. It is jobs or a share where the limit counts those."""

    budget: str
    year: int
    amount: float


@dataclass(frozen=True, kw_only=True, eq=False)
class Solution(_Result):
    """The answer to an instance, as plain data. Callers get it as a `Plan`, which can also draw and save itself."""

    status: Status
    objective: Objective
    total_cost: float | None = None
    lower_bound: float | None = None
    gap: float | None = None
    # Under `best_condition` and `least_poor`: the plan's value, the best that any plan can have, and that of no work.
    objective_value: float | None = None
    objective_bound: float | None = None
    objective_no_work: float | None = None
    costs: dict[str, float] | None = None
    least_beta: float | None = None
    least_beta_bound: float | None = None
    reasons: tuple[Violation, ...] = ()
    min_annual_budget: float | None = None
    min_annual_budget_bound: float | None = None
    min_total_budget: float | None = None
    top_ups: tuple[TopUp, ...] = ()
    top_up_bound: float | None = None
    least_bad: Evaluation | None = None
    nearest: Evaluation | None = None  # if the status is unknown: a schedule that is not valid, and lacks `top_ups`
    need: Need | None = field(default=None, repr=False)  # if the budget was set against it
    baselines: tuple[Baseline, ...] = field(default=(), repr=False)
    _unbudgeted: Sequence[Action] | None = field(default=None, repr=False)
    _budget_values: Sequence[tuple[str, int, float]] = field(default=(), repr=False)
    _is_unchecked: bool = field(default=False, repr=False)
    _curve: Table | None = field(default=None, repr=False)
    _curve_schedules: dict[str, Sequence[Action]] = field(default_factory=dict, repr=False)  # by the row's name
    _changes: Table | None = field(default=None, repr=False)  # if it was made with regard to a previous plan

    def __post_init__(self) -> None:
        """The jobs of a least-bad schedule are valued by its shortfall, so it must know what it is."""
        if self.least_bad and not self.least_bad._is_least_bad:
            object.__setattr__(self, "least_bad", replace(self.least_bad, _is_least_bad=True))

    @property
    def jobs(self) -> "pd.DataFrame":
        """One row per repair: why it is in its year."""
        return self._details.jobs.frame()

    @property
    def budgets(self) -> "pd.DataFrame":
        """One row per yearly limit and year: its cap, what is used, and what one more of it would save or gain."""
        return self._details.budgets.frame()

    @property
    def changes(self) -> "pd.DataFrame":
        """One row per inspection or repair that differs from the `previous` plan: its old and new year, and why."""
        return (self._changes or Table(CHANGE_COLUMNS, [])).frame()

    @cached_property
    def _details(self) -> ScheduleDetails:
        return ScheduleDetails(
            self.instance,
            self._replay,
            self._earlier,
            self._unbudgeted,
            self._budget_values,
            self._is_unchecked,
            changes=self._changes,
        )

    def to_dict(self) -> dict[str, Any]:
        """What `planner plan --json` prints, which `load_plan` reads."""
        return _as_dict(self)

    def _fields(self) -> dict[str, Any]:
        where_they_apply = {
            "objective_value": self.objective_value,
            "objective_bound": self.objective_bound,
            "objective_no_work": self.objective_no_work,
            "least_beta_bound": self.least_beta_bound,
            "reasons": [asdict(reason) for reason in self.reasons] or None,
            "min_annual_budget": self.min_annual_budget,
            "min_annual_budget_bound": self.min_annual_budget_bound,
            "min_total_budget": self.min_total_budget,
            "top_ups": [asdict(top_up) for top_up in self.top_ups] or None,
            "top_up_bound": self.top_up_bound,
            "least_bad": self.least_bad,
            "nearest": self.nearest,
            "need": self.need and self.need.to_dict(),
            "budget_curve": self._curve and _rows_of(self._curve),
            "changes": self._changes and _rows_of(self._changes),
        }
        return {
            "format": PLAN_FORMAT,
            "status": self.status,
            "objective": self.objective,
            "total_cost": self.total_cost,
            "lower_bound": self.lower_bound,
            "gap": self.gap,
            "costs": self.costs and dict(self.costs),
            "least_beta": self.least_beta,
            **{name: value for name, value in where_they_apply.items() if value is not None},
            "jobs": _rows_of(self._details.jobs),
            "budgets": _rows_of(self._details.budgets),
            **self._shared_fields(),
            "baselines": [self._record_of(one) for one in self.baselines],
            "planner_version": self._earlier.version if self._earlier else VERSION,
            "instance_sha256": self._details.instance_sha256,
            "instance": self._details.instance_data,
        }

    def _record_of(self, baseline: Baseline) -> dict[str, Any]:
        record = {**vars(baseline), "actions": [action._asdict() for action in baseline.actions]}
        if self.objective_value is None:
            del record["objective_value"], record["margin"]
        return record


def fields_of(result: Solution | Evaluation) -> dict[str, Any]:
    """The fields of its JSON. Each is plain data, or a table's `LazyTable`, or an `Evaluation`."""
    return result._fields()


def _as_dict(result: Solution | Evaluation) -> dict[str, Any]:
    fields = fields_of(result)
    for name, value in fields.items():
        if isinstance(value, LazyTable):
            fields[name] = value.table().records()
        elif isinstance(value, Evaluation):
            fields[name] = value.to_dict()
    return fields


def _rows_of(table: Table) -> LazyTable:
    return LazyTable(table.columns, table.rows)


def _replay_tables(result: Replay | None, inspections: Table) -> dict[str, LazyTable]:
    return {
        "actions": action_rows(result),
        "inspections": _rows_of(inspections),
        "beta": beta_rows(result),
        "component_beta": component_rows(result),
        **{name: _rows_of(table) for name, table in kind_tables(result).items()},
        "cash_flow": _rows_of(cash_flow_table(result)),
    }


def empty_plan_tables() -> dict[str, Table]:
    """The columns of the tables of a plan, for its JSON Schema."""
    tables = {name: rows.table() for name, rows in _replay_tables(None, inspections_table(None)).items()}
    return tables | {"jobs": jobs_table(None, None), "budgets": budgets_table(None, ())}


def replay_of(result: Solution | Evaluation) -> Replay | None:
    """For the package's own reports, which need no DataFrames. A result with no schedule has no replay."""
    return result._replay
