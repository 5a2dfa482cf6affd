"""The base admin of the catalogue models: edit permissions, history and undoable deletion."""

from collections.abc import Iterable
from typing import Any

from django.contrib import admin
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.translation import gettext as _

from tariffs.admin.views.common import (
    build_protected_path,
    can_publish,
    require_acknowledgements,
    run_with_confirmation,
)
from tariffs.admin.views.history import history_page, revert_page
from tariffs.changes import history
from tariffs.changes.diff import Change
from tariffs.changes.roles import PUBLISH_PERMISSION
from tariffs.changes.serialization import RECORD_TYPE_BY_MODEL, serialize_row
from tariffs.models import CatalogueModel, PublicationState
from tariffs.validation.anomalies import find_planned_anomalies

from .change_form import IDENTITY_FIELDS, CheckedSaveAdmin
from .changelist import ExportingAdmin
from .forms import BlockableModelForm, build_localized_field, get_field_options


class LocalizedFieldsMixin(admin.options.BaseModelAdmin[Any]):
    form: Any = BlockableModelForm

    def formfield_for_dbfield(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        options = kwargs | get_field_options(db_field)
        return build_localized_field(db_field) or super().formfield_for_dbfield(db_field, request, **options)

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        """An optional field's empty choice is a valid value, so its label must not ask for a selection."""
        if db_field.blank:
            kwargs.setdefault("choices", db_field.get_choices(blank_choice=[("", "—")]))
        return super().formfield_for_choice_field(db_field, request, **kwargs)


class CatalogueAdmin(LocalizedFieldsMixin, CheckedSaveAdmin, ExportingAdmin):
    change_form_template = "admin/staff/change_form.html"
    save_on_top = True

    def can_edit(self, request: HttpRequest, row: Any) -> bool:
        """Return whether the user may edit `row`. Publishers may edit any row, and editors only drafts."""
        has_drafts = hasattr(self.model, "state")
        return can_publish(request) or (has_drafts and (row is None or row.state == PublicationState.DRAFT))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return super().has_add_permission(request) and self.can_edit(request, None)

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_change_permission(request, obj) and self.can_edit(request, obj)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return super().has_delete_permission(request, obj) and self.can_edit(request, obj)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[Any]:
        identity_fields = [name for name in IDENTITY_FIELDS if obj and hasattr(obj, name)]
        return [*super().get_readonly_fields(request, obj), *identity_fields]

    def get_urls(self) -> list[Any]:
        route = "<int:pk>/revert/<int:version>/"
        return [
            build_protected_path(
                route, self.revert_view, self.get_url_name("revert"), view_permission=PUBLISH_PERMISSION
            ),
            *super().get_urls(),
        ]

    def get_object_or_404(self, request: HttpRequest, pk: object) -> Any:
        if (row := self.get_object(request, str(pk))) is None:
            raise Http404
        return row

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        if not self.has_view_permission(request):
            raise PermissionDenied
        return history_page(request, self.get_object_or_404(request, object_id).root)

    def revert_view(self, request: HttpRequest, pk: int, version: int) -> HttpResponse:
        return revert_page(request, self.get_object_or_404(request, pk).root, version)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return run_with_confirmation(super().changelist_view, request, extra_context)

    def delete_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> HttpResponse:
        return run_with_confirmation(super().delete_view, request, object_id, extra_context)

    def delete_model(self, request: HttpRequest, obj: Any) -> None:
        self.delete_queryset(request, [obj])

    def delete_queryset(self, request: HttpRequest, queryset: Iterable[Any]) -> None:
        rows: list[CatalogueModel] = list(queryset)
        changes = self._plan_deletions(rows)
        # The effect on the edited program is intended, so only effects on others need acknowledgement.
        require_acknowledgements(
            request, [anomaly for anomaly in find_planned_anomalies(changes) if not anomaly.slug]
        )
        title = _("Deleted: %(names)s") % {"names": "; ".join(map(str, rows[:5]))}
        history.apply_batch(changes, title, request.user)

    def _plan_deletions(self, rows: list[CatalogueModel]) -> list[Change]:
        if self.model in RECORD_TYPE_BY_MODEL:
            return [Change(RECORD_TYPE_BY_MODEL[self.model], serialize_row(row), None) for row in rows]
        # The rows are children of programs, so each change is a program record without them.
        records_before = {row.root: serialize_row(row) for row in rows}
        with transaction.atomic():
            self.model.objects.filter(pk__in=[row.pk for row in rows]).delete()
            changes = [
                Change("program", record, serialize_row(root)) for root, record in records_before.items()
            ]
            transaction.set_rollback(True)
        return changes
