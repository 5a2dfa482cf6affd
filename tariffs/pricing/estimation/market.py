"""All the data that pricing reads, with its indexes and caches."""

from collections.abc import Mapping, Sequence
from copy import copy
from datetime import date
from decimal import Decimal
from functools import lru_cache, partial
from operator import attrgetter

from tariffs.pricing.billing.adjustments import Subsidy
from tariffs.pricing.billing.consumption import BillConsumption, Netting
from tariffs.pricing.billing.shared_charges import RegulatedRate, SharedCharges, build_regulated_schedule
from tariffs.pricing.domain.codes import Availability, Colour, CustomerType, LoadShape, PartLabel
from tariffs.pricing.domain.customer import Connection, SocialTariff
from tariffs.pricing.domain.eligibility import (
    Applicant,
    Exclusion,
    find_off_sale_reason,
    is_open_to_connection,
    partition_by_eligibility,
)
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.periods import Period, add_months, is_in_force
from tariffs.pricing.domain.program import Program
from tariffs.pricing.forecast.wholesale import WholesaleSeries

from .rate_cache import RateCache

ELIGIBILITY_CACHE_SIZE = 32
SHARED_CHARGES_CACHE_SIZE = 16
SOLAR_YIELD = "solar"  # a key of `Market.shapes`
UNIFORM_MONTHLY_WEIGHTS = (Decimal(1),) * 12


class Market:
    def __init__(
        self,
        programs: Sequence[Program],
        wholesale: WholesaleSeries,
        regulated: Sequence[RegulatedRate],
        shapes: Mapping[str, Sequence[Decimal]],
        social: Sequence[SocialTariff] = (),
        subsidies: Sequence[Subsidy] = (),
    ) -> None:
        self.wholesale = wholesale
        self.assumptions = wholesale.assumptions
        self.regulated = regulated
        self.shapes = shapes  # twelve weights for each `CustomerType` and each seasonal `LoadShape`
        self.social = social
        self.subsidies = {(subsidy.customer, subsidy.month): subsidy for subsidy in subsidies}
        self._get_schedule = lru_cache(1024)(partial(build_regulated_schedule, regulated))
        self.rate_cache = RateCache(wholesale, self.subsidies, len(programs))
        self.get_forecast = self.rate_cache.get_forecast
        self.get_price_evidence = self.rate_cache.get_price_evidence
        self.get_bill_rates = self.rate_cache.get_bill_rates
        self._index_programs(programs)

    def _index_programs(self, programs: Sequence[Program]) -> None:
        self.programs = {program.slug: program for program in programs}
        self.fallbacks = FallbackPrograms(self.programs)
        self._by_catalogue: dict[str, list[Program]] = {}
        for program in sorted(programs, key=attrgetter("slug")):  # a ranking breaks ties by this order
            self._by_catalogue.setdefault(program.catalogue, []).append(program)
        self.partition_programs = lru_cache(ELIGIBILITY_CACHE_SIZE)(self._partition_programs)
        # A bill check prices the same period and kWh about a thousand times.
        self.get_single_bill_charges = lru_cache(SHARED_CHARGES_CACHE_SIZE)(self._build_single_bill_charges)

    def with_programs(self, changed: Sequence[Program]) -> Market:
        """Return a copy in which `changed` replace the programs with the same slugs. The rate cache is shared."""
        programs = self.programs | {program.slug: program for program in changed}
        market = copy(self)
        market._index_programs(list(programs.values()))
        return market

    def list_programs(self, catalogue: str) -> list[Program]:
        return self._by_catalogue.get(catalogue, [])

    def _partition_programs(
        self, catalogue: str, start: date, applicant: Applicant
    ) -> tuple[list[Program], list[Exclusion]]:
        return partition_by_eligibility(self.list_programs(catalogue), start, applicant)

    def get_monthly_weights(self, customer: str, shape: LoadShape = LoadShape.TYPICAL) -> Sequence[Decimal]:
        """Return the twelve weights that distribute annual kWh over the months, January first."""
        if shape == LoadShape.FLAT:
            return UNIFORM_MONTHLY_WEIGHTS
        return self.shapes.get(shape) or self.shapes.get(customer, UNIFORM_MONTHLY_WEIGHTS)

    @property
    def solar_yield(self) -> Sequence[Decimal]:
        """The kWh that one kWp produces in each month, January first. Empty if the data are missing."""
        return self.shapes.get(SOLAR_YIELD, ())

    def build_shared_charges(
        self, period: Period, connection: Connection, metered: BillConsumption | Netting
    ) -> SharedCharges:
        schedule = self._get_schedule(
            period, connection.customer, connection.size, connection.night_meter, connection.reduced_vat
        )
        social = self._get_social_tariff(connection.social, period.last_day) if connection.social else None
        return SharedCharges(period, connection, metered, schedule, social)

    def _build_single_bill_charges(
        self, period: Period, connection: Connection, day_kwh: int, night_kwh: int
    ) -> SharedCharges:
        return self.build_shared_charges(period, connection, BillConsumption(day_kwh, night_kwh))

    def _get_social_tariff(self, social_class: str, day: date) -> SocialTariff:
        for tariff in self.social:
            if tariff.social_class == social_class and is_in_force(tariff, day):
                return tariff
        raise MissingDataError(PartLabel.SOCIAL, day)


class FallbackPrograms:
    """Finds the program that applies when a contract ends, or when the customer's program is unknown."""

    def __init__(self, programs: Mapping[str, Program]) -> None:
        self._programs = programs
        green_tariffs = [
            program
            for program in programs.values()
            if program.colour == Colour.GREEN and not program.is_quarantined
        ]
        self._green_by_supplier: dict[str, list[Program]] = {}
        for green in sorted(green_tariffs, key=_get_preference_key):
            self._green_by_supplier.setdefault(green.supplier.slug, []).append(green)
        self._usual_tariffs = sorted(
            (program for program in programs.values() if program.usual_tariff), key=_get_preference_key
        )

    def find_successor(self, program: Program, connection: Connection) -> Program | None:
        """Return the named successor, else the supplier's green tariff, else (if user-defined) the usual tariff."""
        if program.successor:
            return self._programs.get(program.successor)
        green = self.find_green_tariff(program, connection)
        return green or (self.find_usual_tariff(connection) if program.is_user_defined else None)

    def find_green_tariff(self, program: Program, connection: Connection) -> Program | None:
        """Return the green tariff that the supplier of `program` offers for `connection`."""
        for green in self._green_by_supplier.get(program.supplier.slug, []):
            is_same_catalogue = (
                green.is_market_offer if program.is_user_defined else green.catalogue == program.catalogue
            )
            if is_same_catalogue and is_open_to_connection(green, connection):
                return green
        return None

    def find_usual_tariff(self, connection: Connection) -> Program | None:
        """Return the customer type's `usual_tariff`. If it rejects `connection`, try its supplier's green one."""
        for program in self._usual_tariffs:
            if program.allows_customer_type(connection.customer):
                if is_open_to_connection(program, connection):
                    return program
                return self.find_green_tariff(program, connection) or program
        return None


def _get_preference_key(program: Program) -> tuple[bool, str]:
    """Sort programs that are on sale first, then by slug."""
    return program.availability != Availability.ON_SALE, program.slug


def list_start_months(market: Market, catalogue: str, customer: CustomerType, latest: date) -> list[date]:
    """Return the consecutive months from `latest` backwards that have regulated charges and an offer on sale."""
    programs = [
        program for program in market.list_programs(catalogue) if program.allows_customer_type(customer)
    ]
    months = []
    month = latest.replace(day=1)
    while _has_regulated_charges(market, customer, month):
        if not any(
            program.get_terms_on(month) and not find_off_sale_reason(program, month) for program in programs
        ):
            break
        months.append(month)
        month = add_months(month, -1)
    return months


def _has_regulated_charges(market: Market, customer: CustomerType, start: date) -> bool:
    year = Period(start, add_months(start, 12))
    try:
        market.build_shared_charges(year, Connection(customer=customer), BillConsumption(0))
    except MissingDataError:
        return False
    return True
