"""Builds the template context of a regulator import's dry run."""

from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from tariffs.changes.diff import Change
from tariffs.formatting.numbers import format_euros, format_number
from tariffs.importers.regulator.summary import (
    ImportedPriceChange,
    RecommendationChange,
    list_significant_differences,
    summarize_import,
)
from tariffs.importers.services import RegulatorImportPreview
from tariffs.models import Flag, SourceStatus, Supplier, WholesalePrice
from tariffs.pricing.domain.program import LocalizedText
from tariffs.validation.ranking_impact import TypicalRecommendation


class RecommendationCell(NamedTuple):
    heading: str
    offer: str
    cost: str
    is_new: bool  # whether it differs from the current recommendation


def build_dry_run_context(preview: RegulatorImportPreview, anomalous_slugs: set[str]) -> dict[str, Any]:
    """Return the context. The changes of the programs in `anomalous_slugs` are shown with the anomalies."""
    planner, baseline, report = preview.plan.planner, preview.baseline, preview.report
    recommendation_changes = preview.recommendation_changes
    month = date.fromisoformat(planner.month.start)
    show_acknowledged = any(
        _get_program_slug(change.after) != _get_program_slug(change.if_acknowledged)
        for change in recommendation_changes
    )
    summary = summarize_import(report, month)
    records = {change.key: change.after or {} for change in report.changes if change.record_type == "program"}
    new_programs = [
        (entry.title, list_significant_differences(None, records[entry.slug], month))
        for entry in report.entries
        if entry.is_new
    ]
    anomalous_titles = {entry.title for entry in report.entries if entry.slug in anomalous_slugs}
    supplier_names = {supplier.name: str(supplier) for supplier in Supplier.objects.all()}
    return {
        "file": planner.file,
        "choices": preview.plan.choices,
        "report": report,
        "summary": summary,
        "unranked": preview.unranked,
        "is_complete_table": bool(planner.complete_suppliers),
        "recommendations": [
            _build_recommendation_row(change, show_acknowledged) for change in recommendation_changes
        ],
        "price_changes": [_build_price_change_row(price_change) for price_change in summary.price_changes],
        "wholesale": [
            _describe_wholesale_change(change, supplier_names)
            for change in baseline.changes
            if change.model is WholesalePrice
        ],
        "overridden_entries": [entry for entry in baseline.entries if entry.is_overridden],
        "problems": [
            (title, problem) for title, problem in report.problems if problem.code not in Flag.WARNINGS
        ],
        "warnings": [(title, problem) for title, problem in report.problems if problem.code in Flag.WARNINGS],
        "new_programs": new_programs,
        "renames": planner.list_renames(baseline),
        "anomalous_changes": [
            change for change in new_programs + summary.changed if change[0] in anomalous_titles
        ],
        "unpriced_count": sum(not entry.is_priced for entry in report.entries),
    }


def _get_program_slug(recommendation: TypicalRecommendation | None) -> str:
    return recommendation.program.slug if recommendation else ""


def _localize_text(text: LocalizedText) -> str:
    return text.en if text.en and get_language() == "en" else text.el


def _build_recommendation_row(change: RecommendationChange, show_acknowledged: bool) -> dict[str, Any]:
    cells = []
    columns = {_("Before"): change.before, _("After"): change.after}
    if show_acknowledged:
        columns[_("If you tick every doubt")] = change.if_acknowledged
    for heading, recommendation in columns.items():
        is_new = _get_program_slug(recommendation) != _get_program_slug(change.before)
        if recommendation is None:
            cells.append(RecommendationCell(heading, _("No advice"), "", is_new))
        else:
            program = recommendation.program
            offer = f"{_localize_text(program.supplier.name)}: {_localize_text(program.name)}"
            cost = _("%(cost)s a year") % {"cost": format_euros(recommendation.total)}
            cells.append(RecommendationCell(heading, offer, cost, is_new))
    return {"customer": _localize_text(change.customer.name), "cells": cells}


def _build_price_change_row(price_change: ImportedPriceChange) -> dict[str, str]:
    key = price_change.key
    parts = [_("standing charge") if key.is_standing else "€/kWh"]
    if key.is_night:
        parts.append(_("night"))
    if key.from_kwh:
        parts.append(f"> {format_number(key.from_kwh)} kWh")
    if key.is_discounted:
        parts.append(_("with the discount"))
    return {
        "title": price_change.title,
        "label": ", ".join(parts),
        "before": format_number(price_change.before),
        "month": f"{date.fromisoformat(price_change.month):%m/%Y}" if price_change.month else "",
        "after": format_number(price_change.after),
        "percent": f"{price_change.percent:+}%".replace("-", "−"),
    }


def _describe_wholesale_change(change: Change, supplier_names: dict[str, str]) -> str:
    """`supplier_names` maps the Greek names in the stored `source` to those of the active language."""
    assert change.after is not None
    record = change.after
    source_names = record["source"].partition(": ")[2].split(", ")
    values = {
        "name": f"{WholesalePrice.Index(record['index']).label} {date.fromisoformat(record['month']):%m/%Y}",
        "price": format_number(Decimal(record["eur_per_mwh"])),
        "source": ", ".join(supplier_names.get(name, name) for name in source_names),
    }
    if record["status"] == SourceStatus.ESTIMATE:
        return _("%(name)s: %(price)s €/MWh, an estimate between the months before and after it.") % values
    sentence = _("%(name)s: %(price)s €/MWh, from the prices of %(source)s.") % values
    if change.before:
        sentence += " " + _("It replaces the estimate %(price)s.") % {
            "price": format_number(Decimal(change.before["eur_per_mwh"]))
        }
    return sentence
