import pytest
from django.utils import translation

from comparator.comparison.messages.risks import describe_main_risk, describe_risk
from tariffs.pricing.recommendation.risks import Caution, FinancialRisk, OfferRisk
from tests.factories import build_formula_tiers, build_terms


@pytest.mark.parametrize("language", ["el", "en"])
def test_every_risk_code_has_distinct_message(run_comparison, language):
    result, codes = run_comparison().get_ranked_result("beta-capped"), [*Caution, *FinancialRisk]
    with translation.override(language):
        assert len({describe_risk(result, OfferRisk(code)) for code in codes}) == len(codes)


@pytest.mark.parametrize(
    ("slug", "expected"),
    [
        ("alfa-fixed", "One late bill can cost €132."),  # four months of 300 × 0.10 × 1.1
        ("beta-floating", "From €910 to €1,227, depending on the market."),  # ΜΤΑ 0.03 lower or 0.05 higher
        ("beta-tiered", ""),
    ],
)
def test_main_risk_message(run_comparison, slug, expected):
    assert describe_main_risk(run_comparison().get_ranked_result(slug)) == expected


def test_unchecked_floating_program_keeps_its_range(run_comparison, add_program):
    flags = [{"code": "note", "digest": "made up", "month": "2026-11-01"}]
    add_program("gamma-unread", build_terms(tiers=build_formula_tiers("0.03")), colour="yellow", flags=flags)
    # As Beta Floating.
    assert describe_main_risk(run_comparison().get_ranked_result("gamma-unread")).endswith(
        "not checked: €910 to €1,227."
    )
