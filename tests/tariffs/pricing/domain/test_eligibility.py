from datetime import date
from decimal import Decimal

import pytest

from tariffs.pricing.domain.codes import ExclusionReason
from tariffs.pricing.domain.customer import Connection, PaymentProfile
from tariffs.pricing.domain.eligibility import (
    Applicant,
    find_off_sale_reason,
    find_unmet_restriction,
    list_restrictions,
)
from tariffs.pricing.domain.program import SalePeriod
from tests.tariffs.pricing.factories import JANUARY, build_market_program, build_program, build_tier

SPRING = SalePeriod(date(2026, 3, 15), date(2026, 6, 2))
SINCE_AUTUMN = SalePeriod(date(2026, 9, 1))


@pytest.mark.parametrize(
    ("start", "reason"),
    [
        (date(2026, 3, 1), ExclusionReason.NOT_KNOWN_ON_SALE),  # the sale period starts later that month
        (date(2026, 4, 1), None),
        (date(2026, 6, 1), None),  # the last day on sale
        (date(2026, 7, 1), ExclusionReason.CLOSED),
        (date(2026, 9, 1), None),
        (date(2027, 3, 1), None),
    ],
)
def test_offer_is_on_sale_if_a_sale_period_includes_the_start(start, reason):
    offer = build_market_program(build_tier("0.1"), sale_periods=(SPRING, SINCE_AUTUMN))

    assert find_off_sale_reason(offer, start) == reason


@pytest.mark.parametrize(("start", "reason"), [(date(2026, 4, 1), None), (JANUARY, ExclusionReason.CLOSED)])
def test_closed_offer_is_on_sale_within_its_sale_periods(start, reason):
    offer = build_market_program(build_tier("0.1"), sale_periods=(SPRING,), availability="closed")

    assert find_off_sale_reason(offer, start) == reason


def test_withdrawn_program_is_never_on_sale():
    offer = build_market_program(build_tier("0.1"), sale_periods=(SPRING,), availability="withdrawn")

    assert find_off_sale_reason(offer, date(2026, 4, 1)) == ExclusionReason.WITHDRAWN


@pytest.mark.parametrize(
    ("restriction", "reason"),
    [
        ({"customer": "business"}, ExclusionReason.OTHER_CUSTOMER),
        ({"meter": "night"}, ExclusionReason.NEEDS_NIGHT_METER),
        ({"above_kva": Decimal(8)}, ExclusionReason.KVA_TOO_LOW),
        ({"up_to_kva": Decimal("7.99")}, ExclusionReason.KVA_TOO_HIGH),
        ({"requires": frozenset({"farm"})}, ExclusionReason.NEEDS_CONDITION),
        ({"excludes": frozenset({"student"})}, ExclusionReason.EXCLUDED),
        ({"needs_direct_debit": True}, ExclusionReason.NEEDS_DIRECT_DEBIT),
        ({"needs_ebill": True}, ExclusionReason.NEEDS_EBILL),
    ],
)
def test_listed_restriction_is_the_one_enforced(restriction, reason):
    offer = build_program(build_tier("0.1"), **restriction)
    student_with_8_kva = Applicant(Connection(), PaymentProfile(), frozenset({"student"}))

    assert list_restrictions(offer) == [reason]
    assert find_unmet_restriction(offer, student_with_8_kva) == reason
