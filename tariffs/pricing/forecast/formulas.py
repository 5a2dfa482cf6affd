"""Evaluates a tier's price formula for a month, in €/kWh before discounts."""

from datetime import date

from tariffs.pricing.domain.codes import FormulaIndex, WholesaleIndex
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.domain.program import Terms, Tier

from .wholesale import PriceValue, WholesaleForecast

KWH_PER_MWH = 1000
# For each `FormulaIndex`: the stored index that it reads, and the lag in months.
SOURCE_INDEX_AND_LAG: dict[str, tuple[WholesaleIndex, int]] = {
    FormulaIndex.TEA: (WholesaleIndex.TEA, 0),
    FormulaIndex.TEA_PREVIOUS: (WholesaleIndex.TEA, 1),
    FormulaIndex.TEA_BAND: (WholesaleIndex.TEA, 1),
    FormulaIndex.GREEN: (WholesaleIndex.TEA, 1),
    FormulaIndex.MTA: (WholesaleIndex.MTA, 0),
}


def evaluate_formula(tier: Tier, terms: Terms, month: date, forecast: WholesaleForecast) -> PriceValue:
    """Return `tier.multiplier` × index + `tier.price`."""
    assert tier.multiplier is not None and tier.price is not None
    if tier.is_green_formula:
        adjustment = _calculate_green_adjustment(tier, terms, month, forecast)
        return PriceValue(max(ZERO, tier.multiplier * adjustment.value + tier.price), adjustment.estimate)
    index = _get_index_value(tier, month, forecast)
    return PriceValue(tier.multiplier * index.value / KWH_PER_MWH + tier.price, index.estimate)


def _get_index_value(tier: Tier, month: date, forecast: WholesaleForecast) -> PriceValue:
    """Return the value of `tier.index` for `month`, in €/MWh."""
    match tier.index:
        case FormulaIndex.TEA:
            return forecast.get_tea(month)
        case FormulaIndex.TEA_HOURLY:
            return forecast.get_hourly_tea(month)
        case FormulaIndex.TEA_PREVIOUS:
            return forecast.get_tea(add_months(month, -1))
        case FormulaIndex.TEA_WITH_UPLIFTS:
            tea, uplifts = forecast.get_tea(month), forecast.get_uplifts(month)
            return PriceValue(tea.value + uplifts.value, tea.estimate or uplifts.estimate)
        case FormulaIndex.MTA:
            return forecast.get_mta(month)
        case FormulaIndex.MTA_WITH_LOSSES:
            return PriceValue(
                forecast.get_mta(month).value * forecast.assumptions.losses_factor, estimate=True
            )
    raise ValueError(f"tier.index must be a FormulaIndex other than the green ones, got {tier.index!r}.")


def _calculate_green_adjustment(
    tier: Tier, terms: Terms, month: date, forecast: WholesaleForecast
) -> PriceValue:
    """Return the previous month's ΤΕΑ beyond the band limit, plus its month-on-month change, in €/kWh.

    With an upper limit of 0.08, and ΤΕΑ at 0.12 and then 0.15, the adjustment is
    (0.15 − 0.08) + (0.15 − 0.12) = 0.10. A base price of 0.12 and a multiplier of 1.2 then give
    0.12 + 1.2 × 0.10 = 0.24 €/kWh.
    """
    previous_month = add_months(month, -1)
    previous_tea = forecast.get_tea(previous_month)
    tea_per_kwh = previous_tea.value / KWH_PER_MWH
    change = forecast.get_tea_change(previous_month) / KWH_PER_MWH
    if tier.index == FormulaIndex.TEA_BAND:
        limit = ZERO  # the constant of a fitted line includes the limit
    elif terms.band_upper is not None and tea_per_kwh > terms.band_upper:
        limit = terms.band_upper
    elif terms.band_lower is not None and tea_per_kwh < terms.band_lower:
        limit = terms.band_lower
    else:
        return PriceValue(ZERO, previous_tea.estimate)
    return PriceValue(tea_per_kwh - limit + change, previous_tea.estimate)
