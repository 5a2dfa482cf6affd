"""Data that no supplier sets: wholesale prices, regulated charges, subsidies and reduced-rate hours."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.dates import MONTHS
from django.utils.formats import date_format
from django.utils.translation import gettext_lazy as _

from tariffs.pricing.domain import codes

from .base import (
    CatalogueModel,
    CustomerChoices,
    SourceStatus,
    build_check,
    require_end_after_start,
    require_first_of_month,
    require_non_negative,
)
from .overlaps import build_overlap_filter, match_kwh_range, match_text, require_no_overlap
from .terms import VALID_UNTIL_HELP


class SourcedModel(CatalogueModel):
    status = models.CharField(_("status"), max_length=10, choices=SourceStatus)
    source = models.CharField(_("source"), max_length=400)

    class Meta:
        abstract = True


class WholesalePrice(SourcedModel):
    class Index(models.TextChoices):
        TEA = codes.WholesaleIndex.TEA.value, _("ΤΕΑ")
        MTA = codes.WholesaleIndex.MTA.value, _("ΜΤΑ")
        UPLIFTS = codes.WholesaleIndex.UPLIFTS.value, _("Uplifts")

    record_key = ("index", "month")

    index = models.CharField(_("index"), max_length=10, choices=Index)
    month = models.DateField(_("month"))
    eur_per_mwh = models.DecimalField(_("price (€/MWh)"), max_digits=9, decimal_places=4)
    derived_from = models.TextField(
        _("worked back from"),
        blank=True,
        help_text=_("The slugs of the programs whose prices gave it. It does not test their formulas."),
    )

    class Meta:
        verbose_name = _("wholesale price")
        verbose_name_plural = _("wholesale prices")
        ordering = ["-month", "index"]
        constraints = [
            require_first_of_month("wholesale"),
            models.UniqueConstraint(fields=["index", "month"], name="wholesale_once"),
        ]

    def __str__(self) -> str:
        return f"{self.get_index_display()} {self.month:%m/%Y}"


class RegulatedCharge(SourcedModel):
    class Charge(models.TextChoices):
        TRANSMISSION = codes.BillLine.TRANSMISSION.value, _("Transmission (ΧΧΣ)")
        DISTRIBUTION = codes.BillLine.DISTRIBUTION.value, _("Distribution (ΧΧΔ)")
        PUBLIC_SERVICE = codes.BillLine.PUBLIC_SERVICE.value, _("Public service (ΥΚΩ)")
        RENEWABLES = codes.BillLine.RENEWABLES.value, _("Renewables (ΕΤΜΕΑΡ)")
        OTHER = codes.BillLine.OTHER.value, _("Other charges")
        EXCISE = codes.BillLine.EXCISE.value, _("Excise duty (ΕΦΚ)")
        SPECIAL_LEVY = codes.BillLine.SPECIAL_LEVY.value, _("Special levy (ΔΕΤΕ)")
        VAT = codes.BillLine.VAT.value, _("VAT")
        REDUCED_VAT = codes.REDUCED_VAT, _("Reduced VAT, on islands")
        BROADCASTER = codes.BillLine.BROADCASTER.value, _("Public broadcaster (ΕΡΤ)")

    class Register(models.TextChoices):
        ALL = codes.Register.ALL.value, _("Day and night together")
        DAY = codes.Register.DAY.value, _("Day")
        NIGHT = codes.Register.NIGHT.value, _("Night")

    class Supply(models.TextChoices):
        SMALL = codes.ConnectionSize.SMALL.value, _("Up to 25 kVA")
        LARGE = codes.ConnectionSize.LARGE.value, _("Above 25 kVA")
        REACTIVE = codes.ConnectionSize.REACTIVE.value, _("Above 25 kVA, with a reactive meter")

    class Banding(models.TextChoices):
        MARGINAL = "marginal", _("Each band prices its own kWh")
        ALL_UNITS = "all_units", _("The band reached prices every kWh")

    class Unit(models.TextChoices):
        PER_KWH = codes.RateUnit.PER_KWH.value, _("€/kWh")
        PER_KVA_YEAR = codes.RateUnit.PER_KVA_YEAR.value, _("€/kVA a year")
        PER_YEAR = codes.RateUnit.PER_YEAR.value, _("€ a year")
        FRACTION = codes.RateUnit.FRACTION.value, _("a fraction (0.06 is 6%)")

    record_key = ("charge", "customer", "register", "supply", "unit", "band_from_kwh", "valid_from")

    charge = models.CharField(_("charge"), max_length=20, choices=Charge)
    customer = models.CharField(
        _("customer"), max_length=10, choices=CustomerChoices, blank=True, help_text=_("Leave empty for any.")
    )
    register = models.CharField(
        _("register"), max_length=5, choices=Register, blank=True, help_text=_("Only for a rate per kWh.")
    )
    supply = models.CharField(
        _("supply"), max_length=30, choices=Supply, blank=True, help_text=_("Leave empty for any.")
    )
    band_from_kwh = models.PositiveIntegerField(_("above (kWh in 120 days)"), default=0)
    band_to_kwh = models.PositiveIntegerField(_("up to (kWh in 120 days)"), null=True, blank=True)
    banding = models.CharField(_("banding"), max_length=10, choices=Banding, blank=True)
    rate = models.DecimalField(_("rate"), max_digits=11, decimal_places=6)
    unit = models.CharField(_("unit"), max_length=20, choices=Unit)
    valid_from = models.DateField(_("from"))
    valid_until = models.DateField(_("ends on"), null=True, blank=True, help_text=VALID_UNTIL_HELP)

    class Meta:
        verbose_name = _("regulated charge")
        verbose_name_plural = _("regulated charges")
        ordering = ["charge", "customer", "-valid_from", "register", "band_from_kwh"]
        constraints = [
            require_end_after_start("regulated"),
            require_non_negative("regulated", "rate"),
            build_check(
                "regulated_band",
                Q(band_to_kwh__gt=F("band_from_kwh")),
                _("The upper limit must be above the lower one."),
            ),
            build_check(
                "regulated_unit",
                Q(charge__in=["vat", "reduced_vat", "special_levy"], unit="fraction", rate__lt=1)
                | Q(charge="broadcaster", unit="eur_per_year")
                | Q(charge__in=["transmission", "distribution"], unit="eur_per_kva_year")
                | (
                    Q(unit="eur_per_kwh")
                    & ~Q(charge__in=["vat", "reduced_vat", "special_levy", "broadcaster"])
                ),
                _("The unit does not suit this charge. VAT and ΔΕΤΕ are fractions below 1."),
            ),
            build_check(
                "regulated_register",
                (Q(unit="eur_per_kwh") & ~Q(register=""))
                | (Q(register="", band_from_kwh=0, band_to_kwh=None) & ~Q(unit="eur_per_kwh")),
                _("A rate per kWh needs a register. Other rates take no register and no band."),
            ),
            models.UniqueConstraint(
                fields=["charge", "customer", "register", "supply", "unit", "band_from_kwh", "valid_from"],
                name="regulated_once",
            ),
            # Deferred, so that one import can add a rate and close the old one in either order.
            require_no_overlap(
                "regulated_no_overlap",
                match_text("charge", "customer", "register", "supply", "unit"),
                match_kwh_range("band_from_kwh", "band_to_kwh"),
                deferrable=models.Deferrable.DEFERRED,
            ),
        ]

    def __str__(self) -> str:
        labels = [self.get_charge_display(), self.get_customer_display(), self.get_unit_display()]
        return ", ".join([*filter(None, labels), f"{date_format(self.valid_from, 'SHORT_DATE_FORMAT')} →"])

    def clean(self) -> None:
        if not self.valid_from:
            return
        others = RegulatedCharge.objects.filter(
            build_overlap_filter(self.valid_from, self.valid_until),
            Q(band_to_kwh=None) | Q(band_to_kwh__gt=self.band_from_kwh or 0),
            charge=self.charge,
            unit=self.unit,
        ).exclude(pk=self.pk)
        if self.band_to_kwh is not None:
            others = others.filter(band_from_kwh__lt=self.band_to_kwh)
        for field, wildcard in (("customer", ""), ("supply", ""), ("register", "all")):
            if (value := getattr(self, field)) != wildcard:
                others = others.filter(**{f"{field}__in": [value, wildcard]})
        if other := others.first():
            raise ValidationError(_("These dates overlap “%(other)s”.") % {"other": other})


class SocialTariff(SourcedModel):
    record_key = ("social_class", "valid_from")

    social_class = models.CharField(_("class"), max_length=1, choices=[(name, name) for name in "ABC"])
    discount = models.DecimalField(_("discount (€/kWh)"), max_digits=10, decimal_places=6)
    waives_network = models.BooleanField(_("pays no transmission, distribution or ΥΚΩ"), default=False)
    valid_from = models.DateField(_("from"))
    valid_until = models.DateField(_("ends on"), null=True, blank=True, help_text=VALID_UNTIL_HELP)

    class Meta:
        verbose_name = _("social tariff (ΚΟΤ)")
        verbose_name_plural = _("social tariffs (ΚΟΤ)")
        ordering = ["social_class", "-valid_from"]
        constraints = [
            require_end_after_start("social"),
            require_non_negative("social", "discount"),
            require_no_overlap(
                "social_no_overlap", match_text("social_class"), deferrable=models.Deferrable.DEFERRED
            ),
        ]

    def __str__(self) -> str:
        return f"ΚΟΤ {self.social_class}, {date_format(self.valid_from, 'SHORT_DATE_FORMAT')} →"

    def clean(self) -> None:
        if self.valid_from:
            others = SocialTariff.objects.filter(social_class=self.social_class).exclude(pk=self.pk)
            if other := others.filter(build_overlap_filter(self.valid_from, self.valid_until)).first():
                raise ValidationError(_("These dates overlap “%(other)s”.") % {"other": other})


class Subsidy(SourcedModel):
    """A state subsidy on a month's first `kwh_a_month`, for the market's green and yellow programs."""

    record_key = ("customer", "month")

    customer = models.CharField(_("customer"), max_length=10, choices=CustomerChoices)
    month = models.DateField(_("month"))
    eur_per_kwh = models.DecimalField(_("subsidy (€/kWh)"), max_digits=10, decimal_places=6)
    kwh_a_month = models.PositiveIntegerField(
        _("up to (kWh a month)"), null=True, blank=True, help_text=_("Leave empty for no limit.")
    )

    class Meta:
        verbose_name = _("state subsidy")
        verbose_name_plural = _("state subsidies")
        ordering = ["-month", "customer"]
        constraints = [
            require_first_of_month("subsidy"),
            require_non_negative("subsidy", "eur_per_kwh"),
            models.UniqueConstraint(fields=["customer", "month"], name="subsidy_once"),
        ]

    def __str__(self) -> str:
        return f"{self.get_customer_display()}, {self.month:%m/%Y}"


class HourRatio(SourcedModel):
    """An hour's mean ΤΕΑ divided by its month's. A missing month uses that month of an earlier year."""

    record_key = ("month", "hour")

    month = models.DateField(_("month"))
    hour = models.PositiveSmallIntegerField(
        _("hour"),
        validators=[MaxValueValidator(23)],
        help_text=_("On the Greek clock. 0 is from midnight to one."),
    )
    ratio = models.DecimalField(_("the hour's mean ΤΕΑ ÷ the month's"), max_digits=8, decimal_places=4)

    class Meta:
        verbose_name = _("hour's ratio to ΤΕΑ")
        verbose_name_plural = _("hours' ratios to ΤΕΑ")
        ordering = ["-month", "hour"]
        constraints = [
            require_first_of_month("hour_ratio"),
            build_check("hour_ratio_hour", Q(hour__lte=23), _("An hour is from 0 to 23.")),
            models.UniqueConstraint(fields=["month", "hour"], name="hour_ratio_once"),
        ]

    def __str__(self) -> str:
        return f"{self.month:%m/%Y}, {self.hour:02}:00"


class ReducedHours(SourcedModel):
    """An interval of hours that a meter counts on its night register, in one season."""

    record_key = ("valid_from", "season_from", "from_hour")

    valid_from = models.DateField(_("from"))
    valid_until = models.DateField(_("ends on"), null=True, blank=True, help_text=VALID_UNTIL_HELP)
    season_from = models.PositiveSmallIntegerField(_("seasonal: from calendar month"), choices=MONTHS)
    season_to = models.PositiveSmallIntegerField(_("seasonal: to calendar month"), choices=MONTHS)
    from_hour = models.PositiveSmallIntegerField(_("from (o'clock)"))
    until_hour = models.PositiveSmallIntegerField(
        _("until (o'clock)"), help_text=_("Up to 24. Enter hours that run over midnight as two rows.")
    )

    class Meta:
        verbose_name = verbose_name_plural = _("reduced hours")
        ordering = ["-valid_from", "season_from", "from_hour"]
        constraints = [
            require_end_after_start("reduced_hours"),
            build_check(
                "reduced_hours_order",
                Q(until_hour__gt=F("from_hour"), until_hour__lte=24),
                _("The hours must end after they start, and by 24."),
            ),
            models.UniqueConstraint(
                fields=["valid_from", "season_from", "from_hour"], name="reduced_hours_once"
            ),
        ]

    def __str__(self) -> str:
        season = f"{self.get_season_from_display()}–{self.get_season_to_display()}"
        start = date_format(self.valid_from, "SHORT_DATE_FORMAT")
        return f"{season}, {self.from_hour:02}–{self.until_hour:02}, {start} →"
