"""Coded notes on the assumptions and limitations of a comparison."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from enum import StrEnum, auto
from typing import NamedTuple

from tariffs.pricing.domain.codes import (
    Colour,
    ConsumptionSource,
    CustomerType,
    ExclusionReason,
    Forecast,
    PriceBasis,
    SolarScheme,
)
from tariffs.pricing.domain.eligibility import find_off_sale_reason
from tariffs.pricing.domain.program import Program
from tariffs.pricing.domain.request import ComparisonRequest, is_outside_sale_periods
from tariffs.pricing.estimation.ranking import Ranking
from tariffs.pricing.recommendation.recommender import Recommender
from tariffs.pricing.recommendation.risks import Freshness, calculate_offer_age, find_median_seen_date
from tariffs.pricing.recommendation.switching import Expiry, SwitchingCosts

MIN_PLAUSIBLE_KWH = 500  # about what a refrigerator and a few lamps use in a year
MAX_PLAUSIBLE_HOUSEHOLD_KWH = 30_000
HOURS_PER_YEAR = 8760


class NoteCode(StrEnum):
    """messages/notes.py has the message of each code."""

    # Consumption and offer age.
    USE_GIVEN = auto()
    USE_BY_DEFAULT = auto()
    USE_FROM_HOME = auto()
    USE_FROM_BILL = auto()
    USE_FROM_ESTIMATED_BILL = auto()
    USE_FROM_PART_YEAR = auto()
    USE_FROM_EUROS = auto()
    OLD_SHEETS = auto()
    PAST_OFFERS = auto()
    OFFERS_AS_OF = auto()  # the median of the ranked offers
    LAST_SEEN = auto()  # one offer
    UNDATED = auto()
    # Anomalies in the request.
    CURRENT_NOT_GUESSED = auto()
    CURRENT_UNPRICED = auto()
    CURRENT_TOO_SMALL = auto()
    NOTHING_FOLLOWS_RATES = auto()
    VERY_LITTLE_USE = auto()
    VERY_MUCH_USE = auto()
    USE_BEYOND_KVA = auto()
    # The current program.
    CURRENT_ASSUMED = auto()
    SIGNING_ASSUMED = auto()
    LONG_STANDING_ASSUMED = auto()
    RATES_HELD = auto()
    CONTRACT_ENDS = auto()
    CONTRACT_ENDED = auto()
    CONTRACT_ENDS_DURING = auto()  # only the month is known
    CONTRACT_ENDED_DURING = auto()
    MONTHS_ESTIMATED = auto()
    NO_STANDING_CHARGE = auto()
    SIGNED_OUTSIDE_SALE = auto()
    CANNOT_REJOIN = auto()
    CURRENT_UNCHECKED = auto()
    # Solar panels.
    NET_METERING = auto()
    NET_BILLING = auto()
    OUTPUT_FROM_KWP = auto()
    OUTPUT_NOT_GIVEN = auto()
    SENT_ESTIMATED = auto()
    BANK_COUNTED = auto()
    # Assumptions behind all totals.
    MTA_TYPED = auto()
    WHOLESALE_KNOWN = auto()
    WHOLESALE_PARTLY_KNOWN = auto()
    WHOLESALE_FORECAST = auto()
    LOW_FORECAST = auto()
    HIGH_FORECAST = auto()
    RATES_ESTIMATED = auto()
    HOURLY_NOT_RANKED = auto()
    HOURS_ASSUMED = auto()
    NO_MUNICIPAL = auto()
    # The bill check.
    BILL_NOT_ENDED = auto()
    BILL_ESTIMATED = auto()
    BILL_NETTED = auto()
    BILL_JOINED_OUTSIDE_SALE = auto()
    BILL_SUBSIDY_DUE = auto()


class Note(NamedTuple):
    """A code, and the values for its message's placeholders."""

    code: NoteCode
    slug: str = ""  # of a program or a typical customer
    day: date | None = None
    number: int = 0  # kWh or days
    amount: Decimal | None = None
    items: tuple[date, ...] | tuple[str, ...] = ()  # months, or bill lines
    freshness: Freshness = Freshness.FRESH


class ComparisonNotes(NamedTuple):
    consumption: Note  # the annual kWh and their source
    offer_age: Note  # the median age of the ranked offers
    anomalies: tuple[Note, ...]  # suspect input, which may invalidate the recommendation
    current: tuple[Note, ...]  # assumptions behind the current program's cost, and so all savings
    solar: tuple[Note, ...]  # assumptions about solar panels
    totals: tuple[Note, ...]  # assumptions behind all totals


def build_comparison_notes(recommender: Recommender, original_request: ComparisonRequest) -> ComparisonNotes:
    """Return the notes by group. `original_request` still has `monthly_eur` and any unpriced current program."""
    request, switching = recommender.request, recommender.switching_costs
    anomalies = _explain_missing_current(request, original_request), _detect_implausible_consumption(request)
    contract_notes = _iter_current_program_notes(switching, recommender.today) if switching else ()
    return ComparisonNotes(
        consumption=_build_consumption_note(request, original_request),
        offer_age=build_age_note(recommender),
        anomalies=tuple(filter(None, anomalies)),
        current=(*_iter_assumption_notes(request), *contract_notes),
        solar=tuple(_iter_solar_notes(recommender)),
        totals=tuple(_iter_total_notes(recommender.ranking)),
    )


def _build_consumption_note(request: ComparisonRequest, original_request: ComparisonRequest) -> Note:
    codes = {
        ConsumptionSource.DEFAULT: NoteCode.USE_BY_DEFAULT,
        ConsumptionSource.HOME: NoteCode.USE_FROM_HOME,
        ConsumptionSource.BILL: NoteCode.USE_FROM_BILL,
        ConsumptionSource.EUROS: NoteCode.USE_FROM_EUROS,
    }
    code = codes.get(request.sources.consumption, NoteCode.USE_GIVEN)
    if code == NoteCode.USE_FROM_BILL and request.sources.estimated_bill:
        code = NoteCode.USE_FROM_ESTIMATED_BILL
    elif request.sources.estimated_months:
        return Note(
            NoteCode.USE_FROM_PART_YEAR,
            number=request.annual_kwh,
            amount=Decimal(request.sources.estimated_months),
        )
    return Note(
        code, request.sources.typical_customer, number=request.annual_kwh, amount=original_request.monthly_eur
    )


def build_age_note(recommender: Recommender, offer: Program | None = None) -> Note:
    """Return the note on the age of `offer` or, if it is None, on the median age of the ranked offers."""
    request, today = recommender.request, recommender.today
    programs = [offer] if offer else recommender.ranking.market.list_programs(request.catalogue)
    if not any(program.is_market_offer for program in programs):
        return Note(NoteCode.OLD_SHEETS)
    if request.start < today.replace(day=1):
        return Note(NoteCode.PAST_OFFERS, day=request.start)
    ranked = [] if offer else [estimate.program for estimate in recommender.ranking.ranked]
    seen_on = find_median_seen_date(ranked or programs)
    age = calculate_offer_age(seen_on, today, recommender.assumptions)
    code = NoteCode.LAST_SEEN if offer else NoteCode.OFFERS_AS_OF
    freshness = Freshness.TOO_OLD if offer and recommender.is_out_of_date(offer) else age.freshness
    return Note(code if seen_on else NoteCode.UNDATED, day=seen_on, number=age.days, freshness=freshness)


def _explain_missing_current(request: ComparisonRequest, original_request: ComparisonRequest) -> Note | None:
    if request.current:
        return None
    if original_request.sources.undersized_program:
        return Note(NoteCode.CURRENT_TOO_SMALL, original_request.sources.undersized_program)
    if not original_request.current:
        return Note(NoteCode.CURRENT_NOT_GUESSED) if "current" in original_request.sources.assumed else None
    program = original_request.current.program
    return Note(
        NoteCode.NOTHING_FOLLOWS_RATES if program.is_user_defined else NoteCode.CURRENT_UNPRICED, program.slug
    )


def _detect_implausible_consumption(request: ComparisonRequest) -> Note | None:
    connection, kwh = request.connection, request.annual_kwh
    if kwh < MIN_PLAUSIBLE_KWH and request.sources.consumption != ConsumptionSource.HOME:
        return Note(NoteCode.VERY_LITTLE_USE, number=kwh)
    if connection.customer == CustomerType.HOUSEHOLD and kwh > MAX_PLAUSIBLE_HOUSEHOLD_KWH:
        return Note(NoteCode.VERY_MUCH_USE, number=kwh)
    if kwh > connection.kva * HOURS_PER_YEAR:
        return Note(NoteCode.USE_BEYOND_KVA, number=kwh, amount=connection.kva)
    return None


def _iter_assumption_notes(request: ComparisonRequest) -> Iterator[Note]:
    """Yield a note for each inferred value of the current program that can change the recommendation."""
    current, assumed = request.current, request.sources.assumed
    if current and "current" in assumed:
        yield Note(NoteCode.CURRENT_ASSUMED, current.program.slug)
    if current and "current_since" in assumed:
        if current.program.is_fixed:
            yield Note(NoteCode.SIGNING_ASSUMED, day=current.joined)
        elif current.program.colour != Colour.GREEN:
            yield Note(NoteCode.LONG_STANDING_ASSUMED)


def _iter_current_program_notes(switching: SwitchingCosts, today: date) -> Iterator[Note]:
    pricer, current, rates = switching.pricer, switching.current, switching.current_estimate.rates
    program, end = current.program, current.contract_end
    if program.unchecked:
        yield Note(NoteCode.CURRENT_UNCHECKED)
    if current.is_open_ended_user_defined:
        yield Note(NoteCode.RATES_HELD)
    successor = pricer.market.fallbacks.find_successor(program, pricer.request.connection)
    if end and successor and PriceBasis.SUCCESSOR in rates.price_bases:
        expiry = Expiry.from_exclusive_end(end, day_known=current.day_known)
        if expiry.is_past(today):
            code = NoteCode.CONTRACT_ENDED if expiry.day_known else NoteCode.CONTRACT_ENDED_DURING
        else:
            code = NoteCode.CONTRACT_ENDS if expiry.day_known else NoteCode.CONTRACT_ENDS_DURING
        yield Note(code, successor.slug, day=expiry.day)
    bills = zip(rates.bills, pricer.shared_charges, strict=True)
    if months := tuple(shared.period.start for bill, shared in bills if PriceBasis.GAP in bill.price_bases):
        yield Note(NoteCode.MONTHS_ESTIMATED, items=months)
    if program.is_user_defined:
        if not program.terms[0].standing_charges:
            yield Note(NoteCode.NO_STANDING_CHARGE)
    elif not switching.has_contract_ended:
        if program.is_fixed and is_outside_sale_periods(program, current.joined):
            yield Note(NoteCode.SIGNED_OUTSIDE_SALE)
        if find_off_sale_reason(program, pricer.request.start) or program.old_offer or program.excludes:
            yield Note(NoteCode.CANNOT_REJOIN)


def _iter_solar_notes(recommender: Recommender) -> Iterator[Note]:
    request = recommender.request
    if request.connection.solar == SolarScheme.NET_BILLING:
        yield Note(NoteCode.NET_BILLING)
    if not (net_metering := request.net_metering):
        return
    yield Note(NoteCode.NET_METERING)
    omitted, kwp = request.sources.omitted, request.sources.panel_kwp
    if "produced_kwh" in omitted:
        code = NoteCode.OUTPUT_FROM_KWP if kwp else NoteCode.OUTPUT_NOT_GIVEN
        yield Note(code, number=net_metering.produced_kwh, amount=kwp)
    if "injected_kwh" in omitted:
        percent = Decimal(recommender.assumptions.solar_sent_percent)
        yield Note(NoteCode.SENT_ESTIMATED, number=net_metering.injected_kwh, amount=percent)
    if net_metering.banked_kwh:
        yield Note(NoteCode.BANK_COUNTED, number=net_metering.banked_kwh)


def _iter_total_notes(ranking: Ranking) -> Iterator[Note]:
    request, last_known_month = ranking.request, ranking.market.wholesale.last_month
    if isinstance(request.scenario, Decimal):
        yield Note(NoteCode.MTA_TYPED, amount=request.scenario)
    elif last_known_month and request.last_month <= last_known_month:
        yield Note(NoteCode.WHOLESALE_KNOWN)
    elif last_known_month and request.start <= last_known_month:
        yield Note(NoteCode.WHOLESALE_PARTLY_KNOWN, day=last_known_month)
    else:
        yield Note(NoteCode.WHOLESALE_FORECAST)
    if request.scenario in (Forecast.LOW, Forecast.HIGH):
        yield Note(NoteCode.LOW_FORECAST if request.scenario == Forecast.LOW else NoteCode.HIGH_FORECAST)
    if estimates := frozenset().union(*(shared.estimates for shared in ranking.pricer.shared_charges)):
        yield Note(NoteCode.RATES_ESTIMATED, items=tuple(sorted(estimates)))
    if any(exclusion.code == ExclusionReason.NEEDS_SMART_METER for exclusion in ranking.exclusions):
        yield Note(NoteCode.HOURLY_NOT_RANKED)
    elif request.connection.smart_meter and not request.hourly_profile.weights:
        yield Note(NoteCode.HOURS_ASSUMED)
    if not request.connection.municipality:
        yield Note(NoteCode.NO_MUNICIPAL)
