import re
from itertools import pairwise

from playwright.sync_api import expect

from tests.browser.accessibility import assert_accessible
from tests.factories import build_terms


def test_programs_selected_by_keyboard_print_on_one_page(open_page, add_program):
    # The longest real terms have six tiers, each with a discount.
    limits = [0, 100, 200, 300, 400, 500, None]
    tiers = [
        {"from_kwh": low, "to_kwh": high, "price": "0.2", "discounted_price": "0.15"}
        for low, high in pairwise(limits)
    ]
    add_program("gamma-six-tiers", build_terms(tiers=tiers))
    page = open_page("/?current=alfa-green", locale="el")

    for slug in ("alfa-fixed", "beta-capped", "gamma-six-tiers"):
        page.locator(f"#pick-{slug}").press("Space")
        page.wait_for_url(re.compile(slug))  # wait for the list and its button to be rendered again
    page.locator("#picks button").press("Enter")

    expect(page.locator(".comparison-table").first.locator("thead th")).to_have_count(3)
    assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(prefer_css_page_size=True))) == 1


def test_side_by_side_page_is_accessible(open_page):
    assert_accessible(open_page, "/side-by-side/")
