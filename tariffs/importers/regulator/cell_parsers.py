"""Parses single cells of the regulator table: prices, contract lengths, conditions, notes and program names."""

import re
from collections.abc import Iterator
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from django.core.exceptions import ValidationError

from tariffs.changes.serialization import Record
from tariffs.models import DiscountConditionChoices, Program
from tariffs.parsing.names import fold_text
from tariffs.parsing.numbers import parse_localized_number

MAX_CELL_LENGTH = 2000


class CellParseError(Exception):
    """The cell matches no known format."""


class PriceStep(NamedTuple):
    """A range of monthly kWh and its price."""

    from_kwh: int
    to_kwh: int | None
    price: Decimal | None  # None until it is announced


class CellPrices(NamedTuple):
    day: tuple[PriceStep, ...]
    night: tuple[PriceStep, ...] = ()
    all_units: bool = False  # whether the highest step reached sets the price of every kWh


UNKNOWN_PRICE = fold_text("Η τιμή δεν είναι ακόμα γνωστή")
NIGHT_PRICE_HEADING = re.compile(fold_text("Τελική Τιμή Προμήθειας (?:Διζωνικής|Νυχτερινής) Κατανάλωσης ?/?"))
KWH = r"[0-9]{1,3}[.,][0-9]{3}|[0-9]{1,6}"
START = rf"(?P<start>{KWH}) ?KWH"
END = rf"(?P<end>{KWH}) ?KWH"
PRICE = rf"(?P<price>-?[0-9]+(?:[.,][0-9]+)?|{UNKNOWN_PRICE})"
FROM_FIRST_KWH = fold_text("από την 1η KWh")
# 0KWh - 100KWh / 0.1
RANGE_STEP = re.compile(rf"{START} ?[-–] ?{END} ?/? ?{PRICE} ?")
# 101KWh + / 0.2
OPEN_STEP = re.compile(rf"{START} ?\+ ?/? ?{PRICE} ?")
# > 100KWh: 0.2 από την 1η KWh
ALL_UNITS_STEP = re.compile(
    rf"(?:{fold_text('Εάν η κατανάλωση υπερβεί τις')}|>) ?{START}"
    rf"(?: ?{fold_text('η τιμή διαμορφώνε(?:ται|τε) σε')}|:) ?{PRICE} {FROM_FIRST_KWH} ?"
)


@lru_cache(4096)  # a saved page repeats most cells in every month
def parse_price_cell(cell: str) -> CellPrices:
    if len(cell) > MAX_CELL_LENGTH:
        raise CellParseError
    day_text, *night_texts = (text.strip() for text in NIGHT_PRICE_HEADING.split(fold_text(cell)))
    if len(night_texts) > 1:
        raise CellParseError
    day, all_units = _parse_steps(day_text)
    # A night price of 0 is a placeholder for an unknown price.
    night = tuple(PriceStep(0, None, _parse_price(text) or None) for text in night_texts)
    return CellPrices(day, night, all_units)


def _parse_price(text: str) -> Decimal | None:
    if text.rstrip(".") == UNKNOWN_PRICE:
        return None
    try:
        price = parse_localized_number(text, thousands=False)
    except ValidationError as error:
        raise CellParseError from error
    if "%" in text:
        raise CellParseError
    return price


def _parse_kwh(text: str) -> int:
    return int(re.sub("[.,]", "", text))


def _parse_steps(text: str) -> tuple[tuple[PriceStep, ...], bool]:
    """Return the contiguous steps from 0 kWh upwards, and the `all_units` flag."""
    if not RANGE_STEP.match(text):
        return (PriceStep(0, None, _parse_price(text)),), False
    steps: list[PriceStep] = []
    all_units = False
    for match in _iter_step_matches(text):
        if match.re is ALL_UNITS_STEP:
            all_units = True
        start = _parse_kwh(match["start"])
        previous_end = steps[-1].to_kwh if steps else 0
        if previous_end is None:
            # The previous step is open-ended. Both “501KWh +” and “> 500KWh” end it at 500.
            starts_one_above = match.re is not ALL_UNITS_STEP and start % 10 == 1
            previous_end = start - 1 if starts_one_above else start
            if not all_units or previous_end <= steps[-1].from_kwh:
                raise CellParseError
            steps[-1] = steps[-1]._replace(to_kwh=previous_end)
        end = _parse_kwh(match["end"]) if match.re is RANGE_STEP else None
        if start not in (previous_end, previous_end + 1) or (end is not None and end <= previous_end):
            raise CellParseError
        steps.append(PriceStep(previous_end, end, _parse_price(match["price"])))
    if steps[-1].to_kwh is not None:
        raise CellParseError
    return tuple(steps), all_units


def _iter_step_matches(text: str) -> Iterator[re.Match[str]]:
    while text:
        match = RANGE_STEP.match(text) or OPEN_STEP.match(text) or ALL_UNITS_STEP.match(text)
        if not match:
            raise CellParseError
        yield match
        text = text[match.end() :]


def parse_contract_months(cell: str) -> int | None:
    """Return the contract length in months, or None for an open-ended contract."""
    text = fold_text(cell[:MAX_CELL_LENGTH])
    if text.startswith(fold_text("Αορίστου")):
        return None
    match = re.fullmatch(rf"(?P<months>[0-9]{{1,3}})(?:[.,]0+)?(?: ?{fold_text('μήνες')})?", text)
    if not match or not 1 <= int(match["months"]) <= 120:
        raise CellParseError
    return int(match["months"])


# In the order of the combined values of `DiscountConditionChoices`.
CONDITION_PATTERNS = {
    DiscountConditionChoices.DIRECT_DEBIT: re.compile(fold_text("πάγιας? (?:εντολή|πληρωμή)ς?")),
    # A supplier's “my…” portal implies an e-bill.
    DiscountConditionChoices.EBILL: re.compile(r"E-? ?BILL|\bMY\w+"),
    DiscountConditionChoices.GAS: re.compile(
        fold_text("φυσικού? αερίου?|ΗΕ και ΦΑ") + r"|\bDUAL(?: ENERGY)?"
    ),
    DiscountConditionChoices.ON_TIME: re.compile(fold_text("συνέπειας?|εμπρόθεσμης?")),
}
LOYALTY = re.compile(fold_text("παραμονής?"))
UNCONDITIONAL = re.compile(fold_text("χωρίς προϋποθέσ(?:η|εις)|οριζόντια"))
# Words that add no condition. An “energy saving” discount is already in the tiers, and everyone who switches
# is a “new customer”.
CONDITION_STOP_WORDS = set(
    fold_text(
        "έκπτωση πληρωμή πληρωμής εξόφληση με και για μέσω επί της στη από αρχικής τελικής βασική τιμή τιμής "
        "προμήθειας kWh MWh ενεργειακής εξοικονόμησης μήνα νέος πελάτης παράλληλη ενεργή σύμβαση "
        "συνδυασμός συνδυαστικής εκπροσώπησης πρόγραμμα παροχής ρεύματος"
    ).split()
)


def parse_discount_condition(cell: str) -> DiscountConditionChoices:
    """Return the discount's condition. A cell that states none defaults to `ON_TIME`.

    The table never states when a loyalty discount begins, so alone it is `OTHER`, which is not counted. Combined
    in one price with a larger discount, such as that for on-time payment, it takes that discount's condition.
    """
    text = fold_text(cell[:MAX_CELL_LENGTH])
    needs = [name for name, pattern in CONDITION_PATTERNS.items() if pattern.search(text)]
    remainder = text
    for pattern in (*CONDITION_PATTERNS.values(), LOYALTY, UNCONDITIONAL):
        remainder = pattern.sub(" ", remainder)
    if set(re.findall(r"[^\W\d_]+", remainder)) - CONDITION_STOP_WORDS:
        raise CellParseError
    if needs:
        if "+".join(needs) not in DiscountConditionChoices.values:
            raise CellParseError
        return DiscountConditionChoices("+".join(needs))
    if LOYALTY.search(text):
        return DiscountConditionChoices.OTHER
    if UNCONDITIONAL.search(text):
        return DiscountConditionChoices.NOTHING
    return DiscountConditionChoices.ON_TIME


CLOSED_NOTE = re.compile(fold_text("μη εμπορικά διαθέσιμο|ήταν εμπορικά διαθέσιμο"))


def is_closure_note(note: str) -> bool:
    return bool(CLOSED_NOTE.search(fold_text(note)))


# Windows-1253 has no ≤, and saves it as ? or =.
KVA_LIMIT = re.compile(r"(?P<sign>≤|<=|<|>|\?|=) ?(?P<kva>[0-9]{1,3}) ?KVA")
BUSINESS_SIZE = re.compile(r"BUSINESS (?P<size>[SL])\b")
# The last digit of Γ21, Γ22 or Γ23. “Business 1” and “Business 2 & 3” name the same categories.
CATEGORY_CODE = re.compile(r"(?<![0-9.])2([123])(?![0-9.M/])")
CATEGORY_NUMBER = re.compile(
    rf"(?:BUSINESS|{fold_text('Επαγγελματικό')}) ?(?P<digits>[123](?: & [123])?)(?![0-9.M/])"
)
NIGHT_KEYWORD = re.compile(rf"NIGHT|{fold_text('νυχτερινό')}")

SMALL_SUPPLY_MAX_KVA = 25
KVA_PRECISION = Decimal("0.01")
NIGHT_CATEGORY = "3"
LIMITS_BY_CATEGORY: dict[str, Record] = {
    "1": {"up_to_kva": SMALL_SUPPLY_MAX_KVA, "meter": Program.Meter.SINGLE},
    "2": {"above_kva": SMALL_SUPPLY_MAX_KVA, "meter": Program.Meter.SINGLE},
    NIGHT_CATEGORY: {"meter": Program.Meter.NIGHT},
}


def infer_business_limits(name: str) -> Record:
    """Return the kVA and meter fields that `name` implies. They are assumptions that staff may correct."""
    text = fold_text(name)
    if match := BUSINESS_SIZE.search(text):
        return (
            {"up_to_kva": SMALL_SUPPLY_MAX_KVA}
            if match["size"] == "S"
            else {"above_kva": SMALL_SUPPLY_MAX_KVA}
        )
    limits: Record = {}
    categories = _parse_categories(KVA_LIMIT.sub("", text))
    if len(categories) == 1:
        limits.update(LIMITS_BY_CATEGORY[categories.pop()])
    if match := KVA_LIMIT.search(text):
        field = "above_kva" if match["sign"] == ">" else "up_to_kva"
        limits[field] = int(match["kva"])
        if match["sign"] == "<":
            limits[field] -= KVA_PRECISION  # the stored limit is inclusive
    return limits


def _parse_categories(text: str) -> set[str]:
    categories = set(CATEGORY_CODE.findall(text))
    if not categories and (match := CATEGORY_NUMBER.search(text)):
        categories = set(match["digits"].split(" & "))
    if NIGHT_KEYWORD.search(text):
        categories.add(NIGHT_CATEGORY)
    return categories
