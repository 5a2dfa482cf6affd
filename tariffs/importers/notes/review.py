"""The review of a program's note: what it proposes, and the changes that each decision of staff makes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from datetime import date

from django.db.models import QuerySet

from tariffs.changes.diff import Change, plan_changes
from tariffs.changes.serialization import Record, load_records, normalize_record
from tariffs.models import Flag, Program

from .flags import FlaggedSentence, list_flagged_sentences, list_open_flags
from .predecessors import list_inherited_terms
from .rules import parse_note_terms
from .sentences import split_note
from .terms import NoteTerm, apply_terms, has_terms


@dataclass(frozen=True)
class NoteReview:
    program: Record
    start: str  # the first day on which accepted terms apply
    note: str
    sentences: list[FlaggedSentence]
    note_terms: list[NoteTerm]
    predecessor: Record | None
    inherited_terms: list[NoteTerm]

    @property
    def proposed_terms(self) -> list[NoteTerm]:
        return self.note_terms + self.inherited_terms


def query_programs_to_review(today: date) -> QuerySet[Program]:
    """Return the programs with an open review, except those that cannot be bought."""
    flags = Flag.objects.filter(code__in=Flag.NOTE_REVIEWS, resolved=False)
    return Program.objects.on_sale().filter(pk__in=flags.values("program")).exclude(on_sale_until__lte=today)


def build_review(program: Record) -> NoteReview | None:
    """Return the open review of `program`, or None if it has none."""
    if not (flags := list_open_flags(program)):
        return None
    start = min(flag["month"] for flag in flags)
    sentences = list_flagged_sentences(program)
    note = sentences[0].flag["detail"] if sentences else ""
    stated_terms = parse_note_terms(note, date.fromisoformat(start))
    # Terms of one kind replace the stored ones together, so those of an earlier sentence are proposed again.
    flagged_kinds = {term.kind for flagged in sentences for term in flagged.terms or []}
    note_terms = [term for term in stated_terms if term.kind in flagged_kinds]
    slugs = [flag.get("detail", "") for flag in list_open_flags(program, [Flag.Code.PREDECESSOR])]
    predecessor = next(iter(load_records("program", slugs).values()), None)
    inherited = list_inherited_terms(program, predecessor, start) if predecessor else []
    stated_kinds = {term.kind for term in stated_terms}
    inherited = [term for term in inherited if term.kind not in stated_kinds]
    return NoteReview(program, start, note, sentences, note_terms, predecessor, inherited)


def plan_acceptance(review: NoteReview, terms: Sequence[NoteTerm]) -> list[Change]:
    """Plan to apply `terms` and close `review`. Raise ValidationError if a term does not fit the program."""
    program = apply_terms(review.program, terms, review.start)
    # A sentence whose terms are in force needs no flag. Each import then checks that they still are.
    entered_flags = [
        flagged.flag
        for flagged in review.sentences
        if flagged.terms and has_terms(program, flagged.terms, review.start)
    ]
    flags = [flag for flag in program["flags"] if flag not in entered_flags]
    program = _resolve_flags(program | {"flags": flags}, list_open_flags(program))
    return [Change("program", review.program, program)]


def plan_no_effect(review: NoteReview, flagged: FlaggedSentence) -> list[Change]:
    """Plan to mark one sentence as having no effect.

    If no rule understands it, its pattern is stored, which clears it for every program and for any figures.
    Otherwise only this program's flag is resolved, since the same pattern carries terms elsewhere.
    """
    if flagged.terms is not None:
        return [Change("program", review.program, _resolve_flags(review.program, [flagged.flag]))]
    digest = flagged.sentence.pattern_digest
    changes = plan_changes([("note_pattern", {"digest": digest, "example": flagged.sentence.text})])
    open_flags = Flag.objects.filter(code=Flag.Code.SENTENCE, resolved=False)
    slugs = {
        slug
        for slug, note in open_flags.values_list("program__slug", "detail")
        if any(sentence.pattern_digest == digest for sentence in split_note(note))
    }
    for program in load_records("program", slugs).values():
        cleared = [
            other.flag for other in list_flagged_sentences(program) if other.sentence.pattern_digest == digest
        ]
        if cleared:
            flags = [flag for flag in program["flags"] if flag not in cleared]
            changes.append(Change("program", program, normalize_record(Program, program | {"flags": flags})))
    return changes


def _resolve_flags(program: Record, resolved_flags: Collection[Record]) -> Record:
    flags = [flag | {"resolved": True} if flag in resolved_flags else flag for flag in program["flags"]]
    return normalize_record(Program, program | {"flags": flags})
