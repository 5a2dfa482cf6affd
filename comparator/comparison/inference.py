"""Infers omitted values and builds a ComparisonRequest from cleaned values. docs/api.md lists their names."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from tariffs.catalogue import Catalogue, Snapshot
from tariffs.pricing.domain.codes import ConsumptionSource, CustomerType, Forecast, LoadShape, SolarScheme
from tariffs.pricing.domain.customer import Connection, Municipality, PaymentProfile, infer_settlement_cycle
from tariffs.pricing.domain.money import ONE, ZERO, allocate_by_weight, round_to_cents, round_to_integer
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.program import Program, build_user_defined_program
from tariffs.pricing.domain.request import (
    ComparisonRequest,
    CurrentProgram,
    HourlyProfile,
    InputSources,
    NetMetering,
    derive_join_date_from_end,
    infer_join_date,
)
from tariffs.pricing.estimation.annual_kwh import estimate_annual_kwh_from_bill

# By parameter name. An omitted parameter has no key. `current_since` and `current_until` are Periods.
type CleanedValues = Mapping[str, Any]

UNKNOWN = "unknown"  # as `current` or `current_supplier`: "I don't know"
USER_DEFINED = "typed"  # as `current`: the rates are given in place of a program
DEFAULT_KWH = {CustomerType.HOUSEHOLD: 3750, CustomerType.BUSINESS: 12_000}
# The first field that has a value decides the source. `home` also sets `kwh`, so it precedes it.
CONSUMPTION_SOURCE_BY_FIELD = {
    "monthly_eur": ConsumptionSource.EUROS,
    "bill_eur": ConsumptionSource.EUROS,
    "bill_kwh": ConsumptionSource.BILL,
    "monthly_kwh": ConsumptionSource.MONTHS,
    "home": ConsumptionSource.HOME,
    "kwh": ConsumptionSource.YEAR,
}
# Fields whose default can mislead, so their omission is reported in `InputSources.omitted`.
SENSITIVE_DEFAULT_FIELDS = ("cycle", "injected_kwh", "produced_kwh")
NET_METERING_FIELDS = ("injected_kwh", "panel_kwp", "produced_kwh", "banked_kwh")


def infer_missing_values(given: CleanedValues, snapshot: Snapshot, today: date) -> dict[str, Any]:
    """Return `given` plus the inferred values, whose names are listed under the key "assumed".

    For example, `{"current": "unknown"}` yields the usual tariff and a `current_since` long ago, both assumed.
    """
    values = dict(given)
    for name in ("current", "current_supplier"):
        if given.get(name) == UNKNOWN:
            del values[name]
    if given.get("current") == USER_DEFINED:
        del values["current"]
    assumed = values["assumed"] = []

    def assume_value(name: str, value: Any) -> None:
        if value and name not in values:
            values[name] = value
            assumed.append(name)

    if 0 < given.get("bill_night_kwh", 0) <= given.get("bill_kwh", 0):
        assume_value("night_share", round(Decimal(given["bill_night_kwh"] * 100) / given["bill_kwh"], 2))
    first_day, last_day = given.get("bill_from"), given.get("bill_to")
    if (
        first_day
        and last_day
        and (cycle := infer_settlement_cycle(Period.from_inclusive(first_day, last_day))) > 1
    ):
        assume_value("cycle", cycle)

    if typical := snapshot.typical_customers.get(values.pop("home", "")):
        if values.keys().isdisjoint(CONSUMPTION_SOURCE_BY_FIELD):
            values["kwh"] = typical.kwh
        values["home"] = typical.slug
        values["conditions"] = ";".join(filter(None, [given.get("conditions"), *sorted(typical.conditions)]))
        assume_value("night_share", Decimal(typical.night_share))
        assume_value("shape", typical.shape != LoadShape.TYPICAL and typical.shape)
        assume_value("kva", "phase" not in given and Decimal(typical.kva))

    if "adults" in given or "children" in given:
        limit = snapshot.market.assumptions.calculate_social_limit(
            given.get("adults", 1), given.get("children", 0)
        )
        assume_value("social_limit", limit)

    if given.get("current") == UNKNOWN:
        assumed.append("current")  # even if inference fails, so that a note can report it
        if inferred_program := _infer_current_program(values, snapshot):
            values["current"] = inferred_program.slug
    program = snapshot.market.programs.get(values.get("current", ""))
    if program and program.is_too_small_for(build_connection(values, snapshot).kva):
        values["undersized_program"] = values.pop("current")  # not a valid baseline for savings
    elif program:
        start, end_period = resolve_start_month(values, snapshot, today), given.get("current_until")
        if not (end_period and derive_join_date_from_end(program, end_period.end, start)):
            assume_value("current_since", Period.from_month(infer_join_date(program, start)))
    return values


def _infer_current_program(values: CleanedValues, snapshot: Snapshot) -> Program | None:
    """Return the green tariff of `current_supplier`, which a customer has by default, or else the usual tariff."""
    fallbacks, connection = snapshot.market.fallbacks, build_connection(values, snapshot)
    if "current_supplier" not in values:
        return fallbacks.find_usual_tariff(connection)
    for program in snapshot.market.list_programs(resolve_catalogue(values, snapshot).slug):
        if program.supplier.slug == values["current_supplier"]:
            return fallbacks.find_green_tariff(program, connection)
    return None


def build_comparison_request(values: CleanedValues, snapshot: Snapshot, today: date) -> ComparisonRequest:
    start, shape = resolve_start_month(values, snapshot, today), values.get("shape", LoadShape.TYPICAL)
    connection = build_connection(values, snapshot)
    weights = snapshot.market.get_monthly_weights(connection.customer, shape)
    kwh = values.get("kwh", DEFAULT_KWH[connection.customer])
    monthly_eur = values.get("monthly_eur")
    if "bill_from" in values:
        period = Period.from_inclusive(values["bill_from"], values["bill_to"])
        if "bill_kwh" in values:
            kwh = estimate_annual_kwh_from_bill(values["bill_kwh"], period, weights)
        else:
            monthly_eur = round_to_cents(values["bill_eur"] * 365 / (12 * period.days))
    return ComparisonRequest(
        catalogue=resolve_catalogue(values, snapshot).slug,
        start=start,
        years=values.get("years", 1),
        monthly_kwh=values.get("monthly_kwh") or tuple(allocate_by_weight(kwh, weights)),
        monthly_eur=monthly_eur,
        shape=shape,
        night_share=values.get("night_share", ZERO),
        connection=connection,
        hourly_profile=HourlyProfile(values.get("hours", ()), values.get("shift", ZERO)),
        net_metering=_build_net_metering(values, snapshot),
        payment_profile=build_payment_profile(values),
        conditions=parse_conditions(values),
        scenario=values.get("wholesale", Forecast.EXPECTED),
        gifts=values.get("gifts") != 0,
        current=_build_current_program(values, snapshot, start),
        sources=InputSources(
            consumption=next(
                (source for name, source in CONSUMPTION_SOURCE_BY_FIELD.items() if name in values),
                ConsumptionSource.DEFAULT,
            ),
            typical_customer=values.get("home", ""),
            estimated_months=values.get("months_estimated", 0),
            estimated_bill=bool(values.get("bill_estimated")),
            panel_kwp=values.get("panel_kwp"),
            undersized_program=values.get("undersized_program", ""),
            assumed=frozenset(values.get("assumed", ())),
            omitted=frozenset(SENSITIVE_DEFAULT_FIELDS - values.keys()),
        ),
    )


def resolve_catalogue(values: CleanedValues, snapshot: Snapshot) -> Catalogue:
    return snapshot.catalogues.get(values.get("catalogue", "")) or snapshot.default_catalogue


def resolve_start_month(values: CleanedValues, snapshot: Snapshot, today: date) -> date:
    return values.get("start") or resolve_catalogue(values, snapshot).get_start_month(today)


def get_default_kva(phase: int | None) -> Decimal:
    return Decimal(25 if phase == 3 else 8)


def build_connection(values: CleanedValues, snapshot: Snapshot) -> Connection:
    assumptions = snapshot.market.assumptions
    customer = values.get("customer", CustomerType.HOUSEHOLD)
    kva = values.get("kva", get_default_kva(values.get("phase")))
    municipality = None
    if values.get("area_m2"):
        municipality = Municipality(
            values["area_m2"],
            values.get("municipal_fee", ZERO),
            values.get("municipal_tax", ZERO),
            values.get("zone_price", ZERO),
            values.get("age_factor", ONE),
            values.get("property_levy", assumptions.property_levy),
        )
    return Connection(
        customer=customer,
        phase=values.get("phase", Connection.infer_phase(kva)),
        kva=kva,
        demand_kw=values.get("demand_kw"),
        # `night_share` is the comparison form's field; the other two are the bill form's.
        night_meter=any(map(values.get, ("night_share", "night_kwh", "all_kwh"))),
        reactive_meter=bool(values.get("reactive_meter")),
        smart_meter=bool(values.get("smart_meter")),
        power_factor=values.get("power_factor", ONE),
        social=values.get("social", "") if customer == CustomerType.HOUSEHOLD else "",
        social_limit=values.get("social_limit", assumptions.social_limit),
        municipality=municipality,
        solar=SolarScheme(resolve_solar_scheme(values)),
        reduced_vat=bool(values.get("reduced_vat")),
    )


def resolve_solar_scheme(values: CleanedValues) -> str:
    """Return `solar`. If it is omitted, any of NET_METERING_FIELDS implies net metering."""
    implied = SolarScheme.NONE if values.keys().isdisjoint(NET_METERING_FIELDS) else SolarScheme.NET_METERING
    return str(values.get("solar", implied))


def _build_net_metering(values: CleanedValues, snapshot: Snapshot) -> NetMetering | None:
    """Return None without net metering. `produced_kwh` defaults from `panel_kwp`, and `injected_kwh` from that."""
    if resolve_solar_scheme(values) != SolarScheme.NET_METERING:
        return None
    market = snapshot.market
    produced_kwh = values.get(
        "produced_kwh", round_to_integer(values.get("panel_kwp", ZERO) * sum(market.solar_yield))
    )
    injected_kwh = values.get(
        "injected_kwh", round_to_integer(Decimal(produced_kwh * market.assumptions.solar_sent_percent) / 100)
    )
    return NetMetering(injected_kwh, max(produced_kwh, injected_kwh), values.get("banked_kwh", 0))


def build_payment_profile(values: CleanedValues) -> PaymentProfile:
    payment_methods = bool(values.get("direct_debit")), bool(values.get("ebill"))
    return PaymentProfile(values.get("late_bills", 0), values.get("cycle", 1), *payment_methods)


def parse_conditions(values: CleanedValues) -> frozenset[str]:
    return frozenset(slug.strip() for slug in values.get("conditions", "").split(";")) - {""}


def _build_current_program(values: CleanedValues, snapshot: Snapshot, start: date) -> CurrentProgram | None:
    if "current" in values:
        program = snapshot.market.programs[values["current"]]
    elif "current_day_rate" in values:
        program = build_user_defined_program(
            values["current_day_rate"],
            values.get("current_night_rate"),
            values.get("current_standing_charge"),
            supplier=snapshot.suppliers.get(values.get("current_supplier", "")),
        )
    else:
        return None
    join_period, end_period = values.get("current_since"), values.get("current_until")
    join_date = (
        join_period.start
        if join_period
        else end_period and derive_join_date_from_end(program, end_period.end, start)
    )
    return CurrentProgram(
        program,
        join_date or start,
        values.get("exit_fee"),
        stated_end=end_period and end_period.end,
        day_known=bool(end_period) or bool(join_period and join_period.days == 1),
    )
