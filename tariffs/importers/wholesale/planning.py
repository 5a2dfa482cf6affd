"""Plans changes to the wholesale prices: from day-ahead prices, or implied by the programs' announced prices."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime
from decimal import ROUND_HALF_UP, Decimal
from statistics import mean
from typing import NamedTuple

from django.utils import timezone

from tariffs.catalogue import Snapshot
from tariffs.changes.diff import Change, plan_changes
from tariffs.changes.serialization import CatalogueValidationError, Record, RecordId, TypedRecord
from tariffs.changes.timeline import filter_published
from tariffs.models import SourceStatus, WholesalePrice
from tariffs.pricing.domain.codes import Register
from tariffs.pricing.domain.money import round_to_cents
from tariffs.pricing.domain.periods import add_months
from tariffs.pricing.domain.program import AnnouncedPrice, Program
from tariffs.pricing.forecast.implied_indices import DerivedIndexValue, derive_index_values
from tariffs.validation.plausibility import find_implausible_values

DAY_AHEAD_SOURCE = "ENTSO-E day-ahead prices"
INTERPOLATED_SOURCE = "Between the months before and after it"
MAX_SOURCE_LENGTH = 400
RATIO_STEP = Decimal("0.0001")


class WholesaleMonthPlan(NamedTuple):
    tea: Decimal
    changes: list[Change]
    skipped: list[Change]  # not applied, since the stored value is not an estimate


def validate_no_month_gap(month: date) -> None:
    """Reject a `month` that leaves a gap. Only months after the last stored one are forecast, so a gap has no price."""
    latest_price = WholesalePrice.objects.filter(index=WholesalePrice.Index.TEA).order_by("month").last()
    if latest_price and month > (next_month := add_months(latest_price.month, 1)):
        raise CatalogueValidationError(
            f"{next_month:%Y-%m} has no ΤΕΑ yet. Fetch it first, with --month {next_month:%Y-%m}."
        )


def plan_wholesale_month(month: date, prices: Mapping[datetime, Decimal]) -> WholesaleMonthPlan:
    """Plan the ΤΕΑ and the 24 hourly ratios of `month` from its quarter-hour `prices`."""
    month_mean = mean(prices.values())
    tea = round_to_cents(month_mean)
    # No previous value is passed: a real price spike must not stop the scheduled fetch.
    anomalies = find_implausible_values(WholesalePrice, None, {"eur_per_mwh": str(tea)}, timezone.localdate())
    if anomalies:
        raise CatalogueValidationError(
            f"ΤΕΑ {month:%Y-%m}, {anomalies[0]} If that is right, enter it in the admin."
        )
    prices_by_hour = defaultdict(list)
    for start, price in prices.items():
        prices_by_hour[timezone.localtime(start).hour].append(price)

    common_fields = {"month": month, "source": DAY_AHEAD_SOURCE}
    records: list[TypedRecord] = [
        (
            "wholesale_price",
            common_fields | {"status": SourceStatus.PUBLISHED, "index": "tea", "eur_per_mwh": tea},
        )
    ]
    for hour in range(24):
        ratio = (mean(prices_by_hour[hour]) / month_mean).quantize(RATIO_STEP, ROUND_HALF_UP)
        records.append(
            ("hour_ratio", common_fields | {"status": SourceStatus.DERIVED, "hour": hour, "ratio": ratio})
        )

    plan = WholesaleMonthPlan(tea, [], [])
    for change in plan_changes(records):
        if change.before is None or change.before["status"] == SourceStatus.ESTIMATE:
            plan.changes.append(change)
        else:
            plan.skipped.append(change)
    return plan


def plan_implied_wholesale_prices(
    imported: Mapping[str, Record],
    seen_on: date,
    snapshot: Snapshot,
    stored_prices: Mapping[RecordId, Record],
) -> list[Change]:
    """Plan the index values that the announced prices imply, for the months before that of `seen_on`.

    `imported` holds the program records after the import, by slug. Their formulas come from `snapshot`.
    """
    market = snapshot.market
    programs = {
        slug: _replace_announced_prices(program, imported[slug]) if slug in imported else program
        for slug, program in market.programs.items()
        if program.is_market_offer and program.has_floating_prices
    }
    index_values = derive_index_values(
        list(programs.values()), market.wholesale, before=seen_on.replace(day=1)
    )
    return plan_changes(
        [
            ("wholesale_price", _build_implied_price_record(index_value, programs))
            for index_value in index_values
        ],
        stored_prices,
    )


def _replace_announced_prices(program: Program, record: Record) -> Program:
    prices = [
        AnnouncedPrice(
            date.fromisoformat(row["month"]),
            Decimal(row["price"]),
            register=Register(row.get("register", Register.DAY)),
            from_kwh=row.get("from_kwh", 0),
            to_kwh=row.get("to_kwh"),
        )
        for row in filter_published(record.get("announced", []))
    ]
    return replace(program, announced=tuple(prices))


def _build_implied_price_record(index_value: DerivedIndexValue, programs: Mapping[str, Program]) -> Record:
    suppliers = sorted({programs[slug].supplier.name.el for slug in index_value.programs})
    source = f"RAAEY register: {', '.join(suppliers)}" if suppliers else INTERPOLATED_SOURCE
    return {
        "index": index_value.index_name,
        "month": index_value.month,
        "eur_per_mwh": index_value.value,
        "status": SourceStatus.DERIVED if suppliers else SourceStatus.ESTIMATE,
        "source": source[:MAX_SOURCE_LENGTH],
        "derived_from": " ".join(sorted(index_value.programs)),
    }
