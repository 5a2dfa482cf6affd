"""A program's dated terms, which the admin labels "rates"."""

from decimal import Decimal

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from .base import (
    CatalogueModel,
    PublicationState,
    build_check,
    format_date_range,
    require_end_after_start,
    require_non_negative,
)
from .overlaps import build_overlap_filter, match_id, require_no_overlap
from .programs import Program

VALID_UNTIL_HELP = _("The first day on which it no longer applies.")


class DiscountConditionChoices(models.TextChoices):
    """The conditions of a discount. All the parts of a value joined by "+" are required."""

    ON_TIME = "on_time", _("paying on time")
    DEFERRED = "deferred", _("paying on time, credited one settlement later")
    DIRECT_DEBIT = "direct_debit", _("direct debit")
    EBILL = "ebill", _("an e-bill")
    DIRECT_DEBIT_EBILL = "direct_debit+ebill", _("direct debit and an e-bill")
    EBILL_ON_TIME = "ebill+on_time", _("an e-bill and paying on time")
    DIRECT_DEBIT_ON_TIME = "direct_debit+on_time", _("direct debit and paying on time")
    ALL = "direct_debit+ebill+on_time", _("direct debit, an e-bill and paying on time")
    GAS = "gas", _("gas from the same supplier")
    GAS_ON_TIME = "gas+on_time", _("gas from the same supplier and paying on time")
    NOTHING = "nothing", _("no condition")
    OTHER = "other", _("another condition, which we do not count")


def build_condition_field(label: StrOrPromise) -> models.CharField[str, str]:
    return models.CharField(
        label, max_length=30, choices=DiscountConditionChoices, default=DiscountConditionChoices.ON_TIME
    )


class ProgramChild(CatalogueModel):
    program: Program
    program_lookup = "program_id"

    class Meta:
        abstract = True

    @property
    def root(self) -> Program:
        return self.program


class Terms(ProgramChild):
    record_key = ("valid_from", "state")
    record_children = ("tiers", "standing_charges", "caps", "credits", "exit_fees")

    program = models.ForeignKey(Program, models.CASCADE, related_name="terms", verbose_name=_("program"))
    state = models.CharField(
        _("state"), max_length=10, choices=PublicationState, default=PublicationState.DRAFT
    )
    valid_from = models.DateField(_("from"))
    valid_until = models.DateField(_("ends on"), null=True, blank=True, help_text=VALID_UNTIL_HELP)
    all_units = models.BooleanField(
        _("the tier reached prices every kWh"),
        default=False,
        help_text=_("Otherwise each tier's price covers only its own kWh."),
    )
    energy_discount_needs = build_condition_field(_("the discounted price needs"))
    standing_discount_needs = build_condition_field(_("the discounted standing charge needs"))
    power_charge = models.DecimalField(
        _("power charge (€/kW a month)"), max_digits=9, decimal_places=4, default=Decimal(0)
    )
    low_load_factor = models.DecimalField(
        _("low load factor: below"),
        max_digits=4,
        decimal_places=3,
        null=True,
        blank=True,
        validators=[MaxValueValidator(1)],
        help_text=_("The load factor is a bill's kWh ÷ (its maximum demand in kW × its hours)."),
    )
    low_load_power_charge = models.DecimalField(
        _("low load factor: power charge (€/kW a month)"),
        max_digits=9,
        decimal_places=4,
        null=True,
        blank=True,
    )
    percent_discount = models.DecimalField(
        _("discount on all supply charges (%)"),
        max_digits=7,
        decimal_places=4,
        default=Decimal(0),
        validators=[MaxValueValidator(100)],
    )
    percent_discount_needs = build_condition_field(_("that discount needs"))
    band_lower = models.DecimalField(
        _("green formula: lower limit (€/kWh)"), max_digits=10, decimal_places=6, null=True, blank=True
    )
    band_upper = models.DecimalField(
        _("green formula: upper limit (€/kWh)"), max_digits=10, decimal_places=6, null=True, blank=True
    )

    # For a draft: the published rates at the time of copying, which are the base of its merge.
    copied_from = models.JSONField(null=True, blank=True, editable=False)

    class Meta:
        verbose_name = _("rates")
        verbose_name_plural = _("programs' rates")
        ordering = ["program_id", "valid_from"]
        constraints = [
            require_end_after_start("terms"),
            require_non_negative("terms", "power_charge", "percent_discount", "band_lower", "band_upper"),
            build_check(
                "terms_low_load",
                Q(low_load_factor=None, low_load_power_charge=None)
                | Q(
                    low_load_factor__isnull=False,
                    low_load_factor__gt=0,
                    low_load_power_charge__isnull=False,
                    low_load_power_charge__gte=0,
                ),
                _("Give both a load factor above zero and its power charge, or neither."),
            ),
            build_check(
                "terms_band",
                Q(band_upper__gte=F("band_lower")),
                _("The upper limit must be above the lower one."),
            ),
            models.UniqueConstraint(fields=["program", "valid_from", "state"], name="terms_one_start"),
            require_no_overlap("terms_no_overlap", match_id("program"), condition=Q(state="published")),
        ]

    def __str__(self) -> str:
        return f"{self.program}, {self.date_range}"

    @property
    def date_range(self) -> str:
        return format_date_range(self.valid_from, self.valid_until)

    def clean(self) -> None:
        if not (self.program_id and self.valid_from):
            return
        others = Terms.objects.filter(program=self.program_id, state=self.state).exclude(pk=self.pk)
        is_published = self.state == PublicationState.PUBLISHED
        conflict = (
            build_overlap_filter(self.valid_from, self.valid_until)
            if is_published
            else Q(valid_from=self.valid_from)
        )
        if other := others.filter(conflict).first():
            raise ValidationError(_("These dates overlap “%(other)s”.") % {"other": other})
