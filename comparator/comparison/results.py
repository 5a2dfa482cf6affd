"""The result of a comparison, which the pages, the exports, the API and the commands only present."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from tariffs.catalogue import Catalogue, Snapshot
from tariffs.pricing.analysis import sensitivity
from tariffs.pricing.analysis.load_shifting import ElectricCar, LoadShiftAnalysis
from tariffs.pricing.analysis.offer_survival import calculate_survival_percent
from tariffs.pricing.billing.bill import Bill
from tariffs.pricing.domain.codes import ExclusionReason, Forecast, PriceBasis
from tariffs.pricing.domain.eligibility import Exclusion, find_off_sale_reason
from tariffs.pricing.domain.errors import NoPrice
from tariffs.pricing.domain.money import ZERO
from tariffs.pricing.domain.periods import count_months_between
from tariffs.pricing.domain.program import Program, Terms
from tariffs.pricing.domain.request import ComparisonRequest, CurrentProgram
from tariffs.pricing.estimation.breakdown import (
    CostBreakdown,
    build_cost_breakdown,
    calculate_mean_standing_charge,
    calculate_mean_unit_price,
    get_opening_terms,
)
from tariffs.pricing.estimation.pricer import CostEstimate, Pricer
from tariffs.pricing.recommendation.hints import find_saving_hints
from tariffs.pricing.recommendation.recommender import Recommendation, Recommender, estimate_cost_by_supplier
from tariffs.pricing.recommendation.risks import (
    Caution,
    OfferRisk,
    find_median_seen_date,
    is_reliable_estimate,
    list_cautions,
    list_offer_risks,
)
from tariffs.pricing.recommendation.switching import Expiry, count_binding_months, list_upcoming_expiries

from .current_contract import Deadline, RealizedSaving, estimate_realized_saving, list_deadlines
from .notes import ComparisonNotes, Note, build_age_note, build_comparison_notes


@dataclass(frozen=True)
class ProgramResult:
    """One program's cost for the customer. Details are computed lazily, so only for displayed results."""

    _estimate: CostEstimate = field(repr=False)
    rank: int | None  # None if the program is not ranked
    _recommender: Recommender = field(repr=False, compare=False)

    @property
    def _pricer(self) -> Pricer:
        return self._recommender.ranking.pricer

    @property
    def request(self) -> ComparisonRequest:
        return self._recommender.request

    @property
    def program(self) -> Program:
        return self._estimate.program

    @property
    def terms(self) -> Terms | None:
        """The terms in force in the start month."""
        return get_opening_terms(self._estimate)

    @property
    def total(self) -> Decimal:
        return self._estimate.total

    def estimate_total_at_mta(self, mta: int | Decimal) -> Decimal:
        return sensitivity.estimate_total_at_mta(self._pricer, self._estimate, mta)

    @cached_property
    def breakdown(self) -> CostBreakdown:
        return build_cost_breakdown(self._pricer, self._estimate)

    @property
    def mean_unit_price(self) -> Decimal | None:
        return calculate_mean_unit_price(self._estimate)

    @property
    def mean_standing_charge(self) -> Decimal:
        return calculate_mean_standing_charge(self._estimate)

    def build_bills(self, *, caps: bool = True) -> list[Bill]:
        return self._pricer.build_bills(
            self._estimate if caps else self._pricer.estimate_without_caps(self._estimate)
        )

    @property
    def forfeited_kwh(self) -> int:
        """The net-metering credit that is lost by switching to this program in the start month."""
        return self._pricer.get_forfeited_kwh(self.program)

    @property
    def banked_kwh(self) -> int:
        """The net-metering credit after the last bill."""
        netting = self._estimate.shared_charges[-1].netting
        return netting.banked_kwh if netting else 0

    @property
    def price_bases(self) -> frozenset[PriceBasis]:
        return self._estimate.rates.price_bases

    @property
    def priced_up_to_kwh(self) -> int | None:
        return self._estimate.rates.priced_up_to_kwh

    @property
    def cautions(self) -> list[Caution]:
        is_stale = self._recommender.is_out_of_date(self.program) and not self.is_current_contract
        return ([Caution.NOT_SEEN_LATELY] if is_stale else []) + list_cautions(self._pricer, self._estimate)

    @property
    def seen_on(self) -> date | None:
        """The date on which the program was last seen on sale. None if it is not a market offer."""
        return self.program.last_seen_on_sale if self.program.is_market_offer else None

    @property
    def age_note(self) -> Note:
        return build_age_note(self._recommender, self.program)

    @property
    def is_reliable(self) -> bool:
        return is_reliable_estimate(self._estimate)

    @property
    def risks(self) -> list[OfferRisk]:
        """The cautions and financial risks, most severe first."""
        return list_offer_risks(self.program, self.cautions, self.breakdown)

    @property
    def binding_months(self) -> int:
        return count_binding_months(self._estimate)

    @property
    def expiries(self) -> list[Expiry]:
        current = self.request.current
        is_current = self._estimate is self._recommender.ranking.current_estimate
        day_known = current.day_known if current and is_current else True
        return list_upcoming_expiries(self._estimate, self._recommender.today, day_known=day_known)

    @property
    def is_current_contract(self) -> bool:
        return self._pricer.is_current_contract(self.program)

    @property
    def saving(self) -> Decimal | None:
        """The saving from switching in the start month, net of any known exit fee. None with no current program."""
        switching = self._recommender.switching_costs
        return (switching.calculate_saving(self._estimate) or ZERO) if switching else None

    def calculate_saving_without_vat(self, month: date | None = None) -> Decimal:
        """Return the saving from switching in `month` (default: the start month), or 0 with no current program."""
        if not (switching := self._recommender.switching_costs):
            return ZERO
        delay_months = count_months_between(self.request.start, month) if month else 0
        saving = switching.calculate_saving(self._estimate, delay_months) or ZERO
        return saving - switching.calculate_vat_saving(self._estimate, delay_months)

    @property
    def total_without_vat(self) -> Decimal:
        return self.breakdown.total_without_vat

    @property
    def saving_range(self) -> tuple[Decimal, Decimal]:
        switching = self._recommender.switching_costs
        return switching.calculate_saving_range(self._estimate) if switching else (ZERO, ZERO)

    @property
    def best_switch_month(self) -> date | None:
        return self._recommender.choose_switch_month(self._estimate)

    @cached_property
    def recommendation(self) -> Recommendation:
        """Whether and when to switch to this program, by the same rules as `ComparisonResult.recommendation`."""
        return self._recommender.evaluate_offer(self._estimate)


class CurrentProgramResult(NamedTuple):
    """The cost of staying on the current program."""

    result: ProgramResult
    program: Program  # in force in the start month: the successor, if the contract has ended
    exit_fee: Decimal | None  # for a switch in the start month; None if unknown


class ConditionalOffer(NamedTuple):
    """An offer that would cost `saving` less than the cheapest one if the customer met `requirements`."""

    result: ProgramResult
    requirements: tuple[str, ...]  # condition slugs, then payment methods
    saving: Decimal


@dataclass(frozen=True)
class ComparisonResult:
    """The ranking, the recommendation and the notes for one request. Each is computed on first access.

    For a household on an expensive green tariff:

        comparison = build_comparison_result(snapshot, request, today)
        comparison.recommendation.action  # "switch_now"
        comparison.recommendation.saving  # 197.45
        comparison.results[0].total       # 871.40
        comparison.results[0].risks[0]    # OfferRisk("one_late_bill", amount_at_stake=132.00)
        comparison.age_note               # Note("last_seen", day=2026-11-20, number=35)
    """

    snapshot: Snapshot = field(repr=False)
    request: ComparisonRequest  # as priced: euros converted to kWh, and an unpriced current program dropped
    today: date
    missing_current_price: NoPrice | None
    _original_request: ComparisonRequest = field(repr=False)
    _recommender: Recommender = field(repr=False, compare=False)

    @property
    def catalogue(self) -> Catalogue:
        return self.snapshot.catalogues[self.request.catalogue]

    @cached_property
    def recommendation(self) -> Recommendation | None:
        """None if no offer is reliable enough to recommend."""
        return self._recommender.recommend_best_offer()

    @property
    def age_note(self) -> Note:
        """The age of the recommended offer or, without a recommendation, of the ranked offers."""
        if self.recommendation:
            return self.get_ranked_result(self.recommendation.program).age_note
        return self.notes.offer_age

    def estimate_offer_survival(self, recommendation: Recommendation) -> tuple[int, int | None] | None:
        """Return the months until the switch, and the percentage of similar offers that stayed on sale that long.

        Return None if the switch is less than two months away. The percentage is None if the sample is too
        small.
        """
        months = count_months_between(self.today, recommendation.month) if recommendation.month else 0
        if months < 2:
            return None
        is_fixed = self.get_ranked_result(recommendation.program).program.is_fixed
        similar = [
            program
            for program in self.snapshot.market.list_programs(self.request.catalogue)
            if program.is_fixed == is_fixed
        ]
        key = ("offer survival", self.request.catalogue, is_fixed, min(months, 60))
        return months, self.snapshot.get_or_compute(key, lambda: calculate_survival_percent(similar, months))

    @property
    def offers_as_of(self) -> date | None:
        return find_median_seen_date(result.program for result in self.results)

    @cached_property
    def results(self) -> tuple[ProgramResult, ...]:
        """The offers for which the customer is eligible, cheapest first."""
        ranked = self._recommender.ranking.ranked
        return tuple(
            ProgramResult(estimate, rank, self._recommender) for rank, estimate in enumerate(ranked, 1)
        )

    @cached_property
    def exclusions(self) -> tuple[Exclusion, ...]:
        return tuple(self._recommender.ranking.exclusions)

    @cached_property
    def current(self) -> CurrentProgramResult | None:
        if not (switching := self._recommender.switching_costs):
            return None
        program = switching.current.program
        rank = self._recommender.ranking.get_rank(program) if self.is_current_contract(program) else None
        if switching.has_contract_ended:
            program = (
                self.snapshot.market.fallbacks.find_successor(program, self.request.connection) or program
            )
        return CurrentProgramResult(
            ProgramResult(switching.current_estimate, rank, self._recommender), program, switching.exit_fee
        )

    @property
    def deadlines(self) -> list[Deadline]:
        """The upcoming deadlines of the current contract, even if it has no price."""
        current = self._original_request.current
        return list_deadlines(current, self.today) if current else []

    def calculate_realized_saving(self, previous: CurrentProgram) -> RealizedSaving | None:
        """Return the saving to date from having switched from `previous` to the current program."""
        request = replace(self.request, current=self._original_request.current)
        return estimate_realized_saving(self.snapshot.market, request, previous, self.today)

    @cached_property
    def conditional_offers(self) -> tuple[ConditionalOffer, ...]:
        """Sorted by `saving`, descending. Omits stale offers, and conditions that are not `suggested`."""
        hints = find_saving_hints(self._recommender.ranking, self._recommender.tie_threshold)
        unsuggested = {
            slug for slug, condition in self.snapshot.conditions.items() if not condition.suggested
        }
        return tuple(
            ConditionalOffer(ProgramResult(estimate, None, self._recommender), requirements, saving)
            for estimate, requirements, saving in hints
            if unsuggested.isdisjoint(requirements) and not self._recommender.is_out_of_date(estimate.program)
        )

    @cached_property
    def notes(self) -> ComparisonNotes:
        return build_comparison_notes(self._recommender, self._original_request)

    def get_ranked_result(self, slug: str) -> ProgramResult:
        """Return the result of the program `slug`, which must be ranked."""
        return next(result for result in self.results if result.program.slug == slug)

    def price_program(self, program: Program) -> ProgramResult | NoPrice:
        """Price `program`, even if the customer is not eligible. The current program keeps its contract's dates."""
        if self.current and self.is_current_contract(program):
            return self.current.result
        ranking = self._recommender.ranking
        estimate = ranking.pricer.estimate_cost(program)
        if isinstance(estimate, NoPrice):
            return estimate
        return ProgramResult(estimate, ranking.get_rank(program), self._recommender)

    def is_current_contract(self, program: Program) -> bool:
        return self._recommender.ranking.pricer.is_current_contract(program)

    def list_exclusion_reasons(self, program: Program) -> list[ExclusionReason]:
        """Return the reasons why the customer cannot join `program`. The ranking displays the last one."""
        reasons = (
            find_off_sale_reason(program, self.request.start),
            self._recommender.ranking.find_exclusion_reason(program),
        )
        return list(dict.fromkeys(filter(None, reasons)))

    def select_top_results(self) -> list[ProgramResult]:
        """Return the cheapest few fixed and floating offers, for the wholesale sensitivity analysis."""
        return [
            self.get_ranked_result(estimate.program.slug)
            for estimate in sensitivity.select_top_offers(self._recommender)
        ]

    def find_crossovers(self, results: Sequence[ProgramResult]) -> list[tuple[int, ProgramResult]]:
        """Return a (ΜΤΑ, result) pair for each price from which a different one of `results` is the cheapest."""
        ordered = sorted(results, key=lambda result: result.program.slug)
        crossovers = sensitivity.find_crossover_points([result.estimate_total_at_mta for result in ordered])
        return [(mta, ordered[index]) for mta, index in crossovers]

    def estimate_supplier_costs(self, recommendation: Recommendation) -> dict[str, Decimal]:
        return estimate_cost_by_supplier(self._recommender, recommendation)

    def calculate_mean_mta(self) -> dict[Forecast, Decimal]:
        return sensitivity.calculate_mean_mta(self._recommender.ranking)

    def analyze_load_shift(self, car: ElectricCar | None) -> LoadShiftAnalysis:
        return LoadShiftAnalysis(self.snapshot.market, self.request, self.today, car)
