from datetime import UTC, date, datetime

import pytest
from django.utils import timezone

from comparator.alerts.evaluation import evaluate_subscription
from comparator.models import Subscription
from tariffs import catalogue
from tests.factories import TODAY
from tests.pages import extract_form_fields, extract_text, find_link
from tests.subscriptions import (
    GREEN_TARIFF_PARAMETERS,
    SUBSCRIBER_EMAIL,
    create_subscription,
    post_sign_up,
    sign_up_and_confirm,
)

pytestmark = pytest.mark.usefixtures("mailbox")


@pytest.fixture(autouse=True)
def freeze_rate_limit_window(monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: datetime(2026, 12, 25, 10, 30, tzinfo=UTC))


@pytest.mark.parametrize("page", ["/", "/programs/alfa-fixed/"])
def test_recommendation_links_to_a_sign_up_form_with_only_an_email_field(client, page):
    form = client.get(find_link(client.get(page, GREEN_TARIFF_PARAMETERS), "Tell me when"))
    assert extract_form_fields(form).keys() == {"csrfmiddlewaretoken", "email"}
    assert client.get(find_link(form, "calendar")).status_code == 200


def test_without_a_mail_server_only_the_calendar_reminder_is_offered(client, settings):
    settings.SENDS_MAIL = False
    parameters = {"current": "beta-gift"}
    assert all(
        b"/watch/" not in client.get(page, parameters).content for page in ("/", "/programs/alfa-fixed/")
    )
    assert post_sign_up(client).status_code == 404
    assert client.get(find_link(client.get("/", parameters), "Remind me")).status_code == 200


def test_sign_up_requires_a_current_program(client, mailbox):
    assert "current" in post_sign_up(client, {"kwh": 3600}).context["contract_form"].errors
    assert mailbox.pop_emails() == []
    post_sign_up(client, {"kwh": 3600}, current="alfa-green", current_since="2024-01")
    assert Subscription.objects.get().parameters == GREEN_TARIFF_PARAMETERS


@pytest.mark.parametrize(
    "parameters",
    [
        {"current": "alfa-fixed"},
        {"current_supplier": "alfa", "monthly_eur": "90"},
        {
            "current": "beta-gift",
            "current_until": "2027-05",
            "home": "average-home",
            "social": "A",
            "adults": 2,
        },
        {"current_day_rate": "0,19", "current_supplier": "beta", "monthly_kwh": "900;" * 11 + "0"},
        GREEN_TARIFF_PARAMETERS
        | {
            "kwh": "",
            "bill_day_kwh": 900,
            "bill_night_kwh": 300,
            "bill_from": "1/1/2026",
            "bill_to": "30/4/2026",
        },
        GREEN_TARIFF_PARAMETERS
        | {"conditions": "student", "gifts": 0, "wholesale": "150", "area_m2": 80, "hours": "1;" * 23 + "2"},
    ],
)
def test_stored_parameters_give_the_same_recommendation_and_round_trip_through_the_edit_form(
    client, mailbox, parameters
):
    expected = client.get("/", parameters).context["recommendation"]
    page = client.get(sign_up_and_confirm(client, mailbox, parameters).subscription_url)
    assert page.context["recommendation"]["sentences"] == expected["sentences"]
    assert page.context["recommendation"]["amount"] == expected["amount"]

    before = Subscription.objects.values("parameters", "assumed_fields").get()
    edit_url = find_link(page, "Change my answers")
    assert client.post(edit_url, extract_form_fields(client.get(edit_url))).status_code == 302
    assert Subscription.objects.values("parameters", "assumed_fields").get() == before


def test_inferred_signing_month_is_fixed_and_stays_marked_as_assumed(client):
    post_sign_up(client, {"current": "alfa-fixed", "start": "2027-03"})
    for day in (TODAY, date(2027, 9, 1)):
        request = evaluate_subscription(
            Subscription.objects.get(), catalogue.get_snapshot(), day
        ).comparison.request
        assert (request.current.joined, request.sources.assumed) == (date(2026, 12, 1), {"current_since"})


def test_confirmation_email_contains_no_visitor_input(client, mailbox, settings):
    settings.ALLOWED_HOSTS = ["other.example"]
    client.post(
        "/watch/?kwh=4321&current=alfa-green&q=planted",
        {"email": SUBSCRIBER_EMAIL},
        headers={"Host": "other.example"},
    )
    (message,) = mailbox.pop_emails()
    assert not [
        word for word in ("4321", "4,321", "planted", "other.example", "Alfa") if word in str(message)
    ]


def test_existing_email_gets_the_same_response_and_its_subscription_is_unchanged(client, mailbox):
    existing = create_subscription()
    before = Subscription.objects.values().get()
    mailbox.rejections["gone@example.com"] = "550 No such user"
    redirect_urls = [
        post_sign_up(client, GREEN_TARIFF_PARAMETERS | {"kwh": kwh}, email).url.replace(kwh, "")
        for email in (SUBSCRIBER_EMAIL, "gone@example.com")
        for kwh in ("3600", "9000")
    ]
    assert len(set(redirect_urls)) == 1
    assert Subscription.objects.values().get(pk=existing.pk) == before


def test_confirmations_are_limited_to_three_per_recipient_per_day(client, mailbox):
    for email in (SUBSCRIBER_EMAIL, SUBSCRIBER_EMAIL, "Maria@Example.com", "maria+more@example.com"):
        assert post_sign_up(client, email=email).status_code == 302
    assert (len(mailbox.pop_emails()), Subscription.objects.count()) == (3, 1)


def test_sign_ups_are_limited_to_five_per_ip_address_per_hour(client):
    statuses = [post_sign_up(client, email=f"{number}@example.com").status_code for number in range(6)]
    assert statuses == [302] * 5 + [429]


@pytest.mark.parametrize(
    "email",
    ["", "maria", "aydın@example.org", "a@example.com,b@example.com", "a@example.com\nBcc: b@example.com"],
)
def test_invalid_email_is_rejected(client, mailbox, email):
    assert "email" in post_sign_up(client, email=email).context["form"].errors
    assert mailbox.pop_emails() == []


def test_mail_outage_preserves_the_form_and_consumes_no_quota(client, mailbox, caplog):
    mailbox.stop()
    for _attempt in range(3):
        response = post_sign_up(client)
    assert (response.status_code, extract_form_fields(response)["email"]) == (503, [SUBSCRIBER_EMAIL])
    assert SUBSCRIBER_EMAIL not in caplog.text
    assert not Subscription.objects.exists()
    mailbox.start()
    post_sign_up(client)
    assert len(mailbox.pop_emails()) == 1


def test_new_link_is_sent_only_for_confirmed_subscriptions(client, mailbox):
    create_subscription(), create_subscription(email="nikos@example.com", confirmed=False)
    emails = (SUBSCRIBER_EMAIL, "nikos@example.com", "eleni@example.com")
    assert (
        len({extract_text(client.post("/watch/link/", {"email": email}, follow=True)) for email in emails})
        == 1
    )
    (message,) = mailbox.pop_emails()
    assert SUBSCRIBER_EMAIL in extract_text(client.get(message.subscription_url))
