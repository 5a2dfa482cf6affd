import pytest
from django.urls import reverse

from tariffs.models import Flag, Tier
from tests.pages import extract_text, submit_form
from tests.tariffs.admin.helpers import parse_acknowledgement_keys


def resolve_all_flags(publisher):
    flag_ids = list(Flag.objects.values_list("pk", flat=True))
    return publisher.post(
        reverse("admin:tariffs_flag_changelist"), {"action": "resolve", "_selected_action": flag_ids}
    )


@pytest.fixture
def confirmation_page(publisher):
    Flag.objects.update(code=Flag.Code.DOUBT, detail="0.0145 is far from the usual")
    return resolve_all_flags(publisher)


def test_bulk_resolve_requires_acknowledging_an_anomaly_flag(confirmation_page):
    assert "0.0145 is far from the usual" in extract_text(confirmation_page)
    assert not Flag.objects.filter(resolved=True).exists()


def test_acknowledged_anomaly_flag_is_resolved(publisher, confirmation_page):
    submit_form(publisher, confirmation_page, confirmed=parse_acknowledgement_keys(confirmation_page))
    assert not Flag.objects.filter(resolved=False).exists()


def test_note_flags_need_no_acknowledgement(publisher):
    Flag.objects.update(code=Flag.Code.NOTE)
    resolve_all_flags(publisher)
    assert not Flag.objects.filter(resolved=False).exists()


def test_ranking_impact_of_a_lifted_quarantine_requires_acknowledgement(publisher, fixed):
    fixed.flags.create(code=Flag.Code.DOUBT, digest="held", month="2020-01-01")
    Tier.objects.filter(terms__program=fixed).update(discounted_price="0.01")
    assert "the cheapest until now" in extract_text(resolve_all_flags(publisher))
