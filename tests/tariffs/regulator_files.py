"""Builders of small regulator files. The supplier and its offers are fictitious."""

import csv
import io

import xlsxwriter

from tariffs.importers.regulator.offers import COLUMNS, REQUIRED_COLUMNS

COLUMN_NAMES = [*REQUIRED_COLUMNS, "colour"]
UNKNOWN_PRICE = "Η τιμή δεν είναι ακόμα γνωστή"


def build_row(program="Σταθερό", price="0.2", **cells):
    defaults = {"supplier": "Test", "standing": "5.00", "months": "12", "colour": "blue"}
    return dict.fromkeys(COLUMN_NAMES, "") | defaults | {"program": program, "price": price} | cells


def build_grid(*rows):
    return [[COLUMNS[name][0] for name in rows[0]], *(list(row.values()) for row in rows)]


def encode_csv(grid, encoding="utf-8", **options):
    text = io.StringIO()
    csv.writer(text, **options).writerows(grid)
    return text.getvalue().encode(encoding)


def encode_xlsx(grid):
    output = io.BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, "strings_to_numbers": True}) as workbook:
        workbook.add_worksheet("Notes").write(0, 0, "Not the table")
        sheet = workbook.add_worksheet()
        for index, row in enumerate(grid):
            sheet.write_row(index, 0, row)
    return output.getvalue()


PAGE_CLASSES = {
    "standing": "pagio",
    "price": "teliki_timi_promithias",
    "standing_discounted": "pagio_me_proipotheseis",
    "standing_condition": "pagio_me_proipotheseis_explain",
    "price_discounted": "teliki_timi_promithias_meta_apo_ekptoseis_promithias",
    "price_condition": "teliki_xreosi_promithias_me_ekptosi_proipothesis_explain",
    "months": "diarkia_simvasis",
    "notes": "paratiriseis",
}


def build_page_row(
    program="Σταθερό", price="0.2", month="2026-12", on_sale=True, kwh=("", ""), night=(), **cells
):
    """Return a <tr> of the regulator's page. `cells` are markup; `night` is the list and discounted night price."""
    cells = build_row(program, price, **cells)
    year, month_number = map(int, month.split("-"))
    night_price, night_discounted = (*night, "", "")[:2]
    attributes = {
        "invoice-id": 1,
        "emporika-diathesimo": int(on_sale),
        "kwh-min": kwh[0],
        "kwh-max": kwh[1],
        "has_time_of_use": int(bool(night)),
        "time_of_use_static_teliki_timi_promithias": night_price,
        "time_of_use_static_teliki_timi_promithias_meta_apo_ekptoseis": night_discounted,
    }
    attribute_markup = " ".join(f'data-{name}="{value}"' for name, value in attributes.items())
    price_cells = "".join(
        f'<td class="wide {name}">{cells[column]}</td>' for column, name in PAGE_CLASSES.items()
    )
    return (
        f'<tr {attribute_markup}><td class="rae-inv-company-name">{cells["supplier"]}</td>'
        f"<td>{year}</td><td>{month_number}</td>"
        f'<td class="rae-inv-product-name color_{cells["colour"]}">{program}</td>{price_cells}</tr>'
    )


def encode_page(*rows):
    headings = "<tr><th>Πάροχος</th><th>Έτος</th><th>Μήνας</th><th>Ονομασία Τιμολογίου</th></tr>"
    table = f'<table id="billing_table"><thead>{headings}</thead><tbody>{"".join(rows)}</tbody></table>'
    return f"<!DOCTYPE html><html><body>{table}</body></html>".encode()
