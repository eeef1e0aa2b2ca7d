"""Concrete members that lose strength exponentially: Nikonorov (2009), (8) and (9)."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Annotated, ClassVar, Literal, NamedTuple

from pydantic import Field

from planner.deterioration.assembly import MAX_COMPONENTS, SeriesOrWeakest
from planner.deterioration.past import Observation, Past, brought_up_to
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair
from planner.reliability.index import BETA_LIMIT, failure_probability
from planner.values import AsTuple, EarlierPaces, Id, LinkedFile, Pace, PaceFrom, Section, Text, Year, measured

PAPERS_LOSS_RATE = 0.0053

Force = Annotated[float, measured(1e-9, 1e15, "114.6", "number")]
LossRate = Annotated[float, measured(0, 0.2, "0.0053", "a year")]


class Strength(NamedTuple):
    """The state of a member."""

    share: float = 1.0  # This is the share of the resistance as built, when it was last restored.
    exposure: float = 0.0  # These are the years of loss at the full rate since then.
    hold: int = 0
    slowed_to: float = 0.0  # This share of the rate goes on during the hold.


@dataclass(frozen=True)
class Weakening(Deterioration[Strength]):
    """R(t) = R0 exp(-lambda t), with a deviation that stays the same share of it."""

    today: Strength
    utilisation: float  # load over resistance, as built
    variation: float
    loss_rate: float
    pace: float = 1.0

    def initial_state(self) -> Strength:
        return self.today

    def after_year(self, state: Strength) -> Strength:
        share, exposure, hold, slowed_to = state
        if not hold:
            return Strength(share, round(exposure + self.pace, 9))
        return Strength(share, round(exposure + self.pace * slowed_to, 9), hold - 1, slowed_to if hold > 1 else 0.0)

    def after_repair(self, state: Strength, repair: Repair) -> Strength:
        if repair.renew:
            state = Strength()
        if repair.strength is not None and repair.strength >= self.share_left(state):
            state = Strength(repair.strength)
        return Strength(state.share, state.exposure, repair.hold, repair.slowed_to or 0.0)

    def as_observed(self, state: Strength, share: float) -> Strength:
        return state._replace(share=share, exposure=0.0)

    def share_left(self, state: Strength) -> float:
        return state.share * math.exp(-self.loss_rate * state.exposure)

    def reliability_index(self, state: Strength) -> float:
        beta = (1 - self.utilisation / max(self.share_left(state), 1e-100)) / self.variation
        return max(-BETA_LIMIT, min(BETA_LIMIT, beta))

    def failure_probability(self, state: Strength) -> float:
        return failure_probability(self.reliability_index(state))


class Member(Section):
    """A slab, beam, column or wall."""

    id: Id = Field(description="Unique in the asset.")
    load: Force = Field(description="F, taken as certain. In any unit, the same for all three.")
    mean: Force = Field(description="The resistance's mean, as built.")
    sd: Force = Field(description="Its standard deviation.")
    loss_rate: LossRate | None = Field(default=None, description="Default: the structure's.")


class Concrete(SeriesOrWeakest):
    """A concrete structure."""

    component_key: ClassVar[str] = "members"

    model: Literal["concrete"] = Field(description="The kind of degradation.")
    built: Year = Field(description="When the resistances held. `history` from then on brings them up to `start_year`.")
    members: Annotated[Sequence[Member], AsTuple] = Field(
        min_length=1, max_length=MAX_COMPONENTS, description="The components."
    )
    table: LinkedFile = Field(default=None, description="In place of `members`: a table as `planner quality` reads.")
    building: Text | None = Field(default=None, description="Which of the table's buildings, where it has several.")
    loss_rate: LossRate = Field(
        default=PAPERS_LOSS_RATE, description="λ: strength falls as exp(\u2212λt). The default is the paper's."
    )

    pace: Pace = 1.0
    pace_from: PaceFrom = None
    earlier_paces: EarlierPaces = ()

    def component_ids(self) -> list[str]:
        return [member.id for member in self.members]

    def models(
        self, start_year: int, repairs: Sequence[Repair], past: Past, observations: Sequence[Observation] = ()
    ) -> Mapping[str, Weakening]:
        models = {}
        for member in self.members:
            rate = self.loss_rate if member.loss_rate is None else member.loss_rate
            new = Weakening(Strength(), member.load / member.mean, member.sd / member.mean, rate, self.pace)
            if past or observations or self.earlier_paces or self.pace_from is not None:
                today = brought_up_to(new, member.id, range(self.built, start_year + 1), past, observations, self)
            else:
                today = Strength(exposure=float(max(0, start_year - self.built)))
            models[member.id] = replace(new, today=today)
        return models
