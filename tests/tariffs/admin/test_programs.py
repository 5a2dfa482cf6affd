import re

import pytest

from tariffs.models import Condition, Program
from tests.factories import APRIL, TODAY
from tests.pages import extract_text, list_ranked_slugs, submit_form
from tests.tariffs.admin.helpers import build_admin_url, fetch_energy_charge


@pytest.fixture
def draft_page(editor, fixed):
    """The form of draft terms from 2027, in which an editor has saved an on-time price of 0.20 €/kWh."""
    page = editor.get(editor.post(build_admin_url(fixed, "new_rates"), {"day": "01/01/2027"}).url)
    assert submit_form(editor, page, tiers_0_discounted_price="0,2").url == build_admin_url(fixed, "preview")
    return editor.get(page.wsgi_request.path)


def test_a_draft_changes_no_price_even_when_previewed(publisher, api, fixed, draft_page):
    publisher.get(build_admin_url(fixed, "preview"))
    assert fetch_energy_charge(api) == "10.00"  # still 100 × 0.10


def test_the_preview_shows_the_cost_and_rank_before_and_after(publisher, fixed, draft_page):
    text = extract_text(publisher.get(build_admin_url(fixed, "preview")))
    # 3,600 kWh × 0.10 more, with 10% VAT, add 396 to 871.40, which makes it the most expensive of the six.
    assert re.search(r"An average household.*? €871.40 ?€1,267.40 ?1 / 6 ?6 / 6", text)


def test_an_editor_cannot_publish(editor, fixed, draft_page):
    assert submit_form(editor, editor.get(build_admin_url(fixed, "preview"))).status_code == 403


def test_published_rates_apply_to_those_who_join_from_their_day(publisher, api, fixed, draft_page):
    assert submit_form(publisher, publisher.get(build_admin_url(fixed, "preview"))).status_code == 302
    assert fetch_energy_charge(api) == "20.00"  # 100 × 0.20
    assert fetch_energy_charge(api, joined="2026-12") == "10.00"  # 100 × 0.10
    assert [str(terms.valid_until) for terms in fixed.terms.all()] == ["2027-01-01", "None"]


def test_only_what_was_previewed_is_published(editor, publisher, api, fixed, draft_page):
    preview = publisher.get(build_admin_url(fixed, "preview"))
    submit_form(editor, draft_page, tiers_0_discounted_price="0,19")
    assert "It changed after you looked" in extract_text(submit_form(publisher, preview))
    assert fetch_energy_charge(api) == "10.00"  # still 100 × 0.10


@pytest.fixture
def draft_program(editor, fixed):
    """An unpublished program with the slug `secret`."""
    editor.post(build_admin_url(fixed, "duplicate"), {"name": "Secret", "slug": "secret"})
    return Program.objects.get(slug="secret")


def test_no_public_list_shows_a_draft(client, draft_program):
    for path in (
        "/?apart=all&show=300",
        "/bill/",
        "/api/v1/programs",
        "/api/v1/compare",
        "/side-by-side/",
        "/what-if/",
    ):
        assert b"ecret" not in client.get(path).content


def test_draft_has_no_public_url(client, draft_program):
    for path in ("/programs/secret/", "/programs/secret/report/", "/api/v1/programs/secret/estimate"):
        assert client.get(path).status_code == 404


def test_api_request_cannot_name_a_draft(api, draft_program):
    assert api("bill", 400, **APRIL, day_kwh=100, program="secret")["errors"]["program"]
    assert api("compare", 400, current="secret")["errors"]["current"]


def test_a_published_program_is_ranked(publisher, client, draft_program):
    submit_form(publisher, publisher.get(build_admin_url(draft_program, "preview")))
    assert "secret" in list_ranked_slugs(client.get("/"))
    assert Program.objects.get(slug="secret").last_seen_on_sale == TODAY


def test_a_closed_program_is_not_ranked(publisher, client, fixed):
    publisher.post(build_admin_url(fixed, "close"))
    assert fixed.slug not in list_ranked_slugs(client.get("/"))


def test_withdrawn_program_is_labelled_and_cannot_be_deleted(publisher, client, fixed):
    publisher.post(build_admin_url(fixed, "withdraw"))
    assert "This program is withdrawn." in extract_text(client.get(f"/programs/{fixed.slug}/"))
    assert publisher.get(build_admin_url(fixed, "delete")).status_code == 403


def test_a_condition_in_use_cannot_be_deleted(publisher):
    assert publisher.get(build_admin_url(Condition.objects.get(slug="student"), "delete")).status_code == 403
