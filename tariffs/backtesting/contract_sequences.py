"""The actual cost of a household's sequence of contracts over past months, and the cheapest such sequence."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from operator import attrgetter
from typing import NamedTuple

from tariffs.pricing.billing.bill import SUPPLIER_PRICE_BASES, price_supply
from tariffs.pricing.billing.consumption import split_day_and_night
from tariffs.pricing.billing.rate_periods import Contract
from tariffs.pricing.domain.codes import Forecast, PriceBasis
from tariffs.pricing.domain.eligibility import Applicant
from tariffs.pricing.domain.errors import NoPrice
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import Period, add_months
from tariffs.pricing.domain.program import Program, Terms
from tariffs.pricing.domain.request import ComparisonRequest
from tariffs.pricing.estimation.market import Market
from tariffs.pricing.recommendation.switching import is_free_to_leave

# Any other basis means that the month's price was never published.
PUBLISHED_PRICE_BASES = SUPPLIER_PRICE_BASES | {PriceBasis.SUCCESSOR}


class SignedContract(NamedTuple):
    """A contract signed on the first day of `month`."""

    program: Program
    month: date
    gifts: bool = True  # False if the customer has had the program before

    @property
    def has_gift(self) -> bool:
        terms = self.program.get_nearest_terms(self.month)
        return bool(self.gifts and terms and any(credit.gift for credit in terms.credits))

    @property
    def earliest_exit_month(self) -> date:
        """The first month in which the customer can leave without breaking a commitment."""
        program = self.program
        if is_free_to_leave(program, program.get_applicable_terms(self.month, self.month)):
            return add_months(self.month, 1)
        if program.commitment_months is None:
            return program.get_contract_end(self.month) or date.max
        return add_months(self.month, program.commitment_months)

    def allows_switch_to(self, offer: Program, month: date) -> bool:
        """Return whether `offer` can follow in `month`. The same program can only after this contract has ended."""
        return offer is not self.program or self.has_ended(month)

    def has_ended(self, month: date) -> bool:
        return (self.program.get_contract_end(self.month) or date.max) <= month

    def find_shared_terms(self, month: date) -> Terms | None:
        """Return the terms for `month` if they alone determine its bill, so that contracts can share that bill."""
        initial_terms = self.program.get_nearest_terms(self.month)
        if initial_terms is None or initial_terms.credits or self.has_ended(month):
            return None
        if any(charge.is_introductory for charge in (*initial_terms.tiers, *initial_terms.standing_charges)):
            return None
        return self.program.get_applicable_terms(month, self.month)


type ContractSequence = tuple[SignedContract, ...]  # oldest first; each applies until the next


class ActualCost(NamedTuple):
    total: Decimal
    estimated_months: int  # months with no published price


class ActualCostCalculator:
    """Prices one household's past `months` by the ordinary billing rules, with every bill paid on time."""

    def __init__(self, market: Market, household: ComparisonRequest, months: Sequence[date]) -> None:
        self.market = market
        self.household = household
        profile = household.payment_profile.with_conditions(household.conditions)
        self._met_conditions = profile.get_met_conditions(on_time=True, deferred=True)
        self._forecast = market.get_forecast(Forecast.EXPECTED)
        self._shared_charges = {
            month: market.build_shared_charges(
                Period.from_month(month),
                household.connection,
                split_day_and_night(household.monthly_kwh[month.month - 1], household.night_share),
            )
            for month in months
        }
        self._cost_cache: dict[tuple[Program, Terms | SignedContract, date], ActualCost | None] = {}

    def list_offers(self, month: date) -> list[Program]:
        """Return the programs that the household could have signed in `month`."""
        household = self.household
        applicant = Applicant(household.connection, household.payment_profile, household.conditions)
        eligible, _excluded = self.market.partition_programs(household.catalogue, month, applicant)
        return eligible

    def price_sequence(self, contracts: ContractSequence, months: Sequence[date]) -> ActualCost | None:
        """Return None if one of `months` has no price, even an estimated one."""
        total, estimated_months = ZERO, 0
        for month in months:
            contract = next(contract for contract in reversed(contracts) if contract.month <= month)
            if (cost := self.get_month_cost(contract, month)) is None:
                return None
            total += cost.total
            estimated_months += cost.estimated_months
        return ActualCost(total, estimated_months)

    def get_month_cost(self, contract: SignedContract, month: date) -> ActualCost | None:
        """Return the cached cost of `month`. An unpublished price is estimated, as for a current program."""
        key = contract.program, contract.find_shared_terms(month) or contract, month
        if key not in self._cost_cache:
            cost = self._price_month(contract, month, fill_gaps=False)
            self._cost_cache[key] = cost or self._price_month(contract, month, fill_gaps=True)
        return self._cost_cache[key]

    def _price_month(self, contract: SignedContract, month: date, *, fill_gaps: bool) -> ActualCost | None:
        program, connection, fallbacks = contract.program, self.household.connection, self.market.fallbacks
        shared_charges = self._shared_charges[month]
        rates = self.market.get_bill_rates(
            program,
            fallbacks.find_successor(program, connection) if contract.has_ended(month) else None,
            fallbacks.find_green_tariff(program, connection) if fill_gaps else None,
            shared_charges.period,
            Contract(
                contract.month,
                connection.phase,
                connection.night_meter,
                gifts=contract.gifts,
                fill_gaps=fill_gaps,
            ),
            self._met_conditions,
            self._forecast,
        )
        if isinstance(rates, NoPrice) or rates.find_missing_price(shared_charges.consumption):
            return None
        supply = price_supply(rates, shared_charges)
        total = shared_charges.total + supply + sum(shared_charges.calculate_supply_taxes(supply))
        return ActualCost(total, 0 if rates.price_bases <= PUBLISHED_PRICE_BASES else 1)


class PricedSequence(NamedTuple):
    total: Decimal  # to the last month
    contracts: ContractSequence


class SequenceOptimizer:
    """Finds the cheapest sequence that breaks no commitment, by dynamic programming over months and programs.

    The cheapest sequence that starts with a contract consists of its bills up to some month in which it can be
    left, and the cheapest sequence that starts in that month.

    A program's gift is given only once, so the state should include every program signed earlier. That is too
    slow, so a program is tracked only after an optimum has taken its gift twice, and the search is repeated.
    An optimum of the relaxed problem that satisfies the constraint is the exact optimum.
    """

    def __init__(self, calculator: ActualCostCalculator, months: Sequence[date]) -> None:
        self._calculator = calculator
        self._months = months
        self._tracked_programs: set[Program] = set()
        self._sequence_cache: dict[tuple[date, frozenset[Program]], list[PricedSequence]] = {}

    def find_cheapest_sequence(self, contract: SignedContract, start: date) -> PricedSequence | None:
        """Return the optimum for a customer on `contract` at `start`, or None if no sequence is fully priced."""
        while sequence := self._find_cheapest_from(contract, start, frozenset()):
            if not (repeated := _find_repeated_gifts(sequence.contracts)):
                break
            self._tracked_programs |= repeated
            self._sequence_cache.clear()
        return sequence

    def _find_cheapest_from(
        self, contract: SignedContract, start: date, history: frozenset[Program]
    ) -> PricedSequence | None:
        if contract.program in self._tracked_programs:
            history |= {contract.program}
        sequences = self._iter_continuations(contract, start, history)
        return min(sequences, key=attrgetter("total"), default=None)

    def _iter_continuations(
        self, contract: SignedContract, start: date, history: frozenset[Program]
    ) -> Iterator[PricedSequence]:
        """Yield the cheapest sequence for each month of leaving `contract`, and one for keeping it to the end."""
        total, earliest_exit_month = ZERO, contract.earliest_exit_month
        for month in self._months[self._months.index(start) :]:
            if month >= earliest_exit_month:
                for suffix in self._list_sequences_starting_in(month, history):
                    if contract.allows_switch_to(suffix.contracts[0].program, month):
                        yield PricedSequence(total + suffix.total, (contract, *suffix.contracts))
                        break
            if (cost := self._calculator.get_month_cost(contract, month)) is None:
                return
            total += cost.total
        yield PricedSequence(total, (contract,))

    def _list_sequences_starting_in(self, month: date, history: frozenset[Program]) -> list[PricedSequence]:
        """Return the cheapest sequence that starts with each offer of `month`, sorted by total."""
        key = month, history
        if key not in self._sequence_cache:
            contracts = (
                SignedContract(offer, month, gifts=offer not in history)
                for offer in self._calculator.list_offers(month)
            )
            sequences = (self._find_cheapest_from(contract, month, history) for contract in contracts)
            self._sequence_cache[key] = sorted(filter(None, sequences), key=attrgetter("total"))
        return self._sequence_cache[key]


def _find_repeated_gifts(contracts: ContractSequence) -> set[Program]:
    return {
        contract.program
        for index, contract in enumerate(contracts)
        if contract.has_gift and any(earlier.program is contract.program for earlier in contracts[:index])
    }
