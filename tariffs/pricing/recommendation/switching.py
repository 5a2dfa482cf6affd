"""Exit fees, the saving from switching in each month, and the rule that chooses the month."""

from collections.abc import Callable
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import partial
from typing import NamedTuple

from tariffs.pricing.domain.assumptions import Assumptions
from tariffs.pricing.domain.codes import Forecast
from tariffs.pricing.domain.eligibility import find_off_sale_reason
from tariffs.pricing.domain.errors import NoPrice
from tariffs.pricing.domain.money import ZERO, round_to_cents
from tariffs.pricing.domain.periods import DAY, add_months, count_months_between
from tariffs.pricing.domain.program import Program, Terms
from tariffs.pricing.domain.request import CurrentProgram, Scenario
from tariffs.pricing.estimation.breakdown import get_opening_terms
from tariffs.pricing.estimation.pricer import CostEstimate, Pricer, replace_contract_options


def calculate_exit_fee(program: Program, terms: Terms | None, contract_month: int) -> Decimal | None:
    """Return the fee for leaving in `contract_month`, interpolated linearly between published fees.

    Return None if the commitment may still apply and `terms` give no fee for that month.
    """
    fees = terms.exit_fees if terms else ()
    for fee in fees:
        if fee.from_month <= contract_month <= fee.to_month:
            return fee.amount
    earlier_fees = [fee for fee in fees if fee.to_month < contract_month]
    later_fees = [fee for fee in fees if fee.from_month > contract_month]
    if earlier_fees and later_fees:
        previous = max(earlier_fees, key=lambda fee: fee.to_month)
        following = min(later_fees, key=lambda fee: fee.from_month)
        change = (following.amount - previous.amount) * (contract_month - previous.to_month)
        return round_to_cents(previous.amount + change / (following.from_month - previous.to_month))
    if program.commitment_months is not None and contract_month >= program.commitment_months:
        return ZERO
    return None


def is_free_to_leave(program: Program, terms: Terms | None) -> bool:
    """Return whether the exit fee is known to be zero in every month of the commitment."""
    months = range(1, (program.commitment_months or 1) + 1)
    return all(calculate_exit_fee(program, terms, month) == 0 for month in months)


def count_binding_months(estimate: CostEstimate) -> int:
    """Return the program's `commitment_months`, or 0 if it has no exit fee."""
    program = estimate.program
    return 0 if is_free_to_leave(program, get_opening_terms(estimate)) else program.commitment_months or 0


class SwitchingCosts:
    """Compares offers with the current program over the same months.

    `delay_months` is the number of months from the request's start to the switch.
    """

    def __init__(self, pricer: Pricer, current: CurrentProgram, current_estimate: CostEstimate) -> None:
        self.pricer = pricer
        self.current = current
        self.current_estimate = current_estimate
        self.exit_fees = [self._calculate_fee(delay) for delay in range(12)]  # by delay; None where unknown
        self.exit_fee = self.exit_fees[0]
        self._current_bill_totals: dict[Scenario, list[Decimal]] = {}

    @property
    def has_contract_ended(self) -> bool:
        """Whether the contract ended by the start, so that `current_estimate` prices its successor."""
        return self.current.has_ended(self.pricer.request.start)

    def calculate_saving(
        self,
        offer: CostEstimate,
        delay_months: int = 0,
        reprice: Callable[[CostEstimate], CostEstimate] | None = None,
    ) -> Decimal | None:
        """Return the saving, net of a known exit fee. None if `offer` is closed or unpriced after the delay.

        `reprice` is applied to both programs, to compare them under another scenario.
        """
        if self.pricer.is_current_contract(offer.program):
            return ZERO
        if not (delayed_offer := self._estimate_delayed_offer(offer, delay_months)):
            return None
        current_estimate = self.current_estimate
        if reprice:
            current_estimate, delayed_offer = reprice(current_estimate), reprice(delayed_offer)
        remaining_cost = self._sum_remaining_bills(current_estimate, delay_months)
        return remaining_cost - delayed_offer.total - (self.exit_fees[delay_months] or ZERO)

    def calculate_vat_saving(self, offer: CostEstimate, delay_months: int = 0) -> Decimal:
        """Return the part of the saving that is VAT."""
        if self.pricer.is_current_contract(offer.program):
            return ZERO
        if not (delayed_offer := self._estimate_delayed_offer(offer, delay_months)):
            return ZERO
        _, current_vat = self.pricer.sum_supply_and_vat(self.current_estimate, delay_months)
        _, offer_vat = self.pricer.sum_supply_and_vat(delayed_offer)
        return current_vat - offer_vat

    def calculate_savings_by_delay(self, offer: CostEstimate) -> dict[int, Decimal]:
        """Return the saving for each delay of 0 to 11 months after which `offer` is available."""
        savings = {delay: self.calculate_saving(offer, delay) for delay in range(12)}
        return {delay: saving for delay, saving in savings.items() if saving is not None}

    def calculate_saving_range(self, offer: CostEstimate, delay_months: int = 0) -> tuple[Decimal, Decimal]:
        """Return the minimum and maximum saving over the three forecasts, each applied to both programs."""
        reprice = self.pricer.estimate_under_forecast
        savings = [
            self.calculate_saving(offer, delay_months, partial(reprice, forecast=forecast)) or ZERO
            for forecast in Forecast
        ]
        return min(savings), max(savings)

    def _calculate_fee(self, delay_months: int) -> Decimal | None:
        current, exit_date = self.current, add_months(self.pricer.request.start, delay_months)
        program, end = current.program, current.commitment_end
        commitment_ended = program.commitment_months != 0 and end is not None and exit_date >= end
        if current.exit_fee is not None:
            # The customer entered today's fee, which is assumed constant until the commitment ends.
            return ZERO if delay_months and commitment_ended else round_to_cents(current.exit_fee)
        if current.has_ended(exit_date) or (commitment_ended and current.stated_end):
            return ZERO
        full_months = count_months_between(current.joined, exit_date) - (current.joined.day > 1)
        if program.commitment_months and not commitment_ended:
            full_months = min(full_months, program.commitment_months - 1)
        terms = program.get_applicable_terms(exit_date, current.joined)
        return calculate_exit_fee(program, terms, max(1, full_months))

    def _estimate_delayed_offer(self, offer: CostEstimate, delay_months: int) -> CostEstimate | None:
        """Price the remaining bills on today's terms. Introductory months count from the delayed join date."""
        if not delay_months:
            return offer
        month = add_months(offer.options.start, delay_months)
        if find_off_sale_reason(offer.program, month):
            return None
        options = replace_contract_options(offer.options, joined=month)._replace(first_bill=delay_months)
        estimate = self.pricer.estimate_cost(offer.program, options)
        return None if isinstance(estimate, NoPrice) else estimate

    def _sum_remaining_bills(self, current_estimate: CostEstimate, delay_months: int) -> Decimal:
        if not delay_months:
            return current_estimate.total
        scenario = current_estimate.options.scenario
        if scenario not in self._current_bill_totals:
            bills = self.pricer.build_bills(current_estimate)
            self._current_bill_totals[scenario] = [bill.total for bill in bills]
        return sum(self._current_bill_totals[scenario][delay_months:], ZERO)


class TieThreshold(NamedTuple):
    """The largest cost difference that is too small to act on."""

    euros: int

    @classmethod
    def from_years(cls, years: int, assumptions: Assumptions) -> TieThreshold:
        return cls(assumptions.tie_eur * years)

    def is_exceeded_by(self, difference: Decimal) -> bool:
        return difference > self.euros


class Action(StrEnum):
    """What we advise. The API publishes these values."""

    CHOOSE = "choose"  # there is no current program to compare with
    SWITCH_NOW = "switch_now"
    SWITCH_LATER = "switch_later"
    ASK_EXIT_FEE = "ask_exit_fee"  # switching during the commitment saves money only if the fee is low enough
    STAY = "stay"
    LOOK_BACK = "look_back"  # the start is in the past, or the catalogue is undated
    OUT_OF_DATE = "out_of_date"  # the offers are stale

    @property
    def is_actionable(self) -> bool:
        return self not in (Action.LOOK_BACK, Action.OUT_OF_DATE)

    @property
    def leads_to_signing(self) -> bool:
        return self.is_actionable and self != Action.STAY


class SwitchTiming(NamedTuple):
    action: Action
    delay_months: int | None = None  # None if no switch is recommended
    fee_limit: Decimal | None = None  # if the exit fee is unknown: the fee below which an earlier switch wins


def choose_switch_timing(costs: SwitchingCosts, offer: CostEstimate, threshold: TieThreshold) -> SwitchTiming:
    """Decide whether to switch from the current program to `offer`, and after how many months."""
    savings = costs.calculate_savings_by_delay(offer)
    best_delay = max(savings, key=savings.__getitem__)
    if not threshold.is_exceeded_by(savings[best_delay]):
        return SwitchTiming(Action.STAY)

    # Without a running contract, a gain within `threshold` does not justify the risk that the offer closes.
    has_no_contract = costs.exit_fee == 0 and (costs.has_contract_ended or not costs.current.contract_end)
    is_delay_significant = threshold.is_exceeded_by(savings[best_delay] - savings[0])
    if has_no_contract and threshold.is_exceeded_by(savings[0]) and not is_delay_significant:
        best_delay = 0
    if costs.exit_fees[best_delay] is not None:
        return SwitchTiming(Action.SWITCH_LATER if best_delay else Action.SWITCH_NOW, best_delay)

    # The fee at `best_delay` is unknown. That month wins only if the fee is less than its advantage over the
    # best month with a known fee.
    net_savings = {delay: saving for delay, saving in savings.items() if costs.exit_fees[delay] is not None}
    best_net_saving = max([ZERO, *net_savings.values()])
    fee_limit = savings[best_delay] - best_net_saving
    if threshold.is_exceeded_by(best_net_saving):
        return SwitchTiming(Action.SWITCH_LATER, max(net_savings, key=net_savings.__getitem__), fee_limit)
    return SwitchTiming(Action.ASK_EXIT_FEE, best_delay, fee_limit)


class Expiry(NamedTuple):
    """The end of a price cap, a contract's price or a commitment."""

    day: date  # the last day; the first of the month if `day_known` is False
    day_known: bool = True
    is_cap: bool = False

    @classmethod
    def from_exclusive_end(cls, end: date, *, day_known: bool) -> Expiry:
        """Return the day before `end`, or the month of `end` if `day_known` is False.

        A contract signed "in March" is priced to the end of February, but may bind until any day of March.
        """
        return cls(end - DAY) if day_known else cls(end, day_known=False)

    def is_past(self, today: date) -> bool:
        return self.day < today if self.day_known else add_months(self.day, 1) <= today


def list_upcoming_expiries(estimate: CostEstimate, today: date, *, day_known: bool) -> list[Expiry]:
    """Return the expiries of the caps and the contract that are not past on `today`, earliest first."""
    terms, contract = get_opening_terms(estimate), estimate.options.contract
    expiries = [Expiry(cap.valid_until - DAY, is_cap=True) for cap in (terms.caps if terms else ())]
    if end := estimate.program.get_contract_end(contract.joined, contract.ends):
        expiries.append(Expiry.from_exclusive_end(end, day_known=day_known))
    return sorted(expiry for expiry in expiries if not expiry.is_past(today))
