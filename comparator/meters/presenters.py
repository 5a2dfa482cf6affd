"""Template contexts for the meter summary page and the load shifting page."""

from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.http import QueryDict
from django.utils.dates import MONTHS, MONTHS_3
from django.utils.translation import gettext as _

from comparator.common import charts, choices
from comparator.common.labels import format_full_name, format_hour_range, format_whole_euros
from comparator.comparison.inference import DEFAULT_KWH, UNKNOWN, USER_DEFINED
from comparator.comparison.messages.notes import (
    format_current_program_notes,
    format_inferred_consumption,
    format_total_notes,
    summarize_request,
)
from comparator.comparison.messages.risks import describe_program_cautions
from comparator.comparison.query import ComparisonQuery, build_query_dict, replace_consumption
from comparator.comparison.results import ComparisonResult
from comparator.comparison.services import build_comparison_result, compare_programs
from comparator.comparison.view_helpers import build_request_context
from tariffs.catalogue import Snapshot
from tariffs.formatting.numbers import format_number
from tariffs.pricing.analysis.load_shifting import (
    SHIFT_PERCENTS,
    ChargingWindow,
    ElectricCar,
    LoadShiftAnalysis,
    ShiftOption,
    TwoZoneOption,
    calculate_hourly_mean_prices,
    calculate_reduced_hours_percent,
    estimate_car_kwh,
    with_smart_meter,
)
from tariffs.pricing.domain.codes import CustomerType
from tariffs.pricing.domain.errors import MissingDataError
from tariffs.pricing.domain.money import round_to_integer
from tariffs.pricing.domain.periods import list_billing_months
from tariffs.pricing.domain.request import ComparisonRequest
from tariffs.pricing.estimation.market import Market

from .forms import CarForm
from .messages import (
    build_load_shift_headline,
    describe_reading_format,
    describe_reading_gaps,
    describe_reading_total,
    format_hour_ranges,
    format_reading_period,
    format_reduced_hours,
    list_hourly_messages,
    list_meter_warnings,
    list_two_zone_messages,
)

HOUR_AXIS_LABELS = ["" if hour % 4 else f"{hour:02}:00" for hour in range(24)]


class ShiftCostCell(NamedTuple):
    total: str
    difference: str
    is_saving: bool


class ShiftCostRow(NamedTuple):
    option: ShiftOption
    name: str
    baseline_label: str  # describes the baseline of the differences
    cells: list[ShiftCostCell]
    warning: str


def build_meter_summary_context(
    summary: Mapping[str, Any], url_params: Mapping[str, str], snapshot: Snapshot, today: date
) -> dict[str, Any]:
    """Return the context of meters/summary.html.

    `url_params` may also contain the comparison parameters entered before the upload.
    """
    monthly_kwh, hourly_wh = summary["monthly_kwh"], summary["hours"]
    replaced_names = {*summary, "smart_meter"}
    preserved_params = {name: value for name, value in url_params.items() if name not in replaced_names}
    context = {
        "annual_kwh": format_number(sum(monthly_kwh)),
        "is_estimate": bool(summary["months_estimated"] or summary["months_scaled"]),
        "warnings": list_meter_warnings(summary),
        "reading_period": format_reading_period(summary),
        "reading_total": describe_reading_total(summary),
        "reading_gaps": describe_reading_gaps(summary),
        "reading_format": describe_reading_format(summary),
        "months": _build_monthly_chart(monthly_kwh),
        "smart_meter": bool(hourly_wh) or url_params.get("smart_meter") == "1",
    }
    if hourly_wh:
        context["day"] = _build_day_charts([Decimal(wh) / 1000 for wh in hourly_wh])
        # A stated `night_share` is preserved. Otherwise it is derived from the hourly consumption.
        if "night_share" not in preserved_params:
            context["night_share"] = round_to_integer(
                calculate_reduced_hours_percent(snapshot.market, today.replace(day=1), hourly_wh, monthly_kwh)
            )
    months_estimated = summary["months_estimated"] or None
    params = replace_consumption(
        preserved_params, monthly_kwh=monthly_kwh, hours=hourly_wh, months_estimated=months_estimated
    )
    form = ComparisonQuery(params, snapshot, today).form
    if form.is_valid() and form.has_input("injected_kwh"):
        # A meter file does not identify the solar scheme, so the page prompts for it.
        context |= {"solar": form["solar"], "injected_kwh": format_number(form.get_value("injected_kwh"))}
        params.pop("solar", None)
    if hourly_wh:
        smart_meter_query = build_query_dict(params.dict() | {"smart_meter": 1})
        context |= {
            "load_shift_answers": _summarize_load_shifting(smart_meter_query, snapshot, today),
            "load_shifting_query": smart_meter_query,
        }
    return context | {"params": params}


def _summarize_load_shifting(params: QueryDict, snapshot: Snapshot, today: date) -> dict[str, str]:
    """Return the load shifting page's conclusions, keyed by their headings."""
    result = compare_programs(ComparisonQuery(params, snapshot, today).form)
    analysis = result.analyze_load_shift(CarForm(params).car) if result else None
    if not (analysis and analysis.current_meter_options):
        return {}
    answers = {_("Would an hourly tariff pay?"): " ".join(list_hourly_messages(analysis))}
    if analysis.two_zone_options:
        answers[_("Would a two-zone meter pay?")] = " ".join(list_two_zone_messages(analysis))
    return answers


def _build_monthly_chart(monthly_kwh: tuple[int, ...]) -> dict[str, Any]:
    labels = [str(name).title() for name in MONTHS_3.values()]
    return {
        "chart": charts.build_stacked_chart(
            _("Your year, in kWh a month"), labels, [("kWh", list(map(Decimal, monthly_kwh)))]
        ),
        "rows": [
            (name, [format_number(kwh)]) for name, kwh in zip(MONTHS.values(), monthly_kwh, strict=True)
        ],
    }


def build_load_shifting_context(
    query: ComparisonQuery, result: ComparisonResult, car_form: CarForm
) -> dict[str, Any]:
    analysis = result.analyze_load_shift(car_form.car)
    market, request = analysis.market, analysis.request
    smart_meter_result = build_comparison_result(result.snapshot, with_smart_meter(request), result.today)
    field_names = _prepare_page_fields(query)
    context = build_request_context(query, result) | {
        "request_summary": summarize_request(request),
        "assumptions": " ".join(format_inferred_consumption(result) + format_current_program_notes(result)),
        "caveats": " ".join(format_total_notes(smart_meter_result)),
        "fields": [query.form[name] for name in field_names],
        "form_params": build_query_dict(query.ranking_params.dict() | dict.fromkeys(field_names)),
        "meter_params": build_query_dict(
            query.params.dict() | {name: car_form[name].data for name in car_form.fields}
        ),
        "car_form": car_form,
        "shifts": SHIFT_PERCENTS,
        "reduced_hours": format_reduced_hours(market.wholesale.intraday, request.start),
        "is_business": request.connection.customer == CustomerType.BUSINESS,
    }
    if not (analysis.current_meter_options and context["reduced_hours"]):
        return context
    can_exit_free = result.current is not None and result.current.exit_fee == 0
    context |= {
        "headline": build_load_shift_headline(analysis, can_exit_free=can_exit_free),
        "current_meter_rows": [
            _build_cost_row(option, option.calculate_saving) for option in analysis.current_meter_options
        ],
        "has_shift_saving": any(
            option.calculate_saving(SHIFT_PERCENTS[-1]) for option in analysis.current_meter_options
        ),
        "hourly_messages": list_hourly_messages(analysis),
        "hourly_rows": [
            _build_hourly_row(analysis, option)
            for option in analysis.hourly_options
            if analysis.cheapest_non_hourly
        ],
        "day": _build_day_context(market, request),
    }
    if analysis.two_zone_options:
        context["two_zone_messages"] = list_two_zone_messages(analysis)
        context["two_zone_rows"] = list(map(_build_two_zone_row, analysis.two_zone_options))
    if car := car_form.car:
        context["car"] = _build_car_context(query, analysis, car, car_form)
    return context


def _prepare_page_fields(query: ComparisonQuery) -> list[str]:
    """Configure the comparison fields that this page shows, and return their names.

    A field is omitted if it cannot represent the parameters entered on the ranking page.
    """
    data, names = query.form.data, []
    if data["use"] == "year":
        query.form.fields["kwh"].widget.attrs["placeholder"] = format_number(DEFAULT_KWH[query.customer_type])
        names.append("kwh")
    contract_fields = data.keys() & {"current_since", "current_until", "exit_fee"}
    if not contract_fields and data.get("current") not in (USER_DEFINED, UNKNOWN):
        choices.set_widget_choices(query.form, current=choices.list_grouped_program_options(query.snapshot))
        names.append("current")
    if "bill_night_kwh" not in data:
        names.append("night_share")
    return [*names, "hours"]


def _build_cost_row(
    option: ShiftOption, calculate_saving: Callable[[int], Decimal], baseline_label: str = ""
) -> ShiftCostRow:
    cells = []
    for shift in SHIFT_PERCENTS:
        saving = calculate_saving(shift)
        sign = "−" if saving > 0 else "+"
        difference = sign + format_whole_euros(abs(saving)) if saving else ""
        cells.append(
            ShiftCostCell(format_whole_euros(option.get_total(shift)), difference, is_saving=saving > 0)
        )
    warnings = describe_program_cautions(option.cautions)
    if option.program.is_hourly and option.low != option.high:
        values = {"low": format_whole_euros(option.low), "high": format_whole_euros(option.high)}
        warnings.insert(
            0, _("With nothing moved, from %(low)s to %(high)s, depending on the market.") % values
        )
    return ShiftCostRow(option, format_full_name(option.program), baseline_label, cells, " ".join(warnings))


def _build_two_zone_row(two_zone: TwoZoneOption) -> ShiftCostRow:
    baseline = two_zone.baseline
    values = {"amount": format_whole_euros(baseline.get_total()), "name": format_full_name(baseline.program)}
    if baseline.program is two_zone.option.program:
        template = _("Against %(amount)s on your meter")
    else:
        template = _("Against %(amount)s with %(name)s, on your meter")
    return _build_cost_row(two_zone.option, two_zone.calculate_saving, template % values)


def _build_hourly_row(analysis: LoadShiftAnalysis, option: ShiftOption) -> ShiftCostRow:
    assert analysis.cheapest_non_hourly
    baseline_label = _("Against %(name)s") % {"name": format_full_name(analysis.cheapest_non_hourly.program)}
    return _build_cost_row(
        option, lambda shift: analysis.calculate_hourly_gain(option, shift), baseline_label
    )


def _build_day_context(market: Market, request: ComparisonRequest) -> dict[str, Any]:
    intraday = market.wholesale.intraday
    weights = request.hourly_profile.weights or intraday.default_weights
    kwh = [request.annual_kwh * weight / sum(weights) / 365 for weight in weights]
    reduced_hours = frozenset().union(
        *(intraday.get_reduced_hours(period.start) for period in list_billing_months(request.start))
    )
    try:
        prices = calculate_hourly_mean_prices(market, request)
    except MissingDataError:
        return _build_day_charts(kwh, reduced_hours=reduced_hours)
    cheapest_hour, peak_hour = prices.index(min(prices)), prices.index(max(prices))
    message = _(
        "On the wholesale market, power is cheapest at %(cheap_hour)s (%(low)s €/MWh) "
        "and dearest at %(dear_hour)s (%(high)s €/MWh). That is our estimate of these months' average."
    ) % {
        "cheap_hour": f"{cheapest_hour:02}:00",
        "dear_hour": f"{peak_hour:02}:00",
        "low": format_number(prices[cheapest_hour], 0),
        "high": format_number(prices[peak_hour], 0),
    }
    return _build_day_charts(kwh, prices, reduced_hours) | {"price_message": message}


def _build_car_context(
    query: ComparisonQuery, analysis: LoadShiftAnalysis, car: ElectricCar, form: CarForm
) -> dict[str, Any]:
    """Return the car's annual cost by charging window, on the first option of each meter type."""
    market = analysis.market
    meter_options = [(_("On your meter"), analysis.current_meter_options[0], False)]
    if analysis.two_zone_options:
        meter_options.append((_("With a two-zone meter"), analysis.two_zone_options[0].option, True))
    if analysis.hourly_options:
        meter_options.append((_("On an hourly tariff"), analysis.hourly_options[0], False))
    rows = []
    for meter_label, option, is_two_zone in meter_options:
        if costs := analysis.estimate_car_costs(car.annual_km, option, two_zone=is_two_zone):
            program_name = format_full_name(option.program)
            if not option.is_reliable:
                program_name = _("%(name)s: an uncertain estimate") % {"name": program_name}
            rows.append((meter_label, program_name, list(map(format_whole_euros, costs.values()))))
    return {
        "annual_kwh": format_number(estimate_car_kwh(market, car.annual_km)),
        "kwh_per_100_km": str(market.assumptions.car_kwh_per_100_km),
        "charging_windows": [
            (label, format_hour_ranges(window.get_hours(market, analysis.request.start)))
            for window, (_name, label) in zip(
                ChargingWindow, form.fields["car_charging"].widget.choices, strict=True
            )
        ],
        "rows": rows,
        "ranking_query": _build_ranking_query(query, analysis.request),
    }


def _build_ranking_query(query: ComparisonQuery, request: ComparisonRequest) -> QueryDict:
    """Return the ranking page's parameters, with the consumption replaced by that of `request`."""
    consumption = {
        "monthly_kwh": request.monthly_kwh,
        "hours": request.hourly_profile.weights,
        "night_share": request.night_share or None,
    }
    return replace_consumption(query.ranking_params, **consumption)


def _build_day_charts(
    kwh: Sequence[Decimal], prices: Sequence[Decimal] = (), reduced_hours: Collection[int] = ()
) -> dict[str, Any]:
    """Return the charts of hourly `kwh` and optional `prices`, with the data for common/chart_table.html."""
    title = _("Your average day, in kWh an hour")
    day_charts, units = [_build_hourly_chart(title, kwh, reduced_hours)], ["kWh"]
    cells = [[format_number(value, 2)] for value in kwh]
    if prices:
        day_charts.append(
            _build_hourly_chart(_("The wholesale price by hour, in €/MWh"), prices, reduced_hours)
        )
        units.append("€/MWh")
        cells = [[*row, format_number(price, 0)] for row, price in zip(cells, prices, strict=True)]
    return {
        "charts": day_charts,
        "table": {"title": title, "series": [{"name": unit} for unit in units]},
        "rows": [(format_hour_range(hour, hour + 1), row) for hour, row in enumerate(cells)],
    }


def _build_hourly_chart(
    title: str, values: Sequence[Decimal], reduced_hours: Collection[int]
) -> charts.Chart:
    """Return a chart of 24 `values`, with `reduced_hours` as a separate series."""
    if not reduced_hours:
        return charts.build_stacked_chart(title, HOUR_AXIS_LABELS, [(title, values)])
    reduced_values = [value * (hour in reduced_hours) for hour, value in enumerate(values)]
    other_values = [value * (hour not in reduced_hours) for hour, value in enumerate(values)]
    return charts.build_stacked_chart(
        title, HOUR_AXIS_LABELS, [(_("Reduced hours"), reduced_values), (_("Other hours"), other_values)]
    )
