"""Workbooks and folders as instances."""

import datetime
import random

import openpyxl
import pytest

import planner
from planner.files.converting import write_instance
from planner.problem.plain import plain_data
from tests.helpers.cases import AWKWARD, asset, instance, random_case
from tests.helpers.chains import CORROSION, random_chain_case
from tests.helpers.commands import run
from tests.helpers.components import random_assembly
from tests.helpers.files import EXAMPLES, written
from tests.helpers.fleets import with_limits
from tests.helpers.workbooks import put

FORMS = ("a.xlsx", "b", "c.yaml", "d.json")


def through_every_form(problem, folder):
    for form in FORMS:
        write_instance(problem, folder / form)
        problem = planner.load(folder / form)
    return problem


@pytest.mark.parametrize("seed", range(30))
def test_random_instances_come_back_the_same(tmp_path, seed):
    rng = random.Random(seed)
    made = with_limits([random_case, random_chain_case, random_assembly][seed % 3](seed), seed)
    for one, name in zip(made["assets"], rng.sample([*AWKWARD, "null", "n/a", "[x]", "1,234", "1e5"], 2), strict=False):
        one.update(id=name, initial_cost=rng.choice([123.456, rng.random() * 1e6]), groups=[*one["groups"], name])
    problem = planner.Instance(**made | {"discount_rate": rng.random() / 5, "name": "=SUM(A1) Żuraw"})
    assert through_every_form(problem, tmp_path) == problem


@pytest.mark.parametrize(
    "file",
    [*(one for one in EXAMPLES.glob("*.yaml") if "scenarios" not in one.name), CORROSION],
    ids=lambda file: file.stem,
)
def test_the_examples_come_back_the_same(tmp_path, file):
    problem = planner.load(file)
    back = through_every_form(problem, tmp_path)
    assert plain_data(back) == plain_data(problem)
    assert planner.assess(back).beta.equals(planner.assess(problem).beta)


def test_the_example_workbook_is_the_example_fleet():
    assert planner.load(EXAMPLES / "fleet.xlsx").assets == planner.load(EXAMPLES / "fleet.yaml").assets
    assert planner.load(EXAMPLES / "fleet.xlsx").budget == planner.Budget(
        annual=70000, groups={"south": 45000}, max_jobs=3
    )


def test_the_template_has_types_units_notes_and_drop_downs(edited):
    file = edited()
    sheet = openpyxl.load_workbook(file)["Assets"]
    assert sheet["F1"].value == "rate [beta per year]" and "Fall of beta" in sheet["F1"].comment.text
    assert [rule.formula1 for rule in sheet.data_validations.dataValidation] == ["Types!$A$2:$A$1000"]
    first, second, third = planner.load(file).assets
    assert (first.degradation.rate, second.degradation.rate) == (0.03, 0.04)
    assert [(one.id, one.cost, one.beta) for one in third.repairs] == [
        ("patch", 20000, 3.95),
        ("strengthen", 75000, 4.3),
    ]


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda book: book.remove(book["Repairs"]), 'book.xlsx: has no sheet "Repairs"'),
        (lambda book: book.remove(book["Types"]), "book.xlsx#Assets:2: asset K1, column beta_min, cell D2: is missing"),
        (lambda book: setattr(book["Budgets"], "title", "Bugdets"), 'Did you mean "Budgets"?'),
        (put("Assets", A3=None), "book.xlsx#Assets:3: column id, cell A3: has a blank id"),
        (put("Assets", A3="K1"), 'cell A3: duplicate id "K1"'),
        (put("Assets", B2="stak"), 'cell B2: "stak" is no type. Did you mean "stack"?'),
        (put("Assets", E2="=3+1"), "cell E2: is a formula with no stored value"),
        (
            put("Assets", H2="1,234"),
            'cell H2: "1,234" could be 1234 or 1.234. Write it so, or set decimal_mark in Settings',
        ),
        (put("Assets", H2="5 €"), "cell H2: is in EUR, but the currency is PLN"),
        (put("Types", C2="x", K2=1999), "book.xlsx#Types:2: type stack (as used by K1), column beta_min"),
        (put("Repairs", D2=-5), "book.xlsx#Repairs:2: type stack (as used by K1), column cost [money], cell D2: -5"),
        (put("Repairs", A4="K9"), 'cell A4: "K9" is no asset'),
        (
            put("Budgets", A3=1999, B3=5),
            "book.xlsx#Budgets:3: column year, cell A3: 1999 is before start_year",
        ),
        (put("Budgets", B3=5), "gives a cap that another row, or Settings, gives too"),
        (put("Settings", B7=5), "book.xlsx#Settings:7: discount_rate, cell B7: 500% is over the limit"),
        (put("Settings", A20="colour", B20="red"), "cell A20: is no setting"),
        (put("Surveys", A2="K1", B2="S1", C2=datetime.date(2020, 1, 1), D2=9), 'the asset "K1" is no chimney'),
    ],
)
def test_a_fault_is_named_by_its_sheet_and_cell(edited, change, message):
    assert message in run("check", edited(change), status=2)


def test_a_date_that_could_be_either_is_settled_in_settings(tmp_path):
    write_instance(planner.load(EXAMPLES / "chimney-70m.yaml"), folder := tmp_path / "stack")
    written(folder, "asset;location;date;thickness\nK1;S1;03/04/1990;11,2\n", "surveys.csv")
    assert 'surveys.csv:2: column date, cell C2: "03/04/1990" could be day or month first' in run(
        "check", folder, status=2
    )
    settings = folder / "settings.csv"
    settings.write_text(settings.read_text("utf-8").replace("date_order,,", "date_order,MDY,"), "utf-8")
    assert planner.load(folder).assets[0].degradation.survey.readings[0].date == datetime.date(1990, 3, 4)


def test_a_folder_as_people_save_it(tmp_path):
    tables = {
        "Settings.csv": "Plan 2027\n\nKey;Value\nStart year;2027\nHORIZON;10\nDiscount rate [%];5\nCurrency;zł\n",
        "assets.csv": "Lp;ID;Site;Floor;Beta today;Rate [1/yr];Inspection cost [zł];Kolor\n"
        "1;007;Łódź;3,7;3,8;0,02;3 000;biały\n",
        "Repair catalogue.csv": "id\tcost [tys. zł]\tbeta\nrenew\t60\t4\n",
        "budget.csv": "year;amount\n2028-2029;1.000,00 zł\n;70 000\n",
    }
    for name, text in tables.items():
        (tmp_path / name).write_bytes(text.encode("cp1250"))
    expected = instance(asset(id="007", groups="Łódź"), budget={"annual": {2028: 1000, 2029: 1000, "default": 70000}})
    problem = planner.load(tmp_path)
    assert (problem.assets, problem.budget, problem.discount_rate) == (expected.assets, expected.budget, 0.05)
    assert len(problem.notes) == 1 and '"Kolor"' in problem.notes[0]
