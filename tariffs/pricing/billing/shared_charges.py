"""Regulated charges, taxes and municipal charges, whose rates are the same with every supplier."""

from collections.abc import Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import pairwise
from typing import NamedTuple

from tariffs.pricing.domain.codes import (
    REDUCED_VAT,
    BillLine,
    ConnectionSize,
    PartLabel,
    QuantityUnit,
    RateUnit,
    Register,
)
from tariffs.pricing.domain.customer import Connection, Municipality, SocialTariff
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.money import ONE, ZERO, round_to_cents
from tariffs.pricing.domain.periods import (
    Period,
    is_in_force,
    list_validity_boundaries,
    merge_adjacent_periods,
)

from .consumption import (
    BillConsumption,
    KwhBand,
    KwhSelector,
    Netting,
    ProRataShare,
    build_kwh_selector,
    prorate_kwh,
)
from .parts import FOUR_MONTH_DAYS, REGULATED_LINES, YEAR_DAYS, BillPart, prorate_charge

NETWORK_LINES = (BillLine.TRANSMISSION, BillLine.DISTRIBUTION, BillLine.PUBLIC_SERVICE)  # ΚΟΤ may waive them


class RegulatedRate(NamedTuple):
    charge: str  # a `BillLine`, or `REDUCED_VAT`
    rate: Decimal
    unit: RateUnit
    valid_from: date
    valid_until: date | None = None
    # Each of the next three fields is empty if the rate does not depend on it.
    customer: str = ""
    register: str = ""
    supply: str = ""  # a `ConnectionSize`
    band_from_kwh: int = 0  # per 120 days
    band_to_kwh: int | None = None
    all_units: bool = False
    estimate: bool = False


class KwhRate(NamedTuple):
    charge: BillLine
    selector: KwhSelector
    rate: Decimal
    period: Period


class YearlyRate(NamedTuple):
    charge: BillLine
    unit: RateUnit
    rate: Decimal
    period: Period


class BandRate(NamedTuple):
    register: str
    band: KwhBand
    rate: Decimal


class RegulatedSchedule(NamedTuple):
    """The regulated rates of one bill, for one connection category."""

    per_kwh: tuple[KwhRate, ...]
    per_year: tuple[YearlyRate, ...]
    special_levy: Decimal
    vat: Decimal
    estimates: frozenset[str]  # the charges whose rate is an estimate


class SharedCharges:
    """One bill's period, kWh, regulated charges and taxes. A ranking computes them once for all programs."""

    def __init__(
        self,
        period: Period,
        connection: Connection,
        metered: BillConsumption | Netting,
        schedule: RegulatedSchedule,
        social: SocialTariff | None,
    ) -> None:
        self.period = period
        self.netting = None
        if isinstance(metered, Netting):
            self.netting = metered
            imported, consumed, net = metered.imported, metered.consumed, metered.net
        else:
            imported = consumed = net = metered
        self.consumption = net  # the kWh that the supplier charges
        self.imported_kwh = imported.kwh  # from the grid, before net metering
        self.demand_kw = connection.kva if connection.demand_kw is None else connection.demand_kw
        self.levy_rate = schedule.special_levy
        self.vat_rate = schedule.vat
        self.estimates = schedule.estimates
        self.social_discount = ZERO
        self.social_kwh = 0
        self.cost_by_rates: dict[
            object, Decimal
        ] = {}  # cache of the amount that each `BillRates` adds to `total`

        parts = list(_iter_scheduled_parts(schedule, connection, imported, consumed))
        if social:
            limit_kwh = prorate_kwh(connection.social_limit, period.days, FOUR_MONTH_DAYS)
            self.social_discount = social.discount
            self.social_kwh = min(net.day_kwh, limit_kwh)
            if social.estimate:
                self.estimates |= {PartLabel.SOCIAL}
            if social.waives_network:
                parts = [part for part in parts if part.line not in NETWORK_LINES]

        self.regulated = _sum_lines(parts, *REGULATED_LINES)
        excise = _sum_lines(parts, BillLine.EXCISE)
        self.levy_base = self.regulated - _sum_lines(parts, BillLine.RENEWABLES) + excise
        vat_parts = [
            self._build_vat_part(self.regulated, PartLabel.ON_REGULATED),
            self._build_vat_part(excise, PartLabel.ON_EXCISE),
        ]
        self.vat = _sum_lines(vat_parts, BillLine.VAT)  # excludes the VAT on supply charges
        self.parts = parts + vat_parts
        if connection.municipality:
            self.parts += _iter_municipal_parts(connection.municipality, period)
        self.total = sum([part.amount for part in self.parts], ZERO)

    def calculate_supply_taxes(self, supply: Decimal) -> tuple[Decimal, Decimal]:
        """Return the special levy, which is never negative, and the VAT on `supply`."""
        base = supply + self.levy_base
        levy = round_to_cents(base * self.levy_rate) if base > ZERO else ZERO
        return levy, round_to_cents(supply * self.vat_rate)

    def build_supply_tax_parts(self, supply: Decimal) -> list[BillPart]:
        levy, vat = self.calculate_supply_taxes(supply)
        base = max(supply + self.levy_base, ZERO)
        return [
            BillPart(BillLine.SPECIAL_LEVY, levy, self.levy_rate, base, QuantityUnit.EUR),
            BillPart(BillLine.VAT, vat, self.vat_rate, supply, QuantityUnit.EUR, label=PartLabel.ON_SUPPLY),
        ]

    def _build_vat_part(self, base: Decimal, label: PartLabel) -> BillPart:
        vat = round_to_cents(base * self.vat_rate)
        return BillPart(BillLine.VAT, vat, self.vat_rate, base, QuantityUnit.EUR, label=label)


def _sum_lines(parts: list[BillPart], *lines: BillLine) -> Decimal:
    return sum([part.amount for part in parts if part.line in lines], ZERO)


def _iter_scheduled_parts(
    schedule: RegulatedSchedule, connection: Connection, imported: BillConsumption, consumed: BillConsumption
) -> Iterator[BillPart]:
    """ΥΚΩ applies to `consumed`, and the other charges to `imported`. They differ only under net metering."""
    for charge, unit, rate, period in schedule.per_year:
        if unit == RateUnit.PER_KVA_YEAR:
            yield prorate_charge(charge, rate, period, YEAR_DAYS, connection.kva, QuantityUnit.KVA)
        else:
            yield prorate_charge(charge, rate, period, YEAR_DAYS)
    is_reactive = connection.size == ConnectionSize.REACTIVE
    for charge, selector, rate, period in schedule.per_kwh:
        if kwh := (consumed if charge == BillLine.PUBLIC_SERVICE else imported)[selector]:
            divisor = connection.power_factor if is_reactive and charge == BillLine.DISTRIBUTION else ONE
            amount = round_to_cents(kwh * rate / divisor)
            yield BillPart(
                charge, amount, rate, kwh, QuantityUnit.KWH, period, label=selector.register, divisor=divisor
            )


def _iter_municipal_parts(municipality: Municipality, period: Period) -> Iterator[BillPart]:
    rates = {
        PartLabel.MUNICIPAL_FEE: municipality.fee,
        PartLabel.MUNICIPAL_TAX: municipality.tax,
        PartLabel.PROPERTY_LEVY: municipality.zone_price
        * municipality.age_factor
        * municipality.property_levy,
    }
    for label, rate in rates.items():
        if rate:
            yield prorate_charge(
                BillLine.MUNICIPAL, rate, period, YEAR_DAYS, municipality.area_m2, QuantityUnit.M2, label
            )


def build_regulated_schedule(
    all_rates: Sequence[RegulatedRate],
    period: Period,
    customer: str,
    connection_size: str,
    night_meter: bool,
    reduced_vat: bool = False,
) -> RegulatedSchedule:
    """Select the rates that apply in `period`. Raise `MissingDataError` if a day lacks a required rate."""
    rates = [
        rate
        for rate in all_rates
        if rate.customer in ("", customer)
        and rate.supply in ("", connection_size)
        and rate.valid_from < period.end
        and (rate.valid_until is None or period.start < rate.valid_until)
        and (night_meter or rate.register != Register.NIGHT)
    ]
    reduced_rates = [
        rate for rate in rates if rate.charge == REDUCED_VAT and is_in_force(rate, period.last_day)
    ]
    rates = [rate for rate in rates if rate.charge != REDUCED_VAT]
    if reduced_vat and reduced_rates:  # with no reduced rate on the last day, the standard rate applies
        rates = [rate for rate in rates if rate.charge != BillLine.VAT]
        rates.append(reduced_rates[0]._replace(charge=BillLine.VAT, valid_from=period.start))
    per_kwh: list[KwhRate] = []
    for charge in (*REGULATED_LINES, BillLine.EXCISE):
        per_kwh += _iter_kwh_rates(rates, period, charge, night_meter)
    per_year = (
        *_iter_yearly_rates(rates, period, BillLine.TRANSMISSION, RateUnit.PER_KVA_YEAR, required=False),
        *_iter_yearly_rates(rates, period, BillLine.DISTRIBUTION, RateUnit.PER_KVA_YEAR, required=True),
        *_iter_yearly_rates(rates, period, BillLine.BROADCASTER, RateUnit.PER_YEAR, required=True),
    )
    return RegulatedSchedule(
        per_kwh=tuple(per_kwh),
        per_year=per_year,
        special_levy=_get_final_tax_rate(rates, period, BillLine.SPECIAL_LEVY),
        vat=_get_final_tax_rate(rates, period, BillLine.VAT),
        estimates=frozenset(rate.charge for rate in rates if rate.estimate),
    )


def _split_by_rate_changes(
    rates: Sequence[RegulatedRate], period: Period, charge: BillLine, unit: RateUnit
) -> list[tuple[Period, list[RegulatedRate]]]:
    """Split `period` wherever the rates of `charge` change, and pair each subperiod with its active rates."""
    matching = [rate for rate in rates if rate.charge == charge and rate.unit == unit]
    return [
        (subperiod, [rate for rate in matching if is_in_force(rate, subperiod.start)])
        for subperiod in period.split_at(list_validity_boundaries(matching))
    ]


def _get_final_tax_rate(rates: Sequence[RegulatedRate], period: Period, charge: BillLine) -> Decimal:
    """Return the rate on the last day of `period`. Every other day must have a rate too."""
    for subperiod, active in _split_by_rate_changes(rates, period, charge, RateUnit.FRACTION):
        if not active:
            raise MissingDataError(charge, subperiod.start)
    return active[0].rate


def _iter_yearly_rates(
    rates: Sequence[RegulatedRate], period: Period, charge: BillLine, unit: RateUnit, *, required: bool
) -> Iterator[YearlyRate]:
    merged = merge_adjacent_periods(
        (subperiod, active[0].rate if active else None)
        for subperiod, active in _split_by_rate_changes(rates, period, charge, unit)
    )
    for subperiod, rate in merged:
        if rate is not None:
            yield YearlyRate(charge, unit, rate, subperiod)
        elif required:
            raise MissingDataError(charge, subperiod.start)


def _iter_kwh_rates(
    rates: Sequence[RegulatedRate], period: Period, charge: BillLine, night_meter: bool
) -> Iterator[KwhRate]:
    """Yield the per-kWh rates of `charge`. Band limits are per 120 days: on a 30-day bill, 1,600 kWh become 400."""
    merged = merge_adjacent_periods(
        (subperiod, _list_band_rates(active))
        for subperiod, active in _split_by_rate_changes(rates, period, charge, RateUnit.PER_KWH)
    )
    day_counts = tuple(subperiod.days for subperiod, _ in merged)
    for index, (subperiod, band_rates) in enumerate(merged):
        if not band_rates and charge == BillLine.OTHER:
            continue  # this charge was discontinued
        shares = (ProRataShare(day_counts, index),)
        for register in _list_registers(band_rates, night_meter):
            register_rates = [band_rate for band_rate in band_rates if band_rate.register == register]
            if not _covers_every_kwh([band_rate.band for band_rate in register_rates]):
                raise MissingDataError(charge, subperiod.start)
            for band_rate in register_rates:
                selector = build_kwh_selector(
                    register, shares, band_rate.band, subperiod.days, FOUR_MONTH_DAYS
                )
                yield KwhRate(charge, selector, band_rate.rate, subperiod)


def _list_band_rates(rates: Sequence[RegulatedRate]) -> list[BandRate]:
    return [
        BandRate(rate.register, KwhBand(rate.band_from_kwh, rate.band_to_kwh, rate.all_units), rate.rate)
        for rate in sorted(rates, key=lambda rate: (rate.register, rate.band_from_kwh))
    ]


def _list_registers(band_rates: Sequence[BandRate], night_meter: bool) -> list[Register]:
    if any(band_rate.register == Register.ALL for band_rate in band_rates):
        return [Register.ALL]
    return [Register.DAY, Register.NIGHT] if night_meter else [Register.DAY]


def _covers_every_kwh(bands: Sequence[KwhBand]) -> bool:
    if not bands or bands[0].from_kwh != 0 or bands[-1].to_kwh is not None:
        return False
    return all(lower.to_kwh == upper.from_kwh for lower, upper in pairwise(bands))
