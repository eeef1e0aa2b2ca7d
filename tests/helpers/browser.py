import re
from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.helpers.programs.finding import needed

REFUSAL = re.compile("status of (409|422)")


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
