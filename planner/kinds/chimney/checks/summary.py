"""Each check of a chimney as passed, failed or not checked, with the place and the year that govern."""

from collections.abc import Iterator, Sequence
from functools import cached_property

from planner.kinds.chimney.checks import utilisations
from planner.kinds.chimney.checks.outcome import not_checked, worst_of
from planner.kinds.chimney.checks.shared_wind import StackBeta, worst_stack_beta
from planner.kinds.chimney.checks.states import Instant, SectionState, thinnest_states
from planner.kinds.chimney.checks.utilisations import Measure
from planner.kinds.chimney.checks.vortex import VortexChecks
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.section import SectionModel
from planner.kinds.protocol import AssetInputs, CheckResult, CheckStatus
from planner.reliability.index import BETA_TOLERANCE


class ChimneyChecks:
    """All the checks of one chimney over these instants. `is_as_it_stands` says that they are of no schedule."""

    def __init__(
        self, asset: AssetInputs[Chimney], instants: Sequence[Instant], *, is_as_it_stands: bool = False
    ) -> None:
        self._chimney = asset.model
        self._floor = asset.floor
        self._instants = instants
        self._is_as_it_stands = is_as_it_stands
        self._thinnest = thinnest_states(instants)

    @cached_property
    def outcomes(self) -> dict[str, CheckResult]:
        vortex = VortexChecks(self._chimney, self._instants, self._thinnest)
        return {
            "buckling": self._buckling(),
            "least_wall": self._least_wall(),
            "vortex_fatigue": self._of_fatigue(vortex.fatigue()),
            "vortex_overload": vortex.overload(),
            "openings": self._openings(),
            "anchor_bolts": self._judged(utilisations.anchor_bolts, "give `anchor_bolts`."),
            "ovalling": self._judged(utilisations.ovalling, "it needs `wind`."),
            "shear": self._shear(),
        }

    @cached_property
    def stack_beta(self) -> StackBeta:
        return worst_stack_beta(self._chimney, self._instants, self._floor)

    @property
    def is_under_floor_as_a_whole(self) -> bool:
        """Only the weakest section's beta can hide that."""
        return self._chimney.system == "weakest" and self.stack_beta.best_known < self._floor - BETA_TOLERANCE

    def warnings(self) -> Iterator[str]:
        if self.is_under_floor_as_a_whole:
            year, _, shared = self.stack_beta
            basis = "by the series sum" if shared is None else "with one wind on all its sections"
            yield (
                f"`system: weakest` is UNSAFE here: {basis}, the stack's beta in {year} is "
                f"{self.stack_beta.best_known:.3f}, under the floor of {self._floor:g}. Use `system: series`."
            )
        if failed := [check for check, outcome in self.outcomes.items() if outcome.status == "failed"]:
            yield f"these checks FAIL, so it is not shown to be safe: {', '.join(failed)}."

    def _buckling(self) -> CheckResult:
        betas = [self._chimney.combined([one.beta for one in instant]) for instant in self._instants]
        weakest = min(self._instants[betas.index(min(betas))], key=lambda one: one.beta)
        outcome = self._against_the_floor(min(betas), _weakest_point(weakest), weakest.year)
        if outcome.status == "passed" and self.is_under_floor_as_a_whole:
            return self._against_the_floor(self.stack_beta.best_known, "the whole stack", self.stack_beta.year)
        return outcome

    def _against_the_floor(self, beta: float, place: str, year: int) -> CheckResult:
        status: CheckStatus = "failed" if beta < self._floor - BETA_TOLERANCE else "passed"
        return CheckResult(status, place, year, f"beta is {beta:.3f}, and the floor is {self._floor:g}.")

    def _least_wall(self) -> CheckResult:
        chimney = self._chimney
        why_not = "ring bending needs `wind`." if chimney.ring_bending else "ring bending is off: give `least_wall_mm`."
        outcome = self._judged(utilisations.least_wall, why_not)
        if outcome.status == "passed" and chimney.ring_bending and not chimney.wind:
            return outcome._replace(status="not_checked", message=f"`least_wall_mm` is kept, but {why_not}")
        if outcome.status == "passed" and not chimney.ring_bending:
            return outcome._replace(message=f"{outcome.message} Ring bending is left to the rings.")
        return outcome

    def _of_fatigue(self, outcome: CheckResult) -> CheckResult:
        if self._is_as_it_stands and outcome.status == "passed" and outcome.year is not None:
            return outcome._replace(message=f"if the wall corrodes no more, {outcome.message}")
        return outcome

    def _openings(self) -> CheckResult:
        if not self._chimney.openings:
            return not_checked("give `openings`, if the shell has any.")
        found = [
            (beta, level.opening, one.year)
            for instant in self._instants
            for one in instant
            for (level, _), beta in zip(one.demands.points[one.wall_state.stack_m], _point_betas(one), strict=True)
            if level.opening
        ]
        if not found:
            return CheckResult("passed", None, None, "they have been taken down.")
        beta, opening, year = min(found, key=lambda one: one[0])
        outcome = self._against_the_floor(beta, opening.id, year)
        bare = [opening.id for _, opening, _ in found if not opening.framed]
        if outcome.status == "passed" and bare:
            return CheckResult(
                "not_checked", bare[0], None, "its stress is part of beta, but a bare edge can buckle first."
            )
        return outcome

    def _shear(self) -> CheckResult:
        why_not = "it needs computed forces, and a `quality` of 25 or more."
        outcome = self._judged(utilisations.shear, why_not)
        is_free_standing = self._thinnest[0].demands.structure.is_free_standing
        return outcome if outcome.status == "failed" or is_free_standing else not_checked(why_not)

    def _judged(self, measure: Measure, why_not: str) -> CheckResult:
        found = [share for one in self._thinnest for share in measure(one)]
        return worst_of(found) if found else not_checked(why_not)


def _point_betas(now: SectionState) -> list[float]:
    """A measured section has one beta, which is that of its weakest point."""
    if isinstance(now.model, SectionModel):
        return now.model.betas(now.wall_state)
    return [now.beta] * len(now.demands.points[now.wall_state.stack_m])


def _weakest_point(now: SectionState) -> str:
    betas = _point_betas(now)
    return now.demands.points[now.wall_state.stack_m][betas.index(min(betas))].level.name
