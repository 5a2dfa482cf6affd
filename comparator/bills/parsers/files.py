"""Detects the type of uploaded files and extracts their contents.

It runs in a child process, because PDFium is not thread-safe and a damaged file can crash it. It must not import
the models.
"""

import pickle
import re
from typing import TYPE_CHECKING, NamedTuple

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from comparator.meters.parsers.formats import parse_meter_text, parse_meter_workbook
from comparator.meters.parsers.summary import MeterSummary, SeasonalWeights, summarize_readings
from tariffs.parsing.tables import decode_text
from tariffs.parsing.workbooks import WORKBOOK_SIGNATURES

if TYPE_CHECKING:
    from pypdfium2 import PdfPage

IMAGE_SIGNATURE = re.compile(rb"\xff\xd8\xff|\x89PNG|GIF8|RIFF....WEBP|....ftyp|II\*\x00|MM\x00\*", re.DOTALL)
MAX_IMAGES = 4

MAX_PDF_PAGES = 10
MIN_PAGE_CHARACTERS = 40  # a page with fewer is a scan, which may carry a scanner app's watermark


class ExtractedText(NamedTuple):
    """Text that is not a meter file, and may be a bill."""

    text: str
    is_from_ocr: bool = False


def extract_file_contents(
    pickled_files: bytes, seasonal_weights: SeasonalWeights, max_kwh: int, max_characters: int, has_ocr: bool
) -> MeterSummary | ExtractedText:
    """Return a meter file's summary, or else the first `max_characters` of the files' text.

    The type of a file is detected from its content, never from its name.
    """
    # The worker builds the pickle. The client controls only the bytes objects inside it.
    files: list[bytes] = pickle.loads(pickled_files)
    texts, images = [], []
    for data in files:
        if IMAGE_SIGNATURE.match(data):
            images.append(data)
        elif is_pdf(data):
            if isinstance(contents := _extract_pdf_contents(data), str):
                texts.append(contents)
            else:
                images += contents
        else:
            is_workbook = data.startswith(WORKBOOK_SIGNATURES)
            text = "" if is_workbook else decode_text(data) or ""
            if readings := parse_meter_workbook(data) if is_workbook else parse_meter_text(text):
                if len(files) > 1:
                    raise ValidationError(_("Give a meter file on its own."), "meter")
                return summarize_readings(readings, seasonal_weights, max_kwh)
            texts.append(text)
    if images:
        _validate_image_count(len(images), has_ocr)
        from .ocr import run_ocr  # Pillow is slow to load

        texts.append(run_ocr(images))
    return ExtractedText("\n".join(texts)[:max_characters], is_from_ocr=bool(images))


def is_pdf(data: bytes) -> bool:
    return b"%PDF-" in data[:1024]


def _extract_pdf_contents(data: bytes) -> str | list[PdfPage]:
    """Return the PDF's text, or its pages if it is a scan. Raises ValidationError if it is unreadable."""
    import pypdfium2  # imported lazily, so that web workers never load it

    try:
        document = pypdfium2.PdfDocument(data)
        if len(document) > MAX_PDF_PAGES:
            message = _("This PDF has more than %(pages)s pages. Give one bill at a time.")
            raise ValidationError(message % {"pages": MAX_PDF_PAGES}, "unreadable")
        texts = [page.get_textpage().get_text_range() for page in document]
    except pypdfium2.PdfiumError as error:
        if error.err_code in (pypdfium2.raw.FPDF_ERR_PASSWORD, pypdfium2.raw.FPDF_ERR_SECURITY):
            message = _("This PDF is locked with a password. Open it, copy all its text, and paste that.")
        else:
            message = _("This PDF is damaged. Download it again, or type the figures.")
        raise ValidationError(message, "unreadable") from error
    is_scan = all(len(text.strip()) < MIN_PAGE_CHARACTERS for text in texts)
    return list(document) if is_scan else "\n".join(texts)


def _validate_image_count(image_count: int, has_ocr: bool) -> None:
    if not has_ocr:
        message = _("We cannot read a photograph, but your phone can. Copy the text from it, and paste that.")
        raise ValidationError(message, "picture")
    if image_count > MAX_IMAGES:
        raise build_page_count_error()


def build_page_count_error() -> ValidationError:
    return ValidationError(
        _("Give at most %(count)s pages, of one bill.") % {"count": MAX_IMAGES}, "too_many"
    )
