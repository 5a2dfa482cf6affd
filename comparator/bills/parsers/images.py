"""Decodes an uploaded page and prepares it for OCR. Import it only in a child process: it loads the decoders."""

import io
from collections.abc import Callable
from itertools import pairwise
from math import atan, degrees

import pillow_heif
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from PIL import Image, ImageChops, ImageFilter, ImageMath, ImageOps
from pypdfium2 import PdfiumError, PdfPage

type Size = tuple[int, int]

MAX_MEGAPIXELS = 52  # slightly above a 50-megapixel phone camera
MAX_ASPECT_RATIO = 100  # above this, deskewing could scale the shorter side to 0 pixels
STRIP_HEIGHT = 128  # pixel rows converted at a time, so that the full-size image is never copied
DECODING_ERRORS = (OSError, ValueError, EOFError, SyntaxError, RuntimeError, PdfiumError)

PAGE_SIDE = 3000  # pixels on the longer side: small print stays legible, and more is only slower
INK_MASK_SIDE = 750  # enough to resolve the rows of text
BACKGROUND_SIDE = 375  # at this size, letter strokes are thinner than the background filters
INK_THRESHOLD = 190  # a darker pixel, out of 255, is ink once the background is white
BRIGHTNESS_OFFSET = 60  # added before dividing, so that noise in a dark background does not become ink
FAINT_INK_THRESHOLD = 225
MIN_TABLE_LINE_LENGTH = 70  # pixels: a horizontal stroke of this length is not part of a letter
MAX_SLOPE = 0.4  # about 22°

pillow_heif.options.DECODE_THREADS = 0  # decode tiles in the calling thread
Image.MAX_IMAGE_PIXELS = None  # _validate_size applies MAX_MEGAPIXELS, with a message


def decode_page(page: bytes | PdfPage) -> Image.Image:
    """Return `page` upright, in mode "L", with a longer side of PAGE_SIDE pixels.

    `page` is a JPEG, PNG or HEIC file, or a page of a scanned PDF. Raises ValidationError if it is invalid, and
    MemoryError if an allocation fails.
    """
    try:
        if isinstance(page, PdfPage):
            return _render_pdf_page(page)
        return _decode_heif(page) if pillow_heif.is_supported(page) else _decode_jpeg_or_png(page)
    except DECODING_ERRORS as error:
        if str(error).startswith("Memory allocation error"):  # pillow-heif raises it as RuntimeError
            raise MemoryError from None
        raise _build_decoding_error() from None


def _render_pdf_page(page: PdfPage) -> Image.Image:
    image: Image.Image = page.render(scale=PAGE_SIDE / max(page.get_size()), grayscale=True).to_pil()
    _validate_size(image.size)
    return image.convert("L")


def _decode_jpeg_or_png(data: bytes) -> Image.Image:
    image = Image.open(io.BytesIO(data), formats=("JPEG", "PNG"))
    _validate_size(image.size)
    image.draft("L", (PAGE_SIDE * 3 // 4, PAGE_SIDE * 3 // 4))  # decodes a JPEG at a reduced size
    image.load()
    grayscale = _merge_strips(image.size, lambda top, bottom: image.crop((0, top, image.width, bottom)))
    grayscale.info = image.info  # holds the EXIF orientation
    return ImageOps.exif_transpose(grayscale)


def _decode_heif(data: bytes) -> Image.Image:
    """Read libheif's buffer directly: pillow-heif's Pillow plugin would copy it, at 4 bytes a pixel.

    libheif applies the file's rotation, so the EXIF orientation must not be applied again.
    """
    _validate_heif_length(data)
    heif = pillow_heif.open_heif(data, remove_stride=False)
    _validate_size(heif.size)
    pixels, stride = memoryview(heif.data), heif.stride
    width = heif.size[0]  # decoding can change the size

    def get_strip(top: int, bottom: int) -> Image.Image:
        rows = pixels[top * stride : bottom * stride].tobytes()
        return Image.frombytes(heif.mode, (width, bottom - top), rows, "raw", heif.mode, stride)

    return _merge_strips(heif.size, get_strip)


def _validate_heif_length(data: bytes) -> None:
    """Reject a file that ends inside its pixel data ("mdat" box): libheif would leave the missing tiles blank."""
    offset = 0
    while offset < len(data):
        box_size = int.from_bytes(data[offset : offset + 4])
        if box_size == 1:  # a 64-bit size follows the type
            box_size = int.from_bytes(data[offset + 8 : offset + 16])
        if data[offset + 4 : offset + 8] == b"mdat" and offset + box_size > len(data):
            raise _build_decoding_error()
        offset += box_size or len(data)  # a size of 0 extends to the end of the file


def _merge_strips(size: Size, get_strip: Callable[[int, int], Image.Image]) -> Image.Image:
    """Return the image of `size` in grayscale, scaled to PAGE_SIDE. `get_strip(top, bottom)` returns its rows."""
    width, height = (round(length * PAGE_SIDE / max(size)) for length in size)
    merged = Image.new("L", (width, size[1]), "white")  # transparent pixels stay white
    for top in range(0, merged.height, STRIP_HEIGHT):
        strip = get_strip(top, min(top + STRIP_HEIGHT, merged.height))
        if strip.mode == "I;16":  # convert() would clip 16-bit values to 255
            strip = strip.point(lambda value: value / 256)
        strip = strip.convert("LA" if strip.has_transparency_data else "L").resize((width, strip.height))
        merged.paste(strip, (0, top), mask=strip if strip.mode == "LA" else None)
    return merged.resize((width, height))


def _validate_size(size: Size) -> None:
    if size[0] * size[1] > MAX_MEGAPIXELS * 10**6:
        message = _("This picture has more than %(limit)s megapixels. Take it again at a lower resolution.")
        raise ValidationError(message % {"limit": MAX_MEGAPIXELS}, "picture")
    if max(size) > MAX_ASPECT_RATIO * min(size):
        raise _build_decoding_error()


def _build_decoding_error() -> ValidationError:
    message = _(
        "We cannot open this picture. We take JPEG, PNG and HEIC. Take it again, or type the figures."
    )
    return ValidationError(message, "picture")


def prepare_page_for_ocr(photograph: Image.Image) -> Image.Image:
    """Return `photograph` as dark text on white, in horizontal rows. It may still be upside down."""
    page = _normalize_illumination(ImageOps.contain(photograph, (PAGE_SIDE, PAGE_SIDE)))
    ink = _build_ink_mask(page)
    sharpness, slope = _find_best_slope(ink)
    rotated_sharpness, rotated_slope = _find_best_slope(ink.transpose(Image.Transpose.ROTATE_90))
    if rotated_sharpness > sharpness:
        page, slope = page.transpose(Image.Transpose.ROTATE_90), rotated_slope
    page = page.rotate(degrees(atan(slope)), Image.Resampling.BICUBIC, expand=True, fillcolor=255)
    top_slope, bottom_slope = _find_perspective_slopes(_build_ink_mask(page))
    return _remove_table_lines(_deskew_rows(page, top_slope, bottom_slope, fill_color=255))


def _remove_table_lines(page: Image.Image) -> Image.Image:
    """Erase horizontal table lines in place, because Tesseract misreads the words that touch them."""
    radius = MIN_TABLE_LINE_LENGTH // 2
    ink = page.point(lambda value: 255 * (value < FAINT_INK_THRESHOLD))
    strokes = ink.filter(ImageFilter.BoxBlur((radius, 0))).point(lambda value: 255 * (value > 250))
    # Blurred small print also forms horizontal strokes, but thick ones.
    thin_areas = ink.filter(ImageFilter.BoxBlur((radius, 8))).point(lambda value: 255 * (value < 140))
    line_centers = ImageChops.darker(strokes, thin_areas)
    line_mask = line_centers.filter(ImageFilter.BoxBlur((radius, 1))).point(lambda value: 255 * (value > 0))
    page.paste(255, mask=line_mask)
    return page


def _normalize_illumination(photograph: Image.Image) -> Image.Image:
    """Divide each pixel by the local background brightness, which removes shadows and the surroundings."""
    thumbnail = ImageOps.contain(photograph, (BACKGROUND_SIDE, BACKGROUND_SIDE), Image.Resampling.BOX)
    without_text = thumbnail.filter(ImageFilter.MaxFilter(5)).filter(ImageFilter.MinFilter(9))
    background = without_text.resize(photograph.size, Image.Resampling.BILINEAR)
    normalized: Image.Image = ImageMath.lambda_eval(
        lambda images: (
            (images["photograph"] + BRIGHTNESS_OFFSET) * 275 / (images["background"] + BRIGHTNESS_OFFSET)
        ),
        photograph=photograph,
        background=background,
    )
    return ImageOps.autocontrast(normalized.convert("L"), cutoff=(0.05, 0))


def _build_ink_mask(page: Image.Image) -> Image.Image:
    """Return a downscaled mask of `page` in which ink is white."""
    ink = page.point(lambda value: 255 * (value < INK_THRESHOLD))
    return ink.reduce(PAGE_SIDE // INK_MASK_SIDE)


def _find_best_slope(ink: Image.Image) -> tuple[float, float]:
    """Return (sharpness, slope) for the slope that maximizes the row sharpness."""
    slopes = (step / 100 for step in range(-round(MAX_SLOPE * 100), round(MAX_SLOPE * 100) + 1, 2))
    return max((_measure_row_sharpness(_deskew_rows(ink, slope, slope)), slope) for slope in slopes)


def _find_perspective_slopes(ink: Image.Image) -> tuple[float, float]:
    """Return the slopes of the top and bottom rows, which differ if the camera was tilted."""
    top = bottom = 0.0
    for step in (0.04, 0.02, 0.01, 0.005, 0.0025):
        candidates = [
            (top + top_step, bottom + bottom_step)
            for top_step in (0, -step, step)
            for bottom_step in (0, -step, step)
        ]
        top, bottom = max(candidates, key=lambda slopes: _measure_row_sharpness(_deskew_rows(ink, *slopes)))
    return top, bottom


def _deskew_rows(
    page: Image.Image, top_slope: float, bottom_slope: float, fill_color: int = 0
) -> Image.Image:
    """Make the rows horizontal, given their slopes at the top and the bottom of `page`."""
    width, height = page.size
    top_offset, bottom_offset = top_slope * width / 2, bottom_slope * width / 2
    corners = (0, -top_offset, 0, height - bottom_offset, width, height + bottom_offset, width, top_offset)
    resampling = Image.Resampling.BILINEAR if fill_color else Image.Resampling.NEAREST
    return page.transform(page.size, Image.Transform.QUAD, corners, resampling, fillcolor=fill_color)


def _measure_row_sharpness(ink: Image.Image) -> float:
    """Return a score that is high when rows of ink alternate with empty rows."""
    ink_by_row = ink.reduce((ink.width, 1)).tobytes()
    return sum((above - below) ** 2 for above, below in pairwise(ink_by_row)) * ink.width
