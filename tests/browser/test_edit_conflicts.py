"""One user has a draft open in the browser while another saves first through the test client.

Set DATABASE_URL to run these on PostgreSQL.
"""

import pytest
from playwright.sync_api import expect

from tariffs.changes.serialization import serialize_row
from tariffs.models import Terms
from tests.factories import build_terms
from tests.pages import submit_form
from tests.tariffs.admin.helpers import build_admin_url

CREDITS = [{"amount": "20", "from_month": 1, "to_month": 1}, {"amount": "30", "from_month": 2, "to_month": 2}]


@pytest.fixture
def draft(add_program):
    return add_program("beta-draft", build_terms("0.2", state="draft", credits=CREDITS), state="draft")


def click_save(page):
    with page.expect_navigation():
        page.locator("[name=_save]").first.click()


def edit_row(client, row, **changes):
    assert submit_form(client, client.get(build_admin_url(row)), **changes).status_code == 302


def publish_program(client, program):
    assert submit_form(client, client.get(build_admin_url(program, "preview"))).status_code == 302


def test_a_choice_made_before_a_conflict_is_saved_after_it(draft, open_page_as, editor, publisher):
    page = open_page_as(editor, build_admin_url(draft))
    edit_row(publisher, draft, commitment_months="24")
    page.select_option("#id_requires", label="I am a student")
    click_save(page)
    expect(page.locator("#id_commitment_months")).to_have_value("24")
    click_save(page)
    assert (serialize_row(draft)["requires"], serialize_row(draft)["commitment_months"]) == (["student"], 24)


@pytest.mark.parametrize(("row_index", "amounts"), [(1, ["35"]), (0, ["35", "30"])])
def test_a_deleted_row_stays_deleted_unless_the_other_changed_it(
    draft, open_page_as, editor, publisher, row_index, amounts
):
    page = open_page_as(editor, build_admin_url(draft.terms.get()))
    edit_row(publisher, draft.terms.get(), credits_0_DELETE="on")
    page.fill(f"#id_credits-{row_index}-amount", "35")
    click_save(page)
    expect(page.locator(".attention .differences")).to_be_visible()
    click_save(page)
    assert [credit["amount"] for credit in serialize_row(draft)["terms"][0]["credits"]] == amounts


def test_input_for_concurrently_published_terms_becomes_a_new_draft(draft, open_page_as, editor, publisher):
    page = open_page_as(editor, build_admin_url(draft.terms.get()))
    edit_row(publisher, draft.terms.get(), standing_charges_0_price="4")
    publish_program(publisher, draft)
    page.fill("#id_tiers-0-price", "0,21")
    click_save(page)
    expect(page.locator("#content")).to_contain_text("Someone published or deleted this")
    click_save(page)
    new_terms = draft.terms.get(state="draft")
    assert (
        str(new_terms.tiers.get().price),
        new_terms.standing_charges.get().price,
        new_terms.credits.count(),
    ) == (
        "0.210000",
        4,
        2,
    )
    assert str(draft.terms.get(state="published").tiers.get().price) == "0.200000"


def test_publisher_is_warned_of_concurrent_publication_and_can_save(draft, open_page_as, publisher):
    page = open_page_as(publisher, build_admin_url(draft.terms.get()))
    publish_program(publisher, draft)
    page.fill("#id_tiers-0-price", "0,21")
    click_save(page)
    expect(page.locator("#content")).to_contain_text("These rates are live")
    click_save(page)
    assert serialize_row(draft)["terms"][0]["tiers"] == [{"price": "0.21"}]


def test_input_for_concurrently_deleted_terms_is_preserved(draft, open_page_as, editor):
    page = open_page_as(editor, build_admin_url(draft.terms.get()))
    Terms.objects.filter(program=draft).delete()
    page.fill("#id_tiers-0-price", "0,21")
    click_save(page)
    click_save(page)
    assert serialize_row(draft)["terms"][0]["tiers"] == [{"price": "0.21"}]


def test_input_for_a_concurrently_published_program_is_displayed(draft, open_page_as, editor, publisher):
    page = open_page_as(editor, build_admin_url(draft))
    publish_program(publisher, draft)
    page.fill("#id_summary_en", "My careful words")
    page.select_option("#id_requires", label="I am a student")
    click_save(page)
    expect(page.locator("#content")).to_contain_text("My careful words")
    expect(page.locator("#content")).to_contain_text("I am a student")
