"""A free-standing stack of tubes: its forces and its first two modes. Metres, kilograms, newtons."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.arrays import Floats

GRAVITY = 9.81
STEEL_DENSITY = 7850.0
_SLICE = 0.25
_ITERATIONS = 12


@dataclass(frozen=True)
class Tube:
    """A cylinder or a cone. In its methods, `share` is how far up a level is: 0 at its foot and 1 at its top."""

    length: float
    inside_diameter: float  # at its foot
    thickness: float
    modulus: float
    extra_mass: float = 0.0  # per metre
    narrowing: float = 0.0  # The diameter is this much less at its top.

    def inside(self, share: float) -> float:
        return self.inside_diameter - self.narrowing * share

    def outside(self, share: float) -> float:
        return self.inside(share) + 2 * self.thickness

    @property
    def cosine(self) -> float:
        """The cosine of the angle between its wall and the vertical."""
        return self.length / math.hypot(self.length, self.narrowing / 2)

    def mass(self, share: float) -> float:
        """The mass per metre of height."""
        area = math.pi / 4 * (self.outside(share) ** 2 - self.inside(share) ** 2)
        return STEEL_DENSITY * area / self.cosine + self.extra_mass

    def stiffness(self, share: float) -> float:
        return self.modulus * math.pi / 64 * (self.outside(share) ** 4 - self.inside(share) ** 4)


@dataclass(frozen=True, eq=False)
class Mode:
    frequency: float  # Hz
    equivalent_mass: float  # per metre: EN 1991-1-4, (F.14)
    shape_factor: float  # K of EN 1991-1-4, (E.9)
    inertia: Floats  # This is each slice's mass times its deflection, which is 1 at the top.


class Cantilever:
    """Tubes run from the ground up. A point mass is (height, kg); one above the top has gone with its tube."""

    def __init__(self, tubes: Sequence[Tube], point_masses: Sequence[tuple[float, float]] = ()) -> None:
        self._tubes = tubes
        self._feet: list[float] = np.cumsum([0.0, *(tube.length for tube in tubes[:-1])]).tolist()
        counts = [max(8, math.ceil(tube.length / _SLICE)) for tube in tubes]
        # Each slice is known by its tube's index and by the share of that tube at its middle.
        self._slices = [(index, (n + 0.5) / count) for index, count in enumerate(counts) for n in range(count)]
        self._lengths = np.repeat([tube.length / count for tube, count in zip(tubes, counts, strict=True)], counts)
        self._tops = np.cumsum(self._lengths)
        self.height = float(self._tops[-1])
        self._middles = self._tops - self._lengths / 2
        self._masses = self._by_slice(Tube.mass) * self._lengths
        for height, mass in point_masses:
            if height <= self.height + 1e-6:
                self._masses[np.searchsorted(self._tops, height - 1e-6)] += mass

    def forces(self, line_load: Callable[[int, float, float], float]) -> Floats:
        """The force on each slice, from a load per metre given by tube, share of the tube and height."""
        loads = [line_load(*where, height) for where, height in zip(self._slices, self._middles.tolist(), strict=True)]
        forces: Floats = np.array(loads) * self._lengths
        return forces

    def moment_at(self, level: float, forces: Floats) -> float:
        """The first-order moment at a height, from the force on each slice."""
        return float(forces @ np.maximum(0.0, self._middles - level))

    def greatest_moment(self, levels: Floats, forces: Floats) -> float:
        """The greatest size of the moment at any of these heights."""
        return float(np.abs(np.maximum(0.0, self._middles - levels[:, None]) @ forces).max())

    def shear_at(self, level: float, forces: Floats) -> float:
        return float(forces[self._tops > level + 1e-6].sum())

    def weight_above(self, level: float) -> float:
        return GRAVITY * self.shear_at(level, self._masses)

    def second_order_share(self) -> float:
        """What the deflection adds to a moment: epsilon^2 / 8, with epsilon = H sqrt(N / EI).

        The worst of the stacks that stand on each joint is taken, or a stiff plinth would hide a slender shaft.
        A cone has the stiffness of its middle.
        """
        return max(
            (self.height - foot) ** 2 * self.weight_above(foot) / tube.stiffness(0.5) / 8
            for tube, foot in zip(self._tubes, self._feet, strict=True)
        )

    @cached_property
    def modes(self) -> tuple[Mode, Mode]:
        first = self._mode()
        return first, self._mode(apart_from=first)

    def _mode(self, apart_from: Mode | None = None) -> Mode:
        """One mode of vibration, by Stodola's iteration.

        Each step loads the beam with the inertia forces of a trial shape, and takes the deflection as the next shape.
        That tends to the lowest mode, so a known mode is swept out of each step to find the second.
        """
        stiffness = self._by_slice(Tube.stiffness)
        shape = (self._middles / self.height) ** 2
        for _ in range(_ITERATIONS):
            if apart_from:
                known = apart_from.inertia / self._masses
                shape = shape - known * (apart_from.inertia @ shape) / (apart_from.inertia @ known)
            forces = self._masses * shape
            moments = _from_the_top(forces * self._middles) - _from_the_top(forces) * self._middles
            slopes = self._integral(moments / stiffness)
            deflection = self._integral(slopes)
            omega_squared = (forces @ deflection) / (self._masses @ deflection**2)
            shape = deflection / (slopes @ self._lengths)
        squares = self._lengths @ shape**2
        return Mode(
            frequency=math.sqrt(omega_squared) / (2 * math.pi),
            equivalent_mass=float(self._masses @ shape**2 / squares),
            shape_factor=float(self._lengths @ np.abs(shape) / (4 * math.pi * squares)),
            inertia=self._masses * shape,
        )

    def _by_slice(self, of_tube: Callable[[Tube, float], float]) -> Floats:
        """A cylinder is the same all the way up, so it is asked once."""
        whole = [of_tube(tube, 0.0) for tube in self._tubes]
        tubes = self._tubes
        return np.array([of_tube(tubes[n], share) if tubes[n].narrowing else whole[n] for n, share in self._slices])

    def _integral(self, values: Floats) -> Floats:
        areas: Floats = values * self._lengths
        to_middles: Floats = areas.cumsum() - areas / 2
        return to_middles


def _from_the_top(values: Floats) -> Floats:
    return values[::-1].cumsum()[::-1]
