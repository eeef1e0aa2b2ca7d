"""What the package's own reports read of a result, beyond its public attributes."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol, TypeVar

from planner.errors import InputError
from planner.evaluation.backlog import backlog_table
from planner.evaluation.earlier_plans import Earlier
from planner.evaluation.policy_tables import reserve_table, steps_table, triggers_table
from planner.evaluation.programme.benefits import Valuation, programme_table, unfunded_table, valuation_of
from planner.evaluation.programme.network import network_table, past_their_curves
from planner.evaluation.reasons.inspection_worth import inspections_table
from planner.evaluation.reasons.job_reasons import jobs_of_a_programme, jobs_table, with_kept_jobs_named
from planner.evaluation.replay import Replay, checks_today
from planner.evaluation.tables import budgets_table, campaigns_table, checks_table, stack_beta_table, systems_table
from planner.options import CONDITION_OBJECTIVES
from planner.problem.instance import Instance
from planner.problem.plain import digest, plain_data
from planner.problem.schedule import Action
from planner.tables.output.table import Table

Details = TypeVar("Details", covariant=True)


class _HasDetails(Protocol[Details]):
    @property
    def _details(self) -> Details: ...


def details_of(result: _HasDetails[Details]) -> Details:
    """The plain tables behind a plan, an evaluation, an assessment, a simulation or a sweep.

    They need no pandas. This is a function so that they do not become part of the results' public interface.
    """
    return result._details


@dataclass(frozen=True, eq=False)
class ScheduleDetails:
    """The details of a plan or an evaluation. Each table is worked out once, when it is first used."""

    instance: Instance
    replay: Replay | None
    earlier: Earlier | None  # It was saved by an earlier release, so `replay` has the stored figures.
    unbudgeted: Sequence[Action] | None = None  # the best schedule with no budgets, if it is known
    budget_values: Sequence[tuple[str, int, float]] = ()  # (limit, t, the saving from one more unit of that cap)
    is_unchecked: bool = False  # There is no schedule, and no time was left for the checks of today.
    is_least_bad: bool = False
    changes: Table | None = None  # to a previous plan

    @property
    def todays_replay(self) -> Replay | None:
        """The schedule as today's method sees it."""
        return self.earlier.today if self.earlier else self.replay

    def _table(self, name: str, make: Callable[[Replay | None], Table]) -> Table:
        columns = make(None).columns
        stored = self.replay.stored_rows(name, columns) if self.replay else None
        return make(self.replay) if stored is None else Table(columns, stored)

    def _stored_or_new(self, name: str, make: Callable[[Replay | None], Table]) -> Table:
        """For a table that needs the models. It has no rows if an earlier release stored a plan without it."""
        return self._table(name, lambda replay: make(None if self.earlier else replay))

    @cached_property
    def network(self) -> Table:
        return self._stored_or_new("network", network_table)

    @cached_property
    def extrapolated(self) -> list[str]:
        return list(past_their_curves(self.replay)) if self.replay and not self.earlier else []

    @cached_property
    def valuation(self) -> Valuation | None:
        """None if the schedule's jobs have no benefits."""
        if self.earlier and not (self.replay and self.replay.stored_rows("programme", ()) is not None):
            return None
        return valuation_of(self.replay, is_least_bad=self.is_least_bad) if self.replay else None

    @cached_property
    def programme(self) -> Table:
        return self._stored_or_new("programme", lambda replay: programme_table(replay, self.valuation))

    @cached_property
    def unfunded(self) -> Table:
        return self._stored_or_new("unfunded", lambda replay: unfunded_table(replay, self.valuation))

    @cached_property
    def campaigns(self) -> Table:
        return campaigns_table(self.replay)

    @cached_property
    def systems(self) -> Table:
        return systems_table(self.replay)

    @property
    def outcome_tables(self) -> dict[str, Table]:
        """The tables `campaigns`, `systems`, `network`, `programme` and `unfunded`, where they apply."""
        tables = {"campaigns": self.campaigns} if self.instance.campaigns else {}
        tables |= {"systems": self.systems} if self.instance.systems else {}
        tables |= {"network": self.network} if self.network.rows else {}
        return tables | ({"programme": self.programme, "unfunded": self.unfunded} if self.valuation else {})

    @cached_property
    def checks(self) -> Table:
        """With no schedule, the checks are of the assets as they stand today."""
        if self.todays_replay:
            return checks_table(self.todays_replay.checks)
        is_unchecked = self.is_unchecked or (self.earlier and self.earlier.obstacle)
        return checks_table({} if is_unchecked else checks_today(self.instance))

    @cached_property
    def stack_betas(self) -> Table:
        return stack_beta_table(self.todays_replay.checks if self.todays_replay else {})

    @cached_property
    def jobs(self) -> Table:
        if self.instance.objective in CONDITION_OBJECTIVES:
            return jobs_of_a_programme(self.programme)
        jobs = self._table("jobs", lambda replay: jobs_table(replay, self.unbudgeted))
        return jobs if self.changes is None else with_kept_jobs_named(jobs, self.changes)

    @cached_property
    def inspections(self) -> Table:
        return self._table("inspections", inspections_table)

    @cached_property
    def triggers(self) -> Table:
        return triggers_table(self.todays_replay)

    @cached_property
    def steps(self) -> Table:
        return self._table("decisions", steps_table)

    @cached_property
    def reserve(self) -> Table:
        return self._table("reserve", reserve_table)

    @cached_property
    def backlog(self) -> Table:
        return self._table("backlog", backlog_table)

    @cached_property
    def budgets(self) -> Table:
        return self._table("budgets", lambda replay: budgets_table(replay, self.budget_values))

    @cached_property
    def instance_data(self) -> dict[str, Any] | None:
        """The instance as JSON values. An instance with a model of the caller's own has none."""
        with suppress(InputError):
            return dict(plain_data(self.instance))
        return None

    @cached_property
    def instance_sha256(self) -> str | None:
        return digest(self.instance_data) if self.instance_data else None
