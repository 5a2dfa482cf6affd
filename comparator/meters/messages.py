"""Messages that describe a parsed meter file and the results of a load shifting analysis."""

from collections.abc import Mapping
from datetime import date
from math import ceil
from typing import Any, NamedTuple

from django.utils.dates import MONTHS_3
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from comparator.common.labels import format_day, format_full_name, format_hour_range, format_whole_euros
from comparator.meters.parsers.readings import DAY, TimestampPosition
from comparator.meters.parsers.summary import MAX_UNREPORTED_SECONDS
from tariffs.formatting.numbers import format_number
from tariffs.pricing.analysis.load_shifting import SHIFT_PERCENTS, LoadShiftAnalysis, ShiftOption
from tariffs.pricing.domain.periods import list_billing_months
from tariffs.pricing.forecast.wholesale import IntradayPrices

type MeterDetails = Mapping[str, Any]  # keyed by the field names of MeterSummaryForm
MINUTES_PER_DAY = 24 * 60
MIN_MONTH_DAYS = 28

HEADLINE_SHIFT_PERCENT = 20  # roughly a washing machine, a dishwasher and a water heater on timers


class LoadShiftHeadline(NamedTuple):
    lead: str
    amount: str
    messages: list[str]


def list_meter_notes(details: MeterDetails) -> list[str]:
    period = _("The file covers %(span)s.") % {"span": format_reading_period(details)}
    return [
        period,
        describe_reading_total(details),
        describe_reading_gaps(details),
        describe_reading_format(details),
        *list_meter_warnings(details),
    ]


def format_reading_period(details: MeterDetails) -> str:
    return f"{format_day(details['first_day'])} – {format_day(details['last_day'])}"


def describe_reading_total(details: MeterDetails) -> str:
    return _("The readings add up to %(kwh)s kWh.") % {"kwh": format_number(details["kwh_read"])}


def describe_reading_gaps(details: MeterDetails) -> str:
    if not (details["gaps"] and details["longest_gap"]):
        return (
            _("No other reading is missing.")
            if _list_outlier_messages(details)
            else _("No reading is missing.")
        )
    return ngettext(
        "%(count)s gap of %(length)s, from %(day)s. We filled it at the rate of the rest.",
        "%(count)s gaps, %(length)s in all. The longest begins on %(day)s. We filled them at the rate of the rest.",
        details["gaps"],
    ) % {
        "count": format_number(details["gaps"]),
        "length": _format_duration(details["gap_minutes"]),
        "day": format_day(details["longest_gap"]),
    }


def describe_reading_format(details: MeterDetails) -> str:
    """Describe how the values and timestamps were interpreted."""
    step_minutes = details["step_minutes"]
    values = {"unit": details["unit"], "length": _format_duration(step_minutes)}
    if step_minutes >= MIN_MONTH_DAYS * MINUTES_PER_DAY:
        messages = [_("One reading a month, in %(unit)s.") % values]
    else:
        messages = [_("Readings in %(unit)s, %(length)s apart.") % values]
    if details["column"]:
        messages.insert(0, _("We read “%(name)s”.") % {"name": details["column"]})
    if details["marks"] == TimestampPosition.TOTAL:
        messages.append(_("They are the meter's running total, so we took their differences."))
    elif step_minutes < MINUTES_PER_DAY:
        is_end = details["marks"] == TimestampPosition.END
        messages.append(
            _("Each time is the end of its interval.")
            if is_end
            else _("Each time is the start of its interval.")
        )
        if details["marks_assumed"]:
            messages.append(_("The file does not say so: that is our assumption."))
    elif details["marks_assumed"]:
        messages.append(_("We took each figure as the use since the date before it."))
    if step_minutes < MINUTES_PER_DAY:
        messages.append(
            _("We converted the times to Greek time.")
            if details["in_utc"]
            else _("We read the times as Greek time.")
        )
    return " ".join(messages)


def _list_outlier_messages(details: MeterDetails) -> list[str]:
    messages = []
    if count := details["glitches"]:
        message = ngettext(
            "%(count)s reading is more than your supply could draw, so we left it out.",
            "%(count)s readings are more than your supply could draw, so we left them out.",
            count,
        )
        messages.append(message % {"count": count})
    if days := details["zero_days"]:
        if days * DAY > MAX_UNREPORTED_SECONDS:
            message = _("The readings are zero for the last %(length)s. We counted that as no use.")
        else:
            message = _("The readings are zero for the last %(length)s. We left that out, as not yet read.")
        messages.append(message % {"length": _format_duration(days * MINUTES_PER_DAY)})
    if details["last_is_partial"]:
        messages.append(_("The last month seems unfinished, so we left it out."))
    return messages


def list_meter_warnings(details: MeterDetails) -> list[str]:
    """Return the reasons why the annual consumption is an estimate."""
    messages = _list_outlier_messages(details)
    if count := details["months_scaled"]:
        message = ngettext(
            "%(count)s month was read only in part, and is scaled up to its full length.",
            "%(count)s months were read only in part, and are scaled up to their full length.",
            count,
        )
        messages.append(message % {"count": count})
    if count := details["months_estimated"]:
        message = ngettext(
            "The file is not a whole year. We estimated %(count)s month, scaled by the usual seasons.",
            "The file is not a whole year. We estimated %(count)s months, scaled by the usual seasons.",
            count,
        )
        messages.append(message % {"count": count})
    if count > 6:
        messages.append(_("If you heat or cool with electricity, your year may be very different."))
    if (details["last_day"] - details["first_day"]).days > 366:
        messages.append(_("A month that the file has twice is the mean of the two."))
    return messages


def _format_duration(minutes: int) -> str:
    if minutes < 60:
        count, message = minutes, ngettext("%(count)s minute", "%(count)s minutes", minutes)
    elif minutes % MINUTES_PER_DAY and minutes < 3 * MINUTES_PER_DAY:
        count = ceil(minutes / 60)
        message = ngettext("%(count)s hour", "%(count)s hours", count)
    else:
        count = round(minutes / MINUTES_PER_DAY)
        message = ngettext("%(count)s day", "%(count)s days", count)
    return message % {"count": count}


def build_load_shift_headline(analysis: LoadShiftAnalysis, *, can_exit_free: bool) -> LoadShiftHeadline:
    """Summarize the saving on the current program or, without one, on the cheapest offer."""
    option = analysis.current_meter_options[0]
    values = {"name": _format_option_name(option), "percent": HEADLINE_SHIFT_PERCENT}
    name_message, program_messages = (
        _("with %(name)s.") % values,
        _list_program_messages(analysis, can_exit_free),
    )
    if (saving := option.calculate_saving(HEADLINE_SHIFT_PERCENT)) > 0:
        lead = _("Moving %(percent)s%% of your use to the reduced hours saves about") % values
        return LoadShiftHeadline(lead, format_whole_euros(saving), [name_message, *program_messages])
    if analysis.request.connection.night_meter or option.program.is_hourly:
        return LoadShiftHeadline(
            _("With %(name)s, moving your use saves nothing.") % values, "", program_messages
        )

    flat_rate_message = _("On your meter every hour costs the same, so moving your use saves nothing.")
    two_zone = next(
        (candidate for candidate in analysis.two_zone_options if candidate.option.program is option.program),
        None,
    )
    if not (
        two_zone
        and analysis.tie_threshold.is_exceeded_by(saving := two_zone.calculate_saving(HEADLINE_SHIFT_PERCENT))
    ):
        return LoadShiftHeadline(flat_rate_message, "", program_messages)
    if two_zone.option.calculate_saving(HEADLINE_SHIFT_PERCENT) > 1:
        lead = _("With a two-zone meter and %(percent)s%% moved, you would save about") % values
    else:
        lead = _("With a two-zone meter you would save about")
    installation_message = _("with %(name)s, before the cost of fitting the meter.") % values
    return LoadShiftHeadline(
        lead, format_whole_euros(saving), [f"{installation_message} {flat_rate_message}", *program_messages]
    )


def _list_program_messages(analysis: LoadShiftAnalysis, can_exit_free: bool) -> list[str]:
    """Report a cheaper program, because switching often saves more than shifting consumption."""
    option, cheapest = analysis.current_meter_options[0], analysis.cheapest_non_hourly
    if not option.is_current:
        return [_("That goes for the cheapest offer, since we have no prices for your own program.")]
    if not (cheapest and analysis.tie_threshold.is_exceeded_by(option.get_total() - cheapest.get_total())):
        return []
    values = {
        "name": format_full_name(cheapest.program),
        "amount": format_whole_euros(option.get_total() - cheapest.get_total()),
    }
    if can_exit_free:
        return [_("With nothing moved, %(name)s costs %(amount)s less than yours.") % values]
    return [_("With nothing moved, %(name)s costs %(amount)s less than yours, before any exit fee.") % values]


def list_two_zone_messages(analysis: LoadShiftAnalysis) -> list[str]:
    """Describe the first two-zone option whose saving exceeds the tie threshold, or else the best one."""
    max_shift, tie_threshold = SHIFT_PERCENTS[-1], analysis.tie_threshold
    best = max(analysis.two_zone_options, key=lambda candidate: candidate.calculate_saving(max_shift))
    two_zone = next(
        (
            candidate
            for candidate in analysis.two_zone_options
            if tie_threshold.is_exceeded_by(candidate.calculate_saving(max_shift))
        ),
        best,
    )
    values = {
        "name": _format_option_name(two_zone.option),
        "now": format_whole_euros(two_zone.calculate_saving(0)),
        "amount": format_whole_euros(two_zone.calculate_saving(max_shift)),
        "percent": max_shift,
    }
    if two_zone.calculate_saving(max_shift) <= 0:
        template = _("No. Even with %(percent)s%% moved, it saves nothing.")
    elif not tie_threshold.is_exceeded_by(two_zone.calculate_saving(max_shift)):
        template = _("Hardly. Even with %(percent)s%% moved, it saves at most %(amount)s a year.")
    elif two_zone.calculate_saving(0) <= 0:
        template = _(
            "Only if you move some use. With %(name)s and %(percent)s%% moved, it saves %(amount)s a year."
        )
    elif two_zone.option.calculate_saving(max_shift) <= 1:
        template = _("With %(name)s it saves %(now)s a year, whether or not you move any use.")
    else:
        template = _(
            "With %(name)s it saves %(now)s a year as you live now, and %(amount)s with %(percent)s%% moved."
        )
    share_template = _("About %(percent)s%% of your use already falls in the reduced hours.")
    return [
        template % values,
        share_template % {"percent": format_number(analysis.night_share or 0, 0)},
        _("We do not count the cost of fitting the meter. Ask ΔΕΔΔΗΕ and an electrician first."),
    ]


def list_hourly_messages(analysis: LoadShiftAnalysis) -> list[str]:
    """Compare the best hourly offer with the cheapest other one, at the smallest shift at which it wins."""
    baseline, tie_threshold = analysis.cheapest_non_hourly, analysis.tie_threshold
    if not (analysis.hourly_options and baseline):
        return [_("We cannot say: we have no priced hourly offer to compare for you.")]
    best = min(analysis.hourly_options, key=lambda option: option.get_total(SHIFT_PERCENTS[-1]))
    shift = next(
        (
            shift
            for shift in SHIFT_PERCENTS
            if tie_threshold.is_exceeded_by(analysis.calculate_hourly_gain(best, shift))
        ),
        SHIFT_PERCENTS[-1],
    )
    gain = analysis.calculate_hourly_gain(best, shift)
    values = {
        "name": format_full_name(best.program),
        "rival": _format_option_name(baseline),
        "amount": format_whole_euros(abs(gain)),
        "percent": shift,
    }
    is_cheaper = tie_threshold.is_exceeded_by(gain)
    if tie_threshold.is_exceeded_by(-gain):
        template = _(
            "Not on our forecast. Even with %(percent)s%% moved, %(name)s costs %(amount)s more than %(rival)s."
        )
    elif not is_cheaper:
        template = _("Hardly. Even with %(percent)s%% moved, %(name)s only ties with %(rival)s.")
    elif shift:
        template = _("It could. With %(percent)s%% moved, %(name)s costs %(amount)s less than %(rival)s.")
    else:
        template = _("It could. With nothing moved, %(name)s costs %(amount)s less than %(rival)s.")
    messages = [template % values, *_list_scenario_messages(best, baseline, is_cheaper=is_cheaper)]
    messages += _compare_with_current_program(analysis, best)
    if is_cheaper and not best.is_reliable:
        messages.append(_("Do not switch on this figure alone: ask the supplier for its formula."))
    if not analysis.request.connection.smart_meter:
        messages.append(
            _("You would need a smart meter from ΔΕΔΔΗΕ. We do not count the cost of fitting one.")
        )
    return messages


def _compare_with_current_program(analysis: LoadShiftAnalysis, hourly: ShiftOption) -> list[str]:
    current = analysis.current_meter_options[0]
    gain = current.get_total() - hourly.get_total()
    if not current.is_current or current is analysis.cheapest_non_hourly or not gain:
        return []
    template = (
        _("With nothing moved, it costs %(amount)s less than your own program.")
        if gain > 0
        else _("With nothing moved, it costs %(amount)s more than your own program.")
    )
    return [template % {"amount": format_whole_euros(abs(gain))}]


def _list_scenario_messages(hourly: ShiftOption, baseline: ShiftOption, *, is_cheaper: bool) -> list[str]:
    if is_cheaper and hourly.high > baseline.high:
        return [_("If wholesale prices are high, it may lose.")]
    if not is_cheaper and hourly.low < baseline.low:
        return [_("If wholesale prices are low, it may win.")]
    return []


def _format_option_name(option: ShiftOption) -> str:
    """Return the program's name, or a generic phrase for user-defined rates."""
    return _("your own program") if option.program.is_user_defined else format_full_name(option.program)


def format_reduced_hours(intraday: IntradayPrices, start: date) -> list[str]:
    """Return one line for each season, such as "Nov–Mar: 02:00–05:00, 12:00–15:00"."""
    months_by_hours: dict[frozenset[int], list[int]] = {}
    for period in list_billing_months(start):
        months_by_hours.setdefault(intraday.get_reduced_hours(period.start), []).append(period.start.month)
    lines = []
    for reduced_hours, months in months_by_hours.items():
        hour_ranges = ", ".join(
            format_hour_range(first, last + 1)
            for first, last in _find_consecutive_ranges(sorted(reduced_hours))
        )
        if reduced_hours and len(months) == 12:
            lines.append(hour_ranges)
        elif reduced_hours:
            lines.append(f"{_format_season(months)}: {hour_ranges}")
    return lines


def format_hour_ranges(hours: frozenset[int]) -> str:
    return ", ".join(f"{first:02}–{last + 1:02}" for first, last in _find_consecutive_ranges(sorted(hours)))


def _format_season(months: list[int]) -> str:
    month_ranges = _find_consecutive_ranges(sorted(months))
    if (
        len(month_ranges) > 1 and month_ranges[0][0] == 1 and month_ranges[-1][1] == 12
    ):  # the season spans the new year
        month_ranges = [(month_ranges[-1][0], month_ranges[0][1]), *month_ranges[1:-1]]
    return ", ".join(f"{MONTHS_3[first].title()}–{MONTHS_3[last].title()}" for first, last in month_ranges)


def _find_consecutive_ranges(numbers: list[int]) -> list[tuple[int, int]]:
    """Return (first, last) for each run of consecutive values in the sorted `numbers`."""
    firsts = [number for number in numbers if number - 1 not in numbers]
    lasts = [number for number in numbers if number + 1 not in numbers]
    return list(zip(firsts, lasts, strict=True))
