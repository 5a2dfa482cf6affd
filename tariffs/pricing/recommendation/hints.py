"""Finds programs that would be cheapest if the customer met a condition or changed payment method."""

from decimal import Decimal
from typing import NamedTuple

from tariffs.pricing.domain.codes import GAS_CONDITION, DiscountCondition, ExclusionReason
from tariffs.pricing.domain.customer import PaymentProfile
from tariffs.pricing.domain.program import Program
from tariffs.pricing.estimation.pricer import CostEstimate
from tariffs.pricing.estimation.ranking import Ranking

from .switching import TieThreshold

TOP_OFFER_COUNT = 10  # ranked offers that are repriced with their unused discounts
# Exclusions that the customer can remove.
RESOLVABLE_EXCLUSIONS = (
    ExclusionReason.NEEDS_CONDITION,
    ExclusionReason.NEEDS_DIRECT_DEBIT,
    ExclusionReason.NEEDS_EBILL,
)


class SavingHint(NamedTuple):
    estimate: CostEstimate
    requirements: tuple[str, ...]  # condition slugs, followed by payment methods
    saving: Decimal  # relative to the cheapest ranked program


def find_saving_hints(ranking: Ranking, tie_threshold: TieThreshold) -> list[SavingHint]:
    """Return the cheapest program for each set of unmet requirements, sorted by `saving`, descending.

    Hints whose saving does not exceed `tie_threshold` are omitted.
    """
    if not ranking.ranked:
        return []
    pricer, lowest_total = ranking.pricer, ranking.ranked[0].total
    excluded = [row.program for row in ranking.exclusions if row.code in RESOLVABLE_EXCLUSIONS]
    hints: dict[tuple[str, ...], SavingHint] = {}
    for program in excluded + [offer.program for offer in ranking.ranked[:TOP_OFFER_COUNT]]:
        options = pricer.get_options(program)
        profile = options.payment_profile
        payment_methods = _list_unused_payment_methods(program, profile)
        has_gas_discount = DiscountCondition.GAS in _get_discount_conditions(program)
        conditions = program.requires | ({GAS_CONDITION} if has_gas_discount else set())
        requirements = (*sorted(conditions - pricer.request.conditions), *payment_methods)
        if not requirements:
            continue
        profile = profile._replace(
            direct_debit=profile.direct_debit or DiscountCondition.DIRECT_DEBIT in payment_methods,
            ebill=profile.ebill or DiscountCondition.EBILL in payment_methods,
            gas=profile.gas or GAS_CONDITION in requirements,
        )
        estimate = pricer.estimate_cost(program, options._replace(payment_profile=profile))
        best_total = hints[requirements].estimate.total if requirements in hints else lowest_total
        if isinstance(estimate, CostEstimate) and estimate.total < best_total:
            hints[requirements] = SavingHint(estimate, requirements, lowest_total - estimate.total)
    significant = [hint for hint in hints.values() if tie_threshold.is_exceeded_by(hint.saving)]
    return sorted(significant, key=lambda hint: hint.saving, reverse=True)


def _get_discount_conditions(program: Program) -> frozenset[DiscountCondition]:
    return program.terms[-1].discount_conditions if program.terms else frozenset()


def _list_unused_payment_methods(program: Program, profile: PaymentProfile) -> list[DiscountCondition]:
    """Return the payment methods that `program` requires or rewards, and that `profile` lacks."""
    rewards = _get_discount_conditions(program)
    methods = []
    if not profile.direct_debit and (program.needs_direct_debit or DiscountCondition.DIRECT_DEBIT in rewards):
        methods.append(DiscountCondition.DIRECT_DEBIT)
    if not profile.ebill and (program.needs_ebill or DiscountCondition.EBILL in rewards):
        methods.append(DiscountCondition.EBILL)
    return methods
