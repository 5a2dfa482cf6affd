"""Flags the sentences of a note that need review, and lists the terms that a program's flags propose.

A sentence's flag has the sentence's digest, and the whole note as its detail. A resolved flag records that staff
reviewed that sentence, with those figures, for that program.
"""

from collections.abc import Collection, Iterable
from datetime import date
from typing import NamedTuple

from tariffs.changes.serialization import Record, compute_digest
from tariffs.models import Flag

from .predecessors import find_predecessor, list_inherited_terms
from .rules import parse_note_terms, parse_terms
from .sentences import Sentence, split_note
from .terms import NoteTerm, has_terms

SENTENCE_CODES = (Flag.Code.SENTENCE, Flag.Code.PROPOSAL)


class FlaggedSentence(NamedTuple):
    flag: Record
    sentence: Sentence
    terms: list[NoteTerm] | None  # None if no rule understands it


def merge_note_flags(program: Record, note: str, month: str, reviewed_patterns: Collection[str]) -> None:
    """Make the sentence flags of `program` match `note`, which its row of `month` has.

    A flag is dropped with its sentence. If the sentence returns, the terms may have changed, so it is asked again.
    """
    flags = program.get("flags", [])
    stored = {flag["digest"]: flag for flag in flags if flag["code"] in SENTENCE_CODES}
    current = {}
    for sentence in split_note(note):
        flag = stored.get(sentence.digest, {})
        if flag.get("resolved"):
            current[sentence.digest] = flag
            continue
        start = flag.get("month", month)
        if _needs_review(program, sentence, start, reviewed_patterns):
            code = Flag.Code.SENTENCE if sentence.figures else Flag.Code.PROPOSAL
            current[sentence.digest] = {
                "code": code,
                "digest": sentence.digest,
                "month": start,
                "detail": note,
            }
    program["flags"] = [*(flag for flag in flags if flag["code"] not in SENTENCE_CODES), *current.values()]


def _needs_review(
    program: Record, sentence: Sentence, start: str, reviewed_patterns: Collection[str]
) -> bool:
    terms = parse_terms(sentence, date.fromisoformat(start))
    if terms is None:
        return bool(sentence.figures) and sentence.pattern_digest not in reviewed_patterns
    return not has_terms(program, terms, start)


def add_predecessor_flag(program: Record, note: str, month: str, stored_programs: Iterable[Record]) -> None:
    """Flag the new `program` if its earlier version has terms that neither its row nor its `note` states."""
    if predecessor := find_predecessor(program, stored_programs):
        stated_kinds = {term.kind for term in parse_note_terms(note, date.fromisoformat(month))}
        if {term.kind for term in list_inherited_terms(program, predecessor, month)} - stated_kinds:
            slug = predecessor["slug"]
            flag = {
                "code": Flag.Code.PREDECESSOR,
                "digest": compute_digest(slug),
                "month": month,
                "detail": slug,
            }
            program["flags"] = [*program.get("flags", []), flag]


def list_open_flags(program: Record, codes: Collection[str] = Flag.NOTE_REVIEWS) -> list[Record]:
    return [flag for flag in program.get("flags", []) if flag["code"] in codes and not flag.get("resolved")]


def list_flagged_sentences(program: Record) -> list[FlaggedSentence]:
    """Return the sentences of `program` that await review, in the order of its note."""
    flags = {flag["digest"]: flag for flag in list_open_flags(program, SENTENCE_CODES)}
    notes = dict.fromkeys(flag.get("detail", "") for flag in flags.values())
    sentences = {sentence.digest: sentence for note in notes for sentence in split_note(note)}
    return [
        FlaggedSentence(flag, sentence, parse_terms(sentence, date.fromisoformat(flag["month"])))
        for digest, sentence in sentences.items()
        if (flag := flags.get(digest))
    ]
