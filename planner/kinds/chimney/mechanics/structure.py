"""A chimney's mechanics at every height, state of its guys and damping that it can have. Each is worked out once."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

from planner.kinds.chimney.ageing import AS_FOUND, WallState
from planner.kinds.chimney.keys.drawings import site_of
from planner.kinds.chimney.mechanics.loads import Level, Thinning, Trend, levels_of
from planner.kinds.chimney.mechanics.stack import Drawings, Shares, Stack, joints
from planner.structures.shaft import Mesh, Mode
from planner.structures.vortex import LEAST_LOG_DECREMENT, Shedding

# Chimneys that are built to the same drawings, in the same wind, share their mechanics.
shared_stack = lru_cache(maxsize=400)(Stack)


@dataclass(frozen=True, eq=False)
class Vibration:
    """One mode's response to vortex shedding."""

    shedding: Shedding
    mesh: Mesh
    mode: Mode
    is_first: bool

    def usual_moment(self, from_m: float, to_m: float) -> float:
        """The greatest moment between two heights, in Nmm, under approach 1's amplitude."""
        return self._moment(from_m, to_m) * self.shedding.amplitude_1

    def rare_moment(self, from_m: float, to_m: float) -> float:
        """The same under approach 2's amplitude, which only the first mode has."""
        return self._moment(from_m, to_m) * self.shedding.amplitude_2 if self.is_first else 0.0

    def sway_m(self, height_m: float, *, is_rare: bool) -> float:
        shedding = self.shedding
        amplitude = (shedding.amplitude_2 if self.is_first else 0.0) if is_rare else shedding.amplitude_1
        return float(self.mode.sways[self.mesh.node_at(height_m)]) * amplitude * shedding.diameter

    def _moment(self, from_m: float, to_m: float) -> float:
        """For a sway of one diameter. A given frequency or mass scales the inertia forces of EN 1991-1-4, (E.6)."""
        shedding = self.shedding
        mode = self.mode
        scale = (shedding.frequency / mode.frequency) ** 2 * shedding.equivalent_mass / mode.equivalent_mass
        return 1e3 * float(mode.moments[self.mesh.ends_between(from_m, to_m)].max()) * scale * shedding.diameter


class Measured(NamedTuple):
    """The stack whose frequency was measured. With no shares, its walls are as built."""

    drawings: Drawings
    stack_m: float
    shares: Shares = ()


class Structure:
    """The whole chimney's mechanics.

    `trend` says how the walls thin, for the forces. `measured` is the stack that a given frequency and mass describe.
    The modes have the walls `in_modes`, or else those as built.
    """

    def __init__(self, drawings: Drawings, trend: Trend, measured: Measured, in_modes: Shares = ()) -> None:
        self.drawings = drawings
        self.wind = drawings.wind
        self.site = site_of(drawings.wind)
        self.joints = joints(drawings.sections)
        self.measured = measured
        # Given forces may come from guys or braces that the drawings lack, so the modes are not known.
        self.has_given_forces = any(section.forces for section in drawings.sections)
        self.trend = trend
        self._in_modes = in_modes
        self._thinnings: dict[tuple[float, int], Thinning] = {}
        self._levels: dict[tuple[float, int, int], list[Level]] = {}
        self._vibrations: dict[WallState, list[Vibration]] = {}

    def with_modes_of(self, shares: Shares, when_measured: Shares) -> "Structure":
        """With the modes of other walls. A given frequency or mass has changed as the computed one has."""
        return Structure(self.drawings, self.trend, self.measured._replace(shares=when_measured), shares)

    def stack(self, state: WallState) -> Stack:
        return self.thinning(state).stack

    def thinning(self, state: WallState) -> Thinning:
        key = state.stack_m, state.guys
        if key not in self._thinnings:
            self._thinnings[key] = Thinning(shared_stack(self.drawings, *key), self.trend)
        return self._thinnings[key]

    def levels(self, state: WallState, index: int) -> list[Level]:
        key = state.stack_m, state.guys, index
        if key not in self._levels:
            self._levels[key] = levels_of(self.thinning(state), index)
        return self._levels[key]

    def vibrations(self, state: WallState) -> Sequence[Vibration]:
        """The lowest modes. There is none where the frequency or the wind's speed is not known."""
        key = state.as_new()
        if key not in self._vibrations:
            self._vibrations[key] = self._modes_in_the_wind(key)
        return self._vibrations[key]

    def resonances(self, state: WallState) -> list[Vibration]:
        """The modes that the wind can excite, and whose stresses can be worked out."""
        if self.has_given_forces:
            return []
        return [one for one in self.vibrations(state) if one.shedding.can_resonate]

    def _modes_in_the_wind(self, state: WallState) -> list[Vibration]:
        wind = self.wind
        if not (wind and self.site):
            return []
        if self.has_given_forces and not (wind.frequency_hz and state.stack_m == self.measured.stack_m):
            return []
        stack = self.stack(state)
        modes = _modes_of(stack, self._in_modes)[: 1 if self.has_given_forces else None]
        # The ratio of a given frequency or mass to the computed one holds for all heights and modes.
        frequency_ratio = mass_ratio = 1.0
        if wind.frequency_hz:
            then = shared_stack(self.measured.drawings, self.measured.stack_m, AS_FOUND)
            if not (computed := _modes_of(then, self.measured.shares)):
                return []
            frequency_ratio = wind.frequency_hz / computed[0].frequency
            mass_ratio = (wind.equivalent_mass_kg_per_m or computed[0].equivalent_mass) / computed[0].equivalent_mass
        bare = wind.log_decrement or LEAST_LOG_DECREMENT
        damped = state.log_decrement or bare
        has_strakes = wind.strakes and state.stack_m == self.joints[-1]
        found = []
        for mode in modes:
            is_first = mode is modes[0]
            # The standard's correlation length and its strakes are for the first mode of a free-standing stack.
            is_standard = is_first and stack.is_free_standing
            shedding = Shedding(
                self.site,
                height=state.stack_m,
                diameter=stack.width_at(mode.peak_height),
                frequency=mode.frequency * frequency_ratio,
                equivalent_mass=mode.equivalent_mass * mass_ratio,
                # A damper is tuned to the first mode, so the others get no credit for it.
                log_decrement=damped if is_first else min(bare, damped),
                shape_factor=None if is_standard else mode.shape_factor,
                strakes_factor=wind.strakes.lateral_force_factor
                if wind.strakes and has_strakes and is_standard
                else 1.0,
            )
            found.append(Vibration(shedding, stack.mesh, mode, is_first))
        return found


def _modes_of(stack: Stack, shares: Shares) -> list[Mode]:
    return stack.modes((*shares, *stack.as_built[len(shares) :])[: len(stack.sections)])


shared_structure = lru_cache(maxsize=200)(Structure)
