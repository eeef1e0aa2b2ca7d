"""The pages in real Chromium, at a desktop's width and a phone's."""

import pytest

import planner
from tests.helpers import short_money
from tests.helpers.browser import chromium_page
from tests.helpers.cases import asset, case, instance, synthetic_fleet
from tests.helpers.commands import run
from tests.helpers.files import EXAMPLES, written

pytestmark = pytest.mark.slow

WIDTHS = pytest.mark.parametrize("width", [1280, 375])
HOSTILE = ["</script><script>alert(1)</script>", "<img src=x onerror=alert(1)>", '<a href="x">b</a> & %{x}']


def open_and_check(page, file, charts):
    page.goto(file.as_uri())
    assert page.locator(".js-plotly-plot:visible").count() == charts
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")


def drawn(page, selector, trace, axis):
    return page.eval_on_selector(selector, f"box => box.data[{trace}].{axis}")


def test_a_chimneys_report(tmp_path):
    plan = run("plan", EXAMPLES / "chimney-70m.yaml", "--gap", "2%", "--out", tmp_path)
    with chromium_page(1280) as page:
        for width in (1280, 375):
            page.set_viewport_size({"width": width, "height": 800})
            open_and_check(page, tmp_path / "report.html", charts=6)
            figures = page.locator(".figures strong").all_inner_texts()
            assert figures[:3] == [
                f"{plan['total_cost']:,.0f} PLN",
                f"{plan['baselines'][0]['saving']:,.0f} PLN",
                f"{plan['least_beta']:.3f}",
            ]
            assert page.locator("#checks li.passed").count() == len(plan["checks"]) == 8
            assert page.locator("#checks li").last.bounding_box()["y"] < 780
            planned = [row[key] for row in plan["beta"] for key in ("beta_before", "beta_after")]
            assert drawn(page, "#asset .chart", 0, "y") == pytest.approx(planned, abs=1e-3)
            assert page.locator("svg text", has_text="S3: failed").count() == 1
            assert plan["instance_sha256"] in page.inner_text(".facts")
            assert page.pdf().startswith(b"%PDF")


@WIDTHS
def test_a_fleets_search_sorting_and_assets(tmp_path, width):
    plan = planner.solve(planner.Instance(**synthetic_fleet(70, 1, None)))
    plan.save(tmp_path)
    with chromium_page(width) as page:
        open_and_check(page, tmp_path / "report.html", charts=4)
        first = page.locator("#assets tbody button").first
        page.click("#assets th button:text('Asset')")
        page.click("#next")
        assert (first.inner_text(), page.inner_text("#count")) == ("K000016", "16 to 30 of 70")
        page.click("#assets th button:text('Asset')")
        assert first.inner_text() == "K000070"
        page.fill("#search", "k000042")
        first.click()
        own = plan.beta.query("asset == 'K000042'")
        assert drawn(page, "#asset .chart", 0, "y")[::2] == pytest.approx(list(own.beta_before), abs=1e-3)
        years = page.locator("#schedule tbody td:first-child").all_inner_texts()
        assert list(map(int, years)) == plan.actions.query("asset == 'K000042'").year.unique().tolist()
        page.fill("#search", "no such")
        assert page.inner_text("#count") == "None found"


@WIDTHS
def test_a_sweeps_control_switches_among_its_plans(tmp_path, width):
    file = written(tmp_path, str(case(asset(), asset(id="K2"))), "pair.yaml")
    found = run("sweep", file, "--budget", "50000,63000,126000", "--workers", 1, "--out", tmp_path)["scenarios"]
    with chromium_page(width) as page:
        open_and_check(page, tmp_path / "report.html", charts=3)
        assert drawn(page, ".chart", 0, "x") == [63000, 126000]
        for one in found[:0:-1]:
            page.select_option("#scenario", one["name"])
            assert page.inner_text(".view:visible .figures strong") == f"{one['total_cost']:,.0f}"
            assert max(drawn(page, ".view:not([hidden]) .chart", 1, "y")) == one["annual_budget"] // 63000 * 60000


def test_users_text_stays_text(tmp_path):
    assets = [asset(id=name, groups=[name], repairs=[{"id": name, "cost": 1, "beta": 4}]) for name in HOSTILE]
    planner.solve(instance(*assets, name=HOSTILE[0], currency=HOSTILE[1])).save(tmp_path)
    with chromium_page(1280) as page:
        open_and_check(page, tmp_path / "report.html", charts=4)
        for name in HOSTILE:
            page.get_by_role("button", name=name, exact=True).click()
            assert page.inner_text("#schedule-title") == f"{name}: schedule"
        assert page.inner_text("h1").startswith(HOSTILE[0]) and page.locator("img, svg a").count() == 0


def test_the_other_commands_pages(tmp_path):
    schedule, stack = written(tmp_path, "asset,year,action\n"), EXAMPLES / "chimney-2009.yaml"
    survey = EXAMPLES / "chimney-70m-survey-synthetic.csv", "--nominal", 12, "--installed", "1978-06-01"
    commands = {
        "assessment": (4, 0, "assess", EXAMPLES / "estate.yaml"),
        "survey": (2, 0, "survey", *survey),
        "fit": (1, 0, "fit", "wear", EXAMPLES / "wall-wear.csv"),
        "quality": (1, 0, "quality", EXAMPLES / "concrete-quality.csv"),
        "diagnosis": (1, 0, "diagnose", EXAMPLES / "beam-matrix.csv", EXAMPLES / "beam-findings.csv"),
        "evaluation": (3, 3, "evaluate", stack, schedule),
        "simulation": (2, 0, "simulate", stack, "--samples", 1000),
        "replacement": (2, 0, "keep-or-replace", stack, "--action", "strengthen"),
        "least-bad": (3, 3, "plan", written(tmp_path, str(case()), "c.yaml"), "--budget", 3000, "--least-bad"),
    }
    with chromium_page(375) as page:
        for name, (charts, status, *command) in commands.items():
            run(*command, "--out", tmp_path, status=status)
            open_and_check(page, tmp_path / f"{name}.html", charts)
            assert list(tmp_path.glob(f"{name}-*.csv"))
        assert "UNSAFE" in page.inner_text("table")


def test_the_first_page_of_a_network_fills_one_sheet(tmp_path):
    data = short_money.network(1, "best_condition", assets=30, horizon=6) | {"good": 6.5, "budget": {"annual": 60_000}}
    data["assumptions"] = ["The ratings before and after each repair are not from the owner's records."] * 4
    for bridge in data["assets"]:
        bridge["description"] = "NORTHERN PARKWAY RAMP over HERRING RUN AND THE RAILWAY YARD"
    planner.solve(planner.Instance(**data), gap=0.1).save(tmp_path)
    with chromium_page(375) as page:
        page.goto((tmp_path / "report.html").as_uri())
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        page.set_viewport_size({"width": 680, "height": 1009})  # A4, less its margins
        page.emulate_media(media="print")
        page.evaluate("fitCharts(680)")
        assert page.locator("#meeting .js-plotly-plot").count() >= 3
        assert page.locator("#meeting tbody tr").count() == 12
        assert page.locator("#meeting").evaluate("one => one.getBoundingClientRect().bottom") < 1009
