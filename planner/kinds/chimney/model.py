"""A chimney as a whole: checked for sense, and turned into a model for each section."""

import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, partial
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import Field, model_validator

from planner.deterioration.assembly import MAX_COMPONENTS, OwnRule, SeriesOrWeakest
from planner.deterioration.chain import called_for
from planner.deterioration.method import Method, threshold_on
from planner.deterioration.past import Observation, Past
from planner.deterioration.repair import Repair, SpotRepair, job_on
from planner.kinds.chimney import standing
from planner.kinds.chimney.ageing import Ageing
from planner.kinds.chimney.faults import drawings as drawing_faults
from planner.kinds.chimney.faults import surveys as survey_faults
from planner.kinds.chimney.history import SectionHistory, Today
from planner.kinds.chimney.keys.drawings import (
    ChimneySection,
    ExternalCheck,
    Fatigue,
    LeastWall,
    Mass,
    Opening,
    PaperFactors,
    Quality,
    Uncertainty,
    Wind,
    site_of,
)
from planner.kinds.chimney.keys.fixings import AnchorBolts, Flange, Guys, Support
from planner.kinds.chimney.keys.survey import Survey
from planner.kinds.chimney.measured.wall import Wall
from planner.kinds.chimney.measured.wall_chain import Gauging, WallChain, wall_chain
from planner.kinds.chimney.mechanics.buckling import BucklingCheck, Check, PaperCheck
from planner.kinds.chimney.mechanics.demands import Demands, LeastWalls
from planner.kinds.chimney.mechanics.fixings import fixings_of
from planner.kinds.chimney.mechanics.loads import Trend
from planner.kinds.chimney.mechanics.stack import Drawings, joints
from planner.kinds.chimney.mechanics.structure import Measured, Structure, shared_structure
from planner.kinds.chimney.placed_survey import PlacedSurvey
from planner.kinds.chimney.section import SectionModel
from planner.kinds.chimney.surveys import corrosion
from planner.kinds.chimney.surveys.locations import dated_too_early
from planner.structures.shell_checks import Scatter
from planner.values import (
    AsTuple,
    BlankIsEmptyList,
    BlankIsEmptySection,
    Date,
    Fault,
    Flag,
    Pace,
    PaceFrom,
    Year,
    measured,
    refusal,
)

_MOST_HOLDS = 20


class Chimney(SeriesOrWeakest):
    """A steel chimney."""

    component_key: ClassVar[str] = "sections"

    model: Literal["chimney"] = Field(description="The kind of degradation.")
    installed: Date = Field(description="When it entered service, as a date or a year.")
    check: Literal["buckling", "paper"] = Field(
        default="buckling", description="`buckling`: EN 1993-1-6, a one-year index. `paper`: two moments."
    )
    sections: Annotated[Sequence[ChimneySection], AsTuple] = Field(
        min_length=1, max_length=MAX_COMPONENTS, description="From the ground up."
    )
    masses: Annotated[Sequence[Mass], AsTuple, BlankIsEmptyList] = Field(default=(), description="Point masses.")
    openings: Annotated[Sequence[Opening], AsTuple, BlankIsEmptyList] = Field(
        default=(), max_length=MAX_COMPONENTS, description="Default: none is checked."
    )
    anchor_bolts: AnchorBolts | None = Field(default=None, description="Default: they are not checked.")
    flanges: Annotated[Sequence[Flange], AsTuple, BlankIsEmptyList] = Field(
        default=(), max_length=MAX_COMPONENTS, description="Default: none is checked."
    )
    base: Literal["fixed", "pinned"] = Field(default="fixed", description="A pinned base carries no moment.")
    supports: Annotated[Sequence[Support], AsTuple, BlankIsEmptyList] = Field(
        default=(), max_length=_MOST_HOLDS, description="Default: none."
    )
    guys: Annotated[Sequence[Guys], AsTuple, BlankIsEmptyList] = Field(
        default=(), max_length=_MOST_HOLDS, description="One item for each level. Default: none."
    )
    shell_temperature_rise_k: Annotated[float, measured(0, 800, "150", "K")] | None = Field(
        default=None, description="How much hotter than the guys the shell runs. Default, assumed: no hotter."
    )
    external_checks: Annotated[Sequence[ExternalCheck], AsTuple, BlankIsEmptyList] = Field(
        default=(), max_length=MAX_COMPONENTS, description="Checks that were made elsewhere. Default: none."
    )
    least_wall_mm: LeastWall | None = Field(default=None, description="The owner's least wall, for every section.")
    ring_bending: Flag = Field(
        default=True,
        description="Write false if rings carry the ring bending. The wall must then not buckle between them.",
    )
    fatigue: Fatigue | None = Field(default=None, description="With it, vortex shedding is a rule of the plan.")
    wind: Wind | None = Field(default=None, description="Needed unless every section has its `forces`.")
    quality: Quality = Field(default=25.0, description="Q of EN 1993-1-6. The default is that of fabrication class B.")
    survey: Annotated[Survey, BlankIsEmptySection] = Field(default_factory=Survey, description="Default: none.")
    uncertainty: Uncertainty = Field(default_factory=Uncertainty, description="Coefficients of variation.")
    paper: PaperFactors = Field(default_factory=PaperFactors, description="Factors of the two-moment check.")
    grid_mm: Annotated[float, measured(0.01, 0.5, "0.25", "mm")] = Field(
        default=0.25, description="With a `when: found` repair: the chain's step in wall. Halve it to check a result."
    )

    pace: Pace = 1.0
    pace_from: PaceFrom = None
    as_of: Year | None = Field(
        default=None,
        description="Set by `planner update`. The forces, the rings' stresses and the past fatigue start from the "
        "walls of this year, or of a later survey. Default: `start_year`.",
    )

    _has_a_least_wall: ClassVar[bool] = True

    @model_validator(mode="after")
    def _is_possible(self) -> Self:
        drawn = drawing_faults.in_drawings(self.drawings, self.anchor_bolts)
        if found := [*drawn, *self._survey_faults()]:
            raise refusal(found)
        return self

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        """Validated afresh, since a plain copy would keep what was worked out for the old fields."""
        return self.replace(**update or {})

    def with_finer_grid(self) -> Self:
        return self.replace(grid_mm=max(0.01, self.grid_mm / 2))

    def with_findings_dated(self, year: int) -> Self:
        """The fatigue damage, the frequency and the state of the guys get this date, where they have none."""
        changes: dict[str, Any] = {}
        if self.fatigue and self.fatigue.damage_so_far is not None and self.fatigue.as_of is None:
            changes["fatigue"] = self.fatigue.replace(as_of=year)
        if self.wind and self.wind.frequency_hz is not None and self.wind.as_of is None:
            changes["wind"] = self.wind.replace(as_of=year)
        undated = [one for one in self.guys if one.as_of is None and (one.tension_kn or one.strength_left < 1)]
        if undated:
            changes["guys"] = [one.replace(as_of=year) if one in undated else one for one in self.guys]
        return self.replace(**changes) if changes else self

    @cached_property
    def drawings(self) -> Drawings:
        return Drawings(
            self.sections,
            self.masses,
            self.wind,
            self.openings,
            self.flanges,
            self.base == "pinned",
            self.supports,
            self.guys,
            self.shell_temperature_rise_k or 0.0,
        )

    @cached_property
    def placed_survey(self) -> PlacedSurvey:
        return PlacedSurvey(self.survey, self.sections)

    def component_ids(self) -> list[str]:
        return [section.id for section in self.sections]

    def models(
        self, start_year: int, repairs: Sequence[Repair], past: Past, observations: Sequence[Observation] = ()
    ) -> Mapping[str, SectionModel]:
        """A model for each section, by its id."""
        if self.as_of is None:
            return self._models(start_year, past)
        past = [*past, *self._jobs_behind_patches(repairs, past, self.as_of)]
        dates = [one.as_of for one in (self, self.fatigue, self.wind, *self.guys) if one and one.as_of is not None]
        year = min(start_year, max(self.installed.year, *dates, *(one.date.year for one in self.survey.readings)))
        before = [(when, repair) for when, repair in past if when < year]
        return self._models(start_year, past, None if (year, before) == (start_year, past) else (year, before))

    def _models(self, year: int, past: Past, then: tuple[int, Past] | None = None) -> Mapping[str, SectionModel]:
        """`then` is the year and the past of the earlier models, if the chimney has moved on."""
        key = year, repr(past), then and then[0]
        if key not in self._built:
            earlier = self._models(*then) if then else {}
            trusted_from = then[0] if then else math.inf
            todays = [self._today(index, year, past, trusted_from) for index in range(len(self.sections))]
            first = next(iter(earlier.values()), None)
            structure = self._structure(past, todays, first.demands.structure.trend if first else None)
            self._built[key] = {
                name: self._model(index, todays[index], structure, earlier.get(name))
                for index, name in enumerate(self.component_ids())
            }
        return self._built[key]

    def _jobs_behind_patches(self, repairs: Sequence[Repair], past: Past, first: int) -> Iterator[tuple[int, Repair]]:
        """A patch's record names only its place. From the first plan on, the rest of its job counts as in a plan."""
        for year, patch in past:
            if isinstance(patch, SpotRepair) and year >= first:
                readings = self.placed_survey.by_location.get(patch.location)
                index = self.placed_survey.section_index_of(readings[0]) if readings else None
                for repair in (one for one in repairs if one.id == patch.id and index is not None):
                    yield year, job_on(self.sections[index or 0].id, repair) if repair.components else repair

    def measured_models(
        self, start_year: int, methods: Sequence[Method], repairs: Sequence[Repair], past: Past
    ) -> Mapping[str, SectionModel | WallChain]:
        """A chain for each section on which a reading can call for a repair. The others age as usual."""
        key = start_year, repr((methods, repairs, past))
        if key not in self._built:
            models: dict[str, Any] = dict(self.models(start_year, repairs, past))
            for name, model in models.items():
                gaugings = {
                    method.id: Gauging(threshold, method.error_mm or self.survey.error_mm, repair)
                    for method in methods
                    if (threshold := threshold_on(method, name))
                    for repair in called_for(method, repairs, name)
                }
                if gaugings and not model.initial_state().is_gone:
                    models[name] = wall_chain(Wall(model), gaugings, repairs, self.grid_mm)
            self._built[key] = models
        return self._built[key]

    def own_rules(self) -> Iterator[OwnRule]:
        if self.anchor_bolts:
            yield OwnRule(
                "anchor_bolts",
                "the anchor bolts within their strength and fatigue life",
                partial(Chimney.replace, anchor_bolts=None),
                "Add a damper, or a repair that shortens or renews the stack. Or fit stronger bolts, and enter them.",
            )
        if self.flanges:
            yield OwnRule(
                "flanges",
                "the flanges within their strength, and their bolts within their fatigue life",
                partial(Chimney.replace, flanges=()),
                "Add a repair that thickens the wall at the flange, a damper, or one with `renew_bolts`. If the bolts "
                "are preloaded, give `bolt_share`. Or strengthen the flange, and enter its new sizes.",
            )
        if any(guys.breaking_kn for guys in self.guys):
            yield OwnRule(
                "guys",
                "every guy within a third of its breaking strength",
                Chimney._with_unbreakable_guys,
                "Add a repair with `guys: renew` or `guys: retension`. Or fit stronger guys, and enter them.",
            )
        if self.fatigue:
            yield OwnRule(
                "vortex_fatigue",
                "the stack safe from vortex shedding",
                partial(Chimney.replace, fatigue=None),
                "Add a damper or a stronger one, as a repair with `log_decrement`. Steel whose fatigue life is spent "
                "needs a repair with `renew`, or tests that support a `fatigue.damage_so_far`.",
            )
        if self._has_a_least_wall and (any(map(self._least_wall_mm, self.sections)) or site_of(self.wind)):
            yield OwnRule(
                "least_wall",
                "every section at or above its least wall",
                Chimney._without_least_walls,
                "Add a repair that thickens or renews the thin section. If it has rings, write `ring_bending: false`.",
            )

    def _least_wall_mm(self, section: ChimneySection) -> float:
        return max(self.least_wall_mm or 0.0, section.least_wall_mm or 0.0)

    def _with_unbreakable_guys(self) -> Self:
        return self.replace(guys=[guys.replace(breaking_kn=None) for guys in self.guys])

    def _without_least_walls(self) -> "Chimney":
        return _WithNoLeastWall(**{name: getattr(self, name) for name in self.model_fields_set})

    def faults(self, start_year: int, repairs: Sequence[Repair], past: Past) -> Iterator[Fault]:
        found = list(drawing_faults.in_shortenings(self.drawings, repairs))
        found += drawing_faults.in_dates(self.drawings, self.fatigue, self.installed.year, start_year)
        found += survey_faults.in_readings(self.survey.readings, self.sections, start_year)
        if early := [year for year, _ in past if year < self.installed.year]:
            found.append((("history",), f"has work in {early[0]}, before the installation. Correct the year."))
        for index, section in enumerate(self.sections):
            stated = [one for one in self.survey.stated if self.placed_survey.section_index_of(one) == index]
            messages = survey_faults.against_section(
                stated, section, self._least_wall_mm(section), self.installed, past
            )
            found += [(("degradation", "sections", index), message) for message in messages]
        found += self.placed_survey.faults_in_what_is_named(past)
        if self.fatigue and not found:
            tops = {repair.shorten_to_m or self._joints[-1] for repair in repairs} | {self._joints[-1]}
            found += drawing_faults.for_fatigue(self._structure(past), tops)
        yield from found

    def _today(self, index: int, start_year: int, past: Past, trusted_from: float) -> Today:
        section = self.sections[index]
        ageing = Ageing(self._joints[index], self._joints[-1], section.inside_share)
        prior = section.prior_rate_mm or corrosion.fleet_mean_rate(self._joints[-1]), self.uncertainty.prior_rate
        paced = None if self.pace_from is None else (self.pace_from, self.pace)
        error_mm = self.survey.error_mm
        history = SectionHistory(
            section.id, ageing, self.installed, section.thickness_mm, prior, error_mm, paced, trusted_from
        )
        return history.today(start_year, past, self.placed_survey.by_section(past)[section.id])

    def _structure(self, past: Past, todays: Sequence[Today] = (), trend: Trend | None = None) -> Structure:
        drawings = standing.with_guys_after(past, self.drawings)
        as_of = self.wind.as_of if self.wind else None
        before = [(year, repair) for year, repair in past if as_of is None or year < as_of]
        then = Measured(
            standing.with_guys_after(before, self.drawings), standing.height_after(before, self._joints[-1])
        )
        return shared_structure(drawings, trend or standing.trend_of(drawings, todays, self.pace), then)

    def _model(self, index: int, today: Today, structure: Structure, earlier: SectionModel | None) -> SectionModel:
        section = self.sections[index]
        ageing = Ageing(
            self._joints[index],
            self._joints[-1],
            section.inside_share,
            self.pace,
            *standing.states_after_work_on_guys(structure.drawings),
            exposure_on_patching=today.patched.exposure - today.steel.exposure if today.patched else None,
        )
        fixings = list(fixings_of(structure.drawings, self.anchor_bolts, index))
        least = LeastWalls(self._least_wall_mm(section), not self.ring_bending) if self._has_a_least_wall else None
        demands = Demands(index, structure, self.quality, fixings, least, self.fatigue)
        return SectionModel(ageing, today, demands, self._check, earlier)

    @cached_property
    def _check(self) -> Check:
        if self.check == "paper":
            return PaperCheck(self.paper)
        return BucklingCheck(Scatter(**{name: value for name, value in self.uncertainty if name != "prior_rate"}))

    def _survey_faults(self) -> Iterator[Fault]:
        if self.survey.file and not self.survey.readings:
            yield ("survey", "file"), "is read only by `planner.load`. Pass `readings=planner.read_survey(file)`."
        for message in (
            *dated_too_early(self.placed_survey.readings, self.installed),
            *survey_faults.of_several_assets(self.survey.stated),
            *self.placed_survey.faults_in_places(),
        ):
            yield ("survey",), message

    @cached_property
    def _built(self) -> dict[object, dict[str, Any]]:
        """Every replay asks for the models, and they remember the betas that they have worked out."""
        return {}

    @cached_property
    def _joints(self) -> list[float]:
        return joints(self.sections)


class _WithNoLeastWall(Chimney):
    """No key turns off the wall that the wind's pressure needs. The search for why no plan exists must do so."""

    _has_a_least_wall: ClassVar[bool] = False
