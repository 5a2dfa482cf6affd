from tests.browser.accessibility import assert_accessible


def test_program_and_report_pages_are_accessible(open_page):
    assert_accessible(
        open_page, "/programs/beta-capped/", "/programs/beta-tiered/", "/programs/alfa-fixed/report/"
    )


def test_printed_page_shows_the_supplier_url(open_page):
    page = open_page("/programs/alfa-fixed/")
    page.emulate_media(media="print")
    link = page.locator("#switch .contacts a")
    assert link.is_visible()
    assert "energycost.gr" in link.evaluate("link => getComputedStyle(link, '::after').content")
