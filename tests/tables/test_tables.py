"""The table reader, on seeded tables saved in every way that it claims to read."""

import csv
import datetime
import io
import random

import openpyxl
import pytest

import planner
from planner.tables.columns import YEARS, Column
from planner.tables.dates import order_of, read_cell_date
from planner.tables.files.sources import source_of
from planner.tables.records import read_records
from tests.helpers.files import written

COLUMNS = [
    Column("id", required=True),
    Column("unit_cost", "money"),
    Column("wear", "share"),
    Column("age", "number", units=YEARS),
]
WORDS = {
    "cp1250": ["Kotłownia", "Łódź", "Komin główny", "ściana", "żuraw", "Pięść", "Příbram", "věž", "Kémény Győr"],
    "cp1251": ["Труба", "Котельная", "Цех №2", "балка"],
    "cp1252": ["Cheminée", "Chaudière", "Süd-Größe", "España", "Fenêtre", "Tårn sør", "São João"],
}


def read(file, decimal_mark=None):
    def number(text):
        return float(text.rstrip("%")) / (100 if text.endswith("%") else 1)

    records = read_records(source_of(file, decimal_mark), COLUMNS)
    return [
        {key: cell if key == "id" else pytest.approx(number(cell)) for key, cell in row.values.items()}
        for row in records
    ]


@pytest.mark.parametrize("seed", range(150))
def test_as_saved_equals_clean(tmp_path, seed):
    rng = random.Random(seed)
    page = rng.choice(list(WORDS))
    clean = [
        {
            "id": name,
            "unit_cost": round(10 ** rng.uniform(1, 7), 2),
            "wear": rng.randint(0, 999) / 1000,
            "age": rng.randint(1, 150),
        }
        for name in (f"00{seed}", *rng.sample(WORDS[page], rng.randint(1, 3)))
    ]
    mark, thousands = rng.choice([(".", ""), (".", ","), (",", " "), (",", "\u00a0"), (",", "."), (".", "'")])
    currency, percent = rng.choice(["{}", "{} €", "€{}", "{} EUR"]), rng.choice(["bare", "header", "cell"])

    def spelt(value, layout):
        return format(value, layout).translate({ord(","): thousands, ord("."): mark})

    header = {"id": "id", "unit_cost": rng.choice(["unit_cost", "Unit cost [EUR]", "unit cost (€)"])}
    header |= {
        "wear": "wear" + " [%]" * (percent == "header"),
        "age": rng.choice(["age", "Age (years)"]),
        "extra": "Remarks",
    }
    order, rows = rng.sample(list(header), len(header)), []
    for row in clean:
        wear = (
            spelt(row["wear"], ".3f")
            if percent == "bare"
            else spelt(100 * row["wear"], ".1f") + " %" * (percent == "cell")
        )
        cells = {"id": row["id"], "unit_cost": currency.format(spelt(row["unit_cost"], ",.2f")), "wear": wear}
        cells |= {"age": str(row["age"]), "extra": 'a "note"; with, marks'}
        is_typed = seed % 3 == 0 and rng.random() < 0.5
        rows += [
            [row["unit_cost"] if is_typed and key == "unit_cost" else cells[key] for key in order],
            *[[]] * rng.randint(0, 1),
        ]
    names = [rng.choice([str, str.upper, str.title, " {} ".format])(header[key]) for key in order]
    rows = [*[["A title"], []][: rng.randint(0, 2)], names, *rows]
    if seed % 3 == 0:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(file := tmp_path / "table.xlsx")
    else:
        csv.writer(
            text := io.StringIO(), delimiter=rng.choice(",;\t"), lineterminator=rng.choice(["\n", "\r\n"])
        ).writerows(rows)
        (file := tmp_path / "table.csv").write_bytes(
            text.getvalue().encode(rng.choice([page, page, "utf-8-sig", "utf-16"]))
        )
    assert read(file) == clean


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ('id,age\na,"1,234"\nb,"2,5"', 1.234),
        ("id;unit cost;wear\na;60.000;0,5", 60000),
        ('id,unit cost,wear\na,"60,000",0.5', 60000),
        ("id;unit cost [tys. zł]\na;12,5", 12500),
        ("id;unit cost\na;1 500,- zł", 1500),
        ("id;age\na;1.234", 1.234),
        ("id,unit cost\uff08£000\uff09\na,\uff11\uff12\uff0e\uff15", 12500),
    ],
)
def test_what_the_rest_of_the_table_settles(tmp_path, text, expected):
    assert list(read(written(tmp_path, text))[0].values())[1] == expected


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "id;age\na;1,234",
            'table.csv:2: column age, cell B2: "1,234" could be 1234 or 1.234. Write it so, or set --decimal-mark',
        ),
        ("id;unit cost;wear\na;60,000;0,5", "could be 60000 or 60"),
        ("id;age\na;1.234\nb;2,5", "could be 1234 or 1.234"),
        ("id,age [months]\na,5", '"months" is not a unit that age can have'),
        ("id,unit cots\na,5", 'Did you mean "unit_cost"?'),
        ("id,unit cost\na,5 €\nb,5 zł", "cell B3: is in PLN, beside others in EUR"),
        ("id,age,Age\na,1,2", "Keep one of the two columns"),
    ],
)
def test_what_is_ambiguous_is_refused(tmp_path, text, message):
    with pytest.raises(planner.InputError) as refusal:
        read(written(tmp_path, text))
    assert message in str(refusal.value)


@pytest.mark.parametrize(("mark", "age"), [("point", 1234), ("comma", 1.234)])
def test_the_option_settles_it(tmp_path, mark, age):
    assert read(written(tmp_path, "id;age\na;1,234"), mark) == [{"id": "a", "age": age}]


def test_a_workbooks_formats_and_formulas(tmp_path):
    book = openpyxl.Workbook()
    sheet = book.active
    for row in (["id", "wear [%]", "age", "remarks"], [7, 0.35, 12, "=1+1"]):
        sheet.append(row)
    sheet["A2"].number_format, sheet["B2"].number_format = "000", "0%"
    book.save(file := tmp_path / "book.xlsx")
    assert read(file) == [{"id": "007", "wear": 0.35, "age": 12}]
    sheet["C2"] = "=6*2"
    book.save(file)
    with pytest.raises(
        planner.InputError, match=r"book.xlsx#Sheet:2: column age, cell C2: is a formula with no stored value"
    ):
        read(file)


@pytest.mark.parametrize(
    "text", ["2020-04-23", "23.04.2020 r.", "4/23/2020", "23rd Apr. 2020", "April 23, 2020", "43944", "20200423"]
)
def test_dates(text):
    assert read_cell_date(text, order_of([text])) == datetime.date(2020, 4, 23)
