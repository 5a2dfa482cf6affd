from playwright.sync_api import expect

from comparator.alerts.emails import build_subscription_url
from comparator.models import Subscription
from tests.browser.accessibility import assert_accessible
from tests.mail import SITE_URL
from tests.subscriptions import SUBSCRIBER_EMAIL, create_subscription


def test_subscribe_edit_switch_and_unsubscribe_without_javascript(open_page, mailbox):
    page = open_page("/?kwh=3600&gifts=0", java_script_enabled=False)
    page.click("#verdict .reminder")
    page.select_option("#current", "alfa-green")
    page.fill("#email", SUBSCRIBER_EMAIL)
    page.press("#email", "Enter")
    expect(page.get_by_role("status")).to_be_visible()
    (email,) = mailbox.pop_emails()

    page.goto(email.subscription_url)
    page.get_by_role("button", name="Yes").click()
    expect(page.locator("#verdict")).to_contain_text("€197")
    page.get_by_role("link", name="Change my answers").click()
    page.fill("#kwh", "7200")
    page.get_by_role("button", name="Save").click()
    page.click("#switched button")
    expect(page.locator("#saved")).to_be_in_viewport()
    assert (
        Subscription.objects.get().parameters.items()
        >= {"current": "alfa-fixed", "kwh": "7200", "gifts": "0"}.items()
    )

    page.goto(email.find_link("/watch/stop/"))
    page.get_by_role("button", name="Delete").click()
    expect(page.get_by_role("status")).to_be_visible()
    assert not Subscription.objects.exists()


def test_subscription_link_adds_no_height(open_page):
    page = open_page("/?current=alfa-green", locale="el")
    box_with_link = page.locator("#result-1").bounding_box()
    page.locator("#verdict .reminder").evaluate("link => link.remove()")
    assert page.locator("#result-1").bounding_box() == box_with_link


def test_alert_pages_are_accessible(open_page, mailbox):
    path = build_subscription_url(create_subscription()).removeprefix(SITE_URL)
    assert_accessible(open_page, "/watch/", path, path.replace("/mine/", "/answers/"), "/privacy/")
