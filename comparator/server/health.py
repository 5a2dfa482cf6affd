"""Health endpoints for load balancers and monitors. See docs/deployment.md."""

from datetime import date
from typing import Any

from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone

from tariffs import catalogue
from tariffs.catalogue import Snapshot
from tariffs.pricing.domain.codes import Availability, CustomerType
from tariffs.pricing.recommendation.risks import Freshness, calculate_offer_age, find_median_seen_date

from .middleware import OUTAGE_ERRORS, Handler
from .timeouts import limit_database_waits


def _build_liveness_report(snapshot: Snapshot, today: date) -> dict[str, Any]:
    return {"status": "ok"}


def build_offers_report(snapshot: Snapshot, today: date) -> dict[str, Any]:
    """Return the status "stale" unless the median offer of each customer type is fresh on `today`."""
    market = snapshot.market
    programs = market.list_programs(snapshot.default_catalogue.slug)
    on_sale = [program for program in programs if program.availability == Availability.ON_SALE]

    def is_stale(seen_on: date | None) -> bool:
        return calculate_offer_age(seen_on, today, market.assumptions).freshness != Freshness.FRESH

    medians = [
        find_median_seen_date(program for program in on_sale if program.allows_customer_type(customer_type))
        for customer_type in CustomerType
    ]
    return {
        "status": "ok" if any(medians) and not any(map(is_stale, filter(None, medians))) else "stale",
        "on_sale": len(on_sale),
        "stale": sum(is_stale(program.last_seen_on_sale) for program in on_sale),
        "stale_after_days": market.assumptions.confirm_after_days,
    }


HEALTH_CHECKS = {"/health": _build_liveness_report, "/health/offers": build_offers_report}


def serve_health_checks(get_response: Handler) -> Handler:
    """Middleware that responds before the HTTPS redirect and host validation, which a load balancer would fail."""

    def handle_request(request: HttpRequest) -> HttpResponse:
        check = HEALTH_CHECKS.get(request.path.removesuffix("/"))
        if check is None:
            return get_response(request)
        try:
            with limit_database_waits():
                report = check(catalogue.get_snapshot(), timezone.localdate())
        except OUTAGE_ERRORS:
            report = {"status": "unavailable"}
        status = 200 if report["status"] == "ok" else 503
        return JsonResponse(report, status=status, headers={"Cache-Control": "no-store"})

    return handle_request
