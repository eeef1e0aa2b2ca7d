"""Signing in and out, and the slowing of wrong tokens. The application runs in this process, on the test's clock."""

import asyncio
import html
import re

import httpx
import pytest

from planner.service.web.access import Access
from planner.service.web.app import create_app

TOKEN = "a-token-for-this-test"
HOUR = 3600
# With no such page, the application needs no store. The answer is 404 for those who are let in, and 401 for others.
PAGE = "/nothing"
ROUTE = "/v1/nothing"


class Site:
    """Its clock stands still, so it is as if no sender waited for an answer."""

    def __init__(self, token=TOKEN):
        self.now = 0.0
        self.waits = []
        self.access = Access(token, clock=lambda: self.now, sleep=self.sleep)
        self.app = create_app(None, self.access)

    async def sleep(self, seconds):
        self.waits.append(seconds)

    def ask(self, method, path, sender="127.0.0.1", **request):
        async def answer():
            transport = httpx.ASGITransport(self.app, client=(sender, 1))
            async with httpx.AsyncClient(transport=transport, base_url="http://localhost") as client:
                return await client.request(method, path, **request)

        return asyncio.run(answer())

    def sign_in(self, token=TOKEN, sender="127.0.0.1", **fields):
        return self.ask("POST", "/sign-in", sender, data={"token": token, **fields})

    def browser(self):
        """The headers of a browser that has signed in."""
        return {"Cookie": self.sign_in().headers["set-cookie"].split(";")[0]}

    def status(self, browser):
        return self.ask("GET", PAGE, headers=browser).status_code

    def bearing(self, token, sender="127.0.0.1"):
        return self.ask("GET", ROUTE, sender, headers={"Authorization": f"Bearer {token}"}).status_code


@pytest.fixture
def site():
    return Site()


def next_in(response):
    return html.unescape(re.search(r'name="next" value="(.*?)"', response.text)[1])


def test_signing_out_ends_one_browsers_sign_in_on_the_server(site):
    first = site.browser()
    second = site.browser()
    assert first["Cookie"].split("=")[1] not in str(vars(site.access))
    assert 'action="/sign-out"' in site.ask("GET", PAGE, headers=first).text
    assert site.ask("GET", "/sign-out", headers=first).status_code == 405
    assert site.ask("POST", "/sign-out", headers=first | {"Origin": "http://other.example"}).status_code == 403
    assert site.status(first) == 404
    for _ in range(2):
        assert site.ask("POST", "/sign-out", headers=first).headers["location"] == "/sign-in"
    assert (site.status(first), site.status(second)) == (401, 404)
    assert "/sign-out" not in site.ask("GET", PAGE, headers=first).text


def test_a_sign_in_ends_after_twelve_hours(site):
    early = site.browser()
    site.now = 12 * HOUR - 1
    late = site.browser()
    assert site.status(early) == 404
    site.now += 1
    assert (site.status(early), site.status(late)) == (401, 404)


def test_signing_in_leads_to_the_address_that_was_asked_for(site):
    address = "/assets/%C5%BBuraw%20%3F1?run=a&run=b%26c"
    assert next_in(site.ask("GET", address)) == address
    assert next_in(site.sign_in("wrong", next=address)) == address
    assert site.sign_in(next=address).headers["location"] == address
    form = site.ask(
        "POST", "/runs/a/stop", headers={"Origin": "http://localhost", "Referer": "http://localhost/runs/a"}
    )
    assert (form.status_code, next_in(form), "nothing was changed" in form.text) == (401, "/runs/a", True)


@pytest.mark.parametrize(
    "address", ["", "//other.example", "/\\other.example", "/\t/other.example", "https://a.example"]
)
def test_signing_in_never_leads_to_another_site(site, address):
    assert site.sign_in(next=address).headers["location"] == "/"
    assert site.ask("GET", "/sign-in", params={"next": address}, headers=site.browser()).headers["location"] == "/"


def test_the_page_to_sign_in_is_shown_only_to_those_who_need_it(site):
    assert site.ask("GET", "/sign-in").status_code == 200
    with_no_token = Site(None)
    assert with_no_token.ask("GET", "/sign-in").headers["location"] == "/"
    assert "/sign-out" not in with_no_token.ask("GET", PAGE).text


def test_wrong_tokens_wait_longer_and_longer_and_the_right_one_does_not(site):
    for _ in range(4):
        assert (site.sign_in("wrong").status_code, site.bearing("wrong")) == (401, 401)
        assert (site.sign_in().status_code, site.bearing(TOKEN)) == (303, 404)
    assert site.waits == [0, 0, 0, 0, 0, 1, 2, 3]
    site.now += 8
    site.bearing("wrong")
    assert site.waits[-1] == 0


def test_a_program_with_an_old_token_never_shuts_out_its_neighbours(site):
    for _ in range(45):
        assert site.bearing("old") == 401
        site.now += site.waits[-1]
    assert (site.now, site.bearing(TOKEN)) == (40, 404)


@pytest.mark.parametrize(
    ("sender", "same", "other"),
    [("127.0.0.1", "::ffff:127.0.0.1", "127.0.0.2"), ("2001:db8::1", "2001:db8::2", "2001:db8:0:1::1")],
)
def test_a_flood_of_guesses_is_not_looked_at_and_harms_no_sign_in(site, sender, same, other):
    browser = site.browser()
    assert [site.bearing("wrong", sender) for _ in range(32)] == [401] * 30 + [429] * 2
    assert (site.bearing(TOKEN, same), site.sign_in(sender=same).status_code) == (429, 429)
    assert site.ask("GET", ROUTE, sender).status_code == 401
    assert site.ask("GET", PAGE, sender, headers=browser).status_code == 404
    assert site.bearing(TOKEN, other) == 404
    site.now += 1
    assert site.bearing(TOKEN, sender) == 404


def test_others_are_answered_while_a_wrong_token_waits(site):
    async def answers():
        is_waiting = asyncio.Event()
        may_go = asyncio.Event()

        async def sleep(_):
            is_waiting.set()
            await may_go.wait()

        site.access.sleep = sleep
        async with httpx.AsyncClient(transport=httpx.ASGITransport(site.app), base_url="http://localhost") as client:
            wrong = asyncio.create_task(client.post("/sign-in", data={"token": "wrong"}))
            await is_waiting.wait()
            right = await client.post("/sign-in", data={"token": TOKEN})
            may_go.set()
            return right.status_code, (await wrong).status_code

    assert asyncio.run(answers()) == (303, 401)
