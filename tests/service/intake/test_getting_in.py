"""A register and a chimney on their way to an estate, through the forms of the pages."""

import io
import re

import openpyxl
import pytest
import yaml

from tests.helpers.cases import asset, case
from tests.helpers.files import ROOT
from tests.helpers.service import words_of
from tests.service.intake.browsing import controls_of, under

BETAS = "Nummer,Owner,Index,Rate\nA,city,3.95,0.1\nB,county,4.5,0.01\nC,city,,0.1\n"
WORDS = "id,condition\nA,gut\nB,mittel\nC,schlecht\n"
SURVEY = "location,thickness_mm\nS1,7.5\n"
CHIMNEY = {
    **under("", horizon=5, discount_rate="4%", start_year=2027),
    **under("asset", id="K", beta_min=3),
    **under("asset.degradation", installed=2015),
    **under("asset.degradation.sections.0", height_m=12, diameter_m=1.4, thickness_mm=8, steel="S235"),
    **under("asset.degradation.wind", load_kn_per_m=0.9),
    **under("asset.repairs.0", cost=24000),
    **under("asset.repairs.1", cost=50000),
}


def dropped(server, files):
    response = server.post("/", files=[("files", one) for one in files.items()])
    assert response.status_code == 303, words_of(response)
    return response.headers["location"]


def estate_of(server, run):
    return re.search(r"/estates/\w+", server.get(f"/runs/{run}").text)[0]


def test_a_refused_register_is_corrected_filled_in_and_planned(server):
    address = dropped(server, {"stacks.csv": BETAS})
    page = server.words(address)
    assert "cannot read this register yet" in page and "--" not in page
    address += "?column-asset=Nummer&column-beta=Index&owner=city"
    page = server.words(address)
    assert "1 row: It has no beta. C" in page and "1 row: Owner is not city. B" in page
    form = controls_of(server.get(address).text) | under("", horizon=5, discount_rate="10%")
    form |= under("types.0", beta_min=3.7) | under("types.0.repairs.0", cost="lots", beta=4.5)
    refused = server.post(address, data=form)
    assert refused.status_code == 422 and 'All assets, Repair 1, Price : "lots" is not a number' in words_of(refused)
    assert controls_of(refused.text) == form
    run = server.led_to(server.post(address, data=form | under("types.0.repairs.0", cost=1210)))
    # Beta is 3.75 two years on and 3.65 a year later. So the repair is two years on, and costs 1,210 / 1.1².
    assert server.status(run)["total_cost"] == pytest.approx(1000)
    book = openpyxl.load_workbook(io.BytesIO(server.get(f"{estate_of(server, run)}/input.xlsx").content))
    assert [row[0] for row in book["Left out"].values] == ["id", "C"]


def test_the_words_of_a_scale_are_put_in_order(server):
    address = dropped(server, {"roofs.csv": WORDS})
    assert "Put them in order below" in server.words(address)
    address += "?word=gut&word=mittel&word=schlecht"
    form = controls_of(server.get(address).text) | under("", discount_rate="0%", horizon=6)
    form |= under("types.0", min_condition="schlecht") | under("types.0.degradation", curve="0: gut; 200: schlecht")
    form |= under("types.0.repairs.0", cost=5, condition="gut")
    assert server.status(server.led_to(server.post(address, data=form)))["total_cost"] == 0


def test_the_cost_of_a_failure_cannot_be_left_out(server):
    address = dropped(server, {"pumps.csv": "id,built\nA,1990\nB,2001\n"})
    form = controls_of(server.get(address).text) | under("", discount_rate="4%") | under("types.0.repairs.0", cost=5)
    refused = server.post(address, data=form | under("types.0.degradation", shape=3, scale=40))
    assert "All assets, Cost of a failure : This has no value." in words_of(refused)


def test_two_years_of_an_inventory_show_the_curve_and_what_is_assumed(server):
    files = {
        name: (ROOT / "instances" / name).read_bytes() for name in ("nbi-2016-synthetic.txt", "nbi-2026-synthetic.txt")
    }
    page = server.get(dropped(server, files))
    assert "Your ratings" in page.text and "Rating after it assumed" in words_of(page)
    assert "--" not in words_of(page)


def test_a_chimney_is_described_planned_and_edited(server):
    form = controls_of(server.get("/chimney").text)
    refused = server.post("/chimney", data=form)
    assert refused.status_code == 422 and "Section 1, Length : This is missing." in words_of(refused)
    assert "S1: 8 mm" in server.post("/chimney/drawing", data=form | CHIMNEY).text
    more = server.post(
        "/chimney", data=form | CHIMNEY | {"add": "in.asset.degradation.guys"}, files={"survey": ("walls.csv", SURVEY)}
    )
    assert "Not drawn, because a size is missing or out of range: level of guys 1" in words_of(more)
    form = controls_of(
        server.post("/chimney", data=controls_of(more.text) | {"remove": "in.asset.degradation.guys.0"}).text
    )
    undated = server.post("/chimney", data=form)
    assert undated.status_code == 422 and "walls.csv" in words_of(undated) and "planner-scratch" not in undated.text
    run = server.led_to(server.post("/chimney", data=form | under("asset.degradation.survey", date="2026-05-04")))
    estate = estate_of(server, run)

    address = f"{estate}/edit?asset=K"
    assert address in server.get(f"{estate}/assets?asset=K").text
    form = controls_of(server.get(address).text)
    assert "Nothing was changed" in words_of(server.post(address, data=form))
    server.led_to(server.post(address, data=form | under("asset.repairs.0", cost=26000)))
    assert "Edited K. Repair 1, Price: from 24000 to 26000." in server.words(f"{estate}/history")
    stale = server.post(address, data=form | under("asset", beta_min=3.3))
    assert stale.status_code == 409 and "from 24000 to 26000" in words_of(stale)
    assert controls_of(stale.text)["in.asset.beta_min"] == "3.3"
    assert server.post(address, data=form | {"add": "in.asset.repairs"}).status_code == 409
    server.led_to(server.post(address, data=controls_of(stale.text)))
    (chimney,) = yaml.safe_load(server.get(f"{estate}/input.yaml").text)["assets"]
    assert (chimney["beta_min"], chimney["repairs"][0]["cost"]) == (3.3, 26000)
    assert chimney["degradation"]["survey"]["readings"][0]["thickness_mm"] == 7.5


def test_an_estate_gets_new_settings_and_another_chimney(server):
    estate, _ = server.new_estate({"one.yaml": yaml.safe_dump(case(asset()))})
    form = controls_of(server.get(address := f"{estate}/edit").text)
    assert "in.start_year" not in form
    server.led_to(server.post(address, data=form | under("", horizon=6)))
    form = controls_of(server.get(address := f"{estate}/edit?new=1").text)
    form |= {key: text for key, text in CHIMNEY.items() if key in form} | under("asset.degradation.survey", date=2026)
    twin = server.post(address, data=form | under("asset", id="K1"))
    assert twin.status_code == 422
    server.led_to(server.post(address, data=form, files={"survey": ("walls.csv", SURVEY)}))
    data = yaml.safe_load(server.get(f"{estate}/input.yaml").text)
    assert (data["horizon"], [one["id"] for one in data["assets"]]) == (6, ["K1", "K"])
