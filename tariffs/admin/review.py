"""The admins of what staff review: importer flags, customers' error reports and change batches."""

from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from tariffs.admin.views.common import build_protected_path, require_acknowledgements
from tariffs.admin.views.history import batch_page
from tariffs.admin.views.imports import dry_run_page, upload_page
from tariffs.changes import history
from tariffs.changes.diff import Change
from tariffs.changes.roles import PUBLISH_PERMISSION
from tariffs.changes.serialization import serialize_row
from tariffs.models import Batch, Flag, Program
from tariffs.validation.anomalies import Anomaly, find_written_anomalies, get_published_snapshot

from .changelist import RELATED_PROGRAM_SEARCH_FIELDS, ExportingAdmin
from .reference_data import EditOnlyAdmin


class FlagAdmin(EditOnlyAdmin):
    list_display = ["program", "code", "month", "detail", "resolved"]
    list_filter = ["resolved", "code", "program__availability"]
    list_select_related = ["program__supplier"]
    search_fields = [*RELATED_PROGRAM_SEARCH_FIELDS, "detail"]
    fields = ["program", "code", "month", "detail", "resolved"]
    readonly_fields = ["code", "month", "detail"]
    actions = ["resolve"]

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        """Allow deleting a flag only as a cascade from its draft program."""
        return (
            obj is not None
            and obj.program.state == Program.State.DRAFT
            and request.user.has_perm("tariffs.delete_program")
        )

    @admin.action(description=_("Mark as dealt with"), permissions=["change"])
    def resolve(self, request: HttpRequest, flags: QuerySet[Flag]) -> None:
        rows, title = list(flags.select_related("program__supplier")), str(_("Mark as dealt with"))
        snapshot_before = get_published_snapshot()
        records_before = {program: serialize_row(program) for program in {row.program for row in rows}}
        # Lifting a quarantine publishes prices, so each needs an acknowledgement. Warnings need none.
        quarantine_flags = [row for row in rows if row.code not in Flag.WARNINGS and not row.resolved]
        anomalies = [Anomaly(f"{row}. {row.detail}", str(row.program)) for row in quarantine_flags]
        with history.track_versions(rows, request.user, title):
            Flag.objects.filter(pk__in=[row.pk for row in rows]).update(resolved=True)
            changes = [
                Change("program", record, serialize_row(program))
                for program, record in records_before.items()
            ]
            require_acknowledgements(request, anomalies + find_written_anomalies(changes, snapshot_before))
        self.message_user(request, f"{title}: {len(rows)}")


class ErrorReportAdmin(ExportingAdmin):
    list_display = ["program", "created_at", "message", "resolved"]
    list_filter = ["resolved"]
    list_select_related = ["program__supplier"]
    search_fields = [*RELATED_PROGRAM_SEARCH_FIELDS, "message"]
    readonly_fields = ["program", "message", "contact", "created_at"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False


class BatchAdmin(ExportingAdmin):
    list_display = ["title", "created_at", "user", "undone_at"]
    list_select_related = ["user"]
    list_filter = ["created_at"]
    search_fields = ["title"]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Batch]:
        return super().get_queryset(request).defer("changes")

    def get_urls(self) -> list[Any]:
        return [
            build_protected_path(
                "import/", upload_page, "tariffs_import", view_permission="tariffs.add_program"
            ),
            build_protected_path(
                "import/<int:pk>/",
                dry_run_page,
                "tariffs_dry_run",
                view_permission="tariffs.add_program",
                post_permission=PUBLISH_PERMISSION,
            ),
            build_protected_path(
                "<int:pk>/change/",
                batch_page,
                "tariffs_batch",
                view_permission=self.get_permission_name("view"),
                post_permission=PUBLISH_PERMISSION,
            ),
            *super().get_urls(),
        ]

    def has_add_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission
