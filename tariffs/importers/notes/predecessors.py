"""Finds the earlier version of a new program, and proposes the terms that the new one may share with it."""

import re
from collections.abc import Iterable, Iterator

from tariffs.changes.serialization import Record, get_field_value
from tariffs.changes.timeline import filter_published
from tariffs.models import Credit, Program, Terms
from tariffs.parsing.names import build_name_key, fold_text

from .terms import TERM_KINDS, NoteTerm, has_terms

# “v2”, “_v3”, “2.0” or “12.26” anywhere in a name, or a single digit at its end.
VERSION = re.compile(r"(?<![^ _])(?:V[0-9]+|[0-9]{1,2}\.[0-9]{1,2})\b|_| [2-9]$")
# Exit fees, caps and promotional prices belong to one version, so they are never inherited.
INHERITED_PROGRAM_KINDS = ("kva_limit", "direct_debit", "ebill", "net_metering", "deposit")


def find_predecessor(program: Record, stored_programs: Iterable[Record]) -> Record | None:
    """Return the newest of `stored_programs` whose name differs from that of `program` only in its version."""
    family = _build_family_key(program)
    versions = [
        other
        for other in stored_programs
        if other["supplier"] == program["supplier"]
        and _build_family_key(other) == family
        and filter_published(other.get("terms", []))
    ]
    return max(versions, key=lambda other: (other["terms"][0]["valid_from"], other["name"]), default=None)


def _build_family_key(program: Record) -> tuple[str, str | None, str]:
    return (
        program["colour"],
        program.get("customer"),
        build_name_key(VERSION.sub("", fold_text(program["name"]))),
    )


def list_inherited_terms(program: Record, predecessor: Record, start: str) -> list[NoteTerm]:
    """Return the terms of `predecessor` that `program` lacks from `start`."""
    return [term for term in _iter_terms(predecessor) if not has_terms(program, [term], start)]


def _iter_terms(predecessor: Record) -> Iterator[NoteTerm]:
    for kind in INHERITED_PROGRAM_KINDS:
        if predecessor.keys() & TERM_KINDS[kind].fields:
            yield _build_term(kind, Program, predecessor)
    for terms in filter_published(predecessor.get("terms", []))[-1:]:
        if "power_charge" in terms:
            yield _build_term("power_charge", Terms, terms)
        for credit in terms.get("credits", []):
            yield _build_term("credit", Credit, credit)


def _build_term(kind: str, model: type[Program | Terms | Credit], record: Record) -> NoteTerm:
    fields = TERM_KINDS[kind].fields.items()
    return NoteTerm(
        kind, {name: field.to_python(get_field_value(model, record, name)) for name, field in fields}
    )
