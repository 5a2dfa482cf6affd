"""Detects Tesseract and its language data. Unlike `ocr`, it is safe to import in a web worker."""

import shutil
import subprocess
from functools import cache

from tariffs.parsing.child_process import build_child_environment

OCR_LANGUAGES = ("ell", "eng")
INSTALLATION_HINT = (
    "To read photographs of bills, install Tesseract: apt-get install tesseract-ocr tesseract-ocr-ell"
)


@cache
def is_tesseract_installed() -> bool:
    if not shutil.which("tesseract"):
        return False
    process = subprocess.run(
        ["tesseract", "--list-langs"],
        capture_output=True,
        text=True,
        check=False,
        env=build_child_environment(),
    )
    return set(OCR_LANGUAGES) <= set(process.stdout.split())
