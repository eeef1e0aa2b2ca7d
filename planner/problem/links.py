"""What ties assets together beside the budgets: a cost that they share, and a duty that they share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field, model_validator

from planner.errors import shown
from planner.problem.asset import Asset, with_class_targets
from planner.reliability.index import failure_probability, reliability_index
from planner.reliability.redundancy import failure_counts
from planner.values import Floor, Id, Interval, Money, Section, read_by, read_id, read_ids


def _read_members(value: object) -> tuple[str, ...]:
    """An id that is listed twice is likely to stand for another, so it is not dropped in silence."""
    if not (members := read_ids(value)):
        raise ValueError("is empty. List the ids of the system's assets.")
    if isinstance(value, list | tuple) and len(members) < len(value):
        ((name, _),) = Counter(map(read_id, value)).most_common(1)
        raise ValueError(f"lists {shown(name)} twice. List each asset once.")
    return members


_MEMBERS = read_by(_read_members, {"type": ["string", "integer", "array"], "minItems": 1, "x-kind": "id, or a list"})


class Campaign(Section):
    """A cost that a group of assets pays once in each year in which any of them has an inspection or a repair."""

    id: Id = Field(description="Its name in results, such as crane or shutdown. Unique among the campaigns.")
    cost: Money = Field(description="The price for one year, in `base_year` money. It counts against the budgets.")
    group: Id | None = Field(default=None, description="Covers only this group's assets. Default: all the assets.")


class System(Section):
    """Assets that stand together while enough of them do. They are taken to fail independently."""

    id: Id = Field(description="Its name in results. Unique among the systems and the assets.")
    assets: Annotated[Sequence[str], _MEMBERS] = Field(
        description="The ids of its members. An asset can be in one system only."
    )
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


def system_beta(system: System, member_betas: Iterable[float]) -> float:
    chances = np.array(list(map(failure_probability, member_betas)))
    return reliability_index(float(failure_counts(chances[:, None], fatal_count(system))[-1, 0]))
