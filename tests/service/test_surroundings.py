"""Stop signals, cleaned folders, a full disk at the start, and the cores."""

import errno
import json
import os
import resource
import shutil
import signal
import sqlite3
import tempfile
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from types import SimpleNamespace

import psutil
import pytest

import planner
from planner.service import runs
from planner.service.limits import MB, Caps, Refusal
from planner.service.running import isolation, work
from planner.service.schemas import RunRequest
from planner.service.store import Idempotency, Store
from planner.service.tasks import Recipe, Task, compressed, stopped_early
from planner.service.web import examples
from tests.helpers.cases import ONE_RENEWAL, case
from tests.helpers.files import ROOT, written
from tests.helpers.service import eventually, serving

pytestmark = pytest.mark.skipif(not psutil.LINUX, reason="These tests use Linux's signals and limits.")

TASK = Task(Recipe(upload="a"), {"a/case.json": json.dumps(case()).encode()})


def with_waiting_runs(folder, *names, files=TASK.files):
    with closing(Store(folder / "data")) as store, store.writing():
        for name in names:
            store.add_run(name, name, None, TASK.recipe, compressed(files), Idempotency())


def states_in(folder):
    with closing(Store(folder / "data")) as store:
        return [run.state for run in store.runs(10)]


def program(folder, *lines):
    """As with the installed command, the current folder is not on its path."""
    lines = ["import sys", f"sys.path.insert(0, {str(ROOT)!r})", *lines, "from planner.cli.app import main"]
    return [written(folder, "\n".join([*lines, "if __name__ == '__main__': main()"]), "program.py")]


def fork_server_of(server):
    children = psutil.Process(server.process.pid).children
    return eventually(lambda: next((one for one in children() if "forkserver" in " ".join(one.cmdline())), None))


@pytest.mark.slow
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_to_the_group_fails_no_starting_run(tmp_path, number):
    with_waiting_runs(tmp_path, "a", "b", "c")
    with serving(tmp_path, "--workers", 2) as server:
        fork_server_of(server)
        os.killpg(server.process.pid, number)
        assert server.process.wait(60) == 0
    assert (states_in(tmp_path), (tmp_path / "log.txt").read_text()) == (["queued"] * 3, "")


@pytest.mark.slow
def test_a_stop_abandons_the_check_in_hand(tmp_path):
    """The check's process never gets to its work, so the check cannot end by itself."""
    hold = tmp_path / "hold"
    held = tmp_path / "held"
    lines = ["import os, time", f"while os.path.exists({str(hold)!r}):", f"    open({str(held)!r}, 'w').close()"]
    lines.append("    time.sleep(0.02)")
    with serving(tmp_path, "--workers", 1, program=program(tmp_path, *lines)) as server, ThreadPoolExecutor() as pool:
        server.post("/v1/check", json={"instance": case()})
        hold.touch()
        answer = pool.submit(server.post, "/v1/runs", json={"instance": case()})
        eventually(held.exists)
        server.process.send_signal(signal.SIGINT)
        try:
            assert answer.result().status_code == 503
        finally:
            hold.unlink()
    assert sorted(file.name for file in (tmp_path / "data").rglob("*.sqlite*")) == ["runs.sqlite"]
    assert (states_in(tmp_path), (tmp_path / "log.txt").read_text()) == ([], "")


def test_a_closed_store_writes_nothing(tmp_path):
    store = Store(tmp_path)
    with ThreadPoolExecutor(1) as pool:
        pool.submit(store.add_upload, "a", {"a/b": b""}).result()
        store.close()
        assert not (tmp_path / "runs.sqlite-wal").exists()
        assert pool.submit(store.add_upload, "b", {"b/b": b""}).exception().status == 503


@pytest.mark.slow
def test_runs_outlast_cleaned_folders_and_a_stray_module(tmp_path):
    (tmp_path / "here").mkdir()
    written(tmp_path / "here", "raise SystemExit('This is not the library.')", "random.py")
    with (
        tempfile.TemporaryDirectory() as temporary,
        serving(tmp_path, program=program(tmp_path), cwd=tmp_path / "here", TMPDIR=temporary) as server,
    ):
        assert server.solved(instance=case())["total_cost"] == pytest.approx(ONE_RENEWAL)
        shutil.rmtree(temporary)
        shutil.rmtree(tmp_path / "data" / "planner-scratch")
        assert server.solved(instance=case())["total_cost"] == pytest.approx(ONE_RENEWAL)
    assert (tmp_path / "log.txt").read_text() == ""


@pytest.mark.slow
def test_a_server_starts_with_no_room_and_its_runs_wait_for_some(tmp_path):
    """A limit on the size of files stands in for a full disk. The larger limit suits the store, but not the input."""
    with_waiting_runs(tmp_path, "old", "new", files=TASK.files | {"a/notes.txt": bytes(30 * MB)})
    limit = "if __name__ == '__main__': resource.setrlimit(resource.RLIMIT_FSIZE, (0, resource.RLIM_INFINITY))"
    with serving(tmp_path, program=program(tmp_path, "import resource", limit)) as server:

        def allow(size):
            process = psutil.Process(server.process.pid)
            for one in (process, *process.children()):
                one.rlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

        assert [run["state"] for run in server.get("/v1/runs").json()] == ["queued"] * 2
        assert server.post("/v1/runs", json={"instance": case()}).status_code == 507
        allow(20 * MB)
        assert server.delete("/v1/runs/old").status_code == 204
        eventually(lambda: "File too large" in (server.status("new")["message"] or ""))
        allow(resource.RLIM_INFINITY)
        assert server.result("new")["total_cost"] == pytest.approx(ONE_RENEWAL)


def test_deleting_a_run_gives_its_room_back(tmp_path):
    with_waiting_runs(tmp_path, "old", "new", files={"a/b": os.urandom(2 * MB)})
    with closing(Store(tmp_path / "data")) as store:
        store.delete("old")
        assert sum(file.stat().st_size for file in (tmp_path / "data").glob("runs.*")) < 2.5 * MB
        assert len(store.inputs("new")["a/b"]) == 2 * MB


def test_the_store_asks_the_drive_to_empty_its_cache(tmp_path):
    with closing(Store(tmp_path)) as store, store.writing() as db:
        assert db.execute("PRAGMA fullfsync").fetchone()[0] == 1


@pytest.mark.parametrize(("number", "status"), [(errno.EMFILE, 503), (errno.EACCES, 503), (errno.ENOSPC, 507)])
def test_only_a_full_disk_is_called_one(tmp_path, monkeypatch, number, status):
    def refuse(*_, **__):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(tempfile, "tempdir", None)
    monkeypatch.setattr(os, "fsync", refuse)
    with pytest.raises(Refusal) as template:
        examples.template()
    arguments = (TASK, tmp_path, threading.Event(), 600, lambda _: None)
    without_files = work.carry_out(*arguments)
    monkeypatch.setattr(work, "instance_of", refuse)
    unread = work.carry_out(*arguments)
    for message in (template.value.problems[0].message, without_files.message, unread.problems[0].message):
        assert (os.strerror(number) in message, "space" in message) == (True, status == 507)
    assert (template.value.status, unread.http_status) == (status, status)


def test_a_locked_or_damaged_store_is_called_so(tmp_path):
    with closing(Store(tmp_path)) as store, closing(sqlite3.connect(tmp_path / "runs.sqlite")) as other:
        with store.writing() as db:
            db.execute("PRAGMA busy_timeout = 0")
        other.execute("BEGIN IMMEDIATE")
        with pytest.raises(Refusal, match="Another program has locked"):
            store.add_upload("a", {})
    (tmp_path / "runs.sqlite").write_bytes(b"no database" * 100)
    with pytest.raises(planner.InputError, match="is damaged"):
        Store(tmp_path)


@pytest.mark.parametrize(("waiting", "cores"), [(1, 12), (2, 6), (9, 3)])
def test_the_runs_in_hand_share_the_cores(tmp_path, monkeypatch, waiting, cores):
    shares = []

    def run_here(task, caps, supervisor, scratch, runs_at_once=1):
        pipe = SimpleNamespace(recv=lambda: (TASK, caps, scratch, runs_at_once), send=lambda _: None)
        if not task.only_checks and not shares:
            isolation._work(pipe)
            shares.append(os.environ["LOKY_MAX_CPU_COUNT"])
        return stopped_early()

    monkeypatch.setenv("LOKY_MAX_CPU_COUNT", "12")
    monkeypatch.setattr(isolation, "cpu_count", lambda: 12)
    monkeypatch.setattr(isolation, "_listen", lambda *_: None)
    monkeypatch.delattr(os, "nice")
    monkeypatch.setattr(work, "carry_out", lambda *_: None)
    monkeypatch.setattr(runs, "run_alone", run_here)
    with closing(runs.Runs(tmp_path, Caps(600, 4000), 4, 100, None)) as service:
        for _ in range(waiting):
            service.submit(RunRequest(instance=case()))
        service.start()
        assert eventually(lambda: shares)[0] == str(cores)
