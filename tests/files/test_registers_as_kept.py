"""Registers as their owners keep them: units in titles, totals, fiscal years and headers of their own."""

import random
import re
import zipfile

import pytest
import xlsxwriter
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.styles import Font

import planner
from planner.files.converting import write_instance
from planner.problem.warnings import instance_warnings
from planner.tables.files.code_pages import likeliest_code_pages
from planner.tables.files.sources import source_of
from planner.tables.sheets import read_grid
from planner.values import read_years
from tests.helpers.cases import asset, instance
from tests.helpers.commands import messages, run
from tests.helpers.files import written
from tests.helpers.workbooks import put

SETTINGS = "setting,value\ncurrency,GBP\nstart_year,2027\nhorizon,3\ndiscount_rate,3%\n"
ASSETS = "id,beta_min,beta,rate,upkeep\nA,3.7,3.9,0.04,500\nB,3.7,4.0,0.04,700\n"


@pytest.fixture
def register(tmp_path):
    def load(**tables):
        usual = {
            "settings": SETTINGS,
            "assets": ASSETS,
            "repairs": "id,cost,beta\nrenew,40,4.3",
            "budgets": "year,amount",
        }
        for name, text in (usual | tables).items():
            written(tmp_path, text, f"{name}.csv")
        return planner.load(tmp_path)

    return load


@pytest.mark.parametrize(
    ("head", "cost", "warning"),
    [
        ("Repair prices (£000)\nid,cost,beta", 40_000, '"Repair prices (£000)" is taken as the unit of cost'),
        ("All costs in thousands\n\nid,cost,beta", 40_000, "multiplied by 1,000"),
        ("Prices in £m,,\nid,cost,beta", 40e6, "multiplied by 1,000,000"),
        ("Intervals in months\nid,cost,beta", 40, '"Intervals in months" states a unit that is not applied'),
        ("Repairs over £2m on the M4, Thousand Islands\nid,cost,beta", 40, ""),
        ("Prices [k£], 2024 base\nid,cost,beta", 40_000, "multiplied by 1,000"),
        ("Prices in lakhs\nid,cost,beta", 40, "states a unit that is not applied"),
        ("id,cost (incl. 20% VAT),beta", 40, ""),
        ("Repair\nid,cost,beta", 40, ""),
        (",£000,\nid,cost,beta", 40_000, ""),
        (",£000,\nid,cost [money],beta", 40_000, ""),
        ("id,cost,beta\n,£'000,-", 40_000, ""),
        ("id,Cost (2024 prices),beta", 40, ""),
        ("id,cost excl. VAT,beta", 40, ""),
        ("id,cost £k,beta", 40_000, ""),
        ("id,Cost in £000 (2024 prices),beta", 40_000, ""),
        ('id,"Cost (kGBP, excl. VAT)",beta', 40_000, ""),
        ("id,Cost (framework),beta", 40, '"framework" is taken as a remark'),
        ("id,cost,beta (2019)", 40, '"2019" is taken as a remark'),
        ("Maßnahme,Kosten (TGBP),Zuverlässigkeitsindex", 40_000, ""),
        ("Réparation,Coût (k£),beta", 40_000, ""),
        ("Reparación,Coste (miles de GBP),beta", 40_000, ""),
        ("Oprava,Cena (tis. GBP),beta", 40_000, ""),
    ],
)
def test_the_unit_of_a_price(register, head, cost, warning):
    problem = register(repairs=f"{head}\nrenew,40,4.3")
    assert [(one.id, one.cost, one.beta) for one in problem.assets[0].repairs] == [("renew", cost, 4.3)]
    assert len(problem.notes) == bool(warning) and warning in "".join(problem.notes)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"assets": "Values (£000)\nid,beta_min,beta,rate,upkeep,failure_cost\nA,3,4,0,1,2"}, '"Values (£000)" states'),
        ({"assets": ",,,,£000,\nid,beta_min,beta,rate,upkeep,failure_cost\nA,3,4,0,1,2"}, "it covers failure_cost"),
        ({"repairs": ",,months\nid,cost,hold\nrenew,40,24"}, '"months" is not a unit that hold can have'),
        ({"repairs": "id,cost (per m2),beta\nrenew,40,4.3"}, "is a price for each unit of a size"),
        ({"repairs": "id,cost (TEUR),beta\nrenew,40,4.3"}, "is in EUR, but the currency is GBP"),
        ({"repairs": "Prices in EUR\nid,cost,beta\nrenew,40,4.3"}, "is in EUR, but the currency is GBP"),
        ({"assets": "id,beta_min,beta required,rate\nA,3,4,0"}, "has no column beta."),
        ({"repairs": "id,unit_cost,beta\nrenew,,4.3"}, "column unit_cost, cell B2: has no price. Fill in"),
        ({"repairs": "id,cost,unit_cost,beta\nrenew,,,4.3"}, "column cost, cell B2: has no price. Fill in"),
        ({"repairs": 'id,cost,beta,usage\nrenew,4,4.3,"{co2: 1, co2: 2}"'}, 'cell D2: gives "co2" twice'),
        ({"repairs": 'id,cost,beta,usage\nrenew,4,4.3,"{co2: 1,200}"'}, "Write it as {carbon: 1200.5,"),
        ({"assets": "id,user_cost_by_condition [k£/m2]\nA,"}, '"k£/m2" cannot scale a list'),
        ({"assets": ASSETS + "Average,3.7,3.95,0.04,600"}, "assets.csv:4: looks like a row of totals"),
        ({"assets": ASSETS + "Průměr,3.7,3.9,0.04,1"}, "assets.csv:4: looks like a row of totals"),
        ({"assets": ASSETS + "Fleet average,3.7,3.95,0.04,600"}, "assets.csv:4: looks like a row of totals"),
        ({"assets": ASSETS + "Max,3.7,4.0,0.04,700"}, "assets.csv:4: looks like a row of totals"),
        ({"assets": ASSETS + "Zwischensumme,,,,1200\nC,3,4,0,1"}, "assets.csv:4: looks like a row of totals"),
        ({"budgets": "year,amount,notes\n2027,30,\n2028,30,\n,60,TOTAL"}, "budgets.csv:4: looks like a row of totals"),
        ({"budgets": "year,amount\n2027,30\n2028,30\nCelkem,60"}, "budgets.csv:4: looks like a row of totals"),
        ({"budgets": "group,2027,2028\nn,1,2\ns,3,4\nTotal,4,6"}, "budgets.csv:4: looks like a row of totals"),
        ({"budgets": "group,2027,2028\nall,1,lots"}, 'cell C2: "lots" is not a number'),
        ({"budgets": 'year,amount\n2027,"(5,000.00)"'}, '"(5,000.00)" is negative'),
        ({"budgets": "year,amount\n2027,5000.00-"}, '"5000.00-" is negative'),
        ({"budgets": "year,amount\n2027-30,5"}, "Write 2027-2030 for a range"),
        ({"history": "asset,year,action\nA,20244,inspection"}, "20244 is over the limit"),
        ({"settings": SETTINGS + "columns,beta=Index"}, 'no sheet has the header "Index"'),
        ({"settings": SETTINGS + "columns,bta=Index"}, 'Did you mean "beta"?'),
        ({"assets": "<html><table><tr><td>id"}, "is a web page named .csv"),
    ],
)
def test_what_is_refused(register, tables, message):
    with pytest.raises(planner.InputError, match=re.escape(message)):
        register(**tables)


def test_a_unit_over_an_unread_column_covers_no_other(register):
    problem = register(repairs=",,,£000\nid,cost,beta,value\nrenew,40,4.3,9")
    assert problem.assets[0].repairs[0].cost == 40


def test_a_default_that_may_be_a_total_is_named(register):
    assert "budgets.csv:4: is read as data" in register(budgets="year,amount\n2027,30\n2028,30\n,60").notes[0]


def test_names_that_only_sound_like_totals(register):
    problem = register(repairs="id,cost,beta\nminimum,10,4\naverage,20,4.1\nTotal renewal,40,4.5\nmaximum,50,4.6")
    assert [one.cost for one in problem.assets[0].repairs] == [10, 20, 40, 50]
    assert not problem.notes


@pytest.mark.parametrize(
    ("text", "annual"),
    [
        ("year,amount\n2027-28,1\n2028/29,2\nFY2029,3\nFY 30/31,4", {2027: 1, 2028: 2, 2029: 3, 2030: 4}),
        ("year,amount\n2027-2028,1\n2028-2029,2", {2027: 1, 2028: 2}),
        ("year,amount\n2027-2028,1\n2029-2030,2", {2027: 1, 2028: 1, 2029: 2, 2030: 2}),
        ("Budget\nJahr;Betrag\n2027;-\n2028;£ -\n;9", {2027: 0, 2028: 0, "default": 9}),
        ("group,2027,2028\nall,1,2", {2027: 1, 2028: 2}),
        ("2027,2028\n1,2", {2027: 1, 2028: 2}),
        ("Budget (£000)\n,2027/28,FY2028\nBudget,1,2", {2027: 1000, 2028: 2000}),
        ("Year,2027 (£k),2028 (£k)\nAmount,1,2", {2027: 1000, 2028: 2000}),
    ],
)
def test_budgets(register, text, annual):
    assert register(budgets=text).budget.annual == annual


def test_years_with_no_cap_are_named():
    budget = {"annual": {2027: 9, 2028: 9, 2030: 9}, "groups": {"n": {2027: 9}}, "max_jobs": {2027: 1, "default": 2}}
    found = instance_warnings(instance(asset(groups="n"), budget=budget))
    assert [note.partition(", so")[0] for note in found] == [
        "budget.annual has no cap in 2029, 2031-2037",
        "budget.groups.n has no cap in 2028-2037",
    ]


@pytest.mark.parametrize("cell", ["2024-03-01", "03/04/2024", "1.3.2024 08:00", "1 Mar 2024", "2024/25", "45352"])
def test_a_date_in_history_gives_its_year(register, cell):
    assert register(history=f"Asset No,Date,action\nA,{cell},inspection").assets[0].history[0].year == 2024


@pytest.mark.parametrize(("word", "flag"), [("1", True), ("0", False), ("N", False), ("x", True), ("WAHR", True)])
def test_flags(register, word, flag):
    assert register(settings=f"{SETTINGS}carry_over,{word}").budget.carry_over is flag


def test_headers_mapped_in_settings(register):
    problem = register(
        settings=SETTINGS + "columns,id=Nr; beta=Index; Repairs.id=Code; cost=Tender",
        assets="id,Nr,beta_min,Index,rate\n1,K7,3.7,3.9,0.04",
        repairs="Nr,Code,Tender (£k),beta\nK7,renew,40,4.3",
    )
    (one,) = problem.assets
    assert (one.id, one.degradation.beta, one.repairs[0].id, one.repairs[0].cost) == ("K7", 3.9, "renew", 40_000)


def test_a_group_name_completes_the_header_under_it(register):
    problem = register(assets="ASSETNUM,beta_min,beta,rate,Inspection,\n,,,,cost,max_interval\nA,3,4,0.1,800,5")
    assert (problem.assets[0].inspection.cost, problem.assets[0].inspection.max_interval) == (800, 5)


def test_a_missing_column_is_one_problem(register):
    with pytest.raises(planner.InputError) as refusal:
        register(assets="id,name\nA,x\nB,y")
    assert [one.message.split(".")[0].split()[-1] for one in refusal.value.problems] == ["beta_min", "beta", "rate"]


def test_a_header_that_only_shares_a_word_draws_a_warning(register):
    assert '"inspection_mo"' in register(assets="id,beta_min,beta,rate,inspection_mo\nA,3,4,0,07").notes[0]


def test_one_table_is_no_register(tmp_path):
    assert "planner init register.xlsx" in run("check", written(tmp_path, ASSETS), status=2)


def styled(sheet, name, value, *cells):
    return lambda book: [setattr(book[sheet][cell], name, value) for cell in cells]


@pytest.mark.parametrize(
    ("change", "warning"),
    [
        (lambda book: setattr(book["Repairs"].row_dimensions[3], "hidden", True), "#Repairs:3: row 3 is hidden"),
        (lambda book: setattr(book["Assets"].row_dimensions[2], "height", 0.1), "#Assets:2: row 2 is hidden"),
        (lambda book: book["Assets"].row_dimensions.group(2, 3, hidden=True), "rows 2, 3 are hidden"),
        (lambda book: book["Assets"].column_dimensions.group("E", "E", hidden=True), 'column E ("beta") is hidden'),
        (lambda book: setattr(book["Settings"].row_dimensions[7], "hidden", True), "#Settings:7: row 7 is hidden"),
        (lambda book: setattr(book["Budgets"], "sheet_state", "hidden"), "#Budgets: is a hidden sheet"),
        (styled("Repairs", "font", Font(strike=True), "D2"), "cell D2 is struck out"),
        (styled("Repairs", "font", Font(strike=True), *(f"{column}3" for column in "ABCDEFGH")), "row 3 is struck out"),
        (styled("Repairs", "number_format", ";;;", "D2"), "cell D2 is hidden"),
    ],
)
def test_what_a_person_would_not_count_is_named(edited, change, warning):
    assert warning in messages("check", edited(change))


@pytest.mark.parametrize(
    ("stored", "layout", "name"), [(1.1, "0.00", "1.10"), (7, "000", "007"), (7, '"B-"00', "B-07")]
)
def test_an_id_is_what_its_format_shows(edited, stored, layout, name):
    file = edited(put("Assets", A2=stored), styled("Assets", "number_format", layout, "A2"))
    assert planner.load(file).assets[0].id == name


def test_text_struck_out_within_a_cell_is_named(edited):
    text = CellRichText(TextBlock(InlineFont(strike=True), "patch"))
    assert "cell C2 is struck out" in messages("check", edited(put("Repairs", C2=text)))


def test_other_readers_name_a_hidden_row(tmp_path):
    def book(name, *rows):
        with xlsxwriter.Workbook(tmp_path / name) as written_book:
            sheet = written_book.add_worksheet()
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
            sheet.set_row(1, options={"hidden": True})
        return tmp_path / name

    schedule = book("a.xlsx", ["asset", "year", "action"], ["A", 2027, "inspection"])
    assert "row 2 is hidden" in planner.evaluate(instance(asset(id="A")), schedule).warnings[0]
    members = book(
        "b.xlsx", ["id", "load", "design_mean", "design_sd", "built_mean", "built_sd"], ["M", 50, 100, 9, 95, 9]
    )
    assert "row 2 is hidden" in planner.quality(members).warnings[0]
    assert "row 2 is hidden" in read_grid(source_of(book("c.xlsx", [0.9, 0.1], [0, 1])))[1][0]
    result = planner.sweep(instance(), book("d.xlsx", ["name", "budget"], ["lean", 5]), workers=1)
    assert "row 2 is hidden" in result.warnings[0]


def test_zeros_that_a_format_adds_are_no_thousands(edited):
    file = edited(put("Repairs", D2=60), styled("Repairs", "number_format", "0.000", "D2"))
    assert planner.load(file).assets[0].repairs[0].cost == 60


def with_formulas(file, stored):
    sheets = {
        "Settings": [["setting", "value"], ["horizon", 3], ["discount_rate", 0]],
        "Assets": [["id", "beta_min", "beta", "rate"], ["A", 3, 4, 0.1]],
        "Repairs": [["id", "cost", "beta"], ["renew", None, 4]],
    }
    with xlsxwriter.Workbook(file) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for line, row in enumerate(rows):
                sheet.write_row(line, 0, row)
        sheet.write_formula("B2", "=1000*60", None, stored)
    return file


def test_a_formula_that_was_never_calculated(tmp_path):
    assert "cell B2: is a formula with no stored value" in run("check", with_formulas(tmp_path / "a.xlsx", 0), status=2)
    assert planner.load(with_formulas(tmp_path / "b.xlsx", 60000)).assets[0].repairs[0].cost == 60000


def test_a_sum_with_no_year_is_a_row_of_totals(edited):
    file = edited(put("Budgets", A2=2027, A3=2028, B3=5, B4="=SUM(B2:B3)"))
    assert "#Budgets:4: looks like a row of totals" in run("check", file, status=2)


@pytest.mark.parametrize(
    "changes",
    [
        {
            "schemas.openxmlformats.org/spreadsheetml/2006": "purl.oclc.org/ooxml/spreadsheetml",
            "schemas.openxmlformats.org/officeDocument/2006": "purl.oclc.org/ooxml/officeDocument",
        },
        {"worksheets/": "elsewhere/"},
        {"</sheetData>": '<row r="2000000000"><c r="XFD2000000000" s="1"/></row></sheetData>'},
    ],
    ids=["strict", "parts elsewhere", "a far empty cell"],
)
def test_workbooks_of_other_programs(edited, tmp_path, changes):
    file = edited()
    with zipfile.ZipFile(file) as usual, zipfile.ZipFile(tmp_path / "other.xlsx", "w") as other:
        for name in usual.namelist():
            part = usual.read(name).decode()
            for old, new in changes.items():
                name = name.replace(old, new)
                part = part.replace(old, new)
            other.writestr(name, part)
    assert planner.load(tmp_path / "other.xlsx") == planner.load(file)


@pytest.mark.parametrize("form", ["a.xlsx", "folder"])
@pytest.mark.parametrize("name", ["#N/A", "Total", "Average"])
def test_awkward_ids_come_back(tmp_path, form, name):
    problem = instance(asset(id="A"), asset(id="B"), asset(id=name))
    write_instance(problem, tmp_path / form)
    assert planner.load(tmp_path / form) == problem
    schedule = written(tmp_path, f"asset,year,action\n{name},2027,inspection")
    assert planner.evaluate(problem, schedule).costs["inspection"] == 3000


@pytest.mark.parametrize(
    ("page", "words"),
    [
        ("gbk", "烟囱 上部 下部 大桥 隧道 锅炉 一号 北 支座 钢梁"),
        ("cp932", "霧島橋 表門橋 煙突 上部 トンネル 北 ボイラー さくら"),
        ("cp950", "煙囪 上部 大橋 隧道 鍋爐 北"),
        ("cp949", "굴뚝 상부 하부 대교 터널 보일러"),
    ],
)
def test_east_asian_text_is_never_taken_for_another_script(page, words):
    rng = random.Random(0)
    for _ in range(100):
        names = ["".join(rng.sample(words.split(), rng.randint(1, 2))) for _ in range(rng.randint(1, 3))]
        assert len(likeliest_code_pages(",1\n".join(names).encode(page))) != 1, names


def test_a_degree_sign_is_not_east_asian():
    assert len(likeliest_code_pages("id,note\nA,20°C".encode("cp1252"))) == 1


def test_ranges_of_years_are_merged():
    assert read_years(["2030-2032", 2027, "2031-2033", "2031"]) == (2027, 2030, 2031, 2032, 2033)


@pytest.mark.parametrize("form", ["a.yaml", "a.json", "a.xlsx", "folder"])
def test_assets_are_counted_before_they_are_read(tmp_path, monkeypatch, form):
    for module in ("files.yaml_tree", "files.instances", "tables.files.worksheets", "tables.sheets"):
        monkeypatch.setattr(f"planner.{module}.MAX_ASSETS", 2)
    write_instance(instance(asset(id="A"), asset(id="B")), tmp_path / f"two{form}")
    assert len(planner.load(tmp_path / f"two{form}").assets) == 2
    write_instance(instance(asset(id="A"), asset(id="B"), asset(id="C")), tmp_path / form)
    with pytest.raises(planner.InputError, match="3 assets are over the limit"):
        planner.load(tmp_path / form)


@pytest.mark.parametrize(
    ("tables", "place"),
    [
        ({"types": "type,beta_min,rate\nsteel,3.7,-1"}, "types.csv:2: type steel (as used by A), column rate, cell C2"),
        ({"types": "type,beta_min,rate\nsteel,3.7,"}, "types.csv:2: type steel (as used by A), column rate, cell C2"),
        ({"repairs": "type,id,cost,beta\nsteel,renew,-4,4.3"}, "repairs.csv:2: type steel (as used by A), column cost"),
        ({"assets": "id,type,beta,rate\nA,steel,4,\nB,steel,4,-1"}, "assets.csv:3: asset B, column rate"),
    ],
)
def test_a_fault_in_a_types_row_is_told_once_as_the_types(register, tables, place):
    usual = {"assets": "id,type,beta\nA,steel,4\nB,steel,4", "types": "type,beta_min,rate\nsteel,3.7,0.04"}
    with pytest.raises(planner.InputError) as refused:
        register(**usual | tables)
    (problem,) = refused.value.problems
    assert place in str(problem)
