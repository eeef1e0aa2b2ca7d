"""Estates, their revisions and their what-ifs, through the forms of the pages."""

import json
import re
import sqlite3
from contextlib import closing

import pytest
import yaml
from plotly.offline import get_plotlyjs

import planner
from planner.files.converting import write_instance
from planner.service.estates import Estates
from planner.service.limits import Caps
from planner.service.runs import Runs
from planner.service.web.plain_words import in_plain_words
from tests.helpers.cases import ONE_RENEWAL, asset, case, instance
from tests.helpers.commands import invoke
from tests.helpers.files import SAVED
from tests.helpers.programs.libreoffice import saved_by_libreoffice
from tests.helpers.service import serving, words_of

# Each renewal costs 63,000 with its inspection, and is due in 2032, five years on. The discount rate is 5%.
TWO = case(asset(), asset(id="K2"), name="Two stacks", currency="EUR", budget={"annual": 200_000})
TWO_AS_YAML = {"two.yaml": f"# Our own remark.\n{yaml.safe_dump(TWO)}"}
MOVE = {"question": "job", "job": '["K1", 2032, "renew"]', "do": "move", "year": "2029"}
MOVED = "The job renew on K1 is moved from 2032 to 2029."


def ask(server, run, **form):
    return server.led_to(server.post(f"/runs/{run}", data=form))


def cost(server, run):
    return pytest.approx(server.status(run)["total_cost"])


def planned_in_a_terminal(server, address, file):
    file.write_bytes(server.get(f"{address}/input{file.suffix}").content)
    return json.loads(invoke("plan", file, "--json").stdout)["total_cost"]


def test_a_dropped_file_is_an_estate_whose_first_plan_is_adopted(server):
    estate, _ = server.new_estate(TWO_AS_YAML)
    page = server.words(estate)
    assert f"Optimal: total cost {2 * ONE_RENEWAL:,.2f} EUR" in page and "The adopted plan" in page
    server.post(estate, data={"do": "rename", "name": "Łódź works"})
    assert re.search(r"Łódź works two.yaml Optimal.* 4 jobs in 2032, 126,000 EUR", server.words("/?search=łódź"))
    assert "There are no more estates" in server.words("/?skip=100000")
    server.post(estate, data={"do": "delete"})
    assert "No estate has these words" in server.words("/?search=łódź")


def test_changes_stay_in_sight_and_each_is_taken_back_alone(server):
    _, first = server.new_estate(TWO_AS_YAML)
    moved = ask(server, first, **MOVE)
    both = ask(server, moved, discount_rate="2%")
    assert "its “forbidden jobs” has changed" in server.words(f"/runs/{moved}/files/report.html")
    server.post(f"/runs/{moved}/delete")
    server.post(f"/runs/{both}/name", data={"name": "Harmless"})
    for address in (f"/runs/{both}", f"/runs/{both}/files/report.html"):
        assert f"only with these changes. {MOVED} The discount rate is 2%." in server.words(address)
    assert "no safe plan costs less" not in server.words(f"/runs/{both}")
    assert cost(server, ask(server, both, question="take back", change=MOVED)) == 126000 / 1.02**5
    back = ask(server, both, question="take back", change="The discount rate is 2%.")
    assert cost(server, back) == 63000 / 1.05**2 + ONE_RENEWAL


@pytest.mark.parametrize("ending", [".yaml", ".xlsx", ""])
def test_adopting_writes_the_changes_into_an_input_that_plans_alike_in_a_terminal(server, tmp_path, ending):
    write_instance(instance(asset(), asset(id="K2"), budget={"annual": 200_000}), own := tmp_path / f"own{ending}")
    files = {one.name: one.read_bytes() for one in ([own] if ending else own.iterdir())}
    estate, first = server.new_estate(TWO_AS_YAML if ending == ".yaml" else files)
    adopted = ask(server, ask(server, first, **MOVE), budget="-20%")
    assert server.post(f"/runs/{adopted}", data={"question": "adopt", "revision": 1}).status_code == 303
    for name in ("new.yaml", "new.xlsx"):
        assert planned_in_a_terminal(server, estate, tmp_path / name) == pytest.approx(63000 / 1.05**2 + ONE_RENEWAL)
    assert ("Our own remark" in (tmp_path / "new.yaml").read_text()) == (ending == ".yaml")
    history = server.words(f"{estate}/history")
    assert f"{MOVED} Every yearly budget is cut by 20%." in history and "afresh" not in history
    assert "has changed since" not in server.words(estate)
    # The changes are now in the input, so a what-if does not make the cut again. Its proof still names the ban.
    assert server.result(later := ask(server, adopted))["instance"]["budget"]["annual"] == 160_000
    assert "no safe plan with the same pinned and forbidden jobs costs less" in server.words(f"/runs/{later}")
    assert (
        cost(server, server.led_to(server.post(estate, data={"do": "restore", "number": 1, "revision": 2})))
        == 2 * ONE_RENEWAL
    )


def test_a_stale_form_is_refused_and_an_outdated_plan_says_so(server):
    estate, first = server.new_estate(TWO_AS_YAML)
    what_if = ask(server, first, **MOVE)
    unsafe = {"files": ("new.json", json.dumps(case(asset(beta_min=3.9))))}
    server.led_to(server.post(estate, data={"do": "upload", "revision": 1}, files=unsafe))
    stale = server.post(
        estate, data={"do": "upload", "revision": 1}, files={"files": ("two.yaml", TWO_AS_YAML["two.yaml"])}
    )
    assert (stale.status_code, "was opened. Uploaded new.json." in words_of(stale)) == (409, True)
    assert server.post(f"/runs/{what_if}", data={"question": "adopt", "revision": 2}).status_code == 409
    page = server.get(estate)
    assert "UNSAFE today, by the current input: K1" in words_of(page) and "good verdict" not in page.text


def test_a_budget_is_an_amount_or_a_share_and_a_doubtful_one_is_questioned(server):
    """One renewal a year is enough, so the need is 63,000."""
    _, first = server.new_estate(TWO_AS_YAML)
    for typed, amount in (("90,000", 90_000), ("150%", 94_500), ("+10%", 220_000)):
        assert server.result(ask(server, first, budget=typed))["instance"]["budget"]["annual"] == pytest.approx(amount)
    refused = server.post(f"/runs/{first}", data={"budget": "0.8", "time_limit": "77", "objective": "safest"})
    assert "Do you mean a share?" in words_of(refused)
    assert all(kept in refused.text for kept in ('value="0.8"', 'value="77"', 'value="safest" selected'))
    safest = ask(server, first, objective="safest")
    assert server.result(safest)["objective"] == "safest"
    assert "The aim is the most safety" in server.words(f"/runs/{safest}")


def test_a_move_past_the_last_safe_year_says_that_it_needed_an_extra_job(server):
    _, first = server.new_estate(TWO_AS_YAML)
    assert "needed an extra job on K1" in server.words(f"/runs/{ask(server, first, **MOVE | {'year': '2035'})}")
    assert "extra job" not in server.words(f"/runs/{ask(server, first, **MOVE)}")


def test_a_wrong_file_is_named_and_a_missing_table_can_follow(server):
    assert "scan.pdf: is a PDF" in words_of(server.post("/", files={"files": ("scan.pdf", b"%PDF-1.7")}))
    refused = server.post("/", data={"time_limit": "soon"}, files={"files": ("two.yaml", TWO_AS_YAML["two.yaml"])})
    assert "options." not in words_of(refused)
    kept = re.search(r'name="kept" value="(\w+)"', refused.text)[1]
    assert cost(server, server.led_to(server.post("/", data={"kept": kept}))) == 2 * ONE_RENEWAL


@pytest.mark.slow
def test_a_run_stores_neither_the_chart_library_nor_its_json_twice(tmp_path):
    with serving(tmp_path) as server:
        run = server.submit(instance=case())
        assert server.result(run) == server.get(f"/v1/runs/{run}/files/plan.json").json()
        saved = server.get(f"/runs/{run}/files/report.html?save=1").text
        assert get_plotlyjs() in saved and "Back to Planner" not in saved
        assert f'href="/runs/{run}">Back to Planner' in server.get(f"/runs/{run}/files/report.html").text
    with closing(sqlite3.connect(tmp_path / "data" / "runs.sqlite")) as db:
        sizes = dict(db.execute("SELECT name, length(zlib_content) FROM files WHERE owner = ?", (run,)))
    assert sum(sizes.values()) < 50_000 and sizes["plan.json"] < 20


def test_the_runs_of_schema_1_become_estates_by_family(tmp_path):
    (tmp_path / "runs.sqlite").write_bytes((SAVED / "service" / "schema-1.sqlite").read_bytes())
    with closing(sqlite3.connect(tmp_path / "runs.sqlite")) as db, db:
        for name, base in (("orphan", "gone"), ("sibling", "gone"), ("child", "orphan")):
            insert = "INSERT INTO runs (id, name, command, base, recipe) VALUES (?, ?, 'plan', ?, ?)"
            db.execute(insert, (name, name, base, '{"upload": "inline"}'))
    with closing(Runs(tmp_path, Caps(600, 4000), 1, 100, None)) as runs:
        orphans, old = Estates(runs).found("", 10, 0)
        store = runs.store
        assert [run.name for run in store.runs(10, 0, orphans.id)] == ["child", "sibling", "orphan"]
        queued, done = store.runs(10, 0, old.id)
        assert (old.name, old.adopted, queued.name, orphans.adopted) == ("One stack", done.id, "Pinned", None)
        assert store.inputs(old.revision.id) == store.inputs(done.id)
        jobs = store.rows("SELECT asset, year, action, kind, cost, why FROM jobs WHERE kind = 'repair'")
        assert list(map(tuple, jobs)) == [("K1", 2032, "renew", "repair", 60000, "floor")]


def test_a_store_of_schema_2_opens_whole(tmp_path):
    (tmp_path / "runs.sqlite").write_bytes((SAVED / "service" / "schema-2.sqlite").read_bytes())
    with closing(Runs(tmp_path, Caps(600, 4000), 1, 100, None)) as runs:
        (estate,) = (estates := Estates(runs)).found("", 10, 0)
        costs = [json.loads(runs.file(one.plan, "plan.json"))["total_cost"] for one in estates.history(estate.id)]
        assert costs == pytest.approx([63000 / 1.02**5, ONE_RENEWAL])
        assert runs.store.schedule(estate.adopted, "repair") == [("K1", 2032, "renew")]
        assert "The discount rate is 2%." in estate.revision.sentence


@pytest.mark.parametrize(
    ("message", "shown"),
    [
        ("Give `options.time_limit`.", "Give “time limit”."),
        ("It breaks max_interval on boiler_1, see a_b.csv.", "It breaks longest interval on boiler_1, see a_b.csv."),
        ("Give an amount. `planner need` says more.", "Give an amount."),
        ("Too big. Plan fewer, or use a higher --max-memory.", "Too big. Plan fewer."),
        ("No plan. It is UNSAFE with --least-bad.", "No plan. It is UNSAFE with the setting “least bad”."),
    ],
)
def test_a_message_names_no_key_and_no_command(message, shown):
    assert in_plain_words(message) == shown


@pytest.mark.slow
def test_the_downloaded_workbook_plans_the_same_after_libreoffice_has_saved_it(server, tmp_path):
    """Each renewal costs 63,000 and is due in 2032. The adopted budget pays for one a year, so one moves to 2031."""
    estate, first = server.new_estate({"two.yaml": yaml.safe_dump(case(asset(), asset(id="007")))})
    run = server.led_to(server.post(f"/runs/{first}", data={"budget": "63,000"}))
    assert server.post(f"/runs/{run}", data={"question": "adopt", "revision": 1}).status_code == 303
    (tmp_path / "input.xlsx").write_bytes(server.get(f"{estate}/input.xlsx").content)
    (saved,) = saved_by_libreoffice(tmp_path, tmp_path / "input.xlsx")
    assert [one.id for one in planner.load(saved).assets] == ["K1", "007"]
    upload = {"data": {"do": "upload", "revision": 2}, "files": {"files": ("saved.xlsx", saved.read_bytes())}}
    again = server.led_to(server.post(estate, **upload))
    for cost in (planner.solve(planner.load(saved)).total_cost, server.status(again)["total_cost"]):
        assert cost == pytest.approx(63000 / 1.05**4 + 63000 / 1.05**5)
