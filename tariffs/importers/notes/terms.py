"""The kinds of term that a note can state, and how each is applied to a program record."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date
from decimal import Decimal
from functools import partial
from typing import Any, NamedTuple

from django.core.exceptions import ValidationError
from django.db import models
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from tariffs.changes.availability import is_on_sale, set_sale_interval
from tariffs.changes.serialization import Record, get_child_models, get_record_fields, normalize_record
from tariffs.changes.timeline import (
    OPEN_END,
    filter_drafts,
    filter_published,
    get_end_date,
    splice_terms,
    with_validity,
)
from tariffs.importers.regulator.listings import filter_regular_rows, is_fixed_tier
from tariffs.importers.regulator.row_parser import FREE_KWH_PRICE
from tariffs.models import (
    Cap,
    Credit,
    DiscountConditionChoices,
    ExitFee,
    Program,
    StandingCharge,
    Terms,
    Tier,
)
from tariffs.pricing.domain.codes import Register

MISMATCH_MESSAGE = _(
    "“%(term)s” does not fit this program's rates. Leave it out, and edit the rates instead."
)


class NoteTerm(NamedTuple):
    kind: str  # a key of `TERM_KINDS`
    values: Mapping[str, Any]  # by the names in `TermKind.fields`; an optional one may be missing


class TermMismatchError(Exception):
    """A term cannot be expressed in the program's rates, such as one introductory price for several tiers."""


# Takes a program, the values of every term of one kind, and the first day on which they apply.
type Applier = Callable[[Record, list[Record], str], Record]


class TermKind(NamedTuple):
    label: StrOrPromise
    fields: Mapping[str, Any]  # model fields, which give each value its type, limits and label
    apply: Applier
    required: tuple[str, ...] = ()


def apply_terms(program: Record, terms: Iterable[NoteTerm], start: str) -> Record:
    """Return `program` with `terms` in force from `start`. Raise ValidationError if one does not fit it."""
    rows_by_kind = defaultdict(list)
    for kind, values in terms:
        rows_by_kind[kind].append(
            {
                name: value.isoformat() if isinstance(value, date) else value
                for name, value in values.items()
                if value is not None
            }
        )
    for kind, rows in rows_by_kind.items():
        try:
            program = TERM_KINDS[kind].apply(program, rows, start)
        except TermMismatchError as error:
            raise ValidationError(MISMATCH_MESSAGE % {"term": TERM_KINDS[kind].label}) from error
    return normalize_record(Program, program)


def has_terms(program: Record, terms: Sequence[NoteTerm], start: str) -> bool:
    """Return whether `terms` are already in force in `program` from `start`."""
    try:
        return not terms or apply_terms(program, terms, start) == normalize_record(Program, program)
    except ValidationError:
        return False


def _update_rates(
    program: Record, update: Callable[[Record], Record], start: str, end: str = OPEN_END
) -> Record:
    """Return `program` with the fields that `update` returns set in its published terms from `start` to `end`."""
    timeline = filter_published(program.get("terms", []))
    if not timeline:
        raise TermMismatchError
    for terms in list(timeline):
        interval = max(start, terms["valid_from"]), min(end, get_end_date(terms))
        if interval[0] < interval[1]:
            updated = with_validity(terms | update(terms), *interval)
            if updated != with_validity(terms, *interval):
                timeline = splice_terms(timeline, updated, *interval)
    return program | {"terms": timeline + filter_drafts(program["terms"])}


def _set_program_fields(program: Record, rows: list[Record], start: str) -> Record:
    return program | {name: value for row in rows for name, value in row.items()}


def _set_terms_fields(program: Record, rows: list[Record], start: str) -> Record:
    return _update_rates(program, lambda terms: rows[-1], start)


def _set_child_rows(related_name: str, program: Record, rows: list[Record], start: str) -> Record:
    """Replace the credits, exit fees or caps, unless they include `rows`: a contract may say more than a note."""
    new_rows = [normalize_record(get_child_models(Terms)[related_name], row) for row in rows]

    def update(terms: Record) -> Record:
        is_included = all(row in terms.get(related_name, []) for row in new_rows)
        return {} if is_included else {related_name: new_rows}

    return _update_rates(program, update, start)


def _set_exit_fees(program: Record, fees: list[Record], start: str) -> Record:
    """A fee with no last month lasts for the whole commitment."""
    if not (program.get("commitment_months") or any(fee["amount"] for fee in fees)):
        return program  # a program with no commitment is already free to leave
    fees = [{"to_month": program.get("commitment_months")} | fee for fee in fees]
    return _set_child_rows("exit_fees", program, fees, start)


def _set_caps(program: Record, caps: list[Record], start: str) -> Record:
    """Set `caps`, and delete each announced price that is only the cap, printed in the price cell."""
    announced = [
        row
        for row in program.get("announced", [])
        if not any(
            Decimal(row["price"]) == cap["price"] and cap["valid_from"] <= row["month"] < cap["valid_until"]
            for cap in caps
        )
    ]
    return _set_child_rows("caps", program, caps, start) | {"announced": announced}


def _set_closing_date(program: Record, rows: list[Record], start: str) -> Record:
    if not is_on_sale(program):
        return program
    day = rows[-1]["on_sale_until"]
    periods = set_sale_interval(program.get("sale_periods", []), day, OPEN_END, on_sale=False)
    return program | {"on_sale_until": day, "sale_periods": periods}


def _set_promotion(program: Record, rows: list[Record], start: str) -> Record:
    """Limit the discounted price of a fixed program to the contracts that start inside the window."""
    promotion = rows[-1]

    def get_amount(tier: Record) -> Decimal:
        is_night = tier.get("register") == Register.NIGHT
        return promotion["night_amount" if is_night and "night_amount" in promotion else "amount"]

    discounted_tiers = [
        tier
        for terms in filter_published(program.get("terms", []))
        for tier in terms["tiers"]
        if "discounted_price" in tier
        and Decimal(tier["price"]) - Decimal(tier["discounted_price"]) == get_amount(tier)
    ]

    def update(terms: Record, *, is_active: bool) -> Record:
        tiers = []
        for tier in terms["tiers"]:
            # Any other discounted price has a condition of its own, and a list price may include the promotion.
            is_promoted = any(
                other | {"discounted_price": None} == tier | {"discounted_price": None}
                for other in discounted_tiers
            )
            price = Decimal(tier.get("price", 0)) - get_amount(tier)
            if not is_promoted or Decimal(tier.get("discounted_price", price)) != price:
                raise TermMismatchError
            tiers.append(tier | {"discounted_price": price if is_active else None})
        needs = DiscountConditionChoices.NOTHING if is_active else DiscountConditionChoices.ON_TIME
        return {"tiers": tiers, "energy_discount_needs": needs}

    if program["colour"] != Program.Colour.BLUE:
        raise TermMismatchError  # only a fixed program keeps the rates of the day of joining
    first_day, end = max(start, promotion.get("valid_from", start)), max(start, promotion["valid_until"])
    program = _update_rates(program, partial(update, is_active=False), start, first_day)
    program = _update_rates(program, partial(update, is_active=True), first_day, end)
    return _update_rates(program, partial(update, is_active=False), end)


def _get_single_tier(terms: Record) -> Record:
    """Return the only regular tier of `terms`. Raise TermMismatchError if there are several."""
    tiers = filter_regular_rows(terms["tiers"])
    if len(tiers) != 1:
        raise TermMismatchError
    return tiers[0]


def _set_introductory_price(program: Record, rows: list[Record], start: str) -> Record:
    """A note gives the final price, which is the discounted one if the regular tier has a discount."""

    def update(terms: Record) -> Record:
        regular, introductory = _get_single_tier(terms), rows[-1] | {"from_month": 1}
        if is_fixed_tier(regular) and "discounted_price" in regular:
            introductory |= {"price": regular["price"], "discounted_price": rows[-1]["price"]}
        return {"tiers": [*(tier for tier in terms["tiers"] if not tier.get("from_month")), introductory]}

    return _update_rates(program, update, start)


def _set_introductory_standing_charge(program: Record, rows: list[Record], start: str) -> Record:
    def update(terms: Record) -> Record:
        regular = filter_regular_rows(terms.get("standing_charges", []))
        return {"standing_charges": [*regular, rows[-1] | {"from_month": 1}]}

    return _update_rates(program, update, start)


def _set_seasonal_price(program: Record, rows: list[Record], start: str) -> Record:
    """The seasonal price takes the same percentage discount as the regular one."""

    def update(terms: Record) -> Record:
        regular, seasonal = _get_single_tier(terms), dict(rows[-1])
        if not is_fixed_tier(regular):
            raise TermMismatchError
        if Decimal(regular.get("discounted_price", 0)):
            ratio = Decimal(regular["discounted_price"]) / Decimal(regular["price"])
            seasonal["discounted_price"] = round(seasonal["price"] * ratio, 6)
        return {"tiers": [*(tier for tier in terms["tiers"] if not tier.get("season_from")), seasonal]}

    return _update_rates(program, update, start)


def _set_free_kwh(program: Record, rows: list[Record], start: str) -> Record:
    def update(terms: Record) -> Record:
        first, *others = terms["tiers"]
        if first.get("to_kwh") != rows[-1]["to_kwh"]:
            raise TermMismatchError
        is_free = is_fixed_tier(first) and Decimal(first["price"]) <= FREE_KWH_PRICE
        return {} if is_free else {"tiers": [rows[-1] | {"price": 0}, *others]}

    return _update_rates(program, update, start)


def _get_fields(model: Any, *names: str) -> dict[str, Any]:
    return {name: get_record_fields(model)[name] for name in names}


def _build_price_field(label: StrOrPromise) -> Any:
    return models.DecimalField(label, max_digits=10, decimal_places=6)


AMOUNT_FIELDS = ("amount", "from_month", "to_month")
TERM_KINDS = {
    "closing_date": TermKind(
        _("Last days on sale"), _get_fields(Program, "on_sale_until"), _set_closing_date, ("on_sale_until",)
    ),
    "promotion": TermKind(
        _("A promotion's window"),
        {
            "amount": _build_price_field(_("discount (€/kWh)")),
            "night_amount": _build_price_field(_("night discount (€/kWh)")),
            **_get_fields(Terms, "valid_from", "valid_until"),
        },
        _set_promotion,
        ("amount", "valid_until"),
    ),
    "introductory_price": TermKind(
        _("An introductory price"),
        {"price": _build_price_field(_("final price (€/kWh)")), **_get_fields(Tier, "to_month", "days")},
        _set_introductory_price,
        ("price", "to_month"),
    ),
    "introductory_standing_charge": TermKind(
        _("An introductory standing charge"),
        _get_fields(StandingCharge, "price", "to_month"),
        _set_introductory_standing_charge,
        ("price", "to_month"),
    ),
    "seasonal_price": TermKind(
        _("A seasonal price"),
        {"price": _build_price_field(_("price (€/kWh)")), **_get_fields(Tier, "season_from", "season_to")},
        _set_seasonal_price,
        ("price", "season_from", "season_to"),
    ),
    "free_kwh": TermKind(_("Free kWh"), _get_fields(Tier, "to_kwh"), _set_free_kwh, ("to_kwh",)),
    "cap": TermKind(
        _("A cap"),
        _get_fields(Cap, "price", "valid_from", "valid_until"),
        _set_caps,
        ("price", "valid_from", "valid_until"),
    ),
    "credit": TermKind(
        _("A credit"),
        _get_fields(Credit, *AMOUNT_FIELDS, "gift"),
        partial(_set_child_rows, "credits"),
        AMOUNT_FIELDS,
    ),
    "exit_fee": TermKind(
        _("An exit fee"),
        _get_fields(ExitFee, *AMOUNT_FIELDS),
        _set_exit_fees,
        ("amount", "from_month"),
    ),
    "tier_type": TermKind(_("How the tiers apply"), _get_fields(Terms, "all_units"), _set_terms_fields),
    "power_charge": TermKind(
        _("A power charge"), _get_fields(Terms, "power_charge"), _set_terms_fields, ("power_charge",)
    ),
    "deposit": TermKind(_("A deposit"), _get_fields(Program, "deposit"), _set_program_fields, ("deposit",)),
    "kva_limit": TermKind(
        _("A limit on the supply's power"),
        _get_fields(Program, "above_kva", "up_to_kva"),
        _set_program_fields,
    ),
    "direct_debit": TermKind(
        _("A required way of paying"), _get_fields(Program, "needs_direct_debit"), _set_program_fields
    ),
    "ebill": TermKind(_("A required kind of bill"), _get_fields(Program, "needs_ebill"), _set_program_fields),
    "net_metering": TermKind(
        _("A restriction on net metering"),
        _get_fields(Program, "closed_to_net_metering"),
        _set_program_fields,
    ),
}
