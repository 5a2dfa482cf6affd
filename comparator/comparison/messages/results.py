"""Messages about one program's result, which the program page and the side-by-side page share."""

from collections.abc import Callable
from decimal import Decimal

from django.utils.translation import gettext as _

from comparator.common.labels import describe_exclusion, format_day
from comparator.comparison.results import ComparisonResult, ProgramResult
from tariffs.formatting.numbers import format_euros, format_number
from tariffs.pricing.domain.eligibility import Exclusion
from tariffs.pricing.domain.money import ZERO, round_to_integer
from tariffs.pricing.domain.periods import DAY
from tariffs.pricing.domain.program import Program
from tariffs.pricing.estimation.breakdown import CostBreakdown

# The ranking page rounds to whole euros; a program's page shows cents.
type MoneyFormatter = Callable[[Decimal], str]


def describe_saving_range(low: Decimal, high: Decimal, format_money: MoneyFormatter) -> list[str]:
    if round_to_integer(low) == round_to_integer(high):
        return []
    if round_to_integer(low) >= 0:
        sentence = _("From %(low)s to %(high)s, depending on the market.")
    elif high > 0:
        sentence = _("Depending on the market, from a loss of %(low)s to a saving of %(high)s.")
    else:
        sentence = _("Depending on the market, you pay from %(high)s to %(low)s more.")
    return [sentence % {"low": format_money(abs(low)), "high": format_money(abs(high))}]


def describe_forfeited_kwh(kwh: int) -> list[str]:
    return [_("Changing supplier forfeits %(kwh)s banked kWh.") % {"kwh": format_number(kwh)}] if kwh else []


def describe_exclusion_reasons(comparison: ComparisonResult, program: Program) -> list[str]:
    """Return the reasons why the customer cannot join `program`. The current program has none."""
    reasons = [] if comparison.is_current_contract(program) else comparison.list_exclusion_reasons(program)
    return [describe_exclusion(comparison.snapshot, Exclusion(program, reason)) for reason in reasons]


def format_comparison_months(years: int) -> str:
    return _("for 12 months") if years == 1 else _("for 24 months")


def describe_saving(comparison: ComparisonResult, result: ProgramResult) -> list[str]:
    """Return sentences on the saving from switching to `result` in the start month."""
    if not comparison.current:
        return []
    if result.is_current_contract:
        return [_("This is your program.")]
    amount, exit_fee = result.saving or ZERO, comparison.current.exit_fee
    if exit_fee is None:
        gain = _("You save %(amount)s, before any exit fee.")
        loss = _("You pay %(amount)s more, before any exit fee.")
    elif exit_fee:
        gain = _("You save %(amount)s, after the exit fee.")
        loss = _("You pay %(amount)s more, with the exit fee.")
    else:
        gain, loss = _("You save %(amount)s."), _("You pay %(amount)s more.")
    sentence = (loss if amount < 0 else gain) % {"amount": format_euros(abs(amount))}
    return [sentence, *describe_saving_range(*result.saving_range, format_euros)]


def describe_banked_kwh(result: ProgramResult) -> list[str]:
    """Return sentences on the net-metering credit that a switch forfeits and on the final one, both unpriced."""
    if not result.request.net_metering:
        return []
    balance = _("You end with %(kwh)s kWh banked, which we give no price.") % {
        "kwh": format_number(result.banked_kwh)
    }
    return [
        *describe_forfeited_kwh(result.forfeited_kwh),
        balance if result.banked_kwh else _("You end with nothing banked."),
    ]


def describe_breakdown(breakdown: CostBreakdown) -> list[str]:
    """Return sentences on the range of the total, and on the cap, gifts and late payments in it."""
    sentences = []
    if breakdown.total_low != breakdown.total_high:
        values = {"low": format_euros(breakdown.total_low), "high": format_euros(breakdown.total_high)}
        sentences.append(_("%(low)s if wholesale prices are low, %(high)s if they are high.") % values)
    if breakdown.cap:
        values = {
            "price": format_number(breakdown.cap.price),
            "day": format_day(breakdown.cap.valid_until - DAY),
            "amount": format_euros(breakdown.cap_saving),
        }
        sentences.append(_("Its cap of %(price)s €/kWh, until %(day)s, saves you %(amount)s.") % values)
    if breakdown.gifts:
        sentences.append(
            _("Includes joining gifts of %(amount)s.") % {"amount": format_euros(breakdown.gifts)}
        )
    return [*sentences, describe_late_payment_cost(breakdown)]


def describe_late_payment_cost(breakdown: CostBreakdown) -> str:
    if breakdown.lateness_cost:
        return _("Paying late costs you %(amount)s of this.") % {
            "amount": format_euros(breakdown.lateness_cost)
        }
    if breakdown.one_late_bill:
        return _("One late bill can cost %(amount)s.") % {"amount": format_euros(breakdown.one_late_bill)}
    return _("No discount to lose by paying late.")
