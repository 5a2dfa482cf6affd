"""The sentence patterns of the regulator's notes that have been reviewed."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from .base import CatalogueModel


class NotePattern(CatalogueModel):
    """A sentence that has no effect on a price, whatever its figures, dates and months are."""

    record_key = ("digest",)

    digest = models.CharField(_("digest"), max_length=16, unique=True)
    example = models.TextField(_("example"), blank=True)  # empty in the seed data, which quotes no note

    class Meta:
        verbose_name = _("sentence with no effect")
        verbose_name_plural = _("sentences with no effect")
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.example[:100] or self.digest
