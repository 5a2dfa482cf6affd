from decimal import Decimal

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse

from tariffs.changes.serialization import serialize_row
from tariffs.models import Batch, Program, WholesalePrice
from tests.factories import TODAY
from tests.pages import extract_form_fields, extract_text, list_ranked_slugs, submit_form
from tests.tariffs.admin.helpers import REGRESSION_FILES, build_admin_url, parse_acknowledgement_keys
from tests.tariffs.management.helpers import run_command_on_file
from tests.tariffs.regulator_files import build_grid, build_row, encode_csv


def upload_file(client, content, import_type="household"):
    file = SimpleUploadedFile("register.csv", content)
    return client.post(
        reverse("admin:tariffs_import"), {"kind": import_type, "month": "2026-12", "file": file}, follow=True
    )


def start_dry_run(publisher):
    """Upload a file with a new price for an existing program, and two new programs."""
    existing_row = build_row("Alfa Fixed", "0.3", supplier="ΑΛΦΑ", standing="6", price_discounted="0.15")
    return upload_file(
        publisher, encode_csv(build_grid(existing_row, build_row(price="0.09"), build_row("Άλλο", "0.09")))
    )


def confirm_import(publisher):
    page = start_dry_run(publisher)
    return submit_form(
        publisher, page, on_sale=["alfa-fixed", "test-stathero"], confirmed=parse_acknowledgement_keys(page)
    )


def undo_import(publisher, batch_url):
    """Undo the batch, acknowledging that Alfa Fixed becomes the recommendation again."""
    keys = parse_acknowledgement_keys(publisher.post(batch_url))
    return publisher.post(batch_url, {"confirmed": keys}, follow=True)


def test_dry_run_changes_nothing_and_preselects_offers_on_sale(publisher, fixed):
    before = serialize_row(fixed)
    assert extract_form_fields(start_dry_run(publisher))["on_sale"] == ["alfa-fixed"]
    assert serialize_row(fixed) == before


def test_only_selected_programs_are_on_sale(publisher, client, fixed):
    confirm_import(publisher)
    ranked = list_ranked_slugs(client.get("/"))
    assert ranked[0] == "test-stathero"
    assert "test-allo" not in ranked
    assert serialize_row(fixed)["last_seen_on_sale"] == TODAY.isoformat()


def test_undo_skips_records_edited_since(publisher, fixed):
    before = serialize_row(fixed)
    response = confirm_import(publisher)
    Program.objects.filter(slug="test-allo").update(name="Edited since")

    batch_page = publisher.get(response.url)
    assert len(batch_page.context["conflicting_titles"]) == 1
    assert 'name="edited_too"' in batch_page.text
    undo_import(publisher, response.url)

    assert serialize_row(fixed) == before
    assert [program.slug for program in Program.objects.filter(supplier__slug="test")] == ["test-allo"]


def test_figures_file_requires_its_columns(publisher):
    assert "lacks these columns" in extract_text(upload_file(publisher, b"a,b\n1,2", "wholesale_price"))


def test_anomalous_figure_is_imported_only_when_acknowledged(publisher):
    page = upload_file(
        publisher, b"index,month,eur_per_mwh,status,source\ntea,2026-12,0.125,published,x", "wholesale_price"
    )
    assert submit_form(publisher, page).status_code == 200
    assert submit_form(publisher, page, confirmed=parse_acknowledgement_keys(page)).status_code == 302
    assert WholesalePrice.objects.first().eur_per_mwh == Decimal("0.125")


def test_skipped_records_can_be_undone_later(publisher):
    response = confirm_import(publisher)
    Program.objects.filter(slug="test-allo").update(name="Edited since")
    assert "Left, because they were edited since: 1" in extract_text(undo_import(publisher, response.url))
    publisher.post(response.url, {"edited_too": "on"})
    assert not Program.objects.filter(supplier__slug="test").exists()
    assert Batch.objects.last().undone_at


def test_undo_succeeds_with_drafts_and_keeps_them(publisher, fixed):
    before = serialize_row(fixed)["terms"]
    response = confirm_import(publisher)
    new_program = Program.objects.get(slug="test-stathero")
    for program in (fixed, new_program):
        publisher.post(build_admin_url(program, "new_rates"), {"day": "01/02/2027"})

    undo_import(publisher, response.url)

    *published, draft = serialize_row(fixed)["terms"]
    assert (published, draft["valid_from"]) == (before, "2027-02-01")
    assert (serialize_row(new_program).get("state", "draft"), new_program.terms.get().state) == (
        "draft",
        "draft",
    )


@pytest.mark.parametrize(
    ("colour", "expected"), [("blue", "price (€/kWh) 0.2 0.25"), ("yellow", "0.2 (11/2026) 0.25")]
)
def test_the_dry_run_shows_the_old_price_beside_the_new(publisher, tmp_path, colour, expected):
    november = encode_csv(build_grid(build_row(colour=colour))).decode()
    run_command_on_file("import_register", tmp_path, november, "--month=2026-11", "--customer=household")
    assert expected in extract_text(
        upload_file(publisher, encode_csv(build_grid(build_row(price="0.25", colour=colour))))
    )


@pytest.mark.parametrize("acknowledge", [True, False])
def test_anomaly_is_shown_first_and_quarantines_its_program_unless_acknowledged(
    publisher, client, acknowledge
):
    page = upload_file(publisher, (REGRESSION_FILES / "slipped-decimal.csv").read_bytes())
    slug = "volton-dokimi-ypodiastoli"
    submit_form(
        publisher, page, on_sale=[slug], confirmed=parse_acknowledgement_keys(page) if acknowledge else []
    )
    assert extract_text(page).index("0.0145 is far from the usual") < extract_text(page).index("New: 1")
    assert (slug in list_ranked_slugs(client.get("/"))) == acknowledge


def test_only_selected_absent_offers_are_closed(publisher):
    submit_form(publisher, start_dry_run(publisher), close=["beta-gift"])
    closed_today = Program.objects.filter(availability="closed", on_sale_until=TODAY)
    assert [program.slug for program in closed_today] == ["beta-gift"]


def test_a_table_can_be_pasted(publisher):
    pasted = "\n".join("\t".join(line) for line in build_grid(build_row(colour="")))
    form = {"kind": "household", "month": "2026-12", "pasted": pasted}
    assert "Test: Σταθερό" in extract_text(publisher.post(reverse("admin:tariffs_import"), form, follow=True))
