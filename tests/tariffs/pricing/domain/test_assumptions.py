import pytest

from tests.tariffs.pricing.factories import ASSUMPTIONS


# The limits that enaklik.com reports, and the assumed maximum.
@pytest.mark.parametrize(
    ("adults", "children", "limit"),
    [
        (1, 0, 1400),
        (2, 0, 1600),
        (1, 1, 1600),
        (2, 1, 1700),
        (1, 2, 1700),
        (3, 0, 1800),
        (2, 3, 1900),
        (6, 3, 2000),
    ],
)
def test_social_limit_increases_with_household_size(adults, children, limit):
    assert ASSUMPTIONS.calculate_social_limit(adults, children) == limit
