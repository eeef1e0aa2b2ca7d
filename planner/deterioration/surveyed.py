"""What a kind provides if its components are measured, so that a `SurveyRule` can be followed on it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple, Protocol

from numpy.random import Generator

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.policy import SurveyRule
from planner.deterioration.repair import Repair


class Terms(NamedTuple):
    """An asset's prices and rules, with a row for each t. A price is infinite where a rule excludes the work."""

    methods: dict[str, Floats]  # the price of each method, by its id
    jobs: Sequence[Repair]
    job_prices: Floats  # (year, job)
    access: Floats
    discount: Floats
    committed: Flags  # (year, job)
    must_inspect: Flags
    floors: Floats  # on beta
    first_due: float  # t of the first inspection at the latest
    max_interval: float
    watch_beta: float
    watch_interval: float
    watched_since: int
    last_done: Floats  # (job,): t before the plan, or minus infinity
    surveyed_by: str | None  # the method of a survey that is already done at t = 0. Its readings are in the model


class SurveyedYear(NamedTuple):
    """One year of many lifetimes under a rule. Each array has a row for each lifetime."""

    is_surveyed: Flags
    jobs: Flags  # (lifetime, job)
    next_survey: Ints  # t, as it is planned after this year's work. It is past the horizon if there is none
    # (lifetime, component): the failure probabilities given all that has been seen, before and after the year's work.
    believed_before: Floats
    believed_after: Floats
    true_before: Floats  # (lifetime, component): those of the true state, which the rule never sees
    is_unsafe: Flags  # No work that is allowed could keep a rule through the coming year.
    limiting: Ints  # the component that ends the safe years
    readings: Floats  # (lifetime, component). They mean nothing where there is no survey


class Follower(Protocol):
    """A rule as its owner follows it in many lifetimes. It sees the readings, and never the true state."""

    def work(self, t: int, readings: Floats) -> tuple[Flags, Flags]:
        """Whether each lifetime is surveyed, and its jobs. Call it once for each year, in order."""


class MeasuredComponent(Protocol):
    """The true state of one component in many lifetimes."""

    def age(self) -> None: ...

    def failure_probability(self) -> Floats: ...

    def readings(self) -> Floats: ...

    def repair(self, repair: Repair, lifetimes: Flags) -> None: ...


class Surveyed(Protocol):
    @property
    def methods(self) -> Sequence[str]:
        """The inspection methods that measure the wall."""

    def safe_years_today(self) -> int:
        """The last t up to which every rule is kept with no work, or -1."""

    def lifetimes(self, rule: SurveyRule, count: int, rng: Generator) -> Iterator[SurveyedYear]:
        """The same seed gives every rule the same true states and the same errors of reading."""

    def follower(self, rule: SurveyRule, count: int) -> Follower: ...

    def true_components(self, method: str, count: int, rng: Generator) -> Mapping[str, MeasuredComponent]:
        """For the simulation. They share no code with `lifetimes`, so each is a check on the other."""


class Trigger(NamedTuple):
    """What one reading of a fixed plan's survey means. A trigger is None if no reading would be that bad."""

    t: int
    component: str
    expected_mm: float
    trigger_mm: float | None  # Under this, the plan may no longer keep its floor or its least wall.
    chance: float
    act_by: int | None  # t, for a reading between the two triggers
    urgent_mm: float | None  # Under this, that may happen before the next survey.
    urgent_chance: float
