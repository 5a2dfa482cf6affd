"""The admin page for subscriptions. It shows aggregate counts, and never a subscriber's data."""

from typing import Any

from django.contrib import admin
from django.db.models import Count, Q
from django.http import HttpRequest, HttpResponse
from django.urls import URLPattern
from django.utils import timezone
from django.utils.translation import gettext as _

from comparator.alerts.scheduling import ALERT_COOLDOWN
from comparator.models import Subscription
from tariffs.admin.views.common import build_protected_path, render_admin_page

VIEW_PERMISSION = "tariffs.view_program"


@admin.register(Subscription)
class SubscriptionAdmin(admin.ModelAdmin[Subscription]):
    def get_urls(self) -> list[URLPattern]:
        return [
            build_protected_path(
                "",
                subscription_counts_page,
                "comparator_subscription_changelist",
                view_permission=VIEW_PERMISSION,
            )
        ]

    def has_module_permission(self, request: HttpRequest) -> bool:
        return request.user.has_perm(VIEW_PERMISSION)

    def get_model_perms(self, request: HttpRequest) -> dict[str, Any]:
        return {"view": self.has_module_permission(request)}


def subscription_counts_page(request: HttpRequest) -> HttpResponse:
    is_confirmed = Q(confirmed=True)
    counts = Subscription.objects.aggregate(
        confirmed_count=Count("pk", filter=is_confirmed),
        email_count=Count("email", filter=is_confirmed, distinct=True),
        unconfirmed_count=Count("pk", filter=~is_confirmed),
        alerted_count=Count("pk", filter=Q(last_alerted_on__gt=timezone.localdate() - ALERT_COOLDOWN)),
        switched_count=Count("pk", filter=~Q(previous_contract={})),
    )
    return render_admin_page(
        request, "admin/staff/subscription_counts.html", _("Watched contracts"), counts=counts
    )
