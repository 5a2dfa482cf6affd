import re
import time
from decimal import Decimal

import pytest
from django.test import Client

from comparator.alerts.emails import build_subscription_url
from comparator.models import Subscription
from tests.mail import SITE_URL
from tests.pages import extract_form_fields, find_link
from tests.subscriptions import (
    GREEN_TARIFF_PARAMETERS,
    SUBSCRIBER_EMAIL,
    create_subscription,
    post_sign_up,
    sign_up_and_confirm,
)

pytestmark = pytest.mark.usefixtures("mailbox")


def build_page_url(subscription):
    return build_subscription_url(subscription).removeprefix(SITE_URL)


def edit_parameters(client, subscription, **changes):
    edit_url = find_link(client.get(build_page_url(subscription)), "Change my answers")
    response = client.post(edit_url, extract_form_fields(client.get(edit_url)) | changes)
    subscription.refresh_from_db()
    return response


def test_get_changes_nothing_and_post_confirms(client, mailbox):
    post_sign_up(client)
    (email,) = mailbox.pop_emails()
    before = Subscription.objects.values().get()
    for url in (
        email.subscription_url,
        email.subscription_url + "&action=confirm",
        email.find_link("/watch/stop/"),
    ):
        response = client.get(url)
        assert response.status_code == 200
        assert "no-store" in response["Cache-Control"]
    assert Subscription.objects.values().get() == before

    client.post(email.subscription_url, {"action": "confirm"})
    assert Subscription.objects.values_list("confirmed", "baseline_saving").get() == (True, Decimal("197.45"))


@pytest.mark.parametrize("action", ["confirm", "switch", "still_right", "preferences", "answers", "unknown"])
def test_only_a_known_completed_action_shows_a_status_message(client, action):
    page = client.get(f"{build_page_url(create_subscription())}&done={action}")
    assert bool(re.search(r'class="notice"\s+role="status"', page.text)) == (action != "unknown")


def test_confirmation_expires_after_seven_days(client, freeze_date):
    url = build_page_url(create_subscription(confirmed=False))
    freeze_date("2027-01-01")
    assert client.post(url, {"action": "confirm"}).status_code == 404


def test_email_is_limited_to_five_subscriptions(client, mailbox):
    for kwh in range(5):
        create_subscription(GREEN_TARIFF_PARAMETERS | {"kwh": str(kwh)})
    email = sign_up_and_confirm(client, mailbox)
    assert client.post(email.subscription_url, {"action": "confirm"}).context["subscription_limit"] == 5
    assert Subscription.objects.filter(confirmed=True).count() == 5


def test_expired_or_altered_token_gets_the_new_link_form(client, monkeypatch):
    url = build_page_url(create_subscription())
    altered = client.get(url.replace("token=", "token=x"))
    expired_time = time.time() + 31 * 24 * 3600
    monkeypatch.setattr(time, "time", lambda: expired_time)
    for response in (altered, client.get(url), client.post(url, {"action": "delete"})):
        assert (response.status_code, extract_form_fields(response)["email"]) == (403, [""])
    assert Subscription.objects.exists()


def test_one_click_unsubscribe_works_after_secret_key_rotation(client, mailbox, settings):
    other = create_subscription(GREEN_TARIFF_PARAMETERS | {"kwh": "900"})
    raw = sign_up_and_confirm(client, mailbox).raw.decode()  # a parser would hide RFC 2047 encoding
    assert "\r\nList-Unsubscribe-Post: List-Unsubscribe=One-Click\r\n" in raw
    settings.SECRET_KEY = "another key"
    url = re.search(rf"\r\nList-Unsubscribe: <{SITE_URL}(\S+)>\r\n", raw)[1]
    for _click in range(2):
        response = Client(enforce_csrf_checks=True).post(url, {"List-Unsubscribe": "One-Click"})
        assert response.status_code == 200
    assert list(Subscription.objects.all()) == [other]


def test_truncated_unsubscribe_key_returns_404(client):
    assert client.post(f"/watch/stop/?key={create_subscription().unsubscribe_key[:-3]}").status_code == 404


@pytest.mark.parametrize(("action", "expected_count"), [("delete", 2), ("delete_all", 1)])
def test_delete_actions_remove_only_the_subscribers_rows(client, action, expected_count):
    subscription, *_others = (
        create_subscription(),
        create_subscription(),
        create_subscription(email="nikos@example.com"),
    )
    client.post(build_page_url(subscription), {"action": action})
    assert Subscription.objects.count() == expected_count


def test_preferences_update_the_threshold_and_language(client):
    client.post(
        build_page_url(create_subscription()),
        {"action": "preferences", "least_saving": "120", "language": "el"},
    )
    assert Subscription.objects.values_list("least_saving", "language").get() == (120, "el")


def test_switch_replaces_the_contract_and_can_be_corrected(client):
    old_contract = {
        "current_day_rate": "0.2",
        "current_supplier": "beta",
        "current_until": "2027-03",
        "exit_fee": "30",
    }
    subscription = create_subscription({"kwh": "3600"} | old_contract)
    for program, day in (
        ("beta-gift", "01/12/2026"),
        ("beta-gift", "10/12/2026"),
        ("alfa-fixed", "01/11/2026"),
    ):
        client.post(build_page_url(subscription), {"action": "switch", "program": program, "day": day})
    subscription.refresh_from_db()
    assert subscription.parameters == {"kwh": "3600", "current": "alfa-fixed", "current_since": "2026-11-01"}
    assert subscription.previous_contract == old_contract


@pytest.mark.parametrize(
    ("field", "text"),
    [("day", "01/02/2027"), ("day", "01/12/2023"), ("day", "soon"), ("program", "beta-business")],
)
def test_invalid_switch_is_rejected(client, field, text):
    data = {"action": "switch", "program": "alfa-fixed", "day": "01/12/2026", field: text}
    assert list(client.post(build_page_url(create_subscription()), data).context["switch_form"].errors) == [
        field
    ]
    assert Subscription.objects.get().parameters == GREEN_TARIFF_PARAMETERS


def test_edited_parameters_are_stored_and_reset_the_baseline(client):
    subscription = create_subscription(GREEN_TARIFF_PARAMETERS | {"ebill": "1"})
    edit_parameters(client, subscription, kwh="7,200", ebill=[])
    assert subscription.parameters == GREEN_TARIFF_PARAMETERS | {"kwh": "7200"}
    assert subscription.baseline_saving == Decimal("435.05")  # (7,200 × 0.06 − 36.50) × 1.1


def test_invalid_edit_changes_nothing(client):
    subscription = create_subscription()
    assert "kwh" in edit_parameters(client, subscription, kwh="lots").context["form"].errors
    assert subscription.parameters == GREEN_TARIFF_PARAMETERS


def test_invalid_stored_parameters_can_be_corrected(client):
    subscription = create_subscription(GREEN_TARIFF_PARAMETERS | {"current": "gone", "old_name": "1"})
    edit_parameters(client, subscription, current="alfa-green")
    assert subscription.parameters == GREEN_TARIFF_PARAMETERS


def test_staff_see_only_counts(editor, publisher, admin_client):
    subscription = create_subscription(previous_contract={"current": "beta-gift"})
    create_subscription(), create_subscription(confirmed=False)
    for staff in (editor, publisher, admin_client):
        page = staff.get(find_link(staff.get("/admin/", {"lang": "en"}), "Watches"))
        assert re.findall(r"<td>(\d+)</td>", page.text) == ["2", "1", "1", "0", "1"]
        assert SUBSCRIBER_EMAIL not in page.content.decode()
        assert staff.get(f"/admin/comparator/subscription/{subscription.pk}/change/").status_code == 404
