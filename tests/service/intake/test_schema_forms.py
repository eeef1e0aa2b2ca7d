"""The forms that are made from the schema, with no server."""

import html
import re

import pytest

import planner
from planner.errors import InputError
from planner.files.editing import edited
from planner.kinds.chimney.sheet.sketch import sketch
from planner.problem.plain import plain_data
from planner.service.web.form_words import reworded
from planner.service.web.intake.parts import form_of
from planner.service.web.intake.posted import typed_in, values_of
from tests.helpers.cases import asset, case
from tests.helpers.files import ROOT
from tests.service.intake.browsing import controls_of, rendered, under

EXAMPLES = sorted(one.name for one in (ROOT / "instances").glob("*.yaml") if "scenarios" not in one.name)
TUBE = {"id": "S1", "height_m": 10, "diameter_m": 1, "thickness_mm": 8}


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_form_that_is_sent_as_it_was_shown_changes_nothing_and_names_no_key(name, tmp_path):
    old = plain_data(planner.load(ROOT / "instances" / name))
    last = old["assets"][-1]
    model = {key: one for key, one in last["degradation"].items() if key != "survey"}
    page = rendered({**old, "assets": [], "asset": last | {"degradation": model}})
    sent = {key: text for key, text in controls_of(page).items() if ".survey." not in key}
    assert plain_data(edited(old, last["id"], values_of(typed_in(sent)), tmp_path)[1]) == old
    labels = html.unescape(" ".join(re.findall(r'(?:<label[^>]*|class="note"[^>]*|<legend)>([^<]*)', page)))
    assert "`" not in labels and not {"beta_min", "start_year", "base_year"} & set(re.findall(r"\w+", labels))


def test_rows_are_added_and_removed_and_the_others_keep_their_order():
    form = {"in.asset.repairs": "", **under("asset.repairs.0", id="a"), **under("asset.repairs.1", id="b")}
    assert typed_in(form | {"add": "in.asset.repairs"})["asset"]["repairs"] == [{"id": "a"}, {"id": "b"}, {}]
    assert typed_in(form | {"remove": "in.asset.repairs.0"})["asset"]["repairs"] == [{"id": "b"}]
    alone = {"in.asset.repairs": "", "in.asset.repairs.0.id": "a", "remove": "in.asset.repairs.0"}
    assert values_of(typed_in(alone)) == {"asset": {"repairs": None}}


def test_texts_become_plain_data():
    form = under("budget", annual="2027: 50 000; default: 70000", total="") | under("asset", id="007", groups="a; b")
    form |= under("asset.repairs.0", only_in="2031; 2034-2036", components="S1")
    assert values_of(typed_in(form)) == {
        "budget": {"annual": {"2027": 50000, "default": 70000}, "total": None},
        "asset": {
            "id": "007",
            "groups": ["a", "b"],
            "repairs": [{"components": ["S1"], "only_in": [2031, "2034-2036"]}],
        },
    }


def test_each_error_is_at_its_field_beside_what_was_typed(tmp_path):
    typed = typed_in(under("", discount_rate="5") | under("asset.repairs.0", id="renew", cost="60.000", beta="4"))
    with pytest.raises(InputError) as refusal:
        edited(case(asset()), "K1", values_of(typed), tmp_path)
    found = {part.name: (part.text, *part.errors) for _, part in form_of(typed, refusal.value.problems).walk()}
    assert found["in.discount_rate"] == ("5", "5 would be 500%. Write 0.05 or 5%.")
    assert found["in.asset.repairs.0.cost"] == ("60.000", "60.000 could be read two ways. Write 60000 or 60.")


def test_a_repair_offers_only_what_its_model_knows():
    def keys(model):
        root = form_of({"asset": {"degradation": {"model": model}, "repairs": [{}]}})
        return root.parts["asset"].parts["repairs"].parts["0"].parts.keys() & {"beta", "plate_mm", "condition"}

    assert [keys("chimney"), keys("linear"), keys("condition")] == [{"plate_mm"}, {"beta"}, {"condition"}]


def test_messages_name_the_questions_of_the_page():
    assert (
        reworded("If it is not, add --column year=none.")
        == "If it is not, choose “No column” for “Year of the rating”."
    )
    assert reworded('"top_diameter_m" has no `top_diameter_m`.') == '"top_diameter_m" has no “Diameter at the top”.'


def test_an_incomplete_chimney_is_drawn_as_far_as_it_is_known():
    sections = [TUBE, {"id": "S2", "height_m": "tall"}, TUBE | {"id": "S3"}]
    guys = [{"height_m": 8, "count": 3, "anchor_radius_m": 9}, {"height_m": 11, "count": 3, "anchor_radius_m": 9}]
    drawing, lacking = sketch({"sections": sections, "guys": guys, "flanges": [{}]})
    assert {"S1: 8 mm", "10 m", "8 m: 3 guys"} <= {shape.text for shape in drawing.shapes}
    assert lacking == [("sections", 1), ("sections", 2), ("guys", 1), ("flanges", 0)]
    assert sketch({"sections": [{"id": "S1"}]}) == (None, [("sections", 0)])
