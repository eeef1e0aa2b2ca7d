"""A chimney's standing sections at each instant where the rules apply."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from planner.deterioration.history import AssetYear, states_through
from planner.deterioration.limits import Damage
from planner.kinds.chimney.ageing import FOR_SHELLS, WallState
from planner.kinds.chimney.measured.wall_chain import WallChain
from planner.kinds.chimney.mechanics.demands import Demands
from planner.kinds.chimney.mechanics.stack import Shares
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.section import SectionModel, VortexFatigue, share_left
from planner.kinds.protocol import AssetInputs
from planner.structures.shell_checks import Shell


class SectionState(NamedTuple):
    """One section at one instant.

    `state` is the model's own state. For a measured section it is a distribution, and `wall_state` is then the state
    that the section would have if inspections found nothing.
    """

    name: str
    year: int
    model: SectionModel | WallChain
    state: Any
    wall_state: WallState
    damage: Damage

    @property
    def fatigue(self) -> VortexFatigue:
        return self.model.vortex_fatigue

    @property
    def demands(self) -> Demands:
        return self.fatigue.section.demands

    @property
    def beta(self) -> float:
        return self.model.reliability_index(self.state)

    @property
    def low_wall_mm(self) -> float:
        return self.model.low_wall_mm(self.state)

    @property
    def mean_wall_mm(self) -> float:
        return self.fatigue.wall_mm(self.wall_state) + self.shells[0].excess

    @property
    def shells(self) -> list[Shell]:
        """A measured section's ring is given no credit, since its next reading is of the thinnest point."""
        is_measured = isinstance(self.model, WallChain)
        return self.fatigue.section.shells(self.wall_state.as_new() if is_measured else self.wall_state)

    def a_year_later(self) -> "SectionState":
        wall_state, damage = self.fatigue.after_year((self.wall_state, self.damage))
        return SectionState(self.name, self.year + 1, self.model, self.model.after_year(self.state), wall_state, damage)


Instant = Sequence[SectionState]


def shares_of(instant: Instant) -> Shares:
    return tuple(
        share_left(one.mean_wall_mm, one.demands.section.thickness_mm, one.wall_state.plate_mm) for one in instant
    )


def today_of(asset: AssetInputs[Chimney]) -> Instant:
    models = section_models(asset)
    states = {name: model.initial_state() for name, model in models.items()}
    fatigues = {name: model.vortex_fatigue.initial_state() for name, model in models.items()}
    return _standing(models, asset.start_year, states, fatigues)


def left_alone(instant: Instant) -> Iterator[Instant]:
    """That instant, and one in each later year, without end, if no work is done."""
    while True:
        yield instant
        instant = [one.a_year_later() for one in instant]


def under_schedule(asset: AssetInputs[Chimney], history: Sequence[AssetYear]) -> list[Instant]:
    """The instants after the work of each year but the last, and before the work of each year but the first.

    A year whose work changes no state has one instant.
    """
    models = section_models(asset)
    fatigues = {name: model.vortex_fatigue for name, model in models.items()}
    chains = {name: model for name, model in models.items() if isinstance(model, WallChain)}
    instants: list[Instant] = []
    years = zip(history, states_through(chains, history), states_through(fatigues, history), strict=True)
    for now, (before, after), (damage_before, damage_after) in years:
        if now is not history[0]:
            instants.append(_standing(models, now.year, before, damage_before))
        is_new = now is history[0] or now.repairs or (chains and now.inspections)
        if is_new and now is not history[-1]:
            instants.append(_standing(models, now.year, after, damage_after))
    return instants


def as_it_stands(asset: AssetInputs[Chimney], years: range) -> list[Instant]:
    """Today's state in every year. Only the fatigue damage grows, since today's alone says nothing of the life left."""
    today = today_of(asset)

    def after(count: int, one: SectionState) -> SectionState:
        pairs = zip(one.damage, one.fatigue.yearly(one.wall_state), strict=True)
        return one._replace(year=one.year + count, damage=tuple(so_far + count * yearly for so_far, yearly in pairs))

    return [[after(count, one) for one in today] for count in range(len(years))]


def thinnest_states(instants: Sequence[Instant]) -> list[SectionState]:
    """The thinnest state for each section, loading and ring. The stresses then differ only by the wall."""
    groups: dict[object, list[SectionState]] = defaultdict(list)
    for instant in instants:
        for one in instant:
            groups[one.name, one.wall_state[FOR_SHELLS], one.wall_state.log_decrement].append(one)
    return list(map(_thinnest, groups.values()))


def _thinnest(states: Sequence[SectionState]) -> SectionState:
    """The first of the thinnest. A state whose bound is over another's wall needs no fractile."""
    bounds = [one.model.low_wall_bound_mm(one.state) for one in states]
    wall_to_beat = states[bounds.index(min(bounds))].low_wall_mm
    rivals = [one for one, bound in zip(states, bounds, strict=True) if bound <= wall_to_beat]
    return min(rivals, key=lambda one: one.low_wall_mm)


def section_models(asset: AssetInputs[Chimney]) -> Mapping[str, SectionModel | WallChain]:
    """A section on which a reading can call for a repair is a chain."""
    if asset.shape == "distribution":
        return asset.model.measured_models(asset.start_year, asset.methods, asset.repairs, asset.past_repairs)
    return asset.model.models(asset.start_year, asset.repairs, asset.past_repairs)


def _standing(
    models: Mapping[str, SectionModel | WallChain],
    year: int,
    states: Mapping[str, Any],
    fatigues: Mapping[str, tuple[WallState, Damage]],
) -> Instant:
    """`states` may leave out the sections that are not measured, since their state is their wall's."""
    standing = []
    for name, (wall_state, damage) in fatigues.items():
        if not wall_state.is_gone:
            standing.append(SectionState(name, year, models[name], states.get(name, wall_state), wall_state, damage))
    return standing
