import csv

import pytest

from tariffs.models import Program
from tests.factories import ANNOUNCED_TIERS, build_announced_prices, build_terms
from tests.pages import extract_text, find_link


def index_by_program(rows):
    return {row["program"]: row for row in rows}


def test_green_tariff_shows_its_monthly_price_change(client, add_program):
    prices = build_announced_prices("0.2", ["2026-10-01"]) + build_announced_prices("0.15", ["2026-11-01"])
    add_program("beta-green", build_terms(tiers=ANNOUNCED_TIERS), colour="green", announced=prices)

    text = extract_text(client.get("/prices/2026-11/"))

    assert "0.1500 −25.0%" in text
    assert text.index("Beta Green") < text.index("Alfa Green")


def test_latest_prices_are_flagged_if_they_predate_the_current_month(client):
    page = client.get("/prices/")

    assert page.context["is_outdated"]
    assert "November 2026" in page.text.partition("<h1>")[2].partition("</h1>")[0]
    assert 'class="notice"' in page.text.partition('class="headlines"')[0]


@pytest.mark.parametrize("month", ["2026-13", "2019-01", "2027-01", "0000-01", "2026-1"])
def test_month_without_prices_returns_404(client, month):
    assert client.get(f"/prices/{month}/").status_code == 404


@pytest.mark.parametrize(
    ("url", "expected"),
    [("/prices/2026-12/?lang=en", "/prices/?lang=en"), ("/prices/2026-12.csv", "/prices/2026-11.csv")],
)
def test_current_month_without_prices_redirects_to_the_latest(client, url, expected):
    assert client.get(url).url == expected


def test_typical_bill_equals_the_api_bill_for_330_kwh(api):
    row = index_by_program(api("prices")["prices"])["alfa-fixed"]
    bill = api("bill", program="alfa-fixed", day_kwh=330, **{"from": "2026-11-01", "to": "2026-11-30"})

    # (6 + 330 × 0.10 + 330 × 0.05 + 30 × 0.40) × 1.1 + 3 for the broadcaster.
    assert row["typical_bill"] == bill["total"] == "77.25"
    assert (row["price"], row["discounted_price"], row["standing_charge"]) == ("0.2", "0.1", "6")


def test_typical_bill_excludes_the_joining_gift(api):
    # (6 + 330 × 0.18 + 330 × 0.05 + 30 × 0.40) × 1.1 + 3
    assert index_by_program(api("prices")["prices"])["beta-gift"]["typical_bill"] == "106.29"


def test_page_csv_and_api_list_the_same_prices(client, api):
    page, rows = client.get("/prices/"), api("prices", month="2026-11")["prices"]
    csv_rows = list(
        csv.DictReader(client.get(find_link(page, "CSV")).content.decode("utf-8-sig").splitlines())
    )

    assert csv_rows == [
        {name: "" if value is None else str(value) for name, value in row.items()} for row in rows
    ]
    assert {row["colour"] for row in rows} == {"green", "blue"}  # no yellow program has an announced price
    assert all(f"€{row['typical_bill']}" in page.text for row in rows if row["typical_bill"])


def test_csv_escapes_a_name_that_looks_like_a_formula(client):
    Program.objects.filter(slug="alfa-fixed").update(name="=1+1")
    assert ",'=1+1," in client.get("/prices/2026-11.csv").text


@pytest.mark.parametrize(("month", "status"), [("2026-13", 400), ("2026-12", 404)])
def test_api_reports_an_invalid_or_missing_month(api, month, status):
    assert api("prices", status, month=month)["errors"]["month"]
