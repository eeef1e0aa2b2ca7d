"""Several tables as one history, the choice of rows, traffic, and registers with a useful life."""

import datetime

import pytest

import planner
from tests.helpers.commands import run
from tests.helpers.files import written
from tests.helpers.ratings import drafted_sheets, fill_in

TWO_COUNTIES = "County,ID,Year,Rating\nAsh,1,2010,80\nAsh,1,2020,70\nElm,1,2010,50\nElm,1,2020,20\nOak,2,2020,66\n"


def test_the_latest_table_says_which_assets_there_are_and_the_others_serve_the_fit(tmp_path):
    first = "ID,Year,Rating\n007,2010,90\nB,2010,80\n"
    second = "Bridge no;Condition;Inspection date\n7;85;2015-06-01\nB;65;2015-06-01\n"
    third = "Asset,Year,Rating,Area\n07,2020,80,30\nC,2020,60,40\n"
    said, sheets = drafted_sheets(tmp_path, second, third, first, options=["--best", "high"])
    assert (sheets["assets"]["id"], sheets["assets"]["condition"]) == (["07", "C"], [80, 60])
    assert (said["fit"]["pairs"], said["fit"]["mean_loss"]) == (3, pytest.approx(25 / 15))
    assert said["left_out"] == sheets["Left out"]["id"] == ["B"]


def test_ids_that_differ_only_in_zeros_within_one_table_stay_apart(tmp_path):
    early = "ID,Year,Rating\n01,2010,90\n1,2010,50\n"
    said, _ = drafted_sheets(tmp_path, early, "ID,Year,Rating\n1,2020,40\n01,2020,80\n", options=["--best", "high"])
    assert (said["fit"]["pairs"], said["fit"]["repairs"], said["fit"]["mean_loss"]) == (2, 0, 1)


def test_the_later_table_corrects_a_rating_of_the_same_year(tmp_path):
    early = "ID,Year,Rating\nA,2010,90\nB,2010,30\n"
    assets = drafted_sheets(tmp_path, early, "ID,Year,Rating\nA,2012,88\nB,2010,75\n")[1]["assets"]
    assert assets["condition"] == [88, 75]


def test_tables_with_no_dates_take_the_year_in_their_names_and_share_their_words(tmp_path):
    late = written(tmp_path, "ID,Condition\nA,Fair\nB,Poor\n", "roofs 2024.csv")
    early = written(tmp_path, "ID,Condition\nA,Good\nB,Fair\n", "roofs_2014.csv")
    fit = planner.fit_condition([late, early])
    assert (fit.words, fit.mean_loss) == (("Good", "Fair", "Poor"), pytest.approx(0.1))
    assert "put the year in the file's name" in run("fit", "condition", late, early.rename(tmp_path / "old"), status=2)


def test_a_history_needs_ratings(tmp_path):
    table = written(tmp_path, "ID,Year built\nA,1990\n")
    assert "has no ratings" in run("init", tmp_path / "draft", "--from", table, "--from", table, status=2)


def test_a_new_year_of_building_breaks_the_history(tmp_path):
    text = "ID,Year,Rating,Year built\nA,2010,80,1970\nA,2020,70,1970\nB,2010,90,1980\nB,2020,89,2012\n"
    assert planner.fit_condition(written(tmp_path, text), best="high").mean_loss == 1


@pytest.mark.parametrize(
    ("only", "ratings"),
    [
        (["county=ASH"], [70]),
        (["County=Elm,Oak"], [20, 66]),
        (["County=Elm", "County=Oak"], [20, 66]),
        (["County=Ash,Oak", "id=02"], [66]),
    ],
)
def test_only_some_rows(tmp_path, only, ratings):
    options = [argument for one in only for argument in ("--only", one)]
    said, sheets = drafted_sheets(tmp_path, TWO_COUNTIES, options=options)
    assert sheets["assets"]["condition"] == ratings
    assert said["skipped_rows"] == len(sheets["Skipped rows"]["why"]) > 0


@pytest.mark.parametrize(
    ("only", "message"),
    [
        ("County=Fir", 'no row has "Fir". The values for --only are "Ash", "Elm", "Oak".'),
        ("Country=Ash", 'Did you mean "County"?'),
        ("County", "--only: needs a column and a value"),
    ],
)
def test_a_choice_that_fits_no_row_is_refused(tmp_path, only, message):
    assert message in run("fit", "condition", written(tmp_path, TWO_COUNTIES), "--only", only, status=2)


def test_an_asset_that_has_changed_hands_is_left_out_for_that_reason(tmp_path):
    early = "ID,Owner,Year,Rating\nA,Town,2010,90\nB,Town,2010,80\n"
    late = "ID,Owner,Year,Rating\nA,Town,2020,80\nB,State,2020,faulty\n"
    said, sheets = drafted_sheets(tmp_path, early, late, options=["--only", "owner=town"])
    assert sheets["Left out"]["why"][0].endswith("is skipped.")
    assert [(one["owner"], one["rows"]) for one in said["owners"]] == [("Town", 1), ("State", 1)]


def test_traffic_sets_the_weight_unless_it_is_in_classes(tmp_path):
    said, sheets = drafted_sheets(tmp_path, "ID,Rating,Area,AADT\nA,70,10,25000\nB,60,20,\n")
    assert sheets["assets"]["weight"] == [15, 20]
    assert any(warning.startswith("no traffic: B.") for warning in said["warnings"])
    (tmp_path := tmp_path / "classes").mkdir()
    said, sheets = drafted_sheets(tmp_path, "ID,Rating,Traffic\nA,70,Heavy\nB,60,Light\n")
    assert (said["unused_columns"], "weight" in sheets["assets"]) == (["Traffic"], False)
    table = written(tmp_path, "ID,Rating,Area,ADT\nA,70,10.5,18.940\n")
    assert "could be 18940" in run("init", tmp_path / "other", "--from", table, status=2)


def test_a_useful_life_gives_the_year_of_each_renewal(tmp_path):
    now = datetime.date.today().year
    text = (
        "Asset ID,Type,Install year,Useful life,Replacement cost\n"
        f"AHU-1,Air handler,{now - 22},25,180000\nAHU-2,Air handler,{now - 11},25,150000\n"
        f"RF-1,Roof,{now - 25},20,420000\nBL-1,Boiler,{now - 27},30 years,260000\n"
    )
    said = run("init", book := tmp_path / "draft.xlsx", "--from", written(tmp_path, text))
    assert [one["column"] for one in said["to_fill_in"]] == ["discount_rate", "amount"]
    assert said["warnings"][0].startswith(f"OVERDUE for renewal: RF-1 (since {now - 5}).")
    fill_in(book, discount_rate=0.03, amount=None)
    renewals = planner.solve(planner.load(book)).actions.query("action == 'renew'")
    assert {(one.asset, one.year - now, one.cost) for one in renewals.itertuples()} == {
        ("RF-1", 0, 420_000),
        ("AHU-1", 3, 180_000),
        ("BL-1", 3, 260_000),
        ("AHU-2", 14, 150_000),
    }


def test_a_missing_life_or_cost_is_marked_and_a_cost_keeps_its_multiple(tmp_path):
    text = "ID,Type,Installed,Service life (years),Replacement cost (£000)\nA,Roof,2010,,420\nB,Lift,2010,20,\n"
    sheets = drafted_sheets(tmp_path, text)[1]
    assert sheets["types"]["min_condition"] == ["FILL IN", None]
    assert sheets["repairs"]["cost"] == [None, "FILL IN", 420_000]


def elements_text():
    """Decks lose 2 a year, and substructures 0.25. In 2023, B1 has 73 and 67."""
    rows = [
        f"B{number},{element},{year},{first - number - loss * (year - 2015)}\n"
        for element, first, loss in (("Deck", 90, 2), ("Substructure", 70, 0.25))
        for number in range(1, 9)
        for year in (2015, 2019, 2023)
    ]
    return "Bridge ID,Element,Year,Rating\n" + "".join(rows)


def test_each_element_gets_its_own_curve(tmp_path):
    table = written(tmp_path, elements_text().replace("B2,Deck", "B2,DECK"))
    losses = {name: fit.mean_loss for name, fit in planner.fit_condition(table).types.items()}
    assert losses == {"Deck": 2, "Substructure": 0.25}
    assert planner.fit_condition(table, columns={"element": "none"}).mean_loss == 0.25


def test_elements_become_the_parts_of_an_asset(tmp_path):
    said = run("init", book := tmp_path / "draft.xlsx", "--from", written(tmp_path, elements_text()))
    assert (said["assets"], said["left_out"]) == (8, [])
    fill_in(book, discount_rate=0.03, amount=None, min_condition=55, cost=1000, condition=85)
    deck, substructure = run("assess", book)["assets"][0]["components"]
    assert deck["condition_forecast"][:4] == pytest.approx([71, 69, 67, 65], abs=0.01)
    assert substructure["condition_forecast"][:4] == pytest.approx([66.75, 66.5, 66.25, 66], abs=0.01)
    plan = planner.solve(planner.load(book).replace(horizon=6))
    # The deck of B8 is 66 in 2023, and would be 54 in 2029.
    assert plan.actions.query("asset == 'B8' and cost > 0")[["year", "action"]].values.tolist() == [
        [2028, "rehab Deck@Deck"]
    ]


def test_assets_with_other_elements_get_a_type_of_their_own(tmp_path):
    text = "ID,Component,Rating,Area\nA,Deck,7,100\nA,Pier,6,20\nA,Pier,5,20\nB,Deck,8,300\nB,Pier,,10\n"
    said = run("init", book := tmp_path / "draft.xlsx", "--from", written(tmp_path, text))
    assert (said["left_out"], said["unused_columns"]) == (["B Pier"], ["Area"])
    fill_in(book, discount_rate=0, amount=None, min_condition=4, cost=1, condition=9, curve="[[0, 9], [90, 0]]")
    assets = planner.load(book).assets
    parts = [{part.id: part.degradation.condition for part in asset.degradation.components} for asset in assets]
    assert parts == [{"Deck": 7, "Pier": 6, "Pier (2)": 5}, {"Deck": 8}]


def test_one_element_for_each_asset_is_only_a_remark(tmp_path):
    said, sheets = drafted_sheets(tmp_path, "ID,Component,Rating\nA,Roof,70\nB,Wall,60\n")
    assert (sheets["assets"]["id"], said["unused_columns"]) == (["A", "B"], ["Component"])
