"""Converts a supply row to a comparison query, so that the row and its link give the same figures.

Suppliers and programs are matched by the names printed on bills, in Greek or Latin letters.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from difflib import get_close_matches
from functools import lru_cache
from itertools import accumulate

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from comparator.common.fields import DateOrMonthField
from comparator.comparison.inference import UNKNOWN, resolve_catalogue
from comparator.comparison.normalization import USER_RATE_FIELDS
from comparator.comparison.query import ComparisonQuery, build_query_dict
from tariffs.catalogue import Snapshot
from tariffs.parsing.names import build_latin_slug, fold_text
from tariffs.pricing.domain.codes import CustomerType
from tariffs.pricing.domain.program import Program, Supplier
from tariffs.pricing.domain.request import is_outside_sale_periods

from .columns import normalize_choice
from .parsers import SupplyRow

EDITION_SUFFIX = re.compile(r"[\s_]+v?\d[\d.]*$", re.IGNORECASE)  # as in “Home 06.26”, “Home 3” and “Home_v2”


class NameIndex:
    """An index of a snapshot's suppliers and programs by all their known names."""

    def __init__(self, snapshot: Snapshot) -> None:
        self._by_slug = snapshot.market.programs
        self._suppliers = {
            key: supplier
            for supplier in snapshot.suppliers.values()
            for key in _build_lookup_keys(_list_supplier_names(supplier))
        }
        self._programs: dict[str, set[Program]] = defaultdict(set)
        for program in self._by_slug.values():
            names = _list_program_names(program)
            names += [
                f"{supplier} {name}" for supplier in _list_supplier_names(program.supplier) for name in names
            ]
            for key in _build_lookup_keys(names):
                self._programs[key].add(program)

    def find_supplier(self, text: str) -> Supplier:
        """Return the supplier whose name starts `text`, as in “ΔΕΗ Α.Ε.”. Raises ValidationError."""
        for words in _transliterate_words(text):
            for prefix in accumulate(words):
                if prefix in self._suppliers:
                    return self._suppliers[prefix]
        raise ValidationError(_("There is no such supplier."))

    def find_program(
        self,
        text: str,
        catalogue: str,
        supplier: Supplier | None,
        customer_type: str,
        signing_month: date | None,
    ) -> Program:
        """Return the only program that matches. Raises ValidationError if there are none or several.

        `customer_type` is empty if the row does not give it.
        """
        if text in self._by_slug:
            name_matches = {self._by_slug[text]}
        else:
            name_matches = {
                program for key in _build_lookup_keys([text]) for program in self._programs.get(key, ())
            }
            name_matches = {program for program in name_matches if program.catalogue == catalogue}
        if not name_matches:
            raise ValidationError(self._format_unknown_program_error(text, catalogue, supplier))
        if not (
            supplier_matches := [program for program in name_matches if supplier in (None, program.supplier)]
        ):
            raise ValidationError(_("This is another supplier's program."))
        type_matches = [
            program
            for program in supplier_matches
            if program.allows_customer_type(customer_type or CustomerType.HOUSEHOLD)
        ]
        if customer_type and not type_matches:
            is_household = customer_type == CustomerType.HOUSEHOLD
            raise ValidationError(_("For businesses only.") if is_household else _("For households only."))
        candidates = type_matches or supplier_matches
        if len({program.supplier for program in candidates}) > 1:
            raise ValidationError(_("Several suppliers have a program of this name. Give the supplier too."))
        candidates = [
            program
            for program in candidates
            if signing_month and not is_outside_sale_periods(program, signing_month)
        ] or candidates
        if len(candidates) > 1:
            message = _("It has several editions. Give the month of signing, or write one of: %(names)s.")
            raise ValidationError(
                message % {"names": ", ".join(sorted(program.slug for program in candidates))}
            )
        return candidates[0]

    def _format_unknown_program_error(self, text: str, catalogue: str, supplier: Supplier | None) -> str:
        names_by_key = {
            fold_text(name): name
            for program in self._by_slug.values()
            for name in program.name
            if program.catalogue == catalogue and supplier in (None, program.supplier)
        }
        if close_matches := get_close_matches(fold_text(text), names_by_key, n=1, cutoff=0.75):
            return _("There is no such program. Do you mean “%(name)s”?") % {
                "name": names_by_key[close_matches[0]]
            }
        return _("There is no such program.")


def _list_supplier_names(supplier: Supplier) -> list[str]:
    """Return the slug and all names of `supplier`. “ΔΕΗ (PPC)” counts as two names."""
    names = re.split(r"[\n()]", "\n".join([supplier.slug, *supplier.name, supplier.other_names]))
    return list({name.strip() for name in names} - {""})


def _list_program_names(program: Program) -> list[str]:
    """Return the names of `program`, also without the edition suffix or supplier prefix, as on bills."""
    names = {
        *program.name,
        program.bill_name,
        *program.bill_name.split(","),
        *program.other_names.splitlines(),
    }
    names |= {EDITION_SUFFIX.sub("", name) for name in names}
    suppliers = {fold_text(name) for name in program.supplier.name}
    names |= {name.partition(" ")[2] for name in names if fold_text(name.partition(" ")[0]) in suppliers}
    return list(names - {""})


def _build_lookup_keys(names: Iterable[str]) -> set[str]:
    return {"".join(words) for name in names for words in _transliterate_words(name)} - {""}


@lru_cache(1024)
def _transliterate_words(text: str) -> tuple[list[str], list[str]]:
    """Return the words of `text` in Latin letters: phonetically (ΔΕΗ is dei) and visually (ΔΕΗ is deh)."""
    return build_latin_slug(text).split("-"), build_latin_slug(fold_text(text)).split("-")


def build_row_query(row: SupplyRow, snapshot: Snapshot, today: date) -> ComparisonQuery:
    """Return the unvalidated query for `row`. Raises ValidationError for errors that its form cannot detect."""
    if row.has_extra_cells:
        raise ValidationError(
            _("It has more cells than the header. Is a separator or a decimal comma unquoted?")
        )
    if not row.name:
        raise ValidationError(_("Give this supply a name."))
    if not row.cells:
        raise ValidationError(_("It has only a name. Give its use too."))
    cells = {name: normalize_choice(name, text) for name, text in row.cells.items()}
    return ComparisonQuery(build_query_dict(cells | _resolve_slugs(cells, snapshot)), snapshot, today)


def _resolve_slugs(cells: dict[str, str], snapshot: Snapshot) -> dict[str, str]:
    """Return the slugs for the `current_supplier` and `current` cells.

    A program that contradicts the other cells is an error here, whereas the ranking page drops it as stale
    input.
    """
    name_index, slugs, supplier = (
        snapshot.get_or_compute("supply_name_index", lambda: NameIndex(snapshot)),
        {},
        None,
    )
    if cells.get("current_supplier", UNKNOWN) != UNKNOWN:
        with _attach_errors_to("current_supplier"):
            supplier = name_index.find_supplier(cells["current_supplier"])
        slugs["current_supplier"] = supplier.slug
    if cells.get("current", UNKNOWN) != UNKNOWN:
        catalogue, signing_month = resolve_catalogue(cells, snapshot).slug, _parse_signing_month(cells)
        customer_type = cells["customer"] if cells.get("customer") in tuple(CustomerType) else ""
        with _attach_errors_to("current"):
            if not cells.keys().isdisjoint(USER_RATE_FIELDS):
                raise ValidationError(_("Choose a program or type its rates, not both."))
            program = name_index.find_program(
                cells["current"], catalogue, supplier, customer_type, signing_month
            )
        slugs |= {"current": program.slug, "current_supplier": program.supplier.slug}
    return slugs


def _parse_signing_month(cells: dict[str, str]) -> date | None:
    with _attach_errors_to("current_since"):
        period = DateOrMonthField().to_python(cells.get("current_since"))
    return period.start.replace(day=1) if period else None


@contextmanager
def _attach_errors_to(name: str) -> Iterator[None]:
    """Re-raise a ValidationError as an error of the column `name`."""
    try:
        yield
    except ValidationError as error:
        raise ValidationError({name: error}) from None
