import re
from datetime import date

from django.http import QueryDict
from django.utils.translation import gettext

from comparator.common.labels import describe_missing_price
from tariffs.pricing.domain.codes import ExclusionReason
from tests.factories import HOUSEHOLD
from tests.pages import extract_form_fields, extract_text, find_link

SELECTION = {"pick": "alfa-fixed;beta-floating"}


def find_row(page, *values):
    """Return the row whose cells are `values`."""
    (row,) = [row for row, _cells in page.context["rows"] if row.cells == [[value] for value in values]]
    return row


def test_differing_rows_are_flagged(client):
    page = client.get("/side-by-side/", HOUSEHOLD | SELECTION)

    total, regulated = find_row(page, "€871.40", "€1,029.25"), find_row(page, "€290.00", "€290.00")
    assert (total.differs, regulated.differs) == (True, False)
    assert f"{total.name} ({gettext('differs')}) €871.40 €1,029.25" in extract_text(page)
    assert f"{regulated.name} €290.00 €290.00" in extract_text(page)


def test_new_consumption_replaces_the_old_and_keeps_the_selection(client):
    page = client.get("/side-by-side/", {"monthly_eur": 50, "current": "alfa-green"} | SELECTION)

    response = client.get("/side-by-side/", extract_form_fields(page) | {"new_kwh": "3.600"}, follow=True)

    assert "€871.40 €1,029.25" in extract_text(response)
    assert "kwh=3600" in find_link(response, "Back to the ranking")
    assert "pick=alfa-fixed%3Bbeta-floating" in find_link(response, "Back to the ranking")


def test_invalid_consumption_has_a_field_error_and_keeps_the_table(client):
    page = client.get("/side-by-side/", HOUSEHOLD | SELECTION | {"new_kwh": "lots"})

    (error,) = page.context["form"].errors["new_kwh"]
    assert error in extract_text(page)
    assert "€871.40 €1,029.25" in extract_text(page)


def test_omitted_selections_are_named(client):
    slugs = "gamma-unpriced;alfa-fixed;beta-floating;alfa-green;beta-gift"

    page = client.get("/side-by-side/", HOUSEHOLD | {"pick": slugs})

    unpriced, excess = page.context["notices"]
    assert unpriced == f"Gamma Unpriced: {describe_missing_price(ExclusionReason.NO_PRICE, date(2027, 1, 1))}"
    assert excess.endswith(": Beta Gift.")
    assert f"{unpriced} {excess}" in extract_text(page)


def test_new_consumption_keeps_the_night_share_inferred_from_a_bill(client):
    bill = {"bill_kwh": 1000, "bill_night_kwh": 300, "bill_from": "2026-01-01", "bill_to": "2026-04-30"}

    response = client.get("/side-by-side/", bill | {"new_kwh": "3600"}, follow=True)

    assert re.search(r"3,600 kWh [^·]*· 8 kVA · 30% ", extract_text(response))


def test_unknown_exit_fee_has_a_warning(client):
    text = extract_text(client.get("/side-by-side/", HOUSEHOLD | SELECTION | {"current_day_rate": "0.3"}))

    assert "Ask about your exit fee first" in text


def test_new_consumption_scales_monthly_values(client):
    response = client.get("/side-by-side/", {"monthly_kwh": ";".join(["600", "300"] * 6), "new_kwh": "10800"})

    assert QueryDict(response.url.partition("?")[2])["monthly_kwh"] == ";".join(["1200", "600"] * 6)
