from decimal import Decimal

import pytest

from tariffs.changes.serialization import CatalogueValidationError
from tariffs.importers.regulator.cell_parsers import CellParseError, PriceStep, parse_price_cell
from tariffs.importers.regulator.saved_page import MAX_PAGE_BYTES, is_saved_page, parse_saved_page
from tests.tariffs.admin.helpers import REGRESSION_FILES
from tests.tariffs.regulator_files import (
    UNKNOWN_PRICE,
    build_grid,
    build_page_row,
    build_row,
    encode_csv,
    encode_page,
    encode_xlsx,
)


def parse_offer_cells(*rows):
    (row,) = parse_saved_page(encode_page(*rows)).rows
    return row.cells


def test_cells_are_matched_by_exact_class_and_stripped_of_markup():
    cells = parse_offer_cells(
        build_page_row(
            "<a href='#'>Ρεύμα&nbsp;&amp;&#32;Φως</a><script>x()</script>",
            "0,2<!-- 0.3 -->",
            standing="9,90",
            standing_discounted="4,90",
            standing_condition="Πάγια<br>Εντολή",
            colour="green",
            on_sale=False,
        )
    )
    expected = {
        "program": "Ρεύμα & Φως",
        "price": "0,2",
        "standing": "9,90",
        "standing_discounted": "4,90",
        "standing_condition": "Πάγια Εντολή",
        "colour": "green",
        "on_sale": "0",
    }
    assert cells.items() >= expected.items()


@pytest.mark.parametrize(
    ("lower", "upper"),
    [((0, 700), (701, -1)), (("", 700), (701, "")), ((0, ""), (701, -1)), ((0, 700), ("", -1))],
)
def test_tiers_are_merged_in_any_order_and_with_either_limit_empty(lower, upper):
    cells = parse_offer_cells(
        build_page_row(price=UNKNOWN_PRICE, kwh=upper), build_page_row(price="0,1", kwh=lower)
    )
    assert parse_price_cell(cells["price"]).day == (
        PriceStep(0, 700, Decimal("0.1")),
        PriceStep(700, None, None),
    )


def test_a_tier_with_no_discounted_price_keeps_its_list_price():
    cells = parse_offer_cells(
        build_page_row(price_discounted="0.1", kwh=(0, 100)), build_page_row(price="0.3", kwh=(101, -1))
    )
    assert [step.price for step in parse_price_cell(cells["price_discounted"]).day] == [
        Decimal("0.1"),
        Decimal("0.3"),
    ]


def test_night_prices_come_from_the_rows_attributes():
    cells = parse_offer_cells(build_page_row(night=("0,15", "0.12")))
    list_prices, discounted_prices = (
        parse_price_cell(cells["price"]),
        parse_price_cell(cells["price_discounted"]),
    )
    assert (list_prices.night[0].price, discounted_prices.night[0].price) == (
        Decimal("0.15"),
        Decimal("0.12"),
    )
    assert discounted_prices.day == list_prices.day


@pytest.mark.parametrize(
    "rows",
    [
        [build_page_row(kwh=(0, 700))],
        [build_page_row(kwh=(701, -1))],
        [build_page_row(kwh=(0, 700), night=["0.1"]), build_page_row(kwh=(701, -1), night=["0.15"])],
    ],
)
def test_missing_tier_or_conflicting_night_prices_are_unparsable(rows):
    with pytest.raises(CellParseError):
        parse_price_cell(parse_offer_cells(*rows)["price"])


def test_tiers_in_one_cell_mark_the_page_incomplete():
    merged_row = build_page_row(price="<div>0KWh - 100KWh</div><div>0.1</div>101KWh +<br>0.3", kwh=(0, 100))
    page = parse_saved_page(encode_page(merged_row))
    assert not page.is_complete
    assert [step.price for step in parse_price_cell(page.rows[0].cells["price"]).day] == [
        Decimal("0.1"),
        Decimal("0.3"),
    ]


def test_kwh_unit_in_a_price_cell_is_not_a_tier():
    assert parse_saved_page(encode_page(build_page_row(price="0,2 €/kWh"))).is_complete


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1253"])
def test_page_is_parsed_in_every_supported_encoding(encoding):
    content = encode_page(build_page_row()).decode().encode(encoding)
    assert is_saved_page(content)
    assert parse_saved_page(content).rows[0].cells["program"] == "Σταθερό"


def test_csv_and_xlsx_are_not_detected_as_a_page():
    cells = build_grid(build_row(notes="<table>"))
    assert not is_saved_page(encode_csv(cells))
    assert not is_saved_page(encode_xlsx(cells))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"<html><title>Just a moment...</title></html>", "bot filter"),
        (b"<", "bot filter"),
        (b"From: <Saved by Blink>", "web archive"),
        (encode_page(), "no rows"),
        (encode_page(build_page_row(), build_page_row())[:-60], "cut short"),
        (encode_page(build_page_row().replace("wide pagio", "wide")), "lacks these columns: Πάγιο"),
        (encode_page(build_page_row(kwh=(0, "many"))), "tier's limit"),
    ],
    ids=range(7),
)
def test_invalid_page_is_rejected_with_its_cause(content, cause):
    with pytest.raises(CatalogueValidationError, match=cause):
        parse_saved_page(content)


def test_page_over_the_size_limit_is_rejected():
    with pytest.raises(CatalogueValidationError, match="25 MB"):
        parse_saved_page(encode_page(build_page_row()).ljust(MAX_PAGE_BYTES + 1))


def test_only_visible_text_is_read():
    rows = parse_saved_page((REGRESSION_FILES / "page-hidden-text.html").read_bytes()).rows
    assert [(row.cells["program"], row.cells["price"]) for row in rows] == [
        ("Alpha Home", "0.15"),
        ("Beta", "0.149"),
        ("Gamma", "0.139"),
        ("Delta", "0.16"),
    ]


@pytest.mark.parametrize(
    ("markup", "expected"),
    [
        ("<i hidden>9</i>0.2", "0.2"),
        ('0.2<span class="sr-only"><b>9</b></span>', "0.2"),
        ('0.2<div style="color: red; VISIBILITY : hidden">9</div>', "0.2"),
        ("0.2<sup>1</sup>", "0.2 1"),
        ('<span class="a">0.2</span><span class="b">1</span>', "0.2 1"),
    ],
)
def test_hidden_text_is_dropped_and_separate_numbers_are_not_joined(markup, expected):
    assert parse_offer_cells(build_page_row(price=markup))["price"] == expected


@pytest.mark.parametrize("index", [20, 50])
@pytest.mark.parametrize("markup", ["<b>" * 300, "<div>" * 300 + "</div>" * 300], ids=["unclosed", "closed"])
def test_nesting_beyond_the_parsers_limit_is_rejected(markup, index):
    rows = [build_page_row(f"Offer {row}", notes=markup if row == index else "") for row in range(51)]
    with pytest.raises(CatalogueValidationError, match="markup is broken"):
        parse_saved_page(encode_page(*rows))


@pytest.mark.parametrize("markup", ["<table>", "<textarea>", "<!--", "<script>"])
def test_unclosed_tag_that_swallows_rows_is_rejected(markup):
    with pytest.raises(CatalogueValidationError, match="markup is broken"):
        parse_saved_page(encode_page(build_page_row(notes=markup), build_page_row("Άλλο")))
