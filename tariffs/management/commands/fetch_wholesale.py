from argparse import ArgumentParser
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from django.conf import settings
from django.utils import timezone

from tariffs.changes.serialization import CatalogueValidationError
from tariffs.importers.wholesale.planning import plan_wholesale_month, validate_no_month_gap
from tariffs.management import base
from tariffs.pricing.domain.periods import add_months
from tariffs.validation.anomalies import stage_changes


class Command(base.CatalogueCommand):
    help = "Stores a month's ΤΕΑ and its hours' ratios, from ENTSO-E's day-ahead prices."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--month", metavar="YYYY-MM", help="last month, if left out")
        parser.add_argument("--dry-run", action="store_true")

    def handle(self, month: str | None, dry_run: bool, **options: Any) -> None:
        month_start = base.parse_month_option(month) if month else add_months(timezone.localdate(), -1)
        validate_no_month_gap(month_start)
        plan = plan_wholesale_month(month_start, _fetch_prices(month_start))
        with stage_changes(plan.changes) as staged:
            anomalies = staged.find_anomalies()
            if not dry_run:
                staged.commit(f"ENTSO-E {month_start:%Y-%m}")
        self.report_dry_run(dry_run)
        self.stdout.write(f"ΤΕΑ {month_start:%Y-%m} is {plan.tea} €/MWh.")
        self.print_anomalies(anomalies)
        for change in plan.skipped:
            self.stdout.write(f"Kept as it was, since it is no estimate: {change.title}")
        self.print_changes(plan.changes)


def _fetch_prices(month: date) -> dict[datetime, Decimal]:
    if not (token := settings.ENTSOE_API_KEY.strip()):
        raise CatalogueValidationError(
            "Set ENTSOE_API_KEY to your token for ENTSO-E's Transparency Platform."
        )
    try:
        # Imported lazily, since the `wholesale` extra is optional.
        from tariffs.importers.wholesale.day_ahead import fetch_day_ahead_prices
    except ModuleNotFoundError as error:
        raise CatalogueValidationError(
            "This needs entsoe-py: install the package with its “wholesale” extra."
        ) from error
    return fetch_day_ahead_prices(month, token, settings.ENTSOE_TIMEOUT)
