"""The public benchmark IMP-MARL. The expected values are its published ones."""

import numpy as np
import pytest

import planner
from planner.evaluation.results import replay_of
from planner.optimisation.deadline import Deadline
from planner.studies.baselines.regular_inspections import with_regular_inspections
from tests.benchmarks.linked.imp_marl import PUBLISHED, Player, as_an_instance, scores, weld
from tests.helpers.marks import slow

DOING_NOTHING = {3: 35.3, 5: 108.7, 10: 404.5, 50: 1991.1, 100: 1770.1}
# The benchmark's own chain was sampled, so it differs a little from the one that is worked out here.
CHAINS_DIFFER = 0.01


@pytest.mark.parametrize("size", [3, 10, *slow(5, 50, 100)])
def test_doing_nothing_costs_what_was_published(size):
    chain = weld()
    (own,), (strict,) = scores(lambda year, found: np.zeros(found.shape, dtype=int), size, False, chain, 1)
    assert own == pytest.approx(DOING_NOTHING[size], rel=CHAINS_DIFFER)
    assert planner.evaluate(as_an_instance(size, False, *chain), []).total_cost == pytest.approx(strict)


@pytest.mark.slow
def test_ten_welds_with_a_campaign_cost_less_than_the_best_published_policy():
    chain = weld()
    rule, best, _ = PUBLISHED[10, True]
    plan = planner.solve(as_an_instance(10, True, *chain), adaptive=True)
    own, strict = scores(Player(plan), 10, True, chain, 5000).mean(axis=1)
    assert own < 0.95 * best
    assert plan.total_cost == pytest.approx(strict, rel=0.03)
    # The baseline is as good a rule as the published one, so the saving is not against a weak rival.
    assert with_regular_inspections(replay_of(plan), Deadline()).total_cost == pytest.approx(rule, rel=0.03)
