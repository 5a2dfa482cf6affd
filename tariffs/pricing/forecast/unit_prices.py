"""Resolves a floating tier's monthly price: announced, from its formula, or by regression on past prices."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from statistics import median
from typing import NamedTuple

from tariffs.pricing.domain.codes import Colour, FormulaFault, FormulaOrigin, PriceBasis, PriceType
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import add_months, count_months_between
from tariffs.pricing.domain.program import AnnouncedPrice, Program, Terms, Tier

from .formulas import KWH_PER_MWH, SOURCE_INDEX_AND_LAG, evaluate_formula
from .wholesale import WholesaleForecast, WholesaleSeries

PRICE_PRECISION = Decimal("0.00001")  # €/kWh, the precision of announced prices


class UnitPrice(NamedTuple):
    price: Decimal
    discounted_price: Decimal | None
    basis: PriceBasis
    estimate: bool = False  # the wholesale index is an estimate
    is_sparse: bool = False  # fitted to fewer than `Assumptions.thin_months` months

    @property
    def price_bases(self) -> set[PriceBasis]:
        bases = {self.basis}
        if self.estimate:
            bases.add(PriceBasis.ESTIMATE)
        if self.is_sparse:
            bases.add(PriceBasis.THIN)
        return bases


class PriceRegression(NamedTuple):
    """A tier's discounted price as a linear function of `compute_index`, in €/MWh.

    With `slope` 0.5 and `intercept` 100, an index of 200 gives 200. With `residual` −20 and a
    `residual_decay` of 0.6, the next two months cost 188 and 192.8.
    """

    slope: Decimal
    intercept: Decimal
    latest_month: date
    residual: Decimal  # the latest price minus its fitted value
    discount: Decimal  # the list price minus the discounted price, in €/kWh
    month_count: int
    colour: Colour

    def predict_price(self, month: date, forecast: WholesaleForecast) -> Decimal:
        """Return the discounted price for `month`, in €/kWh."""
        decay = forecast.assumptions.residual_decay ** abs(count_months_between(self.latest_month, month))
        fitted = self.intercept + self.slope * compute_index(month, forecast, self.colour)
        return max(ZERO, (fitted + self.residual * decay) / KWH_PER_MWH).quantize(PRICE_PRECISION)


class PriceEvidence(NamedTuple):
    """A floating tier's announced prices, and the models for months that have no announced price."""

    announced: Mapping[date, AnnouncedPrice]
    formula_fault: FormulaFault | None  # None if the formula is used
    formula_discount: Decimal
    regression: PriceRegression | None


def resolve_floating_price(
    terms: Terms, tier: Tier, evidence: PriceEvidence, month: date, forecast: WholesaleForecast
) -> UnitPrice | None:
    """Return the announced price, else the formula's price, else the regression's, else None."""
    if announced := evidence.announced.get(month):
        return UnitPrice(announced.price, announced.discounted_price, PriceBasis.ANNOUNCED)
    if not evidence.formula_fault:
        price = _price_from_formula(terms, tier, evidence.formula_discount, month, forecast)
    elif evidence.regression:
        price = _price_from_regression(evidence.regression, month, forecast)
    else:
        return None
    if forecast.has_constant_prices:
        latest = _find_constant_price(terms, evidence, forecast)
        if latest and latest.month < month:
            return price._replace(price=latest.price, discounted_price=latest.discounted_price)
    return price


def _price_from_formula(
    terms: Terms, tier: Tier, discount: Decimal, month: date, forecast: WholesaleForecast
) -> UnitPrice:
    price, estimate = evaluate_formula(tier, terms, month, forecast)
    discounted = price - discount
    if tier.is_green_formula:
        discounted = max(discounted, Decimal(0))
    is_sparse = not tier.has_supplier_formula and (tier.fitted_months or 0) < forecast.assumptions.thin_months
    basis = PriceBasis.PUBLISHED if tier.has_supplier_formula else PriceBasis(tier.origin)
    return UnitPrice(price, discounted, basis, estimate, is_sparse)


def _price_from_regression(
    regression: PriceRegression, month: date, forecast: WholesaleForecast
) -> UnitPrice:
    discounted = regression.predict_price(month, forecast)
    estimate = forecast.get_tea(add_months(month, -1)).estimate
    is_sparse = regression.month_count < forecast.assumptions.thin_months
    return UnitPrice(
        discounted + regression.discount, discounted, PriceBasis.PAST_PRICES, estimate, is_sparse
    )


def _find_constant_price(
    terms: Terms, evidence: PriceEvidence, forecast: WholesaleForecast
) -> AnnouncedPrice | None:
    """Return the latest announced price, unless it is capped or the formula can price a later stored month."""
    if not evidence.announced:
        return None
    latest = evidence.announced[max(evidence.announced)]
    is_stale = latest.month < (forecast.wholesale.last_month or latest.month)
    if (is_stale and not evidence.formula_fault) or terms.is_at_cap(latest):
        return None
    return latest


def interpolate_price(evidence: PriceEvidence, month: date) -> UnitPrice | None:
    """Return the mean of the nearest announced prices before and after `month`, or None if either is missing."""
    earlier = [other for other in evidence.announced if other < month]
    later = [other for other in evidence.announced if other > month]
    if not (earlier and later):
        return None
    before, after = evidence.announced[max(earlier)], evidence.announced[min(later)]
    return UnitPrice(
        (before.price + after.price) / 2, (before.lowest_price + after.lowest_price) / 2, PriceBasis.GAP
    )


def collect_price_evidence(
    program: Program, terms: Terms, tier: Tier, wholesale: WholesaleSeries
) -> PriceEvidence:
    announced = list_announced_prices(program, tier)
    # A capped price does not reveal the price that the program would otherwise charge.
    uncapped = [row for row in announced if not terms.is_at_cap(row)]
    if tier.price is not None and tier.discounted_price is not None:
        discount = tier.price - tier.discounted_price
    else:
        discount = uncapped[-1].discount if uncapped else ZERO
    return PriceEvidence(
        {row.month: row for row in announced},
        _find_formula_fault(program, terms, tier, uncapped, wholesale),
        discount,
        fit_price_regression(uncapped, wholesale, program.colour),
    )


def list_announced_prices(program: Program, tier: Tier) -> list[AnnouncedPrice]:
    """Return the announced prices that apply to the register and first kWh of `tier`, oldest first."""
    if tier.share is not None:
        return []  # the regulator table has one blended price for tiers that split the kWh by percentage
    return [
        row
        for row in program.announced
        if row.register == tier.register
        and row.from_kwh <= tier.from_kwh
        and (row.to_kwh is None or tier.from_kwh < row.to_kwh)
    ]


def _find_formula_fault(
    program: Program, terms: Terms, tier: Tier, announced: list[AnnouncedPrice], wholesale: WholesaleSeries
) -> FormulaFault | None:
    if tier.kind != PriceType.FORMULA:
        return FormulaFault.ABSENT
    if tier.origin == FormulaOrigin.CEILING:
        return FormulaFault.CEILING
    if is_formula_contradicted(program, terms, tier, announced, wholesale):
        return FormulaFault.MISSES
    assumptions = wholesale.assumptions
    comparable = [row for row in announced if _is_formula_in_force(program, row.month, tier)]
    discounts = [row.discount for row in comparable[-assumptions.drift_months :]]
    if discounts and max(discounts) - min(discounts) > assumptions.discount_drift:
        return FormulaFault.DRIFTS
    return None


def is_formula_contradicted(
    program: Program, terms: Terms, tier: Tier, announced: list[AnnouncedPrice], wholesale: WholesaleSeries
) -> bool:
    """Return whether the latest testable price in `announced` is over `fit_tolerance` from the formula's."""
    for row in reversed(announced):
        if not _is_formula_in_force(program, row.month, tier):
            continue
        if _is_index_derived_from(program, tier, row.month, wholesale):
            continue  # the test would be circular
        try:
            predicted = evaluate_formula(tier, terms, row.month, WholesaleForecast(wholesale))
        except MissingDataError:
            continue
        if not predicted.estimate:  # an estimated index cannot contradict a formula
            return abs(predicted.value - row.price) > wholesale.assumptions.fit_tolerance
    return False


def _is_index_derived_from(program: Program, tier: Tier, month: date, wholesale: WholesaleSeries) -> bool:
    """Return whether the index value that `tier` reads for `month` was derived from the prices of `program`."""
    if tier.index not in SOURCE_INDEX_AND_LAG:
        return False
    index, lag = SOURCE_INDEX_AND_LAG[tier.index]
    return program.slug in wholesale.derived_from.get((index, add_months(month, -lag)), ())


def _is_formula_in_force(program: Program, month: date, tier: Tier) -> bool:
    """Return False if `program` had another formula in `month`, whose price then cannot test that of `tier`."""
    terms = program.get_terms_on(month) or program.terms[0]
    formulas = {
        (other.index, other.multiplier, other.price)
        for other in terms.tiers
        if other.kind == PriceType.FORMULA and other.register == tier.register
    }
    return not formulas or (tier.index, tier.multiplier, tier.price) in formulas


def compute_index(month: date, forecast: WholesaleForecast, colour: Colour) -> Decimal:
    """Return the regression's independent variable for `month`, in €/MWh.

    It is the previous month's ΤΕΑ. A green tariff's formula also bills that month's change, so its index adds
    the change: ΤΕΑ of 150 and then 200 gives 250.
    """
    previous_month = add_months(month, -1)
    tea = forecast.get_tea(previous_month).value
    return tea + forecast.get_tea_change(previous_month) if colour == Colour.GREEN else tea


def fit_price_regression(
    announced: Sequence[AnnouncedPrice], wholesale: WholesaleSeries, colour: Colour
) -> PriceRegression | None:
    """Fit the recent `announced` prices of a program of that `colour`. Return None if there are none."""
    if not announced or wholesale.last_month is None or wholesale.median is None:
        return None
    assumptions = wholesale.assumptions
    newest_month = max(add_months(wholesale.last_month, 1), announced[-1].month)
    cutoff_month = add_months(newest_month, -assumptions.spread_months)
    forecast = WholesaleForecast(wholesale)
    rows, index_values = [], []
    for row in announced:
        if row.month > cutoff_month:
            try:
                index_values.append(compute_index(row.month, forecast, colour))
            except MissingDataError:
                continue
            rows.append(row)
    if not rows:
        return None
    prices = [row.lowest_price * KWH_PER_MWH for row in rows]

    # Least squares, shrunk towards the market's slope: a few months of low variance cannot identify the tier's.
    market_slope, prior_weight = assumptions.spread_multiplier, assumptions.slope_weight
    mean_index = sum(index_values, ZERO) / len(index_values)
    deviations = [index - mean_index for index in index_values]
    sum_of_products = sum(deviation * price for deviation, price in zip(deviations, prices, strict=True))
    sum_of_squares = sum(deviation * deviation for deviation in deviations)
    slope = max((sum_of_products + prior_weight * market_slope) / (sum_of_squares + prior_weight), ZERO)

    # At the median ΤΕΑ the price must cover a supplier's costs, or a short promotion would be extrapolated.
    min_intercept = assumptions.spread_floor * KWH_PER_MWH + (market_slope - slope) * wholesale.median
    intercepts = [price - slope * index for index, price in zip(index_values, prices, strict=True)]
    intercept = max(median(intercepts), min_intercept)
    residual = intercepts[-1] - intercept
    discount = median([row.discount for row in rows])
    return PriceRegression(slope, intercept, rows[-1].month, residual, discount, len(rows), colour)
