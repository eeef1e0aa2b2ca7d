"""The pages, in Chromium."""

import json
import re

import openpyxl
import pytest
import yaml
from playwright.sync_api import expect

import planner
from planner.files.converting import write_instance
from planner.service.web.examples import TITLES
from tests.helpers.browser import chromium_page, look_at, press, unfold, verdict
from tests.helpers.cases import asset, case, instance
from tests.helpers.files import EXAMPLES
from tests.helpers.service import long_request
from tests.helpers.short_money import two_bridges


@pytest.mark.parametrize("width", [1280, 360])
def test_upload_mend_plan_cut_the_budget_compare_and_download(server, tmp_path, width):
    """The two renewals cost 63,000 each, and are due in 2032. A budget for one a year brings one forward."""
    good = tmp_path / "register.xlsx"
    write_instance(instance(asset(), asset(id="K2"), name="Two stacks", currency="EUR"), good)
    book = openpyxl.load_workbook(good)
    cell = next(cell for sheet in book for row in sheet.iter_rows() for cell in row if cell.value == 60000)
    cell.value = "sixty"
    book.save(tmp_path / "faulty.xlsx")
    with chromium_page(width, server.url) as page:
        page.goto(server.url)
        look_at(page, "home")
        page.get_by_label("Drop your files").set_input_files(tmp_path / "faulty.xlsx")
        press(page, "Plan")
        expect(page.get_by_role("alert")).to_contain_text(re.compile(f"faulty.xlsx.*cell {cell.coordinate}.*Write"))
        look_at(page, "problem")

        for file in (good, tmp_path / "faulty.xlsx"):
            page.get_by_label("Drop your files").set_input_files(file)
        expect(page.locator(".chosen-files li")).to_have_count(2)
        press(page, "Remove faulty.xlsx")
        press(page, "Plan")
        verdict(page, f"Optimal: total cost {126000 / 1.05**5:,.2f}")
        look_at(page, "plan")

        page.get_by_label("Annual budget").fill("50000")
        page.keyboard.press("Enter")
        verdict(page, "Infeasible")
        look_at(page, "infeasible")
        press(page, "Plan with a budget of 63,000.00 a year")
        verdict(page, f"Optimal: total cost {63000 / 1.05**4 + 63000 / 1.05**5:,.2f}")

        look_at(page, "what-if")
        press(page, "Compare with the earlier plan", "link")
        expect(page.locator(".figures")).to_contain_text(f"+{63000 / 1.05**4 - 63000 / 1.05**5:,.0f} EUR")
        expect(page.locator("tbody tr").first).to_have_text(re.compile(r"K[12]\s*renew\s*earlier\s*2032\s*2031"))
        expect(page.locator(".js-plotly-plot")).to_have_count(2)
        look_at(page, "compare")
        first, second = page.locator(".js-plotly-plot").evaluate_all("all => all.map(one => one.layout.yaxis.range)")
        assert first == second

        page.go_back()
        unfold(page, "Download the files")
        with page.expect_download() as download:
            press(page, "plan.json", "link")
        assert planner.load_plan(download.value.path()).instance.budget.annual == 63000
        press(page, "Read the report", "link")
        expect(page.locator(".js-plotly-plot").first).to_be_visible()

        press(page, "Back to Planner", "link")
        press(page, "Adopt this plan")
        expect(page.locator("h1")).to_have_text("The adopted plan")
        look_at(page, "estate")
        for link, words in (("What-ifs", "Adopted earlier"), ("History", "budget is 63,000"), ("All estates", "2031")):
            press(page, link, "link")
            expect(page.locator("main")).to_contain_text(words)
            look_at(page, link)


def test_watch_a_run_and_stop_it(server):
    with chromium_page(1100, server.url) as page:
        page.goto(f"{server.url}/runs/{server.submit(**long_request())}")
        expect(page.locator("#progress")).to_contain_text("%")
        expect(page.locator("#closing")).to_contain_text("Bound")
        look_at(page, "progress")
        press(page, "Stop, and keep the best so far")
        verdict(page, "Feasible, not proved optimal")


def test_move_a_job_and_draw_cost_against_budget_with_hostile_names(server):
    name = '</script><img src=x onerror="alert(1)">'
    run = server.submit(instance=case(asset(id=name), name=name, currency="<b>"))
    with chromium_page(1100, server.url) as page:
        page.goto(f"{server.url}/runs/{run}")
        verdict(page, "Optimal")
        expect(page.locator("h1")).to_have_text(name)
        press(page, "Pin, move or forbid a job", "link")
        look_at(page, "jobs")
        press(page, f"Change renew on {name} in 2032")
        page.locator(":popover-open").get_by_label("New year").fill("2099")
        page.keyboard.press("Enter")
        expect(page.get_by_role("alert")).to_contain_text("2099 is after the plan ends")
        page.get_by_label("New year").fill("2029")
        press(page, "Move it")
        verdict(page, f"{63000 / 1.05**2:,.2f}")
        unfold(page, "Draw cost against budget")
        press(page, "Plan each budget")
        verdict(page, "Infeasible: 3 of 8")
        expect(page.locator(".js-plotly-plot")).to_contain_text("No safe plan exists")
        look_at(page, "sweep")
        point = page.locator("#curve .trace").first.locator(".point").last
        point.scroll_into_view_if_needed()
        point.click(force=True)
        expect(page.locator(".changes")).to_contain_text("The annual budget is 81,900.")
        verdict(page, f"{63000 / 1.05**2:,.2f}")

        unfold(page, "Rename or delete")
        page.get_by_label("New name").fill("Budgets")
        press(page, "Rename")
        expect(page.locator("h1")).to_have_text("Budgets")
        unfold(page, "Rename or delete")
        page.get_by_label("I want to delete").check()
        press(page, "Delete")
        expect(page.locator(".runs")).not_to_contain_text("Budgets")
        assert page.locator("img, b").count() == 0


def test_a_new_survey_changes_a_chimneys_plan(server):
    with chromium_page(1100, server.url) as page:
        page.goto(server.url)
        press(page, TITLES["chimney-70m.yaml"])
        verdict(page, "Optimal")
        press(page, "Assets", "link")
        press(page, "K1", "link")
        unfold(page, "Add a survey")
        page.get_by_label("Date of the survey").fill("1992-06-01")
        page.get_by_label("S5", exact=True).fill("3.5")
        look_at(page, "survey")
        press(page, "See the result of the survey")
        look_at(page, "survey-result")
        press(page, "Keep this, and plan")
        press(page, "Compare with the earlier plan", "link")
        expect(page.get_by_role("table").first).to_contain_text("@S5")
        look_at(page, "survey-compared")


@pytest.mark.parametrize(
    ("data", "words"),
    [
        (case(asset(degradation={"model": "linear", "beta": 3.6, "rate": 0.02})), "UNSAFE today"),
        (yaml.safe_load((EXAMPLES / "chimney-30m-measured.yaml").read_text("utf-8")), "FAILS some checks"),
    ],
    ids=["under its floor", "failed checks"],
)
def test_an_optimal_plan_that_is_not_all_safe_says_so_wherever_it_is_shown(server, data, words):
    run = server.submit(instance=json.loads(json.dumps(data, default=str)))
    assert server.result(run)["status"] == "optimal"
    assert words in server.status(run)["message"]
    assert words in next(row for row in server.get("/").text.split("<li") if run in row)
    assert words in server.get(f"/runs/{run}").text.partition('class="danger verdict"')[2].partition("</div>")[0]


def test_an_asset_that_is_unsafe_today_is_named_even_with_no_plan(server):
    run = server.submit(instance=case(asset(beta_min=3.9, repairs=[])))
    assert server.result(run)["status"] == "infeasible"
    assert "UNSAFE today, until repaired: K1." in server.get(f"/runs/{run}").text


def test_a_table_that_is_cut_short_gives_its_true_number_of_rows(server):
    assets = [asset(id=f"K{number}", beta_min=3) for number in range(25)]
    schedule = [
        {"asset": one["id"], "year": year, "action": "inspection"} for one in assets for year in range(2027, 2037)
    ]
    run = server.submit(instance=case(*assets), command="evaluate", schedule=schedule)
    server.result(run)
    page = server.get(f"/runs/{run}").text
    assert ("200 of 250 rows" in page, "more rows" in page) == (True, False)


@pytest.mark.parametrize("example", TITLES)
def test_each_example_is_accepted(server, example):
    response = server.post("/", data={"example": example})
    assert response.status_code == 303
    server.delete(f"/v1{response.headers['location']}")


def test_the_template_plans_as_it_is(server):
    assert server.solved(upload=server.upload({"a.xlsx": server.get("/register.xlsx").content}))["status"] == "optimal"


def test_a_sweep_and_a_plan_draw_the_outcome_against_the_budget(server):
    swept = server.submit(instance=two_bridges(), command="sweep", sweep={"budget": [0, 100]})
    assert server.result(swept)["scenarios"][0]["objective_value"] == pytest.approx(4)
    planned = server.submit(instance=two_bridges())
    assert len(server.result(planned)["budget_curve"]) > 2
    assert all("Mean rating against budget" in server.get(f"/runs/{run}").text for run in (swept, planned))


def test_a_verdict_folds_its_figures_and_never_a_caution(server):
    run = server.submit(instance={key: value for key, value in two_bridges().items() if key != "budget"})
    server.result(run)
    in_view, _, folded = server.get(f"/runs/{run}").text.partition("More figures")
    assert "NO BUDGET caps" in in_view and "Total cost" in folded.partition("</details>")[0]


def test_two_runs_for_the_best_condition_are_compared_by_it(server):
    runs = [server.submit(instance=two_bridges(), options=options) for options in ({}, {"budget": 0})]
    assert [server.result(run)["objective_value"] for run in runs] == pytest.approx([5.5, 4])
    assert server.status(runs[0])["lower_bound"] is None
    page = server.get(f"/runs/{runs[0]}").text
    assert "Programme: all 1" in page and "good verdict" not in page
    assert "from 5.5000 to 4.0000" in server.get("/compare", params={"run": runs[::-1]}).text
