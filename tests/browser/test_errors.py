from tests.browser.accessibility import assert_accessible


def test_not_found_page_is_accessible(open_page):
    assert_accessible(open_page, "/nothing")
