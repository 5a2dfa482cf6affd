"""Invariants of all public pages."""

import re

import pytest
from django.urls import URLPattern, resolve

from comparator import urls
from comparator.comparison.messages.notes import NOTE_MESSAGES
from comparator.comparison.notes import NoteCode
from tariffs.models import Program, Supplier
from tests.pages import PUBLIC_PAGES, extract_text

NON_PAGE_ROUTES = {
    "set_language",
    "spreadsheet",
    "prices_csv",
    "reminder",
    "sitemap",
    "robots",
    "supplies_template",
}
EMAIL_LINK_ROUTES = {"my_watch", "watch_answers", "unsubscribe"}


def test_public_pages_cover_every_public_route():
    route_names = {
        pattern.name for pattern in urls.urlpatterns if isinstance(pattern, URLPattern)
    } - NON_PAGE_ROUTES
    assert {
        resolve(page.partition("?")[0]).url_name for page in PUBLIC_PAGES
    } == route_names - EMAIL_LINK_ROUTES


@pytest.mark.parametrize("page", PUBLIC_PAGES)
def test_page_has_no_inline_or_external_resources_or_needless_cookies(client, page):
    response = client.get(page)
    html = response.content.decode()
    assert response.status_code == 200
    assert "default-src 'self'" in response["Content-Security-Policy"]
    assert not re.search(r'<script(?![^>]* src="/)| style=|<link rel="stylesheet" href="[^/]', html)
    assert not response.cookies or page.endswith(("/report/", "/watch/", "/watch/link/"))


def test_text_entered_by_staff_is_escaped(client):
    script = "<script>alert(1)</script>"
    Program.objects.update(
        name=script, name_en=script, summary_en=script, source=script, source_url="javascript:alert(1)"
    )
    Supplier.objects.update(name=script, name_en="", phone="<script>", site="javascript:alert(1)")
    for page in [*PUBLIC_PAGES, "/?current=alfa-fixed", "/?q=" + script, "/programs/alfa-fixed/"]:
        html = client.get(page).content.decode()
        assert "<script>" not in html
        assert "javascript:" not in html


@pytest.mark.parametrize("page", ["/", "/programs/alfa-fixed/", "/side-by-side/", "/what-if/"])
@pytest.mark.parametrize(
    ("current", "expected"),
    [
        ({"current_day_rate": "0.2"}, NoteCode.RATES_HELD),
        ({"current_supplier": "alfa"}, NoteCode.CURRENT_ASSUMED),
    ],
)
def test_assumption_about_the_current_program_is_shown_once(client, page, current, expected):
    message = str(NOTE_MESSAGES[expected]) % {"name": "Alfa Green"}
    assert extract_text(client.get(page, current)).count(message) == 1
