"""Chromium, what a person does on a page, and what must hold on each of the service's pages."""

import os
import re
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import expect, sync_playwright

from tests.helpers.programs.finding import needed

expect.set_options(timeout=60_000)

REFUSAL = re.compile("status of (409|422)")
CONTROLS = {"button", "checkbox", "combobox", "link", "radio", "searchbox", "spinbutton", "textbox"}
CONTROLS |= {"Date", "DisclosureTriangle"}
FOR_A_TERMINAL = re.compile(r"(?<![\w-])--[a-z]+|`[^`]*`|\bplanner (?:init|check|plan|sweep|update|evaluate|convert)\b")
UNFOLD = "() => (window.folded = [...document.querySelectorAll('details:not([open])')]).forEach(one => one.open = true)"
FOLD = "() => window.folded.forEach(one => one.open = false)"
RESIZE = "() => Promise.all([...document.querySelectorAll('.js-plotly-plot')].map(one => Plotly.Plots.resize(one)))"
FITS = "() => document.documentElement.scrollWidth <= innerWidth"


@contextmanager
def chromium_page(width, server=None):
    """Afterwards, the page must have written nothing to the console and asked for nothing but itself.

    A page of a `server` may also ask that server, and the console may say that it refused a form.
    """
    chromium = needed("chromium", "chromium-browser", "google-chrome")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=chromium)
        page, faults = browser.new_page(viewport={"width": width, "height": 800}), []
        page.set_default_timeout(30_000)
        page.on("console", lambda message: (server and REFUSAL.search(message.text)) or faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))

        def is_allowed(request):
            return request.url.startswith(f"{server}/") if server else request.is_navigation_request()

        page.on("request", lambda request: is_allowed(request) or faults.append(request.url))
        yield page
        browser.close()
    assert faults == []


def look_at(page, name):
    """Nothing sticks out at the side, each control has a name, and no words are meant for a terminal.

    To see the pages at two widths, set PLANNER_SCREENSHOTS to a folder.
    """
    page.wait_for_load_state()
    page.evaluate(UNFOLD)
    assert page.evaluate(FITS), name
    assert FOR_A_TERMINAL.findall(page.inner_text("body")) == [], name
    session = page.context.new_cdp_session(page)
    nodes = session.send("Accessibility.getFullAXTree")["nodes"]
    session.detach()
    controls = [node for node in nodes if not node["ignored"] and node["role"]["value"] in CONTROLS]
    assert [node["role"]["value"] for node in controls if not node["name"]["value"].strip()] == [], name
    page.evaluate(FOLD)
    if folder := os.environ.get("PLANNER_SCREENSHOTS"):
        size = page.viewport_size
        for width in (1280, 360):
            page.set_viewport_size(size | {"width": width})
            page.evaluate(RESIZE)
            page.screenshot(path=Path(folder) / f"{name}-{width}.png", full_page=True)
        page.set_viewport_size(size)


def press(page, name, role="button"):
    """By keyboard."""
    page.get_by_role(role, name=name, exact=True).press("Enter")


def unfold(page, summary):
    page.locator("summary", has_text=summary).press("Enter")


def verdict(page, words):
    expect(page.locator(".verdict")).to_contain_text(words)
    page.wait_for_load_state()


def tab_to(page, name, role="button"):
    """Only the Tab key moves the focus, and the control must then show that it has it."""
    control = page.get_by_role(role, name=name).first
    expect(control).to_be_visible()
    page.wait_for_load_state()
    for _ in range(80):
        page.keyboard.press("Tab")
        if control.evaluate("one => one === document.activeElement"):
            expect(control).to_have_css("outline-style", "solid")
            return
    raise AssertionError(f"The Tab key does not reach {name}.")
