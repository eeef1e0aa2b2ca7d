"""Correcting records and readings, and settling findings."""

import pytest

import planner
from planner.errors import InputError
from planner.problem.plain import plain_data
from planner.rolling.corrections import as_typed, corrected, findings_of, settled
from tests.helpers.cases import asset, instance
from tests.helpers.files import EXAMPLES

LOST_SIGNAL = {"location": "S3", "date": "1992-09-01", "thickness_mm": "0", "angle": "90"}
CRACK = {"location": "S3", "date": "1992-09-01", "remark": "crack"}
AT_90 = "S3, 90°, on 1992-09-01"


def stack(*readings):
    data = plain_data(planner.load(EXAMPLES / "chimney-70m.yaml"))
    data["assets"][0]["degradation"]["survey"]["readings"] += readings
    return planner.Instance(**data)


def statuses(of):
    return {place: own[0].status for place, own in findings_of(of.assets[0], 1992).items()}


def test_a_corrected_reading_loses_its_finding_and_what_was_decided_of_it():
    withdrawn, _ = settled(stack(LOST_SIGNAL), "K1", AT_90, is_true=False)
    assert statuses(withdrawn) == {AT_90: "withdrawn"}
    new, sentence = corrected(withdrawn, "K1", LOST_SIGNAL, LOST_SIGNAL | {"thickness_mm": "7.7"})
    survey = new.assets[0].degradation.survey
    assert (survey.readings[-1].thickness_mm, survey.withdrawn, statuses(new)) == (7.7, (), {})
    assert "wall 0 mm" in sentence and "It now has wall 7.7 mm." in sentence


def test_a_finding_with_no_angle_never_settles_the_others_of_its_ring():
    old = stack(LOST_SIGNAL, CRACK)
    with pytest.raises(InputError, match="Settle those first"):
        settled(old, "K1", "S3, on 1992-09-01", is_true=False)
    new, _ = settled(old, "K1", AT_90, is_true=True, wall_mm="6.5")
    new, _ = settled(new, "K1", "S3, on 1992-09-01", is_true=False)
    assert statuses(new) == {AT_90: "confirmed", "S3, on 1992-09-01": "withdrawn"}


@pytest.mark.parametrize("wall", ["Holed", "<1.5", "6.25"])
def test_a_wall_is_shown_as_it_was_typed(wall):
    typed = LOST_SIGNAL | {"thickness_mm": wall}
    assert as_typed(stack(typed).assets[0].degradation.survey.readings[-1]) == typed


@pytest.mark.parametrize("new", [None, {"year": "2027", "action": "inspection", "cost": "630"}])
def test_a_cheaper_record_never_raises_a_budget(new):
    record = {"year": "2027", "action": "inspection", "cost": "630000"}
    old = instance(asset(history=[record]), budget={"annual": {"default": 200_000, 2027: 0}})
    result, sentence = corrected(old, "K1", record, new)
    assert result.budget == old.budget and "NOT changed" in sentence
