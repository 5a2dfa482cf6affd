"""Saves a change form with edit conflict detection, anomaly acknowledgement and version history.

The hidden `opened` input holds the form's initial state as JSON: its values, identity fields, record and
draft status.
"""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import flatten_fieldsets
from django.core.exceptions import BadRequest, PermissionDenied
from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from tariffs.admin.views.common import (
    UnacknowledgedAnomalyError,
    build_checkboxes,
    can_publish,
    get_admin_url,
    render_admin_page,
    require_acknowledgements,
)
from tariffs.catalogue import Snapshot
from tariffs.changes import history
from tariffs.changes.diff import Change, Difference, diff_records
from tariffs.changes.serialization import RECORD_TYPE_BY_MODEL, Record, serialize_queryset, serialize_row
from tariffs.models import AnnouncedPrice, Program, PublicationState, Terms, lock_catalogue
from tariffs.validation.anomalies import Anomaly, find_written_anomalies, get_published_snapshot

from .edit_conflicts import (
    FormState,
    FormValues,
    build_post_data,
    clear_row_ids,
    collect_form_values,
    find_changed_values,
    merge_form_states,
    parse_form_state,
)

# URLs, imports and the seed data identify a row by these fields, so they are read-only once saved.
IDENTITY_FIELDS = ("slug", "program")


@dataclass
class SaveAttempt:
    """The state of one POST to a change form."""

    snapshot_before: Snapshot | None = None
    record_before: Record | None = None
    blocking_error: str = ""  # a form error that prevents this save
    concurrent_changes: list[Difference] = field(default_factory=list)
    anomalies: Sequence[Anomaly] = ()
    is_saved: bool = False


def get_save_attempt(request: HttpRequest) -> SaveAttempt:
    return vars(request).setdefault("attempt", SaveAttempt())


class CheckedSaveAdmin(admin.ModelAdmin[Any]):
    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: Any = None,
    ) -> Any:
        if request.method != "POST":
            return super().changeform_view(request, object_id, form_url, extra_context)
        attempt = get_save_attempt(request)
        attempt.snapshot_before = get_published_snapshot()
        # One lock covers both the conflict check and the save, so no other edit can come between them.
        with transaction.atomic():
            with lock_catalogue():
                response = self._process_post(request, object_id, form_url)
            transaction.set_rollback(not attempt.is_saved)
        return response

    def _process_post(self, request: HttpRequest, object_id: str | None, form_url: str) -> Any:
        attempt = get_save_attempt(request)
        if object_id and "opened" in request.POST:
            initial_state = _parse_initial_state(request)
            row = self.get_object(request, object_id)
            if row is None or (initial_state["was_draft"] and not self.has_change_permission(request, row)):
                return self._recover_input(request, initial_state, row)
            self._merge_concurrent_edit(request, initial_state, row)
        try:
            return super().changeform_view(request, object_id, form_url)
        except UnacknowledgedAnomalyError as error:
            attempt.anomalies = error.anomalies
            attempt.blocking_error = _("Nothing is saved yet. Correct each unusual figure, or tick it.")
            return super().changeform_view(request, object_id, form_url)

    def _merge_concurrent_edit(self, request: HttpRequest, initial_state: Record, row: Any) -> None:
        current_state = self._build_initial_state(request, row)
        if current_state == initial_state:
            return
        attempt = get_save_attempt(request)
        attempt.concurrent_changes = list(
            diff_records(self.model, initial_state["record"], current_state["record"])
        )
        if attempt.concurrent_changes:
            attempt.blocking_error = _(
                "Someone else saved this while you were editing. Nothing of yours is saved yet."
            )
        form_state = _merge_submission(request, initial_state, current_state["values"])
        form_state.fields["opened"] = [json.dumps(current_state)]
        request.POST = build_post_data(form_state)  # type: ignore[assignment]

    def _recover_input(self, request: HttpRequest, initial_state: Record, row: Any) -> Any:
        """Preserve the submitted input when `row` has been deleted, or published and so locked to editors."""
        if not request.user.has_perm(f"tariffs.change_{self.opts.model_name}"):
            raise PermissionDenied
        can_recreate = row is None or self.model in (Terms, AnnouncedPrice)
        if not (can_recreate and self.has_add_permission(request)):
            return self._render_unsaved_input(request, initial_state, row)
        current_state = self._build_initial_state(request, row) if row else initial_state
        form_state = _merge_submission(request, initial_state, current_state["values"])
        form_state.fields.update(initial_state["identity"])
        request.POST = build_post_data(clear_row_ids(form_state, str(self.opts.model_name)))  # type: ignore[assignment]
        get_save_attempt(request).blocking_error = _(
            "Someone published or deleted this while you were editing. What you typed is below, and is not saved yet. "
            "Save to keep it as a new entry."
        )
        return super().changeform_view(request, None, reverse(f"admin:tariffs_{self.opts.model_name}_add"))

    def _render_unsaved_input(self, request: HttpRequest, initial_state: Record, row: Any) -> Any:
        changed_values = find_changed_values(initial_state["values"], dict(request.POST.lists()))
        fields = self.get_form(request).base_fields
        unsaved_values = []
        for name in fields.keys() & changed_values.keys():
            labels = {str(value): str(label) for value, label in getattr(fields[name], "choices", [])}
            display_values = [
                labels.get(value, _("yes") if value == "on" else value) for value in changed_values[name]
            ]
            unsaved_values.append((capfirst(fields[name].label), ", ".join(display_values) or "—"))
        subject_url = get_admin_url(row, "change") if row else ""
        return render_admin_page(
            request,
            "admin/staff/unsaved_input.html",
            _("Not saved"),
            unsaved_values=sorted(unsaved_values),
            subject=row,
            subject_url=subject_url,
        )

    def _build_initial_state(self, request: HttpRequest, row: Any) -> Record:
        """Return the initial state that a form opened now would have for `row`."""
        names = flatten_fieldsets(self.get_fieldsets(request, row))
        form = self.get_form(request, row, fields=names)(instance=row)
        formsets = [
            formset(instance=row) for formset, _inline in self.get_formsets_with_inlines(request, row)
        ]
        record = serialize_queryset(self.model.objects.filter(pk=row.pk))[row.pk]
        if isinstance(row, Program):  # these children are edited on other pages, so they cannot conflict
            record = {
                name: value
                for name, value in record.items()
                if name not in ("terms", "announced", "listings")
            }
        return {
            "values": collect_form_values(form, formsets),
            "identity": {
                name: [str(row.serializable_value(name))] for name in IDENTITY_FIELDS if hasattr(row, name)
            },
            "record": record,
            "was_draft": getattr(row, "state", "") == PublicationState.DRAFT,
        }

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        form_class: Any = super().get_form(request, obj, change, **kwargs)  # a new class on every call
        form_class.blocking_error = get_save_attempt(request).blocking_error
        return form_class

    def save_model(self, request: HttpRequest, obj: Any, form: Any, change: bool) -> None:
        if obj.root.pk:
            history.save_versions([obj])
            get_save_attempt(request).record_before = serialize_row(obj)
        super().save_model(request, obj, form, change)

    def save_related(self, request: HttpRequest, form: Any, formsets: Any, change: bool) -> None:
        super().save_related(request, form, formsets, change)
        attempt, row = get_save_attempt(request), form.instance
        self.apply_side_effects(form, attempt.record_before)
        saved_change = Change(RECORD_TYPE_BY_MODEL[type(row.root)], attempt.record_before, serialize_row(row))
        require_acknowledgements(request, find_written_anomalies([saved_change], attempt.snapshot_before))
        history.save_versions([row], request.user, _("Edited") if change else _("Added"))
        attempt.is_saved = True

    def apply_side_effects(self, form: Any, before: Record | None) -> None:
        """Hook for writes that follow from an edit. `before` is the previous record, or None for a new one."""

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> Any:
        attempt, row = get_save_attempt(request), context["original"]
        initial_state = ""
        if row:
            initial_state = request.POST.get("opened") or json.dumps(
                self._build_initial_state(request, self.model.objects.get(pk=row.pk))
            )
        context |= {
            "initial_state": initial_state,
            "concurrent_changes": attempt.concurrent_changes,
            "checkboxes": build_checkboxes(request, attempt.anomalies),
            "can_publish": can_publish(request),
        }
        return super().render_change_form(request, context, *args, **kwargs)


def _parse_initial_state(request: HttpRequest) -> Record:
    try:
        initial_state = json.loads(request.POST["opened"])
        return {name: initial_state[name] for name in ("values", "identity", "record", "was_draft")}
    except (ValueError, TypeError, KeyError) as error:
        raise BadRequest("The `opened` parameter is not valid JSON with the form's initial state.") from error


def _merge_submission(request: HttpRequest, initial_state: Record, stored_values: FormValues) -> FormState:
    submitted = dict(request.POST.lists())
    return merge_form_states(*map(parse_form_state, (initial_state["values"], submitted, stored_values)))
