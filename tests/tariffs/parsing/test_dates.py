from datetime import date

import pytest
from django.core.exceptions import ValidationError

from tariffs.parsing.dates import parse_month


@pytest.mark.parametrize(
    "text", ["Μαϊ-26", "ΜΑΪΟΣ 2026", "Μαΐου 2026", "Μάης 2026", "May-26", "1/5/26", "01-Μαϊ-26"]
)
def test_parse_month_accepts_spreadsheet_formats(text):
    assert parse_month(text) == date(2026, 5, 1)


@pytest.mark.parametrize("text", ["Ιου-26", "Μα-26", "05/26/26", "12/11"])
def test_parse_month_rejects_ambiguous_text(text):
    with pytest.raises(ValidationError):
        parse_month(text)
