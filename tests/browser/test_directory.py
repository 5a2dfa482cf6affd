from tests.browser.accessibility import assert_accessible


def test_directory_pages_are_accessible(open_page):
    assert_accessible(open_page, "/suppliers/", "/suppliers/alfa/", "/programs/", "/prices/")
