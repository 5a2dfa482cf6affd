"""Estimates one customer's monthly bills under any program."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from tariffs.pricing.billing.bill import Bill, price_bill, price_supply
from tariffs.pricing.billing.consumption import apply_net_metering, split_day_and_night
from tariffs.pricing.billing.rate_periods import Contract
from tariffs.pricing.billing.shared_charges import SharedCharges
from tariffs.pricing.domain.codes import ConstantPriceScenario, Forecast, PriceBasis
from tariffs.pricing.domain.errors import NoPrice
from tariffs.pricing.domain.money import ZERO, allocate_by_weight
from tariffs.pricing.domain.periods import count_months_between, list_billing_months
from tariffs.pricing.domain.program import Program
from tariffs.pricing.domain.request import DEFAULT_HOURLY_PROFILE, ComparisonRequest, CurrentProgram

from .market import Market
from .rate_cache import EstimateRates, PricingOptions


class CostEstimate(NamedTuple):
    """The cost of one program over the request's 12 or 24 months."""

    total: Decimal
    program: Program
    options: PricingOptions
    rates: EstimateRates
    shared_charges: list[SharedCharges]  # parallel to `rates.bills`


class Pricer:
    """Prices one request. The constructor raises `MissingDataError` if a day lacks a regulated charge."""

    def __init__(self, market: Market, request: ComparisonRequest) -> None:
        self.market = market
        self.request = request
        connection = request.connection
        # Under net metering, these assume that the customer keeps the supplier, and so the banked kWh.
        self.shared_charges = self._build_shared_charges(switch_index=None)
        self._charges_by_switch_index: dict[int, list[SharedCharges]] = {}
        self.regulated = sum((shared.regulated for shared in self.shared_charges), ZERO)
        self._shared_total = sum((shared.total for shared in self.shared_charges), ZERO)
        self._last_day = self.shared_charges[-1].period.last_day
        self.options = PricingOptions(
            request.start,
            Contract(request.start, connection.phase, connection.night_meter, gifts=request.gifts),
            request.payment_profile.with_conditions(request.conditions),
            request.scenario,
            years=request.years,
        )

    def _build_shared_charges(self, switch_index: int | None) -> list[SharedCharges]:
        """Build each bill's shared charges. The banked kWh are forfeited before the bill at `switch_index`."""
        market, request, solar = self.market, self.request, self.request.net_metering
        if solar:
            injected = allocate_by_weight(solar.injected_kwh, market.solar_yield)
            produced = allocate_by_weight(solar.produced_kwh, market.solar_yield)
            banked_kwh = solar.banked_kwh
        charges = []
        for bill_index, period in enumerate(list_billing_months(request.start, request.years)):
            month_index = period.start.month - 1
            imported = split_day_and_night(
                request.monthly_kwh[month_index], request.night_share, request.hourly_profile.shift
            )
            netting = None
            if solar:
                if bill_index == switch_index:
                    banked_kwh = 0
                netting = apply_net_metering(
                    imported, injected[month_index], produced[month_index], banked_kwh
                )
                banked_kwh = netting.banked_kwh
            charges.append(market.build_shared_charges(period, request.connection, netting or imported))
        return charges

    def _get_charges_after_switch(self, joined: date) -> list[SharedCharges]:
        switch_index = max(count_months_between(self.request.start, joined), 0)
        if switch_index not in self._charges_by_switch_index:
            self._charges_by_switch_index[switch_index] = self._build_shared_charges(switch_index)
        return self._charges_by_switch_index[switch_index]

    def get_forfeited_kwh(self, program: Program, delay_months: int = 0) -> int:
        """Return the banked kWh that are lost by switching to `program` after `delay_months`."""
        solar = self.request.net_metering
        if not solar or self.request.has_supplier_of(program):
            return 0
        last_netting = self.shared_charges[delay_months - 1].netting if delay_months else None
        return (last_netting or solar).banked_kwh

    def is_current_contract(self, program: Program) -> bool:
        """Return whether `program` is the current one and its contract has not ended. Once ended, it is an offer."""
        current = self.request.current
        return (
            current is not None and current.program is program and not current.has_ended(self.request.start)
        )

    def get_options(self, program: Program) -> PricingOptions:
        current = self.request.current
        if current and self.is_current_contract(program):
            return replace_contract_options(self.options, joined=current.joined, ends=current.stated_end)
        return self.options

    def get_rates(self, program: Program, options: PricingOptions) -> EstimateRates | NoPrice:
        successor = fallback = None
        contract_end = program.get_contract_end(options.contract.joined, options.contract.ends)
        if contract_end and contract_end <= self._last_day:
            successor = self.market.fallbacks.find_successor(program, self.request.connection)
        if options.contract.fill_gaps:
            fallback = self.market.fallbacks.find_green_tariff(program, self.request.connection)
        has_hourly_index = program.has_hourly_index or (successor and successor.has_hourly_index)
        hourly_profile = self.request.hourly_profile if has_hourly_index else DEFAULT_HOURLY_PROFILE
        return self.market.rate_cache.get_estimate_rates(
            program, successor, fallback, options, hourly_profile
        )

    def estimate_cost(
        self, program: Program, options: PricingOptions | None = None
    ) -> CostEstimate | NoPrice:
        """Estimate the cost of `program`. A what-if passes a modified copy of `options`."""
        options = options or self.get_options(program)
        estimate_rates = self.get_rates(program, options)
        if isinstance(estimate_rates, NoPrice):
            return estimate_rates
        shared_charges, total = self.shared_charges, self._shared_total
        if self.request.net_metering and not self.request.has_supplier_of(program):
            # Only the net kWh differ.
            shared_charges = self._get_charges_after_switch(options.contract.joined)
        if options.first_bill:
            shared_charges = shared_charges[options.first_bill :]
            total = sum((shared.total for shared in shared_charges), ZERO)
        for rates, shared in zip(estimate_rates.bills, shared_charges, strict=True):
            # What-ifs and successors repeatedly apply the same rates to the same month.
            if (cost := shared.cost_by_rates.get(rates)) is None:
                if rates.unpriced_tiers and (no_price := rates.find_missing_price(shared.consumption)):
                    return no_price
                supply = price_supply(rates, shared)
                levy, vat = shared.calculate_supply_taxes(supply)
                cost = shared.cost_by_rates[rates] = supply + levy + vat
            total += cost
        return CostEstimate(total, program, options, estimate_rates, shared_charges)

    def estimate_current_program(self, current: CurrentProgram) -> CostEstimate | NoPrice:
        """Estimate the cost of staying on `current` and its successor. Months without a price are estimated."""
        options = replace_contract_options(self.options, joined=current.joined, ends=current.stated_end)
        estimate = self.estimate_cost(current.program, options)
        if isinstance(estimate, NoPrice):
            return self.estimate_cost(current.program, replace_contract_options(options, fill_gaps=True))
        return estimate

    def sum_supply_and_vat(self, estimate: CostEstimate, first_bill: int = 0) -> tuple[Decimal, Decimal]:
        """Return the supply charges and the total VAT of the bills from index `first_bill` on."""
        supply = vat = ZERO
        for rates, shared in zip(
            estimate.rates.bills[first_bill:], estimate.shared_charges[first_bill:], strict=True
        ):
            bill_supply = price_supply(rates, shared)
            _levy, supply_vat = shared.calculate_supply_taxes(bill_supply)
            supply += bill_supply
            vat += supply_vat + shared.vat
        return supply, vat

    def estimate_with_options(self, estimate: CostEstimate, options: PricingOptions) -> CostEstimate:
        """Reprice `estimate`. Only the scenario, caps or lateness may differ, since those never remove a price."""
        repriced = estimate if options == estimate.options else self.estimate_cost(estimate.program, options)
        assert isinstance(repriced, CostEstimate)
        return repriced

    def estimate_total_with_options(self, estimate: CostEstimate, options: PricingOptions) -> Decimal:
        return self.estimate_with_options(estimate, options).total

    def estimate_under_forecast(self, estimate: CostEstimate, forecast: Forecast) -> CostEstimate:
        """Reprice `estimate` under `forecast`, unless it has an ΜΤΑ override or no estimated wholesale price."""
        if (
            isinstance(estimate.options.scenario, Decimal)
            or PriceBasis.ESTIMATE not in estimate.rates.price_bases
        ):
            return estimate
        return self.estimate_with_options(estimate, estimate.options._replace(scenario=forecast))

    def estimate_at_todays_prices(self, estimate: CostEstimate) -> CostEstimate:
        """Reprice `estimate` with each floating price, including a successor's, at its latest announced value.

        If that value predates the last stored wholesale month, a formula is evaluated at that month instead.
        """
        options = estimate.options._replace(scenario=ConstantPriceScenario.TODAYS_PRICES)
        return self.estimate_with_options(estimate, options)

    def estimate_without_caps(self, estimate: CostEstimate) -> CostEstimate:
        return self.estimate_with_options(estimate, replace_contract_options(estimate.options, caps=False))

    def build_bills(self, estimate: CostEstimate) -> list[Bill]:
        return list(map(price_bill, estimate.rates.bills, estimate.shared_charges, strict=True))


def replace_contract_options(options: PricingOptions, **changes: Any) -> PricingOptions:
    """Return a copy of `options` with `changes` applied to the fields of its `contract`."""
    return options._replace(contract=options.contract._replace(**changes))
