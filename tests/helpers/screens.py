"""What a person does on the service's pages in Chromium, and what must hold on each of them."""

import os
import re
from pathlib import Path

from playwright.sync_api import expect

expect.set_options(timeout=60_000)

CONTROLS = {
    "button",
    "checkbox",
    "combobox",
    "DisclosureTriangle",
    "link",
    "searchbox",
    "spinbutton",
    "textbox",
    "Date",
}
FOR_A_TERMINAL = re.compile(r"(?<![\w-])--[a-z]+|`[^`]*`|\bplanner (?:init|check|plan|sweep|update|evaluate|convert)\b")
UNFOLD = "() => (window.folded = [...document.querySelectorAll('details:not([open])')]).forEach(one => one.open = true)"
FOLD = "() => window.folded.forEach(one => one.open = false)"
RESIZE = "() => Promise.all([...document.querySelectorAll('.js-plotly-plot')].map(one => Plotly.Plots.resize(one)))"
FITS = "() => document.documentElement.scrollWidth <= innerWidth"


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
            page.evaluate(
                "() => Promise.all([...document.querySelectorAll('.js-plotly-plot')].map(one => Plotly.Plots.resize(one)))"
            )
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
