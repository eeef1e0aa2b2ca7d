"""One section of a chimney as a deterioration model."""

from functools import cached_property

from planner.deterioration.limits import Damage, Limited, MinersSum
from planner.deterioration.repair import Repair, SpotRepair
from planner.kinds.chimney.ageing import FOR_BETA, FOR_LIMITS, FOR_SHELLS, Ageing, WallState, a_year_older
from planner.kinds.chimney.history import Steel, Today, new_plate
from planner.kinds.chimney.mechanics.buckling import Check
from planner.kinds.chimney.mechanics.demands import THINNEST_MM, Demands
from planner.kinds.chimney.mechanics.stack import LEAST_SHARE_LEFT
from planner.kinds.chimney.surveys.corrosion import Rate, worst_of
from planner.reliability.index import BETA_LIMIT, failure_probability
from planner.structures.ring import even_walls
from planner.structures.shell_checks import Shell
from planner.structures.wall_fractile import least_wall_fractile, wall_fractile

# A least wall is judged on the wall that this share of walls is under, as a characteristic strength is in EN 1990.
LOW_FRACTILE = 0.05


class SectionModel(Limited[WallState]):
    """One section: how its `WallState` changes, and the beta and the limits of each state.

    Its beta is that of its weakest point, since all its points have the same wall, the same steel and the same wind.

    A chimney that has moved on has an `earlier` model, of the year in which its walls were last described. What a plan
    works out once, for all its years, is taken from that model. So the years that pass change none of its figures.
    """

    def __init__(
        self, ageing: Ageing, today: Today, demands: Demands, check: Check, earlier: "SectionModel | None" = None
    ) -> None:
        self.ageing = ageing
        self.today = today
        self.demands = demands
        self.check = check
        self.earlier = earlier
        # A patch takes its pit out of today's rate, but the plan gave that pit's rate to any new steel.
        rate = worst_of([today.steel.rate, earlier.today.steel.rate]) if earlier else today.steel.rate
        self._new = new_plate(demands.section.thickness_mm, rate)
        now, then = (today.past_years[one.today.year].wall_state for one in (self, earlier or self))
        self._exposure_since = now.exposure - then.exposure
        self._least_betas: dict[object, float] = {}
        self._shells: dict[object, list[Shell]] = {}
        self._bending_excess: dict[object, float] = {}
        self._kept_limits: dict[object, bool] = {}

    @property
    def rate(self) -> Rate:
        return self.steel(self.today.wall_state).rate

    def initial_state(self) -> WallState:
        return self.today.wall_state

    def after_year(self, state: WallState) -> WallState:
        return a_year_older(state, self.ageing.pace)

    def after_repair(self, state: WallState, repair: Repair) -> WallState:
        return self.ageing.after_repair(state, repair)

    def failure_probability(self, state: WallState) -> float:
        return failure_probability(self.reliability_index(state))

    def reliability_index(self, state: WallState) -> float:
        key = state[FOR_BETA]
        if (beta := self._least_betas.get(key)) is None:
            beta = self._least_betas[key] = min(self.betas(state), default=BETA_LIMIT)
        return beta

    def betas(self, state: WallState) -> list[float]:
        """The beta of each point."""
        return [self.check.beta(shell, state.exposure) for shell in self.shells(state)]

    def keeps_limits(self, state: WallState) -> bool:
        key = state[FOR_LIMITS]
        if (is_kept := self._kept_limits.get(key)) is None:
            is_kept = self._kept_limits[key] = state.is_gone or self._is_thick_enough(state)
        return is_kept

    def _is_thick_enough(self, state: WallState) -> bool:
        required = self.demands.required_wall_mm(state)
        return self.low_wall_bound_mm(state) >= required or self.low_wall_mm(state) >= required

    @property
    def fatigue(self) -> MinersSum | None:
        return self.vortex_fatigue if self.demands.fatigue else None

    @cached_property
    def vortex_fatigue(self) -> "VortexFatigue":
        """The fatigue from vortex shedding, whether it is a rule or not."""
        return VortexFatigue(self)

    def shells(self, state: WallState) -> list[Shell]:
        """The shell at each point, with the foot first."""
        key = state[FOR_SHELLS]
        if key not in self._shells:
            if state.is_gone:
                return []
            steel = self.steel(state)
            # The ratios stay fixed. An even loss makes the thin point a smaller part of its ring, so they err safely.
            thinnest, axial, bending = self._ring_walls(state)
            self._shells[key] = [
                shell._replace(
                    wall=steel.wall_mm + state.plate_mm,
                    wall_deviation=steel.deviation_mm,
                    rate=steel.rate.mean,
                    rate_cov=steel.rate.deviation / steel.rate.mean,
                    axial_factor=shell.axial_factor * thinnest / axial,
                    bending_factor=shell.bending_factor * thinnest / bending,
                    excess=steel.excess_mm,
                )
                for _, shell in self.demands.points(state)
            ]
        return self._shells[key]

    def weakest_shell(self, state: WallState) -> Shell:
        betas = self.betas(state)
        return self.shells(state)[betas.index(min(betas))]

    def steel(self, state: WallState) -> Steel:
        if state.patched and self.today.patched:
            return self.today.patched
        return self.today.steel if state.surveyed else self._new

    def wall_mm(self, state: WallState) -> float:
        """The expected wall at its thinnest point, with any plate."""
        steel = self.steel(state)
        return steel.wall_mm + state.plate_mm - steel.rate.mean * state.exposure

    def mean_wall_mm(self, state: WallState) -> float:
        """The expected mean wall, which sets the mass and the stiffness."""
        return self.wall_mm(state) + (0.0 if state.is_gone else self.shells(state)[0].excess)

    def bending_wall_mm(self, state: WallState) -> float:
        """The even wall that has the ring's greatest bending stress. It falls as fast as the thinnest point."""
        key = state[FOR_SHELLS]
        if key not in self._bending_excess:
            thinnest, _, bending = self._ring_walls(state)
            self._bending_excess[key] = bending - thinnest
        return self.wall_mm(state) + self._bending_excess[key]

    def _ring_walls(self, state: WallState) -> tuple[float, float, float]:
        """The thinnest wall and the two even walls: today, or in the year of the earlier model."""
        steel = self.steel(state)
        added_mm = state.plate_mm + steel.rate.mean * self._exposure_since
        return max(THINNEST_MM, steel.today_mm + added_mm), *_even_walls(steel, added_mm)

    def low_wall_mm(self, state: WallState) -> float:
        """The low fractile of the wall, with any plate. It is never under 0."""
        return max(0.0, wall_fractile(self.shells(state)[0], state.exposure, LOW_FRACTILE))

    def low_wall_bound_mm(self, state: WallState) -> float:
        """A lower bound on `low_wall_mm`. It costs far less, and settles most comparisons."""
        return least_wall_fractile(self.shells(state)[0], state.exposure, LOW_FRACTILE)

    def past_wall_mm(self, year: int, today_mm: float) -> float:
        """A wall before a past year's work. It has fallen from new to `today_mm` in step with the years of exposure."""
        past = self.today.past_years
        lost = max(0.0, self._new.wall_mm - (today_mm - self.today.wall_state.plate_mm))
        exposure = past[max(past)].wall_state.exposure
        then = past[year].wall_state
        return self._new.wall_mm + then.plate_mm - (lost * then.exposure / exposure if exposure else 0.0)


def share_left(mean_wall_mm: float, nominal_mm: float, plate_mm: float) -> float:
    """A section's share of its nominal stiffness. Only a plate takes it over 1."""
    return max(LEAST_SHARE_LEFT, min(mean_wall_mm, nominal_mm + plate_mm) / nominal_mm)


def _even_walls(steel: Steel, plate_mm: float) -> tuple[float, float]:
    """The even walls that have the measured rings' greatest stress today: from the axial force, and from bending."""
    axial = []
    bending = []
    for ring in steel.rings.values():
        walls = {angle: max(THINNEST_MM, wall + plate_mm) for angle, wall in ring.items()}
        by_angle = {angle: wall for angle, wall in walls.items() if angle is not None}
        even = even_walls(by_angle) if len(by_angle) == len(walls) else None
        axial.append(even.axial if even else min(walls.values()))
        bending.append(even.bending if even else min(walls.values()))
    thinnest = max(THINNEST_MM, steel.today_mm + plate_mm)
    return max(thinnest, min(axial, default=0.0)), max(thinnest, min(bending, default=0.0))


class VortexFatigue(MinersSum):
    """The damage of the section's shell, and then of each kind of its bolts. A year counts with its last expected wall.

    Where inspections renew the section if it is thin, that wall is taken as no less than `thinnest_mm`.
    """

    def __init__(self, section: SectionModel, thinnest_mm: float = 0.0) -> None:
        self.section = section
        self._thinnest_mm = thinnest_mm
        self._kinds_of_bolts = [rings[0].renewed_as for rings in section.demands.bolt_details]
        self._yearly: dict[object, Damage] = {}
        stated = section.demands.fatigue
        given = stated.damage_so_far if stated and not section.today.wall_state.is_gone else None
        as_of = stated.as_of if stated else None
        if given is not None and as_of is None:
            so_far = self._alike(given)
        elif section.earlier:
            so_far = self._carried_on(VortexFatigue(section.earlier, thinnest_mm))
        else:
            so_far = self.since_installation() if given is None or as_of is None else self.since(as_of, given)
        super().__init__(section, so_far)

    def yearly(self, state: WallState) -> Damage:
        key = state[FOR_LIMITS]
        if (damage := self._yearly.get(key)) is None:
            damage = self._yearly[key] = self.with_wall(state, self.bending_wall_mm(state))
        return damage

    def wall_mm(self, state: WallState) -> float:
        return max(self._thinnest_mm, self.section.wall_mm(state))

    def bending_wall_mm(self, state: WallState) -> float:
        return max(self._thinnest_mm, self.section.bending_wall_mm(state))

    def cleared_by(self, repair: Repair) -> tuple[bool, ...]:
        """A plate leaves the old welds in place. A new section brings new flange bolts, but leaves the anchor bolts."""
        shell = repair.renew or self.section.ageing.is_taken_down_by(repair)
        with_the_steel = {"flanges": shell, "anchors": repair.renew and repair.components is None}
        return (shell, *(with_the_steel[kind] or repair.renew_bolts == kind for kind in self._kinds_of_bolts))

    def with_wall(self, state: WallState, wall_mm: float) -> Damage:
        if state.is_gone:
            return self._alike(0.0)
        demands = self.section.demands
        return (demands.shell_damage(state, wall_mm)[0], *(damage for damage, _ in demands.bolt_damages(state)))

    def places(self, state: WallState) -> list[str]:
        """Where each detail is worst."""
        demands = self.section.demands
        weld = demands.shell_damage(state, self.bending_wall_mm(state))[1]
        return [weld, *(name for _, name in demands.bolt_damages(state))]

    def since_installation(self) -> Damage:
        return self.since(min(self.section.today.past_years), 0.0)

    def since(self, first_year: int, damage_then: float) -> Damage:
        """The damage today, from that before the work of a past year."""
        section = self.section
        today_mm = section.bending_wall_mm(section.today.wall_state)
        damage = self._alike(damage_then)
        for year, then in section.today.past_years.items():
            if year > first_year:
                done = self.with_wall(then.wall_state, section.past_wall_mm(year, today_mm))
                damage = tuple(old + new for old, new in zip(damage, done, strict=True))
            for repair in then.repairs if year >= first_year else ():
                pairs = zip(damage, self.cleared_by(repair), strict=True)
                damage = tuple(0.0 if is_cleared else old for old, is_cleared in pairs)
        return damage

    def _carried_on(self, earlier: "VortexFatigue") -> Damage:
        """The damage today, as the earlier model gives it with the work that has been done since."""
        today = self.section.today
        first = earlier.section.today
        has_pits_left = any(angle in today.steel.rings.get(location, ()) for location, angle in first.pits)
        state, damage = earlier.initial_state()
        for year in range(first.year, today.year + 1):
            then = today.past_years[year]
            if year > first.year:
                state = a_year_older(state, then.pace)
                damage = tuple(old + new for old, new in zip(damage, earlier.yearly(state), strict=True))
            for repair in (one for one in then.repairs if not isinstance(one, SpotRepair)):
                done = repair.model_copy(update={"patch": False}) if has_pits_left else repair
                state, damage = earlier.after_repair((state, damage), done)
        return damage

    def _alike(self, damage: float) -> Damage:
        return (damage,) * (1 + len(self._kinds_of_bolts))
