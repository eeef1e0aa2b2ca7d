"""A changed instance, written in the form of the file that it came from."""

import datetime
import json
import zipfile

import openpyxl
import pytest
import xlsxwriter

import planner
from planner.files.converting import write_instance
from planner.files.rewriting import write_in_the_form_of
from planner.problem.plain import plain_data
from planner.rolling.arrivals import Arrivals
from planner.rolling.moving import moved_on
from planner.rolling.records import Entry
from tests.helpers.files import EXAMPLES, SAVED, written

FILES = [one for one in sorted(EXAMPLES.glob("*.yaml")) if "scenarios" not in one.name]
FILES += [EXAMPLES / "fleet.xlsx", *sorted(SAVED.rglob("*.xlsx"))]
FORMS = [".yaml", ".json", ".xlsx", ""]


def done(asset, year, action, **keys):
    return Entry(asset, planner.Record(year=year, action=action, **keys), "done")


def in_any_order(instance):
    data = plain_data(instance)
    for asset in data["assets"]:
        for holder, key in (
            (asset, "history"),
            (asset, "committed"),
            (asset["degradation"].get("survey", {}), "readings"),
        ):
            holder.get(key, []).sort(key=lambda item: json.dumps(item, sort_keys=True))
    return data


def next_year(path, new_path, *entries, horizon=None, **arrivals):
    """Moves on by one year, and requires that the new file reads as the new instance. Returns the notes."""
    old = planner.load(path)
    new = moved_on(old, old.start_year + 1, Arrivals(list(entries), **arrivals), horizon).instance
    notes = write_in_the_form_of(path, old, new, new_path)
    assert in_any_order(planner.load(new_path)) == in_any_order(new)
    return notes


def with_a_reading(path, year):
    """Each chimney's model, with one more reading."""
    models = {}
    for asset in planner.load(path).assets:
        if survey := getattr(asset.degradation, "survey", None):
            known = [one for one in survey.readings if not one.qualifier]
            more = [one.replace(date=datetime.date(year, 5, 4)) for one in known[-1:]]
            models[asset.id] = asset.degradation.replace(survey=survey.replace(readings=[*survey.readings, *more]))
    return models


def a_round(path, new_path):
    old = planner.load(path)
    first = old.assets[0]
    work = [
        done(
            first.id,
            old.start_year + 1,
            first.inspection.methods[0].id if first.inspection.methods else "inspection",
            cost=1234.5,
        )
    ]
    return next_year(path, new_path, *work, horizon=old.horizon, models=with_a_reading(path, old.start_year))


@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_every_example_moves_on_into_another_folder(file, tmp_path):
    new = tmp_path / file.name
    a_round(file, new)
    if file.suffix == ".yaml":
        text = new.read_text("utf-8")
        old = file.read_text("utf-8")
        assert all(line.partition("#")[2] in text for line in old.splitlines())
        assert text.count(".csv") == old.count(".csv")


@pytest.mark.slow
@pytest.mark.parametrize("ending", FORMS)
@pytest.mark.parametrize("file", FILES, ids=lambda file: file.name)
def test_every_kind_in_every_form_for_two_rounds(file, ending, tmp_path):
    write_instance(planner.load(file), tmp_path / f"0{ending}")
    for number in range(2):
        assert a_round(tmp_path / f"{number}{ending}", tmp_path / f"{number + 1}{ending}") == []


OWN_YAML = """\
# The depots.
format: 1
start_year: 2027   # this year
horizon: 10
discount_rate: 3%
budget: {annual: 1.0e5}
assets:
- &first     # the pattern
  id: 007
  beta_min: 3.70
  degradation: &ageing {model: linear, beta: 4.50, rate: 0.01}
  inspection: {cost: 100}
  repairs: &work
  - {id: no,   cost: 5.0e3, beta: 4.6}
  committed: [{year: 2027, action: no}]
  retire_year: 2029

# Žďár
- id: 1.10
  beta_min: 3.70
  degradation: *ageing
  inspection: {cost: 100}
  repairs: *work   # as above
  upkeep: 5   # cleaning

# The last one
- {<<: *first, id: on, retire_year: 2035}
"""


def test_yaml_keeps_its_comments_spelling_encoding_and_anchors(tmp_path):
    text = OWN_YAML.replace("year: 2027, action", "year: 2028, action")
    (old := tmp_path / "0.yaml").write_bytes(text.replace("\n", "\r\n").encode("utf-8-sig"))
    next_year(old, tmp_path / "1.yml", done("1.10", 2027, "inspection"))
    expected = text.replace("2027   # this year\nhorizon: 10", "2028   # this year\nbase_year: 2027\nhorizon: 9")
    expected = expected.replace("0.01}", "0.01, as_of: 2027}")
    expected = expected.replace("# cleaning\n", "# cleaning\n  history:\n  - {year: 2027, action: inspection}\n")
    assert (tmp_path / "1.yml").read_bytes().decode() == "\ufeff" + expected.replace("\n", "\r\n")


def test_yaml_sharers_part_and_the_anchors_of_a_retired_asset_stay(tmp_path):
    old = written(tmp_path, OWN_YAML, "0.yaml")
    added = planner.load(old).assets[1].replace(id="0123")
    next_year(old, tmp_path / "1.yaml", done("on", 2028, "no"), added=[added])
    assert (tmp_path / "1.yaml").read_text("utf-8").count("*work") == 2
    assert "committed: [{year: 2027, action: no}]" in (tmp_path / "1.yaml").read_text("utf-8")
    next_year(tmp_path / "1.yaml", tmp_path / "2.yaml")
    assert [one.id for one in planner.load(tmp_path / "2.yaml").assets] == ["1.10", "on", "0123"]
    assert all(words in (tmp_path / "2.yaml").read_text("utf-8") for words in ("# Žďár", "# The last one", "5.0e3"))


@pytest.mark.parametrize("history", ["", ", history: [{year: 2020, action: inspection}]"])
@pytest.mark.parametrize("rounds", [("A", "BC"), ("ABC", "ABC")])
def test_no_history_is_written_into_an_asset_that_others_merge(history, rounds, tmp_path):
    pattern = "id: A, beta_min: 3, degradation: {model: linear, beta: 4, rate: 0.01}, inspection: {cost: 1}"
    assets = f"- &pattern {{{pattern}{history}}}\n" + "".join(
        f"- {{<<: *pattern, id: {one}{history}}}\n" for one in "BC"
    )
    (tmp_path / "2027.yaml").write_text(f"format: 1\nstart_year: 2027\nhorizon: 9\ndiscount_rate: 0\nassets:\n{assets}")
    for year, names in enumerate(rounds, 2027):
        work = (done(name, year, "inspection") for name in names)
        next_year(tmp_path / f"{year}.yaml", tmp_path / f"{year + 1}.yaml", *work)
    text = (tmp_path / "2029.yaml").read_text()
    (block,) = (line for line in text.splitlines() if "&pattern" in line)
    assert "history" not in block
    assert text.count("history") == 3


def test_json_keeps_the_spelling_of_numbers(tmp_path):
    asset = '"id": 1.10, "beta_min": 3.70, "degradation": {"model": "linear", "beta": 4.5, "rate": 0.01}'
    text = f'{{"format": 1, "start_year": 2027, "horizon": 5, "discount_rate": 0, "assets": [{{{asset}, '
    next_year(written(tmp_path, text + '"inspection": {"cost": 1}, "repairs": []}]}', "0.json"), tmp_path / "1.json")
    assert '"id": 1.10, "beta_min": 3.70,' in (tmp_path / "1.json").read_text()


@pytest.fixture
def owners_book(tmp_path):
    """German sheets, titles, units, a mapped header, formulas, a table, a chart, and rows that assets share."""
    sheets = {
        "Einstellungen": [
            ["Parameter", "Wert"],
            ["Währung", "EUR"],
            ["Startjahr", 2027],
            ["Horizont", 25],
            ["Zinssatz", "3%"],
            ["columns", "beta=Index heute"],
        ],
        "Anlagen": [
            ["Unsere Anlagen"],
            [],
            ["Anlage", "Typ", "Index heute", "initial_cost [TEUR]", "retire_year", "Bemerkung"],
            ["A", "Halle", ("=4+0.5", 4.5), 2, None, ('="a"&"<b"', "a<b")],
            ["B", "Halle", 4.4, ("=0*1", 0), None, ('=""', "")],
            ["C", "Halle", 4.3, None, 2029, "alt"],
        ],
        "Types": [["Typ", "beta_min", "rate", "inspection_cost", "max_interval"], ["Halle", 3.7, 0.01, 100, 5]],
        "Reparaturen": [["Maßnahme", "Kosten (TEUR)", "beta"], ["neu", 40, 4.6]],
        "Haushalt": [["Gruppe", "2027 [TEUR]", "2028-2060 [TEUR]"], ["alle", 90, 100]],
        "History": [["Kosten in TEUR"], ["Anlage", "Jahr", "Aktion"], ["C", 2020, "inspection"]],
        "Committed": [["Typ", "Jahr", "Aktion"], ["Halle", 2027, "neu"]],
        "Notes": [["Ende", ("=Einstellungen!B3+25", 2052)]],
    }
    with xlsxwriter.Workbook(tmp_path / "0.xlsx") as book:
        bold = book.add_format({"bold": True})
        book.calc_on_load = False
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            if title == "Anlagen":
                sheet.add_table("A3:F6", {"columns": [{"header": one} for one in rows[2]]})
            for line, row in enumerate(rows):
                for column, value in enumerate(row):
                    if isinstance(value, tuple):
                        sheet.write_formula(line, column, value[0], bold, value[1])
                    else:
                        sheet.write(line, column, value, bold)
        chart = book.add_chart({"type": "bar"})
        chart.add_series({"values": "=Anlagen!$C$4:$C$6"})
        sheet.insert_chart("D2", chart)
    return tmp_path / "0.xlsx"


def rows_in(file, title, **options):
    return [list(row) for row in openpyxl.load_workbook(file, **options)[title].values]


def test_a_workbook_keeps_its_sheets_units_and_formulas(owners_book, tmp_path):
    before = owners_book.read_bytes()
    new = tmp_path / "1.xlsx"
    like = planner.load(owners_book).assets[1]
    added = like.replace(
        id="007", description="Neubau", degradation=like.degradation.replace(beta=5, as_of=2028), committed=[]
    )
    typed = added.replace(id="E", committed=[{"year": 2028, "action": "neu"}])
    notes = next_year(owners_book, new, done("A", 2028, "neu", cost=41_500), added=[added, typed])
    assert owners_book.read_bytes() == before
    assert rows_in(new, "Anlagen")[3][:4] == ["A", "Halle", "=4+0.5", 0]
    assert rows_in(new, "Anlagen", data_only=True)[3][5] == "a<b"
    assert rows_in(new, "Haushalt")[1] == ["alle", 90, 100, 58.5]
    assert rows_in(new, "History")[-1] == ["A", 2028, "neu", 41.5]
    assert rows_in(new, "Einstellungen")[2] == ["Startjahr", 2028]
    book = openpyxl.load_workbook(new)
    assert book["History"]["A4"].font.b
    assert book["Anlagen"].tables["Table1"].ref == book["Anlagen"].dimensions.replace("A1", "A3")
    assert "charts" in notes[0] and "Notes!B1" in notes[1]


def test_a_new_asset_takes_its_type_and_a_retired_one_keeps_its_rows(owners_book, tmp_path):
    next_year(owners_book, tmp_path / "1.xlsx", *(done(one, 2027, "neu") for one in "ABC"))
    like = planner.load(tmp_path / "1.xlsx").assets[1]
    added = like.replace(id="D", degradation=like.degradation.replace(beta=5), history=[])
    notes = next_year(tmp_path / "1.xlsx", new := tmp_path / "2.xlsx", added=[added])
    retired, typed = rows_in(new, "Anlagen")[5:]
    assert not any(retired)
    assert [cell for cell in typed if cell] == ["D", "Halle", 5, 2027, 2027]
    assert ["History", "C", "2020", "inspection"] in [row[:4] for row in rows_in(new, "Retired rows")]
    assert "Retired rows" in notes[0]
    assert not any("Retired" in note for note in planner.load(new).notes)


def test_macros_are_kept(owners_book, tmp_path):
    with zipfile.ZipFile(old := owners_book.rename(tmp_path / "0.xlsm"), "a") as archive:
        archive.writestr("xl/vbaProject.bin", b"macro")
    next_year(old, tmp_path / "1.xlsm")
    with zipfile.ZipFile(tmp_path / "1.xlsm") as archive:
        assert archive.read("xl/vbaProject.bin") == b"macro"


@pytest.fixture
def owners_folder(tmp_path):
    tables = {
        "settings.csv": "setting;value\nstart_year;2027\nhorizon;25\ndiscount_rate;3%\n",
        "assets.csv": 'id;beta_min;beta;rate;inspection_cost;notes\nKřižovatka;3,7;4,5;0,01;9;"příliš\nstará"\n'
        "B;3,7;4,4;0,01;9;\n",
        "repairs.csv": "id;cost;beta\nnew;4000;4,6\n",
        "budgets.csv": "Our budget\nyear;amount\n2027-2060;10\nAll amounts in thousands\n",
        "committed.csv": "year;action\n2027;new\n",
        "readme.md": "Ours.\n",
    }
    (tmp_path / "0").mkdir()
    for name, text in tables.items():
        (tmp_path / "0" / name).write_bytes(text.replace("\n", "\r\n").encode("cp1250"))
    return tmp_path / "0"


def test_csv_files_keep_their_delimiter_decimal_mark_and_encoding(owners_folder, tmp_path):
    next_year(owners_folder, tmp_path / "1", done("Křižovatka", 2028, "new", cost=1500.5))
    texts = {one.name: one.read_bytes().decode("cp1250").split("\r\n") for one in (tmp_path / "1").iterdir()}
    assert texts["history.csv"][1] == "Křižovatka;2028;new;1500,5"
    assert texts["budgets.csv"][::3] == ["Our budget", "2028;8,4995"]
    assert texts["committed.csv"] == ["year;action;asset", "2028;new;B", ""]
    assert texts["readme.md"] == ["Ours.", ""]


def test_readings_that_do_not_fit_the_owners_sheet_get_their_own(edited, tmp_path):
    def in_inches(book):
        book["Surveys"]["D1"] = "thickness [in]"
        for (cell,) in book["Surveys"].iter_rows(min_row=2, min_col=4, max_col=4):
            cell.value = round(cell.value / 25.4, 3)

    old = edited(in_inches, example="chimney-70m.yaml")
    first = planner.load(old).start_year + 1
    for year in (first, first + 1):
        next_year(old, new := tmp_path / f"{year}.xlsx", models=with_a_reading(old, year))
        assert rows_in(new, "Surveys") == rows_in(old, "Surveys")
        old = new
    assert len(rows_in(old, "Added readings")) == 3


@pytest.mark.slow
@pytest.mark.parametrize("form", ["yaml", "book", "folder"])
def test_twenty_rounds(form, owners_book, owners_folder, tmp_path):
    old = {"yaml": written(tmp_path, OWN_YAML, "0.yaml"), "book": owners_book, "folder": owners_folder}[form]
    for year in range(2028, 2048):
        asset = planner.load(old).assets[year % 2 - 1 if year < 2030 else 0]
        new = tmp_path / f"{year}{old.suffix}"
        next_year(old, new, done(asset.id, year, "inspection", cost=12.5), horizon=10)
        old = new
    assert form != "yaml" or len(old.read_text("utf-8").splitlines()) <= len(OWN_YAML.splitlines()) + 25


def test_another_form_is_written_afresh(tmp_path):
    (note,) = next_year(EXAMPLES / "fleet.yaml", tmp_path / "new.json")
    assert "another form" in note


@pytest.mark.parametrize(("name", "message"), [("0", "already exists"), ("0/next", "inside the old register")])
def test_the_old_file_is_never_touched(owners_folder, tmp_path, name, message):
    with pytest.raises(planner.InputError, match=message):
        next_year(owners_folder, tmp_path / name)


def test_a_change_that_the_layout_cannot_take_leaves_nothing_behind(owners_book, tmp_path):
    old = planner.load(owners_book)
    first = old.assets[0].replace(inspection={"cost": 100})  # Its type has a max_interval, which no cell can unset.
    with pytest.raises(planner.InputError, match=r"assets\.A\.inspection\.max_interval would differ"):
        write_in_the_form_of(owners_book, old, old.replace(assets=[first, *old.assets[1:]]), tmp_path / "a" / "1.xlsx")
    assert list(tmp_path.iterdir()) == [owners_book]


def test_a_history_with_dates_and_merged_cells(edited, tmp_path):
    def with_history(book):
        sheet = book.create_sheet("History")
        for row in (["asset", "date", "action"], ["kiln", datetime.date(2020, 3, 1), "inspection"]):
            sheet.append(row)
        sheet = book.create_sheet("Committed")
        for row in (["asset", "year", "action"], ["kiln", 2027, "patch"], [None, 2035, "patch"]):
            sheet.append(row)
        sheet.merge_cells("A2:A3")

    next_year(edited(with_history, example="fleet.yaml"), new := tmp_path / "1.xlsx", done("kiln", 2027, "patch"))
    assert rows_in(new, "History")[2] == ["kiln", 2027, "patch"]
    assert rows_in(new, "Committed")[1:] == [[None] * 3, ["kiln", 2035, "patch"]]


@pytest.mark.parametrize("ending", FORMS)
def test_every_sort_of_budget_and_a_retired_chimney(ending, tmp_path):
    fleet = planner.load(EXAMPLES / "fleet.yaml")
    chimney = planner.load(EXAMPLES / "chimney-70m.yaml").assets[0].replace(retire_year=2028)
    limits = [{"id": "co2", "of": "carbon", "at_most": 9}]
    budget = {
        "annual": 7e4,
        "carry_over": True,
        "groups": {"north": 5e4},
        "max_jobs": 3,
        "total": 1e7,
        "limits": limits,
    }
    asset = fleet.assets[0].replace(repairs=[fleet.assets[0].repairs[0].replace(usage={"carbon": 2})])
    write_instance(fleet.replace(assets=[asset, chimney], budget=budget), old := tmp_path / f"0{ending}")
    next_year(old, tmp_path / f"1{ending}", done("main-stack", 2028, "patch"))
