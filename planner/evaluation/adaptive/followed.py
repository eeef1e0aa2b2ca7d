"""An asset's policy, followed with no solver: what is expected in each year, and which rules are broken."""

from collections.abc import Sequence
from typing import NamedTuple

from planner.arrays import Floats
from planner.deterioration.history import AssetYear
from planner.deterioration.policy import Policy
from planner.deterioration.repair import Repair
from planner.evaluation.joint.following import FollowedJointly

Breach = tuple[int, str, str]  # the year, the rule and a message
ON_RECORD = "as recorded"  # the result of a survey that is already done


class Followed(NamedTuple):
    """`history` has expected amounts. It lists only what is certain, up to the first inspection that is to come."""

    policy: Policy
    history: list[AssetYear]
    breaches: Sequence[Breach]  # of every rule but the overall floors, which the history shows
    least_conditional_beta: float | None  # None if there are too many histories to find it
    spending: Sequence[tuple[Floats, Floats]]  # by year: the amounts that its work can cost, and their chances
    steps: Sequence["Step"]
    standard_error: float = 0.0  # of the cost. It is 0 where the cost is exact
    usual_first_jobs: tuple[Repair, ...] = ()  # the most frequent bundle at the first survey of a rule
    jointly: FollowedJointly | None = None  # under a joint policy. It has the spending and the error of all the members


class Step(NamedTuple):
    """One row of a policy as people read it."""

    inspection: str  # its name: a year, and a letter if the year has several
    t: int
    method: str
    result: str
    chance: float  # of reaching this inspection and getting this result
    repair: str
    next: str
