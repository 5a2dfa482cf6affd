"""The test household uses 3,600 kWh evenly. `add_intraday_prices` sets the hourly prices."""

import re
from html import unescape

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from tests.factories import HOURLY_TIERS, add_intraday_prices, build_terms
from tests.meter_files import build_simple_csv, generate_readings
from tests.pages import extract_form_fields, extract_text


@pytest.fixture(autouse=True)
def intraday_prices(add_records):
    add_intraday_prices(add_records)


@pytest.fixture
def get_page(client):
    return lambda **params: client.get("/moving-use/", {"kwh": 3600} | params)


def find_url(response, prefix, *, after="<h1"):
    """Return the first link that starts with `prefix` and follows the markup `after`."""
    html = response.content.decode().partition(after)[2]
    return unescape(re.search(f'href="({re.escape(prefix)}[^"]*)"', html)[1])


def test_the_ranking_link_includes_the_car_consumption(get_page, client):
    url = find_url(get_page(car_km="10.000"), "/?", after='id="car"')
    fields = extract_form_fields(client.get(url))
    assert sum(int(fields[f"m{month}"][0]) for month in range(1, 13)) == 3600 + 1800  # 18 kWh for 100 km


def test_an_invalid_car_km_shows_an_error_and_no_car(get_page):
    response = get_page(car_km="many")
    (error,) = response.context["car_form"].errors["car_km"]
    assert error in extract_text(response)
    assert b'id="car"' not in response.content


def test_resubmitting_the_form_preserves_the_parameters(get_page, client):
    resubmitted = client.get(
        "/moving-use/", extract_form_fields(get_page(current="alfa-green", car_km="5000"))
    )
    assert extract_text(resubmitted) == extract_text(get_page(current="alfa-green", car_km="5000"))


@pytest.mark.parametrize(
    "params",
    [{"kwh": 0, "car_km": 1}, {"customer": "business"}, {"catalogue": "sheets"}, {"years": 2, "shift": 50}],
)
def test_edge_case_parameters_render_the_hourly_section(get_page, params):
    assert b'id="hourly"' in get_page(**params).content


def test_the_page_works_without_initial_parameters(client):
    fields = extract_form_fields(client.get("/moving-use/")) | {
        "kwh": 3600,
        "current": "alfa-night",
        "night_share": "33.333333",
    }
    # 20% of 2,400 day kWh cost 0.10 less, and VAT is 10%: 52.80.
    assert client.get("/moving-use/", fields, follow=True).context["headline"].amount == "€53"


def test_the_car_parameters_are_preserved_across_an_upload(get_page, client):
    meter_url = find_url(get_page(car_km="5000", car_charging="midday"), "/meter/?")
    file = SimpleUploadedFile("meter", build_simple_csv(generate_readings("2026-04-01", 15)).encode())
    summary_response = client.post(meter_url.replace("/meter/", "/bill/"), {"file": file}, follow=True)
    fields = extract_form_fields(client.get(find_url(summary_response, "/moving-use/?")))
    assert (fields["car_km"], fields["car_charging"]) == (["5000"], ["midday"])


def test_charging_in_the_reduced_hours_adds_only_night_consumption(get_page):
    url = find_url(get_page(night_share=25, car_km="10000", car_charging="reduced"), "/?", after='id="car"')
    assert "night_share=50&" in f"{url}&"  # (900 + 1,800) of 5,400 kWh


def test_the_meter_page_shows_the_same_conclusions(client, add_program):
    add_program("beta-hourly", build_terms(tiers=HOURLY_TIERS), colour="orange")
    file = SimpleUploadedFile("meter", build_simple_csv(generate_readings("2026-04-01", 15)).encode())
    summary_response = client.post("/bill/", {"file": file}, follow=True)
    page_text = extract_text(client.get(find_url(summary_response, "/moving-use/?")))
    answers = summary_response.context["load_shift_answers"]
    assert len(answers) == 2 and all(
        f"{heading} {answer}" in page_text for heading, answer in answers.items()
    )
