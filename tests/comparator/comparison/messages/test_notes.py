from datetime import date
from decimal import Decimal

import pytest
from django.utils import translation

from comparator.comparison.messages.notes import format_note
from comparator.comparison.notes import Note, NoteCode
from tariffs import catalogue

DAY = date(2026, 11, 20)
MONTHS = tuple(date(2027, month, 1) for month in range(1, 13))


@pytest.mark.parametrize("language", ["el", "en"])
def test_every_note_code_has_distinct_message(db, language):
    notes = [
        Note(
            code,
            "average-home" if code == NoteCode.USE_FROM_HOME else "alfa-green",
            DAY,
            35,
            Decimal(8),
            ("vat",) if code == NoteCode.RATES_ESTIMATED else MONTHS,
        )
        for code in NoteCode
    ]
    with translation.override(language):
        assert len({format_note(catalogue.get_snapshot(), note) for note in notes}) == len(NoteCode)


@pytest.mark.parametrize(
    ("note", "expected"),
    [
        (
            Note("offers_as_of", day=DAY, number=35, freshness="confirm"),
            "Offers as of 20 Nov 2026, 35 days ago. Confirm the price.",
        ),
        (Note("use_from_home", "average-home", number=3600), "3,600 kWh a year for “An average household”."),
        (Note("use_beyond_kva", number=80_000, amount=Decimal(8)), "8 kVA cannot draw 80,000 kWh"),
        (Note("current_assumed", "alfa-green"), "We assume that you have Alfa Green."),
        (Note("signing_assumed", day=DAY), "We assume that you signed in November 2026."),
        (Note("months_estimated", items=MONTHS[:2]), "no known price for Jan 2027, Feb 2027,"),
        (Note("months_estimated", items=MONTHS), "no known price for 12 months,"),
    ],
)
def test_note_values_fill_placeholders(db, note, expected):
    assert expected in format_note(catalogue.get_snapshot(), note)
