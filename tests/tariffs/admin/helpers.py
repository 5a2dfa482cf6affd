import re
from pathlib import Path

from django.contrib import admin
from django.urls import reverse

from tariffs.models import RegulatedCharge
from tests.factories import APRIL

REGRESSION_FILES = Path(__file__).parents[2] / "faults"  # files that importers must not misparse
MODELS = [model for model in admin.site._registry if model._meta.app_label == "tariffs"]


def build_admin_url(row, view_name="change", *extra_args):
    return reverse(f"admin:tariffs_{row._meta.model_name}_{view_name}", args=[row.pk, *extra_args])


def list_custom_page_urls(program):
    """Return the URLs of the pages built on admin/staff/page.html that need no earlier request."""
    return [
        reverse("admin:tariffs_import"),
        reverse("admin:tariffs_price_table"),
        reverse("admin:comparator_subscription_changelist"),
        build_admin_url(RegulatedCharge.objects.first(), "new_rate"),
        *(build_admin_url(program, page) for page in ("new_rates", "duplicate", "history")),
    ]


def fetch_energy_charge(api, **overrides):
    """Return the energy charge of a 100 kWh bill. On alfa-fixed it is 10.00, or 20.00 if paid late."""
    return api("bill", **APRIL | {"program": "alfa-fixed", "day_kwh": 100} | overrides)["lines"]["energy"]


def parse_acknowledgement_keys(page):
    return re.findall(r'name="confirmed"\s+value="(\w+)"', page.content.decode())


def fetch_tasks(client):
    """Return the tasks on the admin index, by code."""
    return {task.code: task for task in client.get("/admin/").context["tasks"]}
