"""Savings from shifting load to cheaper hours: on the current meter, a two-zone meter or an hourly tariff.

Each scenario is a modified copy of the `ComparisonRequest`, priced by the ordinary rules.
"""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from decimal import Decimal
from enum import Enum
from functools import cached_property
from statistics import mean
from typing import NamedTuple

from tariffs.pricing.domain.codes import CustomerType, Forecast, MeterType
from tariffs.pricing.domain.errors import NoPrice
from tariffs.pricing.domain.money import ZERO, allocate_by_weight, round_to_cents, round_to_integer
from tariffs.pricing.domain.periods import list_billing_months
from tariffs.pricing.domain.program import Program
from tariffs.pricing.domain.request import ComparisonRequest
from tariffs.pricing.estimation.market import UNIFORM_MONTHLY_WEIGHTS, Market
from tariffs.pricing.estimation.pricer import CostEstimate, Pricer
from tariffs.pricing.estimation.ranking import Ranking
from tariffs.pricing.recommendation.recommender import Recommender
from tariffs.pricing.recommendation.risks import Caution, is_reliable_estimate, list_program_cautions
from tariffs.pricing.recommendation.switching import TieThreshold

SHIFT_PERCENTS = (0, 10, 20, 30)
TOP_OFFER_COUNT = 3


class ChargingWindow(Enum):
    """The assumed hours in which a car is charged."""

    NIGHT = range(1, 6)
    MIDDAY = range(11, 15)
    EVENING = range(18, 23)
    REDUCED = range(0)  # on a timer, in the reduced-rate hours only

    def get_hours(self, market: Market, start: date) -> frozenset[int]:
        """Return the window's hours. One profile serves the whole year, so REDUCED takes those of every season."""
        if self.value:
            return frozenset(self.value)
        intraday = market.wholesale.intraday
        by_month = [intraday.get_reduced_hours(period.start) for period in list_billing_months(start)]
        return frozenset.intersection(*by_month) or by_month[0] or frozenset(ChargingWindow.NIGHT.value)


class ElectricCar(NamedTuple):
    annual_km: int
    charging: ChargingWindow


def with_load_shift(request: ComparisonRequest, percent: Decimal) -> ComparisonRequest:
    return replace(request, hourly_profile=request.hourly_profile._replace(shift=percent))


def with_smart_meter(request: ComparisonRequest) -> ComparisonRequest:
    return replace(request, connection=replace(request.connection, smart_meter=True))


def with_night_meter(market: Market, request: ComparisonRequest) -> ComparisonRequest:
    """Return `request` on a two-zone meter. `night_share` is the share of its load in the reduced-rate hours."""
    weights = request.hourly_profile.weights or market.wholesale.intraday.default_weights
    night_share = calculate_reduced_hours_percent(market, request.start, weights, request.monthly_kwh)
    return replace(request, night_share=night_share, connection=replace(request.connection, night_meter=True))


def estimate_car_kwh(market: Market, annual_km: int) -> int:
    return round_to_integer(Decimal(annual_km * market.assumptions.car_kwh_per_100_km) / 100)


def with_car(
    market: Market, request: ComparisonRequest, annual_km: int, charging: ChargingWindow
) -> ComparisonRequest:
    """Return `request` with a car's kWh added, evenly over the months and over the hours of `charging`."""
    home_kwh, car_kwh = sum(request.monthly_kwh), estimate_car_kwh(market, annual_km)
    if not car_kwh:
        return request
    home_weights = request.hourly_profile.weights or market.wholesale.intraday.default_weights
    charging_hours = charging.get_hours(market, request.start)
    car_weights = tuple(Decimal(hour in charging_hours) for hour in range(24))
    kwh_by_hour = tuple(
        round_to_cents(home_kwh * home_weight / sum(home_weights) + car_kwh * car_weight / sum(car_weights))
        for home_weight, car_weight in zip(home_weights, car_weights, strict=True)
    )
    night_share = request.night_share
    if request.connection.night_meter:
        car_share = calculate_reduced_hours_percent(market, request.start, car_weights)
        night_share = round_to_cents((home_kwh * night_share + car_kwh * car_share) / (home_kwh + car_kwh))
    monthly_car_kwh = allocate_by_weight(car_kwh, UNIFORM_MONTHLY_WEIGHTS)
    return replace(
        request,
        monthly_kwh=tuple(home + car for home, car in zip(request.monthly_kwh, monthly_car_kwh, strict=True)),
        night_share=night_share,
        hourly_profile=request.hourly_profile._replace(weights=kwh_by_hour),
    )


def calculate_hourly_mean_prices(market: Market, request: ComparisonRequest) -> list[Decimal]:
    """Return each hour's mean ΤΕΑ over the request's months, in €/MWh. Raise MissingDataError if data is missing."""
    forecast = market.get_forecast(request.scenario, request.start)
    months = [period.start for period in list_billing_months(request.start, request.years)]
    prices_by_month = [
        [forecast.get_tea(month).value * ratio for ratio in market.wholesale.intraday.get_ratios(month)]
        for month in months
    ]
    return [mean(prices) for prices in zip(*prices_by_month, strict=True)]


def calculate_reduced_hours_percent(
    market: Market,
    start: date,
    weights: Sequence[Decimal],
    monthly_kwh: Sequence[int | Decimal] = UNIFORM_MONTHLY_WEIGHTS,
) -> Decimal:
    """Return the percentage of the hourly `weights` in the reduced-rate hours, over the year from `start`.

    Those hours change with the season, so the months are weighted by `monthly_kwh`.
    """
    monthly_kwh = monthly_kwh if any(monthly_kwh) else UNIFORM_MONTHLY_WEIGHTS
    reduced_weight = sum(
        monthly_kwh[period.start.month - 1] * weights[hour]
        for period in list_billing_months(start)
        for hour in market.wholesale.intraday.get_reduced_hours(period.start)
    )
    return round_to_cents(Decimal(100) * reduced_weight / (sum(monthly_kwh) * sum(weights)))


class ShiftOption(NamedTuple):
    """One program on one meter type, priced at each of SHIFT_PERCENTS."""

    estimates: dict[int, CostEstimate]  # by shift percent
    is_current: bool  # the customer's existing contract
    low: Decimal  # the total with no shift, under the low forecast
    high: Decimal  # and under the high forecast

    @property
    def program(self) -> Program:
        return self.estimates[0].program

    @property
    def cautions(self) -> list[Caution]:
        return list_program_cautions(self.program, self.estimates[0].rates.price_bases)

    @property
    def is_reliable(self) -> bool:
        return is_reliable_estimate(self.estimates[0])

    def get_total(self, shift: int = 0) -> Decimal:
        """Return the total in whole euros, so that displayed differences agree with displayed totals."""
        return Decimal(round_to_integer(self.estimates[shift].total))

    def calculate_saving(self, shift: int) -> Decimal:
        return self.get_total() - self.get_total(shift)


class TwoZoneOption(NamedTuple):
    option: ShiftOption
    # On the current meter: the same program or, for an additional offer, the cheapest non-hourly one.
    baseline: ShiftOption

    def calculate_saving(self, shift: int) -> Decimal:
        return self.baseline.get_total() - self.option.get_total(shift)


class MeterScenario:
    """Prices a request on one meter type, at each of SHIFT_PERCENTS."""

    def __init__(self, market: Market, request: ComparisonRequest, today: date) -> None:
        self.today = today
        self.pricers = {
            shift: Pricer(market, with_load_shift(request, Decimal(shift))) for shift in SHIFT_PERCENTS
        }

    def build_option(self, program: Program, *, is_current: bool = False) -> ShiftOption | None:
        """Return None if `program` has no price."""
        estimates = {}
        for shift, pricer in self.pricers.items():
            estimate = _estimate_program(pricer, program, is_current=is_current)
            if isinstance(estimate, NoPrice):
                return None
            estimates[shift] = estimate
        low, high = (
            self.pricers[0].estimate_under_forecast(estimates[0], forecast).total
            for forecast in (Forecast.LOW, Forecast.HIGH)
        )
        return ShiftOption(estimates, is_current, low, high)

    def list_top_options(self, *, hourly: bool, shift: int = 0) -> list[ShiftOption]:
        """Return the cheapest offers at `shift`. Hourly offers need not be recommendable, since few exist."""
        pricer = self.pricers[shift]
        ranking = Ranking(pricer)
        offers = [
            offer
            for offer in ranking.ranked
            if offer.program.is_hourly == hourly and not pricer.is_current_contract(offer.program)
        ]
        if not hourly:
            offers = Recommender(ranking, self.today).filter_recommendable(offers)
        return [option for offer in offers[:TOP_OFFER_COUNT] if (option := self.build_option(offer.program))]


class LoadShiftAnalysis:
    """One year's savings from load shifting, including `car` if given. The request's own `shift` is ignored."""

    def __init__(
        self, market: Market, request: ComparisonRequest, today: date, car: ElectricCar | None = None
    ) -> None:
        self.market = market
        self._today = today
        self.tie_threshold = TieThreshold.from_years(1, market.assumptions)
        self._home_request = replace(with_load_shift(request, ZERO), years=1)
        self.request = with_car(market, self._home_request, *car) if car else self._home_request
        scenario = MeterScenario(market, self.request, today)
        current = scenario.build_option(request.current.program, is_current=True) if request.current else None
        # The current program first, followed by the cheapest non-hourly offers.
        self.current_meter_options = [*filter(None, [current]), *scenario.list_top_options(hourly=False)]

    @property
    def cheapest_non_hourly(self) -> ShiftOption | None:
        options = (option for option in self.current_meter_options if not option.program.is_hourly)
        return min(options, key=ShiftOption.get_total, default=None)

    @cached_property
    def night_share(self) -> Decimal | None:
        """The night share on a two-zone meter. None if the customer has one, or its hours are unknown for them."""
        connection = self.request.connection
        if connection.night_meter or connection.customer != CustomerType.HOUSEHOLD:
            return None
        return with_night_meter(self.market, self.request).night_share or None

    @cached_property
    def two_zone_options(self) -> list[TwoZoneOption]:
        """The `current_meter_options` that allow two zones, and the best offers at the lowest and highest shift."""
        if not (self.night_share and self.cheapest_non_hourly):
            return []
        scenario = MeterScenario(self.market, with_night_meter(self.market, self.request), self._today)
        two_zone_options = [
            TwoZoneOption(option, baseline)
            for baseline in self.current_meter_options
            if baseline.program.meter != MeterType.SINGLE
            and (option := scenario.build_option(baseline.program, is_current=baseline.is_current))
        ]
        for shift in (SHIFT_PERCENTS[0], SHIFT_PERCENTS[-1]):
            for cheapest in scenario.list_top_options(hourly=False, shift=shift)[:1]:
                if all(listed.option.program is not cheapest.program for listed in two_zone_options):
                    two_zone_options.append(TwoZoneOption(cheapest, self.cheapest_non_hourly))
        return two_zone_options

    @cached_property
    def hourly_options(self) -> list[ShiftOption]:
        scenario = MeterScenario(self.market, with_smart_meter(self.request), self._today)
        return scenario.list_top_options(hourly=True)

    def calculate_hourly_gain(self, option: ShiftOption, shift: int) -> Decimal:
        """Return the saving of `option` over `cheapest_non_hourly`, with both at `shift`."""
        baseline = self.cheapest_non_hourly
        assert baseline
        return baseline.get_total(shift) - option.get_total(shift)

    def estimate_car_costs(
        self, annual_km: int, option: ShiftOption, *, two_zone: bool = False
    ) -> dict[ChargingWindow, Decimal]:
        """Return a car's added annual cost on `option`, by charging window. Empty if any has no price."""
        market = self.market
        request = with_night_meter(market, self._home_request) if two_zone else self._home_request
        baseline = _estimate_program(Pricer(market, request), option.program, is_current=option.is_current)
        costs = {}
        for charging in ChargingWindow:
            pricer = Pricer(market, with_car(market, request, annual_km, charging))
            estimate = _estimate_program(pricer, option.program, is_current=option.is_current)
            if isinstance(estimate, NoPrice) or isinstance(baseline, NoPrice):
                return {}
            costs[charging] = estimate.total - baseline.total
        return costs


def _estimate_program(pricer: Pricer, program: Program, *, is_current: bool) -> CostEstimate | NoPrice:
    if is_current and pricer.request.current:
        return pricer.estimate_current_program(pricer.request.current)
    return pricer.estimate_cost(program)
