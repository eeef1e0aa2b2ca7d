"""What ties assets together beside the budgets: a cost that they share, and a duty that they share."""

from typing import Any, Literal

from pydantic import Field, model_validator

from planner.problem.asset import Asset, with_class_targets
from planner.values import Floor, Id, Ids, Interval, Money, Section


class Campaign(Section):
    """A cost that a group of assets pays once in each year in which any of them has an inspection or a repair."""

    id: Id = Field(description="Its name in results, such as crane or shutdown. Unique among the campaigns.")
    cost: Money = Field(description="The price for one year, in `base_year` money. It counts against the budgets.")
    group: Id | None = Field(default=None, description="Covers only this group's assets. Default: all the assets.")


class System(Section):
    """Assets that stand together while enough of them do. They are taken to fail independently."""

    id: Id = Field(description="Its name in results. Unique among the systems and the assets.")
    assets: Ids = Field(description="The ids of its members. An asset can be in one system only.")
    needed: Interval = Field(description="The system stands while this many of its members do.")
    beta_min: Floor | None = Field(default=None, description="The floor on the system's beta, or an EN 1990 class.")
    failure_cost: Money = Field(default=0.0, description="The cost of the system's failure, in `base_year` money.")
    failure_risk: Literal["increment", "annual"] = Field(
        default="increment", description="`increment` where the members' betas are cumulative; else `annual`."
    )

    @model_validator(mode="before")
    @classmethod
    def _read_a_class(cls, data: Any) -> Any:
        return with_class_targets(data) if isinstance(data, dict) else data


def is_covered(asset: Asset, campaign: Campaign) -> bool:
    return campaign.group is None or campaign.group in asset.groups


def fatal_count(system: System) -> int:
    """The least number of failed members that fails the system."""
    return len(system.assets) - system.needed + 1
