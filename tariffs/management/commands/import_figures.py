from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from tariffs.changes.serialization import CatalogueValidationError
from tariffs.importers.files import read_import_file
from tariffs.importers.services import UnconfirmedFiguresError, import_figures
from tariffs.management import base

RECORD_TYPES = {"wholesale": "wholesale_price", "regulated": "regulated_charge"}


class Command(base.CatalogueCommand):
    help = "Imports wholesale prices or regulated charges from a CSV or XLSX file."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("kind", choices=RECORD_TYPES)
        parser.add_argument("file", type=Path)
        parser.add_argument("--dry-run", action="store_true")
        parser.add_argument(
            "--confirm-unusual", action="store_true", help="accept values that look like data-entry errors"
        )

    def handle(self, kind: str, file: Path, dry_run: bool, confirm_unusual: bool, **options: Any) -> None:
        content = read_import_file(file)
        try:
            result = import_figures(
                content, RECORD_TYPES[kind], file.name, accept_anomalies=confirm_unusual, dry_run=dry_run
            )
        except UnconfirmedFiguresError as error:
            raise CatalogueValidationError(f"{error} If that is right, add --confirm-unusual.") from error
        self.report_dry_run(dry_run)
        self.print_changes(result.changes)
