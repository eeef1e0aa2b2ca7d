"""Each new observation beside what was expected just before it, given the work that was really done."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from planner.deterioration.hidden_chain import CLEAR, FOUND, UNKNOWN
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import Repair, component_of
from planner.evaluation.previous.plan import PreviousPlan
from planner.grouping import listed
from planner.kinds.condition.model import OnCurve
from planner.kinds.registry import kind_of
from planner.problem.asset import (
    Asset,
    assembly_of,
    asset_beta,
    catalogue,
    has_a_floor,
    inputs_of,
    is_in_service,
    models_of,
    rating_index_of,
)
from planner.problem.asset_sections import STATE_KEYS, Record, observed_in
from planner.problem.instance import Instance
from planner.reliability.index import BETA_TOLERANCE, failure_probability
from planner.rolling.arrivals import Arrivals
from planner.rolling.moving import Moved
from planner.rolling.observed.new_entries import models_by_part, note_on
from planner.rolling.paces import FACTORS, PaceFit, Spell, curve_and_pace, fitted_paces, offered_paces
from planner.rolling.surprises import CHANCE_OF_A_SURPRISE, DEVIATIONS_OF_A_SURPRISE, YEARS_OF_A_SURPRISE
from planner.rolling.surveys import compared_readings


class Fact(NamedTuple):
    """A state has what was `expected`. A result or a failure has its `chance`."""

    asset: str
    component: str | None
    year: int
    measure: str
    expected: float | None
    observed: float | str | None
    chance: float | None
    surprise: bool
    remark: str = ""


class Crossing(NamedTuple):
    asset: str
    year: int
    level: str  # `floor` or `watch level`
    expected: bool  # The forecast was past it too.


@dataclass
class ForecastComparison:
    facts: list[Fact] = field(default_factory=list)
    crossings: list[Crossing] = field(default_factory=list)
    counts: dict[str, tuple[float, int]] = field(default_factory=dict)  # by what is counted: expected and real
    paces: list[PaceFit] = field(default_factory=list)
    offered: dict[tuple[str, str | None], float] = field(default_factory=dict)  # by asset and part: its new pace
    verdict: list[str] = field(default_factory=list)


def compared(old: Instance, moved: Moved, arrivals: Arrivals, previous: PreviousPlan | None) -> ForecastComparison:
    comparer = _Comparer(old, moved, arrivals)
    result = comparer.result
    for row in compared_readings(old, moved.instance, arrivals, previous):
        result.facts.append(Fact(*row[:6], chance=None, surprise=bool(row[6]), remark=row[6]))
    result.paces = list(fitted_paces(comparer.spells))
    result.offered = offered_paces(moved.instance, result.paces)
    remedy = "No work is assumed. If there was any, record it with --done."
    rebuilds = list(_unrecorded_rebuilds(old, moved.instance, arrivals))
    result.verdict += _verdict(result)
    result.verdict += note_on("Built or rebuilt, with no recorded work", rebuilds, remedy)
    result.verdict += note_on("Better than before, with no recorded work", list(dict.fromkeys(comparer.rises)), remedy)
    return result


class _Comparer:
    def __init__(self, old: Instance, moved: Moved, arrivals: Arrivals) -> None:
        self.result = ForecastComparison()
        self.spells: dict[tuple[str, Hashable, float], list[Spell]] = defaultdict(list)
        self._rebuilt = arrivals.rebuilt
        self.rises: list[str] = []
        self._poor = old.network_target.worse_than if old.poor is None and old.network_target else old.poor
        known = {asset.id: asset.history for asset in old.assets}
        news: dict[str, dict[int, list[Record]]] = {}
        for asset in (one for one in moved.instance.assets if one.id in known):
            # A record that has only gained a cost says nothing new of the state.
            before = [(one.year, one.component, observed_in(one)) for one in known[asset.id]]
            for record in asset.history:
                if (seen := observed_in(record)) and (record.year, record.component, seen) not in before:
                    news.setdefault(asset.id, {}).setdefault(record.year, []).append(record)
            for year, records in sorted(news.get(asset.id, {}).items()):
                self._compare(asset, year, records, is_latest=year == max(news[asset.id]))
        for asset in moved.instance.assets:
            for one in inputs_of(asset, moved.instance.start_year).observations if asset.history else ():
                record = asset.history[one.number]
                is_new = record in news.get(asset.id, {}).get(one.year, ())
                for part in [*assembly_of(asset).component_ids()] or (None,):
                    if one.component in (None, part):
                        self._add_spell(asset, part, record, is_new=is_new)
        failures = [one.year for one in self.result.facts if one.measure == "failed"]
        # A failure is dated by either end of the year in which it falls.
        first = old.start_year + (old.start_year not in failures)
        years = range(first, first + moved.instance.start_year - old.start_year)
        failing = [one for one in moved.instance.assets if "failed" in kind_of(one.degradation).observed_keys]
        if chances := [_chance_of_failure(one, year) for one in failing if one.id in known for year in years]:
            self._count("failures", math.fsum(chances), sum(year >= first for year in failures))

    def _count(self, what: str, expected: float, real: int) -> None:
        so_far = self.result.counts.get(what, (0.0, 0))
        self.result.counts[what] = so_far[0] + expected, so_far[1] + real

    def _compare(self, asset: Asset, year: int, records: Sequence[Record], *, is_latest: bool) -> None:
        if year < (kind_of(asset.degradation).date_of(asset.degradation, None) or year):
            return
        before = models_of(_as_known(asset, year), year)
        after = models_of(_as_known(asset, year, records), year)
        for record in records:
            for key, value in observed_in(record).items():
                if key in STATE_KEYS:
                    for part in [record.component] if record.component else before:
                        self._compare_state(asset, part, year, key, value, before[part])
                elif key != "standing" and value != UNKNOWN:
                    chance = self._chance_of(asset, record, key)
                    observed = key if key == "failed" else record.outcome or (FOUND if value else CLEAR)
                    is_rare = chance < CHANCE_OF_A_SURPRISE
                    self.result.facts.append(Fact(asset.id, None, year, key, None, observed, chance, is_rare))
        expected = list(map(_beta_today, before.values()))
        real = list(map(_beta_today, after.values()))
        was_past = _levels_passed(asset, expected)
        for level in _levels_passed(asset, real)[:1]:
            self.result.crossings.append(Crossing(asset.id, year, level, level in was_past))
        if is_latest and self._poor is not None and (index := rating_index_of(asset)):
            least = index.scale.least_score(self._poor)
            declines = np.array([[_decline(one)] for one in before.values()])
            chance = float(index.any_under(least, np.array(expected)[:, None], declines)[0])
            self._count("poor assets among those rated", chance, int(index.scores(min(real)) < least))

    def _chance_of(self, asset: Asset, record: Record, key: str) -> float:
        if key == "failed":
            return _chance_of_failure(asset, record.year)
        learning = kind_of(asset.degradation).learning
        assert learning
        assert learning.hidden_chain
        chain = learning.hidden_chain(inputs_of(_as_known(asset, record.year), record.year))
        outcomes = chain.outcomes[record.action]
        chances = {CLEAR: 0.0, FOUND: 0.0} | dict(
            zip(outcomes.names, (outcomes.chances @ chain.initial).tolist(), strict=True)
        )
        name = record.outcome or (FOUND if record.found else CLEAR)
        if FOUND in outcomes.names:
            self._count("findings", chances[FOUND], name == FOUND)
        if name not in chances:  # It is a reading, which has the chance of its bin.
            method: Any = catalogue(asset)[record.action]
            name = outcomes.names[sum(edge <= float(name) for edge in method.bins)]
        return float(chances[name])

    def _compare_state(self, asset: Asset, part: str, year: int, key: str, value: Any, model: Any) -> None:
        sign = model.curve.scale.sign if key == "condition" else -1 if key == "wear" else 1
        real, step = _score_and_step(model, key, value)
        path = _scores_from(model, model.initial_state(), key, YEARS_OF_A_SURPRISE)
        limits = [step, path[0] - path[-1], BETA_TOLERANCE]
        if key == "condition":
            deviation = max(model.index.scatter or 0.0, math.sqrt((model.index.dispersion or 0.0) * _decline(model)))
            limits.append(DEVIATIONS_OF_A_SURPRISE * deviation)
        is_off = abs(real - path[0]) > max(limits) + BETA_TOLERANCE
        remark = ("worse" if real < path[0] else "better") if is_off else ""
        component = part if assembly_of(asset).component_ids() else None
        self.result.facts.append(Fact(asset.id, component, year, key, sign * path[0], value, None, is_off, remark))

    def _add_spell(self, asset: Asset, component: str | None, record: Record, *, is_new: bool) -> None:
        """The spell that ends in this record. What was known when the pace was last set does not count again."""
        year = record.year
        part = component or asset.id
        keys = models_by_part(asset).get(component, asset.degradation)
        if not is_new and year <= (getattr(keys, "pace_from", None) or -1):
            return
        since = kind_of(asset.degradation).date_of(asset.degradation, component) or year
        seen = [one for one in inputs_of(asset, year).observations if one.component in (None, part)]
        latest = max((one for one in seen if since <= one.year < year), key=lambda one: one.year, default=None)
        since = latest.year if latest else since
        works = catalogue(asset)
        jobs = (works.get(one.action) for one in asset.history if since <= one.year <= year)
        if since >= year or any(isinstance(one, Repair) and component_of(one) in (None, part) for one in jobs):
            return
        if any(since <= one <= year for one in self._rebuilt.get(asset.id, ())):
            return
        model: Any = models_of(_as_known(asset, since + 1), since)[part]
        key = next(key for key in observed_in(record) if key in STATE_KEYS)
        real, step = _score_and_step(model, key, getattr(record, key))
        state = model.initial_state()
        if latest and key == "condition":
            state = (model.curve.age_at(model.curve.scale.score(latest.value), oldest=True), *state[1:])
        years = year - since
        path = _scores_from(model, state, key, round(FACTORS[-1]) * years)
        if is_new and real > path[0] + BETA_TOLERANCE:
            self.rises.append(asset.id)
        # A state that is held, or is at the end of its curve, tells nothing of the pace.
        if path[1] < path[0] and not (key == "condition" and path[0] <= model.curve.scores[-1]):
            expected = np.interp(FACTORS * years, np.arange(len(path)), path)
            if key == "condition":
                expected = np.maximum(expected, min(real, model.curve.scores[-1]))
            spell = Spell(asset.id, part, since, year, path[0], real, expected, step)
            self.spells[key, *curve_and_pace(keys)].append(spell)


def _unrecorded_rebuilds(old: Instance, new: Instance, arrivals: Arrivals) -> Iterator[str]:
    """Those since the last rating of the old instance. A job may be recorded in the year before it is finished."""
    histories = {asset.id: asset.history for asset in new.assets}
    for asset in (one for one in old.assets if arrivals.rebuilt.get(one.id) and one.id in histories):
        year = max(arrivals.rebuilt[asset.id])
        dated = kind_of(asset.degradation).date_of(asset.degradation, None) or old.start_year - 1
        is_news = max([dated, *(one.year for one in asset.history if observed_in(one))]) < year <= new.start_year
        actions = (one.action for one in histories[asset.id] if one.year >= year - 1)
        if is_news and not any(isinstance(catalogue(asset).get(action), Repair) for action in actions):
            yield f"{asset.id} ({year})"


def _as_known(asset: Asset, year: int, seen: Sequence[Record] = ()) -> Asset:
    """The asset with the history before this year, and then these records."""
    return asset.model_copy(update={"history": (*(one for one in asset.history if one.year < year), *seen)})


def _score_and_step(model: Any, key: str, seen: Any) -> tuple[float, float]:
    if key == "condition":
        return float(model.curve.scale.score(seen)), model.curve.scale.width
    return float(-seen if key == "wear" else seen), 0.0


def _scores_from(model: Any, state: Any, key: str, years: int) -> list[float]:
    """The score now and in each of these years, with no work. A higher score is better."""
    scores = []
    for _ in range(years + 1):
        if key == "condition":
            scores.append(model.curve.score_at(state[0]))
        elif key == "wear":
            scores.append(-model.wear(state))
        else:
            scores.append(model.share_left(state) if key == "strength" else model.reliability_index(state))
        state = model.after_year(state)
    return scores


def _beta_today(model: Deterioration[Any]) -> float:
    return model.reliability_index(model.initial_state())


def _decline(model: Any) -> float:
    declines = model.declines([model.initial_state()]) if isinstance(model, OnCurve) else None
    return 0.0 if declines is None else max(0.0, float(declines[0]))


def _chance_of_failure(asset: Asset, year: int) -> float:
    """In the year that ends in this one."""

    def chance(known_until: int, when: int) -> float:
        (model,) = models_of(_as_known(asset, known_until), when).values()
        return failure_probability(_beta_today(model))

    if not is_in_service(asset, year):
        return 0.0
    earlier = 0.0 if asset.failure_risk == "annual" else chance(year, year - 1)
    return max(0.0, chance(year, year) - earlier)


def _levels_passed(asset: Asset, betas: Sequence[float]) -> list[str]:
    """The gravest first. `betas` are those of the components."""
    beta = asset_beta(asset, betas) + BETA_TOLERANCE
    own = any(betas[index] + BETA_TOLERANCE < floor for index, floor in assembly_of(asset).own_floors().items())
    watch = asset.inspection.watch
    is_unsafe = own or (has_a_floor(asset) and beta < asset.beta_min)
    return ["floor"] * is_unsafe + ["watch level"] * bool(watch and beta < watch.beta)


def _verdict(result: ForecastComparison) -> Iterator[str]:
    for level in ("floor", "watch level"):
        own = [one for one in result.crossings if one.level == level]
        names = list(dict.fromkeys(one.asset for one in own))
        foreseen = len({one.asset for one in own if one.expected})
        yield from note_on(f"Seen past the {level}", names, f"The forecast had {foreseen:,} of them there.")
    readings = [one for one in result.facts if one.remark not in ("", "worse", "better")]
    for one in readings:
        what = "a finding" if one.observed is None else f"the reading of {one.observed:g} mm"
        yield f"{one.asset} {one.component}, {one.year}: {what} is {one.remark}."
    if result.facts:
        surprises = [one for one in result.facts if one.surprise]
        names = list(dict.fromkeys(one.asset for one in sorted(surprises, key=lambda one: one.remark == "better")))
        sides = (f"{sum(one.remark == side for one in surprises):,} {side}" for side in ("worse", "better"))
        details = f" ({', '.join(sides)})" * any(one.measure in STATE_KEYS for one in surprises)
        where = f"{details}, at {listed(names)}" if names else ""
        yield f"New observations: {len(result.facts):,}. Surprises: {len(surprises):,}{where}."
    for what, (expected, real) in result.counts.items():
        yield f"{what.capitalize()}: {real:,} recorded, against {expected:,.{1 if expected >= 1 else 3}f} expected."
    yield from (" ".join(_about_a_pace(fit)) for fit in result.paces)


def _about_a_pace(fit: PaceFit) -> Iterator[str]:
    speed = "age faster than" if fit.pace > fit.present else "age more slowly than"
    yield f"By their {fit.measure}, {len(fit.assets):,} assets such as {fit.assets[0]}"
    yield f"{speed if fit.differs else 'show no clear difference from'} their model, whose pace is {fit.present:g}."
    other = f", or {fit.without_rises:g} if every rise was a repair" * (fit.without_rises != fit.pace)
    yield f"The pace that fits is {fit.pace:g}{other} (95% interval {fit.low:g} to {fit.high:g})."
    if fit.repairs:
        yield f"Large rises are left out as repairs: {fit.repairs:,}."
    if fit.high < fit.present:
        yield "Small repairs that were not recorded would look the same."
    if fit.differs and fit.measure == "beta":
        yield f"To apply it, multiply each `rate` by {fit.offer:g}, and give each `beta` of today. --refit does not."
    elif fit.differs:
        yield f"--refit applies the pace {fit.offer:g} from now on."
