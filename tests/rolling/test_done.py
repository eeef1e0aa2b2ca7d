"""The three tables of work that was done."""

import pytest

import planner
from planner.rolling.arrivals import Arrivals
from planner.rolling.done import read_done
from planner.tables.files.sources import source_of

REPAIRS = [
    {"id": "recoat", "cost": 1000, "beta": 4.0},
    {"id": "renew", "cost": 9000, "beta": 4.2, "paid_over": 3},
]
WHOLE = {"id": "007", "beta_min": 3, "degradation": {"model": "linear", "beta": 3.8, "rate": 0.02}, "repairs": REPAIRS}
IN_PARTS = {
    "id": "B",
    "beta_min": 3,
    "degradation": {
        "model": "components",
        "components": [{"id": name, "degradation": WHOLE["degradation"]} for name in "NS"],
    },
    "repairs": [REPAIRS[0] | {"components": "all"}, REPAIRS[1]],
}
ESTATE = planner.Instance(
    start_year=2027,
    horizon=10,
    discount_rate=0.04,
    escalation=0.1,
    assets=[one | {"inspection": {"cost": 100}} for one in (WHOLE, IN_PARTS)],
)


@pytest.fixture
def read(tmp_path):
    def read(text, planned=()):
        (tmp_path / "done.csv").write_text(text, "utf-8")
        arrivals = Arrivals(planned=list(planned))
        read_done(source_of(tmp_path / "done.csv"), ESTATE, 2029, arrivals)
        return arrivals

    return read


def jobs(arrivals):
    return [(one.asset, one.record.year, one.record.action, one.record.cost) for one in arrivals.entries]


def test_every_row_of_a_plain_schedule_is_done_and_only_a_cost_that_differs_is_kept(read):
    rows = "7,2027,recoat,1000\n007,2028,recoat,1100.004\n007,2029,recoat,1300\n007,2029,renew,9930\n"
    arrivals = read(f"asset,year,action,cost\n{rows}")  # 9930 = 3000 * (1 + 1.1 + 1.21)
    assert [job[1:] for job in jobs(arrivals)] == [
        (2027, "recoat", None),
        (2028, "recoat", None),
        (2029, "recoat", 1300),
        (2029, "renew", None),
    ]
    assert not arrivals.planned
    assert not arrivals.notes


@pytest.mark.parametrize("text", ["", "\n", "asset,year,action\n"])
def test_an_empty_table_has_no_work(read, text):
    assert read(text) == Arrivals()


@pytest.mark.parametrize(
    ("cell", "year"),
    [
        ("yes", 2027),
        ("X", 2027),
        ("✓", 2027),
        ("2028", 2028),
        ("03/04/2028", 2028),
        ("5 May 2028", 2028),
        ("46800", 2028),
    ],
)
def test_a_tick_keeps_the_planned_year_and_a_date_replaces_it(read, cell, year):
    arrivals = read(f"asset,year,action,cost,done,actual cost\n007,2027,recoat,5,{cell},1234\n")
    assert jobs(arrivals) == [("007", year, "recoat", 1234)]


def test_rows_with_no_tick_are_only_planned(read):
    arrivals = read("asset,year,action,done\n007,2027,recoat,\n007,2028,recoat,no\nsold,2031,recoat,\n")
    assert arrivals.planned == [("007", 2027, "recoat"), ("007", 2028, "recoat")]
    assert not arrivals.entries
    assert "NOTHING IS MARKED AS DONE" in arrivals.notes[0]


def test_a_job_that_was_done_early_is_no_longer_due(read):
    arrivals = read("asset,year,action,cost,done\n007,2028,recoat,5,2027\n", [("007", 2028, "recoat")])
    assert arrivals.planned == [("007", 2027, "recoat")]
    assert jobs(arrivals) == [("007", 2027, "recoat", None)]


@pytest.mark.parametrize("mark", ["yes", "Started"])
def test_a_later_job_with_a_past_instalment_is_under_way(read, mark):
    arrivals = read(f"asset,year,action,done\n007,2030,renew,{mark}\n")
    assert arrivals.under_way == [("007", 2030, "renew")]
    assert not arrivals.entries


def test_work_orders(read):
    arrivals = read(
        "Order;Asset ID;Work;Component;Location;Completed;Status;Actual cost (k€)\n"
        "1;B;RECOAT;n;Yard;14.06.2027;Closed;1,5\n"
        "2;B;Inspection;;Yard;2028-01-03;;\n"
        "3;B;Mowing;;Yard;14.06.2027;Cancelled;\n"
        "4;B;Renew;;Yard;;In progress;\n"
        "5;B;Renew;;Yard;;Deferred;\n"
    )
    assert jobs(arrivals) == [("B", 2027, "recoat@N", 1500), ("B", 2028, "inspection", None)]
    assert arrivals.notes[0].endswith("1 cancelled, 1 started, 1 deferred.")


def test_all_faults_are_listed_with_their_rows(read):
    rows = {
        "C,2027,recoat,,yes,": "not in the instance",
        "007,2027,recot,,yes,": 'Did you mean "recoat"',
        "007,2031,renew,,yes,": "column `done`",
        "007,2027,recoat,,2030,": "in the future",
        "007,2027,recoat,,27-05-28,": "no clear date",
        "007,2027,recoat,,27,": "no clear date",
        "007,,recoat,,yes,": "has no date",
        "007,2027,recoat,,yes,perhaps": "no known status",
        "B,2027,renew,N,yes,": "on the whole asset",
    }
    with pytest.raises(planner.InputError) as error:
        read("\n".join(["asset,year,action,component,done,status", *rows]))
    assert [problem.line for problem in error.value.problems] == list(range(2, 11))
    assert all(words in problem.message for words, problem in zip(rows.values(), error.value.problems, strict=True))


def test_a_later_row_of_a_plain_schedule_is_refused(read):
    with pytest.raises(planner.InputError, match=r"done.csv:2: 2030 lies in the future.*`done`"):
        read("asset,year,action\n007,2030,renew\n")


def test_ticks_under_an_unknown_header_are_not_passed_over_in_silence(read):
    (note,) = read("asset,year,action,wykonano\n007,2027,recoat,nie\n").notes
    assert "EVERY ROW" in note
    assert "wykonano" in note


def test_a_schedules_other_columns_show_its_decimal_mark(read):
    assert jobs(read("asset,year,action,cost,beta_after\n007,2027,recoat,231.525,4.0\n"))[0][3] == 231.525
