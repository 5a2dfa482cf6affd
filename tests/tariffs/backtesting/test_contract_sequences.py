from dataclasses import replace
from decimal import Decimal
from itertools import product
from random import Random

import pytest

from tariffs.backtesting.contract_sequences import ActualCostCalculator, SequenceOptimizer, SignedContract
from tariffs.pricing.domain.program import ExitFee
from tariffs.pricing.domain.request import CurrentProgram
from tariffs.pricing.estimation.pricer import Pricer
from tests.tariffs.backtesting.factories import (
    START,
    YEAR,
    build_fixed_offer,
    build_floating_offer,
    build_gift_fields,
    build_sale_fields,
    build_usual_tariff,
)
from tests.tariffs.pricing.factories import COST_STEP, build_market, build_request, build_tier, get_month

FIXED = build_fixed_offer("plain", "0.2")
TERMS = FIXED.terms[0]
REPRICED = (
    replace(TERMS, valid_until=get_month(-13)),
    replace(TERMS, valid_from=get_month(-13), tiers=(build_tier("0.3"),)),
)


@pytest.mark.parametrize(
    "offer",
    [
        FIXED,
        build_fixed_offer("ends", "0.2", months=6),
        build_fixed_offer("gift", "0.2", **build_gift_fields(50)),
        replace(FIXED, terms=REPRICED),
        replace(
            FIXED,
            terms=(replace(TERMS, tiers=(build_tier("0.2"), build_tier("0.1", from_month=1, to_month=3))),),
        ),
        build_floating_offer("floats", "0.2", "0.3"),
    ],
)
def test_a_year_matches_the_pricer_regardless_of_cached_contracts(offer):
    market = build_market(offer, build_usual_tariff())
    calculator, pricer = (
        ActualCostCalculator(market, build_request(), YEAR),
        Pricer(market, build_request(start=START)),
    )
    for joined in map(get_month, (-14, -13, -12)):
        expected = pricer.estimate_current_program(CurrentProgram(offer, joined)).total
        assert calculator.price_sequence((SignedContract(offer, joined),), YEAR) == (expected, 0)


def test_a_month_with_no_published_price_is_estimated_and_counted():
    unpublished = build_floating_offer("silent", "0.2", dict.fromkeys(range(-12, -3), "0.2"))
    calculator = ActualCostCalculator(build_market(unpublished), build_request(), YEAR)
    assert calculator.price_sequence((SignedContract(unpublished, START),), YEAR).estimated_months == 3


@pytest.mark.parametrize(
    ("offer", "months"),
    [
        (FIXED, 12),
        (build_usual_tariff(), 1),
        (build_fixed_offer("no-fee", "0.2", terms={"exit_fees": (ExitFee(Decimal(0), 1, 12),)}), 1),
        (build_fixed_offer("unknown", "0.2", months=6, commitment_months=None), 6),
    ],
)
def test_earliest_exit_month(offer, months):
    assert SignedContract(offer, START).earliest_exit_month == get_month(-12 + months)


MONTHS = YEAR[:5]


def build_random_programs(random):
    def sample_price():
        return f"0.{random.randint(10, 40)}"

    def sample_monthly_prices():
        return {index: sample_price() for index in range(-12, 0)}

    return [
        build_usual_tariff(after=sample_monthly_prices()),
        build_floating_offer(
            "free", "0.2", sample_monthly_prices(), **build_gift_fields(random.choice([5, 30]))
        ),
        build_floating_offer(
            "binds",
            "0.2",
            sample_monthly_prices(),
            colour="yellow",
            commitment_months=3,
            **build_sale_fields(-11),
        ),
        build_fixed_offer(
            "fixed",
            sample_price(),
            months=2,
            **build_gift_fields(random.choice([5, 30])),
            **build_sale_fields(until=-9),
        ),
    ]


def iter_all_sequences(programs, initial_contract):
    """Yield every valid sequence by brute force, with the rules implemented independently of the optimizer."""
    for choices in product([None, *programs], repeat=len(MONTHS)):
        contracts = [initial_contract]
        for index, program in enumerate(choices):
            if program is None:
                continue
            previous, month = contracts[-1], MONTHS[index]
            elapsed_months = index - MONTHS.index(previous.month) if previous is not initial_contract else 99
            opened, closed = program.sale_periods[0]
            is_committed = elapsed_months < previous.program.commitment_months
            if is_committed or not opened <= month < (closed or get_month(0)):
                break
            if program is previous.program and not program.is_fixed:
                break
            contracts.append(
                SignedContract(
                    program, month, gifts=all(contract.program is not program for contract in contracts)
                )
            )
        else:
            yield tuple(contracts)


@pytest.mark.parametrize("seed", range(12))
def test_the_optimum_matches_a_brute_force_search(seed):
    programs = build_random_programs(Random(seed))
    calculator, initial_contract = (
        ActualCostCalculator(build_market(*programs), build_request(), MONTHS),
        SignedContract(programs[0], get_month(-48)),
    )

    optimum = SequenceOptimizer(calculator, MONTHS).find_cheapest_sequence(initial_contract, MONTHS[0])

    assert optimum.total == min(
        calculator.price_sequence(contracts, MONTHS).total
        for contracts in iter_all_sequences(programs, initial_contract)
    )
    assert optimum.total == calculator.price_sequence(optimum.contracts, MONTHS).total


def test_a_gift_is_taken_once():
    green, gift_offer = (
        build_usual_tariff("0.2", "0.2"),
        build_floating_offer("generous", "0.2", "0.2", **build_gift_fields(10)),
    )
    calculator, initial_contract = (
        ActualCostCalculator(build_market(green, gift_offer), build_request(), YEAR),
        SignedContract(green, get_month(-48)),
    )

    optimum = SequenceOptimizer(calculator, YEAR).find_cheapest_sequence(initial_contract, YEAR[0])

    assert (
        calculator.price_sequence((initial_contract,), YEAR).total - optimum.total == COST_STEP
    )  # 10 € and their taxes
