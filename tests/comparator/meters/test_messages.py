"""The wording of the meter summary and of the load shifting page, whose household uses 3,600 kWh evenly."""

import re
from pathlib import Path

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from comparator.meters.messages import list_meter_notes
from tests.factories import HOURLY_TIERS, UNCHECKED_FLAGS, add_intraday_prices, build_terms
from tests.meter_files import build_simple_csv, generate_readings, parse_meter_file
from tests.pages import extract_text

FAULTS_DIRECTORY = Path(__file__).parents[2] / "faults"
HALF_OF_APRIL = generate_readings("2026-04-01", 15)


@pytest.fixture
def get_page(client, add_records):
    add_intraday_prices(add_records)
    return lambda **params: client.get("/moving-use/", {"kwh": 3600} | params)


@pytest.mark.parametrize(
    ("readings", "message"),
    [
        (HALF_OF_APRIL, "1 Apr 2026 – 15 Apr 2026"),
        (HALF_OF_APRIL, "add up to 390 kWh"),
        (HALF_OF_APRIL, "No reading is missing"),
        (HALF_OF_APRIL, "We read “kWh”"),
        (HALF_OF_APRIL, "9,360 kWh"),
        (HALF_OF_APRIL, "not a whole year"),
        (HALF_OF_APRIL[:30] + HALF_OF_APRIL[33:], "1 gap of 3 hours, from 2 Apr 2026"),
    ],
)
def test_the_summary_page_describes_the_file(client, readings, message):
    file = SimpleUploadedFile("meter", build_simple_csv(readings).encode())
    assert message in extract_text(client.post("/bill/", {"file": file}, follow=True))


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("spike-interval", "1 reading is more than your supply could draw"),
        ("zeros-not-yet-read", "zero for the last 10 days"),
        ("day-and-night-columns", "We read “Κατανάλωση ημέρας kWh + Κατανάλωση νύχτας kWh”"),
    ],
)
def test_the_notes_describe_each_correction(db, name, message):
    summary = parse_meter_file((FAULTS_DIRECTORY / f"{name}.csv").read_bytes())
    assert message in " ".join(list_meter_notes(summary.details))


def test_the_headline_with_a_night_meter_has_the_saving_of_a_20_percent_shift(get_page):
    # 20% of 2,400 day kWh cost 0.10 less, and VAT is 10%: 52.80.
    text = extract_text(get_page(current="alfa-night", night_share="33.333333"))
    assert "Moving 20% of your use to the reduced hours saves about €53 a year" in text


def test_the_headline_with_a_single_register_has_no_saving(get_page):
    assert "every hour costs the same" in extract_text(get_page(current="alfa-green"))


def test_user_defined_rates_have_a_generic_name(get_page):
    text = extract_text(get_page(current_day_rate="0.2", current_standing_charge="3", night_share=30))
    assert "With your own program, moving your use saves nothing" in text


def test_the_headline_names_a_cheaper_program(get_page):
    text = extract_text(get_page(current="alfa-green"))
    assert "Alfa Fixed costs €198 less than yours." in text  # 1,069 − 871


def test_an_exit_fee_is_mentioned_only_if_one_may_apply(get_page):
    assert "less than yours, before any exit fee." in extract_text(get_page(current_day_rate="0.3"))


def test_the_two_zone_message_has_both_savings(get_page, add_program):
    add_program(
        "beta-two-rates", build_terms(tiers=[{"price": "0.1"}, {"register": "night", "price": "0.05"}])
    )
    # 600 kWh are in the reduced hours, and 900 more with a 30% shift. Each costs 0.05 less, and VAT is 10%.
    assert re.search("saves €33 a year as you live now, and €8[23] with 30% moved", extract_text(get_page()))


def test_the_two_zone_message_excludes_the_installation_cost(get_page):
    assert "We do not count the cost of fitting the meter" in extract_text(get_page())


def test_an_unverified_hourly_offer_has_a_range_and_a_warning(get_page, add_program):
    add_program("beta-hourly", build_terms(tiers=HOURLY_TIERS), colour="orange", flags=UNCHECKED_FLAGS)
    # 395.10 + 1.1 × (36.50 + 3,600 × 0.08 or 0.16).
    assert (
        "from €752 to €1,069, depending on the market. It has terms that we have not checked"
        in extract_text(get_page())
    )


def test_a_cheaper_unverified_hourly_offer_is_not_recommended(get_page, add_program):
    add_program("beta-hourly", build_terms(tiers=HOURLY_TIERS), colour="orange", flags=UNCHECKED_FLAGS)
    text = extract_text(get_page())
    # A 20% shift takes the index from 100 to 90: 395.10 + 1.1 × (36.50 + 360) = 831.25, against 871.40.
    assert "With 20% moved, Beta Hourly costs €40 less than Alfa Fixed" in text
    assert "Do not switch on this figure alone" in text


def test_an_expensive_hourly_offer_is_not_recommended(get_page, add_program):
    add_program("beta-hourly", build_terms(tiers=HOURLY_TIERS, standing="30"), colour="orange")
    assert "Not on our forecast" in extract_text(get_page())


def test_an_hourly_offer_is_compared_with_the_current_program(get_page, add_program):
    add_program("beta-hourly", build_terms(tiers=HOURLY_TIERS), colour="orange")
    # 395.10 + 1.1 × (36.50 + 3,600 × 0.11) is 871, against 1,069.
    assert "€198 less than your own program" in extract_text(get_page(current="alfa-green"))


def test_the_price_message_names_the_cheapest_and_the_peak_hour(get_page):
    assert "cheapest at 00:00 (50 €/MWh) and dearest at 12:00 (150 €/MWh)" in extract_text(get_page())
