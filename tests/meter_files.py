"""Synthetic meter files. By default the home draws 1 kW, and 3 kW from 20:00 to 21:00."""

import io
import json
import pickle
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from zoneinfo import ZoneInfo

from openpyxl import Workbook

from comparator.bills.parsers.files import ExtractedText, extract_file_contents
from comparator.comparison.forms.connection import MAX_KWH
from comparator.meters.parsers.summary import SeasonalWeights
from tariffs import catalogue

GREEK_TIME_ZONE = ZoneInfo("Europe/Athens")
HOURLY_WH = ";".join(["1000"] * 20 + ["3000"] + ["1000"] * 3)
KWH_PER_DAY = 26


def generate_readings(first_day="2026-01-13", days=2, minutes=60):
    """Return (start, end, kWh) for each interval, in Greek local time."""
    midnight, step = (
        datetime.fromisoformat(first_day).replace(tzinfo=GREEK_TIME_ZONE),
        timedelta(minutes=minutes),
    )
    utc_time, readings = midnight.astimezone(UTC), []
    while utc_time < midnight + timedelta(days=days):
        start, utc_time = utc_time.astimezone(GREEK_TIME_ZONE), utc_time + step
        readings.append(
            (
                start,
                utc_time.astimezone(GREEK_TIME_ZONE),
                Decimal(3 if start.hour == 20 else 1) * minutes / 60,
            )
        )
    return readings


def build_meter_csv(header, row_format, rows=None):
    """`row_format` may use {start}, {end}, {utc}, {kwh}, {wh} and the cumulative {total}."""
    lines, total = [header], Decimal(5000)
    for start, end, kwh in generate_readings() if rows is None else rows:
        lines.append(
            row_format.format(
                start=start, end=end, utc=start.astimezone(UTC), kwh=kwh, wh=kwh * 1000, total=total
            )
        )
        total += kwh
    return "\n".join(lines) + "\n"


def build_simple_csv(rows=None):
    return build_meter_csv("Start,kWh", "{start:%Y-%m-%d %H:%M},{kwh}", rows)


def build_operator_json(rows):
    points = [
        {"meterDate": f"{end:%d/%m/%Y %H:%M}", "consumption": None if kwh is None else str(kwh)}
        for _start, end, kwh in rows
    ]
    return json.dumps({"curveSearchParameters": {"taxNumber": "000000000"}, "curves": points})


def build_shelly_csv(rows):
    header = "Date/time UTC,Active energy Wh (1),Returned energy Wh (1),Min V,Max V"
    return build_meter_csv(header, "{utc:%Y-%m-%d %H:%M},{wh:.2f},7.00,229.1,233.4", rows)


def build_home_assistant_csv(rows):
    timestamps = ",".join(f"{start.astimezone(UTC):%Y-%m-%dT%H:%M:%S}.000Z" for start, _end, _kwh in rows)
    half_kwh = ",".join(str(kwh / 2) for _start, _end, kwh in rows)
    sensors = {"day": "grid_consumption", "night": "grid_consumption", "roof": "solar_production"}
    lines = [f"sensor.{name},{sensor_type},kWh,{half_kwh}" for name, sensor_type in sensors.items()]
    return "\n".join([f"entity_id,type,unit,{timestamps}", *lines])


def build_meter_workbook(*sheets):
    workbook, buffer = Workbook(write_only=True), io.BytesIO()
    for rows in sheets:
        sheet = workbook.create_sheet()
        for row in rows:
            sheet.append(row)
    workbook.save(buffer)
    return buffer.getvalue()


def parse_meter_file(content):
    """Return the MeterSummary of `content`, or None. It runs in this process, since a child is slow to start."""
    data = content.encode() if isinstance(content, str) else content
    market = catalogue.get_snapshot().market
    seasonal_weights = SeasonalWeights(market.get_monthly_weights("household"), market.solar_yield)
    contents = extract_file_contents(pickle.dumps([data]), seasonal_weights, MAX_KWH, 0, has_ocr=False)
    return None if isinstance(contents, ExtractedText) else contents
