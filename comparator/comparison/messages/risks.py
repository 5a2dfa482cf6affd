"""Messages for an offer's risks (one line each) and cautions (full length)."""

from collections.abc import Iterable

from django.utils.translation import gettext_lazy as _

from comparator.common.labels import format_day, format_whole_euros
from comparator.comparison.results import ProgramResult
from tariffs.formatting.numbers import format_number
from tariffs.pricing.domain.periods import DAY
from tariffs.pricing.recommendation.risks import Caution, FinancialRisk, OfferRisk

CAUTION_MESSAGES = {
    Caution.NOT_SEEN_LATELY: _("We have not seen it on sale for months, so it may be gone."),
    Caution.OLD_OFFER: _(
        "An old offer, priced in years with other wholesale costs. Do not expect to find it today."
    ),
    Caution.THIN: _("Thin evidence: the estimate rests on only a few months of prices."),
    Caution.ADJUSTMENT_CLAUSE: _(
        "An adjustment clause can raise these prices. The supplier publishes it apart from the "
        "offer, and we do not count it."
    ),
    Caution.NO_GUARANTEE: _("We do not know for how long this price is guaranteed."),
    Caution.UNCHECKED: _(
        "It has terms that we have not checked yet. They may change the cost, or who may join."
    ),
    Caution.SECOND_HAND: _("Its formula is second hand. Ask the supplier for it."),
    Caution.GAP: _(
        "We have no price for some of its months. They are estimated from nearby months "
        "or the supplier's green tariff."
    ),
    Caution.UNPRICED_TIER: _(
        "We know its price only up to %(kwh)s kWh a month. You stay within that; above it, ask the supplier."
    ),
    Caution.MAY_BE_TOO_LARGE: _("It is meant for small businesses. Ask whether it is sold for %(kva)s kVA."),
    Caution.NEW_CUSTOMERS_ONLY: _(
        "You are already with this supplier, and its joining offer may be for new customers only."
    ),
}
# A result card has room for one line, so long cautions are overridden with shorter messages.
RISK_MESSAGES = CAUTION_MESSAGES | {
    Caution.THIN: _("A rough estimate, from few months of prices: %(low)s to %(high)s."),
    Caution.ADJUSTMENT_CLAUSE: _("An adjustment clause can raise its price, and we do not count it."),
    Caution.UNCHECKED: _("It has terms that we have not checked yet."),
    Caution.SECOND_HAND: _("An estimate, from a second-hand formula: %(low)s to %(high)s."),
    Caution.UNPRICED_TIER: _("We know its price only up to %(kwh)s kWh a month."),
    FinancialRisk.MARKET: _("From %(low)s to %(high)s, depending on the market."),
    FinancialRisk.CAP_ENDS: _("Its cap saves you %(amount)s, but ends on %(day)s."),
    FinancialRisk.DEPOSIT: _("It needs a deposit of at least %(amount)s."),
    FinancialRisk.GIFT: _("It counts a joining gift of %(amount)s, which you get only once."),
    FinancialRisk.LATENESS: _("Paying late costs you %(amount)s of this."),
    FinancialRisk.ONE_LATE_BILL: _("One late bill can cost %(amount)s."),
}


def describe_main_risk(result: ProgramResult) -> str:
    """Return the message for the most severe risk of `result`, or "" if it has none."""
    risks = result.risks
    if (
        risks[:1] == [OfferRisk(Caution.UNCHECKED)]
        and result.breakdown.total_low != result.breakdown.total_high
    ):
        message = _("An estimate, with terms that we have not checked: %(low)s to %(high)s.")
        return message % _build_risk_placeholders(result)
    return describe_risk(result, risks[0]) if risks else ""


def describe_risk(result: ProgramResult, risk: OfferRisk) -> str:
    values = _build_risk_placeholders(result) | {"amount": format_whole_euros(risk.amount_at_stake)}
    return str(RISK_MESSAGES[risk.code]) % values


def describe_cautions(result: ProgramResult) -> list[str]:
    return [str(CAUTION_MESSAGES[caution]) % _build_risk_placeholders(result) for caution in result.cautions]


def describe_program_cautions(cautions: Iterable[Caution]) -> list[str]:
    """Return the messages for `cautions` that do not depend on a request, and so have no placeholders."""
    return [str(CAUTION_MESSAGES[caution]) for caution in cautions]


def _build_risk_placeholders(result: ProgramResult) -> dict[str, str]:
    breakdown = result.breakdown
    return {
        "low": format_whole_euros(breakdown.total_low),
        "high": format_whole_euros(breakdown.total_high),
        "day": format_day(breakdown.cap.valid_until - DAY) if breakdown.cap else "",
        "kwh": format_number(result.priced_up_to_kwh or 0),
        "kva": format_number(result.request.connection.kva),
    }
