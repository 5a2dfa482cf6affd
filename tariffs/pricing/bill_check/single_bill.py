"""Prices a single bill over an arbitrary period."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal

from tariffs.pricing.billing.bill import Bill, price_bill
from tariffs.pricing.billing.parts import LINES, REGULATED_LINES, BillPart
from tariffs.pricing.billing.rate_periods import Contract
from tariffs.pricing.billing.shared_charges import SharedCharges
from tariffs.pricing.domain.codes import BillLine, DiscountCondition, Forecast, PartLabel
from tariffs.pricing.domain.customer import Connection, PaymentProfile
from tariffs.pricing.domain.errors import MissingDataError, NoPrice
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.program import Program
from tariffs.pricing.domain.request import Scenario
from tariffs.pricing.estimation.market import Market

SUNDRY_LINES = (BillLine.EXCISE, BillLine.SPECIAL_LEVY, BillLine.BROADCASTER)


@dataclass(frozen=True, slots=True, kw_only=True)
class BillRequest:
    program: Program
    period: Period
    day_kwh: int
    night_kwh: int = 0
    night_unknown: bool = False  # `day_kwh` includes an unknown number of night kWh
    connection: Connection = field(default_factory=Connection)
    kva_assumed: bool = False  # `connection.kva` is a default
    payment_profile: PaymentProfile = field(default_factory=PaymentProfile)
    late: bool = False
    joined: date | None = None  # defaults to the first day of the bill's first month
    joined_within: Period | None = None  # the join day or month that the customer stated
    ruled_out: frozenset[str] = frozenset()  # the `CauseCode`s that the customer has rejected
    scenario: Scenario = Forecast.EXPECTED
    subsidy: Decimal | None = None  # entered by the customer; it replaces the state subsidy
    conditions: frozenset[str] = frozenset()
    caps: bool = True
    netted: bool = False  # a net-metering bill, whose lines are not modelled for lack of a sample
    estimated: bool = False  # an έναντι bill, whose kWh are the supplier's estimate
    # Printed amounts that replace the calculated lines. The taxes on them are recalculated.
    line_overrides: Mapping[BillLine, Decimal] = field(default_factory=dict)
    # The printed subtotal of SUNDRY_LINES and the municipal charges. The latter are derived as its remainder.
    sundries: Decimal | None = None

    @property
    def met_conditions(self) -> frozenset[DiscountCondition]:
        profile = self.payment_profile.with_conditions(self.conditions)
        return profile.get_met_conditions(on_time=not self.late, deferred=not self.late)

    @property
    def lacks_municipal(self) -> bool:
        return not (
            self.connection.municipality or BillLine.MUNICIPAL in self.line_overrides or self.sundries
        )

    @property
    def lacks_standing_charge(self) -> bool:
        return self.program.is_user_defined and not (
            self.program.terms[0].standing_charges or BillLine.STANDING in self.line_overrides
        )

    def with_line_overrides(self, amounts: Mapping[BillLine, Decimal]) -> BillRequest:
        return replace(self, line_overrides={**self.line_overrides, **amounts})


def price_single_bill(market: Market, request: BillRequest) -> Bill | NoPrice:
    """Price the bill, and estimate any missing price. Raise MissingDataError if a day lacks a regulated charge."""
    program, period, connection = request.program, request.period, request.connection
    shared_charges = market.get_single_bill_charges(period, connection, request.day_kwh, request.night_kwh)
    joined = request.joined or period.start.replace(day=1)
    contract = Contract(
        joined, connection.phase, connection.night_meter, caps=request.caps, subsidies=request.subsidy is None
    )
    forecast = market.get_forecast(request.scenario, period.start.replace(day=1))
    fallbacks = market.fallbacks
    successor = fallbacks.find_successor(program, connection) if program.get_contract_end(joined) else None

    def price_contract(contract: Contract, fallback_program: Program | None) -> Bill | NoPrice:
        rates = market.get_bill_rates(
            program, successor, fallback_program, period, contract, request.met_conditions, forecast
        )
        if isinstance(rates, NoPrice):
            return rates
        missing_price = rates.find_missing_price(shared_charges.consumption)
        return missing_price or price_bill(rates, shared_charges, request.subsidy or ZERO)

    bill = price_contract(contract, None)
    if isinstance(bill, NoPrice):
        bill = price_contract(
            contract._replace(fill_gaps=True), fallbacks.find_green_tariff(program, connection)
        )
    if isinstance(bill, NoPrice):
        return bill
    if request.line_overrides:
        bill = _apply_line_overrides(bill, shared_charges, request.line_overrides)
    if request.sundries:
        municipal = max(request.sundries - bill.sum_lines(SUNDRY_LINES), ZERO)
        bill = replace(bill, parts=(*bill.parts, BillPart(BillLine.MUNICIPAL, municipal)))
    return bill


def try_price_bill(market: Market, request: BillRequest) -> Bill | None:
    """Like `price_single_bill`, but return None on failure. For hypothetical requests, which may have no price."""
    try:
        bill = price_single_bill(market, request)
    except MissingDataError:  # the other customer type may lack a regulated charge
        return None
    return bill if isinstance(bill, Bill) else None


def calculate_bill_cap_saving(market: Market, request: BillRequest, bill: Bill) -> Decimal:
    """Return how much more `bill` would cost without price caps."""
    uncapped = price_single_bill(market, replace(request, caps=False))
    return uncapped.total - bill.total if isinstance(uncapped, Bill) else ZERO


def _apply_line_overrides(
    bill: Bill, shared_charges: SharedCharges, amounts: Mapping[BillLine, Decimal]
) -> Bill:
    def override_parts(parts: Iterable[BillPart]) -> tuple[BillPart, ...]:
        kept = [part for part in parts if part.line not in amounts]
        overrides = [BillPart(line, amount) for line, amount in amounts.items()]
        return tuple(sorted(kept + overrides, key=lambda part: LINES.index(part.line)))

    overridden = replace(bill, parts=override_parts(bill.parts))
    # A change in these lines is taxed like a change in the supply charges.
    taxed_lines = (*REGULATED_LINES, BillLine.EXCISE)
    tax_parts = shared_charges.build_supply_tax_parts(
        overridden.supply + overridden.sum_lines(taxed_lines) - bill.sum_lines(taxed_lines)
    )
    other_parts = [
        part
        for part in bill.parts
        if part.line != BillLine.SPECIAL_LEVY and part.label != PartLabel.ON_SUPPLY
    ]
    return replace(bill, parts=override_parts(tax_parts + other_parts))
