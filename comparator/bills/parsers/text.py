"""Splits a bill's text at its labels, and parses the amounts, kWh, rates and dates that follow them.

All matching is on the output of `fold_text`, so it ignores case, accents and Latin homoglyphs.
"""

import re
from collections import defaultdict
from datetime import date
from decimal import Decimal
from enum import Enum, auto
from typing import NamedTuple

from tariffs.parsing.names import fold_text
from tariffs.pricing.domain.codes import BillLine
from tariffs.pricing.domain.money import round_to_cents

# The characters allowed between a label and its value. OCR output has a line break there.
SEPARATOR = r"[\s.:=*€]{0,40}"
MULTIPLY = r"\s{0,3}[X×*]\s{0,3}"

# “3 1 , 46” is 31.46, but “30 5,00” is two columns: digits are joined only if the comma has a space too.
SPACED_AMOUNT = r"\d(?:[ .]{0,3}\d){0,6}(?: , ?|, )\d ?\d"
PLAIN_AMOUNT = r"(?:\d{1,3}(?:[.,]\d{3}){1,2}|\d{1,7})[.,]\d\d"
NOT_A_FACTOR = rf"(?![.,/]?\d| ?%| ?€ ?/| ?K[WV]|{MULTIPLY}\d)"
AMOUNT = re.compile(rf"{SEPARATOR}(?P<minus>- ?)?(?P<digits>{SPACED_AMOUNT}|{PLAIN_AMOUNT}){NOT_A_FACTOR}")

INTEGER = r"(?P<integer>\d{1,3}(?:\.\d{3}){1,2}|\d{1,7})(?:,0{1,2}|,0{4,6})?"
LEADING_INTEGER = re.compile(rf"{SEPARATOR}(?:\(KWH\){SEPARATOR})?{INTEGER}(?![.,/]?\d| \d)")
LEADING_KWH = re.compile(rf"{SEPARATOR}{INTEGER}\s?KWH")
STANDALONE_KWH = re.compile(rf"(?<=\s){INTEGER} ?KWH(?!{MULTIPLY}|\s\d ?[.,])")
KWH_PRODUCT = re.compile(
    rf"(?:(?<!\w)(?P<letter>[ABΓ]) ?: ?)?(?<![\d.,]){INTEGER}\s?KWH(?:{MULTIPLY}|\s)"
    r"(?P<rate>[0-4] ?[.,] ?\d{2,8})(?!\d)(?: ?€? ?/ ?KWH)?\)?"
    r"(?:_\w{3,5}\W?\d\d)?"  # an optional month suffix, such as “_Σεπ'26”
)
POWER = r"(?<![\d.,])(?P<kva>\d{1,3}(?:[.,]\d{1,2})?)"
POWER_PRODUCT = re.compile(
    rf"{POWER} ?KVA{MULTIPLY}(?P<days>\d{{1,3}}) ?/ ?365{MULTIPLY}(?P<rate>\d{{1,3}}[.,]\d{{1,6}})"
)
STATED_POWER = re.compile(
    rf"{SEPARATOR}(?:\(KVA\){SEPARATOR}{POWER}(?![.,/]?\d| \d)|(?P<before_unit>\d{{1,3}}) ?KVA)"
)
DATE = r"(\d{1,2}) ?[/.-] ?(\d{1,2}) ?[/.-] ?(20\d\d|\d\d)(?!\d)"
TWO_DATES = re.compile(rf"\D{{0,12}}{DATE}\D{{1,12}}{DATE}")
DATE_RANGE = re.compile(rf"(?<!\d){DATE} ?- ?{DATE}")


class KwhProduct(NamedTuple):
    """A printed product such as “(184kWhx0,15940€/kWh)”. `discount_letter` names a discount in the rate."""

    kwh: int
    rate: Decimal
    discount_letter: str = ""

    @property
    def amount(self) -> Decimal:
        return round_to_cents(self.kwh * self.rate)


def parse_printed_decimal(text: str) -> Decimal:
    return Decimal(text.replace(" ", "").replace(",", "."))


def parse_leading_amount(text: str) -> Decimal | None:
    if not (match := AMOUNT.match(text)):
        return None
    amount = Decimal(re.sub(r"\D", "", match["digits"])).scaleb(-2)
    return -amount if match["minus"] else amount


def _parse_leading_integer(text: str) -> int | None:
    match = LEADING_INTEGER.match(text)
    return int(match["integer"].replace(".", "")) if match else None


def find_standalone_kwh(text: str) -> set[int]:
    """Return the kWh values in `text` that are not multiplied by a rate."""
    return {int(match["integer"].replace(".", "")) for match in STANDALONE_KWH.finditer(text)}


def find_kwh_products(text: str) -> tuple[KwhProduct, ...]:
    return tuple(
        KwhProduct(
            int(match["integer"].replace(".", "")),
            parse_printed_decimal(match["rate"]),
            match["letter"] or "",
        )
        for match in KWH_PRODUCT.finditer(text)
    )


def parse_amount_after_products(text: str) -> Decimal | None:
    """Return the amount after the last product, as in “387 kWh x 0,156 €/kWh = 60,37”."""
    ends = [match.end() for match in KWH_PRODUCT.finditer(text)]
    return parse_leading_amount(text[ends[-1] :]) if ends else None


def parse_leading_dates(text: str) -> tuple[date, date] | None:
    if not (match := TWO_DATES.match(text)):
        return None
    day, month, year, last_day, last_month, last_year = map(int, match.groups())
    try:
        return date(2000 + year % 100, month, day), date(2000 + last_year % 100, last_month, last_day)
    except ValueError:
        return None


class BillLabel(Enum):
    """The labels that a bill prints in addition to those of `BillLine`."""

    PROGRAM = auto()
    PERIOD = auto()
    DAYS = auto()
    KWH = auto()
    DAY_KWH = auto()
    NIGHT_KWH = auto()
    KVA = auto()
    DAY_ENERGY = auto()
    NIGHT_ENERGY = auto()
    MARKET_COST = auto()  # printed separately, but part of the energy charge
    SUPPLY = auto()
    REGULATED = auto()
    SUNDRIES = auto()  # the excise duty, the special levy and the rounding
    SUNDRIES_AND_FEES = auto()  # SUNDRIES plus FEES
    FEES = auto()  # the municipal charges and the ΕΡΤ fee
    ROUNDING = auto()
    PREVIOUS_ROUNDING = auto()
    PREPAID = auto()
    BALANCE = auto()
    DEPOSIT = auto()
    NETWORK_WORKS = auto()
    TOTAL = auto()
    IGNORED = auto()  # a phrase that contains another label but has a different meaning


# Regular expressions in which a space matches any punctuation. The first match wins, so a label must
# precede any label that is its prefix.
LABEL_PHRASES: list[tuple[BillLabel | BillLine, str]] = [
    (BillLabel.IGNORED, "Έναντι ΕΡΤ|Σύνολο (χωρίς|προ|με) ΦΠΑ|(χωρίς|προ|με) ΦΠΑ"),
    (BillLabel.PROGRAM, "Τιμολόγιο|Πρόγραμμα|Προϊόν"),
    (BillLabel.PERIOD, "(Περίοδος|Διάστημα)( (Κατανάλωσης|Χρέωσης|Τιμολόγησης|Λογαριασμού))?"),
    (BillLabel.DAYS, "Ημέρες( (Κατανάλωσης|Χρέωσης))?"),
    (BillLabel.DAY_KWH, "Κατανάλωση Ημέρας|Ημερήσια Κατανάλωση"),
    (BillLabel.NIGHT_KWH, "Κατανάλωση Νύχτας|Νυχτερινή Κατανάλωση"),
    (BillLabel.KWH, "Κατανάλωση( Ηλεκτρικής)?( Ενέργειας)?|Σύνολο Κατανάλωσης"),
    (BillLabel.KVA, "(Συμφωνημένη )?Ισχύς( Παροχής)?"),
    (
        BillLabel.NIGHT_ENERGY,
        "Χρέωση Ενέργειας (Μειωμένη|Νύχτας|Νυκτός|Νυχτερινή)|Χρέωση Νυχτερινής Ενέργειας",
    ),
    (BillLabel.DAY_ENERGY, "Χρέωση Ενέργειας( (Κανονική|Ημέρας))?|Χρέωση Ημερήσιας Ενέργειας"),
    (BillLabel.MARKET_COST, "Διακύμανση Κόστους Αγοράς"),
    (BillLabel.SUPPLY, "Χρεώσεις Προμήθειας( (ΔΕΗ|Ρεύματος))?"),
    (BillLabel.REGULATED, "Ρυθμιζόμενες Χρεώσεις"),
    (BillLabel.SUNDRIES_AND_FEES, "Διάφορα Δήμος ΕΡΤ"),
    (BillLabel.SUNDRIES, "Διάφορα|Διάφορες Χρεώσεις( / Πιστώσεις)?|Συμπληρωματικές Χρεώσεις"),
    (BillLabel.FEES, "Χρεώσεις Δήμου (&|και) ΕΡΤ"),
    (BillLabel.PREVIOUS_ROUNDING, "Στρογγ Προηγ Λογ"),
    (BillLabel.ROUNDING, "Στρογγ/ση Πληρ Ποσού|Στρογγυλοποίηση"),
    (BillLabel.PREPAID, "Έναντι Κατανάλωσης"),
    (BillLabel.BALANCE, "Ανεξόφλητο (Ποσό|Υπόλοιπο)|Προηγούμενο Υπόλοιπο"),
    (BillLabel.DEPOSIT, "Εγγύηση"),
    (BillLabel.NETWORK_WORKS, "Εργασίες ΔΕΔΔΗΕ"),
    (BillLabel.TOTAL, "Ποσό Πληρωμής|Πληρωτέο( Ποσό)?|Σύνολο (Πληρωμής|Λογαριασμού)"),
    (BillLine.STANDING, "Πάγια Χρέωση|Πάγιο|Χρέωση Παγίου"),
    (BillLine.DISCOUNT, "Έκπτωση( Συνέπειας)?|Εκπτώσεις"),
    (BillLine.SUBSIDY, "Επιδότηση( (Κράτους|ΤΕΜ))?"),
    (BillLine.TRANSMISSION, "(Σύστημα|Συστήματος) Μεταφοράς( Η/Ε)?"),
    (BillLine.DISTRIBUTION, "(Δίκτυο|Δικτύου) Διανομής( Η/Ε)?"),
    (BillLine.PUBLIC_SERVICE, "Κοινής Ωφέλειας|ΥΚΩ"),
    (BillLine.RENEWABLES, "ΕΤΜΕΑΡ"),
    (BillLine.EXCISE, "(ΕΦΚ|Ειδικός Φόρος Κατανάλωσης)( [(]Ν 3336/05[)])?"),
    (BillLine.SPECIAL_LEVY, "(ΕΙΔ ΤΕΛ|Ειδικό Τέλος|ΔΕΤΕ)( 5([ο0]/[ο0]{2}|‰|%ο?))?( Ν 2093/92)?"),
    (BillLine.VAT, "Φ Π Α( [(]?[0-9]{1,2} %[)]?)?"),
    (BillLine.BROADCASTER, "ΕΡΤ"),
    (BillLine.MUNICIPAL, "Δήμος|Χρεώσεις Δήμου|Δημοτικά Τέλη( Φόροι)?"),
]
# OCR may read a lowercase Greek letter as a Latin one with a different uppercase form, such as η as n.
OCR_CONFUSIONS = {
    "H": "[HN]",
    "M": "[MP]",
    "N": "[NV]",
    "Π": "[ΠN]",
    "Σ": "[ΣO]",
    "Y": "[YU]",
    "Φ": "[ΦO]",
    "Ω": "[ΩW]",
}
FUZZY_MATCH_TABLE = str.maketrans(OCR_CONFUSIONS | {" ": r"[\s.:-]{0,4}"})
# PDFium returns U+FFFE for a hyphen at the end of a line.
SYMBOL_NORMALIZATION = str.maketrans("∆–—−‐\ufffe", "Δ-----")
SMALL_PRINT = re.compile(r"^\D{0,80}?(?=-? ?\d)")
LETTER = r"[^\W\d]"
MUNICIPALITY_NAME = re.compile(rf"^(?:[ .-]{{1,3}}{LETTER}{{1,30}}){{0,5}}")


def build_phrase_pattern(phrases: str) -> str:
    """Return a regular expression that matches `phrases` as whole words in folded text."""
    return f"(?<!{LETTER})(?:{fold_text(phrases).translate(FUZZY_MATCH_TABLE)})(?!{LETTER})"


ANY_LABEL = re.compile(
    "|".join(f"(?P<{label.name}>{build_phrase_pattern(phrases)})" for label, phrases in LABEL_PHRASES)
)
LABELS_BY_NAME = {label.name: label for label, _phrases in LABEL_PHRASES}


class BillText:
    """A bill's folded text. `segments[label]` lists the text after each occurrence of `label`."""

    def __init__(self, text: str) -> None:
        # Bypass the cache, which would keep a customer's name in memory after the request.
        lines = (fold_text.__wrapped__(line) for line in text.translate(SYMBOL_NORMALIZATION).splitlines())
        self.folded = "\n".join(filter(None, lines))
        self.segments: dict[BillLabel | BillLine, list[str]] = defaultdict(list)
        matches = list(ANY_LABEL.finditer(self.folded))
        ends = [match.start() for match in matches[1:]] + [len(self.folded)]
        for match, end in zip(matches, ends, strict=False):
            label, segment = LABELS_BY_NAME[str(match.lastgroup)], self.folded[match.end() : end]
            self.segments[label].append(
                MUNICIPALITY_NAME.sub("", segment) if label == BillLine.MUNICIPAL else segment
            )

    def find_amounts(self, label: BillLabel | BillLine) -> set[Decimal]:
        return {amount for text in self.segments[label] if (amount := parse_leading_amount(text)) is not None}

    def find_amounts_after_small_print(self, label: BillLabel | BillLine) -> set[Decimal]:
        """Return the amounts separated from `label` by other text. Only a sum can confirm that they belong to it."""
        amounts = (parse_leading_amount(SMALL_PRINT.sub("", text)) for text in self.segments[label])
        return {amount for amount in amounts if amount is not None}

    def find_integers(self, label: BillLabel) -> set[int]:
        """Return the integers after `label`, preferring those in kWh: a bare one may be in another column."""
        texts = [text for text in self.segments[label] if LEADING_KWH.match(text)] or self.segments[label]
        return {value for text in texts if (value := _parse_leading_integer(text)) is not None}

    def count_phrase(self, phrases: str) -> int:
        return len(re.findall(build_phrase_pattern(phrases), self.folded))
