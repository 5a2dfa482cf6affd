from datetime import date
from decimal import Decimal

import pytest

from tariffs.pricing.bill_check import BillRequest, price_single_bill
from tariffs.pricing.domain.customer import PaymentProfile
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.program import Credit, Program, StandingCharge, Terms
from tests.tariffs.pricing.factories import (
    EPOCH,
    build_bill,
    build_formula_tier,
    build_market,
    build_pricer,
    build_program,
    build_tier,
    get_month,
)

TWO_TIERS = (build_tier("0.1", to_kwh=100), build_tier("0.2", from_kwh=100))


def list_monthly_amounts(offer, line, **request_fields):
    pricer = build_pricer(offer, **request_fields)
    return [bill.lines[line] for bill in pricer.build_bills(pricer.estimate_cost(offer))]


def test_successor_price_is_an_estimate():
    expired = build_program(build_tier("0.1"), commitment_months=12, guarantee_months=12, successor="next")
    market = build_market(expired, build_program(build_tier("0.2"), slug="next", colour="yellow"))
    request = BillRequest(
        program=expired, period=Period.from_month(get_month(3)), day_kwh=100, joined=get_month(-12)
    )

    bill = price_single_bill(market, request)

    assert bill.is_estimate("energy")


def test_fixed_price_is_not_an_estimate():
    assert not build_bill(build_program(build_tier("0.1")), 100).is_estimate("energy")


@pytest.mark.parametrize(
    ("all_units", "kwh", "energy"),
    [
        (False, 100, "10.00"),
        (False, 101, "10.20"),  # 100 × 0.1 + 1 × 0.2
        (True, 100, "10.00"),  # a limit belongs to the tier below
        (True, 101, "20.20"),  # 101 × 0.2
        (True, 0, "0.00"),
    ],
)
def test_marginal_and_all_units_tiers(all_units, kwh, energy):
    offer = build_program(*TWO_TIERS, terms={"all_units": all_units})
    assert build_bill(offer, kwh).lines["energy"] == Decimal(energy)


def test_tier_limit_is_prorated_by_days():
    bill = build_bill(build_program(*TWO_TIERS), 200, period=Period.from_month(get_month(0)))
    assert bill.lines["energy"] == Decimal("29.70")  # 100 × 31/30 = 103 kWh at 0.1, and 97 at 0.2


def test_zero_price_tier_is_free():
    offer = build_program(build_tier("0", to_kwh=30), build_tier("0.2", from_kwh=30))
    assert build_bill(offer, 130).lines["energy"] == Decimal("20.00")


def test_day_and_night_kwh_share_the_tiers_without_a_night_rate():
    # 100 × 0.1 + 50 × 0.2
    assert build_bill(build_program(*TWO_TIERS), 80, 70).lines["energy"] == Decimal("20.00")


def test_night_rate_excludes_night_kwh_from_the_day_tiers():
    offer = build_program(*TWO_TIERS, build_tier("0.05", register="night"))
    assert build_bill(offer, 80, 70).lines["energy"] == Decimal("11.50")  # 80 × 0.1 + 70 × 0.05


def test_percentage_tiers_split_the_kwh():
    offer = build_program(
        build_tier("0.1", share=Decimal(50)),
        build_formula_tier("1", "mta", "0.05", share=Decimal(50)),
        colour="yellow",
    )
    # 101 kWh are 51 at 0.1, and 50 at 0.15 + 0.05.
    assert build_bill(offer, 101, scenario=Decimal(150)).lines["energy"] == Decimal("15.10")


@pytest.mark.parametrize(("kwh", "standing"), [(0, "5.00"), (150, "5.00"), (151, "9.00")])
def test_consumption_selects_one_standing_charge_band(kwh, standing):
    charges = (StandingCharge(price=Decimal(5), to_kwh=150), StandingCharge(price=Decimal(9), from_kwh=150))
    offer = build_program(build_tier("0.1"), terms={"standing_charges": charges})
    assert build_bill(offer, kwh).lines["standing"] == Decimal(standing)


@pytest.mark.parametrize(
    ("conditions", "payment_profile", "late", "energy"),
    [
        ({"on_time"}, PaymentProfile(), False, 10),
        ({"on_time"}, PaymentProfile(), True, 20),
        ({"direct_debit"}, PaymentProfile(), False, 20),
        ({"direct_debit"}, PaymentProfile(direct_debit=True), True, 10),
        ({"direct_debit", "ebill"}, PaymentProfile(direct_debit=True), False, 20),
        ({"direct_debit", "ebill"}, PaymentProfile(direct_debit=True, ebill=True), False, 10),
        ({"other"}, PaymentProfile(direct_debit=True, ebill=True), False, 20),
        (set(), PaymentProfile(), True, 10),
    ],
)
def test_discount_requires_all_its_conditions(conditions, payment_profile, late, energy):
    offer = build_program(build_tier("0.2", "0.1"), terms={"energy_discount_needs": frozenset(conditions)})
    assert build_bill(offer, 100, payment_profile=payment_profile, late=late).lines["energy"] == energy


def test_introductory_price_expires_after_its_months():
    offer = build_program(build_tier("0.2"), build_tier("0.1", from_month=1, to_month=4))
    assert list_monthly_amounts(offer, "energy") == [10] * 4 + [20] * 8


def test_season_can_wrap_after_december():
    offer = build_program(build_tier("0.2"), build_tier("0.1", season_from=11, season_to=2))
    assert list_monthly_amounts(offer, "energy") == [10] * 2 + [20] * 8 + [10] * 2


def test_credits_are_allocated_to_the_cent_and_gifts_can_be_excluded():
    offer = build_program(
        build_tier("0.2"),
        terms={"credits": (Credit(Decimal(100), 1, 3, gift=True), Credit(Decimal(5), 12, 12))},
    )
    assert list_monthly_amounts(offer, "discount") == [
        Decimal("-33.33"),
        Decimal("-33.34"),
        Decimal("-33.33"),
        *[0] * 8,
        -5,
    ]
    assert list_monthly_amounts(offer, "discount", gifts=False) == [*[0] * 11, -5]


@pytest.mark.parametrize(("colour", "energy"), [("blue", 30), ("yellow", 45)])
def test_new_terms_apply_to_floating_but_not_fixed_contracts(colour, energy):
    change_date = date(2027, 4, 16)
    terms = (
        Terms(valid_from=EPOCH, valid_until=change_date, tiers=(build_tier("0.1"),)),
        Terms(valid_from=change_date, tiers=(build_tier("0.2"),)),
    )
    # Floating: 150 × 0.1 + 150 × 0.2.
    assert build_bill(Program(slug="x", terms=terms, colour=colour), 300).lines["energy"] == energy


@pytest.mark.parametrize(
    ("social", "price", "day_kwh", "discount"),
    [
        ("B", "0.2", 100, "-4.50"),  # day kWh only
        ("B", "0.2", 500, "-15.75"),  # 1,400 × 30/120 = 350 kWh
        ("A", "0.05", 100, "-5.00"),  # never below a price of zero
    ],
)
def test_social_tariff_discounts_day_kwh_and_can_waive_network_charges(social, price, day_kwh, discount):
    bill = build_bill(
        build_program(build_tier(price)), day_kwh, 40, connection={"social": social, "social_limit": 1400}
    )
    assert bill.lines["discount"] == Decimal(discount)
    network = bill.lines["transmission"] + bill.lines["distribution"] + bill.lines["public_service"]
    assert (network == 0) == (social == "A")
    assert bill.lines["renewables"] == Decimal(day_kwh + 40) / 100
