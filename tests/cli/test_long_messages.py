"""Repeated errors, warnings and violations are shown once, and the JSON keeps them all."""

import json

import pytest

import planner
from planner.grouping import grouped_warnings
from planner.tables.output.text_table import TextTable
from tests.helpers.cases import asset, case
from tests.helpers.commands import invoke
from tests.helpers.files import written


def invoked(tmp_path, made, command, *more):
    return invoke(command, str(written(tmp_path, json.dumps(made, indent=1), "case.json")), *more, status=None)


def test_errors_of_one_kind_are_one_line(tmp_path):
    made = case(*(asset(id=f"K{n}", failure_cost=f"about {n}", beta_min=None if n == 77 else 3.7) for n in range(100)))
    result = invoked(tmp_path, made, "check", "--json")
    many, one = result.stderr.splitlines()
    assert "asset K0, failure_cost" in many and "99 more like this: line" in many and "asset K77" in one
    assert len(json.loads(result.stdout)["errors"]) == 101
    with pytest.raises(planner.InputError) as caught:
        planner.load(tmp_path / "case.json")
    assert (len(caught.value.problems), len(str(caught.value).splitlines())) == (101, 2)


def test_warnings_of_one_kind_are_one_line(tmp_path):
    names = ["ash", "birch", "cedar", "elm", "fir", "larch", "oak", "pine"]
    made = case(*(asset(id=name, degradation={"beta": 3.6 + n / 100, "rate": 0.01}) for n, name in enumerate(names)))
    result = invoked(tmp_path, made, "plan", "--json", "--out", str(tmp_path / "out"))
    (line,) = (line for line in result.stderr.splitlines() if line.startswith("warning"))
    assert "asset ash:" in line and "7 more like this: asset birch; asset cedar;" in line
    assert len(json.loads(result.stdout)["warnings"]) == 8
    assert (tmp_path / "out/report.html").read_text("utf-8").count("It is unsafe now") == 1


def test_warnings_with_no_place_show_their_first_three():
    lines = grouped_warnings([*(f'"L{n}" reads {n} mm, which is odd.' for n in range(10)), "another thing."])
    assert lines[2].startswith('"L2" reads 2 mm, which is odd. (7 more') and lines[3:] == ["another thing."]


def test_a_rule_broken_in_many_years_is_one_line(tmp_path):
    output = invoked(tmp_path, case(), "evaluate", str(written(tmp_path, "asset,year,action\n"))).stdout
    (line,) = (line for line in output.splitlines() if line.startswith("  K1, "))
    assert line.startswith("  K1, 2033") and "4 more times. Last in 2037" in line


def test_a_table_that_is_cut_short_keeps_its_worst_rows():
    table = TextTable("Lives", ["Member"], [["a"], ["b"], ["c"]], margins=[5, 9, 1])
    assert table.first_rows(3) == [["a"], ["b"], ["c"]]
    assert table.first_rows(2) == [["c"], ["a"]]
