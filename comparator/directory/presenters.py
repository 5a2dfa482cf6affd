"""Build the contexts of the supplier, program and monthly price listings."""

from datetime import date
from decimal import Decimal
from enum import Enum
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from django.urls import reverse
from django.utils.translation import get_language, gettext_lazy
from django.utils.translation import gettext as _

from comparator.common.labels import (
    format_day,
    format_full_name,
    format_month,
    format_month_count,
    format_program_name,
    format_short_month,
    localize_text,
)
from comparator.common.links import SupplierContacts, build_supplier_contacts
from comparator.common.program_terms import COLOUR_LABELS, format_sheet_date
from comparator.comparison.messages.notes import format_note
from comparator.comparison.notes import Note, NoteCode
from comparator.programs.presenters.prices import (
    MISSING_VALUE,
    build_price_chart,
    describe_price_caveat,
    format_listed_price,
    format_unit_price,
)
from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_euros, format_number
from tariffs.formatting.rates import describe_standing_charge, list_scope_labels
from tariffs.parsing.names import build_latin_slug
from tariffs.pricing.analysis.price_history import (
    REFERENCE_KWH,
    ListedOffer,
    MonthPrice,
    PriceHistory,
    calculate_percent_change,
    find_terms_in_month,
)
from tariffs.pricing.domain.codes import OFF_SALE_REASONS, Availability, Colour, CustomerType
from tariffs.pricing.domain.eligibility import find_off_sale_reason
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.domain.program import Program
from tariffs.pricing.recommendation.risks import calculate_offer_age, find_median_seen_date, is_offer_stale


class ProgramCategory(Enum):
    """The groups of a program listing, in display order. Each value is the group's title."""

    HOUSEHOLD = gettext_lazy("On sale to households")
    BUSINESS = gettext_lazy("On sale to businesses")
    NOT_SEEN = gettext_lazy("Not seen on sale for months")
    CLOSED = gettext_lazy("Closed, or not known to be on sale")
    SHEETS = gettext_lazy("From suppliers' sheets: not today's offers")


class ProgramEntry(NamedTuple):
    url: str
    name: str
    colour: str
    summary: str
    price: str  # the latest known price, or empty
    price_notes: list[str]
    price_is_old: bool
    catalogue: str
    customer: str


class ProgramGroup(NamedTuple):
    title: str
    is_collapsed: bool
    entries: list[ProgramEntry]


class SupplierEntry(NamedTuple):
    slug: str
    name: str
    other_names: str
    contacts: SupplierContacts
    household_offers: int
    business_offers: int


class PriceChangeLabel(NamedTuple):
    text: str
    direction: str  # "up", "down" or ""


def list_public_programs(snapshot: Snapshot) -> list[Program]:
    programs = snapshot.market.programs.values()
    return [program for program in programs if program.availability != Availability.WITHDRAWN]


def group_programs_by_supplier(snapshot: Snapshot) -> dict[str, list[Program]]:
    groups: dict[str, list[Program]] = {}
    for program in list_public_programs(snapshot):
        groups.setdefault(program.supplier.slug, []).append(program)
    return groups


def list_supplier_entries(snapshot: Snapshot, today: date) -> list[SupplierEntry]:
    """Return the suppliers sorted by name, with those that have no offer on sale last."""
    entries = [
        build_supplier_entry(snapshot, programs, today)
        for programs in group_programs_by_supplier(snapshot).values()
    ]
    return sorted(
        entries,
        key=lambda entry: (
            not (entry.household_offers or entry.business_offers),
            build_latin_slug(entry.name),
        ),
    )


def build_supplier_entry(snapshot: Snapshot, programs: list[Program], today: date) -> SupplierEntry:
    supplier = programs[0].supplier
    categories = [category for program in programs for category in _list_categories(snapshot, program, today)]
    return SupplierEntry(
        supplier.slug,
        localize_text(supplier.name),
        ", ".join(supplier.other_names.splitlines()),
        build_supplier_contacts(supplier),
        household_offers=categories.count(ProgramCategory.HOUSEHOLD),
        business_offers=categories.count(ProgramCategory.BUSINESS),
    )


def build_program_list_context(
    snapshot: Snapshot, programs: list[Program], today: date, *, expand_all: bool = False
) -> dict[str, Any]:
    """Group `programs` by category. Only the first group is expanded, unless `expand_all` is set."""
    entries_by_category: dict[ProgramCategory, list[ProgramEntry]] = {
        category: [] for category in ProgramCategory
    }
    for program in programs:
        for category in _list_categories(snapshot, program, today):
            entries_by_category[category].append(
                _get_cached_entry(snapshot, program, today.replace(day=1), category)
            )
    groups = [
        ProgramGroup(
            str(category.value),
            not expand_all and index > 0,
            sorted(entries, key=lambda entry: entry.name.casefold()),
        )
        for index, (category, entries) in enumerate(item for item in entries_by_category.items() if item[1])
    ]
    return {"groups": groups, "offer_age_note": describe_offer_age(snapshot, programs, today)}


def describe_offer_age(snapshot: Snapshot, programs: list[Program], today: date) -> str:
    """Describe when the open offers among `programs` were last seen on sale. Return "" if that is unknown."""
    seen_on = find_median_seen_date(
        program for program in programs if _is_open_to_new_customers(program, today)
    )
    age = calculate_offer_age(seen_on, today, snapshot.market.assumptions)
    note = Note(NoteCode.OFFERS_AS_OF, day=seen_on, number=age.days, freshness=age.freshness)
    return format_note(snapshot, note) if seen_on else ""


def _is_open_to_new_customers(program: Program, today: date) -> bool:
    return find_off_sale_reason(program, add_months(today, 1)) not in OFF_SALE_REASONS


def _list_categories(snapshot: Snapshot, program: Program, today: date) -> list[ProgramCategory]:
    if not program.is_market_offer:
        return [ProgramCategory.SHEETS]
    if not _is_open_to_new_customers(program, today):
        return [ProgramCategory.CLOSED]
    if is_offer_stale(program, today, snapshot.market.assumptions):
        return [ProgramCategory.NOT_SEEN]
    categories = {
        CustomerType.HOUSEHOLD: ProgramCategory.HOUSEHOLD,
        CustomerType.BUSINESS: ProgramCategory.BUSINESS,
    }
    return [category for customer, category in categories.items() if program.allows_customer_type(customer)]


def _get_cached_entry(
    snapshot: Snapshot, program: Program, month: date, category: ProgramCategory
) -> ProgramEntry:
    on_sale = category in (ProgramCategory.HOUSEHOLD, ProgramCategory.BUSINESS)
    key = ("directory", program, month, on_sale, get_language())
    return snapshot.get_or_compute(
        key, lambda: _build_program_entry(snapshot, program, month, on_sale=on_sale)
    )


def _build_program_entry(snapshot: Snapshot, program: Program, month: date, *, on_sale: bool) -> ProgramEntry:
    start = snapshot.catalogues[program.catalogue].get_start_month(month)
    price = (
        None
        if program.is_quarantined
        else snapshot.get_price_history(program.catalogue).find_latest_price(program, start)
    )
    notes, is_old = [], not on_sale
    if price and not price.is_package:
        # Many floating prices are announced in arrears, so the previous month's price counts as current.
        is_old = price.month < add_months(month, -1) if program.has_floating_prices else is_old
        month_label = format_short_month(price.month) if program.has_floating_prices else ""
        notes = [" · ".join(filter(None, ["€/kWh", month_label])), _("An old price") if is_old else ""]
    summary_parts = [str(COLOUR_LABELS[program.colour]), program.bill_name, format_sheet_date(program)]
    if program.commitment_months:
        summary_parts.append(format_month_count(program.commitment_months))
    if program.requires:
        summary_parts.append(_("Not open to everyone"))
    if program.is_market_offer and program.last_seen_on_sale:
        summary_parts.append(_("Seen on sale on %(day)s") % {"day": format_day(program.last_seen_on_sale)})
    return ProgramEntry(
        url=reverse("program", args=[program.slug]),
        name=format_full_name(program),
        colour=program.colour,
        summary=" · ".join(filter(None, summary_parts)),
        price=format_listed_price(price, price.discounted) if price else "",
        price_notes=list(filter(None, [*notes, describe_price_caveat(price) if price else ""])),
        price_is_old=is_old,
        catalogue=program.catalogue,
        customer=program.customer,
    )


def build_prices_context(snapshot: Snapshot, month: date, today: date) -> dict[str, Any]:
    """Return the offer tables for `month`, and the chart of market prices over all months."""
    history = snapshot.get_price_history()
    summaries = snapshot.get_or_compute(
        "market months",
        lambda: dict(zip(history.months, map(history.summarize_month, history.months), strict=True)),
    )
    current, previous = summaries[month], summaries.get(add_months(month, -1))
    labels = {"green": _("Green tariffs"), "fixed": _("Fixed offers"), "wholesale": _("Wholesale (ΤΕΑ)")}
    series = [
        (label, [getattr(summary, field) for summary in summaries.values()])
        for field, label in labels.items()
    ]
    headlines = [
        (
            label,
            format_unit_price(price),
            _format_price_change(calculate_percent_change(getattr(previous, field, None), price)),
        )
        for field, label in labels.items()
        if (price := getattr(current, field)) is not None
    ]
    first_month, next_month = history.months[0], add_months(month, 1)
    years = [(year, list(months)) for year, months in groupby(history.months, attrgetter("year"))]
    return {
        "month": month,
        "month_name": format_month(month),
        "previous_month": previous.month if previous else None,
        "next_month": next_month if next_month in summaries else None,
        "is_outdated": month == history.months[-1] and month < today.replace(day=1),
        "headlines": headlines,
        "wholesale_estimated": current.wholesale is not None
        and snapshot.market.wholesale.get_tea(month).estimate,
        "households": _build_offer_tables(history, month, add_months(today, 1), CustomerType.HOUSEHOLD),
        "businesses": _build_offer_tables(history, month, add_months(today, 1), CustomerType.BUSINESS),
        "price_history": build_price_chart(history.months, series),
        "first_year": first_month.year,
        "sales_known_from": history.sales_known_from if history.sales_known_from > first_month else None,
        "years": years[::-1],
        "reference_kwh": REFERENCE_KWH,
    }


def _build_offer_tables(
    history: PriceHistory, month: date, start: date, customer: CustomerType
) -> list[dict[str, Any]]:
    titles = {
        Colour.GREEN: _("Green tariffs"),
        Colour.BLUE: _("Fixed offers"),
        Colour.YELLOW: _("Yellow offers"),
    }
    tables = []
    for colour, title in titles.items():
        offers = [
            offer
            for offer in history.list_offers(month)
            if offer.program.colour == colour and offer.program.allows_customer_type(customer)
        ]
        rows = [
            _build_offer_row(offer, history.find_latest_price(offer.program, start))
            for offer in offers
            if offer.price
        ]
        unpriced = [format_full_name(offer.program) for offer in offers if not offer.price]
        if offers:
            tables.append({"title": title, "rows": rows, "unpriced": unpriced})
    return tables


def _build_offer_row(offer: ListedOffer, latest: MonthPrice | None) -> dict[str, Any]:
    """Return the row for `offer`. `latest` is the price on the program page, noted if a fixed price has changed."""
    program, price = offer.program, offer.price
    assert price
    details = [
        "" if offer.on_sale else _("Closed to new customers.").rstrip("."),
        _("Not open to everyone") if program.requires else "",
        describe_price_caveat(price),
    ]
    if price.full != price.discounted and not price.is_package:
        details.append(_("%(price)s without discount") % {"price": format_listed_price(price, price.full)})
    if program.is_fixed and latest and latest.discounted != price.discounted:
        details.insert(
            0,
            _("Its price has since changed to %(price)s")
            % {"price": format_listed_price(latest, latest.discounted)},
        )
    if charges := "; ".join(describe_standing_charge(charge, None) for charge in offer.standing_charges):
        details.append(f"{_('Standing charge')}: {charges[0].lower()}{charges[1:]}")
    if len({tier.lowest_price for tier in offer.tiers}) > 1:
        details += [
            f"{', '.join(list_scope_labels(tier)) or _('day')}: {format_number(tier.lowest_price)}"
            for tier in offer.tiers
        ]
        terms = find_terms_in_month(program, price.month)
        if terms and terms.all_units and any(tier.to_kwh for tier in offer.tiers):
            details.append(_("The tier that you reach prices every kWh."))
    return {
        "program": program,
        "supplier": localize_text(program.supplier.name),
        "name": " · ".join(filter(None, (format_program_name(program), program.bill_name))),
        "price": format_listed_price(price, price.discounted),
        "change": _format_price_change(None if price.is_package else offer.change_percent),
        "bill": MISSING_VALUE if offer.typical_bill is None else format_euros(offer.typical_bill),
        "details": list(filter(None, details)),
    }


def _format_price_change(percent: Decimal | None) -> PriceChangeLabel:
    if percent is None:
        return PriceChangeLabel(MISSING_VALUE, "")
    if not (rounded := round(percent, 1)):
        return PriceChangeLabel("0%", "")
    text = f"{format_number(rounded, 1)}%"
    return PriceChangeLabel(f"+{text}", "up") if rounded > 0 else PriceChangeLabel(text, "down")
