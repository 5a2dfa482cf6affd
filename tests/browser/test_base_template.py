from playwright.sync_api import expect

PAPER_WIDTH = 718  # A4 less its margins, in CSS pixels
LIST_OVERFLOWING_ELEMENTS = """() => [...document.querySelectorAll("html, main *")]
  .filter((element) => element.checkVisibility() && !element.closest(".visually-hidden, svg") && element.clientWidth)
  .filter((element) => element.scrollWidth > element.clientWidth + 1)
  .map((element) => element.className || element.tagName)"""


def test_header_is_one_row_and_menu_works_by_keyboard_without_javascript(open_page):
    page = open_page("/glossary/", width=320, locale="el", java_script_enabled=False)
    assert page.locator(".site-header").bounding_box()["height"] <= 56

    page.locator(".menu summary").press("Enter")
    page.keyboard.press("Tab")
    page.keyboard.press("Enter")

    expect(page).to_have_url("/prices/")


def test_printed_pages_have_no_overflow(open_page):
    page = open_page("/glossary/", width=PAPER_WIDTH, locale="el")
    page.emulate_media(media="print")

    for path in ("/programs/beta-capped/?years=2", "/what-if/?current=alfa-green", "/prices/"):
        page.goto(path)

        expect(
            page.locator(".scroll tbody tr").last
        ).to_be_visible()  # collapsed on screen, expanded in print
        assert page.evaluate(LIST_OVERFLOWING_ELEMENTS) == [], path
