"""Normalizes text, so that names match regardless of case, accents and Greek or Latin homoglyphs."""

import re
import unicodedata
from functools import lru_cache

from django.utils.text import slugify

HOMOGLYPHS = str.maketrans("ΑΒΕΖΗΙΚΜΝΟΡΤΥΧ’‘`´", "ABEZHIKMNOPTYX''''")
SLUG_TRANSLITERATION = str.maketrans(
    dict(zip("αβγδεζηικλμνξοπρσςτυφω", "avgdeziiklmnxoprsstyfo", strict=True))
    | {
        "θ": "th",
        "χ": "ch",
        "ψ": "ps",
        "+": " plus ",
        ".": " ",
        "_": " ",
        "/": " ",
        "≤": " up to ",
        ">": " over ",
        "<": " under ",
    }
)


def sanitize_text(text: str) -> str:
    """Collapse whitespace and remove control and format characters, which can hide or reverse text."""
    visible = (char for char in text if char.isspace() or unicodedata.category(char) not in ("Cc", "Cf"))
    return " ".join("".join(visible).split())


def _strip_accents(text: str) -> str:
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(char for char in decomposed if unicodedata.category(char) not in ("Mn", "Cf"))


@lru_cache(4096)
def fold_text(text: str) -> str:
    """Return `text` in upper case, without accents or repeated whitespace, and with `HOMOGLYPHS` replaced."""
    return " ".join(_strip_accents(text).upper().translate(HOMOGLYPHS).split())


def build_name_key(text: str) -> str:
    """Return a lookup key. It drops ≤, which Windows-1253 saves as ? or =, but keeps > to distinguish kVA ranges."""
    return re.sub("[ ?=≤<]", "", fold_text(text))


def build_latin_slug(text: str) -> str:
    return slugify(_strip_accents(text).lower().replace("ου", "ou").translate(SLUG_TRANSLITERATION))
