"""Stores the date of each imported copy of the regulator's page, until that import is undone."""

from datetime import date

from tariffs.models import Batch, SavedPage


def find_page_date(page_digest: str) -> date | None:
    """Return the `seen_on` of the page's latest import, or None."""
    pages = SavedPage.objects.filter(digest=page_digest)
    return pages.order_by("-pk").values_list("seen_on", flat=True).first()


def store_page_date(page_digest: str, seen_on: date, batch: Batch | None) -> None:
    """`batch` is None for an import that changed nothing. It cannot be undone, so it replaces no date."""
    if batch or find_page_date(page_digest) is None:
        SavedPage.objects.create(digest=page_digest, seen_on=seen_on, batch=batch)


def delete_page_date(batch: Batch) -> None:
    SavedPage.objects.filter(batch=batch).delete()
