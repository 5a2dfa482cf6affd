"""The pages that show and revert a record's versions, and show and undo a batch of changes."""

from itertools import zip_longest

from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.utils import timezone
from django.utils.translation import gettext as _
from reversion.models import Version

from tariffs.changes import history
from tariffs.changes.diff import ChangeTitleFormatter, diff_records
from tariffs.changes.serialization import CatalogueValidationError, serialize_row
from tariffs.changes.undo import UndoPlan, plan_revert, plan_undo, undo_batch
from tariffs.changes.version_serializer import parse_version_record
from tariffs.models import Batch, CatalogueModel
from tariffs.validation.anomalies import Anomaly, find_planned_anomalies

from .common import build_checkboxes, describe_changes, find_unacknowledged, get_admin_url, render_admin_page

VERSIONS_PER_PAGE = 50


def history_page(request: HttpRequest, root: CatalogueModel) -> HttpResponse:
    skip = request.GET.get("skip", "")
    offset = int(skip) if skip.isdecimal() and len(skip) < 9 else 0
    versions = list(
        Version.objects.get_for_object(root).select_related("revision__user")[
            offset : offset + VERSIONS_PER_PAGE + 1
        ]
    )
    records = [parse_version_record(version.serialized_data) for version in versions]
    current_record = serialize_row(root)
    entries = [
        {
            "revision": version.revision,
            "comment": _(version.revision.comment) if version.revision.comment else "",
            "differences": list(diff_records(type(root), previous_record, record)) if previous_record else [],
            "revert_url": record != current_record and get_admin_url(root, "revert", version.pk),
        }
        for version, record, previous_record in zip_longest(versions, records, records[1:])
    ]
    title = _("History of %(name)s") % {"name": root}
    next_offset = len(versions) > VERSIONS_PER_PAGE and offset + VERSIONS_PER_PAGE
    return render_admin_page(
        request,
        "admin/staff/history.html",
        title,
        entries=entries[:VERSIONS_PER_PAGE],
        next_offset=next_offset,
        subject_url=get_admin_url(root, "change"),
        subject=root,
    )


def revert_page(request: HttpRequest, root: CatalogueModel, version_id: int) -> HttpResponse:
    version = get_object_or_404(Version.objects.get_for_object(root), pk=version_id)
    discard_later_rows = "exactly" in request.GET
    change = plan_revert(root, version, discard_later_rows=discard_later_rows)
    try:
        anomalies = find_planned_anomalies([change])
        if request.method == "POST" and not find_unacknowledged(request, anomalies):
            timestamp = f"{timezone.localtime(version.revision.date_created):%d/%m/%Y %H:%M}"
            history.apply_changes([change], _("Reverted to %(when)s") % {"when": timestamp}, request.user)
            messages.success(request, _("Reverted."))
            return redirect(get_admin_url(root, "history"))
    except CatalogueValidationError as error:
        messages.error(request, str(error))
        return redirect(get_admin_url(root, "history"))
    fully_reverted = plan_revert(root, version, discard_later_rows=True).after
    return render_admin_page(
        request,
        "admin/staff/revert.html",
        _("Revert %(name)s") % {"name": root},
        changes=describe_changes([change]),
        kept_differences=list(diff_records(type(root), fully_reverted, change.after)),
        checkboxes=build_checkboxes(request, anomalies),
        subject_url=get_admin_url(root, "history"),
        subject=root,
    )


def batch_page(request: HttpRequest, pk: int) -> HttpResponse:
    batch = get_object_or_404(Batch, pk=pk)
    anomalies: list[Anomaly] = []
    if request.method == "POST":
        undo_plan = plan_undo(batch, overwrite_edits="edited_too" in request.POST)
        try:
            anomalies = find_planned_anomalies(undo_plan.changes)
            if not find_unacknowledged(request, anomalies):
                undo_batch(batch, undo_plan, request.user)
                return _redirect_after_undo(request, undo_plan)
        except CatalogueValidationError as error:
            messages.error(request, str(error))
    conflicts = [] if batch.undone_at else plan_undo(batch).conflicts
    formatter = ChangeTitleFormatter()
    return render_admin_page(
        request,
        "admin/staff/batch.html",
        batch.title,
        batch=batch,
        changes=describe_changes(history.parse_batch_changes(batch)),
        conflicting_titles=[formatter.format_title(change) for change in conflicts],
        checkboxes=build_checkboxes(request, anomalies),
    )


def _redirect_after_undo(request: HttpRequest, undo_plan: UndoPlan) -> HttpResponse:
    if not undo_plan.conflicts:
        messages.success(request, _("Undone."))
        return redirect("admin:tariffs_batch_changelist")
    counts = {"done": len(undo_plan.changes), "left": len(undo_plan.conflicts)}
    messages.warning(
        request, _("Records taken back: %(done)s. Left, because they were edited since: %(left)s.") % counts
    )
    return redirect(request.path)
