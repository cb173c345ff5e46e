import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from tests.report.pages import Page


@pytest.fixture(scope="module")
def browser():
    """It closes with each module, since other tests fork."""
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if path is None:
        stop = pytest.fail if os.environ.get("GEOWIND_REQUIRE_BROWSER") else pytest.skip
        stop("needs Chromium on the PATH, to open the map and the report (on Debian: apt install chromium)")
    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=path) as launched:
        yield launched


@pytest.fixture
def visit(browser):
    """Opens a file with the network off. A page must not ask for anything, err, or open a dialog."""
    pages = []

    def open_page(path, width=1280, height=800):
        context = browser.new_context(
            offline=True, viewport={"width": width, "height": height}, reduced_motion="reduce"
        )
        pages.append(Page(context.new_page(), path))
        return pages[-1]

    yield open_page
    for page in pages:
        page.tab.context.close()
    assert [trouble for page in pages for trouble in page.troubles] == []
