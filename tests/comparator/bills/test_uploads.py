import re
from html import unescape
from urllib.parse import parse_qsl, urlsplit

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from tests.bills import BILL_FIELDS, BILL_TEXT, METER_FILE
from tests.pages import extract_form_fields, extract_text


def test_the_redirect_url_contains_only_the_parsed_fields(client):
    response = client.post("/bill/?lang=en", {"text": BILL_TEXT})
    expected = {name: str(value) for name, value in BILL_FIELDS.items()} | {"step": "confirm", "lang": "en"}
    assert dict(parse_qsl(urlsplit(response["Location"]).query)) == expected


def test_an_upload_needs_no_cookie_and_sets_none(db):
    response = Client(enforce_csrf_checks=True).post("/bill/", {"text": BILL_TEXT})
    assert (response.status_code, dict(response.cookies)) == (303, {})


def test_an_empty_form_shows_the_required_message(client):
    assert "Choose the bill's PDF, or paste its text." in extract_text(client.post("/bill/", {"text": " "}))


def test_a_meter_file_redirects_to_the_meter_page_with_existing_parameters(client):
    url = client.post("/bill/?kva=12", {"file": SimpleUploadedFile("use.csv", METER_FILE)})["Location"]
    assert url.startswith("/meter/?kva=12&") and "monthly_kwh=" in url


def test_a_single_rate_is_moved_to_day_rate(client):
    text = BILL_TEXT.replace("(150kWhx0,16000€/kWh)+(150kWh", "(300kWh")
    assert "&day_rate=0.16&" in client.post("/bill/", {"text": text})["Location"]


def test_an_upload_from_the_ranking_page_preserves_its_parameters(client):
    ranking_html = client.get("/?kwh=3000&social=A&direct_debit=1").content.decode()
    action = unescape(re.search(r'class="upload".*?action="([^"]*)"', ranking_html, re.DOTALL)[1])
    fields = extract_form_fields(client.post(action, {"text": BILL_TEXT}, follow=True))
    assert (fields["social"], fields["direct_debit"]) == (["A"], ["1"])


ESTIMATED_BILL = BILL_TEXT.replace("Εκκαθαριστικός λογαριασμός", "Έναντι λογαριασμός")
ESTIMATE_NOTICES = {"en": "This is an estimated (έναντι) bill", "el": "Αυτός είναι λογαριασμός έναντι"}


@pytest.mark.parametrize("language", ESTIMATE_NOTICES)
@pytest.mark.parametrize(
    ("text", "is_estimated"), [(BILL_TEXT, False), (ESTIMATED_BILL, True)], ids=["settlement", "estimated"]
)
def test_the_estimate_notice_is_shown_only_for_an_estimated_bill(client, language, text, is_estimated):
    response = client.post(f"/bill/?lang={language}", {"text": text}, follow=True)
    assert (ESTIMATE_NOTICES[language] in extract_text(response)) == is_estimated
    assert ("estimated" in extract_form_fields(response)) == is_estimated


@pytest.mark.parametrize(
    ("query", "is_estimated"), [("", False), ("&estimated=0", False), ("&estimated=1", True)]
)
def test_the_total_is_requested_unless_the_bill_is_estimated(client, query, is_estimated):
    response = client.get(f"/bill/?step=confirm&day_kwh=300{query}")
    assert (response.context["form"]["charged"].label in response.context["missing_labels"]) != is_estimated
    assert (ESTIMATE_NOTICES["en"] in extract_text(response)) == is_estimated


@pytest.mark.parametrize(
    ("text", "is_estimated"), [(BILL_TEXT, False), (ESTIMATED_BILL, True)], ids=["settlement", "estimated"]
)
def test_the_ranking_shows_the_estimate_checkbox_only_for_an_estimated_bill(client, text, is_estimated):
    fields = extract_form_fields(client.post("/bill/", {"text": text}, follow=True))
    ranking = client.get("/bill/", fields | {"step": "rank"}, follow=True)
    assert ranking.resolver_match.url_name == "ranking"
    assert ('name="bill_estimated"' in ranking.content.decode()) == is_estimated
