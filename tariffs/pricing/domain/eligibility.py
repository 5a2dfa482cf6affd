"""Decides whether a program is on sale, and whether a customer is eligible for it."""

from collections.abc import Callable, Iterable
from datetime import date
from typing import NamedTuple

from .codes import Availability, ExclusionReason, MeterType, SolarScheme
from .customer import Connection, PaymentProfile
from .periods import is_in_force
from .program import Program


class Applicant(NamedTuple):
    connection: Connection
    payment_profile: PaymentProfile
    conditions: frozenset[str]


class Exclusion(NamedTuple):
    program: Program
    code: ExclusionReason
    day: date | None = None  # the first day without a price, if that is the reason


def _build_eligibility_rules(program: Program) -> dict[ExclusionReason, Callable[[Applicant], bool]]:
    """Map each restriction of `program` to the predicate that an applicant must satisfy.

    Restrictions on the connection come first, because a customer cannot change those.
    """
    rules: dict[ExclusionReason, Callable[[Applicant], bool]] = {}
    if program.customer:
        rules[ExclusionReason.OTHER_CUSTOMER] = lambda applicant: program.allows_customer_type(
            applicant.connection.customer
        )
    if program.meter == MeterType.NIGHT:
        rules[ExclusionReason.NEEDS_NIGHT_METER] = lambda applicant: applicant.connection.night_meter
    if program.meter == MeterType.SINGLE:
        rules[ExclusionReason.NO_NIGHT_METER] = lambda applicant: not applicant.connection.night_meter
    if program.is_hourly:
        rules[ExclusionReason.NEEDS_SMART_METER] = lambda applicant: applicant.connection.smart_meter
    if program.closed_to_net_metering:
        rules[ExclusionReason.NO_NET_METERING] = lambda applicant: (
            applicant.connection.solar != SolarScheme.NET_METERING
        )
    if above_kva := program.above_kva:
        rules[ExclusionReason.KVA_TOO_LOW] = lambda applicant: applicant.connection.kva > above_kva
    if program.up_to_kva is not None:
        rules[ExclusionReason.KVA_TOO_HIGH] = lambda applicant: (
            not program.is_too_small_for(applicant.connection.kva)
        )
    if program.excludes:
        rules[ExclusionReason.EXCLUDED] = lambda applicant: program.excludes.isdisjoint(applicant.conditions)
    if program.requires:
        rules[ExclusionReason.NEEDS_CONDITION] = lambda applicant: program.requires <= applicant.conditions
    if program.needs_direct_debit:
        rules[ExclusionReason.NEEDS_DIRECT_DEBIT] = lambda applicant: applicant.payment_profile.direct_debit
    if program.needs_ebill:
        rules[ExclusionReason.NEEDS_EBILL] = lambda applicant: applicant.payment_profile.ebill
    return rules


def list_restrictions(program: Program) -> list[ExclusionReason]:
    """Return every reason for which `program` can reject an applicant."""
    return list(_build_eligibility_rules(program))


def find_unmet_restriction(program: Program, applicant: Applicant) -> ExclusionReason | None:
    """Return the first restriction that `applicant` does not meet, or None."""
    for reason, is_met_by in _build_eligibility_rules(program).items():
        if not is_met_by(applicant):
            return reason
    return None


def is_open_to_connection(program: Program, connection: Connection) -> bool:
    """Return whether a customer with `connection`, direct debit, e-bills and no special condition is eligible."""
    applicant = Applicant(connection, PaymentProfile(direct_debit=True, ebill=True), frozenset())
    return find_unmet_restriction(program, applicant) is None


def find_off_sale_reason(program: Program, start: date) -> ExclusionReason | None:
    """Return the reason that no customer can join `program` on `start`, or None."""
    if program.availability == Availability.WITHDRAWN:
        return ExclusionReason.WITHDRAWN
    is_within_catalogue = program.catalogue_end is not None and start <= program.catalogue_end
    if is_within_catalogue and program.sale_periods:
        if not any(is_in_force(period, start) for period in program.sale_periods):
            was_on_sale_earlier = program.sale_periods[0].valid_from < start
            return ExclusionReason.CLOSED if was_on_sale_earlier else ExclusionReason.NOT_KNOWN_ON_SALE
    elif program.availability == Availability.CLOSED:
        return ExclusionReason.CLOSED
    elif program.availability != Availability.ON_SALE:
        return ExclusionReason.NOT_KNOWN_ON_SALE
    if program.on_sale_until and start >= program.on_sale_until:
        return ExclusionReason.CLOSED
    if program.quarantined_from and start >= program.quarantined_from:
        return ExclusionReason.QUARANTINED
    if program.has_unreviewed_note(start):
        return ExclusionReason.UNREVIEWED_NOTE
    return None


def find_exclusion_reason(program: Program, start: date, applicant: Applicant) -> ExclusionReason | None:
    """Return the reason that `applicant` cannot join `program` on `start`, or None."""
    if not program.allows_customer_type(applicant.connection.customer):
        return ExclusionReason.OTHER_CUSTOMER
    return find_off_sale_reason(program, start) or find_unmet_restriction(program, applicant)


def partition_by_eligibility(
    programs: Iterable[Program], start: date, applicant: Applicant
) -> tuple[list[Program], list[Exclusion]]:
    """Return the programs that `applicant` can join on `start`, and an `Exclusion` for each of the others."""
    eligible, exclusions = [], []
    for program in programs:
        if reason := find_exclusion_reason(program, start, applicant):
            exclusions.append(Exclusion(program, reason))
        else:
            eligible.append(program)
    return eligible, exclusions
