"""The components and sensitivities of a cost estimate, computed only for the results that are displayed."""

from decimal import Decimal
from typing import NamedTuple

from tariffs.pricing.billing.adjustments import BandedStandingCharge, CreditInstalment
from tariffs.pricing.domain.codes import Forecast
from tariffs.pricing.domain.customer import MAX_SETTLEMENT_CYCLE
from tariffs.pricing.domain.money import ZERO, round_to_cents
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.domain.program import Cap, Terms

from .pricer import CostEstimate, Pricer


class CostBreakdown(NamedTuple):
    """The field names are keys of the API and of exports."""

    total: Decimal
    monthly: Decimal
    supply: Decimal
    regulated: Decimal
    taxes: Decimal
    total_without_vat: Decimal
    total_low: Decimal
    total_high: Decimal
    cap: Cap | None
    cap_saving: Decimal
    lateness_cost: Decimal
    one_late_bill: Decimal  # zero unless the customer has no late bills
    gifts: Decimal


def get_opening_terms(estimate: CostEstimate) -> Terms | None:
    return estimate.program.get_applicable_terms(estimate.options.start, estimate.options.contract.joined)


def build_cost_breakdown(pricer: Pricer, estimate: CostEstimate) -> CostBreakdown:
    options, total = estimate.options, estimate.total
    supply, vat = pricer.sum_supply_and_vat(estimate)
    cap = _find_last_cap(estimate)
    uncapped_total = pricer.estimate_without_caps(estimate).total if cap else total
    on_time_options = options._replace(payment_profile=options.payment_profile._replace(late_bills=0))
    return CostBreakdown(
        total=total,
        monthly=round_to_cents(total / len(estimate.rates.bills)),
        supply=supply,
        regulated=pricer.regulated,
        taxes=total - supply - pricer.regulated,
        total_without_vat=total - vat,
        total_low=pricer.estimate_under_forecast(estimate, Forecast.LOW).total,
        total_high=pricer.estimate_under_forecast(estimate, Forecast.HIGH).total,
        cap=cap,
        cap_saving=uncapped_total - total,
        lateness_cost=total - pricer.estimate_total_with_options(estimate, on_time_options),
        one_late_bill=ZERO
        if options.payment_profile.late_bills
        else estimate_late_bill_cost(pricer, estimate),
        gifts=_sum_gifts(estimate),
    )


def estimate_late_bill_cost(pricer: Pricer, estimate: CostEstimate, cycle: int | None = None) -> Decimal:
    """Return the cost of paying one bill late. If the request omits `cycle` too, assume the longest one."""
    request, options = pricer.request, estimate.options
    cycle = cycle or (
        MAX_SETTLEMENT_CYCLE if "cycle" in request.sources.omitted else request.payment_profile.cycle
    )
    profile = options.payment_profile._replace(late_bills=1, cycle=cycle)
    if request.net_metering:
        # Use the costliest cycle: the default late bill may be in summer, when the net kWh are zero.
        late_options = options._replace(payment_profile=profile._replace(late_bills=12))
        late_bills = pricer.build_bills(pricer.estimate_with_options(estimate, late_options))
        pairs = zip(late_bills, pricer.build_bills(estimate), strict=True)
        costs = [late.total - on_time.total for late, on_time in pairs]
        return max(sum(costs[start : start + cycle], ZERO) for start in range(0, 12, cycle))
    late_total = pricer.estimate_total_with_options(estimate, options._replace(payment_profile=profile))
    return round_to_cents((late_total - estimate.total) / request.years)  # each year has one late bill


def calculate_mean_unit_price(estimate: CostEstimate) -> Decimal | None:
    """Return the consumption-weighted mean price in €/kWh before VAT, or None for zero consumption."""
    cost = kwh = Decimal(0)
    for rates, shared in zip(estimate.rates.bills, estimate.shared_charges, strict=True):
        for selector, price, _period in rates.energy:
            cost += shared.consumption[selector] * price
            kwh += shared.consumption[selector]
    return cost / kwh if kwh else None


def calculate_mean_standing_charge(estimate: CostEstimate) -> Decimal:
    """Return the day-weighted mean standing charge in € per month before VAT."""
    weighted_sum, day_count = Decimal(0), 0
    for rates, shared in zip(estimate.rates.bills, estimate.shared_charges, strict=True):
        banded_parts = [
            adjustment.build_part(shared, ZERO)
            for adjustment in rates.adjustments
            if isinstance(adjustment, BandedStandingCharge)
        ]
        for part in (*rates.standing, *banded_parts):
            if part and part.rate and part.period:
                weighted_sum += part.rate * part.period.days
        day_count += shared.period.days
    return round_to_cents(weighted_sum / day_count)


def _sum_gifts(estimate: CostEstimate) -> Decimal:
    amounts = [
        adjustment.amount
        for rates in estimate.rates.bills
        for adjustment in rates.adjustments
        if isinstance(adjustment, CreditInstalment) and adjustment.gift
    ]
    return sum(amounts, ZERO)


def _find_last_cap(estimate: CostEstimate) -> Cap | None:
    """Return the cap that ends last, of those that overlap the estimate's months."""
    start = estimate.options.start
    end = add_months(start, 12 * estimate.options.years)
    caps = [
        cap
        for terms in estimate.program.terms
        for cap in terms.caps
        if start < cap.valid_until and cap.valid_from < end
    ]
    return max(caps, key=lambda cap: cap.valid_until, default=None)
