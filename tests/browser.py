"""Headless Chromium on local files, noting every error and every request that leaves them."""

import os
import shutil
from contextlib import contextmanager

import pytest

NAMES = ("chromium", "chromium-browser", "google-chrome")
CHROMIUM = next(filter(None, map(shutil.which, NAMES)), None)
needs_chromium = pytest.mark.skipif(
    CHROMIUM is None and not os.environ.get("REQUIRE_CHROMIUM"),
    reason="no Chromium on the PATH, so the pages are not tried in a browser",
)


@contextmanager
def browser_page(width=1280, height=720):
    """A page with no network. On leaving, it must have seen no error and asked for no address."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu"])
        page = browser.new_page(viewport={"width": width, "height": height}, offline=True)
        faults = []
        page.on("console", lambda said: said.type == "error" and faults.append(said.text))
        page.on("pageerror", faults.append)
        page.on("requestfailed", lambda sent: faults.append(sent.url))
        page.on("request", lambda sent: sent.url.startswith("http") and faults.append(sent.url))
        yield page
        browser.close()
    assert not faults
