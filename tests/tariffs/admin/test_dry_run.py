"""The dry run of a saved page. alfa-fixed costs 0.2 €/kWh, or 0.1 if paid on time, and is recommended."""

from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from django.utils import timezone

from tariffs.changes.availability import mark_closed
from tariffs.changes.diff import plan_changes
from tariffs.changes.serialization import serialize_row
from tariffs.changes.undo import undo_batch
from tariffs.changes.writing import write_changes
from tariffs.models import Batch, Program, Supplier, Tier, WholesalePrice
from tests.factories import TODAY, build_terms
from tests.pages import extract_form_fields, extract_text, submit_form
from tests.tariffs.admin.helpers import parse_acknowledgement_keys
from tests.tariffs.regulator_files import build_grid, build_page_row, build_row, encode_csv, encode_page

ALFA = {"supplier": "Άλφα", "standing": "6", "price_discounted": "0.1"}
ALFA_FIXED = build_page_row("Alfa Fixed", **ALFA)


def upload_file(client, content, **fields):
    form = {"kind": "household", "month": "2026-12", "file": SimpleUploadedFile("page.html", content)}
    return client.post(reverse("admin:tariffs_import"), form | fields, follow=True)


def start_dry_run(client, *rows):
    return upload_file(client, encode_page(*rows))


def confirm_import(client, page, **fields):
    """Acknowledge every anomaly, including those that the first acknowledgements cause."""
    response = submit_form(client, page, confirmed=parse_acknowledgement_keys(page), **fields)
    if response.status_code == 200:
        response = submit_form(client, response, confirmed=parse_acknowledgement_keys(response))
    assert response.status_code == 302


def test_dry_run_shows_the_recommendation_before_and_after(publisher):
    page = start_dry_run(
        publisher, build_page_row("Alfa Fixed", on_sale=False, **ALFA), build_page_row("Νέο", "0.25")
    )
    before, after = page.context["recommendations"][0]["cells"]
    assert (before.offer, after.offer) == ("Alfa: Alfa Fixed", "Beta: Beta Floating")
    summary = page.context["summary"]
    assert (summary.opened, summary.closed) == (["Test: Νέο (Household)"], ["Alfa: Alfa Fixed (Household)"])
    assert not Batch.objects.exists()


def test_anomalous_offer_is_recommended_only_if_acknowledged(publisher):
    page = start_dry_run(publisher, build_page_row("Νέο", "0.08"))
    offers = [cell.offer for cell in page.context["recommendations"][0]["cells"]]
    assert offers == ["Alfa: Alfa Fixed", "Alfa: Alfa Fixed", "Test: Νέο"]


@pytest.mark.parametrize(("price", "expected"), [("0.16", []), ("0.2", [("0.16", "0.2", "+25%")])])
def test_repeated_price_is_not_a_change(publisher, price, expected):
    green = build_page_row("Πράσινο", price, supplier="Άλφα", colour="green", standing="3", months="Αορίστου")
    record = serialize_row(Program.objects.get(slug="alfa-green"))
    write_changes(plan_changes([("program", record | {"sale_periods": [{"valid_from": "2026-01-01"}]})]))
    page = start_dry_run(publisher, green)
    assert [
        (change["before"], change["after"], change["percent"]) for change in page.context["price_changes"]
    ] == expected
    assert len(page.context["summary"].changed) == len(expected)


def test_absent_offers_of_a_short_page_are_listed_by_supplier_and_stay_open(publisher):
    page = start_dry_run(publisher, ALFA_FIXED)
    absent = page.context["report"].absent
    assert "alfa-green" in absent
    assert all(slug.startswith("alfa") for slug in absent)
    before = Program.objects.on_sale().count()
    confirm_import(publisher, page)
    assert Program.objects.on_sale().count() == before


def test_incomplete_page_closes_no_offer(publisher):
    visible_row = build_page_row("Νέο", "0KWh - 100KWh / 0.2 101KWh + / 0.3", supplier="Άλφα")
    page = start_dry_run(publisher, visible_row)
    confirm_import(publisher, page, close=["alfa-green"])
    assert Program.objects.get(slug="alfa-green").availability == "on_sale"


def test_row_can_be_matched_to_an_absent_program(publisher, fixed):
    program_count = Program.objects.count()
    page = start_dry_run(
        publisher,
        *(build_page_row("Alfa Fixed Home", month=month, **ALFA) for month in ("2026-12", "2026-11")),
    )
    assert next((rename.row, rename.slug) for rename in page.context["renames"]) == (1, "alfa-fixed")
    confirm_import(publisher, page, rename=["1:alfa-fixed"])
    fixed.refresh_from_db()
    assert (fixed.name, fixed.other_names, fixed.last_seen_on_sale) == (
        "Alfa Fixed Home",
        "Alfa Fixed",
        TODAY,
    )
    assert Program.objects.count() == program_count


def test_matching_a_renamed_suppliers_row_matches_its_other_rows(publisher):
    program_count = Program.objects.count()
    green = build_page_row("Πράσινο", "0.16", supplier="Ωμέγα", colour="green", standing="3")
    page = start_dry_run(publisher, build_page_row("Alfa Fixed", **ALFA | {"supplier": "Ωμέγα"}), green)
    confirm_import(publisher, page, rename=["1:alfa-fixed"])
    assert "Ωμέγα" in Supplier.objects.get(slug="alfa").other_names
    assert Program.objects.count() == program_count


@pytest.mark.parametrize(
    "content",
    [
        encode_page(ALFA_FIXED),
        encode_csv(build_grid(build_row("Alfa Fixed", **ALFA))),
        encode_csv(build_grid(build_row("Alfa Fixed", on_sale="yes", **ALFA))),
    ],
    ids=["page", "table", "table with marks"],
)
def test_concurrently_closed_offer_is_reported_and_stays_closed(publisher, fixed, content):
    page = upload_file(publisher, content)
    write_changes(plan_changes([("program", mark_closed(serialize_row(fixed), TODAY))]))
    conflict_page = submit_form(publisher, page)
    assert "kept closed: Alfa: Alfa Fixed" in extract_text(conflict_page)
    assert "on_sale" not in extract_form_fields(conflict_page)
    confirm_import(publisher, conflict_page)
    assert serialize_row(fixed)["availability"] == "closed"


def test_concurrent_edit_is_reported(publisher, fixed):
    page = start_dry_run(publisher, ALFA_FIXED)
    Tier.objects.filter(terms__program=fixed).update(price="0.21")
    assert "What changed: Alfa: Alfa Fixed" in extract_text(submit_form(publisher, page))
    assert not Batch.objects.exists()


def test_later_confirmation_keeps_the_upload_date(publisher, fixed, monkeypatch):
    page = start_dry_run(publisher, ALFA_FIXED)
    monkeypatch.setattr(timezone, "localdate", lambda: TODAY + timedelta(days=3))
    confirm_import(publisher, page)
    assert serialize_row(fixed)["last_seen_on_sale"] == TODAY.isoformat()


def test_outdated_page_requires_seen_on(publisher):
    content = encode_page(build_page_row(month="2026-11"))
    assert list(upload_file(publisher, content).context["form"].errors) == ["seen_on"]
    assert str(upload_file(publisher, content, seen_on="09/11/2026").context["file"].seen_on) == "2026-11-09"


def test_undo_forgets_the_pages_date(publisher):
    content = encode_page(build_page_row())
    confirm_import(publisher, upload_file(publisher, content, seen_on="02/12/2026"))
    assert str(upload_file(publisher, content).context["file"].seen_on) == "2026-12-02"
    undo_batch(Batch.objects.get())
    assert upload_file(publisher, content).context["file"].seen_on == TODAY


@pytest.mark.parametrize("method", ["get", "post"])
def test_confirmed_dry_run_says_that_it_is_imported(publisher, method):
    page = start_dry_run(publisher, build_page_row())
    confirm_import(publisher, page)
    response = getattr(publisher, method)(page.wsgi_request.get_full_path(), follow=True)
    assert "Already imported: page.html" in extract_text(response)
    assert Batch.objects.count() == 1


def test_expired_dry_run_asks_for_the_file_again(publisher):
    response = publisher.get(reverse("admin:tariffs_dry_run", args=[999]), follow=True)
    assert "Upload the file again" in extract_text(response)


def test_english_dry_run_has_one_name_for_a_supplier(publisher):
    text = extract_text(start_dry_run(publisher, build_page_row("Νέο", supplier="ΑΛΦΑ", standing="139")))
    assert "Alfa: Νέο" in text
    assert "Άλφα" not in text


def test_implied_wholesale_price_is_stored_by_default(publisher, add_program):
    WholesalePrice.objects.filter(index="tea", month="2026-11-01").delete()
    tiers = [{"kind": "formula", "index": "tea", "multiplier": "1", "price": "0.05"}]
    rows = []
    for slug, supplier in (("alfa-index", "Άλφα"), ("beta-index", "Βήτα")):
        program = add_program(slug, build_terms(tiers=tiers), colour="yellow")
        rows.append(build_row(program.name, "0.16", supplier=supplier, colour="yellow", standing="3"))
    page = upload_file(publisher, encode_csv(build_grid(*rows)), month="2026-11")
    assert "from the prices of Alfa, Beta" in extract_text(page)
    confirm_import(publisher, page)
    assert WholesalePrice.objects.get(index="tea", month="2026-11-01").eur_per_mwh == 110  # 0.16 − 0.05
