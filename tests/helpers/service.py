"""`planner serve` in a process of its own, on a free port of this machine."""

import html
import io
import os
import re
import subprocess
import sys
import time
import zipfile
from contextlib import contextmanager

import httpx
import psutil

from tests.helpers.cases import synthetic_fleet
from tests.helpers.files import ROOT


def long_request(**options):
    """A request that has a first plan within seconds, and is far from proved after minutes."""
    return {"instance": synthetic_fleet(200), "options": {"gap": 0, "time_limit": 600, **options}}


def eventually(condition, seconds=120):
    end = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < end, "It did not happen in time."
        time.sleep(0.02)
    return value


def zipped(members, method=zipfile.ZIP_DEFLATED):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def words_of(response):
    """The text of a page, with single spaces."""
    text = re.sub(r"(?s)<(script|style).*?</\1>|<[^>]*>", " ", response.text)
    return " ".join(html.unescape(text).split())


class Server(httpx.Client):
    def __init__(self, process, url, token):
        headers = {"Authorization": f"Bearer {token}"} if token else {}
        super().__init__(base_url=url, headers=headers, timeout=120, trust_env=False)
        self.process = process
        self.url = url

    def submit(self, **request):
        response = self.post("/v1/runs", json=request)
        assert response.status_code == 202, response.text
        return response.json()["id"]

    def refusal(self, **request):
        response = self.post("/v1/runs", json=request)
        assert response.status_code == 422, response.text
        return response.json()["errors"]

    def status(self, run):
        return self.get(f"/v1/runs/{run}").json()

    def ended(self, run):
        return eventually(lambda: (status := self.status(run))["state"] in ("done", "failed") and status)

    def result(self, run):
        status = self.ended(run)
        assert status["state"] == "done", status
        return self.get(f"/v1/runs/{run}/result").json()

    def solved(self, **request):
        return self.result(self.submit(**request))

    def send_files(self, files):
        return self.post("/v1/uploads", files=[("files", one) for one in files.items()])

    def upload(self, files):
        response = self.send_files(files)
        assert response.status_code == 201, response.text
        return response.json()["id"]

    def new_estate(self, files):
        """Drops the files on the first page, and waits for the plan. Gives the estate's address and the run's id."""
        run = self.led_to(self.post("/", files=[("files", one) for one in files.items()]))
        return re.search(r"/estates/\w+", self.get(f"/runs/{run}").text)[0], run

    def led_to(self, response):
        """The id of the run that a form has made, once that run has ended."""
        assert response.status_code == 303, words_of(response)
        self.ended(run := response.headers["location"].removeprefix("/runs/"))
        return run

    def words(self, address):
        response = self.get(address)
        assert response.status_code == 200, words_of(response)
        return words_of(response)

    def solvers(self):
        """The processes of runs. Their parent is the one that they are forked from."""
        return [one for child in psutil.Process(self.process.pid).children() for one in child.children()]


@contextmanager
def serving(folder, *options, token=None, program=("-m", "planner"), cwd=ROOT, **variables):
    command = [sys.executable, *program, "serve", "--port", "0", "--data", folder / "data", *options]
    environment = os.environ | {"PLANNER_TOKEN": token or ""} | variables
    with (
        (folder / "log.txt").open("a") as log,
        subprocess.Popen(
            list(map(str, command)),
            cwd=cwd,
            env=environment,
            stdout=subprocess.PIPE,
            stderr=log,
            text=True,
            process_group=0,
        ) as process,
    ):
        try:
            address = re.search(r"http://\S+", process.stdout.readline())
            assert address, (folder / "log.txt").read_text()
            with Server(process, address[0], token) as server:
                yield server
        finally:
            process.terminate()
            process.wait(60)
