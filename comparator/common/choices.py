"""Build the options of select widgets, as (value, label) pairs."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from django import forms
from django.utils.translation import get_language
from django.utils.translation import gettext as _

from tariffs.catalogue import Snapshot
from tariffs.pricing.domain.codes import CustomerType
from tariffs.pricing.domain.periods import add_months

from .labels import format_month, format_name_with_bill_name, format_short_month, localize_text

type Options = list[tuple[str, str]]


def set_widget_choices(form: forms.Form, **options: Sequence[tuple[str, Any]]) -> None:
    """Set the options of the named fields' widgets. This does not affect the fields' validation."""
    for name, pairs in options.items():
        form.fields[name].widget.choices = pairs


def list_recent_month_options(newest: date, count: int, selected: str) -> Options:
    """Return `count` months in descending order from `newest`, plus `selected` if it is not among them."""
    return include_selected_option(
        build_month_options(add_months(newest, -offset) for offset in range(count)), selected
    )


def build_month_options(months: Iterable[date], *, short: bool = False) -> Options:
    format_label = format_short_month if short else format_month
    return [(f"{month:%Y-%m}", format_label(month)) for month in months]


def include_selected_option(options: Options, selected: str, label: str = "") -> Options:
    """Return `options`, with `selected` appended if absent, so that a value from the URL is preserved."""
    return options if not selected or selected in dict(options) else [*options, (selected, label or selected)]


def list_supplier_options(snapshot: Snapshot) -> Options:
    options = [(slug, localize_text(supplier.name)) for slug, supplier in snapshot.suppliers.items()]
    return sorted(options, key=lambda pair: pair[1].casefold())


def list_grouped_program_options(snapshot: Snapshot, first: str = "") -> list[tuple[str, Any]]:
    """Return all programs, including closed ones, grouped by supplier. `first` is the first group's slug."""
    programs = snapshot.get_or_compute(("programs", get_language()), lambda: _build_program_options(snapshot))
    suppliers = sorted(list_supplier_options(snapshot), key=lambda pair: pair[0] != first)
    return [("", _("Not chosen")), *((name, programs[slug]) for slug, name in suppliers)]


def _build_program_options(snapshot: Snapshot) -> dict[str, Options]:
    options = defaultdict(list)
    for program in snapshot.market.programs.values():
        suffix = f" ({_('business')})" if program.customer == CustomerType.BUSINESS else ""
        options[program.supplier.slug].append((program.slug, format_name_with_bill_name(program) + suffix))
    return {slug: sorted(pairs, key=lambda pair: pair[1].casefold()) for slug, pairs in options.items()}
