"""Injects tenfold data-entry errors into a month's tables, and imports them. See docs/validation.md."""

import io
import random
import re
import tempfile
from contextlib import contextmanager
from decimal import Decimal
from pathlib import Path
from statistics import median
from typing import NamedTuple
from unittest import mock

from django.core.management import call_command
from django.db import transaction
from django.utils import timezone

from tariffs import catalogue
from tariffs.importers.regulator.cell_parsers import CellParseError, parse_price_cell
from tariffs.models import Flag, Program
from tariffs.pricing.estimation.ranking import rank_programs
from tests.benchmarks.historical_tables import reset_catalogue_to
from tests.tariffs.regulator_files import build_grid, encode_csv

FIGURE = re.compile(r"\d+\.\d+")
TYPICAL = {"household": "average-home", "business": "small-office"}
NIGHT_SHARE = Decimal("0.3")  # in a row that has a night price
VAT = Decimal("1.06")
MATERIAL = Decimal("0.05")  # of a year's cost
DAY_OF_IMPORT = 9


class InjectedMistake(NamedTuple):
    slug: str
    cells: dict[str, str]  # those that it changes


class DetectionResult(NamedTuple):
    rows: int
    flagged: dict[str, str]  # the correct rows' anomalies, by slug
    mistakes: int
    missed: list[InjectedMistake]


def measure_detection(rows, month, customer, *, with_past, sample=None):
    """Import the correct `rows`, then each material mistake or a seeded `sample`. Everything is rolled back."""
    today = month.replace(day=DAY_OF_IMPORT)
    with _roll_back_afterwards(), mock.patch.object(timezone, "localdate", lambda: today):
        mistakes = _list_material_mistakes(rows, month, customer)
        if sample:
            mistakes = random.Random(0).sample(mistakes, sample)
        reset_catalogue_to(month)
        flagged, missed = {}, []
        for slugs in [list(rows)] if with_past else [list(rows)[start::3] for start in range(3)]:
            flags = _import_and_list_flags(rows, month, customer, new=[] if with_past else slugs)
            flagged |= {
                slug: flags[slug][Flag.Code.DOUBT] for slug in slugs if Flag.Code.DOUBT in flags[slug]
            }
        for batch in _build_batches(mistakes, size=len(rows) // 3):
            corrupted_rows = rows | {slug: rows[slug] | mistake.cells for slug, mistake in batch.items()}
            flags = _import_and_list_flags(corrupted_rows, month, customer, new=[] if with_past else batch)
            missed += [mistake for slug, mistake in batch.items() if not flags[slug]]
    return DetectionResult(len(rows), flagged, len(mistakes), missed)


def _list_material_mistakes(rows, month, customer):
    snapshot = catalogue.get_snapshot()
    typical = snapshot.typical_customers[TYPICAL[customer]]
    ranking = rank_programs(snapshot.market, typical.build_request(snapshot.market, "market", month))
    annual_totals = {estimate.program.slug: estimate.total for estimate in ranking.ranked}
    median_total = median(annual_totals.values())
    return [
        mistake
        for slug, row in rows.items()
        for mistake in _generate_mistakes(slug, row)
        if _compute_annual_effect(row, mistake, Decimal(typical.kwh) / 12)
        >= MATERIAL * annual_totals.get(slug, median_total)
    ]


def _generate_mistakes(slug, row):
    """Yield each figure of `row` multiplied and divided by ten.

    With no discount, the table prints a figure twice. Both are changed, so that they stay consistent.
    """
    for columns in (("price", "price_discounted"), ("standing", "standing_discounted")):
        matches_by_figure = {}
        for column in columns:
            for position, match in enumerate(FIGURE.finditer(row[column])):
                matches_by_figure.setdefault((position, Decimal(match[0])), []).append((column, match))
        for (_position, figure), printed in matches_by_figure.items():
            for wrong in (figure * 10, figure / 10):
                cells = {
                    column: f"{row[column][: match.start()]}{wrong:f}{row[column][match.end() :]}"
                    for column, match in printed
                }
                yield InjectedMistake(slug, cells)


def _compute_annual_effect(row, mistake, monthly_kwh):
    """Return the annual cost change for a customer who pays the wrong figure, even if it is a list price."""
    column, cell = next(iter(mistake.cells.items()))
    cost = _compute_standing_charge if column.startswith("standing") else _compute_energy_cost
    try:
        difference = cost(parse_price_cell(cell), monthly_kwh) - cost(
            parse_price_cell(row[column]), monthly_kwh
        )
    except CellParseError:
        return 0
    return abs(difference) * 12 * VAT


def _find_tier(prices, kwh):
    return [step for step in prices.day if step.from_kwh < kwh][-1]


def _compute_standing_charge(prices, kwh):
    return _find_tier(prices, kwh).price


def _compute_energy_cost(prices, kwh):
    night_kwh = kwh * NIGHT_SHARE if prices.night else 0
    night = sum((step.price or 0) * night_kwh for step in prices.night)
    kwh -= night_kwh
    if prices.all_units:
        return night + (_find_tier(prices, kwh).price or 0) * kwh
    return night + sum(
        (step.price or 0) * max(min(kwh, step.to_kwh or kwh) - step.from_kwh, 0) for step in prices.day
    )


def _build_batches(mistakes, size):
    """Group mistakes into imports of up to `size`, with at most one per row."""
    batches = []
    for mistake in random.Random(0).sample(mistakes, len(mistakes)):
        open_batches = (item for item in batches if len(item) < size and mistake.slug not in item)
        if (batch := next(open_batches, None)) is None:
            batches.append(batch := {})
        batch[mistake.slug] = mistake
    return batches


def _import_and_list_flags(rows, month, customer, new):
    """Return each row's quarantining flags, as details by code.

    The programs in `new` are deleted first, so that they have no history.
    """
    with _roll_back_afterwards(), tempfile.TemporaryDirectory() as data_directory:
        Program.objects.filter(slug__in=list(new)).delete()
        path = Path(data_directory) / "table.csv"
        path.write_bytes(encode_csv(build_grid(*rows.values())))
        options = f"--month={month:%Y-%m}", f"--customer={customer}"
        call_command("import_register", path, *options, stdout=io.StringIO())
        quarantines = Flag.objects.filter(resolved=False, month=month, program__customer=customer)
        quarantines = list(quarantines.exclude(code__in=Flag.WARNINGS).select_related("program__supplier"))
    # By name, since a program that is imported as new may get another slug.
    return {
        slug: {
            flag.code: flag.detail
            for flag in quarantines
            if (flag.program.supplier.name, flag.program.name) == (row["supplier"], row["program"])
        }
        for slug, row in rows.items()
    }


@contextmanager
def _roll_back_afterwards():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)
