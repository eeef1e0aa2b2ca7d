"""A replay with some assets' work changed, against a replay of the whole new schedule."""

import random

import pytest

import planner
from planner.evaluation import replay as replay_module
from planner.evaluation.replay import replay
from planner.problem.asset import catalogue
from planner.problem.instance import years_of
from planner.problem.schedule import Action
from tests.helpers.cases import asset, instance, random_case
from tests.helpers.files import EXAMPLES


def figures(result):
    checks = {name: dict(own.outcomes) for name, own in result.checks.items()}
    return result.schedule, result.violations, result.costs, result.least_beta, result.against_limits, checks


def random_work(rng, problem, assets):
    possible = [Action(one.id, year, name) for one in assets for name in catalogue(one) for year in years_of(problem)]
    return [action for action in possible if rng.random() < 0.3]


@pytest.mark.parametrize("seed", range(20))
def test_changes_give_what_a_whole_replay_gives(seed):
    rng = random.Random(seed)
    problem = planner.Instance(**random_case(seed, horizon=5, assets=4))
    schedule = random_work(rng, problem, problem.assets)
    result = replay(problem, schedule)
    for count in (1, 0, 2, 4):
        before = figures(result)
        assets = rng.sample(problem.assets, count)
        ids = [one.id for one in assets]
        work = random_work(rng, problem, assets)
        schedule = [*(action for action in schedule if action.asset not in ids), *work]
        earlier, result = result, result.with_changes(work, ids)
        assert figures(result) == figures(replay(problem, schedule))
        assert figures(earlier.with_changes([], [])) == before


def test_a_changed_chimney_is_checked_again():
    problem = planner.load(EXAMPLES / "chimney-70m.yaml")
    work = random_work(random.Random(1), problem, problem.assets)
    idle = replay(problem, [])
    expected = figures(replay(problem, work))
    assert figures(idle)[-1] != expected[-1]
    assert figures(idle.with_changes(work, [problem.assets[0].id])) == expected


def test_only_the_changed_assets_are_replayed_and_checked(monkeypatch):
    first = replay(instance(asset(), asset(id="K2")), [])
    assert first.violations
    checked = []
    monkeypatch.setattr(replay_module, "broken_rules", lambda one, _: checked.append(one.id) or ())
    second = first.with_changes([Action("K2", 2030, "inspection")], ["K2"])
    assert {broken.asset for broken in second.violations} == {"K1"}
    assert checked == ["K2"]
    assert second.histories["K1"] is first.histories["K1"]


@pytest.mark.parametrize(("work", "ids"), [([Action("K1", 2030, "inspection")], ["K2"]), ([], ["K3"])])
def test_work_is_never_dropped_in_silence(work, ids):
    with pytest.raises(KeyError):
        replay(instance(asset(), asset(id="K2")), []).with_changes(work, ids)
