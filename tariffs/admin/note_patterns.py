"""The admin of reviewed sentence patterns, which also routes the note review page."""

from functools import partial
from typing import Any

from django.http import HttpRequest

from tariffs.admin.views.common import build_protected_path, run_with_confirmation
from tariffs.admin.views.note_review import first_review_page, review_page
from tariffs.changes.roles import PUBLISH_PERMISSION

from .base import CatalogueAdmin


class NotePatternAdmin(CatalogueAdmin):
    """A pattern is added by the review page. Deleting one makes the next import ask about it again."""

    list_display = ["digest", "example"]
    search_fields = ["digest", "example"]

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_change_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def get_urls(self) -> list[Any]:
        return [
            build_protected_path(
                "review/", first_review_page, "tariffs_note_reviews", view_permission="tariffs.view_program"
            ),
            build_protected_path(
                "review/<int:pk>/",
                partial(run_with_confirmation, review_page),
                "tariffs_note_review",
                view_permission="tariffs.view_program",
                post_permission=PUBLISH_PERMISSION,
            ),
            *super().get_urls(),
        ]
