"""The columns of the regulator table, and the types that a row is parsed into."""

from dataclasses import dataclass, field
from decimal import Decimal
from typing import NamedTuple

from django.utils.translation import gettext as _

from tariffs.changes.serialization import Record
from tariffs.models import DiscountConditionChoices, Flag

COLUMNS = {
    "supplier": ["Πάροχος"],
    "program": ["Ονομασία Τιμολογίου"],
    "standing": ["Πάγιο (€/μήνα)", "Πάγιο"],
    "price": ["Τελική Τιμή Προμήθειας (€/kWh)", "Τελική Τιμή Προμήθειας"],
    "standing_discounted": ["Πάγιο με Έκπτωση με προϋπόθεση (€/μήνα)"],
    "standing_condition": ["Προϋπόθεση Έκπτωσης Παγίου"],
    "price_discounted": ["Τελική Τιμή Προμήθειας με Έκπτωση με προϋπόθεση (€/kWh)"],
    "price_condition": ["Προϋπόθεση Έκπτωσης Βασικής Τιμής Προμήθειας"],
    "months": ["Διάρκεια Σύμβασης"],
    "notes": ["Παρατηρήσεις"],
    "year": ["Έτος"],
    "month": ["Μήνας"],
    "colour": ["colour", "color", "Χρώμα"],
    "colour_basis": ["colour_basis"],
    "on_sale": ["on_sale", "Εμπορικά διαθέσιμο"],
    "segment": ["segment"],
}
OPTIONAL_COLUMNS = ("year", "month", "colour", "colour_basis", "on_sale", "segment")
REQUIRED_COLUMNS = [name for name in COLUMNS if name not in OPTIONAL_COLUMNS]

# A marker key in the cells of a tiered row from a saved page, which does not state `all_units`.
TIER_TYPE_UNKNOWN = "tier_kind_unknown"

# Problem codes that are reported, but never stored as flags.
MISPLACED = "misplaced"
REWRITTEN = "rewritten"


class RowProblem(NamedTuple):
    """An error or a warning about one cell. `code` is a `Flag.Code`, `MISPLACED` or `REWRITTEN`."""

    row: int
    column: str
    code: str
    text: str
    note: str = ""  # a translated explanation

    @property
    def detail(self) -> str:
        return f"{self.heading}: {self.text}. {self.note}" if self.note else f"{self.heading}: {self.text}"

    @property
    def heading(self) -> str:
        return COLUMNS[self.column][0] if self.column else "—"

    def __str__(self) -> str:
        if self.code == MISPLACED:
            reason = _("A business program, in the households' table")
        elif self.code == REWRITTEN:
            reason = _("The row differs from the one that we have, and ours stays")
        else:
            reason = str(Flag.Code(self.code).label)
        location = _("row %(row)s, column “%(column)s”") % {"row": self.row, "column": self.heading}
        return f"{location}: {reason}: “{self.text[:300]}” {self.note}".strip()


class PriceBand(NamedTuple):
    """The list and discounted price of one register over one range of monthly kWh."""

    register: str
    from_kwh: int
    to_kwh: int | None
    price: Decimal | None  # None until it is announced
    discounted_price: Decimal | None


class BandSchedule(NamedTuple):
    """The energy price or the standing charge of a row."""

    bands: list[PriceBand]
    all_units: bool
    discount_needs: DiscountConditionChoices | None  # None if the condition cell is not recognized


@dataclass
class RegulatorRow:
    """A parsed row. It depends on neither the stored catalogue nor the active language."""

    number: int
    cells: dict[str, str]  # the source text by column, for quoting in problems
    supplier: str
    program: str
    notes: str
    colour: str  # empty if missing or not recognized
    colour_is_guess: bool
    tier_type_unknown: bool
    error_columns: list[str]  # if any cell holds a spreadsheet error, the fields below keep their defaults
    on_sale: bool | None = None  # None if not stated
    contract_months: int | None = None
    standing: BandSchedule | None = None  # None if invalid
    energy: BandSchedule | None = None
    conditions_without_discount: list[str] = field(default_factory=list)
    problems: list[RowProblem] = field(default_factory=list)

    def add_problem(self, column: str, code: str) -> None:
        self.problems.append(RowProblem(self.number, column, code, self.cells[column]))


@dataclass
class RegulatorOffer:
    """A row converted to records for one program and month. Merging modifies it in place."""

    row: RegulatorRow
    problems: list[RowProblem] = field(default_factory=list)
    colour: str = ""
    terms: Record | None = None  # None if a price is invalid or excluded
    announced: list[Record] = field(default_factory=list)
    contract_months: int | None = None
    on_sale: bool | None = None  # None if not stated
    is_priced: bool = True
    anomaly_messages: list[str] = field(default_factory=list)  # stored, but needs acknowledgement

    @property
    def is_closed(self) -> bool:
        return self.on_sale is False

    def add_problem(self, column: str, code: str, note: str = "") -> None:
        self.problems.append(RowProblem(self.row.number, column, code, self.row.cells.get(column, ""), note))

    @property
    def has_errors(self) -> bool:
        """Whether a problem is an error, as opposed to one of `Flag.WARNINGS`."""
        return any(problem.code not in Flag.WARNINGS for problem in self.problems)
