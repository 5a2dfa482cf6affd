"""Determines the terms and discounts that apply to each day of a bill."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from tariffs.pricing.domain.codes import DiscountCondition, ExclusionReason, Register
from tariffs.pricing.domain.errors import NoPrice
from tariffs.pricing.domain.periods import DAY, Period, count_months_between, get_anniversary
from tariffs.pricing.domain.program import Charge, Program, StandingCharge, Terms, Tier

from .adjustments import CreditInstalment


class Contract(NamedTuple):
    """The customer's contract dates and meter, and the switches that a what-if can turn off."""

    joined: date
    phase: int = 1
    night_meter: bool = False
    caps: bool = True
    gifts: bool = True
    subsidies: bool = True
    # Estimate the months that have no price. Set for the customer's current program, never for an offer.
    fill_gaps: bool = False
    ends: date | None = None  # the first day after the contract, if the customer entered it


@dataclass(frozen=True, slots=True)
class DiscountEligibility:
    """The discount conditions that one bill meets."""

    met: frozenset[DiscountCondition]
    # `Program.rewarded_conditions`. `met` omits all other conditions, so that more bills share cached rates.
    rewarded: frozenset[DiscountCondition]

    def is_eligible_for(self, conditions: frozenset[DiscountCondition]) -> bool:
        if not conditions <= self.rewarded:
            raise LookupError(f"Program.rewarded_conditions lacks {', '.join(conditions - self.rewarded)}.")
        return conditions <= self.met

    def select_price(
        self, price: Decimal, discounted: Decimal | None, conditions: frozenset[DiscountCondition]
    ) -> Decimal:
        return discounted if discounted is not None and self.is_eligible_for(conditions) else price


class RatePeriod(NamedTuple):
    """A range of days within one calendar month in which no term changes.

    It stores the effects of the join date, not the date itself. Customers who joined in different months
    therefore have equal rate periods wherever they pay the same, and share cached rates.
    """

    period: Period
    program: Program
    terms: Terms
    introductory_charges: tuple[Charge, ...] = ()  # those active in `period`
    credits: tuple[CreditInstalment, ...] = ()  # those due on the last day of `period`
    rolled_over: bool = False  # `program` is the successor of an ended contract
    uses_nearest_terms: bool = False  # no terms are known for `period`

    def list_tiers(self, register: Register) -> list[Tier]:
        """Return the active tiers of `register`. Seasonal tiers replace the others in their months."""
        month = self.period.start.month
        tiers = self._select_charges(
            Tier, self.terms.tiers, lambda tier: tier.register == register and tier.is_in_season(month)
        )
        return [tier for tier in tiers if tier.season_from] or tiers

    def list_standing_charges(self, register: Register, phase: int) -> list[StandingCharge]:
        return self._select_charges(
            StandingCharge,
            self.terms.standing_charges,
            lambda charge: charge.register == register and charge.phase in (None, phase),
        )

    def _select_charges[C: Charge](
        self, charge_type: type[C], charges: Sequence[C], predicate: Callable[[C], bool]
    ) -> list[C]:
        """Return the active introductory charges that satisfy `predicate`, or else the regular `charges` that do."""
        introductory = [
            charge
            for charge in self.introductory_charges
            if isinstance(charge, charge_type) and predicate(charge)
        ]
        return introductory or [
            charge for charge in charges if not charge.is_introductory and predicate(charge)
        ]


def split_into_rate_periods(
    program: Program, successor: Program | None, period: Period, contract: Contract
) -> tuple[RatePeriod, ...] | NoPrice:
    joined = contract.joined
    contract_end = program.get_contract_end(joined, contract.ends) or date.max
    # Credits and introductory prices are those of the terms in force on the join date.
    joining_terms = program.get_nearest_terms(joined)
    boundaries = [
        *period.list_months(),
        contract_end,
        *program.change_dates,
        *_iter_contract_boundaries(joining_terms, joined, period),
        *(successor.change_dates if successor else ()),
    ]
    rate_periods = []
    for subperiod in period.split_at(boundaries):
        if subperiod.start < contract_end:
            rate_period = _build_rate_period(subperiod, program, joined, contract)
            if rate_period and joining_terms and joining_terms.has_joining_offer:
                rate_period = _apply_joining_offer(rate_period, joining_terms, contract)
        elif successor:
            rate_period = _build_rate_period(subperiod, successor, contract_end, contract, rolled_over=True)
        else:
            return NoPrice(ExclusionReason.NO_SUCCESSOR, subperiod.start)
        if not rate_period:
            return NoPrice(ExclusionReason.NO_RATES, subperiod.start)
        rate_periods.append(rate_period)
    return tuple(rate_periods)


def _iter_contract_boundaries(joining_terms: Terms | None, joined: date, period: Period) -> Iterator[date]:
    """Yield the first day of each contract month, and the first day after each offer that is defined in days."""
    if joined.day > 1:
        for month in period.list_months():
            yield get_anniversary(joined, count_months_between(joined, month))
    if joining_terms:
        for charge in joining_terms.introductory_charges:
            if charge.days:
                yield joined + DAY * charge.days


def _build_rate_period(
    period: Period, program: Program, joined: date, contract: Contract, *, rolled_over: bool = False
) -> RatePeriod | None:
    if terms := program.get_applicable_terms(period.start, joined):
        return RatePeriod(period, program, terms, rolled_over=rolled_over)
    nearest = program.get_nearest_terms(joined if program.is_fixed else period.start)
    # Days before a program's earliest terms are not filled: the program may not have existed.
    if contract.fill_gaps and program.is_market_offer and nearest and nearest.valid_from <= period.start:
        return RatePeriod(period, program, nearest, rolled_over=rolled_over, uses_nearest_terms=True)
    return None


def _apply_joining_offer(rate_period: RatePeriod, joining_terms: Terms, contract: Contract) -> RatePeriod:
    """Add the active introductory charges, and the credits of a contract month that ends with `rate_period`."""
    joined, day = contract.joined, rate_period.period.start
    # Both count from 1. With a join date of 20 November, month 1 ends on 19 December.
    contract_day = (day - joined).days + 1
    contract_month = count_months_between(joined, day)
    if day >= get_anniversary(joined, contract_month):
        contract_month += 1
    charges = [
        charge
        for charge in joining_terms.introductory_charges
        if charge.applies_on(contract_month, contract_day)
    ]
    credits = []
    if rate_period.period.end == get_anniversary(joined, contract_month):
        for credit in joining_terms.credits:
            amount = credit.calculate_instalment(contract_month)
            if amount is not None and (contract.gifts or not credit.gift):
                credits.append(CreditInstalment(amount, credit.gift))
    return rate_period._replace(introductory_charges=tuple(charges), credits=tuple(credits))
