"""The page for entering all of a month's announced prices in one table."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied, ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils import timezone
from django.utils.translation import gettext as _

from tariffs.changes import history
from tariffs.changes.diff import Change, ChangeTitleFormatter, plan_changes
from tariffs.changes.drafts import list_overwrite_warnings, merge_announced_prices
from tariffs.changes.serialization import CatalogueValidationError, Record, load_records, normalize_record
from tariffs.changes.timeline import filter_drafts, filter_published
from tariffs.formatting.numbers import format_number, format_plain_number
from tariffs.formatting.rates import list_scope_labels
from tariffs.models import AnnouncedPrice, Program, PublicationState, Tier
from tariffs.models.overlaps import build_overlap_filter
from tariffs.parsing.dates import parse_month
from tariffs.parsing.fields import NumberField
from tariffs.pricing.domain.periods import add_months
from tariffs.validation.anomalies import Anomaly, find_planned_anomalies

from .common import build_checkboxes, can_publish, find_unacknowledged, render_admin_page


def _serialize_prices(*prices: Decimal | None) -> str:
    """Return a fingerprint of `prices`. The form's `seen` input carries it, to detect concurrent edits."""
    return " ".join("-" if value is None else format_plain_number(value) for value in prices)


@dataclass(frozen=True)
class PriceTableRow:
    """One floating tier of one program in one month."""

    program: Program
    tier: Tier
    stored: AnnouncedPrice | None  # the draft if there is one, else the published price
    previous: AnnouncedPrice | None

    @property
    def key(self) -> str:
        return f"{self.program.slug}-{self.tier.register}-{self.tier.from_kwh}"

    @property
    def prices(self) -> tuple[Decimal | None, Decimal | None]:
        return (self.stored.price, self.stored.discounted_price) if self.stored else (None, None)

    @property
    def fingerprint(self) -> str:
        return _serialize_prices(*self.prices)


def list_price_rows(month: date) -> list[PriceTableRow]:
    programs = Program.objects.on_sale().filter(catalogue__default_start=None)
    tiers = (
        Tier.objects.filter(terms__program__in=programs, terms__state=PublicationState.PUBLISHED, share=None)
        .filter(build_overlap_filter(month, add_months(month, 1), "terms__"))
        .exclude(kind=Tier.Kind.FIXED)
        .select_related("terms__program__supplier")
        .order_by("terms__program__customer", "terms__program__slug", "register", "from_kwh")
    )
    previous_month = add_months(month, -1)
    prices = defaultdict(list)
    drafts_first = AnnouncedPrice.objects.filter(month__in=[previous_month, month]).order_by("state")
    for price in drafts_first:
        prices[price.program_id, price.month, price.register].append(price)

    def find_price(tier: Tier, month: date) -> AnnouncedPrice | None:
        for price in prices[tier.terms.program_id, month, tier.register]:
            if price.from_kwh <= tier.from_kwh and (price.to_kwh is None or tier.from_kwh < price.to_kwh):
                return price
        return None

    # Terms that change within the month produce the same key twice.
    rows_by_key = {}
    for tier in tiers:
        row = PriceTableRow(
            tier.terms.program, tier, find_price(tier, month), find_price(tier, previous_month)
        )
        rows_by_key[row.key] = row
    return list(rows_by_key.values())


class PriceRowForm(forms.Form):
    price = NumberField(places=6, required=False)
    discounted_price = NumberField(places=6, required=False)
    seen = forms.CharField(widget=forms.HiddenInput, required=False)

    def __init__(self, data: Any, row: PriceTableRow) -> None:
        price, discounted = row.prices
        initial = {"price": price, "discounted_price": discounted, "seen": row.fingerprint}
        super().__init__(data if f"{row.key}-seen" in data else None, prefix=row.key, initial=initial)
        self.row = row
        self.title = ", ".join([str(row.program), *list_scope_labels(row.tier)])
        self.changed_prices: Record = {}
        for name, label in (("price", _("price (€/kWh)")), ("discounted_price", _("discounted (€/kWh)"))):
            self.fields[name].widget.attrs["aria-label"] = f"{self.title}: {label}"

    def clean(self) -> None:
        price, discounted = self.cleaned_data.get("price"), self.cleaned_data.get("discounted_price")
        fingerprint = _serialize_prices(price, discounted)
        if self.errors or fingerprint in (self.cleaned_data["seen"], self.row.fingerprint):
            return  # the user did not change this row
        if self.cleaned_data["seen"] != self.row.fingerprint:
            self.data[self.add_prefix("seen")] = self.row.fingerprint  # type: ignore[index]
            message = _(
                "Someone else has just entered “%(figures)s” here. Save again to replace it with yours."
            )
            stored_prices = " / ".join(format_number(value) for value in self.row.prices if value is not None)
            raise ValidationError(message % {"figures": stored_prices})
        if price is None:
            raise ValidationError(
                _("Enter the price. To remove one, delete it from the list of announced prices.")
            )
        _validate_prices(AnnouncedPrice(price=price, discounted_price=discounted))
        self.changed_prices.update(price=price, discounted_price=discounted)


def _validate_prices(price: AnnouncedPrice) -> None:
    """Run the model's validation on only the two fields that the table edits."""
    other_fields = {field.name for field in price._meta.fields} - {"price", "discounted_price"}
    try:
        price.clean_fields(exclude=other_fields)
        price.validate_constraints(exclude=other_fields)
    except ValidationError as error:
        raise ValidationError(error.messages) from error


def price_table_page(request: HttpRequest) -> HttpResponse:
    month = timezone.localdate().replace(day=1)
    try:
        month = parse_month(request.GET["month"]) if "month" in request.GET else month
    except ValidationError as error:
        messages.error(request, error.messages[0])
        return redirect(request.path)
    publish = "publish" in request.POST
    if publish and not can_publish(request):
        raise PermissionDenied
    data = request.POST.copy()
    row_forms = [PriceRowForm(data, row) for row in list_price_rows(month)]
    title = _("Announced prices for %(month)s") % {"month": f"{month:%m/%Y}"}
    anomalies: list[Anomaly] = []
    if request.method == "POST":
        try:
            invalid_forms = [form for form in row_forms if form.errors]
            if invalid_forms:
                raise CatalogueValidationError(_("Nothing was saved. Look at the marked rows."))
            prices = _collect_prices(month, row_forms, publish=publish)
            changes = _plan_price_changes(
                prices, PublicationState.PUBLISHED if publish else PublicationState.DRAFT
            )
            anomalies = _find_overwrite_anomalies(changes) + find_planned_anomalies(changes)
            if find_unacknowledged(request, anomalies):
                raise CatalogueValidationError(
                    _("Nothing is saved yet. Correct each unusual figure, or tick it.")
                )
            history.apply_batch(changes, title, request.user)
        except CatalogueValidationError as error:
            messages.error(request, str(error))
        else:
            messages.success(
                request, _("Prices saved: %(count)s.") % {"count": sum(map(len, prices.values()))}
            )
            return redirect(request.get_full_path())
    return render_admin_page(
        request,
        "admin/staff/price_table.html",
        title,
        row_forms=row_forms,
        previous_month=add_months(month, -1),
        next_month=add_months(month, 1),
        checkboxes=build_checkboxes(request, anomalies),
    )


def _collect_prices(month: date, row_forms: list[PriceRowForm], *, publish: bool) -> dict[str, list[Record]]:
    """Return the price records to save, by program slug."""
    prices = defaultdict(list)
    for form in row_forms:
        stored, values = form.row.stored, form.changed_prices
        # Publishing includes only the drafts that the page displayed.
        was_displayed = form.is_bound and form.cleaned_data["seen"] == form.row.fingerprint
        if publish and not values and stored and stored.state == PublicationState.DRAFT and was_displayed:
            values = {"price": stored.price, "discounted_price": stored.discounted_price}
        if values:
            scope = stored or form.row.tier
            key_fields = {
                "month": month,
                "register": scope.register,
                "from_kwh": scope.from_kwh,
                "to_kwh": scope.to_kwh,
            }
            prices[form.row.program.slug].append(normalize_record(AnnouncedPrice, key_fields | values))
    return prices


def _find_overwrite_anomalies(changes: list[Change]) -> list[Anomaly]:
    """Return an anomaly for each draft that replaces a published price, which the table does not show."""
    formatter = ChangeTitleFormatter()
    anomalies = []
    for change in changes:
        before, after = change.before or {}, change.after or {}
        published = filter_published(after["announced"])
        published_drafts = [
            row
            for row in filter_drafts(before.get("announced", []))
            if normalize_record(AnnouncedPrice, row | {"state": PublicationState.PUBLISHED}) in published
        ]
        anomalies += [
            Anomaly(warning, formatter.format_title(change))
            for warning in list_overwrite_warnings(before, published_drafts)
        ]
    return anomalies


def _plan_price_changes(prices: dict[str, list[Record]], state: PublicationState) -> list[Change]:
    programs = load_records("program", prices)
    records = []
    for slug, program in programs.items():
        announced = merge_announced_prices(program.get("announced", []), prices[slug], state)
        records.append(("program", program | {"announced": announced}))
    return plan_changes(records, {("program", slug): program for slug, program in programs.items()})
