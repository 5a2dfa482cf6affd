"""Parses the supported meter file formats: a table with a row per reading, Home Assistant, and ΔΕΔΔΗΕ's JSON."""

import json
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import chain, count, pairwise, zip_longest
from typing import Any

from django.utils.translation import gettext as _

from tariffs.parsing.tables import Grid, HeaderSearch, NumberedRow, parse_csv_grids
from tariffs.parsing.workbooks import DatePrecision, iter_sheet_grids

from .columns import EnergyColumn, TimestampColumn, is_date_text
from .headers import MeterHeader, find_energy_unit, is_meter_header, parse_meter_header
from .readings import (
    DAY,
    ExtraSeries,
    MeterReadings,
    TimestampPosition,
    build_generation_file_error,
    build_meter_error,
    sum_energy_series,
)

MAX_UNZIPPED_BYTES = 50 * 10**6

HOME_ASSISTANT_HEADINGS = ["entity_id", "type", "unit"]
MAX_SENSORS = 20
MAX_UNDATED_ROWS = 2000  # allows a total row and a header row for each day

NON_CONSUMPTION_CURVES = ("produced", "injected", "reactive")  # same JSON keys as a consumption curve


def parse_meter_text(text: str) -> MeterReadings | None:
    """Parse JSON or CSV readings. Return None if `text` is not a meter file."""
    if re.match(r"[\[\s]*\{", text):
        return _parse_operator_json(text)
    return _parse_grids(parse_csv_grids(text, strict=False))


def parse_meter_workbook(data: bytes) -> MeterReadings:
    if readings := _parse_grids(iter_sheet_grids(data, MAX_UNZIPPED_BYTES, DatePrecision.SECOND)):
        return readings
    raise build_meter_error(_("The workbook has no table with a column of dates and one of kWh."))


def _parse_grids(grids: Iterable[Grid]) -> MeterReadings | None:
    """Return the readings of the only grid that has any, or None if no grid looks like a meter table."""
    parsed_readings, has_dated_rows = [], False
    for search in map(HeaderSearch, grids):
        top_rows = search.top_rows
        if len(top_rows) == 1 and is_meter_header(top_rows[0][1][:200]):
            raise build_meter_error(_("The file has a header, but no readings under it."))
        has_dated_rows = has_dated_rows or _has_dated_rows(top_rows)
        if match := next(search.find_headers(_parse_header), None):
            last_header_row, parse_rows = match
            parsed_readings.append(parse_rows(search.iter_rows_after(last_header_row)))
        if len(parsed_readings) > 1:
            raise build_meter_error(_("More than one sheet has readings. Put them all in one."))
    if has_dated_rows and not parsed_readings:
        raise build_meter_error(
            _("We found dates, but no header that names them and the use. Head the columns “Date” and “kWh”.")
        )
    return parsed_readings[0] if parsed_readings else None


def _has_dated_rows(top_rows: list[NumberedRow]) -> bool:
    dated_rows = [
        cells for _number, cells in top_rows if len(cells) > 1 and any(map(is_date_text, cells[:3]))
    ]
    return len(dated_rows) >= max(2, len(top_rows) * 3 // 4)


def _parse_header(
    rows: list[NumberedRow],
) -> tuple[int, Callable[[Iterator[NumberedRow]], MeterReadings]] | None:
    """If `rows` starts with a header, return the header's last row number and the parser of the rows under it."""
    if len(rows) < 2:
        return None
    (row_number, cells), (next_row_number, next_cells) = rows[:2]
    names = [cell.strip().lower() for cell in cells[:10]]
    if set(HOME_ASSISTANT_HEADINGS) <= set(names):
        return row_number, partial(_parse_home_assistant, rows[0], names)
    if header := parse_meter_header(cells[:200], next_cells[:200]):
        return row_number, partial(_parse_rows, header)
    # A row of units may follow the headings.
    if len(rows) > 2 and not re.search(r"\d", "".join(next_cells)):
        with_units = [" ".join(pair) for pair in zip_longest(cells[:200], next_cells[:200], fillvalue="")]
        if header := parse_meter_header(with_units, rows[2][1][:200]):
            return next_row_number, partial(_parse_rows, header)
    return None


def _parse_rows(header: MeterHeader, rows: Iterator[NumberedRow]) -> MeterReadings:
    timestamp_column = TimestampColumn()
    energy_columns = {
        index: EnergyColumn(header.unit) for index in (header.energy_column, *header.extra_columns.values())
    }
    date_column, *time_column = header.time_columns
    last_column = max(*header.time_columns, *energy_columns)
    previous_width = undated_row_count = 0
    for (row_number, cells), next_row in pairwise(chain(rows, [(0, [])])):
        width = len(cells)
        if width < previous_width and not next_row[1]:
            break  # the last line is truncated
        previous_width = width
        if width > header.width and "".join(cells[header.width :]).strip():
            message = _(
                "Row %(row)s has more cells than the header. Is a separator or a decimal comma unquoted?"
            )
            raise build_meter_error(message, row=row_number)
        if width <= last_column:
            cells += [""] * header.width
        timestamp_text = cells[date_column].strip()
        if not (timestamp_text[:1].isdecimal() or is_date_text(timestamp_text)):
            if not timestamp_text and next_row[1] and time_column and cells[time_column[0]].strip():
                raise build_meter_error(_("Row %(row)s has a time and no date."), row=row_number)
            if (undated_row_count := undated_row_count + 1) > MAX_UNDATED_ROWS:
                raise build_meter_error(_("Row %(row)s and many before it have no date."), row=row_number)
            continue  # a total, a comment or a repeated header
        if time_column:
            timestamp_text = f"{timestamp_text.removesuffix(' 00:00:00')} {cells[time_column[0]].strip()}"
        timestamp_column.add_cell(timestamp_text, row_number)
        for index, energy_column in energy_columns.items():
            energy_column.add_cell(cells[index].strip(), row_number)

    timestamps, position = timestamp_column.to_timestamps(), header.timestamp_position
    if position != TimestampPosition.TOTAL and (timestamp_column.has_ranges or timestamp_column.has_hour_24):
        position = TimestampPosition.START if timestamp_column.has_ranges else TimestampPosition.END
    # A low-voltage supply can use 1,000 kWh in a month, but not in a quarter of an hour.
    is_monthly = len(timestamps) < 2 or (max(timestamps) - min(timestamps)) // (len(timestamps) - 1) > 6 * DAY
    decimals_likely = header.unit != "Wh" and not is_monthly
    consumption = energy_columns[header.energy_column].to_milli_wh(decimals_likely=decimals_likely)
    extra_series = {
        series: energy_columns[index].to_milli_wh(decimals_likely=decimals_likely)
        for series, index in header.extra_columns.items()
    }
    return MeterReadings(
        timestamps=timestamps,
        energy=sum_energy_series(consumption, extra_series[ExtraSeries.NIGHT])
        if ExtraSeries.NIGHT in extra_series
        else consumption,
        extra_series=extra_series,
        unit=header.unit,
        column_name=header.column_name,
        is_utc=timestamp_column.has_zone or header.is_utc,
        timestamp_position=position,
        has_consumption_heading=header.has_consumption_heading,
    )


def _parse_home_assistant(
    header: NumberedRow, names: list[str], rows: Iterator[NumberedRow]
) -> MeterReadings:
    """Parse a row per sensor and a column per timestamp, summing the sensors of each grid direction."""
    header_row_number, headings = header
    columns = [index for index, heading in enumerate(headings) if heading.strip()[:1].isdecimal()]
    timestamp_column = TimestampColumn()
    for column in columns:
        timestamp_column.add_cell(headings[column].strip(), header_row_number)

    consumption_by_sensor: dict[str, array[int]] = {}
    injection_by_sensor: dict[str, array[int]] = {}
    for row_number, cells in rows:
        cells_by_name = dict(zip(names, (cell.strip() for cell in cells), strict=False))
        sensors = {"grid_consumption": consumption_by_sensor, "grid_return": injection_by_sensor}.get(
            cells_by_name.get("type", "").lower()
        )
        if sensors is None:
            continue
        unit = find_energy_unit(cells_by_name.get("unit", ""))
        if not unit or len(sensors) == MAX_SENSORS or "".join(cells[len(headings) :]).strip():
            raise build_meter_error(
                _("Row %(row)s is not a sensor's kWh or Wh, one for each time."), row=row_number
            )
        cells += [""] * len(headings)
        energy_column = EnergyColumn(unit)
        for column in columns:
            energy_column.add_cell(cells[column].strip(), row_number)
        sensors[cells_by_name.get("entity_id", "")] = energy_column.to_milli_wh(decimals_likely=True)
    if not consumption_by_sensor:
        raise build_meter_error(_("This Home Assistant file has no row of the type grid_consumption."))
    return MeterReadings(
        timestamps=timestamp_column.to_timestamps(),
        energy=sum_energy_series(*consumption_by_sensor.values()),
        extra_series={ExtraSeries.INJECTED: sum_energy_series(*injection_by_sensor.values())}
        if injection_by_sensor
        else {},
        unit=unit or "kWh",
        column_name="grid_consumption",
        is_utc=True,
        timestamp_position=TimestampPosition.START,
        may_be_cumulative=False,
    )


def _parse_operator_json(text: str) -> MeterReadings:
    """Parse a response of ΔΕΔΔΗΕ's API. Its tax number and supply number are ignored."""
    timestamp_column, energy_column, row_numbers = TimestampColumn(), EnergyColumn("kWh"), count(1)

    def consume_object(json_object: dict[str, Any]) -> None:
        """Store one reading. Returning None discards the object, which bounds the memory used."""
        if "meterDate" in json_object:
            row_number, consumption = next(row_numbers), json_object.get("consumption")
            timestamp_column.add_cell(str(json_object["meterDate"]).strip(), row_number)
            energy_column.add_cell("" if consumption is None else str(consumption).strip(), row_number)
        elif any(value in NON_CONSUMPTION_CURVES for value in json_object.values() if isinstance(value, str)):
            raise build_generation_file_error()

    try:
        json.loads(text, object_hook=consume_object, parse_float=str, parse_int=str)
    except (ValueError, RecursionError) as error:
        raise build_meter_error(_("The file is not valid JSON. Was it cut short?")) from error
    if next(row_numbers) == 1:
        raise build_meter_error(
            _("This JSON has no readings: we look for ΔΕΔΔΗΕ's “curves”, each with a “meterDate”.")
        )
    return MeterReadings(
        timestamps=timestamp_column.to_timestamps(),
        energy=energy_column.to_milli_wh(decimals_likely=True),
        unit="kWh",
        column_name="consumption",
        is_utc=timestamp_column.has_zone,
        timestamp_position=TimestampPosition.END,
        may_be_cumulative=False,
    )
