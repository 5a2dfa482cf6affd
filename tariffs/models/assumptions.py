"""Assumed values: consumption profiles, solar yields, typical customers and forecast parameters."""

from collections.abc import Callable
from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils.dates import MONTHS
from django.utils.translation import gettext_lazy as _
from django_stubs_ext import StrOrPromise

from tariffs.pricing.domain import codes

from .base import CatalogueModel, CustomerChoices
from .market_data import SourcedModel
from .programs import Condition, NamedModel

POSITIVE_VALIDATORS = [MinValueValidator(Decimal("0.0001"))]
FRACTION_VALIDATORS = [MinValueValidator(0), MaxValueValidator(1)]
MONTH_COUNT_VALIDATORS = [MinValueValidator(1), MaxValueValidator(240)]
# 24 semicolon-separated integers, at least one of them positive.
HOURLY_WEIGHTS_VALIDATOR = RegexValidator(
    r"\A(?=.*[1-9])[0-9]{1,6}(;[0-9]{1,6}){23}\Z", _("Give 24 whole numbers joined by “;”, from midnight.")
)


class MonthWeight(SourcedModel):
    record_key = ("customer", "month")

    customer = models.CharField(_("customer"), max_length=10, choices=CustomerChoices)
    month = models.PositiveSmallIntegerField(_("month"), choices=MONTHS)
    weight = models.DecimalField(
        _("share of the year's use"), max_digits=7, decimal_places=6, validators=POSITIVE_VALIDATORS
    )

    class Meta:
        verbose_name = _("month's share of use")
        verbose_name_plural = _("months' shares of use")
        ordering = ["customer", "month"]
        constraints = [models.UniqueConstraint(fields=["customer", "month"], name="weight_once")]

    def __str__(self) -> str:
        return f"{self.get_customer_display()}, {self.get_month_display()}"


class Season(models.TextChoices):
    WINTER = codes.LoadShape.WINTER.value, _("Electric heating")
    HOLIDAY = codes.LoadShape.HOLIDAY.value, _("A summer home")


class SeasonWeight(SourcedModel):
    """A month's share of annual consumption under a seasonal load shape."""

    record_key = ("shape", "month")

    shape = models.CharField(_("seasonal use"), max_length=10, choices=Season)
    month = models.PositiveSmallIntegerField(_("month"), choices=MONTHS)
    weight = models.DecimalField(
        _("share of the year's use"), max_digits=7, decimal_places=6, validators=POSITIVE_VALIDATORS
    )

    class Meta:
        verbose_name = _("month's share of seasonal use")
        verbose_name_plural = _("months' shares of seasonal use")
        ordering = ["shape", "month"]
        constraints = [models.UniqueConstraint(fields=["shape", "month"], name="season_weight_once")]

    def __str__(self) -> str:
        return f"{self.get_shape_display()}, {self.get_month_display()}"


class SolarYield(SourcedModel):
    """A month's solar output per kWp. The values also weight annual output across the months."""

    record_key = ("month",)

    month = models.PositiveSmallIntegerField(_("month"), choices=MONTHS, unique=True)
    kwh_per_kwp = models.DecimalField(
        _("kWh for each kWp"), max_digits=5, decimal_places=1, validators=POSITIVE_VALIDATORS
    )

    class Meta:
        verbose_name = _("month's solar yield")
        verbose_name_plural = _("months' solar yields")
        ordering = ["month"]

    def __str__(self) -> str:
        return str(self.get_month_display())


class UsePattern(NamedModel):
    """An assumed hourly consumption profile, for customers with no meter file."""

    weights = models.CharField(
        _("each hour's weight"),
        max_length=200,
        validators=[HOURLY_WEIGHTS_VALIDATOR],
        help_text=_("Give 24 whole numbers joined by “;”, from midnight."),
    )
    is_default = models.BooleanField(
        _("default"), default=False, help_text=_("We assume it for a customer who does not say.")
    )

    class Meta:
        verbose_name = _("pattern of daily use")
        verbose_name_plural = _("patterns of daily use")
        ordering = ["-is_default", "slug"]


class TypicalCustomer(NamedModel):
    """A sample customer, for visitors who do not know their kWh, and for previews and anomaly checks."""

    customer = models.CharField(_("customer"), max_length=10, choices=CustomerChoices)
    kwh = models.PositiveIntegerField(_("kWh a year"), validators=[MaxValueValidator(10_000_000)])
    night_share = models.PositiveSmallIntegerField(
        _("night share (%)"), default=0, validators=[MaxValueValidator(100)]
    )
    kva = models.PositiveSmallIntegerField(
        _("agreed power (kVA)"), validators=[MinValueValidator(1), MaxValueValidator(250)]
    )
    shape = models.CharField(
        _("seasonal use"),
        max_length=10,
        choices=Season,
        blank=True,
        help_text=_("Leave empty for a typical year."),
    )
    condition = models.ForeignKey(
        Condition,
        models.PROTECT,
        verbose_name=_("what is true of them"),
        null=True,
        blank=True,
        related_name="+",
    )
    source = models.CharField(_("source"), max_length=400)

    class Meta:
        verbose_name = _("typical customer")
        verbose_name_plural = _("typical customers")
        ordering = ["-customer", "kwh"]


def build_decimal_field(
    label: StrOrPromise, *validators: Callable[[Any], None], **options: Any
) -> models.DecimalField[Decimal, Decimal]:
    return models.DecimalField(label, max_digits=10, decimal_places=6, validators=validators, **options)


class Assumptions(CatalogueModel):
    """The parameters of the forecast and the recommendation. The table has one row."""

    record_key = ()

    median_months = models.PositiveSmallIntegerField(
        _("months in ΤΕΑ's median"), validators=MONTH_COUNT_VALIDATORS
    )
    decay = build_decimal_field(_("share of the gap to the median left each month"), *FRACTION_VALIDATORS)
    low_factor = build_decimal_field(_("low ΤΕΑ: factor"), *POSITIVE_VALIDATORS, MaxValueValidator(1))
    high_factor = build_decimal_field(_("high ΤΕΑ: factor"), MinValueValidator(1))
    high_decay = build_decimal_field(
        _("high ΤΕΑ: share of a gap above the median left each month"),
        *FRACTION_VALIDATORS,
        default=Decimal(1),
    )
    mta_slope = build_decimal_field(_("ΜΤΑ from ΤΕΑ: multiplier"), *POSITIVE_VALIDATORS)
    mta_intercept = build_decimal_field(_("ΜΤΑ from ΤΕΑ: constant (€/MWh)"))
    uplifts = build_decimal_field(_("uplifts (€/MWh)"))
    losses_factor = build_decimal_field(_("network losses: factor"), MinValueValidator(1))
    spread_multiplier = build_decimal_field(
        _("past prices: multiplier of last month's ΤΕΑ"), *POSITIVE_VALIDATORS
    )
    spread_floor = build_decimal_field(_("past prices: least spread (€/kWh)"), MinValueValidator(0))
    spread_months = models.PositiveSmallIntegerField(
        _("past prices: months looked at"), validators=MONTH_COUNT_VALIDATORS
    )
    slope_weight = models.PositiveIntegerField(
        _("past prices: weight of the multiplier"),
        default=3000,
        validators=[MinValueValidator(1)],
        help_text=_("The greater it is, the less a program's own prices change the multiplier."),
    )
    residual_decay = build_decimal_field(
        _("past prices: share of the latest price's departure left each month"),
        *FRACTION_VALIDATORS,
        default=Decimal("0.6"),
    )
    estimate_miss = build_decimal_field(
        _("a year's floating price may be above our estimate by (€/MWh)"),
        MinValueValidator(0),
        default=Decimal(36),
    )
    fit_tolerance = build_decimal_field(_("a formula may miss by (€/kWh)"), MinValueValidator(0))
    discount_drift = build_decimal_field(_("a formula's discount may move by (€/kWh)"), MinValueValidator(0))
    drift_months = models.PositiveSmallIntegerField(
        _("over this many announced months"), validators=MONTH_COUNT_VALIDATORS
    )
    thin_months = models.PositiveSmallIntegerField(
        _("evidence is thin under (months)"), validators=MONTH_COUNT_VALIDATORS
    )
    confirm_after_days = models.PositiveSmallIntegerField(_("ask to confirm an offer after (days)"))
    social_limit = models.PositiveSmallIntegerField(_("ΚΟΤ: default limit (kWh in 120 days)"))
    property_levy = build_decimal_field(
        _("ΤΑΠ: default rate"), MinValueValidator(0), MaxValueValidator(Decimal("0.01"))
    )
    social_limit_adult = models.PositiveSmallIntegerField(_("ΚΟΤ: kWh for each further adult"), default=200)
    social_limit_child = models.PositiveSmallIntegerField(_("ΚΟΤ: kWh for each child"), default=100)
    social_limit_most = models.PositiveSmallIntegerField(_("ΚΟΤ: highest limit (kWh)"), default=2000)
    tie_eur = models.PositiveSmallIntegerField(_("a tie is within (€ a year)"), default=20)
    stale_after_days = models.PositiveSmallIntegerField(
        _("stop advising when offers are older than (days)"), default=90
    )
    usual_municipal_eur = models.PositiveSmallIntegerField(
        _("usual municipal charges (€ a month)"), default=7
    )
    car_kwh_per_100_km = models.PositiveSmallIntegerField(
        _("an electric car takes (kWh in 100 km)"), default=18
    )
    solar_sent_percent = models.PositiveSmallIntegerField(
        _("percent of panels’ output that goes to the grid"), default=70, validators=[MaxValueValidator(100)]
    )

    class Meta:
        verbose_name = verbose_name_plural = _("assumptions")

    def __str__(self) -> str:
        return str(self._meta.verbose_name).capitalize()
