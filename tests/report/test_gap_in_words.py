from dataclasses import replace

import pytest

import planner
from planner.report.wording.decision import _proof
from tests.helpers.cases import asset, case


@pytest.mark.parametrize(("gap", "words"), [(1.0, "No: gap 100%"), (0.62, "No: gap 62%"), (0.0123, "No: gap 1.2%")])
def test_a_gap_has_no_exponent(gap, words):
    plan = planner.solve(planner.Instance.model_validate(case(asset())))
    assert _proof(replace(plan, status="feasible", gap=gap))[1] == words
