import pytest
from django.urls import reverse

from tariffs.changes.serialization import serialize_row
from tariffs.models import Program
from tests.pages import list_ranked_slugs, submit_form
from tests.tariffs.admin.helpers import build_admin_url

SINCE_JUNE = {"valid_from": "2026-06-01"}
UNTIL_NOVEMBER = SINCE_JUNE | {"valid_until": "2026-11-10"}


@pytest.fixture
def open_offer(add_program):
    return add_program("beta-open", sale_periods=[SINCE_JUNE])


@pytest.fixture
def closed_offer(add_program):
    return add_program(
        "beta-closed", availability="closed", on_sale_until="2026-11-10", sale_periods=[UNTIL_NOVEMBER]
    )


def run_admin_action(staff_client, action, program):
    staff_client.post(
        reverse("admin:tariffs_program_changelist"), {"action": action, "_selected_action": program.pk}
    )


def set_availability(staff_client, program, value):
    submit_form(staff_client, staff_client.get(build_admin_url(program)), availability=value)


@pytest.mark.parametrize(
    "close",
    [
        lambda staff_client, program: staff_client.post(build_admin_url(program, "close")),
        lambda staff_client, program: run_admin_action(staff_client, "closed_today", program),
        lambda staff_client, program: set_availability(staff_client, program, "closed"),
    ],
)
def test_closing_ends_the_period_today(publisher, open_offer, close):
    close(publisher, open_offer)
    assert serialize_row(open_offer)["sale_periods"] == [SINCE_JUNE | {"valid_until": "2026-12-25"}]


@pytest.mark.parametrize(
    "reopen",
    [
        lambda staff_client, program: run_admin_action(staff_client, "seen_today", program),
        lambda staff_client, program: set_availability(staff_client, program, "on_sale"),
    ],
)
def test_a_reopened_offer_is_ranked_and_starts_a_period(publisher, client, closed_offer, reopen):
    reopen(publisher, closed_offer)
    assert closed_offer.slug in list_ranked_slugs(client.get("/"))
    assert serialize_row(closed_offer)["sale_periods"] == [UNTIL_NOVEMBER, {"valid_from": "2026-12-01"}]


def test_closing_again_keeps_the_closing_date(publisher, closed_offer):
    before = serialize_row(closed_offer)
    run_admin_action(publisher, "closed_today", closed_offer)
    assert serialize_row(closed_offer) == before


def test_an_offer_with_no_periods_was_on_sale_since_its_first_rates(publisher):
    fixed = Program.objects.get(slug="alfa-fixed")
    run_admin_action(publisher, "closed_today", fixed)
    assert serialize_row(fixed)["sale_periods"] == [{"valid_from": "2024-01-01", "valid_until": "2026-12-25"}]


def test_a_duplicate_omits_the_history_of_the_original(editor, add_program):
    original = add_program("beta-usual", sale_periods=[SINCE_JUNE], usual_tariff=True, bill_name="Γ1")
    editor.post(build_admin_url(original, "duplicate"), {"name": "Copy", "slug": "copy"})
    copy = serialize_row(Program.objects.get(slug="copy"))
    assert not {"sale_periods", "usual_tariff", "bill_name"} & set(copy)
    assert copy["terms"][0]["valid_from"] == "2026-12-01"
