"""Validation across the child rows of one `Terms`. The admin and every loader apply it."""

from collections.abc import Mapping, Sequence
from itertools import combinations, pairwise
from typing import Any

from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _

from tariffs.pricing.domain.periods import get_season_months

from .charges import Charge, ExitFee, StandingCharge, Tier
from .terms import Terms


def validate_terms_children(terms: Terms, related_name: str, rows: Sequence[Any]) -> None:
    """Raise ValidationError if `rows`, the children of `terms` under `related_name`, are inconsistent."""
    if related_name == "tiers":
        _validate_tiers(terms, rows)
    elif related_name == "standing_charges":
        _validate_standing_charges(rows)
    elif related_name == "exit_fees":
        _validate_exit_fees(rows)


def _validate_tiers(terms: Terms, tiers: Sequence[Tier]) -> None:
    base_registers = {tier.register for tier in tiers if not (tier.from_month or tier.season_from)}
    if not base_registers >= {"day"} | {tier.register for tier in tiers}:
        raise ValidationError(
            _("Give a day price that always applies, and a night one too if there are night prices.")
        )
    if terms.band_upper is None and any(
        tier.kind == Tier.Kind.FORMULA and tier.index == Tier.Index.GREEN for tier in tiers
    ):
        raise ValidationError(_("The green formula needs its upper limit."))
    schedules = _group_into_schedules(tiers)
    for schedule in schedules.values():
        if any(tier.share for tier in schedule):
            if sum(tier.share or 0 for tier in schedule) != 100 or not all(tier.share for tier in schedule):
                raise ValidationError(_("The shares must add up to 100%."))
        else:
            _validate_kwh_ranges(schedule)
    for first, second in combinations([schedule[0] for schedule in schedules.values()], 2):
        if first.register == second.register and _has_season_overlap(first, second):
            _validate_disjoint_months(first, second)


def _has_season_overlap(first: Tier, second: Tier) -> bool:
    """Return whether two tiers conflict in a calendar month. A seasonal tier overrides an all-year one."""
    if bool(first.season_from) != bool(second.season_from):
        return False
    return bool(
        get_season_months(first.season_from, first.season_to)
        & get_season_months(second.season_from, second.season_to)
    )


def _validate_standing_charges(charges: Sequence[StandingCharge]) -> None:
    schedules = _group_into_schedules(charges)
    for schedule in schedules.values():
        _validate_kwh_ranges(schedule)
    for first, second in combinations([schedule[0] for schedule in schedules.values()], 2):
        if first.register == second.register and {first.phase, second.phase} != {1, 3}:
            _validate_disjoint_months(first, second)
    for register in {charge.register for charge in charges}:
        phases = {row.phase for row in charges if row.register == register and not row.from_month}
        if phases not in ({None}, {1, 3}):
            raise ValidationError(
                _("Give a standing charge that always applies: one for any phase, or one for each.")
            )


def _group_into_schedules(rows: Sequence[Charge]) -> Mapping[tuple[Any, ...], list[Any]]:
    """Group `rows` by `schedule_key`, each group sorted by `from_kwh`."""
    schedules: dict[tuple[Any, ...], list[Charge]] = {}
    for row in sorted(rows, key=lambda row: row.from_kwh):
        schedules.setdefault(tuple(getattr(row, name) for name in row.schedule_key), []).append(row)
    return schedules


def _validate_kwh_ranges(schedule: Sequence[Charge]) -> None:
    if schedule[0].from_kwh != 0 or schedule[-1].to_kwh is not None:
        raise ValidationError(_("The tiers must start at 0 kWh, and the last must have no upper limit."))
    for lower, upper in pairwise(schedule):
        if lower.to_kwh != upper.from_kwh:
            raise ValidationError(
                _(
                    "The tiers leave a gap or overlap at %(kwh)s kWh: each must start at the limit of the one below."
                )
                % {"kwh": upper.from_kwh}
            )


def _validate_disjoint_months(first: Charge, second: Charge) -> None:
    """Reject two introductory charges, or two permanent ones, that cover the same contract month."""
    if bool(first.from_month) == bool(second.from_month) and _has_month_overlap(first, second):
        raise ValidationError(_("Two rows apply in the same months."))


def _has_month_overlap(first: Charge | ExitFee, second: Charge | ExitFee) -> bool:
    return (first.from_month or 0) <= (second.to_month or 0) and (second.from_month or 0) <= (
        first.to_month or 0
    )


def _validate_exit_fees(fees: Sequence[ExitFee]) -> None:
    if any(_has_month_overlap(*pair) for pair in combinations(fees, 2)):
        raise ValidationError(_("Two rows apply in the same months."))
