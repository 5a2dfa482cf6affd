"""A program's dated history: announced prices, sale periods, regulator table rows and import flags."""

from django.core.exceptions import ValidationError
from django.db import models
from django.db.models import Q
from django.utils.translation import gettext_lazy as _

from .base import (
    PublicationState,
    format_date_range,
    require_discount_within_price,
    require_end_after_start,
    require_first_of_month,
    require_non_negative,
    require_ordered_kwh_range,
)
from .charges import KwhRangeModel
from .programs import Program
from .terms import ProgramChild


class AnnouncedPrice(ProgramChild, KwhRangeModel):
    """A floating program's price for one month, register and kWh range."""

    record_key = ("month", "register", "from_kwh", "state")

    program = models.ForeignKey(Program, models.CASCADE, related_name="announced", verbose_name=_("program"))
    state = models.CharField(
        _("state"), max_length=10, choices=PublicationState, default=PublicationState.DRAFT
    )
    month = models.DateField(_("month"))
    price = models.DecimalField(_("price (€/kWh)"), max_digits=10, decimal_places=6)
    discounted_price = models.DecimalField(
        _("discounted (€/kWh)"), max_digits=10, decimal_places=6, null=True, blank=True
    )

    class Meta:
        verbose_name = _("announced price")
        verbose_name_plural = _("announced prices")
        ordering = ["-month", "program_id", "register", "from_kwh"]
        constraints = [
            require_ordered_kwh_range("announced"),
            require_discount_within_price("announced"),
            require_first_of_month("announced"),
            require_non_negative("announced", "price", "discounted_price"),
            models.UniqueConstraint(
                fields=["program", "month", "register", "from_kwh", "state"],
                name="announced_once",
                violation_error_message=_("This month and tier already have a price."),
            ),
        ]

    def __str__(self) -> str:
        return f"{self.program}, {self.month:%m/%Y}"

    def clean(self) -> None:
        if not (self.program_id and self.month):
            return
        key = {name: getattr(self, name) for name in ("program_id", "month", "register", "state")}
        others = AnnouncedPrice.objects.filter(Q(to_kwh=None) | Q(to_kwh__gt=self.from_kwh or 0), **key)
        if others.filter(Q(from_kwh__lt=self.to_kwh) if self.to_kwh else Q()).exclude(pk=self.pk).exists():
            raise ValidationError(_("This month and tier already have a price."))


class SalePeriod(ProgramChild):
    """A date range in which a program was on sale. Past rankings use it; later ones use `availability`."""

    record_key = ("valid_from",)

    program = models.ForeignKey(
        Program, models.CASCADE, related_name="sale_periods", verbose_name=_("program")
    )
    valid_from = models.DateField(_("on sale from"))
    valid_until = models.DateField(
        _("closes on"), null=True, blank=True, help_text=_("The first day on which it cannot be joined.")
    )

    class Meta:
        verbose_name = _("period on sale")
        verbose_name_plural = _("periods on sale")
        ordering = ["program_id", "valid_from"]
        constraints = [require_end_after_start("sale_period")]

    def __str__(self) -> str:
        return format_date_range(self.valid_from, self.valid_until)


class Listing(ProgramChild):
    """A program's row in one month's regulator table.

    The digests cover the row's values. Terms that no longer match them were edited by staff.
    """

    record_key = ("month",)

    program = models.ForeignKey(Program, models.CASCADE, related_name="listings")
    month = models.DateField(_("month"))
    standing_digest = models.CharField(max_length=16, blank=True)
    energy_digest = models.CharField(max_length=16, blank=True)
    prices_digest = models.CharField(max_length=16, blank=True)
    # The digest of a past month's row that was skipped as anomalous, so that it is not offered again.
    left_out_digest = models.CharField(max_length=16, blank=True)
    contract_months = models.PositiveSmallIntegerField(null=True, blank=True)
    on_sale = models.BooleanField(null=True, blank=True)  # None if the row did not state it

    class Meta:
        verbose_name = _("row in the register")
        constraints = [
            require_first_of_month("listing"),
            models.UniqueConstraint(fields=["program", "month"], name="listing_once"),
        ]

    def __str__(self) -> str:
        return f"{self.month:%m/%Y}"


class Flag(ProgramChild):
    """A problem in an imported row. It stays on its program until staff resolve it."""

    class Code(models.TextChoices):
        UNREADABLE = "unreadable", _("A cell cannot be read")
        IMPOSSIBLE = "impossible", _("An impossible figure")
        RAISES_PRICE = "raises_price", _("A discount that raises the price")
        REPEATED = "repeated", _("The name appears twice, with different figures")
        CONFLICT = "conflict", _("The register differs from what staff entered")
        DOUBT = "doubt", _("An unusual figure that nobody has confirmed")
        NO_COLOUR = "no_colour", _("The colour is missing, or only a guess")
        COLOUR = "colour", _("The register gives another colour")
        CONDITION = "condition", _("A discount's condition is not understood")
        NOTE = "note", _("A term to check with the supplier")
        SENTENCE = "sentence", _("A note's figure or date that nobody has reviewed")
        PROPOSAL = "proposal", _("A term proposed from a note")
        PREDECESSOR = "predecessor", _("Terms proposed from the previous version")

    # These codes only warn the customer. The others keep the program out of the ranking from `month` on.
    WARNINGS = (Code.COLOUR, Code.CONDITION, Code.NOTE, Code.PROPOSAL, Code.PREDECESSOR)
    # The codes that the admin's note review page resolves.
    NOTE_REVIEWS = (Code.SENTENCE, Code.PROPOSAL, Code.PREDECESSOR)

    record_key = ("code", "digest")

    program = models.ForeignKey(Program, models.CASCADE, related_name="flags", verbose_name=_("program"))
    code = models.CharField(_("problem"), max_length=15, choices=Code)
    digest = models.CharField(max_length=16)
    month = models.DateField(_("month"))
    detail = models.TextField(_("what the register says"), blank=True)
    resolved = models.BooleanField(_("dealt with"), default=False)

    class Meta:
        verbose_name = _("importer's flag")
        verbose_name_plural = _("importer's flags")
        ordering = ["resolved", "-month", "pk"]

    def __str__(self) -> str:
        return self.get_code_display()
