"""Describe a program's contract terms to customers."""

from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_euros, format_number
from tariffs.formatting.rates import describe_standing_charge, format_contract_months, format_discount_needs
from tariffs.pricing.domain.codes import Colour
from tariffs.pricing.domain.eligibility import Exclusion, list_restrictions
from tariffs.pricing.domain.periods import DAY, get_anniversary
from tariffs.pricing.domain.program import Program, Terms
from tariffs.pricing.domain.request import ComparisonRequest, CurrentProgram
from tariffs.pricing.recommendation.switching import Expiry, calculate_exit_fee, is_free_to_leave

from .labels import (
    COLOUR_DESCRIPTIONS,
    PRICE_BASIS_LABELS,
    describe_exclusion,
    format_day,
    format_full_name,
    format_month_accusative,
    format_month_count,
    format_short_month,
)

COLOUR_LABELS = {
    Colour.BLUE: gettext_lazy("Fixed price"),
    Colour.GREEN: gettext_lazy("Green, set each month"),
    Colour.YELLOW: gettext_lazy("Yellow, floating"),
    Colour.ORANGE: gettext_lazy("Orange, hourly"),
}


def format_sheet_date(program: Program) -> str:
    """Return a label that distinguishes a program from a supplier's sheet from a current offer, else ""."""
    if program.is_market_offer or program.is_user_defined:
        return ""
    if program.old_offer or not program.terms:
        return _("Old, undated sheet")
    return _("Sheet with rates from %(month)s") % {"month": format_short_month(program.terms[0].valid_from)}


def describe_commitment(program: Program, terms: Terms | None) -> str:
    if program.commitment_months is None:
        return _("We do not know whether it has a commitment.")
    if not program.commitment_months:
        return _("No commitment.")
    values = {"months": format_month_count(program.commitment_months)}
    if is_free_to_leave(program, terms):
        if not program.is_market_offer:
            return _("Runs %(months)s. Its sheet is silent on an exit fee, so we count none.") % values
        return _("Runs %(months)s, with no exit fee.") % values
    if (fee := calculate_exit_fee(program, terms, 1)) is None:
        return _("Commitment of %(months)s. Exit fee not stated: ask.") % values
    return _("Commitment of %(months)s. Exit fee %(fee)s in the first month.") % (
        values | {"fee": format_euros(fee)}
    )


def describe_price_bases(price_bases: frozenset[str]) -> str:
    return _("Rests on: %(what)s.") % {
        "what": ", ".join(str(label) for basis, label in PRICE_BASIS_LABELS.items() if basis in price_bases)
    }


def build_term_rows(snapshot: Snapshot, program: Program, terms: Terms | None) -> dict[str, list[str]]:
    """Return the lines of text for each term, keyed by its label.

    Every program has the same keys, so that columns align. A term that does not apply has an empty list.
    """
    terms = terms or Terms(valid_from=date.min, tiers=())
    return {
        _("Kind of price"): [str(COLOUR_DESCRIPTIONS[program.colour])],
        _("Standing charge"): _describe_standing_charges(terms) or [_("None")],
        _("Power charge"): _describe_power_charge(terms),
        _("Discounts and credits"): _describe_credits(terms),
        _("Cap"): [
            f"{format_number(cap.price)} €/kWh, {format_day(cap.valid_from)} – {format_day(cap.valid_until - DAY)}"
            for cap in terms.caps
        ],
        _("Price guarantee"): [format_month_count(program.guarantee_months)]
        if program.guarantee_months
        else [],
        _("Commitment"): [describe_commitment(program, terms)],
        _("Exit fee by month of leaving"): [
            f"{format_contract_months(fee.from_month, fee.to_month)}: {format_euros(fee.amount)}"
            for fee in terms.exit_fees
            if not is_free_to_leave(program, terms)
        ],
        _("Deposit"): [
            _("From %(amount)s. It comes back, so it is not counted.")
            % {"amount": format_euros(program.deposit)}
        ]
        if program.deposit
        else [],
        _("Who may join"): _describe_eligibility(snapshot, program),
    }


def _describe_standing_charges(terms: Terms) -> list[str]:
    """Return a line for each standing charge, stating the discount conditions only once."""
    charges, needs = terms.standing_charges, terms.standing_discount_needs
    if sum(charge.discounted_price is not None for charge in charges) < 2:
        return [describe_standing_charge(charge, needs) for charge in charges]
    return [
        *(describe_standing_charge(charge, None) for charge in charges),
        _("The lower figures need: %(needs)s.") % {"needs": format_discount_needs(needs)},
    ]


def _describe_power_charge(terms: Terms) -> list[str]:
    lines = (
        [_("%(price)s €/kW a month") % {"price": format_number(terms.power_charge)}]
        if terms.power_charge
        else []
    )
    if terms.low_load_factor is not None and terms.low_load_power_charge is not None:
        values = {
            "price": format_number(terms.low_load_power_charge),
            "percent": format_number(terms.low_load_factor * 100),
        }
        lines.append(
            _("%(price)s €/kW a month if your average demand is under %(percent)s%% of your maximum demand")
            % values
        )
    return lines


def _describe_credits(terms: Terms) -> list[str]:
    lines = [
        _("A credit of %(amount)s, in %(months)s")
        % {
            "amount": format_euros(credit.amount),
            "months": format_contract_months(credit.from_month, credit.to_month),
        }
        for credit in terms.credits
    ]
    if terms.percent_discount:
        values = {
            "percent": format_number(terms.percent_discount),
            "needs": format_discount_needs(terms.percent_discount_needs),
        }
        lines.append(_("%(percent)s%% off all supply charges (needs: %(needs)s)") % values)
    return lines


def _describe_eligibility(snapshot: Snapshot, program: Program) -> list[str]:
    restrictions = [
        describe_exclusion(snapshot, Exclusion(program, reason)) for reason in list_restrictions(program)
    ]
    return restrictions or [_("Anyone")]


def describe_expiries(
    snapshot: Snapshot, contract: CurrentProgram, terms: Terms | None, request: ComparisonRequest
) -> list[str]:
    """Return a sentence for each cap, introductory price or contract that expires, and what follows it."""
    program, joined, start = contract.program, contract.joined, request.start
    lines = [
        _("After %(day)s the cap is gone, and you pay the full floating price.")
        % {"day": format_day(cap.valid_until - DAY)}
        for cap in (terms.caps if terms else ())
        if cap.valid_until > start
    ]
    charges = (*terms.tiers, *terms.standing_charges) if terms else ()
    introductory_ends = [
        joined + DAY * charge.days if charge.days else get_anniversary(joined, charge.to_month or 0)
        for charge in charges
        if charge.is_introductory
    ]
    if introductory_ends and max(introductory_ends) > start:
        day = format_day(max(introductory_ends) - DAY)
        lines.append(
            _("The introductory price ends on %(day)s, and the ordinary one takes over.") % {"day": day}
        )
    if end := contract.contract_end:
        end_message = _describe_contract_end(Expiry.from_exclusive_end(end, day_known=contract.day_known))
        successor_message = _("Ask the supplier what follows.")
        if successor := snapshot.market.fallbacks.find_successor(program, request.connection):
            stated_message = _("Unless you act, you then move to %(name)s. Compare again before then.")
            assumed_message = _(
                "We assume that you then move to the supplier's green tariff, %(name)s. Compare again before then."
            )
            successor_message = (stated_message if program.successor else assumed_message) % {
                "name": format_full_name(successor)
            }
        lines.append(f"{end_message} {successor_message}")
    elif not program.is_fixed:
        lines.append(_("The price is not guaranteed, so compare again every few months."))
    return lines


def _describe_contract_end(expiry: Expiry) -> str:
    if expiry.day_known:
        return _("The contract ends on %(day)s.") % {"day": format_day(expiry.day)}
    return _("The contract ends during %(month)s: check the day.") % {
        "month": format_month_accusative(expiry.day)
    }
