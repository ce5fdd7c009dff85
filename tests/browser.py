"""One headless Chromium for all the tests that open a page."""

import atexit
import shutil
from functools import cache

import pytest
from playwright.sync_api import Error, sync_playwright


@cache
def chromium():
    """The browser, started on first use. A test that needs it is skipped where there is none."""
    names = ("chromium", "chromium-browser", "google-chrome", "chrome", "msedge")
    found = next(filter(None, map(shutil.which, names)), None)
    playwright = sync_playwright().start()
    flags = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader"]
    try:
        browser = playwright.chromium.launch(executable_path=found, args=flags)
    except Error:
        playwright.stop()
        if found:
            raise
        pytest.skip("Chromium is not installed")
    atexit.register(playwright.stop)
    return browser


def opened(file, script="", **options):
    """The page of a file once its viewers are drawn, and a list of its errors and requests.

    It is offline, and nothing plays by itself. `script` runs before the page's own, and `options`
    are those of Playwright's `new_context`. Close the page when you have done with it.
    """
    options = {"offline": True, "reduced_motion": "reduce", **options}
    page, faults, address = chromium().new_page(**options), [], file.as_uri()
    page.set_default_timeout(90_000)
    page.on("console", lambda said: said.type == "error" and faults.append(said.text))
    page.on("pageerror", lambda error: faults.append(str(error)))
    page.on("request", lambda asked: asked.url != address and faults.append(asked.url))
    if script:
        page.add_init_script(script)
    page.goto(address)
    page.evaluate("window.geombal?.ready")
    return page, faults
