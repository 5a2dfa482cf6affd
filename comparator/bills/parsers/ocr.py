"""Runs Tesseract on images of a bill. Import it only in a child process: it loads Pillow."""

import io
import re
import subprocess
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from PIL import Image
from pypdfium2 import PdfPage

from .images import decode_page, prepare_page_for_ocr
from .tesseract import OCR_LANGUAGES
from .text import BillText

OCR_THREAD_COUNT = 2
# Page segmentation mode 6 reads across the whole page, which keeps each amount next to its label.
TESSERACT_OPTIONS = ("--psm", "6", "--dpi", "300", "-c", "tessedit_do_invert=0")
MIN_LABEL_COUNT = 3  # with fewer, the page may be upside down
# Tesseract's common misreadings of digits and of “kWh x”.
DIGIT_CORRECTIONS = str.maketrans("OoΟοόSι", "0000651")
MISREAD_DIGITS = re.compile(
    r"(?<![^\W\d])[OoΟοόS]+(?=[,.]?\d)|(?<=\d[,.])[OoΟοό]+|(?<=\d)[OoΟοόι]+(?!/[OoΟο])"
)
MISREAD_KWH = re.compile(r"(?<=[\d/]) ?[kKκΚ] ?[WwVΝΜ/\\]{1,3} ?[hΗΠ]( ?[κχ](?= ?\d))?")


def run_ocr(pages: Iterable[bytes | PdfPage]) -> str:
    """Return the text of `pages`: image files, or pages of a scanned PDF.

    Each page is preprocessed while Tesseract reads the previous one.
    """
    # Decoding takes the most memory, so it handles one page at a time and ends before any thread starts.
    images = [decode_page(page) for page in pages]
    try:
        with ThreadPoolExecutor(OCR_THREAD_COUNT) as pool:
            text = "\n".join(pool.map(_read_best_orientation, map(prepare_page_for_ocr, images)))
    except subprocess.CalledProcessError:  # a noisy image can exceed the inherited resource limits
        message = _(
            "We could not make out this picture. Take it again, flat and in good light, or type the figures."
        )
        raise ValidationError(message, "picture") from None
    except RuntimeError:  # the pool could not allocate a thread's stack
        raise MemoryError from None
    text = MISREAD_KWH.sub(lambda match: "kWh x" if match[1] else "kWh", text)
    return MISREAD_DIGITS.sub(lambda match: match[0].translate(DIGIT_CORRECTIONS), text)


def _read_best_orientation(page: Image.Image) -> str:
    text = _run_tesseract(page)
    if _count_labels(text) >= MIN_LABEL_COUNT:
        return text
    return max(text, _run_tesseract(page.rotate(180)), key=_count_labels)


def _count_labels(text: str) -> int:
    return sum(map(bool, BillText(text).segments.values()))


def _run_tesseract(page: Image.Image) -> str:
    """Return the text of `page`, which is passed through a pipe and never written to disk."""
    buffer = io.BytesIO()
    page.save(buffer, "PPM")
    process = subprocess.run(
        ["tesseract", "stdin", "stdout", "-l", "+".join(OCR_LANGUAGES), *TESSERACT_OPTIONS],
        input=buffer.getvalue(),
        stdout=subprocess.PIPE,
        check=True,
    )
    return process.stdout.decode()
