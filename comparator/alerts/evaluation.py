"""Runs the comparison for a subscription's stored parameters on a given date."""

from dataclasses import replace
from datetime import date
from typing import NamedTuple

from comparator.comparison.query import (
    STORED_FIELDS,
    ComparisonQuery,
    StoredParameters,
    build_query_dict,
    replace_contract,
)
from comparator.comparison.results import ComparisonResult
from comparator.comparison.services import compare_programs
from comparator.models import Subscription
from tariffs.catalogue import Snapshot
from tariffs.pricing.domain.request import CurrentProgram


class InvalidSubscriptionError(Exception):
    """The stored parameters are not a valid request. The message names the fields, never their values."""


class SubscriptionEvaluation(NamedTuple):
    query: ComparisonQuery  # for links to pages with the same figures
    comparison: ComparisonResult
    current: CurrentProgram  # set even if it has no price, when `comparison.current` is None


def evaluate_subscription(
    subscription: Subscription, snapshot: Snapshot, today: date
) -> SubscriptionEvaluation:
    """Return the comparison for `subscription` as of `today`. Raises InvalidSubscriptionError."""
    parameters = subscription.parameters | {"lang": subscription.language}
    query, current = _parse_parameters(parameters, snapshot, today)
    if _is_exit_fee_expired(current, query.form.comparison_request.start):
        query, current = _parse_parameters(parameters | {"exit_fee": ""}, snapshot, today)
    form = query.form
    # Mark the inferred fields, so that the comparison's notes report them.
    sources = form.comparison_request.sources._replace(assumed=frozenset(subscription.assumed_fields))
    form.comparison_request = replace(form.comparison_request, sources=sources)
    if not (comparison := compare_programs(form)):
        raise InvalidSubscriptionError(", ".join(form.errors))
    return SubscriptionEvaluation(query, comparison, current)


def parse_previous_contract(
    subscription: Subscription, snapshot: Snapshot, today: date
) -> CurrentProgram | None:
    """Return the contract before the last switch, or None if its parameters are no longer valid."""
    try:
        return _parse_parameters(
            replace_contract(subscription.parameters, subscription.previous_contract), snapshot, today
        )[1]
    except InvalidSubscriptionError:
        return None


def _parse_parameters(
    parameters: StoredParameters, snapshot: Snapshot, today: date
) -> tuple[ComparisonQuery, CurrentProgram]:
    # The form would ignore an unknown parameter, and give a wrong result.
    if unknown_names := parameters.keys() - STORED_FIELDS - {"lang"}:
        raise InvalidSubscriptionError(", ".join(sorted(unknown_names)))
    query = ComparisonQuery(build_query_dict(parameters), snapshot, today)
    if not query.form.is_valid():
        raise InvalidSubscriptionError(", ".join(query.form.errors))
    if not (current := query.form.comparison_request.current):
        raise InvalidSubscriptionError("current")
    return query, current


def _is_exit_fee_expired(current: CurrentProgram, start: date) -> bool:
    """Return whether the user-entered exit fee's commitment ends by `start`.

    Pricing treats that fee as currently owed, but a subscription may have stored it long ago.
    """
    commitment_end = current.commitment_end if current.program.commitment_months else current.contract_end
    return current.exit_fee is not None and commitment_end is not None and commitment_end <= start
