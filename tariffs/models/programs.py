"""Catalogues, suppliers, conditions and programs."""

from typing import Any

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, URLValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import get_language
from django.utils.translation import gettext_lazy as _

from tariffs.pricing.domain import codes

from .base import (
    CatalogueModel,
    CatalogueQuerySet,
    CustomerChoices,
    build_check,
    lock_catalogue,
    require_non_negative,
)

HTTP_URL_VALIDATOR = URLValidator(schemes=["http", "https"])
OTHER_NAMES_HELP = _("Other names in the regulator's register, one to a line. The importer matches them too.")


class NamedModel(CatalogueModel):
    slug = models.SlugField(
        _("slug"), max_length=120, unique=True, help_text=_("Its name in links. It never changes.")
    )
    name = models.CharField(_("name"), max_length=200)
    name_en = models.CharField(_("name in English"), max_length=200, blank=True)

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return self.name_en if self.name_en and get_language() == "en" else self.name


class Catalogue(NamedModel):
    is_default = models.BooleanField(
        _("default"),
        default=False,
        help_text=_("The page opens on it, and the register is imported into it."),
    )
    default_start = models.DateField(
        _("default start month"), null=True, blank=True, help_text=_("Leave empty for next month.")
    )
    source = models.CharField(_("source"), max_length=300, blank=True)
    source_en = models.CharField(_("source in English"), max_length=300, blank=True)

    class Meta:
        verbose_name = _("catalogue")
        verbose_name_plural = _("catalogues")
        ordering = ["-is_default", "slug"]

    def save(self, *args: Any, **kwargs: Any) -> None:
        """Save the catalogue. If it is the default, clear `is_default` on the others."""
        with lock_catalogue():
            if self.is_default:
                Catalogue.objects.exclude(pk=self.pk).update(is_default=False)
            super().save(*args, **kwargs)


class Supplier(NamedModel):
    phone = models.CharField(_("phone"), max_length=30, blank=True)
    site = models.URLField(_("website"), blank=True, validators=[HTTP_URL_VALIDATOR])
    household_page = models.URLField(
        _("page for households"), max_length=500, blank=True, validators=[HTTP_URL_VALIDATOR]
    )
    business_page = models.URLField(
        _("page for businesses"), max_length=500, blank=True, validators=[HTTP_URL_VALIDATOR]
    )
    tax_number = models.CharField(
        _("tax number (ΑΦΜ)"),
        max_length=9,
        blank=True,
        help_text=_("It tells us whose bill a customer has given."),
    )
    other_names = models.TextField(_("other names"), blank=True, help_text=OTHER_NAMES_HELP)

    class Meta:
        verbose_name = _("supplier")
        verbose_name_plural = _("suppliers")
        ordering = ["name"]


class Condition(NamedModel):
    """An eligibility condition. Its `name` is the label of a checkbox for the customer."""

    customer = models.CharField(_("customer"), max_length=10, choices=CustomerChoices, blank=True)
    keywords = models.TextField(
        _("keywords"),
        blank=True,
        help_text=_("One to a line. A new program with one in its name is imported with this condition."),
    )
    suggested = models.BooleanField(
        _("suggest it"),
        default=True,
        help_text=_(
            "The ranking asks whether it applies, when it would open a cheaper offer. Untick a rare one."
        ),
    )

    class Meta:
        verbose_name = _("condition")
        verbose_name_plural = _("conditions")
        ordering = ["slug"]


class ProgramQuerySet(CatalogueQuerySet["Program"]):
    def public(self) -> ProgramQuerySet:
        return self.exclude(state=Program.State.DRAFT)

    def on_sale(self) -> ProgramQuerySet:
        return self.filter(state=Program.State.PUBLISHED, availability=Program.Availability.ON_SALE)

    def with_drafts(self) -> ProgramQuerySet:
        has_drafts = Q(state=Program.State.DRAFT)
        for related_name in ("terms", "announced"):
            has_drafts |= Q(
                pk__in=Program.objects.filter(Q((f"{related_name}__state", "draft"))).values("pk")
            )
        return self.filter(has_drafts)


class Program(NamedModel):
    class State(models.TextChoices):
        DRAFT = "draft", _("Draft")
        PUBLISHED = "published", _("Published")
        WITHDRAWN = "withdrawn", _("Withdrawn")

    class Colour(models.TextChoices):
        BLUE = codes.Colour.BLUE.value, _("Blue: fixed")
        GREEN = codes.Colour.GREEN.value, _("Green: set each month")
        YELLOW = codes.Colour.YELLOW.value, _("Yellow: floating")
        ORANGE = codes.Colour.ORANGE.value, _("Orange: hourly, with a smart meter")

    class Meter(models.TextChoices):
        SINGLE = codes.MeterType.SINGLE.value, _("Only without a night meter")
        NIGHT = codes.MeterType.NIGHT.value, _("Only with a night meter")

    class Availability(models.TextChoices):
        ON_SALE = codes.Availability.ON_SALE.value, _("On sale")
        UNKNOWN = codes.Availability.UNKNOWN.value, _("Not known to be on sale")
        CLOSED = codes.Availability.CLOSED.value, _("Closed")

    record_children = ("terms", "announced", "listings", "flags", "sale_periods")
    program_lookup = "pk"

    catalogue = models.ForeignKey(Catalogue, models.PROTECT, verbose_name=_("catalogue"))
    supplier = models.ForeignKey(Supplier, models.PROTECT, verbose_name=_("supplier"))
    state = models.CharField(_("state"), max_length=10, choices=State, default=State.DRAFT)
    colour = models.CharField(
        _("colour"),
        max_length=10,
        choices=Colour,
        help_text=_(
            "A blue program keeps the rates of the day of joining. The others follow the day of use."
        ),
    )
    other_names = models.TextField(_("other names"), blank=True, help_text=OTHER_NAMES_HELP)
    bill_name = models.CharField(
        _("name on the bill"),
        max_length=100,
        blank=True,
        help_text=_("If it differs. Join several with commas."),
    )
    usual_tariff = models.BooleanField(
        _("is the usual tariff"),
        default=False,
        help_text=_(
            "We assume it for a customer who does not know their program. Tick one for each kind of customer."
        ),
    )
    summary = models.TextField(_("terms in Greek"), blank=True, help_text=_("In our own words. Plain text."))
    summary_en = models.TextField(_("terms in English"), blank=True)

    customer = models.CharField(
        _("customer"), max_length=10, choices=CustomerChoices, blank=True, help_text=_("Leave empty for any.")
    )
    meter = models.CharField(
        _("meter"), max_length=10, choices=Meter, blank=True, help_text=_("Leave empty for any.")
    )
    above_kva = models.DecimalField(
        _("only above (kVA)"), max_digits=6, decimal_places=2, null=True, blank=True
    )
    up_to_kva = models.DecimalField(
        _("only up to (kVA)"), max_digits=6, decimal_places=2, null=True, blank=True
    )
    requires = models.ManyToManyField(Condition, verbose_name=_("only for"), related_name="+", blank=True)
    excludes = models.ManyToManyField(Condition, verbose_name=_("not for"), related_name="+", blank=True)
    needs_direct_debit = models.BooleanField(_("only with direct debit"), default=False)
    needs_ebill = models.BooleanField(_("only with an e-bill"), default=False)
    closed_to_net_metering = models.BooleanField(_("not with net metering"), default=False)

    availability = models.CharField(
        _("availability"), max_length=10, choices=Availability, default=Availability.ON_SALE
    )
    on_sale_until = models.DateField(
        _("closes on"), null=True, blank=True, help_text=_("The first day on which it cannot be joined.")
    )
    last_seen_on_sale = models.DateField(_("last seen on sale"), null=True, blank=True)

    commitment_months = models.PositiveSmallIntegerField(
        _("commitment (months)"), default=0, validators=[MaxValueValidator(120)], help_text=_("0 for none.")
    )
    guarantee_months = models.PositiveSmallIntegerField(
        _("price guarantee (months)"),
        null=True,
        blank=True,
        validators=[MaxValueValidator(120)],
        help_text=_("For a blue program. Left empty, the customer is warned that it is unknown."),
    )
    successor = models.ForeignKey(
        "self",
        models.SET_NULL,
        verbose_name=_("rolls over to"),
        null=True,
        blank=True,
        related_name="+",
        help_text=_("Left empty, a blue program rolls over to its supplier's green one."),
    )
    deposit = models.DecimalField(
        _("least deposit (€)"),
        max_digits=8,
        decimal_places=2,
        null=True,
        blank=True,
        help_text=_("Shown and not counted, since it comes back."),
    )
    adjustment_clause = models.BooleanField(_("has an adjustment clause that we cannot price"), default=False)
    old_offer = models.BooleanField(_("is an old offer"), default=False)
    source = models.CharField(_("source"), max_length=300, blank=True)
    source_url = models.URLField(
        _("link to the source"), max_length=500, blank=True, validators=[HTTP_URL_VALIDATOR]
    )

    objects = ProgramQuerySet.as_manager()  # type: ignore[misc]

    class Meta:
        verbose_name = _("program")
        verbose_name_plural = _("programs")
        ordering = ["slug"]
        permissions = [("publish", "Can publish, and change what is published")]
        constraints = [
            require_non_negative("program", "deposit", "above_kva", "up_to_kva"),
            build_check(
                "program_kva",
                Q(up_to_kva__gt=F("above_kva")),
                _("The upper limit must be above the lower one."),
            ),
        ]

    def __str__(self) -> str:
        """Include the supplier and the customer type, since many programs share a name."""
        name = f"{self.supplier}: {super().__str__()}"
        return f"{name} ({self.get_customer_display()})" if self.customer else name

    def clean(self) -> None:
        if self.pk and self.successor_id == self.pk:
            raise ValidationError({"successor": _("A program cannot roll over to itself.")})
