from tests.browser.accessibility import assert_accessible


def test_about_pages_are_accessible(open_page):
    assert_accessible(open_page, "/method/", "/glossary/")
