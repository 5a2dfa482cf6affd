"""Response schemas.

Field names are JSON keys, and class names are OpenAPI component names. Clients depend on both: add new ones,
but do not rename them.
"""

from datetime import date
from decimal import Decimal
from typing import Annotated, Any, Literal

from ninja import Field, Schema
from pydantic import PlainSerializer, WithJsonSchema, create_model

from tariffs.pricing.bill_check.evaluation import Finding
from tariffs.pricing.bill_check.printed_bill import PrintedCharge
from tariffs.pricing.billing.parts import LINES
from tariffs.pricing.recommendation.switching import Action

Money = Annotated[
    Decimal,
    PlainSerializer(lambda amount: f"{amount + 0:.2f}"),
    WithJsonSchema({"type": "string", "pattern": r"^-?[0-9]+\.[0-9]{2}$", "description": "Euros"}),
]
Lines = create_model("Lines", __base__=Schema, **{line.value: (Money, ...) for line in LINES})  # type: ignore[call-overload]
type Json = dict[str, Any]


def dump_with_schema(schema: type[Schema], body: Json) -> Json:
    """Validate and serialize `body`. A key that it lacks, such as `saving`, is omitted instead of null."""
    return schema.model_validate(body).model_dump(mode="json", by_alias=True, exclude_unset=True)


class Errors(Schema):
    errors: dict[str, list[str]]


class Amounts(Schema):
    total: Money
    supply: Money
    regulated: Money
    taxes: Money


class Bill(Amounts):
    first_day: date = Field(serialization_alias="from")
    last_day: date = Field(serialization_alias="to")
    days: int
    lines: Lines  # type: ignore[valid-type]
    rests_on: list[str]
    estimates: list[str] = Field(description="The regulated charges whose rate is an estimate")


class NettedKwh(Schema):
    taken: int = Field(description="From the grid")
    injected: int
    netted: int = Field(description="Of those taken, paid for by the injected and the banked ones")
    charged: int = Field(description="By the supplier: taken less netted")
    banked: int = Field(description="After this bill")


class MonthlyBill(Bill):
    net_metering: NettedKwh | None = Field(None, description="With net metering: its kWh")


class Result(Amounts):
    rank: int | None = Field(description="Null only in an estimate, for a program that is not ranked")
    program: str
    name: str
    supplier: str
    colour: str
    cap_saving: Money
    lateness_cost: Money
    total_low: Money
    total_high: Money
    rests_on: list[str]
    warnings: list[str]
    seen_on: date | None = Field(description="The day on which it was last seen on sale. Null for the sheets")
    saving: Money | None = Field(
        None, description="With a current program: net of the exit fee, if that is known"
    )
    saving_low: Money | None = Field(None, description="The least saving under the three wholesale forecasts")
    saving_high: Money | None = Field(None, description="The greatest")
    forfeited_kwh: int | None = Field(None, description="With net metering: lost by switching at the start")
    banked_kwh: int | None = Field(None, description="With net metering: left after the last bill")
    best_month_to_leave: str | None = Field(
        None, description="With a current program: the month in a verdict on this offer. Null for staying"
    )


class Excluded(Schema):
    program: str
    code: str
    reason: str


class RequestSummary(Schema):
    catalogue: str
    start: str
    years: int = Field(description="The years that every total covers")
    kwh: int = Field(description="A year's, as given or as we estimate them")
    offers_as_of: date | None = Field(
        description="The median seen_on of the ranked offers. Null for the sheets"
    )
    assumed: dict[str, str] = Field(description="The inferred parameters, with their values")
    notes: list[str] = Field(description="What to know before acting")


class Verdict(Schema):
    action: Action
    program: str = Field(description="The best offer, even when staying beats it")
    month: str | None = Field(description="The month in which to leave. Null unless we advise leaving")
    saving: Money | None = Field(
        description="With a current program: leaving in that month, or else at the start"
    )
    saving_low: Money | None
    saving_high: Money | None
    saving_at_todays_prices: Money | None = Field(description="If no floating price moved again")
    forfeited_kwh: int | None = Field(description="With net metering: the banked kWh that the switch loses")
    text: str = Field(description="The page's advice, as plain text")


class Comparison(RequestSummary):
    verdict: Verdict | None = Field(description="Null when no offer is sound enough to name")
    results: list[Result]
    excluded: list[Excluded]
    exit_fee: Money | None = Field(None, description="With a current program. Null when unknown")
    current_total: Money | None = Field(None, description="With a current program")


class Estimate(Result, RequestSummary):
    bills: list[MonthlyBill]
    reason: str | None = Field(None, description="Why it is not ranked, if it is not")
    exit_fee: Money | None = Field(None, description="With a current program. Null when unknown")


class Program(Schema):
    program: str
    name: str
    supplier: str
    catalogue: str
    colour: str
    customer: str | None
    availability: str
    last_seen_on_sale: date | None


class Programs(Schema):
    programs: list[Program]


class CheckedBill(Bill):
    assumed: dict[str, str] = Field(description="The inferred parameters, with their values")
    notes: list[str] = Field(description="What to know about this bill")
    difference: Money | None = Field(None, description="With `charged`: it, less our total")
    causes: list[str] | None = Field(
        None, description="With a printed amount: the likely causes, likeliest first"
    )
    finding: Finding | None = Field(
        None, description="With a printed amount, unless the bill is estimated or netted, or has not ended"
    )
    questions: list[str] | None = Field(None, description="With a finding: the codes of what the page asks")
    unexplained: Money | None = Field(None, description="With a finding: by how much the bill is wrong")
    differing: list[PrintedCharge] | None = Field(
        None, description="With a printed amount: the lines that differ"
    )
    price_checked: bool = Field(description="Whether the energy price was held against a published one")


class Price(Schema):
    month: str
    program: str
    supplier: str
    name: str
    colour: str
    customer: str | None
    on_sale: bool = Field(description="On any day of the month")
    open_to_all: bool = Field(description="False if it needs a condition, such as being a student")
    price: str | None = Field(description="€/kWh by day, before VAT. Null for a package")
    discounted_price: str | None = Field(description="With every discount for the way of paying")
    is_mean: bool = Field(description="The price is the mean of several tiers, for 330 kWh")
    is_package: bool = Field(description="The standing charge includes some kWh")
    night_price: str | None
    discounted_night_price: str | None
    standing_charge: str = Field(description="€ a month, before VAT; the first, if it has several steps")
    discounted_standing_charge: str | None
    typical_bill: str | None = Field(
        description="A household's whole bill for 330 kWh, with no joining offer"
    )
    source: str = Field(description="Whom to credit")


class Prices(Schema):
    month: str
    prices: list[Price]


class Reading(Schema):
    kind: Literal["bill", "meter"]
    fields: dict[str, Any] = Field(
        description="Names of /bill or of /compare, and only those that were found"
    )
    missing: list[str] = Field(description="What a check needs, and was absent or doubtful")
    notes: list[str] = Field(description="How a meter file was understood")
    estimated: bool | None = Field(None, description="Of a bill: true for an estimated (έναντι) one")
    to_check: list[str] | None = Field(
        None, description="Of a bill: the fields that a photograph leaves unsure"
    )
