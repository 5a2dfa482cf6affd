"""Splits a note into sentences, and normalizes each to a pattern with placeholders for its figures."""

import re
from dataclasses import dataclass
from functools import lru_cache

from tariffs.changes.serialization import compute_digest
from tariffs.parsing.dates import MONTH_NAMES
from tariffs.parsing.names import fold_text

NUMBER, DATE, MONTH = "#", "~", "@"  # the placeholders

MONTH_STEMS = [fold_text(names.split()[0].removesuffix("ος")).removesuffix("I") for names in MONTH_NAMES]
NUMBER_BY_WORD = {
    fold_text(word): number
    for number, words in {
        2: "δύο",
        3: "τρεις τρία τριών",
        4: "τέσσερις τέσσερα τεσσάρων",
        5: "πέντε",
        6: "έξι",
        7: "επτά εφτά",
        8: "οκτώ οχτώ",
        9: "εννέα εννιά",
        10: "δέκα",
        11: "έντεκα ένδεκα",
        12: "δώδεκα",
        20: "είκοσι",
        30: "τριάντα",
        50: "πενήντα",
        100: "εκατό",
    }.items()
    for word in words.split()
}
TOKEN = re.compile(
    r"(?P<date>[0-9]{1,2}(?:[./-][0-9]{1,2}[./-](?:20)?[0-9]{2}|/[0-9]{1,2})(?![0-9]))"
    r"|(?P<number>[0-9]+(?:[.,][0-9]+)*)"
    rf"|(?P<month>{'|'.join(MONTH_STEMS)})I?O[YΣ]?(?![^\W\d])(?: ?(?P<year>20[0-9]{{2}}))?"
    # A number in words may be repeated in digits: “τρεις (3)”.
    rf"|(?P<number_word>{'|'.join(NUMBER_BY_WORD)})\b(?: ?\([0-9]+\))?"
    r"|[^\W\d_]+|[€%≤<>]"
)
# A full stop ends a sentence unless it is inside a figure, or a lower-case letter follows it.
SENTENCE_END = re.compile(r"(?<=[.!])(?!(?<=[0-9]\.)[0-9])(?!\s*[a-zά-ώ.!])\s*")


@dataclass(frozen=True)
class Sentence:
    text: str
    pattern: str  # folded words and placeholders, separated by spaces
    # One per placeholder: a number ("0.145"), a date as written ("31.12.2026") or a month ("12/2026", "12/").
    figures: tuple[str, ...]

    @property
    def pattern_digest(self) -> str:
        return compute_digest(self.pattern)

    @property
    def digest(self) -> str:
        """Identifies the pattern together with its figures."""
        return compute_digest([self.pattern, self.figures])


@lru_cache(1024)
def split_note(note: str) -> tuple[Sentence, ...]:
    """Return the sentences of `note`, in order. A note of "0" is the suppliers' placeholder for none."""
    texts = [] if note.strip() == "0" else SENTENCE_END.split(note.strip())
    return tuple(sentence for sentence in map(_parse_sentence, texts) if sentence.pattern)


def _parse_sentence(text: str) -> Sentence:
    words, figures = [], []
    for token in TOKEN.finditer(fold_text(text)):
        if token["date"]:
            word, figure = DATE, token["date"]
        elif token["number"]:
            word, figure = NUMBER, _normalize_number(token["number"])
        elif token["number_word"]:
            word, figure = NUMBER, str(NUMBER_BY_WORD[token["number_word"]])
        elif token["month"]:
            word, figure = MONTH, f"{MONTH_STEMS.index(token['month']) + 1}/{token['year'] or ''}"
        else:
            word, figure = token[0], ""
        words.append(word)
        if figure:
            figures.append(figure)
    return Sentence(text.strip(), " ".join(words), tuple(figures))


def _normalize_number(text: str) -> str:
    """Return `text` with a decimal point. "1.000" is a thousand, while "0.145" and "1,5" are decimals."""
    if re.fullmatch(r"[1-9][0-9]{0,2}(\.[0-9]{3})+(,[0-9]+)?", text):
        text = text.replace(".", "")
    return text.replace(",", ".")
