"""The manual's proxy with TLS, with a real Caddy on loopback."""

import httpx
import psutil
import pytest

from tests.helpers.cases import ONE_RENEWAL, case
from tests.helpers.programs.caddy import caddy_before
from tests.helpers.programs.finding import needed
from tests.helpers.service import eventually, serving

TOKEN = "a-token-for-this-test"
BEARER = {"Authorization": f"Bearer {TOKEN}"}
# The server's count of wrong tokens then never falls, and no answer waits.
WITH_A_STOPPED_CLOCK = """
import asyncio, functools, runpy
from planner.service import server
server.Access = functools.partial(server.Access, clock=lambda: 0, sleep=lambda _: asyncio.sleep(0))
runpy.run_module("planner", run_name="__main__")
"""

pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(not psutil.LINUX, reason="These tests use Linux's many loopback addresses."),
]


@pytest.fixture(scope="module")
def visitor(tmp_path_factory):
    """It makes a client of the proxy, at the address that it is given."""
    needed("caddy")
    folder = tmp_path_factory.mktemp("proxy")
    with (
        serving(folder, "--allow-host", "localhost", token=TOKEN, program=("-c", WITH_A_STOPPED_CLOCK)) as server,
        caddy_before(server, folder) as (url, trust),
    ):

        def client(address):
            transport = httpx.HTTPTransport(verify=trust, local_address=address)
            return httpx.Client(base_url=url, headers={"Origin": url}, transport=transport, timeout=120)

        yield client


def test_a_program_plans_and_a_person_signs_in_sends_a_form_and_signs_out(visitor):
    with visitor("127.0.0.2") as client:
        assert client.get("/v1/runs").status_code == 401
        run = client.post("/v1/runs", json={"instance": case()}, headers=BEARER).json()["id"]
        eventually(lambda: client.get(f"/v1/runs/{run}", headers=BEARER).json()["state"] in ("done", "failed"))
        assert client.get(f"/v1/runs/{run}/result", headers=BEARER).json()["total_cost"] == pytest.approx(ONE_RENEWAL)

        page = f"/runs/{run}"
        assert f'name="next" value="{page}"' in client.get(page).text
        signed_in = client.post("/sign-in", data={"token": TOKEN, "next": page})
        cookie, *attributes = signed_in.headers["set-cookie"].split("; ")
        assert {"Secure", "HttpOnly"} <= set(attributes)
        assert signed_in.headers["location"] == page

        renamed = client.post(f"{page}/name", data={"name": "North site"}, follow_redirects=True)
        assert (renamed.status_code, renamed.url.scheme, "North site" in renamed.text) == (200, "https", True)
        assert client.post(f"{page}/delete", headers={"Origin": "https://other.example"}).status_code == 403

        assert client.post("/sign-out", follow_redirects=True).url.path == "/sign-in"
        assert not client.cookies
        assert client.get(page, headers={"Cookie": cookie}).status_code == 401


def test_wrong_tokens_count_against_their_sender_and_not_against_the_proxy(visitor):
    with visitor("127.0.0.3") as guesser, visitor("127.0.0.4") as colleague:
        # The proxy must replace the address that a sender claims.
        headers = [{"Authorization": "Bearer wrong", "X-Forwarded-For": f"127.0.1.{one}"} for one in range(31)]
        assert [guesser.get("/v1/runs", headers=one).status_code for one in headers] == [401] * 30 + [429]
        assert colleague.get("/v1/runs", headers=BEARER).status_code == 200
        assert colleague.post("/sign-in", data={"token": TOKEN}).status_code == 303
