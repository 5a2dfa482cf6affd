"""Operational tables: seed data digests, change batches, uploads and customers' error reports."""

from django.conf import settings
from django.db import models
from django.utils.translation import gettext_lazy as _

from .base import CatalogueModel
from .programs import Program


class SeedRecord(CatalogueModel):
    """The digest of a seed record as last loaded. A mismatch means that staff changed or deleted it."""

    record_key = ("kind", "key")

    kind = models.CharField(max_length=30)
    key = models.CharField(max_length=200, blank=True)
    digest = models.CharField(max_length=16)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["kind", "key"], name="shipped_once")]

    def __str__(self) -> str:
        return f"{self.kind} {self.key}"


class Batch(models.Model):
    """The changes of one import, price table or deletion, stored so that they can be undone together."""

    title = models.CharField(_("what"), max_length=300)
    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.SET_NULL, null=True, verbose_name=_("who"))
    created_at = models.DateTimeField(_("when"), auto_now_add=True)
    undone_at = models.DateTimeField(_("undone"), null=True, blank=True)
    changes = models.JSONField()  # a list of [record type, record before, record after]

    class Meta:
        verbose_name = _("import or bulk change")
        verbose_name_plural = _("imports and bulk changes")
        ordering = ["-pk"]

    def __str__(self) -> str:
        return self.title


class Upload(models.Model):
    """A file between its dry run and its confirmation, in the database so that any worker can read it."""

    name = models.CharField(max_length=200)
    content = models.BinaryField()
    created_at = models.DateTimeField(auto_now_add=True)

    def __str__(self) -> str:
        return self.name


class SavedPage(models.Model):
    """The digest of an imported copy of the regulator's page. Importing it again reuses `seen_on`."""

    digest = models.CharField(max_length=64, db_index=True)
    seen_on = models.DateField()
    batch = models.ForeignKey(
        Batch, models.SET_NULL, null=True, related_name="+"
    )  # the import, if it changed data

    def __str__(self) -> str:
        return f"{self.seen_on:%d/%m/%Y}"


class ErrorReport(models.Model):
    program = models.ForeignKey(Program, models.CASCADE, verbose_name=_("program"))
    message = models.TextField(_("message"))
    contact = models.CharField(_("contact"), max_length=200, blank=True)
    created_at = models.DateTimeField(_("when"), auto_now_add=True)
    resolved = models.BooleanField(_("dealt with"), default=False)

    class Meta:
        verbose_name = _("customer's report")
        verbose_name_plural = _("customers' reports")
        ordering = ["resolved", "-pk"]

    def __str__(self) -> str:
        return f"{self.program}: {self.message[:60]}"
