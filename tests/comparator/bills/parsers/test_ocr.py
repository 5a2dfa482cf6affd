from random import Random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image

from comparator.bills.parsers import tesseract
from tests.photographs import encode_heic, encode_image, generate_bill_pages

needs_tesseract = pytest.mark.skipif(not tesseract.is_tesseract_installed(), reason="needs Tesseract")


def post_files(client, *files, path="/api/v1/read"):
    return client.post(path, {"file": [SimpleUploadedFile("page", data) for data in files]}, follow=True)


@needs_tesseract
def test_an_upside_down_scan_is_parsed_and_its_unverified_fields_are_highlighted(client):
    (page,), fields = generate_bill_pages(Random(0))
    response = post_files(client, encode_image(page.rotate(180), "PDF", resolution=254), path="/bill/")
    form = response.context["form"]
    assert (form.get_value("from").isoformat(), form.get_value("day_kwh")) == (
        fields["from"],
        fields["day_kwh"],
    )
    assert "day_kwh" in form.highlighted_fields
    assert response.content.count(b'<p class="notice">') == 1 + bool(response.context["missing_labels"])


@needs_tesseract
def test_a_tiled_rotated_heic_is_parsed(client):
    (page,), fields = generate_bill_pages(Random(0))
    heic = encode_heic(page.convert("RGB"), tile_size=512, rotated=True)
    form = post_files(client, heic, path="/bill/").context["form"]
    assert (form.get_value("from").isoformat(), form.get_value("day_kwh")) == (
        fields["from"],
        fields["day_kwh"],
    )


SMALL_PNG = encode_image(Image.new("L", (8, 8)), "PNG")
FILES_BY_ERROR_MESSAGE = {
    "more than 52 megapixels": [encode_image(Image.new("1", (8000, 8000)), "PNG")],
    "cannot open this picture": [SMALL_PNG[:45]],
    "We take JPEG, PNG and HEIC": [b"GIF89a"],
    "at most 4 pages": [SMALL_PNG] * 5,
}


@needs_tesseract
@pytest.mark.parametrize("message", FILES_BY_ERROR_MESSAGE)
def test_an_invalid_image_is_rejected_with_a_specific_message(client, message):
    assert message in post_files(client, *FILES_BY_ERROR_MESSAGE[message]).json()["errors"]["file"][0]


@pytest.mark.parametrize("is_installed", [True, False])
def test_the_camera_input_is_shown_only_with_tesseract(client, monkeypatch, is_installed):
    monkeypatch.setattr(tesseract, "is_tesseract_installed", lambda: is_installed)
    assert ('capture="environment"' in client.get("/bill/").content.decode()) == is_installed
