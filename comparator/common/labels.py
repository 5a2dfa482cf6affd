"""Translated labels for the pricing core's codes, and formatting of dates, amounts and program names."""

from datetime import date
from decimal import Decimal

from django.utils.dateformat import format as format_date
from django.utils.translation import get_language, gettext_lazy, ngettext
from django.utils.translation import gettext as _
from django_stubs_ext import StrOrPromise

from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_number
from tariffs.formatting.rates import describe_standing_charge, describe_tier
from tariffs.pricing.domain.codes import BillLine, Colour, ExclusionReason, PriceBasis, PriceType
from tariffs.pricing.domain.eligibility import Exclusion
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.money import round_to_integer
from tariffs.pricing.domain.program import LocalizedText, Program, Tier

LINE_LABELS: dict[str, StrOrPromise] = {
    BillLine.STANDING: gettext_lazy("Standing charge"),
    BillLine.ENERGY: gettext_lazy("Energy"),
    BillLine.POWER: gettext_lazy("Power charge"),
    BillLine.DISCOUNT: gettext_lazy("Discounts and credits"),
    BillLine.SUBSIDY: gettext_lazy("State subsidy"),
    BillLine.TRANSMISSION: gettext_lazy("Transmission (ΧΧΣ)"),
    BillLine.DISTRIBUTION: gettext_lazy("Distribution (ΧΧΔ)"),
    BillLine.PUBLIC_SERVICE: gettext_lazy("Public service (ΥΚΩ)"),
    BillLine.RENEWABLES: gettext_lazy("Renewables (ΕΤΜΕΑΡ)"),
    BillLine.OTHER: gettext_lazy("Other charges"),
    BillLine.EXCISE: gettext_lazy("Excise duty (ΕΦΚ)"),
    BillLine.SPECIAL_LEVY: gettext_lazy("Special levy (ΔΕΤΕ)"),
    BillLine.VAT: gettext_lazy("VAT"),
    BillLine.BROADCASTER: gettext_lazy("Public broadcaster (ΕΡΤ)"),
    BillLine.MUNICIPAL: gettext_lazy("Municipal charges"),
}
FIGURE_LABELS: dict[str, StrOrPromise] = {**LINE_LABELS, "social": gettext_lazy("Social tariff (ΚΟΤ)")}
COLOUR_DESCRIPTIONS = {
    Colour.BLUE: gettext_lazy("Blue: does not move with the market"),
    Colour.GREEN: gettext_lazy("Green: set at the start of each month"),
    Colour.YELLOW: gettext_lazy("Yellow: moves with the market"),
    Colour.ORANGE: gettext_lazy("Orange: changes every hour"),
}
PRICE_BASIS_LABELS = {
    PriceBasis.FIXED: gettext_lazy("a fixed price"),
    PriceBasis.ANNOUNCED: gettext_lazy("announced prices"),
    PriceBasis.PUBLISHED: gettext_lazy("the supplier's published formula"),
    PriceBasis.FITTED: gettext_lazy("a formula fitted to its past prices"),
    PriceBasis.BORROWED: gettext_lazy("a formula borrowed from a sister program"),
    PriceBasis.PAST_PRICES: gettext_lazy("its past prices"),
    PriceBasis.GAP: gettext_lazy("our estimate for months with no known price"),
    PriceBasis.SUCCESSOR: gettext_lazy("the program that it rolls over to"),
    PriceBasis.ESTIMATE: gettext_lazy("estimated wholesale prices"),
}
EXCLUSION_MESSAGES = {
    ExclusionReason.NEEDS_NIGHT_METER: gettext_lazy("Needs a night meter."),
    ExclusionReason.NO_NIGHT_METER: gettext_lazy("Not for supplies with a night meter."),
    ExclusionReason.NEEDS_SMART_METER: gettext_lazy("Needs a smart meter."),
    ExclusionReason.NO_NET_METERING: gettext_lazy("Not for supplies with net metering."),
    ExclusionReason.KVA_TOO_HIGH: gettext_lazy("Only up to %(kva)s kVA."),
    ExclusionReason.KVA_TOO_LOW: gettext_lazy("Only above %(kva)s kVA."),
    ExclusionReason.NEEDS_CONDITION: gettext_lazy("Only if this is true of you: %(what)s."),
    ExclusionReason.EXCLUDED: gettext_lazy("Not if this is true of you: %(what)s."),
    ExclusionReason.NEEDS_DIRECT_DEBIT: gettext_lazy("Only with direct debit."),
    ExclusionReason.NEEDS_EBILL: gettext_lazy("Only with an e-bill."),
    ExclusionReason.CLOSED: gettext_lazy("Closed to new customers."),
    ExclusionReason.WITHDRAWN: gettext_lazy("This program is withdrawn."),
    ExclusionReason.NOT_KNOWN_ON_SALE: gettext_lazy("Not known to be on sale."),
    ExclusionReason.QUARANTINED: gettext_lazy("We are checking one of its figures."),
    ExclusionReason.UNREVIEWED_NOTE: gettext_lazy(
        "It has a term that we have not checked yet, which may change its price."
    ),
    ExclusionReason.NO_RATES: gettext_lazy("We have no rates for it in %(month)s."),
    ExclusionReason.NO_PRICE: gettext_lazy(
        "It has no announced price for %(month)s, no usable formula and no recent prices."
    ),
    ExclusionReason.NO_SUCCESSOR: gettext_lazy(
        "Its contract is over by %(month)s, and we do not know what follows."
    ),
    ExclusionReason.NO_WHOLESALE: gettext_lazy("We have no wholesale price for %(month)s."),
}


def localize_text(text: LocalizedText) -> str:
    return text.en if get_language() == "en" else text.el


def format_day(day: date) -> str:
    return format_date(day, "j M Y")


def format_month(month: date) -> str:
    return format_date(month, "F Y")


def format_month_accusative(month: date) -> str:
    """Format `month` for a phrase such as "in March 2027". The Greek accusative drops the final ς."""
    return format_month(month).replace("ς ", " ")


def format_whole_euros(amount: Decimal, language: str | None = None) -> str:
    language = language or get_language()
    digits = format_number(round_to_integer(amount), 0, language)
    return f"€{digits}" if language == "en" else f"{digits}\N{NO-BREAK SPACE}€"


def format_short_month(month: date) -> str:
    return format_date(month, "M Y")


def format_comparison_period(years: int) -> str:
    return _("a year") if years == 1 else _("in two years")


def format_hour_range(start: int, end: int) -> str:
    return f"{start:02}:00–{end:02}:00"


def format_month_count(count: int) -> str:
    return ngettext("%(count)s month", "%(count)s months", count) % {"count": count}


def describe_missing_data(error: MissingDataError) -> str:
    values = {"charge": FIGURE_LABELS.get(error.name, error.name), "day": error.day.isoformat()}
    return _("We have no rate for “%(charge)s” on %(day)s. Choose other dates.") % values


def describe_missing_price(code: ExclusionReason, day: date) -> str:
    return EXCLUSION_MESSAGES[code] % {"month": format_short_month(day)}


def describe_exclusion(snapshot: Snapshot, exclusion: Exclusion) -> str:
    program, code, day = exclusion
    if day:
        return describe_missing_price(code, day)
    if code == ExclusionReason.OTHER_CUSTOMER:
        return (
            _("For households only.")
            if program.allows_customer_type("household")
            else _("For businesses only.")
        )
    if code in (ExclusionReason.KVA_TOO_HIGH, ExclusionReason.KVA_TOO_LOW):
        kva = program.up_to_kva if code == ExclusionReason.KVA_TOO_HIGH else program.above_kva
        return EXCLUSION_MESSAGES[code] % {"kva": format_number(kva or 0)}
    if code in (ExclusionReason.NEEDS_CONDITION, ExclusionReason.EXCLUDED):
        slugs = sorted(program.requires if code == ExclusionReason.NEEDS_CONDITION else program.excludes)
        return EXCLUSION_MESSAGES[code] % {
            "what": ", ".join(f"“{localize_text(snapshot.conditions[slug].name)}”" for slug in slugs)
        }
    if code == ExclusionReason.UNREVIEWED_NOTE and (prices := describe_listed_prices(program)):
        return f"{EXCLUSION_MESSAGES[code]} " + _("Its listed price: %(prices)s.") % {
            "prices": "; ".join(prices)
        }
    return str(EXCLUSION_MESSAGES[code])


def describe_listed_prices(program: Program) -> list[str]:
    """Describe the prices that the regulator's table prints, or none if no energy price is announced yet."""
    if not program.terms or program.unreviewed_from is None:
        return []
    terms = program.terms[-1]
    announced = [
        Tier(
            register=row.register,
            from_kwh=row.from_kwh,
            to_kwh=row.to_kwh,
            price=row.price,
            discounted_price=row.discounted_price,
        )
        for row in program.announced
        if row.month == program.announced[-1].month >= program.unreviewed_from
    ]
    fixed = [
        tier
        for tier in terms.tiers
        if tier.kind == PriceType.FIXED and not (tier.is_introductory or tier.season_from or tier.share)
    ]
    # An announced price replaces a fixed tier that starts at the same kWh.
    tiers = {(tier.register, tier.from_kwh): tier for tier in fixed + announced}
    charges = [charge for charge in terms.standing_charges if tiers and not charge.is_introductory]
    return [describe_tier(tier, None) for tier in tiers.values()] + [
        describe_standing_charge(charge, None) for charge in charges
    ]


def format_price_type(program: Program) -> str:
    if program.is_hourly:
        return _("Hourly price")
    return _("Fixed price") if program.is_fixed else _("Floating price")


def format_program_name(program: Program) -> str:
    return localize_text(program.name) or _("The rates that you typed")


def format_full_name(program: Program) -> str:
    """Return the program's name, prefixed with its supplier's unless it already contains it.

    Program names are not unique: many suppliers have one called Ειδικό.
    """
    name, supplier = format_program_name(program), localize_text(program.supplier.name)
    return name if supplier.lower() in name.lower() else f"{supplier} {name}"


def format_bill_name_suffix(program: Program) -> str:
    """Return `program.bill_name` as a suffix, such as " (Γ1, Γ1Ν)", or "" if the name already contains it."""
    return "" if program.bill_name in format_program_name(program) else f" ({program.bill_name})"


def format_name_with_bill_name(program: Program) -> str:
    return format_full_name(program) + format_bill_name_suffix(program)
