"""Detects likely data-entry errors: values far from the market or their predecessor, and unlikely dates."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from tariffs import models
from tariffs.changes.diff import find_previous_row, format_field_value, format_row_label, join_labels
from tariffs.changes.serialization import (
    ModelClass,
    Record,
    get_child_models,
    get_record_fields,
    get_record_key,
    index_by_key,
)
from tariffs.changes.timeline import filter_published
from tariffs.formatting.numbers import format_number
from tariffs.models import PublicationState
from tariffs.parsing.dates import FIRST_YEAR, LAST_YEAR
from tariffs.pricing.domain.codes import PriceType, RateUnit, Register
from tariffs.pricing.domain.periods import add_months

from .reference_prices import (
    DECIMAL_SHIFT_RATIO,
    MarketReferences,
    PeerGroup,
    ReferencePrice,
    calculate_ratio,
)


class PlausibleRange(NamedTuple):
    """The plausible bounds of a field, regardless of the market."""

    low: str
    high: str
    max_ratio: str = "5"  # the largest plausible ratio to the previous value, in either direction


# The range is wide, since reference prices narrow it.
UNIT_PRICE_RANGE = PlausibleRange("0.01", "2", max_ratio=str(DECIMAL_SHIFT_RATIO))
BAND_LIMIT_RANGE = PlausibleRange("0.03", "0.9", max_ratio="3")
MARGIN_RANGE = PlausibleRange("-0.1", "0.3", max_ratio="9")
STANDING_CHARGE_RANGE = PlausibleRange("1.5", "100")
CONTRACT_MONTHS_RANGE = PlausibleRange("1", "60")
TIER_LIMIT_RANGE = PlausibleRange("20", "100000")
PRICE_RANGES = {"price": UNIT_PRICE_RANGE, "discounted_price": UNIT_PRICE_RANGE, "to_kwh": TIER_LIMIT_RANGE}
FORMULA_RANGES = {
    "price": MARGIN_RANGE,
    "discounted_price": MARGIN_RANGE,
    "multiplier": PlausibleRange("0.5", "2.5"),
    "to_kwh": TIER_LIMIT_RANGE,
}
REGULATED_RANGE_BY_UNIT = {
    RateUnit.PER_KWH: PlausibleRange("0.00001", "0.15"),
    RateUnit.PER_KVA_YEAR: PlausibleRange("0.1", "50"),
    RateUnit.PER_YEAR: PlausibleRange("10", "100"),
    RateUnit.FRACTION: PlausibleRange("0.001", "0.3"),
}
RANGES_BY_MODEL: dict[ModelClass, dict[str, PlausibleRange]] = {
    models.Tier: PRICE_RANGES,
    models.AnnouncedPrice: PRICE_RANGES,
    models.Cap: {"price": UNIT_PRICE_RANGE},
    models.StandingCharge: {"price": STANDING_CHARGE_RANGE, "discounted_price": STANDING_CHARGE_RANGE},
    models.Credit: {"amount": PlausibleRange("1", "500")},
    models.ExitFee: {"amount": PlausibleRange("5", "1000")},
    models.Terms: {
        "power_charge": PlausibleRange("0.1", "20"),
        "low_load_factor": PlausibleRange("0.05", "0.6"),
        "low_load_power_charge": PlausibleRange("0.1", "20"),
        "percent_discount": PlausibleRange("1", "60"),
        "band_lower": BAND_LIMIT_RANGE,
        "band_upper": BAND_LIMIT_RANGE,
    },
    models.Program: {
        "deposit": PlausibleRange("5", "2000", max_ratio="1000"),  # displayed, but not part of any cost
        "commitment_months": CONTRACT_MONTHS_RANGE,
        "guarantee_months": CONTRACT_MONTHS_RANGE,
    },
    models.TypicalCustomer: {"kwh": PlausibleRange("300", "1000000")},
    models.WholesalePrice: {"eur_per_mwh": PlausibleRange("10", "700", max_ratio="2.5")},
    models.SocialTariff: {"discount": PlausibleRange("0.01", "0.3")},
    models.Subsidy: {"eur_per_kwh": PlausibleRange("0.005", "0.7")},
    models.HourRatio: {"ratio": PlausibleRange("-1", "5", max_ratio="1000")},
    models.MonthWeight: {"weight": PlausibleRange("0.02", "0.25")},
    models.SeasonWeight: {"weight": PlausibleRange("0.005", "0.4")},
    models.SolarYield: {"kwh_per_kwp": PlausibleRange("30", "250")},
    models.Assumptions: {
        "mta_slope": PlausibleRange("0.8", "2"),
        "uplifts": PlausibleRange("1", "100"),
        "spread_floor": PlausibleRange("0.001", "0.2"),
        "high_factor": PlausibleRange("1", "4"),
        "losses_factor": PlausibleRange("1", "1.5"),
        "spread_multiplier": PlausibleRange("0.8", "2"),
    },
}
# Zero is plausible for any model except these.
NONZERO_PRICE_MODELS = (models.Tier, models.AnnouncedPrice, models.Cap, models.WholesalePrice)
MAX_FREE_KWH_PRICE = Decimal("0.001")  # the price by which the regulator table denotes free kWh
MAX_INCLUDED_KWH_PRICE = Decimal("0.3")  # the most that a package plausibly charges for each included kWh
MAX_MONTHS_AHEAD = 10  # a later start date probably has the wrong year
DATE_FIELDS = ("month", "valid_from", "valid_until", "on_sale_until")


class ImplausibleValue(NamedTuple):
    message: str
    month: date | None  # the first month of the value, if it is in a program's dated row

    def __str__(self) -> str:
        return self.message


class RecordNode(NamedTuple):
    """A record or one of its nested rows, with a reference to its parent."""

    model: ModelClass
    data: Record
    parent: RecordNode | None = None
    predecessor: Record | None = None  # for a root node: the record that it replaces or follows

    @property
    def record(self) -> Record:
        return self.parent.record if self.parent else self.data

    @property
    def is_published(self) -> bool:
        is_draft = (
            "state" in get_record_fields(self.model)
            and self.data.get("state", PublicationState.DRAFT) == PublicationState.DRAFT
        )
        return not is_draft and (self.parent is None or self.parent.is_published)

    @property
    def label(self) -> str:
        return join_labels(self.parent.label, format_row_label(self.model, self.data)) if self.parent else ""

    @property
    def month(self) -> date | None:
        if self.parent is None:
            return None
        day = self.data.get("month") or self.data.get("valid_from")
        return date.fromisoformat(day).replace(day=1) if day else self.parent.month

    @property
    def previous_data(self) -> Record:
        """The published row that this one replaces or follows, or {} if there is none."""
        if self.parent is None:
            return self.predecessor or {}
        name = next(
            name
            for name, child_model in get_child_models(self.parent.model).items()
            if child_model is self.model
        )
        old_rows = self.parent.previous_data.get(name, [])
        if "state" in get_record_fields(self.model):
            old_rows = filter_published(old_rows)
        same_key_row = index_by_key(self.model, old_rows).get(get_record_key(self.model, self.data))
        return same_key_row or find_previous_row(self.model, self.data, old_rows) or {}


def find_implausible_values(
    model: ModelClass,
    before: Record | None,
    after: Record,
    today: date,
    predecessor: Record | None = None,
    references: MarketReferences | None = None,
) -> list[ImplausibleValue]:
    """Return the implausible numbers and dates that are in `after` and not in `before`.

    A draft's values count as new again on publication, so that the publisher reviews them too. `predecessor`
    is the record that a new one follows, such as the previous month's wholesale price.
    """
    known_fingerprints = set()
    for node in _walk_nodes(RecordNode(model, before)) if before else ():
        for fingerprint in _build_fingerprints(node).values():
            known_fingerprints.update({(fingerprint, node.is_published), (fingerprint, False)})
    implausible = []
    for node in _walk_nodes(RecordNode(model, after, predecessor=before or predecessor)):
        for name, fingerprint in _build_fingerprints(node).items():
            if (fingerprint, node.is_published) in known_fingerprints:
                continue
            if name in DATE_FIELDS:
                message = _check_date(node, name, today)
            else:
                reference_prices = _list_reference_prices(node, name, references) if references else []
                message = _check_number(node, name, reference_prices)
            if message:
                label = join_labels(node.label, get_record_fields(node.model)[name].verbose_name)
                implausible.append(ImplausibleValue(f"{label}: {message}", node.month))
    return list(dict.fromkeys(implausible))


def _walk_nodes(node: RecordNode) -> Iterator[RecordNode]:
    yield node
    for name, child_model in get_child_models(node.model).items():
        if child_model not in (models.Listing, models.Flag):
            for data in node.data.get(name, []):
                yield from _walk_nodes(RecordNode(child_model, data, node))


def _get_ranges(node: RecordNode) -> dict[str, PlausibleRange]:
    if node.model is models.Tier and node.data.get("kind") == PriceType.FORMULA:
        return FORMULA_RANGES
    if node.model is models.RegulatedCharge:
        rate_range = REGULATED_RANGE_BY_UNIT.get(node.data.get("unit", ""))
        return {"rate": rate_range} if rate_range else {}
    return RANGES_BY_MODEL.get(node.model, {})


def _build_fingerprints(node: RecordNode) -> dict[str, tuple[object, ...]]:
    """Map each checked field to a key that recognizes the same value in an earlier version of the record."""
    ranges = _get_ranges(node)
    return {
        name: (node.model, name, node.data[name], ranges.get(name), "to_kwh" in node.data)
        for name in (*ranges, *DATE_FIELDS)
        if isinstance(node.data.get(name), str | int if name in ranges else str)  # MonthWeight.month is int
    }


def _list_reference_prices(node: RecordNode, name: str, references: MarketReferences) -> list[ReferencePrice]:
    """Return the reference prices for the field `name`, the most reliable first."""
    if (month := node.month) is None:
        return []
    if node.model is models.StandingCharge:
        return _list_lower_band_references(node) or references.list_standing_charge_references(
            month, _count_included_kwh(node)
        )
    if _get_ranges(node)[name] is not UNIT_PRICE_RANGE:
        return []
    wholesale = references.list_wholesale_references(month)
    if node.model is not models.AnnouncedPrice:
        return references.list_peer_references(PeerGroup.FIXED_PRICES, month) + wholesale
    tier_key = node.data.get("register", Register.DAY), node.data.get("from_kwh", 0)
    formula = (
        references.list_formula_references(node.record["slug"], month, *tier_key) if name == "price" else []
    )
    return formula + references.list_peer_references(PeerGroup.ANNOUNCED_PRICES, month) + wholesale


def _count_included_kwh(node: RecordNode) -> int:
    """Return the free kWh per month that a standing charge includes, up to its own `to_kwh`."""
    tiers = node.parent.data.get("tiers", []) if node.parent else []
    fixed_tiers = [tier for tier in tiers if tier.get("kind", PriceType.FIXED) == PriceType.FIXED]
    free_tiers = [
        tier
        for tier in fixed_tiers
        if "from_month" not in tier and Decimal(tier["price"]) <= MAX_FREE_KWH_PRICE
    ]
    free_kwh = max((tier.get("to_kwh", 0) for tier in free_tiers), default=0)
    return min(free_kwh, node.data.get("to_kwh", free_kwh))


def _list_lower_band_references(node: RecordNode) -> list[ReferencePrice]:
    """Return the next lower band's price, for a standing charge that rises with consumption."""
    if node.parent is None or not node.data.get("from_kwh"):
        return []
    bands = node.parent.data["standing_charges"]
    lower_prices = [Decimal(band["price"]) for band in bands if band.get("to_kwh") == node.data["from_kwh"]]
    message_template = _("%(figure)s is far from the charge for lower use.")
    return [
        ReferencePrice(price, DECIMAL_SHIFT_RATIO, message_template) for price in lower_prices[:1] if price
    ]


def _check_number(node: RecordNode, name: str, reference_prices: list[ReferencePrice]) -> str:
    """Return a message if the field `name` is implausible, or else ""."""
    value, plausible_range = Decimal(node.data[name]), _get_ranges(node)[name]
    low, high, max_ratio = map(Decimal, plausible_range)
    if node.model is models.StandingCharge:
        high += _count_included_kwh(node) * MAX_INCLUDED_KWH_PRICE
    is_limited = "to_kwh" in node.data or "from_month" in node.data or "share" in node.data
    if (value == 0 and node.model not in NONZERO_PRICE_MODELS) or (
        0 <= value <= MAX_FREE_KWH_PRICE and is_limited
    ):
        return ""
    if name == "discounted_price" and calculate_ratio(value, Decimal(node.data.get("price") or 0)) < 2:
        return ""  # it is close to the list price, which is checked
    parameters = {"figure": format_number(value), "low": format_number(low), "high": format_number(high)}
    for reference in reference_prices:
        if reference.is_outlier(value):
            return reference.message_template % parameters
    if not low <= value <= high:
        return _("%(figure)s is far from the usual %(low)s to %(high)s.") % parameters
    previous = Decimal(node.previous_data.get(name) or 0)
    if min(value, previous) <= 0 or calculate_ratio(value, previous) <= max_ratio:
        return ""
    # Of two values this far apart, the error is the one further from the market.
    was_previous_wrong = not low <= previous <= high or any(
        calculate_ratio(previous, reference.expected) > calculate_ratio(value, reference.expected)
        for reference in reference_prices[:1]
    )
    if was_previous_wrong:
        return ""
    return _("%(figure)s is far from the last figure, %(last)s.") % (
        parameters | {"last": format_number(previous)}
    )


def _check_date(node: RecordNode, name: str, today: date) -> str:
    day = date.fromisoformat(node.data[name])
    parameters = {"day": format_field_value(get_record_fields(node.model)[name], node.data[name])}
    if not FIRST_YEAR <= day.year <= LAST_YEAR:
        return _("%(day)s is in an unlikely year.") % parameters
    # A wholesale price is known only once its month has begun.
    months_ahead = 1 if node.model is models.WholesalePrice else MAX_MONTHS_AHEAD
    is_start = name in ("month", "valid_from") and node.model is not models.SalePeriod
    if is_start and day > add_months(today, months_ahead):
        return _("%(day)s is far ahead. Is the year right?") % parameters
    return ""
