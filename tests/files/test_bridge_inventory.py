"""`planner init --from` and `planner fit condition` on files of the US National Bridge Inventory."""

import json

import pandas as pd
import pytest

import planner
from tests.helpers.bridge_inventory import YEARS, example_file, inventory_text, synthetic_bridges
from tests.helpers.commands import invoke, run
from tests.helpers.files import written
from tests.helpers.ratings import drafted_sheets, fill_in

FOUR_BRIDGES = """\
STATE_CODE_001,STRUCTURE_NUMBER_008,RECORD_TYPE_005A,FEATURES_DESC_006A,YEAR_BUILT_027,ADT_029,STRUCTURE_LEN_MT_049,\
DECK_WIDTH_MT_052,DECK_COND_058,SUPERSTRUCTURE_COND_059,SUBSTRUCTURE_COND_060,CHANNEL_COND_061,CULVERT_COND_062,\
OPERATING_RATING_064,DATE_OF_INSPECT_090,YEAR_RECONSTRUCTED_106
99,          A0001,1,'MILL CREEK    ',1961,12000,40,10,6,5,7,3,N,54.4,1015,0
99,          A0002,1,'RIVER ROAD    ',1975,300,20,8,7,7,4,N,N,39.1,616,1999
99,          A0002,2,'RIVER ROAD    ',1975,9000,20,,,,,,,,,
99,          A0003,1,'SAND RUN      ',1988,2500,8,12.5,N,N,N,6,6,41,116,0
99,          A0004,1,'RAILWAY       ',2009,45000,100,20,8,8,8,N,N,70.2,1216,0
"""
SHORT = "STRUCTURE_NUMBER_008,FEATURES_DESC_006A,DECK_COND_058,DECK_AREA\n"
DATED = "STATE_CODE_001,STRUCTURE_NUMBER_008,DECK_COND_058,DATE_OF_INSPECT_090,YEAR_RECONSTRUCTED_106\n"
BOTH_YEARS = [argument for year in YEARS for argument in ("--from", example_file(year))]


def refusal(tmp_path, text):
    return run("init", tmp_path / "draft", "--from", written(tmp_path, text), status=2)


@pytest.mark.parametrize(
    "saved",
    [str, lambda text: text.replace(",", ";").replace(".", ","), lambda text: text.replace(",616,", ",0616,").lower()],
)
def test_a_file_needs_no_option(tmp_path, saved):
    said, sheets = drafted_sheets(tmp_path, saved(FOUR_BRIDGES))
    assets = sheets["assets"]
    assert [name.upper() for name in assets["id"]] == ["A0001", "A0002", "A0003", "A0004"]
    assert assets["condition"] == [5, 4, 6, 8]
    assert assets["as_of"] == [2015, 2016, 2016, 2016]
    assert assets["quantity"] == [400, 160, 100, 2000]
    assert assets["type"] == ["bridge", "bridge", "culvert", "bridge"]
    assert assets["note"] == [12000, 300, 2500, 45000]
    assert assets["weight"] == [400 * 1.24, 160.96, 105, 3800]
    assert (said["left_out"], said["skipped_rows"], sheets["Skipped rows"]["line"]) == ([], 1, [4])


@pytest.mark.parametrize(
    "name", ["RIVER ROAD, RAILWAY", "RAMP 'A'", "RAMP 'A', YARD", "O'NEIL RD", 'THE 6" MAIN', "'A", "ROAD,", "CAÑO"]
)
@pytest.mark.parametrize("encoding", ["latin-1", "utf-16"])
def test_text_in_single_quotes(tmp_path, name, encoding):
    (file := tmp_path / "own.txt").write_text(f"{SHORT}A1,'{name}',6,400\nA2,'SAND RUN ',9,100\n", encoding)
    assets = drafted_sheets(tmp_path, file)[1]["assets"]
    assert (assets["condition"], assets["quantity"]) == ([6, 9], [400, 100])
    assert assets["description"][0].lstrip("'") == name.lstrip("'")


def test_an_unclosed_quote_does_not_swallow_the_next_cell(tmp_path):
    text = "STRUCTURE_NUMBER_008,FEATURES_DESC_006A,FACILITY_CARRIED_007,DECK_COND_058,DECK_AREA\nA1,'RUN,'ROAD',6,4\n"
    assert drafted_sheets(tmp_path, text)[1]["assets"]["condition"] == [6]


def test_the_area_of_a_culvert_under_a_fill_has_the_width_of_the_approach(tmp_path):
    header = "STRUCTURE_NUMBER_008,APPR_WIDTH_MT_032,STRUCTURE_LEN_MT_049,DECK_WIDTH_MT_052,CULVERT_COND_062,CAT29\n"
    assets = drafted_sheets(tmp_path, f"{header}A,9,7.9,0,5,\nB,9,10,12,0,0\nC,9,10,12,5,55.125\n")[1]["assets"]
    assert (assets["quantity"], assets["condition"]) == ([71.1, 120, 55.12], [5, 0, 5])


def test_dates_of_the_last_century_and_missing_dates(tmp_path):
    assets = drafted_sheets(tmp_path, f"{DATED}9,A,5,391,0\n9,B,5,1200,0\n9,C,5,105.0,0\n9,D,5,0,0\n")[1]["assets"]
    assert assets["as_of"] == [1991, 2000, 2005, None]


def test_one_number_in_two_states_is_two_bridges(tmp_path):
    early = f"{DATED}01,0007,8,606,0\n02,0007,6,606,0\n"
    said, sheets = drafted_sheets(tmp_path, early, f"{DATED}2,7,4,616,0\n1,7,7,616,0\n")
    assert sheets["assets"]["id"] == ["2 7", "1 7"]
    assert (said["fit"]["pairs"], said["fit"]["mean_loss"], said["left_out"]) == (2, pytest.approx(0.15), [])


def test_the_files_of_two_states_are_no_history(tmp_path):
    files = [written(tmp_path, f"{DATED}5,7,8,606,0\n", "a.txt"), written(tmp_path, f"{DATED}6,7,7,616,0\n", "b.txt")]
    assert "has no id that a later table has" in run("fit", "condition", *files, status=2)


def test_one_number_on_two_bridges_keeps_both(tmp_path):
    sheets = drafted_sheets(tmp_path, f"{DATED}9,A,5,615,0\n9,A,7,616,0\n9,B,5,616,0\n9,C,5,616,0\n")[1]
    assert sheets["assets"]["id"] == ["A", "A (2)", "B", "C"]


def test_a_bridge_that_was_rebuilt_between_the_files_does_not_count_as_ageing(tmp_path):
    early = f"{DATED}9,A,8,606,0\n9,B,7,606,1990\n9,C,8,606,0\n"
    said, sheets = drafted_sheets(tmp_path, early, f"{DATED}9,A,7,616,0\n9,B,6,616,1990\n9,C,8,616,2015\n")
    assert (said["fit"]["pairs"], said["fit"]["mean_loss"]) == (2, pytest.approx(0.1))
    assert sheets["assets"]["condition"] == [7, 6, 8]


def test_closed_unrated_and_lately_rebuilt_bridges_are_named(tmp_path):
    text = DATED.replace("\n", ",OPEN_CLOSED_POSTED_041\n") + "9,A,0,615,0,K\n9,B,N,616,0,A\n9,C,3,615,2016,P\n"
    said, sheets = drafted_sheets(tmp_path, text)
    assert (sheets["assets"]["id"], sheets["Left out"]["why"]) == (["A", "C"], ["It has no rating."])
    for part in ("closed to traffic: A.", "may have followed the latest rating: C (2016)."):
        assert any(part in warning for warning in said["warnings"])


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("9,A,X,616,0", 'column DECK_COND_058, cell C2: "X" is no rating of the NBI'),
        ("9,A,5,1316,0", 'column DATE_OF_INSPECT_090, cell D2: "1316" has no year'),
        ("9,1.00001E+14,5,616,0", "a spreadsheet has rounded"),
    ],
)
def test_a_faulty_item_is_refused_with_its_cell(tmp_path, row, message):
    assert message in refusal(tmp_path, f"{DATED}{row}\n")


def test_another_item_can_be_the_rating_and_the_weight_can_be_changed(tmp_path):
    options = ["--column", "condition=DECK_COND_058", "--doubling-traffic", "1000"]
    said, sheets = drafted_sheets(tmp_path, FOUR_BRIDGES, options=options)
    assert (sheets["assets"]["condition"], said["left_out"]) == ([6, 7, 8], ["A0003"])
    assert sheets["assets"]["weight"] == [400 * 13, 208, 2000 * 46]


def test_the_examples_are_what_the_generator_writes():
    for year in YEARS:
        assert example_file(year).read_text() == inventory_text(synthetic_bridges(), year)


def test_the_fit_has_the_pairs_of_the_generator():
    early, late = YEARS
    aged = [one for one in synthetic_bridges() if len(one.ratings) == 2 and not one.rebuilt and one.owner != 2]
    frame = pd.read_csv(example_file(late), quotechar="'", usecols=lambda name: name != "FEATURES_DESC_006A")
    fit = planner.fit_condition([frame, example_file(early)], only={"owner": "1,4"})
    assert (fit.pairs, fit.backtest.poor) == (len(aged), 4.5)
    assert fit.mean_loss == pytest.approx(sum(one.ratings[early] - one.ratings[late] for one in aged) / len(aged) / 10)


def test_the_summary_names_the_owners_and_counts_what_is_left_out(tmp_path):
    text = " ".join(invoke("init", tmp_path / "draft", *BOTH_YEARS).stdout.split())
    counties = sum(one.owner == 2 and YEARS[1] in one.ratings for one in synthetic_bridges())
    assert f"02 County Highway Agency {counties}" in text
    assert "Left out 3" in text
    assert "That formula is ASSUMED" in text


def test_two_years_go_to_a_plan_once_the_prices_and_the_budget_are_filled_in(tmp_path):
    said = run("init", book := tmp_path / "draft.xlsx", *BOTH_YEARS, "--only", "owner=4")
    assert [one["column"] for one in said["to_fill_in"]] == ["discount_rate", "unit_cost", "amount"]
    fill_in(book, discount_rate=0.03, unit_cost=1000, amount=300_000)
    instance = planner.load(book)
    assert (instance.objective, instance.poor, instance.good) == ("best_condition", 4.5, 6.5)
    assert {(asset.degradation.step, asset.min_condition) for asset in instance.assets} == {(1, None)}
    assert not any("not read" in note for note in instance.notes)
    plan = planner.solve(instance.replace(horizon=3))
    assert plan.objective_value > plan.objective_no_work
    assumed = " ".join(instance.assumptions)
    assert all(words in assumed for words in ("back-test", "daily traffic / 50,000", "each repair"))


def test_the_curve_ends_level_at_the_end_of_the_scale(tmp_path):
    """Both bridges lose a point in ten years. So it takes 80 years from 8 to 0."""
    early = f"{DATED}9,A,8,606,0\n9,B,7,606,0\n"
    sheets = drafted_sheets(tmp_path, early, f"{DATED}9,A,7,616,0\n9,B,6,616,0\n")[1]
    assert json.loads(sheets["types"]["curve"][0]) == [[0, 8], [80, 0], [90, 0]]
    assumed = sheets["settings"]["value"][sheets["settings"]["setting"].index("assumptions")]
    assert "2 past pairs of ratings, untested." in assumed
    assert "No rating was under 6, so the curve's last line is extended to 0." in assumed
