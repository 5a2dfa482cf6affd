"""What an import does with a note that nobody has reviewed."""

import pytest

from comparator.comparison.messages.notes import NOTE_MESSAGES
from comparator.comparison.notes import NoteCode
from tariffs.changes.history import apply_batch
from tariffs.changes.serialization import load_records
from tariffs.importers.notes.review import build_review, plan_acceptance, query_programs_to_review
from tariffs.importers.notes.sentences import split_note
from tariffs.models import Flag, NotePattern, Program
from tests.factories import TODAY
from tests.tariffs.importers.helpers import FIXED, FLOATING, TIERED, build_floating_row, get_ranking_status
from tests.tariffs.regulator_files import build_row

UNKNOWN_SENTENCE = "Κάθε Κυριακή χρεώνουμε 3 € παραπάνω."
GIFT = "Κερδίζετε δώρο 40 € με την εγγραφή."
PROMOTION = "Προωθητικό όφελος 0,03 €/kWh σε συμβάσεις μέχρι {}."


def load_program(slug=FIXED):
    return load_records("program", [slug])[slug]


def accept_proposals(slug=FIXED):
    review = build_review(load_program(slug))
    apply_batch(plan_acceptance(review, review.proposed_terms), "Accepted")
    return load_program(slug)


def list_open_codes():
    return list(
        Flag.objects.filter(resolved=False, program__supplier__slug="test").values_list("code", flat=True)
    )


@pytest.mark.parametrize(
    ("note", "expected_codes", "expected_status"),
    [
        (UNKNOWN_SENTENCE, ["sentence"], "unreviewed_note"),
        (GIFT, ["sentence"], "unreviewed_note"),
        ("Πληρώνετε αποκλειστικά με πάγια εντολή.", ["proposal"], "warned"),
        ("Ένα πακέτο για όλους. Τη νέα τιμή περιμένετε να ανακοινωθεί μέσα στον Μάρτιο.", [], "ranked"),
    ],
)
def test_only_an_unreviewed_figure_or_date_unranks_an_offer(
    import_table, api, note, expected_codes, expected_status
):
    output = import_table(build_row(notes=note))
    assert (list_open_codes(), get_ranking_status(api, FIXED)) == (expected_codes, expected_status)
    assert (note in output) == (expected_status == "unreviewed_note")
    assert "credits" not in load_program()["terms"][0]


def test_an_unreviewed_offer_is_listed_apart_with_its_price_and_is_priced_as_the_current_one(
    import_table, client, api
):
    import_table(build_row(price="0.213", price_discounted="0.187", months="24", notes=UNKNOWN_SENTENCE))
    group = client.get("/").context["exclusion_groups"][0]
    (row,) = group.rows
    assert "Σταθερό" in row.name
    assert "0.213" in row.reason
    assert "0.187" in row.reason
    current = {"current": FIXED, "current_since": "2026-12"}
    assert str(NOTE_MESSAGES[NoteCode.CURRENT_UNCHECKED]) in client.get("/", current).text
    total = api("compare", **current)["current_total"]
    accept_proposals()
    assert api("compare", **current)["current_total"] == total


def test_a_closed_offer_is_no_task_until_it_reopens(import_table, api):
    import_table(build_row(notes=UNKNOWN_SENTENCE, on_sale="no"), month="2026-11")
    assert (get_ranking_status(api, FIXED), query_programs_to_review(TODAY).count()) == ("closed", 0)
    assert list_open_codes() == ["sentence"]
    import_table(build_row(notes=UNKNOWN_SENTENCE, on_sale="yes"))
    assert (get_ranking_status(api, FIXED), query_programs_to_review(TODAY).count()) == ("unreviewed_note", 1)


def test_a_reviewed_pattern_covers_any_figures_but_never_a_sentence_with_terms(import_table):
    NotePattern.objects.bulk_create(
        NotePattern(digest=sentence.pattern_digest) for sentence in split_note(f"{UNKNOWN_SENTENCE} {GIFT}")
    )
    import_table(build_row(notes=UNKNOWN_SENTENCE.replace("3", "4,5")), build_floating_row(notes=GIFT))
    assert [program.slug for program in query_programs_to_review(TODAY)] == [FLOATING]


def test_a_flag_is_dropped_with_its_sentence(import_table, api):
    import_table(build_row(notes=UNKNOWN_SENTENCE), month="2026-11")
    import_table(build_row())
    assert get_ranking_status(api, FIXED) == "ranked"


def test_accepted_terms_are_asked_again_only_with_new_figures(import_table):
    import_table(build_row(notes=GIFT), month="2026-11")
    accept_proposals()
    import_table(build_row(notes=GIFT))
    assert list_open_codes() == []
    import_table(build_row(notes=GIFT.replace("40", "25")), month="2027-01")
    amounts = [(terms["valid_from"], terms["credits"][0]["amount"]) for terms in accept_proposals()["terms"]]
    assert amounts == [("2026-11-01", "40"), ("2027-01-01", "25")]


def test_an_accepted_unknown_sentence_is_asked_again_only_with_new_figures(import_table):
    import_table(build_row(notes=UNKNOWN_SENTENCE), month="2026-11")
    accept_proposals()
    import_table(build_row(notes=UNKNOWN_SENTENCE))
    assert list_open_codes() == []
    import_table(build_row(notes=UNKNOWN_SENTENCE.replace("3", "4")), month="2027-01")
    assert list_open_codes() == ["sentence"]


def test_a_promotion_counts_only_inside_its_window_and_can_be_extended(import_table):
    def import_and_accept(month, last_day):
        import_table(build_row(price_discounted="0.17", notes=PROMOTION.format(last_day)), month=month)
        return [
            (terms["valid_from"], terms["tiers"][0].get("discounted_price"))
            for terms in accept_proposals()["terms"]
        ]

    assert import_and_accept("2026-12", "31/12/26") == [("2026-12-01", "0.17"), ("2027-01-01", None)]
    assert import_and_accept("2027-01", "31/1/27")[1:] == [("2027-01-01", "0.17"), ("2027-02-01", None)]


def test_an_ended_promotion_that_the_table_repeats_is_not_asked_again(import_table):
    row = build_row(price_discounted="0.17", notes=PROMOTION.format("30/11/26"))
    import_table(row, month="2026-11")
    accept_proposals()
    for month in ("2026-12", "2027-01"):
        import_table(row, month=month)
    assert (list_open_codes(), load_program()["terms"][-1]["tiers"]) == ([], [{"price": "0.2"}])


def test_an_ended_promotion_beside_new_prices_unranks_the_offer_again(import_table, api):
    note = PROMOTION.format("30/11/26")
    import_table(build_row(price_discounted="0.17", notes=note), month="2026-11")
    accept_proposals()
    import_table(build_row(price="0.21", price_discounted="0.18", notes=note))
    assert list_open_codes() != []
    assert get_ranking_status(api, FIXED) in ("unreviewed_note", "held")


def test_an_accepted_cap_is_no_announced_price(import_table):
    import_table(build_floating_row("0.15", notes="Τον μήνα Δεκέμβριο έχει πλαφόν 150 €/MWh."))
    program = accept_proposals(FLOATING)
    assert program["terms"][0]["caps"] == [
        {"price": "0.15", "valid_from": "2026-12-01", "valid_until": "2027-01-01"}
    ]
    assert "announced" not in program


@pytest.mark.parametrize(
    ("cells", "name", "expected"),
    [
        (
            {"price_discounted": "0.17", "notes": "Τους δύο πρώτους μήνες έχετε τελική τιμή 0,11 €/kWh"},
            "tiers",
            [
                {"price": "0.2", "discounted_price": "0.17"},
                {"from_month": 1, "to_month": 2, "price": "0.2", "discounted_price": "0.11"},
            ],
        ),
        (
            {"notes": "Φεύγετε χωρίς κόστος πρόωρης αποχώρησης"},
            "exit_fees",
            [{"amount": "0", "from_month": 1, "to_month": 12}],
        ),
        (
            {"price": TIERED.format("0.2", "0.3"), "notes": "Η ακριβή κλίμακα μετρά από την 1η kWh"},
            "all_units",
            True,
        ),
        ({"notes": "Το πακέτο διατίθεται μέχρι 15/1"}, "on_sale_until", "2027-01-16"),
        ({"notes": "Δεχόμαστε συνδέσεις μέχρι 15 kVA"}, "up_to_kva", "15"),
    ],
)
def test_accepted_terms_are_stored_and_survive_the_next_import(import_table, cells, name, expected):
    import_table(build_row(**cells), month="2026-11")
    accept_proposals()
    import_table(build_row(**cells))
    program = load_program()
    assert ((program | program["terms"][-1])[name], list_open_codes()) == (expected, [])


@pytest.mark.parametrize("name", ["Σταθερό v2", "Σταθερό_v3", "Σταθερό 12.26", "Σταθερό 2.0"])
def test_a_new_version_is_proposed_its_predecessors_terms_except_the_exit_fee(import_table, name):
    note = f"{GIFT} Δεχόμαστε συνδέσεις μέχρι 15 kVA. Φεύγετε χωρίς κόστος πρόωρης αποχώρησης."
    import_table(build_row(notes=note), month="2026-11")
    accept_proposals()
    import_table(build_row(name), build_row("Σταθερό 24M"))
    slug = Program.objects.get(name=name).slug
    assert (list_open_codes(), "up_to_kva" in load_program(slug)) == (["predecessor"], False)
    program = accept_proposals(slug)
    (terms,) = program["terms"]
    assert (program["up_to_kva"], terms["credits"][0]["amount"], "exit_fees" in terms) == ("15", "40", False)
