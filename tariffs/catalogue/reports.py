"""Customers' error reports, the only catalogue data that the public site writes."""

from datetime import timedelta

from django.db import transaction
from django.utils import timezone

from tariffs.models import ErrorReport, Program

DUPLICATE_REPORT_WINDOW = timedelta(hours=1)


def is_duplicate_report(slug: str, message: str, contact: str) -> bool:
    """Return whether the same report was saved within `DUPLICATE_REPORT_WINDOW`, as after a reload."""
    since = timezone.now() - DUPLICATE_REPORT_WINDOW
    return ErrorReport.objects.filter(
        program__slug=slug, message=message, contact=contact, created_at__gte=since
    ).exists()


@transaction.atomic
def save_error_report(slug: str, message: str, contact: str) -> None:
    # The row lock serializes concurrent submissions, so the second one sees the duplicate.
    program = Program.objects.select_for_update(of=["self"]).get(slug=slug)
    if not is_duplicate_report(slug, message, contact):
        ErrorReport.objects.create(program=program, message=message, contact=contact)
