"""The ranking page's context: every part that depends on the parameters, and that a live update replaces."""

from typing import Any, NamedTuple

from comparator.common.labels import format_day, format_full_name, localize_text
from comparator.comparison.inference import DEFAULT_KWH, get_default_kva
from comparator.comparison.messages.notes import (
    VAT_EXPLANATION,
    explain_savings,
    format_note,
    format_total_notes,
    summarize_request,
)
from comparator.comparison.query import ComparisonQuery, build_query_dict
from comparator.comparison.results import ComparisonResult
from tariffs.catalogue import Catalogue
from tariffs.formatting.numbers import format_number

from .form import list_follow_up_fields, summarize_sections
from .recommendation import (
    build_euro_correction_link,
    build_recommendation_context,
    list_anomaly_prompts,
    list_clarification_prompts,
    list_hints,
)
from .results import (
    MAX_RESULT_COUNT,
    RESULT_COUNT_STEP,
    CardBuilder,
    filter_exclusions,
    filter_results,
    format_list_status,
    group_exclusions,
    parse_result_count,
)

TOP_CARD_COUNT = 3  # the results shown above the hints
# Links to another catalogue omit these.
CATALOGUE_SPECIFIC_PARAMETERS = (
    "start",
    "current",
    "current_supplier",
    "current_since",
    "current_until",
    "pick",
)


class InvalidField(NamedTuple):
    name: str
    label: str
    message: str
    is_empty: bool  # the customer may still be filling in the form


def build_ranking_context(query: ComparisonQuery, comparison: ComparisonResult | None) -> dict[str, Any]:
    """Return the context for `comparison` or, if it is None, for the errors in `query.form`."""
    form = query.form
    context: dict[str, Any] = {
        "query_string": query.build_query_string(),
        "params": query.params,
        "ranking_params": query.ranking_params,
        "hidden_options": {
            name: text for name, text in query.list_options.items() if name in ("show", "apart")
        },
        "summaries": summarize_sections(form),
        "follow_ups": list_follow_up_fields(form, comparison),
        "default_kwh": format_number(DEFAULT_KWH[query.customer_type]),
        "default_kva": format_number(
            form.get_value("kva") if "kva" in form.assumed else get_default_kva(form.get_value("phase"))
        ),
        "other_catalogues": [
            _build_catalogue_link(query, catalogue)
            for catalogue in query.snapshot.catalogues.values()
            if catalogue is not form.selected_catalogue
        ],
    }
    context |= _build_results_context(query, comparison) if comparison else _build_error_context(query)
    context["hidden_selections"] = _list_hidden_selections(
        query, context.get("top_cards", []) + context.get("other_cards", [])
    )
    return context


def _build_error_context(query: ComparisonQuery) -> dict[str, Any]:
    invalid_fields = [
        InvalidField(name, str(query.form[name].label), " ".join(messages), not query.form.has_input(name))
        for name, messages in query.form.get_error_messages().items()
    ]
    return {
        "invalid_fields": invalid_fields,
        "is_incomplete": all(field.is_empty for field in invalid_fields),
        "euro_correction_link": build_euro_correction_link(query),
        "status": " ".join(f"{field.label}: {field.message}" for field in invalid_fields),
    }


def _build_results_context(query: ComparisonQuery, comparison: ComparisonResult) -> dict[str, Any]:
    options = query.list_options
    recommendation, announcement = None, ""
    if comparison.recommendation:
        recommendation = build_recommendation_context(query, comparison, comparison.recommendation)
        announcement = "{headline} {amount} {period}".format(**recommendation).rstrip(".") + ". "
    matching, count = filter_results(query, comparison), parse_result_count(options)
    builder = CardBuilder(query, comparison)
    cards = [builder.build_card(result, position) for position, result in enumerate(matching[:count], 1)]
    has_more = count < min(len(matching), MAX_RESULT_COUNT)
    list_all = "apart" in options or "q" in options
    return {
        "anomaly_prompts": list_anomaly_prompts(query, comparison),
        "clarification_prompts": list_clarification_prompts(query, comparison),
        "recommendation": recommendation,
        "offer_age_note": format_note(comparison.snapshot, comparison.age_note),
        "status": announcement + format_list_status(matching),
        "ranked_count": len(comparison.results),
        "matching_count": len(matching),
        "savings_note": explain_savings(comparison),
        "top_cards": cards[:TOP_CARD_COUNT],
        "hints": list_hints(query, comparison) if len(matching) == len(comparison.results) else [],
        "other_cards": cards[TOP_CARD_COUNT:],
        "next_page": {"count": count + RESULT_COUNT_STEP, "first_position": count + 1} if has_more else None,
        "exclusion_groups": group_exclusions(
            query.snapshot, filter_exclusions(query, comparison), list_all=list_all
        ),
        "expand_exclusions": list_all or not comparison.results,
        "request_summary": summarize_request(comparison.request),
        "footnotes": [
            str(VAT_EXPLANATION),
            format_note(comparison.snapshot, comparison.notes.offer_age) if comparison.offers_as_of else "",
            *format_total_notes(comparison),
            localize_text(comparison.catalogue.source),
        ],
    }


def _list_hidden_selections(query: ComparisonQuery, cards: list[dict[str, Any]]) -> list[tuple[str, str]]:
    """Return (slug, name) of each selected program that has no card. Each needs a checkbox to stay selected."""
    programs, visible_slugs = query.snapshot.market.programs, {card["slug"] for card in cards}
    return [
        (slug, format_full_name(programs[slug]))
        for slug in query.selected_slugs
        if slug in programs and slug not in visible_slugs
    ]


def _build_catalogue_link(query: ComparisonQuery, catalogue: Catalogue) -> dict[str, str]:
    """Return the link to `catalogue`, with its `as_of` date if it is current, and else its `latest_year`."""
    params = {name: text for name, text in query.params.items() if name not in CATALOGUE_SPECIFIC_PARAMETERS}
    assumed = [name for name in query.form.assumed if name not in CATALOGUE_SPECIFIC_PARAMETERS]
    url = "?" + build_query_dict({**params, "assumed": assumed, "catalogue": catalogue.slug}).urlencode()
    link = {"name": localize_text(catalogue.name), "url": url}
    if catalogue.as_of and not catalogue.default_start:
        return link | {"as_of": format_day(catalogue.as_of)}
    programs = query.snapshot.market.list_programs(catalogue.slug)
    years = (str(terms.valid_from.year) for program in programs for terms in program.terms)
    return link | {"latest_year": max(years, default="")}
