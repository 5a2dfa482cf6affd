from itertools import product

from axe_playwright_python.base import AxeResults
from axe_playwright_python.sync_playwright import Axe

PHONE_WIDTH = 320
AXE_OPTIONS = {"rules": {"target-size": {"enabled": True}}, "resultTypes": ["violations"]}
# The colour scheme affects only colours, and the language affects none, so two combinations cover all four.
LANGUAGES_AND_SCHEMES = [("el", "light"), ("en", "dark")]


def assert_accessible(open_page, *paths):
    """Assert that each of `paths` has no axe violation and no horizontal overflow at PHONE_WIDTH."""
    page = open_page(width=PHONE_WIDTH)
    for (language, scheme), path in product(LANGUAGES_AND_SCHEMES, paths):
        page.emulate_media(color_scheme=scheme)
        page.goto(f"{path}{'&' if '?' in path else '?'}lang={language}")
        assert page.locator("html").get_attribute("lang") == language
        _assert_no_violations(page, scheme)


def _assert_no_violations(page, scheme):
    # Expand the details elements, except the monthly bills and the menu, which would cover the page.
    page.locator("details:not(.month, .menu)").evaluate_all(
        "elements => elements.forEach((element) => (element.open = true))"
    )
    page.evaluate(Axe().axe_script)
    violations = page.evaluate("async (options) => (await axe.run(options)).violations", AXE_OPTIONS)
    assert not violations, f"{page.url}, {scheme}: {AxeResults({'violations': violations}).generate_report()}"
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE_WIDTH, page.url
