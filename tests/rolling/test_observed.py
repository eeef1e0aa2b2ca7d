"""The tables of what was seen. All the data is synthetic."""

import pandas as pd
import pytest

import planner
from planner.errors import InputError
from planner.files.converting import write_draft
from planner.files.drafts.drafting import draft_from
from planner.options import Options
from planner.problem.asset_sections import observed_in
from planner.rolling.arrivals import Arrivals
from planner.rolling.moving import moved_on
from planner.rolling.observed import read_observed
from planner.tables.files.sources import sources_of
from tests.helpers.features.samples import SAMPLES, START, instance_of

HEADER = "Nr,Owner,Type,Area,AADT,Rated,Rating,Status\n"
FIRST = (
    HEADER
    + "".join(f"B{n},us,steel,100,0,2024,{70 + n},active\n" for n in range(1, 6))
    + "X,they,steel,1,0,2024,50,active\n"
)


@pytest.fixture
def read(tmp_path):
    def read(instance, text, year=START + 1, **options):
        (path := tmp_path / "seen.csv").write_text(text)
        read_observed(path, instance, year, arrivals := Arrivals(), **options)
        moved_on(instance, year, arrivals)
        return arrivals

    return read


@pytest.fixture
def drafted(tmp_path):
    (table := tmp_path / "first.csv").write_text(FIRST)
    draft = draft_from(sources_of(table), {"asset": "Nr"}, {"owner": "us"}, (), Options(best="high"))
    draft.data |= {"discount_rate": 0.03, "budget": {"annual": 1e6}}
    draft.data["types"][0] |= {"min_condition": 40, "groups": ["north"]}
    draft.data["types"][0]["degradation"]["curve"] = [[0, 100], [50, 0]]
    draft.data["types"][0]["repairs"] = [{"id": "rehab", "unit_cost": 7, "condition": 90}]
    draft.data["assets"][0]["min_condition"] = 60
    write_draft(draft, tmp_path / "draft")
    return planner.load(tmp_path / "draft")


def estate(*kinds):
    return instance_of(*(SAMPLES[kind].asset(id=name) for name, kind in zip("ABCDE", kinds, strict=False)))


def seen(arrivals):
    return [(one.asset, one.record.year, one.record.component, observed_in(one.record)) for one in arrivals.entries]


def test_a_register_is_read_with_the_options_and_the_types_of_the_draft(drafted, read):
    rows = [
        "B1,us,steel,100,0,2024,71,active",
        "B2,us,steel,120,0,2025,68,active",
        "B3,us,steel,100,0,2025,69,demolished",
        "B4,they,steel,100,0,2025,60,active",
        "N1,us,steel,200,25000,2025,95,active",
        "N2,us,timber,200,0,2025,95,active",
        "X,they,steel,1,0,2025,50,active",
    ]
    arrivals = read(drafted, HEADER + "\n".join(rows), 2026)
    assert seen(arrivals) == [("B2", 2025, None, {"condition": 68}), ("B3", 2025, None, {"condition": 69})]
    assert arrivals.missing == ["B4", "B5"]
    (new,) = arrivals.added
    assert (new.id, new.quantity, new.weight, new.groups, new.min_condition) == ("N1", 200, 300, ("north",), 40)
    assert (new.degradation.condition, new.degradation.as_of, new.repairs[0].unit_cost) == (95, 2025, 7)
    notes = "\n".join(arrivals.notes)
    for words in ("B3. Give each a `retire_year`", "B2 (100 to 120)", "NOT added (1): N2", "passed over: 1", "(1): B4"):
        assert words in notes


@pytest.mark.parametrize(
    ("row", "fault"),
    [("B1,us,steel,100,0,2024,50,active", "contradicts"), ("N,us,steel,100,0,2027,50,active", "future")],
)
def test_a_rating_is_refused_with_its_row(drafted, read, row, fault):
    with pytest.raises(InputError, match=rf"seen.csv:3: .*{fault}"):
        read(drafted, f"{HEADER}B2,us,steel,100,0,2025,68,active\n{row}", 2026)


def test_with_no_types_a_new_asset_gets_only_values_on_which_all_agree(read):
    sample = SAMPLES["condition"]
    instance = instance_of(*map(lambda name, floor: sample.asset(floor, id=name), "ABCD", (50, 50, 50, 55)))
    arrivals = read(instance, "id,type,rating\nA,x,78\nB,x,78\nC,y,78\nD,y,78\nM,x,90\nN,y,90")
    assert [(one.id, one.min_condition, one.degradation.as_of) for one in arrivals.added] == [("M", 50, START + 1)]
    assert "NOT added (1): N" in "".join(arrivals.notes)
    assert f"taken to be of {START + 1}" in "".join(arrivals.notes)


def test_other_owners_do_not_flood_the_estate(read):
    text = "id,owner,type,rating\nA,1,x,78\nM,2,x,70\nN,2,x,70"
    assert not read(estate("condition"), text).added
    assert len(read(estate("condition"), text, only={"owner": "1,2"}).added) == 2


def test_an_inventory_gives_the_lowest_rating_and_the_year_of_rebuilding():
    model = {"model": "condition", "condition": 6, "as_of": 2020, "curve": [[0, 9], [90, 0]]}
    instance = instance_of({"id": "0012", "min_condition": 4, "degradation": model})
    row = {"STRUCTURE_NUMBER_008": "12", "DECK_COND_058": "8", "SUBSTRUCTURE_COND_060": "7"}
    row |= {"DATE_OF_INSPECT_090": "524", "YEAR_RECONSTRUCTED_106": "2023"}
    read_observed([row], instance, START, arrivals := Arrivals())
    assert seen(arrivals) == [("0012", 2024, None, {"condition": 7})]
    assert arrivals.rebuilt == {"0012": {2023}}


def test_a_short_list_is_no_register(read):
    instance = estate(*["condition"] * 4)
    assert not read(instance, "asset,year,condition\nA,2028,70").missing
    with pytest.raises(InputError, match=r"seen.csv:3: .*not in the instance"):
        read(instance, "asset,year,condition\nA,2028,70\nZ,2028,70")
    with pytest.raises(InputError, match=r"seen.csv:3: .*contradicts line 2"):
        read(instance, "asset,year,condition\nA,2028,70\nA,2028,60")


@pytest.mark.parametrize(
    ("kind", "text", "expected"),
    [
        ("condition", "id,2020,2028\nA,90,70", [(2028, None, {"condition": 70})]),
        ("rated parts", "asset,year,component,condition\nA,2028,B,70", [(2028, "b", {"condition": 70})]),
        ("linear", "asset;date;beta\nA;14.05.2027;3,75", [(2027, None, {"beta": 3.75})]),
        ("wear", "asset,year,component,Wear [%]\nA,2028,a,35", [(2028, "a", {"wear": 0.35})]),
        ("concrete", "asset,component,strength\nA,b,0.9", [(2028, "b", {"strength": 0.9})]),
        ("markov", "asset,year,found\nA,2028,no", [(2028, None, {"found": False})]),
        ("markov", "asset,year,result\nA,2028,Clear", [(2028, None, {"outcome": "clear"})]),
        ("markov", "asset,year,standing\nA,2028,no", [(2028, None, {"failed": True})]),
        ("lifetime", "asset,year,failed\nA,2027,no\nA,2028,yes", [(2028, None, {"failed": True})]),
        ("lifetime", "asset,date,event\nA,2027-03-01,Failure\nA,2028-01-05,painted", [(2027, None, {"failed": True})]),
        ("lifetime", "Equipment,Failure date\nA,2027-03-01", [(2027, None, {"failed": True})]),
    ],
)
def test_the_forms_of_a_table(read, kind, text, expected):
    assert [one[1:] for one in seen(read(estate(kind), text))] == expected


def test_one_frame_serves_an_estate_of_several_kinds():
    frame = pd.DataFrame({"asset": ["A", "B"], "year": 2028, "beta": [3.5, None], "condition": [None, 70]})
    read_observed(frame, estate("linear", "condition", "chimney"), 2028, arrivals := Arrivals())
    assert seen(arrivals) == [("A", 2028, None, {"beta": 3.5}), ("B", 2028, None, {"condition": 70})]


def test_a_thickness_survey_is_told_by_its_headers(read):
    arrivals = read(estate("condition", "chimney"), "asset,location,date,thickness [mm]\nB,a,2028-05-01,6.6")
    assert list(arrivals.models) == ["B"]


def test_a_result_needs_its_method_only_where_several_fit(read):
    methods = [{"id": name, "cost": 1, "detect": [0, 0.5, 0.9]} for name in ("look", "scan")]
    instance = instance_of(SAMPLES["markov"].asset(inspection={"methods": methods}))
    assert read(instance, "asset,method,found\nA,scan,no").entries[0].record.action == "scan"
    with pytest.raises(InputError, match=r"seen.csv:2: .*look or scan"):
        read(instance, "asset,found\nA,no")


def test_all_the_faults_of_a_table_are_listed(read):
    with pytest.raises(InputError) as error:
        read(estate("linear"), "asset,year,beta\nA,2027,high\nA,soon,3.5")
    assert [one.line for one in error.value.problems] == [2, 3]


def test_a_survey_may_have_headers_of_its_own(read):
    text = "asset,location,date,UT-3 [mm]\nB,a,2028-05-01,6.6"
    assert list(read(estate("condition", "chimney"), text, columns={"thickness": "UT-3 [mm]"}).models) == ["B"]


def test_a_year_with_no_failures_has_an_empty_list(read):
    assert not read(estate("lifetime"), "asset,failure date\n").entries


def test_a_failure_beside_ratings_is_not_lost(read):
    arrivals = read(estate("condition", "lifetime"), "asset,year,condition,status\nA,2028,70,active\nB,2028,,failed")
    assert seen(arrivals)[1] == ("B", 2028, None, {"failed": True})


def test_a_new_asset_gets_the_parts_of_its_type(read):
    text = "id,type,year,element,rating\nA,x,2028,a,78\nA,x,2028,b,99\nN,x,2028,a,90\nN,x,2027,b,95"
    (new,) = read(estate("rated parts"), text).added
    parts = [(one.id, one.degradation.condition, one.degradation.as_of) for one in new.degradation.components]
    assert parts == [("a", 90, 2028), ("b", 95, 2027)]


def test_words_are_read_on_the_scale_of_the_instance(read):
    model = {"model": "condition", "words": ["Top", "Mid", "Low"], "curve": [[0, "Top"], [40, "Low"]]}
    instance = instance_of({"id": "A", "min_condition": "Low", "degradation": model | {"condition": "Top"}})
    assert seen(read(instance, "asset,year,grade\nA,2028,mid")) == [("A", 2028, None, {"condition": "Mid"})]


@pytest.mark.parametrize("year", [0, 1, 2])
def test_an_instance_that_counts_from_0_takes_such_years(read, year):
    model = {"model": "condition", "condition": 8, "curve": [[0, 9], [9, 0]]}
    asset = {"id": "A", "min_condition": 1, "degradation": model}
    instance = planner.Instance(horizon=5, discount_rate=0, assets=[asset])
    if year:
        instance = moved_on(instance, 2, Arrivals()).instance
    arrivals = read(instance, f"asset,year,condition\nA,{year},5", year=2)
    assert seen(arrivals) == [("A", year, None, {"condition": 5})]
