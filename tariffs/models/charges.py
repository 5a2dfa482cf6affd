"""The child rows of `Terms`: energy tiers, standing charges, caps, credits and exit fees."""

from typing import ClassVar

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.db.models import F, Q
from django.utils.translation import gettext_lazy as _

from tariffs.pricing.domain import codes

from .base import (
    CatalogueModel,
    build_check,
    require_discount_within_price,
    require_end_after_start,
    require_non_negative,
    require_ordered_kwh_range,
)
from .programs import Program
from .terms import VALID_UNTIL_HELP, Terms

CONTRACT_MONTH_VALIDATORS = [MinValueValidator(1), MaxValueValidator(120)]
CALENDAR_MONTH_VALIDATORS = [MinValueValidator(1), MaxValueValidator(12)]


class RegisterChoices(models.TextChoices):
    DAY = codes.Register.DAY.value, _("Day")
    NIGHT = codes.Register.NIGHT.value, _("Night")


class TermsChild(CatalogueModel):
    terms: Terms
    program_lookup = "terms__program_id"

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return str(self._meta.verbose_name)

    @property
    def root(self) -> Program:
        return self.terms.program


class KwhRangeModel(CatalogueModel):
    register = models.CharField(
        _("register"), max_length=5, choices=RegisterChoices, default=RegisterChoices.DAY
    )
    from_kwh = models.PositiveIntegerField(_("above (kWh a month)"), default=0)
    to_kwh = models.PositiveIntegerField(_("up to (kWh a month)"), null=True, blank=True)

    class Meta:
        abstract = True


class Charge(TermsChild, KwhRangeModel):
    # Rows with equal values in these fields form one schedule of consecutive kWh ranges.
    schedule_key: ClassVar[tuple[str, ...]]

    from_month = models.PositiveSmallIntegerField(
        _("introductory: from month"), null=True, blank=True, validators=CONTRACT_MONTH_VALIDATORS
    )
    to_month = models.PositiveSmallIntegerField(
        _("introductory: to month"), null=True, blank=True, validators=CONTRACT_MONTH_VALIDATORS
    )
    days = models.PositiveSmallIntegerField(
        _("introductory: days from joining"),
        null=True,
        blank=True,
        validators=[MinValueValidator(1), MaxValueValidator(3660)],
        help_text=_("If the offer counts in days. Give its months too, from month 1."),
    )

    class Meta:
        abstract = True


def require_ordered_months(name: str) -> models.CheckConstraint:
    is_ordered = Q(
        from_month__isnull=False, to_month__isnull=False, from_month__gte=1, to_month__gte=F("from_month")
    )
    return build_check(
        f"{name}_months",
        Q(from_month=None, to_month=None) | is_ordered,
        _("Give the first and the last month, in that order."),
    )


def require_days_from_first_month(name: str) -> models.CheckConstraint:
    return build_check(
        f"{name}_days",
        Q(days=None) | Q(from_month__isnull=False, from_month=1),
        _("An offer that counts in days starts in month 1."),
    )


class Tier(Charge):
    class Kind(models.TextChoices):
        FIXED = codes.PriceType.FIXED.value, _("A fixed price")
        FORMULA = codes.PriceType.FORMULA.value, _("A formula")
        ANNOUNCED = codes.PriceType.ANNOUNCED.value, _("Announced each month")

    class Index(models.TextChoices):
        MTA = codes.FormulaIndex.MTA.value, _("ΜΤΑ")
        MTA_WITH_LOSSES = codes.FormulaIndex.MTA_WITH_LOSSES.value, _("ΜΤΑ with network losses")
        TEA = codes.FormulaIndex.TEA.value, _("ΤΕΑ")
        TEA_HOURLY = codes.FormulaIndex.TEA_HOURLY.value, _("the hour's ΤΕΑ")
        TEA_PREVIOUS = codes.FormulaIndex.TEA_PREVIOUS.value, _("last month's ΤΕΑ")
        TEA_WITH_UPLIFTS = codes.FormulaIndex.TEA_WITH_UPLIFTS.value, _("(ΤΕΑ + uplifts)")
        GREEN = codes.FormulaIndex.GREEN.value, _("ΤΕΑ's move beyond the green limits")
        TEA_BAND = codes.FormulaIndex.TEA_BAND.value, _("(2 × last month's ΤΕΑ − the month before's)")

    class Origin(models.TextChoices):
        PUBLISHED = codes.FormulaOrigin.PUBLISHED.value, _("Published by the supplier")
        REPORTED = codes.FormulaOrigin.REPORTED.value, _("Second hand: ranked, but never advised")
        FITTED = codes.FormulaOrigin.FITTED.value, _("Fitted to announced prices")
        BORROWED = codes.FormulaOrigin.BORROWED.value, _("Taken from a sister program")
        CEILING = codes.FormulaOrigin.CEILING.value, _("Only a ceiling: not used")

    schedule_key = ("register", "from_month", "to_month", "season_from", "season_to")
    record_key = (*schedule_key, "from_kwh", "kind", "share")

    terms = models.ForeignKey(Terms, models.CASCADE, related_name="tiers")
    kind = models.CharField(_("kind of price"), max_length=10, choices=Kind, default=Kind.FIXED)
    price = models.DecimalField(
        _("price (€/kWh)"),
        max_digits=10,
        decimal_places=6,
        null=True,
        blank=True,
        help_text=_("Before VAT. For a formula, its constant: the margin, or a green tariff's base price."),
    )
    discounted_price = models.DecimalField(
        _("discounted (€/kWh)"), max_digits=10, decimal_places=6, null=True, blank=True
    )
    multiplier = models.DecimalField(_("multiplier"), max_digits=10, decimal_places=6, null=True, blank=True)
    index = models.CharField(_("index"), max_length=20, choices=Index, blank=True)
    origin = models.CharField(_("the formula is"), max_length=10, choices=Origin, default=Origin.PUBLISHED)
    fitted_months = models.PositiveSmallIntegerField(_("months that it fits"), null=True, blank=True)
    share = models.DecimalField(
        _("share of the kWh (%)"),
        max_digits=5,
        decimal_places=2,
        null=True,
        blank=True,
        help_text=_("For half-and-half prices, in place of a range."),
    )
    season_from = models.PositiveSmallIntegerField(
        _("seasonal: from calendar month"), null=True, blank=True, validators=CALENDAR_MONTH_VALIDATORS
    )
    season_to = models.PositiveSmallIntegerField(
        _("seasonal: to calendar month"), null=True, blank=True, validators=CALENDAR_MONTH_VALIDATORS
    )

    class Meta:
        verbose_name = _("energy price")
        verbose_name_plural = _("energy prices")
        ordering = ["register", "from_kwh", "pk"]
        constraints = [
            require_ordered_kwh_range("tier"),
            require_discount_within_price("tier"),
            require_ordered_months("tier"),
            require_days_from_first_month("tier"),
            build_check(
                "tier_fixed",
                ~Q(kind="fixed") | Q(price__isnull=False, price__gte=0, discounted_price__gte=0),
                _("A fixed price needs a figure, zero or above."),
            ),
            build_check(
                "tier_formula",
                ~Q(kind="formula")
                | (Q(price__isnull=False, multiplier__isnull=False, multiplier__gt=0) & ~Q(index="")),
                _("A formula needs an index, a multiplier above zero and a constant."),
            ),
            build_check(
                "tier_season",
                Q(season_from=None, season_to=None) | Q(season_from__isnull=False, season_to__isnull=False),
                _("Give the first and the last month, in that order."),
            ),
            build_check(
                "tier_share",
                Q(share=None) | Q(share__gt=0, from_kwh=0, to_kwh=None),
                _("A share must be above zero, and takes no range of kWh."),
            ),
        ]


class StandingCharge(Charge):
    schedule_key = ("register", "from_month", "to_month", "phase")
    record_key = (*schedule_key, "from_kwh")

    terms = models.ForeignKey(Terms, models.CASCADE, related_name="standing_charges")
    phase = models.PositiveSmallIntegerField(
        _("phase"), null=True, blank=True, choices=[(1, _("Single-phase")), (3, _("Three-phase"))]
    )
    price = models.DecimalField(_("€ a month"), max_digits=9, decimal_places=4)
    discounted_price = models.DecimalField(
        _("discounted (€ a month)"), max_digits=9, decimal_places=4, null=True, blank=True
    )

    class Meta:
        verbose_name = _("standing charge")
        verbose_name_plural = _("standing charges")
        ordering = ["register", "from_kwh", "pk"]
        constraints = [
            require_ordered_kwh_range("standing"),
            require_discount_within_price("standing"),
            require_ordered_months("standing"),
            require_days_from_first_month("standing"),
            require_non_negative("standing", "price", "discounted_price"),
        ]


class Cap(TermsChild):
    record_key = ("valid_from",)

    terms = models.ForeignKey(Terms, models.CASCADE, related_name="caps")
    price = models.DecimalField(_("highest price (€/kWh)"), max_digits=10, decimal_places=6)
    valid_from = models.DateField(_("from"))
    valid_until = models.DateField(_("ends on"), help_text=VALID_UNTIL_HELP)

    class Meta:
        verbose_name = _("cap")
        verbose_name_plural = _("caps")
        ordering = ["valid_from"]
        constraints = [require_end_after_start("cap"), require_non_negative("cap", "price")]


class ContractMonthAmount(TermsChild):
    record_key = ("from_month", "to_month")

    amount = models.DecimalField(_("amount (€)"), max_digits=8, decimal_places=2)
    from_month = models.PositiveSmallIntegerField(_("from month"), validators=CONTRACT_MONTH_VALIDATORS)
    to_month = models.PositiveSmallIntegerField(
        _("to month"),
        validators=CONTRACT_MONTH_VALIDATORS,
        help_text=_("Months count from joining; the first is 1."),
    )

    class Meta:
        abstract = True


class Credit(ContractMonthAmount):
    terms = models.ForeignKey(Terms, models.CASCADE, related_name="credits")
    gift = models.BooleanField(_("a joining gift"), default=True)

    class Meta:
        verbose_name = _("credit")
        verbose_name_plural = _("credits, each spread evenly over its months")
        ordering = ["from_month"]
        constraints = [require_ordered_months("credit"), require_non_negative("credit", "amount")]


class ExitFee(ContractMonthAmount):
    terms = models.ForeignKey(Terms, models.CASCADE, related_name="exit_fees")

    class Meta:
        verbose_name = _("exit fee")
        verbose_name_plural = _("exit fees (none means unknown; enter 0 for no fee)")
        ordering = ["from_month"]
        constraints = [require_ordered_months("exit_fee"), require_non_negative("exit_fee", "amount")]
