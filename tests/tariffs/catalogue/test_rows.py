from decimal import Decimal

import pytest

from tariffs.catalogue.rows import build_value
from tariffs.pricing.domain.program import Credit


def test_a_value_is_built_from_columns_with_matching_names():
    row = {"id": 7, "amount": Decimal(50), "from_month": 1, "to_month": 3}

    assert build_value(Credit, row, gift=True) == Credit(Decimal(50), 1, 3, gift=True)


def test_a_field_with_no_column_fails_even_if_it_has_a_default():
    row = {"amount": Decimal(50), "from_month": 1, "to_month": 3, "is_gift": True}

    with pytest.raises(LookupError, match=r"Credit\.gift"):
        build_value(Credit, row)
