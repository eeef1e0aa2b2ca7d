"""`planner init --from`: an owner's own table becomes a workbook."""

import datetime

import pytest

import planner
from tests.helpers.commands import invoke, run
from tests.helpers.files import EXAMPLES, written
from tests.helpers.ratings import fill_in, lifetimes

BRIDGES = EXAMPLES / "bridges-synthetic.csv"
USUAL = {"discount_rate": 0.04, "amount": 1e6, "cost": 10, "unit_cost": 10}


def drafted(tmp_path, text, *options, **values):
    book = tmp_path / "draft.xlsx"
    said = run("init", book, "--from", written(tmp_path, text, "own.csv"), *options)
    fill_in(book, **USUAL | values)
    return said, planner.load(book)


def test_every_marked_cell_is_named_and_nothing_is_planned_until_it_is_filled(tmp_path):
    said = run("init", tmp_path / "draft.xlsx", "--from", BRIDGES)
    assert [one["column"] for one in said["to_fill_in"]] == [
        "discount_rate",
        "min_condition",
        "quantity",
        "unit_cost",
        "amount",
    ]
    with pytest.raises(planner.InputError) as refusal:
        planner.load(tmp_path / "draft.xlsx")
    assert [one.message.split(".")[0] for one in refusal.value.problems] == ["is still marked FILL IN"] * 5


def test_duplicates_zeros_and_missing_sizes_are_each_listed_once(tmp_path):
    text = "ID,Length,2020,2022\nA,10,80,78\nA,10,80,78\nB,,70,67\nB,30,66,65\nC,5,60,0\nD,7,0,55\n"
    said, problem = drafted(tmp_path, text, "--best", "high", min_condition=56, quantity=9, condition=79)
    assert [(one.id, one.quantity, one.degradation.condition) for one in problem.assets] == [
        ("A", 10, 78), ("B", 9, 67), ("B (2)", 30, 65), ("D", 7, 55),
    ]  # fmt: skip
    for start in (
        "duplicate rows: A.",
        "duplicate ids on different rows: B (2).",
        "ratings of 0: C, D.",
        "no size: B.",
    ):
        assert sum(warning.startswith(start) for warning in said["warnings"]) == 1
    assert said["left_out"] == ["C"]
    assert any("NOT in the plan" in warning for warning in planner.solve(problem).warnings)


def test_a_zero_that_stands_for_no_rating_loses_to_another_rating_of_its_year(tmp_path):
    text = "ID,Rating,Inspected,2020,2022\nA,78,2022,80,0\nB,0,2022,70,67\nC,61,2022,66,65\n"
    said, problem = drafted(tmp_path, text, "--best", "high", min_condition=50, condition=79)
    assert [one.degradation.condition for one in problem.assets] == [78, 67, 61]
    assert said["left_out"] == []


def test_a_present_rating_takes_the_year_of_the_history_that_has_it(tmp_path):
    text = "ID,Rating,2018,2020,2024\nA,78,80,78,\nB,64,70,68,64\nC,50,55,52,\n"
    said, problem = drafted(tmp_path, text, min_condition=50, condition=79)
    assert ([one.degradation.as_of for one in problem.assets], problem.start_year) == ([2020, 2024, None], 2025)
    assert any(warning.startswith("ratings with no date: C.") for warning in said["warnings"])


def test_words_in_a_row_for_each_rating(tmp_path):
    text = "Nr;Tag;Urteil\nA;3.5.2018;gut\nA;3.5.2024;mittel\nB;9.9.2022;schlecht\nB;9.9.2016;mittel\n"
    options = [
        "--words",
        "gut,mittel,schlecht",
        "--column",
        "asset=Nr",
        "--column",
        "year=Tag",
        "--column",
        "condition=Urteil",
    ]
    _, problem = drafted(tmp_path, text, *options, min_condition="mittel", condition="gut")
    assert [(one.degradation.condition, one.degradation.as_of) for one in problem.assets] == [
        ("mittel", 2024),
        ("schlecht", 2022),
    ]
    assert planner.solve(problem).actions.iloc[0].asset == "B"


def test_a_table_of_betas_keeps_its_values(tmp_path):
    _, problem = drafted(tmp_path, "id,beta_min,beta,rate\nA,3.7,3.9,0.04\nB,3.6,4.0,\n", beta=4.3, rate=0.01)
    assert [(one.beta_min, one.degradation.beta, one.degradation.rate) for one in problem.assets] == [
        (3.7, 3.9, 0.04),
        (3.6, 4, 0.01),
    ]


def test_years_of_building_and_failure_give_a_lifetime(tmp_path):
    units = lifetimes(0, units=3000).query("entry > 0")
    built = (datetime.date.today().year - 30 - units.entry).astype(int)
    failed = (built + 0.5 + units.time).astype(int).astype(str).where(units.event == 1, "")
    text = "".join(f"T{number},{one},{other}\n" for number, (one, other) in enumerate(zip(built, failed, strict=True)))
    _, problem = drafted(tmp_path, f"Asset no,Year built,Year of failure\n{text}", failure_cost=50)
    model = problem.assets[0].degradation
    assert len(problem.assets) == (units.event == 0).sum()
    assert (model.shape, model.scale) == (pytest.approx(3.5, abs=0.4), pytest.approx(80, abs=3))


def test_a_draft_replaces_no_file(tmp_path):
    book = written(tmp_path, "mine", "draft.xlsx")
    assert invoke("init", book, "--from", BRIDGES, status=2)
    assert book.read_text() == "mine"


def register(tmp_path, assets, repairs):
    written(tmp_path, "setting,value\nstart_year,2027\nhorizon,10\ndiscount_rate,0\n", "settings.csv")
    written(tmp_path, f"id,beta_min,beta,rate,{assets}\nA,3.7,3.9,0.04,50\n", "assets.csv")
    written(tmp_path, f"id,{repairs},beta\nrenew,120,4.3\n", "repairs.csv")
    return planner.load(tmp_path)


def test_a_price_for_each_square_metre(tmp_path):
    assert planner.solve(register(tmp_path, "quantity [m²]", "unit_cost [£/m2]")).total_cost == 6000


@pytest.mark.parametrize(
    ("headers", "message"),
    [
        (("quantity [ft2]", "unit_cost [£/m2]"), "Use one unit"),
        (("quantity", "cost [£/m2]"), "Head the column unit_cost"),
    ],
)
def test_a_price_in_another_unit_is_refused(tmp_path, headers, message):
    with pytest.raises(planner.InputError, match=message):
        register(tmp_path, *headers)


def test_years_to_come_are_no_ratings(tmp_path):
    later = datetime.date.today().year + 1
    text = f"Pipe ID,Condition,Inspection year,{later},{later + 1}\nA,70,2024,90,0\n"
    said, problem = drafted(tmp_path, text, min_condition=50, condition=90, curve="[[0, 100], [50, 50]]")
    assert (problem.assets[0].degradation.condition, problem.start_year) == (70, 2025)
    assert said["unused_columns"] == [str(later), str(later + 1)]
    slip = written(tmp_path, text.replace("2024", str(later)), "slip.csv")
    assert f"cell C2: {later} is in the future" in run("init", tmp_path / "other.xlsx", "--from", slip, status=2)


def test_a_rating_in_kva_is_no_condition_and_a_removed_unit_is_not_planned(tmp_path):
    text = "ID,Rating (kVA),Year installed,Year removed\nA,250,1980,\nB,100,1970,2015\n"
    _, problem = drafted(tmp_path, text, failure_cost=50, shape=3, scale=60)
    assert [(one.id, one.degradation.model) for one in problem.assets] == [("A", "lifetime")]
