import os
import shutil

import pytest
from django.db import connections
from playwright.sync_api import sync_playwright

from tests.browser.server import run_server
from tests.browser.tabs import TabPool

# The omnibox features render internal web pages, which cost more than the site's. The others use the network.
UNUSED_FEATURES = [
    "WebUIOmniboxPopup",
    "WebUIOmniboxAimPopup",
    "SpareRendererForSitePerProcess",
    "MediaRouter",
    "DialMediaRouteProvider",
    "OptimizationHints",
    "Translate",
    "AutofillServerCommunication",
    "AimEnabled",
    "PreconnectToSearch",
    "LensOverlay",
    "PaintHolding",  # delays a test's first key presses and clicks
    "RenderDocument",  # builds a new frame for each page
]
CHROMIUM_ARGUMENTS = [
    "--disable-background-networking",
    "--disable-gpu",
    # Reduce the process count and the rendered area. Each test sets its own viewport size.
    "--disable-software-rasterizer",
    "--in-process-gpu",
    "--enable-features=NetworkServiceInProcess2",
    "--screen-info={200x200}",
    # Pages are too short-lived to benefit from the optimising compilers.
    "--js-flags=--no-maglev --no-turbofan --min-semi-space-size=32",
    f"--disable-features={','.join(UNUSED_FEATURES)}",
]


@pytest.fixture(scope="package")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
    if not path:
        pytest.skip("needs Chromium on the PATH")
    os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"] = "1"  # Playwright runs an event loop in the ORM's thread
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=CHROMIUM_ARGUMENTS)
        connections.close_all()  # Django opened a separate connection under that loop
    del os.environ["DJANGO_ALLOW_ASYNC_UNSAFE"]


@pytest.fixture(scope="package")
def server():
    with run_server() as live_server:
        yield live_server


@pytest.fixture(scope="package")
def tab_pool(browser, server):
    return TabPool(browser, server.url)


@pytest.fixture
def open_page(tab_pool, server, db, settings):
    """Return a function that opens a page, at phone size by default.

    A script error or a CSP violation fails the test.
    """
    settings.WHITENOISE_MAX_AGE = 3600

    def open_tab(path=None, width=390, height=800, locale="en", java_script_enabled=True):
        tab = tab_pool.acquire_tab(locale=locale, java_script_enabled=java_script_enabled)
        tab.resize_viewport(width, height)
        if path:
            tab.page.goto(path)
        return tab.page

    with server.share_transaction():
        yield open_tab
        assert not tab_pool.release_tabs()


@pytest.fixture
def open_page_as(open_page):
    """Return a function that opens a page at desktop size, with the session of a logged-in test client."""

    def open_logged_in_tab(client, path="/admin/", **options):
        page = open_page(width=1280, **options)
        session = client.cookies["sessionid"].value
        page.context.add_cookies(
            [{"name": "sessionid", "value": session, "domain": "127.0.0.1", "path": "/"}]
        )
        page.goto(path)
        return page

    return open_logged_in_tab
