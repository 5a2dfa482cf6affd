from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from tariffs.formatting.numbers import format_plain_number
from tariffs.importers.notes.rules import parse_terms
from tariffs.importers.notes.sentences import split_note


def parse_sentence(text):
    """Return each term as its kind followed by its values, or None if `text` is not understood."""
    (sentence,) = split_note(text)
    terms = parse_terms(sentence, date(2026, 12, 1))
    return terms and [" ".join([kind, *map(format_value, values.values())]) for kind, values in terms]


def format_value(value):
    return str(value) if isinstance(value, date | int) else format_plain_number(value)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Τη νέα τιμή περιμένετε να ανακοινωθεί μέσα στον Μάρτιο", []),
        ("Το πακέτο μας είναι εμπορικά διαθέσιμο ήδη από 3/12", []),
        ("Το πακέτο διατίθεται μέχρι 15/1", ["closing_date 2027-01-16"]),
        ("Το πακέτο δεν θα είναι εμπορικά διαθέσιμο από 20.01.2027", ["closing_date 2027-01-20"]),
        (
            "Προωθητικό όφελος 0,03 €/kWh σε συμβάσεις από 1/12/26 μέχρι 31/1/27",
            ["promotion 0.03 2026-12-01 2027-02-01"],
        ),
        ("Τους δύο πρώτους μήνες έχετε τελική τιμή 0,11 €/kWh", ["introductory_price 0.11 2"]),
        ("Τις πρώτες 100 μέρες πληρώνετε τιμή 0,09 €/kWh", ["introductory_price 0.09 4 100"]),
        ("Τους πρώτους 4 μήνες έχετε δωρεάν πάγιο", ["introductory_standing_charge 0 4"]),
        ("Τους μήνες Νοέμβριο ως Φεβρουάριο 2027 έχει πλαφόν 150 €/MWh", ["cap 0.15 2026-11-01 2027-03-01"]),
        ("Κερδίζετε δώρο 40 € με την εγγραφή", ["credit 40 1 1 True"]),
        ("Τον 2ο και 4ο μήνα παίρνετε πίστωση συνολικά 50 €", ["credit 25 2 2 True", "credit 25 4 4 True"]),
        (
            "Κόστος πρόωρης λύσης 90 € τους μήνες 1-4, 30 € τους μήνες 5-9",
            ["exit_fee 90 1 4", "exit_fee 30 5 9"],
        ),
        ("Φεύγετε χωρίς κόστος πρόωρης αποχώρησης", ["exit_fee 0 1"]),
        ("Ζητάμε εγγύηση 120 €", ["deposit 120"]),
        ("Δεχόμαστε συνδέσεις μέχρι 15 kVA", ["kva_limit 15"]),
        ("Η ακριβή κλίμακα μετρά από την 1η kWh", ["tier_type True"]),
        ("Πληρώνετε αποκλειστικά με πάγια εντολή", ["direct_debit True"]),
    ],
)
def test_a_sentence_gives_its_terms(text, expected):
    assert parse_sentence(text) == expected


@pytest.mark.parametrize(
    "text",
    [
        "Κερδίζετε δώρο 40 € αν μείνετε 9 μήνες",  # an extra figure
        "Τη νέα τιμή, 20% ακριβότερη, περιμένετε να ανακοινωθεί μέσα στον Μάρτιο",
        "Το πακέτο διατίθεται μέχρι 31/2/2027",
        "Το πακέτο μας είναι εμπορικά διαθέσιμο μόνο από 1/2/2027",
        "Τους πρώτους 500 μήνες έχετε δωρεάν πάγιο",
        "Τους πρώτους 1,5 μήνες έχετε δωρεάν πάγιο",
        "Ζητάμε εγγύηση 1,2,3 €",
    ],
)
def test_an_unexplained_or_impossible_figure_is_not_understood(text):
    assert parse_sentence(text) is None


NOTE_FRAGMENTS = (
    "δώρο πλαφόν μήνα πρώτες μέρες τιμή € kWh 0 1,5 999999999999 31/2 1/1/27 Μάιο διατίθεται μέχρι ."
)


@given(st.text() | st.lists(st.sampled_from(NOTE_FRAGMENTS.split())).map(" ".join))
def test_arbitrary_text_raises_no_error(note):
    for sentence in split_note(note):
        assert isinstance(parse_terms(sentence, date(2026, 12, 1)), list | None)
