"""Factories for offers with a price history. ΤΕΑ is known for months −24 to −1, and the offers open in month −12."""

from decimal import Decimal

from tariffs.pricing.domain.program import Credit, SalePeriod
from tests.tariffs.pricing.factories import (
    build_announced_prices,
    build_market_program,
    build_tier,
    get_month,
)

START = get_month(-12)
YEAR = [get_month(offset) for offset in range(-12, 0)]


def build_sale_fields(first=-12, until=None):
    return {"sale_periods": (SalePeriod(get_month(first), until and get_month(until)),)}


def build_gift_fields(euros):
    return {"terms": {"credits": (Credit(Decimal(euros), 1, 1, gift=True),)}}


def build_fixed_offer(slug, price, months=12, **fields):
    fields = build_sale_fields() | {"guarantee_months": months, "commitment_months": months} | fields
    return build_market_program(build_tier(price), slug=slug, **fields)


def build_floating_offer(slug, before, after, **fields):
    """Announce `before` until START, and `after` from then on. `after` may also be {month offset: price}."""
    later_prices = after if isinstance(after, dict) else dict.fromkeys(range(-12, 0), after)
    prices = build_announced_prices(dict.fromkeys(range(-23, -12), before) | later_prices)
    fields = build_sale_fields() | {"colour": "green"} | fields
    return build_market_program(build_tier(kind="announced"), slug=slug, announced=prices, **fields)


def build_usual_tariff(before="0.5", after="0.5"):
    return build_floating_offer("usual", before, after, usual_tariff=True)
