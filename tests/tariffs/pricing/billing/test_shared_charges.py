from datetime import date

import pytest

from tariffs.pricing.bill_check import BillRequest, price_single_bill
from tariffs.pricing.domain.errors import MissingDataError
from tests.tariffs.pricing.factories import APRIL, REGULATED_RATES, build_market, build_program, build_tier


@pytest.mark.parametrize("index", range(len(REGULATED_RATES)))
def test_missing_regulated_rate_raises(index):
    expired_rate = REGULATED_RATES[index]._replace(valid_until=date(2027, 4, 30))
    rates = [*REGULATED_RATES[:index], expired_rate, *REGULATED_RATES[index + 1 :]]
    with pytest.raises(MissingDataError) as error:
        price_single_bill(
            build_market(regulated=rates),
            BillRequest(program=build_program(build_tier("0.1")), period=APRIL, day_kwh=1),
        )
    assert (error.value.name, error.value.day) == (expired_rate.charge, date(2027, 4, 30))
