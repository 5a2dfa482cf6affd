from random import Random

import pytest
from django.core.exceptions import ValidationError
from PIL import Image

from comparator.bills.parsers import images
from comparator.bills.parsers.images import decode_page
from tests.photographs import EXIF_ORIENTATION, encode_heic, encode_image

# A white portrait page. Its top left quarter is dark gray, which reveals any rotation.
GRAY = 60
PAGE = Image.new("RGB", (192, 256), "white")
PAGE.paste((GRAY, GRAY, GRAY), (0, 0, 96, 128))
QUARTER_CENTERS = ((560, 750), (1690, 750), (560, 2250), (1690, 2250))


def make_transparent_page():
    page = Image.new("RGBA", PAGE.size, (0, 0, 0, 0))
    page.paste((GRAY, GRAY, GRAY, 255), (0, 0, 96, 128))
    return page


def encode_rotated(file_format):
    exif = Image.Exif()
    exif[EXIF_ORIENTATION] = 6
    return encode_image(PAGE.rotate(90, expand=True), file_format, exif=exif)


ENCODERS = {
    "HEIC": lambda: encode_heic(PAGE),
    "tiled rotated HEIC": lambda: encode_heic(PAGE, tile_size=128, rotated=True),
    "10-bit tiled rotated HEIC": lambda: encode_heic(PAGE, bit_depth=10, tile_size=128, rotated=True),
    "monochrome HEIC": lambda: encode_heic(PAGE.convert("L")),
    "10-bit monochrome HEIC": lambda: encode_heic(PAGE.convert("L"), bit_depth=10),
    "transparent HEIC": lambda: encode_heic(make_transparent_page()),
    "rotated JPEG": lambda: encode_rotated("JPEG"),
    "CMYK JPEG": lambda: encode_image(PAGE.convert("CMYK"), "JPEG"),
    "rotated PNG": lambda: encode_rotated("PNG"),
    "transparent PNG": lambda: encode_image(make_transparent_page(), "PNG"),
    "transparent palette PNG": lambda: encode_image(make_transparent_page().quantize(2), "PNG"),
    "16-bit PNG": lambda: encode_image(
        PAGE.convert("I").point(lambda value: value * 257).convert("I;16"), "PNG"
    ),
}


@pytest.mark.parametrize("encoding", ENCODERS)
def test_a_page_is_decoded_upright_in_grayscale(encoding):
    image = decode_page(ENCODERS[encoding]())
    assert (image.mode, image.size) == ("L", (2250, 3000))
    assert [image.getpixel(center) for center in QUARTER_CENTERS] == pytest.approx(
        [GRAY, 255, 255, 255], abs=4
    )


NOISE = Image.frombytes("RGB", (256, 256), Random(0).randbytes(3 * 256 * 256))


@pytest.mark.parametrize("kept_percent", [1, 50, 95])
@pytest.mark.parametrize(
    "encode",
    [
        lambda: encode_heic(NOISE),
        lambda: encode_heic(NOISE, tile_size=128),
        lambda: encode_image(NOISE, "JPEG"),
        lambda: encode_image(NOISE, "PNG"),
    ],
    ids=["HEIC", "tiled HEIC", "JPEG", "PNG"],
)
def test_a_truncated_file_is_rejected(encode, kept_percent):
    data = encode()
    with pytest.raises(ValidationError, match="cannot open this picture"):
        decode_page(data[: len(data) * kept_percent // 100])


def test_a_heic_with_corrupt_pixel_data_is_rejected():
    header, marker, payload = encode_heic(NOISE).partition(b"mdat")
    with pytest.raises(ValidationError, match="cannot open this picture"):
        decode_page(header + marker + b"\xff" * len(payload))


def test_a_heic_above_the_megapixel_limit_is_rejected(monkeypatch):
    monkeypatch.setattr(images, "MAX_MEGAPIXELS", 0.04)  # PAGE has 192 × 256 = 49,152 pixels
    with pytest.raises(ValidationError, match="megapixels"):
        decode_page(encode_heic(PAGE))


@pytest.mark.parametrize("size", [(1, 10_000), (3000, 2)])
def test_an_extreme_aspect_ratio_is_rejected(size):
    with pytest.raises(ValidationError, match="cannot open this picture"):
        decode_page(encode_image(Image.new("L", size), "PNG"))
