"""New thickness surveys and patches in the yearly round. The expected walls are worked by hand."""

import pytest

import planner
from planner.evaluation.previous.plan import PreviousPlan
from planner.problem.plain import plain_data
from planner.problem.schedule import Action
from planner.rolling.arrivals import Arrivals
from planner.rolling.moving import moved_on
from planner.rolling.one_survey import with_new_survey
from planner.rolling.records import Entry
from planner.rolling.surveys import compared_readings, complete, read_surveys
from planner.tables.files.sources import source_of
from tests.helpers.files import written

HEADER = "asset,location,date,thickness_mm\n"
WITH_A_PIT = [
    {"location": "top", "date": "2026-07-01", "angle": angle, "thickness_mm": wall}
    for angle, wall in ((0, 7.0), (90, 7.1), (180, 4.0), (270, 7.0))
]


def chimney(name, lower="foot", upper="top", **survey):
    shell = {"height_m": 15, "diameter_m": 1.2, "thickness_mm": 8, "steel": "S235", "prior_rate_mm": 0.2}
    model = {
        "model": "chimney",
        "installed": "2021-07-01",
        "sections": [shell | {"id": lower}, shell | {"id": upper}],
        "wind": {"basic_speed_ms": 22, "terrain": "III", "roughness_mm": 0.2, "structural_factor": 1.05},
        "survey": survey,
    }
    repairs = [
        {"id": "patch", "cost": 500, "components": "all", "patch": True},
        {"id": "renew", "cost": 9000, "components": "all", "renew": True},
    ]
    return {"id": name, "beta_min": 3.3, "degradation": model, "inspection": {"cost": 100}, "repairs": repairs}


def plant(*assets):
    return planner.Instance(start_year=2027, horizon=10, discount_rate=0.04, assets=list(assets))


def arrived(tmp_path, instance, text, name="survey.csv", **given):
    arrivals = Arrivals(**given)
    read_surveys(source_of(written(tmp_path, text, name)), instance, 2029, arrivals)
    complete(instance, 2029, arrivals)
    return arrivals


def walls(arrivals):
    return {name: [one.thickness_mm for one in model.survey.readings] for name, model in arrivals.models.items()}


def done(action, **keys):
    return Entry("K1", planner.Record(year=2028, action=action, **keys), "done.csv", 2)


def test_each_chimney_gets_its_readings_and_one_inspection(tmp_path):
    instance = plant(chimney("K1"), chimney("K2"), chimney("K3"))
    text = HEADER + "K1,top,2028-07-01,6.5\nK2,top,2029-07-01,6.1\nK1,foot,2028-07-02,6.9\n"
    arrivals = arrived(tmp_path, instance, text, entries=[done("inspection", cost=120)])
    assert walls(arrivals) == {"K1": [6.5, 6.9], "K2": [6.1]}
    assert [(one.asset, one.record.year, one.record.cost) for one in arrivals.entries] == [
        ("K1", 2028, 120),
        ("K2", 2029, None),
    ]
    assert not arrivals.notes

    once = moved_on(instance, 2029, arrivals).instance
    assert plain_data(moved_on(once, 2029, arrived(tmp_path, once, text)).instance) == plain_data(once)


def test_each_chimney_has_its_own_settings(tmp_path):
    instance = plant(
        chimney("K1", unit="mil", date_order="mdy", columns={"thickness": "Left"}),
        chimney("K2", date_order="dmy", columns={"thickness": "Not here"}),
    )
    arrivals = arrived(tmp_path, instance, "asset,location,date,Left\nK1,top,03/04/2028,250\nK2,top,03/04/2028,6\n")
    assert walls(arrivals) == {"K1": [pytest.approx(6.35)], "K2": [6]}
    assert [arrivals.models[name].survey.readings[0].date.month for name in ("K1", "K2")] == [3, 4]


def test_update_reads_a_survey_by_the_columns_that_it_is_given(tmp_path):
    table = written(tmp_path, "Spot,date,Left\ntop,2028-07-01,6.5\n", "survey.csv")
    columns = {"location": "Spot", "thickness": "Left"}
    (asset,) = planner.update(plant(chimney("K1")), to=2029, observed=table, columns=columns).instance.assets
    assert [one.thickness_mm for one in asset.degradation.survey.readings] == [6.5]


def test_a_unit_in_the_table_goes_before_the_chimneys_own(tmp_path):
    arrivals = arrived(tmp_path, plant(chimney("K1", unit="in")), HEADER + "K1,top,2028-07-01,6.5\n")
    assert walls(arrivals) == {"K1": [6.5]}


@pytest.mark.parametrize(
    ("name", "location", "owner"),
    [
        ("survey.csv", "crown", "K12"),
        ("k1_2028.csv", "foot", "K1"),
        ("K12 2028.csv", "foot", "K12"),
        ("survey.csv", "foot", None),
        ("K1.csv", "crown", None),
    ],
)
def test_a_table_with_no_asset_needs_a_name_or_locations_that_leave_no_doubt(tmp_path, name, location, owner):
    instance = plant(chimney("K1"), chimney("K12", upper="crown"))
    text = f"location,date,thickness_mm\n{location},2028-07-01,6.5\n"
    if owner:
        arrivals = arrived(tmp_path, instance, text, name)
        assert walls(arrivals) == {owner: [6.5]}
        assert f"taken as of {owner}" in arrivals.notes[0]
    else:
        with pytest.raises(planner.InputError, match="Add a column asset"):
            arrived(tmp_path, instance, text, name)


def test_all_faults_are_refused_with_their_rows(tmp_path):
    instance = plant(chimney("K1", readings=[{"location": "top", "date": "2026-07-01", "thickness_mm": 7}]))
    text = HEADER + "K1,top,2026-07-01,6.8\nK1,top,2030-01-01,6\nK9,top,2028-07-01,6\nK1,top,2026-07-01,7\n"
    with pytest.raises(planner.InputError) as refusal:
        arrived(tmp_path, instance, text)
    messages = {one.line: one.message for one in refusal.value.problems}
    assert messages.keys() == {2, 3, 4}
    assert "contradicts 7 mm" in messages[2]
    assert "future" in messages[3]
    assert "no chimney" in messages[4]


def test_a_patch_with_no_location_is_put_on_the_pits_and_costs_once():
    second_pit = [one | {"location": "foot"} for one in WITH_A_PIT]
    asset = chimney("K1", readings=WITH_A_PIT + second_pit)
    asset["repairs"].append({"id": "patch-all", "cost": 800, "patch": True})
    instance = plant(asset)
    for action, places in (("patch@top", [("top", 180, 700)]), ("patch-all", [("foot", 180, 700), ("top", 180, None)])):
        moved = instance
        for _ in range(2):
            arrivals = Arrivals([done(action, cost=700)])
            complete(moved, 2029, arrivals)
            moved = moved_on(moved, 2029, arrivals).instance
            assert [(one.location, one.angle, one.cost) for one in moved.assets[0].history] == places


def test_a_patch_where_no_pit_is_known_needs_its_location():
    instance = plant(chimney("K1", readings=WITH_A_PIT))
    arrivals = Arrivals([done("patch@foot")])
    complete(instance, 2029, arrivals)
    with pytest.raises(planner.InputError, match=r"done\.csv:2.*Name the survey location"):
        moved_on(instance, 2029, arrivals)


def test_a_survey_with_no_readings_gets_a_note():
    arrivals = Arrivals([done("inspection")])
    complete(plant(chimney("K1")), 2029, arrivals)
    assert "no readings in 2028. It gave no credit" in arrivals.notes[0]


def compared(tmp_path, rows, previous):
    old = plant(chimney("K1"))
    arrivals = arrived(tmp_path, old, "location,date,thickness_mm,remarks\n" + rows)
    return list(compared_readings(old, moved_on(old, 2029, arrivals).instance, arrivals, previous))


def test_readings_stand_beside_the_expected_wall_and_the_triggers(tmp_path):
    trigger = {"asset": "K1", "year": 2028, "trigger_mm": 6.0, "urgent_mm": 4.0}
    previous = PreviousPlan([], triggers=[trigger | {"component": name} for name in ("foot", "top")])
    foot, top, finding = compared(tmp_path, "foot,2028-07-01,5.5,\ntop,2028-07-01,3.9,crack at the weld\n", previous)
    expected = pytest.approx(1.01 * 8 - 7 * 0.2)
    assert foot == ("K1", "foot", 2028, "wall_mm", expected, 5.5, "under the trigger of 6 mm")
    assert top == ("K1", "top", 2028, "wall_mm", expected, 3.9, "under the URGENT trigger of 4 mm")
    assert finding[:4] == ("K1", "top", 2028, "finding")
    assert "crack at the weld" in finding[-1]


def test_a_wall_with_no_trigger_is_set_against_three_more_years_of_corrosion(tmp_path):
    least = 1.01 * 8 - (7 + 3) * 0.2 - 2 * plant(chimney("K1")).assets[0].degradation.survey.error_mm
    foot, top = compared(tmp_path, f"foot,2028-07-01,{least - 0.05:.2f},\ntop,2028-07-01,{least + 0.05:.2f},\n", None)
    assert (foot[-1], top[-1]) == ("thinner than forecast", "")


def test_triggers_are_worked_out_from_a_bare_schedule(tmp_path):
    previous = PreviousPlan([Action("K1", 2030, "inspection")])
    foot, top = compared(tmp_path, "foot,2028-07-01,1.0,\ntop,2028-07-01,7.9,\n", previous)
    assert "URGENT" in foot[-1]
    assert not top[-1]


def test_one_survey_moves_the_whole_plant_on(tmp_path):
    instance = plant(chimney("K1"), chimney("K2") | {"committed": [{"year": 2027, "action": "inspection"}]})
    table = written(tmp_path, "location,date,thickness_mm\ntop,2029-07-01,6.5\n", "new.csv")
    new = with_new_survey(instance, "K1", table, None, [])
    assert (new.start_year, new.horizon) == (2029, 8)
    assert any("overdue: inspection of K2 (2027)" in note for note in new.notes)
