"""What a table shows is either used or named."""

import json

import pytest

import planner
from planner.tables.files.text import read_text_file
from tests.helpers.commands import messages, run
from tests.helpers.files import written

REPAIR = "id,cost,beta\nrenew,40,4.3"
TABLES = {
    "settings": "setting,value\ncurrency,GBP\nstart_year,2027\nhorizon,1\ndiscount_rate,3%",
    "assets": "id,beta_min,beta,rate\nA,3.7,3.9,0.04",
    "repairs": REPAIR,
    "budgets": "year,amount",
}


def register(folder, **tables):
    for name, text in (TABLES | tables).items():
        written(folder, text, f"{name}.csv")
    return folder


@pytest.mark.parametrize(
    ("text", "cost"),
    [
        (f",Amounts shown in thousands,\n{REPAIR}", 40e3),
        (f"Importes en miles\n{REPAIR}", 40e3),
        (f"Údaje v tisících\n{REPAIR}", 40e3),
        (f"Beträge in Tausend\n{REPAIR}", 40e3),
        (f"Montants en milliers\n{REPAIR}", 40e3),
        (f"Kwoty w tysiącach\n{REPAIR}", 40e3),
        (f"Importes en millones\n{REPAIR}", 40e6),
        (f"Ceny v milionech\n{REPAIR}", 40e6),
        (f"Dane w milionach\n{REPAIR}", 40e6),
        (f"Prices for spans in miles\n{REPAIR}", 40),
        (f"{REPAIR}\n\nNote: costs in £000", 40e3),
    ],
)
def test_a_stated_multiple_is_applied(tmp_path, text, cost):
    assert planner.load(register(tmp_path, repairs=text)).assets[0].repairs[0].cost == cost


@pytest.mark.parametrize(
    ("name", "text", "status", "message"),
    [
        ("repairs", f",per m2,\n{REPAIR}", 0, '"per m2" may state a unit'),
        ("assets", ",,,per decade\n" + TABLES["assets"], 0, '"per decade" may state a unit'),
        ("repairs", "id,cost,beta\n,per m2,\nrenew,40,4.3", 2, '"per m2" is a price for each unit'),
        ("repairs", "id,cost,unit,beta\nrenew,40,£000,4.3", 2, 'cell C2: "£000" states a unit'),
        ("repairs", "id,cost,beta,notes\nrenew,40,4.3,price in £000", 0, 'cell D2: "price in £000" states a unit'),
        ("budgets", "group,Unit,2027,2028\nall,£000,30,30", 2, 'cell B2: "£000" states a unit'),
        ("budgets", "group,2027,2028,Total\nall,30,30,50", 0, "cell D2: is not the sum of the years"),
        ("repairs", "id,cost,beta\nsum,540,\nrenew,500,4.3\npatch,40,4", 2, "looks like a row of totals"),
    ],
)
def test_what_is_not_used_is_named(tmp_path, name, text, status, message):
    assert message in messages("check", register(tmp_path, **{name: text}), status=status)


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("repairs", "id,cost,beta\nsum,40000,4.3\npatch,500,4"),
        ("repairs", "id,cost,beta\npatch,500,4\nsum,40000,4.3"),
        ("repairs", "id,cost,beta,notes\nrenew,40,4.3,thousands of bolts\npatch,5,4,m"),
        ("repairs", f",Quoted 21/10/2024,Result\n{REPAIR}"),
        ("budgets", "group,2027,2028,Total\nall,30,40,70"),
    ],
)
def test_ordinary_tables_draw_no_warning(tmp_path, name, text):
    assert "warning" not in messages("check", register(tmp_path, **{name: text}))


def test_a_row_of_units_under_years(tmp_path):
    run("convert", register(tmp_path, budgets=",2027,2028\n,£000,£000\nBudget,30,40"), file := tmp_path / "out.json")
    assert json.loads(file.read_text())["budget"]["annual"] == {"2027": 30000, "2028": 40000}


@pytest.mark.parametrize("unit", ["months", "decades"])
def test_a_row_with_one_unit(tmp_path, unit):
    file = written(tmp_path, f"age,wear\n{unit},\n10,0.05\n20,0.12\n30,0.2\n40,0.33", "wear.csv")
    assert f'"{unit}" is not a unit that age can have' in messages("fit", "wear", file, status=2)


def test_utf8_with_a_stray_byte_is_refused(tmp_path):
    (file := tmp_path / "table.csv").write_bytes("id\nSüd\n".encode() + b"caf\xe9\n")
    with pytest.raises(planner.InputError, match=r":3: is UTF-8, but has the stray byte 0xE9"):
        read_text_file(file)
