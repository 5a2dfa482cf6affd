import resource
import sys
from decimal import Decimal

from django.db import connection
from django.db.models import F
from django.http import HttpResponse, JsonResponse
from django.test.utils import CaptureQueriesContext
from django.urls import path

from comparator import urls
from comparator.comparison.views import ranking_page
from tariffs.models import StandingCharge, WholesalePrice


def render_empty(request):
    return HttpResponse()


def edit_program(request):
    """Adds a cent to one program's standing charges."""
    StandingCharge.objects.filter(terms__program__slug=request.GET["program"]).update(
        price=F("price") + Decimal("0.01")
    )
    return HttpResponse()


def edit_wholesale(request):
    """Adds a cent to the wholesale prices, after which the whole catalogue is read again."""
    WholesalePrice.objects.update(eur_per_mwh=F("eur_per_mwh") + Decimal("0.01"))
    return HttpResponse()


def report_worker_stats(request):
    with CaptureQueriesContext(connection) as queries:
        ranking_page(request)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return JsonResponse(
        {"queries": len(queries), "megabytes": peak / (2**20 if sys.platform == "darwin" else 2**10)}
    )


urlpatterns = [
    path("empty", render_empty),
    path("edit", edit_program),
    path("edit-wholesale", edit_wholesale),
    path("measure", report_worker_stats),
    *urls.urlpatterns,
]
