"""Decimal rounding and lossless allocation."""

from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal

ZERO = Decimal("0.00")
ONE = Decimal(1)
CENT = Decimal("0.01")


def round_to_cents(amount: Decimal) -> Decimal:
    """Round half away from zero. All money is rounded by this function."""
    return amount.quantize(CENT, ROUND_HALF_UP)


def round_to_integer(value: Decimal) -> int:
    return int(value.quantize(ONE, ROUND_HALF_UP))


def allocate_by_weight(total: int, weights: Sequence[int | Decimal]) -> list[int]:
    """Split `total` in proportion to `weights`. Rounding the cumulative sum makes the shares add up to `total`."""
    total_weight = sum(weights)
    shares = []
    cumulative_weight = Decimal(0)
    allocated = 0
    for weight in weights:
        cumulative_weight += weight
        cumulative_share = round_to_integer(total * cumulative_weight / total_weight)
        shares.append(cumulative_share - allocated)
        allocated = cumulative_share
    return shares
