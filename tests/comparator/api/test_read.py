import logging
import tempfile
import tracemalloc

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from comparator.bills.parsers import tesseract
from comparator.bills.uploads import BillOrMeterUploadForm
from comparator.server.limits import acquire_upload_slot
from tariffs import catalogue
from tariffs.parsing import child_process
from tests.bills import BILL_FIELDS, BILL_TEXT, METER_FILE, PERSONAL_DATA, build_pdf
from tests.oversized_workbooks import build_workbook_with_empty_cells


def upload_file(client, data):
    return client.post("/api/v1/read", {"file": SimpleUploadedFile("ΔΟΚΙΜΑΣΤΙΚΗ.pdf", data)})


def test_pasted_text_is_parsed(client):
    body = client.post("/api/v1/read", {"text": BILL_TEXT}).json()
    assert body == {
        "kind": "bill",
        "fields": BILL_FIELDS,
        "missing": [],
        "notes": [],
        "estimated": False,
        "to_check": [],
    }


@pytest.mark.parametrize(
    "data",
    [build_pdf(BILL_TEXT), BILL_TEXT.encode("cp1253"), BILL_TEXT.encode("utf-16")],
    ids=["pdf", "cp1253", "utf-16"],
)
def test_bill_file_is_parsed(client, data):
    assert upload_file(client, data).json()["fields"] == BILL_FIELDS


def test_meter_file_is_detected(client):
    body = upload_file(client, METER_FILE).json()
    assert (body["kind"], list(body["fields"])) == ("meter", ["monthly_kwh", "hours"])
    assert any(" 48 kWh." in note for note in body["notes"])


def test_missing_fields_are_listed(client):
    body = client.post("/api/v1/read", {"text": "Κατανάλωση 300 kWh\nΠοσό πληρωμής 90,00"}).json()
    assert body["missing"] == ["from", "to", "kva", "program", "municipal"]


FILES_BY_ERROR_MESSAGE = {
    "locked with a password": build_pdf(BILL_TEXT, locked=True),
    "more than 10 pages": build_pdf(*["a"] * 11),
    "is damaged": b"%PDF-1.7 and no more",
    "a PDF of up to 10 MB": b"%PDF-" + bytes(10 * 2**20),
    "a meter file of up to 20 MB": bytes(21 * 2**20),
    "found no period": b"",
}


@pytest.mark.parametrize("message", FILES_BY_ERROR_MESSAGE)
def test_unreadable_file_has_a_specific_error_message(client, message):
    response = upload_file(client, FILES_BY_ERROR_MESSAGE[message])
    assert response.status_code == 400
    assert message in response.json()["errors"]["file"][0]


def test_pdf_over_the_time_limit_is_rejected(client, monkeypatch):
    monkeypatch.setattr(child_process, "WALL_CLOCK_FACTOR", 0.0001)
    assert "PDF is too heavy" in upload_file(client, build_pdf(BILL_TEXT)).json()["errors"]["file"][0]


def test_small_workbook_over_the_memory_limit_is_rejected(client, monkeypatch):
    monkeypatch.setattr(child_process, "MAX_MEMORY_BYTES", 200 * 2**20)  # a lower limit makes the test faster
    assert (
        "file is too heavy"
        in upload_file(client, build_workbook_with_empty_cells(2_000_000)).json()["errors"]["file"][0]
    )


@pytest.mark.parametrize("path", ["/api/v1/read", "/bill/"])
def test_file_is_rejected_while_all_upload_slots_are_in_use(client, path):
    with acquire_upload_slot(), acquire_upload_slot():
        response = client.post(path, {"file": SimpleUploadedFile("use.csv", METER_FILE)})
    assert (response.status_code, response["Retry-After"]) == (503, "10")


def test_pasted_text_needs_no_upload_slot(client):
    with acquire_upload_slot(), acquire_upload_slot():
        assert client.post("/api/v1/read", {"text": BILL_TEXT}).status_code == 200


def test_rejected_file_releases_its_upload_slot(client):
    with acquire_upload_slot():
        assert [upload_file(client, data).status_code for data in (b"", METER_FILE)] == [400, 200]


def test_large_file_is_not_written_to_disk_or_logged(client, monkeypatch, caplog):
    monkeypatch.setattr(tempfile, "_mkstemp_inner", None)  # any temporary file would now fail
    caplog.set_level(logging.DEBUG)
    response = upload_file(client, build_pdf(BILL_TEXT + " " * 10) + b"\n%" + b"0" * 4 * 2**20)
    assert response.json()["fields"] == BILL_FIELDS
    assert not any(word in caplog.text + response.content.decode() for word in PERSONAL_DATA)


@pytest.mark.parametrize("prefix", [b"PK\x03\x04", b"%PDF-", b"no bill"])
def test_rejected_file_is_not_retained_in_memory(rf, db, prefix):
    request = rf.post("/", {"file": SimpleUploadedFile("a", prefix + b" " * 2**21)})
    tracemalloc.start()
    form = BillOrMeterUploadForm(request, catalogue.get_snapshot())
    assert not form.is_valid()
    request.close()
    retained_bytes, _peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert retained_bytes < 2**21


def test_uploads_are_rate_limited(client, settings):
    settings.UPLOADS_PER_MINUTE = 0
    assert client.post("/api/v1/read", {"text": BILL_TEXT}).status_code == 429


def test_oversized_text_is_rejected_without_logging_an_exception(client, caplog):
    response = client.post("/api/v1/read", {"text": "a" * 3 * 2**20})
    assert "too much text" in response.json()["errors"]["text"][0]
    assert not any(record.exc_info for record in caplog.records)


@pytest.mark.parametrize("data", [build_pdf(""), b"\xff\xd8\xff\xe0 JFIF"], ids=["scan", "photograph"])
def test_image_without_tesseract_is_rejected_with_an_alternative(client, monkeypatch, data):
    monkeypatch.setattr(tesseract, "is_tesseract_installed", lambda: False)
    assert "your phone can" in upload_file(client, data).json()["errors"]["file"][0]
