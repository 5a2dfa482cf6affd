"""File responses, and the options and cell formats that spreadsheet exports share."""

from django.http import HttpResponse
from django.utils.http import content_disposition_header

XLSX_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
# XlsxWriter options: text entered by staff or customers must never become a formula or a link.
LITERAL_TEXT_OPTIONS = {"strings_to_formulas": False, "strings_to_urls": False}
TEXT_FORMAT = "@"
COUNT_FORMAT = "0"
MONEY_FORMAT = "#,##0.00"
RATE_FORMAT = "0.0000"
DATE_FORMAT = "dd/mm/yyyy"


def build_download_response(content: bytes, content_type: str, filename: str) -> HttpResponse:
    disposition = content_disposition_header(as_attachment=True, filename=filename)
    return HttpResponse(content, content_type, headers={"Content-Disposition": disposition})


def escape_formula(cell: object) -> object:
    """Prefix a CSV `cell` with an apostrophe if a spreadsheet would evaluate it as a formula."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@", "\t", "\r")) else cell
