"""Photographs at the documented size limits, under the real resource limits. docs/bills.md has the results."""

import time
from random import Random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from PIL import Image, ImageOps

from comparator.bills.parsers import tesseract
from tariffs.parsing import child_process
from tests.photographs import encode_heic, encode_image, generate_bill_pages

pytestmark = pytest.mark.skipif(not tesseract.is_tesseract_installed(), reason="needs Tesseract")

SIZES_BY_MEGAPIXELS = {12: (3024, 4032), 24: (4284, 5712), 48: (6048, 8064)}
ENCODERS = {
    "HEIC": encode_heic,
    "tiled HEIC": lambda image: encode_heic(image, tile_size=512, rotated=True),
    "10-bit HEIC": lambda image: encode_heic(image, bit_depth=10, tile_size=512, rotated=True),
    "JPEG": lambda image: encode_image(image, "JPEG"),
    "PNG": lambda image: encode_image(image.convert("RGBA"), "PNG", compress_level=3),
}
CASES = [
    *(
        (encoding, megapixels, page_count)
        for encoding in ("tiled HEIC", "JPEG", "PNG")
        for megapixels, page_count in ((12, 4), (24, 4), (48, 1), (48, 4))
    ),
    ("HEIC", 48, 1),
    ("10-bit HEIC", 24, 4),
    ("10-bit HEIC", 48, 1),
]


def make_photograph(encoding, megapixels):
    """Return the file of a one-page bill, and its expected fields."""
    (page,), expected = generate_bill_pages(Random(0))
    page = page.resize(SIZES_BY_MEGAPIXELS[megapixels], Image.Resampling.BILINEAR)
    return ENCODERS[encoding](ImageOps.colorize(page, "#201820", "#f0e8d8")), expected


def post_files(client, files):
    return client.post("/api/v1/read", {"file": [SimpleUploadedFile("page", data) for data in files]})


@pytest.mark.parametrize(("encoding", "megapixels", "page_count"), CASES)
def test_large_photographs_are_read(client, encoding, megapixels, page_count):
    data, expected = make_photograph(encoding, megapixels)
    start_time = time.monotonic()
    response = post_files(client, [data] * page_count)
    print(f"{page_count} × {megapixels} MP {encoding}: {time.monotonic() - start_time:.1f} s")
    assert response.status_code == 200, response.json()
    fields = response.json()["fields"]
    assert (fields["from"], fields["to"]) == (expected["from"], expected["to"])


@pytest.mark.parametrize("encoding", ["HEIC", "tiled HEIC", "PNG"])
def test_a_failed_allocation_is_rejected_with_a_message(client, monkeypatch, encoding):
    data, _expected = make_photograph(encoding, 48)
    for megabytes in range(120, 261, 20):  # each limit fails a different allocation
        monkeypatch.setattr(child_process, "MAX_MEMORY_BYTES", megabytes * 2**20)
        response = post_files(client, [data])
        assert response.status_code == 400
        # A failed allocation inside the HEVC decoder is reported as a decoding error.
        message = response.json()["errors"]["file"][0]
        assert "lower resolution" in message or "cannot open this picture" in message, megabytes
