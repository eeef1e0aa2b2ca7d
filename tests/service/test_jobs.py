"""The table of jobs, the plans behind the curve against budget, and comparing two plans."""

import html
import re
from contextlib import closing

import pytest
import yaml

from planner.service.changes import one_by_one
from planner.service.running.relatives import with_known_plans
from planner.service.schemas import Changes, Run
from planner.service.store import Idempotency, Store, add_rows
from planner.service.tasks import POINT, Ending, Recipe, Task, compressed
from planner.service.view import Basis, View
from planner.service.web.comparing import compared
from planner.tables.output.table import Table
from tests.helpers.cases import asset, case
from tests.helpers.service import words_of
from tests.helpers.short_money import two_bridges


def assets_in(response):
    assert response.status_code == 200, words_of(response)
    return list(map(html.unescape, re.findall(r'<td class="asset"><a [^>]*>(.*?)</a>', response.text)))


def estate_of(server, data):
    return server.new_estate({"a.yaml": yaml.safe_dump(data)})


@pytest.mark.slow
def test_jobs_are_searched_filtered_sorted_and_paged(server):
    """Stack n is renewed for 1,000 n, with an inspection for 3,000. The odd ones are due in 2032, the rest in 2030."""
    stacks = [
        asset(
            id=f"K{n:02}",
            description={1: "Łódź 100% works", 2: "Lodz 1000 works"}.get(n, ""),
            groups=["north" if n <= 10 else "north east"],
            beta_min=3.7 if n % 2 else 3.74,
            repairs=[{"id": "renew", "cost": 1000 * n, "beta": 4.0}],
        )
        for n in range(1, 31)
    ]
    estate, run = estate_of(server, case(*stacks, currency="EUR"))

    def shown(**query):
        return server.get(f"{estate}/jobs", params=query)

    assert "60 jobs, for 555,000 EUR" in words_of(shown())
    assert [len(assets_in(shown(skip=skip))) for skip in (0, 50, 5000)] == [50, 10, 10]
    assert "30 inspections, for 90,000" in words_of(shown(show="inspection"))
    assert "15 jobs, for 225,000" in words_of(shown(work="renew", first=2031, last="", run=run))
    assert "5 repairs, for 30,000" in words_of(shown(show="repair", group="north", last=2030))
    assert assets_in(shown(show="repair", sort="cost", down=1))[:2] == ["K30", "K29"]
    for search, found in {"łÓDŹ": ["K01"], "0%": ["K01"], "WORKS k02": ["K02"], "ł*": [], "'": []}.items():
        assert assets_in(shown(show="repair", search=search)) == found
    assert len(assets_in(shown(why="floor"))) == 30
    assert "sort=cost&amp;down=True&amp;skip=50" in shown(sort="cost", down=1).text
    assert [shown(**query).status_code for query in ({"sort": "x"}, {"first": "x"}, {"run": "x"})] == [422, 422, 404]


@pytest.mark.slow
def test_the_programme_has_ranks_and_unfunded_jobs_and_each_point_of_its_curve_opens_once(server):
    """The repair gains A 3 points in each of two years, and would gain B 2. Each costs 100."""
    estate, run = estate_of(server, two_bridges())
    words = server.words(f"{estate}/jobs")
    assert "1 2030 A rehab benefit 100.00 6 16.7" in words and "A benefit of 1 is a point-year" in words
    assert "1 2030 B rehab 100.00 4 25" in server.words(f"{estate}/jobs?show=unfunded")
    for point in server.result(run)["budget_curve"][:2]:
        click = {"question": "point", "point": point["name"]}
        opened = server.led_to(server.post(f"/runs/{run}", data=click))
        assert server.result(opened)["objective_value"] >= point["objective_value"]
        assert server.led_to(server.post(f"/runs/{run}", data=click)) == opened
    assert server.post(f"/runs/{run}", data={"question": "point", "point": "none"}).status_code == 422


@pytest.mark.slow
def test_a_point_of_a_sweep_opens_and_budgets_may_be_shares(server):
    """Two renewals of 63,000 are due in 2032, so the need is 63,000. With that, one is made a year early."""
    _, run = estate_of(server, case(asset(), asset(id="K2"), budget={"annual": 100_000}))

    def swept(lowest, highest):
        return server.post(f"/runs/{run}", data={"question": "sweep", "lowest": lowest, "highest": highest, "count": 3})

    def budgets(sweep):
        return [row["annual_budget"] for row in server.result(sweep)["scenarios"]]

    assert "Only one end" in words_of(swept("60%", "+30%"))
    assert budgets(server.led_to(swept("100%", "200%"))) == [100_000, 63_000, 94_500, 126_000]
    sweep = server.led_to(swept("-30%", "+30%"))
    assert budgets(sweep) == [100_000, 70_000, 130_000]
    assert "Moves are from the previous plan" in server.words(f"/runs/{sweep}")
    assert "has no plan of its own" in server.words(f"/estates/{run}/jobs?run={sweep}")
    opened = server.led_to(server.post(f"/runs/{sweep}", data={"question": "point", "point": "budget 130000"}))
    assert server.result(opened)["total_cost"] == pytest.approx(126_000 / 1.05**5)
    assert "The annual budget is 130,000." in server.words(f"/compare?run={opened}&run={run}")


def test_the_run_of_a_point_starts_from_that_points_schedule(tmp_path):
    with closing(Store(tmp_path)) as store:
        with store.writing():
            store.add_run("sweep", "", None, Recipe(upload="u", command="sweep"), {}, Idempotency())
            store.add_run("point", "", "sweep", Recipe(upload="u", point=("sweep", "low")), {}, Idempotency())
        outputs = compressed({f"{POINT}low": b'[["K1", 2031, "renew"]]', f"{POINT}high": b"[]"})
        store.finish("sweep", Ending(outputs=outputs), only_if="queued")
        assert with_known_plans(Task(store.recipe("point"), {}), "point", store).starts == [[("K1", 2031, "renew")]]


def test_a_points_budget_leaves_an_earlier_cut_a_budget_to_act_on():
    changes = one_by_one([Changes(budget=100), Changes(budget_factor=0.8), Changes(budget=90), Changes(budget=70)])
    assert [one.budget or one.budget_factor for one in changes] == [100, 0.8, 70]


def comparison(tmp_path, costs=((1.0, 1.0), (1.0, 1.0)), rows=({}, {}), skip=0):
    basis = Basis.model_construct(currency="PLN", first_year=2028, last_year=2040, discount_rate="5%")
    view = View(lines=[], tone="good", basis=basis)
    runs = [
        Run.model_construct(id=key, total_cost=cost, lower_bound=bound)
        for key, (cost, bound) in zip("ab", costs, strict=True)
    ]
    with closing(Store(tmp_path)) as store:
        with store.writing() as db:
            for run, tables in zip(runs, rows, strict=True):
                add_rows(db, run.id, tables)
        return compared(runs[0], view, runs[1], view, store, skip)


def repairs(*jobs):
    return Table(("asset", "year", "action", "kind"), [(name, year, "renew", "repair") for name, year in jobs])


@pytest.mark.parametrize(
    ("costs", "value", "is_open"),
    [
        (((500, 500), (540, 540)), "+40 PLN", False),
        (((500, 499), (540, 510)), "+10 to +41 PLN", False),
        (((500, 450), (490, 480)), "-20 to +40 PLN", True),
    ],
)
def test_open_gaps_give_the_range_that_the_bounds_allow(tmp_path, costs, value, is_open):
    found = comparison(tmp_path, costs)
    assert found.changes[0][1] == value
    assert any("within the gap" in caution for caution in found.cautions) == is_open


def test_work_that_was_done_is_not_listed_as_dropped(tmp_path):
    before = {"jobs": repairs(("A", 2027), ("B", 2027), ("C", 2027), ("D", 2030), ("E", 2031))}
    done = Table(("asset", "year", "action"), [("A", 2027, "renew"), ("B", 2028, "renew")])
    after = {"jobs": repairs(("A", 2039), ("E", 2033)), "work_done": done}
    (table,) = comparison(tmp_path, rows=(before, after)).tables
    assert sorted((row[0], *row[2:]) for row in table.rows) == [
        ("A", "added", "-", "2039"),
        ("A", "done", "2027", "2027"),
        ("B", "done", "2027", "2028"),
        ("C", "now past", "2027", "-"),
        ("D", "dropped", "2030", "-"),
        ("E", "later", "2031", "2033"),
    ]


def test_a_long_comparison_is_counted_and_paged(tmp_path):
    rows = [{"jobs": repairs(*((str(n), year) for n in range(120)))} for year in (2030, 2029)]
    found = comparison(tmp_path, rows=rows, skip=100)
    assert found.changes[-1] == ("Repairs that differ", "120", "120 earlier")
    assert (len(found.tables[0].rows), found.has_more) == (20, False)
