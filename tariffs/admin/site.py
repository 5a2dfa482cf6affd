"""The admin site, whose index page lists the open tasks."""

from typing import Any

from django.contrib import admin
from django.http import HttpRequest
from django.template.response import TemplateResponse
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from .translations import AdminJavaScriptCatalog


class StaffSite(admin.AdminSite):
    site_header = site_title = _("Power to the Cent: prices")
    index_title = _("What needs doing")
    index_template = "admin/todo.html"
    enable_nav_sidebar = False  # the price columns need the width, and the index has the same links

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> TemplateResponse:
        # Imported lazily, because the site is created before the models are loaded.
        from tariffs.admin.views.todo import list_tasks
        from tariffs.validation.anomalies import get_published_snapshot

        from .stale_offers import describe_offer_dates

        context = {}
        if request.user.has_perm("tariffs.view_program") and (snapshot := get_published_snapshot()):
            today = timezone.localdate()
            context = {
                "tasks": list_tasks(snapshot, today, request.user.has_perm),
                "offer_dates": describe_offer_dates(snapshot, today),
                "has_catalogue": True,
            }
        return super().index(request, context)

    def i18n_javascript(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return AdminJavaScriptCatalog.as_view()(request)

    def get_app_list(self, request: HttpRequest, app_label: str | None = None) -> list[Any]:
        """Return the apps with `tariffs` first, and each app's models in registration order."""
        apps = super().get_app_list(request, app_label)
        order = list(self._registry)
        for app in apps:
            app["models"].sort(key=lambda model: order.index(model["model"]))
        return sorted(apps, key=lambda app: app["app_label"] != "tariffs")
