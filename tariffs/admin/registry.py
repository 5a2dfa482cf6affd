"""Registers the model admins, in the order of the admin index."""

from axes.models import AccessAttempt, AccessFailureLog, AccessLog
from django.apps import apps
from django.contrib import admin
from django.contrib.auth.models import Group, User
from django.utils.translation import gettext_lazy as _

from tariffs import models

from . import accounts, programs, terms
from .changelist import export_selected
from .note_patterns import NotePatternAdmin
from .reference_data import (
    AssumptionsAdmin,
    CatalogueListAdmin,
    ConditionAdmin,
    HourRatioAdmin,
    MonthWeightAdmin,
    ReducedHoursAdmin,
    RegulatedChargeAdmin,
    SeasonWeightAdmin,
    SocialTariffAdmin,
    SolarYieldAdmin,
    SubsidyAdmin,
    SupplierAdmin,
    TypicalCustomerAdmin,
    UsePatternAdmin,
    WholesalePriceAdmin,
)
from .review import BatchAdmin, ErrorReportAdmin, FlagAdmin
from .terms import AnnouncedPriceAdmin

apps.get_app_config("axes").verbose_name = _("Logins")
admin.site.unregister([User, Group, AccessAttempt, AccessLog, AccessFailureLog])
for model, model_admin in (
    (models.Program, programs.ProgramAdmin),
    (models.Terms, terms.TermsAdmin),
    (models.AnnouncedPrice, AnnouncedPriceAdmin),
    (models.Batch, BatchAdmin),
    (models.Flag, FlagAdmin),
    (models.NotePattern, NotePatternAdmin),
    (models.ErrorReport, ErrorReportAdmin),
    (models.WholesalePrice, WholesalePriceAdmin),
    (models.RegulatedCharge, RegulatedChargeAdmin),
    (models.SocialTariff, SocialTariffAdmin),
    (models.Subsidy, SubsidyAdmin),
    (models.Supplier, SupplierAdmin),
    (models.Condition, ConditionAdmin),
    (models.Catalogue, CatalogueListAdmin),
    (models.TypicalCustomer, TypicalCustomerAdmin),
    (models.MonthWeight, MonthWeightAdmin),
    (models.SeasonWeight, SeasonWeightAdmin),
    (models.SolarYield, SolarYieldAdmin),
    (models.HourRatio, HourRatioAdmin),
    (models.ReducedHours, ReducedHoursAdmin),
    (models.UsePattern, UsePatternAdmin),
    (models.Assumptions, AssumptionsAdmin),
    (User, accounts.UserAdmin),
    (Group, accounts.GroupAdmin),
    (AccessAttempt, accounts.AccessAttemptAdmin),
    (AccessLog, accounts.AccessLogAdmin),
    (AccessFailureLog, accounts.AccessFailureLogAdmin),
):
    admin.site.register(model, model_admin)
admin.site.add_action(export_selected)
