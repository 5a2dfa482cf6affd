import io
from decimal import Decimal

import pytest
from django.core.management import call_command
from django.urls import reverse
from reversion.models import Version

from tariffs.changes.serialization import export_all_records
from tariffs.changes.undo import undo_batch
from tariffs.models import Batch, Credit, Flag, NotePattern, Program
from tests.tariffs.admin.helpers import fetch_tasks, parse_acknowledgement_keys
from tests.tariffs.importers.helpers import get_ranking_status
from tests.tariffs.regulator_files import build_grid, build_row, encode_csv

QUEUE_URL = reverse("admin:tariffs_note_reviews")
GIFT_FIELDS = {"term-0-amount": "40", "term-0-from_month": "1", "term-0-to_month": "1", "term-0-gift": "on"}


@pytest.fixture(autouse=True)
def imported_table(db, tmp_path):
    """Three fictitious offers. From the cheapest, they are test-gift, test-sunday and test-dear."""
    rows = [
        build_row("Dear", "0.24", notes="Κάθε Κυριακή στέλνουμε 5 μηνύματα."),
        build_row("Gift", "0.2", notes="Ένα πακέτο <b>για όλους</b>. Κερδίζετε δώρο 40 € με την εγγραφή."),
        build_row("Sunday", "0.22", notes="Κάθε Κυριακή στέλνουμε 3 μηνύματα."),
    ]
    path = tmp_path / "table.csv"
    path.write_bytes(encode_csv(build_grid(*rows)))
    call_command(
        "import_register", path, "--month=2026-12", "--customer=household", "--on-sale", stdout=io.StringIO()
    )


def open_review(client, slug):
    return client.get(reverse("admin:tariffs_note_review", args=[Program.objects.get(slug=slug).pk]))


def submit_review(client, page, **fields):
    return client.post(
        page.request["PATH_INFO"], {"reviewed": page.context["review_digest"], **fields}, follow=True
    )


def parse_euros(text):
    return Decimal(text.replace(",", "").replace("€", "").strip())


def list_credit_amounts():
    return list(Credit.objects.filter(terms__program__supplier__slug="test").values_list("amount", flat=True))


def test_the_cheapest_offer_comes_first_with_its_sentence_marked_and_both_costs(publisher):
    tasks = fetch_tasks(publisher)
    assert [item.label.split()[1] for item in tasks["notes"].items] == ["Gift", "Sunday", "Dear"]
    assert [item for item in tasks["flags"].items if item.label.startswith("Test")] == []
    page = publisher.get(QUEUE_URL, follow=True)
    assert "<mark>Κερδίζετε δώρο 40 € με την εγγραφή.</mark>" in page.text
    assert "&lt;b&gt;" in page.text
    saving = parse_euros(page.context["total_without"]) - parse_euros(page.context["total_with"])
    assert saving == 44  # 40 € and the test catalogue's VAT of 10%
    assert list_credit_amounts() == []


def test_accepting_publishes_the_edited_terms_goes_on_and_can_be_undone(publisher, api):
    page = submit_review(
        publisher, open_review(publisher, "test-gift"), accept="1", **GIFT_FIELDS | {"term-0-amount": "35,5"}
    )
    assert page.context["program"].slug == "test-sunday"
    assert (list_credit_amounts(), get_ranking_status(api, "test-gift")) == ([Decimal("35.5")], "ranked")
    version = Version.objects.get_for_object(Program.objects.get(slug="test-gift")).first()
    assert version.revision.user.username == "publisher"
    undo_batch(Batch.objects.first())
    assert (list_credit_amounts(), get_ranking_status(api, "test-gift")) == ([], "unreviewed_note")


def test_a_proposal_can_be_left_out_and_another_term_added(publisher):
    fields = {"term-0-omit": "on", "new-deposit-deposit": "80", "new-credit-gift": "on"}
    submit_review(publisher, open_review(publisher, "test-gift"), accept="1", **fields)
    assert (list_credit_amounts(), Program.objects.get(slug="test-gift").deposit) == ([], 80)


@pytest.mark.parametrize(
    "fields",
    [
        {"preview": "1"},
        {"accept": "1", "term-0-amount": "many"},
        {"accept": "1", "term-0-amount": "-5"},
        {"accept": "1", "term-0-from_month": "3"},
        {"accept": "1", "term-0-to_month": "999999"},
        {"accept": "1", "new-free_kwh-to_kwh": "50"},
        {"accept": "1", "new-cap-price": "0.1"},
    ],
)
def test_a_recalculation_or_invalid_input_saves_nothing(publisher, fields):
    records = export_all_records()
    page = submit_review(publisher, open_review(publisher, "test-gift"), **GIFT_FIELDS | fields)
    assert page.context["program"].slug == "test-gift"
    assert [message.level_tag for message in page.context["messages"]] == ["error"] * ("accept" in fields)
    assert export_all_records() == records


def test_terms_that_make_an_offer_the_recommendation_need_an_acknowledgement(publisher):
    page, fields = open_review(publisher, "test-gift"), GIFT_FIELDS | {"accept": "1", "term-0-amount": "450"}
    keys = parse_acknowledgement_keys(submit_review(publisher, page, **fields))
    assert (bool(keys), list_credit_amounts()) == (True, [])
    submit_review(publisher, page, **fields, confirmed=keys)
    assert list_credit_amounts() == [450]


def mark_no_effect(client, slug):
    page = open_review(client, slug)
    return submit_review(client, page, no_effect=page.context["review"].sentences[0].sentence.digest)


def test_no_effect_clears_the_pattern_for_every_offer_and_can_be_undone(publisher, api):
    assert mark_no_effect(publisher, "test-sunday").context["program"].slug == "test-gift"
    assert [get_ranking_status(api, slug) for slug in ("test-sunday", "test-dear")] == ["ranked", "ranked"]
    assert [record_type for record_type, _record in export_all_records()].count("note_pattern") == 1
    undo_batch(Batch.objects.first())
    assert (NotePattern.objects.count(), get_ranking_status(api, "test-dear")) == (0, "unreviewed_note")


def test_rejecting_a_proposal_stores_no_pattern(publisher, api):
    mark_no_effect(publisher, "test-gift")
    assert (NotePattern.objects.count(), list_credit_amounts()) == (0, [])
    assert get_ranking_status(api, "test-gift") == "ranked"


def test_the_second_of_two_reviewers_saves_nothing(publisher, administrator):
    first_page, second_page = open_review(publisher, "test-gift"), open_review(administrator, "test-gift")
    submit_review(publisher, first_page, accept="1", **GIFT_FIELDS)
    page = submit_review(administrator, second_page, accept="1", **GIFT_FIELDS | {"term-0-amount": "10"})
    assert [message.level_tag for message in page.context["messages"]] == ["warning"]
    assert list_credit_amounts() == [40]


def test_a_page_opened_before_the_program_changed_saves_nothing(publisher):
    page = open_review(publisher, "test-gift")
    Program.objects.filter(slug="test-gift").update(commitment_months=24)
    assert submit_review(publisher, page, accept="1", **GIFT_FIELDS).context["program"].slug == "test-gift"
    assert list_credit_amounts() == []


def test_an_editor_can_view_a_review_but_not_decide_it(editor):
    page = open_review(editor, "test-gift")
    assert submit_review(editor, page, accept="1", **GIFT_FIELDS).status_code == 403


def test_an_empty_queue_leads_to_the_index(publisher):
    Flag.objects.update(resolved=True)
    assert publisher.get(QUEUE_URL).url == reverse("admin:index")
