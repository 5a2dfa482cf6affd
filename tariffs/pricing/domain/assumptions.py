"""The parameters of the forecast and the recommendation. Staff edit them, and docs/ explains each."""

from dataclasses import dataclass
from decimal import Decimal


@dataclass(frozen=True, slots=True, kw_only=True)
class Assumptions:
    median_months: int
    decay: Decimal
    low_factor: Decimal
    high_factor: Decimal
    high_decay: Decimal
    mta_slope: Decimal
    mta_intercept: Decimal
    uplifts: Decimal
    losses_factor: Decimal
    spread_multiplier: Decimal
    spread_floor: Decimal
    spread_months: int
    slope_weight: int
    residual_decay: Decimal
    estimate_miss: Decimal  # €/MWh
    fit_tolerance: Decimal
    discount_drift: Decimal
    drift_months: int
    thin_months: int
    confirm_after_days: int
    social_limit: int
    property_levy: Decimal
    social_limit_adult: int
    social_limit_child: int
    social_limit_most: int
    tie_eur: int
    stale_after_days: int
    usual_municipal_eur: int
    car_kwh_per_100_km: int
    solar_sent_percent: int

    def calculate_social_limit(self, adults: int, children: int) -> int:
        """Return a household's ΚΟΤ limit in kWh per four months: 1,400 + 200 + 100 for two adults and a child."""
        if adults == 1 and children:
            adults, children = 2, children - 1  # a single parent's first child counts as an adult
        limit = (
            self.social_limit + (adults - 1) * self.social_limit_adult + children * self.social_limit_child
        )
        return min(limit, self.social_limit_most)
