"""Build the contexts of the side-by-side and what-if pages, which compare the selected programs."""

from decimal import Decimal
from itertools import pairwise
from typing import Any, NamedTuple

from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from comparator.common import charts
from comparator.common.labels import (
    describe_missing_price,
    format_day,
    format_full_name,
    format_name_with_bill_name,
    format_short_month,
)
from comparator.common.program_terms import build_term_rows, describe_price_bases, format_sheet_date
from comparator.comparison.messages.recommendation import describe_switch_timing
from comparator.comparison.messages.results import (
    describe_banked_kwh,
    describe_breakdown,
    describe_exclusion_reasons,
    describe_saving,
    format_comparison_months,
)
from comparator.comparison.messages.risks import describe_cautions
from comparator.comparison.query import ComparisonQuery
from comparator.comparison.results import ComparisonResult, ProgramResult
from comparator.comparison.view_helpers import build_request_context
from tariffs.formatting.numbers import format_euros, format_number
from tariffs.pricing.analysis import sensitivity
from tariffs.pricing.recommendation.risks import Freshness

from .prices import build_rate_table

MAX_SELECTED_PROGRAMS = 3
MAX_NARROW_CELL_LENGTH = 45  # characters that fit in a third of a phone's width


class SideBySideRow(NamedTuple):
    name: str
    cells: list[list[str]]

    @property
    def differs(self) -> bool:
        return any(cell != self.cells[0] for cell in self.cells)

    @property
    def has_long_cell(self) -> bool:
        return any(len(" ".join(cell)) > MAX_NARROW_CELL_LENGTH for cell in self.cells)


def _price_selected_programs(
    query: ComparisonQuery, comparison: ComparisonResult
) -> tuple[list[ProgramResult], list[str]]:
    """Return the results of up to MAX_SELECTED_PROGRAMS selected programs, and messages about the rest."""
    results: list[ProgramResult] = []
    omissions, excess_names = [], []
    for slug in query.selected_slugs:
        program = query.snapshot.market.programs.get(slug)
        if program is None:
            omissions.append(_("One of the ticked programs is no longer in our catalogue."))
        elif len(results) == MAX_SELECTED_PROGRAMS:
            excess_names.append(format_full_name(program))
        elif isinstance(result := comparison.price_program(program), ProgramResult):
            results.append(result)
        else:
            omissions.append(
                f"{format_full_name(program)}: {describe_missing_price(result.code, result.day)}"
            )
    if excess_names:
        omissions.append(
            _("Only three ticked programs fit. Left out: %(names)s.") % {"names": ", ".join(excess_names)}
        )
    return results, list(dict.fromkeys(omissions))


def build_side_by_side_context(query: ComparisonQuery, comparison: ComparisonResult) -> dict[str, Any]:
    results, notices = _price_selected_programs(query, comparison)
    if not query.selected_slugs:
        results = list(comparison.results[:MAX_SELECTED_PROGRAMS])
        notices.append(
            _("You ticked no programs, so these are the cheapest.")
            if results
            else _("No program can be ranked for these answers.")
        )
    programs = [(result.program, format_full_name(result.program)) for result in results]
    columns = [_build_column(comparison, result) for result in results]
    rows = [
        SideBySideRow(name, [column[name] for column in columns]) for name in (columns[0] if columns else ())
    ]
    months = [
        (format_short_month(bills[0].period.start), _flag_cheapest([bill.total for bill in bills]))
        for bills in zip(*(result.build_bills() for result in results), strict=True)
    ]
    return {
        **build_request_context(query, comparison),
        "notices": notices,
        "programs": programs,
        "rows": [(row, list(zip(programs, row.cells, strict=True))) for row in rows if any(row.cells)],
        "months": months,
    }


def _build_column(comparison: ComparisonResult, result: ProgramResult) -> dict[str, list[str]]:
    """Return the lines of each row, keyed by its label. A row that does not apply has an empty list."""
    program, breakdown, request = result.program, result.breakdown, comparison.request
    exclusions, mean_price = describe_exclusion_reasons(comparison, program), result.mean_unit_price
    terms = result.terms or program.get_display_terms(request.start, request.start)
    return {
        _("Without VAT"): [format_euros(breakdown.total_without_vat)] if request.reclaims_vat else [],
        f"{_('Total')} {format_comparison_months(request.years)}": [format_euros(result.total)],
        _("Against your program"): [] if exclusions else _describe_saving_and_timing(comparison, result),
        _("Banked kWh"): describe_banked_kwh(result),
        _("Take care"): [
            *filter(None, [format_sheet_date(program)]),
            *exclusions,
            *describe_cautions(result),
        ],
        _("Last seen on sale"): [format_day(result.seen_on)] if result.seen_on else [],
        _("Your mean price, before VAT"): []
        if mean_price is None
        else [f"{format_number(mean_price, 4)} €/kWh"],
        _("Energy price, before VAT"): build_rate_table(program, terms, request.start).format_lines()
        if terms
        else [],
        **build_term_rows(comparison.snapshot, program, terms),
        _("What could change it"): [*describe_breakdown(breakdown), describe_price_bases(result.price_bases)],
        _("Supply charges"): [format_euros(breakdown.supply)],
        _("Regulated charges"): [format_euros(breakdown.regulated)],
        _("Taxes and fees"): [format_euros(breakdown.taxes)],
    }


def _describe_saving_and_timing(comparison: ComparisonResult, result: ProgramResult) -> list[str]:
    """Describe the saving with the recommended timing, because the saving assumes switching at the start."""
    lines = [
        *describe_saving(comparison, result),
        "" if result.is_current_contract else describe_switch_timing(result.recommendation),
    ]
    return list(filter(None, lines))


def _flag_cheapest(totals: list[Decimal]) -> list[tuple[str, bool]]:
    """Return each formatted total and whether it is the lowest. None is flagged if all are equal."""
    return [(format_euros(total), total == min(totals) < max(totals)) for total in totals]


def build_what_if_context(
    query: ComparisonQuery, comparison: ComparisonResult, trial_mta: Decimal | None
) -> dict[str, Any]:
    """Return the total costs at each ΜΤΑ of MTA_GRID and, if given, at `trial_mta` (€/MWh)."""
    results, omissions = _select_plotted_results(query, comparison)
    context = build_request_context(query, comparison) | {"omissions": omissions}
    if not results:
        return context

    labels = [str(mta) for mta in sensitivity.MTA_GRID]
    series = [
        (
            _format_series_name(comparison, result),
            list(map(result.estimate_total_at_mta, sensitivity.MTA_GRID)),
        )
        for result in results
    ]
    period, age_note = format_comparison_months(comparison.request.years), comparison.notes.offer_age
    title = _("Total cost in euros %(period)s, against ΜΤΑ in €/MWh") % {"period": period}
    return context | {
        "stale_since": age_note.day if age_note.freshness == Freshness.TOO_OLD else None,
        "crossovers": _describe_crossovers(comparison, results),
        "mean_mta": {
            scenario: format_number(mean, 0) for scenario, mean in comparison.calculate_mean_mta().items()
        },
        "chart": charts.build_line_chart(title, labels, series),
        "rows": [
            (label, [format_euros(totals[index]) for _name, totals in series])
            for index, label in enumerate(labels)
        ],
        "period": period,
        "trial_mta": None if trial_mta is None else format_number(trial_mta),
        "trial_rows": [] if trial_mta is None else _list_totals_at_mta(comparison, results, trial_mta),
        "warnings": [
            f"{_format_series_name(comparison, result)}: {warning}"
            for result in results
            for warning in (format_sheet_date(result.program), *describe_cautions(result))
            if warning
        ],
    }


def _select_plotted_results(
    query: ComparisonQuery, comparison: ComparisonResult
) -> tuple[list[ProgramResult], list[str]]:
    """Return the results to plot, and messages about the omitted programs.

    The results are the selected programs that the customer can join or, if there are none, the top results.
    The current program comes last.
    """
    selected, omissions = _price_selected_programs(query, comparison)
    offers = []
    for result in selected:
        if exclusions := describe_exclusion_reasons(comparison, result.program):
            omissions.append(f"{format_full_name(result.program)}: {' '.join(exclusions)}")
        elif not result.is_current_contract:
            offers.append(result)
    offers = offers or [
        result for result in comparison.select_top_results() if not result.is_current_contract
    ]
    omissions += _describe_other_offers(comparison, offers)
    if not comparison.current:
        return offers, omissions
    if comparison.current.exit_fee != 0:
        omissions.append(_("Any fee for leaving your program is not in these totals."))
    return [*offers, comparison.current.result], omissions


def _describe_other_offers(comparison: ComparisonResult, plotted: list[ProgramResult]) -> list[str]:
    plotted_programs = {result.program for result in plotted}
    others = [
        result
        for result in comparison.results
        if not (result.program in plotted_programs or result.is_current_contract)
    ]
    if not others:
        return []
    lines = [
        ngettext(
            "%(count)s other offer of your ranking. Tick it there to see it here.",
            "%(count)s other offers of your ranking. Tick any of them there to see it here.",
            len(others),
        )
        % {"count": len(others)}
    ]
    first = comparison.results[0]
    if first is others[0]:
        message = (
            _("%(name)s, which comes first in your ranking.")
            if first.is_reliable
            else _("%(name)s, which comes first in your ranking but rests on doubtful figures.")
        )
        lines.append(message % {"name": format_full_name(first.program)})
    return lines


def _format_series_name(comparison: ComparisonResult, result: ProgramResult) -> str:
    if comparison.current and result is comparison.current.result:
        return _("%(name)s (yours)") % {"name": format_name_with_bill_name(comparison.current.program)}
    return format_full_name(result.program)


def _describe_crossovers(comparison: ComparisonResult, results: list[ProgramResult]) -> list[str]:
    crossovers = comparison.find_crossovers(results)
    prices, names = (
        [mta for mta, _result in crossovers],
        [_format_series_name(comparison, result) for _mta, result in crossovers],
    )
    if len(crossovers) == 1:
        values = {"name": names[0], "low": sensitivity.MTA_GRID[0], "high": sensitivity.MTA_GRID[-1]}
        return [
            _("%(name)s is the cheapest of these at every price from %(low)s to %(high)s €/MWh.") % values
        ]
    middle_ranges = [
        _("From %(low)s to %(high)s €/MWh, %(name)s is.") % {"low": low, "high": high, "name": name}
        for (low, high), name in zip(pairwise(prices[1:]), names[1:-1], strict=True)
    ]
    return [
        _("Below %(price)s €/MWh, %(name)s is the cheapest of these.")
        % {"price": prices[1], "name": names[0]},
        *middle_ranges,
        _("From %(price)s €/MWh up, %(name)s is.") % {"price": prices[-1], "name": names[-1]},
    ]


def _list_totals_at_mta(
    comparison: ComparisonResult, results: list[ProgramResult], mta: Decimal
) -> list[tuple[str, str]]:
    """Return the (name, total) of each of `results` at `mta`, sorted by total, ascending."""
    totals = sorted(
        (result.estimate_total_at_mta(mta), _format_series_name(comparison, result)) for result in results
    )
    return [(name, format_euros(total)) for total, name in totals]
