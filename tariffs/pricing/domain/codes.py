"""The enumerations of pricing. Their values are stored and published, so they never change."""

from enum import StrEnum


class CustomerType(StrEnum):
    HOUSEHOLD = "household"
    BUSINESS = "business"


class Colour(StrEnum):
    """The regulator's tariff categories."""

    BLUE = "blue"  # fixed
    GREEN = "green"  # set each month by a common formula
    YELLOW = "yellow"  # floating
    ORANGE = "orange"  # hourly


class Register(StrEnum):
    """The meter register whose kWh a price applies to."""

    ALL = "all"
    DAY = "day"
    NIGHT = "night"


class MeterType(StrEnum):
    SINGLE = "single"
    NIGHT = "night"


class SolarScheme(StrEnum):
    """How a customer is compensated for solar energy injected into the grid."""

    NONE = "no"
    NET_METERING = "net_metering"  # in kWh, which offset imported kWh
    NET_BILLING = "net_billing"  # in euros, independently of the program


class ConnectionSize(StrEnum):
    """The connection categories of the regulated charges."""

    SMALL = "up_to_25_kva"
    LARGE = "over_25_kva"
    REACTIVE = "over_25_kva_reactive_meter"


class Availability(StrEnum):
    ON_SALE = "on_sale"
    UNKNOWN = "unknown"
    CLOSED = "closed"
    WITHDRAWN = "withdrawn"  # by the site's staff


# The slug of the customer condition that satisfies `DiscountCondition.GAS`.
GAS_CONDITION = "gas-same-supplier"


class DiscountCondition(StrEnum):
    """A condition that a discount requires."""

    ON_TIME = "on_time"
    DEFERRED = "deferred"  # paying on time, credited one settlement later
    DIRECT_DEBIT = "direct_debit"
    EBILL = "ebill"
    GAS = "gas"  # from the same supplier
    OTHER = "other"  # has no input field, so it is never met


class PriceType(StrEnum):
    FIXED = "fixed"
    FORMULA = "formula"
    ANNOUNCED = "announced"


class WholesaleIndex(StrEnum):
    """The wholesale indices that are stored for each month."""

    TEA = "tea"
    MTA = "mta"
    UPLIFTS = "uplifts"


class FormulaIndex(StrEnum):
    """The index that a price formula multiplies."""

    MTA = "mta"
    MTA_WITH_LOSSES = "mta_with_losses"
    TEA = "tea"
    TEA_HOURLY = "tea_hourly"  # weighted by the customer's hourly consumption
    TEA_PREVIOUS = "tea_previous"
    TEA_WITH_UPLIFTS = "tea_with_uplifts"
    GREEN = "green"  # the green formula, with its limits
    TEA_BAND = "tea_band"  # a line fitted to the green formula, whose limits are unknown


class FormulaOrigin(StrEnum):
    """The provenance of a price formula."""

    PUBLISHED = "published"
    REPORTED = "reported"  # attributed to the supplier by a third party
    FITTED = "fitted"
    BORROWED = "borrowed"
    CEILING = "ceiling"  # published, but only as an upper bound on the price


class FormulaFault(StrEnum):
    """The reason that a tier is not priced by a formula."""

    ABSENT = "none"
    CEILING = "ceiling"
    MISSES = "misses"
    DRIFTS = "drifts"


class Forecast(StrEnum):
    EXPECTED = "expected"
    LOW = "low"
    HIGH = "high"


class ConstantPriceScenario(StrEnum):
    """The scenario in which no price changes. Unlike the members of `Forecast`, a customer cannot request it."""

    TODAYS_PRICES = "todays_prices"


class LoadShape(StrEnum):
    """The distribution of annual kWh over the months."""

    TYPICAL = "typical"
    FLAT = "flat"
    WINTER = "winter"  # electric heating
    HOLIDAY = "holiday"  # a summer home


class ConsumptionSource(StrEnum):
    """The input from which a request's kWh were derived."""

    YEAR = "year"
    EUROS = "euros"
    BILL = "bill"
    MONTHS = "months"
    HOME = "home"
    DEFAULT = "default"


class PriceBasis(StrEnum):
    """The data or method that a price is based on."""

    FIXED = "fixed"
    ANNOUNCED = "announced"
    PUBLISHED = "published"  # the supplier's formula
    FITTED = "fitted"
    BORROWED = "borrowed"
    PAST_PRICES = "past_prices"
    SUCCESSOR = "successor"
    ESTIMATE = "estimate"  # of the wholesale price
    THIN = "thin"  # estimated from fewer than `Assumptions.thin_months` months of prices
    GAP = "gap"  # a missing price of the current program, interpolated or taken from the green tariff


class ExclusionReason(StrEnum):
    """The reason that a program is not ranked."""

    OTHER_CUSTOMER = "other_customer"
    NEEDS_NIGHT_METER = "needs_night_meter"
    NO_NIGHT_METER = "no_night_meter"
    NEEDS_SMART_METER = "needs_smart_meter"
    NO_NET_METERING = "no_net_metering"
    KVA_TOO_HIGH = "kva_too_high"
    KVA_TOO_LOW = "kva_too_low"
    EXCLUDED = "excluded"
    NEEDS_CONDITION = "needs_condition"
    NEEDS_DIRECT_DEBIT = "needs_direct_debit"
    NEEDS_EBILL = "needs_ebill"

    CLOSED = "closed"
    WITHDRAWN = "withdrawn"
    NOT_KNOWN_ON_SALE = "not_known_on_sale"
    QUARANTINED = "held"
    UNREVIEWED_NOTE = "unreviewed_note"

    NO_RATES = "no_rates"
    NO_PRICE = "no_price"
    NO_SUCCESSOR = "no_successor"
    NO_WHOLESALE = "no_wholesale"


OFF_SALE_REASONS = frozenset(
    {ExclusionReason.CLOSED, ExclusionReason.WITHDRAWN, ExclusionReason.NOT_KNOWN_ON_SALE}
)


class BillLine(StrEnum):
    """The lines of a bill, in printed order."""

    STANDING = "standing"
    ENERGY = "energy"
    POWER = "power"
    DISCOUNT = "discount"
    SUBSIDY = "subsidy"

    TRANSMISSION = "transmission"
    DISTRIBUTION = "distribution"
    PUBLIC_SERVICE = "public_service"
    RENEWABLES = "renewables"
    OTHER = "other"

    EXCISE = "excise"
    SPECIAL_LEVY = "special_levy"
    VAT = "vat"
    BROADCASTER = "broadcaster"
    MUNICIPAL = "municipal"


# The regulated rate that replaces VAT on some islands.
REDUCED_VAT = "reduced_vat"


class PartLabel(StrEnum):
    """Distinguishes the parts of one bill line, where the meter register does not."""

    PERCENT = "percent"
    GIFT = "gift"
    CREDIT = "credit"
    SOCIAL = "social"
    ON_SUPPLY = "supply"
    ON_REGULATED = "regulated"
    ON_EXCISE = "excise"
    MUNICIPAL_FEE = "municipal_fee"
    MUNICIPAL_TAX = "municipal_tax"
    PROPERTY_LEVY = "property_levy"


class QuantityUnit(StrEnum):
    """The unit of `BillPart.quantity`."""

    KWH = "kwh"
    KVA = "kva"
    KW = "kw"
    M2 = "m2"
    EUR = "eur"


class RateUnit(StrEnum):
    """The unit of a regulated rate."""

    PER_KWH = "eur_per_kwh"
    PER_KVA_YEAR = "eur_per_kva_year"
    PER_YEAR = "eur_per_year"
    FRACTION = "fraction"
