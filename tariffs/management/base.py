"""The base class and the option parser that the management commands share."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import BaseCommand, CommandError
from django.utils import translation

from tariffs.catalogue import CatalogueNotLoadedError
from tariffs.changes.diff import Change, ChangeTitleFormatter, diff_records
from tariffs.changes.serialization import CatalogueValidationError
from tariffs.parsing.dates import parse_month
from tariffs.validation.anomalies import Anomaly


class CatalogueCommand(BaseCommand):
    """Runs in English, and exits with status 2 on invalid input or an empty catalogue."""

    def get_check_kwargs(self, options: Any) -> Any:
        """Skip the checks that query the database: they report a full disk as missing JSON support."""
        return {"databases": []}

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            with translation.override("en"):
                return super().execute(*args, **options)
        except CatalogueValidationError as error:
            cause = str(error) if str(error).endswith((".", "?")) else f"{error}."
            raise CommandError(f"{cause} Nothing was changed.", returncode=2) from error
        except CatalogueNotLoadedError as error:
            raise CommandError("The catalogue is empty. Run load_catalogue first.", returncode=2) from error

    def report_dry_run(self, dry_run: bool) -> None:
        if dry_run:
            self.stdout.write("Dry run: nothing was changed.")

    def print_anomalies(self, anomalies: Sequence[Anomaly]) -> None:
        for anomaly in anomalies:
            self.stdout.write(f"Doubt: {anomaly}")

    def print_changes(self, changes: Sequence[Change]) -> None:
        titles = ChangeTitleFormatter()
        for change in changes:
            if change.before is None:
                self.stdout.write(f"New: {titles.format_with_key(change)}")
            elif change.after is None:
                self.stdout.write(f"Deleted: {titles.format_with_key(change)}")
            else:
                self.stdout.write(f"Changed: {titles.format_with_key(change)}")
                for difference in diff_records(change.model, change.before, change.after):
                    self.stdout.write(f"    {difference}")
        new_count = sum(change.before is None for change in changes)
        deleted_count = sum(change.after is None for change in changes)
        counts = f"{new_count} new, {len(changes) - new_count - deleted_count} changed"
        self.stdout.write(f"{counts}, {deleted_count} deleted." if deleted_count else f"{counts}.")


def parse_month_option(text: str) -> date:
    try:
        return parse_month(text)
    except ValidationError as error:
        raise CatalogueValidationError(f"--month: {error.messages[0]} Got {text!r}.") from error
