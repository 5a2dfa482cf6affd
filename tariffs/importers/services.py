"""The import workflow of the admin and the commands: plan, stage, find anomalies, quarantine and commit.

A `preview_` function always rolls back. An `import_` function that is given the `ImportReview` of a preview
commits only if there is no objection to it, and otherwise raises ReviewError with a new preview.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from django.utils import timezone, translation

from tariffs.changes.availability import is_on_sale
from tariffs.changes.diff import Change, ChangeTitleFormatter
from tariffs.changes.page_dates import store_page_date
from tariffs.changes.serialization import CatalogueValidationError, compute_digest
from tariffs.importers.regulator.file_parser import RegulatorFile
from tariffs.importers.regulator.planner import (
    ImportOptions,
    ImportPlanner,
    ImportReport,
    plan_with_quarantine,
)
from tariffs.importers.regulator.summary import RecommendationChange, compare_recommendations
from tariffs.importers.regulator.unranked import UnrankedOffer, list_unranked_offers
from tariffs.models import Batch
from tariffs.validation.anomalies import Anomaly, StagedChanges, stage_changes

from .figures import plan_figures


@dataclass(frozen=True)
class ImportReview:
    """What a preview showed, and what staff selected in it. Figures use only the first two fields."""

    shown_changes: Collection[str] = ()  # digests
    acknowledged_anomalies: Collection[str] = ()  # values of `Anomaly.acknowledgement_key`
    shown_anomalies: Collection[str] = ()
    shown_on_sale: Collection[str] = ()  # slugs of the stored programs that were on sale
    shown_renames: Sequence[tuple[int, str]] = ()
    renames: Sequence[tuple[int, str]] = ()  # a row number, and the slug of the program that it renames
    on_sale: Collection[str] = ()  # slugs, as they were under shown_renames
    closing: Collection[str] = ()  # slugs of the absent programs to close
    store_wholesale: bool = True


@dataclass
class ReviewObjections:
    """The reasons not to commit a review. It is false if there are none."""

    closed_titles: list[str] = field(default_factory=list)  # programs taken off sale since the preview
    is_outdated: bool = False  # the planned changes differ from those shown
    changed_titles: list[str] = field(default_factory=list)
    has_new_anomalies: bool = False
    needs_acknowledgement: bool = False

    def __bool__(self) -> bool:
        return any(vars(self).values())


@dataclass(frozen=True)
class FiguresResult:
    changes: list[Change]
    anomalies: list[Anomaly]
    batch: Batch | None = None  # None if nothing was committed


@dataclass(frozen=True)
class RegulatorImportPlan:
    planner: ImportPlanner
    choices: ImportOptions
    on_sale: set[str] = field(default_factory=set)  # slugs to show as selected
    objections: ReviewObjections = field(default_factory=ReviewObjections)


@dataclass(frozen=True)
class RegulatorImportPreview:
    plan: RegulatorImportPlan
    baseline: ImportReport  # with the default options
    report: ImportReport  # with the selected options, and before any quarantine
    anomalies: list[Anomaly]
    recommendation_changes: list[RecommendationChange]
    unranked: list[UnrankedOffer]  # with each unacknowledged anomaly quarantined


@dataclass(frozen=True)
class RegulatorImportResult:
    planner: ImportPlanner
    report: ImportReport  # with the quarantine applied
    anomalies: list[Anomaly]  # the unacknowledged ones
    quarantined: list[Anomaly]  # those of them that keep a program out of the ranking
    unranked: list[UnrankedOffer]
    batch: Batch | None  # None if nothing was committed


class ReviewError(Exception):
    """A review was not committed. `preview` shows what the import would do now."""

    def __init__(self, objections: ReviewObjections, preview: FiguresResult | RegulatorImportPreview) -> None:
        super().__init__(objections)
        self.objections, self.preview = objections, preview


class UnconfirmedFiguresError(CatalogueValidationError):
    """The figures have anomalies, which the message lists, and `accept_anomalies` is not set."""


def preview_figures(content: bytes, record_type: str) -> FiguresResult:
    return import_figures(content, record_type, "", accept_anomalies=True, dry_run=True)


def import_figures(
    content: bytes,
    record_type: str,
    title: str,
    *,
    review: ImportReview | None = None,
    accept_anomalies: bool = False,
    user: Any = None,
    dry_run: bool = False,
) -> FiguresResult:
    """Import records of `record_type`. Every anomaly must be acknowledged in `review`, or by `accept_anomalies`."""
    changes = plan_figures(content, record_type)
    objections = _compare_with_preview(changes, review) if review else ReviewObjections()
    with stage_changes(changes) as staged:
        anomalies = staged.find_anomalies()
        unacknowledged = [] if accept_anomalies else _filter_unacknowledged(anomalies, review)
        if review and (objections or unacknowledged):
            raise ReviewError(
                objections or ReviewObjections(needs_acknowledgement=True), FiguresResult(changes, anomalies)
            )
        if unacknowledged:
            raise UnconfirmedFiguresError(" ".join(map(str, unacknowledged)))
        if not dry_run:
            staged.commit(title, user)
    return FiguresResult(changes, anomalies, staged.batch)


def validate_regulator_file(file: RegulatorFile) -> None:
    """Raise CatalogueValidationError if there is no catalogue, or `file` is for another fuel or customer type."""
    ImportPlanner(file, timezone.localdate())


def preview_regulator_import(
    file: RegulatorFile, review: ImportReview | None = None
) -> RegulatorImportPreview:
    """Show what importing `file` would do with the selections in `review`, or else with the default ones."""
    if review:
        plan = _plan_review(file, review)
        report = plan.planner.plan_import(plan.choices)
    else:
        planner = ImportPlanner(file, timezone.localdate())
        on_sale = {entry.slug for entry in planner.baseline.entries if entry.on_sale}
        plan = RegulatorImportPlan(planner, _build_sale_options(planner, on_sale), on_sale)
        # A table may not state availability. Check its new offers as if on sale, to show their anomalies now.
        new_slugs = {entry.slug for entry in planner.baseline.entries if entry.is_new and not file.is_page}
        report = planner.plan_import(_build_sale_options(planner, on_sale | new_slugs))
    with stage_changes(report.changes) as staged:
        anomalies = report.anomalies + staged.find_anomalies()
        if review:
            _check_anomalies_shown(plan, anomalies, review)
        return _build_preview(plan, staged, anomalies, review)


def import_register(
    file: RegulatorFile,
    title: str,
    *,
    review: ImportReview | None = None,
    all_on_sale: bool = False,
    flag_language: str | None = None,
    user: Any = None,
    dry_run: bool = False,
) -> RegulatorImportResult:
    """Import `file`, and quarantine each program that has an unacknowledged anomaly.

    Without a `review`, no anomaly is acknowledged, `all_on_sale` applies to rows that do not state availability,
    and flags are stored in `flag_language`, if given. The result is always in the active language.
    """
    if review:
        plan = _plan_review(file, review)
    else:
        planner = ImportPlanner(file, timezone.localdate())
        plan = RegulatorImportPlan(planner, ImportOptions(all_on_sale=all_on_sale))
    planner, options = plan.planner, plan.choices
    report = planner.plan_import(options)
    with stage_changes(report.changes) as staged:
        anomalies = report.anomalies + staged.find_anomalies()
        unacknowledged = _filter_unacknowledged(anomalies, review)
        if review:
            _check_anomalies_shown(plan, anomalies, review)
            # An anomaly with no program has nothing to quarantine, so it must be acknowledged.
            if not plan.objections and any(not anomaly.slug for anomaly in unacknowledged):
                plan.objections.needs_acknowledgement = True
            if plan.objections:
                raise ReviewError(plan.objections, _build_preview(plan, staged, anomalies, review))
        report = stored_report = plan_with_quarantine(planner, options, unacknowledged)
        quarantined = [anomaly for anomaly in unacknowledged if planner.is_quarantining(anomaly)]
        # Only an anomaly's message and a problem's note are translated, so only their programs are merged again.
        noted_titles = {program_title for program_title, problem in report.problems if problem.note}
        flagged_slugs = {anomaly.slug for anomaly in quarantined}
        flagged_slugs |= {entry.slug for entry in report.entries if entry.title in noted_titles}
        if flag_language and flagged_slugs and not review:
            planner.invalidate_cache(flagged_slugs)
            with translation.override(flag_language):
                translated = planner.plan_import(options).anomalies + staged.find_anomalies()
                stored_report = plan_with_quarantine(planner, options, translated)
        staged.replace_changes(stored_report.changes)
        unranked = list_unranked_offers(planner, stored_report, staged.after)
        if not dry_run:
            staged.commit(title, user)
    if not dry_run and file.is_page and file.seen_on:
        store_page_date(file.page_digest, file.seen_on, staged.batch)
    return RegulatorImportResult(planner, report, unacknowledged, quarantined, unranked, staged.batch)


def _plan_review(file: RegulatorFile, review: ImportReview) -> RegulatorImportPlan:
    planner = shown_planner = ImportPlanner(file, timezone.localdate(), review.renames)
    if review.shown_renames != review.renames:
        shown_planner = ImportPlanner(file, planner.today, review.shown_renames)
    shown = shown_planner.baseline
    closed = {
        program["slug"]: planner.matcher.format_program_title(program)
        for program in planner.matcher.list_stored_programs()
        if program["slug"] in review.shown_on_sale and not is_on_sale(program)
    }
    # Match by row number, since a rename changes the slug.
    row_numbers = {entry.row for entry in shown.entries if entry.slug in review.on_sale}
    on_sale = {entry.slug for entry in planner.baseline.entries if entry.row in row_numbers} - set(closed)
    options = _build_sale_options(planner, on_sale)
    options = replace(options, closing=frozenset(review.closing), store_wholesale=review.store_wholesale)
    objections = replace(_compare_with_preview(shown.changes, review), closed_titles=list(closed.values()))
    return RegulatorImportPlan(planner, options, on_sale, objections)


def _build_sale_options(planner: ImportPlanner, on_sale: set[str]) -> ImportOptions:
    """For a table, every selection is an override. A page states availability, so only a changed one is."""
    overrides = {
        entry.slug: entry.slug in on_sale
        for entry in planner.baseline.entries
        if not planner.file.is_page or entry.on_sale != (entry.slug in on_sale)
    }
    return ImportOptions(sale_overrides=overrides)


def _compare_with_preview(changes: Sequence[Change], review: ImportReview) -> ReviewObjections:
    shown, titles = set(review.shown_changes), ChangeTitleFormatter()
    planned = {compute_digest(change): change for change in changes}
    changed_titles = [titles.format_title(change) for key, change in planned.items() if key not in shown]
    return ReviewObjections(is_outdated=shown != planned.keys(), changed_titles=changed_titles)


def _check_anomalies_shown(
    plan: RegulatorImportPlan, anomalies: Sequence[Anomaly], review: ImportReview
) -> None:
    """Object to an anomaly that `review` did not show: closing one offer may make another the recommendation."""
    if not plan.objections and (plan.planner.file.is_page or plan.planner.applied_renames):
        plan.objections.has_new_anomalies = any(
            anomaly.acknowledgement_key not in review.shown_anomalies for anomaly in anomalies
        )


def _filter_unacknowledged(anomalies: Sequence[Anomaly], review: ImportReview | None) -> list[Anomaly]:
    acknowledged = review.acknowledged_anomalies if review else ()
    return [anomaly for anomaly in anomalies if anomaly.acknowledgement_key not in acknowledged]


def _build_preview(
    plan: RegulatorImportPlan, staged: StagedChanges, anomalies: list[Anomaly], review: ImportReview | None
) -> RegulatorImportPreview:
    planner, report = plan.planner, plan.planner.plan_import(plan.choices)
    staged.replace_changes(report.changes)
    all_acknowledged = staged.after
    unacknowledged = _filter_unacknowledged(anomalies, review)
    quarantined_report = plan_with_quarantine(planner, plan.choices, unacknowledged)
    staged.replace_changes(quarantined_report.changes)
    unranked = list_unranked_offers(planner, quarantined_report, staged.after)
    recommendations = compare_recommendations(
        staged.before, staged.after, all_acknowledged, planner.file.customer, planner.today
    )
    return RegulatorImportPreview(plan, planner.baseline, report, anomalies, recommendations, unranked)
