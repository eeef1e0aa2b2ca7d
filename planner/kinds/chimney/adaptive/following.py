"""Sampled lifetimes of a chimney under a `SurveyRule`.

At each survey every section is read, and the forecast is updated. If the safe years are too few, a bundle of repairs is
made. The next survey is then set within the safe years. So the floor and the other rules hold in every year, given all
that has been seen. A lifetime in which no allowed work can achieve that is marked unsafe.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from planner.arrays import Flags, Floats, Ints
from planner.deterioration.limits import fatigue_of, keeps_limits
from planner.deterioration.policy import SurveyRule
from planner.deterioration.protocol import Deterioration
from planner.deterioration.repair import component_of
from planner.deterioration.surveyed import SurveyedYear, Terms
from planner.kinds.chimney.adaptive.beliefs import Belief, RiskAhead
from planner.kinds.chimney.adaptive.bundling import NO_JOB, BundleTerms, SectionChoices, best_bundle
from planner.kinds.chimney.adaptive.section_tables import SectionTables
from planner.kinds.chimney.adaptive.true_walls import TrueWalls
from planner.kinds.chimney.measured.sampling import SampledSection
from planner.kinds.chimney.model import Chimney
from planner.kinds.protocol import AssetInputs
from planner.reliability.index import BETA_TOLERANCE, failure_probability
from planner.reliability.variables import failure_probabilities


class SurveyedChimney:
    """A `Surveyed`. Until the first survey all lifetimes know the same, so the sections' own models are used."""

    def __init__(self, asset: AssetInputs[Chimney], terms: Terms) -> None:
        self.terms = terms
        self.horizon = len(terms.discount) - 1
        self.adds_up = asset.model.adds_up
        self.limits = failure_probabilities(terms.floors - BETA_TOLERANCE)
        self.models = asset.model.models(asset.start_year, asset.repairs, asset.past_repairs)
        measuring = [one for one in asset.methods if one.threshold_mm] or [max(asset.methods, key=lambda one: one.cost)]
        self._errors = {one.id.partition("@")[0]: one.error_mm or asset.model.survey.error_mm for one in measuring}
        self.methods = list(self._errors)
        self._tables: dict[float, list[SectionTables]] = {}
        self.unsurveyed = np.zeros((self.horizon + 1, len(self.models)))  # (year, section): the failure probability
        keeps = np.ones(self.unsurveyed.shape, dtype=bool)
        for index, model in enumerate(self.models.values()):
            parts: list[Deterioration[Any] | None] = [model, fatigue_of(model)]
            for one in filter(None, parts):
                state = one.initial_state()
                for t in range(self.horizon + 1):
                    self.unsurveyed[t, index] += one.failure_probability(state)
                    keeps[t, index] &= keeps_limits(one, state)
                    state = one.after_year(state)
        years, limiting = self.safe_years(0, self.unsurveyed.T[None], keeps.T[None])
        self._safe_years_today = int(years[0])
        self.limiting_today = int(limiting[0])

    def combined(self, chances: Floats) -> Floats:
        """The stack's failure probability. Axis 1 has the sections."""
        return np.asarray(chances.sum(axis=1) if self.adds_up else chances.max(axis=1))

    def safe_years(self, t: int, chances: Floats, keeps_limits: Flags) -> tuple[Ints, Ints]:
        """Each lifetime's safe years, or -1, and the section that ends them.

        Both arrays have the shape (lifetime, section, years ahead).
        """
        is_safe = keeps_limits.all(axis=1) & (self.combined(chances) <= self.limits[t:])
        years = np.logical_and.accumulate(is_safe, axis=1).sum(axis=1) - 1
        at_the_end = np.arange(len(years)), slice(None), np.minimum(years + 1, self.horizon - t)
        return years, np.where(keeps_limits[at_the_end], chances[at_the_end], np.inf).argmax(axis=1)

    def safe_years_today(self) -> int:
        return self._safe_years_today

    def lifetimes(self, rule: SurveyRule, count: int, rng: Generator) -> Iterator[SurveyedYear]:
        follower = self.follower(rule, count)
        sections = [TrueWalls(tables, count, rng) for tables in follower.tables]
        for t in range(self.horizon + 1):
            for walls, belief in zip(sections if t else (), follower.beliefs, strict=False):
                walls.pass_year(belief.state)
            # A year changes neither the height nor the plate, so last year's states serve here.
            pairs = zip(sections, follower.beliefs, strict=True)
            true = np.column_stack([walls.failure_probabilities(belief.state) for walls, belief in pairs])
            readings = np.column_stack([walls.readings() for walls in sections])
            before = follower.believed[:, :, t].astype(np.float64)
            is_surveyed, jobs = follower.work(t, readings)
            for walls in sections:
                walls.repair(jobs)
            yield SurveyedYear(
                is_surveyed,
                jobs,
                follower.next_survey.copy(),
                before,
                believed_after=follower.believed[:, :, t].astype(np.float64),
                true_before=true,
                is_unsafe=(follower.safe_until <= t) & (t < self.horizon),
                limiting=follower.limiting.copy(),
                readings=readings,
            )

    def follower(self, rule: SurveyRule, count: int) -> "_SurveyRuleFollower":
        error = self._errors[rule.method]
        if error not in self._tables:
            models = self.models.items()
            self._tables[error] = [SectionTables(*pair, self.terms.jobs, self.horizon, error) for pair in models]
        return _SurveyRuleFollower(self, self._tables[error], rule, count)

    def true_components(self, method: str, count: int, rng: Generator) -> dict[str, SampledSection]:
        return {name: SampledSection(model, self._errors[method], count, rng) for name, model in self.models.items()}


class _SurveyRuleFollower:
    def __init__(self, chimney: SurveyedChimney, tables: Sequence[SectionTables], rule: SurveyRule, count: int) -> None:
        terms = chimney.terms
        self._chimney = chimney
        self._terms = terms
        self.tables = tables
        self._rule = rule
        self.beliefs = [Belief.today(one, count) for one in tables]
        self.next_survey = np.full(count, chimney.horizon + 1 if rule.first is None else rule.first)
        self.safe_until = np.full(count, chimney.safe_years_today())
        self.limiting = np.full(count, chimney.limiting_today)
        self._uses = np.zeros((count, len(terms.jobs)), dtype=np.int16)
        self._last_done = np.tile(terms.last_done, (count, 1))
        # (lifetime, section, year): the failure probabilities as they were last forecast.
        self.believed = np.tile(chimney.unsurveyed.T.astype(np.float32), (count, 1, 1))

        self._wholes = [index for index, job in enumerate(terms.jobs) if not component_of(job)]
        own = [[index for index, job in enumerate(terms.jobs) if component_of(job) == name] for name in chimney.models]
        self._choices = np.array([[NO_JOB, *jobs, *[NO_JOB] * (max(map(len, own)) - len(jobs))] for jobs in own])
        self._can_survey = np.isfinite(terms.methods[rule.method])
        self._can_work = self._can_survey & (np.isfinite(terms.job_prices).any(axis=1) | (not terms.jobs))

    def work(self, t: int, readings: Floats) -> tuple[Flags, Flags]:
        for belief, tables in zip(self.beliefs if t else (), self.tables, strict=False):
            belief.pass_year(tables)
        is_surveyed = self.next_survey == t
        jobs = np.zeros(self._uses.shape, dtype=bool)
        if len(rows := np.flatnonzero(is_surveyed)):
            jobs[rows] = self._visit(t, rows, readings[rows])
        return is_surveyed, jobs

    def _visit(self, t: int, rows: Ints, readings: Floats) -> Flags:
        """Surveys these lifetimes, repairs them and sets their next surveys. Returns their jobs."""
        beliefs = [belief[rows] for belief in self.beliefs]
        for belief, tables, own in zip(beliefs, self.tables, readings.T, strict=True):
            if t or self._rule.method != self._terms.surveyed_by:
                belief.read(tables, own)
        jobs = np.tile(self._terms.committed[t], (len(rows), 1))
        self._do(beliefs, jobs)
        chances, safe_years, limiting = self._outlook(t, beliefs)

        remaining = self._chimney.horizon - t
        least_span = min(remaining, 1 + int(np.append(self._can_work[t + 1 : -1], True).argmax()))
        needy = np.flatnonzero(safe_years < min(remaining, max(least_span, self._rule.work_within)))
        if len(needy) and remaining:
            repaired = [belief[needy] for belief in beliefs]
            bundles = self._bundles(t, repaired, self._prices(t, rows[needy]), least_span)
            self._do(repaired, bundles)
            jobs[needy] |= bundles
            chances[needy], safe_years[needy], limiting[needy] = self._outlook(t, repaired)
            for belief, part in zip(beliefs, repaired, strict=True):
                belief[needy] = part

        for whole, part in zip(self.beliefs, beliefs, strict=True):
            whole[rows] = part
        self._uses[rows] += jobs
        self._last_done[rows] = np.where(jobs, t, self._last_done[rows])
        self.believed[rows, :, t:] = chances
        self.safe_until[rows] = t + safe_years
        self.limiting[rows] = limiting
        self.next_survey[rows] = self._year_of_next_survey(t, safe_years, self._chimney.combined(chances))
        return jobs

    def _do(self, beliefs: Sequence[Belief], jobs: Flags) -> None:
        """A repair of the whole stack acts first."""
        for job in sorted(np.flatnonzero(jobs.any(axis=0)).tolist(), key=lambda job: job not in self._wholes):
            for belief, tables, choices in zip(beliefs, self.tables, self._choices, strict=True):
                if job in self._wholes or job in choices:
                    belief[jobs[:, job]] = belief[jobs[:, job]].after(tables, job)

    def _outlook(self, t: int, beliefs: Sequence[Belief]) -> tuple[Floats, Ints, Ints]:
        """The failure probabilities by lifetime, section and years ahead, and then the results of `safe_years`."""
        years = self._chimney.horizon - t
        outlooks = [belief.outlook(tables, years) for belief, tables in zip(beliefs, self.tables, strict=True)]
        chances, keeps = (np.stack(parts, axis=1) for parts in zip(*outlooks, strict=True))
        return chances, *self._chimney.safe_years(t, chances, keeps)

    def _prices(self, t: int, rows: Ints) -> Floats:
        """Shape (lifetime, job + 1). The last column is for NO_JOB. A job is barred beside a committed rival."""
        jobs = self._terms.jobs
        most_uses = [np.inf if job.max_uses is None else job.max_uses for job in jobs]
        spacings = [job.min_spacing or 0 for job in jobs]
        later = self._terms.committed[t + 1 :]
        is_open = (self._uses[rows] + later.sum(axis=0) < most_uses) & (t - self._last_done[rows] >= spacings)
        is_open &= [not later[: max(0, spacing - 1), job].any() for job, spacing in enumerate(spacings)]
        taken = {component_of(jobs[job]) for job in np.flatnonzero(self._terms.committed[t]).tolist()}
        is_open &= [component_of(job) not in taken for job in jobs]
        return np.pad(np.where(is_open, self._terms.job_prices[t], np.inf), ((0, 0), (0, 1)))

    def _bundles(self, t: int, beliefs: Sequence[Belief], prices: Floats, least_span: int) -> Flags:
        """Shape (lifetime, job): the best bundle, with or without a repair of the whole stack."""
        terms = self._terms
        worth = terms.discount[t:] / terms.discount[t]
        holds = [job.hold for job in terms.jobs]
        visit = BundleTerms(self._chimney.limits[t:], worth, terms.access[t], least_span, holds, self._chimney.adds_up)
        doubts = np.where(np.arange(len(worth)) <= least_span, 1.0, self._rule.doubt)
        best_cost = np.full(len(prices), np.inf)
        best = np.zeros(prices.shape, dtype=bool)
        for whole in (NO_JOB, *self._wholes):
            if not len(rows := np.flatnonzero(prices[:, whole] < best_cost)):
                continue
            outlooks = []
            for belief, tables, choices in zip(beliefs, self.tables, self._choices.tolist(), strict=True):
                start = belief[rows] if whole == NO_JOB else belief[rows].after(tables, whole)
                ends = (start if job == NO_JOB else start.after(tables, job) for job in choices)
                outlooks.append([one.outlook(tables, len(worth) - 1, doubts) for one in ends])
            chances = np.array([[one.chances for one in own] for own in outlooks])
            keeps = np.array([[one.keeps_limits for one in own] for own in outlooks])
            outlook = RiskAhead(np.moveaxis(chances, 2, 0), np.moveaxis(keeps, 2, 0))
            own_prices = prices[rows][:, self._choices]
            own_prices[:, :, 1:][:, self._choices[:, 1:] == NO_JOB] = np.inf
            cost, jobs = best_bundle(SectionChoices(self._choices, own_prices, outlook), visit)
            is_better = (cost := cost + prices[rows, whole]) < best_cost[rows]
            rows = rows[is_better]
            best_cost[rows] = cost[is_better]
            best[rows] = False
            best[rows[:, None], jobs[is_better]] = True
            best[rows, whole] = True
        return best[:, :-1]

    def _year_of_next_survey(self, t: int, safe_years: Ints, chances: Floats) -> Ints:
        """The rule's wait, cut to what the owner's rules allow, and moved to a year in which work is possible."""
        terms = self._terms
        horizon = self._chimney.horizon
        never = horizon + 1
        longest = min(terms.max_interval, self._rule.interval or np.inf)
        waits = np.maximum(1, np.ceil(self._rule.wait_share * safe_years - 1e-9))
        wanted = np.where(t + safe_years >= horizon, never, t + waits)
        is_watched = chances > failure_probability(terms.watch_beta - BETA_TOLERANCE)
        is_due = terms.must_inspect[t:] | (is_watched & (np.arange(never - t) >= terms.watch_interval))
        is_due[:, 0] = False
        due = np.minimum(np.where(is_due.any(axis=1), t + is_due.argmax(axis=1), never), min(t + longest, never))
        years = np.arange(never + 1)
        last_to_work = np.maximum.accumulate(np.where(np.append(self._can_work, True), years, 0))
        last_to_survey = np.maximum.accumulate(np.where(np.append(self._can_survey, True), years, 0))
        # If no year up to the wanted one is open, the first that is open after it is taken.
        first_open = t + 1 + int(np.append(self._can_work[t + 1 :], True).argmax())
        wanted = np.maximum(last_to_work[wanted.astype(np.intp)], first_open)
        return np.asarray(np.minimum(wanted, last_to_survey[due.astype(np.intp)]))
