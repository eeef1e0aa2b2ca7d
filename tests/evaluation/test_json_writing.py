"""The JSON that is written piece by piece, against the standard library's encoding of the whole."""

import io
import json
import math
from dataclasses import replace

import pytest

import planner
from planner.evaluation import json_writing
from planner.evaluation.json_writing import write_json
from tests.helpers.cases import AWKWARD, asset, instance
from tests.helpers.files import EXAMPLES


def written(result):
    write_json(result, stream := io.StringIO())
    return stream.getvalue()


@pytest.mark.parametrize("rows_at_once", [1, 11, 10_000])
def test_a_plan_with_awkward_ids(monkeypatch, rows_at_once):
    monkeypatch.setattr(json_writing, "_ROWS_AT_ONCE", rows_at_once)
    ids = [*AWKWARD, "100%s", 'say "a", \\n', "a\u2028b\tc"]
    plan = planner.solve(instance(*(asset(id=name) for name in ids)))
    assert written(plan) == json.dumps(plan.to_dict()) + "\n"


def test_no_plan_but_a_least_bad_schedule():
    plan = planner.solve(instance(), budget=0, least_bad=True)
    assert plan.least_bad
    assert written(plan) == json.dumps(plan.to_dict()) + "\n"


@pytest.mark.parametrize("name", ["chimney-70m", "masonry-house", "flue-weld"])
def test_the_tables_of_each_kind(name):
    result = planner.evaluate(planner.load(EXAMPLES / f"{name}.yaml"), [])
    assert written(result) == json.dumps(result.to_dict()) + "\n"


@pytest.mark.parametrize("fault", [{"gap": math.inf}, {"_budget_values": [("budget.annual", 0, math.nan)]}])
def test_a_number_that_json_lacks_is_refused(fault):
    with pytest.raises(ValueError, match="JSON"):
        written(replace(planner.solve(instance(), budget=1e6), **fault))
