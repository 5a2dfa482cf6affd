"""The message for a recommendation: the action, the program, the amount and the risks."""

from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from comparator.common.labels import (
    format_comparison_period,
    format_day,
    format_full_name,
    format_month_accusative,
    format_month_count,
    format_short_month,
    format_whole_euros,
)
from comparator.comparison.results import ComparisonResult
from tariffs.formatting.numbers import format_euros
from tariffs.pricing.domain.money import ZERO, round_to_integer
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.recommendation.recommender import LateBillImpact, Recommendation
from tariffs.pricing.recommendation.risks import FinancialRisk
from tariffs.pricing.recommendation.switching import Action

from .results import MoneyFormatter, describe_forfeited_kwh, describe_saving_range
from .risks import describe_risk


class RecommendationMessage(NamedTuple):
    """The parts of a paragraph, in reading order."""

    headline: str
    amount: str
    period: str
    sentences: list[str]  # the offer's name and its main caveat
    reasons: list[str]  # further details, which the page collapses under "Why?"

    def __str__(self) -> str:
        return " ".join([self.headline, self.amount, self.period, *self.sentences, *self.reasons])


def describe_recommendation(
    comparison: ComparisonResult, recommendation: Recommendation
) -> RecommendationMessage:
    result = comparison.get_ranked_result(recommendation.program)
    if not recommendation.action.is_actionable:
        message = _describe_non_actionable(comparison, recommendation)
    elif not comparison.current:
        message = _describe_choice(comparison, recommendation)
    elif recommendation.action == Action.STAY:
        result = comparison.current.result
        message = _describe_stay(comparison, recommendation, result.total)
    else:
        message = _describe_switch(comparison, recommendation, comparison.current.result.total)
    if not comparison.request.reclaims_vat:
        return message
    if recommendation.month:
        return _show_amount_without_vat(message, result.calculate_saving_without_vat(recommendation.month))
    return _show_amount_without_vat(message, result.total_without_vat)


def _show_amount_without_vat(message: RecommendationMessage, amount: Decimal) -> RecommendationMessage:
    """Make `amount`, which excludes VAT, the headline amount for a business. Later figures still include VAT."""
    with_vat = _("With VAT, as in the figures that follow, %(amount)s.") % {"amount": message.amount}
    period = _("%(period)s before VAT") % {"period": message.period.rstrip(".")}
    if message.period.endswith("."):  # the sentence does not continue with a program name
        period, sentences = f"{period}.", [with_vat, *message.sentences]
    else:
        sentences = [message.sentences[0], with_vat, *message.sentences[1:]]
    return message._replace(amount=format_whole_euros(amount), period=period, sentences=sentences)


def describe_switch_timing(recommendation: Recommendation) -> str:
    """Return when to switch to one offer, for a page that already shows its saving, or "" if nothing applies."""
    if recommendation.action == Action.STAY:
        if recommendation.ties_with_staying:
            return _("That is about the same, so you may as well stay.")
        return _("Switching to it does not pay, whichever month you would leave.")
    conditions = _describe_exit_conditions(recommendation, format_euros)
    if recommendation.action == Action.ASK_EXIT_FEE:
        return " ".join([_("Ask about your exit fee first."), *conditions])
    if recommendation.action == Action.SWITCH_LATER and recommendation.month:
        values = {
            "month": format_month_accusative(recommendation.month),
            "amount": format_euros(recommendation.saving or ZERO),
        }
        sentence = _("Better to switch in %(month)s: you then save %(amount)s, if the offer lasts.") % values
        return " ".join([sentence, *describe_forfeited_kwh(recommendation.forfeited_kwh), *conditions])
    return " ".join(conditions)


def _describe_non_actionable(
    comparison: ComparisonResult, recommendation: Recommendation
) -> RecommendationMessage:
    sentences = [_fill_placeholders(_("with %(name)s."), comparison, recommendation.program)]
    if recommendation.saving is not None and round_to_integer(recommendation.saving):
        sentence = (
            _("That is %(amount)s less than your program.")
            if recommendation.saving > 0
            else _("That is %(amount)s more than your program.")
        )
        sentences.append(sentence % {"amount": format_whole_euros(abs(recommendation.saving))})
    if comparison.get_ranked_result(recommendation.program).program.old_offer:
        sentences.append(_("It is an old offer: do not expect to find it today."))
    if recommendation.action == Action.OUT_OF_DATE:
        headline = _("When we last saw the offers, the best cost about")
    else:
        month = format_month_accusative(comparison.request.start)
        headline = _("From %(month)s, the cheapest of these comes to") % {"month": month}
    period = format_comparison_period(comparison.request.years)
    amount, reasons = format_whole_euros(recommendation.total), _explain_selection(comparison, recommendation)
    return RecommendationMessage(headline, amount, period, sentences, reasons)


def _describe_choice(comparison: ComparisonResult, recommendation: Recommendation) -> RecommendationMessage:
    if comparison.get_ranked_result(recommendation.program).rank == 1:
        headline = _("The cheapest program for you costs about")
    else:
        headline = _("The best choice for you costs about")
    caveats = _describe_risks(comparison, recommendation)
    sentences = [
        _fill_placeholders(_("with %(name)s."), comparison, recommendation.program),
        *describe_forfeited_kwh(recommendation.forfeited_kwh),
        *caveats[:1],
        _("Tell us what you have now, to see what you save."),
    ]
    reasons = [*caveats[1:], *_explain_selection(comparison, recommendation)]
    period = format_comparison_period(comparison.request.years)
    return RecommendationMessage(
        headline, format_whole_euros(recommendation.total), period, sentences, reasons
    )


def _describe_stay(
    comparison: ComparisonResult, recommendation: Recommendation, current_total: Decimal
) -> RecommendationMessage:
    assumes_fixed_price = comparison.request.current and comparison.request.current.is_open_ended_user_defined
    if recommendation.ties_with_staying:
        headline = (
            _("It is a tie, if your price is fixed. You pay about")
            if assumes_fixed_price
            else _("It is a tie, so you may as well stay. You pay about")
        )
        sentence = _("The best offer, %(name)s, is within %(amount)s of that.")
    else:
        headline = (
            _("If your price is fixed, stay. You pay about")
            if assumes_fixed_price
            else _("Stay where you are. You pay about")
        )
        sentence = (
            _("The best offer, %(name)s, would cost %(amount)s more, with your exit fee.")
            if recommendation.exit_fee
            else _("The best offer, %(name)s, would cost %(amount)s more.")
        )
    sentences = [
        _fill_placeholders(sentence, comparison, recommendation.program, abs(recommendation.saving or ZERO))
    ]
    reasons = _explain_selection(comparison, recommendation, include_ties=False)
    period = format_comparison_period(comparison.request.years) + "."  # no program name follows
    return RecommendationMessage(headline, format_whole_euros(current_total), period, sentences, reasons)


def _describe_switch(
    comparison: ComparisonResult, recommendation: Recommendation, current_total: Decimal
) -> RecommendationMessage:
    request = comparison.request
    month = recommendation.month or request.start
    if recommendation.action == Action.ASK_EXIT_FEE:
        headline = _("First ask what leaving costs. Before that fee, you save about")
    elif recommendation.action == Action.SWITCH_NOW and month <= add_months(comparison.today, 1):
        headline = _("It pays to switch now. You save about")
    else:
        headline = _("Switch in %(month)s. You save about") % {"month": format_month_accusative(month)}

    period = format_comparison_period(request.years)
    if month > request.start:
        period = _("by the end of %(month)s") % {"month": format_short_month(request.last_month)}

    name_sentence, survival = _("with %(name)s."), comparison.estimate_offer_survival(recommendation)
    if survival:
        name_sentence = _("with today's best offer, %(name)s.")
    elif request.current and request.current.program.slug == recommendation.program:
        name_sentence = _("by signing %(name)s again.")
    caveats = _describe_exit_conditions(recommendation, format_whole_euros)
    if recommendation.action == Action.ASK_EXIT_FEE:
        caveats.reverse()  # the fee limit comes first
    if survival:
        caveats.append(_describe_offer_survival(*survival))
    caveats += _describe_risks(comparison, recommendation)
    sentences = [
        _fill_placeholders(name_sentence, comparison, recommendation.program),
        *_describe_constant_price_saving(recommendation),
        *describe_forfeited_kwh(recommendation.forfeited_kwh),
        *caveats[:1],
    ]

    reasons = describe_saving_range(
        recommendation.saving_low or ZERO, recommendation.saving_high or ZERO, format_whole_euros
    )
    reasons = [f"{sentence} {_get_range_disclaimer()}" for sentence in reasons] + caveats[1:]
    if recommendation.exit_fee and recommendation.fee_limit is None:
        fee = format_whole_euros(recommendation.exit_fee)
        reasons.insert(0, _("That is after your exit fee of %(amount)s.") % {"amount": fee})
    reasons += _explain_selection(comparison, recommendation)
    reasons.append(_("Staying costs about %(amount)s.") % {"amount": format_whole_euros(current_total)})
    return RecommendationMessage(
        headline, format_whole_euros(recommendation.saving or ZERO), period, sentences, reasons
    )


def _fill_placeholders(template: str, comparison: ComparisonResult, slug: str, amount: Decimal = ZERO) -> str:
    """Fill `name` and `amount` in `template` with the full name of the program `slug` and whole euros."""
    name = format_full_name(comparison.snapshot.market.programs[slug])
    return template % {"name": name, "amount": format_whole_euros(amount)}


def _get_range_disclaimer() -> str:
    return _("Prices can go beyond our range.")


def _describe_constant_price_saving(recommendation: Recommendation) -> list[str]:
    saving = recommendation.saving_at_todays_prices
    if saving is None or round_to_integer(saving) == round_to_integer(recommendation.saving or ZERO):
        return []
    if saving < 0:
        return [_("If today's prices stay, you lose %(amount)s.") % {"amount": format_whole_euros(-saving)}]
    return [_("If today's prices stay, %(amount)s.") % {"amount": format_whole_euros(saving)}]


def _describe_offer_survival(months: int, percent: int | None) -> str:
    if percent is None:
        return _("Compare again then, since offers change.")
    sentence = _("Compare again then: %(percent)s%% of such offers have stayed on sale for %(months)s.")
    return sentence % {"percent": percent, "months": format_month_count(months)}


def _describe_exit_conditions(recommendation: Recommendation, format_money: MoneyFormatter) -> list[str]:
    """Return sentences on the end of the current commitment, and on the highest exit fee that is worth paying."""
    expiry, sentences = recommendation.commitment_end, []
    if expiry and expiry.day_known:
        sentences.append(_("Your present commitment ends on %(day)s.") % {"day": format_day(expiry.day)})
    elif expiry:
        sentence = _("Your present commitment ends during %(month)s: check the day before you leave.")
        sentences.append(sentence % {"month": format_month_accusative(expiry.day)})
    if recommendation.earlier_switch_is_tie:
        sentences.append(_("Leaving sooner would gain next to nothing."))
    elif recommendation.fee_limit is not None:
        sentence = (
            _("Leaving sooner pays only if your exit fee is under %(amount)s.")
            if expiry
            else _("Leaving pays only if your exit fee is under %(amount)s.")
        )
        sentences.append(sentence % {"amount": format_money(recommendation.fee_limit)})
    return sentences


def _explain_selection(
    comparison: ComparisonResult, recommendation: Recommendation, *, include_ties: bool = True
) -> list[str]:
    """Return the reasons why the recommended offer is not ranked first, or leads only narrowly."""
    sentences = []
    if recommendation.two_year_lead:
        sentence = _(
            "%(name)s is cheaper in the first year, but binds you for longer and costs %(amount)s more over two."
        )
        slug, lead = recommendation.first_year_winner, recommendation.two_year_lead
        sentences.append(_fill_placeholders(sentence, comparison, slug, lead))
    if include_ties and recommendation.tied_with:
        sentence = (
            _("It ties with %(name)s, which binds you for longer.")
            if comparison.get_ranked_result(recommendation.tied_with).total < recommendation.total
            else _("It ties with %(name)s.")
        )
        sentences.append(_fill_placeholders(sentence, comparison, recommendation.tied_with))
    if recommendation.floating_rival:
        sentence = _(
            "%(name)s may cost less, but its price floats, and our estimates have missed by more than its lead."
        )
        sentences.append(_fill_placeholders(sentence, comparison, recommendation.floating_rival))
    if recommendation.skipped_cheaper_offer:
        sentences.append(_("Cheaper ones in the list are less certain."))
    return sentences


def _describe_risks(comparison: ComparisonResult, recommendation: Recommendation) -> list[str]:
    """Return sentences on the recommended offer's risks, most severe first, and on its commitment."""
    result = comparison.get_ranked_result(recommendation.program)
    late_bill, sentences = recommendation.late_bill, []
    for risk in result.risks:
        if risk.code == FinancialRisk.ONE_LATE_BILL and late_bill:
            sentences += _describe_late_bill(comparison, late_bill, describe_risk(result, risk))
        elif risk.code != FinancialRisk.MARKET:
            sentences.append(describe_risk(result, risk))
        elif not comparison.current:
            sentences.append(f"{describe_risk(result, risk)} {_get_range_disclaimer()}")
        elif not result.program.is_fixed:  # the saving range already has the figures
            sentences.append(_("Its price can change every month."))
    if months := result.binding_months:
        sentences.append(_("It binds you for %(months)s.") % {"months": format_month_count(months)})
    return sentences


def _describe_late_bill(comparison: ComparisonResult, impact: LateBillImpact, risk_message: str) -> list[str]:
    if impact.safer_extra_cost is not None:
        sentence = _("%(name)s is safer, for %(amount)s more.")
        risk_message += " " + _fill_placeholders(
            sentence, comparison, impact.safer_program, impact.safer_extra_cost
        )
    if impact.cost == impact.min_cost:
        return [risk_message]
    sentence = _(
        "A late bill costs %(least)s if you are settled monthly, and %(amount)s if every four months."
    )
    values = {"amount": format_whole_euros(impact.cost), "least": format_whole_euros(impact.min_cost)}
    return [risk_message, sentence % values]
