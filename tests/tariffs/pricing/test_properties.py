from datetime import timedelta
from decimal import Decimal
from fractions import Fraction

from hypothesis import given
from hypothesis import strategies as st

from tariffs.pricing.domain.customer import Connection, PaymentProfile
from tariffs.pricing.domain.money import allocate_by_weight
from tariffs.pricing.domain.periods import Period
from tariffs.pricing.domain.program import Cap, Credit, StandingCharge
from tariffs.pricing.estimation.breakdown import build_cost_breakdown
from tests.tariffs.pricing.factories import (
    build_bill,
    build_formula_tier,
    build_pricer,
    build_program,
    build_tier,
    build_wholesale,
    get_month,
)

KWH = st.integers(0, 5000)
RATES = st.integers(0, 400_000).map(lambda millionths: Decimal(millionths) / 10**6)
PERIODS = st.builds(
    lambda offset, days: Period(get_month(0) + timedelta(offset), get_month(0) + timedelta(offset + days)),
    st.integers(0, 60),
    st.integers(1, 366),
)


@st.composite
def draw_program(draw):
    def generate_tier(**fields):
        low, high = sorted(draw(st.tuples(RATES, RATES)))
        if draw(st.booleans()):
            return build_tier(str(high), str(low), **fields)
        return build_formula_tier(
            "1.199", draw(st.sampled_from(["mta", "tea_previous", "tea_band"])), str(high), str(low), **fields
        )

    limit = draw(st.integers(1, 600))
    tiers = draw(
        st.sampled_from(
            [[{}], [{"to_kwh": limit}, {"from_kwh": limit}], [{"share": Decimal(30)}, {"share": Decimal(70)}]]
        )
    )
    terms = {
        "all_units": len(tiers) == 2 and "to_kwh" in tiers[0] and draw(st.booleans()),
        "standing_charges": (StandingCharge(price=Decimal("9.9"), discounted_price=Decimal("4.35")),),
        "power_charge": draw(st.sampled_from([Decimal(0), Decimal("1.5")])),
        "percent_discount": draw(st.sampled_from([Decimal(0), Decimal(15)])),
        "percent_discount_needs": frozenset({"deferred"}),
        "caps": (Cap(draw(RATES), get_month(0), get_month(0) + timedelta(draw(st.integers(1, 200)))),),
        "credits": (Credit(Decimal(50), 1, 3),),
    }
    night_tiers = [{"register": "night"}] * draw(st.booleans())
    return build_program(
        *(generate_tier(**fields) for fields in tiers + night_tiers), terms=terms, colour="yellow"
    )


def estimate_offer(offer, kwh, late=0, cycle=1, social=""):
    connection = Connection(night_meter=True, social=social, social_limit=1400)
    pricer = build_pricer(
        offer,
        kwh=kwh,
        prices=build_wholesale(180),
        night_share=Decimal(30),
        connection=connection,
        payment_profile=PaymentProfile(late, cycle),
    )
    return pricer, pricer.estimate_cost(offer)


@given(st.integers(0, 10**7), st.lists(st.integers(1, 400), min_size=1, max_size=14))
def test_allocated_shares_are_proportional_and_sum_to_the_total(total, weights):
    shares = allocate_by_weight(total, weights)
    assert sum(shares) == total
    assert all(
        abs(share * sum(weights) - total * weight) <= sum(weights)
        for share, weight in zip(shares, weights, strict=True)
    )


@given(draw_program(), KWH, KWH, PERIODS)
def test_every_kwh_is_priced_once_and_every_part_is_in_cents(offer, day_kwh, night_kwh, period):
    bill = build_bill(offer, day_kwh, night_kwh, period)
    for line in ("energy", "transmission", "public_service", "excise"):
        assert sum(part.quantity for part in bill.parts if part.line == line) == day_kwh + night_kwh
    assert all(part.amount == round(part.amount, 2) for part in bill.parts)


@given(RATES, KWH, PERIODS)
def test_bill_total_is_within_rounding_of_the_exact_sum(price, kwh, period):
    """The expected total uses the rates of factories.py in exact fractions."""
    days = period.days
    supply = kwh * Fraction(price) + Fraction(6 * days, 30)
    regulated = Fraction(4 * kwh, 100) + Fraction(8 * days, 100)  # four charges of 0.01, and 8 kVA × 3.65/365
    renewables = excise = Fraction(kwh, 100)
    levy = (supply + regulated - renewables + excise) * Fraction(5, 1000)
    exact = (supply + regulated + excise) * Fraction(11, 10) + levy + Fraction(days, 10)

    offer = build_program(
        build_tier(str(price)), terms={"standing_charges": (StandingCharge(price=Decimal(6)),)}
    )
    bill = build_bill(offer, kwh, period=period)

    # Only the energy, the levy and three parts of VAT can round, each by half a cent at most.
    assert abs(Fraction(bill.total) - exact) <= Fraction(3, 100)


@given(draw_program(), KWH, st.integers(0, 12), st.sampled_from(["", "A", "B"]))
def test_estimate_equals_the_sum_of_its_bills(offer, kwh, late, social):
    pricer, estimate = estimate_offer(offer, kwh, late, social=social)
    bills, breakdown = pricer.build_bills(estimate), build_cost_breakdown(pricer, estimate)
    for name in ("total", "supply", "regulated", "taxes"):
        assert getattr(breakdown, name) == sum(getattr(bill, name) for bill in bills)
    assert breakdown.total_without_vat == sum(bill.total - bill.lines["vat"] for bill in bills)


@given(draw_program(), KWH, st.integers(0, 11), st.sampled_from([1, 4]))
def test_late_payment_never_lowers_the_total(offer, kwh, late, cycle):
    assert (
        estimate_offer(offer, kwh, late + 1, cycle)[1].total
        >= estimate_offer(offer, kwh, late, cycle)[1].total
    )


@given(draw_program(), KWH)
def test_cap_never_raises_a_price(offer, kwh):
    pricer, estimate = estimate_offer(offer, kwh)
    uncapped = pricer.estimate_cost(
        offer, estimate.options._replace(contract=estimate.options.contract._replace(caps=False))
    )
    for capped_rates, uncapped_rates in zip(estimate.rates.bills, uncapped.rates.bills, strict=True):
        for register in ("all", "day", "night"):
            prices = [
                [price for selector, price, _ in rates.energy if selector.register == register]
                for rates in (capped_rates, uncapped_rates)
            ]
            assert max(prices[0], default=0) <= max(prices[1], default=0)
    # A cap that ends inside a month splits that month's line, and each part is rounded separately.
    if offer.terms[0].caps[0].valid_until.day == 1:
        assert build_cost_breakdown(pricer, estimate).cap_saving >= 0
