"""Reconstructs the market as it was known just before a past month, so that a backtest has no look-ahead."""

from dataclasses import replace
from datetime import date

from tariffs.pricing.domain.codes import Availability, Colour, PriceType, WholesaleIndex
from tariffs.pricing.domain.eligibility import find_off_sale_reason
from tariffs.pricing.domain.periods import DAY, add_months
from tariffs.pricing.domain.program import Program, Terms, Tier
from tariffs.pricing.estimation.market import Market
from tariffs.pricing.forecast.wholesale import WholesaleSeries


def get_request_date(start: date) -> date:
    """Return the date on which a simulated customer requests a comparison for the month `start`."""
    return start - DAY


def build_point_in_time_market(market: Market, catalogue: str, start: date) -> Market:
    """Return `market` with the offers and terms available on `start`, and only the prices known before it."""
    programs = [
        _truncate_program(program, start)
        for program in market.list_programs(catalogue)
        if program.terms and program.terms[0].valid_from <= start
    ]
    regulated = [
        rate._replace(valid_until=_hide_future_date(rate.valid_until, start))
        for rate in market.regulated
        if rate.valid_from <= start
    ]
    subsidies = [subsidy for subsidy in market.subsidies.values() if subsidy.month < start]
    wholesale = _truncate_wholesale(market.wholesale, start)
    return Market(programs, wholesale, regulated, market.shapes, market.social, subsidies)


def _hide_future_date(day: date | None, start: date) -> date | None:
    """Return None for a `day` after `start`: it was not yet known, so the period is open-ended."""
    return day if day and day <= start else None


def _truncate_wholesale(wholesale: WholesaleSeries, start: date) -> WholesaleSeries:
    """Keep ΤΕΑ up to the month before `start`. ΜΤΑ and uplifts are settled weeks later, so they end a month earlier."""
    stored = {
        (index, month): value
        for (index, month), value in wholesale.stored.items()
        if month < (start if index == WholesaleIndex.TEA else add_months(start, -1))
    }
    return WholesaleSeries(stored, wholesale.assumptions, wholesale.intraday)


def _truncate_program(program: Program, start: date) -> Program:
    on_sale = not find_off_sale_reason(program, start)
    # A yellow price may be published only after its month, so the month before `start` is hidden too.
    first_hidden_month = add_months(start, -1) if program.colour == Colour.YELLOW else start
    return replace(
        program,
        terms=tuple(_truncate_terms(terms, start) for terms in program.terms if terms.valid_from <= start),
        announced=tuple(row for row in program.announced if row.month < first_hidden_month),
        availability=Availability.ON_SALE if on_sale else Availability.CLOSED,
        last_seen_on_sale=get_request_date(start) if on_sale else None,
        catalogue_end=get_request_date(start),
        sale_periods=(),
        on_sale_until=None,
        quarantined_from=_hide_future_date(program.quarantined_from, start),
        unreviewed_from=_hide_future_date(program.unreviewed_from, start),
        unchecked=False,  # an open flag concerns the current regulator table
    )


def _truncate_terms(terms: Terms, start: date) -> Terms:
    return replace(
        terms,
        valid_until=_hide_future_date(terms.valid_until, start),
        tiers=tuple(map(_remove_fitted_formula, terms.tiers)),
    )


def _remove_fitted_formula(tier: Tier) -> Tier:
    """Return `tier` without a formula that is not the supplier's own, since it was fitted to later prices."""
    if tier.kind == PriceType.FORMULA and not tier.has_supplier_formula:
        return replace(
            tier, kind=PriceType.ANNOUNCED, price=None, discounted_price=None, index="", multiplier=None
        )
    return tier
