"""Search programs by name, supplier or colour, in Greek or Latin letters."""

import re
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from tariffs.catalogue import Snapshot
from tariffs.parsing.names import build_latin_slug, fold_text
from tariffs.pricing.domain.codes import Colour
from tariffs.pricing.domain.program import Program

MAX_QUERY_LENGTH = 100
# A query word up to this length matches only as a prefix. As a substring, Γ1 would match "nrg 12M".
MAX_PREFIX_WORD_LENGTH = 3
# Both languages are indexed, because a customer on the English page may copy from a Greek bill.
COLOUR_NAMES = {
    Colour.BLUE: "μπλε σταθερό blue fixed",
    Colour.GREEN: "πράσινο ειδικό κυμαινόμενο green floating",
    Colour.YELLOW: "κίτρινο κυμαινόμενο yellow floating",
    Colour.ORANGE: "πορτοκαλί δυναμικό ωριαίο orange dynamic hourly",
}
# Greek spells Latin names phonetically. These substitutions, applied in order, reduce a word to its consonants.
PHONETIC_RULES = (
    ("^gi(?=[aeiou])|gou(?=[aeiou])", ""),  # γιου is "you", and γου is "w"
    ("mp", "b"),
    ("nt|nd", "d"),
    ("tz|gk|j", "g"),
    ("ph", "f"),
    ("c(?=[eiy])|z", "s"),
    ("c(?!h)|q", "k"),
    ("ch|[aeiouywh]", ""),
    (r"(.)\1", r"\1"),
)


class SearchIndexEntry(NamedTuple):
    words: list[str]
    joined_words: str  # without spaces, so that "myhome" matches "My Home"
    phonetic_keys: frozenset[str]

    def matches_word(self, word: str) -> bool:
        if len(word) <= MAX_PREFIX_WORD_LENGTH:
            return any(indexed_word.startswith(word) for indexed_word in self.words)
        return word in self.joined_words


def build_program_matcher(snapshot: Snapshot, query: str) -> Callable[[Program], bool]:
    """Return a predicate that is true for the programs that match every word of `query`."""
    words = re.sub(r"(?<=\b[^\W\d])\.", "", query[:MAX_QUERY_LENGTH]).split()  # Δ.Ε.Η. is ΔΕΗ
    programs = snapshot.market.programs.values()
    index = {
        program: snapshot.get_or_compute(("search", program), partial(_build_index_entry, program))
        for program in programs
    }
    matches = set(programs)
    for word in words:
        matches &= _find_matching_programs(word, index)
    return matches.__contains__


def _find_matching_programs(word: str, index: dict[Program, SearchIndexEntry]) -> set[Program]:
    """Return the programs that match `word` by spelling or, if none does and it is not ASCII, phonetically."""
    spellings = _list_transliterations(word)
    matches = {
        program
        for program, entry in index.items()
        if any(all(map(entry.matches_word, spelling)) for spelling in spellings)
    }
    phonetic_key = _build_phonetic_key("".join(spellings[0]))
    if matches or word.isascii() or len(phonetic_key) < 2:
        return matches
    return {program for program, entry in index.items() if phonetic_key in entry.phonetic_keys}


def _build_phonetic_key(word: str) -> str:
    for pattern, replacement in PHONETIC_RULES:
        word = re.sub(pattern, replacement, word)
    return word


def _list_transliterations(text: str) -> list[list[str]]:
    """Return the words of `text` in Latin letters, by pronunciation (ΔΕΗ: dei) and by shape (ΔΕΗ: deh)."""
    return [build_latin_slug(spelling).split("-") for spelling in (text, fold_text(text))]


def _build_index_entry(program: Program) -> SearchIndexEntry:
    supplier = program.supplier
    texts = (
        *program.name,
        program.bill_name,
        *supplier.name,
        supplier.other_names,
        program.other_names,
        program.slug,
    )
    text = " ".join((*texts, COLOUR_NAMES.get(program.colour, "")))
    words = [word for spelling in _list_transliterations(text) for word in spelling]
    return SearchIndexEntry(words, "".join(words), frozenset(map(_build_phonetic_key, set(words))))
