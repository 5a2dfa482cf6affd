import re

import pytest

from tests.pages import PUBLIC_PAGES, find_link


def extract_attribute(response, pattern):
    return re.search(pattern + r'="([^"]*)"', response.content.decode())[1]


@pytest.mark.parametrize("page", PUBLIC_PAGES)
def test_canonical_url_has_no_customer_input(client, page):
    path, _, query = page.partition("?")

    response = client.get(f"{path}?{query}&kwh=4321&lang=el")

    assert extract_attribute(response, 'rel="canonical" href') == f"http://testserver{path}?lang=el"
    assert extract_attribute(response, 'property="og:url" content') == f"http://testserver{path}?lang=el"
    assert extract_attribute(response, 'hreflang="en" href') == f"http://testserver{path}?lang=en"


def test_error_page_is_not_indexed(client):
    response = client.get("/nowhere/")

    assert extract_attribute(response, 'name="robots" content') == "noindex"


def test_every_page_has_a_unique_title_and_description(client):
    pages = [client.get(page) for page in PUBLIC_PAGES]

    assert len({extract_attribute(page, 'property="og:title" content') for page in pages}) == len(pages)
    assert len({extract_attribute(page, 'name="description" content') for page in pages}) == len(pages)


@pytest.mark.parametrize(
    "link_text", ["How we rank", "Glossary", "The month's prices", "Suppliers", "Programs"]
)
def test_menu_pages_link_back_to_the_same_comparison(client, link_text):
    ranking = client.get("/?kwh=4321&pick=alfa-fixed;beta-gift&sort=high")

    ranking_url = find_link(client.get(find_link(ranking, link_text)), "Back to the ranking")

    assert all(part in ranking_url for part in ("kwh=4321", "pick=alfa-fixed%3Bbeta-gift", "sort=high"))
