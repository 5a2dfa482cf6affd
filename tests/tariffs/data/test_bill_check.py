"""Checks of correct and incorrect bills, on the seed data."""

import re
from html import unescape
from pathlib import Path

import pytest
from django.http import QueryDict
from django.utils.html import strip_tags

from tariffs.pricing.bill_check.evaluation import Finding
from tests.pages import extract_text

FAULTS_DIRECTORY = Path(__file__).parents[2] / "faults"
SEPTEMBER_2024 = {"from": "2024-08-30", "to": "2024-09-29", "day_kwh": 197, "program": "dei-eidiko"}
JULY_2025 = {"from": "2025-07-01", "to": "2025-07-29", "day_kwh": 387, "program": "dei-eidiko"}
AUTUMN = {"from": "2026-10-01", "to": "2026-11-30"}  # 31 + 30 days
VOLTON = AUTUMN | {"day_kwh": 600, "program": "volton-eidiko", "charged": "254.34"}


def get_bill_page(client, parameters, **overrides):
    return client.get("/bill/", parameters | overrides, follow=True)


def extract_result_html(response):
    return re.search(r'<section[^>]*id="results".*?</section>', response.text, re.DOTALL)[0]


def extract_result(response):
    """Return the result section's finding code (or None), and its euro amounts in order."""
    section = extract_result_html(response)
    classes = re.search(r'class="([^"]*)"', section)[1]
    finding = next((word for word in re.findall(r"[a-z]+", classes) if word in Finding), None)
    return finding, re.findall(r"€([\d,]+\.\d\d)", strip_tags(section))


def list_answer_queries(response):
    """Return the query of each link that answers a question in the result section."""
    return [
        QueryDict(unescape(query)) for query in re.findall(r'href="\?([^"#]*)', extract_result_html(response))
    ]


def read_and_check_bill(client, api, name):
    text = (FAULTS_DIRECTORY / f"bill-{name}.txt").read_text()
    reading = client.post("/api/v1/read", {"text": text}).json()
    return reading, api("bill", **reading["fields"])


@pytest.mark.parametrize(
    ("parameters", "printed"),
    [
        (SEPTEMBER_2024, {"energy": "31.46", "subsidy": "-2.79", "special_levy": "0.21", "vat": "2.73"}),
        (JULY_2025, {"energy": "60.37", "subsidy": "0.00", "special_levy": "0.39", "vat": "5.06"}),
    ],
)
def test_real_bill_is_reproduced_from_stored_rates(api, parameters, printed):
    assert api("bill", **parameters)["lines"].items() >= printed.items()


@pytest.mark.parametrize(
    ("parameters", "amounts"),
    [(SEPTEMBER_2024, ["€31.46", "−€2.79", "€33.84"]), (JULY_2025, ["€60.37", "€65.20"])],
)
def test_page_shows_the_amounts_of_a_real_bill(client, parameters, amounts):
    text = extract_text(get_bill_page(client, parameters))
    assert [amount for amount in amounts if amount in text] == amounts


def test_real_bill_in_greek_notation_is_right(client):
    # Its printed lines: 65.20 + 18.38 + 0.85 + 0.39 + 5.06 + 2.86.
    response = client.get(
        "/bill/?from=1/7/2025&to=29/7/2025&day_kwh=387&program=dei-eidiko&day_rate=0,156&charged=92,74"
    )
    assert extract_result(response) == ("right", ["92.74", "92.74"])


def test_total_rounded_to_the_euro_is_right(client):
    response = get_bill_page(client, JULY_2025, charged="101", municipal="7,41")
    assert extract_result(response) == ("right", ["101.00", "100.15", "0.85"])  # the bill prints 0.49 + 0.36


def test_page_infers_a_join_date_with_no_active_gift(client):
    # Supply: 4.90 × 61/30 + 305 × 0.27369 + 295 × 0.36226 = 200.31. Regulated: 6.91 + 10.33 + 4.14 + 10.20.
    # Taxes: excise 1.32, levy 1.12, VAT 13.99 and ΕΡΤ 6.02. The total is 254.34.
    response = get_bill_page(client, VOLTON)
    query = response.wsgi_request.GET
    assert extract_result(response) == ("right", ["254.34", "254.34"])
    assert (query["joined"], query["assumed"]) == ("2023-10-01", "joined")
    assert "September 2026" in extract_result_html(response)  # the latest join month that gives this total


def test_api_infers_a_join_date_with_no_active_gift(api):
    body = api("bill", **VOLTON)
    assert (body["total"], body["finding"], list(body["assumed"])) == ("254.34", "right", ["joined"])


@pytest.mark.parametrize("joined", ["", "2026-03"])
def test_bill_after_an_expired_fixed_price_is_right(client, joined):
    # Its six months are over, so the green tariff applies: 178 × 0.1476 + 315 × 0.25954, and December's
    # 147 × 0.29883, are 26.27 + 81.76 + 43.93.
    # Standing 10.17, regulated 33.14 and taxes 20.16 make 215.43.
    bill = {"from": "2026-10-15", "to": "2026-12-14", "day_kwh": 640, "program": "heron-blue-generous-home"}
    response = get_bill_page(client, bill, charged="215,43", joined=joined)
    assert extract_result(response) == ("right", ["215.43", "215.43"])


def test_business_program_overrides_the_customer_type(client):
    # Supply: 5 × 61/30 + 762 × 0.25437 + 738 × 0.324 = 443.11. Regulated: 13.77 + 20.25 + 27.36 + 25.50.
    # Taxes: excise 7.50, levy 2.56, VAT 32.25 and ΕΡΤ 6.02. The total is 578.32.
    response = get_bill_page(
        client, AUTUMN, day_kwh="1.500", program="dei-eidiko-g21-business", customer="household"
    )
    assert response.wsgi_request.GET["customer"] == "business"
    assert ", 8 kVA" in extract_text(response)
    assert extract_result(response) == (None, ["578.32"])


def test_ranking_link_omits_the_assumed_join_date(client):
    (query,) = re.findall(r'href="/\?([^"]*current=volton-eidiko[^"]*)"', get_bill_page(client, VOLTON).text)
    assert "current_since" not in query


def test_offer_of_120_days_counts_from_the_join_date(api):
    bill = {"from": "2026-11-20", "to": "2027-03-19", "day_kwh": 1200, "joined": "2026-11-20"}
    lines = api("bill", **bill, program="zenith-power-home-fixed-plus")["lines"]
    assert lines["energy"] == "142.80"  # 1,200 × 0.119


@pytest.mark.parametrize("joined", ["", "2026-11"])
def test_fixed_price_overcharged_by_four_cents_is_wrong(client, joined):
    bill = {"from": "2026-11-01", "to": "2026-11-30", "day_kwh": 400, "kva": 8, "municipal": 10}
    response = get_bill_page(
        client, bill, program="volton-blue-flat-24m", joined=joined, day_rate="0.18", charged="121.96"
    )
    finding, amounts = extract_result(response)
    # The overcharge is 400 × 0.04 × 1.065. The energy line is 400 × 0.18 instead of 400 × 0.14.
    assert (finding, amounts[:3]) == ("wrong", ["17.04", "72.00", "56.00"])


def test_total_that_implies_a_larger_connection_asks_for_the_kva(client):
    response = get_bill_page(client, JULY_2025, municipal="7.41", charged="115")
    assert [query["kva"] for query in list_answer_queries(response)] == ["35", "8"]

    response = get_bill_page(client, JULY_2025, municipal="7.41", charged="115", kva=8)
    # The real bill's total was 101.00, including 0.85 of rounding.
    assert extract_result(response) == ("wrong", ["14.85", "115.00", "100.15"])


def test_introductory_price_that_expired_mid_bill_asks_for_the_join_date(client):
    bill = {"from": "2025-09-01", "to": "2025-09-28", "day_kwh": 280, "municipal": 10, "charged": "66.54"}
    response = get_bill_page(client, bill, program="nrg-fixed-on-time-advanced-promo")
    assert [query["joined"] for query in list_answer_queries(response)] == ["2025-06-15"]


def test_ranking_receives_the_inferred_join_month(client):
    bill = {"from": "2026-10-01", "to": "2026-10-31", "day_kwh": 400, "municipal": 10, "charged": "102.25"}
    response = get_bill_page(client, bill, program="dei-my-home-enter", step="rank")
    assert "current_since=2025-12" in response.redirect_chain[-1][0]


def test_balance_after_small_print_is_parsed_and_the_bill_is_right(client, api):
    reading, check = read_and_check_bill(client, api, "unpaid-balance")
    assert (reading["fields"]["balance"], check["finding"]) == ("58.00", "right")


def test_first_page_alone_lacks_night_kwh_and_reports_no_overcharge(client, api):
    reading, check = read_and_check_bill(client, api, "first-page-only")
    assert ("night_kwh" in reading["missing"], check["finding"]) == (True, "depends")


def test_first_page_is_right_with_its_kva_and_night_kwh(client, api):
    fields = read_and_check_bill(client, api, "first-page-only")[0]["fields"]
    assert api("bill", **fields, kva=25, night_kwh=100, ebill=1)["finding"] == "right"


def test_bill_without_a_program_has_an_unchecked_price(client, api):
    _reading, check = read_and_check_bill(client, api, "no-program")
    assert (check["finding"], check["price_checked"]) == ("right", False)


def test_labels_of_another_supplier_are_parsed(client, api):
    fields = read_and_check_bill(client, api, "nrg")[0]["fields"]
    assert (fields["day_kwh"], fields["day_rates"], fields["charged"]) == (300, "250x0.2;50x0.22", "104.30")
