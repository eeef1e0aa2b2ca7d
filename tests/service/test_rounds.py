"""The yearly round, the assets' pages and corrections, through the forms of the pages."""

import html
import io
import json
import re
from html.parser import HTMLParser
from urllib.parse import quote

import openpyxl
import pytest
import yaml

from tests.helpers.cases import asset, case
from tests.helpers.files import EXAMPLES
from tests.helpers.service import words_of

# Each renewal costs 63,000 with its inspection, and is due in 2032, five years on.
TWO = {"two.yaml": yaml.safe_dump(case(asset(), asset(id="K/2"), currency="EUR", budget={"annual": 200_000}))}
STACK = {name: (EXAMPLES / name).read_text() for name in ("chimney-70m.yaml", "chimney-70m-survey-synthetic.csv")}
STACK["chimney-70m.yaml"] = STACK["chimney-70m.yaml"].replace("horizon: 30", "horizon: 3")
RENEWAL = quote('["K1", 2032, "renew"]')


class FormFields(HTMLParser):
    """What a browser would send of a page's inputs and selects."""

    def __init__(self, response):
        super().__init__()
        self.values = {}
        self.feed(response.text)

    def handle_starttag(self, tag, attributes):
        own = dict(attributes)
        if tag == "select":
            self.select = own["name"]
        elif tag == "option" and "selected" in own:
            self.values[self.select] = own["value"]
        elif tag == "input" and "name" in own and (own.get("type") not in ("file", "checkbox") or "checked" in own):
            self.values[own["name"]] = own.get("value", "on")


def press(server, response, do, typed=None, files=None):
    return server.post(response.url.path, data=FormFields(response).values | (typed or {}) | {"do": do}, files=files)


def saved(server, estate):
    return yaml.safe_load(server.get(f"{estate}/input.yaml").text)


def adopt(server, estate, run):
    revision = FormFields(server.get(f"/runs/{run}")).values["revision"]
    assert server.post(f"/runs/{run}", data={"question": "adopt", "revision": revision}).status_code == 303


def test_a_round_is_seen_before_it_is_kept_and_its_plan_says_what_moved_and_what_was_done(server):
    estate, first = server.new_estate(TWO)
    page = press(server, server.get(f"{estate}/next-year"), "0", {"to": "2033"})
    assert "K1 : renew in 2032" in words_of(page) and " checked" not in page.text
    page = press(server, page, "see", {f"cost:{RENEWAL}": "66,000", "budget": "150,000", "rolls": "on"})
    assert page.status_code == 422 and "has a real cost, but no tick" in words_of(page)
    orders = {"work": ("orders.csv", "Asset ID,Work,Completed\nK1,inspection,14/06/2032\nK9,renew,14/06/2032\n")}
    page = press(server, page, "see", {f"tick:{RENEWAL}": "on", f"year:{RENEWAL}": "2040"}, orders)
    assert "orders.csv:3" in words_of(page) and "renew on K1, planned for 2032: 2040 lies in the future" in words_of(
        page
    )
    orders = {"work": ("orders.csv", "Asset ID,Work,Completed\nK1,inspection,14/06/2032\n")}
    page = press(server, page, "see", {f"year:{RENEWAL}": "2032"}, orders)
    for words in ("UNSAFE without work: K/2", "renew on K/2 (2032)", "66,000.00, against 60,000.00 planned (+10.0%)"):
        assert words in words_of(page)
    assert "--" not in words_of(page) and saved(server, estate)["start_year"] == 2027

    page = press(server, page, "keep", {"budget": "160,000", "freeze": "2"})
    assert "nothing was kept" in words_of(page)
    run = server.led_to(press(server, page, "keep"))
    new = saved(server, estate)
    assert (new["start_year"], new["horizon"], new["budget"]["annual"]) == (2033, 10, 160_000)
    assert {"year": 2032, "action": "renew", "cost": 66_000} in new["assets"][0]["history"]
    words = server.words(f"/runs/{run}")
    assert "K/2 renew 2032 2033 overdue" in words and "K1 renew 2032 2032" in words and "dropped" not in words
    assert "dropped" not in server.words(f"/compare?run={first}&run={run}").replace("added or dropped", "")
    assert "Moved on to 2033. The plan now ends in 2043. Recorded: 1 job, 1 inspection." in server.words(
        f"{estate}/history"
    )
    assert "OVERDUE" in server.words(f"{estate}/next-year?version=2")
    assert press(server, page, "keep").status_code == 409
    assert re.search(r"K/2 beta 3.680 UNSAFE.* K1 beta 3.980", server.words(f"{estate}/assets"))
    assert "K1" not in server.words(f"{estate}/assets?search=k/") and "No asset" in server.words(
        f"{estate}/assets?search=_"
    )
    adopt(server, estate, run)
    assert "2033 renew" in server.words(f"{estate}/assets?asset=K%2F2")


def test_a_repair_alone_is_recorded_within_the_year_and_can_be_corrected(server):
    estate, _ = server.new_estate(TWO)
    work = {"revision": "1", "asset:0": "K1", "action:0": "renew", "done:0": "2027", "actual cost:0": "7000"}
    run = server.led_to(press(server, server.post(f"{estate}/next-year", data=work | {"do": "see"}), "keep"))
    assert "K1 renew 2032 2027" in server.words(f"/runs/{run}") and "K1 renew 2032 dropped" not in server.words(
        f"/runs/{run}"
    )
    assert saved(server, estate)["budget"]["annual"][2027] == 193_000
    form = {"revision": "2", "old": json.dumps({"year": "2027", "action": "renew", "cost": "7000"}), "do": "correct"}
    form |= {"new:year": "2027", "new:action": "renew", "new:cost": "lots"}
    refused = server.post(f"{estate}/assets?asset=K1", data=form)
    assert refused.status_code == 422 and 'value="lots"' in refused.text
    server.led_to(server.post(f"{estate}/assets?asset=K1", data=form | {"new:cost": "70000"}))
    assert saved(server, estate)["budget"]["annual"][2027] == 130_000
    assert "cost 7000. It now has cost 70000." in server.words(f"{estate}/history")


def test_ticks_are_kept_from_page_to_page(server):
    estate, _ = server.new_estate({"many.yaml": yaml.safe_dump(case(*(asset(id=f"A{one}") for one in range(60))))})
    page = press(server, press(server, server.get(f"{estate}/next-year"), "0", {"to": "2033"}), "all")
    page = press(server, press(server, page, "100"), "all")
    words = words_of(press(server, page, "see"))
    assert "Recorded: 60 jobs, 60 inspections." in words and "OVERDUE" not in words


def test_a_mistyped_reading_is_corrected_and_a_finding_is_settled(server):
    wall = "1.7"
    estate, _ = server.new_estate(STACK)
    address = f"{estate}/assets?asset=K1"
    survey = {"revision": "1", "chimney": "K1", "date": "1993-06-01", "wall:S2": wall, "wall:S3": "0", "do": "see"}
    refused = server.post(f"{estate}/next-year", data=survey | {"wall:S4": "thin"})
    assert "The wall of S4" in words_of(refused) and 'value="thin"' in refused.text
    server.led_to(press(server, press(server, refused, "see", {"wall:S4": ""}), "keep"))
    assert "UNSAFE today" in server.words(address) and "S3, on 1993-06-01 : 0 mm is left out" in server.words(address)
    assert "Calculation sheet: K1" in server.words(f"{address}&sheet=1")

    link = re.search(rf'href="([^"]*)#correct" aria-label="Correct {wall} at S2', server.get(address).text)[1]
    form = FormFields(server.get(html.unescape(link))).values
    server.led_to(server.post(address, data=form | {"new:thickness_mm": "9.7", "do": "correct"}))
    assert "UNSAFE today" not in server.words(address)
    assert f"wall {wall} mm. It now has wall 9.7 mm." in server.words(f"{estate}/history")
    decision = {"revision": "3", "place": "S3, on 1993-06-01", "wall_mm": "8.8", "do": "confirm"}
    server.led_to(server.post(address, data=decision))
    assert "Open findings 0" in server.words(address)
    assert saved(server, estate)["assets"][0]["degradation"]["survey"]["confirmed"][0]["thickness_mm"] == 8.8


@pytest.mark.parametrize("is_a_workbook", [False, True])
def test_a_reading_is_corrected_in_its_own_table_and_the_old_plan_is_out_of_date(server, is_a_workbook):
    estate, first = server.new_estate(STACK)
    if is_a_workbook:
        estate, first = server.new_estate({"stack.xlsx": server.get(f"{estate}/input.xlsx").content})
    address = f"{estate}/assets?asset=K1"
    assert "OUT OF DATE" not in server.get(sheet := f"/runs/{first}/files/calculation.html").text
    # The first three readings of this ring are all 7.9 mm.
    for revision, (angle, change) in enumerate((("90", {"thickness_mm": "7.75"}), ("180", {"date": "1992-06-10"})), 1):
        old = {"location": "+28 m", "date": "1992-06-09", "thickness_mm": "7.9", "height_m": "28", "angle": angle}
        form = {f"new:{key}": text for key, text in (old | change).items()}
        server.led_to(server.post(address, data=form | {"revision": revision, "old": json.dumps(old), "do": "correct"}))
    assert "afresh" not in server.words(f"{estate}/history")
    readings = saved(server, estate)["assets"][0]["degradation"]["survey"]["readings"]
    ring = [one for one in readings if one["location"] == "+28 m" and one["date"] > "1992"]
    assert sorted((one["angle"], one["thickness_mm"], one["date"][-2:]) for one in ring) == [
        (0, 7.9, "09"),
        (90, 7.75, "09"),
        (180, 7.9, "10"),
        (270, 7.8, "09"),
    ]
    assert "OUT OF DATE" in server.get(sheet).text
    for words in map(server.words, (estate, f"/runs/{first}")):
        assert "For an earlier input. Optimal" in words and "no safe plan costs less" not in words


def test_a_what_if_from_a_round_with_no_valid_plan_keeps_to_the_adopted_plan(server):
    estate, _ = server.new_estate(TWO)
    page = press(server, server.get(f"{estate}/next-year"), "see", {"to": "2033", "budget": "70,000"})
    run = server.led_to(press(server, page, "keep"))
    assert server.status(run)["status"] == "infeasible"
    run = server.led_to(server.post(f"/runs/{run}", data={"budget": "126,000"}))
    assert "K1 renew 2032 2033 overdue" in server.words(f"/runs/{run}")


def test_the_plans_workbook_is_ticked_and_dropped(server):
    estate, run = server.new_estate(TWO)
    book = openpyxl.load_workbook(io.BytesIO(server.get(f"/runs/{run}/files/plan.xlsx").content))
    header, *rows = book["Schedule"].iter_rows()
    for row in rows:
        row[[cell.value for cell in header].index("done")].value = "x"
    book.save(ticked := io.BytesIO())
    files = {"work": ("plan.xlsx", ticked.getvalue())}
    page = press(server, server.get(f"{estate}/next-year"), "see", {"to": "2033"}, files)
    assert "Recorded: 2 jobs, 2 inspections." in words_of(page)
