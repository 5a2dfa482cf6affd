"""Matches rows to stored programs by name, suggests renames, and rejects a file for another fuel or customer type."""

import re
from collections.abc import Collection, Mapping
from datetime import date
from difflib import SequenceMatcher
from typing import NamedTuple

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from tariffs.changes.availability import is_on_sale
from tariffs.changes.serialization import CatalogueValidationError, Record, load_records
from tariffs.models import CustomerChoices, Program
from tariffs.parsing.names import build_latin_slug, build_name_key, fold_text
from tariffs.pricing.domain.periods import add_months

from .cell_parsers import infer_business_limits
from .file_parser import RegulatorFile
from .listings import is_listed_after
from .offers import RegulatorRow

REGULATOR_SOURCE = "ΡΑΑΕΥ, energycost.gr"

# Keywords are matched against the Latin slug of a name.
BUSINESS_KEYWORDS = re.compile("business|epaggelmatik")
GAS_KEYWORDS = re.compile("gas|aerio|thermans|aftonom|autonom|kentrik")
KEYWORDS_BY_CUSTOMER = {
    CustomerChoices.HOUSEHOLD: re.compile("home|oikiak"),
    CustomerChoices.BUSINESS: BUSINESS_KEYWORDS,
}
MAX_UNCHECKED_ROWS = 3  # so short a table may be a correction, and its names prove nothing

MIN_NAME_SIMILARITY = 0.6  # a `SequenceMatcher` ratio, from 0 to 1
MAX_SUGGESTIONS_PER_ROW = 2


class ProgramMatcher:
    """Finds suppliers and programs by any of their names, and creates in-memory records for new ones."""

    def __init__(self, catalogue: str, customer: str) -> None:
        self.catalogue = catalogue
        self.customer = customer
        self.conditions = load_records("condition").values()
        self.stored_suppliers = load_records("supplier")
        self.suppliers = dict(self.stored_suppliers)  # stored and created
        self.stored_programs = load_records("program")
        self.programs = dict(self.stored_programs)  # stored and created

        self.supplier_slugs = {
            key: slug for slug, supplier in self.suppliers.items() for key in _list_name_keys(supplier)
        }
        # Keyed by customer type, supplier slug and name key.
        self.programs_by_name: dict[tuple[str, str | None, str], Record] = {
            (program.get("customer", customer), program["supplier"], key): program
            for program in self.programs.values()
            if program["catalogue"] == catalogue
            for key in _list_name_keys(program)
        }

    def find_program(self, row: RegulatorRow, customer: str) -> Record | None:
        supplier = self.supplier_slugs.get(build_name_key(row.supplier))
        return self.programs_by_name.get((customer, supplier, build_name_key(row.program)))

    def list_stored_programs(self) -> list[Record]:
        """Return the stored programs of this catalogue and customer type."""
        return [
            program
            for program in self.stored_programs.values()
            if program["catalogue"] == self.catalogue and program.get("customer") == self.customer
        ]

    def is_misplaced(self, row: RegulatorRow) -> bool:
        """Return whether `row` is a stored business program, with a business name, in the household table."""
        if self.find_program(row, self.customer) or not self.find_program(row, CustomerChoices.BUSINESS):
            return False
        return bool(BUSINESS_KEYWORDS.search(build_latin_slug(row.program)))

    def get_supplier_key(self, row: RegulatorRow) -> str:
        """Return the slug of the row's supplier, or its name key if it is new."""
        key = build_name_key(row.supplier)
        return self.supplier_slugs.get(key, key)

    def format_program_title(self, program: Record) -> str:
        return self._format_title(self.suppliers[program["supplier"]], program["name"])

    def format_row_title(self, row: RegulatorRow) -> str:
        return self._format_title(
            self.suppliers.get(self.get_supplier_key(row), {"name": row.supplier}), row.program
        )

    def _format_title(self, supplier: Record, program_name: str) -> str:
        supplier_name = (get_language() == "en" and supplier.get("name_en")) or supplier["name"]
        return f"{supplier_name}: {program_name} ({CustomerChoices(self.customer).label})"

    def rename_program(self, slug: str, row: RegulatorRow) -> bool:
        """Rename program `slug` after `row`, keeping the old name as an alias. Return False if the suppliers differ."""
        program, supplier_name = self.programs[slug], row.supplier
        supplier = self.suppliers[program["supplier"]]
        if build_name_key(supplier_name) not in self.supplier_slugs:
            self.supplier_slugs[build_name_key(supplier_name)] = supplier["slug"]
            self.suppliers[supplier["slug"]] = _add_other_name(supplier, supplier_name)
        if self.supplier_slugs[build_name_key(supplier_name)] != supplier["slug"]:
            return False
        if build_name_key(row.program) not in _list_name_keys(program):
            names = {"name": row.program, "name_en": ""}
            program = self.programs[slug] = _add_other_name(program, program["name"]) | names
        for key in _list_name_keys(program):
            self.programs_by_name[self.customer, supplier["slug"], key] = program
        return True

    def create_program(self, row: RegulatorRow) -> Record:
        """Create the record of a new program. `merge_program_rows` sets its colour."""
        supplier, name = self._get_or_create_supplier(row.supplier), row.program
        program: Record = {
            "slug": self._build_program_slug(supplier, name),
            "name": name,
            "catalogue": self.catalogue,
            "supplier": supplier,
            "state": Program.State.PUBLISHED,
            "customer": self.customer,
            "availability": Program.Availability.UNKNOWN,
            "source": REGULATOR_SOURCE,
            "requires": self._match_conditions(name),
        }
        if self.customer == CustomerChoices.BUSINESS:
            program.update(infer_business_limits(name))
        self.programs[program["slug"]] = program
        self.programs_by_name[self.customer, supplier, build_name_key(name)] = program
        return program

    def _get_or_create_supplier(self, name: str) -> str:
        """Return the slug of the supplier called `name`."""
        key = build_name_key(name)
        if key not in self.supplier_slugs:
            slug = _build_unique_slug(build_latin_slug(name), self.suppliers)
            self.supplier_slugs[key] = slug
            self.suppliers[slug] = {"slug": slug, "name": name}
        return self.supplier_slugs[key]

    def _build_program_slug(self, supplier: str, name: str) -> str:
        slug = build_latin_slug(name)
        if not slug.startswith(supplier):
            slug = f"{supplier}-{slug}"
        if self.customer == CustomerChoices.BUSINESS and not BUSINESS_KEYWORDS.search(slug):
            slug += "-business"
        return _build_unique_slug(slug, self.programs)

    def _match_conditions(self, name: str) -> list[str]:
        slugs = []
        for condition in self.conditions:
            keywords = _split_lines(condition.get("keywords", ""))
            if any(fold_text(keyword) in fold_text(name) for keyword in keywords):
                slugs.append(condition["slug"])
        return slugs


def _split_lines(text: str) -> list[str]:
    return [line for line in text.splitlines() if line.strip()]


def _add_other_name(record: Record, name: str) -> Record:
    return record | {"other_names": "\n".join([*_split_lines(record.get("other_names", "")), name])}


def _list_name_keys(record: Record) -> list[str]:
    names = [*_split_lines(record.get("other_names", "")), record["name"]]
    return [build_name_key(name) for name in names]


def _build_unique_slug(base_slug: str, existing: Mapping[str, Record]) -> str:
    """Return `base_slug`, or else the first of `base_slug`-2, `base_slug`-3… that is not in `existing`."""
    stem = base_slug[:110].strip("-") or "x"
    slug, number = stem, 1
    while slug in existing:
        number += 1
        slug = f"{stem}-{number}"
    return slug


class ProgramRename(NamedTuple):
    """A suggested or chosen match between a row with a new name and a stored program."""

    row: int
    slug: str  # of the stored program
    old_title: str
    new_title: str
    chosen: bool = False


def suggest_renames(
    new_programs: Mapping[int, Record], unlisted: list[Record], month: date, matcher: ProgramMatcher
) -> list[ProgramRename]:
    """Match `new_programs` (by row number) to the most similar `unlisted` programs that were recently active."""
    cutoff = add_months(month, -3).isoformat()
    candidates = [program for program in unlisted if is_on_sale(program) or is_listed_after(program, cutoff)]
    renames = []
    for row_number, program in new_programs.items():
        # A new supplier may itself be a renamed one, so every supplier's programs are candidates.
        is_new_supplier = program["supplier"] not in matcher.stored_suppliers
        similarity = {
            candidate["slug"]: _compute_name_similarity(candidate["name"], program["name"])
            for candidate in candidates
            if (is_new_supplier or candidate["supplier"] == program["supplier"])
            and candidate["colour"] == program["colour"]
        }
        for slug in sorted(similarity, key=similarity.__getitem__, reverse=True)[:MAX_SUGGESTIONS_PER_ROW]:
            if similarity[slug] >= MIN_NAME_SIMILARITY:
                old_title = matcher.format_program_title(matcher.programs[slug])
                renames.append(
                    ProgramRename(row_number, slug, old_title, matcher.format_program_title(program))
                )
    return renames


def _compute_name_similarity(first: str, second: str) -> float:
    return SequenceMatcher(None, build_name_key(first), build_name_key(second)).ratio()


def apply_renames(
    renames: Collection[tuple[int, str]], file: RegulatorFile, matcher: ProgramMatcher
) -> list[ProgramRename]:
    """Apply each (row number, slug) in `renames`, skipping a row or a program that is already matched."""
    rows = {row.number: row for month, rows in file.rows.items() for row in rows if month >= file.month}
    unmatched_slugs = {program["slug"] for program in matcher.list_stored_programs()}
    applied = []
    for row_number, slug in renames:
        unmatched_slugs -= {
            (matcher.find_program(row, file.customer) or {}).get("slug") for row in rows.values()
        }
        if (
            row_number in rows
            and slug in unmatched_slugs
            and not matcher.find_program(rows[row_number], file.customer)
        ):
            old_title = matcher.format_program_title(matcher.programs[slug])
            new_title = matcher.format_row_title(rows[row_number])
            if matcher.rename_program(slug, rows[row_number]):
                applied.append(ProgramRename(row_number, slug, old_title, new_title, chosen=True))
    return applied


def validate_fuel_and_customer(file: RegulatorFile, matcher: ProgramMatcher) -> None:
    """Reject a `file` of gas offers or of the other customer type. Program names are the only evidence."""
    rows = [row for rows in file.rows.values() for row in rows]
    offers = list({(row.supplier, row.program): row for row in rows}.values())
    unchecked_count = 0 if file.is_page else MAX_UNCHECKED_ROWS

    unknown_rows = [
        row
        for row in offers
        if not any(matcher.find_program(row, customer) for customer in CustomerChoices.values)
    ]
    gas_rows = [row for row in unknown_rows if GAS_KEYWORDS.search(build_latin_slug(row.program))]
    if len(gas_rows) > max(len(offers) - len(unknown_rows), len(offers) // 4, unchecked_count):
        raise CatalogueValidationError(
            _("These look like natural gas offers. Save the page for electricity.")
        )

    def matches_customer(customer: CustomerChoices, row: RegulatorRow) -> bool:
        has_keyword = KEYWORDS_BY_CUSTOMER[customer].search(build_latin_slug(row.program))
        return bool(has_keyword or matcher.find_program(row, customer))

    selected = CustomerChoices(file.customer)
    other = CustomerChoices.HOUSEHOLD if selected == CustomerChoices.BUSINESS else CustomerChoices.BUSINESS
    selected_count, other_count = (
        sum(matches_customer(customer, row) for row in offers) for customer in (selected, other)
    )
    if other_count > max(2 * selected_count, len(offers) // 2, unchecked_count):
        message = _("Most of these programs are for the other kind of customer: %(other)s, not %(chosen)s.")
        raise CatalogueValidationError(message % {"other": other.label, "chosen": selected.label})
