"""Loads a `Snapshot` of the published rows in a constant number of queries."""

from collections import defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Max, QuerySet

from tariffs import models
from tariffs.pricing.billing.adjustments import Subsidy
from tariffs.pricing.billing.shared_charges import RegulatedRate
from tariffs.pricing.domain.assumptions import Assumptions
from tariffs.pricing.domain.codes import GAS_CONDITION, Availability, DiscountCondition, LoadShape
from tariffs.pricing.domain.customer import SocialTariff
from tariffs.pricing.domain.program import (
    AnnouncedPrice,
    Cap,
    Credit,
    ExitFee,
    Program,
    SalePeriod,
    StandingCharge,
    Supplier,
    Terms,
    Tier,
)
from tariffs.pricing.estimation.market import SOLAR_YIELD, Market
from tariffs.pricing.forecast.wholesale import (
    UNIFORM_HOURLY_WEIGHTS,
    IntradayPrices,
    PriceValue,
    ReducedHours,
    WholesaleSeries,
)
from tariffs.pricing.recommendation.risks import find_median_seen_date

from .rows import DatabaseRow, build_value, build_values, build_values_by_parent, iter_rows
from .snapshot import Catalogue, Condition, Snapshot, TypicalCustomer, UsePattern

DISCOUNT_CONDITION_COLUMNS = ("energy_discount_needs", "standing_discount_needs", "percent_discount_needs")


class CatalogueNotLoadedError(Exception):
    """The database has no catalogue: `manage.py load_catalogue` has not been run."""


def load_snapshot() -> Snapshot:
    """Load the whole published catalogue. Raise CatalogueNotLoadedError if the database has none."""
    version = models.CatalogueVersion.objects.first()
    assumptions = build_values(Assumptions, models.Assumptions.objects.all())
    catalogues = list(iter_rows(models.Catalogue.objects.all()))
    if not (version and assumptions and catalogues):
        raise CatalogueNotLoadedError
    use_patterns = _load_use_patterns()
    market = Market(
        _load_programs(),
        _load_wholesale(assumptions[0], _load_intraday_prices(use_patterns)),
        _load_regulated_rates(),
        _load_monthly_weights(),
        _load_social_tariffs(),
        _load_subsidies(),
    )
    return Snapshot(
        token=version.token,
        changed_at=version.changed_at,
        market=market,
        catalogues={
            row["slug"]: _build_catalogue(row, market.list_programs(row["slug"])) for row in catalogues
        },
        conditions={
            condition.slug: condition for condition in build_values(Condition, models.Condition.objects.all())
        },
        typical_customers=_load_typical_customers(),
        use_patterns={pattern.slug: pattern for pattern in use_patterns},
    )


def reload_changed_programs(snapshot: Snapshot) -> Snapshot | None:
    """Return `snapshot` with its changed programs reloaded, or None if it needs a full reload."""
    version = models.CatalogueVersion.objects.first()
    if not (version and (ids := version.find_programs_changed_since(snapshot.token))):
        return None
    changed_programs, old_programs = _load_programs(ids), snapshot.market.programs
    # Adding, removing or moving a program, or changing `catalogue_end`, affects the other programs too.
    if len(changed_programs) < len(ids) or not all(
        _has_same_catalogue(program, old_programs.get(program.slug)) for program in changed_programs
    ):
        return None
    market = snapshot.market.with_programs(changed_programs)
    catalogues = {
        slug: _build_catalogue(catalogue._asdict(), market.list_programs(slug))
        for slug, catalogue in snapshot.catalogues.items()
    }
    return replace(
        snapshot, token=version.token, changed_at=version.changed_at, market=market, catalogues=catalogues
    )


def _has_same_catalogue(program: Program, old: Program | None) -> bool:
    return (
        old is not None and old.catalogue == program.catalogue and old.catalogue_end == program.catalogue_end
    )


def _load_programs(ids: Collection[int] | None = None) -> list[Program]:
    """Load the programs that are not drafts: all of them, or only those in `ids`."""

    def restrict(queryset: QuerySet[Any], lookup: str = "program_id") -> QuerySet[Any]:
        return queryset if ids is None else queryset.filter(**{f"{lookup}__in": ids})

    terms = _load_terms(restrict)
    prices = restrict(models.AnnouncedPrice.objects.filter(state=models.PublicationState.PUBLISHED))
    announced = build_values_by_parent(
        AnnouncedPrice, prices.order_by("month", "register", "from_kwh"), "program_id"
    )
    sale_periods = build_values_by_parent(SalePeriod, restrict(models.SalePeriod.objects.all()), "program_id")
    requires = _load_condition_slugs(restrict(models.Program.requires.through.objects.all()))
    excludes = _load_condition_slugs(restrict(models.Program.excludes.through.objects.all()))
    flag_months_by_id = _load_flag_months(restrict(models.Flag.objects.filter(resolved=False)))
    suppliers = {row["id"]: build_value(Supplier, row) for row in iter_rows(models.Supplier.objects.all())}
    catalogue_ends = _load_catalogue_ends()
    rows = iter_rows(
        restrict(models.Program.objects.public(), "pk"),
        "catalogue__slug",
        "successor__slug",
        "successor__state",
    )

    programs = []
    for row in rows:
        if row["supplier_id"] not in suppliers:
            continue  # the supplier was added during this load, which the cache then repeats
        is_withdrawn = row["state"] == models.Program.State.WITHDRAWN
        has_successor = row["successor__state"] not in (None, models.Program.State.DRAFT)
        flag_months = flag_months_by_id.get(row["id"], {})
        program = build_value(
            Program,
            row,
            catalogue=row["catalogue__slug"],
            supplier=suppliers[row["supplier_id"]],
            terms=tuple(terms[row["id"]]),
            announced=tuple(announced[row["id"]]),
            sale_periods=tuple(sale_periods[row["id"]]),
            catalogue_end=catalogue_ends.get(row["catalogue__slug"]),
            requires=requires[row["id"]],
            excludes=excludes[row["id"]],
            successor=row["successor__slug"] if has_successor else "",
            availability=Availability.WITHDRAWN if is_withdrawn else row["availability"],
            quarantined_from=_find_quarantine_start(flag_months),
            unreviewed_from=flag_months.get(models.Flag.Code.SENTENCE),
            unchecked=bool(flag_months),
        )
        if anomaly_month := flag_months.get(models.Flag.Code.DOUBT):
            program = _truncate_before(program, anomaly_month)
        programs.append(program)
    return programs


def _load_flag_months(flags: QuerySet[Any]) -> dict[int, dict[str, date]]:
    """Map each program ID to the earliest month of each of its flag codes."""
    months: dict[int, dict[str, date]] = defaultdict(dict)
    for program_id, code, month in flags.order_by("month").values_list("program_id", "code", "month"):
        months[program_id].setdefault(code, month)
    return months


def _find_quarantine_start(flag_months: dict[str, date]) -> date | None:
    """Return the first month in which a flag quarantines the program, or None."""
    if models.Flag.Code.NO_COLOUR in flag_months:
        return date.min  # the colour decides how every month is priced
    other_codes = (*models.Flag.WARNINGS, *models.Flag.NOTE_REVIEWS)
    return min((month for code, month in flag_months.items() if code not in other_codes), default=None)


def _truncate_before(program: Program, month: date) -> Program:
    """Drop the terms and prices from `month` on, so that no page shows an unconfirmed value."""
    terms = [terms for terms in program.terms if terms.valid_from < month]
    if terms:
        terms[-1] = replace(terms[-1], valid_until=None)
    announced = tuple(row for row in program.announced if row.month < month)
    return replace(program, terms=tuple(terms), announced=announced)


def _load_catalogue_ends() -> dict[str, date]:
    """Map each catalogue slug to its latest `last_seen_on_sale`, omitting those with a `default_start`."""
    programs = models.Program.objects.public().filter(catalogue__default_start=None)
    last_seen_dates = programs.order_by().values_list("catalogue__slug").annotate(Max("last_seen_on_sale"))
    return {catalogue: day or date.min for catalogue, day in last_seen_dates}


def _load_terms(restrict: Callable[..., QuerySet[Any]]) -> dict[int, list[Terms]]:
    """Map program IDs to published terms. `restrict` filters a queryset to the programs being loaded."""

    def load_children(value_type: type, model: type[models.CatalogueModel]) -> dict[int, list[Any]]:
        return build_values_by_parent(
            value_type, restrict(model.objects.all(), "terms__program_id"), "terms_id"
        )

    children = {
        "tiers": load_children(Tier, models.Tier),
        "standing_charges": load_children(StandingCharge, models.StandingCharge),
        "caps": load_children(Cap, models.Cap),
        "credits": load_children(Credit, models.Credit),
        "exit_fees": load_children(ExitFee, models.ExitFee),
    }
    conditions = {
        value: _parse_discount_conditions(value) for value in models.DiscountConditionChoices.values
    }
    terms = defaultdict(list)
    for row in iter_rows(restrict(models.Terms.objects.filter(state=models.PublicationState.PUBLISHED))):
        for column in DISCOUNT_CONDITION_COLUMNS:
            row[column] = conditions[row[column]]
        for name, rows_by_terms_id in children.items():
            row[name] = tuple(rows_by_terms_id[row["id"]])
        terms[row["program_id"]].append(build_value(Terms, row))
    return terms


def _parse_discount_conditions(value: str) -> frozenset[DiscountCondition]:
    """Parse a stored value such as "ebill+on_time" into a set of conditions."""
    return frozenset(
        DiscountCondition(part)
        for part in value.split("+")
        if part != models.DiscountConditionChoices.NOTHING
    )


def _load_condition_slugs(links: QuerySet[Any]) -> dict[int, frozenset[str]]:
    """Map program IDs to condition slugs. Programs with none share one empty set, to save memory."""
    empty: frozenset[str] = frozenset()
    slugs_by_id: dict[int, frozenset[str]] = defaultdict(lambda: empty)
    for program_id, slug in links.values_list("program_id", "condition__slug"):
        slugs_by_id[program_id] |= {slug}
    return slugs_by_id


def _is_estimate(row: DatabaseRow) -> bool:
    return row["status"] == models.SourceStatus.ESTIMATE


def _load_wholesale(assumptions: Assumptions, intraday: IntradayPrices) -> WholesaleSeries:
    rows = {(row["index"], row["month"]): row for row in iter_rows(models.WholesalePrice.objects.all())}
    prices = {key: PriceValue(row["eur_per_mwh"], _is_estimate(row)) for key, row in rows.items()}
    derived_from = {
        key: frozenset(row["derived_from"].split())
        for key, row in rows.items()
        if row["status"] == models.SourceStatus.DERIVED
    }
    return WholesaleSeries(prices, assumptions, intraday, derived_from)


def _load_use_patterns() -> list[UsePattern]:
    return [
        build_value(UsePattern, row, weights=tuple(map(Decimal, row["weights"].split(";"))))
        for row in iter_rows(models.UsePattern.objects.all())
    ]


def _load_intraday_prices(use_patterns: list[UsePattern]) -> IntradayPrices:
    """Load the hourly ratios and reduced hours. A month without all 24 ratios is ignored."""
    ratios = defaultdict(list)
    for month, ratio in models.HourRatio.objects.values_list("month", "ratio"):
        ratios[month].append(ratio)
    return IntradayPrices(
        {month: hours for month, hours in ratios.items() if len(hours) == 24},
        build_values(ReducedHours, models.ReducedHours.objects.all()),
        use_patterns[0].weights if use_patterns else UNIFORM_HOURLY_WEIGHTS,
    )


def _load_regulated_rates() -> list[RegulatedRate]:
    all_units = models.RegulatedCharge.Banding.ALL_UNITS
    return [
        build_value(RegulatedRate, row, all_units=row["banding"] == all_units, estimate=_is_estimate(row))
        for row in iter_rows(models.RegulatedCharge.objects.all())
    ]


def _load_social_tariffs() -> list[SocialTariff]:
    rows = iter_rows(models.SocialTariff.objects.all())
    return [build_value(SocialTariff, row, estimate=_is_estimate(row)) for row in rows]


def _load_subsidies() -> list[Subsidy]:
    return [
        build_value(Subsidy, row, estimate=_is_estimate(row))
        for row in iter_rows(models.Subsidy.objects.all())
    ]


def _load_monthly_weights() -> dict[str, list[Decimal]]:
    """Load 12 weights, January first, for each customer type, each seasonal shape and solar yield."""
    weights_by_shape = defaultdict(list)
    for row in iter_rows(models.MonthWeight.objects.all()):
        weights_by_shape[row["customer"]].append(row["weight"])
    for row in iter_rows(models.SeasonWeight.objects.all()):
        weights_by_shape[row["shape"]].append(row["weight"])
    weights_by_shape[SOLAR_YIELD] = list(models.SolarYield.objects.values_list("kwh_per_kwp", flat=True))
    return {name: weights for name, weights in weights_by_shape.items() if len(weights) == 12}


def _load_typical_customers() -> dict[str, TypicalCustomer]:
    return {
        row["slug"]: build_value(
            TypicalCustomer,
            row,
            shape=row["shape"] or LoadShape.TYPICAL,
            conditions=frozenset({row["condition__slug"]} - {None}),
        )
        for row in iter_rows(models.TypicalCustomer.objects.all(), "condition__slug")
    }


def _build_catalogue(row: DatabaseRow, programs: list[Program]) -> Catalogue:
    on_sale = [program for program in programs if program.availability == Availability.ON_SALE]
    start = row["default_start"]
    return build_value(
        Catalogue,
        row,
        default_start=start.replace(day=1) if start else None,
        as_of=find_median_seen_date(on_sale),
        conditions=frozenset().union(*map(_collect_conditions, on_sale)),
        suppliers=tuple(sorted({program.supplier for program in on_sale})),
    )


def _collect_conditions(program: Program) -> frozenset[str]:
    """Return the slugs of the conditions that `program` requires, excludes or rewards with a discount."""
    rewards_gas = any(DiscountCondition.GAS in terms.discount_conditions for terms in program.terms)
    return program.requires | program.excludes | ({GAS_CONDITION} if rewards_gas else set())
