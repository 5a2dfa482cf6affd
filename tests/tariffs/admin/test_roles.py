import re
from datetime import timedelta
from html import unescape

import pytest
from axes.models import AccessAttempt
from django.contrib import admin
from django.db.models import F
from django.urls import reverse
from reversion.models import Version

from tariffs.changes import history
from tariffs.models import AnnouncedPrice, Batch, Flag, Program, RegulatedCharge, Upload, WholesalePrice
from tests.pages import PASSWORD, create_logged_in_client, extract_form_fields, extract_text, submit_form
from tests.tariffs.admin.helpers import MODELS, build_admin_url


def test_editor_cannot_change_or_delete_published_rows(editor, publisher, fixed):
    for row in (
        fixed,
        fixed.terms.get(),
        AnnouncedPrice.objects.first(),
        WholesalePrice.objects.first(),
        Flag.objects.first(),
        fixed.supplier,
    ):
        data = extract_form_fields(publisher.get(build_admin_url(row)))
        assert editor.post(build_admin_url(row), data).status_code == 403
        assert editor.post(build_admin_url(row, "delete"), {"post": "yes"}).status_code == 403


def test_an_editor_cannot_run_a_publishers_actions(editor, fixed):
    for action, model, row_id in (
        ("closed_today", "program", fixed.pk),
        ("delete_selected", "terms", fixed.terms.get().pk),
    ):
        editor.post(
            reverse(f"admin:tariffs_{model}_changelist"),
            {"action": action, "_selected_action": row_id, "post": "yes"},
        )
    assert Program.objects.on_sale().filter(pk=fixed.pk, terms__isnull=False).exists()


def test_editor_can_only_add_drafts(editor, fixed):
    page = editor.get(reverse("admin:tariffs_announcedprice_add"))
    submit_form(editor, page, program=fixed.pk, month="2027-01", price="0,1", state="published")
    assert fixed.announced.get().state == "draft"


ROLES = [None, "Editors", "Publishers"]  # in ascending order of privilege
# The minimum roles for GET and POST on each custom page.
MIN_ROLES_BY_PAGE = {
    "tariffs_program_new_rates": ("Editors", "Editors"),
    "tariffs_program_duplicate": ("Editors", "Editors"),
    "tariffs_program_preview": ("Editors", "Publishers"),
    "tariffs_program_close": ("Publishers", "Publishers"),
    "tariffs_program_withdraw": ("Publishers", "Publishers"),
    "tariffs_program_history": ("Editors", "Editors"),
    "tariffs_program_revert": ("Publishers", "Publishers"),
    "tariffs_program_export": ("Editors", "Editors"),
    "tariffs_price_table": ("Editors", "Editors"),
    "tariffs_import": ("Editors", "Editors"),
    "tariffs_dry_run": ("Editors", "Publishers"),
    "tariffs_note_reviews": ("Editors", "Editors"),
    "tariffs_note_review": ("Editors", "Publishers"),
    "tariffs_batch": ("Editors", "Publishers"),
}


def test_role_table_covers_every_custom_page():
    standard_suffixes = (
        "_changelist",
        "_add",
        "_change",
        "_delete",
        "_history",
        "_revert",
        "_export",
        "_new_rate",
    )  # the same for every model
    names = {pattern.name for model in MODELS for pattern in admin.site._registry[model].urls if pattern.name}
    assert {name for name in names if not name.endswith(standard_suffixes)} <= set(MIN_ROLES_BY_PAGE)


@pytest.mark.parametrize("role", ROLES)
@pytest.mark.parametrize("name", MIN_ROLES_BY_PAGE)
def test_each_page_checks_each_role(make_staff_user, client, fixed, name, role):
    history.save_versions([fixed])
    arguments = {
        "tariffs_program_revert": [fixed.pk, Version.objects.get_for_object(fixed).get().pk],
        "tariffs_dry_run": [Upload.objects.create(content=b"").pk],
        "tariffs_note_review": [fixed.pk],
        "tariffs_batch": [Batch.objects.create(changes=[]).pk],
    }.get(name, [fixed.pk] if name.startswith("tariffs_program") and "export" not in name else [])
    path, user = (
        reverse(f"admin:{name}", args=arguments),
        create_logged_in_client(make_staff_user("someone", role)),
    )
    for method, min_role in zip(("get", "post"), MIN_ROLES_BY_PAGE[name], strict=True):
        assert "/admin/login/" in getattr(client, method)(path).url
        assert (getattr(user, method)(path).status_code == 403) == (ROLES.index(role) < ROLES.index(min_role))


def test_failed_logins_lock_out(client, make_staff_user):
    make_staff_user("clerk")
    for _ in range(5):
        client.post("/admin/login/", {"username": "clerk", "password": "wrong"})
    response = client.post("/admin/login/", {"username": "clerk", "password": PASSWORD})
    assert response.status_code == 429
    assert "Too many failed logins" in extract_text(response)


def test_lockout_is_not_extended_by_further_attempts(client, make_staff_user):
    def log_in_after(minutes, password):
        AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=minutes))
        return client.post("/admin/login/", {"username": "clerk", "password": password}).status_code

    make_staff_user("clerk")
    for _ in range(5):
        log_in_after(0, "wrong")
    assert [log_in_after(7, "wrong"), log_in_after(7, PASSWORD), log_in_after(2, PASSWORD)] == [429, 429, 302]


def test_an_editor_cannot_start_a_regulated_rate(editor):
    assert editor.get(build_admin_url(RegulatedCharge.objects.first(), "new_rate")).status_code == 403


def test_no_link_sends_an_editor_to_a_forbidden_page(editor, fixed):
    WholesalePrice.objects.filter(month="2026-11-01").delete()
    pending_urls, visited_patterns = ["/admin/", build_admin_url(fixed)], set()
    while pending_urls:
        path = pending_urls.pop()
        url_pattern = re.sub(r"\d+|[?#].*", "", path)
        if url_pattern not in visited_patterns and "logout" not in path:
            visited_patterns.add(url_pattern)
            page = editor.get(path)
            assert page.status_code in (200, 302), path
            pending_urls += map(unescape, re.findall(r'href="(/admin/[^"]+)"', page.content.decode()))
    assert len(visited_patterns) > 30
