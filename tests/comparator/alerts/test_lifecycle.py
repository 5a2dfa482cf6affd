"""A subscription over two years, through the pages, the command and an SMTP server."""

from datetime import timedelta

from comparator.models import Subscription
from tariffs.models import AnnouncedPrice, Program
from tests.factories import TODAY, build_announced_prices, build_terms
from tests.subscriptions import mark_offers_seen_today, send_alerts, sign_up_and_confirm


def test_alerts_follow_a_subscriber_through_two_switches(client, mailbox, freeze_date, add_program):
    def run_alerts_until(last_day):
        """Run the command every fifth day on fresh offers. Return the dates with an email, and the last email."""
        nonlocal today
        alert_dates, email = [], None
        while str(today + timedelta(5)) <= last_day:
            freeze_date(today := today + timedelta(5))
            if today.day <= 5:
                mark_offers_seen_today()
            send_alerts()
            for email in mailbox.pop_emails():  # noqa: B007
                alert_dates.append(str(today))
        return alert_dates, email

    today = TODAY
    months = [f"{year}-{month:02}-01" for year in (2026, 2027, 2028) for month in range(1, 13)]
    add_program(
        "alfa-green",
        build_terms(tiers=[{"kind": "announced"}]),
        colour="green",
        announced=build_announced_prices("0.16", months),
    )
    sign_up_and_confirm(client, mailbox)
    assert run_alerts_until("2027-02-28")[0] == []  # the saving of 197 € is the baseline

    # 36.50 + 3,600 × 0.08 = 324.50 against 612.50, and VAT: 317 € less.
    add_program(
        "gamma-year", build_terms("0.08"), guarantee_months=12, commitment_months=12, successor="alfa-green"
    )
    alert_dates, email = run_alerts_until("2027-03-31")
    assert alert_dates == ["2027-03-05"]
    assert "€317" in email.text
    assert email.find_link("/programs/gamma-year/")

    client.post(email.subscription_url, {"action": "switch", "program": "gamma-year", "day": "01/04/2027"})
    Program.objects.filter(slug="gamma-year").update(availability="withdrawn")
    assert run_alerts_until("2027-10-02")[0] == []
    # Six months of 300 kWh, at 0.08 € less and 10% VAT: 158.40.
    assert "saved you €158 in 6 months" in client.get(email.subscription_url).context["realized_saving"]

    # The contract ends on 31 March 2028. These are the first runs within 45 and 10 days of that.
    alert_dates, email = run_alerts_until("2028-03-27")
    assert alert_dates == ["2028-02-18", "2028-03-24"]
    assert "31 Mar 2028" in email.text
    assert email.find_link("/programs/alfa-fixed/")

    client.post(email.subscription_url, {"action": "switch", "program": "alfa-fixed", "day": "01/04/2028"})
    AnnouncedPrice.objects.filter(month__gte="2028-06-01").update(price="0.2")
    assert run_alerts_until("2028-12-25")[0] == []
    assert Subscription.objects.get().parameters["current"] == "alfa-fixed"
