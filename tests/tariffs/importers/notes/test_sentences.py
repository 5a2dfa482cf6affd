"""Every sample sentence in this package is fictitious."""

import pytest

from tariffs.importers.notes.sentences import split_note


@pytest.mark.parametrize(
    ("note", "expected_figures"),
    [
        ("", []),
        ("0", []),
        (
            "Κόστος 0.145 €. Μπόνους 1.000 kWh.Λήγει 31.12.2026.Τέλος",
            [("0.145",), ("1000",), ("31.12.2026",), ()],
        ),
        ("Κόστος 1,5 €, δηλ. λίγο, από 3/4", [("1.5", "3/4")]),
        ("Μπόνους τον Μάιο και τον Ιούλιο2027", [("5/", "7/2027")]),
        ("Μπόνους για δύο (2) χρόνια ή έξι μήνες", [("2", "6")]),
    ],
)
def test_a_note_splits_into_sentences_with_their_figures(note, expected_figures):
    assert [sentence.figures for sentence in split_note(note)] == expected_figures


def test_figures_case_accents_and_homoglyphs_do_not_change_the_pattern():
    first, second, other_unit = split_note(
        "Κουπόνι 5€/kWh τον Μάιο έως 1/6/26. KOYΠONI 7,50 € / KWH τον Ιούνιο 2027 εως 01.07.2027. "
        "Κουπόνι 5€/MWh τον Μάιο έως 1/6/26."
    )
    assert first.pattern_digest == second.pattern_digest != other_unit.pattern_digest
    assert first.digest != second.digest


def test_digests_are_stable_because_the_seed_data_stores_them():
    (sentence,) = split_note("Κουπόνι 5 € τον Μάιο έως 1/6/26")
    assert sentence.pattern == "KOYΠONI # € TON @ EΩΣ ~"
    assert (sentence.pattern_digest, sentence.digest) == ("2668f9dbf716e11c", "54ff314c109d1923")
