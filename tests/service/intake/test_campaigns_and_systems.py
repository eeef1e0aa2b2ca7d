"""Campaigns, systems and orders through the pages."""

import json
import re

import yaml

from tests.helpers.commands import invoke
from tests.helpers.features.flues import CRANE, FLUES, INDEPENDENCE, flue, flues
from tests.helpers.files import written
from tests.helpers.service import words_of
from tests.service.intake.browsing import controls_of, under


def test_the_pages_count_the_campaigns_and_offer_the_orders_that_are_due(server):
    """Beta would be 2.95 in 2030. So the one repair is in 2029, and must be ordered at once."""
    wear = {"model": "linear", "beta": 3.25, "rate": 0.1}
    reline = {"id": "reline", "cost": 100, "beta": 4, "lead_time": 2}
    lone = {"id": "A", "beta_min": 3, "degradation": wear, "inspection": {"cost": 10}, "repairs": [reline]}
    data = {"format": 1, "start_year": 2027, "horizon": 4, "discount_rate": 0.05, "assets": [lone]}
    data["campaigns"] = [{"id": "crane", "cost": 500}]
    estate, _ = server.new_estate({"lone.json": json.dumps(data).encode()})
    overview = server.words(estate)
    assert "campaigns cost 500" in overview and "In 2027, order reline on A for 2029." in overview
    assert "plus 500" in server.words("/") and "they cost 500" in server.words(f"{estate}/jobs")

    page = server.get(address := f"{estate}/next-year")
    (order,) = re.findall(r'name="(order:[^"]+)"', page.text)
    page = server.post(address, data=controls_of(page.text) | {order: "on", "do": "see"})
    assert "now committed: reline on A in 2029" in words_of(page) and controls_of(page.text)[order] == "on"


def test_they_outlast_edits_what_ifs_and_rounds(server, tmp_path):
    pinned = flue("A", committed=[{"year": 2029, "action": "reline"}])
    data = flues(pinned, flue("B"), flue("C"), campaigns=[])
    invoke("convert", written(tmp_path, json.dumps(data), "flues.json"), book := tmp_path / "flues.xlsx")
    estate, _ = server.new_estate({book.name: book.read_bytes()})

    form = controls_of(server.get(address := f"{estate}/edit").text) | under("campaigns.0", **CRANE)
    assert form["in.systems.0.assets"] == "A; B; C"
    refused = server.post(address, data=form | under("systems.0", needed=4))
    assert refused.status_code == 422 and "4 is more than its 3 assets" in words_of(refused)
    run = server.led_to(server.post(address, data=form))
    words = server.words(f"/runs/{run}")
    for part in ("2029 crane A: inspection + reline 500.00", "System flues: beta over time", INDEPENDENCE):
        assert part in words
    assert "-37" not in server.words(f"{estate}/assets") + server.words(f"{estate}/assets?asset=B")

    what_if = server.result(server.submit(run=run, changes={"beta_min": 2}))["instance"]
    assert (what_if["campaigns"], what_if["systems"]) == ([CRANE], [FLUES | {"beta_min": 2}])

    form = controls_of(server.get(address := f"{estate}/edit?asset=B").text)
    server.led_to(server.post(address, data=form | under("asset.repairs.0", lead_time=2)))

    order = {"to": "2027", "asset:0": "B", "action:0": "reline", "done:0": "2029", "ordered:0": "on"}
    page = server.get(address := f"{estate}/next-year")
    page = server.post(address, data=controls_of(page.text) | order | {"do": "see"})
    assert "now committed: reline on B in 2029" in words_of(page)
    server.led_to(server.post(address, data=controls_of(page.text) | {"do": "keep"}))
    new = yaml.safe_load(server.get(f"{estate}/input.yaml").text)
    assert (new["campaigns"], new["systems"]) == ([CRANE], [FLUES])
    assert new["assets"][1]["committed"] == [{"year": 2029, "action": "reline"}]
    assert "written afresh" not in server.words(f"{estate}/history")
