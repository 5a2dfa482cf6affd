import re

import pytest

from tests.pages import extract_text


def test_the_method_page_names_the_operator_and_falls_back_to_greek(client, settings):
    settings.SITE_OPERATOR = {"el": "Φορέας", "en": "An operator"}
    settings.SITE_FUNDING = {"el": "Δωρεές", "en": ""}
    text = extract_text(client.get("/method/"))
    assert "An operator" in text
    assert "Δωρεές" in text


def test_the_method_page_has_the_compliance_disclaimer(client):
    assert "do not claim to comply" in extract_text(client.get("/method/"))


@pytest.mark.parametrize("path", ["/", "/prices/2026-11/", "/suppliers/alfa/", "/programs/alfa-fixed/"])
def test_the_sitemap_has_each_page_in_both_languages(client, path):
    urls = re.findall("<loc>http://testserver(.*?)</loc>", client.get("/sitemap.xml").text)

    assert {f"{path}?lang=el", f"{path}?lang=en"} <= set(urls)


def test_robots_txt_lists_the_sitemap_and_disallows_the_admin(client):
    lines = client.get("/robots.txt").text.splitlines()

    assert {"Sitemap: http://testserver/sitemap.xml", "Disallow: /admin/"} <= set(lines)


@pytest.mark.parametrize("path", ["/privacy/", "/method/"])
def test_an_operator_named_only_in_english_appears_on_greek_pages(client, settings, path):
    settings.SITE_OPERATOR = {"el": "", "en": "Example Ltd"}
    assert b"Example Ltd" in client.get(path, {"lang": "el"}).content
