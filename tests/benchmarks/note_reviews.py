"""Measures an unreviewed import, and the terms that it proposes, against the seed data's terms."""

import csv
import io
import json
import lzma
from datetime import date

from django.core.exceptions import ValidationError
from django.core.management import call_command
from django.db import transaction

from tariffs import catalogue
from tariffs.changes.diff import index_records
from tariffs.changes.seed_data import RELEASED_DATA_DIR, load_seed_records, read_seed_records
from tariffs.changes.serialization import MODEL_BY_RECORD_TYPE, load_records
from tariffs.changes.timeline import filter_published, find_row_in_force
from tariffs.importers.notes.review import build_review, query_programs_to_review
from tariffs.importers.notes.sentences import split_note
from tariffs.importers.notes.terms import apply_terms, has_terms
from tariffs.importers.regulator.listings import get_listing, is_fixed_tier
from tariffs.pricing.domain.eligibility import find_off_sale_reason

MONTH = date(2026, 12, 1)
JOINING_DAY = date(2027, 1, 1)  # the first start month that December's table is ranked for


def print_report(table_by_customer, earlier_tables):
    seed = index_records(read_seed_records())
    references = {_get_identity(record): record for (kind, _key), record in seed.items() if kind == "program"}
    patterns = [record for (kind, _key), record in seed.items() if kind == "note_pattern"]
    earlier_digests = {
        sentence.pattern_digest for path in earlier_tables for sentence in _read_sentences(path)
    }
    earlier_patterns = [pattern for pattern in patterns if pattern["digest"] in earlier_digests]
    release = json.loads(lzma.decompress((RELEASED_DATA_DIR / "1b4ff04.json.xz").read_bytes()))
    load_seed_records((kind, record) for kind in MODEL_BY_RECORD_TYPE for record in release.get(kind, []))
    for label, known_patterns in (("earlier", earlier_patterns), ("shipped", patterns)):
        for customer, path in table_by_customer.items():
            with transaction.atomic():
                load_seed_records(("note_pattern", pattern) for pattern in known_patterns)
                options = f"--month={MONTH:%Y-%m}", f"--customer={customer}"
                call_command("import_register", path, *options, stdout=io.StringIO())
                print(f"{customer}, with the {len(known_patterns)} {label} patterns")
                for heading, lines in _measure_import(customer, references).items():
                    print(
                        f"  {heading}: {len(lines)}", *(f"      {line}" for line in lines if line), sep="\n"
                    )
                transaction.set_rollback(True)


def _read_sentences(path):
    with path.open(encoding="utf-8") as file:
        return [sentence for row in csv.DictReader(file) for sentence in split_note(row["Παρατηρήσεις"])]


def _get_identity(program):
    return program["catalogue"], program["supplier"], program.get("customer"), program["name"]


def _measure_import(customer, references):
    """Return a line for each counted item, by heading. An empty line is counted and not printed."""
    headings = "on sale, to review, kept out by a note, need typing, proposals, wrong proposals, ranked, wrong prices"
    lines = {heading: [] for heading in headings.split(", ")}
    offers = catalogue.load_snapshot().market.programs
    queue = set(query_programs_to_review(MONTH).values_list("slug", flat=True))
    for slug, program in load_records("program").items():
        if program.get("customer") != customer or not get_listing(program, MONTH.isoformat()).get("on_sale"):
            continue
        reference = references[_get_identity(program)]
        lines["on sale"].append("")
        if offers[slug].unreviewed_from:
            lines["kept out by a note"].append("")
        # A doubt may be ticked without reading the note, so it does not count as keeping an offer out.
        elif find_off_sale_reason(offers[slug], JOINING_DAY) in (None, "held"):
            lines["ranked"].append("")
            if differences := _list_differences(program, reference):
                lines["wrong prices"].append(f"{slug}: {differences}")
        if slug in queue:
            _measure_review(build_review(program), reference, lines)
    return lines


def _measure_review(review, reference, lines):
    slug = review.program["slug"]
    lines["to review"].append(slug)
    for kind in dict.fromkeys(term.kind for term in review.proposed_terms):
        terms = [term for term in review.proposed_terms if term.kind == kind]
        lines["proposals"].append("")
        if not has_terms(reference, terms, review.start):
            lines["wrong proposals"].append(f"{slug}: {terms}")
    try:
        accepted = apply_terms(review.program, review.proposed_terms, review.start)
        differences = _list_differences(accepted, reference)
    except ValidationError as error:
        differences = error.messages
    if differences:
        lines["need typing"].append(f"{slug}: {differences}")


def _list_differences(program, reference):
    actual, expected = _extract_price_terms(program), _extract_price_terms(reference)
    return {name: (actual[name], expected[name]) for name in expected if actual[name] != expected[name]}


def _extract_price_terms(program):
    """Return what a row or its note can say about the price. Formulas and exit fees have other sources."""
    terms = find_row_in_force(filter_published(program.get("terms", [])), JOINING_DAY.isoformat()) or {}
    tiers = [
        tier | {"price": "0"} if tier["price"] == "0.001" else tier
        for tier in terms.get("tiers", [])
        if is_fixed_tier(tier)
    ]
    names = ("all_units", "standing_charges", "caps", "credits", "power_charge", "percent_discount")
    return {"tiers": tiers} | {name: terms.get(name) for name in names}
