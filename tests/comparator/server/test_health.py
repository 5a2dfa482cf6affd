import pytest

from tariffs.models import Assumptions, Program

# Today is 25 December.
FRESH, OLD = "2026-12-11", "2026-12-10"


@pytest.fixture
def offers(db):
    Assumptions.objects.update(confirm_after_days=14)
    return Program.objects.on_sale().filter(catalogue__slug="market")


@pytest.mark.parametrize(("seen", "code", "status"), [(FRESH, 200, "ok"), (OLD, 503, "stale")])
def test_offers_turn_stale_when_customers_are_told_to_confirm_them(client, offers, seen, code, status):
    offers.update(last_seen_on_sale=seen)
    response = client.get("/health/offers", headers={"Host": "10.0.0.7"})
    assert (response.status_code, response.json()["status"]) == (code, status)


def test_one_fresh_offer_does_not_hide_the_stale(client, offers):
    count = offers.update(last_seen_on_sale=OLD)
    offers.filter(slug="alfa-fixed").update(last_seen_on_sale=FRESH)
    expected = {"status": "stale", "on_sale": count, "stale": count - 1, "stale_after_days": 14}
    assert client.get("/health/offers").json() == expected


def test_stale_offers_leave_the_site_healthy(client, offers):
    offers.update(last_seen_on_sale=OLD)
    response = client.get("/health")
    assert (response.status_code, response.json()) == (200, {"status": "ok"})
