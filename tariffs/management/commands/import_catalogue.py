from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import transaction

from tariffs.changes import history
from tariffs.changes.diff import Change, ChangeTitleFormatter, plan_changes, plan_deletions
from tariffs.changes.serialization import CatalogueValidationError, read_catalogue_file
from tariffs.management import base
from tariffs.validation.anomalies import find_written_anomalies, get_published_snapshot

# Pricing requires these, so a file that lacks them is not a complete export.
REQUIRED_RECORD_TYPES = {"assumptions", "catalogue"}


class Command(base.CatalogueCommand):
    help = "Loads a file from export_catalogue. Its records replace those with the same key; others stay."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true")
        parser.add_argument(
            "--replace",
            action="store_true",
            help="delete every other record, so that the site equals the file",
        )

    def handle(self, file: Path, dry_run: bool, replace: bool, **options: Any) -> None:
        records = read_catalogue_file(file)
        if replace and not {record_type for record_type, _record in records} >= REQUIRED_RECORD_TYPES:
            raise CatalogueValidationError(
                f"{file.name} is not a whole export, so --replace would empty the site."
            )
        changes = plan_changes(records)
        deletions = plan_deletions(records)
        if replace:
            changes += deletions
        retained = [] if replace else _exclude_seed_records(deletions)
        snapshot = get_published_snapshot()
        with transaction.atomic():
            try:
                history.apply_batch(changes, f"Catalogue: {file.name}")
            except CatalogueValidationError as error:
                hint = (
                    " The site has records that the file lacks; --replace deletes them." if retained else ""
                )
                raise CatalogueValidationError(f"{error}{hint}") from error
            anomalies = find_written_anomalies(changes, snapshot)
            transaction.set_rollback(dry_run)

        self.report_dry_run(dry_run)
        self.print_anomalies(anomalies)
        self.print_changes(_exclude_seed_records(changes))
        titles = ChangeTitleFormatter()
        for change in retained:
            self.stdout.write(f"Left, though the file lacks it: {titles.format_with_key(change)}")
        if retained:
            self.stdout.write(
                f"{len(retained)} left. With --replace they are deleted, and the site equals the file."
            )


def _exclude_seed_records(changes: list[Change]) -> list[Change]:
    return [change for change in changes if change.record_type != "shipped"]
