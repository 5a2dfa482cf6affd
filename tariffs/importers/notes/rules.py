"""The rules that turn a sentence into terms.

A rule is a regular expression of word stems over `Sentence.pattern`. In it, `#` is a number, `~` a date, `@` a month,
and `_` any text without one. It must match the whole pattern, so a sentence with an extra figure is not understood.
"""

import re
from collections.abc import Callable, Iterator
from datetime import date
from decimal import Decimal, InvalidOperation
from math import ceil
from typing import Any

from django.core.exceptions import ValidationError

from tariffs.parsing.names import fold_text
from tariffs.pricing.domain.periods import DAY, add_months

from .sentences import DATE, MONTH, NUMBER, Sentence, split_note
from .terms import TERM_KINDS, NoteTerm

MAX_PATTERN_LENGTH = 600  # bounds the backtracking of the expressions
DAYS_PER_MONTH = 30
RECURRING_CREDIT_YEARS = 4  # the contract years for which a yearly credit is stored

# Takes the sentence's figures in order: a Decimal for a number, and a date for a date or a month.
type TermBuilder = Callable[..., list[NoteTerm]]


def parse_terms(sentence: Sentence, month: date) -> list[NoteTerm] | None:
    """Return the terms that `sentence` states in the table of `month`, or None if no rule understands it."""
    if len(sentence.pattern) > MAX_PATTERN_LENGTH:
        return None
    for expression, build_terms in RULES:
        if expression.fullmatch(f" {sentence.pattern} "):
            try:
                figures = list(_parse_figures(sentence, month))
                terms = build_terms(*figures)
            except ValueError, InvalidOperation, ValidationError:
                return None  # such as 31 February, or a credit in month 500
            # The table cannot reflect an opening day that is after its own month.
            opens_later = not terms and DATE in sentence.pattern and figures[-1] >= add_months(month, 1)
            return None if opens_later else terms
    return None


def parse_note_terms(note: str, month: date) -> list[NoteTerm]:
    """Return the terms of every sentence of `note` that a rule understands."""
    return [term for sentence in split_note(note) for term in parse_terms(sentence, month) or []]


def _parse_figures(sentence: Sentence, month: date) -> Iterator[Any]:
    placeholders = [word for word in sentence.pattern.split() if word in (NUMBER, DATE, MONTH)]
    for placeholder, figure in zip(placeholders, sentence.figures, strict=True):
        if placeholder == NUMBER:
            yield Decimal(figure)
            continue
        day, month_number, year, *_ = [
            *re.split("[./-]", figure if placeholder == DATE else f"1/{figure}"),
            "",
        ]
        # Without a year, the date is the occurrence nearest to `month`.
        years = [2000 + int(year[-2:])] if year else range(month.year - 1, month.year + 2)
        candidates = [date(candidate, int(month_number), int(day)) for candidate in years]
        yield min(candidates, key=lambda candidate: abs(candidate - month))


def _build_term(kind: str, **values: Any) -> list[NoteTerm]:
    """Return one term, as a list. Raise ValidationError if a value is outside its field's limits."""
    fields = TERM_KINDS[kind].fields
    cleaned = {name: fields[name].clean(value, None) for name, value in values.items()}
    if cleaned != values:
        raise ValueError(f"A whole number is required in {values}")
    return [NoteTerm(kind, cleaned)]


def _build_no_terms(*figures: Any) -> list[NoteTerm]:
    return []


def _build_closing_date(*days: date) -> list[NoteTerm]:
    return _build_term("closing_date", on_sale_until=days[-1] + DAY)


def _build_promotion(*figures: Any) -> list[NoteTerm]:
    amounts = [figure for figure in figures if isinstance(figure, Decimal)]
    *first_days, last_day = figures[len(amounts) :]
    values = dict(zip(("amount", "night_amount"), amounts, strict=False))
    values |= dict(zip(["valid_from"], first_days, strict=False))
    return _build_term("promotion", **values, valid_until=last_day + DAY)


def _build_price_for_days(days: Decimal, price: Decimal) -> list[NoteTerm]:
    return _build_term("introductory_price", price=price, to_month=ceil(days / DAYS_PER_MONTH), days=days)


def _build_cap(*figures: Any) -> list[NoteTerm]:
    """`figures` are consecutive months, of which only the last may state a year, and then a price in €/kWh."""
    first_month, last_month, price = figures[0], figures[-2], figures[-1]
    valid_from = add_months(last_month, -((last_month.month - first_month.month) % 12))
    return _build_term("cap", price=price, valid_from=valid_from, valid_until=add_months(last_month, 1))


def _build_credit(amount: Decimal, first: Any = 1, last: Any = 1, *, gift: bool = True) -> list[NoteTerm]:
    return _build_term("credit", amount=amount, from_month=first, to_month=last, gift=gift)


def _build_instalments(*figures: Decimal) -> list[NoteTerm]:
    *months, total = figures
    return [term for month in months for term in _build_credit(round(total / len(months), 2), month, month)]


def _build_yearly_credits(first_amount: Decimal, later_amount: Decimal) -> list[NoteTerm]:
    terms = _build_credit(first_amount, 1, 12)
    for year in range(1, RECURRING_CREDIT_YEARS):
        terms += _build_credit(later_amount, 12 * year + 1, 12 * year + 12, gift=False)
    return terms


def _build_fee_ranges(*figures: Decimal) -> list[NoteTerm]:
    """`figures` are triples of an amount, its first month and its last month."""
    return [
        term
        for amount, first, last in zip(figures[::3], figures[1::3], figures[2::3], strict=True)
        for term in _build_term("exit_fee", amount=amount, from_month=first, to_month=last)
    ]


def _build_fee_endpoints(
    first_fee: Decimal, first: Decimal, last_fee: Decimal, last: Decimal
) -> list[NoteTerm]:
    """The note gives a falling fee's first and last month only, so the months between stay unknown."""
    return _build_fee_ranges(first_fee, first, first, last_fee, last, last)


def _compile_rule(expression: str) -> re.Pattern[str]:
    gap = f"[^{NUMBER}{DATE}{MONTH}]*"
    return re.compile(f"_{fold_text(expression)}_".replace("_", gap))


ON_SALE = "(?:εμπορικά διαθέσιμ|διατίθε)"
OFF_SALE = "(?:μη εμπορικά|εμπορικά μη|δεν_εμπορικά) διαθέσιμ"
UNTIL = " (?:έως|ως|μέχρι) "
EXIT_FEE = "πρόωρης (?:αποχώρησης|λύσης)"
FEE_ENDPOINTS = f"{EXIT_FEE}_# €_# ο_# €_# ο"
PER_KWH = "# € kwh"
FIRST_DAYS = "πρώτες # _μέρες"
FIRST_MONTHS = "(?:# πρώτους|πρώτους #) μήνες"
CAP = "μήν_(?:@_)+(?:ανώτατ|πλαφόν)_#"

TERM_BUILDERS: dict[str, TermBuilder] = {
    # A price that is not known yet: the price cell says so too.
    "τιμή_(?:@_)?ανακοινωθεί_@": _build_no_terms,
    # Days on sale. The table's own mark says that an offer has opened.
    f"{OFF_SALE}_από_~": lambda day: _build_term("closing_date", on_sale_until=day),
    f"από_~_{OFF_SALE}": lambda day: _build_term("closing_date", on_sale_until=day),
    f"{ON_SALE}_(?:~_)?{UNTIL}_~": _build_closing_date,
    f"{ON_SALE}_μεταξύ ~ και ~": _build_closing_date,
    f"είναι {ON_SALE}_από_~": _build_no_terms,
    # Prices
    f"προωθητικ_{PER_KWH}_(?:{PER_KWH}_)?συμβάσεις_(?:από ~)?{UNTIL}_~": _build_promotion,
    f"{FIRST_MONTHS}_τελική τιμή_{PER_KWH}": lambda months, price: _build_term(
        "introductory_price", price=price, to_month=months
    ),
    f"τελική τιμή_{FIRST_MONTHS}_{PER_KWH}": lambda months, price: _build_term(
        "introductory_price", price=price, to_month=months
    ),
    f"τιμή_{PER_KWH} για_{FIRST_DAYS}": lambda price, days: _build_price_for_days(days, price),
    f"{FIRST_DAYS}_τιμή_{PER_KWH}": _build_price_for_days,
    f"{FIRST_DAYS}_# μήνες_έκπτωση_{PER_KWH}_τιμή_{PER_KWH}": (
        lambda days, months, discount, price: _build_price_for_days(days, price)
    ),
    f"{FIRST_MONTHS}_(?:δωρεάν πάγι|πάγι_μηδενικ)": lambda months: _build_term(
        "introductory_standing_charge", price=Decimal(0), to_month=months
    ),
    f"εποχικ_{PER_KWH}_@{UNTIL}_@_(?:τιμή|χρέωση)_{PER_KWH}": lambda discount, first, last, price: (
        _build_term("seasonal_price", price=price, season_from=first.month, season_to=last.month)
    ),
    "(?:δωρεάν|μηδενικ)_πρώτες # kwh_μήνα": lambda kwh: _build_term("free_kwh", to_kwh=kwh),
    f"{CAP} € kwh": _build_cap,
    f"{CAP} € mwh": lambda *figures: _build_cap(*figures[:-1], figures[-1] / 1000),
    "χρέωση ισχύος # € kw μήνα": lambda price: _build_term("power_charge", power_charge=price),
    # Tiers
    "(?:# kwh_# η ζών_)?από την # η kwh": lambda *figures: _build_term("tier_type", all_units=True),
    "# kwh_# η ζών_μόνο_υπερβάλλ": lambda *figures: _build_term("tier_type", all_units=False),
    "κλίμακ_επιπλέον_καταναλώσ_άνω_# kwh": lambda kwh: _build_term("tier_type", all_units=False),
    # Credits
    "(?:δώρο|πίστωση)_# €": _build_credit,
    "(?:δώρο|πίστωση)_# €_# ο λογαριασμ": lambda amount, month: _build_credit(amount, month, month),
    f"{FIRST_MONTHS}_πίστωση συνολικ_# €": lambda months, amount: _build_credit(amount, 1, months),
    "(?:# ο _)+μήνα_πίστωση συνολικ_# €": _build_instalments,
    "πίστωση_# €_πρώτο_# € κάθε επόμεν": _build_yearly_credits,
    f"έκπτωση # €_μήνα_{FIRST_MONTHS}": lambda amount, months: _build_credit(amount * months, 1, months),
    # Exit fees and deposits
    FEE_ENDPOINTS: _build_fee_endpoints,
    f"εγγύηση # €_{FEE_ENDPOINTS}": lambda deposit, *fees: (
        _build_term("deposit", deposit=deposit) + _build_fee_endpoints(*fees)
    ),
    f"{EXIT_FEE}(?:_# €_μήνες # #)+": _build_fee_ranges,
    f"χωρίς_{EXIT_FEE}": lambda: _build_term("exit_fee", amount=Decimal(0), from_month=1),
    "εγγύηση # €": lambda deposit: _build_term("deposit", deposit=deposit),
    # Who may join
    f"(?:# μηνο_)?(?:{UNTIL}|≤ )# kva": lambda *figures: _build_term("kva_limit", up_to_kva=figures[-1]),
    "(?:άνω των|>) # kva": lambda kva: _build_term("kva_limit", above_kva=kva),
    "(?:μόνο|αποκλειστικά) (?:με|μέσω) πάγια_ εντολ": lambda: _build_term(
        "direct_debit", needs_direct_debit=True
    ),
    "(?:μόνο|αποκλειστικά) με (?:ηλεκτρονικό λογαριασμ|e ?bill)": lambda: _build_term(
        "ebill", needs_ebill=True
    ),
    "δεν (?:προσφέρ|διατίθ)_συμψηφισμ": lambda: _build_term("net_metering", closed_to_net_metering=True),
}
RULES = [(_compile_rule(expression), builder) for expression, builder in TERM_BUILDERS.items()]
