from argparse import ArgumentParser
from collections.abc import Iterable
from datetime import date
from pathlib import Path
from typing import Any

from django.conf import settings
from django.utils import timezone, translation

from tariffs.changes.serialization import CatalogueValidationError
from tariffs.importers.files import read_import_file
from tariffs.importers.regulator.file_parser import ImportOptionError, parse_regulator_file
from tariffs.importers.regulator.planner import ImportPlanner, ImportReport, ReportEntry
from tariffs.importers.regulator.saved_page import MAX_PAGE_BYTES
from tariffs.importers.regulator.summary import summarize_import
from tariffs.importers.regulator.unranked import UnrankedOffer
from tariffs.importers.services import import_register
from tariffs.management import base
from tariffs.models import CustomerChoices


class Command(base.CatalogueCommand):
    help = "Imports the regulator's page as saved from a browser, or one month of its table as CSV or XLSX."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--customer", required=True, choices=CustomerChoices.values)
        parser.add_argument(
            "--month", metavar="YYYY-MM", help="the month of a table; of a saved page, the only month to take"
        )
        parser.add_argument(
            "--seen-on", metavar="YYYY-MM-DD", help="the day on which the file was saved; today by default"
        )
        parser.add_argument("--dry-run", action="store_true")
        parser.add_argument(
            "--on-sale", action="store_true", help="every row is on sale, unless it says otherwise"
        )
        parser.add_argument(
            "--partial", action="store_true", help="the file lacks some offers, so absent ones stay ranked"
        )

    def handle(
        self,
        file: Path,
        month: str | None,
        seen_on: str | None,
        customer: str,
        dry_run: bool,
        on_sale: bool,
        partial: bool,
        **options: Any,
    ) -> None:
        month_start = None if month is None else base.parse_month_option(month)
        seen_date = None if seen_on is None else _parse_seen_on_option(seen_on)
        content = read_import_file(file, MAX_PAGE_BYTES)
        try:
            regulator_file = parse_regulator_file(
                content, customer, today=timezone.localdate(), month=month_start, seen_on=seen_date
            )
        except ImportOptionError as error:
            raise CatalogueValidationError(f"--{error.option.replace('_', '-')}: {error}") from error
        regulator_file.is_partial = partial
        # The title and the flags are stored for the admin, so they are in the site's language.
        with translation.override(settings.LANGUAGE_CODE):
            title = (
                f"{file.name} ({month or f'{regulator_file.month:%Y-%m}'}, {CustomerChoices(customer).label})"
            )
        result = import_register(
            regulator_file, title, all_on_sale=on_sale, flag_language=settings.LANGUAGE_CODE, dry_run=dry_run
        )
        planner, report, quarantined = result.planner, result.report, result.quarantined
        self.report_dry_run(dry_run)
        self.stdout.write(f"Programs in the file: {len(report.entries)}")
        if regulator_file.is_page:
            self._print_page_details(planner, report)
        if report.is_past:
            self.stdout.write("A past month: it raises no flags, and does not change what is on sale today.")
        else:
            self._print_section("In doubt, and held until staff deal with the flag", quarantined)
        if regulator_file.is_page or report.is_past:
            excluded = [
                anomaly for anomaly in result.anomalies if anomaly.slug and anomaly not in quarantined
            ]
            self._print_section("In doubt, and left out", excluded)
        self.print_anomalies([anomaly for anomaly in result.anomalies if not anomaly.slug])
        self._print_summary(planner, report)
        if not report.is_past:
            self._print_unranked(planner, result.unranked)

    def _print_unranked(self, planner: ImportPlanner, offers: Iterable[UnrankedOffer]) -> None:
        self.stdout.write(f"Suppliers for which the table is complete: {len(planner.complete_suppliers)}")
        lines = [
            f"[{offer.reason.value}] {offer.title}: {offer.reason.label}. {offer.detail}".strip()
            for offer in offers
        ]
        self._print_section("Offers that will not be ranked", lines)

    def _print_page_details(self, planner: ImportPlanner, report: ImportReport) -> None:
        page = planner.file
        suffix = ", as when this same file was imported before" if page.imported_before else ""
        self.stdout.write(f"The page's latest month is {page.month:%Y-%m}. Seen on {page.seen_on}{suffix}.")
        if not page.is_complete:
            self.stdout.write(
                "It may have only the rows that were visible. Save it as “Web page, HTML only”."
            )
        months = ", ".join(month[:7] for month in sorted(report.months_added))
        self.stdout.write(f"Months with new rows: {months or 'none'}")
        self.stdout.write(f"Late prices filled in: {report.late_price_count}")

    def _print_summary(self, planner: ImportPlanner, report: ImportReport) -> None:
        summary = summarize_import(report, date.fromisoformat(planner.month.start))
        row_labels = {
            entry.title: f"row {entry.row}: {entry.title}" for entry in report.history + report.entries
        }
        self._print_section("Opened", summary.opened)
        self._print_section("Closed", summary.closed)
        self._print_entries("New", [entry for entry in report.entries + report.history if entry.is_new])
        blocks = [
            [row_labels.get(title, title), *map(str, differences)] for title, differences in summary.changed
        ]
        self._print_section("Changed", ["\n        ".join(block) for block in blocks])
        if renames := planner.list_renames(report):
            lines = [f"{rename.old_title} → {rename.new_title}" for rename in renames]
            self._print_section("Perhaps renamed (the admin's dry run can match them)", lines)
        if overridden := [entry for entry in report.entries if entry.is_overridden]:
            self._print_entries("Left on or off sale as staff set them, against the file", overridden)
        if summary.wholesale:
            prices = [(change.key, change.after or {}) for change in summary.wholesale]
            lines = [f"{key}: {price['eur_per_mwh']} €/MWh, {price['status']}" for key, price in prices]
            self._print_section("Wholesale prices worked back", lines)
        kept_titles = [title for slug, title in report.absent.items() if slug not in report.delisted]
        self._print_section("Absent, and left as they were", kept_titles)
        self._print_entries("Without a price", [entry for entry in report.entries if not entry.is_priced])
        self._print_section("Not understood", [f"{title}, {problem}" for title, problem in report.problems])
        if report.earlier_problems:
            lines = [f"{title}, {problem}" for title, problem in report.earlier_problems]
            self._print_section("Not taken from earlier months", lines)
        closed_count = sum(not entry.on_sale for entry in report.entries)
        self.stdout.write(f"Closed or not known to be on sale, so not ranked: {closed_count}")

    def _print_entries(self, heading: str, entries: Iterable[ReportEntry]) -> None:
        self._print_section(heading, [f"row {entry.row}: {entry.title}" for entry in entries])

    def _print_section(self, heading: str, items: Iterable[object]) -> None:
        lines = [f"    {item}" for item in items]
        self.stdout.write("\n".join([f"{heading}: {len(lines)}", *lines]))


def _parse_seen_on_option(text: str) -> date:
    try:
        return date.fromisoformat(text.strip())
    except ValueError as error:
        raise CatalogueValidationError(f"--seen-on must be a date as YYYY-MM-DD, got {text!r}.") from error
