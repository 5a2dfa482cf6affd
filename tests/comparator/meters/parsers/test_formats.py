from datetime import date, datetime
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from tests.meter_files import (
    GREEK_TIME_ZONE,
    HOURLY_WH,
    KWH_PER_DAY,
    build_home_assistant_csv,
    build_meter_csv,
    build_meter_workbook,
    build_operator_json,
    build_shelly_csv,
    build_simple_csv,
    generate_readings,
    parse_meter_file,
)

pytestmark = pytest.mark.django_db

QUARTER_HOURS = generate_readings(minutes=15)
GREEK_CSV = build_meter_csv(
    "Ημερομηνία;Ώρα;Κατανάλωση (kWh)", "{start:%d/%m/%Y};{start:%H:%M};{kwh}", QUARTER_HOURS
).replace(".", ",")
SHEET = [
    ["Ημερομηνία", "Ώρα", "kWh"],
    *([start.date(), start.time(), float(kwh)] for start, _, kwh in QUARTER_HOURS),
]
FILES_BY_FORMAT = {
    "the operator's JSON": build_operator_json(QUARTER_HOURS),
    "hours, and then quarters": build_operator_json(
        generate_readings(days=1) + generate_readings("2026-01-14", 1, 15)
    ),
    "Shelly": build_shelly_csv(generate_readings(minutes=10)),
    "Shelly with no bracket, cut short": build_shelly_csv(generate_readings(minutes=10)).replace(" (1)", "")
    + "2026-01-14 22:00,9",
    "Home Assistant": build_home_assistant_csv(generate_readings()),
    "Greek Windows": GREEK_CSV.encode("cp1253"),
    "UTF-16": GREEK_CSV.replace(";", "\t").encode("utf-16"),
    "a title and a total": f"\ufeffΠαροχή;123\nΑπό;13/01/2026\n\n{GREEK_CSV}Σύνολο;;52\n",
    "a workbook's second sheet": build_meter_workbook([["Notes"]], SHEET),
    "ends, unnamed": build_meter_csv("Date,kWh", "{end:%d/%m/%Y %H:%M},{kwh}"),
    "both ends": build_meter_csv("Έως,Από,Wh", "{end:%d/%m/%Y %H:%M},{start:%d/%m/%Y %H:%M},{wh}"),
    "ranges": build_meter_csv("Date,Time,kWh", "{start:%d.%m.%y},{start:%H:%M}-{end:%H:%M},{kwh}"),
    "hours to 24": build_meter_csv("Date,Hour,kWh", "{start:%Y-%m-%d},{end.hour},{kwh}").replace(
        ",0,", ",24,"
    ),
    "offsets": build_meter_csv("timestamp,energy_kwh", "{start:%Y-%m-%dT%H:%M:%S%z},{kwh}"),
    "an offset to the west": build_meter_csv("Time,kWh", "{utc:%Y-%m-%dT%H:%M:%S}.000-00:00,{kwh}"),
    "a row of units": build_meter_csv("Time,Consumption\n,k Wh", "{start:%Y-%m-%d %H:%M},{kwh}"),
    "exponents": build_meter_csv("Date,Time,kWh", "{start:%Y-%m-%d,%H:%M},{kwh:.2E}"),
    "totals with thousands": build_meter_csv("Time;kWh", "{start:%Y-%m-%d %H:%M};{total:,}")
    + "2026-01-15 00:00;5,052.0",
    "American": build_meter_csv("Time,kWh", "{start:%m/%d/%Y %I:%M %p},{kwh}"),
    "month names": build_meter_csv("Time,kWh", "{start:%d %b %Y %H:%M},{kwh}"),
    "thousands": build_meter_csv("Time;Wh", "{start:%Y-%m-%d %H:%M};{wh:,}").replace(";1,000", ";1000.0"),
    "running totals": build_meter_csv("Time,kWh", "{start:%Y-%m-%d %H:%M},{total}") + "2026-01-15 00:00,5052",
    "newest first": build_simple_csv(generate_readings()[::-1]),
    "exports that overlap": build_simple_csv(generate_readings()[:30] + generate_readings()[20:]),
}


@pytest.mark.parametrize("format_name", FILES_BY_FORMAT)
def test_every_format_yields_the_same_hourly_profile_and_total(format_name):
    fields, details = parse_meter_file(FILES_BY_FORMAT[format_name])
    assert (fields["hours"], details["kwh_read"], details["gaps"]) == (HOURLY_WH, 2 * KWH_PER_DAY, 0)
    assert (details["first_day"], details["last_day"]) == (date(2026, 1, 13), date(2026, 1, 14))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1253"])
def test_a_long_greek_file_is_parsed_in_any_encoding(encoding):
    content = build_meter_csv("Ώρα;kWh;Σχόλιο", "{start:%Y-%m-%d %H:%M};{kwh};" + "καλή μέρα " * 160)
    assert parse_meter_file(content.encode(encoding)).fields["hours"] == HOURLY_WH


def build_json_with_naive_ends(rows):
    """Return JSON whose end timestamps are the local start plus the step, ignoring the DST transition."""
    return build_operator_json([(start, start + (rows[0][1] - rows[0][0]), kwh) for start, _end, kwh in rows])


def build_reversed_csv(rows):
    return build_simple_csv(rows[::-1])


@pytest.mark.parametrize(
    "build_file",
    [build_simple_csv, build_operator_json, build_json_with_naive_ends, build_reversed_csv, build_shelly_csv],
)
@pytest.mark.parametrize("minutes", [15, 60])
@pytest.mark.parametrize(("saturday", "kwh"), [("2026-03-28", 77), ("2026-10-24", 79)])  # 3 × 26, ∓ an hour
def test_a_dst_transition_preserves_the_total(build_file, minutes, saturday, kwh):
    fields, details = parse_meter_file(build_file(generate_readings(saturday, 3, minutes)))
    assert (fields["hours"], details["kwh_read"], details["gaps"]) == (HOURLY_WH, kwh, 0)


@pytest.mark.parametrize("days", [("03-28", "03-29", "03-30"), ("10-24", "10-25", "10-26")])
def test_a_file_that_ignores_dst_keeps_its_total(days):
    rows = [f"2026-{day} {hour:02}:00,1" for day in days for hour in range(24)]
    details = parse_meter_file("\n".join(["Time,kWh", *rows])).details
    assert (details["kwh_read"], details["gaps"]) == (72, 0)


def test_a_complete_year_is_not_scaled():
    fields, details = parse_meter_file(build_simple_csv(generate_readings("2025-07-01", 365)))
    # 26 kWh a day, less an hour in March and with one more in October.
    assert fields["monthly_kwh"] == "806;728;805;780;806;780;806;806;780;807;780;806"
    assert (details["months_scaled"], details["months_estimated"]) == (0, 0)


def generate_monthly_readings(year, kwh, count=12):
    return [
        (datetime(year, month, 1, tzinfo=GREEK_TIME_ZONE), None, Decimal(kwh))
        for month in range(1, count + 1)
    ]


def test_monthly_readings_yield_no_hourly_profile():
    assert parse_meter_file(build_home_assistant_csv(generate_monthly_readings(2025, 300))).fields == {
        "monthly_kwh": ";".join(["300"] * 12)
    }


def test_daily_readings_yield_no_hourly_profile():
    rows = [f"{day}/01/2026,10" for day in range(1, 32)]
    assert parse_meter_file("\n".join(["Date,kWh", *rows])).fields == {"monthly_kwh": ";".join(["310"] * 12)}


def test_two_years_are_averaged():
    assert parse_meter_file(
        build_simple_csv(generate_monthly_readings(2024, 200) + generate_monthly_readings(2025, 300))
    ).fields["monthly_kwh"] == ";".join(["250"] * 12)


def test_a_partial_year_is_scaled_by_the_seasonal_weights():
    fields, details = parse_meter_file(build_simple_csv(generate_readings("2026-04-01", 15)))
    assert fields["monthly_kwh"] == ";".join(["780"] * 12)  # half of April, with flat seasonal weights
    assert (details["months_scaled"], details["months_estimated"]) == (1, 11)


def test_gaps_are_counted_and_do_not_affect_the_hourly_profile():
    rows = generate_readings(days=4)
    rows[5] = (*rows[5][:2], None)
    del rows[40:46]
    fields, details = parse_meter_file(build_operator_json(rows))
    assert (details["gaps"], details["gap_minutes"], details["longest_gap"]) == (2, 7 * 60, date(2026, 1, 14))
    assert fields["hours"] == HOURLY_WH


def parse_cumulative_csv(edit_lines):
    lines = build_meter_csv("Time,Meter reading (kWh)", "{start:%Y-%m-%d %H:%M},{total}").splitlines()
    return parse_meter_file("\n".join(edit_lines(lines))).details


def test_a_cumulative_series_spans_missing_rows_and_zeros():
    details = parse_cumulative_csv(lambda lines: [*lines[:5], "2026-01-13 04:00,0", *lines[10:]])
    assert (details["kwh_read"], details["gaps"]) == (51, 0)  # no reading closes the last hour


def test_a_counter_reset_leaves_a_gap():
    details = parse_cumulative_csv(
        lambda lines: lines[:30] + [line.replace(",50", ",") for line in lines[30:]]
    )
    assert (details["kwh_read"], details["gap_minutes"]) == (50, 60)


@pytest.mark.parametrize(("heading", "kwh"), [("Consumption kWh", 600), ("Ένδειξη kWh", 200)])
def test_the_heading_decides_whether_a_short_rising_series_is_cumulative(heading, kwh):
    assert (
        parse_meter_file(f"Date,{heading}\n2026-01-01,100\n2026-02-01,200\n2026-03-01,300").details[
            "kwh_read"
        ]
        == kwh
    )


def test_ambiguous_intraday_dates_are_parsed_as_consecutive_days():
    content = build_meter_csv("Time,kWh", "{start:%m/%d/%Y %H:%M},{kwh}", generate_readings("2026-02-03"))
    assert parse_meter_file(content).details["first_day"] == date(2026, 2, 3)


@pytest.mark.parametrize(("header", "assumed"), [("Time,kWh", 1), ("Start,kWh", 0)])
def test_an_assumed_timestamp_position_is_flagged(header, assumed):
    assert (
        parse_meter_file(build_meter_csv(header, "{start:%Y-%m-%d %H:%M},{kwh}")).details["marks_assumed"]
        == assumed
    )


START_FORMAT = "{start:%Y-%m-%d %H:%M}"
FILES_BY_ERROR_MESSAGE = {
    "in kWh or in Wh": build_meter_csv("Time,Consumption", START_FORMAT + ",{kwh}"),
    "no header that names them": build_meter_csv("Time,Power (kW)", START_FORMAT + ",{kwh}"),
    "More than one column": build_meter_csv("Time,L1 kWh,L2 kWh", START_FORMAT + ",{kwh},{kwh}"),
    "More than one sheet": build_meter_workbook(SHEET, SHEET),
    "no table": build_meter_workbook([["Notes"]]),
    "not a readable XLSX": build_meter_workbook(SHEET)[:-200],
    "which is the day": "Date,kWh\n03/04/2026,9\n04/04/2026,8\n05/04/2026,9",
    "decimals or thousands": build_meter_csv("Time,Wh", START_FORMAT + ",1.250"),
    "running total": "Date,kWh\n2026-01-01,100\n2026-02-01,200\n2026-03-01,300",
    "two different readings for 13/01/2026 00:00": build_simple_csv() + "2026-01-13 00:00,7",
    "Row 50: “abc” is not an amount": build_simple_csv() + "2026-01-15 00:00,abc",
    "Row 50: “-1” is below zero": build_simple_csv() + "2026-01-15 00:00,-1",
    "Row 50: “2026-02-30” is not a date": build_simple_csv() + "2026-02-30 00:00,1",
    "Row 50 has more cells": build_simple_csv() + "2026-01-15 00:00,0,5",
    "many before it have no date": build_simple_csv() + "remark\n" * 3000,
    "name their time zone": build_simple_csv() + "2026-01-15 00:00Z,1",
    "more than two years": build_simple_csv() + "2028-02-01 00:00,1",
    "less than a day": build_simple_csv(generate_readings()[:5]),
    "is zero": build_meter_csv("Time,kWh", START_FORMAT + ",0"),
    "really in kWh": build_meter_csv("Time,kWh", START_FORMAT + ",5000"),
    "really in Wh": build_meter_csv("Time,Wh", START_FORMAT + ",{kwh}"),
    "“46108.5” is not a date": "Time,kWh\n46108.5,1\n46109.5,1",
    "not valid JSON": build_operator_json(QUARTER_HOURS)[:-30],
    "JSON has no readings": '{"curves": []}',
    "no row of the type grid_consumption": build_home_assistant_csv(generate_readings()).replace(
        "grid_", "gas_"
    ),
}


@pytest.mark.parametrize("message", FILES_BY_ERROR_MESSAGE)
def test_an_invalid_file_is_rejected_with_a_specific_message(message):
    with pytest.raises(ValidationError, match=message):
        parse_meter_file(FILES_BY_ERROR_MESSAGE[message])


@pytest.mark.parametrize(
    "content",
    [b"", bytes(range(256)), "Ημερομηνία έκδοσης\n13/01/2026\nΚατανάλωση 387 kWh, 0,155 €/kWh\n01/01/2026\n"],
)
def test_other_content_is_not_parsed_as_a_meter_file(content):
    assert parse_meter_file(content) is None
