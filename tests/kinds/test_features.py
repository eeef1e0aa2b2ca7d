"""Every feature on every kind, against the table in the manual."""

import itertools

import pytest

from planner.kinds.registry import KINDS
from tests.helpers.features.samples import SAMPLES
from tests.helpers.features.table import COUNTS, in_the_manual, outcome
from tests.helpers.features.trials import TRIALS

SLOW_ALONE = set(itertools.product(["least budget", "least-bad schedule"], ["markov", "wear", "chimney with findings"]))
CELLS = [
    pytest.param(feature, kind, count, marks=[pytest.mark.slow] if count > 1 or (feature, kind) in SLOW_ALONE else [])
    for feature, kind, count in itertools.product(TRIALS, SAMPLES, COUNTS)
]
REMEDY = "If the change is meant, run `python -m tests.helpers.features.table`."


def test_the_table_has_every_feature_and_every_kind():
    assert set(KINDS) <= set(SAMPLES)
    assert list(in_the_manual()) == list(itertools.product(TRIALS, SAMPLES)), REMEDY


@pytest.mark.parametrize(("feature", "kind", "count"), CELLS)
def test_a_feature_works_as_the_table_says(feature, kind, count):
    assert outcome(feature, kind, count) == in_the_manual()[feature, kind], REMEDY
