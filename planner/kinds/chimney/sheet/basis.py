"""The design basis of a chimney, and what its result assumes."""

from collections.abc import Iterator, Sequence

from planner.kinds.calculations import Block, Facts, Items, SheetPart
from planner.kinds.chimney.checks.states import Instant, SectionState
from planner.kinds.chimney.keys.drawings import GRADES, ChimneySection, Wind, site_of
from planner.kinds.chimney.mechanics.demands import ASSUMED_FATIGUE
from planner.kinds.chimney.mechanics.stack import MODULUS_MPA, joints
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.section import LOW_FRACTILE
from planner.kinds.chimney.sheet.clauses import reference
from planner.kinds.chimney.sheet.words import NONE, metres, name_of
from planner.kinds.chimney.surveys.readings import by_survey
from planner.kinds.protocol import AssetInputs
from planner.reliability.index import NO_BETA_MIN
from planner.structures.guys import GUY_SAFETY_FACTOR
from planner.structures.thin_walls import BUCKLING_FACTOR, WEIGHT_FACTOR, WIND_FACTOR
from planner.structures.vortex import LEAST_LOG_DECREMENT
from planner.tables.output.text_table import TextTable
from planner.values import Section


def basis_part(asset: AssetInputs[Chimney], today: Instant) -> SheetPart:
    blocks: list[Block] = [Facts([*_rules(asset), *_parts(asset.model), *_evidence(asset)])]
    blocks.append(_sections(asset.model.sections, {one.name for one in today}))
    return SheetPart("Design basis", blocks)


def _rules(asset: AssetInputs[Chimney]) -> Iterator[tuple[str, str]]:
    chimney = asset.model
    period = "over one year" if asset.is_annual else "cumulative"
    system = "The sections' failure probabilities are added." if chimney.adds_up else "The weakest section counts."
    floor = f"{asset.floor:g}, {period}" if asset.floor > NO_BETA_MIN else "None of its own, as it is in a system"
    yield "Floor on beta", f"{floor}. Beta is the reliability index against buckling. {system}"
    if chimney.check == "paper":
        yield "Beta by two moments", f"{_listed(chimney.paper)} {reference('paper')}."
    else:
        yield "Scatter in beta", f"Coefficients of variation, and two biases: {_listed(chimney.uncertainty)}."
    factors = f"Wind {WIND_FACTOR}; weight {WEIGHT_FACTOR}, or 1.0 where it holds down; buckling {BUCKLING_FACTOR}"
    fatigue = chimney.fatigue or ASSUMED_FATIGUE
    factors += f"; bolts 1.25; fatigue {fatigue.partial_factor:g} {reference('factors')}."
    yield "Partial factors", factors + (f" Guys {GUY_SAFETY_FACTOR:g} {reference('guys')}." if chimney.guys else "")
    yield "Standards", "EN 1991-1-4:2005, EN 1993-1-6:2007 and EN 1993-1-9:2005. See Standards and clauses."
    yield "Wind", " ".join(_wind(chimney.wind, joints(chimney.sections)[-1])) or "None is given."
    yield "Steel", f"E = {MODULUS_MPA / 1e3:g} GPa at 20 °C. Fabrication quality Q = {chimney.quality:g}."
    if stated := chimney.fatigue:
        so_far = f"{stated.damage_so_far} in {stated.as_of or asset.start_year}, as given"
        so_far = "computed from the installation" if stated.damage_so_far is None else so_far
        yield "Fatigue", f"Detail category {stated.detail_category:g}. The damage so far is {so_far}."
    if chimney.least_wall_mm:
        yield "The owner's least wall", f"{chimney.least_wall_mm:g} mm."


def _listed(keys: Section) -> str:
    return ", ".join(f"{name_of(name)} {value:g}" for name, value in keys if value is not None)


def _wind(wind: Wind | None, height_m: float) -> Iterator[str]:
    if not wind:
        return
    if site := site_of(wind):
        yield f"Basic speed {site.basic_speed:g} m/s, terrain {site.terrain} {reference('wind')}."
        yield f"Peak pressure {site.peak_pressure(height_m):.0f} Pa at {height_m:g} m."
    if wind.load_kn_per_m:
        yield f"The 50-year load is given as {wind.load_kn_per_m:g} kN/m."
    else:
        yield f"Roughness {wind.roughness_mm:g} mm. Structural factor {wind.structural_factor:g}."
        yield f"The drag has {'the' if wind.end_effect else 'no'} relief for a free end."
    if strakes := wind.strakes:
        yield f"Strakes on the top {strakes.length_m:g} m, with a force coefficient of {strakes.force_coefficient:g}."
        yield f"They leave {strakes.lateral_force_factor:.0%} of the vortex force."
    if wind.frequency_hz:
        yield f"The first frequency is given as {wind.frequency_hz:g} Hz."


def _parts(chimney: Chimney) -> Iterator[tuple[str, str]]:
    yield "Base", f"{chimney.base.capitalize()}."
    if bolts := chimney.anchor_bolts:
        sizes = f"{bolts.count} of {bolts.stress_area_mm2:g} mm², grade {bolts.grade}, on a {bolts.circle_m:g} m circle"
        threads = ", with cut threads" if bolts.cut_threads else ""
        yield "Anchor bolts", f"{sizes}{threads}. They take {bolts.bolt_share:.0%} of the stress range."
    for one in chimney.openings:
        edge = "framed" if one.framed else "bare"
        corners = f" Stress concentration {one.stress_concentration:g}." if one.stress_concentration else ""
        yield f"Opening {one.id}", f"At {one.height_m:g} m, {one.width_m:g} m wide, {edge}.{corners}"
    for guys in chimney.guys:
        rope = f"{guys.area_mm2:g} mm², {guys.modulus_gpa:g} GPa, {guys.kg_per_m:g} kg/m"
        strength = f"{guys.breaking_kn:g} kN when new" if guys.breaking_kn else "not given"
        yield (
            f"Guys at {guys.height_m:g} m",
            f"{guys.count} of {rope}, anchored at a radius of {guys.anchor_radius_m:g} m. "
            f"Pretension {guys.pretension_kn:g} kN. Breaking strength {strength}.",
        )
    if chimney.shell_temperature_rise_k is not None:
        yield "Heat", f"The shell runs {chimney.shell_temperature_rise_k:g} K hotter than the guys."
    if chimney.masses:
        yield "Masses", "; ".join(f"{one.mass_kg:g} kg at {one.height_m:g} m" for one in chimney.masses) + "."
    for section in chimney.sections:
        if forces := section.forces:
            given = f"N {forces.axial_kn:g} kN and M {forces.moment_knm:g} kNm, from another analysis."
            if more := forces.greater_wind:
                given += f" At {more.multiple:g} times the wind: {more.axial_kn:g} kN and {more.moment_knm:g} kNm."
            yield f"Forces in {section.id}", given


def _evidence(asset: AssetInputs[Chimney]) -> Iterator[tuple[str, str]]:
    chimney = asset.model
    past = "; ".join(f"{event.work.id} in {event.year}" for event in asset.history) or "none is recorded"
    yield "History", f"Installed {chimney.installed}. Past work: {past}."
    surveys = [(own[0].date, own[-1].date) for own in by_survey(chimney.placed_survey.readings)]
    dates = ", ".join(str(first) if first == last else f"{first} to {last}" for first, last in surveys)
    file = f" File: {chimney.survey.file}." if chimney.survey.file else ""
    yield "Surveys", f"{dates}.{file}" if surveys else "None."


def _sections(sections: Sequence[ChimneySection], standing: set[str]) -> TextTable:
    levels = joints(sections)
    rows: list[Sequence[str]] = [
        (
            one.id if one.id in standing else f"{one.id} (taken down)",
            f"{metres(foot)} to {metres(top)}",
            f"{one.diameter_m:g}" + (f" to {one.top_diameter_m:g}" if one.top_diameter_m else ""),
            f"{one.thickness_mm:g}",
            f"{one.yield_mpa:g}" if one.yield_mpa else f"{GRADES[one.steel or '']:g} ({one.steel})",
            f"{one.hot_strength:g}",
            f"{one.hot_modulus:g}",
            f"{one.extra_kg_per_m:g}",
            f"{one.wind_width_m:g}" if one.wind_width_m else NONE,
            f"{one.buckling_length_m or levels[-1]:g}",
            NONE if one.inside_share is None else f"{one.inside_share:.0%}",
        )
        for one, foot, top in zip(sections, levels, levels[1:], strict=False)
    ]
    headers = ("Section", "Levels, m", "Inside diameter, m", "Wall, mm", "Yield, MPa", "Heat factor, yield")
    more = ("Heat factor, E", "Extra mass, kg/m", "Given wind width, m", "Buckling length, m", "Loss on flue side")
    return TextTable("Sections as built", (*headers, *more), rows)


def assumptions_part(asset: AssetInputs[Chimney], today: Instant) -> SheetPart:
    chimney = asset.model
    found = [*_of_the_wall(chimney, today), *_of_the_loads(chimney, today), *_of_the_fixings(chimney)]
    return SheetPart("What was assumed", [Items(found)])


def unmeasured(today: Instant) -> list[str]:
    return [one.name for one in today if not one.fatigue.section.today.steel.reading]


def _of_the_wall(chimney: Chimney, today: Instant) -> Iterator[str]:
    def where(names: Sequence[str]) -> str:
        return "every section" if len(names) == len(today) else ", ".join(names)

    sections = [one.demands.section for one in today]
    yield "The thinnest point of each section is taken to lie where the stress is greatest."
    yield "Each section goes on corroding at the rate of its fastest point. The rate is uncertain, but steady."
    if any(map(_has_pits_or_patches, today)):
        yield "A patched point no longer counts, for the wall or for the rate. No new pit is taken to form."
    yield (
        f"The checks of strength use the {LOW_FRACTILE:.0%} fractile of the wall: it is thinner with a chance of "
        f"{LOW_FRACTILE:.0%}. Fatigue uses the expected wall."
    )
    if chimney.survey.readings:
        basis = "as given" if "error_mm" in chimney.survey.model_fields_set else "by default"
        yield "The survey missed no point that is thinner than its readings."
        yield f"A reading has a standard deviation of {chimney.survey.error_mm:g} mm, {basis}."
        yield "Each reading stands for its sector of the ring. The buckling stress is that of the thinnest wall."
    if blind := unmeasured(today):
        yield f"The present steel of {where(blind)} has no reading that counts. Its wall is a forecast from new plate."
    if fleet := [one.id for one in sections if one.prior_rate_mm is None]:
        yield f"Before any reading, the rate of {where(fleet)} is the mean of a fleet of chimneys of this height."
    if chimney.pace != 1:
        since = "Future corrosion" if chimney.pace_from is None else f"Corrosion after {chimney.pace_from}"
        yield f"{since} runs at {chimney.pace:g} times the past rate."
    if (earlier := today[0].fatigue.section.earlier) and earlier.today.year < today[0].year:
        year = earlier.today.year
        yield f"No wall was measured after {year}. Beta and the fatigue damage are forecast from that year."
    if coated := [one.name for one in today if one.wall_state.coatings]:
        yield f"The coating or lining of {where(coated)} protects the wall for the years that the input gives."
    if cold := [one.id for one in sections if one.hot_strength == one.hot_modulus == 1]:
        yield f"The steel of {where(cold)} has its strength and its modulus at 20 °C. Heat does not weaken it."
    if "quality" not in chimney.model_fields_set:
        yield "The shell is of fabrication class B, by default. It has no dents beyond that class."
    if any(one.buckling_length_m for one in sections):
        yield "Rings or flanges hold the shell round at each buckling length. They are taken to be stiff enough."
    if not chimney.ring_bending:
        yield "Rings carry the ring bending."
    if chimney.check == "buckling" and not chimney.uncertainty.model_fields_set:
        yield "The scatter of the loads and of the resistance has the planner's defaults."
    yield from (f"Note: {warning}" for one in today for warning in one.fatigue.section.today.warnings)
    yield from (f"Note: {note}" for note in chimney.survey.notes)


def _of_the_loads(chimney: Chimney, today: Instant) -> Iterator[str]:
    if today[0].demands.structure.has_given_forces:
        yield "The given forces are right, and stay the same as the wall thins."
    else:
        yield "The forces come from a beam model, with second order. Its weights are as built, for the shell."
        yield "The weight that holds bolts down has lost the same share as the wall. Bolts are checked in tension only."
        yield "The wind acts on the shaft alone, on flat ground. Ladders count only through a given wind width."
        if damping := today[0].wall_state.log_decrement:
            yield f"The damper works, and keeps the log decrement at {damping:g}."
        elif chimney.wind and chimney.wind.log_decrement:
            yield f"The log decrement stays at the given {chimney.wind.log_decrement:g}."
        else:
            yield f"The log decrement is {LEAST_LOG_DECREMENT:g}, by default: that of a bare welded chimney."
        if not chimney.fatigue:
            yield f"The welds have detail category {ASSUMED_FATIGUE.detail_category:g}, by default."


def _of_the_fixings(chimney: Chimney) -> Iterator[str]:
    if chimney.anchor_bolts or chimney.flanges:
        yield "All bolts are in place, have the given sizes, and do not corrode. Any preload is kept."
    if chimney.anchor_bolts:
        yield "The anchor bolts are checked in tension only, with no prying. The base plate and the foundation hold."
    if chimney.flanges:
        yield "The flange plates keep their given thickness."
    if any(one.framed for one in chimney.openings):
        yield "The frame of an opening restores the section modulus of the whole tube."
    if chimney.guys:
        yield "There is no wind and no ice on the guys. Their anchors hold, and are level with the base."
        yield "The guys keep their tension and their strength. They are taken neither to go slack nor to corrode."
    if chimney.supports:
        yield "Each support is a sideways spring of its own, and carries no weight. There is no wind on the tower."


def _has_pits_or_patches(now: SectionState) -> bool:
    today = now.fatigue.section.today
    return bool(today.patched) or any(work.patch for then in today.past_years.values() for work in then.repairs)
