"""A bill's kWh: their division into registers, tiers and ΥΚΩ bands, and their reduction by net metering."""

from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from tariffs.pricing.domain.codes import Register
from tariffs.pricing.domain.money import ZERO, allocate_by_weight, round_to_integer


class ProRataShare(NamedTuple):
    """One share of the kWh. `ProRataShare((2, 29), 1)` is the share of the last 29 of 31 days."""

    weights: tuple[int | Decimal, ...]
    position: int  # index into `weights`


class KwhBand(NamedTuple):
    """A kWh range that excludes `from_kwh` and includes `to_kwh`."""

    from_kwh: int = 0
    to_kwh: int | None = None
    all_units: bool = False  # if consumption is in the band, the band covers every kWh


@dataclass(frozen=True, eq=False, slots=True)
class KwhSelector:
    """Selects the kWh of `register` that remain after applying `shares` and lie in the band.

    Of 250 kWh, the band above 100 and up to 300 selects 150. With `all_units`, it selects all 250.
    """

    register: Register
    shares: tuple[ProRataShare, ...]
    above: int | None  # None for the lowest band, which also includes 0 kWh
    up_to: int | None
    all_units: bool

    def select_kwh(self, day_kwh: int, night_kwh: int) -> int | None:
        """Return the selected kWh, or None if consumption is outside an all-units band."""
        if self.register == Register.ALL:
            kwh = day_kwh + night_kwh
        else:
            kwh = day_kwh if self.register == Register.DAY else night_kwh
        for share in self.shares:
            kwh = allocate_by_weight(kwh, share.weights)[share.position]
        clamped_kwh = kwh if self.up_to is None else min(kwh, self.up_to)
        if not self.all_units:
            return max(0, clamped_kwh - (self.above or 0))
        exceeds_lower_limit = self.above is None or kwh > self.above
        return kwh if exceeds_lower_limit and kwh == clamped_kwh else None


@lru_cache(maxsize=4096)
def build_kwh_selector(
    register: Register, shares: tuple[ProRataShare, ...], band: KwhBand, days: int, band_days: int
) -> KwhSelector:
    """Build a selector, prorating the limits of `band` from `band_days` to `days`.

    The cache gives programs with equal tiers one object, so `BillConsumption` evaluates it once per bill.
    """
    above = prorate_kwh(band.from_kwh, days, band_days) if band.from_kwh else None
    up_to = None if band.to_kwh is None else prorate_kwh(band.to_kwh, days, band_days)
    partial_shares = tuple(share for share in shares if len(share.weights) > 1)
    return KwhSelector(register, partial_shares, above, up_to, band.all_units)


def prorate_kwh(kwh: int, days: int, reference_days: int) -> int:
    return round_to_integer(Decimal(kwh * days) / reference_days)


class BillConsumption(dict[KwhSelector, Decimal]):
    """A bill's day and night kWh. `consumption[selector]` computes and caches the kWh of `selector`."""

    def __init__(self, day_kwh: int, night_kwh: int = 0) -> None:
        self.day_kwh = day_kwh
        self.night_kwh = night_kwh
        self._matches: dict[KwhSelector, bool] = {}

    @property
    def kwh(self) -> int:
        return self.day_kwh + self.night_kwh

    def __missing__(self, selector: KwhSelector) -> Decimal:
        self[selector] = kwh = Decimal(selector.select_kwh(self.day_kwh, self.night_kwh) or 0)
        return kwh

    def is_in_band(self, selector: KwhSelector) -> bool:
        if selector not in self._matches:
            self._matches[selector] = selector.select_kwh(self.day_kwh, self.night_kwh) is not None
        return self._matches[selector]


def split_day_and_night(kwh: int, night_share: Decimal, shift: Decimal = ZERO) -> BillConsumption:
    """Put `night_share` percent of `kwh` on the night register and, unless it is 0, `shift` percent of the rest."""
    night_kwh = round_to_integer(kwh * night_share / 100)
    if night_share:
        night_kwh += round_to_integer((kwh - night_kwh) * shift / 100)
    return BillConsumption(kwh - night_kwh, night_kwh)


class Netting(NamedTuple):
    """One bill's kWh under net metering."""

    imported: BillConsumption  # from the grid; the base of the regulated charges and the excise
    consumed: BillConsumption  # imported plus self-consumed; the base of ΥΚΩ
    net: BillConsumption  # the base of the supply charges
    injected_kwh: int
    banked_kwh: int  # after this bill

    @property
    def netted_kwh(self) -> int:
        return self.imported.kwh - self.net.kwh


def apply_net_metering(
    imported: BillConsumption, injected_kwh: int, produced_kwh: int, banked_kwh: int
) -> Netting:
    """Offset the day kWh, then the night kWh, by `injected_kwh` + `banked_kwh`, and bank the remainder.

    Against 200 day and 100 night kWh, 180 injected and 50 banked leave 70 night kWh to pay and none banked.
    """
    credit_kwh = injected_kwh + banked_kwh
    day_offset = min(credit_kwh, imported.day_kwh)
    night_offset = min(max(credit_kwh - imported.day_kwh, 0), imported.night_kwh)
    # Both operands are rounded separately, so their difference can be negative.
    self_consumed_kwh = max(produced_kwh - injected_kwh, 0)
    return Netting(
        imported=imported,
        consumed=BillConsumption(imported.day_kwh + self_consumed_kwh, imported.night_kwh),
        net=BillConsumption(imported.day_kwh - day_offset, imported.night_kwh - night_offset),
        injected_kwh=injected_kwh,
        banked_kwh=credit_kwh - day_offset - night_offset,
    )
