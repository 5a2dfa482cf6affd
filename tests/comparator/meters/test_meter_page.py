import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.utils import timezone

from comparator.comparison.messages.notes import format_notes
from comparator.comparison.notes import NoteCode
from comparator.comparison.query import ComparisonQuery
from comparator.comparison.services import compare_programs
from tariffs import catalogue
from tests.meter_files import HOURLY_WH, build_simple_csv, generate_readings
from tests.pages import extract_form_fields, extract_text, list_ranked_slugs

HALF_OF_APRIL = generate_readings("2026-04-01", 15)
TWELVE_APRILS = ";".join(["780"] * 12)  # 30 days of 26 kWh


def build_post_data(content):
    return {"file": SimpleUploadedFile("meter", content.encode())}


@pytest.fixture
def upload_file(client):
    return lambda content, query="": client.post(f"/bill/{query}", build_post_data(content), follow=True)


def test_the_api_returns_comparison_parameters(client):
    body = client.post("/api/v1/read", build_post_data(build_simple_csv(HALF_OF_APRIL))).json()
    assert (body["kind"], body["fields"]) == ("meter", {"monthly_kwh": TWELVE_APRILS, "hours": HOURLY_WH})


def test_the_api_rejects_a_file_without_a_unit(client):
    response = client.post("/api/v1/read", build_post_data(build_simple_csv().replace("kWh", "Consumption")))
    assert (response.status_code, "in kWh or in Wh" in response.json()["errors"]["file"][0]) == (400, True)


def test_the_summary_form_submits_the_consumption_with_the_existing_parameters(upload_file, client):
    fields = extract_form_fields(
        upload_file(build_simple_csv(HALF_OF_APRIL), "?kwh=1000&use=year&current=alfa-green")
    )
    expected = {"monthly_kwh": TWELVE_APRILS, "hours": HOURLY_WH, "smart_meter": "1", "current": "alfa-green"}
    expected["months_estimated"] = "11"
    assert {name: values[0] for name, values in fields.items()} == expected
    ranking = client.get("/", fields)
    assert list_ranked_slugs(ranking)[0] == "alfa-fixed"
    query = ComparisonQuery(ranking.wsgi_request.GET, catalogue.get_snapshot(), timezone.localdate())
    note = compare_programs(query.form).notes.consumption
    (message,) = format_notes(query.snapshot, [note])
    assert note.code == NoteCode.USE_FROM_PART_YEAR
    assert " 11 " in message and message in extract_text(ranking)


def test_an_invalid_summary_shows_the_upload_form(client):
    response = client.get("/meter/?monthly_kwh=1;2&gaps=x")
    assert response.templates[0].name == "meters/upload.html" and b'type="file"' in response.content
