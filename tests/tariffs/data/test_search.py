import pytest

from comparator.common.search import build_program_matcher
from tariffs import catalogue


@pytest.mark.parametrize(
    ("query", "supplier"),
    [
        ("Δ.Ε.Η.", "dei"),
        ("Προτέρτζια", "protergia"),
        ("Γιούνις", "eunice"),
        ("Ενεργουέιβ", "enerwave"),
        ("Ελπέντισον", "enerwave"),  # its former name
        ("Χέρον", "heron"),
        ("Βόλτον μπλου φλατ", "volton"),
    ],
)
def test_greek_spelling_matches_only_its_supplier(query, supplier):
    snapshot = catalogue.get_snapshot()
    matches = filter(build_program_matcher(snapshot, query), snapshot.market.programs.values())
    assert {program.supplier.slug for program in matches} == {supplier}
