"""Why an offer may not cost its estimated total: cautions, financial risks and the age of its data."""

import re
from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from enum import StrEnum
from statistics import median_low
from typing import NamedTuple

from tariffs.pricing.domain.assumptions import Assumptions
from tariffs.pricing.domain.codes import PriceBasis
from tariffs.pricing.domain.customer import SMALL_CONNECTION_KVA
from tariffs.pricing.domain.money import ZERO, round_to_integer
from tariffs.pricing.domain.program import Program
from tariffs.pricing.estimation.breakdown import CostBreakdown, get_opening_terms
from tariffs.pricing.estimation.pricer import CostEstimate, Pricer

# Matches programs for small businesses, whose suppliers do not publish the kVA limit.
SMALL_BUSINESS_NAME_PATTERN = re.compile(r"\bsmall\b|μικρ", re.IGNORECASE)


class Caution(StrEnum):
    """A reason to doubt an estimate, or the customer's eligibility for the offer."""

    NOT_SEEN_LATELY = "not_seen_lately"  # last seen on sale so long ago that it may be closed
    OLD_OFFER = "old_offer"
    THIN = "thin"  # the estimate is based on few months of prices
    ADJUSTMENT_CLAUSE = "adjustment_clause"
    NO_GUARANTEE = "no_guarantee"  # a fixed price of unknown duration
    UNCHECKED = "unchecked"
    SECOND_HAND = "second_hand"  # the formula is unverified
    GAP = "gap"  # missing months of the current program are estimated
    UNPRICED_TIER = "unpriced_tier"
    MAY_BE_TOO_LARGE = "may_be_too_large"  # the connection may exceed a small-business program's limit
    NEW_CUSTOMERS_ONLY = "new_customers_only"  # a joining offer of the current supplier, which may not apply


# These make the total itself unreliable, so the offer is never recommended, even retrospectively.
UNRELIABLE_CAUTIONS = frozenset(
    {Caution.THIN, Caution.ADJUSTMENT_CLAUSE, Caution.UNCHECKED, Caution.SECOND_HAND}
)
# With any of these the offer is ranked but not recommended: the price may change, or the customer be ineligible.
DISQUALIFYING_CAUTIONS = UNRELIABLE_CAUTIONS | {Caution.NO_GUARANTEE, Caution.MAY_BE_TOO_LARGE}
# The cautions that are reported as an `OfferRisk`, most severe first.
CAUTIONS_BY_SEVERITY = (
    Caution.NOT_SEEN_LATELY,
    Caution.UNPRICED_TIER,
    Caution.MAY_BE_TOO_LARGE,
    Caution.UNCHECKED,
    Caution.SECOND_HAND,
    Caution.ADJUSTMENT_CLAUSE,
    Caution.NO_GUARANTEE,
    Caution.NEW_CUSTOMERS_ONLY,
    Caution.THIN,
)


def list_program_cautions(program: Program, bases: frozenset[PriceBasis] = frozenset()) -> list[Caution]:
    """Return the cautions that do not depend on the customer."""
    applicability = {
        Caution.OLD_OFFER: program.old_offer,
        Caution.THIN: PriceBasis.THIN in bases,
        Caution.ADJUSTMENT_CLAUSE: program.adjustment_clause,
        Caution.NO_GUARANTEE: program.is_fixed and not program.guarantee_months,
        Caution.UNCHECKED: program.unchecked,
        Caution.SECOND_HAND: program.has_unverified_formula,
    }
    return [caution for caution, applies in applicability.items() if applies]


def list_cautions(pricer: Pricer, estimate: CostEstimate) -> list[Caution]:
    """Return the program's cautions, followed by those that depend on `pricer.request`."""
    program = estimate.program
    applicability = {
        Caution.GAP: PriceBasis.GAP in estimate.rates.price_bases,
        Caution.UNPRICED_TIER: estimate.rates.priced_up_to_kwh is not None,
        Caution.MAY_BE_TOO_LARGE: pricer.request.connection.kva > SMALL_CONNECTION_KVA
        and program.up_to_kva is None
        and SMALL_BUSINESS_NAME_PATTERN.search(program.name.el),
        Caution.NEW_CUSTOMERS_ONLY: pricer.request.has_supplier_of(program)
        and not pricer.is_current_contract(program)
        and _has_joining_offer(estimate),
    }
    customer_cautions = [caution for caution, applies in applicability.items() if applies]
    return list_program_cautions(program, estimate.rates.price_bases) + customer_cautions


def is_reliable_estimate(estimate: CostEstimate) -> bool:
    return UNRELIABLE_CAUTIONS.isdisjoint(list_program_cautions(estimate.program, estimate.rates.price_bases))


def is_recommendable(pricer: Pricer, estimate: CostEstimate) -> bool:
    return DISQUALIFYING_CAUTIONS.isdisjoint(list_cautions(pricer, estimate))


def _has_joining_offer(estimate: CostEstimate) -> bool:
    terms = get_opening_terms(estimate)
    return terms is not None and terms.has_joining_offer


class FinancialRisk(StrEnum):
    """A term that puts money at stake even if the estimate is correct."""

    MARKET = "market"
    CAP_ENDS = "cap_ends"
    DEPOSIT = "deposit"
    GIFT = "gift"  # it does not recur
    LATENESS = "lateness"  # the cost of the customer's stated late bills
    ONE_LATE_BILL = "one_late_bill"


class OfferRisk(NamedTuple):
    code: Caution | FinancialRisk
    amount_at_stake: Decimal = ZERO


def list_offer_risks(
    program: Program, cautions: Collection[Caution], breakdown: CostBreakdown
) -> list[OfferRisk]:
    """Return `cautions` by severity, followed by the financial risks by `amount_at_stake`, descending."""
    amounts = {
        FinancialRisk.MARKET: breakdown.total_high - breakdown.total_low,
        FinancialRisk.CAP_ENDS: breakdown.cap_saving,
        FinancialRisk.DEPOSIT: program.deposit,
        FinancialRisk.GIFT: breakdown.gifts,
        FinancialRisk.LATENESS: breakdown.lateness_cost,
        FinancialRisk.ONE_LATE_BILL: breakdown.one_late_bill,
    }
    financial_risks = [
        OfferRisk(code, amount) for code, amount in amounts.items() if amount and round_to_integer(amount)
    ]
    caution_risks = [OfferRisk(caution) for caution in CAUTIONS_BY_SEVERITY if caution in cautions]
    return caution_risks + sorted(financial_risks, key=lambda risk: risk.amount_at_stake, reverse=True)


class Freshness(StrEnum):
    FRESH = "fresh"
    CONFIRM = "confirm"  # the customer should confirm the price
    TOO_OLD = "too_old"  # the offer is no longer recommended


class OfferAge(NamedTuple):
    """The days since an offer was last seen on sale."""

    seen_on: date | None  # None if the date was not recorded
    days: int
    freshness: Freshness


def calculate_offer_age(seen_on: date | None, today: date, assumptions: Assumptions) -> OfferAge:
    if seen_on is None:
        return OfferAge(None, 0, Freshness.CONFIRM)
    days = max((today - seen_on).days, 0)
    if days > assumptions.stale_after_days:
        return OfferAge(seen_on, days, Freshness.TOO_OLD)
    freshness = Freshness.CONFIRM if days > assumptions.confirm_after_days else Freshness.FRESH
    return OfferAge(seen_on, days, freshness)


def is_offer_stale(program: Program, today: date, assumptions: Assumptions) -> bool:
    """Return whether `program` is too old to recommend. `catalogue_end` replaces a missing `last_seen_on_sale`."""
    seen_on = program.last_seen_on_sale or program.catalogue_end
    if not program.is_market_offer or seen_on == date.min:
        return False
    return calculate_offer_age(seen_on, today, assumptions).freshness == Freshness.TOO_OLD


def find_median_seen_date(programs: Iterable[Program]) -> date | None:
    """Return the low median of the market offers' `last_seen_on_sale`, or None if none has one."""
    dates = [
        program.last_seen_on_sale
        for program in programs
        if program.is_market_offer and program.last_seen_on_sale
    ]
    return median_low(dates) if dates else None
