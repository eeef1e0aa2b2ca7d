"""The readings under which a chimney's fixed plan must be made again.

For each survey, each section is given a range of readings. Each reading updates the corrosion rate by Bayes' rule, and
the rest of the schedule is then forecast from that reading. The floor is on the sum of the sections' failure
probabilities, so it is shared out among them, mostly in proportion to what the plan expects of each. If every section
keeps its share, the stack keeps its floor.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from planner.arrays import Flags, Floats
from planner.deterioration.history import AssetYear, states_through
from planner.deterioration.method import Method
from planner.deterioration.repair import done_to
from planner.deterioration.surveyed import Trigger
from planner.kinds.chimney.adaptive.forecast import SectionFragility, low_walls
from planner.kinds.chimney.ageing import FOR_SHELLS, WallState
from planner.kinds.chimney.checks.states import section_models
from planner.kinds.chimney.measured.wall_chain import WallChain
from planner.kinds.chimney.model import Chimney
from planner.kinds.chimney.section import SectionModel
from planner.kinds.chimney.surveys.corrosion import integrate_posteriors
from planner.kinds.protocol import AssetInputs
from planner.reliability.index import failure_probability
from planner.reliability.normal_tail import normal_weights, probabilities_of
from planner.reliability.variables import lognormal

_READINGS = 24
_EQUAL_PART = 0.1  # of the floor. It is shared equally, so that a section with no expected risk has some
_DEVIATES = np.linspace(-5, 7, 241)
_WEIGHTS = normal_weights(_DEVIATES)
_RAREST = 4.5  # standard deviations. No trigger is sought among readings that are further out


class _Survey(NamedTuple):
    t: int
    next_t: int  # of the next survey, or the horizon
    method: Method
    error_mm: float
    allowed: Floats  # (year,): the section's share of the floor, as a failure probability


class _Readings(NamedTuple):
    expected_mm: float
    values_mm: Floats  # (reading,), rising
    chances: Floats  # (reading,): that the survey reads under it, and does not call for a repair
    loads: Floats  # (reading, year after the survey): ln of the use of the floor or of the least wall. Over 0 breaks it


def triggers_of(asset: AssetInputs[Chimney], history: Sequence[AssetYear]) -> Iterator[Trigger]:
    visits = [t for t, now in enumerate(history) if now.inspections]
    if asset.model.check != "buckling" or not visits:
        return
    allowed = _shares_of_the_floor(asset, history)
    for index, (name, model) in enumerate(section_models(asset).items()):
        states = [(before[name], after[name]) for before, after in states_through({name: model}, history)]
        renewals = np.array([any(one.renew for one in done_to(name, now.repairs)) for now in history])
        fragilities: dict[object, SectionFragility] = {}
        for t, next_t in zip(visits, [*visits[1:], len(history) - 1], strict=True):
            method = history[t].inspections[0]
            survey = _Survey(t, next_t, method, method.error_mm or asset.model.survey.error_mm, allowed[:, index])
            if t == len(history) - 1:
                continue
            if isinstance(model, WallChain):
                yield _trigger(name, survey, _of_a_chain(model, states[t][0], survey, is_renewed=bool(renewals[t])))
            elif not states[t][0].is_gone:
                yield _trigger(name, survey, _of_a_section(model, states, renewals, survey, fragilities))


def _shares_of_the_floor(asset: AssetInputs[Chimney], history: Sequence[AssetYear]) -> Floats:
    """Shape (year, section)."""
    planned = probabilities_of(np.array([now.components_before for now in history]))
    shares = (1 - _EQUAL_PART) * planned / planned.sum(axis=1, keepdims=True) + _EQUAL_PART / planned.shape[1]
    return np.asarray(failure_probability(asset.floor) * (shares if asset.model.adds_up else np.ones_like(shares)))


def _of_a_section(
    model: SectionModel,
    states: Sequence[tuple[WallState, WallState]],
    renewals: Flags,
    survey: _Survey,
    fragilities: dict[object, SectionFragility],
) -> _Readings:
    """`states` are those before and after each year's work. A reading is of the first steel, without any plate."""
    seen, after_work = states[survey.t]
    # Where the same visit patches the pits, it is the rest of the wall that must read thick enough.
    seen = after_work if after_work.patched else seen
    shell = model.shells(seen._replace(plate_mm=0.0))[0]
    deviation = math.hypot(shell.wall_deviation, survey.error_mm)
    walls = shell.wall - seen.exposure * lognormal(_DEVIATES, shell.rate, shell.rate_cov)
    thinnest = max(0.0, float(np.interp(_RAREST, _DEVIATES, walls)) - _RAREST * deviation)
    thickest = shell.wall + _RAREST * deviation
    values = thinnest + (thickest - thinnest) * np.linspace(0, 1, _READINGS) ** 0.7
    slopes = (shell.wall - values[:, None]) / (seen.exposure or 1.0)
    precisions = np.full_like(slopes, (seen.exposure / deviation) ** 2)
    rates, deviations = integrate_posteriors(slopes, precisions, shell.rate, shell.rate_cov)[:, :2].T
    covs = deviations / rates

    loads = np.full((_READINGS, len(states) - 1 - survey.t), -np.inf)
    for column, t in enumerate(range(survey.t + 1, len(states))):
        state = states[t][0]
        if state.is_gone:
            continue
        if renewals[survey.t : t].any():
            new = model.shells(state)[0]
            forecast = np.full(_READINGS, new.wall), new.wall_deviation, rates * state.exposure, covs
        elif state.patched and not seen.patched:
            rest = model.shells(state)[0]
            each = np.ones(_READINGS)
            forecast = each * rest.wall, rest.wall_deviation, each * rest.rate * state.exposure, each * rest.rate_cov
        else:
            forecast = values + state.plate_mm, survey.error_mm, rates * (state.exposure - seen.exposure), covs
        if (loads_on_it := state[FOR_SHELLS]) not in fragilities:
            most = max(model.shells(one)[0].wall + 1 for one, _ in states if not one.is_gone)
            fragilities[loads_on_it] = SectionFragility(model, state, most)
        of_the_floor = np.log(fragilities[loads_on_it].of_forecasts(*forecast) / survey.allowed[t])
        required = model.demands.required_wall_mm(state)
        loads[:, column] = np.maximum(of_the_floor, required - low_walls(*forecast) if required else -np.inf)
    chances = probabilities_of((walls - values[:, None]) / deviation) @ _WEIGHTS
    return _Readings(shell.mean_wall(seen.exposure), values, chances, loads)


def _of_a_chain(chain: WallChain, shares: Floats, survey: _Survey, *, is_renewed: bool) -> _Readings:
    """The next survey may call for a renewal, so the forecast ends there. A reading under the threshold is safe."""
    gauging = chain.gaugings.get(survey.method.id)
    present = chain.walls_mm[shares > 1e-7]
    thinnest = gauging.threshold_mm if gauging else max(0.0, present.min())
    values = np.linspace(thinnest, max(thinnest + 1, present.max()), 4 * _READINGS)
    deviates = (chain.walls_mm - values[:, None]) / np.maximum(survey.error_mm, 0.6 * chain.rungs_mm)
    under = probabilities_of(deviates) @ shares
    given = shares * np.exp(-(deviates**2) / 2) + 1e-300
    given /= given.sum(axis=1, keepdims=True)
    loads = np.full((len(values), survey.next_t - survey.t), -np.inf)
    for column in range(0 if is_renewed else loads.shape[1]):
        given = chain.after_year(given)
        use = given @ chain.failure / survey.allowed[survey.t + 1 + column]
        loads[:, column] = np.log(np.maximum(use, 1e-300 if chain.limit_loads is None else given @ chain.limit_loads))
    return _Readings(float(shares @ chain.walls_mm), values, under - (under[0] if gauging else 0.0), loads)


def _trigger(section: str, survey: _Survey, readings: _Readings) -> Trigger:
    def least_safe_reading(years: int | None) -> tuple[float | None, float]:
        """The least safe reading, rounded up to what a gauge shows."""
        worst = np.maximum(readings.loads[:, :years].max(axis=1), -50.0)
        if not len(breaking := np.flatnonzero(worst > 0)):
            return None, 0.0
        pair = slice(breaking[-1], breaking[-1] + 2)
        value = math.ceil(10 * np.interp(0.0, -worst[pair], readings.values_mm[pair])) / 10
        index = np.interp(value, readings.values_mm, np.log(np.maximum(readings.chances, 1e-300)))
        return value, float(np.exp(index))

    trigger = least_safe_reading(None)
    urgent = least_safe_reading(survey.next_t - survey.t)
    act_by = None
    if trigger[0] is not None and trigger[0] != urgent[0]:
        at_the_worst = [np.interp(urgent[0] or 0.0, readings.values_mm, year) for year in readings.loads.T]
        breaks = np.flatnonzero(np.array(at_the_worst) > 0)
        act_by = max(survey.next_t, survey.t + int(breaks[0])) if len(breaks) else survey.next_t
    return Trigger(survey.t, section, readings.expected_mm, *trigger, act_by, *urgent)
