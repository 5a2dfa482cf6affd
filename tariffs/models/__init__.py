"""The Django models of the tariff catalogue."""

from .assumptions import Assumptions, MonthWeight, SeasonWeight, SolarYield, TypicalCustomer, UsePattern
from .base import (
    CatalogueModel,
    CatalogueVersion,
    CustomerChoices,
    PublicationState,
    SourceStatus,
    lock_catalogue,
)
from .bookkeeping import Batch, ErrorReport, SavedPage, SeedRecord, Upload
from .charges import Cap, Credit, ExitFee, StandingCharge, Tier
from .market_data import HourRatio, ReducedHours, RegulatedCharge, SocialTariff, Subsidy, WholesalePrice
from .notes import NotePattern
from .program_history import AnnouncedPrice, Flag, Listing, SalePeriod
from .programs import Catalogue, Condition, Program, Supplier
from .terms import DiscountConditionChoices, Terms

__all__ = [
    "AnnouncedPrice",
    "Assumptions",
    "Batch",
    "Cap",
    "Catalogue",
    "CatalogueModel",
    "CatalogueVersion",
    "Condition",
    "Credit",
    "CustomerChoices",
    "DiscountConditionChoices",
    "ErrorReport",
    "ExitFee",
    "Flag",
    "HourRatio",
    "Listing",
    "MonthWeight",
    "NotePattern",
    "Program",
    "PublicationState",
    "ReducedHours",
    "RegulatedCharge",
    "SalePeriod",
    "SavedPage",
    "SeasonWeight",
    "SeedRecord",
    "SocialTariff",
    "SolarYield",
    "SourceStatus",
    "StandingCharge",
    "Subsidy",
    "Supplier",
    "Terms",
    "Tier",
    "TypicalCustomer",
    "Upload",
    "UsePattern",
    "WholesalePrice",
    "lock_catalogue",
]
