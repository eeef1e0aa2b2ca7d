"""The engineer's rule for assets with components, against schedules worked by hand."""

import pytest

import planner
from planner.studies.baselines.compare import with_baselines
from tests.helpers.cases import asset, instance
from tests.helpers.chimneys import EXAMPLE


def two_parts(**changes):
    """`a` is safe for 4 years and `b` for 6. Both lose 0.1 a year."""
    parts = [{"id": name, "degradation": {"beta": beta, "rate": 0.1}} for name, beta in (("a", 3.4), ("b", 3.6))]
    repairs = [
        {"id": "patch", "cost": 60, "beta": 3.2, "components": "all"},  # 30 for each year gained
        {"id": "mend", "cost": 100, "beta": 4.0, "components": "all"},  # 10
    ]
    degradation = {"model": "components", "system": "weakest", "components": parts}
    return asset(**{"degradation": degradation, "beta_min": 3, "repairs": repairs, "inspection": {}, **changes})


def engineers_jobs(problem):
    (baseline,) = with_baselines(planner.solve(problem)).baselines
    assert (baseline.policy, baseline.status) == ("last_safe_moment", "valid") and baseline.saving > -1e-6
    return [(year - 2027, action) for _, year, action in baseline.actions if action != "inspection"]


@pytest.mark.parametrize(
    ("changes", "jobs"),
    [
        ({}, [(4, "mend@a"), (6, "mend@b")]),
        ({"access_cost": 50}, [(4, "mend@a"), (4, "mend@b")]),
        ({"forbidden": [{"years": [2030, 2031]}]}, [(2, "mend@a"), (6, "mend@b")]),
        ({"committed": [{"year": 2029, "action": "mend@b"}]}, [(2, "mend@b"), (4, "mend@a")]),
        ({"repairs": [{"id": "all", "cost": 300, "beta": 4}]}, [(4, "all")]),
    ],
)
def test_each_component_is_repaired_at_its_last_safe_moment(changes, jobs):
    assert engineers_jobs(instance(two_parts(**changes))) == jobs


@pytest.mark.parametrize("limit", [{"max_uses": 1}, {"min_spacing": 3}])
def test_a_job_at_its_limit_gives_way_to_the_next_best(limit):
    """A patch lasts two years. With no limit it would be made again in year 6."""
    patch = {"id": "patch", "cost": 10, "beta": 3.2, "components": ["a"]}
    mend = {"id": "mend", "cost": 100, "beta": 4.0, "components": "all"}
    free, limited = (instance(two_parts(repairs=[patch | more, mend]), horizon=8) for more in ({}, limit))
    assert [job for job in engineers_jobs(free) if job[1].endswith("@a")] == [(4, "patch@a"), (6, "patch@a")]
    assert [job for job in engineers_jobs(limited) if job[1].endswith("@a")] == [(4, "patch@a"), (6, "mend@a")]


def test_the_job_is_the_cheapest_for_the_years_that_are_left():
    assert engineers_jobs(instance(two_parts(), horizon=5)) == [(4, "patch@a")]


@pytest.mark.slow
def test_the_engineer_keeps_every_rule_of_the_70_m_example_and_is_no_straw_man():
    plan = with_baselines(planner.solve(planner.load(EXAMPLE), gap=0.02))
    (baseline,) = plan.baselines
    assert baseline.status == "valid" and 0 < baseline.saving < 0.15 * baseline.total_cost
