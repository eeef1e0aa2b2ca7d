"""A replay that is read from a saved result's tables. It asks no model, so no correction of one changes it."""

import math
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from planner.arrays import Floats
from planner.deterioration.history import AssetYear
from planner.deterioration.method import Method
from planner.deterioration.policy import PolicyGraph
from planner.deterioration.repair import Repair
from planner.evaluation.adaptive.followed import Followed
from planner.evaluation.links import SystemChances, campaign_years, system_chances
from planner.evaluation.replay import Replay
from planner.evaluation.rules import Violation
from planner.evaluation.worst_states import least_of_a_system
from planner.problem import money
from planner.problem.asset import Asset, catalogue, has_a_beta, measure_of
from planner.problem.instance import Instance, years_of
from planner.problem.limits import Limit
from planner.problem.measures import RatingMeasure
from planner.reliability.variables import failure_probabilities

Record = Mapping[str, Any]

_ROUNDING_OF_A_FLOOR = 1e-3


@dataclass(frozen=True)
class StoredReplay(Replay):
    """The totals are the stored ones. No file has each asset's losses, or the spending that depends on its state.

    So the histories lack those, and nothing may be worked out afresh from this replay.
    """

    saved: Record = field(default_factory=dict, repr=False, compare=False)

    def stored_rows(self, table: str, columns: Sequence[str]) -> list[tuple[Any, ...]] | None:
        if table not in self.saved:
            return None
        return [tuple(map(record.get, columns)) for record in self.saved[table]]

    @cached_property
    def yearly(self) -> dict[str, list[float]]:
        return {kind: self.by_year(kind) for kind in self.saved["costs"]}

    @cached_property
    def campaign_years(self) -> dict[str, Floats]:
        return {one.id: self._column("campaigns", one.id, "probability") for one in self.instance.campaigns}

    @cached_property
    def campaign_spending(self) -> dict[str, Floats]:
        return {one.id: self._column("campaigns", one.id, "cost") for one in self.instance.campaigns}

    @cached_property
    def system_chances(self) -> dict[str, SystemChances]:
        def chances(name: str, column: str) -> Floats:
            return failure_probabilities(self._column("systems", name, column))

        ids = (system.id for system in self.instance.systems)
        return {name: SystemChances(chances(name, "beta_before"), chances(name, "beta_after")) for name in ids}

    def _column(self, table: str, name: str, column: str) -> Floats:
        """By t, for one campaign or system. A year that has no row has 0."""
        key = "system" if table == "systems" else "campaign_id"
        stored = {row["year"]: row[column] for row in self.saved[table] if row[key] == name}
        return np.array([stored.get(year, 0.0) for year in years_of(self.instance)], dtype=float)

    @cached_property
    def spending_if_found(self) -> list[float]:
        return self.by_year("spending_if_found")

    @cached_property
    def violations(self) -> tuple[Violation, ...]:
        return () if "status" in self.saved else tuple(Violation(**one) for one in self.saved["violations"])

    def used(self, limit: Limit) -> list[float]:
        if limit.is_own:
            return super().used(limit)
        stored = {row["year"]: row["used"] for row in self.saved.get("budgets", ()) if row["limit"] == limit.key}
        return list(map(stored.get, years_of(self.instance), super().used(limit)))

    def by_year(self, column: str) -> list[float]:
        return [float(row[column]) for row in self.saved["cash_flow"]]


def stored_replay(instance: Instance, saved: Record) -> StoredReplay:
    """`saved` is the JSON of a plan with a schedule, or of an evaluation."""
    names = ("beta", "component_beta", "condition", "actions", "decisions")
    tables = {name: _by_asset_and_year(saved.get(name, ())) for name in names}
    histories = {asset.id: list(_years(instance, asset, tables)) for asset in instance.assets}
    # Only today's model can read a policy, so an empty one holds its place.
    policies = {
        one["asset"]: Followed(
            PolicyGraph(None, ()),
            histories[one["asset"]],
            breaches=(),
            least_conditional_beta=one["least_conditional_beta"],
            spending=(),
            steps=(),
            standard_error=one.get("standard_error", 0.0),
        )
        for one in (*saved.get("policies", ()), *saved.get("survey_rules", ()), *_members_in(saved))
    }
    return StoredReplay(instance, histories, policies, saved=saved)


def _members_in(saved: Record) -> Iterator[Record]:
    """A record for each member of a joint policy. Their errors add up, in squares, to that of the policy."""
    for policy in saved.get("joint_policies", ()):
        error = policy["standard_error"] / math.sqrt(len(policy["assets"]))
        yield from ({"asset": one, "least_conditional_beta": None, "standard_error": error} for one in policy["assets"])


def _by_asset_and_year(records: Sequence[Record]) -> dict[tuple[str, int], list[Record]]:
    grouped = defaultdict(list)
    for record in records:
        grouped[record["asset"], record["year"]].append(record)
    return grouped


def _years(
    instance: Instance, asset: Asset, tables: Mapping[str, Mapping[tuple[str, int], list[Record]]]
) -> Iterator[AssetYear]:
    # A policy names a method itself, where a schedule names one of its thresholds.
    works = {method.id: method for method in asset.inspection.methods} | catalogue(asset)
    for t, year in enumerate(years_of(instance)):
        rows = {name: table.get((asset.id, year), []) for name, table in tables.items()}
        (betas,) = rows["beta"] or [_stand_in_betas(asset, row) for row in rows["condition"]]
        components = rows["component_beta"] or [betas]
        done = [(works[row["action"]], row) for row in rows["actions"]]
        access = math.fsum(row["access"] for _, row in done)
        on_finding = math.fsum(row["expected_repair"] for _, row in done)
        yield AssetYear(
            year,
            float(betas["beta_before"]),
            float(betas["beta_after"]),
            tuple(float(row["beta_before"]) for row in components),
            tuple(float(row["beta_after"]) for row in components),
            upkeep=money.upkeep(instance, asset, t),
            failure=0.0,
            residual=0.0,
            inspections=tuple(work for work, _ in done if isinstance(work, Method)),
            repairs=tuple(work for work, _ in done if isinstance(work, Repair)),
            inspection=math.fsum(row["cost"] for work, row in done if isinstance(work, Method)),
            repair=access + on_finding + math.fsum(row["cost"] for work, row in done if isinstance(work, Repair)),
            access=access,
            repair_probability=math.fsum(row["probability"] for row in rows["decisions"] if row["repair_id"]),
            on_finding=on_finding,
            listed_in_vain=(),
        )


def _stand_in_betas(asset: Asset, ratings: Record) -> Record:
    """A rated asset with no floor has no stored betas, so they follow from its stored ratings."""
    measure = measure_of(asset)
    if has_a_beta(asset) or not isinstance(measure, RatingMeasure):
        raise KeyError("beta")
    index = measure.index
    return {f"beta_{when}": index.beta(index.scale.score(ratings[f"condition_{when}"])) for when in ("before", "after")}


def contradictions_in(stored: StoredReplay) -> Iterator[str]:
    """Where the tables disagree with each other. Each ends the sentence "The file has a schedule"."""
    saved = stored.saved
    histories = stored.histories
    repairs = [(name, now.year, one.id) for name, life in histories.items() for now in life for one in now.repairs]
    jobs = [(job["asset"], job["year"], job["action"]) for job in saved.get("jobs", ())]
    if "jobs" in saved and sorted(repairs) != sorted(jobs):
        yield "with other repairs than its jobs"
    if len(stored.schedule) != len(saved["actions"]):
        yield "with work outside its assets or its years"
    if not _pays_for_its_work(stored):
        yield "with other work than its cash flow pays for"
    if not _adds_up(stored):
        yield "that has another cost"
    if not is_same(stored.shown_least_beta, saved["least_beta"]):
        yield "with another least beta"
    start = stored.instance.start_year
    with_betas = {row["asset"] for row in saved["beta"]}
    for row in saved["actions"]:
        beta = histories[row["asset"]][row["year"] - start].beta_before
        if row["asset"] in with_betas and not is_same(row["beta_before"], beta):
            yield "with other betas than its table of betas"
    least = dict(zip(histories, stored.least_betas, strict=True))
    floors = [(least[row["asset"]], row["beta_min"]) for row in saved["beta"]]
    floors += [(least_of_a_system(stored, one)[0], one.beta_min) for one in stored.instance.systems]
    is_under_a_floor = any(floor is not None and beta < floor - _ROUNDING_OF_A_FLOOR for beta, floor in floors)
    if is_under_a_floor and not stored.violations:
        yield "that breaks a rule"
    if not stored.policies and not _links_follow_from_the_assets(stored):
        yield "with other campaigns or systems than its assets give"


def _links_follow_from_the_assets(stored: StoredReplay) -> bool:
    instance = stored.instance
    histories = stored.histories
    pairs: list[tuple[Any, Any]] = [
        *((stored.campaign_years[one.id], campaign_years(instance, one, histories)) for one in instance.campaigns),
        *((stored.system_chances[one.id], system_chances(one, histories)) for one in instance.systems),
    ]
    return all(np.allclose(*pair, rtol=1e-6, atol=1e-290) for pair in pairs)


def _pays_for_its_work(stored: StoredReplay) -> bool:
    """A policy also spends on work that the schedule does not list."""
    for kind in ("inspection", "repair"):
        for t, paid in zip(range(stored.instance.horizon + 1), stored.yearly[kind], strict=True):
            listed = math.fsum(getattr(history[t], kind) for history in stored.histories.values())
            if not (is_same(listed, paid) or (stored.policies and listed < paid)):
                return False
    return True


def _adds_up(stored: StoredReplay) -> bool:
    pairs = [
        (stored.total_cost, stored.saved["total_cost"]),
        *((stored.costs[kind], cost) for kind, cost in stored.saved["costs"].items()),
        *zip(stored.spending, stored.by_year("spending"), strict=True),
        *zip(stored.present_values, stored.by_year("present_value"), strict=True),
    ]
    return all(is_same(*pair) for pair in pairs)


def is_same(one: float | None, other: float | None, tolerance: float = 1e-6) -> bool:
    if one is None or other is None:
        return one is other
    return math.isclose(one, other, rel_tol=1e-7, abs_tol=tolerance)
