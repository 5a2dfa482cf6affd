"""A month's table of offers, written back from the loaded catalogue, and the catalogue as it stood before it."""

from django.db.models import Q

from tariffs import catalogue, models
from tariffs.pricing.analysis.price_history import find_terms_in_month
from tariffs.pricing.domain.codes import DiscountCondition, PriceType
from tariffs.pricing.domain.periods import DAY, add_months
from tariffs.pricing.forecast.unit_prices import list_announced_prices
from tests.tariffs.regulator_files import UNKNOWN_PRICE, build_row

NIGHT = "Τελική Τιμή Προμήθειας Διζωνικής Κατανάλωσης"
CONDITIONS = {
    DiscountCondition.DIRECT_DEBIT: "Πάγια εντολή",
    DiscountCondition.EBILL: "e-bill",
    DiscountCondition.GAS: "Φυσικό αέριο",
    DiscountCondition.ON_TIME: "Συνέπεια",
    DiscountCondition.DEFERRED: "Συνέπεια",
}


def build_historical_table(month, customer):
    """A row for each program that the regulator listed in that month, by slug. The rows have no notes."""
    programs = catalogue.get_snapshot().market.programs
    listed = models.Listing.objects.filter(month=month, program__customer=customer)
    rows = {}
    for slug in sorted(listed.values_list("program__slug", flat=True)):
        if terms := find_terms_in_month(programs[slug], month):
            rows[slug] = _build_table_row(programs[slug], terms, month)
    return rows


def _build_table_row(program, terms, month):
    tiers = [item for item in terms.tiers if not (item.is_introductory or item.season_from)]
    prices = [(tier, _find_published_price(program, tier, month)) for tier in tiers]
    standing = [
        (item, item) for item in terms.standing_charges if not item.is_introductory and item.phase != 3
    ]
    standing = [pair for pair in standing if pair[0].register == "day"]
    was_on_sale = any(
        period.valid_from < add_months(month, 1)
        and (period.valid_until is None or period.valid_until > month)
        for period in program.sale_periods
    )
    return build_row(
        program.name.el,
        _format_price_cell(prices, discounted=False, all_units=terms.all_units),
        price_discounted=_format_price_cell(prices, discounted=True, all_units=terms.all_units),
        price_condition=_format_condition(terms.energy_discount_needs),
        standing=_format_price_cell(standing, discounted=False) or "0.00",
        standing_discounted=_format_price_cell(standing, discounted=True) or "0.00",
        standing_condition=_format_condition(terms.standing_discount_needs),
        supplier=program.supplier.name.el,
        months=str(program.guarantee_months or program.commitment_months or "Αορίστου"),
        colour=program.colour.value,
        on_sale="yes" if was_on_sale else "no",
    )


def _find_published_price(program, tier, month):
    if tier.kind == PriceType.FIXED and not tier.share:
        return tier
    return next((price for price in list_announced_prices(program, tier) if price.month == month), None)


def _format_price_cell(steps, *, discounted, all_units=False):
    """`steps` pairs each range of kWh with what holds its price, or with None if that is not known."""

    def format_price(priced):
        if priced is None:
            return UNKNOWN_PRICE
        has_discount = discounted and priced.discounted_price is not None
        return f"{priced.discounted_price if has_discount else priced.price:.5f}"

    day = {step.from_kwh: (step, format_price(priced)) for step, priced in steps if step.register == "day"}
    parts = []
    for start, (step, price) in sorted(day.items()):
        if len(day) == 1:
            parts.append(price)
        elif all_units and start:
            parts.append(f"> {start}KWh: {price} από την 1η KWh")
        elif step.to_kwh:
            parts.append(f"{start}KWh - {step.to_kwh}KWh / {price}")
        else:
            parts.append(f"{start}KWh + / {price}")
    night = [f"{NIGHT} / {format_price(priced)}" for step, priced in steps if step.register == "night"]
    return " ".join(parts + night[:1])


def _format_condition(needs):
    return " και ".join(sorted(CONDITIONS.get(need, "Παραμονή") for need in needs)) or "Χωρίς προϋπόθεση"


def reset_catalogue_to(month):
    """Delete every figure from that month on, the month's wholesale price included."""
    for model in (models.AnnouncedPrice, models.Listing, models.Flag, models.WholesalePrice):
        model.objects.filter(month__gte=month).delete()
    for model in (models.Terms, models.SalePeriod):
        model.objects.filter(valid_from__gte=month).delete()
        model.objects.filter(valid_until__gte=month).update(valid_until=None)
    programs = models.Program.objects.filter(catalogue__default_start=None)
    programs.filter(terms=None).delete()
    still_open = models.SalePeriod.objects.filter(valid_until=None).values("program")
    programs.filter(pk__in=still_open).update(
        availability="on_sale", on_sale_until=None, last_seen_on_sale=month - DAY
    )
    programs.filter(~Q(pk__in=still_open), availability="on_sale").update(availability="unknown")
