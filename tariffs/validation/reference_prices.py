"""Expected unit prices and standing charges, derived from the rest of the market in the same month."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Context, Decimal
from enum import Enum, auto
from functools import cache
from statistics import quantiles
from typing import NamedTuple

from django.utils.translation import gettext as _

from tariffs.formatting.numbers import format_number
from tariffs.pricing.analysis.price_history import find_terms_in_month
from tariffs.pricing.domain.codes import FormulaOrigin, PriceType
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.program import AnnouncedPrice, StandingCharge, Tier
from tariffs.pricing.estimation.market import Market
from tariffs.pricing.forecast.formulas import KWH_PER_MWH, evaluate_formula
from tariffs.pricing.forecast.wholesale import WholesaleForecast

# Just above √10: beyond this ratio, a misplaced decimal point is the closer explanation.
DECIMAL_SHIFT_RATIO = Decimal("3.2")
MAX_FORMULA_RATIO = Decimal("1.5")
MAX_WHOLESALE_RATIO = Decimal(4)  # wider, since a fixed price does not follow the month's ΤΕΑ
TYPICAL_MARKUP = Decimal("0.08")  # €/kWh above ΤΕΑ
MIN_PEER_COUNT = 20  # with fewer prices, a few data-entry errors could skew the typical price
THREE_DIGITS = Context(prec=3)


class ReferencePrice(NamedTuple):
    expected: Decimal
    max_ratio: Decimal  # a value within this ratio of `expected`, in either direction, is plausible
    message_template: str  # the message for an outlier, with a %(figure)s placeholder

    def is_outlier(self, value: Decimal) -> bool:
        return calculate_ratio(value, self.expected) > self.max_ratio


def calculate_ratio(first: Decimal, second: Decimal) -> Decimal:
    """Return the larger value divided by the smaller, or infinity unless both are positive."""
    return max(first, second) / min(first, second) if min(first, second) > 0 else Decimal("Infinity")


class PeerGroup(Enum):
    """The groups of comparable prices."""

    FIXED_PRICES = auto()
    ANNOUNCED_PRICES = auto()
    STANDING_CHARGES = auto()


class MarketReferences:
    """The reference prices of one market. Each method returns an empty list if it lacks the data."""

    def __init__(self, market: Market) -> None:
        self._market = market
        self._forecast = WholesaleForecast(market.wholesale)
        self._get_typical_prices = cache(self._compute_typical_prices)

    def list_formula_references(
        self, slug: str, month: date, register: str, from_kwh: int
    ) -> list[ReferencePrice]:
        """Return the list price from the program's own formula, if its index is known for `month`."""
        program = self._market.programs.get(slug)
        terms = program and find_terms_in_month(program, month)
        if not terms:
            return []
        for tier in terms.tiers:
            is_plain_formula = (
                tier.kind == PriceType.FORMULA
                and tier.origin != FormulaOrigin.CEILING
                and not (tier.share or tier.is_introductory or tier.season_from)
            )
            if is_plain_formula and (tier.register, tier.from_kwh) == (register, from_kwh):
                try:
                    price, is_estimate = evaluate_formula(tier, terms, month, self._forecast)
                except MissingDataError:
                    return []
                if is_estimate or price <= 0 or terms.get_cap_price(month):
                    return []
                message_template = _("%(figure)s is far from the %(expected)s that its formula gives.")
                return [_build_reference(price, MAX_FORMULA_RATIO, message_template, month)]
        return []

    def list_standing_charge_references(self, month: date, free_kwh: int) -> list[ReferencePrice]:
        """Return the typical standing charge, plus `free_kwh` at the typical fixed price."""
        included_cost = free_kwh * self._get_typical_prices(month).get(PeerGroup.FIXED_PRICES, Decimal(0))
        return self.list_peer_references(PeerGroup.STANDING_CHARGES, month, offset=included_cost)

    def list_peer_references(
        self, group: PeerGroup, month: date, offset: Decimal = Decimal(0)
    ) -> list[ReferencePrice]:
        if not (typical_price := self._get_typical_prices(month).get(group)):
            return []
        message_template = _("%(figure)s is far from the usual %(expected)s of similar offers in %(month)s.")
        return [_build_reference(typical_price + offset, DECIMAL_SHIFT_RATIO, message_template, month)]

    def list_wholesale_references(self, month: date) -> list[ReferencePrice]:
        """Return the ΤΕΑ of `month` plus `TYPICAL_MARKUP`, in €/kWh. A missing ΤΕΑ uses the recent median."""
        wholesale = self._market.wholesale
        try:
            tea = wholesale.get_tea(month).value
        except MissingDataError:
            tea = wholesale.median or Decimal(0)
        message_template = _(
            "%(figure)s is far from the usual %(expected)s at the wholesale price of %(month)s."
        )
        expected = max(tea, Decimal(0)) / KWH_PER_MWH + TYPICAL_MARKUP
        return [_build_reference(expected, MAX_WHOLESALE_RATIO, message_template, month)]

    def _compute_typical_prices(self, month: date) -> dict[PeerGroup, Decimal]:
        """Return each group's typical price in `month`, from its nonzero list and discounted prices."""
        prices_by_group: dict[PeerGroup, list[Decimal | None]] = defaultdict(list)
        for program in self._market.programs.values():
            if not (terms := find_terms_in_month(program, month)):
                continue
            rows: dict[PeerGroup, Sequence[StandingCharge | Tier | AnnouncedPrice]] = {
                PeerGroup.STANDING_CHARGES: terms.standing_charges,
                PeerGroup.FIXED_PRICES: [tier for tier in terms.tiers if tier.kind == PriceType.FIXED],
                PeerGroup.ANNOUNCED_PRICES: [row for row in program.announced if row.month == month],
            }
            for group, group_rows in rows.items():
                for row in group_rows:
                    prices_by_group[group] += [row.price, row.discounted_price]
        nonzero_prices = {group: list(filter(None, prices)) for group, prices in prices_by_group.items()}
        return {
            group: _calculate_quartile_mean(prices)
            for group, prices in nonzero_prices.items()
            if len(prices) >= MIN_PEER_COUNT
        }


def _calculate_quartile_mean(prices: list[Decimal]) -> Decimal:
    """Return the geometric mean of the outer quartiles. Prices cluster, which makes the median unstable."""
    lower, _median, upper = quantiles(prices)
    return (lower * upper).sqrt()


def _build_reference(
    expected: Decimal, max_ratio: Decimal, message_template: str, month: date
) -> ReferencePrice:
    values = {
        "figure": "%(figure)s",
        "expected": format_number(THREE_DIGITS.normalize(expected)),
        "month": f"{month:%m/%Y}",
    }
    return ReferencePrice(expected, max_ratio, message_template % values)
