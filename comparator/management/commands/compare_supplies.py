from argparse import ArgumentParser
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

from django.core.exceptions import ValidationError
from django.core.management.base import CommandError
from django.utils import timezone
from tqdm import tqdm

from comparator.supplies.columns import build_column_aliases
from comparator.supplies.exports import (
    RESULT_COLUMNS,
    ExportRows,
    build_result_row,
    write_csv,
    write_workbook,
)
from comparator.supplies.messages import describe_single_supplier, describe_totals
from comparator.supplies.parsers import SupplyTable, parse_supply_table
from comparator.supplies.services import SupplyTotals, compare_supply
from tariffs import catalogue
from tariffs.management import base

MAX_UNZIPPED_BYTES = 500_000_000
COLUMN_WIDTHS = (24, 14, 36, 10, 12, 12, 14, 70, 40)


class Command(base.CatalogueCommand):
    help = (
        "Compares programs for each supply in a table, as /supplies/ does. Exits with 1 if a row is invalid."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument(
            "file", type=Path, help="CSV or XLSX, with a name column and comparison parameters"
        )
        parser.add_argument("--output", type=Path, required=True, metavar="OUT", help="a .csv or .xlsx file")

    def handle(self, file: Path, output: Path, **options: Any) -> None:
        file, output = Path(file), Path(output)
        if output.suffix.lower() not in (".csv", ".xlsx"):
            raise CommandError(f"--output must end in .csv or .xlsx, got {output.name}.", returncode=2)
        if output.resolve() == file.resolve():
            raise CommandError(f"--output must differ from the input file, got {output}.", returncode=2)
        self.totals, self.invalid_row_count = SupplyTotals(), 0
        # Write to a temporary name, so that a failure leaves an existing output intact.
        partial_output = output.with_name(f"{output.name}.part")
        try:
            table = parse_supply_table(file.read_bytes(), build_column_aliases(), MAX_UNZIPPED_BYTES)
            partial_output.touch()
            self._write_output(
                partial_output, output.suffix.lower(), chain([RESULT_COLUMNS], self._compare_rows(table))
            )
            partial_output.replace(output)
        except ValidationError as error:
            raise CommandError(" ".join(error.messages), returncode=2) from None
        except OSError as error:
            raise CommandError(f"{error.filename or output}: {error.strerror}.", returncode=2) from None
        finally:
            if partial_output.exists():
                partial_output.unlink()

        self.stdout.write(" ".join(describe_totals(self.totals)))
        self.stdout.write(describe_single_supplier(self.totals, catalogue.get_snapshot()))
        if self.invalid_row_count:
            raise CommandError(
                f"Invalid rows: {self.invalid_row_count}. The other rows' results are in {output}."
            )

    def _write_output(self, path: Path, suffix: str, rows: ExportRows) -> None:
        if suffix == ".xlsx":
            write_workbook(str(path), rows, COLUMN_WIDTHS)
        else:
            with path.open("w", encoding="utf-8-sig", newline="") as csv_file:  # Excel needs the BOM
                write_csv(csv_file, rows)

    def _compare_rows(self, table: SupplyTable) -> Iterator[list[Any]]:
        snapshot, today = catalogue.get_snapshot(), timezone.localdate()
        if table.unknown_headings:
            self.stderr.write(f"Unknown columns, left out: {'; '.join(table.unknown_headings)}")
        for row in tqdm(table.rows, unit=" supplies", disable=None):  # shown only on a terminal
            supply = compare_supply(row, snapshot, today)
            if supply.comparison:
                self.totals.add_comparison(supply.comparison)
            else:
                self.invalid_row_count += 1
                self.stderr.write(f"Row {row.number} ({row.name}): {supply.error}")
            yield build_result_row(supply)
