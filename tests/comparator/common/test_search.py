import pytest

from comparator.common.labels import EXCLUSION_MESSAGES
from tariffs.models import Program, Supplier
from tariffs.pricing.domain.codes import ExclusionReason
from tests.pages import extract_text, list_ranked_slugs


@pytest.fixture(autouse=True)
def searchable_programs(add_program):
    Supplier.objects.filter(slug="alfa").update(name="ΔΕΗ", name_en="")
    Supplier.objects.filter(slug="gamma").update(name="Volton", name_en="", other_names="ELPEDISON")
    Program.objects.filter(slug="alfa-green").update(name="Ειδικό", name_en="", bill_name="Γ1, Γ1Ν")
    add_program("gamma-online", name="My Home Online nrg 12M")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Γ1", ["alfa-green"]),
        ("g1", ["alfa-green"]),
        ("πράσινο", ["alfa-green"]),
        ("ΕΙΔΙΚΟ δεη", ["alfa-green"]),
        ("deh", ["alfa-fixed", "alfa-green"]),
        ("dei", ["alfa-fixed", "alfa-green"]),
        ("βολτον", ["gamma-online"]),
        ("elpedison", ["gamma-online"]),
        ("myhome online", ["gamma-online"]),
    ],
)
def test_search_matches_alternative_spellings(client, text, expected):
    assert list_ranked_slugs(client.get("/", {"q": text})) == expected


def test_search_includes_excluded_programs(client):
    text = extract_text(client.get("/?q=closed"))
    assert f"Gamma Closed {EXCLUSION_MESSAGES[ExclusionReason.CLOSED]}" in text
    assert "Alfa Night" not in text
