"""The bodies of the API's requests and responses. Their docstrings and descriptions go into the OpenAPI document."""

import datetime
from decimal import Decimal
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

from planner.deterioration.ratings import read_rating
from planner.errors import InputError, Problem
from planner.options import Objective, read_options
from planner.problem.scenario import read_factor
from planner.values import read_beta, read_discount_rate, read_id, read_money

Command = Literal["plan", "evaluate", "assess", "sweep"]
State = Literal["queued", "running", "done", "failed"]


def _read_by(reader: Any) -> BeforeValidator:
    """A value is read as on the command line, and is refused in the same words."""

    def read(value: object) -> object:
        try:
            return reader(float(value) if isinstance(value, Decimal) else value)
        except InputError as error:
            raise ValueError(error.problems[0].message) from None

    return BeforeValidator(read)


_Id = Annotated[str, BeforeValidator(lambda value: read_id(str(value) if isinstance(value, Decimal) else value))]
_Key = Annotated[str, Field(pattern=r"^[0-9a-z]{1,32}$")]
_Year = Annotated[int, Field(ge=0, le=9999)]
_Money = Annotated[float, _read_by(read_money)]
_Beta = Annotated[float, _read_by(read_beta)]
_Rate = Annotated[float, _read_by(read_discount_rate)]
_Factor = Annotated[float, _read_by(read_factor)]
_Rating = Annotated[float | str, _read_by(read_rating)]
_Gap = Annotated[float, _read_by(lambda value: read_options(gap=value).gap)]
_Seconds = Annotated[float, _read_by(lambda value: read_options(time_limit=value).time_limit)]


class _Closed(BaseModel):
    model_config = ConfigDict(extra="forbid")


class Job(_Closed):
    """An inspection or a repair of one asset, in one year."""

    asset: _Id = Field(description="The asset's id.")
    year: _Year = Field(description="A calendar year.")
    action: _Id = Field(description="The id of a repair or of an inspection method.")


class ForbiddenJob(_Closed):
    """Work that the plan may not contain."""

    asset: _Id = Field(description="The asset's id.")
    action: _Id = Field(description="The id of a repair or of an inspection method.")
    years: list[_Year] | None = Field(default=None, min_length=1, description="Default: all the years.")


class WorkDone(_Closed):
    """An inspection or a repair that has been made."""

    year: _Year = Field(description="A calendar year.")
    action: _Id = Field(description="The id of a repair or of an inspection method.")


class NewSurvey(_Closed):
    """New thickness readings of a chimney. If their year is after `start_year`, the instance moves on to it."""

    asset: _Id = Field(description="The chimney's id.")
    upload: _Key = Field(description="The id of an upload that holds one table of readings.")
    date: datetime.date | None = Field(default=None, description="Of the readings to which the table gives no date.")
    done: list[WorkDone] = Field(
        default=[], description="The work to add to the chimney's history. The survey itself is added anyway."
    )


class Changes(_Closed):
    """What is to differ from the input."""

    budget: _Money | None = Field(default=None, description="A flat budget, in place of `budget.annual`.")
    budget_factor: _Factor | None = Field(default=None, description="A factor on every yearly budget.")
    beta_min: _Beta | None = Field(default=None, description="In place of each floor that is given as a beta.")
    min_condition: _Rating | None = Field(default=None, description="In place of each floor that is given as a rating.")
    discount_rate: _Rate | None = Field(default=None, description="In place of the instance's, such as 0.04.")
    forbid: list[ForbiddenJob] = Field(default=[], max_length=1000, description="A commitment to such work is dropped.")
    pin: list[Job] = Field(default=[], max_length=1000, description="Work that the plan must contain.")
    survey: NewSurvey | None = None


class Input(_Closed):
    """An instance. Give one of `instance`, `upload` and `run`."""

    instance: dict[str, Any] | None = Field(default=None, description="The instance itself. It cannot name any file.")
    upload: _Key | None = Field(
        default=None, description="The id of an upload that holds an instance, with its tables."
    )
    run: _Key | None = Field(default=None, description="The id of an earlier run. Its input is used, with its changes.")
    changes: Changes = Changes()


class RunOptions(_Closed):
    """They mean what the options of the command line mean."""

    budget: _Money | None = Field(default=None, description="A flat budget, in place of `budget.annual`.")
    gap: _Gap | None = Field(
        default=None, description="For `plan` and `sweep`: the share of the cost to prove, such as 0.01."
    )
    time_limit: _Seconds | None = Field(
        default=None, description="Seconds for `plan`, or for each scenario of a `sweep`."
    )
    objective: Objective | None = Field(default=None, description="In place of the instance's.")
    adaptive: bool = Field(default=False, description="For `plan`: let the work depend on what each inspection finds.")


class SweepValues(_Closed):
    """The values to try. Each combination of them is planned."""

    budget: list[_Money] = Field(default=[], description="Flat annual budgets.")
    floor: list[_Beta] = Field(default=[], description="Floors, in place of every `beta_min`.")
    min_condition: list[_Rating] = Field(default=[], description="Ratings, in place of every `min_condition`.")
    discount_rate: list[_Rate] = Field(default=[], description="Discount rates.")
    cost_factor: list[_Factor] = Field(default=[], description="Factors on the prices of work.")
    degradation_factor: list[_Factor] = Field(default=[], description="Factors on the speed of ageing.")
    frontier: bool = Field(default=False, description="Adds a range of floors.")
    sensitivity: bool = Field(default=False, description="Adds a tenth less and a tenth more of each assumption.")


class RunRequest(Input):
    """A command to run on an instance. Give one of `instance`, `upload` and `run`."""

    command: Command = "plan"
    name: str = Field(default="", max_length=200, description="Default: the instance's name.")
    options: RunOptions = RunOptions()
    schedule: list[Job] | None = Field(default=None, description="For `evaluate`: the work to cost and check.")
    sweep: SweepValues | None = Field(default=None, description="For `sweep`.")


class Run(BaseModel):
    """A run that is `done` has a result. That result may say that no safe plan exists, so read its `status`."""

    id: str
    name: str
    command: Command
    created: str = Field(description="When it was accepted, in ISO 8601.")
    state: State
    base: str | None = Field(description="The id of the run whose input it took.")
    status: str | None = Field(description="The `status` of a finished plan.")
    total_cost: float | None = Field(description="The best cost so far.")
    lower_bound: float | None = Field(description="No plan costs less than this.")
    objective_value: float | None = Field(
        default=None, description="While it searches under `best_condition` or `least_poor`: the best value so far."
    )
    objective_bound: float | None = Field(default=None, description="Beside that value: no plan has a better one.")
    message: str | None = Field(description="What the run is doing, why it failed, or a caution on its result.")
    files: list[str] = Field(description="The names of its output files.")


class Upload(BaseModel):
    """Files that a run can use."""

    id: str
    files: list[str]


class Errors(BaseModel):
    """Each error has its place, and a message that ends with the remedy."""

    errors: list[Problem]


class Checked(Errors):
    """The input is valid. This does not say that a plan exists."""

    warnings: list[str]
