"""Describes tiers and standing charges. Each function accepts a model instance or its frozen twin in pricing."""

from decimal import Decimal
from typing import Any

from django.utils.dates import MONTHS
from django.utils.translation import gettext as _

from tariffs.models import DiscountConditionChoices, Tier
from tariffs.pricing.domain.codes import FormulaOrigin, PriceType, Register

from .numbers import format_number

# The conditions of a discount. None omits them from the description, for use under a heading that states them.
type DiscountRequirement = str | frozenset[str] | None


def format_discount_needs(needs: str | frozenset[str]) -> str:
    if not isinstance(needs, str):
        needs = "+".join(sorted(needs)) or DiscountConditionChoices.NOTHING
    return str(DiscountConditionChoices(needs).label)


def describe_tier(tier: Any, needs: DiscountRequirement, *, two_rates: bool = False) -> str:
    is_ceiling = tier.kind == PriceType.FORMULA and tier.origin == FormulaOrigin.CEILING
    if tier.kind == PriceType.ANNOUNCED or is_ceiling:
        price = _("announced each month")
    else:
        price = _append_discount(
            format_tier_price(tier, tier.price),
            tier.discounted_price,
            format_tier_price(tier, tier.discounted_price),
            needs,
        )
    return _join_scope_and_price(list_tier_scope_labels(tier, two_rates=two_rates), price)


def list_tier_scope_labels(tier: Any, *, two_rates: bool = False) -> list[str]:
    scope = list_scope_labels(tier, two_rates=two_rates)
    if tier.share:
        scope.append(_("%(share)s%% of the kWh") % {"share": format_number(tier.share)})
    if tier.season_from:
        scope.append(f"{MONTHS[tier.season_from]}–{MONTHS[tier.season_to]}")
    return scope


def describe_standing_charge(charge: Any, needs: DiscountRequirement) -> str:
    def format_monthly(amount: Decimal | None) -> str:
        amount = amount or Decimal(0)
        places = 2 if amount == round(amount, 2) else None
        return _("%(amount)s € a month") % {"amount": format_number(amount, places)}

    scope = list_scope_labels(charge)
    if charge.phase:
        scope.append(_("single-phase") if charge.phase == 1 else _("three-phase"))
    price = _append_discount(
        format_monthly(charge.price), charge.discounted_price, format_monthly(charge.discounted_price), needs
    )
    return _join_scope_and_price(scope, price)


def format_contract_months(first: int, last: int) -> str:
    if first == last:
        return _("month %(first)s") % {"first": first}
    return _("months %(first)s–%(last)s") % {"first": first, "last": last}


def _join_scope_and_price(scope: list[str], price: str) -> str:
    text = f"{', '.join(scope)}: {price}" if scope else price
    return text[:1].upper() + text[1:]


def _append_discount(
    label: str, discounted_price: Decimal | None, discounted_label: str, needs: DiscountRequirement
) -> str:
    if discounted_price is None:
        return label
    if needs is None:
        return _("%(price)s, or %(discounted)s") % {"price": label, "discounted": discounted_label}
    values = {"price": label, "discounted": discounted_label, "needs": format_discount_needs(needs)}
    return _("%(price)s, or %(discounted)s (needs: %(needs)s)") % values


def format_tier_price(tier: Any, price: Decimal | None) -> str:
    if price is None:
        return ""
    if tier.kind == PriceType.FIXED:
        return f"{format_number(price)} €/kWh"
    index = Tier.Index(tier.index).label
    sign = "−" if price < 0 else "+"
    return f"{format_number(tier.multiplier)} × {index} {sign} {format_number(abs(price))} €/kWh"


def list_scope_labels(charge: Any, *, two_rates: bool = False) -> list[str]:
    """Return labels for the register, the contract period and the kWh range that `charge` applies to."""
    scope = []
    if charge.register == Register.NIGHT:
        scope.append(_("night"))
    elif two_rates:
        scope.append(_("day"))
    # An announced price has no `days` or `from_month` attribute.
    if days := getattr(charge, "days", None):
        scope.append(_("the first %(days)s days") % {"days": days})
    elif getattr(charge, "from_month", None):
        scope.append(format_contract_months(charge.from_month, charge.to_month))
    limits = {"low": format_number(charge.from_kwh), "high": format_number(charge.to_kwh or 0)}
    if charge.from_kwh and charge.to_kwh:
        scope.append(_("above %(low)s and up to %(high)s kWh a month") % limits)
    elif charge.to_kwh:
        scope.append(_("up to %(high)s kWh a month") % limits)
    elif charge.from_kwh:
        scope.append(_("above %(low)s kWh a month") % limits)
    return scope
