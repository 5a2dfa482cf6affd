"""The admins of Django's auth and django-axes models, with normalized search and Greek labels."""

from typing import Any, ClassVar

from axes import admin as axes_admin
from axes.models import AccessAttempt
from django.conf import settings
from django.contrib import admin
from django.contrib.auth import admin as auth_admin
from django.contrib.auth.forms import AdminPasswordChangeForm, SetUnusablePasswordMixin
from django.contrib.auth.models import Permission
from django.db.models import QuerySet
from django.http import HttpRequest
from django.utils.text import capfirst, format_lazy
from django.utils.translation import gettext_lazy as _

from .changelist import NormalizedSearchAdmin

# These models have no admin page, so their permissions have no effect.
INTERNAL_MODEL_NAMES = (
    "contenttype",
    "requestcount",
    "revision",
    "session",
    "seedrecord",
    "catalogueversion",
    "upload",
    "version",
)
PERMISSION_ACTION_LABELS = {
    "add": _("may add"),
    "change": _("may change"),
    "delete": _("may delete"),
    "view": _("may view"),
    "publish": _("may publish, and change what is published"),
}


def format_permission_label(permission: Permission) -> str:
    """Return the label of `permission` in the active language. Django stores only the English one."""
    action = PERMISSION_ACTION_LABELS.get(permission.codename.partition("_")[0], permission.name)
    return f"{capfirst(permission.content_type.name)}: {action}"


class PermissionsAdmin(NormalizedSearchAdmin):
    def formfield_for_manytomany(self, db_field: Any, request: Any = None, **kwargs: Any) -> Any:
        field: Any = super().formfield_for_manytomany(db_field, request, **kwargs)
        if db_field.related_model is Permission:
            permissions = field.queryset.exclude(content_type__model__in=INTERNAL_MODEL_NAMES)
            field.queryset = permissions.select_related("content_type")
            field.label_from_instance = format_permission_label
        return field


class PasswordChangeForm(AdminPasswordChangeForm):
    """Django's form translates its help text at import time, and never translates the warning in it."""

    usable_password_help_text: Any = format_lazy(
        '{}<ul id="id_unusable_warning" class="messagelist"><li class="warning">{}</li></ul>',
        SetUnusablePasswordMixin.usable_password_help_text,
        _("If disabled, the current password for this user will be lost."),
    )


class UserAdmin(PermissionsAdmin, auth_admin.UserAdmin):
    change_password_form = PasswordChangeForm


class GroupAdmin(PermissionsAdmin, auth_admin.GroupAdmin):
    pass


class AccessAttemptAdmin(NormalizedSearchAdmin, axes_admin.AccessAttemptAdmin):
    """Replaces the labels and messages that django-axes does not pass through gettext."""

    fieldsets: ClassVar[Any] = [
        (None, {"fields": ["username", "path_info", "failures_since_start"]}),
        *axes_admin.AccessAttemptAdmin.fieldsets[1:],
    ]

    @admin.display(description=_("attempts left"))
    def status(self, attempt: AccessAttempt) -> str:
        remaining_count = settings.AXES_FAILURE_LIMIT - attempt.failures_since_start
        return str(remaining_count if remaining_count > 0 else _("Locked Out"))

    @admin.action(description=_("Clean up expired attempts"))
    def cleanup_expired_attempts(self, request: HttpRequest, queryset: QuerySet[AccessAttempt]) -> None:
        deleted_count = self.handler.clean_expired_user_attempts(request=request)
        self.message_user(request, _("Expired attempts deleted: %(count)s.") % {"count": deleted_count})


class AccessLogAdmin(NormalizedSearchAdmin, axes_admin.AccessLogAdmin):
    pass


class AccessFailureLogAdmin(NormalizedSearchAdmin, axes_admin.AccessFailureLogAdmin):
    pass
