"""Validates and parses an uploaded bill or meter file, or pasted text. Nothing is written to disk."""

import pickle
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from django import forms
from django.core.exceptions import RequestDataTooBig, TooManyFilesSent, ValidationError
from django.core.files.uploadhandler import MemoryFileUploadHandler
from django.http import HttpRequest
from django.utils.translation import gettext as _

from comparator.bills.parsers import tesseract
from comparator.bills.parsers.bill import MAX_BILL_CHARACTERS, build_text_length_error, parse_bill_text
from comparator.bills.parsers.files import (
    IMAGE_SIGNATURE,
    MAX_IMAGES,
    ExtractedText,
    build_page_count_error,
    extract_file_contents,
    is_pdf,
)
from comparator.comparison.forms.connection import MAX_KWH
from comparator.meters.parsers.summary import SeasonalWeights
from comparator.server import limits
from tariffs.catalogue import Snapshot
from tariffs.parsing.child_process import ResourceLimitError, run_in_child_process
from tariffs.pricing.domain.codes import CustomerType

MEGABYTE = 2**20
MAX_UPLOAD_BYTES = 20 * MEGABYTE
MAX_PDF_BYTES = 10 * MEGABYTE
FORM_OVERHEAD_BYTES = 2**16  # allowance for the rest of the request body


class ParsedUpload(NamedTuple):
    """The result of parsing an upload. `kind` is "bill" or "meter", and `fields` are API parameters."""

    kind: str
    fields: dict[str, Any]
    details: Mapping[str, Any] = {}  # for a meter file: the values of MeterSummaryForm
    to_check: Sequence[str] = ()  # for OCR input: the fields that may be misread


class UnlimitedMemoryUploadHandler(MemoryFileUploadHandler):
    """Keeps a file of any size in memory. Django's default handlers write a large file to disk."""

    def handle_raw_input(self, *args: Any, **kwargs: Any) -> None:
        self.activated = True


class BillOrMeterUploadForm(forms.Form):
    file = forms.FileField(required=False, allow_empty_file=True)
    text = forms.CharField(required=False)

    # Set when the form is valid.
    upload: ParsedUpload

    def __init__(self, request: HttpRequest, snapshot: Snapshot) -> None:
        self.snapshot = snapshot
        self.request_error: tuple[str, ValidationError] | None = None  # set if the body is not parsed
        content_length = request.headers.get("Content-Length", "")
        if content_length.isdecimal() and int(content_length) > MAX_UPLOAD_BYTES + FORM_OVERHEAD_BYTES:
            self.request_error = ("file", _build_size_error())
        else:
            request.upload_handlers = [UnlimitedMemoryUploadHandler(request)]
            try:
                super().__init__(request.POST, request.FILES)
                return
            except RequestDataTooBig:
                self.request_error = ("text", build_text_length_error())
            except TooManyFilesSent:
                self.request_error = ("file", build_page_count_error())
        super().__init__({})

    def clean(self) -> None:
        if self.request_error:
            self.add_error(*self.request_error)
            return
        files, text = self.files.getlist("file"), self.cleaned_data.get("text")
        try:
            if len(files) > MAX_IMAGES:
                raise build_page_count_error()
            if sum(file.size or 0 for file in files) > MAX_UPLOAD_BYTES:
                raise _build_size_error()
            if files:
                self.upload = _parse_uploaded_files([file.read() for file in files], self.snapshot)
            elif text:
                self.upload = _parse_bill_upload(ExtractedText(text), self.snapshot)
            elif not self.errors:
                raise ValidationError(_("Choose the bill's PDF, or paste its text."), "required")
        except ValidationError as error:
            # The traceback's frames would keep the file in memory until the next garbage collection.
            error.__traceback__ = error.__context__ = None
            self.add_error("text" if text and not files else "file", error)


def _parse_uploaded_files(files: Sequence[bytes], snapshot: Snapshot) -> ParsedUpload:
    """Parse `files` in a child process. Raises UploadCapacityError if no upload slot is free."""
    if any(is_pdf(data) and len(data) > MAX_PDF_BYTES for data in files):
        raise _build_size_error()
    seasonal_weights = SeasonalWeights(
        snapshot.market.get_monthly_weights(CustomerType.HOUSEHOLD), snapshot.market.solar_yield
    )
    # One character above the limit is enough for `parse_bill_text` to reject the text.
    arguments = (seasonal_weights, MAX_KWH, MAX_BILL_CHARACTERS + 1, tesseract.is_tesseract_installed())
    with limits.acquire_upload_slot():
        try:
            contents = run_in_child_process(extract_file_contents, pickle.dumps(list(files)), *arguments)
        except ResourceLimitError:
            raise _build_resource_limit_error(files[0]) from None
        if isinstance(contents, ExtractedText):
            return _parse_bill_upload(contents, snapshot)
    return ParsedUpload("meter", contents.fields, contents.details)


def _parse_bill_upload(extracted: ExtractedText, snapshot: Snapshot) -> ParsedUpload:
    fields, to_check = parse_bill_text(extracted.text, snapshot, is_from_ocr=extracted.is_from_ocr)
    return ParsedUpload("bill", fields, to_check=to_check)


def _build_resource_limit_error(data: bytes) -> ValidationError:
    if IMAGE_SIGNATURE.match(data):
        message = _("This picture is too heavy for us to read. Take it again at a lower resolution.")
    elif is_pdf(data):
        message = _("This PDF is too heavy for us to read. Open it, copy all its text, and paste that.")
    else:
        message = _(
            "This file is too heavy for us to read. Keep only the dates and the kWh, and save it as CSV."
        )
        return ValidationError(message, "meter")
    return ValidationError(message, "unreadable")


def _build_size_error() -> ValidationError:
    message = _(
        "That is too large. We take a PDF of up to %(bill)s MB, and photographs or a meter file of up to %(meter)s MB."
    )
    return ValidationError(
        message % {"bill": MAX_PDF_BYTES // MEGABYTE, "meter": MAX_UPLOAD_BYTES // MEGABYTE}, "too_large"
    )
