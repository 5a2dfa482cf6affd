"""Present energy prices: listed prices, their history as a chart, and a program's rate table."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import gettext as _

from comparator.common import charts
from comparator.common.labels import format_short_month
from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_number
from tariffs.formatting.rates import format_discount_needs, format_tier_price, list_tier_scope_labels
from tariffs.pricing.analysis.price_history import REFERENCE_KWH, MonthPrice
from tariffs.pricing.domain.codes import FormulaFault, FormulaOrigin, PriceType, Register
from tariffs.pricing.domain.program import Program, Terms, Tier
from tariffs.pricing.estimation.market import Market
from tariffs.pricing.forecast.unit_prices import list_announced_prices

MISSING_VALUE = "—"
MAX_LABELLED_MONTHS = 14


def format_unit_price(price: Decimal | None, places: int = 4) -> str:
    return MISSING_VALUE if price is None else format_number(price, places)


def format_listed_price(price: MonthPrice, unit_price: Decimal) -> str:
    """Format `unit_price`, one of the values of `price`, with all its decimals and at least four."""
    if (list_price := price.to_list_price(unit_price)) is None:
        return _("Package")
    return format_number(list_price, 4 if list_price == round(list_price, 4) else None)


def describe_price_caveat(price: MonthPrice) -> str:
    if price.is_package:
        return _("Its monthly charge includes some kWh")
    return _("A mean for %(kwh)s kWh") % {"kwh": REFERENCE_KWH} if price.is_mean else ""


def build_price_chart(
    months: Sequence[date], series: Sequence[tuple[str, Sequence[Decimal | None]]]
) -> dict[str, Any]:
    """Return a line chart of `series` and the rows of its table, newest first.

    Above MAX_LABELLED_MONTHS, the axis labels only January and July, so that years remain distinguishable.
    """
    label_all = len(months) <= MAX_LABELLED_MONTHS
    labels = [f"{month:%m/%y}" if label_all or month.month in (1, 7) else "" for month in months]
    rows = [
        (format_short_month(month), [format_unit_price(prices[index]) for _name, prices in series])
        for index, month in enumerate(months)
    ]
    chart = charts.build_line_chart(_("Energy price before VAT, in €/kWh"), labels, series)
    return {"chart": chart, "rows": rows[::-1]}


def build_price_history_context(snapshot: Snapshot, program: Program) -> dict[str, Any] | None:
    """Return the chart of the past prices of `program`, or None if they span fewer than two months."""
    prices = snapshot.get_price_history(program.catalogue).get_program_prices(program)
    if len(prices) < 2:
        return None
    full = [price.full if price else None for price in prices.values()]
    discounted = [price.discounted if price else None for price in prices.values()]
    series = [(_("With discounts"), discounted), (_("Without discounts"), full)]
    return build_price_chart(list(prices), [(_("Price"), full)] if full == discounted else series) | {
        "reference_kwh": REFERENCE_KWH,
        "has_gaps": None in full,
    }


class RateRow(NamedTuple):
    scope: str
    price: str
    discounted: str
    note: str = ""


class RateTable(NamedTuple):
    rows: list[RateRow]
    discount_conditions: str  # empty if no row has a discounted price
    tier_rule: str

    def format_lines(self) -> list[str]:
        """Return the table as lines of text, for a cell too narrow for a table."""
        lines = []
        for row in self.rows:
            values = {"price": row.price, "discounted": row.discounted}
            price = _("%(price)s, or %(discounted)s") % values if row.discounted else row.price
            lines.append(f"{row.scope}: {price}" if len(self.rows) > 1 else price)
        notes = dict.fromkeys(row.note for row in self.rows)
        return list(filter(None, [*lines, *notes, self.discount_conditions, self.tier_rule]))


def build_rate_table(program: Program, terms: Terms, start: date) -> RateTable:
    """Return a row for each tier of `terms`. A floating tier shows the last price announced by `start`."""
    two_rates = any(tier.register == Register.NIGHT for tier in terms.tiers)
    tiers = sorted(terms.tiers, key=lambda tier: (tier.register, tier.from_month or 0, tier.season_from or 0))
    rows = [_build_rate_row(program, tier, start, two_rates=two_rates) for tier in tiers]
    conditions = tier_rule = ""
    if any(row.discounted for row in rows):
        conditions = _("The discount needs: %(needs)s.") % {
            "needs": format_discount_needs(terms.energy_discount_needs)
        }
    if any(tier.to_kwh for tier in tiers):
        tier_rule = (
            _("The tier that you reach prices every kWh.")
            if terms.all_units
            else _("Each tier prices only its own kWh.")
        )
    return RateTable(rows, conditions, tier_rule)


def _build_rate_row(program: Program, tier: Tier, start: date, *, two_rates: bool) -> RateRow:
    scope = ", ".join(list_tier_scope_labels(tier, two_rates=two_rates)) or _("every kWh")
    scope = scope[:1].upper() + scope[1:]
    has_stated_price = tier.kind == PriceType.FIXED or (
        tier.kind == PriceType.FORMULA and tier.origin != FormulaOrigin.CEILING
    )
    announced = [price for price in list_announced_prices(program, tier) if price.month <= start]
    if announced and tier.kind != PriceType.FIXED:
        # The announced price is easier to read than the formula, which goes in the note.
        latest = announced[-1]
        note = _("Announced for %(month)s.") % {"month": format_short_month(latest.month)}
        if has_stated_price:
            note += " " + _("Formula: %(formula)s") % {"formula": format_tier_price(tier, tier.price)}
        return RateRow(
            scope,
            f"{format_number(latest.price)} €/kWh",
            f"{format_number(latest.lowest_price)} €/kWh" if latest.discount else "",
            note,
        )
    if has_stated_price:
        return RateRow(
            scope, format_tier_price(tier, tier.price), format_tier_price(tier, tier.discounted_price)
        )
    return RateRow(scope, _("Not known"), "")


def list_forecast_notes(market: Market, program: Program, terms: Terms) -> list[str]:
    """Return sentences that explain how the floating prices of `terms` are forecast."""
    notes, discounts = [], set()
    for tier in terms.tiers:
        if tier.kind == PriceType.FIXED:
            continue
        evidence = market.get_price_evidence(program, terms, tier)
        if evidence.formula_fault in (FormulaFault.MISSES, FormulaFault.DRIFTS):
            notes.append(_("Its announced prices no longer follow this formula."))
        elif not evidence.formula_fault and not tier.has_supplier_formula:
            notes.append(_("The formula is our estimate, not the supplier's own."))
        if evidence.formula_fault and evidence.regression:
            notes.append(
                _("We estimate the months to come from how its prices have followed the wholesale price.")
            )
            discounts.add(evidence.regression.discount)
        elif not evidence.formula_fault and tier.discounted_price is None:
            discounts.add(evidence.formula_discount)
    if expected := sorted(filter(None, discounts)):
        discount_range = "–".join(dict.fromkeys((format_number(expected[0]), format_number(expected[-1]))))
        notes.append(
            _("For the months to come we expect a discount of %(price)s €/kWh.") % {"price": discount_range}
        )
    if terms.band_upper is not None:
        notes.append(
            _("The price rises once ΤΕΑ passes %(limit)s €/kWh.") % {"limit": format_number(terms.band_upper)}
        )
    if terms.band_lower is not None:
        notes.append(
            _("It falls once ΤΕΑ is below %(limit)s €/kWh.") % {"limit": format_number(terms.band_lower)}
        )
    return list(dict.fromkeys(notes))
