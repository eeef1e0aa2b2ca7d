"""Two whole paths in Chromium, at the width of a phone. Each starts with no data, and uses only the pages."""

import re

import pytest
from playwright.sync_api import expect

from tests.helpers.browser import chromium_page, look_at, press, tab_to, unfold, verdict
from tests.helpers.service import serving

pytestmark = pytest.mark.slow

# Each bridge has lost one point a year.
REGISTER = """Bridge ID,Deck area (m2),Last inspection,Current rating,2024,2022,2020,2018
B1,100,2026-05-04,61,63,65,67,69
B2,100,2026-05-04,66,68,70,72,74
B3,100,2026-05-04,72,74,76,78,80
B4,100,2026-05-04,79,81,83,85,87
B5,100,2026-05-04,85,87,89,91,93
B6,100,,,,,,
"""
NEXT_REGISTER = """Bridge ID,Deck area (m2),Last inspection,Current rating
B1,100,2028-04-18,92
B2,100,2028-04-18,64
B3,100,2028-04-18,70
B4,100,2028-04-18,62
B5,100,2028-04-18,83
"""
SURVEY = """location,date,thickness (mm)
S1,2026-09-14,7.4
S2,2026-09-14,7.5
"""
SECTION = {"Length": 12, "Diameter, m": 1.4, "Wall": 8, "Buckling length": 6}
GUYS = {"Height": 18, "Count": 3, "Anchor radius": 18, "Steel area": 200, "Modulus": 160, "Mass": 1.6}
GUYS |= {"Pretension": 25, "Breaking force": 280}
WIND = {"Basic wind speed": 25, "Roughness": 0.2, "Structural factor": 1.05, "Logarithmic decrement": 0.5}


@pytest.fixture
def page(tmp_path):
    with serving(tmp_path) as server, chromium_page(360, server.url) as page:
        page.goto(server.url)
        yield page
    assert "Traceback" not in (tmp_path / "log.txt").read_text()


def fill(within, values):
    """Each key is the start of a field's label."""
    for label, value in values.items():
        within.get_by_role("textbox", name=re.compile(f"^{label}")).first.fill(str(value))


def group(page, name):
    return page.get_by_role("group", name=name, exact=True)


def drop(page, label, name, text):
    page.get_by_label(label).set_input_files({"name": name, "mimeType": "text/csv", "buffer": text.encode()})


def shows(page, *phrases):
    for phrase in phrases:
        expect(page.get_by_role("main")).to_contain_text(phrase, use_inner_text=True)


def has_row(page, pattern):
    expect(page.get_by_role("row", name=re.compile(pattern))).to_have_count(1)


def go(page, tab, heading):
    page.get_by_role("navigation").get_by_role("link", name=tab).click()
    expect(page.get_by_role("heading", level=1)).to_contain_text(heading)


def repairs(page):
    """The year and the bridge of each repair in the table of jobs."""
    rows = page.get_by_role("row").filter(has_text="rehab").all_inner_texts()
    return {(int(re.search(r"\b20\d\d\b", row)[0]), re.search(r"B\d", row)[0]) for row in rows}


def test_a_raw_register_becomes_an_adopted_programme_and_goes_through_the_next_year(page):
    """The bridges are of one size, and each repair costs 100,000. So the worst bridges gain most, and come first."""
    look_at(page, "first-empty")
    drop(page, "Drop your files", "bridges.csv", REGISTER)
    press(page, "Plan")
    shows(page, "5 assets will be planned", "It has no rating", "The mean loss is 1 a year", "Back-test")
    look_at(page, "register")
    fill(page, {"Name of the estate": "County bridges", "Currency": "EUR", "First year": 2027, "Years to plan": 4})
    fill(page, {"Discount rate": "4%", "Annual budget": 100000, "Unit price": 1000, "Rating after it": 93})
    page.get_by_label("Objective").select_option(label="Best mean rating")
    press(page, "Plan")
    verdict(page, "Optimal")
    shows(page, "safety was not checked", "Assumed: Ageing goes on")
    look_at(page, "programme-run")
    go(page, "Jobs", "The ranked programme")
    assert {(2027, "B1"), (2028, "B2"), (2029, "B3")} <= repairs(page)
    look_at(page, "programme")

    # From here to the adopted what-if, only the keyboard is used.
    for name in ("Overview", "Ask what if"):
        tab_to(page, name, "link")
        page.keyboard.press("Enter")
    tab_to(page, "Annual budget", "textbox")
    page.keyboard.type("200,000\n")
    verdict(page, "The annual budget is 200,000")
    look_at(page, "programme-what-if")
    tab_to(page, "Adopt this plan")
    page.keyboard.press("Enter")
    shows(page, "The adopted plan", "for 200,000 EUR")
    look_at(page, "overview")
    go(page, "Jobs", "The ranked programme")
    assert {(2027, "B1"), (2027, "B2"), (2028, "B3"), (2028, "B4")} <= repairs(page)

    # B2 is not repaired, and B4 is found at 62 where 77 was forecast. So those two are the worst in 2028.
    go(page, "Next year", "Move on to 2028")
    page.get_by_role("checkbox", name=re.compile("B1 ?: rehab in 2027")).check()
    page.get_by_label("Real cost of rehab on B1").fill("110,000")
    drop(page, "Surveys and registers", "bridges-2028.csv", NEXT_REGISTER)
    look_at(page, "next-year")
    press(page, "See the result")
    shows(page, "OVERDUE", "rehab on B2 (2027)", "110,000.00, against 100,000.00 planned")
    look_at(page, "next-year-result")
    has_row(page, "B4 2028 condition worse 77 62")
    has_row(page, "B3 2028 condition 70 70")
    press(page, "Keep this, and plan")
    verdict(page, "Optimal")
    has_row(page, "B2 rehab 2027 2028 overdue")
    has_row(page, "B3 rehab 2028 2029 .* over the annual budget of 200,000")
    has_row(page, "B1 rehab 2027 2027")
    look_at(page, "next-year-run")
    press(page, "Adopt this plan")
    shows(page, "The adopted plan")
    go(page, "Jobs", "The ranked programme")
    assert {(2028, "B2"), (2028, "B4"), (2029, "B3")} <= repairs(page)
    for tab, heading in (("What-ifs", "what-ifs"), ("History", "History"), ("Assets", "Assets")):
        go(page, tab, heading)
        look_at(page, f"bridges-{tab}")
    press(page, "B1", "link")
    shows(page, "110,000")
    look_at(page, "bridge")
    press(page, "All estates", "link")
    shows(page, "County bridges", "in 2028, 200,000 EUR")
    look_at(page, "first-filled")


def test_a_guyed_chimney_goes_from_the_form_to_its_sheet_and_through_a_mistyped_survey(page):
    press(page, "Describe a chimney", "link")
    shows(page, "The drawing appears")
    look_at(page, "chimney-empty")
    fill(page, {"Name": "K24", "In service since": 2015})
    for number, button in ((1, "Add another section"), (2, "Add a level of guys")):
        fill(section := group(page, f"Section {number}"), {"Name": f"S{number}"} | SECTION)
        section.get_by_role("combobox", name="Steel").select_option("S235")
        press(page, button)
    fill(group(page, "Level of guys 1"), GUYS)
    fill(group(page, "Wind"), WIND)
    page.get_by_role("combobox", name="Terrain").select_option("II")
    fill(group(page, "Repair 1"), {"Price": 24000})
    fill(group(page, "Repair 2"), {"Price": 110000})
    fill(page, {"Floor on beta": 3.8, "Name of the estate": "Dryer chimney", "Currency": "EUR"})
    fill(page, {"First year": 2027, "Years to plan": 3, "Discount rate": "4%"})
    drop(page, "Drop the survey's table", "walls.csv", SURVEY)
    expect(page.get_by_role("complementary").get_by_role("img")).to_contain_text(re.compile("guy", re.IGNORECASE))
    look_at(page, "chimney-form")
    press(page, "Plan")
    # The walls have lost 0.6 mm of 8 mm in eleven years, so three more years need no repair.
    verdict(page, "total cost 0.00")
    look_at(page, "chimney-run")

    press(page, "Read the calculation sheet, to sign", "link")
    for words in ("Calculation sheet: K24", "Guys", "2026-09-14"):
        expect(page.locator("body")).to_contain_text(words)
    look_at(page, "sheet")
    printed = page.pdf(prefer_css_page_size=True)
    size = re.search(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", printed).groups()
    assert [float(points) / 72 * 25.4 for points in size] == pytest.approx([210, 297], abs=1)
    press(page, "Back to Planner", "link")

    go(page, "Assets", "Assets")
    press(page, "K24", "link")
    unfold(page, "Add a survey")
    page.get_by_label("Date of the survey").fill("2027-06-01")
    fill(page, {"S1": 1.3, "S2": 7.4})
    look_at(page, "chimney")
    press(page, "See the result of the survey")
    verdict(page, "UNSAFE")
    look_at(page, "survey-result")
    press(page, "Keep this, and plan")
    shows(page, "Rename or delete")
    verdict(page, "UNSAFE today")
    look_at(page, "survey-run")

    go(page, "Assets", "Assets")
    press(page, "K24", "link")
    shows(page, "UNSAFE today")
    press(page, "Correct 1.3 at S1, on 2027-06-01", "link")
    fill(page, {"Wall": 7.3})
    look_at(page, "correct")
    press(page, "Correct it, and plan")
    verdict(page, "total cost 0.00")
    press(page, "Adopt this plan")
    shows(page, "The adopted plan")
    expect(page.get_by_role("main")).not_to_contain_text("UNSAFE")
    look_at(page, "chimney-overview")
    go(page, "History", "History")
    shows(page, "wall 1.3 mm. It now has wall 7.3 mm.", "Version 3")
    look_at(page, "chimney-history")
    go(page, "Assets", "Assets")
    press(page, "K24", "link")
    expect(page.get_by_role("link", name="Correct 7.3 at S1")).to_be_visible()
    expect(page.get_by_role("link", name="Correct 1.3")).to_have_count(0)
    press(page, "Edit this chimney", "link")
    expect(group(page, "Level of guys 1").get_by_role("textbox", name="Pretension")).to_have_value("25")
    look_at(page, "edit")
