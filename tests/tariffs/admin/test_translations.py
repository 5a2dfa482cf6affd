"""Django and django-axes ship incomplete Greek. A message reported here belongs in admin/translations.py."""

import gettext
import json
import re
from pathlib import Path

import pytest
from axes.models import AccessAttempt, AccessFailureLog, AccessLog
from babel.messages.pofile import read_po
from django.contrib import admin
from django.urls import reverse
from django.utils import translation
from django.utils.translation import trans_real

from tests.pages import extract_text
from tests.tariffs.admin.helpers import list_custom_page_urls

ADMIN_SOURCE_CATALOGUES = Path(admin.__file__).parent / "locale/en/LC_MESSAGES"
# The sidebar and password reset by email are disabled.
UNUSED_MESSAGES = {
    "Sidebar",
    "Start typing to filter…",
    "Filter navigation items",
    "Forgotten your login credentials?",
    "In case you’ve forgotten, you are:",
}
GREEK = {"Accept-Language": "el"}


class MissRecorder(gettext.NullTranslations):
    """A fallback catalogue that records each message ID that the Greek catalogue lacks."""

    def __init__(self):
        super().__init__()
        self.message_ids = set()

    def gettext(self, message):
        self.message_ids.add(message)
        return message

    def ngettext(self, singular, plural, count):
        self.message_ids.add(singular)
        return super().ngettext(singular, plural, count)


@pytest.fixture
def untranslated(monkeypatch):
    recorder = MissRecorder()
    monkeypatch.setattr(trans_real.translation("el"), "_fallback", recorder)
    return recorder.message_ids


def read_admin_messages(domain):
    with (ADMIN_SOURCE_CATALOGUES / f"{domain}.po").open("rb") as source:
        return [message for message in read_po(source) if message.id]


def test_every_message_of_the_admin_has_greek(untranslated):
    with translation.override("el"):
        for message in read_admin_messages("django"):
            if message.pluralizable:
                translation.ngettext(*message.id, 2)
            elif message.context:
                translation.pgettext(message.context, message.id)
            else:
                translation.gettext(message.id)
    assert untranslated == UNUSED_MESSAGES


def test_every_message_of_the_admin_scripts_has_greek(administrator):
    script = administrator.get(reverse("admin:jsi18n"), headers=GREEK).text
    catalogue = json.loads(re.search(r"newcatalog = (\{.*?\n  \});", script, re.DOTALL)[1])
    expected = set()
    for message in read_admin_messages("djangojs"):
        message_id = message.id[0] if message.pluralizable else message.id
        expected.add(f"{message.context}\x04{message_id}" if message.context else message_id)
    assert expected - catalogue.keys() == set()
    assert catalogue["abbrev. day Thursday\x04Thur"] == "Πέμ"


def test_every_message_that_the_pages_render_has_greek(administrator, client, fixed, untranslated):
    AccessAttempt.objects.create(username="editor", failures_since_start=1)
    AccessFailureLog.objects.create(username="editor")
    AccessLog.objects.create(username="editor")
    urls = [reverse("admin:index"), reverse("admin:password_change"), *list_custom_page_urls(fixed)]
    for model in admin.site._registry:
        list_url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        urls += [list_url, f"{list_url}add/"]
        if row := model.objects.first():
            urls += [f"{list_url}{row.pk}/{page}/" for page in ("change", "delete", "history")]
    for url in urls:
        # Not every model has an add page or a delete page.
        assert administrator.get(url, headers=GREEK).status_code in (200, 403, 404), url
    assert client.get(reverse("admin:login"), headers=GREEK).status_code == 200
    assert untranslated == set()


@pytest.mark.parametrize(("failure_count", "expected"), [(2, "3"), (5, "Κλειδωμένος")])
def test_the_list_of_failed_logins_shows_the_attempts_left(administrator, failure_count, expected):
    AccessAttempt.objects.create(username="editor", failures_since_start=failure_count)
    response = administrator.get(reverse("admin:axes_accessattempt_changelist"), headers=GREEK)
    assert "Προσπάθειες που απομένουν" in extract_text(response)
    assert f'<td class="field-status">{expected}</td>' in response.text


def test_deleting_expired_attempts_is_reported_in_greek(administrator):
    attempt = AccessAttempt.objects.create(username="editor", failures_since_start=1)
    AccessAttempt.objects.update(attempt_time="2020-01-01T00:00Z")
    response = administrator.post(
        reverse("admin:axes_accessattempt_changelist"),
        {"action": "cleanup_expired_attempts", "_selected_action": attempt.pk},
        headers=GREEK,
        follow=True,
    )
    assert "Ληγμένες προσπάθειες που διαγράφηκαν: 1." in extract_text(response)


@pytest.mark.parametrize(
    ("language", "expected"),
    [
        ("en", ["Whether the user will be able", "the current password for this user will be lost"]),
        ("el", ["Αν ο χρήστης θα μπορεί", "το τωρινό συνθηματικό του χρήστη θα χαθεί"]),
    ],
)
def test_the_password_help_text_is_in_the_requests_language(
    administrator, make_staff_user, language, expected
):
    url = reverse("admin:auth_user_password_change", args=[make_staff_user("editor").pk])
    text = extract_text(administrator.get(url, headers={"Accept-Language": language}))
    assert [phrase for phrase in expected if phrase not in text] == []
