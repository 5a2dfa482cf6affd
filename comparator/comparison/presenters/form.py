"""Presents the comparison form: its select choices, the summaries of its sections and its follow-up fields."""

from collections.abc import Iterable
from datetime import date
from typing import Any

from django.utils.translation import get_language, ngettext
from django.utils.translation import gettext as _

from comparator.common import choices
from comparator.common.choices import Options
from comparator.common.labels import (
    COLOUR_DESCRIPTIONS,
    format_day,
    format_program_name,
    format_short_month,
    localize_text,
)
from comparator.comparison.forms.comparison import ComparisonForm, RankingFilterForm
from comparator.comparison.inference import (
    NET_METERING_FIELDS,
    UNKNOWN,
    USER_DEFINED,
    build_connection,
    build_payment_profile,
)
from comparator.comparison.normalization import USER_RATE_FIELDS, get_default_typical_customer
from comparator.comparison.query import ComparisonQuery
from comparator.comparison.results import ComparisonResult
from tariffs.formatting.numbers import format_number, format_plain_number
from tariffs.parsing.names import build_latin_slug
from tariffs.pricing.domain.codes import Colour, CustomerType, Forecast, LoadShape, SolarScheme
from tariffs.pricing.domain.customer import Connection
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.domain.program import Program, Supplier
from tariffs.pricing.domain.request import DEFAULT_NIGHT_SHARE, is_outside_sale_periods
from tariffs.pricing.estimation.market import list_start_months

# A live update re-renders these fields when a parameter in CHOICE_DEPENDENCIES changes.
DEPENDENT_FIELDS = (
    "home",
    "customer",
    "night_share",
    "current_supplier",
    "current",
    "current_since",
    "start",
)
CHOICE_DEPENDENCIES = {
    "home",
    "customer",
    "current_supplier",
    "current",
    "start",
    "assumed",
    *USER_RATE_FIELDS,
}
JOIN_MONTH_COUNT = 48
# The fields in each collapsible section of the form.
FIELDS_BY_SECTION = {
    "bill": ("bill_from", "bill_to", "bill_night_kwh"),
    "rates": USER_RATE_FIELDS,
    "customer": ("customer", "social", "adults", "children", "social_limit", "conditions", "reduced_vat"),
    "connection": (
        *("night_share", "phase", "kva", "smart_meter", "hours", "shift", "solar"),
        *NET_METERING_FIELDS,
    ),
    "habits": ("late_bills", "cycle", "direct_debit", "ebill"),
    "more": (
        *("start", "years", "wholesale", "mta", "shape", "demand_kw", "reactive_meter", "power_factor"),
        *("area_m2", "municipal_fee", "municipal_tax", "zone_price", "age_factor", "property_levy"),
    ),
}


def populate_form_choices(query: ComparisonQuery, today: date) -> None:
    data = query.form.data
    choices.set_widget_choices(
        query.form,
        home=_list_typical_customer_choices(query),
        night_share=_list_night_share_choices(query),
        hours=_list_hourly_profile_choices(query),
        conditions=_list_condition_choices(query),
        current_supplier=_list_supplier_choices(query),
        current=_list_program_choices(query),
        current_since=_list_join_month_choices(query),
        start=choices.include_selected_option(_list_start_month_choices(query, today), data["start"]),
    )


def build_filter_form(query: ComparisonQuery) -> RankingFilterForm:
    filters = RankingFilterForm(initial={"kind": "", **query.list_options})
    choices.set_widget_choices(
        filters,
        colour=[("", _("Any colour")), *COLOUR_DESCRIPTIONS.items()],
        supplier=[("", _("Any supplier")), *_build_supplier_options(query.form.selected_catalogue.suppliers)],
    )
    return filters


def _build_supplier_options(suppliers: Iterable[Supplier]) -> Options:
    return [(supplier.slug, localize_text(supplier.name)) for supplier in suppliers]


def _list_typical_customer_choices(query: ComparisonQuery) -> Options:
    """Put the default first, since a browser submits the first option. Then sort by customer type and kWh."""
    default = get_default_typical_customer(query.snapshot, query.customer_type)
    typical_customers = sorted(
        query.snapshot.typical_customers.values(),
        key=lambda typical: (typical != default, typical.customer != query.customer_type, typical.kwh),
    )
    return [
        (typical.slug, f"{localize_text(typical.name)} ({format_number(typical.kwh)} kWh)")
        for typical in typical_customers
    ]


def _list_night_share_choices(query: ComparisonQuery) -> Options:
    label, typical = _("Yes, %(share)s%% of my use is at night"), query.form.typical_customer
    options = [("", _("No"))]
    if typical and typical.night_share:
        options = [("", label % {"share": typical.night_share}), ("0", _("No"))]
    options.append(
        (str(DEFAULT_NIGHT_SHARE), _("Yes, the usual %(share)s%%") % {"share": DEFAULT_NIGHT_SHARE})
    )
    options += [
        (str(share), label % {"share": share}) for share in range(10, 85, 5) if share != DEFAULT_NIGHT_SHARE
    ]
    selected = query.form.data.get("night_share", "")
    return choices.include_selected_option(
        options, selected, _("No") if selected == "0" else label % {"share": selected}
    )


def _list_hourly_profile_choices(query: ComparisonQuery) -> Options:
    """Return one option per pattern, with its 24 weights as the value. The default pattern's value is empty."""
    options = [
        (";".join(map(format_plain_number, pattern.weights)), localize_text(pattern.name))
        for pattern in query.snapshot.use_patterns.values()
    ]
    default_options = [
        ("", _("%(name)s (our assumption)") % {"name": name}) for _weights, name in options[:1]
    ]
    selected = query.form.data.get("hours", "")
    return choices.include_selected_option(
        (default_options or [("", _("Not sure"))]) + options[1:], selected, _("My own hours")
    )


def _list_condition_choices(query: ComparisonQuery) -> Options:
    checked_slugs = query.form.data["conditions"].split(";")
    catalogue_slugs = query.form.selected_catalogue.conditions
    return [
        (slug, localize_text(condition.name))
        for slug, condition in query.snapshot.conditions.items()
        if slug in checked_slugs
        or (slug in catalogue_slugs and condition.customer in ("", query.customer_type))
    ]


def _list_selectable_programs(query: ComparisonQuery) -> list[Program]:
    """Return the programs for the customer type, closed ones too, plus a `current` from another catalogue."""
    listed = query.snapshot.market.list_programs(query.form.selected_catalogue.slug)
    programs = [program for program in listed if program.allows_customer_type(query.customer_type)]
    current = query.snapshot.market.programs.get(query.form.data.get("current", ""))
    return [*programs, current] if current and current not in programs else programs


def _list_supplier_choices(query: ComparisonQuery) -> Options:
    """Put the usual tariff's supplier first, since most customers have it."""
    programs = _list_selectable_programs(query)
    usual_suppliers = {program.supplier for program in programs if program.usual_tariff}
    suppliers = sorted(
        {program.supplier for program in programs},
        key=lambda supplier: (
            supplier not in usual_suppliers,
            build_latin_slug(localize_text(supplier.name)),
        ),
    )
    options = [("", _("Supplier")), *_build_supplier_options(suppliers)]
    if usual_suppliers:
        options.append((UNKNOWN, _("I don't know")))
    return choices.include_selected_option(options, query.form.data.get("current_supplier", ""))


def _list_program_choices(query: ComparisonQuery) -> Options:
    """Return the selected supplier's green tariffs, then its other programs, newest first."""
    user_defined_option = (USER_DEFINED, _("I will type its prices"))
    if not (supplier := query.form.data.get("current_supplier")):
        return [("", _("Program")), user_defined_option]
    programs = [program for program in _list_selectable_programs(query) if program.supplier.slug == supplier]
    green_programs = [program for program in programs if program.colour == Colour.GREEN]
    green_programs.sort(key=lambda program: not program.usual_tariff)
    other_programs = [program for program in programs if program.colour != Colour.GREEN]
    other_programs.sort(key=_get_launch_date, reverse=True)
    options = [(program.slug, _format_program_label(program)) for program in green_programs + other_programs]
    return [*options, (UNKNOWN, _("I don't know which")), user_defined_option]


def _get_launch_date(program: Program) -> date:
    periods = program.sale_periods or program.terms
    return periods[0].valid_from if periods else date.min


def _format_program_label(program: Program) -> str:
    templates = {
        Colour.BLUE: _("%(name)s, blue"),
        Colour.GREEN: _("%(name)s, green"),
        Colour.YELLOW: _("%(name)s, yellow"),
        Colour.ORANGE: _("%(name)s, orange"),
    }
    name = program.bill_name or format_program_name(program)
    return templates[program.colour] % {"name": name}


def _list_join_month_choices(query: ComparisonQuery) -> list[tuple[str, Any]]:
    """Return the months up to the start month. Those in which the current program was on sale come first."""
    form = query.form
    months = [add_months(form.start_month, -offset) for offset in range(JOIN_MONTH_COUNT)]
    program = form.current_program
    on_sale = [month for month in months if program and not is_outside_sale_periods(program, month)]
    join_period = form.get_value("current_since")
    label = format_day(join_period.start) if join_period and join_period.days == 1 else ""
    options = choices.include_selected_option(
        choices.build_month_options(months, short=True), form.data.get("current_since", ""), label
    )
    on_sale_options = choices.build_month_options(on_sale, short=True)
    if len(on_sale) in (0, len(months)):
        return [("", _("Not sure")), *options]
    other_options = [option for option in options if option not in on_sale_options]
    return [
        ("", _("Not sure")),
        (_("When it was on sale"), on_sale_options),
        (_("Other months"), other_options),
    ]


def _list_start_month_choices(query: ComparisonQuery, today: date) -> Options:
    catalogue, latest = query.form.selected_catalogue.slug, add_months(today, 12)
    return query.snapshot.get_or_compute(
        ("start months", catalogue, query.customer_type, latest, get_language()),
        lambda: choices.build_month_options(
            list_start_months(query.snapshot.market, catalogue, query.customer_type, latest)
        ),
    )


def summarize_sections(form: ComparisonForm) -> dict[str, str]:
    connection = build_connection(form.values, form.snapshot)
    return {
        "customer": " · ".join(_summarize_customer(form, connection)),
        "connection": ", ".join(_summarize_connection(form, connection)),
        "habits": ", ".join(_summarize_payment_profile(form)),
        "more": " · ".join(_summarize_advanced_options(form)) or _("More"),
        "bill": _summarize_bill(form),
        "rates": " · ".join(_summarize_rates(form)),
    }


def list_invalid_sections(form: ComparisonForm) -> list[str]:
    return [
        section for section, names in FIELDS_BY_SECTION.items() if any(name in form.errors for name in names)
    ]


def _summarize_bill(form: ComparisonForm) -> str:
    if not (form.get_value("bill_from") and form.get_value("bill_to")):
        return ""
    days = f"{form.get_value('bill_from'):%d/%m/%Y} – {form.get_value('bill_to'):%d/%m/%Y}"
    if night_kwh := form.get_value("bill_night_kwh"):
        return _("%(days)s, plus %(kwh)s night kWh") % {"days": days, "kwh": format_number(night_kwh)}
    return days


def _summarize_rates(form: ComparisonForm) -> list[str]:
    units = ("%s €/kWh", _("%s at night"), _("%s € a month"))
    rates = zip(units, map(form.get_value, USER_RATE_FIELDS), strict=True)
    return [unit % format_number(rate) for unit, rate in rates if rate is not None]


def _summarize_customer(form: ComparisonForm, connection: Connection) -> list[str]:
    parts = [_("Business") if connection.customer == CustomerType.BUSINESS else _("Household")]
    if connection.social:
        parts.append(_("ΚΟΤ %(name)s") % {"name": connection.social})
    if connection.reduced_vat:
        parts.append(_("reduced VAT"))
    checked_slugs = form.get_value("conditions", "").split(";")
    return parts + [
        localize_text(condition.name)
        for slug, condition in form.snapshot.conditions.items()
        if slug in checked_slugs
    ]


def _summarize_connection(form: ComparisonForm, connection: Connection) -> list[str]:
    parts = [_("Three-phase") if connection.phase == 3 else _("Single-phase")]
    if connection.kva != Connection().kva or connection.customer == CustomerType.BUSINESS:
        parts.append(f"{format_number(connection.kva)} kVA")
    share = format_number(form.get_value("night_share", 0), 0)
    parts.append(
        _("%(share)s%% at night") % {"share": share} if connection.night_meter else _("no night meter")
    )
    if connection.solar != SolarScheme.NONE:
        parts.append(_("net metering") if connection.solar == SolarScheme.NET_METERING else _("net billing"))
    if connection.smart_meter:
        parts.append(_("smart meter"))
    if form.get_value("shift"):
        parts.append(_("%(share)s%% moved") % {"share": format_number(form.get_value("shift"))})
    return parts


def _summarize_payment_profile(form: ComparisonForm) -> list[str]:
    profile = build_payment_profile(form.values)
    late_label = ngettext("%(count)s late bill a year", "%(count)s late bills a year", profile.late_bills)
    parts = [late_label % {"count": profile.late_bills} if profile.late_bills else _("I pay on time")]
    if profile.direct_debit:
        parts.append(_("direct debit"))
    if profile.ebill:
        parts.append(_("e-bill"))
    return parts


def _summarize_advanced_options(form: ComparisonForm) -> list[str]:
    parts = []
    if form.start_month != form.selected_catalogue.get_start_month(form.today):
        parts.append(_("From %(month)s") % {"month": format_short_month(form.start_month)})
    shape_labels = {
        LoadShape.WINTER: _("Mostly in winter"),
        LoadShape.HOLIDAY: _("Mostly in summer"),
        LoadShape.FLAT: _("The same every month"),
    }
    if form.has_input("shape") and form.get_value("shape") in shape_labels:
        parts.append(shape_labels[form.get_value("shape")])
    if form.get_value("years") == 2:
        parts.append(_("Two years"))
    scenario = form.get_value("wholesale", Forecast.EXPECTED)
    forecast_labels = {Forecast.LOW: _("Low forecast"), Forecast.HIGH: _("High forecast")}
    if scenario != Forecast.EXPECTED:
        parts.append(
            forecast_labels.get(scenario) or _("ΜΤΑ at %(price)s €/MWh") % {"price": format_number(scenario)}
        )
    if form.get_value("area_m2"):
        parts.append(_("Municipal charges"))
    return parts


def list_follow_up_fields(form: ComparisonForm, comparison: ComparisonResult | None) -> list[str]:
    """Return the keys of the contract fields to display. A field that has input is always displayed."""
    program, current = form.current_program, comparison and comparison.current
    is_user_defined = form.data.get("current") == USER_DEFINED
    has_end = is_user_defined or (program and (program.is_fixed or program.commitment_months))
    is_unpriced = comparison and not current and (program or comparison.request.sources.undersized_program)
    visibility = {
        "since": form.has_input("current_since") or (program and program.colour != Colour.GREEN),
        "until": form.has_input("current_until") or has_end,
        "fee": form.has_input("exit_fee") or (current and current.exit_fee is None),
        "rates": is_user_defined or is_unpriced,
    }
    return [name for name, is_visible in visibility.items() if is_visible]
