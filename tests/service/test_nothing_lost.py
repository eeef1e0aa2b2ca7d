"""Restarts, crashes, caps and a full disk."""

import json
import resource
import signal
import sqlite3
import zlib
from contextlib import closing, suppress
from types import SimpleNamespace

import psutil
import pytest

import planner
from planner.service import database, store
from planner.service.limits import Refusal
from planner.service.running.isolation import run_alone
from planner.service.tasks import RESULT, Recipe, Task
from tests.helpers.cases import ONE_RENEWAL, asset, case
from tests.helpers.commands import invoke
from tests.helpers.files import SAVED
from tests.helpers.service import eventually, long_request, serving

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="These tests use Linux's signals and limits.")


def solver_of(server, run):
    eventually(lambda: server.status(run)["message"])
    return eventually(lambda: next((one for one in server.solvers() if one.nice() > psutil.Process().nice()), None))


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGTERM])
def test_accepted_runs_are_finished_after_a_restart(tmp_path, number):
    with serving(tmp_path, "--workers", 1) as server:
        done = server.submit(instance=case(), name="Yesterday's")
        result = server.result(done)
        running = server.submit(**long_request())
        solver = solver_of(server, running)
        once = {"json": {"instance": case()}, "headers": {"Idempotency-Key": "k"}}
        queued = server.post("/v1/runs", **once).json()["id"]
        server.process.send_signal(number)
        assert server.process.wait(60) == (0 if number == signal.SIGTERM else -number)
        eventually(lambda: has_ended(solver))
    with serving(tmp_path, "--workers", 2) as server:
        assert (server.status(done)["name"], server.result(done)) == ("Yesterday's", result)
        assert server.result(queued)["total_cost"] == pytest.approx(ONE_RENEWAL)
        assert server.post("/v1/runs", **once).json()["id"] == queued
        eventually(lambda: server.status(running)["total_cost"])
        server.post(f"/v1/runs/{running}/stop")
        assert server.result(running)["status"] == "feasible"
    assert (tmp_path / "log.txt").read_text() == ""


@pytest.mark.slow
def test_a_run_that_is_killed_while_it_stops_starts_again(tmp_path):
    with serving(tmp_path) as server:
        run = server.submit(**long_request())
        solver = solver_of(server, run)
        # The process then cannot save a plan between the order to stop and the server's end.
        solver.suspend()
        assert server.post(f"/v1/runs/{run}/stop").json()["state"] == "running"
        server.process.kill()
        server.process.wait(60)
        with suppress(psutil.NoSuchProcess):
            solver.kill()
    with serving(tmp_path) as server:
        eventually(lambda: (status := server.status(run))["total_cost"] or status["state"] in ("done", "failed"))
        assert server.status(run)["state"] == "running"


@pytest.mark.slow
def test_a_full_queue_refuses_and_a_crash_fails_alone(tmp_path):
    with serving(tmp_path, "--workers", 1, "--max-queue", 2) as server:
        crashing = server.submit(**long_request())
        solver = solver_of(server, crashing)
        stopped = server.submit(instance=case())
        waiting = server.submit(instance=case())
        refused = server.post("/v1/runs", json={"instance": case()})
        assert (refused.status_code, "retry-after" in refused.headers) == (429, True)
        assert server.post(f"/v1/runs/{stopped}/stop").json()["state"] == "done"
        assert server.result(stopped)["status"] == "unknown"
        assert "Plan again" in (words := server.words(f"/runs/{stopped}")) and "Release" not in words

        solver.kill()
        status = server.ended(crashing)
        assert (status["state"], status["total_cost"], "exit code -9" in status["message"]) == ("failed", None, True)
        assert server.get(f"/v1/runs/{crashing}/result").status_code == 409
        assert server.result(waiting)["total_cost"] == pytest.approx(ONE_RENEWAL)

        again = server.led_to(server.post(f"/runs/{stopped}", data={"question": "again"}))
        assert "The adopted plan" in server.words(f"/runs/{again}")

        deleted = server.submit(**long_request())
        solver = solver_of(server, deleted)
        server.delete(f"/v1/runs/{deleted}")
        eventually(lambda: has_ended(solver))
        assert "in use by another" in invoke("serve", "--port", 0, "--data", tmp_path / "data", status=2).stderr


@pytest.mark.slow
def test_a_run_that_hangs_fails_at_its_cap(tmp_path):
    with serving(tmp_path, "--max-seconds", 4) as server:
        run = server.submit(**long_request(time_limit=None))
        solver = solver_of(server, run)
        solver.suspend()
        assert "cap of 4 seconds" in server.ended(run)["message"]
        assert has_ended(solver)


def test_a_search_is_stopped_before_the_cap_and_says_so():
    """The search gets no time at all, so the test does not depend on the machine's speed."""
    task = Task(Recipe(upload="a"), {"a/case.json": json.dumps(long_request()["instance"]).encode()})
    ending = run_alone(task, SimpleNamespace(seconds=600, megabytes=4000, seconds_to_search=0), lambda _: "go on")
    warnings = json.loads(zlib.decompress(ending.outputs[RESULT]))["warnings"]
    assert (ending.problems, "the server stopped the search" in warnings[-1]) == ((), True)


@pytest.mark.slow
def test_an_input_that_takes_too_much_memory_is_refused(tmp_path):
    with serving(tmp_path, "--max-memory", 10) as server:
        assert "cap of 10 MB" in server.refusal(**long_request())[0]["message"]


@pytest.mark.slow
def test_a_result_waits_while_the_disk_refuses_it(tmp_path):
    """A limit on the size of the server's files stands in for a full disk."""
    with serving(tmp_path) as server:
        server.solved(instance=case())
        process = psutil.Process(server.process.pid)
        size = (tmp_path / "data" / "runs.sqlite-wal").stat().st_size
        process.rlimit(resource.RLIMIT_FSIZE, (size + 200_000, resource.RLIM_INFINITY))
        run = server.submit(instance=case(*(asset(id=f"K{number}") for number in range(600))))
        eventually(lambda: "waits to be saved" in (server.status(run)["message"] or ""))
        process.rlimit(resource.RLIMIT_FSIZE, (1, resource.RLIM_INFINITY))
        refused = server.post("/v1/runs", json={"instance": case()})
        assert (refused.status_code, "limit on the size of a file" in refused.text) == (507, True)
        process.rlimit(resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
        assert server.result(run)["total_cost"] == pytest.approx(600 * ONE_RENEWAL)
        assert len(server.get("/v1/runs").json()) == 2


def test_sqlites_own_error_for_a_full_disk_is_a_clear_refusal(tmp_path):
    with closing(store.Store(tmp_path)) as opened:
        with opened.writing() as db:
            db.execute("PRAGMA max_page_count = 1")
        with pytest.raises(Refusal) as refusal:
            opened.add_upload("a", {f"a/{number}": b"" for number in range(1000)})
        assert (refusal.value.status, str(refusal.value.problems[0])) == (507, database.DISK_FULL)
        assert opened.inputs("a") == {}


@pytest.fixture
def old_store(tmp_path):
    (tmp_path / "data").mkdir()
    (tmp_path / "data" / "runs.sqlite").write_bytes((SAVED / "service" / "schema-1.sqlite").read_bytes())
    return tmp_path / "data"


@pytest.mark.slow
def test_a_store_of_schema_1_opens_whole_and_its_queued_run_is_finished(old_store):
    with serving(old_store.parent) as server:
        queued, done = (one["id"] for one in server.get("/v1/runs").json())
        assert server.result(done)["total_cost"] == pytest.approx(ONE_RENEWAL)
        assert server.result(queued)["total_cost"] == pytest.approx(63000 / 1.02**2)
        assert "Due next 2 jobs in 2032" in server.words(f"/estates/{done}")
        assert "49,362" in server.get(f"/runs/{done}").text
        assert "2032 K1 renew" in server.words(f"/estates/{done}/jobs?run={done}&show=repair")
        assert "Repairs that differ" in server.get("/compare", params={"run": [queued, done]}).text


@pytest.mark.slow
def test_a_run_of_an_earlier_release_says_so_and_can_be_asked_what_if(old_store):
    with serving(old_store.parent) as server:
        _, old = (one["id"] for one in server.get("/v1/runs").json())
        page = server.get(f"/runs/{old}").text
        assert "method has not judged it" in page and "good verdict" not in page
        new = server.submit(run=old, changes={"discount_rate": 0.02})
        assert server.result(new)["total_cost"] == pytest.approx(63000 / 1.02**5)
        page = server.get(f"/runs/{new}").text
        assert "method has not judged it" not in page and "good verdict" in page
        assert "Different releases" in server.get("/compare", params={"run": [new, old]}).text


def test_a_migration_is_whole_or_nothing_and_a_later_schema_is_refused(old_store, monkeypatch):
    def columns(name="runs.sqlite"):
        with closing(sqlite3.connect(old_store / name)) as db:
            return [row[1] for row in db.execute("PRAGMA table_info(runs)")]

    released = list(store.MIGRATIONS)
    store.Store(old_store).close()
    before = columns()
    monkeypatch.setattr(store, "MIGRATIONS", [*released, "ALTER TABLE runs ADD owner TEXT", "no SQL"])
    assert "cannot be used" in invoke("serve", "--port", 0, "--data", old_store, status=2).stderr
    assert columns() == before
    store.MIGRATIONS.pop()
    with closing(store.Store(old_store)) as migrated:
        assert len(migrated.runs(10)) == 2
    assert (columns(), columns(f"runs.version-{len(released)}.sqlite")) == ([*before, "owner"], before)
    store.MIGRATIONS.pop()
    with pytest.raises(planner.InputError, match="from a later planner"):
        store.Store(old_store)
