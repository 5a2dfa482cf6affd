"""Common defects that could silently distort the annual total. In tests/faults/, the home uses 12 kWh a day."""

import json
from datetime import datetime, timedelta
from decimal import Decimal
from pathlib import Path

import pytest
from django.core.exceptions import ValidationError

from tests.meter_files import (
    GREEK_TIME_ZONE,
    HOURLY_WH,
    build_home_assistant_csv,
    build_meter_csv,
    build_meter_workbook,
    build_operator_json,
    build_simple_csv,
    generate_readings,
    parse_meter_file,
)

pytestmark = pytest.mark.django_db
FAULTS_DIRECTORY = Path(__file__).parents[3] / "faults"
START_FORMAT = "{start:%Y-%m-%d %H:%M}"


def read_fault_file(name):
    return (FAULTS_DIRECTORY / name).read_bytes()


def parse_monthly_kwh(content):
    return [int(kwh) for kwh in parse_meter_file(content).fields["monthly_kwh"].split(";")]


@pytest.mark.parametrize(
    "name",
    [
        "home-assistant-empty-hours",
        "total-dips-once",
        "spike-interval",
        "zeros-not-yet-read",
        "day-and-night-columns",
    ],
)
def test_june_is_360_kwh(name):
    june_kwh = parse_monthly_kwh(read_fault_file(f"{name}.csv"))[5]
    assert june_kwh == pytest.approx(360, abs=1)  # a dropped hour is filled with the mean


@pytest.mark.parametrize(
    ("name", "key", "expected"),
    [
        ("spike-interval", "glitches", 1),
        ("zeros-not-yet-read", "zero_days", 10),
        ("day-and-night-columns", "column", "Κατανάλωση ημέρας kWh + Κατανάλωση νύχτας kWh"),
    ],
)
def test_the_details_report_each_correction(name, key, expected):
    assert parse_meter_file(read_fault_file(f"{name}.csv")).details[key] == expected


def test_a_daily_total_among_empty_hours_yields_no_hourly_profile():
    assert "hours" not in parse_meter_file(read_fault_file("home-assistant-empty-hours.csv")).fields


def test_a_night_column_yields_the_night_share():
    summary = parse_meter_file(read_fault_file("day-and-night-columns.csv"))
    assert summary.fields["night_share"] == "33"  # 4 of 12


def test_irregular_monthly_readings_cover_the_days_since_the_previous_one():
    assert sum(parse_monthly_kwh(read_fault_file("monthly-readings-drift.csv"))) == 3650  # 10 kWh a day


def test_a_workbook_may_have_a_row_of_units():
    assert parse_meter_file(read_fault_file("units-row.xlsx")).details["marks"] == "start"


def test_a_single_120_kw_spike_is_an_outlier():
    rows = generate_readings(days=8)
    rows[50] = (*rows[50][:2], Decimal(120))
    assert parse_meter_file(build_simple_csv(rows)).fields["hours"] == HOURLY_WH


def test_a_recurring_60_kw_peak_is_not_an_outlier():
    rows = [
        (start, end, kwh * 20 if start.hour == 20 else kwh) for start, end, kwh in generate_readings(days=8)
    ]
    assert parse_meter_file(build_simple_csv(rows)).details["kwh_read"] == 8 * (23 + 60)


def test_daily_and_hourly_readings_may_share_a_file():
    days = [
        (start, end, Decimal(26))
        for start, end, _kwh in generate_readings("2026-04-01", 10)
        if start.hour == 0
    ]
    assert parse_monthly_kwh(build_simple_csv(days + generate_readings("2026-04-11", 5)))[3] == 780  # 30 × 26


@pytest.mark.parametrize("counts_own_hour", [True, False])
def test_a_counter_that_resets_at_midnight_is_not_summed(counts_own_hour):
    rows, daily_total = [], Decimal(0)
    for start, end, _kwh in generate_readings("2026-04-01", 10):
        daily_total = daily_total + 1 if start.hour else Decimal(counts_own_hour)
        rows.append((start, end, daily_total))
    assert parse_monthly_kwh(build_simple_csv(rows))[3] == 720  # 1 kWh an hour


def test_a_partial_last_month_is_omitted():
    rows = [
        (datetime(2026, month, 1, tzinfo=GREEK_TIME_ZONE), None, Decimal(kwh))
        for month, kwh in ((1, 310), (2, 280), (3, 30))
    ]
    assert sum(parse_monthly_kwh(build_home_assistant_csv(rows))) == 3540  # flat seasonal weights: 6 × 590


@pytest.mark.parametrize("noise", ["-0.001", "-1.1e-13"])
def test_a_slightly_negative_value_is_clamped_to_zero(noise):
    assert parse_meter_file(build_simple_csv() + f"2026-01-15 00:00,{noise}").details["kwh_read"] == 52


def test_a_workbook_may_close_each_day_with_24_00():
    rows = [
        [
            start.date(),
            datetime(1900, 1, 1) if start.hour == 23 else timedelta(hours=start.hour + 1),
            float(kwh),
        ]
        for start, _end, kwh in generate_readings()
    ]
    assert (
        parse_meter_file(build_meter_workbook([["Date", "Time", "kWh"], *rows])).fields["hours"] == HOURLY_WH
    )


def test_months_may_be_written_by_name():
    assert parse_monthly_kwh("Μήνας;Κατανάλωση kWh\nΙαν-26;310\nΦεβ-26;280\nΜαρ-26;300")[:3] == [
        310,
        280,
        300,
    ]


SOLAR_READINGS = [
    (start, end, Decimal(2 * (8 <= start.hour < 17))) for start, end, _kwh in generate_readings(days=3)
]
ERROR_CASES = [
    ("sent to the grid", read_fault_file("feed-in-only.csv")),
    ("sent to the grid", build_operator_json(SOLAR_READINGS)),
    (
        "sent to the grid",
        json.dumps(json.loads(build_operator_json(generate_readings())) | {"classType": "injected"}),
    ),
    ("in kWh or in Wh", read_fault_file("home-assistant-history.csv")),
    ("one phase of three", build_meter_csv("Date/time UTC,Active energy Wh (A)", START_FORMAT + ",{wh:.2f}")),
    ("no readings under it", "Date,kWh\n"),
    ("really in kWh", build_meter_csv("Time,kWh", START_FORMAT + ",400")),
]


@pytest.mark.parametrize(("message", "content"), ERROR_CASES, ids=range(len(ERROR_CASES)))
def test_a_file_without_the_total_consumption_is_rejected_with_a_specific_message(message, content):
    with pytest.raises(ValidationError, match=message):
        parse_meter_file(content)
