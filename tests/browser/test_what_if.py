from tests.browser.accessibility import assert_accessible


def test_what_if_page_is_accessible(open_page):
    assert_accessible(open_page, "/what-if/")
