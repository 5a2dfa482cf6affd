"""Parses a row of the regulator table and converts it to records. An unparsable cell becomes a `RowProblem`."""

from datetime import date
from decimal import Decimal

from django.utils.translation import gettext as _

from tariffs.changes.serialization import Record, normalize_record
from tariffs.importers.files import TableRow
from tariffs.models import (
    AnnouncedPrice,
    DiscountConditionChoices,
    Flag,
    Program,
    PublicationState,
    Terms,
    Tier,
)
from tariffs.models.charges import RegisterChoices
from tariffs.parsing.names import fold_text
from tariffs.parsing.workbooks import is_spreadsheet_error

from .cell_parsers import (
    CellParseError,
    CellPrices,
    is_closure_note,
    parse_contract_months,
    parse_discount_condition,
    parse_price_cell,
)
from .offers import TIER_TYPE_UNKNOWN, BandSchedule, PriceBand, RegulatorOffer, RegulatorRow

COLOURS = {
    fold_text(name): Program.Colour(code)
    for code, greek in {
        "blue": "μπλε",
        "green": "πράσινο",
        "yellow": "κίτρινο",
        "orange": "πορτοκαλί",
    }.items()
    for name in (code, greek)
}
TRUE_VALUES = fold_text("yes true 1 ναι").split()
FALSE_VALUES = fold_text("no false 0 όχι").split()

FREE_KWH_PRICE = Decimal("0.001")  # suppliers write this for free kWh, since the table accepts no zero

# A value outside these limits is a data-entry error in the unit or the decimal point.
MAX_PRICE_BY_COLUMN = {"price": Decimal(2), "standing": Decimal(500)}
DECIMAL_PLACES_BY_COLUMN = {"price": 6, "standing": 4}
MIN_ENERGY_PRICE = Decimal("0.01")


def parse_regulator_row(source: TableRow) -> RegulatorRow:
    cells = source.cells
    row = RegulatorRow(
        source.number,
        cells,
        supplier=cells["supplier"],
        program=cells["program"],
        notes=cells["notes"],
        colour=COLOURS.get(fold_text(cells.get("colour", "")), ""),
        colour_is_guess=cells.get("colour_basis", "").lower() == "guess",
        tier_type_unknown=TIER_TYPE_UNKNOWN in cells,
        error_columns=[column for column, cell in cells.items() if is_spreadsheet_error(cell)],
    )
    if row.error_columns:
        return row
    if (on_sale_text := fold_text(cells.get("on_sale", ""))) in TRUE_VALUES + FALSE_VALUES:
        row.on_sale = on_sale_text in TRUE_VALUES
    elif on_sale_text:
        row.add_problem("on_sale", Flag.Code.UNREADABLE)
    if is_closure_note(row.notes):
        row.on_sale = False
    try:
        row.contract_months = parse_contract_months(cells["months"])
    except CellParseError:
        row.add_problem("months", Flag.Code.UNREADABLE)
    row.standing, row.energy = _parse_schedule(row, "standing"), _parse_schedule(row, "price")
    return row


def _parse_schedule(row: RegulatorRow, column: str) -> BandSchedule | None:
    """Combine the list price in `column` ("price" or "standing") with its discounted price and condition."""
    discounted_column = f"{column}_discounted"
    list_prices = _parse_price_column(row, column, column)
    discounted = (
        _parse_price_column(row, discounted_column, column) if row.cells[discounted_column] else list_prices
    )
    if list_prices is None or discounted is None:
        return None
    if list_prices.all_units != discounted.all_units or _list_kwh_ranges(list_prices) != _list_kwh_ranges(
        discounted
    ):
        row.add_problem(discounted_column, Flag.Code.UNREADABLE)
        return None
    has_condition = any(char.isalpha() for char in row.cells[f"{column}_condition"])
    has_price = any(step.price for step in list_prices.day)
    if has_condition and has_price and not row.cells[discounted_column]:
        row.conditions_without_discount.append(row.cells[f"{column}_condition"])
    bands = []
    for register, steps, discounted_steps in (
        (RegisterChoices.DAY, list_prices.day, discounted.day),
        (RegisterChoices.NIGHT, list_prices.night, discounted.night),
    ):
        for step, discounted_step in zip(steps, discounted_steps or steps, strict=False):
            discounted_price = None
            if (
                step.price is not None
                and discounted_step.price is not None
                and discounted_step.price != step.price
            ):
                if discounted_step.price > step.price:
                    row.add_problem(discounted_column, Flag.Code.RAISES_PRICE)
                    return None
                discounted_price = discounted_step.price
            if column == "standing" and discounted_price == 0 and not has_condition:
                discounted_price = None  # a placeholder for no discount
            bands.append(PriceBand(register, *step, discounted_price))
    return BandSchedule(bands, list_prices.all_units, _parse_discount_needs(row.cells[f"{column}_condition"]))


def _parse_discount_needs(cell: str) -> DiscountConditionChoices | None:
    try:
        return parse_discount_condition(cell)
    except CellParseError:
        return None


def _parse_price_column(row: RegulatorRow, column: str, list_column: str) -> CellPrices | None:
    try:
        prices = parse_price_cell(row.cells[column])
    except CellParseError:
        row.add_problem(column, Flag.Code.UNREADABLE)
        return None
    if list_column == "standing" and (prices.night or any(step.price is None for step in prices.day)):
        row.add_problem(column, Flag.Code.UNREADABLE)
        return None
    if not _is_within_limits(prices, list_column):
        row.add_problem(column, Flag.Code.IMPOSSIBLE)
        return None
    return _replace_zero_placeholders(prices) if list_column == "standing" else prices


def _replace_zero_placeholders(charges: CellPrices) -> CellPrices:
    """Replace a standing charge of 0 with the previous step's, since none drops to 0 at higher consumption."""
    steps = [charges.day[0]]
    for step in charges.day[1:]:
        steps.append(step._replace(price=step.price or steps[-1].price))
    return charges._replace(day=tuple(steps))


def _is_within_limits(prices: CellPrices, list_column: str) -> bool:
    max_price, places = MAX_PRICE_BY_COLUMN[list_column], DECIMAL_PLACES_BY_COLUMN[list_column]
    for step in prices.day + prices.night:
        if step.price is None:
            continue
        if not 0 <= step.price <= max_price or step.price != round(step.price, places):
            return False
        # A bounded step may be free, but the open-ended one may not.
        if list_column == "price" and step.to_kwh is None and step.price < MIN_ENERGY_PRICE:
            return False
    return True


def _list_kwh_ranges(prices: CellPrices) -> list[tuple[int, int | None]]:
    return [(step.from_kwh, step.to_kwh) for step in prices.day]


def build_offer(row: RegulatorRow, month: date, known_colour: str) -> RegulatorOffer:
    """Convert `row` to terms. `known_colour` is the stored program's colour, or empty for a new program."""
    offer = RegulatorOffer(row, contract_months=row.contract_months, on_sale=row.on_sale)
    _resolve_colour(offer, known_colour)
    for column in row.error_columns:
        note = _("The cell holds an error, or a formula that has not been calculated.")
        offer.add_problem(column, Flag.Code.UNREADABLE, note)
    offer.problems += row.problems
    for condition in row.conditions_without_discount:
        message = _("The row states a condition, “%(condition)s”, but no discounted price.")
        offer.anomaly_messages.append(message % {"condition": condition[:100]})
    if row.standing is None or row.energy is None or offer.has_errors:
        return offer
    bands, energy_needs = row.energy.bands, _resolve_discount_needs(offer, "price_condition", row.energy)
    if energy_needs == DiscountConditionChoices.NOTHING:
        # An unconditional discount, such as a monthly promotion, replaces the list price.
        bands, energy_needs = [_apply_discount(band) for band in bands], DiscountConditionChoices.ON_TIME
    terms = {
        "tiers": _build_tiers(offer, bands, month),
        "all_units": row.energy.all_units,
        "standing_charges": [band._asdict() for band in _merge_equal_bands(row.standing.bands)],
        "energy_discount_needs": energy_needs,
        "standing_discount_needs": _resolve_discount_needs(offer, "standing_condition", row.standing),
    }
    offer.terms = normalize_record(Terms, terms)
    # Added after `terms` is built, so that the prices are stored while the colour awaits confirmation.
    if not known_colour and row.colour_is_guess:
        offer.add_problem("colour", Flag.Code.NO_COLOUR, _("The table's colour is only a guess."))
    return offer


def _apply_discount(band: PriceBand) -> PriceBand:
    price = band.price if band.discounted_price is None else band.discounted_price
    return band._replace(price=price, discounted_price=None)


def _merge_equal_bands(charges: list[PriceBand]) -> list[PriceBand]:
    """Collapse identical bands into one: the table may repeat the standing charge for each energy tier."""
    if len({(charge.price, charge.discounted_price) for charge in charges}) > 1:
        return charges
    return [charges[0]._replace(to_kwh=None)]


def _build_tiers(offer: RegulatorOffer, bands: list[PriceBand], month: date) -> list[Record]:
    """Return the tier records. Fixed prices stay in the tiers; floating ones are appended to `offer.announced`."""
    unpriced_starts = [
        band.from_kwh for band in bands if band.register == RegisterChoices.DAY and band.price is None
    ]
    # The table repeats a closed fixed offer's old price, even after its customers roll over to a formula.
    is_stale = offer.is_closed and offer.row.colour == Program.Colour.BLUE
    tiers = []
    for band in bands:
        tier = band._asdict()
        # A priced band below an unpriced band is a fixed-price block.
        is_block = band.register == RegisterChoices.DAY and band.from_kwh < max(unpriced_starts, default=0)
        is_fixed = offer.colour == Program.Colour.BLUE or is_block or band.price == FREE_KWH_PRICE
        if is_fixed and band.price is not None:
            tiers.append(tier)
            continue
        tiers.append({**tier, "kind": Tier.Kind.ANNOUNCED, "price": None, "discounted_price": None})
        if band.price is None or is_stale:
            offer.is_priced = False
        else:
            announced = {**tier, "month": month, "state": PublicationState.PUBLISHED}
            offer.announced.append(normalize_record(AnnouncedPrice, announced))
    return tiers


def _resolve_colour(offer: RegulatorOffer, known_colour: str) -> None:
    row = offer.row
    offer.colour = known_colour or row.colour or Program.Colour.YELLOW
    if not (known_colour or row.colour):
        offer.add_problem("colour", Flag.Code.NO_COLOUR)
    elif row.cells.get("colour") and row.colour != offer.colour and not row.colour_is_guess:
        offer.add_problem("colour", Flag.Code.COLOUR)


def _resolve_discount_needs(
    offer: RegulatorOffer, column: str, schedule: BandSchedule
) -> DiscountConditionChoices:
    if schedule.discount_needs is not None:
        return schedule.discount_needs
    if all(band.price is not None and band.discounted_price is None for band in schedule.bands):
        return DiscountConditionChoices.ON_TIME  # no discount exists, so the condition has no effect
    offer.add_problem(column, Flag.Code.CONDITION)
    return DiscountConditionChoices.OTHER
