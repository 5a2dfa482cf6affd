"""Selects a table's timestamp and energy columns, and interprets their headings."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from django.utils.translation import gettext as _

from tariffs.parsing.names import fold_text

from .columns import is_date_text
from .readings import (
    MILLI_WH_BY_UNIT,
    ExtraSeries,
    TimestampPosition,
    build_generation_file_error,
    build_meter_error,
)


def _compile_keywords(keywords: str) -> re.Pattern[str]:
    """Compile space-separated `keywords` to match a folded heading. A trailing * marks a prefix."""
    words = [fold_text(word) for word in keywords.split()]
    return re.compile("|".join(rf"\b{word[:-1]}" if word[-1] == "*" else rf"\b{word}\b" for word in words))


TIMESTAMP_KEYWORDS = _compile_keywords(
    "date* time* hour* day month period* interval* meterdate changed ημερ* ημ ωρα* χρον* μηνας περιοδ* διαστημα*"
)
TIME_OF_DAY_KEYWORDS = _compile_keywords("time hour* ωρα* interval* διαστημα*")
START_KEYWORDS = _compile_keywords("start* from begin* απο εναρξ* αρχη*")
END_KEYWORDS = _compile_keywords("end ending to until meterdate εως μεχρι ληξ* τελος")
UTC_KEYWORDS = _compile_keywords("utc gmt")
ENERGY_KEYWORDS = _compile_keywords("consum* energy usage import* state καταναλ* ενεργεια* απορροφ*")
CONSUMPTION_KEYWORDS = _compile_keywords("consum* usage καταναλ*")
INJECTION_KEYWORDS = _compile_keywords("return* export* feed* inject* sold εγχυ* επιστρ*")
GENERATION_KEYWORDS = _compile_keywords("produc* generat* solar pv yield παραγ* φωτοβολτ*")
NON_ENERGY_KEYWORDS = _compile_keywords("reactive cost price eur ευρω αεργ* κοστος τιμη")
NIGHT_KEYWORDS = _compile_keywords("night* νυχτ* νυκτ* μειωμεν*")
ONE_PHASE = re.compile(r"\((?:phase )?[ABC]\)|\bL[123]\b|\bphase [ABC123]\b", re.IGNORECASE)
CUMULATIVE_KEYWORDS = _compile_keywords(
    "cumul* running counter reading index register ενδειξ* αθροιστ* σωρευτ*"
)
UNIT_KEYWORDS = _compile_keywords("unit* μοναδα*")
UNITS_BY_FOLDED_NAME = {fold_text(unit): unit for unit in MILLI_WH_BY_UNIT}
ENERGY_UNIT = re.compile(r"\b([KM] ?)?W ?H\b")
SERIAL_DATE = re.compile(r"\d{5,13}([.,]\d+)?")
SHELLY_TIME_HEADING = fold_text("Date time UTC")
ENTITY_ID_HEADING = fold_text("entity id")  # in a Home Assistant history export


class MeterHeader(NamedTuple):
    width: int
    time_columns: tuple[int, ...]  # the date column, then the time column if it is separate
    energy_column: int
    extra_columns: dict[ExtraSeries, int]  # the NIGHT column is added to `energy_column`
    column_name: str  # the headings of the consumption columns
    unit: str
    is_utc: bool
    timestamp_position: TimestampPosition | None
    has_consumption_heading: bool


def _normalize_heading(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", fold_text(heading[:100])))


def find_energy_unit(text: str) -> str | None:
    match = ENERGY_UNIT.search(_normalize_heading(text))
    return UNITS_BY_FOLDED_NAME[match[0].replace(" ", "")] if match else None


def parse_meter_header(cells: Sequence[str], first_row: Sequence[str]) -> MeterHeader | None:
    """Parse `cells` as the header above `first_row`. Return None without a date column and an energy column."""
    headings = [_normalize_heading(cell) for cell in cells]
    samples = [cell.strip() for cell in first_row] + [""] * len(headings)
    date_columns = [index for index in range(len(headings)) if is_date_text(samples[index])]
    if not date_columns and TIMESTAMP_KEYWORDS.match(headings[0]) and SERIAL_DATE.fullmatch(samples[0]):
        date_columns = [0]  # a spreadsheet serial date: parsing it raises an error that names the row
    energy_columns = [
        index
        for index, heading in enumerate(headings)
        if index not in date_columns
        and (find_energy_unit(heading) or ENERGY_KEYWORDS.search(heading))
        and not NON_ENERGY_KEYWORDS.search(heading)
    ]
    if not (date_columns and energy_columns) or any(map(is_date_text, cells)):
        return None
    date_patterns = (TIMESTAMP_KEYWORDS, START_KEYWORDS, END_KEYWORDS)
    if not any(pattern.search(headings[index]) for index in date_columns for pattern in date_patterns):
        return None

    time_columns = _select_time_columns(headings, samples, date_columns)
    time_heading = " ".join(headings[index] for index in time_columns)
    energy_column, extra_columns = _select_energy_columns(cells, headings, energy_columns)
    energy_heading = headings[energy_column]
    if ENTITY_ID_HEADING in headings:
        entity_id = samples[headings.index(ENTITY_ID_HEADING)]
        if _is_generation_heading(_normalize_heading(entity_id)):
            raise build_generation_file_error()
    unit = find_energy_unit(energy_heading) or _infer_energy_unit(headings, samples)
    if not unit:
        message = _(
            "Is “%(name)s” in kWh or in Wh? Add the unit to its heading. We cannot use power in kW or W."
        )
        raise build_meter_error(message, name=cells[energy_column][:60])
    is_cumulative = CUMULATIVE_KEYWORDS.search(energy_heading)
    summed_columns = (energy_column, extra_columns.get(ExtraSeries.NIGHT))
    return MeterHeader(
        width=len(cells),
        time_columns=time_columns,
        energy_column=energy_column,
        extra_columns=extra_columns,
        column_name=" + ".join(cells[index].strip()[:60] for index in summed_columns if index is not None),
        unit=unit,
        is_utc=bool(UTC_KEYWORDS.search(time_heading)),
        timestamp_position=TimestampPosition.TOTAL
        if is_cumulative
        else _find_timestamp_position(time_heading),
        has_consumption_heading=bool(CONSUMPTION_KEYWORDS.search(energy_heading)),
    )


def _select_time_columns(headings: list[str], samples: list[str], date_columns: list[int]) -> tuple[int, ...]:
    """Return the date column, then the time column if it is separate. A start is preferred to an end."""

    def rank_column(index: int) -> tuple[bool, bool]:
        return ":" not in samples[index], not START_KEYWORDS.search(headings[index])

    date_column = min(date_columns, key=rank_column)
    if re.search(r":(?!00(:00)?$)|[T ](?!00)\d\d:", samples[date_column]):
        return (date_column,)
    time_columns = [
        index
        for index, heading in enumerate(headings)
        if index not in date_columns
        and (
            re.match(r"\d\d?:\d\d", samples[index])
            or (
                TIME_OF_DAY_KEYWORDS.match(heading)
                and samples[index][:1].isdecimal()
                and not find_energy_unit(heading)
            )
        )
    ]
    if not time_columns:
        return (date_column,)
    return date_column, min(time_columns, key=rank_column)


def _is_generation_heading(heading: str) -> bool:
    return bool(INJECTION_KEYWORDS.search(heading) or GENERATION_KEYWORDS.search(heading))


def _select_energy_columns(
    cells: Sequence[str], headings: list[str], energy_columns: list[int]
) -> tuple[int, dict[ExtraSeries, int]]:
    """Return the consumption column and the extra columns.

    A column with a unit is preferred, and then interval consumption to cumulative readings.
    """

    def rank_column(column: int) -> tuple[bool, bool]:
        return not find_energy_unit(headings[column]), bool(CUMULATIVE_KEYWORDS.search(headings[column]))

    if not (
        candidates := [column for column in energy_columns if not _is_generation_heading(headings[column])]
    ):
        raise build_generation_file_error()
    best = [column for column in candidates if rank_column(column) == min(map(rank_column, candidates))]
    same_unit = [
        column
        for column in energy_columns
        if find_energy_unit(headings[column]) == find_energy_unit(headings[best[0]])
    ]
    injection_columns = [column for column in same_unit if INJECTION_KEYWORDS.search(headings[column])]
    extra_columns = {ExtraSeries.INJECTED: injection_columns[0]} if len(injection_columns) == 1 else {}
    night_columns = [
        column for column in best if column in same_unit and NIGHT_KEYWORDS.search(headings[column])
    ]
    if len(best) == 2 and len(night_columns) == 1 and set(best) <= set(same_unit):
        best.remove(night_columns[0])
        extra_columns[ExtraSeries.NIGHT] = night_columns[0]
    if len(best) > 1:
        message = _("More than one column could be your use: %(names)s. Keep only one, with the whole of it.")
        raise build_meter_error(message, names=", ".join(f"“{cells[column][:60]}”" for column in best[:4]))
    if ONE_PHASE.search(cells[best[0]]):
        message = _("“%(name)s” is one phase of three. Add the three phases into one column of kWh.")
        raise build_meter_error(message, name=cells[best[0]][:60])
    return best[0], extra_columns


def is_meter_header(cells: Sequence[str]) -> bool:
    """Return whether `cells` name a timestamp and an energy unit."""
    headings = [_normalize_heading(cell) for cell in cells]
    is_time = [
        bool(TIMESTAMP_KEYWORDS.search(heading) or START_KEYWORDS.search(heading)) for heading in headings
    ]
    return len(cells) > 1 and any(is_time) and any(map(find_energy_unit, headings))


def _infer_energy_unit(headings: list[str], samples: list[str]) -> str | None:
    for heading, cell in zip(headings, samples, strict=False):
        if UNIT_KEYWORDS.search(heading):
            return find_energy_unit(cell)
    return "kWh" if fold_text("meterDate") in headings else None  # ΔΕΔΔΗΕ's field name implies kWh


def _find_timestamp_position(time_heading: str) -> TimestampPosition | None:
    if START_KEYWORDS.search(time_heading) or time_heading == SHELLY_TIME_HEADING:
        return TimestampPosition.START
    return TimestampPosition.END if END_KEYWORDS.search(time_heading) else None
