import re

import pytest
from django.urls import reverse
from reversion.models import Version

from tariffs.changes.serialization import serialize_row
from tariffs.models import Batch, Program, WholesalePrice
from tests.pages import extract_text, submit_form
from tests.tariffs.admin.helpers import build_admin_url, parse_acknowledgement_keys
from tests.tariffs.management.helpers import run_command_on_file
from tests.tariffs.regulator_files import build_grid, build_row, encode_csv


def edit_three_times(publisher, program):
    """Add a tier, rename `program`, and delete its terms."""
    terms = program.terms.get()
    second_tier = {
        "tiers_TOTAL_FORMS": 2,
        "tiers_0_to_kwh": 100,
        "tiers_1_from_kwh": 100,
        "tiers_1_price": "0,12",
        "tiers_1_register": "day",
        "tiers_1_kind": "fixed",
        "tiers_1_origin": "published",
    }
    submit_form(publisher, publisher.get(build_admin_url(terms)), tiers_0_price="0,29", **second_tier)
    submit_form(publisher, publisher.get(build_admin_url(program)), name="Renamed")
    publisher.post(build_admin_url(terms, "delete"), {"post": "yes"})


def test_history_shows_who_changed_what(publisher, fixed):
    edit_three_times(publisher, fixed)
    text = extract_text(publisher.get(build_admin_url(fixed, "history")))
    assert "publisher · Edited" in text
    assert re.search(r"price \(€/kWh\) ?0.2 ?0.29", text)


def test_revert_restores_the_whole_program(publisher, fixed):
    original = serialize_row(fixed)
    edit_three_times(publisher, fixed)
    revert_url = build_admin_url(fixed, "revert", Version.objects.get_for_object(fixed).last().pk)

    publisher.post(revert_url, {"confirmed": parse_acknowledgement_keys(publisher.get(revert_url))})

    assert serialize_row(fixed) == original


def test_a_deletion_can_be_undone(publisher):
    price = WholesalePrice.objects.get(index="tea", month="2026-11-01")
    publisher.post(build_admin_url(price, "delete"), {"post": "yes"})
    assert not WholesalePrice.objects.filter(pk=price.pk).exists()
    publisher.post(reverse("admin:tariffs_batch", args=[Batch.objects.get().pk]))
    assert WholesalePrice.objects.get(index="tea", month="2026-11-01").eur_per_mwh == 100


def test_deletion_of_terms_can_be_undone(publisher, fixed):
    before = serialize_row(fixed)
    publisher.post(build_admin_url(fixed.terms.get(), "delete"), {"post": "yes"})
    batch_url = reverse("admin:tariffs_batch", args=[Batch.objects.get().pk])
    publisher.post(batch_url, {"confirmed": parse_acknowledgement_keys(publisher.post(batch_url))})
    assert serialize_row(fixed) == before


@pytest.mark.parametrize(("query", "expected_count"), [("", 13), ("?exactly", 12)])
def test_revert_keeps_a_later_announced_price_unless_exact(publisher, query, expected_count):
    green = Program.objects.get(slug="alfa-green")
    submit_form(publisher, publisher.get(build_admin_url(green)), name="Renamed")
    table = publisher.get(reverse("admin:tariffs_price_table"))
    submit_form(publisher, table, publish="1", **{"alfa-green-day-0-price": "0,17"})

    publisher.post(build_admin_url(green, "revert", Version.objects.get_for_object(green).last().pk) + query)

    assert (serialize_row(green)["name"], green.announced.count()) == ("Πράσινο", expected_count)


def test_revert_keeps_later_imported_terms(publisher, tmp_path):
    def import_price(price, month):
        table = encode_csv(build_grid(build_row(price=price))).decode()
        run_command_on_file("import_register", tmp_path, table, f"--month={month}", "--customer=household")

    import_price("0.2", "2026-11")
    program = Program.objects.get(slug="test-stathero")
    submit_form(publisher, publisher.get(build_admin_url(program)), name="Renamed", other_names="Σταθερό")
    import_price("0.25", "2026-12")

    publisher.post(build_admin_url(program, "revert", Version.objects.get_for_object(program).last().pk))

    record = serialize_row(program)
    assert (record["name"], record["terms"][-1]["tiers"]) == ("Σταθερό", [{"price": "0.25"}])


def test_restoring_an_anomalous_price_requires_acknowledgement(publisher):
    price = Program.objects.get(slug="alfa-green").announced.latest("month")
    type(price).objects.filter(pk=price.pk).update(price="0.0145")
    publisher.post(build_admin_url(price, "delete"), {"post": "yes"})
    response = publisher.post(reverse("admin:tariffs_batch", args=[Batch.objects.get().pk]))
    assert "0.0145 is far from the usual" in extract_text(response)
