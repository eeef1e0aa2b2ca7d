"""`planner serve` on loopback: many clients, status calls under load, one small plan, and a large estate's pages."""

import html
import json
import math
import re
import time
from concurrent.futures import ThreadPoolExecutor
from statistics import median, quantiles
from urllib.parse import parse_qsl, urljoin, urlsplit

import planner
from planner.problem.plain import plain_data
from tests.benchmarks.measuring import linear_command, table_head, table_row, timed
from tests.helpers.cases import CHIMNEY, asset, case
from tests.helpers.service import Server, eventually, long_request, serving

CLIENTS = 20
RUNS = 200
SMALL = 20  # assets
LARGE = 20_000
MOST_RATIO = 5


def service(folder):
    linear = linear_command()
    with serving(folder, "--workers", 2) as server:
        small = json.loads(json.dumps(plain_data(planner.load(CHIMNEY))))
        run = server.submit(instance=small)
        server.result(run)
        table_head("measure", "result", "ratio")
        seconds, _ = timed(lambda: server.solved(instance=small), 7)
        table_row("a small plan, with its files", f"{seconds:.2f} s", f"{seconds / linear:.2f} of the command")

        idle = status_times(server, run)
        long = [server.submit(**long_request()) for _ in range(2)]
        eventually(lambda: all(server.status(one)["total_cost"] for one in long))
        busy = status_times(server, long[0])
        assert all(server.status(one)["state"] == "running" for one in long)
        for one in long:
            server.delete(f"/v1/runs/{one}")
        for name, figure in (("median", median), ("95th percentile", lambda times: quantiles(times, n=20)[-1])):
            ratio = figure(busy) / figure(idle)
            table_row(f"status while two runs solve, {name}", f"{figure(busy) * 1000:.1f} ms", f"{ratio:.1f} of idle")

        with ThreadPoolExecutor(CLIENTS) as threads:
            seconds, right = timed(lambda: sum(threads.map(lambda n: client(server, n), range(CLIENTS))), 1)
        result = f"{right} right, in {seconds:.0f} s"
        table_row(f"{CLIENTS} clients, {RUNS} runs", result, f"{seconds / RUNS / linear:.2f} of the command, a run")
        print(f"\nThe store: {(folder / 'data' / 'runs.sqlite').stat().st_size / 2**20 / (RUNS + 8):.1f} MB a run")


def pages(folder):
    """Each page of a large estate against the same page of a small one."""
    with serving(folder, "--workers", 1) as server:
        compare_pages(server, *(estate_with_a_what_if(server, assets) for assets in (SMALL, LARGE)))


def estate_with_a_what_if(server, assets):
    """Each asset has one repair and one inspection. The what-if raises the floor, which moves every job."""
    stacks = [
        asset(
            id=f"K{number:05}",
            description=f"Stack {number} of works {number % 97}",
            groups=[f"region {number % 8}"],
            degradation={"model": "linear", "beta": 3.73 + 0.02 * (number % 3), "rate": 0.02},
            repairs=[{"id": "renew", "cost": 50_000 + number * 37 % 20_000, "beta": 4.0}],
        )
        for number in range(assets)
    ]
    first = server.submit(instance=case(*stacks, horizon=4, currency="EUR"), options={"gap": 0.05})
    eventually(lambda: server.status(first)["state"] == "done", 900)
    what_if = server.submit(run=first, changes={"beta_min": 3.72}, options={"gap": 0.05})
    eventually(lambda: server.status(what_if)["state"] == "done", 900)
    return {first: "FIRST", what_if: "WHAT-IF"}


def pages_of(server, runs):
    """By kind of page: an address, and the time of the first visit. All but the searches are found through links."""
    estate = re.search(r"/estates/\w+", server.get(f"/runs/{next(iter(runs))}").text)[0]
    searches = [f"{table}?search={words}" for table in ("jobs", "assets") for words in ("works+7", "K19999")]
    starts = [estate, *(f"{estate}/{one}" for one in (*searches, "jobs?group=region+3&first=2029&show=repair"))]
    waiting = list(starts)
    found = {}
    for address in waiting:
        path, query = urlsplit(address)[2:4]
        kind = path.replace(estate, "/estates/ID")
        keys = [
            f"{key}={value}" if key in ("sort", "search") else key for key, value in parse_qsl(query) if key != "down"
        ]
        # Only the first visits combine keys, or else each order of each filter would be a page.
        if len(keys) > 1 and path != "/compare" and address not in starts:
            continue
        kind = re.sub("|".join(runs), lambda run: runs[run[0]], kind) + ("?" + "&".join(keys) if keys else "")
        if kind in found or not path.startswith((estate, "/runs/", "/compare")) or re.search(r"/files/|\.\w+$", path):
            continue
        seconds, response = timed(lambda address=address: server.get(address), 1)
        assert response.status_code == 200, address
        found[kind] = address, seconds
        links = re.findall(r'<a [^>]*href="([^"#]+)', response.text)
        waiting += (urljoin(address, html.unescape(link)) for link in links)
    return found


def compare_pages(server, small_runs, large_runs):
    # The first round compiles the templates, which would count against the small estate.
    pages_of(server, small_runs)
    small = pages_of(server, small_runs)
    table_head("page", f"{SMALL} assets", f"{LARGE:,} assets", "ratio", "first visit")
    for kind, (address, first_visit) in pages_of(server, large_runs).items():
        # A small table has no second page, so its first page stands in.
        twin, _ = small.get(kind) or small[kind.partition("?")[0].replace("/compare", "/compare?run&run")]
        times = [[timed(lambda one=one: server.get(one), 1)[0] for one in (twin, address)] for _ in range(9)]
        few, many = map(median, zip(*times, strict=True))
        ratio = f"{many / few:.1f}" + " MISSED" * (many > MOST_RATIO * few)
        table_row(f"`{kind}`", f"{few * 1000:.0f} ms", f"{many * 1000:.0f} ms", ratio, f"{first_visit * 1000:.0f} ms")


def status_times(server, run):
    times = []
    for _ in range(500):
        times.append(timed(lambda: server.status(run), 1)[0])
        time.sleep(0.01)
    return times


def client(server, number):
    """Each run has a price of its own, so a result that went to the wrong run would not count."""
    with Server(server.process, server.url, None) as own:
        runs = {
            price: own.submit(instance=case(asset(repairs=[{"id": "renew", "cost": price, "beta": 4.0}])))
            for price in range(50000 + number, 50000 + RUNS, CLIENTS)
        }
        while any(own.status(run)["state"] in ("queued", "running") for run in runs.values()):
            time.sleep(0.5)
        return sum(math.isclose(own.result(run)["total_cost"], (price + 3000) / 1.05**5) for price, run in runs.items())
