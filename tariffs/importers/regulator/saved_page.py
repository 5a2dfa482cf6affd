"""Parses the regulator's HTML page, as saved from a browser, into the same rows as its CSV equivalent."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

from django.utils.translation import gettext as _

from tariffs.changes.serialization import CatalogueValidationError
from tariffs.importers.files import TableRow, validate_file_size, validate_row_count
from tariffs.parsing.names import sanitize_text
from tariffs.parsing.tables import decode_text

from .offers import COLUMNS, TIER_TYPE_UNKNOWN

if TYPE_CHECKING:
    from lxml.html import HtmlElement

MAX_PAGE_BYTES = 25_000_000  # within the limit in deploy/nginx.conf
MAX_TAGS_PER_ROW = 100  # lxml's memory grows with the tag count, so that is limited before parsing

# Markup or a web archive, after any byte-order mark.
PAGE_START = re.compile(rb"[\s\x00\xef\xbb\xbf\xfe\xff]*(<|From:|MIME-Version:|bplist)")
FIRST_COLUMNS = ("supplier", "year", "month", "program")
COLUMN_BY_CSS_CLASS = {
    "pagio": "standing",
    "pagio_me_proipotheseis": "standing_discounted",
    "pagio_me_proipotheseis_explain": "standing_condition",
    "teliki_timi_promithias": "price",
    "teliki_timi_promithias_meta_apo_ekptoseis_promithias": "price_discounted",
    "teliki_xreosi_promithias_me_ekptosi_proipothesis_explain": "price_condition",
    "diarkia_simvasis": "months",
    "paratiriseis": "notes",
}
TIER_IN_CELL = re.compile(r"[0-9] ?kwh ?[-–+]", re.IGNORECASE)
COMPLETE_SAVE_MARKER = b"<!-- saved from url="  # written by “Web page, complete” in Chrome and Edge
NAME_CELL_TAG = re.compile(rb"<td[^<>]*rae-inv-product-name")
HIDDEN_STYLE = re.compile(r"display\s*:\s*none|visibility\s*:\s*(hidden|collapse)", re.IGNORECASE)
HIDDEN_CLASSES = frozenset({"hidden", "d-none", "sr-only", "screen-reader-text", "visually-hidden"})
HIDDEN_TAGS = frozenset({"script", "style", "template", "noscript"})
INLINE_TAGS = frozenset({"a", "b", "em", "font", "i", "mark", "span", "strong", "u", "wbr"})
COLOUR_CLASS = re.compile(r"\bcolor_(\w+)")
NIGHT_PRICE_ATTRIBUTE = "data-time_of_use_static_teliki_timi_promithias"
NIGHT_HEADING = "Τελική Τιμή Προμήθειας Διζωνικής Κατανάλωσης /"


class ParsedPage(NamedTuple):
    rows: list[TableRow]  # one for each offer and month
    is_complete: bool  # False if the page's scripts have run: they leave only the visible rows


class TierRow(NamedTuple):
    """One <tr>: an offer's prices for one month and one kWh range."""

    number: int
    cells: dict[str, str]
    from_kwh: int | None
    to_kwh: int | None
    night_prices: tuple[str, str] | None  # the list price and the discounted one

    @property
    def is_tier(self) -> bool:
        return bool(self.from_kwh or self.to_kwh) and not _has_tiers(self.cells["price"])

    @property
    def sort_key(self) -> tuple[float, float]:
        end = self.to_kwh or float("inf")
        return end if self.from_kwh is None else self.from_kwh, end


def is_saved_page(content: bytes) -> bool:
    return bool(PAGE_START.match(content))


def parse_saved_page(content: bytes) -> ParsedPage:
    table = _find_offers_table(content)
    groups = defaultdict(list)
    elements = table.xpath("tr[td[4]] | tbody/tr[td[4]]")
    validate_row_count(len(elements))
    for number, element in enumerate(elements, 1):
        if number == 1 and not element.xpath("td[contains(@class, 'rae-inv-')]"):
            continue  # the header row
        row = _parse_tier_row(number, element)
        groups[element.get("data-invoice-id"), *(row.cells[name] for name in FIRST_COLUMNS)].append(row)
    offers: list[list[TierRow]] = []
    for rows in groups.values():
        offers += [rows] if any(row.is_tier for row in rows) else [[row] for row in rows]
    if not offers:
        raise CatalogueValidationError(_("The page's table has no rows. Save it as “Web page, HTML only”."))
    has_merged_tiers = any(_has_tiers(tiers[0].cells["price"]) for tiers in offers)
    is_rendered = has_merged_tiers or "dataTable" in table.classes or COMPLETE_SAVE_MARKER in content[:1000]
    return ParsedPage([_merge_tier_rows(tiers) for tiers in offers], is_complete=not is_rendered)


def _find_offers_table(content: bytes) -> HtmlElement:
    from lxml import etree, html  # lazy, so that a web worker loads it only for an import

    validate_file_size(len(content), MAX_PAGE_BYTES)
    validate_row_count(content.count(b"<") / MAX_TAGS_PER_ROW)
    if content.startswith((b"From:", b"MIME-Version:", b"bplist")):
        raise CatalogueValidationError(
            _("This is a web archive. Save the page again, as “Web page, HTML only”.")
        )
    if (text := decode_text(content)) is None:
        raise CatalogueValidationError(
            _("The page's text cannot be read. Save it again, as “Web page, HTML only”.")
        )
    markup = text.encode()
    parser = html.HTMLParser(encoding="utf-8", remove_comments=True)
    root = etree.fromstring(markup, parser)
    table = None if root is None else root.find(".//table[@id='billing_table']")
    if table is None:
        raise CatalogueValidationError(
            _(
                "This page has no table of offers. It may be the bot filter's challenge page: "
                "wait until the browser shows the offers, and save it again."
            )
        )
    # lxml accepts a truncated page, which could end inside a row or between an offer's tiers.
    if markup.lower().rfind(b"</table") < markup.lower().rfind(b"<tr"):
        raise CatalogueValidationError(_("The page is cut short. Let it finish loading, and save it again."))
    # lxml stops at its nesting limit, and an unclosed tag can swallow later rows. Neither raises an error.
    table_markup = markup[markup.find(b"billing_table") : markup.lower().rfind(b"</table")]
    name_cells = table.xpath("(tr | tbody/tr)/td[contains(@class, 'rae-inv-product-name')]")
    if parser.error_log.filter_from_fatals() or len(name_cells) < len(NAME_CELL_TAG.findall(table_markup)):
        message = _(
            "The page's markup is broken, so only %(count)s of its rows can be read. "
            "Save it again, as “Web page, HTML only”."
        )
        raise CatalogueValidationError(message % {"count": len(name_cells)})
    return table


def _parse_tier_row(number: int, element: HtmlElement) -> TierRow:
    tds = element.findall("td")
    cells = {name: _extract_text(td) for name, td in zip(FIRST_COLUMNS, tds, strict=False)}
    for td in tds:
        for name in COLUMN_BY_CSS_CLASS.keys() & td.get("class", "").split():
            cells[COLUMN_BY_CSS_CLASS[name]] = _extract_text(td)
    if missing := [COLUMNS[name][0] for name in COLUMN_BY_CSS_CLASS.values() if name not in cells]:
        message = _("Row %(row)s of the page lacks these columns: %(names)s. Has the page's layout changed?")
        raise CatalogueValidationError(message % {"row": number, "names": "; ".join(missing)})
    colour = COLOUR_CLASS.search(tds[3].get("class", ""))
    cells["colour"] = colour[1] if colour else ""
    cells["on_sale"] = element.get("data-emporika-diathesimo", "").strip()
    night_prices = None
    if element.get("data-has_time_of_use", "").strip() == "1":
        list_price = sanitize_text(element.get(NIGHT_PRICE_ATTRIBUTE, "")) or "0"  # 0 means unknown
        discounted_price = sanitize_text(element.get(f"{NIGHT_PRICE_ATTRIBUTE}_meta_apo_ekptoseis", ""))
        night_prices = list_price, discounted_price or list_price
    limits = (_parse_kwh_limit(number, element.get(name, "")) for name in ("data-kwh-min", "data-kwh-max"))
    return TierRow(number, cells, next(limits), next(limits), night_prices)


def _extract_text(cell: HtmlElement) -> str:
    text = " ".join("".join(_iter_visible_text(cell)).split())
    return text if text.isprintable() else sanitize_text(text)


def _iter_visible_text(element: HtmlElement) -> Iterator[str]:
    """Yield the displayed text inside `element`, with a space around each child that may start a new line."""
    yield element.text or ""
    for child in element:
        if not _is_hidden(child):
            # A stylesheet can display a <span> with a class as a block, and joining two numbers would misread both.
            is_inline = child.tag in INLINE_TAGS and not (child.tag == "span" and child.attrib)
            separator = "" if is_inline else " "
            yield from (separator, *_iter_visible_text(child), separator)
        yield child.tail or ""


def _is_hidden(element: HtmlElement) -> bool:
    return (
        element.tag in HIDDEN_TAGS
        or "hidden" in element.attrib
        or bool(HIDDEN_STYLE.search(element.get("style", "")))
        or not HIDDEN_CLASSES.isdisjoint(element.get("class", "").split())
    )


def _parse_kwh_limit(number: int, text: str) -> int | None:
    """Return a tier's limit, or None if it is unbounded, which the page writes as an empty value or -1."""
    match = re.fullmatch(r"(?:-1|([0-9]{1,9}))?(?:[.,]00?)?", text.strip())
    if not match:
        message = _(
            "Row %(row)s of the page has “%(text)s” for a tier's limit. Has the page's layout changed?"
        )
        raise CatalogueValidationError(message % {"row": number, "text": sanitize_text(text[:50])})
    return int(match[1]) if match[1] else None


def _has_tiers(cell: str) -> bool:
    return bool(TIER_IN_CELL.search(cell))


def _merge_tier_rows(tiers: list[TierRow]) -> TableRow:
    """Merge an offer's `tiers` into one row, with prices in the formats that `parse_price_cell` accepts."""
    tiers = sorted(tiers, key=lambda tier: tier.sort_key)
    cells = dict(tiers[0].cells)
    for name in ("standing_condition", "price_condition", "notes"):
        cells[name] = " ".join(dict.fromkeys(tier.cells[name] for tier in tiers)).strip()
    if any(tier.is_tier for tier in tiers):
        cells[TIER_TYPE_UNKNOWN] = "yes"
        standing = [tier.cells["standing"] or cells["standing"] for tier in tiers]
        for name, list_prices in (("standing", standing), ("price", [tier.cells["price"] for tier in tiers])):
            cells[name] = _format_steps(tiers, list_prices)
            discounted = [tier.cells[f"{name}_discounted"] for tier in tiers]
            if any(discounted):
                prices = [price or fallback for price, fallback in zip(discounted, list_prices, strict=True)]
                cells[f"{name}_discounted"] = _format_steps(tiers, prices)
    if NIGHT_HEADING.rstrip(" /") not in cells["price"]:
        # Tiers with different night prices make the cell unparsable, which raises a flag.
        night_prices = dict.fromkeys(tier.night_prices for tier in tiers if tier.night_prices)
        for list_night, discounted_night in night_prices:
            if cells["price_discounted"] or discounted_night != list_night:
                day_price = cells["price_discounted"] or cells["price"]
                cells["price_discounted"] = f"{day_price} {NIGHT_HEADING} {discounted_night}"
            cells["price"] += f" {NIGHT_HEADING} {list_night}"
    return TableRow(tiers[0].number, cells)


def _format_steps(tiers: list[TierRow], prices: list[str]) -> str:
    """Return text such as “0KWh - 700KWh / 0.149 701KWh + / 0.189”. A missing limit comes from the adjacent tier."""
    steps, previous_end = [], 0
    for tier, next_tier, price in zip(tiers, [*tiers[1:], None], prices, strict=True):
        start, end = tier.from_kwh or previous_end, tier.to_kwh
        if not end and next_tier and next_tier.from_kwh:
            end = next_tier.from_kwh - 1
        steps.append(f"{start}KWh {f'- {end}KWh' if end else '+'} / {price.rstrip('.')}")
        previous_end = end or 0
    return " ".join(steps)
