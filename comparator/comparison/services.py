"""Compares programs for one customer."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _

from comparator.common.labels import describe_missing_data, describe_missing_price
from comparator.comparison.forms.comparison import ComparisonForm
from comparator.comparison.forms.connection import MAX_KWH, ConnectionForm
from tariffs.catalogue import Snapshot
from tariffs.pricing.domain.errors import MissingDataError, NoPriceError
from tariffs.pricing.domain.money import allocate_by_weight
from tariffs.pricing.domain.request import ComparisonRequest
from tariffs.pricing.estimation.annual_kwh import estimate_annual_kwh_from_cost
from tariffs.pricing.estimation.ranking import rank_programs
from tariffs.pricing.recommendation.recommender import Recommender

from .results import ComparisonResult


class CostConversionError(Exception):
    """No program has a price with which to convert `monthly_eur` to kWh."""


class ConsumptionLimitError(Exception):
    """`monthly_eur` converts to more than MAX_KWH a year."""


def compare_programs(form: ComparisonForm, *, require_current_price: bool = False) -> ComparisonResult | None:
    """Validate `form` and rank the programs. Return None on failure, with the cause in `form.errors`.

    A current program with no price is left out of the comparison, or is an error with `require_current_price`.
    """
    if not form.is_valid():
        return None
    amount_field = "bill_eur" if form.has_input("bill_eur") else "monthly_eur"
    with report_pricing_errors(form, date_field="start", program_field="current"):
        try:
            comparison = build_comparison_result(form.snapshot, form.comparison_request, form.today)
            if require_current_price and comparison.missing_current_price:
                raise NoPriceError(comparison.missing_current_price)
            return comparison
        except CostConversionError:
            message = _("We have no prices to turn euros into kWh for these months. Enter your kWh.")
            form.reject_field(amount_field, message)
        except ConsumptionLimitError:
            form.reject_excess_consumption(amount_field)
    return None


@contextmanager
def report_pricing_errors(form: ConnectionForm, *, date_field: str, program_field: str) -> Iterator[None]:
    """Convert MissingDataError to an error on `date_field`, and NoPriceError to an error on `program_field`."""
    try:
        yield
    except MissingDataError as error:
        form.reject_field("social" if error.name == "social" else date_field, describe_missing_data(error))
    except NoPriceError as error:
        suggestion = _("Type the rates from your bill instead.")
        form.reject_field(
            program_field, f"{describe_missing_price(error.reason.code, error.reason.day)} {suggestion}"
        )


def build_comparison_result(snapshot: Snapshot, request: ComparisonRequest, today: date) -> ComparisonResult:
    """Rank the programs for `request`. A current program with no price is dropped from the request.

    Raises MissingDataError if a day lacks a regulated charge, and CostConversionError or ConsumptionLimitError
    if `request.monthly_eur` cannot be converted to kWh.
    """
    priced_request, missing_price = _convert_cost_to_kwh(snapshot, request), None
    try:
        ranking = rank_programs(snapshot.market, priced_request)
    except NoPriceError as error:
        priced_request, missing_price = replace(priced_request, current=None), error.reason
        ranking = rank_programs(snapshot.market, priced_request)
    return ComparisonResult(
        snapshot, priced_request, today, missing_price, request, Recommender(ranking, today)
    )


def _convert_cost_to_kwh(snapshot: Snapshot, request: ComparisonRequest) -> ComparisonRequest:
    if request.monthly_eur is None:
        return request
    weights = snapshot.market.get_monthly_weights(request.connection.customer, request.shape)
    try:
        kwh = estimate_annual_kwh_from_cost(snapshot.market, request, request.monthly_eur, weights, MAX_KWH)
    except NoPriceError as error:
        raise CostConversionError from error
    if kwh > MAX_KWH:
        raise ConsumptionLimitError
    return replace(request, monthly_kwh=tuple(allocate_by_weight(kwh, weights)), monthly_eur=None)
