from datetime import date

import pytest
from django.urls import reverse

from tariffs import catalogue
from tariffs.admin.views.todo import list_tasks
from tariffs.models import Flag, Program, RegulatedCharge, SocialTariff, WholesalePrice
from tests.factories import TODAY, build_announced_prices, build_formula_tiers, build_terms
from tests.pages import create_logged_in_client, extract_text
from tests.tariffs.admin.helpers import fetch_tasks


@pytest.fixture
def up_to_date(db):
    Program.objects.update(last_seen_on_sale=TODAY)
    Flag.objects.update(resolved=True)


def test_index_lists_each_task_with_working_links(publisher, fixed, add_program):
    RegulatedCharge.objects.filter(charge="vat").update(valid_until="2027-02-01")
    WholesalePrice.objects.filter(index="tea", month="2026-11-01").delete()
    Flag.objects.create(program=fixed, code="note", digest="x", month="2026-12-01")
    # Its formula gives 0.12 + 0.03.
    add_program(
        "beta-misfit",
        build_terms(tiers=build_formula_tiers("0.03")),
        colour="yellow",
        announced=build_announced_prices("0.5"),
    )
    add_program("beta-ended", build_terms(valid_until="2026-12-01"))
    add_program("beta-draft", state="draft")

    tasks = fetch_tasks(publisher)

    for code, label in {
        "old_household_offers": "Alfa Fixed",
        "old_business_offers": "Beta Business",
        "wholesale": "11/2026",
        "flags": "Alfa Fixed",
        "regulated": "01/02/2027",
        "ended_rates": "Beta Ended",
        "formulas": "Beta Misfit",
        "drafts": "Beta Draft",
    }.items():
        item = next(item for item in tasks[code].items if label in item.label)
        for url in (item.url, *(action.url for action in tasks[code].bulk_actions)):
            assert publisher.get(url, follow=True).status_code == 200


def test_unpublished_prices_create_no_task(publisher, up_to_date, add_program, add_records):
    # Besides these, Alfa Green has no price for December, and Beta Capped's cap ends in February.
    WholesalePrice.objects.filter(index="mta", month__gte="2026-09-01").delete()
    current_estimate = {
        "index": "tea",
        "month": "2026-12-01",
        "eur_per_mwh": "90",
        "status": "estimate",
        "source": "x",
    }
    add_records("wholesale_price", current_estimate)
    add_program("beta-ending", build_terms(valid_until="2027-01-15"), last_seen_on_sale=TODAY)
    add_program("beta-no-rates", terms=[], last_seen_on_sale=TODAY)

    assert fetch_tasks(publisher) == {}


def test_a_months_estimate_becomes_a_task_once_the_month_is_over(up_to_date):
    WholesalePrice.objects.filter(index="tea", month="2026-11-01").update(status="estimate")

    def list_task_codes(day):
        return [task.code for task in list_tasks(catalogue.get_snapshot(), day, lambda permission: True)]

    assert (list_task_codes(date(2026, 11, 30)), list_task_codes(date(2026, 12, 1))) == ([], ["wholesale"])


def test_social_tariff_without_a_successor_is_a_gap(publisher, up_to_date):
    SocialTariff.objects.filter(social_class="A").update(valid_until="2027-02-01")
    assert list(fetch_tasks(publisher)) == ["regulated"]


def test_stale_offer_tasks_are_separate_per_customer_type(publisher, up_to_date):
    Program.objects.filter(customer="business").update(last_seen_on_sale="2026-11-20")
    assert list(fetch_tasks(publisher)) == ["old_business_offers"]


@pytest.mark.parametrize(
    ("seen_on", "is_stale"), [("2026-12-11", False), ("2026-12-10", True), ("2026-09-01", True)]
)
def test_index_changelist_and_health_check_agree_on_stale_offers(publisher, up_to_date, seen_on, is_stale):
    Program.objects.filter(slug="alfa-fixed").update(last_seen_on_sale=seen_on)

    changelist_count = (
        publisher.get(reverse("admin:tariffs_program_changelist"), {"old": 1}).context["cl"].result_count
    )
    index_count = sum(len(task.items) for task in fetch_tasks(publisher).values())

    assert changelist_count == index_count == publisher.get("/health/offers").json()["stale"] == is_stale


def test_editor_sees_only_permitted_tasks(client, editor):
    client.post("/programs/alfa-fixed/report/", {"message": "Wrong"})
    assert list(fetch_tasks(editor)) == ["reports"]


def test_error_report_is_html_escaped(client, publisher):
    client.post("/programs/alfa-fixed/report/", {"message": "<b>Wrong"})
    assert "&lt;b&gt;Wrong" in publisher.get("/admin/").content.decode()


def test_staff_with_no_role_see_no_tasks(make_staff_user):
    assert "Alfa Fixed" not in extract_text(create_logged_in_client(make_staff_user("nobody")).get("/admin/"))


def test_each_customer_type_has_its_own_offer_date(publisher, up_to_date):
    Program.objects.filter(customer="business").update(last_seen_on_sale="2026-11-20")

    household, business = publisher.get("/admin/").context["offer_dates"]

    assert "25/12/2026" in household
    assert "20/11/2026, 35 days" in business
