"""Policies: plans in which the work depends on what the inspections find. Time is t, the years from `start_year`."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple


class Branch(NamedTuple):
    outcome: str
    repair: str | None
    next: int | None  # the index of the next inspection's node


class Node(NamedTuple):
    t: int
    method: str
    then: tuple[Branch, ...]  # one for each outcome of the method, in its order


class PolicyGraph(NamedTuple):
    """The policy of a Markov asset. Histories that meet at a node go on in the same way."""

    start: int | None
    nodes: tuple[Node, ...]


class SurveyRule(NamedTuple):
    """The policy of an asset whose components are measured, such as a chimney.

    Each survey updates the forecast. The asset's *safe years* are those for which the forecast keeps every rule with no
    more work. The rule never waits for longer than those.
    """

    method: str
    first: int | None  # t of the first survey
    wait_share: float = 1.0  # The next survey comes after this share of the safe years.
    interval: int | None = None  # A survey is made after this many years, even if none is needed.
    work_within: int = 1  # Repairs are made if there are fewer safe years than this.
    # Later surveys will narrow the forecast. So repairs are chosen for this share of today's doubt about the rate.
    doubt: float = 1.0


class JointPolicy(NamedTuple):
    """The policy of Markov assets whose work depends on each other's results. evaluation/joint/ follows it."""

    assets: tuple[str, ...]
    # By set of like members, graph and t: the prices on having failed at the year's start, at its end, and on a visit.
    # With no prices, the work is chosen on a grid of joint beliefs.
    prices: Sequence[Sequence[Sequence[Sequence[float]]]] = ()
    caution: float = 1.0  # the lookahead's factor on the systems' risks after the coming year
    visits: Sequence[float] = ()  # by t: how likely an inspection is taken to be, when the grid's beliefs are sampled
    held: Mapping[str, Sequence[int]] = {}  # by campaign: each t in which other assets pay for it
    # These two are Lagrange multipliers by t. The first is by the id of a system or an asset that has a floor.
    on_failure: Mapping[str, Sequence[float]] = {}
    on_spending: Sequence[float] = ()
    lives: int = 0  # Its costs and risks are means over so many sampled lives, which this seed draws.
    seed: int = 0


Policy = PolicyGraph | SurveyRule | JointPolicy
