"""Data-entry errors are not published. tests/benchmarks measures every error; these tests take a sample."""

from datetime import date

from django.urls import reverse

from tariffs.models import AnnouncedPrice, Program
from tests.benchmarks.entry_errors import measure_detection
from tests.benchmarks.historical_tables import build_historical_table
from tests.pages import list_ranked_slugs, submit_form
from tests.tariffs.admin.helpers import build_admin_url, parse_acknowledgement_keys
from tests.tariffs.management.helpers import run_command_on_file
from tests.tariffs.regulator_files import build_grid, build_row, encode_csv
from tests.tariffs.validation.helpers import (
    list_page_figures,
)

NOVEMBER = date(2026, 11, 1)
UNPRICED = "heron-protect-4-business-s"  # it has no announced price


def test_a_sample_of_errors_is_detected_with_few_false_positives():
    outcome = measure_detection(
        build_historical_table(NOVEMBER, "business"), NOVEMBER, "business", with_past=True, sample=12
    )

    assert (outcome.mistakes, outcome.missed) == (12, [])
    assert len(outcome.flagged) < 0.05 * outcome.rows


def import_rows(tmp_path, customer, *rows):
    table = encode_csv(build_grid(*rows)).decode()
    run_command_on_file(
        "import_register", tmp_path, table, "--month=2026-12", f"--customer={customer}", "--on-sale"
    )


def list_anomalous_slugs():
    return set(Program.objects.filter(flags__code="doubt").values_list("slug", flat=True))


def test_an_imported_first_price_ten_times_too_low_is_quarantined(tmp_path):
    rows = build_row("Wrong", "0.0335", colour="yellow"), build_row("Right", "0.335", colour="yellow")
    import_rows(tmp_path, "business", *rows)

    assert list_anomalous_slugs() == {"test-wrong-business"}


def submit_price(publisher, month, price):
    table = publisher.get(reverse("admin:tariffs_price_table"), {"month": month})
    return submit_form(publisher, table, publish="1", **{f"{UNPRICED}-day-0-price": price})


def test_an_entered_first_price_ten_times_too_low_requires_acknowledgement(publisher):
    assert parse_acknowledgement_keys(submit_price(publisher, "2026-11", "0,0335"))
    assert not AnnouncedPrice.objects.filter(program__slug=UNPRICED).exists()


def test_the_correct_price_after_an_error_requires_no_acknowledgement(publisher):
    Program.objects.get(slug=UNPRICED).announced.create(month=NOVEMBER, price="0.0335", state="published")

    assert submit_price(publisher, "2026-12", "0,335").status_code == 302


def test_an_imported_standing_charge_ten_times_too_low_is_not_ranked(tmp_path, client):
    import_rows(
        tmp_path,
        "household",
        build_row("Wrong", "0.16", standing="1.29"),
        build_row("Right", "0.16", standing="12.90"),
    )

    assert {"test-wrong", "test-right"} & set(list_ranked_slugs(client.get("/"))) == {"test-right"}


def test_an_entered_standing_charge_ten_times_too_low_requires_acknowledgement(publisher, add_program):
    terms = {"state": "draft", "valid_from": "2026-12-01", "tiers": [{"price": "0.145"}]}
    draft = add_program(
        "new", terms | {"standing_charges": [{"price": "12.9"}]}, supplier="dei", state="draft"
    )

    form_response = submit_form(
        publisher, publisher.get(build_admin_url(draft.terms.get())), standing_charges_0_price="1,29"
    )
    submit_form(publisher, form_response, confirmed=parse_acknowledgement_keys(form_response))
    publish_response = submit_form(publisher, publisher.get(build_admin_url(draft, "preview")))

    for response in (form_response, publish_response):
        assert "1.29" in [figure for figures in list_page_figures(response) for figure in figures[:1]]
    assert Program.objects.get(slug="new").state == "draft"
