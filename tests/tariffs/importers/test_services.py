"""Tests of the import service, called directly."""

from collections import Counter
from datetime import date

import pytest
from reversion.models import Version

from tariffs.changes.serialization import compute_digest, load_records, serialize_row
from tariffs.changes.undo import undo_batch
from tariffs.changes.version_serializer import parse_version_record
from tariffs.importers import services
from tariffs.importers.regulator import file_parser
from tariffs.importers.regulator.file_parser import parse_regulator_file
from tariffs.importers.regulator.planner import ImportPlanner
from tariffs.importers.services import ImportReview, ReviewError, import_register, preview_regulator_import
from tariffs.models import Batch, CatalogueVersion, Program, SavedPage, Tier, WholesalePrice
from tariffs.validation import anomalies
from tests.factories import TODAY
from tests.tariffs.importers.helpers import FIXED, FLOATING, build_floating_row
from tests.tariffs.regulator_files import build_grid, build_page_row, build_row, encode_csv, encode_page

pytestmark = pytest.mark.django_db

ANOMALOUS_TEA = b"index,month,eur_per_mwh,status,source\ntea,2026-12,0.125,published,x"
ALFA_FIXED = build_row("Alfa Fixed", "0.21", supplier="Άλφα", standing="6", price_discounted="0.1")


def parse_table(*rows, month=date(2026, 12, 1)):
    return parse_regulator_file(encode_csv(build_grid(*rows)), "household", today=TODAY, month=month)


def parse_page(*rows):
    return parse_regulator_file(encode_page(*rows), "household", today=TODAY)


def build_review(preview, **selections):
    return ImportReview(
        shown_changes=[compute_digest(change) for change in preview.baseline.changes],
        shown_anomalies=[anomaly.acknowledgement_key for anomaly in preview.anomalies],
        on_sale=preview.plan.on_sale,
        **selections,
    )


@pytest.fixture
def call_counts(monkeypatch):
    counts = Counter()

    def count_calls(label, owner, name):
        original = getattr(owner, name)

        def call_original(*args):
            counts[label] += 1
            return original(*args)

        monkeypatch.setattr(owner, name, call_original)

    count_calls("parse", file_parser, "parse_regulator_row")
    count_calls("plan", ImportPlanner, "_build_report")
    count_calls("write", anomalies, "write_changes")
    return counts


def test_an_unreviewed_import_parses_plans_and_writes_once(call_counts):
    import_register(parse_table(build_row()), "December", all_on_sale=True)
    assert call_counts == {"parse": 1, "plan": 1, "write": 1}


def test_a_preview_and_its_confirmation_each_plan_and_write_once(call_counts):
    file = parse_page(build_page_row())
    result = import_register(file, "December", review=build_review(preview_regulator_import(file)))
    assert result.batch == Batch.objects.get()
    assert call_counts == {"parse": 1, "plan": 2, "write": 2}


def test_a_preview_and_a_dry_run_store_nothing():
    file, token = parse_page(build_page_row(standing="139")), CatalogueVersion.objects.get().token
    assert preview_regulator_import(file).anomalies
    assert import_register(file, "December", dry_run=True).quarantined
    assert CatalogueVersion.objects.get().token == token
    assert not (
        Program.objects.filter(slug=FIXED).exists() or Batch.objects.exists() or SavedPage.objects.exists()
    )


def test_a_review_with_no_acknowledgement_stores_the_same_as_an_unreviewed_import():
    file, original = (
        parse_page(build_page_row(standing="139"), build_page_row("Άλλο")),
        load_records("program"),
    )
    batch = import_register(file, "Unreviewed").batch
    expected = load_records("program")
    undo_batch(batch)
    assert load_records("program") == original

    result = import_register(file, "Reviewed", review=build_review(preview_regulator_import(file)))

    assert {anomaly.slug for anomaly in result.quarantined} == {FIXED}
    assert load_records("program") == expected


def test_history_has_the_original_and_the_quarantined_record_only():
    import_register(parse_table(build_row(), month=date(2026, 11, 1)), "November")
    Version.objects.all().delete()
    program = Program.objects.get(slug=FIXED)
    original = serialize_row(program)
    import_register(parse_table(build_row(standing="139")), "December")
    versions = Version.objects.get_for_object(program).order_by("pk")
    assert [parse_version_record(version.serialized_data) for version in versions] == [
        original,
        serialize_row(program),
    ]
    assert program.flags.get().code == "doubt"


def test_fully_excluded_past_month_commits_nothing():
    import_register(parse_table(build_row()), "December")
    token = CatalogueVersion.objects.get().token
    result = import_register(parse_table(build_floating_row("0.02"), month=date(2026, 6, 1)), "June")
    assert ({anomaly.slug for anomaly in result.anomalies}, result.batch) == ({FLOATING}, None)
    assert not Program.objects.filter(slug=FLOATING).exists()
    assert CatalogueVersion.objects.get().token == token


def test_an_outdated_review_is_rolled_back():
    fixed = Program.objects.get(slug="alfa-fixed")
    file = parse_table(ALFA_FIXED)
    review = build_review(preview_regulator_import(file))
    Tier.objects.filter(terms__program=fixed).update(price="0.22")
    edited = serialize_row(fixed)
    with pytest.raises(ReviewError) as raised:
        import_register(file, "December", review=review)
    assert raised.value.objections.is_outdated
    assert serialize_row(fixed) == edited


def test_anomalous_figures_need_an_acknowledgement():
    preview = services.preview_figures(ANOMALOUS_TEA, "wholesale_price")
    shown_changes = [compute_digest(change) for change in preview.changes]
    with pytest.raises(services.UnconfirmedFiguresError):
        services.import_figures(ANOMALOUS_TEA, "wholesale_price", "ΤΕΑ")
    with pytest.raises(ReviewError) as raised:
        services.import_figures(ANOMALOUS_TEA, "wholesale_price", "ΤΕΑ", review=ImportReview(shown_changes))
    assert raised.value.objections.needs_acknowledgement
    assert not WholesalePrice.objects.filter(index="tea", month="2026-12-01").exists()

    review = ImportReview(shown_changes, [anomaly.acknowledgement_key for anomaly in preview.anomalies])
    assert services.import_figures(ANOMALOUS_TEA, "wholesale_price", "ΤΕΑ", review=review).batch
