import pytest
from django.db import OperationalError

from tariffs.models import ErrorReport
from tests.pages import extract_form_fields, extract_text, find_link, submit_form

REPORT_URL = "/programs/alfa-fixed/report/"


def test_empty_report_is_not_saved(client):
    assert client.post(REPORT_URL, {"message": ""}).status_code == 200
    assert not ErrorReport.objects.exists()


def test_duplicate_submission_saves_one_report_and_redirects_twice(client, settings):
    settings.REPORTS_PER_HOUR = 1

    statuses = [client.post(REPORT_URL, {"message": "Wrong"}).status_code for _attempt in range(2)]

    assert statuses == [302, 302]
    assert ErrorReport.objects.count() == 1


def test_invalid_email_has_a_field_error(client):
    response = client.post(REPORT_URL, {"message": "Wrong", "contact": "maria at gmail"})

    form = response.context["form"]
    assert form.has_error("contact", "invalid")
    assert form.errors["contact"][0] in extract_text(response)
    assert not ErrorReport.objects.exists()


def test_line_break_counts_as_one_character(client):
    client.post(REPORT_URL, {"message": "\r\n".join(["abc"] * 499)})

    assert len(ErrorReport.objects.get().message) == 1995


def test_oversized_report_is_rejected_and_redisplayed(client):
    response = client.post(REPORT_URL, {"message": "a" * 2001})

    assert extract_form_fields(response)["message"] == ["a" * 2001]
    assert not ErrorReport.objects.exists()


def test_rate_limited_report_is_redisplayed(client):
    *_accepted, sixth = (client.post(REPORT_URL, {"message": f"Report {number}"}) for number in range(1, 7))

    assert sixth.status_code == 429
    assert extract_form_fields(sixth)["message"] == ["Report 6"]
    assert ErrorReport.objects.count() == 5


@pytest.mark.parametrize(
    "target", ["tariffs.catalogue.get_snapshot", "comparator.programs.views.save_error_report"]
)
def test_report_is_redisplayed_after_a_database_error(client, monkeypatch, target):
    def raise_operational_error(*args):
        raise OperationalError

    monkeypatch.setattr(target, raise_operational_error)

    response = client.post(REPORT_URL, {"message": "Wrong"})

    assert response.status_code == 503
    assert extract_form_fields(response)["message"] == ["Wrong"]


def test_confirmation_links_to_the_same_comparison(client):
    form = client.get(
        find_link(client.get("/programs/alfa-fixed/?kwh=4321&pick=beta-gift"), "Report an error")
    )

    confirmation = client.get(submit_form(client, form, message="Wrong").url)

    ranking_url = find_link(confirmation, "Back to the ranking")
    assert "kwh=4321" in ranking_url
    assert "pick=beta-gift" in ranking_url
    assert "sent" not in ranking_url
