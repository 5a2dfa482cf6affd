"""A pool of reusable browser tabs. Opening a tab costs Chromium as much as loading three pages."""

from collections import defaultdict

from tests.browser.server import BLANK_PATH


class Tab:
    """A page in its own browser context, and so with its own cookies."""

    def __init__(self, browser, **options):
        self.page = browser.new_context(no_viewport=True, **options).new_page()
        self.errors = []  # script errors and CSP violations
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", self.record_csp_violation)
        self.devtools = self.page.context.new_cdp_session(self.page)
        # Even when headless, Chromium renders its toolbar and spinner, unless the window is full screen.
        window_id = self.devtools.send("Browser.getWindowForTarget")["windowId"]
        self.devtools.send(
            "Browser.setWindowBounds", {"windowId": window_id, "bounds": {"windowState": "fullscreen"}}
        )

    def record_csp_violation(self, message):
        if "Content Security Policy" in message.text:
            self.errors.append(message.text)

    def resize_viewport(self, width, height):
        screen = {"width": width, "height": height, "deviceScaleFactor": 1, "mobile": False}
        self.devtools.send("Emulation.setDeviceMetricsOverride", screen)

    def reset_state(self):
        """Clear all state of the previous test, except the HTTP cache."""
        page = self.page
        for other_page in set(page.context.pages) - {page}:
            other_page.close()
        page.unroute_all()
        page.goto(BLANK_PATH)
        page.evaluate("localStorage.clear(); sessionStorage.clear()")
        page.context.clear_cookies()
        page.emulate_media(media="null", color_scheme="light")
        page.mouse.move(0, 0)
        self.devtools.send("Page.resetNavigationHistory")


class TabPool:
    def __init__(self, browser, site_url):
        self.browser, self.site_url = browser, site_url
        self.idle = defaultdict(list)  # keyed by the context options, which are immutable
        self.acquired = []

    def acquire_tab(self, **options):
        idle = self.idle[frozenset(options.items())]
        tab = idle.pop() if idle else Tab(self.browser, base_url=self.site_url, **options)
        self.acquired.append((tab, idle))
        return tab

    def release_tabs(self):
        """Reset the acquired tabs, return them to the pool, and return the errors that they recorded."""
        errors = []
        while self.acquired:
            tab, idle = self.acquired.pop()
            tab.reset_state()
            errors += tab.errors
            tab.errors.clear()
            idle.append(tab)
        return errors
